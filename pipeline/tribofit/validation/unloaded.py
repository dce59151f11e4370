"""Finds the rows of a log on which its sensors should read zero."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tribofit.masks import runs
from tribofit.measurement import Floats, Mask, Measurement, doubt, remark
from tribofit.notes import Note
from tribofit.validation.rows import idle, level, median, spread
from tribofit.validation.rules import IDLE_SHARE, valid_range
from tribofit.validation.wording import show

UNLOADED = "unloaded"  # as an offset: what the sensor reads out of contact
FORCES = ("friction_force", "friction_torque")
_DRIVES = ("rolling_speed", "speed", "rotational_speed", "frequency")
FEWEST_UNLOADED = 3  # rows
_SAME_FRICTION, _LIKE_FRICTION = 1.3, 2.5  # as ratios
# As shares of the reading under load:
NEGLIGIBLE = 0.005
_MOST_LOAD_OFFSET = 0.15  # a higher load is a step of the test
MOST_FRICTION_OFFSET = 0.25  # a larger one is believed only if the loading ramp bears it out


class Unloaded(NamedTuple):
    rows: Mask
    certain: bool  # else the reading may be a light preload, or a force that sticks


def turn_load(measurement: Measurement) -> None:
    """The load's sign follows most of its rows, and after a long approach those are its offset."""
    if "load" not in measurement.columns or not measurement.description.is_log:
        return
    load = measurement.channel("load")
    if not np.fmin.reduce(load) < 0:
        return
    sample = np.sort(load[spread(len(load))])
    sample = sample[np.abs(sample) < valid_range("load").high]
    lasting = FEWEST_UNLOADED + len(sample) // 50
    if len(sample) > 3 * lasting and 0 < 3 * sample[-lasting] < -sample[lasting]:
        _turn(measurement)


def turn_loads_alike(parts: Sequence[Measurement]) -> None:
    """A step out of contact shows only the load's offset. Its sign must follow the loaded step."""
    parts = [part for part in parts if "load" in part.columns and len(part.table)]
    if len({part.columns["load"].scale < 0 for part in parts}) < 2:
        return
    sizes = np.nan_to_num([median(np.abs(part.channel("load"))) for part in parts])
    main = parts[int(sizes.argmax())].columns["load"]
    for part, size in zip(parts, sizes, strict=True):
        own = part.columns["load"]
        if (own.source, own.scale) == (main.source, -main.scale) and 3 * size < sizes.max():
            _turn(part)


def _turn(measurement: Measurement) -> None:
    column = measurement.columns["load"]
    measurement.put("load", -measurement.channel("load"), replace(column, scale=-column.scale))


