"""Splits a test whose conditions change into steps and sweeps, and takes their points."""

import math
from typing import NamedTuple

import numpy as np

from tribofit.fitting.correlated import mean_with_error, slope_with_error
from tribofit.reduction.log import FEWEST_LOGGED, Log
from tribofit.reduction.series import (
    Floats,
    Indices,
    Mask,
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

_CHANGE = 0.1  # share by which a load or a speed must move to count as varied
_TEMPERATURE_CHANGE = 15.0  # K
_LEAST_SLIP_CHANGE = 0.02
_BANDS = (0.01, 0.04, 0.12)  # how far a plateau may wander, tried in turn; 1 is 100 % or 100 K
_SETTLING_SHARE = 0.25  # of each step, left out at the least
_MOST_SWEEP_POINTS = 120


class Step(NamedTuple):
    rows: slice
    swept: bool = False


def varied_factors(log: Log) -> list[str]:
    """Those of load, speed, temperature and the like that the test does not hold constant."""
    if "slide_roll_ratio" in log.channels:
        drives = ["slide_roll_ratio", "rolling_speed"]
    else:
        speeds = [n for n in ("speed", "rotational_speed", "frequency") if n in log.channels]
        drives = [*speeds[:1], "rolling_speed"]
    force = "load" if "load" in log.channels else "pressure"
    factors = [name for name in (force, *drives, "temperature") if name in log.channels]
    return [name for name in factors if _varies(name, log.channels[name], log.clock is not None)]


def _varies(name: str, values: Floats, logged: bool) -> bool:
    values = np.abs(finite(values))
    if len(values) < 2:
        return False
    levels = block_means(values, 60) if logged else values
    # An overshoot at the start is no step.
    skip = len(levels) // FEWEST_LOGGED if logged else 0
    low, high = np.sort(levels)[[skip, -1 - skip]]
    least = _TEMPERATURE_CHANGE if name == "temperature" else _CHANGE * high
    if name == "slide_roll_ratio":
        least = max(least, _LEAST_SLIP_CHANGE)
    if high - low <= least:
        return False
    return not logged or len(levels) < 12 or bool(high - low > 6 * row_noise(levels))


def find_steps(log: Log, factors: list[str]) -> list[Step]:
    """The rig's own steps, split further where a factor moves; none if the test is all one."""
    numbered = [slice(0, len(log))]
    if "step" in log.channels:
        changes = np.flatnonzero(np.diff(fill_gaps(log.channels["step"]))) + 1
        numbered = pieces(changes, len(log))
        # A rig may log a last row or two under the step that stops it.
        stub = min(3, max(rows.stop - rows.start for rows in numbered) // 10)
        numbered = [rows for rows in numbered if rows.stop - rows.start > stub]
    if len(numbered) == 1:
        return _split(log, numbered[0], factors) if factors else []
    if not factors:
        return [Step(rows) for rows in numbered if rows.stop - rows.start > 1]
    steps = []
    for rows in numbered:
        part = log.take(rows)
        moving = [name for name in varied_factors(part) if name != "temperature"]
        # A drive or a heater takes the start of a step to get there.
        late = varied_factors(part.take(slice(int(_SETTLING_SHARE * len(part)), None)))
        moving = moving if set(moving) & set(late) else []
        steps += _split(log, rows, moving) if moving else [Step(rows)]
    if len(steps) == len(numbered) and factors == ["temperature"] and not _held(log, steps):
        return [Step(slice(0, len(log)), swept=True)]
    return steps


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
        return [Step(rows, swept=True)]
    stacked = np.array(found)
    changes = np.flatnonzero(np.diff(stacked).any(axis=0)) + 1
    held = [part for part in pieces(changes, stacked.shape[1]) if stacked[:, part.start].min() >= 0]
    if not held:
        return [Step(rows, swept=True)]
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
    edges = np.array(starts)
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
