"""One fit from arrays: search, minimise, judge and report."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from tribofit.fitting import estimates
from tribofit.fitting.charts import fit_charts
from tribofit.fitting.estimates import Units
from tribofit.fitting.intervals import confidence_intervals
from tribofit.fitting.models import Columns, by_name, named_inputs, resolve_model
from tribofit.fitting.options import Constraints, FitOptions, constraints_of, is_freed
from tribofit.fitting.precision import Precision, assess
from tribofit.fitting.problem import Problem
from tribofit.fitting.ranking import penalty
from tribofit.fitting.residuals import find_outliers, total_squares
from tribofit.fitting.rows import Rows, gather_rows
from tribofit.fitting.solution import solve
from tribofit.fitting.verdict import Review
from tribofit.laws import Law
from tribofit.laws.law import Floats
from tribofit.notes import Note, caution, failure, listed
from tribofit.results import Fit, Span, Statistics

_ONE_LEVEL = 0.1  # a factor that varies by less than this share was held constant


def fit_arrays(
    model: str | Law,
    x: Columns,
    y: ArrayLike,
    options: FitOptions | None = None,
    *,
    units: Units | None = None,
    y_name: str = "y",
    weights: ArrayLike | None = None,
    tests: ArrayLike | None = None,
    ordered: bool = False,
) -> Fit:
    """Fits a law or a formula. No starting values are needed, and the result is repeatable.

    `x` is one column, or columns by name; a physical law takes SI. `units` gives the columns'
    units by name. `weights` are relative, and multiply the squared residuals (1/σ²). `tests`
    labels each row's specimen, and intervals then count specimens. `ordered` says that the rows
    are a time series, whose noise may be correlated.

    Raises StudyError for a bad model or option. A fit that fails has the verdict "failed".

    >>> fit = fit_arrays("a*x**b", [1, 2, 3, 4], [3, 12, 27, 48])
    >>> [round(quantity.value, 9) for quantity in fit.parameters.values()]
    [3.0, 2.0]
    """
    options = options or FitOptions()
    variables = list(by_name(x, default="x"))
    law = resolve_model(model, options, variables) if isinstance(model, str) else model
    columns = named_inputs(law, x)
    rows, notes = gather_rows(law, columns, y, y_name, weights, tests)
    if law.topic == "curve" and len(variables) > len(columns):
        unused = listed([name for name in variables if name not in columns])
        finding = f"The model does not use {unused}."
        notes.append(caution("unused-column", finding, "Check the spelling."))

    with np.errstate(all="ignore"):
        if law.pooling == "by_fleet":
            from tribofit.fitting.random_effects.fleet_fit import fit_fleet  # seldom needed

            return _judged(fit_fleet(law, rows, options, units or {}), notes)
        if law.finds_order and options.order is None:
            law = _with_best_order(law, rows, options, ordered)
        return _fit(law, rows, options, units or {}, ordered or law.dynamic, notes)


def _with_best_order(law: Law, rows: Rows, options: FitOptions, ordered: bool) -> Law:
    """The member of the law's family with the lowest Bayesian information criterion."""
    assert law.of_order is not None
    named = options.named_parameters()
    members, deviances, penalties, worths = [], [], [], []
    for member in map(law.of_order, law.orders):
        if not named <= set(member.names):
            continue
        problem = Problem(member, rows, constraints_of(member, options))
        if len(rows) <= problem.size + 2 or (solution := solve(problem, options.loss)) is None:
            break
        precision = assess(solution.problem, solution.point, ordered)
        members.append(member)
        deviances.append(_deviance(problem, precision))
        penalties.append(penalty(len(rows), problem.size) + problem.size * math.log(len(rows) / 2))
        worths.append(1 / precision.design_effect)
        # A rise and a fall may only pay off together, so one useless order does not end it.
        if np.argmin(np.add(deviances, penalties)) < len(members) - 2:
            break
    if not members:
        return law
    # Misfit looks like correlated noise, so the rows' worth is taken from the closest fit.
    worth = worths[np.argmin(np.add(deviances, penalties))]
    return members[np.argmin(worth * np.array(deviances) + penalties)]


