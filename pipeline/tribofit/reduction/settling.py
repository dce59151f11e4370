"""Finds where running-in ends, and judges whether what follows is steady.

Running-in is taken as a decaying exponential on top of a level (friction) or a line (wear). It is
over where the rest of it would shift the steady value by less than a quarter of that value's
standard error. The search is repeated on what remains, as real running-in has several stages.
"""

import math
from typing import NamedTuple

import numpy as np

from tribofit.fitting.correlated import (
    Estimate,
    half_width,
    mean_with_error,
    slope_with_error,
    slow_noise,
)
from tribofit.reduction.series import Floats, block_means

_EARLIEST_START = 0.1  # share of a test that is always left out: noise can hide a running-in
LATEST_START = 0.6
FRICTION_TOLERANCE = 0.05  # change across the steady window, as a share of the level
_RATE_TOLERANCE = 0.25  # change from one half of the window to the other, as a share of the rate
_RATE_TOLERANCE_A_DOUBLING = 1 / 3  # the same for each doubling of the distance between them

_BLOCKS = 80
_FEWEST_BLOCKS = 10
_FEWEST_TO_JUDGE = 5
_DECAY_LENGTHS = np.geomspace(1 / 160, 2, 26)  # as shares of the stretch that is searched
_DECAY_RATES = -1 / _DECAY_LENGTHS[:, None]
_EVIDENCE = 12.0  # a decay must explain this many times the variance of the slow noise
_NEGLIGIBLE = 1e-4  # a relative shift that does not matter, however quiet the log
_MOST_STAGES = 3
_RUNAWAY = 0.15


class Decay(NamedTuple):
    """amplitude * exp(-(x - origin) / length), and the steady behaviour and noise under it."""

    origin: float
    amplitude: float
    length: float
    log_length_stderr: float
    steady: float  # the level, or the slope
    noise: float  # the standard deviation of white block means that would disturb as much


class RunningIn(NamedTuple):
    rows: int  # before its trace is lost in the noise; 0 where none was found
    stages: list[Decay]
    disturbed: bool = False  # it ends with a step or a hump, not with the last stage


class Steady(NamedTuple):
    first: int  # row
    estimate: Estimate  # the level, or the slope
    change: float  # that is still under way, as a share of the estimate; 0 if it has settled
    running_in: RunningIn = RunningIn(0, [])


def find_steady(x: Floats, y: Floats, *, trend: bool, stated: int | None = None) -> Steady:
    """The steady end of finite readings `y`, from the row `stated` if that is given."""
    running_in = find_running_in(x, y, trend=trend)
    first = max(running_in.rows, int(_EARLIEST_START * len(y))) if stated is None else stated
    steady = steady_from(x, y, first, trend=trend)._replace(running_in=running_in)
    if stated is not None:
        return steady
    latest = _latest_start(x)
    if trend and not steady.change and running_in.stages:
        steady = steady._replace(change=_still_decaying(x, y, steady))
    if not steady.change or first >= latest - 1 - len(x) // _BLOCKS or x[latest] == x[-1]:
        return steady
    # What is left of a test that wanders may be steady, and is the best guide if it is not.
    late = steady_from(x, y, latest, trend=trend)
    share = _change(x[latest:], y[latest:], late.estimate.value, trend)[0]
    calm = not late.change and abs(share) < (_RATE_TOLERANCE if trend else FRICTION_TOLERANCE)
    if calm and not running_in.stages:
        return late._replace(running_in=RunningIn(latest, [], disturbed=True))
    return late._replace(change=late.change or steady.change, running_in=running_in)


def steady_from(x: Floats, y: Floats, first: int, *, trend: bool) -> Steady:
    """The level or slope from row `first` on, and whether it still changes there."""
    tolerance = _tolerance(x, first, trend)
    x, y = x[first:], y[first:]
    estimate = slope_with_error(x, y) if trend else mean_with_error(y)
    share, shape, rest = _change(x, y, estimate.value, trend)
    if abs(share) > tolerance:
        change = slope_with_error(shape, rest)
        # The larger the change, the less clear of the noise it need be.
        clarity = min(max(2.5 * tolerance / abs(share), 0.9 if trend else 0.4), 1.4)
        if abs(change.value) > clarity * half_width(change.stderr, change.dof):
            return Steady(first, estimate, share)
    return Steady(first, estimate, _final_departure(x, y, estimate.value, trend))


