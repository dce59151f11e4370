"""The keys of `[data.NAME]` that steer the reduction."""

from typing import Self

from pydantic import field_validator, model_validator

from tribofit.results import Direction
from tribofit.settings import Section, Window, parse_extent
from tribofit.units import UnitError


class FrictionThresholds(Section):
    """Friction coefficients that part the regimes of a lubricated contact (Zakharchenko)."""

    fluid_film: float = 0.01
    boundary: float = 0.1
    scuffing: float = 0.3
    seizure: float = 0.8

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not 0 < self.fluid_film < self.boundary < self.scuffing < self.seizure:
            raise ValueError(
                "The thresholds must rise: 0 < fluid_film < boundary < scuffing < seizure."
            )
        return self


class ReduceOptions(Section):
    wear_direction: Direction | None = None
    running_in: str | None = None
    steady: Window | None = None
    friction_thresholds: FrictionThresholds | None = None

    @field_validator("running_in")
    @classmethod
    def _is_an_extent(cls, text: str | None) -> str | None:
        if text is not None and parse_extent(text) == ("share", 1):
            raise UnitError(f"'{text}' is no part of a test.")
        return text
