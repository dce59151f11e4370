"""A group's law from its specimens' own fits. The specimen is the unit of replication."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from tribofit.calibration.censoring import Completed, complete
from tribofit.calibration.coefficient import coefficient_of, from_logarithm, is_quiet
from tribofit.calibration.samples import Sample
from tribofit.errors import UnsuitableFileError
from tribofit.fitting import FitOptions, fit_arrays
from tribofit.fitting.correlated import Estimate, half_width, student, with_interval
from tribofit.fitting.options import constraints_of
from tribofit.fitting.sampling import deviation_ratio
from tribofit.laws import Law
from tribofit.laws.law import Floats, Indices, Mask
from tribofit.results import Fit, Quantity, Statistics, Uncertainty

NORMAL_95 = float(special.ndtri(0.975))


class Coefficients(NamedTuple):
    """Measured wear coefficients. `reach` is half the 95 % interval of each, or NaN."""

    values: Floats
    reach: Floats
    quiet: Mask

    def completed(self, law: Callable[[Floats], Floats], parameters: int) -> Completed:
        """The logarithms, with the quiet ones censored. At least one must not be quiet."""
        # With no known error, a reading of no wear says that there was less than in any other.
        least = self.values[~self.quiet].min()
        reach = np.where(self.reach > 0, self.reach, least * self.quiet)
        # Wear cannot be negative, so a clearly negative reading is all disturbance.
        disturbed = self.values + np.nan_to_num(self.reach) < 0
        noise = np.where(disturbed, np.fmax(-self.values, reach / NORMAL_95), reach / NORMAL_95)
        return complete(np.where(disturbed, 0.0, self.values), noise, self.quiet, law, parameters)


def coefficients_of(fits: Sequence[Fit]) -> Coefficients:
    found = [coefficient_of(fit) for fit in fits]
    values, highs = np.array([(q.value, q.high) for q in found], dtype=float).T
    return Coefficients(values, highs - values, np.array([is_quiet(fit) for fit in fits]))


def mean_of_fits(law: Law, fits: Sequence[Fit], batches: Sequence[str] | None = None) -> Fit:
    """Each parameter's mean over two or more specimens; geometric where it is positive.

    With each one's batch, it is the mean of the batches' means, and those give its error.
    """
    first, count = fits[0], len(fits)
    pooled = Fit(model=law.name, x=first.x, y=first.y, parameters=dict(first.parameters))
    columns, logarithmic, wear = {}, [], None
    for parameter in law.parameters:
        values = np.array([fit.parameters[parameter.name].value for fit in fits], dtype=float)
        if law.topic == "wear" and parameter.name == law.scale:
            wear = coefficients_of(fits).completed(lambda y: np.full(count, y.mean()), 1)
            values = wear.logs
            logarithmic.append(parameter.name)
        elif np.ptp(values) == 0:
            continue  # held, not fitted
        elif parameter.positive and values.min() > 0:
            values = np.log(values)
            logarithmic.append(parameter.name)
        columns[parameter.name] = values
    if not columns:
        return pooled

    covariance, dof = np.atleast_2d(np.cov(list(columns.values()))) / count, count - 1.0
    if wear is not None:
        place = list(columns).index(str(law.scale))
        rss = count * wear.logs.var()
        scatter = math.sqrt((rss + wear.variances.sum()) / (count - 1))
        covariance[place, place] = scatter**2 / (count * wear.worth)
        dof = _dof_left(dof, wear, scatter)
        pooled.statistics = Statistics(n=count, rss=rss, free_parameters=1)
    scatter_dof = dof
    if batches is not None and len(set(batches)) > 1:
        batch = np.unique(batches, return_inverse=True)[1]
        sizes = np.bincount(batch)
        columns = {name: np.bincount(batch, values) / sizes for name, values in columns.items()}
        covariance = np.atleast_2d(np.cov(list(columns.values()))) / len(sizes)
        dof = len(sizes) - 1.0
        if wear is not None:
            scatter, scatter_dof = _scatter_over_batches(wear.logs, batch, scatter, scatter_dof)
    for place, (name, values) in enumerate(columns.items()):
        mean = Estimate(values.mean(), math.sqrt(covariance[place, place]), dof)
        as_quantity = from_logarithm if name in logarithmic else with_interval
        pooled.parameters[name] = as_quantity(mean, first.parameters[name].unit)
    pooled.uncertainty = Uncertainty(
        names=list(columns), covariance=covariance.tolist(), dof=dof, logarithmic=logarithmic
    )
    if wear is not None:
        _add_scatter(pooled, law, scatter, scatter_dof)
    return pooled


def _scatter_over_batches(
    logs: Floats, batch: Indices, least: float, most_dof: float
) -> tuple[float, float]:
    """Of a specimen from any batch, with Satterthwaite's degrees of freedom."""
    sizes = np.bincount(batch)
    means = np.bincount(batch, logs) / sizes
    dofs = np.array([len(sizes) - 1, max(len(logs) - len(sizes), 1)])
    within = np.sum((logs - means[batch]) ** 2) / dofs[1]
    parts = np.array([means.var(ddof=1), within * (1 - np.mean(1 / sizes))])
    dof = parts.sum() ** 2 / np.sum(parts**2 / dofs) if parts.any() else most_dof
    return max(math.sqrt(parts.sum()), least), min(float(dof), most_dof)