def _latest_start(x: Floats) -> int:
    """A log that thins out as it goes has most of its rows in the running-in."""
    row = int(x.searchsorted(x[0] + LATEST_START * (x[-1] - x[0]))) - 1
    return max(min(row, int(0.85 * len(x))), int(LATEST_START * len(x)))


def _tolerance(x: Floats, first: int, trend: bool) -> float:
    """A late window spans a small part of a test's history, so less change shows in it."""
    if not trend:
        return FRICTION_TOLERANCE
    before, length = x[first] - x[0], x[-1] - x[first]
    doublings = math.log2((before + 0.75 * length) / (before + 0.25 * length)) if length else 1.0
    return min(_RATE_TOLERANCE, _RATE_TOLERANCE_A_DOUBLING * doublings)


def _still_decaying(x: Floats, y: Floats, steady: Steady) -> float:
    """A change of rate too faint for the window alone to prove, which the whole test bears out."""
    decay, rate = steady.running_in.stages[-1], steady.estimate.value
    window, tolerance = slice(steady.first, None), _tolerance(x, steady.first, trend=True)
    halves = x[steady.first] + np.array([0.25, 0.75]) * (x[-1] - x[steady.first])
    rates = -decay.amplitude / decay.length * np.exp((decay.origin - halves) / decay.length)
    expected = (rates[1] - rates[0]) / (rate or math.inf)
    if abs(expected) <= tolerance:
        return 0.0
    seen = _change(x[window], y[window], rate, trend=True)[0]
    return seen if seen * np.sign(expected) > tolerance else 0.0


