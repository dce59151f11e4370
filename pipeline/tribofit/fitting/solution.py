"""The final minimisation, with its bounds and its loss, by lmfit."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tribofit.fitting.descent import Minima, sum_of_squares
from tribofit.fitting.options import Loss
from tribofit.fitting.problem import Problem
from tribofit.fitting.rows import Rows
from tribofit.fitting.search import search
from tribofit.laws.law import Floats, Mask
from tribofit.laws.trials import gaps_in

_MAD_TO_SIGMA = 1.4826
# Where each loss begins to bend, in standard deviations. These keep 95 % of the efficiency of
# least squares under normal noise.
_KNEES = {"huber": 1.345, "soft_l1": 1.287, "cauchy": 2.385}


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
        weights, _ = _influence(problem, _robust_minimum(problem, point, loss), loss)
        root_weights = problem.rows.root_weights * np.sqrt(weights)
        again = search(problem.with_rows(replace(problem.rows, root_weights=root_weights)))
        point = _robust_minimum(problem, (again or found).best, loss)
        problem, minima = _moderated(problem, point, loss), minima.take(slice(0))
    point, converged = polish(problem, point)
    return Solution(problem, _tidied(problem, point), converged, minima, found.start_was_worse)


def polish(problem: Problem, point: Floats) -> tuple[Floats, bool]:
    """The minimum near `point` to full precision, and whether it was reached."""
    if not problem.linear[problem.off_bounds(point)].all():
        rss = _rss(problem, point)
        free = _free_minimum(problem, point, np.sqrt(rss + problem.rounding))
        point = free if _is_acceptable(problem, free, rss) else _bounded_minimum(problem, point)
    if not (moving := problem.off_bounds(point)).any():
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


def _rss(problem: Problem, point: Floats) -> float:
    return float(sum_of_squares(problem.residuals(point[None]))[0])


def _lengths(columns: Floats) -> Floats:
    lengths = np.sqrt(np.vecdot(columns, columns))
    return np.where(lengths > 0, lengths, np.inf)


def _is_acceptable(problem: Problem, trial: Floats, rss: float) -> bool:
    return problem.allows(trial) and _rss(problem, trial) <= rss * (1 + 1e-9) + problem.rounding


def least_squares(
    residuals: Callable[[Any], Floats], jacobian: Callable[[Any], Floats], count: int, **limits: Any
) -> Any:
    """lmfit's Levenberg-Marquardt, from zero. Both functions take its `count` variables."""
    import lmfit

    variables = _variables(count, threading.get_ident())
    for variable in variables.values():
        variable.value = 0.0
    minimizer = lmfit.Minimizer(residuals, variables, nan_policy="propagate")
    return minimizer.leastsq(Dfun=jacobian, **limits).params


@lru_cache(maxsize=64)
def _variables(count: int, thread: int) -> Any:
    """Each thread keeps its own, and uses them again: a copy costs more than a small fit."""
    import lmfit

    class Reused(lmfit.Parameters):
        def __deepcopy__(self, memo: Any) -> Any:
            return self

        def create_uvars(self, covar: Any = None) -> dict[str, Any]:
            return {}  # the errors come from `precision`

    variables = Reused()
    variables.add_many(*((f"v{i}", 0.0) for i in range(count)))
    return variables


class _Scaled:
    """The problem around `point` as lmfit needs it: variables and residuals of order one.

    lmfit's tolerances and bounds fail on a parameter of 1e-15, and it still reports success.
    """

    def __init__(self, problem: Problem, point: Floats, moving: Mask, size: float) -> None:
        lengths = _lengths(problem.jacobian(point[None])[0])
        self.problem, self.point, self.size = problem, point, size
        self.moving = moving & np.isfinite(lengths)
        self.units = size / lengths[self.moving]

    def point_at(self, variables: Any) -> Floats:
        moved = self.point.copy()
        moved[self.moving] += self.units * [variable.value for variable in variables.values()]
        return moved

    def residuals(self, variables: Any) -> Floats:
        residuals = self.problem.residuals(self.point_at(variables)[None])[0] / self.size
        # A wall where the law is undefined makes the solver step back.
        return np.fmax(np.fmin(residuals, 1e50), -1e50)

    def jacobian(self, variables: Any) -> Floats:
        columns = self.problem.jacobian(self.point_at(variables)[None])[0, self.moving]
        return columns.T * (-self.units / self.size)


