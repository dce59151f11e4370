"""Corrects sensors: by a stated offset and scale, or by what they read out of contact."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, model_validator

from tribofit.channels import CHANNELS, is_number, words
from tribofit.errors import UnsuitableFileError, nearest
from tribofit.measurement import PLAIN, Floats, Mask, Measurement, doubt, remark
from tribofit.notes import Note
from tribofit.settings import Section
from tribofit.units import to_si
from tribofit.validation.rows import idle, level, median, spread
from tribofit.validation.rules import IDLE_SHARE, valid_range
from tribofit.validation.wording import show

UNLOADED = "unloaded"  # as an offset: what the sensor reads out of contact
CORRECTED = "sensor-corrected"  # the code of the note that says what was applied

_FORCES = ("friction_force", "friction_torque")
_ZEROED = ("load", *_FORCES)
_DRIVES = ("rolling_speed", "speed", "rotational_speed", "frequency")
_FEWEST_UNLOADED = 3  # rows
# As shares of the reading under load:
_NEGLIGIBLE = 0.005
_TELLING = 0.02  # a guessed offset that is larger is a caution until the study confirms it
_MOST_DRIFT = 0.05  # of a zero in one test; beyond it, it matters when the zero moved
_MOST_LOAD_OFFSET = 0.15  # a higher load is a step of the test
_MOST_FRICTION_OFFSET = 0.25  # a larger one is believed only if the loading ramp bears it out


class Sensor(Section):
    """The true value is scale × (reading − offset)."""

    offset: str | float | None = None
    """The reading at a true value of zero, with its unit. For a force or torque, "unloaded" takes
    each file's own reading out of contact."""
    scale: float = 1.0
    """The calibration factor: the true value is scale × (reading − offset)."""

    @model_validator(mode="after")
    def _can_act(self) -> Self:
        if self.scale == 0 or not self.model_fields_set:
            raise ValueError("State an `offset`, or a `scale` other than 0, or both.")
        return self

    def offset_in_si(self, channel: str) -> float:
        if self.offset is None or self.offset == UNLOADED:
            return 0.0
        unit, text = str(CHANNELS[channel].unit), str(self.offset)
        if unit == "K":  # an offset of 2 °C is one of 2 K
            return to_si(text, unit) - to_si("0 " + text.lstrip("+-.0123456789 "), unit)
        return to_si(self.offset, unit)


def _checked(sensors: dict[str, Sensor]) -> dict[str, Sensor]:
    for channel, sensor in sensors.items():
        if not is_number(channel):
            known = list(filter(is_number, CHANNELS))
            raise ValueError(f"'{channel}' is not a channel. {nearest(channel, known)}")
        if sensor.offset == UNLOADED and channel not in _ZEROED:
            raise ValueError(f'Only {", ".join(_ZEROED)} take `offset = "{UNLOADED}"`.')
        sensor.offset_in_si(channel)
    return sensors


Sensors = Annotated[dict[str, Sensor], AfterValidator(_checked)]


class _Unloaded(NamedTuple):
    rows: Mask
    certain: bool  # else the reading may be a light preload, or a force that sticks


def correct_sensors(measurement: Measurement, sensors: Mapping[str, Sensor]) -> None:
    """In place, on a described measurement, before it is validated. Notes what it applies."""
    _turn_load(measurement)
    before = {name: measurement.channel(name) for name in _ZEROED if name in measurement.columns}
    stated = {name: one for name, one in sensors.items() if name in measurement.columns}
    for channel, sensor in stated.items():
        if sensor.offset != UNLOADED:
            _apply_stated(measurement, channel, sensor, sensor.offset_in_si(channel))
    unloaded = _find_unloaded(measurement, stated)
    for channel in before:
        offset = stated[channel].offset if channel in stated else None
        is_known = channel == "load" or (unloaded and (unloaded.certain or offset == UNLOADED))
        resting = unloaded if is_known else _before_sliding(measurement)
        if channel in _FORCES and resting and resting.certain and offset in (None, UNLOADED):
            _remove_drift(measurement, channel, resting.rows)
        if offset == UNLOADED:
            _zero_as_told(measurement, channel, stated[channel], resting)
        elif resting and offset is None:
            _zero_by_guess(measurement, channel, resting)
    if "load" in before:
        _settle_load(measurement, unloaded)
    is_corrected = any(note.code.endswith((CORRECTED, "zeroed")) for note in measurement.notes)
    if is_corrected and "friction_coefficient" not in stated:
        _correct_coefficient(measurement, before)


