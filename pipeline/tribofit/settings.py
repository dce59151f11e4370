"""What every section of the study file is made of: a strict model and fields with units."""

from functools import partial
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from tribofit.units import to_si


class Section(BaseModel):
    """A table of the study file. Unknown keys are refused; quantities are held in SI."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def si(unit: str) -> BeforeValidator:
    """Marks a float field that is written with a unit: `Annotated[float, si("m")]`."""
    return BeforeValidator(partial(to_si, target=unit))


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


POSITIVE = Field(gt=0)
NOT_NEGATIVE = Field(ge=0)
ONE_OR_MORE = BeforeValidator(_as_list)

Names = Annotated[list[str], ONE_OR_MORE]
Length = Annotated[float, si("m"), POSITIVE]
Area = Annotated[float, si("m^2"), POSITIVE]
Mass = Annotated[float, si("kg"), POSITIVE]
Duration = Annotated[float, si("s"), POSITIVE]
Force = Annotated[float, si("N"), POSITIVE]
Torque = Annotated[float, si("N*m"), POSITIVE]
Pressure = Annotated[float, si("Pa"), POSITIVE]
Speed = Annotated[float, si("m/s"), POSITIVE]
RotationalSpeed = Annotated[float, si("rad/s"), POSITIVE]
Angle = Annotated[float, si("rad")]
Temperature = Annotated[float, si("K"), POSITIVE]