def _dof_left(dof: float, wear: Completed, scatter: float) -> float:
    """A specimen costs as much of a degree of freedom as remains unknown of it."""
    lost = np.minimum(wear.variances / scatter**2, 1).sum() if wear.variances.any() else 0.0
    return max(dof - float(lost), 1.0)


def _add_scatter(fit: Fit, law: Law, scatter: float, dof: float) -> None:
    low, high = scatter * deviation_ratio(dof, [0.025, 0.975])
    stderr = scatter / math.sqrt(2 * dof)
    fit.parameters["scatter"] = Quantity(value=scatter, stderr=stderr, low=low, high=high, unit="1")
    if fit.uncertainty:
        fit.uncertainty.scatter_of = law.scale


class Regression(NamedTuple):
    fit: Fit
    inputs: dict[str, Floats]
    measured: Coefficients


def as_tested(law: Law, rates: Sequence[Sample]) -> Law:
    """The law in volume and load, where the tests give no pressure. Raises InputError."""
    by_load = {"load" in sample.x and "pressure" not in sample.x for sample in rates}
    if len(by_load) > 1:
        raise UnsuitableFileError(
            f"Only some of the tests have a contact pressure, so {law.name} cannot pool them.",
            "State the contact area that the others lack, or fit them apart.",
        )
    return law.by_load if law.by_load and any(by_load) else law


def regress(
    law: Law, options: FitOptions, rates: Sequence[Sample], batches: Sequence[str] | None = None
) -> Regression:
    """A law of the conditions, fitted to the logarithm of every specimen's steady wear rates."""
    law = as_tested(law, rates)
    specimen = np.repeat(np.arange(len(rates)), [len(sample.y) for sample in rates])
    units = specimen if batches is None else np.array(batches)[specimen]
    columns = {name: np.concatenate([s.x[name] for s in rates]) for name in rates[0].x}
    values, reach = np.concatenate([sample.y for sample in rates]), columns["noise"]
    measured = Coefficients(values, reach, ~(values - np.nan_to_num(reach) > 0))
    columns.setdefault("pressure", columns.get("load", np.ones(len(values))))  # for a rival law
    inputs = {name: columns.get(name, np.ones(len(values))) for name in law.inputs}
    log_law, log_options = _in_logarithms(law, options)
    log_force = np.log(columns["pressure"])

    def fitted(logs: Floats) -> tuple[Fit, Floats]:
        y = logs + log_force
        fit = fit_arrays(log_law, inputs, y, log_options, y_name="ln wear rate", tests=units)
        if fit.verdict == "failed":
            return fit, logs
        best = {name: fit.parameters[name].value for name in law.names}
        return fit, log_law.function(*inputs.values(), **best) - log_force

    if measured.quiet.all():
        return Regression(Fit(model=law.name, verdict="failed"), inputs, measured)
    wear = measured.completed(lambda y: fitted(y)[1], len(law.parameters))
    fit, centres = fitted(wear.logs)
    fit.y, fit.tested, fit.charts = law.output, {}, []
    if fit.verdict != "failed":
        _finish(fit, law, wear, centres, specimen)
    return Regression(fit, inputs, measured)


