"""How well a solution is determined: its covariance, under the noise that the data show."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tribofit.fitting import noise
from tribofit.fitting.noise import Spread
from tribofit.fitting.problem import Problem
from tribofit.fitting.rows import Rows
from tribofit.laws.law import Floats, Indices, Mask

_SINGULAR = 1e-11
_CLEAR_EVIDENCE = 3.1  # standard deviations; chance gives it once in a thousand
_FEWEST_FOR_PATTERNS = 8  # residual degrees of freedom

NoiseKind = Literal["independent", "uneven", "serial", "tests"]


@dataclass(frozen=True)
class NoiseModel:
    kind: NoiseKind
    order: Indices | None = None  # of the rows, where noise is correlated along it

    def spread(self, rows: Rows, basis: Floats, residuals: Floats, directions: Floats) -> Spread:
        if self.kind == "tests":
            between, alone = noise.between_tests(basis, residuals, directions, rows.by_test())
            if np.abs(alone).max() < 1e-6 * np.abs(directions).max():
                return between
            return noise.added(between, self._within(basis, residuals, alone))
        return self._within(basis, residuals, directions)

    def _within(self, basis: Floats, residuals: Floats, directions: Floats) -> Spread:
        if self.order is not None:
            return noise.serial(basis[self.order], residuals[self.order], directions)
        estimate = noise.uneven if self.kind == "uneven" else noise.independent
        return estimate(basis, residuals, directions)


@dataclass(frozen=True)
class Precision:
    """Spreads are of the parameters themselves, and None with no rows to spare for them."""

    residuals: Floats
    basis: Floats  # orthonormal, of the Jacobian
    directions: Floats  # from coordinates in the basis to the parameters
    undetermined: Mask
    exact: bool  # the residuals are rounding error
    noise: NoiseModel
    classical: Spread | None
    spread: Spread | None

    @property
    def dof(self) -> int:
        return len(self.basis) - self.basis.shape[1]

    @property
    def variance(self) -> float:
        return float(self.residuals @ self.residuals) / max(self.dof, 1)

    @property
    def inflation(self) -> Floats:
        """How many times each parameter's variance exceeds the classical one."""
        if self.spread is None or self.classical is None:
            return np.ones(len(self.undetermined))
        ratio = np.diag(self.spread.covariance) / np.diag(self.classical.covariance)
        return np.nan_to_num(ratio, nan=1.0)

    @property
    def design_effect(self) -> float:
        """The number of rows that are worth one independent reading."""
        if self.noise.kind in ("independent", "uneven") or not self.inflation.size:
            return 1.0
        return float(np.clip(self.inflation.mean(), 1, len(self.basis)))


def assess(problem: Problem, point: Floats, ordered: bool) -> Precision:
    rows = problem.rows
    residuals = problem.residuals(point[None])[0]
    columns = problem.jacobian(point[None])[0]
    lengths = np.sqrt(np.vecdot(columns, columns))
    # A parameter whose doubling changes nothing beyond rounding has no effect.
    idle = ~problem.linear & (point != 0) & ((lengths * point) ** 2 < 1e4 * problem.rounding)
    factors = np.where((lengths > 1e-140) & np.isfinite(lengths) & ~idle, 1 / lengths, 0.0)
    left, singular, right = np.linalg.svd(columns.T * factors, full_matrices=False)
    kept = singular > _SINGULAR
    basis, directions = left[:, kept], right[kept] / singular[kept, None] * factors
    undetermined = np.sum(right[~kept] ** 2, axis=0) > 1e-10

    exact = bool(residuals @ residuals < 1e8 * problem.rounding)
    dof = len(rows) - basis.shape[1]
    model, classical, spread = NoiseModel("independent"), None, None
    if dof and kept.any():
        classical = spread = noise.independent(basis, residuals, directions)
        if not exact:
            model = _noise_model(rows, residuals, dof, ordered)
        if model.kind != "independent":
            spread = model.spread(rows, basis, residuals, directions)
    return Precision(residuals, basis, directions, undetermined, exact, model, classical, spread)


def _varies_with(sizes: Floats, level: Floats) -> bool:
    """Whether `sizes` rise or fall with `level`, both clearly and by enough to matter."""
    sizes = sizes[np.argsort(level)]
    lower, upper = sizes[: len(sizes) // 3].mean(), sizes[-len(sizes) // 3 :].mean()
    if max(lower, upper) < 1.5 * min(lower, upper):
        return False
    rank_correlation = np.corrcoef(np.argsort(sizes), np.arange(len(sizes)))[0, 1]
    return bool(abs(rank_correlation) * np.sqrt(len(sizes) - 1) > _CLEAR_EVIDENCE)


def _noise_model(rows: Rows, residuals: Floats, dof: int, ordered: bool) -> NoiseModel:
    as_given = np.arange(len(rows))
    series = as_given if ordered and dof >= _FEWEST_FOR_PATTERNS else None
    if rows.replicated:
        return NoiseModel("tests", series)
    if series is not None:
        return NoiseModel("serial", series)
    if dof >= _FEWEST_FOR_PATTERNS:
        for order in (as_given, np.argsort(rows.inputs[0], kind="stable")):
            run = residuals[order]
            lag_one = run[1:] @ run[:-1] / (run @ run) + 1 - dof / len(run)
            if lag_one * np.sqrt(len(run)) > _CLEAR_EVIDENCE:
                return NoiseModel("serial", order)
        if _varies_with(np.abs(residuals), np.abs(rows.y - residuals / rows.root_weights)):
            return NoiseModel("uneven")
    return NoiseModel("independent")
