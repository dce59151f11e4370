"""The steady wear coefficient of one specimen: a line through its steady window."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tribofit.calibration.grouping import levels
from tribofit.calibration.samples import Sample
from tribofit.calibration.spec import FitSpec
from tribofit.calibration.wear import WearTrace, conditions_of_rates, with_intercept
from tribofit.channels import CHANNELS
from tribofit.charts import Axis, Chart, Series, envelope
from tribofit.fitting import fit_arrays
from tribofit.fitting.correlated import (
    Estimate,
    noise_reach,
    slope_with_error,
    student,
    with_interval,
)
from tribofit.fitting.options import constraints_of
from tribofit.fitting.ranking import penalty
from tribofit.fitting.solution import least_squares
from tribofit.laws import STEADY_WEAR, Law
from tribofit.laws.law import Floats, Indices
from tribofit.notes import caution
from tribofit.prepared import SENSOR
from tribofit.results import Fit, Quantity, Statistics, Uncertainty

_RATE_RESULTS = {"wear_depth": "wear_rate", "wear_volume": "volume_wear_rate"}


class _Line(NamedTuple):
    slope: Estimate
    fitted: Floats
    statistics: Statistics


def steady_coefficient(spec: FitSpec, law: Law, trace: WearTrace) -> Fit:
    """The law's one coefficient, or Archard's where the law takes several tests."""
    law = law if law.pooling == "by_specimen" else STEADY_WEAR
    (parameter,) = law.parameters
    exposure, steps, rows = trace.exposure_under(law), trace.stretches, trace.steady
    fit = Fit(model=law.name, x=["distance", trace.force], y=trace.channel)
    if np.ptp(exposure[rows]) == 0:
        estimate = _from_one_reading(trace, exposure[rows[-1]], rows[-1])
        fit.statistics = Statistics(n=len(rows), free_parameters=1)
    else:
        line = _line(spec, law, trace, exposure, steps)
        estimate, fit.statistics = line.slope, line.statistics
        fit.charts = [_chart(trace, steps, line.fitted)]
    fit.parameters = {parameter.name: with_interval(estimate, parameter.unit)}
    if (
        spec.bounds
        and estimate.value in constraints_of(law, spec.options_for(law)).bounds[parameter.name]
    ):
        fit.parameters[parameter.name] = Quantity(value=estimate.value, unit=parameter.unit)
        finding = f"{parameter.name} is at its bound; the data would take it further."
        fit.add(caution("at-bound", finding))
    elif estimate.value > 0 and estimate.dof:
        fit.uncertainty = Uncertainty(
            names=[parameter.name],
            covariance=[[(estimate.stderr / estimate.value) ** 2]],
            dof=estimate.dof,
            logarithmic=[parameter.name],
        )
    return fit


def _from_one_reading(trace: WearTrace, exposure: float, row: int) -> Estimate:
    """A line through the origin, with the error of the reading where its method gives one."""
    if not exposure > 0:
        return Estimate(math.nan, math.nan, 0.0)
    rate = trace.measured.results.get(_RATE_RESULTS[trace.channel])
    value = float(trace.wear[row] / exposure)
    if trace.measured.findings.get("wear_within_noise") and rate and rate.high:
        bound = rate.high * trace.distance[row] / exposure
        return Estimate(value, (bound - value) / student(1e6), 1e6)
    return Estimate(value, math.nan, 0.0)


def _line(
    spec: FitSpec, law: Law, trace: WearTrace, exposure: Floats, steps: Sequence[Indices]
) -> _Line:
    x = np.concatenate([exposure[rows] - exposure[rows].mean() for rows in steps])
    y = np.concatenate([trace.wear[rows] - trace.wear[rows].mean() for rows in steps])
    measured = trace.wear[np.concatenate(steps)]
    options = spec.options_for(law)
    if options.loss == "linear" and trace.weights is None and not options.bounds:
        intercept, slope = 0.0, _least_squares(x, y)
        _, stderr, dof = slope_with_error(x, y)
    else:
        weights = None if trace.weights is None else trace.weights[np.concatenate(steps)]
        fit = fit_arrays(_line_law(law), x, y, options, weights=weights, ordered=True)
        intercept, (slope, stderr, dof) = _read_line(fit, law)
    residuals = y - intercept - slope * x
    count, rss, free = len(x), float(residuals @ residuals), len(steps) + 1
    worth = rss / max(count - free, 1) / float(x @ x) / stderr**2 if stderr > 0 else 1.0
    statistics = Statistics(
        n=count,
        rss=rss,
        r=math.sqrt(max(1 - rss / float(y @ y), 0)) if y.any() else None,
        aicc=count * math.log(rss / count) + penalty(count, free) if rss > 0 else None,
        free_parameters=free,
        effective_n=count * min(worth, 1.0),
    )
    return _Line(Estimate(slope, stderr, dof), measured - residuals, statistics)


def _least_squares(x: Floats, y: Floats) -> float:
    """The slope of centred points. lmfit gets them scaled to order one, as K_w is about 1e-15."""
    x_scale, y_scale = np.abs(x).max(), np.abs(y).max() or 1.0
    along, scaled = x / x_scale, y / y_scale
    found = least_squares(lambda p: p["v0"].value * along - scaled, lambda _: along[:, None], 1)
    return float(found["v0"].value * y_scale / x_scale)


def _line_law(law: Law) -> Law:
    """The coefficient is not held positive here: a quiet specimen may read below zero."""
    (coefficient,) = law.parameters
    through_zero = replace(
        law,
        inputs=("distance",),
        parameters=(replace(coefficient, positive=False),),
        function=lambda exposure, **slope: slope[coefficient.name] * exposure,
        scale=None,
    )
    return with_intercept(through_zero)


def _read_line(fit: Fit, law: Law) -> tuple[float, Estimate]:
    if fit.verdict == "failed":
        return 0.0, Estimate(math.nan, math.nan, 0.0)
    value = fit.parameters[law.names[0]].value or 0.0
    known = fit.uncertainty
    error = (math.sqrt(known.covariance[0][0]), known.dof) if known else (math.nan, 0.0)
    return fit.parameters["intercept"].value or 0.0, Estimate(value, *error)


def _chart(trace: WearTrace, steps: Sequence[Indices], fitted: Floats) -> Chart:
    """The fitted line, to lie over the specimen's own trace where that has the same axes."""
    x, y, start = [], [], 0
    for rows in steps:
        x += [*trace.distance[rows[[0, -1]]], np.nan]
        y += [fitted[start], fitted[start + len(rows) - 1], np.nan]
        start += len(rows)
    series = [Series(label="Steady wear", style="curve", x=x[:-1], y=y[:-1])]
    drawn = "wear_depth" if "wear_depth" in trace.sliding.table else "wear_volume"
    is_drawn = drawn == trace.channel and trace.measured.measure == trace.specimen.wear[0].measure
    if not is_drawn:
        rows = envelope(trace.wear, 300)
        points = Series(
            label="Measured", style="points", x=trace.distance[rows], y=trace.wear[rows]
        )
        series.insert(0, points)
    return Chart(
        key="wear" if is_drawn else trace.channel,
        title="Wear",
        x=Axis(label="Sliding distance", unit="m"),
        y=Axis(
            label=trace.channel.replace("_", " ").capitalize(), unit=CHANNELS[trace.channel].unit
        ),
        series=series,
    )