def _free_minimum(problem: Problem, point: Floats, size: float) -> Floats:
    """Levenberg-Marquardt, which knows no bounds but is several times as quick."""
    scaled = _Scaled(problem, point, problem.off_bounds(point), size)
    if not scaled.moving.any():
        return point
    limits = {"ftol": 1e-10, "xtol": 1e-13, "max_nfev": 400}
    found = least_squares(scaled.residuals, scaled.jacobian, len(scaled.units), **limits)
    return scaled.point_at(found)


def _bounded_minimum(problem: Problem, point: Floats, loss: Loss = "linear") -> Floats:
    """Within the bounds, and under a `loss` that is scaled to the noise at `point`."""
    import lmfit

    scaled = _Scaled(problem, point, np.ones(problem.size, dtype=bool), _deviation(problem, point))
    if not (moving := scaled.moving).any():
        return point
    low, high = problem.low[moving], problem.high[moving]
    variables = lmfit.Parameters()
    limits = (np.array([low, high]) - point[moving]) / scaled.units
    for place, (least, most) in enumerate(limits.T):
        variables.add(f"v{place}", 0.0, min=least, max=max(most, least + 1e-12))
    result = lmfit.Minimizer(scaled.residuals, variables, nan_policy="propagate").least_squares(
        jac=scaled.jacobian, loss=loss, f_scale=_KNEES.get(loss, 1.0), ftol=1e-13, max_nfev=400
    )
    # It only comes close to a bound, and a verdict depends on whether the bound is reached.
    found = scaled.point_at(result.params)
    values, close = found[moving], 1e-6 * scaled.units
    values = np.where(values < low + close, low, np.where(values > high - close, high, values))
    found[moving] = np.where(problem.logarithmic[moving] & (values == 0), found[moving], values)
    return found


def _robust_minimum(problem: Problem, point: Floats, loss: Loss) -> Floats:
    """The loss is scaled to the noise, which shows only once the fit is found."""
    for _ in range(50):
        before = _deviation(problem, point)
        point = _bounded_minimum(problem, point, loss)
        if abs(_deviation(problem, point) / before - 1) < 1e-6:
            break
    return point


def _tidied(problem: Problem, point: Floats) -> Floats:
    """The law's usual form of `point`, unless that breaks a bound or moves a fixed value."""
    if problem.law.tidy is None or problem.separate:
        return point
    fixed = problem.constraints.fixed
    values = problem.law.tidy(fixed | dict(zip(problem.names, point.tolist(), strict=True)))
    tidy = np.array([values[name] for name in problem.names])
    kept = all(np.isclose(values[name], value, rtol=1e-12, atol=0) for name, value in fixed.items())
    return tidy if kept and problem.allows(tidy) else point


def robust_deviation(residuals: Floats, rows: Rows, parameters: int) -> float:
    """The noise's standard deviation, from the median; a fit can zero `parameters` residuals."""
    sizes = np.sort(np.abs(residuals))[max(parameters - 1, 0) :]
    median = (sizes[(len(sizes) - 1) // 2] + sizes[len(sizes) // 2]) / 2
    # Coarse readings may nearly all be equal, and are still no better than their resolution.
    gaps = gaps_in(rows.y)
    resolution = gaps.min() * np.median(rows.root_weights) if 0 < gaps.size < len(rows) / 4 else 0
    return float(max(_MAD_TO_SIGMA * median, resolution / 2))


def _deviation(problem: Problem, point: Floats) -> float:
    residuals = problem.residuals(point[None])[0]
    return robust_deviation(residuals, problem.rows, problem.size) + math.sqrt(problem.rounding)


def _influence(problem: Problem, point: Floats, loss: Loss) -> tuple[Floats, Floats]:
    """Each row's weight under the loss, and the slope of its influence."""
    size = np.abs(problem.residuals(point[None])[0]) / _deviation(problem, point) / _KNEES[loss]
    if loss == "huber":
        return np.minimum(1 / size, 1.0), (size <= 1).astype(float)
    if loss == "soft_l1":
        weights = (1 + size**2) ** -0.5
        return weights, weights**3
    weights = 1 / (1 + size**2)
    return weights, weights * (2 * weights - 1)


def _moderated(problem: Problem, point: Floats, loss: Loss) -> Problem:
    """Huber's pseudo-observations: least squares on them has the robust estimate and its errors."""
    rows = problem.rows
    fitted = problem.predictions(point[None])[0]
    weights, slopes = _influence(problem, point, loss)
    correction = 1 + problem.size / len(rows) * slopes.var() / slopes.mean() ** 2
    y = fitted + (rows.y - fitted) * weights * correction / slopes.mean()
    return problem.with_rows(replace(rows, y=y))
