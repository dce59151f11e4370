"""Finds where running-in ends, and judges whether what follows is steady.

Running-in is taken as a decaying exponential on top of a level (friction) or a line (wear). It is
over where the rest of it would shift the steady value by less than a quarter of that value's
standard error. The search is repeated on what remains, as real running-in has several stages.
"""

import math
from typing import NamedTuple

import numpy as np

from tribofit.fitting.correlated import Estimate, half_width, slope_with_error
from tribofit.reduction.series import Floats, block_edges, block_means

EARLIEST_START = 0.1  # share of a test that is always left out: noise can hide a running-in
LATEST_START = 0.6
FRICTION_TOLERANCE = 0.05  # change across the steady window, as a share of the level
RATE_TOLERANCE = 0.25  # change from one half of the window to the other, as a share of the rate

_BLOCKS = 80
_FEWEST_BLOCKS = 10
_DECAY_LENGTHS = np.geomspace(1 / 160, 2, 26)  # as shares of the stretch that is searched
_EVIDENCE = 12.0  # a decay must explain this many times the variance of the slow noise
_NEGLIGIBLE = 1e-3  # a relative shift that does not matter, however quiet the log
_MOST_STAGES = 3


class Decay(NamedTuple):
    """amplitude * exp(-(x - origin) / length), and the steady behaviour and noise under it."""

    origin: float
    amplitude: float
    length: float
    log_length_stderr: float
    steady: float  # the level, or the slope
    noise: float  # the standard deviation of white block means that would disturb as much


class RunningIn(NamedTuple):
    rows: int  # that it lasts; 0 where none was found
    stages: list[Decay]


def find_running_in(x: Floats, y: Floats, *, trend: bool) -> RunningIn:
    """The running-in of finite readings `y`, which end up level or, with `trend`, on a line."""
    if len(y) < _FEWEST_BLOCKS:
        return RunningIn(0, [])
    places, means = block_means(x, _BLOCKS), block_means(y, _BLOCKS)
    latest = int(LATEST_START * len(means))
    start, stages = 0, []
    while start < latest and len(stages) < _MOST_STAGES:
        decay = fit_decay(places[start:], means[start:], trend=trend)
        if decay is None:
            break
        lasts = _blocks_until_spent(decay, places[start:], trend)
        if not lasts:
            break
        stages.append(decay)
        start = min(start + lasts, latest)
    start = _after_disturbance(places, means, start, latest, trend)
    return RunningIn(int(block_edges(len(y), _BLOCKS)[start]), stages)


def fit_decay(x: Floats, y: Floats, *, trend: bool) -> Decay | None:
    """The best decay from the first point on, or None if correlated noise explains it as well."""
    count, span = len(x), x[-1] - x[0]
    if count < _FEWEST_BLOCKS or span <= 0:
        return None
    along = (x - x[0]) / span
    tilt = along - along.sum() / count
    basis = np.array([np.full(count, count**-0.5), tilt / math.sqrt(tilt @ tilt)])[: 1 + trend]
    rest = y - basis @ y @ basis
    if rest @ rest <= 1e-20 * (y @ y):
        return None

    shapes = np.exp(-along / _DECAY_LENGTHS[:, None])
    shapes -= shapes @ basis.T @ basis
    gains = (shapes @ rest) ** 2 / ((shapes * shapes).sum(axis=1) + 1e-12)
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
    return Decay(x[0], amplitude, length * span, stderr, steady, noise)


def _peak(gains: Floats) -> tuple[float, float]:
    """The decay length at the peak of a parabola over its logarithm, and the curvature there."""
    best = int(gains.argmax())
    if best in (0, len(gains) - 1):
        return _DECAY_LENGTHS[best], 0.0
    before, top, after = gains[best - 1 : best + 2]
    step, bend = math.log(_DECAY_LENGTHS[1] / _DECAY_LENGTHS[0]), 2 * top - before - after
    shift = (after - before) / (2 * bend) if bend > 0 else 0.0
    return _DECAY_LENGTHS[best] * math.exp(shift * step), bend / step**2


def slow_noise(residuals: Floats, parameters: int) -> float:
    """The residuals' standard deviation, raised for their lag-1 correlation."""
    count, squares = len(residuals), residuals @ residuals
    if squares == 0:
        return 0.0
    lag = residuals[1:] @ residuals[:-1] / squares
    # A fit takes the slowest waves out of its residuals, which makes them look less correlated.
    lag = min(max(lag + parameters * (1 + lag) / count, 0.0), 0.95)
    return math.sqrt(squares / (count - parameters) * (1 + lag) / (1 - lag))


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
    sums = np.cumsum(np.array([x, y, x * x, x * y, y * y])[:, ::-1], axis=1)[:, ::-1]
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


def level_change(x: Floats, y: Floats, level: float) -> float:
    """The change of friction across its window, as a share of `level`; 0 if it has settled."""
    span = x[-1] - x[0]
    if len(x) < _FEWEST_BLOCKS or span <= 0 or level <= 0:
        return 0.0
    along = (x - x.mean()) / span
    if abs(along @ y) <= FRICTION_TOLERANCE * level * (along @ along):
        return 0.0
    return _material(slope_with_error(along, y), level, FRICTION_TOLERANCE)


def rate_change(x: Floats, y: Floats, rate: float) -> float:
    """The change of the wear rate between its window's halves, as a share; 0 if it has settled."""
    span = x[-1] - x[0]
    if len(x) < 5 or span <= 0 or rate == 0:
        return 0.0
    along = x - x.mean()
    bend = along**2 / span  # its slope rises by 1 from the first half to the second
    bend -= bend.mean() + along * (along @ bend) / (along @ along)
    rest = y - rate * along
    if abs(bend @ rest) <= RATE_TOLERANCE * abs(rate) * (bend @ bend):
        return 0.0
    return _material(slope_with_error(bend, rest), rate, RATE_TOLERANCE)


def _material(change: Estimate, scale: float, tolerance: float) -> float:
    """A change beyond the tolerance counts if it is clear; the larger, the less clear it need be."""
    share = change.value / scale
    clarity = min(max(2.5 * tolerance / abs(share), 0.75), 1.25) if share else math.inf
    return share if abs(change.value) > clarity * half_width(change.stderr, change.dof) else 0.0