def step_rates(spec: FitSpec, laws: Sequence[Law], trace: WearTrace) -> Sample:
    """K_w (`y`) for each stretch of constant conditions, with those and its `noise`."""
    by_volume = all(law.by_volume for law in laws)  # then the load may stand for the pressure
    names = conditions_of_rates(laws, by_volume or trace.sliding.has("pressure"))
    sources = {"pressure": trace.force} if by_volume else {}
    inputs = {name: trace.filled(sources.get(name, name)) for name in names}
    exposure = trace.exposure
    means, estimates, noise = [], [], []
    for parts in _constant_stretches(trace, inputs):
        rows = np.concatenate(parts)
        if np.ptp(exposure[rows]) == 0:
            estimates.append(_from_one_reading(trace, exposure[rows[-1]], rows[-1]))
        else:
            estimates.append(_line(spec, STEADY_WEAR, trace, exposure, parts).slope)
        noise.append(noise_reach(estimates[-1], len(rows)))
        # A reading's conditions are those of the run that led up to it.
        means.append([inputs[name][rows[1:] if len(rows) > 1 else rows].mean() for name in names])
    x = dict(zip(names, np.transpose(means), strict=True)) | {"noise": np.array(noise)}
    return Sample(x=x, y=np.array([estimate.value for estimate in estimates]), y_name="k_w")


def _constant_stretches(trace: WearTrace, inputs: dict[str, Floats]) -> list[list[Indices]]:
    """For each set of conditions, the stretches that have it: a pause may part them."""
    stretches = trace.stretches
    if trace.specimen.findings.get("test") == "steady":
        return [stretches]
    (rows, *_), held = stretches, trace.specimen.conditions
    varied = [name for name in inputs if name not in held]
    if trace.measured.findings["wear_source"] == SENSOR or len(rows) < 3 or not varied:
        return [[rows] for rows in stretches]
    numbers = [levels(name, inputs[name][rows[1:]]) for name in varied]
    edges = [0, *(np.flatnonzero(np.diff(numbers).any(axis=0)) + 1), len(rows) - 1]
    return [[rows[start : stop + 1]] for start, stop in pairwise(edges)]