def _in_logarithms(law: Law, options: FitOptions) -> tuple[Law, FitOptions]:
    """The logarithm of the law, in which its coefficient stands for the logarithm of that."""
    scale, guess = str(law.scale), law.start

    def function(*inputs: Floats, **values: Floats) -> Floats:
        return values[scale] + np.log(law.function(*inputs, **values | {scale: 1.0}))

    stated = constraints_of(law, options)
    bounds: dict[str, Any] = dict(options.bounds)
    if scale in bounds:
        bounds[scale] = tuple(math.log(b) if b else -math.inf for b in stated.bounds[scale])
    start = {name: value for name, value in options.start.items() if name != scale}
    logarithmic = replace(
        law,
        function=function,
        parameters=tuple(
            replace(p, positive=p.positive and p.name != scale) for p in law.parameters
        ),
        start=guess and (lambda *columns: guess(*columns[:-1], np.exp(columns[-1]))),
        scale=None,
    )
    changes = {"bounds": bounds, "start": start, "shared": None}
    return logarithmic, options.model_copy(update=changes)


def _finish(fit: Fit, law: Law, wear: Completed, centres: Floats, specimen: Indices) -> None:
    """Adds the scatter, widens the intervals for what is censored, and undoes the logarithm."""
    scale, known = str(law.scale), fit.uncertainty
    steps = np.bincount(specimen)
    between = np.bincount(specimen, wear.logs - centres) / steps
    free = fit.statistics.free_parameters or 1
    # Steps within a specimen determine the exponents without using up specimens.
    dof = len(steps) - max(free - (len(specimen) - len(steps)), 1)
    fit.parameters["scatter"] = Quantity(unit="1")
    if known and dof > 0:
        unknown = np.sum(np.bincount(specimen, wear.variances) / steps**2)
        scatter = math.sqrt((between @ between + unknown) / dof)
        if unknown:
            inflation = (1 + unknown / max(float(between @ between), 1e-12)) / wear.worth
            _widen(fit, known, inflation, _dof_left(known.dof, wear, scatter))
        _add_scatter(fit, law, scatter, _dof_left(dof, wear, scatter))
    log = fit.parameters[scale]
    low, value, high = np.exp(np.array([log.low, log.value, log.high], dtype=float))
    stderr = None if log.stderr is None else value * log.stderr
    fit.parameters[scale] = Quantity(value=value, stderr=stderr, low=low, high=high, unit=log.unit)
    if known:
        known.logarithmic.append(scale)


def _widen(fit: Fit, known: Uncertainty, variance: float, dof: float) -> None:
    """Multiplies the fit's variances by `variance`, and rests them on `dof`."""
    stretch = half_width(math.sqrt(variance), dof) / student(known.dof)
    known.covariance, known.dof = (np.array(known.covariance) * variance).tolist(), dof
    for name in known.names:
        was = fit.parameters[name]
        ends = np.array([was.low, was.value, was.high], dtype=float)
        if name in known.logarithmic:
            low, value, high = ends[1] * (ends / ends[1]) ** stretch
        else:
            low, value, high = ends[1] + (ends - ends[1]) * stretch
        stderr = was.stderr and was.stderr * math.sqrt(variance)
        fit.parameters[name] = Quantity(
            value=value, stderr=stderr, low=low, high=high, unit=was.unit
        )
