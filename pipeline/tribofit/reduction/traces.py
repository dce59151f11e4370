"""The prepared rows of a test, with its steady rows marked: what the laws are fitted to."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from tribofit.measurement import Mask
from tribofit.prepared import LINE, STEADY, STRETCH, WEAR_CHANNELS, Prepared, ReducedRows
from tribofit.reduction.direction import orient
from tribofit.reduction.preparation import Sliding
from tribofit.reduction.series import Floats
from tribofit.results import Direction, Specimen

_CARRIED = (
    "distance", "time", "cycles", "load", "pressure", "speed", "rolling_speed", "temperature",
    "viscosity",
)  # fmt: skip


def prepared_rows(
    specimen: Specimen, test: Sliding, worn: Sequence[Sliding], windows: Mapping[str, slice]
) -> Prepared:
    """`worn` is the test by each measure. `windows` are by measure, and "friction"."""
    log = test.log
    table = {name: values for name, values in log.channels.items() if name not in WEAR_CHANNELS}
    table[LINE] = log.all_lines[log.rows].astype(float)
    steady = np.zeros(len(log), dtype=bool)
    if "friction" in windows:
        usable = np.isfinite(log.channels["friction_coefficient"])
        usable = log.sound_friction if "steady_friction" in specimen.results else usable
        steady = _within(test, windows["friction"]) & _settled(test) & usable
    table[STEADY] = steady.astype(float)
    for one in worn:
        if one.measure and (window := windows.get(name := one.measure.channel)):
            channels = one.log.channels
            table |= {f"{name}/{key}": channels[key] for key in WEAR_CHANNELS if key in channels}
            table[f"{name}/{STRETCH}"] = _stretches(one, window)
    return Prepared(table=table, constants=log.constants)


def _within(test: Sliding, window: slice) -> Mask:
    """Rows that share a value of the clock are in or out together."""
    x = test.log.x
    return (x >= x[window.start]) & (x <= x[window.stop - 1])


def _settled(test: Sliding) -> Mask:
    settled = np.full(len(test.log), test.holds_conditions)
    for window in test.windows:
        settled[window] = True
    return settled


def _stretches(test: Sliding, window: slice) -> Floats:
    """A new stretch begins after a step's settling or a closed jump: it has its own intercept."""
    known = np.isfinite(test.log.channels[str(test.wear_channel)])
    steady = _within(test, window) & known
    if test.sensor:
        steady &= _settled(test)
        steady[test.log.joined_rows()] = False
    rows = np.flatnonzero(steady)
    if not len(rows) or rows[-1] - rows[0] == len(rows) - 1:
        return steady.astype(float)
    breaks = np.diff(np.cumsum(known & ~steady)[rows]) > 0
    if test.sensor and not (test.holds_conditions or test.swept):
        # The depth may be blank while a step settles.
        breaks |= np.diff(rows) > 2 * np.median(np.diff(rows))
    numbers = np.zeros(len(steady))
    numbers[rows] = np.cumsum(np.append(True, breaks))
    return numbers


def trace(specimen: Specimen, rows: ReducedRows, direction: Direction) -> pd.DataFrame:
    """The sliding part of a specimen's rows, as `reduce` returned them, indexed by line.

    Channels are in SI, and wear is positive and free of offset and loading jump. A reciprocating
    test has a row for each cycle. `steady_friction` and `steady_wear` mark the steady rows.
    """
    prepared = rows.prepared.worn_by(next(iter(orient(specimen, direction).wear), None))
    table = {name: prepared.channel(name) for name in _CARRIED if prepared.has(name)}
    table |= prepared.table
    lines = table.pop(LINE).astype(int)
    masks = {
        "steady_friction": table.pop(STEADY) > 0,
        "steady_wear": table.pop(STRETCH, np.zeros(len(lines))) > 0,
    }
    return pd.DataFrame(table | masks, index=lines)
