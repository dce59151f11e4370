"""From an inspection log to parts with ages: odometers and dates, replacements, stray readings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from tribofit.digits import format_number
from tribofit.laws.law import Floats
from tribofit.notes import Note, caution, listed

Ages = Literal["since_new", "counter"]

# Shares of the range of the readings.
_LIKE_NEW = 0.1
_LEAP = 0.3
_LEAST_SCATTER = 0.02  # of the wear of real parts at one age, as a share of it


class Readings(NamedTuple):
    ages: Floats
    values: Floats

    @classmethod
    def pooled(cls, units: Iterable["Readings"]) -> "Readings":
        return cls(*map(np.concatenate, zip(*units, strict=True)))

    def at(self, places: np.ndarray | slice) -> "Readings":
        return Readings(self.ages[places], self.values[places])

    def in_order(self) -> "Readings":
        return self.at(np.argsort(self.ages, kind="stable"))

    def since(self, origin: float) -> "Readings":
        return Readings(self.ages - origin, self.values)


@dataclass(frozen=True)
class Part:
    """One life of the log's unit number `unit`, if any. It was new when x stood at `origin`."""

    name: str
    readings: Readings
    unit: int | None = None
    origin: float = 0.0
    age_known: bool = True  # and not just estimated from the wear
    in_service: bool = True

    @property
    def used(self) -> bool:
        return bool(self.readings.ages[-1] > 0)


class _Life(NamedTuple):
    readings: Readings
    fitted: tuple[float, float] | None  # the x between which the part was put in, if it is known