def find_unloaded(measurement: Measurement, offsets: Mapping[str, object]) -> Unloaded | None:
    """The rows on which the load rests at about zero: at an end of the log, or else within it.

    `offsets` are those that the study states, by channel.
    """
    if "load" not in measurement.columns or not measurement.description.is_log:
        return None
    load = measurement.channel("load")
    if len(load) < 3 * FEWEST_UNLOADED:
        return None
    ends = np.sort([load[:FEWEST_UNLOADED], load[-FEWEST_UNLOADED:]])[:, 1]  # first, last
    # The highest load that lasts: a logger's mark of overflow is none.
    sample = np.sort(load[spread(len(load))])
    sample = sample[sample < valid_range("load").high]
    if len(sample) < 3 * FEWEST_UNLOADED:
        return None
    zero, peak = float(np.fmin(*ends)), float(sample[-FEWEST_UNLOADED - len(sample) // 50])
    first = (load if zero == ends[0] else load[::-1])[:30]
    is_within = zero > 2 * _MOST_LOAD_OFFSET * peak and sample[0] < _MOST_LOAD_OFFSET * peak
    if is_within:
        first = _lifted(load, _MOST_LOAD_OFFSET * peak)
        zero = median(first)
    if not abs(zero) < peak / 2:
        return None
    moves = np.abs(np.diff(first[np.abs(first - zero) < 0.05 * (peak - zero)]))
    band = max(5 * median(moves) if len(moves) else 0.0, 0.002 * (peak - zero))
    rows, loaded = np.abs(load - zero) <= band, load > zero + band
    # A ramp passes through the band as quickly as through the next one.
    passing = int(np.count_nonzero(loaded & (load <= zero + 2 * band)))
    if np.count_nonzero(rows) < max(FEWEST_UNLOADED, 3 * passing) or not loaded.any():
        return None
    zero, running = median(load[rows]), median(load[loaded])
    force = _force(measurement)
    if is_within and force is not None and median(np.abs(force[rows])) > level(force[loaded]) / 2:
        return None  # friction goes on, so it is the load cell that failed
    if zero <= NEGLIGIBLE * running:
        return Unloaded(rows, certain=True)
    if offsets.get("load") not in (None, UNLOADED):  # its zero is stated, so this is a load
        return None
    is_told = offsets.get("load") == UNLOADED or (UNLOADED in offsets.values() and not is_within)
    if is_told and not is_within and zero < 2 * _MOST_LOAD_OFFSET * peak:
        return Unloaded(rows, certain=True)
    if measurement.has("rolling_speed"):  # pure rolling has next to no friction, under any load
        return None
    drive = next((n for n in ("speed", "rotational_speed") if n in measurement.columns), None)
    moving = drive is None or idle(measurement.channel(drive))[rows].mean() < 0.5
    is_small = zero <= _MOST_LOAD_OFFSET * running
    if force is None:  # nothing tells an offset from a light step
        return Unloaded(rows, certain=is_told) if is_small and not (is_within and moving) else None
    lighter = loaded & (load <= running)
    if not (force[lighter] * median(force[lighter]) > 0).mean() > 0.8:
        force = np.abs(force)  # it reciprocates
    # The friction coefficient on these rows, as a share of that in the test.
    share = median(force[rows]) / zero / (median(force[lighter] / load[lighter]) or np.nan)
    if is_within or not is_small:  # a step or a preload, unless the rig slides with no friction
        is_doubtful = abs(share) < 1 / 4 if moving else is_small
        return Unloaded(rows, certain=is_told) if is_doubtful else None
    at_both_ends = bool(np.ptp(ends) <= band)
    apart = max(share, 1 / share) if share > 0 else np.inf
    if not moving or apart > (_SAME_FRICTION if at_both_ends else _LIKE_FRICTION):
        return Unloaded(rows, certain=moving or at_both_ends)
    if "load" not in offsets:
        is_one_load = (np.abs(load[loaded] / running - 1) < 0.1).mean() > 0.9
        is_odd = ends[1] - zero <= band or apart > _SAME_FRICTION
        measurement.notes.append(_light_step(zero, running, is_one_load and is_odd))
    return None


def off_at_both_ends(measurement: Measurement) -> Mask | None:
    """The rows with no load, if the log starts and ends on unlike readings that can be no load."""
    if "load" not in measurement.columns or not measurement.description.is_log:
        return None
    load = measurement.channel("load")
    low, high = sorted([median(load[:FEWEST_UNLOADED]), median(load[-FEWEST_UNLOADED:])])
    if not low < 0:
        return None
    usual = level(load[load > 0])
    is_off = -usual / 2 < low and high < IDLE_SHARE * usual
    return load < IDLE_SHARE * usual if is_off else None


def _lifted(load: Floats, below: float) -> Floats:
    """The longest stretch of low load, if it lasts. A constant below zero is a logger's mark."""
    longest = max((load[rows] for rows in map(slice, *runs(load < below))), key=len)
    is_read = len(longest) >= 3 * FEWEST_UNLOADED and (longest[0] >= 0 or np.ptp(longest) > 0)
    return longest if is_read else longest[:0]


def _light_step(zero: float, running: float, is_odd: bool) -> Note:
    """A test at one load may run in under a light one. It seldom ends with it, or has other
    friction there."""
    finding = (
        f"At an end of the log the load rests at {show('load', zero)}, which is "
        f"{100 * zero / running:.2g} % of its value in the test. These rows were taken as sliding "
        "under a light load, as their friction could be that of sliding."
    )
    take, keep = offset_key("load", UNLOADED), offset_key("load", "0 N")
    remedy = f"State {take} if they are out of contact, or {keep} to keep the readings."
    return (doubt if is_odd else remark)("light-step", finding, remedy, offset=zero)


def at_rest(measurement: Measurement) -> Unloaded | None:
    """The rows on which friction may show its zero, though the load is not known to be off."""
    if not measurement.description.is_log or measurement.table.empty:
        return None
    return _before_sliding(measurement) or _at_stops(measurement)


def _at_stops(measurement: Measurement) -> Unloaded | None:
    """A contact holds some force at a stop. A low one that is the same at each stop, or one
    against the direction of friction, is more likely the sensor's own."""
    drive = next((name for name in _DRIVES if name in measurement.columns), None)
    name = next((n for n in (*FORCES, "friction_coefficient") if n in measurement.columns), None)
    if drive is None or name is None:
        return None
    rows, force = idle(measurement.channel(drive)), measurement.channel(name)
    stops = [
        stop for stop in map(slice, *runs(rows)) if stop.stop - stop.start >= 3 * FEWEST_UNLOADED
    ]
    if not stops or not abs(usual := median(force[~rows])) > 0:
        return None
    shares = np.array([median(force[stop]) for stop in stops]) / usual
    is_alike = len(stops) > 1 and np.ptp(shares) < 0.02 and shares.max() < MOST_FRICTION_OFFSET
    return Unloaded(rows, certain=False) if is_alike or shares.max() < 0 else None


def _before_sliding(measurement: Measurement) -> Unloaded | None:
    """The rows before the drive starts. Under a dead weight, only they show friction's zero.

    With no speed in the log, friction shows them itself, if it comes back to the same low reading.
    """
    name = next((name for name in (*_DRIVES, *FORCES) if name in measurement.columns), None)
    if name is None:
        return None
    values = measurement.channel(name)
    usual = float(np.median(np.abs(values[:: len(values) // 16 + 1])))
    rest, band = (0.0, IDLE_SHARE * usual) if name in _DRIVES else (values[-1], 0.03 * usual)
    if not (abs(values[0] - rest) <= band and abs(rest) < MOST_FRICTION_OFFSET * usual):
        return None
    rows = np.logical_and.accumulate(np.abs(values - rest) <= band)
    if name in FORCES and "load" in measurement.columns:
        load = measurement.channel("load")
        if IDLE_SHARE < median(load[rows]) / (level(load) or 1) < 0.5:
            return None  # a light load explains the low friction
    return Unloaded(rows, certain=False) if np.count_nonzero(rows) >= FEWEST_UNLOADED else None


def _force(measurement: Measurement) -> Floats | None:
    """Whatever the file has that goes with the friction force."""
    if channel := next((name for name in FORCES if name in measurement.columns), None):
        return measurement.channel(channel)
    if "friction_coefficient" in measurement.columns:
        return measurement.channel("friction_coefficient") * measurement.channel("load")
    return None


def offset_key(channel: str, offset: str) -> str:
    return f'`sensors = {{ {channel} = {{ offset = "{offset}" }} }}`'
