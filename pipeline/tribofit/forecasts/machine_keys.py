"""The keys that bearings and gears share: elastic materials, and a duty in steps."""

from typing import Annotated, TypeVar

from pydantic import Field

from tribofit.errors import StudyError
from tribofit.machines.bearing import contact_modulus
from tribofit.settings import NOT_NEGATIVE, Pressure, Section, si

_SHARES_ROUNDING = 0.011  # three shares of 0.33 are the whole time


class Material(Section):
    modulus: Pressure
    poisson: Annotated[float, Field(ge=0, le=0.5)]

    def contact_modulus(self, mate: "Material") -> float:
        return contact_modulus(self.modulus, self.poisson, mate.modulus, mate.poisson)


class DutyStep(Section):
    """A share of the time at one speed. Each machine adds the key that loads it."""

    share: Annotated[float, si("1"), Field(gt=0, le=1)]
    speed: Annotated[float, si("rad/s"), NOT_NEGATIVE] | None = None


StepT = TypeVar("StepT", bound=DutyStep)


def filled_duty(forecast: Section, steps: list[StepT], load_key: str) -> list[StepT]:
    """`steps`, each taking what it leaves out from the `forecast`. A step at rest needs no load."""
    total = sum(step.share for step in steps)
    if abs(total - 1) > _SHARES_ROUNDING:
        raise StudyError(
            f"The shares of the duty add up to {total:g}, not 1. "
            'For time at rest, add a step with speed = "0 rpm".'
        )
    filled = []
    for step in steps:
        keys = {key: getattr(forecast, key) if own is None else own for key, own in step}
        if keys["speed"] == 0 and keys[load_key] is None:
            keys[load_key] = 0.0
        for key in (load_key, "speed"):
            if keys[key] is None:
                raise StudyError(f"{key} is missing. Give it here, or in every step of a duty.")
        filled.append(step.model_copy(update=keys | {"share": step.share / total}))
    return filled
