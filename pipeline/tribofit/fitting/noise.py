"""How noise carries into the parameters, under four views of it.

Each function takes an orthonormal `basis` of the fit's Jacobian (a row for each data row), the
residuals, and `directions`, whose columns turn coordinates in that basis into parameters.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tribofit.laws.law import Floats

_SLOW_COSINES = 150
_BAND_RATIO = 1.2
_CORRELATION_LENGTHS = 20
_WHITE_FLOORS = np.array([0.0, 1e-5, 1e-4, 1e-3, 0.004, 0.015, 0.05, 0.15, 0.5])
_PRIOR_OF_WHITE = 0.5


class Spread(NamedTuple):
    covariance: Floats
    dof: Floats  # of each parameter's variance


def independent(basis: Floats, residuals: Floats, directions: Floats) -> Spread:
    """The classical covariance, for independent noise of one size."""
    dof = len(basis) - basis.shape[1]
    covariance = directions.T @ directions * (residuals @ residuals / dof)
    return Spread(covariance, np.full(len(covariance), float(dof)))


def uneven(basis: Floats, residuals: Floats, directions: Floats) -> Spread:
    """The sandwich covariance (HC2), for independent noise whose size varies from row to row."""
    pull = basis @ directions
    variances = residuals**2 / np.maximum(1 - np.sum(basis**2, axis=1), 1e-6)
    shares = pull**2 * variances[:, None]
    # Satterthwaite's rule; the fourth power of normal noise is three times its variance squared.
    dof = 3 * shares.sum(axis=0) ** 2 / np.sum(shares**2, axis=0) - 2
    return Spread((pull.T * variances) @ pull, np.fmin(dof, len(basis) - basis.shape[1]))


def serial(basis: Floats, residuals: Floats, directions: Floats) -> Spread:
    """For rows in order, whose noise may be correlated.

    The cosine transform makes stationary noise nearly independent, with a variance that is its
    spectrum. Fast noise has many cosines to a band, so its spectrum is measured. Slow noise has
    few, and the fit absorbs part of it, so its spectrum is modelled.
    """
    from scipy.fft import dct

    count, rank = basis.shape
    cosines = dct(np.column_stack([basis, residuals]), axis=0, norm="ortho")
    slow = _SLOW_COSINES + 2 * rank
    if count < 2 * slow:
        return _slow_noise(cosines, count, directions)
    fast = _fast_noise(cosines, slow, directions)
    return added(_slow_noise(cosines[:slow], count, directions), fast)


def _bands(cosines: Floats, first: int) -> tuple[Floats, Floats]:
    """Edges of bands that widen with frequency, and each band's sums of products."""
    count = int(np.log((len(cosines) + 1) / (first + 1)) / np.log(_BAND_RATIO)) + 2
    edges = np.unique(np.geomspace(first + 1, len(cosines) + 1, count).round().astype(int)) - 1
    return edges, np.array(
        [cosines[low:high].T @ cosines[low:high] for low, high in pairwise(edges)]
    )


def _fast_noise(cosines: Floats, first: int, directions: Floats) -> Spread:
    edges, grams = _bands(cosines, first)
    dofs = np.maximum(np.diff(edges) - np.einsum("bii->b", grams[:, :-1, :-1]), 1)
    by_band = (
        directions.T @ grams[:, :-1, :-1] @ directions * (grams[:, -1:, -1:] / dofs[:, None, None])
    )
    covariance = by_band.sum(axis=0)
    shares = np.nan_to_num(np.einsum("bii->bi", by_band) / np.diag(covariance), nan=1.0)
    return Spread(covariance, np.maximum(1 / (1 / dofs @ shares**2 + 1e-300), 1))


def _slow_noise(cosines: Floats, count: int, directions: Floats) -> Spread:
    """Weights candidate spectra by their restricted likelihood, given the slowest cosines."""
    rank = cosines.shape[1] - 1
    edges, grams = _bands(cosines, 0)
    by_band = directions.T @ grams[:, :-1, :-1] @ directions
    # What the faster cosines settle of the fit is not taken from the slow noise.
    elsewhere = np.zeros((rank + 1, rank + 1))
    elsewhere[:-1, :-1] = np.eye(rank) - grams[:, :-1, :-1].sum(axis=0)
    grams[-1] += elsewhere
    sizes = np.diff(edges).astype(float)
    sizes[-1] += np.trace(elsewhere)
    dof = sizes.sum() - rank

    spectra, log_prior = _spectra(np.pi * (edges[:-1] + edges[1:] - 1) / (2 * count), count)
    whitened = np.tensordot(1 / spectra, grams, 1)
    log_information = np.linalg.slogdet(whitened[:, :-1, :-1])[1]
    log_variance = np.maximum(np.linalg.slogdet(whitened)[1] - log_information - np.log(dof), -690)
    deviance = np.log(spectra) @ sizes + log_information + dof * log_variance
    weights = np.exp(log_prior - (deviance - deviance.min()) / 2)
    covariances = np.tensordot(spectra * np.exp(log_variance)[:, None], by_band, 1)
    return _student_like(covariances, weights / weights.sum(), dof)


