"""One test from its steps and parts, with time that runs on."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tribofit.channels import CHANNELS
from tribofit.measurement import Column, Measurement

_RUNNING_TOTALS = ("time", "distance", "cycles")


def set_column(measurement: Measurement, channel: str, value: float | str, source: str) -> None:
    measurement.table[channel] = value
    measurement.columns[channel] = Column(source, derived=True)


def join(parts: Sequence[Measurement]) -> Measurement:
    """The rows of all parts in order. A condition that differs between them becomes a column."""
    if len(parts) == 1:
        return parts[0]
    conditions = {}
    for name in dict.fromkeys(name for part in parts for name in part.conditions):
        stating = [part for part in parts if name in part.conditions]
        values = {part.conditions[name] for part in stating}
        is_channel = name in CHANNELS and len(stating) == len(parts)
        if len(values) == 1 and (is_channel or not isinstance(next(iter(values)), float)):
            conditions[name] = values.pop()
        elif is_channel:
            for part in parts:
                if name not in part.columns:
                    set_column(part, name, part.conditions[name], f"{name} in the header")
    columns = {key: column for part in reversed(parts) for key, column in part.columns.items()}
    table = pd.concat([part.table for part in parts])
    for key in [key for key, dtype in table.dtypes.items() if dtype == np.dtype(object)]:
        table[key] = table[key].astype("str")  # numbers in one part, text in another
    unresolved = {name: why for part in parts for name, why in part.unresolved.items()}
    return Measurement(
        parts[0].format,
        table,
        {key: columns[key] for key in table.columns},
        conditions,
        list(dict.fromkeys(note for part in parts for note in part.notes)),
        {name: why for name, why in unresolved.items() if name not in columns | conditions},
    )


def join_parts(parts: Sequence[Measurement]) -> Measurement:
    """One test from the files that it was split over; their steps are numbered on."""
    last = 0.0
    for number, part in enumerate(parts, 1):
        part.notes = [
            f"In part {number}: {note}" if "line" in note.lower() else note for note in part.notes
        ]
        if "step" not in part.columns:
            set_column(part, "step", 1.0, "the number of the part")
        steps = part.table["step"]
        if steps.min() <= last:
            part.table["step"] = steps - steps.min() + last + 1
        last = part.table["step"].max()
    joined = join(parts)
    joined.notes.append(f"The test was joined from {len(parts)} files.")
    return joined


def run_on(measurement: Measurement) -> None:
    """Makes time, distance and cycles go on where they start again with a new step."""
    table = measurement.table
    if "step" not in measurement.columns:
        return
    steps = table["step"].ffill().bfill().to_numpy(dtype=float)
    groups = [np.arange(len(table))]
    if "specimen" in measurement.columns:
        groups = list(table.groupby("specimen", sort=False).indices.values())
    for channel in [name for name in _RUNNING_TOTALS if name in measurement.columns]:
        values = table[channel].to_numpy(dtype=float, copy=True)
        for rows in groups:
            rows = rows[np.isfinite(values[rows])]
            values[rows] = _continued(values[rows], steps[rows])
        table[channel] = values


def _continued(values: NDArray[np.float64], steps: NDArray[np.float64]) -> NDArray[np.float64]:
    starts = np.flatnonzero(np.diff(steps)) + 1
    shifts = np.zeros(len(values))
    for start, end in zip(starts, [*starts[1:], len(values)], strict=False):
        if values[start] < values[start - 1] / 2:
            # A step that counts from zero begins one interval after the last row before it.
            has_gap = values[start] == 0 and end - start > 1
            shifts[start] = values[start - 1] + (max(values[start + 1], 0) if has_gap else 0)
    return values + np.cumsum(shifts)
