"""The `Fit` of a law that is learned from a whole fleet."""

import numpy as np
from scipy import special

from tribofit.charts import Axis, Chart, Series
from tribofit.digits import format_number
from tribofit.errors import ForecastError, StudyError
from tribofit.fitting.estimates import Units
from tribofit.fitting.options import FitOptions
from tribofit.fitting.random_effects.parts import Log, Part, Readings, are_dates
from tribofit.fitting.random_effects.stretches import stretches_of
from tribofit.fitting.random_effects.wear_path import WearPath, fit_wear_path
from tribofit.fitting.rows import Rows
from tribofit.laws.fleet import MILESTONES
from tribofit.laws.law import Law
from tribofit.notes import Note, failure
from tribofit.results import Fit, Quantity, Span, Statistics

_ROW = np.ones(1)  # the fit knows no covariates
_MOST_SHOWN = 100
_TELLING_RATIO = 1.3
_STAGES = {"early": ("At first", 0, 0.15), "late": ("Near the most worn reading", 0.85, 1)}


def fit_fleet(law: Law, rows: Rows, options: FitOptions, stated: Units) -> Fit:
    """The median part's path. Each test of `rows` is a unit."""
    if options.named_parameters() or options.loss != "linear" or np.any(rows.root_weights != 1):
        raise StudyError(
            f"{law.name} learns its shape from the readings, so it takes no start, fixed, bounds, "
            "free, shared, loss or weights. State a new part's reading with `new` in the forecast."
        )
    x, y, ages = rows.x_names[0], rows.y_name, rows.inputs[0]
    fit = Fit(model=law.name, x=[x], y=y, statistics=Statistics(n=len(rows)))
    if len(rows) < 2:
        fit.add(failure("too-few-points", "A path needs two readings or more."))
        return fit
    for name, column in ((x, ages), (y, rows.y)):
        fit.tested[name] = Span(low=column.min(), high=column.max(), unit=stated.get(name))
    units = zip(rows.test_names, rows.by_test(), strict=True)
    log = Log(
        {name: Readings(ages[own], rows.y[own]) for name, own in units},
        "counter" if are_dates(ages, stated.get(x)) else None,
    )
    try:
        stretches = stretches_of(log.parts, log.direction, None, None)
        path = fit_wear_path(stretches, np.ones((len(log.parts), 1)))
    except ForecastError as error:
        fit.add(failure("no-path", str(error)))
        return fit
    start, end = stretches.start + stretches.way * np.array([path.new, 1])
    fit.parameters = {
        "start": Quantity(value=start, unit=stated.get(y)),
        "end": Quantity(value=end, unit=stated.get(y)),
        **{f"age_{share}": _age(path, share / 100, stated.get(x)) for share in MILESTONES},
    }
    levels = path.new + (1 - path.new) * np.linspace(0, 1, 80) ** 1.5
    median = path.ages_at(_ROW, levels, 1.0, "steady"), stretches.start + stretches.way * levels
    chart = Chart(
        key="fit",
        title="Path of wear",
        x=Axis(label="Age", unit=stated.get(x)),
        y=Axis(label=y.replace("_", " ").capitalize(), unit=stated.get(y)),
        series=[
            measured_series(log.parts),
            Series(label="Median part", style="curve", x=median[0], y=median[1]),
        ],
    )
    fit.charts.append(chart)
    # The forecast raises these doubts again, unless it is told better.
    fit.add(_stages(path), *(note.but(severity="ok") for note in log.notes(x)))
    return fit


def measured_series(parts: list[Part]) -> Series:
    """All the parts as one broken line; as points, if some have but one reading."""
    shown = [part.readings for part in parts[:: 1 + (len(parts) - 1) // _MOST_SHOWN]]
    x, y = np.hstack([np.column_stack([each, [np.nan, np.nan]]) for each in shown])
    single = any(len(each.ages) == 1 for each in shown)
    return Series(label="Tested units", style="points" if single else "trace", x=x, y=y)


def _age(path: WearPath, share: float, unit: str | None) -> Quantity:
    level = path.new + share * (1 - path.new)
    age = path.ages_at(_ROW, np.array([level]), 1.0, "steady").item()
    if path.dof < 1:
        return Quantity(value=age, unit=unit)
    _, gradient, _ = path.life(_ROW, level, "steady")
    stderr = np.sqrt(gradient @ path.covariance @ gradient)
    factor = np.exp(min(stderr * special.stdtrit(path.dof, 0.975), 99))
    return Quantity(value=age, stderr=age * stderr, low=age / factor, high=age * factor, unit=unit)


def _stages(path: WearPath) -> Note:
    """How the rate in the first and the last part of the way differs from that in the middle."""
    middle, found, numbers = path.slowness(0.35, 0.65), [], {}
    for stage, (words, *levels) in _STAGES.items():
        contrast = middle - path.slowness(*levels)
        change = float(contrast @ path.coefficients)
        numbers[stage] = ratio = float(np.exp(change))
        stderr = np.sqrt(contrast @ path.covariance @ contrast)
        if abs(change) > max(np.log(_TELLING_RATIO), 2 * stderr):
            found.append(f"{words}, wear is {format_number(ratio, 2)} times as fast as midway.")
    finding = " ".join(found) or "The readings show no clear change in the rate of wear."
    return Note("stages-of-wear", finding, numbers=numbers)
