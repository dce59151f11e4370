"""How noise carries into the parameters, under four views of it.

Each function takes an orthonormal `basis` of the fit's Jacobian (a row for each data row), the
residuals, and `directions`, whose columns turn coordinates in that basis into parameters.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tribofit.laws.law import Floats

_BANDS = 60
_CORRELATION_LENGTHS = 14
_WHITE_SHARES = np.array([0.0, 0.0, 0.3, 0.6, 0.8, 0.93, 0.98, 0.995])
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
    """For rows in order, whose noise is white plus a first-order autoregression.

    The cosine transform makes such noise nearly independent, with a variance that is its
    spectrum. Spectra on a grid are weighted by their restricted likelihood, which allows for the
    slow noise that the fit has absorbed. Their disagreement lowers the degrees of freedom.
    """
    from scipy.fft import dct

    count, rank = basis.shape
    cosines = dct(np.column_stack([basis, residuals]), axis=0, norm="ortho")
    edges = np.unique(np.geomspace(1, count + 1, _BANDS).round().astype(int)) - 1
    grams = np.array([cosines[low:high].T @ cosines[low:high] for low, high in pairwise(edges)])
    spectra, log_prior = _spectra(np.pi * (edges[:-1] + edges[1:] - 1) / (2 * count), count)

    whitened = np.tensordot(1 / spectra, grams, 1)
    log_information = np.linalg.slogdet(whitened[:, :rank, :rank])[1]
    log_variance = np.linalg.slogdet(whitened)[1] - log_information - np.log(count - rank)
    deviance = np.log(spectra) @ np.diff(edges) + log_information + (count - rank) * log_variance
    weights = np.exp(log_prior - (deviance - deviance.min()) / 2)
    weights /= weights.sum()

    by_band = directions.T @ grams[:, :rank, :rank] @ directions
    covariances = np.tensordot(spectra * np.exp(log_variance)[:, None], by_band, 1)
    return _student_like(covariances, weights, count - rank)


def _spectra(frequencies: Floats, count: int) -> tuple[Floats, Floats]:
    """Candidate spectra, the white one first, and the logarithms of their prior weights."""
    lengths = np.geomspace(0.5, count / 4, _CORRELATION_LENGTHS * max(int(np.log10(count)), 1))
    lag_one = np.exp(-1 / lengths)[:, None]
    red = (1 - lag_one**2) / (1 - 2 * lag_one * np.cos(frequencies) + lag_one**2)
    white = _WHITE_SHARES[:, None, None]
    mixed = (white + (1 - white) * red).reshape(-1, len(frequencies))
    prior = [_PRIOR_OF_WHITE, *[(1 - _PRIOR_OF_WHITE) / len(mixed)] * len(mixed)]
    return np.vstack([np.ones(len(frequencies)), mixed]), np.log(prior)


def _student_like(covariances: Floats, weights: Floats, dof: int) -> Spread:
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
