"""Splits a test whose conditions change into steps and sweeps, and takes their points."""

import math
from typing import NamedTuple

import numpy as np

from tribofit.fitting.correlated import mean_with_error, slope_with_error
from tribofit.measurement import Mask
from tribofit.reduction.log import FEWEST_LOGGED, Log
from tribofit.reduction.series import (
    Floats,
    Indices,
    block_edges,
    block_means,
    fill_gaps,
    finite,
    pieces,
    row_noise,
    running_median,
    stretch_means,
)
from tribofit.reduction.settling import find_running_in

_STEP_CHANGE = 0.1  # share by which a load or a speed must move to count as varied
_SWEEP_CHANGE = 0.3  # the same where it shows no plateaus, as a poorly held one wanders
_TEMPERATURE_CHANGE = 15.0  # K
_LEAST_SLIP_CHANGE = 0.02
_SPEEDS = ["speed", "rotational_speed", "frequency"]
_BANDS = [0.01, 0.04, 0.12]  # how far a plateau may wander, tried in turn; 1 is 100 % or 100 K
_SETTLING_SHARE = 0.25  # of each step, left out at the least
_MOST_SWEEP_POINTS = 120


class Step(NamedTuple):
    rows: slice
    swept: tuple[str, ...] = ()  # the factors that move within it


