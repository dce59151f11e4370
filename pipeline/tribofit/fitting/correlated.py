"""The mean and the slope of a logged signal, with errors that hold under correlated noise.

Only slow noise disturbs a mean or a trend. So the noise is judged by the slowest cosine waves in
the residuals, whose sizes are weighed against a family of spectra: white noise, first-order
autoregression of any memory, and both at once. Doubt about the spectrum costs degrees of freedom.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tribofit.laws.law import Floats
from tribofit.results import Quantity

_FEWEST_CORRELATED = 16  # fewer readings cannot show their correlation, and count as independent
_BLOCKS = 96
_WAVES = 48
_MEMORIES = np.geomspace(1 / 256, 1 / 2, 8)  # correlation times, as shares of the record
_WHITE_FLOORS = (0.0, 0.02, 0.15)  # white noise, as a share of the slowest wave's variance
# Prior weights, set by simulation for 95 % coverage: half on white noise, and the rest mostly on
# short memories without a floor.
_PRIOR = np.outer(0.55 ** np.arange(len(_MEMORIES)), [1.0, 0.25, 0.25]).ravel()
_BRIEF = [0, *(1 + len(_WHITE_FLOORS) * np.arange(3))]  # white noise, and the shortest memories
_BRIEF_PRIOR = np.array([0.4, 0.3, 0.2, 0.1])
_WALKS = np.geomspace(2, 2000, 8)  # a random walk's slowest wave, against that of the other noise


class Estimate(NamedTuple):
    """`stderr` is NaN, and `dof` zero, where the readings are too few to show their noise."""

    value: float
    stderr: float
    dof: float


def student(dof: Floats | float, risk: float = 0.05) -> Any:
    """The limit that Student's t exceeds with this `risk`, on either side."""
    return special.stdtrit(dof, 1 - risk / 2)


def half_width(stderr: float, dof: float) -> float:
    """Half the 95 % interval."""
    return stderr * float(student(dof))


def noise_reach(estimate: Estimate, readings: int) -> float:
    """How far from zero noise alone may put an estimate.

    On one or two degrees of freedom, Student's t would call nearly any wear noise, although a
    reading fewer, which shows no error at all, is believed.
    """
    half = half_width(estimate.stderr, estimate.dof)
    return min(half, 3 * estimate.stderr) if readings < _FEWEST_CORRELATED else half


def with_interval(estimate: Estimate, unit: str | None) -> Quantity:
    """The estimate with its 95 % interval, where that is known."""
    value, stderr, dof = estimate
    half = half_width(stderr, dof)
    return Quantity(value=value, stderr=stderr, low=value - half, high=value + half, unit=unit)


def mean_with_error(values: ArrayLike) -> Estimate:
    """The mean of finite readings, given in the order they were taken."""
    readings = np.asarray(values, dtype=float)
    count = len(readings)
    if count < 2:
        return Estimate(float(readings[0]) if count else math.nan, math.nan, 0.0)
    mean = float(readings.mean())
    variance, dof = _slow_variance(readings - mean, None)
    return Estimate(mean, math.sqrt(variance / count), dof)


def slope_with_error(x: ArrayLike, y: ArrayLike) -> Estimate:
    """The least-squares slope of finite readings, in the order taken, with a free intercept."""
    along, readings = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if len(along) < 2 or along.min() == along.max():
        return Estimate(math.nan, math.nan, 0.0)
    along, readings = along - along.mean(), readings - readings.mean()
    spread = float(along @ along)
    slope = float(along @ readings) / spread
    if len(along) == 2:
        return Estimate(slope, math.nan, 0.0)
    variance, dof = _slow_variance(readings - slope * along, along)
    return Estimate(slope, math.sqrt(variance / spread), dof)


def slow_noise(residuals: Floats, parameters: int) -> float:
    """The residuals' standard deviation, raised for their lag-1 correlation."""
    count, squares = len(residuals), residuals @ residuals
    if squares == 0:
        return 0.0
    lag = float(residuals[1:] @ residuals[:-1] / squares)
    # A fit takes the slowest waves out of its residuals, which makes them look less correlated.
    lag = min(max(lag + parameters * (1 + lag) / count, 0.0), 0.95)
    return math.sqrt(squares / (count - parameters) * (1 + lag) / (1 - lag))