def _fit(
    law: Law, rows: Rows, options: FitOptions, stated: Units, ordered: bool, earlier: list[Note]
) -> Fit:
    constraints, held = _hold_untested(law, rows, options)
    problem = Problem(law, rows, constraints)
    units = estimates.column_units(law, rows, stated)
    fit = Fit(model=law.name, x=rows.x_names, y=rows.y_name, statistics=Statistics(n=len(rows)))
    if obstacle := _obstacle(problem):
        return _judged(fit, [obstacle, *earlier])
    fit.tested = {
        name: Span(low=column.min(), high=column.max(), unit=units[name])
        for name, column in zip([*rows.x_names, rows.y_name], [*rows.inputs, rows.y], strict=True)
    }
    if (solution := solve(problem, options.loss)) is None:
        finding = f"{law.name} has no finite value on these data. It is valid for: {law.validity}."
        return _judged(fit, [failure("no-finite-value", finding), *earlier])

    point = solution.point
    precision = assess(solution.problem, point, ordered)
    if not solution.converged:  # errors describe a minimum
        precision = replace(precision, classical=None, spread=None)
    intervals = confidence_intervals(solution.problem, point, precision)
    residuals = problem.residuals(point[None])[0]
    outliers = find_outliers(rows, residuals, precision)
    fit.parameters, fit.derived = estimates.quantities(
        problem,
        point,
        precision,
        intervals,
        estimates.parameter_units(law, rows, units),
        classical_errors=not (ordered or rows.replicated),
    )
    fit.uncertainty = estimates.joint_uncertainty(problem, point, precision)
    fit.statistics = _statistics(problem, residuals, precision)
    fit.charts = fit_charts(rows, solution, precision, outliers, units)
    robust = options.loss != "linear"
    review = Review(rows, residuals, solution, precision, intervals, outliers, ordered, robust)
    return _judged(fit, [*held, *review.notes(), *earlier])


def _hold_untested(law: Law, rows: Rows, options: FitOptions) -> tuple[Constraints, list[Note]]:
    """Holds each exponent whose factor was tested at one level only."""
    constraints = constraints_of(law, options)
    fixed, notes = dict(constraints.fixed), []
    for parameter in law.parameters:
        if not parameter.factor or parameter.name in fixed or is_freed(parameter.name, options):
            continue
        factor, usual = parameter.factor
        levels = np.abs(rows.inputs[law.inputs.index(factor)])
        if levels.size and np.ptp(np.quantile(levels, [0.02, 0.98])) <= _ONE_LEVEL * levels.mean():
            fixed[parameter.name] = usual
            note = caution(
                "exponent-held",
                f"Too few levels of {factor} were tested to fit {parameter.name}, which is "
                f"held at {usual:g}. The law is calibrated for the tested {factor} only.",
                f"Test at more levels of {factor}.",
                numbers={"held_at": usual},
            )
            notes.append(note)
    return replace(constraints, fixed=fixed), notes


def _obstacle(problem: Problem) -> Note | None:
    rows = problem.rows
    if len(rows) < max(problem.size, 1):
        return failure(
            "too-few-points",
            f"Too few points: {len(rows)}, for {problem.size} free parameters.",
            "Measure more points, or fix a parameter.",
            numbers={"points": len(rows), "parameters": problem.size},
        )
    if problem.law.dynamic and "time" in problem.law.inputs:
        time = rows.inputs[problem.law.inputs.index("time")]
        if ((np.diff(time) < 0) & (np.diff(rows.test) == 0)).any():
            return failure(
                "time-backwards",
                f"{problem.law.name} needs a log in order of time, and time steps backwards.",
                "Sort the rows, or split the log into its tests.",
            )
    return None


def _deviance(problem: Problem, precision: Precision) -> float:
    # Exact fits count as equal, so that the simplest of them ranks first.
    rss = max(float(precision.residuals @ precision.residuals), 1e8 * problem.rounding)
    return len(problem.rows) * math.log(rss / len(problem.rows))


def _statistics(problem: Problem, residuals: Floats, precision: Precision) -> Statistics:
    count, rss, total = len(residuals), float(residuals @ residuals), total_squares(problem.rows)
    return Statistics(
        n=count,
        rss=rss,
        r=math.sqrt(max(1 - rss / total, 0)) if total > problem.rounding else None,
        aicc=_deviance(problem, precision) + penalty(count, problem.size),
        free_parameters=problem.size,
        effective_n=count / precision.design_effect,
    )


def _judged(fit: Fit, notes: list[Note]) -> Fit:
    """`fit` with its `notes`: the gravest first, and otherwise in their order."""
    fit.add(*sorted(notes, key=lambda note: note.severity == "ok"))
    return fit
