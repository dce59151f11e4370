"""A specimen's channels as plain arrays, and the notes that its reduction gathers."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from tribofit.channels import CHANNELS, FRICTION, SHAPE, is_number
from tribofit.measurement import Mask, Measurement
from tribofit.notes import Note
from tribofit.prepared import WEAR_CHANNELS
from tribofit.reduction.series import Floats, Indices, finite, row_noise, running_median, typical

_LOGGED = frozenset(filter(is_number, CHANNELS)) - {*WEAR_CHANNELS, *SHAPE}
# What a test runs along, the preferred one first, with its unit as a note or a key writes it.
CLOCKS = {"distance": "m", "time": "s", "cycles": "cycles"}
_MOST_SPIKES = 0.01  # share of the rows; more are part of how the contact runs
FEWEST_LOGGED = 30  # fewer values cannot show the noise of a signal, nor its running-in


@dataclass
class Log:
    """`channels` change from row to row, `constants` do not. `rows` are places in the table."""

    channels: dict[str, Floats]
    constants: dict[str, float]
    rows: Indices
    all_lines: Indices  # of the file, for every row of the table
    clock: str | None = None
    # By measure of wear: the depth, volume or loss of mass, on the rows where it was read.
    readings: dict[str, Floats] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    wear_notes: defaultdict[str, list[Note]] = field(default_factory=lambda: defaultdict(list))
    joins: list[int] = field(default_factory=list)  # of `rows`: where a depth jump was closed
    shows_motion: bool = False  # the rig logged a drive or a distance of its own
    is_zeroed: bool = False  # the study states the offset of the friction sensor
    depth_jumps: str | None = None  # the study's word on those in mid-run
    depth_resolution: float = 0.0  # a depth taken once a cycle can be off by this, through tilt
    # Of a depth that swings: the error of reading an end of it, by the number of rows.
    end_errors: dict[int, float] = field(default_factory=dict)
    ramp_work: float = 0.0  # of friction in ramps of load that were left out, against the rest
    pauses: dict[float, float] = field(default_factory=dict)  # not logged: length by time of end

    @classmethod
    def of(cls, rows: Measurement) -> Log:
        """The channels but for wear, which each measure works out in its own way."""
        columns = {name: rows.channel(name) for name in rows.columns if name in _LOGGED}
        channels = {name: values for name, values in columns.items() if has_number(values)}
        constants = {
            name: value
            for name, value in rows.conditions.items()
            if isinstance(value, float) and name in _LOGGED and name not in channels
        }
        clock = next((name for name in CLOCKS if name in channels and _moves(channels[name])), None)
        lines = rows.table.index.to_numpy()
        is_zeroed = any(
            f"{name}_offset" in note.numbers for note in rows.notes for name in FRICTION
        )
        return cls(channels, constants, np.arange(len(lines)), lines, clock, is_zeroed=is_zeroed)

    def __len__(self) -> int:
        return len(self.rows)

    def line(self, row: int) -> int:
        return int(self.all_lines[self.rows[row]])

    def has(self, name: str) -> bool:
        return name in self.channels or name in self.constants

    def get(self, name: str) -> Floats:
        if name in self.channels:
            return self.channels[name]
        return np.full(len(self), self.constants[name])

    def known(self, name: str) -> Floats:
        """The finite values of a channel; none if it is not logged."""
        return finite(self.channels.get(name, np.empty(0)))

    @cached_property
    def sound_friction(self) -> Mask:
        """The rows that have a friction, less a few lone spikes far beyond the others' scatter."""
        usable = np.isfinite(self.channels["friction_coefficient"])
        values = self.known("friction_coefficient")
        if len(values) < FEWEST_LOGGED or values.max() <= 2 * typical(values):
            return usable
        smooth = running_median(values, 5)
        spikes = values - smooth > np.maximum(10 * row_noise(values), smooth)
        spikes[:2] = False  # the peak of breaking away
        if spikes.mean() <= _MOST_SPIKES:
            usable[usable] = ~spikes
        return usable

    @property
    def x(self) -> Floats:
        """The clock, or the row's number where there is none."""
        return self.channels[self.clock] if self.clock else self.rows.astype(float) + 1

    def take(self, rows: slice | Mask | Indices) -> Log:
        channels = {name: values[rows] for name, values in self.channels.items()}
        readings = {name: values[rows] for name, values in self.readings.items()}
        return replace(self, channels=channels, readings=readings, rows=self.rows[rows])

    def with_readings_of(self, before: Log) -> Log:
        """A part is weighed or measured at rest, so such a reading moves to the last row kept."""
        readings = dict(self.readings)
        for name, values in before.readings.items():
            known = np.isfinite(values)
            if np.count_nonzero(known) < min(FEWEST_LOGGED, len(values)):
                places = np.searchsorted(self.rows, before.rows[known], side="right") - 1
                readings[name] = np.full(len(self), np.nan)
                readings[name][np.maximum(places, 0)] = values[known]
        return replace(self, readings=readings)

    def joined_rows(self) -> Indices:
        """Where among these rows the depth starts from a level of its own."""
        places = np.searchsorted(self.rows, self.joins)
        return places[(places > 0) & (places < len(self))]

    def place(self, row: int) -> str:
        """A row in words: its distance, time or cycle, and else its line."""
        if self.clock is None:
            return f"line {self.line(row)}"
        return f"{plain_number(self.x[row])} {CLOCKS[self.clock]}"


def has_number(values: Floats) -> bool:
    return len(values) > 0 and (math.isfinite(values[0]) or bool(np.isfinite(values).any()))


def _moves(values: Floats) -> bool:
    return bool(values[-1] > values[0] or np.nanmax(values) > np.nanmin(values))


def zeroing_key(log: Log, offset_of: Callable[[Floats], float]) -> str:
    """The line of a study that takes an offset off the friction, as a force if that is logged."""
    channel = "friction_force" if "friction_force" in log.channels else "friction_coefficient"
    offset = plain_number(offset_of(log.channels[channel]))
    offset = f'"{offset} N"' if channel == "friction_force" else offset
    return f"`sensors = {{ {channel} = {{ offset = {offset} }} }}`"


def plain_number(value: float, digits: int = 3) -> str:
    """A number for a note, rounded, and free of an exponent in the everyday range.

    >>> plain_number(12345.6), plain_number(0.012345)
    ('12300', '0.0123')
    """
    return f"{float(f'{value:.{digits}g}'):.10g}"
