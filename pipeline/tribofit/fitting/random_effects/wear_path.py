"""A path of wear whose shape the fleet's own readings give.

The slowness of wear (age per unit of wear) is taken to depend on how worn a part is:

    ln slowness = shape(level) + covariates + the part's pace + its wander(level)

The shape is a smooth Gaussian process, so running-in, steady wear and speeding up need no curve of
their own. The time that a stretch took is the integral of the slowness between the true levels at
its ends, which the readings give with an error. Each round linearises ln time about the current
shape and levels, solves that linear mixed model, and takes one EM step on its variances (REML).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal, NamedTuple

import numpy as np

from tribofit.fitting.random_effects.stretches import Stretches
from tribofit.laws.law import Floats

# How wear goes on beyond the most worn reading.
Onward = Literal["steady", "trend", "speeding_up"]
ONWARD: tuple[Onward, ...] = ("steady", "trend", "speeding_up")
# There, ln rate rises by this much over the whole way to the limit: 3.3-fold in a fifth of it.
_SPEEDING_UP = 6.0

# Cells of level, narrow at the start, where running-in changes the rate the fastest.
EDGES = np.linspace(0, 1, 33) ** 1.5
_MIDDLES = (EDGES[1:] + EDGES[:-1]) / 2
_SMOOTH, _SLOW, _FAST = 0.3, 0.5, 0.03  # correlation lengths in level: the shape, and two wanders
_ROUNDS, _STEP = 20, 0.7


class Variances(NamedTuple):
    """Of ln slowness, and the last two of level. The defaults are what is expected beforehand."""

    pace: float = 0.05
    slow_wander: float = 0.02
    fast_wander: float = 0.05
    stretch: float = 0.005  # of each stretch alone
    error: float = 1e-4
    start: float = 1e-3


# The same for the coefficients, by kind: free ones, the shape's power law, its exponential and its
# smooth rest, the change of shape with a covariate, and the fleet's start.
_COEFFICIENTS = np.array([1e4, 0.5, 1.0, 0.1, 0.02, 0.01])
_FREE, _BY_COVARIATE, _START = 0, 4, 5
_PRIOR_WEIGHT = 0.25  # what is expected beforehand counts as this many observations


class Duration(NamedTuple):
    """ln of a time, normal. `by_error` is the share of its variance that reading errors cause."""

    mean: float
    deviation: float
    by_error: float = 0.0

    def at(self, scores: Floats | float) -> Floats:
        """The time at normal or Student's `scores`. Errors of reading add to it, not multiply."""
        power = max(self.by_error, 1e-6)
        base = np.maximum(1 + power * self.deviation * np.asarray(scores), 1e-300)
        return np.exp(np.minimum(self.mean + np.log(base) / power, 700))

    def score_of(self, time: float) -> float:
        power = max(self.by_error, 1e-6)
        return float(np.expm1(power * (np.log(time) - self.mean)) / power / self.deviation)


class _Way(NamedTuple):
    """From one level to another, for the median part."""

    middles: Floats
    shares: Floats  # of the time, by cell
    log_time: float
    gradient: Floats  # of that, by the coefficients
    ends: Floats  # the slowness at both ends, over the time


