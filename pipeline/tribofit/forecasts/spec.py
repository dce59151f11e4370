"""What the sections of all kinds share: their laws, elastic materials, and a duty in steps."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import Field, PlainValidator, SerializeAsAny

from tribofit.errors import StudyError
from tribofit.forecasts.fits.stated import inline_fit
from tribofit.machines.bearing import contact_modulus
from tribofit.notes import Note
from tribofit.results import Fit
from tribofit.settings import NOT_NEGATIVE, Pressure, Section, si

_LAW_KEYS = ("wear", "friction", "shaft_wear", "reduced_mass")
_SHARES_ROUNDING = 0.011  # three shares of 0.33 are the whole time


def _law_input(value: Any) -> str | Fit:
    if isinstance(value, str | Fit):
        return value
    if isinstance(value, Mapping):
        return inline_fit(value)
    raise StudyError('Give the name of a fit, or a law such as { model = "archard", k_w = ... }.')


# The name of a fit in the study, or a Fit: one from Python, or made from inline parameters.
LawInput = SerializeAsAny[Annotated[str | Fit, PlainValidator(_law_input)]]


class ForecastSpec(Section):
    """A `[forecast.NAME]` section."""

    kind: str
    """The kind of forecast."""
    seed: int = 0
    """The seed of the random draws. The same input always gives the same numbers."""

    def laws(self) -> dict[str, str | Fit]:
        """The laws that this forecast was given, by key."""
        given = {key: getattr(self, key, None) for key in _LAW_KEYS}
        return {key: law for key, law in given.items() if isinstance(law, str | Fit)}

    def allows_for(self, fit: Fit, note: Note) -> bool:
        """Whether `note` is on a pooled condition whose effect this forecast finds for itself."""
        return False

    def service_temperature(self) -> float | None:
        """Where it has one, fits that are grouped by temperature give one forecast, at this one."""
        return None

    def check_model(self, key: str, model: str) -> None:
        """Raise StudyError, before any work, if the law `model` cannot serve under `key`."""


class Material(Section):
    modulus: Pressure
    """Young's modulus."""
    poisson: Annotated[float, Field(ge=0, le=0.5)]
    """Poisson's ratio."""

    def contact_modulus(self, mate: "Material") -> float:
        return contact_modulus(self.modulus, self.poisson, mate.modulus, mate.poisson)


class DutyStep(Section):
    """A share of the time at one speed. Each machine adds the key that loads it."""

    share: Annotated[float, si("1"), Field(gt=0, le=1)]
    """The step's share of the time. The shares add up to 1."""
    speed: Annotated[float, si("rad/s"), NOT_NEGATIVE] | None = None
    """The speed of rotation. "0 rpm" is time at rest, which needs no load."""


def filled_duty(forecast: Section, steps: Sequence[DutyStep], load: str) -> list[dict[str, Any]]:
    """The keys of each step, which takes what it leaves out from the `forecast`.

    `load` is the key that loads the machine. A step at rest needs none.
    """
    total = sum(step.share for step in steps)
    if abs(total - 1) > _SHARES_ROUNDING:
        rest = f'For time at rest, add the step `{{ share = {1 - total:g}, speed = "0 rpm" }}`.'
        remedy = rest if total < 1 else "Give each as a share of the whole time."
        raise StudyError(f"The shares of the duty add up to {total:g}, not 1. {remedy}")
    filled = []
    for step in steps:
        keys = {key: getattr(forecast, key) if own is None else own for key, own in step}
        if keys["speed"] == 0 and keys[load] is None:
            keys[load] = 0.0
        for key in (load, "speed"):
            if keys[key] is None:
                raise StudyError(f"{key} is missing. Give it here, or in every step of a duty.")
        filled.append(keys | {"share": step.share / total})
    return filled
