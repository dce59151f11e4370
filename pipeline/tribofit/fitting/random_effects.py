"""Random effects: how paths of wear differ from unit to unit, from few and irregular readings.

reading = path(age; the unit's effects) + wander + error. Effects are normal between units, about
means that are linear in the covariates. The wander is a random walk: real wear runs ahead or
behind and stays there, which makes a unit's future less certain than its past suggests.

Each round linearises every path about its unit's current effects, and takes one step of Fisher
scoring on the restricted likelihood (REML) of that linear model.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from tribofit.fitting.random_effects_path import PathForm
from tribofit.laws.law import Floats

_ROUNDS = 200
_SETTLED = 1e-3  # a change of effects, or a gain in log likelihood
# The weight of a barrier that keeps variances positive; it costs 0.02 of a degree of freedom.
_BARRIER = 0.01
_LEAST_ERROR = 1e-7  # keeps the matrices invertible for readings with no noise at all


class Readings(NamedTuple):
    ages: Floats
    values: Floats


@dataclass(frozen=True)
class RandomEffects:
    """A fitted population. Variances are in the readings' unit, squared."""

    form: PathForm
    coefficients: Floats  # a row for each effect, a column for each column of the design
    covariance: Floats  # of the coefficients, row after row
    between: Floats  # covariance of the effects between units
    wander: float  # the variance of the random walk by the time of the limit
    error: float  # the variance of a reading
    dof: int
    effects: Floats  # of each unit
    settled: bool

    def mean(self, row: Floats) -> tuple[Floats, Floats]:
        """The median unit's effects at a `row` of the design, and their covariance."""
        spread = np.kron(np.eye(2), row)
        return self.coefficients @ row, spread @ self.covariance @ spread.T

    def life_variance(self, row: Floats) -> float:
        """The variance of ln life between units, from their effects and their wander."""
        effects = self.coefficients @ row
        _, derivatives = self.form.evaluate(np.exp(effects[:1]), effects)
        return float(self.between[0, 0] + self.wander / derivatives[0, 0] ** 2)


def fit_random_effects(
    form: PathForm, units: Sequence[Readings], design: Floats, start: Floats, free: int = 2
) -> RandomEffects:
    """Fit `units`, each with a row of `design` and of `start`ing effects.

    With `free` = 1, only life differs between units, and the steepness stays as it starts.
    """
    data = _Data.padded(units, design, free)
    effects = start.copy()
    typical = design @ np.linalg.lstsq(design, effects)[0]
    variances = np.append(0.1 * np.eye(free)[np.triu_indices(free)], [0.01, 0.01])
    for count in range(_ROUNDS):
        model = _Linearised(form, data, effects, typical)
        barrier = max(0.3 * 0.5**count, _BARRIER)
        solution, promised = model.improved(model.solve(variances), barrier)
        step = solution.effects - effects[:, :free]
        # Short steps far from the solution, and ever shorter ones if it will not settle.
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True), 1) * (1 + count / 40)
        effects[:, :free] += step
        typical[:, :free] = design @ solution.coefficients.T
        change = max(np.abs(step).max(), promised)
        variances = solution.variances
        if barrier == _BARRIER and change < _SETTLED:
            break

    held = 2 - free
    steepness = np.linalg.lstsq(design, start)[0].T[free:]
    return RandomEffects(
        form=form,
        coefficients=np.vstack([solution.coefficients, steepness]),
        covariance=np.pad(solution.covariance, (0, held * design.shape[1])),
        between=np.pad(model.matrix(variances)[:free, :free], (0, held)),
        wander=variances[-2] * data.spread**2,
        error=(variances[-1] + _LEAST_ERROR) * data.spread**2,
        dof=len(units) - design.shape[1],
        effects=effects,
        settled=bool(change < 20 * _SETTLED),
    )


@dataclass(frozen=True)
class _Data:
    """A row for each unit, padded to equal length; `read` marks the real readings."""

    ages: Floats
    values: Floats
    read: np.ndarray
    design: Floats
    free: int
    spread: float

    @classmethod
    def padded(cls, units: Sequence[Readings], design: Floats, free: int) -> "_Data":
        counts = np.array([len(unit.ages) for unit in units])
        ages, values = (
            np.array([np.pad(row, (0, counts.max() - len(row)), "edge") for row in column])
            for column in zip(*units, strict=True)
        )
        read = np.arange(counts.max()) < counts[:, None]
        return cls(ages, values, read, design, free, float(values[read].std()))


class _Solution(NamedTuple):
    variances: Floats
    log_likelihood: float
    coefficients: Floats
    covariance: Floats
    effects: Floats
    precision: Floats  # of each unit's readings
    slope: Floats  # of the log likelihood, by each unit's covariance