@dataclass(frozen=True)
class WearPath:
    """The fitted fleet. Its arrays belong to the last linear model, a row for each part."""

    stretches: Stretches
    design: Floats
    variances: Variances
    coefficients: Floats
    covariance: Floats
    levels: Floats  # the true ones, as estimated
    errors: Floats  # their variances before that
    shares: Floats  # of each stretch's time, by cell
    by_level: Floats  # the derivatives of each stretch's ln time
    by_coefficient: Floats
    precision: Floats
    pull: Floats  # the precision times the residuals

    @property
    def dof(self) -> int:
        return int(self.stretches.real[:, 0].sum()) - self.design.shape[1]

    @property
    def dof_of_one(self) -> int:
        """For one part's future, whose wander even a single part's stretches show."""
        return max(self.dof, 3)

    @cached_property
    def new(self) -> float:
        """The level of the typical new part."""
        at_start = self.levels[self.stretches.ages[:, 0] == 0, 0]
        return float(np.median(at_start)) if len(at_start) else 0.0

    def onward(self, row: Floats, limit: float) -> Onward:
        """The estimate beyond the readings: of steady wear and the trend, the shorter life."""
        return min(ONWARD[:2], key=lambda each: self._way(row, self.new, limit, each).log_time)

    def life(self, row: Floats, limit: float, onward: Onward) -> tuple[float, Floats, float]:
        """The median part's ln life, its gradient by the coefficients, and the parts' variance."""
        way = self._way(row, self.new, limit, onward)
        variance, excess = self._own_share(way)
        variance += self._start_variance * way.ends[0] ** 2
        gradient = way.gradient.copy()
        gradient[-1] = -way.ends[0] * self.stretches.assumed.any()
        return way.log_time + excess, gradient, variance

    def ages_at(self, row: Floats, levels: Floats, limit: float, onward: Onward) -> Floats:
        """When the median part shows `levels`, which lie between `new` and the `limit`."""
        way, edges = self._way(row, self.new, limit, onward), np.minimum(_edges(limit), limit)
        edges = np.append(self.new, np.maximum(edges[1:], self.new))
        used = np.interp(levels, edges, np.append(0, np.cumsum(way.shares)))
        return used * np.exp(self.life(row, limit, onward)[0])

    def remaining(self, part: int, limit: float, onward: Onward) -> Duration:
        """From a part's last reading until one would show the `limit`."""
        last = self.stretches.last(part)
        # The reading is short of the limit, even if the estimate of the true level is not.
        now = min(self.levels[part, last], (self.stretches.levels[part, last] + limit) / 2)
        way = self._way(self.design[part], now, limit, onward)
        error = self.errors[part, last]
        by_error = -way.ends[0] * error * self.by_level[part, :, last]
        mean, variance = self._given(part, way, by_error)
        noise = error * float(way.ends @ way.ends)
        unexplained = noise - by_error @ self.precision[part] @ by_error
        deviation = np.sqrt(max(variance + noise, 1e-12))
        return Duration(mean, deviation, min(unexplained / deviation**2, 1.0))

    def own_life(self, part: int, limit: float, onward: Onward) -> Duration:
        """The whole life of one of the parts."""
        way = self._way(self.design[part], self.new, limit, onward)
        mean, variance = self._given(part, way, 0.0)
        return Duration(mean, np.sqrt(max(variance, 1e-12)))

    def surprises(self, part: int) -> Floats:
        """How much longer each of a part's stretches took than the rest predict, in deviations."""
        count = self.stretches.last(part)
        return (self.pull[part] / np.sqrt(np.diag(self.precision[part])))[:count]

    def slowness(self, low: float, high: float) -> Floats:
        """The gradient of the mean ln slowness between two levels, at the centre of the design."""
        weights = _overlap(EDGES, np.array(low), np.array(high))
        return weights @ _basis(np.eye(self.design.shape[1])[0]) / weights.sum()

    @property
    def variance_of_pace(self) -> float:
        """Of a typical part's estimated ln pace: its scatter and its noise together."""
        real = self.stretches.real.astype(float)
        return real[:, 0].sum() / float(np.einsum("ui,uij,uj->", real, self.precision, real))

    @cached_property
    def _start_variance(self) -> float:
        is_read = (self.stretches.ages[:, 0] == 0) & (self.stretches.assumed[:, 0] == 0)
        if is_read.sum() > len(is_read) / 2:
            return float(np.var(self.levels[is_read, 0]))
        return self.variances.start

    def _own_share(self, way: _Way) -> tuple[float, float]:
        """The variance of ln time between parts, and what slow stretches add to its mean."""
        variance = float(way.shares @ self._kernel(way.middles, way.middles) @ way.shares)
        excess = (sum(self.variances[:3]) - variance) / 2
        return variance + self.variances.stretch * float(way.shares @ way.shares), excess

    def _given(self, part: int, way: _Way, shared: Floats | float) -> tuple[float, float]:
        """Mean and variance of ln time over `way`, given the part's own stretches."""
        variance, excess = self._own_share(way)
        own = self.shares[part] @ self._kernel(_MIDDLES, way.middles) @ way.shares
        weights = self.precision[part] @ (own + shared)
        open_ = way.gradient - weights @ self.by_coefficient[part]
        variance += open_ @ self.covariance @ open_ - weights @ (own + shared)
        return way.log_time + excess + float(own @ self.pull[part]), float(variance)

    def _kernel(self, first: Floats, second: Floats) -> Floats:
        return np.tensordot(self.variances[:3], _kernels(first, second), 1)

    def _way(self, row: Floats, low: float, high: float, onward: Onward) -> _Way:
        edges, basis = _edges(high), _basis(row)
        middles = (edges[1:] + edges[:-1]) / 2
        beyond = middles[len(_MIDDLES) :]
        steady, trend = (weights @ basis for weights in _continuations(beyond))
        if onward == "speeding_up":
            basis = np.vstack([basis, trend if self.onward(row, high) == "trend" else steady])
            faster = _SPEEDING_UP * np.maximum(middles - 1, 0) / high
        else:
            basis, faster = np.vstack([basis, steady if onward == "steady" else trend]), 0 * middles
        slowness = np.exp(np.clip(basis @ self.coefficients - faster, -300, 300))
        times = _overlap(edges, np.array(low), np.array(high)) * slowness
        total = max(times.sum(), 1e-300)
        ends = np.interp([low, high], middles, slowness) / total
        return _Way(middles, times / total, np.log(total), times / total @ basis, ends)


