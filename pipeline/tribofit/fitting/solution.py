"""The final minimisation, by lmfit, and robust losses on top of it."""

from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from tribofit.fitting.descent import Mask, Minima, descend, sum_of_squares
from tribofit.fitting.options import Loss
from tribofit.fitting.problem import Problem
from tribofit.fitting.rows import Rows
from tribofit.fitting.search import search
from tribofit.laws.law import Floats

_MAD_TO_SIGMA = 1.4826


class Solution(NamedTuple):
    """`point` is a least-squares minimum of `problem`, whose y a robust loss has moderated."""

    problem: Problem
    point: Floats
    converged: bool
    minima: Minima
    start_was_worse: bool


def solve(problem: Problem, loss: Loss) -> Solution | None:
    """None if the law has no finite value on these rows."""
    found = search(problem)
    if found is None:
        return None
    point, minima = found.best, found.minima
    if loss != "linear" and problem.size:
        # Outliers may have led the search astray, so it is repeated with them weighted down.
        weighted, point = _reweight(problem, point, loss)
        weighted, point = _reweight(problem, (search(weighted) or found).best, loss)
        problem, minima = _moderated(problem, point, loss), minima.take(slice(0))
    point, converged = polish(problem, point)
    return Solution(problem, _tidied(problem, point), converged, minima, found.start_was_worse)


def polish(problem: Problem, point: Floats) -> tuple[Floats, bool]:
    """The minimum near `point` to full precision, and whether it was reached."""
    if not problem.linear[_moving(problem, point)].all():
        rss = _rss(problem, point)
        refined = _minimise(problem, point)
        if not _is_acceptable(problem, refined, rss):  # it crossed a bound
            refined = descend(problem, point[None], tolerance=1e-12).points[0]
        point = refined
    if not (moving := _moving(problem, point)).any():
        return point, True

    # Near a flat minimum the sum of squares stops changing before the parameters do.
    # Gauss-Newton steps follow the gradient instead, for as long as they shrink.
    last_gain = np.inf
    for _ in range(30):
        residuals = problem.residuals(point[None])[0]
        columns = problem.jacobian(point[None])[0, moving]
        lengths = _lengths(columns)
        scaled = (columns / lengths[:, None]).T
        step = np.linalg.lstsq(scaled, residuals, rcond=1e-13)[0]
        gain, rss = np.sum((scaled @ step) ** 2), residuals @ residuals
        trial = point.copy()
        trial[moving] += step / lengths
        if gain >= last_gain or gain < 1e-18 * rss or not _is_acceptable(problem, trial, rss):
            break
        point, last_gain = trial, gain
    return point, bool(gain <= 1e-2 * rss / len(residuals) + 1e8 * problem.rounding)


def _moving(problem: Problem, point: Floats) -> Mask:
    return (point > problem.low) & (point < problem.high)


def _rss(problem: Problem, point: Floats) -> float:
    return float(sum_of_squares(problem.residuals(point[None]))[0])


def _lengths(columns: Floats) -> Floats:
    lengths = np.linalg.norm(columns, axis=1)
    return np.where(lengths > 0, lengths, np.inf)


def _is_acceptable(problem: Problem, trial: Floats, rss: float) -> bool:
    within = (trial >= problem.low).all() and (trial <= problem.high).all()
    return bool(within and _rss(problem, trial) <= rss * (1 + 1e-9) + problem.rounding)


@cache
def _variables(count: int) -> Any:
    """lmfit's parameters, all at zero. Building them is slow, and lmfit works on a copy."""
    import lmfit

    variables = lmfit.Parameters()
    variables.add_many(*((f"v{i}", 0.0) for i in range(count)))
    return variables


