"""A fit's two charts: the data with the law and its bands, and the residuals."""

from dataclasses import replace

import numpy as np

from tribofit.charts import Axis, Chart, Mark, Series, envelope
from tribofit.fitting.correlated import student
from tribofit.fitting.estimates import Units, typical_test
from tribofit.fitting.precision import Precision
from tribofit.fitting.problem import Problem
from tribofit.fitting.rows import Rows
from tribofit.fitting.solution import Solution
from tribofit.laws.law import Floats, Mask

_MOST_POINTS = 300
_CURVE_POINTS = 120


def fit_charts(
    rows: Rows, solution: Solution, precision: Precision, outliers: Mask, units: Units
) -> list[Chart]:
    law = solution.problem.law
    fitted = solution.problem.predictions(solution.point[None])[0]
    varying = [i for i, column in enumerate(rows.inputs) if np.ptp(column) > 0] or [0]
    x, x_name = rows.inputs[varying[0]], rows.x_names[varying[0]]
    x_axis = _axis(x_name, units, log=bool(x.min() > 0 and np.median(x) < x.max() / 10))
    y_axis = _axis(rows.y_name, units)
    order = np.arange(len(x)) if law.dynamic else np.argsort(x, kind="stable")

    if law.dynamic:
        shown = envelope(fitted, 2 * _MOST_POINTS)
        model = [Series(label="Fit", style="curve", x=x[shown], y=fitted[shown])]
    elif len(varying) > 1:
        shown = order[envelope(rows.y[order], _MOST_POINTS)]
        model = [Series(label="Fit", style="points", x=x[shown], y=fitted[shown])]
    else:
        model = _curve_with_bands(solution, precision, varying[0], x_axis.log)
    return [
        Chart(
            key="fit",
            title=f"Fit of {law.name}",
            x=x_axis,
            y=y_axis,
            series=[*model[:-1], *_points("Measured", x, rows.y, order, outliers), model[-1]],
            caption=law.equation,
        ),
        Chart(
            key="residuals",
            title="Residuals",
            x=x_axis,
            y=y_axis.model_copy(update={"label": f"Residual of {y_axis.label}"}),
            series=_points("Measured less fitted", x, rows.y - fitted, order, outliers),
            marks=[Mark(label="", axis="y", start=0.0)],
        ),
    ]


def _axis(name: str, units: Units, log: bool = False) -> Axis:
    return Axis(label=name.replace("_", " "), unit=units[name], log=log)


def _points(label: str, x: Floats, y: Floats, order: np.ndarray, outliers: Mask) -> list[Series]:
    series = []
    for name, style, chosen in ((label, "points", ~outliers), ("Outliers", "outliers", outliers)):
        if (rows := order[chosen[order]]).size:
            rows = rows[envelope(y[rows], _MOST_POINTS)]
            series.append(Series(label=name, style=style, x=x[rows], y=y[rows]))
    return series


def _curve_with_bands(
    solution: Solution, precision: Precision, along: int, log: bool
) -> list[Series]:
    """The prediction band, the confidence band, and last the curve."""
    problem, rows = solution.problem, solution.problem.rows
    x = rows.inputs[along]
    count = int(np.clip(len(x), _CURVE_POINTS, _MOST_POINTS))
    grid = (np.geomspace if log else np.linspace)(x.min(), x.max(), count)
    plain = rows.take(np.zeros(count, dtype=np.intp))
    inputs = (*plain.inputs[:along], grid, *plain.inputs[along + 1 :])
    plain = replace(plain, inputs=inputs, root_weights=np.ones(count), test_names=[""])
    on_grid = Problem(problem.law, plain, problem.constraints)
    point, spread = typical_test(problem, solution.point, precision)
    curve = on_grid.predictions(point[None])[0]
    curve = np.where(np.isfinite(curve), curve, np.nan)
    series = [Series(label="Fit", style="curve", x=grid, y=curve)]
    if spread is None or precision.undetermined.any():
        return series

    slopes = on_grid.jacobian(point[None])[0]
    variance = np.maximum(np.sum(slopes * (spread.covariance @ slopes), axis=0), 0)
    half = student(spread.dof.min()) * np.sqrt(variance)
    label = "95 % confidence in the curve"
    series.insert(
        0, Series(label=label, style="confidence", x=grid, low=curve - half, high=curve + half)
    )
    # A new reading's scatter is unknown if rows differ in weight, or tests in their parameters.
    if np.ptp(rows.root_weights) == 0 and not problem.separate and precision.noise.kind != "uneven":
        dof = max(precision.dof / precision.design_effect, spread.dof.min())
        half = np.hypot(half, student(dof) * np.sqrt(precision.variance) / rows.root_weights[0])
        label = "95 % prediction of one reading"
        series.insert(
            0, Series(label=label, style="prediction", x=grid, low=curve - half, high=curve + half)
        )
    return series
