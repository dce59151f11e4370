"""Weibull and lognormal fits to observed lives, some of which may still be running (censored).

In both, ln life = location + scale · e, where e has the smallest-extreme-value or the normal
distribution. Estimates are those of maximum likelihood. Intervals integrate the likelihood over
location and ln scale, which makes them exact for any number of lives, if none is censored or the
test stopped at a set number of failures.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tribofit.charts import Axis, Chart, Series
from tribofit.errors import StudyError, nearest
from tribofit.fitting.ranking import penalty
from tribofit.fitting.sampling import INTERVAL_LEVELS, lattice, with_interval
from tribofit.laws.law import Floats
from tribofit.notes import Note, caution, failure
from tribofit.results import Fit, Quantity, Span, Statistics

_FEW_FAILURES = 5
_POINTS = 17711
_TAILS = 3  # degrees of freedom of the points' spread: its tails must outlast the likelihood's


class _Distribution(NamedTuple):
    """That of e. `parameters` gives the logarithm and unit of each, from location and scale."""

    quantile: Callable[[Floats], Floats]
    log_survival: Callable[[Floats], Floats]
    log_density: Callable[[Floats], Floats]
    parameters: Callable[[Floats, Floats, str | None], dict[str, tuple[Floats, str | None]]]


_DISTRIBUTIONS = {
    "weibull": _Distribution(
        quantile=lambda share: np.log(-np.log1p(-share)),
        log_survival=lambda e: -np.exp(np.minimum(e, 200)),
        log_density=lambda e: e - np.exp(np.minimum(e, 200)),
        parameters=lambda at, by, unit: {"shape": (-np.log(by), "1"), "scale": (at, unit)},
    ),
    "lognormal": _Distribution(
        quantile=special.ndtri,
        log_survival=lambda e: special.log_ndtr(-e),
        log_density=lambda e: -(e**2 + math.log(math.tau)) / 2,
        parameters=lambda at, by, unit: {"median": (at, unit), "sigma": (np.log(by), "1")},
    ),
}
LIFE_MODELS = tuple(_DISTRIBUTIONS)


@dataclass(frozen=True)
class LifeSample:
    """Lives with at least two different failures among them."""

    model: str
    lives: Floats
    failed: np.ndarray

    @property
    def distribution(self) -> _Distribution:
        return _DISTRIBUTIONS[self.model]

    def standard_life(self, share: ArrayLike) -> Floats:
        """The quantile of e."""
        return self.distribution.quantile(np.asarray(share))

    def survival(self, standard: Floats) -> Floats:
        return np.exp(self.distribution.log_survival(standard))

    def log_likelihood(self, location: ArrayLike, scale: ArrayLike) -> Floats:
        location, scale = np.asarray(location)[..., None], np.asarray(scale)[..., None]
        failures, running = np.log(self.lives[self.failed]), np.log(self.lives[~self.failed])
        density = self.distribution.log_density((failures - location) / scale)
        survival = self.distribution.log_survival((running - location) / scale)
        return (density - np.log(scale) - failures).sum(axis=-1) + survival.sum(axis=-1)

    @cached_property
    def estimate(self) -> tuple[float, float]:
        """The location and scale of greatest likelihood."""
        from scipy import optimize

        logs = np.log(self.lives)
        centre, spread = logs.mean(), logs.std()
        found = optimize.minimize(
            lambda p: -self.log_likelihood(centre + spread * p[0], spread * np.exp(p[1])),
            [0.0, 0.0],
            method="Nelder-Mead",
            options={"xatol": 1e-9, "fatol": 1e-9, "initial_simplex": [[0, 0], [1, 0], [0, 1]]},
        )
        return float(centre + spread * found.x[0]), float(spread * np.exp(found.x[1]))

    @cached_property
    def calibrations(self) -> tuple[Floats, Floats]:
        """Locations and scales: the estimate, then equally likely alternatives to it."""
        # In these coordinates the likelihood is close to an ellipse, whatever the scale.
        location, scale = self.estimate
        centre, covariance = np.zeros(2), np.eye(2) / self.failed.sum()
        for count in (610, 610, 610, _POINTS):  # the first rounds find where the points belong
            steps = _spread_points(count)
            points = centre[:, None] + np.linalg.cholesky(covariance) @ steps
            scales = scale * np.exp(np.clip(points[1], -30, 30))
            locations = location + points[0] * scales
            logs = self._log_likelihoods(locations, scales) + np.log(scales)
            logs += (_TAILS + 1) / 2 * np.log1p(steps**2 / _TAILS).sum(axis=0)
            weights = np.exp(logs - logs.max())
            centre = points @ weights / weights.sum()
            covariance = np.cov(points, aweights=weights, ddof=0) + covariance / 100
        picks = np.searchsorted(np.cumsum(weights) / weights.sum(), lattice(_POINTS)[0])
        return np.append(location, locations[picks]), np.append(scale, scales[picks])

    def _log_likelihoods(self, locations: Floats, scales: Floats) -> Floats:
        blocks = 1 + len(scales) * len(self.lives) // 1_000_000  # bounds the memory
        pairs = zip(np.array_split(locations, blocks), np.array_split(scales, blocks), strict=True)
        return np.concatenate([self.log_likelihood(*pair) for pair in pairs])

    def log_lives(self, share: float) -> Floats:
        """ln of the life by which `share` have failed, for each of the `calibrations`."""
        locations, scales = self.calibrations
        return locations + scales * self.standard_life(share)

    def kaplan_meier(self) -> tuple[Floats, Floats]:
        """Each failure's life, and the share that survives it: the middle of its step."""
        order = np.lexsort((~self.failed, self.lives))
        failed = self.failed[order]
        after = np.cumprod(1 - failed / np.arange(len(order), 0, -1))
        return self.lives[order][failed], ((np.append(1, after[:-1]) + after) / 2)[failed]


