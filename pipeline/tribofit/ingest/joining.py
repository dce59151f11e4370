"""One test from its steps and parts, with time that runs on."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from tribofit.channels import CHANNELS, COUNTERS
from tribofit.description import ColumnMeaning
from tribofit.measurement import Column, Floats, Measurement
from tribofit.validation.unloaded import turn_loads_alike

_DAY = 86_400.0


def set_column(
    measurement: Measurement, channel: str, value: float | str | Floats, source: str
) -> None:
    measurement.put(channel, value, Column(source, derived=True))
    meaning = ColumnMeaning(header=source, channel=channel, unit=None, origin="instrument")
    measurement.description.columns.append(meaning)


def join(parts: Sequence[Measurement]) -> Measurement:
    """The rows of all parts in order. A condition that differs between them becomes a column."""
    if len(parts) == 1:
        return parts[0]
    turn_loads_alike(parts)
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
    meanings = [meaning for part in parts for meaning in part.description.columns]
    return Measurement(
        parts[0].format,
        table,
        {key: columns[key] for key in table.columns},
        conditions,
        list(dict.fromkeys(note for part in parts for note in part.notes)),
        {name: why for name, why in unresolved.items() if name not in columns | conditions},
        description=parts[0].description.model_copy(update={"columns": meanings}),
    )


def join_parts(parts: Sequence[Measurement]) -> Measurement:
    """One test from the files that it was split over; their steps are numbered on."""
    if len(parts) == 1:
        return parts[0]
    last, has_steps = 0.0, any("step" in part.columns for part in parts) or not runs_on(parts)
    for number, part in enumerate(parts, 1):
        part.notes = [
            note.but(finding=f"In part {number}: {note.finding}")
            if "line" in note.numbers
            else note
            for note in part.notes
        ]
        if not has_steps:
            continue
        if "step" not in part.columns:
            set_column(part, "step", 1.0, "the number of the part")
        steps = part.table["step"]
        if steps.min() <= last:
            part.put("step", steps - steps.min() + last + 1)
        last = part.table["step"].max()
    joined = join(parts)
    joined.description.parts = len(parts)
    return joined


def runs_on(parts: Sequence[Measurement]) -> bool:
    """Whether the files are only pieces of one record, in which no counter starts again."""
    counters = [name for name in COUNTERS if all(name in part.columns for part in parts)]
    return bool(counters) and all(
        later.channel(name)[0] >= earlier.channel(name)[-1]
        for name in counters
        for earlier, later in pairwise(parts)
    )


def add_up_times(steps: Sequence[Measurement]) -> None:
    """For steps that each count their time from zero."""
    elapsed = 0.0
    for step in steps:
        if "time" in step.columns:
            time = step.channel("time")
            step.put("time", time + elapsed)
            elapsed += time[np.isfinite(time)][-1:].sum()


def line_up(segments: Sequence[Measurement], starts: Sequence[float | None]) -> None:
    """Where time starts again in each segment, places them by when they began."""
    if None in starts or any("time" not in segment.columns for segment in segments):
        return
    end, days = -np.inf, 0.0
    for segment, start in zip(segments, starts, strict=True):
        time = segment.channel("time")
        if time[0] < end or (time[0] == end and len(time) == 1):
            offset = (start or 0.0) - (starts[0] or 0.0) + days
            if offset + time[0] < end - _DAY / 2:  # past midnight
                days, offset = days + _DAY, offset + _DAY
            time = time + max(offset, end - time[0])
            segment.put("time", time)
        end = time[-1]


def run_on(measurement: Measurement) -> None:
    """Makes time, distance and cycles go on where they start again with a new step."""
    table = measurement.table
    if "step" not in measurement.columns:
        return
    steps = table["step"].ffill().bfill().to_numpy(dtype=float)
    groups = [np.arange(len(table))]
    if "specimen" in measurement.columns:
        groups = list(table.groupby("specimen", sort=False).indices.values())
    for channel in [name for name in COUNTERS if name in measurement.columns]:
        values = table[channel].to_numpy(dtype=float, copy=True)
        for rows in groups:
            rows = rows[np.isfinite(values[rows])]
            values[rows] = _continued(values[rows], steps[rows])
        measurement.put(channel, values)


def _continued(values: Floats, steps: Floats) -> Floats:
    starts = np.flatnonzero(np.diff(steps)) + 1
    shifts = np.zeros(len(values))
    for start, end in zip(starts, [*starts[1:], len(values)], strict=False):
        if values[start] < values[start - 1] / 2:
            # A step that counts from zero begins one interval after the last row before it.
            has_gap = values[start] == 0 and end - start > 1
            shifts[start] = values[start - 1] + (max(values[start + 1], 0) if has_gap else 0)
    return values + np.cumsum(shifts)
