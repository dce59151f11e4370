"""The keys of `[data.NAME]` that steer the reduction."""

from typing import Self

from pydantic import field_validator, model_validator

from tribofit.results import Direction
from tribofit.settings import Section
from tribofit.units import UnitError, split_quantity, to_si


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
    friction_thresholds: FrictionThresholds | None = None

    @field_validator("running_in")
    @classmethod
    def _is_an_extent(cls, text: str | None) -> str | None:
        if text is not None:
            parse_extent(text)
        return text


def parse_extent(text: str) -> tuple[str, float]:
    """The channel, or "share", in which a stretch of a test is stated, and its value in SI.

    >>> parse_extent("10 min"), parse_extent("25 %")
    (('time', 600.0), ('share', 0.25))
    """
    number, unit = split_quantity(text)
    if number < 0 or (unit == "%" and number >= 100):
        raise UnitError(f"'{text}' is no part of a test.")
    if unit == "%":
        return "share", number / 100
    if unit in ("cycle", "cycles", "rev", "revolutions", "laps"):
        return "cycles", number
    for channel, target in (("distance", "m"), ("time", "s")):
        try:
            return channel, to_si(text, target)
        except UnitError:
            continue
    raise UnitError(f'Write \'{text}\' as in "200 m", "10 min", "500 cycles" or "20 %".')
