"""One more unit of a fitted population, and where its own readings say that it is heading."""

import numpy as np

from tribofit.fitting.random_effects.model import RandomEffects
from tribofit.fitting.random_effects.parts import Readings
from tribofit.laws.law import Floats


class InspectedUnit:
    """The population, at a `row` of its design, updated by one unit's `readings`.

    `error` is the variance of each of them.
    """

    def __init__(
        self, population: RandomEffects, row: Floats, readings: Readings, error: Floats
    ) -> None:
        self._population, self._readings, self._error = population, readings, error
        self.typical, uncertainty = population.mean(row)
        # The last term is the doubt about the scatter that comes from the tests' own noise.
        prior = population.between + uncertainty + population.blur() * np.sqrt(2 / population.dof)
        self.effects, self._prior = self.typical.copy(), prior
        # A Student's t prior, by reweighting: a rogue unit must not be pulled back to the rest.
        dof, rank = population.dof, np.linalg.matrix_rank(prior)
        for count in range(200):
            _, moved = self._update()
            step = self.typical + self._prior @ moved - self.effects
            self.effects += step / max(np.abs(step).max(), 1) / (1 + count / 20)
            distance = moved @ self._prior @ np.linalg.pinv(prior) @ self._prior @ moved
            self._prior = prior * max((dof + distance) / (dof + rank), 1)
            if np.abs(step).max() < 1e-6:
                break
        self._pull, _ = self._update()

    def _update(self) -> tuple[Floats, Floats]:
        """The readings' pull on the linearised path, and what that means for the effects."""
        ages, values = self._readings
        fitted, derivatives = self._population.form.evaluate(ages, self.effects)
        residuals = values - fitted + derivatives @ (self.effects - self.typical)
        self._covariance = self._kernel(ages, ages) + np.diag(self._error)
        pull = np.linalg.solve(self._covariance, residuals).astype(float)
        self.misfit = float(residuals @ pull)  # chi-square, one degree of freedom a reading
        return pull, derivatives.T @ pull

    def _wander(self, first: Floats, second: Floats) -> Floats:
        form = self._population.form
        progress = [form.progress(ages, self.typical) for ages in (first, second)]
        return self._population.wander * np.minimum.outer(*progress)

    def _kernel(self, first: Floats, second: Floats) -> Floats:
        """The covariance of the true path between two sets of ages, before any reading."""
        left, right = (self._population.form.evaluate(x, self.effects)[1] for x in (first, second))
        return left @ self._prior @ right.T + self._wander(first, second)

    def path(self, ages: Floats) -> tuple[Floats, Floats]:
        """The expected true reading at `ages`, and its standard deviation."""
        seen = self._readings.ages
        fitted, _ = self._population.form.evaluate(ages, self.effects)
        shared = self._kernel(seen, ages)
        explained = np.sum(shared * np.linalg.solve(self._covariance, shared), axis=0)
        variance = np.diag(self._kernel(ages, ages)) - explained
        return fitted + self._wander(ages, seen) @ self._pull, np.sqrt(np.maximum(variance, 0))

    def log_life(self) -> tuple[float, float]:
        """ln of the age at which it reaches the limit, and the standard deviation of that."""
        form, log_age = self._population.form, self.effects[:1].copy()
        for _ in range(12):
            expected, deviation = self.path(np.exp(log_age))
            growth = -form.evaluate(np.exp(log_age), self.effects)[1][:, 0]
            log_age += np.clip((form.limit - expected) / growth, -0.5, 0.5)
        return float(log_age[0]), float(deviation[0] / abs(growth[0]))
