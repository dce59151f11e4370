"""The units in which a life is asked for, worked out and reported."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from tribofit.errors import StudyError
from tribofit.forecasts.wording import shown
from tribofit.results import Quantity
from tribofit.units import UnitError, split_quantity, to_si


@dataclass(frozen=True)
class LifeScale:
    """The measure in which lives are worked out, and those in which they are reported.

    `measures` maps the ending of a result's name to its unit and its amount for each of the first.
    """

    label: str
    measures: Mapping[str, tuple[str | None, float]]

    @classmethod
    def of_machine(cls, speed: float, turns_per_second: float) -> "LifeScale":
        """Time, with the distance at a mean sliding `speed` and the revolutions."""
        return cls(
            "Time",
            {
                "_time": ("s", 1.0),
                "_distance": ("m", speed),
                "_revolutions": ("1", turns_per_second),
            },
        )

    @property
    def ending(self) -> str:
        return next(iter(self.measures))

    @property
    def unit(self) -> str | None:
        return self.measures[self.ending][0]

    @property
    def speed(self) -> float:
        """Of a machine: the mean sliding speed."""
        return self.measures["_distance"][1]

    def read(self, key: str, written: float | str) -> float:
        """An age from the study file, in the first measure."""
        if len(self.measures) == 1:
            return in_unit(key, written, self.unit)
        for unit, amount in self.measures.values():
            with suppress(UnitError):
                return to_si(written, "turn" if unit == "1" else str(unit)) / amount
        raise StudyError(
            f"{key}: {written!r} should be a time, a distance or revolutions, "
            'as in "1000 h", "500 km" or "2e7 rev".'
        )

    def show(self, age: float) -> str:
        """An age for a sentence."""
        return shown(age / 3600, "h") if self.ending == "_time" else shown(age, self.unit)

    def results(self, name: str, life: Quantity) -> dict[str, Quantity]:
        """`life` in every measure, under `name` with the measure's ending in place of its "{}"."""
        return {
            name.format(ending): scaled(life, amount, unit)
            for ending, (unit, amount) in self.measures.items()
        }


def scaled(quantity: Quantity, factor: float, unit: str | None) -> Quantity:
    numbers = quantity.model_dump(exclude={"unit"}, exclude_none=True)
    return Quantity(**{name: factor * number for name, number in numbers.items()}, unit=unit)


def in_unit(key: str, written: float | str, unit: str | None) -> float:
    """A value for a column whose unit is `unit`. A plain number is taken to be in that unit."""
    number, written_unit = split_quantity(str(written))
    if written_unit in ("", unit):
        return number
    if unit is None:
        raise StudyError(
            f"{key}: the column has no unit to convert {written!r} to. Write a plain number in "
            "the column's own unit, or state that unit under `units` in the data section."
        )
    try:
        return to_si(written, unit)
    except UnitError as error:
        raise StudyError(f"{key}: {error}") from error


def difference_in_unit(key: str, written: float | str, unit: str | None) -> float:
    """The same for a difference, in which the zero of a temperature scale has no part."""
    return in_unit(key, written, unit) - in_unit(key, f"0 {split_quantity(str(written))[1]}", unit)
