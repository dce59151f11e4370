"""A specimen's channels as plain arrays, and the notes that its reduction gathers."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from tribofit.channels import CHANNELS
from tribofit.measurement import Measurement
from tribofit.notes import Verdict
from tribofit.reduction.series import Floats, Indices, Mask
from tribofit.results import Specimen

CLOCKS = ("distance", "time", "cycles")  # what a test runs along, the preferred one first
FEWEST_LOGGED = 30  # fewer values are single readings, not a sensor's trace


@dataclass
class Log:
    """`channels` change from row to row, `constants` do not. `rows` are places in the table."""

    channels: dict[str, Floats]
    constants: dict[str, float]
    rows: Indices
    all_lines: Indices  # of the file, for every row of the table
    clock: str | None = None
    notes: list[str] = field(default_factory=list)
    remarks: dict[str, Verdict] = field(default_factory=dict)  # notes that bear on the wear
    doubts: dict[str, str] = field(default_factory=dict)  # by channel: cautions on its sensor
    joins: list[int] = field(default_factory=list)  # of `rows`: where a depth jump was closed

    @classmethod
    def of(cls, rows: Measurement) -> Log:
        columns = {
            str(name): np.asarray(column.values, dtype=float)
            for name, column in rows.table.items()
            if name in CHANNELS and CHANNELS[str(name)].unit
        }
        channels = {name: values for name, values in columns.items() if has_number(values)}
        constants = {
            name: value
            for name, value in rows.conditions.items()
            if isinstance(value, float) and name in CHANNELS and name not in channels
        }
        clock = next((name for name in CLOCKS if name in channels and _moves(channels[name])), None)
        lines = rows.table.index.to_numpy()
        return cls(channels, constants, np.arange(len(lines)), lines, clock)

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

    @property
    def x(self) -> Floats:
        """The clock, or the row's number where there is none."""
        return self.channels[self.clock] if self.clock else self.rows.astype(float) + 1

    def take(self, rows: slice | Mask | Indices) -> Log:
        channels = {name: values[rows] for name, values in self.channels.items()}
        return replace(self, channels=channels, rows=self.rows[rows])

    def joined_rows(self) -> Indices:
        """Where among these rows the depth starts from a level of its own."""
        places = np.searchsorted(self.rows, self.joins)
        return places[(places > 0) & (places < len(self))]

    def place(self, row: int) -> str:
        """A row in words: its distance, time or cycle, and else its line."""
        unit = {"distance": "m", "time": "s", "cycles": "cycles"}.get(self.clock or "")
        return f"{plain_number(self.x[row])} {unit}" if unit else f"line {self.line(row)}"


def has_number(values: Floats) -> bool:
    return len(values) > 0 and bool(np.isfinite(values[0]) or np.isfinite(values).any())


def _moves(values: Floats) -> bool:
    return bool(values[-1] > values[0] or np.nanmax(values) > np.nanmin(values))


def plain_number(value: float, digits: int = 3) -> str:
    """A number for a note, rounded, and free of an exponent in the everyday range.

    >>> plain_number(12345.6), plain_number(0.012345)
    ('12300', '0.0123')
    """
    return f"{float(f'{value:.{digits}g}'):.10g}"


def caution(specimen: Specimen, note: str) -> None:
    """Marks the specimen. The note goes first, as a summary quotes only the first one."""
    specimen.verdict = "caution"
    specimen.notes.insert(0, note)


def remark(specimen: Specimen, verdict: Verdict, note: str) -> None:
    """A note on the wear, which the fits and forecasts that rest on it must repeat."""
    specimen.wear_remarks[note] = verdict
    if verdict == "ok":
        specimen.notes.append(note)
    else:
        caution(specimen, note)
