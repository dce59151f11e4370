"""The parts' readings as stretches of wear, each with the time that it took.

A `level` is wear as a share of the most that was read: 0 when new, and 1 at the most worn reading.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tribofit.errors import ForecastError
from tribofit.fitting.random_effects.parts import Part, Readings
from tribofit.laws.law import Floats

# More readings are averaged in blocks, as the work grows with the cube of a part's.
_READINGS_A_PART, _READINGS_IN_ALL = (8, 24), 5000


@dataclass(frozen=True)
class Stretches:
    """A row for each part, padded to equal length with its last reading.

    A part of known age that was not read when new gets the fleet's start as an `assumed` reading.
    """

    start: float  # the reading of a new part
    way: float  # from there to the most worn reading; negative where readings fall
    start_known: bool
    ages: Floats
    levels: Floats
    averaged: Floats  # how many readings each one stands for; 0 for padding and assumed ones
    assumed: Floats

    @property
    def read(self) -> np.ndarray:
        return self.averaged + self.assumed > 0

    @property
    def real(self) -> np.ndarray:
        """Marks the stretches between readings that are no padding."""
        return self.read[:, 1:]

    def last(self, part: int) -> int:
        return int(self.real[part].sum())

    def level_of(self, reading: float) -> float:
        return (reading - self.start) / self.way


def stretches_of(
    parts: Sequence[Part], direction: float, limit: float | None, new: float | None
) -> Stretches:
    """What follows a part's first reading past the `limit` is left out: it is another regime."""
    if min(part.readings.ages[0] for part in parts) < 0:
        raise ForecastError("Ages must count from new, and cannot be negative.")
    most = int(np.clip(_READINGS_IN_ALL // len(parts), *_READINGS_A_PART))
    rows = [_thinned(up_to(part.readings, direction, limit), most) for part in parts]
    aged = [row[:2] for row, part in zip(rows, parts, strict=True) if part.age_known]
    start = _start(aged or [row[:2] for row in rows], direction) if new is None else new
    way = max(np.max(direction * (row[1] - start)) for row in rows)
    assumed = [part.age_known and row[0, 0] > 0 for row, part in zip(rows, parts, strict=True)]
    rows = [
        np.column_stack([[0, start, 0], row]) if lacks_start else row
        for row, lacks_start in zip(rows, assumed, strict=True)
    ]
    counts = np.array([row.shape[1] for row in rows])
    if counts.max() < 2 or not way > 0:
        raise ForecastError(
            "The readings show no wear with age. Check the columns, or take more readings."
        )
    padded = [np.pad(row, ((0, 0), (0, counts.max() - row.shape[1])), "edge") for row in rows]
    ages, values, averaged = np.swapaxes(padded, 0, 1)
    places = np.arange(counts.max())
    return Stretches(
        start=start,
        way=direction * way,
        start_known=new is not None,
        ages=ages,
        levels=direction * (values - start) / way,
        averaged=averaged * (places < counts[:, None]),
        assumed=np.outer(assumed, places == 0).astype(float),
    )


def up_to(readings: Readings, direction: float, limit: float | None) -> Readings:
    """The readings up to the first of those that stay past the limit."""
    if limit is None:
        return readings
    within = np.flatnonzero(direction * (readings.values - limit) < 0)
    return readings.at(slice(within[-1] + 2 if len(within) else 1))


def _thinned(readings: Readings, most: int) -> Floats:
    """Rows of ages, readings and their counts, with repeats and long series averaged."""
    distinct, block = np.unique(readings.ages, return_inverse=True)
    if len(distinct) > most:
        # The first and the last stay single: they are where the part began, and where it is.
        inner = np.linspace(1, most - 1, len(distinct) - 2, endpoint=False).astype(int)
        block = np.concatenate([[0], inner, [most - 1]])[block]
    counts = np.bincount(block)
    return np.array([*(np.bincount(block, column) / counts for column in readings), counts])


def _start(parts: Sequence[Floats], direction: float) -> float:
    """The reading of a new part: as it was read, or else traced back from the least worn parts."""
    if read := [values[0] for ages, values in parts if ages[0] == 0]:
        return float(np.median(read))
    ages, values = np.hstack(parts)
    if np.ptp(ages) == 0:
        raise ForecastError(
            "Every unit was read at the same age, so no change with age can be seen. "
            "Add readings, such as those of the new parts."
        )
    traced = []
    for x, y in sorted(parts, key=lambda part: direction * part[1, 0]):
        if later := min(int(np.searchsorted(x, 2 * x[0])), len(x) - 1):
            traced.append(y[0] - x[0] * (y[later] - y[0]) / (x[later] - x[0]))
    if len(traced) < min(3, len(parts)):
        traced = [np.polyfit(ages / ages.max(), values, 1)[1]]
    least, span = np.min(direction * values), np.ptp(values)
    start = direction * np.median(traced[: max(len(traced) // 3, 3)])
    start = np.clip(start, least - 5 * span, least - 0.02 * span)
    # Wear that is measured from zero does not begin below it.
    return float(direction * (max(start, 0.0) if least > 0 else start))