def _turn_load(measurement: Measurement) -> None:
    """The load's sign follows most of its rows, and after a long approach those are its offset."""
    if "load" not in measurement.columns or not measurement.description.is_log:
        return
    load = measurement.channel("load")
    if not np.fmin.reduce(load) < 0:
        return
    sample = np.sort(load[spread(len(load))])
    sample = sample[np.abs(sample) < valid_range("load").high]
    lasting = _FEWEST_UNLOADED + len(sample) // 50
    if len(sample) > 3 * lasting and 0 < 3 * sample[-lasting] < -sample[lasting]:
        column = measurement.columns["load"]
        measurement.put("load", -load, replace(column, scale=-column.scale))


def _apply_stated(measurement: Measurement, channel: str, sensor: Sensor, offset: float) -> None:
    values = measurement.channel(channel)
    if channel == "friction_coefficient":  # its column holds the magnitude
        written = PLAIN + measurement.columns[channel].source
        if "signed_friction" in measurement.columns:
            values = measurement.channel("signed_friction")
            measurement.put("signed_friction", sensor.scale * (values - offset))
        elif written in measurement.columns:
            values = measurement.channel(written) * measurement.columns[channel].scale
    values = sensor.scale * (values - offset)
    measurement.put(channel, np.abs(values) if channel == "friction_coefficient" else values)
    source = ", its reading out of contact," if sensor.offset == UNLOADED else ""
    amount = f"{offset:g} K" if CHANNELS[channel].unit == "K" else show(channel, offset)
    steps = [f"an offset of {amount}{source} was taken off"] * (sensor.offset is not None)
    steps += [f"it was multiplied by {sensor.scale:g}"] * (sensor.scale != 1 or not steps)
    finding = f"The {words(channel)} is corrected as stated: {', and '.join(steps)}."
    numbers = {f"{channel}_offset": offset, f"{channel}_scale": sensor.scale}
    measurement.notes.append(remark(CORRECTED, finding, on=channel).but(numbers=numbers))


def _zero_as_told(
    measurement: Measurement, channel: str, sensor: Sensor, unloaded: _Unloaded | None
) -> None:
    offset = median(measurement.channel(channel)[unloaded.rows]) if unloaded else np.nan
    if np.isnan(offset):
        raise UnsuitableFileError(
            f"The {words(channel)} cannot be zeroed: the load shows no rows out of contact at the "
            "start or the end of the log.",
            f"State its offset as a number, as in {_key(channel, show(channel, 0.1))}.",
        )
    _apply_stated(measurement, channel, sensor, offset)


