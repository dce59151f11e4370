"""Levenberg-Marquardt descent from many points at once, with linear parameters solved exactly."""

from typing import NamedTuple

import numpy as np

from tribofit.fitting.problem import Problem
from tribofit.laws.law import Floats, Indices, Mask

_RIDGE = 1e-14  # keeps singular normal equations solvable
_LARGEST_LOG_STEP = 1.5
_BATCH_CELLS = 2_000_000  # limits the memory of one batch


class Minima(NamedTuple):
    points: Floats
    rss: Floats
    converged: Mask

    def take(self, which: Indices | Mask | slice) -> "Minima":
        return Minima(self.points[which], self.rss[which], self.converged[which])


def joined(*parts: Minima) -> Minima:
    if len(parts) == 1:
        return parts[0]
    return Minima(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def sum_of_squares(residuals: Floats) -> Floats:
    """Infinite where the law is undefined."""
    return np.fmin(np.vecdot(residuals, residuals), np.inf)


def _normal_equations(columns: Floats, residuals: Floats) -> tuple[Floats, Floats, Floats]:
    """Matrix and right side for columns scaled to unit length, and the factors that did so."""
    are_few = columns.shape[1] <= 8  # a matrix product then takes several times as long
    gram = np.vecdot(columns[:, :, None], columns[:, None]) if are_few else columns @ columns.mT
    lengths = np.sqrt(gram.diagonal(axis1=1, axis2=2))
    factors = np.where(lengths > 1e-150, 1 / lengths, 0.0)
    gradient = np.vecdot(columns, residuals[:, None]) * factors
    return gram * factors[:, :, None] * factors[:, None, :], gradient, factors


def _solve(gram: Floats, gradient: Floats, moving: Mask, damping: Floats | float = 0.0) -> Floats:
    matrix = gram * (moving[:, :, None] & moving[:, None, :])
    np.einsum("kii->ki", matrix)[:] += damping + _RIDGE
    right = (gradient * moving)[:, :, None]
    try:
        return np.asarray(np.linalg.solve(matrix, right)[:, :, 0], dtype=float)
    except np.linalg.LinAlgError:  # one singular matrix fails the whole batch
        return (np.linalg.pinv(np.nan_to_num(matrix, posinf=0, neginf=0)) @ right)[:, :, 0]


def solve_linear(problem: Problem, points: Floats, held: Mask) -> tuple[Floats, Floats]:
    """`points` with the best values of their linear parameters, and their residuals."""
    linear = problem.linear
    if not linear.any():
        return points, problem.residuals(points)
    rest, terms = problem.linear_parts(points)
    gram, gradient, factors = _normal_equations(terms, rest)
    values, moving = points[:, linear], ~held[:, linear]
    for _ in range(values.shape[1]):
        kept = np.where(moving | (factors == 0), 0.0, values / factors)
        solved = _solve(gram, gradient - np.vecdot(gram, kept[:, None]), moving)
        unbounded = np.where(moving, solved * factors, values)
        values = np.minimum(np.maximum(unbounded, problem.low[linear]), problem.high[linear])
        outside = np.abs(values - unbounded) > 0
        if not outside.any():
            break
        moving &= ~outside
    points = points.copy()
    points[:, linear] = values
    return points, rest - (values[:, None, :] @ terms)[:, 0]


def _batches(problem: Problem, count: int) -> list[slice]:
    size = max(_BATCH_CELLS // (len(problem.rows) * problem.size), 1)
    return [slice(start, start + size) for start in range(0, count, size)]


def scan(problem: Problem, points: Floats, held: Mask | None = None) -> Minima:
    """The sum of squares at each of `points`, once its linear parameters are solved."""
    held = np.zeros(points.shape, dtype=bool) if held is None else held
    parts = []
    for batch in _batches(problem, len(points)):
        solved, residuals = solve_linear(problem, points[batch], held[batch])
        parts.append(Minima(solved, sum_of_squares(residuals), np.zeros(len(solved), dtype=bool)))
    return joined(*parts)


def descend(
    problem: Problem,
    points: Floats,
    held: Mask | None = None,
    *,
    steps: int = 60,
    tolerance: float = 1e-7,
) -> Minima:
    """The local minimum below each point. Places marked in `held` keep their values.

    A point has converged when a full step would gain less than `tolerance` of its sum of squares.
    """
    held = np.zeros(points.shape, dtype=bool) if held is None else held
    batches = _batches(problem, len(points))
    return joined(
        *(_descend(problem, points[b].copy(), held[b], steps, tolerance) for b in batches)
    )


def _descend(problem: Problem, points: Floats, held: Mask, steps: int, tolerance: float) -> Minima:
    points, residuals = solve_linear(problem, points, held)
    rss = sum_of_squares(residuals)
    damping = np.full(len(points), 1e-4)
    converged = np.zeros(len(points), dtype=bool)
    active = np.flatnonzero(np.isfinite(rss))
    for _ in range(steps):
        if not active.size:
            break
        here = points[active]
        gram, gradient, factors = _normal_equations(problem.jacobian(here), residuals[active])
        pinned = np.where(gradient < 0, here <= problem.low, here >= problem.high)
        moving = ~(held[active] | pinned)
        gain = np.sum(_solve(gram, gradient, moving) * gradient, axis=1)
        converged[active] = gain <= tolerance * rss[active] + problem.rounding
        if converged[active].all():
            break

        step = _solve(gram, gradient, moving, damping[active, None] * ~problem.linear)
        step *= factors / problem.step_units(here)
        longest = np.abs(step * problem.logarithmic).max(axis=1, keepdims=True)
        step /= np.maximum(longest / _LARGEST_LOG_STEP, 1)
        trial, trial_residuals = solve_linear(problem, problem.moved(here, step), held[active])
        trial_rss = sum_of_squares(trial_residuals)
        better = trial_rss < rss[active]
        improved = active[better]
        points[improved], residuals[improved] = trial[better], trial_residuals[better]
        rss[improved] = trial_rss[better]
        damping[active] *= np.where(better, 0.15, 12.0)
        active = active[~converged[active] & (damping[active] < 1e9)]
    return Minima(points, rss, converged)
