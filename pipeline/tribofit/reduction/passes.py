"""Finds the passes of a reciprocating test, from its position or from its friction."""

from typing import NamedTuple

import numpy as np

from tribofit.reduction.log import Log
from tribofit.reduction.series import Floats, Indices, fill_gaps, row_noise, running_mean

_FEWEST_PASSES = 4  # fewer cannot show that they are regular, and need other evidence
_FEWEST_ROWS_A_PASS = 3
_SHORT_LOG = 6  # reversals: a log with fewer cannot spare its first pass and its last
_LONGEST_LONE_PASS = 60.0  # s: a disc that turns one way and then the other takes longer


class Passes(NamedTuple):
    """Rows of each pass: its mid-stroke part, and the reversals at which it begins and ends."""

    starts: Indices
    stops: Indices
    directions: Floats  # 1 or -1
    begins: Indices
    ends: Indices

    def take(self, places: Indices) -> "Passes":
        return Passes(*(values[places] for values in self))  # type: ignore[arg-type]


def reverses(values: Floats | None) -> bool:
    if values is None or not (values < 0).any():
        return False
    return bool(min(np.mean(values < 0), np.mean(values > 0)) > 0.2)


def _may_be_few(log: Log) -> bool:
    """Whether a loop or two are strokes, and no sweep of the speed or the load."""
    names = ["load"] if "stroke" in log.constants else ["load", "speed", "rotational_speed"]
    for name in log.channels.keys() & names:
        low, high = np.nanpercentile(np.abs(log.channels[name]), [25, 75])
        if low < 0.8 * high:
            return False
    return True


def closed_loop(log: Log) -> Log:
    """A lone loop may start anywhere. Its rows are put in order from one end of the stroke."""
    position = fill_gaps(log.channels["position"])
    is_closed = abs(position[-1] - position[0]) < 0.2 * np.ptp(position)
    if not is_closed or not 0 < len(_by_quarters(position)[0]) <= 2 or not _may_be_few(log):
        return log
    start = int(position.argmin())
    return log.take(np.r_[start : len(log), : start + 1])


def passes_by_position(log: Log) -> Passes | None:
    """Mid-stroke is the central half of the stroke."""
    position = fill_gaps(log.channels["position"])
    starts, stops, directions = _by_quarters(position)
    lengths = stops - starts
    # An angle that wraps round, or a log too slow for the stroke, jumps across the middle.
    if len(starts) < 2 or np.count_nonzero(lengths) < 0.8 * len(lengths):
        return None
    if len(starts) <= _FEWEST_PASSES:
        if not _may_be_few(log) or row_noise(position) > np.ptp(position) / 15:
            return None
    elif not _regular(starts):
        return None
    edges = np.append(0, stops)
    sizes = np.diff(edges, append=len(position))
    outwards = position * np.repeat(np.append(-directions, directions[-1]), sizes)
    furthest = np.flatnonzero(outwards == np.repeat(np.maximum.reduceat(outwards, edges), sizes))
    turns = furthest[np.searchsorted(furthest, edges)]
    return _without_pauses(Passes(starts, stops, directions, turns[:-1], turns[1:]))


def passes_by_signal(log: Log) -> Passes | None:
    """Mid-stroke is the central third of the time: half the stroke of a crank drive."""
    for name in ("speed", "rotational_speed", "friction_force", "signed_friction"):
        if reverses(log.channels.get(name)) and (
            passes := _passes_by_sign(log, log.channels[name])
        ):
            return passes
    if "frequency" in log.constants and {"time", "friction_coefficient"} <= log.channels.keys():
        half_cycles = 2 * log.constants["frequency"] * fill_gaps(log.channels["time"])
        friction = fill_gaps(log.channels["friction_coefficient"])
        return _passes_by_dips(half_cycles, friction) or _passes_by_levels(
            log, half_cycles, friction
        )
    return None


def _crossings(signal: Floats, low: float, high: float) -> tuple[Indices, Indices, Floats]:
    """The rows between two bounds on each passage from beyond one to beyond the other."""
    outside = np.flatnonzero((signal < low) | (signal > high))
    above = signal[outside] > high
    flips = np.flatnonzero(above[1:] != above[:-1])
    return outside[flips] + 1, outside[flips + 1], np.where(above[flips], -1.0, 1.0)


def _by_quarters(position: Floats) -> tuple[Indices, Indices, Floats]:
    low, high = np.percentile(position, [1, 99])
    return _crossings(position, low + (high - low) / 4, high - (high - low) / 4)


