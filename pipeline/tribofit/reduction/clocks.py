"""Makes a log's distance and cycles count only this test's sliding."""

import numpy as np

from tribofit.fitting.correlated import half_width, slope_with_error
from tribofit.measurement import Mask, Measurement
from tribofit.notes import Note, caution
from tribofit.reduction.log import CLOCKS, FEWEST_LOGGED, Log, plain_number
from tribofit.reduction.series import Floats, Indices, fill_gaps, line_at, pieces, typical

_COUNTERS = ("distance", "cycles")
_LEAST_GAP = 0.02  # share of the time that was logged; a shorter gap changes no result
_MOST_GAPS = 10  # more are a rig's way of logging, in bursts
_LATE_START = 0.2  # share of the distance slid, from which a counter was not reset


def mend_clocks(log: Log) -> None:
    """Makes the clocks run on where a step restarts them, and never backwards."""
    for name in CLOCKS:
        if name not in log.channels:
            continue
        values = fill_gaps(log.channels[name])
        back = values[1:] < values[:-1]
        if back.any():
            if "step" in log.channels:
                restarts = back & (np.diff(log.channels["step"]) != 0)
                values = values + np.append(0.0, np.cumsum(np.where(restarts, values[:-1], 0.0)))
            values = np.maximum.accumulate(values)
        log.channels[name] = values


def timed_counters(log: Log, rows: Measurement) -> list[str]:
    """The counters, if they only multiply the time, and so run on while the rig stands still."""
    columns = {name: rows.columns[name] for name in _COUNTERS if name in log.channels}
    derived = "time" in log.channels and all(column.derived for column in columns.values())
    return list(columns) if derived and any("× time" in c.source for c in columns.values()) else []


def hold_counters(log: Log, counters: list[str], still: Mask) -> None:
    """Takes out of the counters what they gained on the way to each `still` row."""
    for name in counters:
        values = log.channels[name]
        gains = np.nan_to_num(np.diff(values, prepend=values[0]))
        log.channels[name] = values - np.cumsum(gains * still)


def gaps(clock: Floats) -> Indices:
    """The rows before which the logging was interrupted."""
    moves = np.diff(clock)
    if len(clock) < FEWEST_LOGGED or moves.max() < 10 * moves.mean():
        return np.empty(0, dtype=np.intp)
    beside = np.maximum(np.append(moves[1:], 0), np.append(0, moves[:-1]))
    lone = moves > 20 * beside
    found = np.flatnonzero(lone & (moves > _LEAST_GAP * moves[~lone].sum())) + 1
    return found if len(found) <= _MOST_GAPS else found[:0]


def close_gaps(log: Log, counters: list[str]) -> None:
    """Whether the rig slid while nothing was logged shows only in the depth."""
    if not counters or not len(starts := gaps(log.x)):
        return
    stretches, still = pieces(starts, len(log)), np.zeros(len(log), dtype=bool)
    for row, before, after in zip(starts, stretches, stretches[1:], strict=False):
        lapse = log.channels["time"][row] - log.channels["time"][row - 1]
        gap = f"Nothing is logged for {plain_number(lapse)} s before line {log.line(row)}"
        worn = _share_worn(log, before, after)
        if worn < 0.5:
            time = log.channels["time"]  # the rig slid for one usual interval of the gap
            still[row], log.pauses[time[row]] = True, lapse - typical(np.diff(time[before]))
            finding = f"{gap}. The depth shows that the rig stood still."
            log.notes.append(Note("pause", finding, subject="wear", numbers={"time": lapse}))
        elif not worn < 2:
            finding = f"{gap}, which counts as sliding."
            remedy = "If the rig stood still, the wear rate is too low: add a column of distance."
            log.notes.append(
                caution("gap-in-log", finding, remedy, subject="wear", numbers={"time": lapse})
            )
    hold_counters(log, counters, still)


def _share_worn(log: Log, before: slice, after: slice) -> float:
    """The wear across a gap, as a share of what sliding would give; NaN if noise hides that."""
    depth = log.channels.get("wear_depth", np.full(len(log), np.nan))
    known = np.flatnonzero(np.isfinite(depth))
    early, late = (known[(known >= part.start) & (known < part.stop)] for part in (before, after))
    if min(len(early), len(late)) < 3:
        return np.nan
    early = early[len(early) // 2 :]  # past the worst of running-in
    steady = max(late, early, key=len)
    rate = slope_with_error(log.x[steady], depth[steady])
    if len(steady) < FEWEST_LOGGED or abs(rate.value) <= 2 * half_width(rate.stderr, rate.dof):
        return np.nan
    ends = log.x[[early[-1], late[0]]]
    left = line_at(log.x[early], depth[early], ends[0])
    resumed = line_at(log.x[late], depth[late], ends[1])
    return float((resumed - left) / (rate.value * (ends[1] - ends[0])))


def count_from_start(log: Log) -> None:
    """A counter that was not reset would credit this test with the sliding of others."""
    if log.clock not in _COUNTERS or log.x[0] <= _LATE_START * (log.x[-1] - log.x[0]):
        return
    finding = f"The log starts at {log.place(0)}; its sliding is counted from there."
    for name in set(_COUNTERS) & set(log.channels):
        log.channels[name] = log.channels[name] - log.channels[name][0]
    # A sensor's trace starts with the log, but a part may have worn before it.
    if "wear_depth" in log.channels:
        log.wear_notes["wear_depth"].append(Note("late-start", finding, subject="wear"))
    doubt = f"{finding} If the wear includes earlier sliding, its rate is too high."
    for name in log.readings:
        log.wear_notes[name].append(caution("late-start", doubt, subject="wear"))