def _minimise(problem: Problem, point: Floats) -> Floats:
    """lmfit's Levenberg-Marquardt, on variables and residuals that are scaled to order one."""
    import lmfit

    moving = _moving(problem, point)
    size = np.sqrt(_rss(problem, point) + problem.rounding)
    units = size / _lengths(problem.jacobian(point[None])[0, moving])

    def point_at(variables: Any) -> Floats:
        moved = point.copy()
        moved[moving] += units * [variable.value for variable in variables.values()]
        return moved[None]

    def residuals(variables: Any) -> Floats:
        # A wall where the law is undefined makes the solver step back.
        return np.fmax(np.fmin(problem.residuals(point_at(variables))[0] / size, 1e50), -1e50)

    def jacobian(variables: Any) -> Floats:
        return problem.jacobian(point_at(variables))[0, moving] * (-units / size)[:, None]

    minimizer = lmfit.Minimizer(residuals, _variables(len(units)), nan_policy="propagate")
    result = minimizer.leastsq(Dfun=jacobian, col_deriv=True, ftol=1e-10, xtol=1e-13, max_nfev=400)
    return point_at(result.params)[0]


def _tidied(problem: Problem, point: Floats) -> Floats:
    """The law's usual form of `point`, unless that breaks a bound or moves a fixed value."""
    if problem.law.tidy is None or problem.separate:
        return point
    fixed = problem.constraints.fixed
    values = problem.law.tidy(fixed | dict(zip(problem.names, point.tolist(), strict=True)))
    tidy = np.array([values[name] for name in problem.names])
    kept = all(np.isclose(values[name], value, rtol=1e-12, atol=0) for name, value in fixed.items())
    return tidy if kept and (tidy >= problem.low).all() and (tidy <= problem.high).all() else point


def robust_deviation(residuals: Floats, rows: Rows, parameters: int) -> float:
    """The noise's standard deviation, from the median; a fit can zero `parameters` residuals."""
    median = np.median(np.sort(np.abs(residuals))[max(parameters - 1, 0) :])
    # Coarse readings may nearly all be equal, and are still no better than their resolution.
    gaps = np.diff(np.unique(rows.y))
    resolution = gaps.min() * np.median(rows.root_weights) if 0 < gaps.size < len(rows) / 4 else 0
    return float(max(_MAD_TO_SIGMA * median, resolution / 2))


def _influence(problem: Problem, residuals: Floats, loss: Loss) -> tuple[Floats, Floats]:
    """Each row's weight under the loss, and the slope of its influence.

    The constants keep 95 % of the efficiency of least squares under normal noise.
    """
    deviation = robust_deviation(residuals, problem.rows, problem.size) + np.sqrt(problem.rounding)
    size = np.abs(residuals) / deviation
    if loss == "huber":
        return np.minimum(1.345 / size, 1.0), (size <= 1.345).astype(float)
    if loss == "soft_l1":
        weights = (1 + (size / 1.287) ** 2) ** -0.5
        return weights, weights**3
    weights = 1 / (1 + (size / 2.385) ** 2)
    return weights, weights * (2 * weights - 1)


def _reweight(problem: Problem, point: Floats, loss: Loss) -> tuple[Problem, Floats]:
    """Iteratively reweighted least squares: the weighted problem, and its minimum."""
    previous = np.zeros(len(problem.rows))
    for _ in range(100):
        weights, _ = _influence(problem, problem.residuals(point[None])[0], loss)
        root_weights = problem.rows.root_weights * np.sqrt(weights)
        weighted = problem.with_rows(replace(problem.rows, root_weights=root_weights))
        point = descend(weighted, point[None], tolerance=1e-12).points[0]
        if np.abs(weights - previous).max() < 1e-6:
            break
        previous = weights
    return weighted, point


def _moderated(problem: Problem, point: Floats, loss: Loss) -> Problem:
    """Huber's pseudo-observations: least squares on them has the robust estimate and its errors."""
    rows = problem.rows
    fitted = problem.predictions(point[None])[0]
    weights, slopes = _influence(problem, (rows.y - fitted) * rows.root_weights, loss)
    correction = 1 + problem.size / len(rows) * slopes.var() / slopes.mean() ** 2
    y = fitted + (rows.y - fitted) * weights * correction / slopes.mean()
    return problem.with_rows(replace(rows, y=y))
