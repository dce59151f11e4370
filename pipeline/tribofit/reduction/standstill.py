"""Tells the rows in which the specimen slides under load from those in which it does not."""

import numpy as np

from tribofit.masks import runs
from tribofit.measurement import Mask, Measurement
from tribofit.reduction.log import Log, has_number
from tribofit.reduction.passes import reverses
from tribofit.reduction.series import Floats, finite, row_noise, typical

# The first of these that the rig measured shows whether it moves. Rolling counts as moving.
_DRIVES = ("rolling_speed", "speed", "rotational_speed", "frequency")
_SHORTEST_PAUSE = 3  # rows; a shorter stop within a test is a reversal or a glitch
_LONGEST_RAMP = 0.03  # share of the rows that a run-up or a run-down may take
_LONGEST_APPROACH = 0.2  # share of the loaded rows; a longer ramp of load is the test itself
_STEADY_BAND = 0.15  # a drive or a load within this share of its set value has arrived
_NO_FRICTION = 1e-3
_COATED = 0.02  # a coating slides with this friction, though it is under a tenth of its substrate's


def sliding_rows(log: Log, rows: Measurement) -> Mask:
    """False at standstill, out of contact, and while speed or load runs up or down."""
    measured = {name for name in log.channels if not rows.columns[name].derived}
    sliding = np.ones(len(log), dtype=bool)
    ramps = _longest_ramps(log)
    drive = next((name for name in _DRIVES if name in measured), None)
    log.shows_motion = bool(drive) or "distance" in measured
    if drive:
        sliding &= _running(np.abs(log.channels[drive]), ramps)
    else:
        # A count of cycles stands still all through each loop of a log that resolves them.
        in_loops = "position" in log.channels or reverses(log.channels.get("friction_force"))
        for counter in measured & ({"distance"} if in_loops else {"distance", "cycles"}):
            sliding &= _counting(log.channels[counter])
    if "load" in log.channels:
        sliding &= _running(log.channels["load"], ramps) & ~_approach(log.channels["load"])
    if "friction_coefficient" in log.channels and not log.has("slide_roll_ratio"):
        friction = log.channels["friction_coefficient"][sliding]
        if has_number(friction):
            sliding[sliding] = _in_contact(friction, log.shows_motion)
    return sliding


def ramp_work(log: Log, sliding: Mask) -> float:
    """The work of friction under a part of the load in the other rows, against that in these."""
    if "load" not in log.channels:
        return 0.0
    load = log.channels["load"] / (typical(log.channels["load"][sliding]) or np.nan)
    work = load * log.channels.get("friction_coefficient", 1.0)
    work[1:] *= np.maximum(np.diff(log.x), 0)
    work[0] = 0.0
    in_ramp = ~sliding & (load > 0.05) & (load < 0.95)
    return float(np.nansum(work[in_ramp]) / (np.nansum(work[sliding]) or np.inf))


def _longest_ramps(log: Log) -> list[int]:
    """The most rows that the run-up and the run-down may take: never a whole step of the test."""
    longest = [int(_LONGEST_RAMP * len(log))] * 2
    if "step" in log.channels:
        step = log.channels["step"]
        own = (int((ends != ends[0]).argmax()) or len(log) for ends in (step, step[::-1]))
        longest = [min(most, rows - 1) for most, rows in zip(longest, own, strict=True)]
    return [max(rows, _SHORTEST_PAUSE) for rows in longest]


def _running(level: Floats, ramps: list[int]) -> Mask:
    """Where a speed or a load is on. Only a steady one has a run-up; a sweep keeps its low end."""
    count, peak = len(level), float(np.fmax.reduce(level))
    on = level[level > 0.02 * peak]
    if not len(on):
        return np.ones(count, dtype=bool)  # a channel that reads nothing is not connected
    usual = typical(on)
    arrived = np.abs(level - usual) <= _STEADY_BAND * usual
    steady = np.count_nonzero(arrived) > 0.9 * len(on)
    running = ~_lasting(level <= (0.02 * usual if steady else 1e-5 * peak), _SHORTEST_PAUSE)
    if steady:
        _cut_ramp(running, arrived, ramps[0])
        _cut_ramp(running[::-1], arrived[::-1], ramps[1])
    return running


def _approach(load: Floats) -> Mask:
    """The rows on which the load comes on from nothing to the value that it holds, or goes off."""
    moving = np.zeros(len(load), dtype=bool)
    least = 0.5 * np.fmax.reduce(load)
    if not least > 0 or not (load[0] < least or load[-1] < least):
        return moving
    on = np.flatnonzero(load > 0.04 * least)
    usual, noise = typical(load[on]), row_noise(load[on])
    held = _at_level(load[on], noise)
    if np.count_nonzero(held) < (1 - 2 * _LONGEST_APPROACH) * len(on):
        return moving
    first, last = on[held][[0, -1]]
    for outside in (slice(first), slice(last + 1, None)):
        ramp = load[outside][load[outside] > 0.04 * least]
        if 0 < len(ramp) <= _LONGEST_APPROACH * len(on) and ramp.max() < usual:
            # A ramp dwells on no level, as a step of the test does.
            moving[outside] = _at_level(ramp, noise).sum() <= max(len(ramp) / 2, 2)
    return moving


def _at_level(load: Floats, noise: float) -> Mask:
    usual = typical(load)
    return np.abs(load - usual) <= max(0.03 * usual, 3 * noise)


def _cut_ramp(running: Mask, arrived: Mask, longest: int) -> None:
    start = int(running.argmax())
    first = start + int(arrived[start:].argmax())
    if first - start <= longest:
        running[:first] = False


def _counting(counter: Floats) -> Mask:
    """Where a counter advances, allowing for one that ticks only every few rows."""
    still = np.diff(counter, prepend=np.nan) == 0
    starts, stops = runs(still)
    if not len(starts) or still[1:].all():
        return np.ones(len(counter), dtype=bool)
    tick = int(np.median(stops - starts)) if len(starts) > 10 else 0
    still[0] = still[1] and stops[0] > _SHORTEST_PAUSE * (tick + 1)
    return ~_lasting(still, _SHORTEST_PAUSE * (tick + 1))


def _in_contact(friction: Floats, shows_motion: bool) -> Mask:
    """False where friction reads next to nothing, briefly at an end or as noise about zero."""
    count = len(friction)
    usual = typical(friction[friction > 0.05 * np.fmax.reduce(friction)])
    idle = _lasting(friction < 0.1 * usual, max(5, count // 100))
    for start, stop in zip(*runs(idle), strict=True):
        values = finite(friction[start:stop])
        brief_end = (start == 0 or stop == count) and stop - start <= _LONGEST_RAMP * count
        level = values.mean()
        brief_end &= not (start == 0 and shows_motion and level > _COATED)
        noise = level < 0.5 * values.std() + typical(np.abs(np.diff(values, append=level))) * 1.5
        # Else it is truly low friction, as before a seizure.
        idle[start:stop] = brief_end or noise or level < _NO_FRICTION
    return ~idle


def _lasting(mask: Mask, shortest: int) -> Mask:
    """The runs of `mask` that touch an end, or are at least `shortest` rows long."""
    if not np.count_nonzero(mask):
        return mask
    kept = mask.copy()
    starts, stops = runs(mask)
    lasting = (stops - starts >= shortest) | (starts == 0) | (stops == len(mask))
    kept[mask] = lasting.repeat(stops - starts)
    return kept