def fit_wear_path(
    stretches: Stretches, design: Floats, stated_errors: Mapping[int, float] | None = None
) -> WearPath:
    """Each part has a row of the centred `design`, and may have a stated deviation of its level."""
    real, assumed, read = stretches.real, stretches.assumed, stretches.levels
    weights = (stretches.averaged > 0) / np.maximum(stretches.averaged, 1)
    stated = np.zeros_like(weights)
    for part, error in (stated_errors or {}).items():
        stated[part], weights[part] = error**2 * weights[part], 0.0
    basis, kinds = np.array([_basis(row) for row in design]), _kinds(design.shape[1])
    kernels, identity = _kernels(_MIDDLES, _MIDDLES), np.eye(real.shape[1])
    took = np.where(real, np.diff(stretches.ages), 1.0)

    variances, spreads = np.array(Variances()), _COEFFICIENTS.copy()
    spreads[_START] *= 1e-6 if stretches.start_known else 1
    # Noise can make a part seem to heal, but its true level always rises.
    even = np.maximum(read[:, -1:] - read[:, :1], 0.02) * took / took.sum(1, keepdims=True)
    gains = real * np.maximum(np.diff(read), 0.3 * np.minimum(even, 0.05))
    levels, coefficients = _placed(gains, read, stretches), np.zeros(len(kinds))
    coefficients[0] = np.log(took[real].sum() / gains.sum())
    centre = coefficients.copy()
    for count in range(_ROUNDS):
        shape = basis @ coefficients
        shares, by_level, expected = _linearised(shape, levels, real)
        targets = real * (np.log(took / expected) - np.matvec(by_level, read - levels))
        targets += np.matvec(shares, shape - centre[0])
        by_coefficient = shares @ basis
        by_coefficient[..., -1] = np.matvec(by_level, assumed)
        *of_errors, given = (
            (by_level * each[:, None]) @ by_level.mT for each in (weights, assumed, stated)
        )
        parts = np.array(
            [*(shares @ each @ shares.mT for each in kernels), identity * real[:, None], *of_errors]
        )
        given += identity * ~real[:, None]
        # A sum of times exceeds what their mean logarithm gives, by half the variance within it.
        targets -= real * (np.tensordot(variances[:3], 1 - parts[:3].diagonal(0, 2, 3), 1) / 2)
        precision = np.asarray(np.linalg.inv(np.tensordot(variances, parts, 1) + given), float)
        weighted = precision @ by_coefficient
        information = np.tensordot(by_coefficient, weighted, ([0, 1], [0, 1]))
        covariance = np.asarray(np.linalg.inv(information + np.diag(1 / spreads[kinds])), float)
        solved = covariance @ np.tensordot(targets, weighted, 2)
        pull = np.matvec(precision, targets - by_coefficient @ solved)
        errors = variances[-2] * weights + variances[-1] * assumed + stated
        found = read + errors * np.vecmat(pull, by_level) + assumed * solved[-1]
        if count == _ROUNDS - 1:
            break
        coefficients += (_STEP if count else 1) * (centre + solved - coefficients)
        restricted = precision - weighted @ covariance @ weighted.mT
        variances = _updated(
            variances**2 * np.tensordot(parts, pull[:, :, None] * pull[:, None, :], 3),
            variances * np.tensordot(parts, restricted, 3),
            Variances(),
        )
        determined = 1 - np.diag(covariance) / spreads[kinds]
        squares, counts = (np.bincount(kinds, x).astype(float) for x in (solved**2, determined))
        spreads[1:_START] = _updated(squares, counts, _COEFFICIENTS)[1:_START]
        if count:
            gains += _STEP * (np.clip(np.diff(found), gains / 3, gains * 3) - gains)
            gains = np.maximum(gains, 1e-6 * real)
            levels = _placed(gains, found, stretches)
    return WearPath(
        stretches, design, Variances(*variances), centre + solved, covariance, found, errors,
        shares, by_level, by_coefficient, precision, pull,
    )  # fmt: skip