@dataclass(frozen=True)
class Log:
    """The readings of each unit, by its name, and what the user states about them.

    `replaced` gives the x of each replacement by unit, or says whether to look for them.
    """

    units: Mapping[str, Readings]
    ages: Ages | None = None
    replaced: Mapping[str, Sequence[float]] | bool | None = None
    new: float | None = None
    limit: float | None = None

    @cached_property
    def direction(self) -> float:
        """1 where readings rise with wear. Most steps decide, so replacements do not mislead."""
        steps = [
            np.sign(values[lag:] - values[:-lag])
            for _, values in map(Readings.in_order, self.units.values())
            for lag in {1, max(len(values) // 16, 1), max(len(values) // 4, 1)}
        ]
        votes = np.concatenate(steps).sum()
        if abs(votes) < 3:  # too few: what is stated decides, or else the trend across the units
            ages, values = Readings.pooled(self.units.values())
            across = (ages - ages.mean()) @ (values - values.mean())
            votes += np.sign(across if self.new is None else values.mean() - self.new) / 2
            if self.limit is not None and not values.min() <= self.limit <= values.max():
                votes = self.limit - values.mean()
        return -1.0 if votes < 0 else 1.0

    @cached_property
    def parts(self) -> list[Part]:
        """In the order of the units, and then of time."""
        parts = []
        for unit, (name, lives) in enumerate(zip(self.units, self._lives, strict=True)):
            for number, (readings, fitted) in enumerate(lives, start=1):
                part = Part(f"{name} (part {number})".strip() if len(lives) > 1 else name, readings)
                if fitted is not None or self.counter:
                    part = self._dated(part, fitted or (-np.inf, np.inf))
                parts.append(replace(part, unit=unit, in_service=number == len(lives)))
        return parts

    @cached_property
    def counter(self) -> bool:
        """Whether x is an odometer or a date, which did not stand at 0 when a part was new."""
        if self.ages is not None:
            return self.ages == "counter"
        firsts = [lives[0].readings for lives in self._lives]
        firsts = [each for each in firsts if np.ptp(each.ages) > 0]
        if not firsts or not self._rate > 0:
            return False
        ages, wear = np.transpose([(x[0], self.direction * y[0]) for x, y in firsts])
        spans = [np.ptp(each.ages) for each in firsts]
        if np.median(ages) > 20 * max(spans):
            return True
        # Taken as an age, the first x implies earlier wear, which the first readings must show.
        earlier = self._rate * np.median(ages)
        from_zero = 0.0 if self.direction > 0 and wear.min() >= 0 else -np.inf
        new = from_zero if self.new is None else self.direction * self.new
        too_little = np.median(wear) - new < _LIKE_NEW * earlier
        too_alike = len(wear) > 2 and np.std(wear) < _LEAST_SCATTER * earlier
        if earlier > self._scale and (too_little or too_alike):
            return True
        # Or it implies new parts that are far more unlike than the first readings are, at the
        # fleet's rate of wear and at each part's own.
        own = np.array([self.direction * (y[-1] - y[0]) for _, y in firsts]) / spans
        unlike = min(np.std(wear - rate * ages) for rate in (self._rate, own))
        return bool(unlike > max(_LEAP * self._scale, 2 * np.std(wear)))

    def inspected(self, readings: Readings) -> Part:
        """A part from outside the log. One that is in the log gets its origin and past there."""
        part = Part("", readings.in_order())
        for known in (each for each in self.parts if each.origin):
            (ages, values), own = known.readings, part.readings.since(known.origin)
            same = np.isclose(ages[:, None], own.ages, rtol=1e-9, atol=0)
            same &= np.isclose(values[:, None], own.values, rtol=1e-9, atol=0)
            if same.any() and own.ages[0] >= 0:
                past = (ages < own.ages[-1]) & ~same.any(axis=1)
                both = Readings.pooled([known.readings.at(past), own])
                return replace(known, readings=both.in_order(), unit=None)
        return self._dated(part, (-np.inf, np.inf)) if self.counter else part

    def notes(self, x: str) -> list[Note]:
        """What was guessed, and how a forecast can state it."""
        notes = []
        if self.counter and self.ages is None:
            finding = (
                f"'{x}' was taken as an odometer or a date (a guess), so each part's age counts "
                "from when it was new."
            )
            remedy = 'State `ages = "counter"` or `ages = "since_new"` in the forecast.'
            notes.append(caution("ages-guessed", finding, remedy))
        worn = [part.name for part in self.parts if not part.age_known]
        if self.counter and self.new is None and len(worn) > len(self.parts) / 2:
            finding = (
                "Most parts were already worn at their first reading. The least worn, at "
                f"{format_number(self.direction * self._new)}, were taken as new."
            )
            remedy = "State the reading of a new part with `new` in the forecast."
            notes.append(caution("new-guessed", finding, remedy, tests=worn))
        renewed = [n for n, lives in zip(self.units, self._lives, strict=True) if len(lives) > 1]
        if renewed and self.replaced is None:
            finding = (
                f"The readings of {listed([name or 'the unit' for name in renewed], 5)} jump back "
                "to those of a new part. Each jump was taken as a replacement (a guess)."
            )
            remedy = "State `replaced` in the forecast to confirm or correct this."
            notes.append(caution("replacements-guessed", finding, remedy, tests=renewed))
        strays = {name: self._strays(each.in_order()) for name, each in self.units.items()}
        if names := [name or "the unit" for name, stray in strays.items() if stray.any()]:
            finding = (
                f"In {listed(names, 5)}, a reading lies far from both of its neighbours, and was "
                "left out."
            )
            notes.append(caution("stray-readings", finding, "Check it for a typing error."))
        return notes

    @cached_property
    def _bounds(self) -> Floats:
        """Of nearly all the wear that was read."""
        values = Readings.pooled(self.units.values()).values
        return np.quantile(self.direction * values, [0.02, 0.98], method="nearest")

    @property
    def _range(self) -> float:
        return float(np.ptp(self._bounds))

    @property
    def _scale(self) -> float:
        """The range, but no mere band of noise where the parts have hardly begun to wear."""
        way = 0.0 if self.limit is None else self.direction * self.limit - self._bounds[0]
        return float(np.clip(way / 2, self._range, 3 * self._range))

    @cached_property
    def _leap(self) -> float:
        """A change between two readings that is neither wear nor noise."""
        bends = np.concatenate([np.diff(each.in_order().values, 2) for each in self.units.values()])
        # The lower quartile of |second differences| is 0.78 deviations, whatever the leaps.
        noise = np.quantile(np.abs(bends), 0.25) / 0.78 if len(bends) > 7 else 0.0
        return max(_LEAP * self._scale, 7 * float(noise))

    @cached_property
    def _rate(self) -> float:
        """Of the typical part, from its first reading to its last."""
        read = [life.readings for lives in self._lives for life in lives]
        rates = [(y[-1] - y[0]) / np.ptp(x) for x, y in read if np.ptp(x) > 0]
        return self.direction * float(np.median(rates)) if rates else 0.0

    @cached_property
    def _new(self) -> float:
        if self.new is not None:
            return self.direction * self.new
        read = [life.readings for lives in self._lives for life in lives]
        firsts = self.direction * np.array([each.values[0] for each in read])
        return float(np.median(firsts[firsts <= firsts.min() + _LIKE_NEW * self._range]))

    def _strays(self, readings: Readings) -> np.ndarray:
        wear, stray = self.direction * readings.values, np.zeros(len(readings.ages), dtype=bool)
        before, own, after = wear[:-2], wear[1:-1], wear[2:]
        dips = (own < before - self._leap) & (after >= before - self._leap / 3)
        spikes = (own > after + self._leap) & (after > before + 1e-9 * self._range)
        spikes &= after > self._bounds[0] + _LEAP * self._range  # or else it is a new part
        stray[1:-1] = dips | spikes | (own > np.maximum(before, after) + 2 * self._range)
        return stray

    @cached_property
    def _lives(self) -> list[list[_Life]]:
        return [self._split(name, readings) for name, readings in self.units.items()]

    def _split(self, name: str, readings: Readings) -> list[_Life]:
        looks = self.replaced in (None, True)
        if looks and (runs := self._restarts(readings)):
            return [_Life(run, None) for run in runs]
        ordered = readings.in_order()
        ages, values = kept = ordered.at(~self._strays(ordered))
        if isinstance(self.replaced, Mapping):
            stated = self.replaced.get(name, ())
            fitted = {self._first_after(ages, values, x): (x, x) for x in sorted(stated)}
        else:
            jumps = np.flatnonzero(self._jumps(values) & looks) + 1
            fitted = {int(place): (ages[place - 1], ages[place]) for place in jumps}
        return [
            _Life(kept.at(slice(first, end)), fitted.get(first))
            for first, end in pairwise(sorted({0, *fitted, len(ages)}))
        ]

    def _first_after(self, ages: Floats, values: Floats, replaced: float) -> int:
        """On the day of a replacement, both the old part and the new one may have been read."""
        first = int(np.searchsorted(ages, replaced))
        is_old = first < len(ages) - 1 and ages[first] == replaced and self._jumps(values)[first]
        return first + bool(is_old)

    def _jumps(self, values: Floats) -> np.ndarray:
        """Whether each reading but the first takes back most of the wear before it."""
        wear = self.direction * values - self._bounds[0]
        return (wear[:-1] - wear[1:] > self._leap) & (wear[1:] < wear[:-1] / 2)

    def _restarts(self, readings: Readings) -> list[Readings]:
        """The runs of a unit whose x starts again with each new part; none if it does not."""
        back = np.diff(readings.ages) < 0
        ends = [0, *(np.flatnonzero(back) + 1), len(readings.ages)]
        if not back.any() or np.diff(ends)[:-1].min() < 3:
            return []
        runs = [readings.at(slice(a, b)) for a, b in pairwise(ends)]
        overlap = all(b.ages[0] < a.ages[1] and b.ages[-1] > a.ages[0] for a, b in pairwise(runs))
        return runs if overlap and self._jumps(readings.values)[back].all() else []

    def _dated(self, part: Part, fitted: tuple[float, float]) -> Part:
        """`part` with its ages counted from when it was new, which was within `fitted`."""
        (ages, values), (earliest, latest) = part.readings, fitted
        worn, origin, known = self.direction * values[0] - self._new, ages[0], True
        if earliest == latest:
            origin = earliest
        elif worn > _LIKE_NEW * self._range:
            since = worn / self._rate if self._rate > 0 else 0.0
            origin, known = max(origin - since, earliest), False
        origin = float(origin)
        return replace(part, readings=part.readings.since(origin), origin=origin, age_known=known)


def are_repeated(readings: Iterable[Readings], units: int) -> bool:
    """It takes a few of the `units` that were read twice to show how their paths differ."""
    return sum(len(each.ages) > 1 for each in readings) >= min(3, units)


def are_dates(x: Floats, unit: str | None) -> bool:
    """A column of dates is read as days since 1970, and no part's first reading is 25 years old."""
    return unit == "d" and bool(x.min() > 25 * 365)