def _passes_by_sign(log: Log, signal: Floats) -> Passes | None:
    signal = fill_gaps(signal)
    # Low quantiles of each sign, so that the lightest step of a stepped test still crosses both.
    low, high = np.percentile(signal[signal < 0], 80), np.percentile(signal[signal > 0], 20)
    starts, stops, directions = _crossings(signal, low / 2, high / 2)
    reversals = (starts + stops).astype(float) / 2
    is_few = len(reversals) <= _FEWEST_PASSES
    if not len(reversals) or not (is_few or _regular(reversals)):
        return None
    if len(reversals) >= _SHORT_LOG:
        return _between(reversals, directions[:-1])
    bounds, directions = np.r_[0, reversals, len(log)], np.append(-directions[0], directions)
    lengths = np.diff(bounds)
    usual = np.median(lengths[1:-1]) if len(lengths) > 2 else lengths.max()
    whole = np.abs(lengths - usual) <= 0.1 * usual + 1
    first, stop = int(not whole[0]), len(lengths) - int(not whole[-1])
    if is_few:
        is_clear = whole[1:-1].all() and usual >= 8 and min(high, -low) > 4 * row_noise(signal)
        if not (is_clear and stop - first >= 2 and _may_be_few(log) and _is_brisk(log, usual)):
            return None
    return _between(bounds[first : stop + 1], directions[first:stop])


def _is_brisk(log: Log, rows_a_pass: float) -> bool:
    if log.has("stroke") or log.has("frequency"):
        return True
    time = log.channels.get("time")
    return time is not None and bool(np.ptp(time) * rows_a_pass / len(log) <= _LONGEST_LONE_PASS)


def _passes_by_levels(log: Log, half_cycles: Floats, friction: Floats) -> Passes | None:
    """Under an offset that is larger than friction, each direction has a level of one sign."""
    count = half_cycles[-1] - half_cycles[0]
    if not _FEWEST_PASSES < count < len(log) / _FEWEST_ROWS_A_PASS:
        return None
    swing = friction - running_mean(friction, int(4 * len(log) / count) | 1)
    passes = _passes_by_sign(log, swing) if reverses(swing) else None
    return passes if passes and abs(len(passes.starts) - count) < 0.1 * count + 2 else None


def _passes_by_dips(half_cycles: Floats, friction: Floats) -> Passes | None:
    """For friction logged without sign or position: it dips twice in each stated period."""
    if not _FEWEST_PASSES < half_cycles[-1] - half_cycles[0] < len(friction) / 8:
        return None
    is_dip = friction < np.median(friction) / 2
    dips, count = is_dip * np.exp(2j * np.pi * half_cycles), np.count_nonzero(is_dip)
    local = np.full(len(dips), dips.mean())
    if abs(dips.sum()) < 0.8 * count and count > np.ptp(half_cycles) / 2:
        # A rig runs a little off its set frequency, so the dips drift against the clock.
        width = min(int(8 * len(dips) / np.ptp(half_cycles)), len(dips) - 1) | 1
        local = running_mean(dips.real, width) + 1j * running_mean(dips.imag, width)
    if count < 10 or np.abs(local).sum() < 0.8 * count:
        return None
    phase = np.maximum.accumulate(half_cycles - np.unwrap(np.angle(local)) / (2 * np.pi))
    reversals = np.searchsorted(phase, np.arange(np.ceil(phase[0]), phase[-1])).astype(float)
    return _between(reversals, np.where(np.arange(len(reversals) - 1) % 2, -1.0, 1.0))


def _between(reversals: Floats, directions: Floats) -> Passes:
    third, turns = np.diff(reversals) / 3, np.ceil(reversals).astype(np.intp)
    starts = np.round(reversals[:-1] + third).astype(np.intp)
    stops = np.maximum(np.round(reversals[1:] - third).astype(np.intp), starts + 1)
    return _without_pauses(Passes(starts, stops, directions, turns[:-1], turns[1:]))


def _regular(events: Floats | Indices) -> bool:
    """Whether most passes are resolved and as long as the next, which noise does not manage."""
    gaps = np.diff(events)
    alike = np.abs(np.diff(gaps)) <= 0.2 * gaps[1:] + 1
    return bool(np.median(gaps) >= _FEWEST_ROWS_A_PASS and alike.mean() >= 0.85)


def _without_pauses(passes: Passes) -> Passes:
    lengths = passes.stops - passes.starts
    padded = np.pad(lengths, 1, mode="reflect")
    kept = (lengths > 0) & (lengths <= 3 * np.maximum(padded[:-2], padded[2:]) + 1)
    return passes.take(np.flatnonzero(kept))