def _final_departure(x: Floats, y: Floats, value: float, trend: bool) -> float:
    """How far a test runs away in its last moments, as a share of its level or of its wear."""
    scale = value * (x[-1] - x[0]) if trend else value
    if len(y) < _BLOCKS or not scale:
        return 0.0
    means, calm = block_means(y, _BLOCKS // 2), slice(_BLOCKS * 2 // 5)
    means -= means[calm].sum() / calm.stop
    if trend:
        along = block_means(x, _BLOCKS // 2)
        along -= along[calm].sum() / calm.stop
        means -= along * (along[calm] @ means[calm]) / (along[calm] @ along[calm] or math.inf)
    clear = means[-1] ** 2 > 8**2 * (means[calm] @ means[calm]) / calm.stop
    return float(means[-1] / scale) if clear and abs(means[-1] / scale) > _RUNAWAY else 0.0


def _change(x: Floats, y: Floats, value: float, trend: bool) -> tuple[float, Floats, Floats]:
    """A level's change from end to end, or a slope's from half to half, as a share of `value`.

    Also the shape and the readings whose regression gives that change.
    """
    span = x[-1] - x[0]
    if len(x) < _FEWEST_TO_JUDGE or span <= 0 or value == 0:
        return 0.0, x, y
    along = x - x.sum() / len(x)
    shape = along / span
    if trend:
        shape *= along
        shape -= shape.sum() / len(x) + along * (along @ shape) / (along @ along)
        y = y - value * along
    spread = shape @ shape
    return (float(shape @ y / spread / value) if spread else 0.0), shape, y


def find_running_in(x: Floats, y: Floats, *, trend: bool) -> RunningIn:
    """The running-in of finite readings `y`, which end up level or, with `trend`, on a line."""
    if len(y) < _FEWEST_BLOCKS:
        return RunningIn(0, [])
    places, means = block_means(x, _BLOCKS), block_means(y, _BLOCKS)
    latest = _latest_start(places)
    start, stages = 0, list[Decay]()
    while start < latest and len(stages) < _MOST_STAGES:
        decay = fit_decay(places[start:], means[start:], trend=trend)
        lasts = _blocks_until_spent(decay, places[start:], trend) if decay else 0
        if decay is None or not lasts:
            break
        stages.append(decay)
        start = min(start + lasts, latest)
    calm = _after_disturbance(places, means, start, latest, trend)
    return RunningIn(calm * len(y) // len(means), stages, calm > start)


def fit_decay(x: Floats, y: Floats, *, trend: bool) -> Decay | None:
    """The best decay from the first point on, or None if correlated noise explains it as well."""
    count, span = len(x), x[-1] - x[0]
    if count < _FEWEST_BLOCKS or span <= 0:
        return None
    along = (x - x[0]) / span
    tilt = along - along.sum() / count
    basis = np.empty((1 + trend, count))
    basis[0], basis[1:] = count**-0.5, tilt / math.sqrt(tilt @ tilt)
    rest = y - basis @ y @ basis
    if rest @ rest <= 1e-20 * (y @ y):
        return None

    shapes = np.exp(_DECAY_RATES * along)
    shapes -= shapes @ basis.T @ basis
    gains = (shapes @ rest) ** 2 / (np.vecdot(shapes, shapes) + 1e-12)
    length, curvature = _peak(gains)
    decay = np.exp(-along / length)
    shape = decay - basis @ decay @ basis
    amplitude = shape @ rest / (shape @ shape + 1e-12)
    noise = slow_noise(rest - amplitude * shape, 3 + trend)
    if amplitude**2 * (shape @ shape) <= _EVIDENCE * noise**2:
        return None
    base = y - amplitude * decay
    steady = tilt @ base / (tilt @ tilt) / span if trend else base.sum() / count
    stderr = noise * math.sqrt(2 / curvature) if curvature > 0 else math.nan
    return Decay(float(x[0]), amplitude, length * span, stderr, steady, noise)


def _peak(gains: Floats) -> tuple[float, float]:
    """The decay length at the peak of a parabola over its logarithm, and the curvature there."""
    best = int(gains.argmax())
    if best in (0, len(gains) - 1):
        return _DECAY_LENGTHS[best], 0.0
    before, top, after = gains[best - 1 : best + 2].tolist()
    step, bend = math.log(_DECAY_LENGTHS[1] / _DECAY_LENGTHS[0]), 2 * top - before - after
    shift = (after - before) / (2 * bend) if bend > 0 else 0.0
    return _DECAY_LENGTHS[best] * math.exp(shift * step), bend / step**2


def _blocks_until_spent(decay: Decay, x: Floats, trend: bool) -> int:
    left = x[-1] - x
    remainder = abs(decay.amplitude) * np.exp((x[0] - x) / decay.length)
    mean_shift = remainder * decay.length / np.maximum(left, decay.length)
    stderr = decay.noise / np.sqrt(np.arange(len(x), 0, -1))
    if trend:
        # A slope shifts by 6 mean_shift / left, and has an error of sqrt(12) stderr / left.
        allowed = np.maximum(math.sqrt(12) * stderr / 4, _NEGLIGIBLE * abs(decay.steady) * left) / 6
    else:
        allowed = np.maximum(stderr / 4, _NEGLIGIBLE * abs(decay.steady))
    spent = mean_shift <= allowed
    return int(spent.argmax()) if spent.any() else len(x)


def _after_disturbance(x: Floats, y: Floats, start: int, latest: int, trend: bool) -> int:
    """Moves the start past a step or a hump, where that makes the steady value far more exact.

    This is the marginal standard error rule, taken only on a clear gain: on a small one it would
    pick the stretch that looks quiet by chance, and understate the error.
    """
    if start >= latest:
        return start
    x, y = x[start:] - x[-1], y[start:] - y[-1]
    count = np.arange(len(y), 0, -1)
    sums = np.array([x, y, x * x, x * y, y * y])[:, ::-1].cumsum(axis=1)[:, ::-1]
    count, (sx, sy, sxx, sxy, syy) = count[: latest - start + 1], sums[:, : latest - start + 1]
    squares, leverage = syy - sy**2 / count, count
    rounding = 1e-9 * squares[0]
    if trend:
        leverage = sxx - sx**2 / count
        if leverage.min() <= 0:
            return start
        squares = squares - (sxy - sx * sy / count) ** 2 / leverage
    variance = (np.abs(squares) + rounding) / count / leverage
    best = int(variance.argmin())
    return min(start + best + 1, latest) if variance[best] < variance[0] / 3 else start
