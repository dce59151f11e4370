"""A group's wear law, with what an engineer should know of the specimens behind it."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from tribofit.calibration.charts import factor_charts, specimens_chart
from tribofit.calibration.pooling import (
    Coefficients,
    as_tested,
    coefficients_of,
    mean_of_fits,
    regress,
)
from tribofit.calibration.samples import Sample
from tribofit.channels import CHANNELS
from tribofit.digits import format_number
from tribofit.fitting import FitOptions
from tribofit.fitting.correlated import student
from tribofit.laws import STEADY_WEAR, Law
from tribofit.laws.law import Floats
from tribofit.notes import Note, bearing_on, caution, failure, listed
from tribofit.prepared import NEGATIVE_WEAR, WEAR_UNSETTLED, WITHIN_NOISE
from tribofit.results import Fit, Quantity, Span

CENSORED = "censored"  # the code of the note that names the specimens with no clear wear
_NO_CLEAR_WEAR = "no-clear-wear"
# Cautions that the sound readings of an unworn specimen can get too.
_HARMLESS = (WITHIN_NOISE, NEGATIVE_WEAR, WEAR_UNSETTLED, "body-not-stated", "rate-against-total")

_FALSE_ALARM = 0.01
_ALIKE = 1e-3  # no specimens agree this well; the jitter of a load cell parts equal readings
_TELLING_RATIO = 1.25  # a smaller difference in a wear coefficient changes no decision
_LEAST_SCATTER = 0.1  # of the logarithm, where coarse readings hide it
_MOST_SCATTER = 2.0  # of the logarithm; between laboratories it is seldom over 1


def pool_coefficient(law: Law, fits: Sequence[Fit], batches: Sequence[str] | None = None) -> Fit:
    """The median specimen of a wear law that each specimen determines by itself."""
    scale, names = str(law.scale), [fit.name for fit in fits]
    measured = coefficients_of(fits)
    if len(fits) == 1:
        pooled = fits[0].model_copy(deep=True)
        pooled.parameters["scatter"] = Quantity(unit="1")
        # A long running-in can hide the steady rate of a test whose wear is plain to see.
        unworn = measured.quiet[0] and law.of_steady_wear
        return _bound_from_above(pooled, law, measured) if unworn else pooled
    if measured.quiet.all():
        return _bound_from_above(Fit(model=law.name, x=fits[0].x, y=fits[0].y), law, measured)
    pooled = mean_of_fits(law, fits, batches)
    pooled.charts = [specimens_chart(pooled, scale, measured, names)]
    if not measured.quiet.any():
        check_specimens(pooled, law, names, measured.values)
    else:
        others = np.exp(np.log(measured.values[~measured.quiet]).mean())
        shown = _in_trade_unit(others, pooled.parameters[scale].unit)
        finding = f"The specimens with clear wear alone give {scale} = {shown}."
        remedy = "If the others' readings are faulty, leave them out."
        pooled.add(Note("clear-wear-alone", finding, remedy, numbers={scale: others}))
    _note_quiet(pooled, names, measured.quiet)
    return pooled


def pool_rates(
    law: Law,
    options: FitOptions,
    names: Sequence[str],
    rates: Sequence[Sample],
    batches: Sequence[str] | None = None,
) -> Fit:
    """A wear law that takes tests, or steps, under several conditions."""
    stated, law = law, as_tested(law, rates)
    regression = regress(law, options, rates, batches)
    pooled, measured = regression.fit, regression.measured
    if measured.quiet.all():
        return _bound_from_above(pooled, law, measured)
    if law is STEADY_WEAR and len(measured.values) == 1:
        return _of_one_rate(law, float(measured.values[0]))
    if tied := _changed_in_step(law, options, regression.inputs):
        finding = (
            f"{listed(tied).capitalize()} change together from test to test, so {law.name} cannot "
            "tell their effects apart."
        )
        remedy = "Vary one at a time, or fix an exponent."
        return failed_fit(law, failure("conditions-tied", finding, remedy))
    if pooled.verdict == "failed" and len(measured.values) > len(law.parameters):
        return failed_fit(law, *pooled.notes)
    if pooled.verdict == "failed" or len(measured.values) == 1:
        finding = (
            f"Too few levels of {listed(law.inputs[1:])} for {law.name}: it takes tests under "
            "several conditions."
        )
        remedy = f"Fit {STEADY_WEAR.name}, or run more tests."
        return failed_fit(law, failure("too-few-levels", finding, remedy))
    pooled.tested = {
        name: Span(low=values.min(), high=values.max(), unit=CHANNELS[name].unit)
        for name, values in regression.inputs.items()
        if name in rates[0].x and (name != "pressure" or not law.by_volume)
    }
    if law is not stated:
        pooled.add(_on_load_form(law))
    pooled.charts = factor_charts(law, regression)
    ends = np.cumsum([len(sample.y) for sample in rates])[:-1]
    _note_quiet(pooled, names, np.array([part.any() for part in np.split(measured.quiet, ends)]))
    return pooled


def _of_one_rate(law: Law, value: float) -> Fit:
    (parameter,) = law.parameters
    found = {parameter.name: Quantity(value=value, unit=parameter.unit)}
    fit = Fit(model=law.name, y=law.output, parameters=found | {"scatter": Quantity(unit="1")})
    finding = "One rate has no known scatter, and other specimens may differ greatly."
    fit.add(caution("one-specimen", finding, "Repeat the test."))
    return fit


def _on_load_form(law: Law) -> Note:
    meanings = "; ".join(f"{p.name} is the {p.meaning}" for p in law.parameters)
    return Note(
        "fitted-by-load",
        f"The tests give no contact pressure, so {law.name} was fitted as {law.equation}: "
        f"{meanings}. This holds only for specimens of the tested shape and size.",
        'For a forecast, state the contact, as in `conditions = { pin_diameter = "8 mm" }`.',
    )


def failed_fit(law: Law, *notes: Note) -> Fit:
    return Fit(model=law.name, verdict="failed", notes=list(notes))


def _changed_in_step(law: Law, options: FitOptions, inputs: dict[str, Floats]) -> list[str]:
    """Two conditions with free exponents, of which the tests made one a power of the other."""
    free = [p.factor[0] for p in law.parameters if p.factor and p.name not in options.fixed]
    varied = [name for name in free if np.ptp(np.log(inputs[name])) > 0.1]
    pairs = (list(pair) for pair in combinations(varied, 2))
    tied = (p for p in pairs if abs(np.corrcoef(np.log([inputs[n] for n in p]))[0, 1]) > 0.999)
    return next(tied, [])


def _bound_from_above(pooled: Fit, law: Law, measured: Coefficients) -> Fit:
    """No forecast can rest on noise, but the tests still show how small the wear is."""
    own = law if law.pooling == "by_specimen" else STEADY_WEAR
    coefficient = next(p for p in own.parameters if p.name == own.scale)
    name, unit = coefficient.name, coefficient.unit
    bound = np.max(np.abs(measured.values) + measured.reach)
    finding, remedy = "No specimen wore by more than the noise of its measurement.", ""
    if not law.of_steady_wear:
        finding = "No specimen's steady wear can be told from its running-in."
        remedy = f"Fit {STEADY_WEAR.name}."
    elif (measured.values + 2 * np.nan_to_num(measured.reach) < 0).any():
        finding = "The wear is negative or within the noise in every specimen."
        remedy = "Check `wear_direction`, and look for thermal drift or transferred material."
    elif bound > 0:
        pooled.parameters.setdefault(name, Quantity(high=bound, unit=unit))
        finding += f" {name} is below {_in_trade_unit(bound, unit)}."
        remedy = "Test for longer, or state that value in a forecast to get a lower bound on life."
    pooled.uncertainty = None
    pooled.add(failure(_NO_CLEAR_WEAR, finding, remedy, numbers={"bound": bound}))
    return pooled


def _in_trade_unit(value: float, unit: str | None) -> str:
    usual = {"1/Pa": "mm³/(N·m)", "m^3/J": "mm³/J"}.get(unit or "")
    return f"{value * 1e9:.2g} {usual}" if usual else f"{value:.2g} {unit}"


def withdraw_bound(pooled: Fit, own: Sequence[Fit]) -> None:
    """Readings that are in doubt, as after a jump, do not show that the wear was small."""
    if not pooled.notes or pooled.notes[0].code != _NO_CLEAR_WEAR:
        return
    doubts = [n for fit in own for n in bearing_on(fit.notes, "wear") if n.severity != "ok"]
    if doubts := [note for note in doubts if note.code not in _HARMLESS]:
        cause = doubts[-1]  # the notes of later checks stand before it
        finding = f"The readings give no rate of wear, and no upper bound on it. {cause.finding}"
        pooled.notes[0] = failure(_NO_CLEAR_WEAR, finding, cause.remedy)
        pooled.parameters = {}


def _note_quiet(pooled: Fit, names: Sequence[str], quiet: np.ndarray) -> None:
    if unworn := [name for name, is_quiet in zip(names, quiet, strict=True) if is_quiet]:
        finding = (
            f"The wear of {len(unworn)} of {len(names)} specimens ({listed(unworn)}) is within "
            "the noise or negative. They count as censored, known only to be small, so the result "
            "leans on the scatter being lognormal."
        )
        pooled.add(caution(CENSORED, finding, subject="wear", tests=unworn))


def check_specimens(pooled: Fit, law: Law, names: Sequence[str], values: Floats) -> None:
    """Whether the specimens' coefficients, all positive, scatter about the group's by chance."""
    scale = str(law.scale)
    if np.ptp(values) <= _ALIKE * values.max():
        pooled.uncertainty, value = None, pooled.parameters[scale]
        pooled.parameters[scale] = Quantity(value=value.value, unit=value.unit)
        pooled.parameters["scatter"], pooled.charts = Quantity(unit="1"), []
        finding = (
            "The specimens agree exactly, so their scatter is unknown: readings may be too coarse, "
            "or one was stated for them all."
        )
        pooled.add(caution("specimens-identical", finding))
    else:
        _check_outlier(pooled, scale, names, np.log(values))
        if pooled.verdict == "ok" and np.log(values).std(ddof=1) > _MOST_SCATTER:
            ratio = values.max() / values.min()
            finding = (
                f"The specimens' {scale} differ by a factor of up to {format_number(ratio, 2)}, "
                "which is too much for repeats of one test."
            )
            remedy = "Check the units of each test. Separate unlike tests with `by`."
            pooled.add(caution("scatter-too-wide", finding, remedy, numbers={"ratio": ratio}))


def _check_outlier(pooled: Fit, scale: str, names: Sequence[str], logs: Floats) -> None:
    """Grubbs' test, on the specimen that lies furthest out."""
    count, furthest = len(logs), int(np.abs(logs - logs.mean()).argmax())
    if count < 4:
        return
    others = np.delete(logs, furthest)
    gap = logs[furthest] - others.mean()
    is_coarse = np.median(np.diff(np.sort(others))) < 1e-9  # readings that end on the same digit
    scatter = max(others.std(ddof=1), _LEAST_SCATTER * is_coarse)
    stderr = scatter * math.sqrt(count / (count - 1))
    limit = student(count - 2, _FALSE_ALARM / count) * stderr
    if abs(gap) > max(limit, math.log(_TELLING_RATIO)):
        name, ratio = names[furthest], math.exp(gap)
        finding = f"{name} is an outlier: its {scale} is {ratio:.2g} times that of the others."
        remedy = "It is included. Exclude that test if it was faulty."
        pooled.add(
            caution("outlying-specimen", finding, remedy, numbers={"ratio": ratio}, tests=[name])
        )