def plan_of(log: Log) -> tuple[list[str], list[Step]]:
    """The factors that the test varies, and its steps and sweeps; none if it is all one."""
    numbered = _numbered_steps(log)
    factors = _varied(log)
    if len(numbered) == 1:
        return factors, _split(log, numbered[0], factors) if factors else []

    steps: list[Step] = []
    for rows in numbered:
        # A drive or a heater takes the start of a step to get there.
        late = slice(rows.start + int(_SETTLING_SHARE * (rows.stop - rows.start)), rows.stop)
        moving = [name for name in _varied(log.take(late)) if name != "temperature"]
        factors += [name for name in moving if name not in factors]
        steps += _split(log, rows, moving) if moving else [Step(rows)]
    starts, stops = np.array([((rows.start + rows.stop) // 2, rows.stop) for rows in numbered]).T
    for name in _candidates(log):
        levels = stretch_means(log.channels[name], starts, stops)
        if name not in factors and _varies(name, levels, logged=False):
            factors.append(name)
    if factors == ["temperature"] and not _held(log, steps):
        steps = [Step(slice(0, len(log)), ("temperature",))]
    return [name for name in _candidates(log) if name in factors], steps


def _numbered_steps(log: Log) -> list[slice]:
    """The rig's own steps, less the row or two that it may log under the one that stops it."""
    if "step" not in log.channels:
        return [slice(0, len(log))]
    steps = pieces(np.flatnonzero(np.diff(fill_gaps(log.channels["step"]))) + 1, len(log))
    stub = min(3, max(rows.stop - rows.start for rows in steps) // 10)
    return [rows for rows in steps if rows.stop - rows.start > stub]


def _candidates(log: Log) -> list[str]:
    """One channel for each thing that a rig sets."""
    if "slide_roll_ratio" in log.channels:
        drives = ["slide_roll_ratio"]
    else:
        drives = [name for name in _SPEEDS if name in log.channels][:1]
    force = "load" if "load" in log.channels else "pressure"
    return [n for n in (force, *drives, "rolling_speed", "temperature") if n in log.channels]


def _varied(log: Log) -> list[str]:
    return [n for n in _candidates(log) if _varies(n, log.channels[n], log.clock is not None)]


def _varies(name: str, values: Floats, logged: bool) -> bool:
    values = np.abs(finite(values))
    if len(values) < 2:
        return False
    # The extremes of a log are an overshoot at the start, or spikes.
    sample = values[:: len(values) // 512 | 1] if logged else values
    skip = len(sample) // FEWEST_LOGGED if logged else 0
    low, high = np.sort(sample)[[skip, -1 - skip]]
    least = _TEMPERATURE_CHANGE if name == "temperature" else _STEP_CHANGE * high
    if name == "slide_roll_ratio":
        least = max(least, _LEAST_SLIP_CHANGE)
    if high - low <= least or not logged or len(values) < 12:
        return bool(high - low > least)
    # Noise leaves no mark on the level. Nor do many quick sweeps, but they are smooth.
    levels = block_means(values, 60)
    if np.ptp(levels) <= max(least, 8 * row_noise(levels)) and high - low <= 12 * row_noise(values):
        return False
    wide = name == "temperature" or np.ptp(running_median(sample, 5)) > _SWEEP_CHANGE * high
    return bool(wide) or _plateaus(name, values) is not None


def _held(log: Log, steps: list[Step]) -> bool:
    """Whether temperature changes between the steps, rather than all through them."""
    temperature = fill_gaps(log.channels["temperature"])
    halves = [
        temperature[(step.rows.start + step.rows.stop) // 2 : step.rows.stop] for step in steps
    ]
    levels = [half.mean() for half in halves]
    drift = sum(abs(half[-1] - half[0]) for half in halves)
    return bool(np.ptp(levels) > max(_TEMPERATURE_CHANGE, 3 * drift)) or len(steps) > len(log) / 3


def _split(log: Log, rows: slice, factors: list[str]) -> list[Step]:
    """Stretches in which every factor is on a plateau, or else one sweep."""
    labels = {name: _plateaus(name, fill_gaps(log.channels[name][rows])) for name in factors}
    if len(labels) > 1 and labels.get("temperature", ()) is None:
        del labels["temperature"]  # it follows the other factors, through the heat of friction
    found = [label for label in labels.values() if label is not None]
    if len(found) < len(labels):
        return [Step(rows, tuple(factors))]
    stacked = np.array(found)
    changes = np.flatnonzero(np.diff(stacked).any(axis=0)) + 1
    held = [part for part in pieces(changes, stacked.shape[1]) if stacked[:, part.start].min() >= 0]
    if not held:
        return [Step(rows, tuple(factors))]
    # Factors that change together leave slivers where one lags the other.
    sliver = np.median([part.stop - part.start for part in held]) / 10 if len(found) > 1 else 0
    held = [part for part in held if part.stop - part.start > sliver]
    return [Step(slice(rows.start + part.start, rows.start + part.stop)) for part in held]


def _plateaus(name: str, values: Floats) -> Indices | None:
    """Each row's plateau by number, or -1 between plateaus. None if the factor is swept."""
    stride = max(len(values) // 4000, 1)
    sample = values[::stride]
    if name == "temperature":
        scaled, bands = sample / 100, _BANDS[1:]
    else:
        # Logarithmic, since steps of speed often span decades, but defined at zero and below.
        scaled, bands = np.arcsinh(sample / (1e-4 * np.abs(values).max())), _BANDS
    width = len(sample) // 400 * 2 + 3
    smooth = running_median(scaled, width) if len(sample) >= FEWEST_LOGGED else scaled
    noise = row_noise(scaled) / math.sqrt(width) if len(sample) >= FEWEST_LOGGED else 0.0
    tries = [_label_plateaus(smooth, max(band, 10 * noise)) for band in bands]
    covered = [np.mean(labels >= 0) if labels.max() > 0 else 0.0 for labels in tries]
    if max(covered) < 0.5:
        return None
    finest = next(t for t, share in zip(tries, covered, strict=True) if share > 0.9 * max(covered))
    return np.repeat(finest, stride)[: len(values)]


def _label_plateaus(level: Floats, band: float) -> Indices:
    """Cuts the series wherever it leaves a band. On a ramp the cuts follow evenly; a plateau ends
    in a leap, or lasts far longer than the stretch beside it."""
    starts = [0]
    while starts[-1] < len(level):
        rest = level[starts[-1] :]
        left = np.maximum.accumulate(rest) - np.minimum.accumulate(rest) > band
        starts.append(starts[-1] + (int(left.argmax()) or len(rest)))
    # Noise can push a plateau over the edge of its band without changing its level.
    middles = np.array([np.median(level[part]) for part in pieces(starts, len(level))])
    edges = np.array(starts)[np.r_[True, np.abs(np.diff(middles)) > band / 4, True]]
    lengths = np.diff(edges)
    leaps = np.abs(np.diff(stretch_means(level, edges[:-1], edges[1:]))) > 2 * band
    clear_after = np.append(leaps | (lengths[:-1] >= 3 * lengths[1:]), True)
    clear_before = np.insert(leaps | (lengths[1:] >= 3 * lengths[:-1]), 0, True)
    held = clear_after & clear_before & (lengths >= max(3, min(lengths.max() // 20, 10)))
    return np.repeat(np.where(held, np.cumsum(held) - 1, -1), lengths)


def steady_part(log: Log, step: Step) -> slice:
    """The rows of a step after it has settled; all the rows of a sweep or of a plain table."""
    start, stop = step.rows.start, step.rows.stop
    if step.swept or log.clock is None:
        return step.rows
    skip = int(_SETTLING_SHARE * (stop - start))
    if "friction_coefficient" in log.channels:
        friction = log.channels["friction_coefficient"][step.rows]
        known = np.flatnonzero(np.isfinite(friction))
        if len(known):
            running_in = find_running_in(known.astype(float), friction[known], trend=False)
            skip = max(skip, known[running_in.rows])
    # The last rows may already belong to the change that ends the step.
    return slice(start + skip, stop - (stop - start) // 50)


def step_points(log: Log, steps: list[Step], windows: list[slice]) -> dict[str, Floats]:
    """One point for each step, and a sweep's own points, averaged in runs where they are many."""
    starts, stops, held = [], [], []
    for step, window in zip(steps, windows, strict=True):
        count = window.stop - window.start
        # A table with no clock is in no order, so its neighbouring rows cannot be averaged.
        most = _MOST_SWEEP_POINTS if log.clock else count
        edges = window.start + block_edges(count, most if step.swept else 1)
        starts += list(edges[:-1])
        stops += list(edges[1:])
        held += [not step.swept] * (len(edges) - 1)
    first, last = np.array(starts), np.array(stops)
    points = {name: stretch_means(values, first, last) for name, values in log.channels.items()}
    points |= {name: np.full(len(first), value) for name, value in log.constants.items()}
    if any(held):
        rows = [slice(*pair) for pair in zip(starts, stops, strict=True)]
        points |= _step_statistics(log, rows, np.array(held))
    if "friction_coefficient" not in points:
        return points
    known = np.isfinite(points["friction_coefficient"])
    return {name: values[known] for name, values in points.items()}


def _step_statistics(log: Log, windows: list[slice], held: Mask) -> dict[str, Floats]:
    errors, rates = np.full((2, len(windows)), np.nan)
    statistics = {}
    if "friction_coefficient" in log.channels:
        for point in np.flatnonzero(held):
            friction = log.channels["friction_coefficient"][windows[point]]
            errors[point] = mean_with_error(finite(friction)).stderr
        statistics["friction_stderr"] = errors
    if "wear_depth" in log.channels and log.clock == "distance":
        for point in np.flatnonzero(held):
            x, depth = log.x[windows[point]], log.channels["wear_depth"][windows[point]]
            rates[point] = slope_with_error(x[np.isfinite(depth)], finite(depth)).value
        statistics["wear_rate"] = rates
    return statistics
