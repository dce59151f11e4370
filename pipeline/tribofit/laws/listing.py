"""The models on offer, as plain data."""

from typing import Any

from tribofit.laws import LAWS
from tribofit.laws.law import TEXTBOOK, Law, Parameter

_IN_A_MESH = "Stated as the friction of a gear_loss forecast, and never fitted"
_OF_LIVES = "One life a row; some parts may still be running"


def _described(
    name: str, topic: str, equation: str, validity: str, source: str, *parameters: Parameter
) -> dict[str, Any]:
    return {
        "name": name,
        "topic": topic,
        "equation": equation,
        "inputs": [],
        "output": "life" if topic == "life" else "friction_coefficient",
        "parameters": {p.name: {"unit": p.unit, "meaning": p.meaning} for p in parameters},
        "validity": validity,
        "source": source,
    }


def _of_law(law: Law) -> dict[str, Any]:
    entry = _described(law.name, law.topic, law.equation, law.validity, law.source, *law.parameters)
    return entry | {"inputs": list(law.inputs), "output": law.output}


def models() -> list[dict[str, Any]]:
    """Each model's name, topic, equation, inputs, output, parameters, valid range and source."""
    return [
        *map(_of_law, LAWS.values()),
        _described(
            "single_double",
            "gear",
            "f = f_single or f_double",
            _IN_A_MESH,
            'Nosko, Bashta, Boyko and Bashta, "Determination of sliding friction losses in a '
            'gear pair"',
            Parameter("f_single", "1", "friction of a lone tooth pair"),
            Parameter("f_double", "1", "friction where pairs share the load"),
        ),
        _described(
            "schlenk",
            "gear",
            "f = 0.048 (w/(V_r ρ))^0.2 η^−0.05 roughness^0.25 lubricant_factor",
            f"{_IN_A_MESH}; from 150 N/mm and up to 50 m/s",
            "Schlenk's mean over the mesh, in N/mm, m/s, mm, mPa·s and µm",
            Parameter("roughness", "m", "Ra of the flanks"),
            Parameter("lubricant_factor", "1", "X_L of the oil"),
        ),
        _described(
            "benedict_kelley",
            "gear",
            "f = 0.0127 log₁₀(0.02966 w/(η V_s V_r²))",
            _IN_A_MESH,
            f"Benedict and Kelley's law ({TEXTBOOK})",
        ),
        _described(
            "weibull",
            "life",
            "survival = exp(−(life/scale)^shape)",
            _OF_LIVES,
            "Weibull distribution",
            Parameter("shape", "1", "steepness; above 1 for wear-out"),
            Parameter("scale", "{y}", "life by which 63.2 % have failed"),
        ),
        _described(
            "lognormal",
            "life",
            "survival = Φ(ln(median/life)/sigma)",
            _OF_LIVES,
            "Lognormal distribution",
            Parameter("median", "{y}", "life by which half have failed"),
            Parameter("sigma", "1", "standard deviation of ln life"),
        ),
    ]