def _updated(squares: Floats, counts: Floats, expected: Sequence[float] | Floats) -> Floats:
    return (squares + _PRIOR_WEIGHT * np.asarray(expected)) / (counts + _PRIOR_WEIGHT)


def _linearised(shape: Floats, levels: Floats, real: np.ndarray) -> tuple[Floats, Floats, Floats]:
    """For each stretch: its time by cell as shares, the derivatives of ln time, and that time."""
    times = _overlap(EDGES, levels[:, :-1], levels[:, 1:]) * np.exp(shape)[:, None]
    total = np.where(real, times.sum(axis=2), 1.0)
    slowness = np.exp([np.interp(x, _MIDDLES, y) for x, y in zip(levels, shape, strict=True)])
    steps = np.diff(np.eye(levels.shape[1]), axis=0)
    return times / total[..., None], steps * slowness[:, None] * (real / total)[..., None], total


def _placed(gains: Floats, near: Floats, stretches: Stretches) -> Floats:
    """Levels that rise by `gains`, as `near` to others as they can be."""
    levels = np.pad(np.cumsum(gains, axis=1), ((0, 0), (1, 0)))
    return levels + np.mean(near - levels, axis=1, where=stretches.read, keepdims=True)


def _overlap(edges: Floats, low: Floats, high: Floats) -> Floats:
    """How much of each cell lies between `low` and `high`. The outer cells have no outer end."""
    starts, ends = np.append(-np.inf, edges[1:-1]), np.append(edges[1:-1], np.inf)
    return np.maximum(np.minimum(high[..., None], ends) - np.maximum(low[..., None], starts), 0)


def _edges(limit: float) -> Floats:
    return np.append(EDGES, np.geomspace(1, limit, 17)[1:]) if limit > 1 else EDGES


def _kernels(first: Floats, second: Floats) -> Floats:
    """The correlation of a part's pace, and of its two wanders, between two sets of levels."""
    apart = np.abs(first[:, None] - second)
    return np.exp(-apart / np.array([np.inf, _SLOW, _FAST])[:, None, None])


def _logarithm(levels: Floats) -> Floats:
    """The axis on which a power law of wear is straight, kept finite at the start."""
    return np.log(levels + 0.02)


@cache
def _shapes() -> Floats:
    """A column each for a constant, a power law, an exponential, and the modes of the rest."""
    apart = np.abs(_MIDDLES[:, None] - _MIDDLES) * np.sqrt(3) / _SMOOTH
    sizes, modes = np.linalg.eigh((1 + apart) * np.exp(-apart))  # Matérn 3/2
    power = _logarithm(_MIDDLES) - _logarithm(_MIDDLES).mean()
    smooth = modes[:, -12:] * np.sqrt(sizes[-12:])
    return np.column_stack([np.ones(len(_MIDDLES)), power, _MIDDLES - 0.5, smooth])


def _basis(row: Floats) -> Floats:
    """ln slowness of each cell by the coefficients: the shapes for each of `row`, and the start."""
    return np.column_stack([*(value * _shapes() for value in row), np.zeros(len(_MIDDLES))])


def _kinds(columns: int) -> np.ndarray:
    rest = _shapes().shape[1] - 3
    by_covariate = [_FREE, *[_BY_COVARIATE] * (rest + 2)]
    return np.array([_FREE, 1, 2, *[3] * rest, *by_covariate * (columns - 1), _START])


def _continuations(levels: Floats) -> tuple[Floats, Floats]:
    """Weights on the cells that give ln slowness at `levels` beyond them: steady, and by trend.

    Steady is the mean of the last 15 % of the way. The trend is the power law of the last 40 %.
    """
    axis, last, late = _logarithm(_MIDDLES), _MIDDLES > 0.85, _MIDDLES > 0.6
    mean, centred = last / last.sum(), late * (axis - axis[late].mean())
    steady = np.tile(mean, (len(levels), 1))
    slope = centred / (centred @ centred)
    return steady, steady + np.outer(_logarithm(levels) - mean @ axis, slope)