def wandering_slope(x: Floats, y: Floats) -> tuple[float, Estimate]:
    """The odds that a random walk adds to noise of short memory, and the slope if it does."""
    along, readings = x - x.mean(), y - y.mean()
    if len(x) < _FEWEST_CORRELATED or not along.any():
        return 0.0, Estimate(math.nan, math.nan, 0.0)
    slope = float(along @ readings / (along @ along))
    cosines, spectra, _ = _noise_models(min(len(x), _BLOCKS))
    brief = spectra[_BRIEF, 1:] / spectra[_BRIEF, 1:2]
    walks = brief[:-1] + _WALKS[:, None, None] / np.arange(1, len(cosines) + 1) ** 2
    spectra = np.vstack([brief, *walks])
    waves, shape = _slow_waves(readings - slope * along, cosines), _slow_waves(along, cosines)
    shape /= math.sqrt(shape @ shape)
    squares, information = _restricted(spectra, waves, shape)
    dof = len(waves) - 1
    if not squares.min() > 0:
        return 0.0, Estimate(slope, math.nan, 0.0)
    deviance = np.log(spectra).sum(axis=1) + np.log(information) + dof * np.log(squares)
    calm, weights = np.split(np.exp((deviance.min() - deviance) / 2) + 1e-300, [len(brief)])
    odds, weights = float(weights.mean() / (calm @ _BRIEF_PRIOR)), weights / weights.sum()
    variances = spectra @ shape**2 * squares / dof / (along @ along)
    variance, left = _averaged(variances[len(brief) :], weights, dof)
    return odds, Estimate(slope, math.sqrt(variance), left)


def _slow_variance(residuals: Floats, trend: Floats | None) -> tuple[float, float]:
    """The variance of white noise that would disturb the estimate as much, and its dof."""
    count = len(residuals)
    free = count - (1 if trend is None else 2)
    plain = float(residuals @ residuals) / free
    if count < _FEWEST_CORRELATED or plain == 0:
        return plain, float(free)

    cosines, spectra, log_weights = _noise_models(min(count, _BLOCKS))
    waves = _slow_waves(residuals, cosines) / math.sqrt(plain)
    if trend is None:
        squares, exposure, dof = (1 / spectra[:, 1:]) @ waves**2, spectra[:, 0], len(waves)
    else:
        shape = _slow_waves(trend, cosines)
        if not shape.any():
            return plain, float(free)
        shape /= math.sqrt(shape @ shape)
        squares, information = _restricted(spectra[:, 1:], waves, shape)
        log_weights = log_weights - np.log(information) / 2
        exposure, dof = spectra[:, 1:] @ shape**2, len(waves) - 1
    if squares.min() <= 0:
        return plain, float(free)

    log_weights = log_weights - dof / 2 * np.log(squares)
    weights = np.exp(log_weights - log_weights.max())
    variance, left = _averaged(exposure * squares / dof, weights / weights.sum(), dof)
    return plain * variance, left


def _restricted(spectra: Floats, waves: Floats, shape: Floats) -> tuple[Floats, Floats]:
    """Under each spectrum: the waves' sum of squares, and the information on the slope.

    This is restricted likelihood, as the fitted slope has taken its `shape` out of the waves.
    """
    precisions = 1 / spectra
    information = precisions @ shape**2
    return precisions @ waves**2 - (precisions @ (shape * waves)) ** 2 / information, information


def _averaged(variances: Floats, weights: Floats, dof: float) -> tuple[float, float]:
    """One variance for those of all the spectra, and the degrees of freedom that are left."""
    logs = np.log(variances)
    centre = float(weights @ logs)
    doubt = float(weights @ (logs - centre) ** 2)
    # The logarithm of a variance on k degrees of freedom has a variance of about 2 / k.
    return math.exp(centre), 2 / (2 / dof + doubt)


def _slow_waves(signal: Floats, cosines: Floats) -> Floats:
    """The slowest cosine coefficients, scaled so that white noise keeps its variance."""
    count, blocks = len(signal), cosines.shape[1]
    running = np.concatenate([[0.0], np.cumsum(signal)])
    edges = np.interp(np.arange(blocks + 1) * (count / blocks), np.arange(count + 1), running)
    return cosines @ (edges[1:] - edges[:-1]) * math.sqrt(blocks / count)


@cache
def _noise_models(blocks: int) -> tuple[Floats, Floats, Floats]:
    """The cosines, each noise model's variance of the mean and of each wave, and its log weight."""
    place = np.arange(blocks)
    orders = np.arange(min(blocks, _WAVES + 1))
    cosines = np.cos(np.pi * np.outer(orders, place + 0.5) / blocks)
    cosines /= np.linalg.norm(cosines, axis=1, keepdims=True)
    lags = np.abs(place[:, None] - place) / blocks
    rows = [np.ones(len(orders))]
    for memory in _MEMORIES:
        spectrum = ((cosines @ np.exp(-lags / memory)) * cosines).sum(axis=1)
        rows += [spectrum / spectrum[1] + floor for floor in _WHITE_FLOORS]
    spectra = np.array(rows)
    prior = np.concatenate([[_PRIOR.sum()], _PRIOR])
    return cosines[1:], spectra, np.log(prior) - np.log(spectra[:, 1:]).sum(axis=1) / 2
