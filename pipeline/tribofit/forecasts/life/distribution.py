"""The distribution of life over a population of parts, and how well the tests pin it down.

Two kinds of spread are kept apart. Parts scatter, so each share of failed parts has a life of its
own; a share is given as its normal `score`, −1.28 for B10. The calibration is uncertain, so each
of those lives has confidence bounds.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tribofit.fitting.sampling import INTERVAL_LEVELS, with_interval
from tribofit.laws.law import Floats
from tribofit.results import Quantity

# The scores at which a distribution over parts is tabulated.
_SCORES = np.linspace(-4, 4, 81)
_SCORE_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
# Logarithms that stay finite in sums, but stand for a life of zero and one without end.
_LOG_RANGE = (-800.0, 800.0)
_TENTH = 1.2816  # the score that a tenth of the parts exceed


class Lives(ABC):
    """`scatter_known` is False where only the median can be told."""

    scatter_known: bool

    @abstractmethod
    def log_estimate(self, score: float) -> float:
        """The best estimate of ln life."""

    @abstractmethod
    def log_bounds(self, score: float, levels: Floats) -> Floats | None:
        """Upper confidence bounds on ln life at `levels`; None if the uncertainty is unknown."""

    @abstractmethod
    def predicted(self, risk: float) -> float:
        """The life that one new part misses with probability `risk`, both spreads counted."""

    def median(self) -> float:
        return float(exp_life(self.log_estimate(0.0)))

    def log_scatter(self) -> float:
        """The standard deviation of ln life between parts, as half its central 68 %."""
        return (self.log_estimate(1.0) - self.log_estimate(-1.0)) / 2

    def outer_log_paces(self) -> Floats:
        """ln of the paces, over the median part's, between which 80 % of the parts wear."""
        slow, fast = self.log_estimate(_TENTH), self.log_estimate(-_TENTH)
        return self.log_estimate(0.0) - np.array([slow, fast])

    def life(self, share: float) -> Quantity:
        """The life by which `share` of the parts have failed, with its 95 % interval."""
        if share != 0.5 and not self.scatter_known:
            return Quantity()
        score = float(special.ndtri(share))
        value = float(exp_life(self.log_estimate(score)))
        if (bounds := self.log_bounds(score, INTERVAL_LEVELS)) is None:
            return Quantity(value=value)
        return with_interval(value, exp_life(bounds))

    def lower_bound(self, share: float) -> float | None:
        """The one-sided 95 % lower confidence bound on that life."""
        if not self.scatter_known:
            return None
        bounds = self.log_bounds(float(special.ndtri(share)), np.array([0.05]))
        return None if bounds is None else float(exp_life(bounds[0]))

    def survival(self, ages: ArrayLike) -> list[Floats]:
        """The share of parts that outlast `ages`, then its 95 % bounds where they are known."""
        # Wider than the table of parts, because a confidence bound can lie far from the estimate.
        scores = np.sinh(np.linspace(-2.5, 2.5, 41)).tolist()
        curves = [np.array([self.log_estimate(score) for score in scores])]
        bounds = [self.log_bounds(score, INTERVAL_LEVELS[[0, -1]]) for score in scores]
        if bounds[0] is not None:
            curves += list(np.array(bounds).T)
        return [special.ndtr(-np.interp(log_life(ages), curve, scores)) for curve in curves]


@dataclass
class LognormalLives(Lives):
    """ln life is normal, its mean known to `stderr` and its `scatter` from `dof` + 1 parts.

    The bounds are exact: they follow the noncentral t distribution.
    """

    log_median: float
    scatter: float
    stderr: float
    dof: float
    scatter_known: bool = True

    def log_estimate(self, score: float) -> float:
        return self.log_median + score * self.scatter

    def log_bounds(self, score: float, levels: Floats) -> Floats | None:
        stderr = max(self.stderr, 1e-3 * self.scatter, 1e-12)
        steps = special.nctdtrit(self.dof, score * self.scatter / stderr, levels)
        return self.log_median + stderr * steps

    def predicted(self, risk: float) -> float:
        spread = math.hypot(self.scatter, self.stderr)
        return float(exp_life(self.log_median + spread * special.stdtrit(self.dof, risk)))


class DrawnLives(Lives):
    """`at(score)` gives ln life for the best calibration, then for each that was drawn, if any."""

    def __init__(self, at: Callable[[float], Floats], scatter_known: bool = True) -> None:
        self._at = at
        self._rows: dict[float, Floats] = {}
        self.scatter_known = scatter_known

    def _logs(self, score: float) -> Floats:
        if score not in self._rows:
            self._rows[score] = np.atleast_1d(self._at(score))
        return self._rows[score]

    def log_estimate(self, score: float) -> float:
        return float(self._logs(score)[0])

    def log_bounds(self, score: float, levels: Floats) -> Floats | None:
        draws = self._logs(score)[1:]
        return np.quantile(draws, levels) if len(draws) else None

    def predicted(self, risk: float) -> float:
        if len(self._logs(0.0)) == 1:
            return float(exp_life(self.log_estimate(float(special.ndtri(risk)))))
        scores = np.linspace(-5, 5, 81)
        table = np.array([self._logs(score)[1:] for score in scores.tolist()])
        weights = np.broadcast_to(np.exp(-(scores[:, None] ** 2) / 2), table.shape)
        return float(exp_life(weighted_quantile(table, weights, risk)))


def log_life(life: ArrayLike) -> Floats:
    with np.errstate(divide="ignore"):
        return np.clip(np.log(np.maximum(life, 0.0)), *_LOG_RANGE)


def exp_life(logarithm: ArrayLike) -> Floats:
    with np.errstate(over="ignore"):
        return np.exp(logarithm)


def weighted_quantile(values: Floats, weights: Floats, shares: Floats | float) -> Floats:
    order = np.argsort(values, axis=None)
    weights = weights.ravel()[order]
    below = (np.cumsum(weights) - weights / 2) / weights.sum()
    return np.asarray(np.interp(shares, below, values.ravel()[order]))


def spread_by_score(offsets: Floats, scatters: Floats) -> Callable[[float], Floats]:
    """The quantiles of a sample of `offsets` plus a normal, for each of its `scatters`."""
    tabulated = np.quantile(offsets, special.ndtr(_SCORES))
    return lambda score: _quantile_of_sum(tabulated, scatters, score)


def _quantile_of_sum(offsets: Floats, scatters: Floats, score: float) -> Floats:
    """For each of `scatters`, the quantile of a normal of that deviation plus the `offsets`."""
    spread = max(math.sqrt(np.cov(offsets, aweights=_SCORE_WEIGHTS, ddof=0)), 1e-12)
    # The quantile, in deviations of the sum, changes so slowly with the scatter that a few do.
    few = np.unique(np.append(np.quantile(scatters, special.ndtr(_SCORES[10:-10:5])), scatters[0]))
    smooth = np.maximum(few, 0.04 * spread)  # fills the gaps in the table
    low, high = offsets[0] + score * smooth, offsets[-1] + score * smooth
    side = 1 if score <= 0 else -1  # the smaller tail is the accurate one
    for _ in range(24):
        middle = (low + high) / 2
        tail = special.ndtr(side * (middle[:, None] - offsets) / smooth[:, None]) @ _SCORE_WEIGHTS
        short = side * (tail - special.ndtr(side * score)) < 0
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    standard = (low + high) / 2 / np.hypot(few, spread)
    return np.interp(scatters, few, standard) * np.hypot(scatters, spread)