@cache
def _spread_points(count: int) -> Floats:
    return special.stdtrit(_TAILS, lattice(count))


def fit_lives(
    model: str, lives: ArrayLike, censored: ArrayLike | None = None, unit: str | None = None
) -> Fit:
    """Fit "weibull" or "lognormal" to `lives`. `censored` is true for a part still running."""
    if model not in LIFE_MODELS:
        raise StudyError(f"'{model}' is not a distribution of life. {nearest(model, LIFE_MODELS)}")
    values = np.asarray(lives, dtype=float).ravel()
    failed = ~np.asarray(np.zeros(len(values)) if censored is None else censored, bool).ravel()
    if len(failed) != len(values):
        raise StudyError(f"There are {len(values)} lives, but {len(failed)} marks of censoring.")
    if reason := _why_not(values, failed):
        return Fit(model=model, verdict="failed", notes=[reason])

    sample = LifeSample(model, values, failed)
    logs = sample.distribution.parameters(*sample.calibrations, unit)
    fit = Fit(
        model=model,
        parameters={name: _quantity(*entry) for name, entry in logs.items()},
        statistics=_statistics(sample),
        derived={
            "life": _quantity(sample.log_lives(0.5), unit),
            "b10": _quantity(sample.log_lives(0.1), unit),
        },
        y="life",
        tested={"life": Span(low=values.min(), high=values.max(), unit=unit)},
        readings={"life": values, "censored": ~failed},
        charts=[_chart(sample, unit)],
    )
    fit.add(*_cautions(sample))
    if running := int(np.sum(~failed)):
        finding = f"Of {len(values)} parts, {running} had not failed, and count as censored."
        fit.add(Note("censored", finding, numbers={"parts": len(values), "censored": running}))
    return fit


def sample_of(fit: Fit) -> LifeSample:
    """The lives behind a fit from `fit_lives`."""
    return LifeSample(fit.model, fit.readings["life"], fit.readings["censored"] == 0)


def _why_not(lives: Floats, failed: np.ndarray) -> Note | None:
    if (unusable := ~(np.isfinite(lives) & (lives > 0))).any():
        place = int(unusable.argmax())
        return failure(
            "bad-life",
            f"Every life must be a positive number, but number {place + 1} is {lives[place]:g}.",
        )
    if len(np.unique(lives[failed])) < 2:
        return failure(
            "too-few-failures",
            f"A distribution of life needs two failures at different lives, and {failed.sum()} of "
            f"the {len(lives)} parts failed.",
            "Test for longer, or test more parts.",
            numbers={"failures": failed.sum(), "parts": len(lives)},
        )
    return None


def _cautions(sample: LifeSample) -> list[Note]:
    failures = int(sample.failed.sum())
    if failures < _FEW_FAILURES:
        finding = f"Only {failures} parts failed, too few to check the shape of the distribution."
        return [caution("few-failures", finding, numbers={"failures": failures})]
    location, scale = sample.estimate
    lives, observed = sample.kaplan_meier()
    gaps = observed - sample.survival((np.log(lives) - location) / scale)
    # Parts that are checked together fail together; the middle of such a step is what counts.
    _, group = np.unique(lives, return_inverse=True)
    gap = np.abs(np.bincount(group, gaps) / np.bincount(group)).max()
    if gap * math.sqrt(failures) < 1.05:  # about the 1 % point of Lilliefors' test
        return []
    finding = (
        f"The lives do not follow a {sample.model} distribution: the share that survives is off "
        f"by up to {100 * gap:.0f} percentage points. There may be more than one mode of failure."
    )
    return [caution("distribution-misfit", finding, numbers={"gap": gap})]


def _quantity(logs: Floats, unit: str | None) -> Quantity:
    """From the logarithm for each calibration, the estimate first."""
    with np.errstate(over="ignore"):
        return with_interval(np.exp(logs[0]), np.exp(np.quantile(logs[1:], INTERVAL_LEVELS)), unit)


def _statistics(sample: LifeSample) -> Statistics:
    """`r` is that of the probability plot."""
    count = len(sample.lives)
    lives, observed = sample.kaplan_meier()
    r = np.corrcoef(np.log(lives), sample.standard_life(1 - observed))[0, 1]
    deviance = -2 * float(sample.log_likelihood(*sample.estimate))
    return Statistics(n=count, r=r, aicc=deviance + penalty(count, 1))  # the scale is the noise


def _chart(sample: LifeSample, unit: str | None) -> Chart:
    locations, scales = (column[::13, None] for column in sample.calibrations)
    ages = np.linspace(0, 1.2 * sample.lives.max(), 121)[1:]
    curves = sample.survival((np.log(ages) - locations) / scales)
    low, high = np.quantile(curves[1:], [0.025, 0.975], axis=0)
    lives, observed = (column[:: 1 + len(column) // 400] for column in sample.kaplan_meier())
    return Chart(
        key="lives",
        title="Observed lives",
        x=Axis(label="Life", unit=unit),
        y=Axis(label="Probability of survival", unit="1"),
        series=[
            Series(label="Failures (Kaplan–Meier)", style="points", x=lives, y=observed),
            Series(label=sample.model.capitalize(), style="curve", x=ages, y=curves[0]),
            Series(label="95 % confidence", style="confidence", x=ages, low=low, high=high),
        ],
    )
