"""The linear mixed model that stands for the units' paths near given effects, fitted by REML."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from tribofit.fitting.random_effects.path import PathForm
from tribofit.laws.law import Floats

LEAST_ERROR = 1e-7  # keeps the matrices invertible for readings with no noise at all


@dataclass(frozen=True)
class Table:
    """A row for each unit, padded to equal length; `read` marks the real readings.

    Of the two effects, the first `free` are fitted, and the first `varying` differ between units.
    """

    ages: Floats
    values: Floats
    read: np.ndarray
    design: Floats
    free: int
    varying: int

    @property
    def spread(self) -> float:
        """The unit in which the model counts readings."""
        return float(self.values[self.read].std())


class Solution(NamedTuple):
    variances: Floats
    log_likelihood: float
    coefficients: Floats
    covariance: Floats
    effects: Floats
    precision: Floats  # of each unit's readings
    slope: Floats  # of the log likelihood, by each unit's covariance


class LinearModel:
    """The linear mixed model about given effects.

    Its `variances` are the upper triangle of the effects' covariance, then the wander, the
    constant error and the relative error.
    """

    def __init__(self, form: PathForm, table: Table, effects: Floats, typical: Floats) -> None:
        free, varying, read = table.free, table.varying, table.read
        fitted, derivatives = form.evaluate(table.ages, effects)
        self.design = table.design
        self.z = derivatives[..., :free] * read[..., None] / table.spread
        self.x = (self.z[..., None] * table.design[:, None, None, :]).reshape(*read.shape, -1)
        self.y = read * (table.values - fitted) / table.spread + np.matvec(
            self.z, effects[:, :free]
        )

        self.z = self.z[..., :varying]
        self.patterns = _patterns(varying)
        progress = read * form.progress(table.ages, typical)
        diagonal = np.eye(read.shape[1])
        self.parts = np.array(
            [
                *(self.z @ pattern @ self.z.mT for pattern in self.patterns[:-3, :-3, :-3]),
                np.minimum(progress[:, :, None], progress[:, None, :]),
                diagonal * read[:, None, :],
                diagonal * (read * form.size(table.ages, typical) ** 2)[:, None, :],
            ]
        )
        self.floor = diagonal * np.where(read, LEAST_ERROR, 1.0)[:, None, :]

    def matrix(self, variances: Floats) -> Floats:
        """All the variances as one matrix, which must be positive definite."""
        return np.tensordot(variances, self.patterns, 1)

    def solve(self, variances: Floats) -> Solution:
        covariances = np.tensordot(variances, self.parts, 1) + self.floor
        precision = np.asarray(np.linalg.inv(covariances), dtype=float)
        weighted = precision @ self.x
        information = (self.x.mT @ weighted).sum(axis=0)
        covariance = np.linalg.inv(information)
        coefficients = covariance @ np.einsum("uri,ur->i", weighted, self.y)
        residuals = self.y - self.x @ coefficients
        pull = np.matvec(precision, residuals)
        sizes = np.linalg.slogdet(covariances)[1].sum() + np.linalg.slogdet(information)[1]
        by_effect = coefficients.reshape(-1, self.design.shape[1])
        effects = self.design @ by_effect.T
        effects[:, : self.z.shape[-1]] += np.vecmat(pull, self.z) @ self.matrix(variances)[:-3, :-3]
        slope = (
            pull[:, :, None] * pull[:, None, :] - precision + weighted @ covariance @ weighted.mT
        )
        return Solution(
            variances=variances,
            log_likelihood=-(sizes + np.sum(residuals * pull)) / 2,
            coefficients=by_effect,
            covariance=covariance,
            effects=effects,
            precision=precision,
            slope=slope / 2,
        )

    def improved(self, current: Solution, barrier: float) -> tuple[Solution, float]:
        """One step of Fisher scoring, halved until it gains, and the gain that it promised."""
        relative = np.linalg.solve(self.matrix(current.variances), self.patterns)
        gradient = np.tensordot(self.parts, current.slope, 3) + barrier * relative.trace(0, 1, 2)
        weighted = current.precision @ self.parts
        information = np.einsum("kuij,luji->kl", weighted, weighted) / 2
        information += barrier * np.einsum("kij,lji->kl", relative, relative)
        size = np.sqrt(np.abs(np.diag(information)))
        step = np.linalg.lstsq(information / np.outer(size, size), gradient / size)[0] / size

        def merit(solution: Solution) -> float:
            penalty = barrier * np.linalg.slogdet(self.matrix(solution.variances))[1]
            return solution.log_likelihood + penalty

        for halvings in range(10):
            trial = self.solve(self._moved(current.variances, step / 2**halvings))
            if merit(trial) >= merit(current):
                return trial, float(gradient @ step)
        return current, float(gradient @ step)

    def _moved(self, variances: Floats, step: Floats) -> Floats:
        """`variances` + `step` to first order, through a Cholesky factor, which keeps it valid."""
        root = np.linalg.cholesky(self.matrix(variances))
        relative = np.linalg.solve(root, np.linalg.solve(root, self.matrix(step)).T)
        stretch = np.sqrt(np.maximum(1 + np.diag(relative), 0.1))
        root = root @ (np.tril(relative, -1) + np.diag(stretch))
        return np.tensordot(self.patterns, root @ root.T) / self.patterns.sum(axis=(1, 2))


@cache
def _patterns(varying: int) -> Floats:
    """For each of the variances, ones where it stands in their common matrix."""
    places = [(row, column) for row in range(varying) for column in range(row, varying)]
    places += [(-3, -3), (-2, -2), (-1, -1)]
    patterns = np.zeros((len(places), varying + 3, varying + 3))
    for pattern, (row, column) in zip(patterns, places, strict=True):
        pattern[row, column] = pattern[column, row] = 1
    return patterns
