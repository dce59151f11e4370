"""The keys of `[data.NAME]` that steer the reduction."""

from typing import Self

from pydantic import ConfigDict, Field, field_validator, model_validator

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


class Window(Section):
    """Where a test is steady, in places on the axis of its chart. An end left out is found.

    >>> print(Window.model_validate({"from": "200 m", "to": "90 %"}))
    from 200 m to 90 %
    """

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    start: str | None = Field(default=None, alias="from")
    end: str | None = Field(default=None, alias="to")

    @model_validator(mode="after")
    def _is_a_stretch(self) -> Self:
        ends = [parse_extent(text) for text in (self.start, self.end) if text is not None]
        if not ends:
            raise ValueError('State `from`, `to` or both, as in { from = "200 m", to = "700 m" }.')
        if len(ends) == 2 and ends[0][0] == ends[1][0] and ends[0][1] >= ends[1][1]:
            raise ValueError(f"The window {self} is empty: `to` must lie after `from`.")
        return self

    def __str__(self) -> str:
        ends = {"from": self.start, "to": self.end}
        return " ".join(f"{word} {place}" for word, place in ends.items() if place is not None)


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


def parse_extent(text: str) -> tuple[str, float]:
    """The channel, "share" or "row" in which a stretch of a test is stated, and its value in SI.

    >>> parse_extent("10 min"), parse_extent("25 %")
    (('time', 600.0), ('share', 0.25))
    """
    number, unit = split_quantity(text)
    if number < 0 or (unit == "%" and number > 100):
        raise UnitError(f"'{text}' is no part of a test.")
    if unit == "%":
        return "share", number / 100
    if unit in ("cycle", "cycles", "rev", "revolutions", "laps"):
        return "cycles", number
    if unit in ("row", "rows"):
        return "row", number
    for channel, target in (("distance", "m"), ("time", "s")):
        try:
            return channel, to_si(text, target)
        except UnitError:
            continue
    raise UnitError(f'Write \'{text}\' as in "200 m", "10 min", "500 cycles" or "20 %".')
