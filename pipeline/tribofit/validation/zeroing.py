"""Corrects sensors: by a stated offset and scale, or by what they read out of contact."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, model_validator

from tribofit.channels import CHANNELS, is_number, words
from tribofit.digits import format_number
from tribofit.errors import UnsuitableFileError, nearest
from tribofit.measurement import PLAIN, Floats, Mask, Measurement, doubt, remark
from tribofit.settings import Section
from tribofit.units import to_si
from tribofit.validation.rows import level, median, spread
from tribofit.validation.unloaded import (
    FEWEST_UNLOADED,
    FORCES,
    MOST_FRICTION_OFFSET,
    NEGLIGIBLE,
    UNLOADED,
    Unloaded,
    at_rest,
    find_unloaded,
    off_at_both_ends,
    offset_key,
    turn_load,
)
from tribofit.validation.wording import show

CORRECTED = "sensor-corrected"  # the code of the note that says what was applied

_ZEROED = ("load", *FORCES)
# As shares of the reading under load:
_TELLING = 0.02  # a guessed offset that is larger is a caution until the study confirms it
_MOST_DRIFT = 0.05  # of a zero in one test; beyond it, it matters when the zero moved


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


def correct_sensors(measurement: Measurement, sensors: Mapping[str, Sensor]) -> None:
    """In place, on a described measurement, before it is validated. Notes what it applies."""
    turn_load(measurement)
    before = {name: measurement.channel(name) for name in _ZEROED if name in measurement.columns}
    stated = {name: one for name, one in sensors.items() if name in measurement.columns}
    for channel, sensor in stated.items():
        if sensor.offset != UNLOADED:
            _apply_stated(measurement, channel, sensor, sensor.offset_in_si(channel))
    offsets = {name: one.offset for name, one in stated.items()}
    if (
        offsets.get("load") in (None, UNLOADED)
        and (off := off_at_both_ends(measurement)) is not None
    ):
        _remove_drift(measurement, "load", off, is_told=offsets.get("load") == UNLOADED)
    unloaded = find_unloaded(measurement, offsets)
    for channel in before:
        offset = offsets.get(channel)
        is_known = channel == "load" or (unloaded and (unloaded.certain or offset == UNLOADED))
        resting = unloaded if is_known else at_rest(measurement)
        if channel in FORCES and resting and resting.certain and offset in (None, UNLOADED):
            _remove_drift(measurement, channel, resting.rows, is_told=offset == UNLOADED)
        if offset == UNLOADED:
            _zero_as_told(measurement, channel, stated[channel], resting)
        elif resting and offset is None:
            _zero_by_guess(measurement, channel, resting)
    by_coefficient = "friction_coefficient" in measurement.columns.keys() - stated.keys()
    if by_coefficient and before.keys().isdisjoint(FORCES):
        _doubt_coefficient(measurement, unloaded)
    if "load" in before:
        _settle_load(measurement, unloaded)
    is_corrected = any(note.code.endswith((CORRECTED, "zeroed")) for note in measurement.notes)
    if is_corrected and "friction_coefficient" not in stated:
        _correct_coefficient(measurement, before)


def _apply_stated(measurement: Measurement, channel: str, sensor: Sensor, offset: float) -> None:
    values = measurement.channel(channel)
    if channel == "friction_coefficient":
        values = _signed_coefficient(measurement)
        if "signed_friction" in measurement.columns:
            measurement.put("signed_friction", sensor.scale * (values - offset))
    values = sensor.scale * (values - offset)
    measurement.put(channel, np.abs(values) if channel == "friction_coefficient" else values)
    source = ", its reading out of contact," if sensor.offset == UNLOADED else ""
    amount = f"{offset:g} K" if CHANNELS[channel].unit == "K" else show(channel, offset)
    steps = [f"an offset of {amount}{source} was taken off"] * (sensor.offset is not None)
    steps += [f"it was multiplied by {sensor.scale:g}"] * (sensor.scale != 1 or not steps)
    finding = f"The {words(channel)} is corrected as stated: {', and '.join(steps)}."
    numbers = {f"{channel}_offset": offset, f"{channel}_scale": sensor.scale}
    measurement.notes.append(remark(CORRECTED, finding, on=channel).but(numbers=numbers))


def _signed_coefficient(measurement: Measurement) -> Floats:
    """Its own column holds the magnitude."""
    column = measurement.columns["friction_coefficient"]
    if "signed_friction" in measurement.columns:
        return measurement.channel("signed_friction")
    if PLAIN + column.source in measurement.columns:
        return measurement.channel(PLAIN + column.source) * column.scale
    return measurement.channel("friction_coefficient")


def _doubt_coefficient(measurement: Measurement, unloaded: Unloaded | None) -> None:
    """Only a steady reading is an offset. With no load, a rig may also divide noise by noise."""
    resting = unloaded if unloaded and unloaded.certain else at_rest(measurement)
    if resting is None:
        return
    values = _signed_coefficient(measurement)
    idling, working = values[resting.rows], values[~resting.rows]
    offset, usual = median(idling), level(working)
    is_steady = abs(offset) > 5 * median(np.abs(idling - offset))
    is_likely = _TELLING * usual < abs(offset) < 2 * MOST_FRICTION_OFFSET * usual
    if is_steady and is_likely and not _reverses(working, offset):
        finding = (
            f"The friction coefficient reads {offset:.3g} on {len(idling)} rows without sliding "
            f"contact, which is {format_number(100 * abs(offset) / usual, 2)} % of its value in "
            "the test. It was not taken off as an offset."
        )
        take, keep = (offset_key("friction_coefficient", f"{one:.3g}") for one in (offset, 0))
        remedy = f"State {take} to have it taken off, or {keep} to keep the readings."
        measurement.notes.append(
            doubt("coefficient-offset", finding, remedy, on="friction_coefficient", offset=offset)
        )


def _zero_as_told(
    measurement: Measurement, channel: str, sensor: Sensor, unloaded: Unloaded | None
) -> None:
    offset = median(measurement.channel(channel)[unloaded.rows]) if unloaded else np.nan
    if np.isnan(offset):
        raise UnsuitableFileError(
            f"The {words(channel)} cannot be zeroed: the load shows no rows out of contact.",
            f"State its offset as a number, as in {offset_key(channel, show(channel, 0.1))}.",
        )
    _apply_stated(measurement, channel, sensor, offset)


def _remove_drift(measurement: Measurement, channel: str, unloaded: Mask, is_told: bool) -> None:
    """Where a sensor reads otherwise after the test than before it, takes off a straight line."""
    values, load = measurement.channel(channel), measurement.channel("load")
    loaded = np.flatnonzero(~unloaded & (load > level(load[~unloaded]) / 10))
    if not len(loaded):
        return
    before, after = (values[end][unloaded[end]] for end in np.s_[: loaded[0], loaded[-1] :])
    if min(len(before), len(after)) < FEWEST_UNLOADED:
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
        ""
        if is_told
        else f"Check the sensor. State {offset_key(channel, UNLOADED)} to accept that."
    )
    say = doubt if abs(last - first) > _MOST_DRIFT * usual and not is_told else remark
    measurement.notes.append(say("drift-zeroed", finding, remedy, on=channel, drift=last - first))


def _reverses(force: Floats, zero: float) -> bool:
    return bool(min(np.mean(force > zero), np.mean(force < zero)) > 0.2)


def _zero_by_guess(measurement: Measurement, channel: str, unloaded: Unloaded) -> None:
    values = measurement.channel(channel)
    idling, working = values[unloaded.rows], values[~unloaded.rows]
    offset = median(idling)
    noise = 2 * median(np.abs(idling - offset)) / np.sqrt(len(idling))
    if not abs(offset) > 2 * noise:
        return
    usual = level(working - offset)
    if not abs(offset) > NEGLIGIBLE * usual:
        return
    is_offset = unloaded.certain
    if channel != "load" and _reverses(working, offset):
        return  # the passes of a reciprocating test show the offset better
    if channel != "load" and is_offset:
        at_no_load = _friction_at_no_load(measurement.channel("load"), values, unloaded.rows)
        is_offset = abs(offset) < MOST_FRICTION_OFFSET * usual
        if at_no_load is not None:
            is_offset = abs(at_no_load - offset) < abs(at_no_load)
            if abs(at_no_load) < abs(offset) / 4:
                return  # whatever it reads out of contact is gone under load
    share = abs(offset) / usual if usual else np.inf
    finding = (
        f"The {words(channel)} reads {show(channel, offset)} on the {len(idling)} rows "
        f"{'out of contact' if unloaded.certain else 'without sliding'}, which is "
        f"{format_number(share * 100, 2)} % of its value in the test. "
    )
    purpose = "confirm that" if is_offset else "have it taken off"
    finding += "This offset was taken off." if is_offset else "It was not taken off as an offset."
    remedy = (
        f"State {offset_key(channel, UNLOADED)} to {purpose}, or "
        f"{offset_key(channel, f'0 {CHANNELS[channel].unit}')} to keep the readings."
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


def _settle_load(measurement: Measurement, unloaded: Unloaded | None) -> None:
    """Out of contact a load cell wavers about zero. Anything more is left for validation."""
    load = measurement.channel("load")
    if not np.signbit(load).any() and not (unloaded and load[unloaded.rows].any()):
        return
    usual = level(load[load > 0])
    if unloaded and (resting := median(load[unloaded.rows])) <= NEGLIGIBLE * usual:
        load = np.where(unloaded.rows | ((load < 0) & (load > resting)), 0.0, load)
    measurement.put("load", np.where(load > -0.05 * usual, np.abs(load), load))


def _correct_coefficient(measurement: Measurement, before: Mapping[str, Floats]) -> None:
    """A rig works out its coefficient from the forces as they were read."""
    if "friction_coefficient" not in measurement.columns:
        return
    logged, factor = measurement.channel("friction_coefficient"), np.ones(len(measurement.table))
    force = next((name for name in FORCES if name in before), None)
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
