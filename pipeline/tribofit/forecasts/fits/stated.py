"""Laws that need no fit: stated parameters, and handbook coefficients of common pairs."""

import re
from collections.abc import Mapping
from typing import Any

from tribofit.errors import StudyError, nearest
from tribofit.laws import get_law
from tribofit.notes import caution
from tribofit.results import Fit, Quantity
from tribofit.units import to_si

# Approximate (static, sliding) coefficients, from Shevchenko and others, "Taking friction into
# account in kinetostatic analysis of mechanisms".
_COEFFICIENTS = {
    "steel on steel, dry": (0.15, 0.13),
    "steel on steel, oiled": (0.11, 0.09),
    "steel on bronze, dry": (0.11, 0.10),
    "steel on bronze, oiled": (0.10, 0.09),
    "copper on steel, dry": (0.53, 0.36),
    "copper on steel, oiled": (0.36, 0.18),
    "brass on steel, dry": (0.51, 0.35),
    "brass on steel, oiled": (0.19, 0.16),
}
PAIRS = tuple(_COEFFICIENTS)


def inline_fit(stated: Mapping[str, Any]) -> Fit:
    """A Fit from `{model, parameters..., scatter}`. Stated values carry no uncertainty."""
    values = dict(stated)
    model = values.pop("model", None)
    if not isinstance(model, str):
        raise StudyError('Name the law, as in model = "archard".')
    law = get_law(model)
    valid = [*law.names, "scatter"]
    for key in values:
        if key not in valid:
            raise StudyError(f"'{key}' is not a parameter of {model}. {nearest(key, valid)}")

    parameters = {}
    for parameter in law.parameters:
        # A stated friction law gives a coefficient; a stated curve has no units at all.
        unit = "1" if law.topic == "curve" else parameter.unit.replace("{y}", "1")
        if parameter.name in values:
            value = _stated_value(parameter.name, values[parameter.name], unit)
        elif parameter.published is not None:
            value = parameter.published
        elif parameter.default is not None:
            value = parameter.default
        else:
            raise StudyError(f"{model} needs '{parameter.name}' ({parameter.meaning}, in {unit}).")
        if parameter.positive and (value < 0 or (value == 0 and law.topic == "wear")):
            raise StudyError(f"'{parameter.name}' must be positive.")
        parameters[parameter.name] = Quantity(value=value, unit=unit)
    if "scatter" in values:
        scatter = _stated_value("scatter", values["scatter"], "1")
        if scatter < 0:
            raise StudyError("'scatter' is a standard deviation, and cannot be negative.")
        parameters["scatter"] = Quantity(value=scatter, unit="1")
    return Fit(model=model, parameters=parameters)


def _stated_value(name: str, value: object, unit: str) -> float:
    try:
        return to_si(value, unit)
    except StudyError as error:
        raise StudyError(f"'{name}': {error}") from error


def handbook_fit(text: str) -> Fit | None:
    """Coulomb's law for one of `PAIRS`, with its materials in either order; else None.

    >>> handbook_fit("Bronze on steel, oiled").parameters["f_c"].value
    0.09
    """
    match = re.fullmatch(r"\s*(\w+)\s+on\s+(\w+)[\s,]+(\w+)\s*", text.lower())
    if match is None:
        return None
    first, second, state = match.groups()
    for pair in (f"{first} on {second}, {state}", f"{second} on {first}, {state}"):
        if pair in _COEFFICIENTS:
            static, sliding = _COEFFICIENTS[pair]
            note = caution(
                "handbook-value",
                f"The coefficient of {sliding} for {pair}, is an approximate handbook value, "
                "not a measurement.",
                "For a reliable figure, test the pair.",
                subject="friction",
                numbers={"friction_coefficient": sliding},
            )
            return Fit(
                model="coulomb",
                verdict="caution",
                notes=[note],
                parameters={"f_c": Quantity(value=sliding, unit="1")},
                derived={"static_friction": Quantity(value=static, unit="1")},
            )
    return None
