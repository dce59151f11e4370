"""The keys of `[data.NAME]` that steer the reduction."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from tribofit.results import Direction
from tribofit.settings import Section, Window, parse_extent, si
from tribofit.units import UnitError


class FrictionThresholds(Section):
    """Friction coefficients that part the regimes of a lubricated contact (Zakharchenko)."""

    fluid_film: float = 0.01
    """The highest friction coefficient of a fluid film."""
    boundary: float = 0.1
    """The highest of good boundary lubrication."""
    scuffing: float = 0.3
    """The coefficient above which the contact scuffs."""
    seizure: float = 0.8
    """The coefficient above which it has seized."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not 0 < self.fluid_film < self.boundary < self.scuffing < self.seizure:
            raise ValueError(
                "The thresholds must rise: 0 < fluid_film < boundary < scuffing < seizure."
            )
        return self


class GrooveEdges(Section):
    """Two places on a profile's axis. The unworn surface is taken from just outside them."""

    model_config = Window.model_config

    start: Annotated[float, si("m")] = Field(alias="from")
    """Where the groove begins, as in "0.7 mm". Put it outside any pile-up."""
    end: Annotated[float, si("m")] = Field(alias="to")
    """Where it ends."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start >= self.end:
            raise ValueError("`from` must be less than `to`.")
        return self


class ReduceOptions(Section):
    wear_direction: Direction | None = None
    """Whether the depth reading rises or falls with wear. Without it, the tests decide."""
    running_in: str | None = None
    """How much of each test to leave out: "200 m", "10 min", "500 cycles" or "20 %". Without it,
    running-in is found for each test."""
    steady: Window | None = None
    """The steady window of friction and wear in all tests. `from` overrules `running_in`."""
    friction_thresholds: FrictionThresholds | None = None
    """The friction coefficients between the regimes of a lubricated contact."""
    thermal_expansion: Annotated[float, si("m/K")] | None = None
    """How far the depth reading rises for each kelvin of the logged temperature, as in "-0.8 um/K".
    Without it, this is estimated for each test that warms or cools."""
    depth_jumps: Literal["keep", "close"] | None = None
    """Whether a jump of the depth in mid-run is kept as wear, or closed up as the sensor's own.
    Without it, the jump is kept, with a caution."""
    groove: GrooveEdges | None = None
    """Where the wear track lies in each profile. Without it, it is found."""

    @field_validator("running_in")
    @classmethod
    def _is_an_extent(cls, text: str | None) -> str | None:
        if text is not None and parse_extent(text) == ("share", 1):
            raise UnitError(f"'{text}' is negative or over 100 %, so it is not a place in a test.")
        return text
