"""What each key of `[forecast.NAME]` needs in order to have an effect, whatever its kind.

Any other key acts, or is refused by its kind's own section.
"""

from typing import Any

from tribofit.forecasts.spec import ForecastSpec
from tribofit.notes import Note
from tribofit.settings import Need, idle_notes


def _one_of(*keys: str) -> Need[Any]:
    """Met where one of these keys is stated, or where the kind has none of them."""

    def is_met(spec: ForecastSpec, _: str) -> bool:
        own = [getattr(spec, key) for key in keys if key in type(spec).model_fields]
        return any(own) or not own

    return Need(" or ".join(f"`{key}`" for key in keys), is_met, "Add that, or remove the key.")


def _left_open_by_a_step(key: str) -> Need[Any]:
    def is_met(spec: ForecastSpec, _: str) -> bool:
        duty = getattr(spec, "duty", [])
        return not duty or any(getattr(step, key, None) is None for step in duty)

    return Need(f"a step of the duty that has no {key} of its own", is_met)


_NEEDS: dict[str, Need[Any]] = {
    "inspection_error": _one_of("inspections"),
    "reliability": _one_of("required_life", "target_life"),
    "wearing": _one_of("wear"),
    "oil_density": _one_of("viscosity", "viscosity_40"),
    "double_acting": _one_of("pressure"),
    "piston_rod_diameter": Need(
        "a double-acting piston", lambda spec, _: bool(spec.pressure and spec.double_acting)
    ),
    "resonance_margin": _one_of("drive"),
    **{key: _left_open_by_a_step(key) for key in ("load", "torque", "speed", "temperature")},
}


def idle_forecast_keys(spec: ForecastSpec) -> list[Note]:
    return idle_notes(spec, _NEEDS, spec)
