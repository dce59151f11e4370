"""Simulated fleets of known truth. A part reads 0 when new and 1 at its limit, at about age 1."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from tribofit.laws.law import Floats
from tribofit.results import Fit

# The reading by the share of life that is used.
SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "steady": lambda used: used,
    "slowing": np.sqrt,
    "speeding up": lambda used: np.expm1(2.5 * np.minimum(used, 4)) / np.expm1(2.5),
    "three stages": lambda used: 0.3 * -np.expm1(-used / 0.06) + 0.3 * used + 0.4 * used**6,
}
_AGES = np.linspace(0, 5, 1001)


class Case(NamedTuple):
    """Units are read up to the age `longest`, or until a reading is past the limit.

    Each has a lognormal pace, which also wanders anew in every tenth of the median life.
    """

    shape: str
    units: int = 10
    readings: tuple[int, int] = (10, 10)
    longest: float = 1.3
    scatter: float = 0.25
    wander: float = 0.2
    error: float = 0.015
    model: str = "wear_path"

    def unit(self, rng: np.random.Generator, ages: Floats) -> tuple[Floats, float]:
        """One unit's readings at `ages`, and its true life."""
        paces = np.exp(np.interp(_AGES, _AGES[::20], rng.normal(0, self.wander, 51)))
        used = np.append(0, np.cumsum(paces[:-1])) * _AGES[1] / rng.lognormal(0, self.scatter)
        true = SHAPES[self.shape](np.interp(ages, _AGES, used))
        return true + rng.normal(0, self.error, len(ages)), float(np.interp(1, used, _AGES))

    def fleet(self, rng: np.random.Generator) -> list[tuple[Floats, Floats]]:
        """Ages are regular, but irregular where the number of readings varies."""
        units = []
        for count in rng.integers(*self.readings, self.units, endpoint=True):
            ages = self.longest * np.arange(1, count + 1) / count
            if self.readings[0] < self.readings[1]:
                ages = self.longest * np.sort(rng.uniform(0.05, 1, count))
            readings, _ = self.unit(rng, ages)
            kept = np.cumprod(np.append(True, readings[:-1] < 1)) > 0
            units.append((ages[kept], readings[kept]))
        return units


PATHS = {
    **{f"{shape}, 10 units": Case(shape) for shape in SHAPES},
    **{
        f"{shape}, 25 units with 1 to 4 readings": Case(shape, 25, (1, 4), error=0.03)
        for shape in SHAPES
    },
    "three stages, 3 units with 60 readings": Case("three stages", 3, (60, 60), scatter=0.1),
    "steady, stopped at half the life": Case("steady", longest=0.5),
    "slowing, stopped at half the life": Case("slowing", longest=0.5),
    "three stages, stopped at half the life": Case("three stages", longest=0.5),
}
CURVES = {
    "line on steady, 3 units": Case("steady", 3, longest=0.8, model="line"),
    "line on steady, 10 units": Case("steady", longest=0.8, model="line"),
    "power on slowing, 25 units with 1 to 4 readings": Case("slowing", 25, (1, 4), model="power"),
    "line on speeding up": Case("speeding up", model="line"),
    "power on three stages, stopped at half the life": Case(
        "three stages", longest=0.5, model="power"
    ),
}


def as_fit(model: str, units: Iterable[tuple[Floats, Floats]]) -> Fit:
    """These forecasts need nothing of a fit but its curve and its units' readings."""
    nested = [Fit(model=model, readings={"x": x, "y": y}) for x, y in units]
    return Fit(model=model, x=["x"], y="y", specimens=nested)


def inspections(ages: Iterable[float], readings: Iterable[float]) -> list[dict[str, float]]:
    return [{"age": float(x), "reading": float(y)} for x, y in zip(ages, readings, strict=True)]
