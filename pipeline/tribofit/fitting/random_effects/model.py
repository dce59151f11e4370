"""Random effects: how paths of wear differ from unit to unit, from few and irregular readings.

reading = path(age; the unit's effects) + wander + error. Effects are normal between units, about
means that are linear in the covariates. The wander is a random walk: real wear runs ahead or
behind and stays there, which makes a unit's future less certain than its past suggests.

Each round linearises every path about its unit's current effects, and takes one step on the
restricted likelihood (REML) of that linear model.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tribofit.fitting.random_effects.linear import LEAST_ERROR, LinearModel, Table
from tribofit.fitting.random_effects.parts import Readings, are_repeated
from tribofit.fitting.random_effects.path import PathForm
from tribofit.laws.law import Floats

_ROUNDS = 200
_SETTLED = 1e-3  # a change of effects, or a gain in log likelihood
# The weight of a barrier that keeps variances positive; it costs 0.02 of a degree of freedom.
_BARRIER = 0.01
_MANY_UNITS = 10  # with fewer, the bias of linearising is small beside chance


@dataclass(frozen=True)
class RandomEffects:
    """A fitted population. Variances are in the readings' unit, squared."""

    form: PathForm
    coefficients: Floats  # a row for each effect, a column for each column of the design
    covariance: Floats  # of the coefficients, row after row
    between: Floats  # covariance of the effects between units
    wander: float  # the variance of the random walk by the time of the limit
    constant_error: float
    relative_error: float  # the part of a reading's error that goes with its size, at the limit
    dof: int
    effects: Floats  # of each unit
    settled: bool

    def mean(self, row: Floats) -> tuple[Floats, Floats]:
        """The median unit's effects at a `row` of the design, and their covariance."""
        spread = np.kron(np.eye(2), row)
        return self.coefficients @ row, spread @ self.covariance @ spread.T

    def error(self, ages: Floats, typical: Floats) -> Floats:
        """The variance of readings at `ages`, where the median unit has the effects `typical`."""
        return self.constant_error + self.relative_error * self.form.size(ages, typical) ** 2

    def life_variance(self, row: Floats) -> float:
        """The variance of ln life between units, from their effects and their wander."""
        effects = self.coefficients @ row
        _, derivatives = self.form.evaluate(np.exp(effects[:1]), effects)
        return float(self.between[0, 0] + self.wander / derivatives[0, 0] ** 2)

    def blur(self) -> Floats:
        """The covariance that few and noisy readings add to the estimate of a unit's effects."""
        # The mean of n units has the covariance (between + blur)/n. The design is centred.
        _, uncertainty = self.mean(np.eye(self.coefficients.shape[1])[0])
        return len(self.effects) * uncertainty - self.between


def fit_random_effects(
    form: PathForm,
    units: Sequence[Readings],
    design: Floats,
    start: Floats,
    fixed_steepness: bool = False,
    seed: int = 0,
) -> RandomEffects:
    """Fit `units`, each with a row of the centred `design` and of effects to `start` from."""
    counts = np.array([len(unit.ages) for unit in units])
    ages, values = (
        np.array([np.pad(row, (0, counts.max() - len(row)), "edge") for row in column])
        for column in zip(*units, strict=True)
    )
    free = 1 if fixed_steepness else 2
    varying = free if are_repeated(units, len(units)) else 1
    table = Table(ages, values, np.arange(counts.max()) < counts[:, None], design, free, varying)
    fitted = _fit(form, table, start)
    if len(units) < _MANY_UNITS or fitted.blur()[0, 0] < 0.05 * fitted.between[0, 0]:
        return fitted
    return replace(fitted, coefficients=fitted.coefficients - _bias(fitted, table, seed))


def _fit(form: PathForm, table: Table, start: Floats) -> RandomEffects:
    design, free, varying = table.design, table.free, table.varying
    effects, coefficients = start.copy(), (np.linalg.pinv(design) @ start).T.astype(float)
    variances = np.append(0.1 * np.eye(varying)[np.triu_indices(varying)], [0.01] * 3)
    for count in range(_ROUNDS):
        model = LinearModel(form, table, effects, design @ coefficients.T)
        barrier = max(0.3 * 0.5**count, _BARRIER)
        solution, promised = model.improved(model.solve(variances), barrier)
        variances, coefficients[:free] = solution.variances, solution.coefficients
        # Short steps far from the solution, and ever shorter ones if it will not settle.
        step = solution.effects - effects[:, :free]
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True), 1) * (1 + count / 40)
        effects[:, :free] += step
        change = max(np.abs(step).max(), promised)
        if barrier == _BARRIER and change < _SETTLED:
            break
    return RandomEffects(
        form=form,
        coefficients=coefficients,
        covariance=np.pad(solution.covariance, (0, (2 - free) * design.shape[1])),
        between=np.pad(model.matrix(variances)[:varying, :varying], (0, 2 - varying)),
        wander=variances[-3] * table.spread**2,
        constant_error=(variances[-2] + LEAST_ERROR) * table.spread**2,
        relative_error=variances[-1] * table.spread**2,
        dof=len(design) - design.shape[1],
        effects=effects,
        settled=bool(change < 20 * _SETTLED),
    )


def _bias(fitted: RandomEffects, table: Table, seed: int) -> Floats:
    """The error of linearising, measured on fleets that are simulated from the fit.

    With few readings a unit it is a few per cent, and unlike chance it does not shrink with more
    units. Each fleet has a mirror image, so that chance cancels and a few pairs are enough.
    """
    rng, form = np.random.default_rng(seed), fitted.form
    typical = table.design @ fitted.coefficients.T
    wandered = fitted.wander * np.diff(form.progress(table.ages, typical), prepend=0)
    errors = []
    for _ in range(3 if len(typical) < 10 * _MANY_UNITS else 1):
        effects = rng.multivariate_normal(np.zeros(2), fitted.between, len(typical))
        noise = np.cumsum(rng.normal(0, np.sqrt(wandered)), axis=1)
        noise += rng.normal(0, np.sqrt(fitted.error(table.ages, typical)))
        pair = []
        for sign in (1, -1):
            values = form.evaluate(table.ages, typical + sign * effects)[0] + sign * noise
            pair.append(_fit(form, replace(table, values=values), typical).coefficients)
        errors.append(np.mean(pair, axis=0) - fitted.coefficients)
    # Where the data say little, a simulated fleet can go astray. This bounds the harm.
    most = np.sqrt(len(typical) * np.diag(fitted.covariance)).reshape(2, -1) / 4
    return np.clip(np.mean(errors, axis=0), -most, most)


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