def _spectra(frequencies: Floats, count: int) -> tuple[Floats, Floats]:
    """Candidate spectra, the white one first, and the logarithms of their prior weights.

    The others are white noise plus noise that has passed a first-order lag once or twice.
    """
    lengths = np.geomspace(max(0.5, 0.5 / frequencies[-1]), count / 4, _CORRELATION_LENGTHS)
    lag_one = np.exp(-1 / lengths)[:, None]
    lagged = (1 - lag_one) ** 2 / (1 - 2 * lag_one * np.cos(frequencies) + lag_one**2)
    shapes = np.concatenate([lagged, lagged[::2] ** 2])
    mixed = (shapes + _WHITE_FLOORS[:, None, None]).reshape(-1, len(frequencies))
    # Simple noise is likelier: short memory, one lag, no floor. Set by simulation for coverage.
    by_shape = np.concatenate([lengths**-0.7, 0.3 * lengths[::2] ** -0.7])
    prior = np.outer(np.where(_WHITE_FLOORS == 0, 4, 1), by_shape).ravel()
    prior = np.append(_PRIOR_OF_WHITE, prior * (1 - _PRIOR_OF_WHITE) / prior.sum())
    return np.vstack([np.ones(len(frequencies)), mixed]), np.log(prior)


def _student_like(covariances: Floats, weights: Floats, dof: float) -> Spread:
    """One covariance and degrees of freedom whose t intervals stand for a weighted mixture."""
    mean = np.tensordot(weights, covariances, 1)
    log_variances = np.log(np.einsum("kii->ki", covariances) + 1e-300)
    centre = weights @ log_variances
    doubt = weights @ (log_variances - centre) ** 2  # 2/dof for a chi-square variable
    factors = np.sqrt(np.exp(centre) / (np.diag(mean) + 1e-300))
    return Spread(mean * np.outer(factors, factors), np.maximum(2 / (doubt + 2 / dof), 1.0))


def between_tests(
    basis: Floats, residuals: Floats, directions: Floats, tests: list[slice]
) -> tuple[Spread, Floats]:
    """The cluster-robust covariance (CR2) with Bell and McCaffrey's degrees of freedom.

    For tests of one design it is Student's t on the tests' own estimates. What a single test
    decides alone cannot be compared between tests: that part of `directions` is returned too.
    """
    shares = np.array([basis[rows].T @ basis[rows] for rows in tests])
    scores = np.array([residuals[rows] @ basis[rows] for rows in tests])
    leverages, axes = np.linalg.eigh(shares)
    alone = leverages > 1 - 1e-8
    stretch = np.where(alone, 0.0, 1 / np.sqrt(np.abs(1 - leverages)))
    adjusted = (axes * stretch[:, None, :]) @ axes.mT @ directions
    pulls = np.einsum("tr,trp->tp", scores, adjusted)

    projected = shares @ adjusted
    own = np.sum(adjusted * projected, axis=1)
    explained = np.sum(projected**2, axis=1)
    crossed = [np.sum((block.T @ block) ** 2) for block in projected.transpose(2, 0, 1)]
    dof = np.sum(own - explained, axis=0) ** 2 / (np.sum(own * (own - 2 * explained), 0) + crossed)
    unreplicated = np.sum((axes * alone[:, None, :]) @ axes.mT, axis=0) @ directions
    return Spread(pulls.T @ pulls, np.fmin(np.fmax(dof, 1.0), len(tests) - 1)), unreplicated


def added(first: Spread, second: Spread) -> Spread:
    """The spread of a sum, with Satterthwaite's degrees of freedom."""
    covariance = first.covariance + second.covariance
    share = np.nan_to_num(np.diag(first.covariance) / np.diag(covariance), nan=1.0)
    return Spread(covariance, 1 / (share**2 / first.dof + (1 - share) ** 2 / second.dof))
