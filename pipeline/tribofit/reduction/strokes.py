"""Condenses a reciprocating test to one row a cycle, taken at mid-stroke.

Friction changes sign with the direction of travel and a sensor's offset does not, so half the
difference between the two passes of a cycle is friction alone, and half their sum is the offset.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tribofit.notes import caution
from tribofit.reduction.log import Log
from tribofit.reduction.series import Floats, Indices, fill_gaps, stretch_means, typical

_FEWEST_PASSES = 4
_FEWEST_ROWS_A_PASS = 3


class Passes(NamedTuple):
    """The mid-stroke rows of each pass, and its direction as 1 or -1."""

    starts: Indices
    stops: Indices
    directions: Floats


def condense_cycles(log: Log) -> tuple[Log, float] | None:
    """A row for each cycle and the offset of the friction coefficient; None unless it reverses."""
    if log.clock is None or log.has("slide_roll_ratio"):
        return None
    if "friction_coefficient" not in log.channels and "friction_force" not in log.channels:
        return None
    passes = _find_passes(log)
    if passes is None:
        return None

    # A cycle is two passes in a row, the first of them in the direction of the very first.
    opening = passes.directions[:-1] == passes.directions[0]
    first = np.flatnonzero(opening & (passes.directions[1:] != passes.directions[:-1]))
    channels, offset = {}, np.nan
    for name, values in log.channels.items():
        means = stretch_means(values, passes.starts, passes.stops)
        out, back = means[first], means[first + 1]
        channels[name] = (out + back) / 2
        if name in ("friction_force", "friction_torque", "speed", "rotational_speed"):
            channels[name] = _magnitude(out, back)
    for name in ("position", "signed_friction"):
        channels.pop(name, None)
    if "step" in channels:
        channels["step"] = log.channels["step"][passes.starts[first]]

    signed = log.channels.get("signed_friction")
    if signed is None and log.has("load") and _reverses(log.channels.get("friction_force")):
        load = log.get("load")
        signed = log.channels["friction_force"] / np.where(load > 0, load, np.nan)
    if signed is not None and _reverses(signed):
        means = stretch_means(signed, passes.starts, passes.stops)
        channels["friction_coefficient"] = np.abs(means[first] - means[first + 1]) / 2
        middles = (means[first] + means[first + 1]) / 2
        offset = float(np.nanmedian(middles)) if np.isfinite(middles).any() else np.nan
    elif "friction_coefficient" in channels:
        _check_symmetry(log, passes, first)
    starts = passes.starts[first]
    readings = {
        name: stretch_means(values, starts, passes.stops[first + 1])
        for name, values in log.readings.items()
    }
    return replace(log, channels=channels, readings=readings, rows=log.rows[starts]), offset


def _check_symmetry(log: Log, passes: Passes, first: Indices) -> None:
    """Without its sign, friction under a larger offset cannot be told from the reverse."""
    means = stretch_means(log.channels["friction_coefficient"], passes.starts, passes.stops)
    low, high = sorted((typical(means[first]), typical(means[first + 1])))
    if high > 2 * low:
        finding = (
            f"Friction reads {high:.2g} one way and {low:.2g} the other, and never changes sign. "
            "It was taken as their mean; if the sensor's offset is larger than the friction, it "
            "is half their difference instead."
        )
        remedy = "Zero the sensor to be sure."
        log.notes.append(caution("friction-one-sided", finding, remedy, subject="friction"))


def _magnitude(out: Floats, back: Floats) -> Floats:
    """Half the swing of a signed channel, and the mean of one that was logged without sign."""
    signed = np.count_nonzero(out * back < 0) > len(out) / 2
    return np.abs(out - back if signed else out + back) / 2


def _reverses(values: Floats | None) -> bool:
    if values is None or not (values < 0).any():
        return False
    return bool(min(np.mean(values < 0), np.mean(values > 0)) > 0.2)


def _find_passes(log: Log) -> Passes | None:
    if "position" in log.channels:
        passes = _passes_by_position(fill_gaps(log.channels["position"]))
        if passes is not None:
            return passes
    for name in ("speed", "rotational_speed", "friction_force", "signed_friction"):
        if _reverses(log.channels.get(name)):
            passes = _passes_by_sign(fill_gaps(log.channels[name]))
            if passes is not None:
                return passes
    return _passes_by_dips(log)


def _crossings(signal: Floats, low: float, high: float) -> Passes:
    """Each passage from beyond one bound to beyond the other, and the rows in between."""
    outside = np.flatnonzero((signal < low) | (signal > high))
    above = signal[outside] > high
    flips = np.flatnonzero(above[1:] != above[:-1])
    return Passes(outside[flips] + 1, outside[flips + 1], np.where(above[flips], -1.0, 1.0))


def _passes_by_position(position: Floats) -> Passes | None:
    """The central half of the stroke."""
    low, high = np.percentile(position, [1, 99])
    quarter = (high - low) / 4
    passes = _crossings(position, low + quarter, high - quarter)
    lengths = passes.stops - passes.starts
    # An angle that wraps round, or a log too slow for the stroke, jumps across the middle.
    if not _regular(passes.starts) or np.count_nonzero(lengths) < 0.8 * len(lengths):
        return None
    return _without_pauses(passes)


def _passes_by_sign(signal: Floats) -> Passes | None:
    """The central third of the time between reversals: half the stroke of a crank drive."""
    # Low quantiles of each sign, so that the lightest step of a stepped test still crosses both.
    low, high = np.percentile(signal[signal < 0], 80), np.percentile(signal[signal > 0], 20)
    crossings = _crossings(signal, low / 2, high / 2)
    reversals = (crossings.starts + crossings.stops).astype(float) / 2
    return _between(reversals, crossings.directions[:-1]) if _regular(reversals) else None


def _passes_by_dips(log: Log) -> Passes | None:
    """For friction logged without sign or position: it dips twice in each stated period."""
    if not ("frequency" in log.constants and {"time", "friction_coefficient"} <= set(log.channels)):
        return None
    half_cycles = 2 * log.constants["frequency"] * fill_gaps(log.channels["time"])
    if not _FEWEST_PASSES < half_cycles[-1] - half_cycles[0] < len(log) / 8:
        return None
    friction = fill_gaps(log.channels["friction_coefficient"])
    dips = np.exp(2j * np.pi * half_cycles[friction < np.median(friction) / 2])
    if len(dips) < 10 or abs(dips.mean()) < 0.8:
        return None
    phase = half_cycles - np.angle(dips.mean()) / (2 * np.pi)
    reversals = np.searchsorted(phase, np.arange(np.ceil(phase[0]), phase[-1])).astype(float)
    return _between(reversals, np.where(np.arange(len(reversals) - 1) % 2, -1.0, 1.0))


def _between(reversals: Floats, directions: Floats) -> Passes:
    third = np.diff(reversals) / 3
    starts = np.round(reversals[:-1] + third).astype(np.intp)
    stops = np.maximum(np.round(reversals[1:] - third).astype(np.intp), starts + 1)
    return _without_pauses(Passes(starts, stops, directions))


def _regular(events: Floats | Indices) -> bool:
    """Whether most passes are resolved and as long as the next, which noise does not manage."""
    if len(events) <= _FEWEST_PASSES:
        return False
    gaps = np.diff(events)
    alike = np.abs(np.diff(gaps)) <= 0.2 * gaps[1:] + 1
    return bool(np.median(gaps) >= _FEWEST_ROWS_A_PASS and alike.mean() >= 0.85)


def _without_pauses(passes: Passes) -> Passes:
    lengths = passes.stops - passes.starts
    padded = np.pad(lengths, 1, mode="reflect")
    kept = (lengths > 0) & (lengths <= 3 * np.maximum(padded[:-2], padded[2:]) + 1)
    return Passes(passes.starts[kept], passes.stops[kept], passes.directions[kept])