def _find_unloaded(measurement: Measurement, stated: Mapping[str, Sensor]) -> _Unloaded | None:
    """The rows on which the load rests at about zero: at an end of the log, or below zero."""
    if "load" not in measurement.columns or not measurement.description.is_log:
        return None
    load = measurement.channel("load")
    if len(load) < 3 * _FEWEST_UNLOADED:
        return None
    ends = np.sort([load[:_FEWEST_UNLOADED], load[-_FEWEST_UNLOADED:]])[:, 1]
    # The highest load that lasts: a logger's mark of overflow is none.
    sample = np.sort(load[spread(len(load))])
    sample = sample[sample < valid_range("load").high]
    if len(sample) < 3 * _FEWEST_UNLOADED:
        return None
    zero, peak = float(np.fmin(*ends)), float(sample[-_FEWEST_UNLOADED - len(sample) // 50])
    first = (load if zero == ends[0] else load[::-1])[:30]
    if zero > 2 * _MOST_LOAD_OFFSET * peak and sample[0] < -IDLE_SHARE * peak:
        first = _lifted(load, -IDLE_SHARE * peak)
        zero = median(first)
    if not -peak / 2 < zero < 2 * _MOST_LOAD_OFFSET * peak:
        return None
    moves = np.abs(np.diff(first[np.abs(first - zero) < 0.05 * (peak - zero)]))
    band = max(5 * median(moves) if len(moves) else 0.0, 0.002 * (peak - zero))
    rows, loaded = np.abs(load - zero) <= band, load > zero + band
    # A ramp passes through the band as quickly as through the next one.
    passing = int(np.count_nonzero(loaded & (load <= zero + 2 * band)))
    if np.count_nonzero(rows) < max(_FEWEST_UNLOADED, 3 * passing) or not loaded.any():
        return None
    zero, running = median(load[rows]), median(load[loaded])
    is_told = any(sensor.offset == UNLOADED for sensor in stated.values())
    if zero <= _NEGLIGIBLE * running or is_told:
        return _Unloaded(rows, certain=True)
    force = _force(measurement)
    # Pure rolling has next to no friction, under whatever load.
    if zero > _MOST_LOAD_OFFSET * running or force is None or measurement.has("rolling_speed"):
        return None
    lighter = loaded & (load <= running)
    if not (force[lighter] * median(force[lighter]) > 0).mean() > 0.8:
        force = np.abs(force)  # it reciprocates
    drive = next((n for n in ("speed", "rotational_speed") if n in measurement.columns), None)
    moving = drive is None or idle(measurement.channel(drive))[rows].mean() < 0.5
    at_both_ends = bool(np.ptp(ends) <= band)
    light, usual = median(force[rows]) / zero, median(force[lighter] / load[lighter])
    # Friction like that of the test shows sliding under a light load, as in a first step.
    alike = 1.3 if at_both_ends else 2.5
    if moving and usual and 1 / alike < light / usual < alike:
        if "load" not in stated:
            is_one_load = (np.abs(load[loaded] / running - 1) < 0.1).mean() > 0.9
            ends_light = ends[1] - zero <= band
            measurement.notes.append(_light_step(zero, running, is_one_load and ends_light))
        return None
    return _Unloaded(rows, certain=moving or at_both_ends)


def _lifted(load: Floats, below: float) -> Floats:
    """The longest stretch below zero, if it lasts. One with no noise is a logger's mark."""
    edges = np.flatnonzero(np.diff(load < below, prepend=False, append=False)).reshape(-1, 2)
    start, end = edges[np.diff(edges).argmax()]
    is_read = end - start >= 3 * _FEWEST_UNLOADED and np.ptp(load[start:end]) > 0
    return load[start:end] if is_read else load[:0]


def _light_step(zero: float, running: float, is_odd: bool) -> Note:
    """A test at one load may start with a light one, to run in. It seldom ends with it."""
    finding = (
        f"At an end of the log the load rests at {show('load', zero)}, which is "
        f"{100 * zero / running:.2g} % of its value in the test. These rows were taken as sliding "
        "under a light load, as their friction is like that of the test."
    )
    remedy = (
        f"State {_key('load', UNLOADED)} if they are out of contact, or {_key('load', '0 N')} to "
        "keep the readings."
    )
    return (doubt if is_odd else remark)("light-step", finding, remedy, offset=zero)


def _before_sliding(measurement: Measurement) -> _Unloaded | None:
    """The rows before the drive starts. Under a dead weight, only they show friction's zero.

    With no speed in the log, friction shows them itself, if it comes back to the same low reading.
    """
    name = next((name for name in (*_DRIVES, *_FORCES) if name in measurement.columns), None)
    if name is None or not measurement.description.is_log or measurement.table.empty:
        return None
    values = measurement.channel(name)
    usual = float(np.median(np.abs(values[:: len(values) // 16 + 1])))
    rest, band = (0.0, IDLE_SHARE * usual) if name in _DRIVES else (values[-1], 0.03 * usual)
    if not (abs(values[0] - rest) <= band and abs(rest) < _MOST_FRICTION_OFFSET * usual):
        return None
    rows = np.logical_and.accumulate(np.abs(values - rest) <= band)
    if name in _FORCES and "load" in measurement.columns:
        load = measurement.channel("load")
        if IDLE_SHARE < median(load[rows]) / (level(load) or 1) < 0.5:
            return None  # a light load explains the low friction
    return _Unloaded(rows, certain=False) if np.count_nonzero(rows) >= _FEWEST_UNLOADED else None


def _force(measurement: Measurement) -> Floats | None:
    """Whatever the file has that goes with the friction force."""
    if channel := next((name for name in _FORCES if name in measurement.columns), None):
        return measurement.channel(channel)
    if "friction_coefficient" in measurement.columns:
        return measurement.channel("friction_coefficient") * measurement.channel("load")
    return None


def _remove_drift(measurement: Measurement, channel: str, unloaded: Mask) -> None:
    """Where a sensor reads otherwise after the test than before it, takes off a straight line."""
    values, load = measurement.channel(channel), measurement.channel("load")
    loaded = np.flatnonzero(~unloaded & (load > level(load[~unloaded]) / 10))
    if not len(loaded):
        return
    before, after = (values[end][unloaded[end]] for end in np.s_[: loaded[0], loaded[-1] :])
    if min(len(before), len(after)) < _FEWEST_UNLOADED:
        return
    first, last, usual = median(before), median(after), level(values[loaded] - median(before))
    noise = median(np.abs(np.diff(after))) / np.sqrt(min(len(before), len(after)))
    if not abs(last - first) > max(_TELLING * usual, 5 * noise) or _reverses(values[loaded], first):
        return
    drift = np.interp(np.arange(len(values)), loaded[[0, -1]], [0, last - first])
    measurement.put(channel, values - drift)
    finding = (
        f"Out of contact, the {words(channel)} reads {show(channel, first)} before the test and "
        f"{show(channel, last)} after it. Its zero was taken to drift evenly between the two."
    )
    remedy = (
        f"Check the sensor. To take off one offset, state {_key(channel, show(channel, first))}."
    )
    say = doubt if abs(last - first) > _MOST_DRIFT * usual else remark
    measurement.notes.append(say("drift-zeroed", finding, remedy, on=channel, drift=last - first))


def _reverses(force: Floats, zero: float) -> bool:
    return bool(min(np.mean(force > zero), np.mean(force < zero)) > 0.2)


def _zero_by_guess(measurement: Measurement, channel: str, unloaded: _Unloaded) -> None:
    values = measurement.channel(channel)
    idling, working = values[unloaded.rows], values[~unloaded.rows]
    offset = median(idling)
    noise = 2 * median(np.abs(idling - offset)) / np.sqrt(len(idling))
    if not abs(offset) > 2 * noise:
        return
    usual = level(working - offset)
    if not abs(offset) > _NEGLIGIBLE * usual:
        return
    is_offset = unloaded.certain
    if channel != "load" and _reverses(working, offset):
        return  # the passes of a reciprocating test show the offset better
    if channel != "load" and is_offset:
        at_no_load = _friction_at_no_load(measurement.channel("load"), values, unloaded.rows)
        is_offset = abs(offset) < _MOST_FRICTION_OFFSET * usual
        if at_no_load is not None:
            is_offset = abs(at_no_load - offset) < abs(at_no_load)
            if abs(at_no_load) < abs(offset) / 4:
                return  # whatever it reads out of contact is gone under load
    share = abs(offset) / usual if usual else np.inf
    finding = (
        f"The {words(channel)} reads {show(channel, offset)} on the {len(idling)} rows "
        f"{'out of contact' if unloaded.certain else 'before or after sliding'}, which is "
        f"{share * 100:.2g} % of its value in the test. "
    )
    finding += "This offset was taken off." if is_offset else "It was not taken off as an offset."
    remedy = (
        f"State {_key(channel, UNLOADED)} to have it taken off, or "
        f"{_key(channel, f'0 {CHANNELS[channel].unit}')} to keep the readings."
    )
    if is_offset:
        column = measurement.columns[channel]  # so that a curve takes it as it is written
        measurement.put(channel, values - offset, replace(column, offset=column.offset - offset))
    code = f"{channel.replace('_', '-')}-{'zeroed' if is_offset else 'not-zeroed'}"
    say = doubt if share > _TELLING else remark
    measurement.notes.append(say(code, finding, remedy, on=channel, offset=offset))


def _friction_at_no_load(load: Floats, force: Floats, unloaded: Mask) -> float | None:
    """Where friction heads for as the load comes on or goes off; None if that is too quick."""
    full = level(load[~unloaded])
    known = np.flatnonzero(~unloaded & np.isfinite(load + force))
    held = known[load[known] > 0.9 * full]
    if not len(held):
        return None
    rising, falling = known[known <= held[0]], known[known >= held[-1]][::-1]
    # Friction may still be building up as the load comes on, so the way out is the better guide.
    for ramp in (falling, rising):
        if len(ramp) > 1 and load[ramp].min() < 0.7 * full:
            return float(np.polyfit(load[ramp], force[ramp], 1)[1])
    return None


def _settle_load(measurement: Measurement, unloaded: _Unloaded | None) -> None:
    """Out of contact a load cell wavers about zero. Anything more is left for validation."""
    load = measurement.channel("load")
    if not np.signbit(load).any() and not (unloaded and load[unloaded.rows].any()):
        return
    usual = level(load[load > 0])
    if unloaded and (resting := median(load[unloaded.rows])) <= _NEGLIGIBLE * usual:
        load = np.where(unloaded.rows | ((load < 0) & (load > resting)), 0.0, load)
    measurement.put("load", np.where(load > -0.05 * usual, np.abs(load), load))


def _correct_coefficient(measurement: Measurement, before: Mapping[str, Floats]) -> None:
    """A rig works out its coefficient from the forces as they were read."""
    if "friction_coefficient" not in measurement.columns:
        return
    logged, factor = measurement.channel("friction_coefficient"), np.ones(len(measurement.table))
    force = next((name for name in _FORCES if name in before), None)
    with np.errstate(all="ignore"):
        if "load" in before:
            factor *= np.abs(before["load"] / measurement.channel("load"))
        if force:
            factor *= np.abs(measurement.channel(force) / before[force])
        if force == "friction_force" and "load" in before:
            rows = spread(len(logged))
            read = np.abs(before[force] / before["load"])[rows]
            misfit = [median(np.abs(logged[rows] - one)) for one in (read, read * factor[rows])]
            if misfit[1] < misfit[0]:
                return  # the rig has corrected them itself
        factor[~np.isfinite(factor)] = np.nan
    for name in measurement.columns.keys() & {"friction_coefficient", "signed_friction"}:
        measurement.put(name, measurement.channel(name) * factor)


def _key(channel: str, offset: str) -> str:
    return f'`sensors = {{ {channel} = {{ offset = "{offset}" }} }}`'