class _Linearised:
    """The linear mixed model about given effects.

    Its `variances` are the upper triangle of the effects' covariance, then wander and error.
    """

    def __init__(self, form: PathForm, data: _Data, effects: Floats, typical: Floats) -> None:
        free, read = data.free, data.read
        fitted, derivatives = form.evaluate(data.ages, effects)
        self.design = data.design
        self.z = derivatives[..., :free] * read[..., None] / data.spread
        self.x = (self.z[..., None] * data.design[:, None, None, :]).reshape(*read.shape, -1)
        self.y = read * (data.values - fitted) / data.spread + np.matvec(self.z, effects[:, :free])

        patterns = [np.zeros((free, free)) for _ in np.triu_indices(free)[0]]
        for pattern, i, j in zip(patterns, *np.triu_indices(free), strict=True):
            pattern[i, j] = pattern[j, i] = 1
        progress = read * form.progress(data.ages, typical)
        diagonal = np.eye(read.shape[1])
        self.parts = np.array(
            [
                *(self.z @ pattern @ self.z.mT for pattern in patterns),
                np.minimum(progress[:, :, None], progress[:, None, :]),
                diagonal * read[:, None, :],
            ]
        )
        self.floor = diagonal * np.where(read, _LEAST_ERROR, 1.0)[:, None, :]
        noises = [np.diag(np.eye(free + 2)[place]) for place in (-2, -1)]
        self.patterns = np.array([linalg.block_diag(each, 0, 0) for each in patterns] + noises)

    def matrix(self, variances: Floats) -> Floats:
        """All the variances as one matrix, which must be positive definite."""
        return np.tensordot(variances, self.patterns, 1)

    def solve(self, variances: Floats) -> _Solution:
        covariances = np.tensordot(variances, self.parts, 1) + self.floor
        precision = np.linalg.inv(covariances)
        weighted = precision @ self.x
        information = (self.x.mT @ weighted).sum(axis=0)
        covariance = np.linalg.inv(information)
        coefficients = covariance @ np.einsum("uri,ur->i", weighted, self.y)
        residuals = self.y - self.x @ coefficients
        pull = np.matvec(precision, residuals)
        sizes = np.linalg.slogdet(covariances)[1].sum() + np.linalg.slogdet(information)[1]
        free = self.z.shape[-1]
        table = coefficients.reshape(free, -1)
        own = np.vecmat(pull, self.z) @ self.matrix(variances)[:free, :free]
        slope = (
            pull[:, :, None] * pull[:, None, :] - precision + weighted @ covariance @ weighted.mT
        )
        return _Solution(
            variances=variances,
            log_likelihood=-(sizes + np.sum(residuals * pull)) / 2,
            coefficients=table,
            covariance=covariance,
            effects=self.design @ table.T + own,
            precision=precision,
            slope=slope / 2,
        )

    def improved(self, current: _Solution, barrier: float) -> tuple[_Solution, float]:
        """One step of Fisher scoring, halved until it gains, and the gain that it promised."""
        relative = np.linalg.solve(self.matrix(current.variances), self.patterns)
        gradient = np.tensordot(self.parts, current.slope, 3) + barrier * relative.trace(0, 1, 2)
        weighted = current.precision @ self.parts
        information = np.einsum("kuij,luji->kl", weighted, weighted) / 2
        information += barrier * np.einsum("kij,lji->kl", relative, relative)
        size = np.sqrt(np.abs(np.diag(information)))
        step = np.linalg.lstsq(information / np.outer(size, size), gradient / size)[0] / size

        def merit(solution: _Solution) -> float:
            penalty = barrier * np.linalg.slogdet(self.matrix(solution.variances))[1]
            return solution.log_likelihood + penalty

        for halvings in range(10):
            trial = self.solve(self._moved(current.variances, step / 2**halvings))
            if merit(trial) >= merit(current):
                return trial, float(gradient @ step)
        return current, float(gradient @ step)

    def _moved(self, variances: Floats, step: Floats) -> Floats:
        """`variances` + `step` to first order, by way of a Cholesky factor so as to stay possible."""
        root = np.linalg.cholesky(self.matrix(variances))
        relative = np.linalg.solve(root, np.linalg.solve(root, self.matrix(step)).T)
        stretch = np.sqrt(np.maximum(1 + np.diag(relative), 0.1))
        root = root @ (np.tril(relative, -1) + np.diag(stretch))
        return np.tensordot(self.patterns, root @ root.T) / self.patterns.sum(axis=(1, 2))
