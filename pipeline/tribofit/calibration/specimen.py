"""The fits of one specimen: the work that is cached with each file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tribofit.calibration import rates
from tribofit.calibration.coefficient import coefficient_of, is_quiet
from tribofit.calibration.columns import rate_column
from tribofit.calibration.friction import friction_sample, steady_level
from tribofit.calibration.lives import life_sample
from tribofit.calibration.rate_table import rate_table
from tribofit.calibration.samples import MOST_ROWS_KEPT, Sample, as_written, fit_samples
from tribofit.calibration.sense import check_against_total, check_fit
from tribofit.calibration.spec import FitSpec
from tribofit.calibration.trend import Trend, trends_of
from tribofit.calibration.wear import WearTrace, wear_trace, whole_trace, with_intercept
from tribofit.channels import CHANNELS
from tribofit.laws import LAWS, Law
from tribofit.measurement import Floats
from tribofit.methods.bodies import property_of
from tribofit.notes import Note, bearing_on, caution, failure
from tribofit.prepared import (
    DIRECTION_UNSURE,
    FRICTION_UNSETTLED,
    NEGATIVE_WEAR,
    SENSOR,
    WEAR_UNSETTLED,
    WITHIN_NOISE,
    Reduced,
)
from tribofit.records import Record
from tribofit.results import Conditions, Fit, Quantity, Span, Specimen, Statistics

_TESTED = ("pressure", "load", "speed", "temperature")


class SpecimenFit(Record):
    """What a group's fit needs of one specimen."""

    fits: dict[str, Fit] = {}  # its own, by model; none for a table of lives or of rates
    scores: dict[str, Statistics] = {}  # of rival models on the same rows, where `fits` are not
    sample: Sample | None = None  # its rows, where they are few; else they are loaded again
    units: dict[str, str | None] = {}  # of those rows
    rates: Sample | None = None  # K_w under each set of conditions, for the laws of those
    steady: bool = False  # `sample` is the one steady point of a constant friction test
    stepped: bool = False  # its rows have `conditions`
    unsure_direction: str | None = None  # that of wear, if the rig's warming could have set it
    trends: list[Trend] = []  # of its rate of wear


def fit_specimen(spec: FitSpec, test: Reduced) -> SpecimenFit:
    """The specimen must be oriented. Raises InputError where it lacks what the fit needs."""
    if spec.of_lives:
        return SpecimenFit(sample=life_sample(spec, test.rows))
    laws = spec.laws()
    topics = {law.topic for law in laws}
    with np.errstate(all="ignore"):
        if column := rate_column(spec, test.rows):
            result = SpecimenFit(rates=rate_table(spec, test.rows, column))
        elif "wear" in topics:
            result = _of_wear(spec, laws, wear_trace(spec, test))
        elif "friction" in topics:
            result = _of_friction(spec, laws, test)
        else:
            result = _of_rows(spec, laws, as_written(spec, test.rows))
    for fit in result.fits.values():
        fit.conditions = test.specimen.conditions
        fit.tested = tested_ranges(fit.conditions, test.specimen.points) | fit.tested
        check_fit(fit)
    return result


def sample_of(spec: FitSpec, test: Reduced) -> Sample:
    """The rows that `fit_specimen` fitted, where they were too many to keep."""
    laws = spec.physical_laws()
    if not laws:
        return as_written(spec, test.rows)
    if laws[0].topic == "friction":
        return friction_sample(spec, test)[0]
    return whole_trace(spec, wear_trace(spec, test))


def _of_rows(spec: FitSpec, laws: Sequence[Law], sample: Sample) -> SpecimenFit:
    return SpecimenFit(
        fits={law.name: own_fit(spec, law, sample) for law in laws},
        sample=sample if len(sample.y) <= MOST_ROWS_KEPT else None,
        units=sample.units,
        stepped=bool(sample.conditions),
    )


def own_fit(spec: FitSpec, law: Law, sample: Sample) -> Fit:
    """A curve keeps its readings, even if they are too few for a fit: a forecast can use them."""
    fit = fit_samples(spec, law, [sample])
    if law.topic == "curve":
        columns = {name: sample.x[name] for name in fit.x} | {fit.y: sample.y}
        known = np.flatnonzero(np.isfinite(list(columns.values())).all(axis=0))
        if len(known) > MOST_ROWS_KEPT:
            known = known[np.linspace(0, len(known) - 1, MOST_ROWS_KEPT).round().astype(int)]
        fit.readings = {name: values[known] for name, values in columns.items()}
    return fit


def _of_friction(spec: FitSpec, laws: Sequence[Law], test: Reduced) -> SpecimenFit:
    sample, steady = friction_sample(spec, test)
    notes = test.specimen.notes
    if any(law.dynamic for law in laws):
        notes = test.rows.notes  # it takes the rows as they were before the reduction
        laws = [replace(law, needs_sliding=False) for law in laws]  # rivals count those at rest too
    if steady:
        level, point = steady_level(spec, sample)
        result = SpecimenFit(fits={law.name: level for law in laws}, sample=point, steady=True)
    else:
        result = _of_rows(spec, laws, sample)
        notes = [note for note in notes if note.code != FRICTION_UNSETTLED]
    for fit in result.fits.values():
        fit.add(*bearing_on(notes, "test", "friction"))
    return result


def _of_wear(spec: FitSpec, laws: Sequence[Law], trace: WearTrace) -> SpecimenFit:
    steady = [law for law in laws if law.of_steady_wear]
    result = SpecimenFit()
    if len(steady) < len(laws):
        rivals = [with_intercept(law) if law in steady else law for law in laws]
        result = _of_rows(spec, rivals, whole_trace(spec, trace))
        result.scores = {law.name: result.fits[law.name].statistics for law in steady}
    if DIRECTION_UNSURE in trace.measured.findings:
        result.unsure_direction = str(trace.measured.findings.get("wear_direction", "rising"))
    if steady and _holds_load(trace.specimen):
        result.trends = trends_of(trace)
    for law in steady:
        result.fits[law.name] = rates.steady_coefficient(spec, law, trace)
    if len(steady) > 1 or any(law.pooling != "by_specimen" for law in steady):
        result.rates = rates.step_rates(spec, steady, trace)
    for law in laws:
        fit = result.fits[law.name]
        fit.add(*_notes_on_wear(law, trace))
        if law.topic == "wear":
            fit.tested["distance"] = Span(low=0.0, high=trace.distance.max(), unit="m")
            fit.tested |= tested_ranges(trace.specimen.conditions, trace.sliding.table)
            if friction := trace.specimen.results.get("steady_friction"):
                level = Span(low=friction.value, high=friction.value, unit="1")
                fit.tested["friction_coefficient"] = level  # a forecast's heat rests on it
            _judge_coefficient(fit, law, trace)
            if law.of_steady_wear:
                check_against_total(fit, law, trace)
            fit.body = trace.measured.body
            add_dimensionless(fit, property_of(trace.specimen.conditions, fit.body, "hardness"))
    return result


def _holds_load(specimen: Specimen) -> bool:
    return "load" in specimen.conditions or "pressure" in specimen.conditions


def _notes_on_wear(law: Law, trace: WearTrace) -> list[Note]:
    """Those of the test and of the measure in use, and why the test may not suit a wear law."""
    specimen, held = trace.specimen, _holds_load(trace.specimen)
    notes = bearing_on(specimen.notes, "test") + bearing_on(trace.measured.notes, "wear")
    if not (held and law.of_steady_wear):  # the rate per metre is then meant to change
        notes = [note for note in notes if note.code not in (WEAR_UNSETTLED, WITHIN_NOISE)]
    sensor = trace.measured.findings["wear_source"] == SENSOR
    if not (held or sensor or "specimen" in specimen.conditions):
        finding = "The rows were taken as one specimen whose load changed between readings."
        remedy = "If each is a test of its own, name the specimens in a column."
        notes.append(caution("load-changes", finding, remedy, subject="wear"))
    if held and law.of_steady_wear and specimen.findings.get("test") == "readings":
        early = slice(trace.steady[0])
        if count := np.count_nonzero(np.isfinite(trace.wear[early]) & (trace.distance[early] > 0)):
            what = "reading lies" if count == 1 else f"{count} readings lie"
            finding = f"The first {what} before the steady wear, to which the law is fitted."
            remedy = 'To fit all readings, state `running_in = "0 m"`.'
            notes.append(Note("readings-left-out", finding, remedy, subject="wear"))
    if specimen.findings.get("test") == "sweep":
        finding = "The conditions were swept, so the wear was never steady."
        notes.append(caution("swept", finding, subject="wear"))
    return notes


def _judge_coefficient(fit: Fit, law: Law, trace: WearTrace) -> None:
    coefficient = coefficient_of(fit)
    if coefficient.value is None:
        if fit.verdict != "failed":
            fit.add(failure("no-coefficient", "The wear readings give no coefficient."))
        return
    within_noise = trace.measured.findings.get("wear_within_noise")
    if within_noise and _holds_load(trace.specimen) and not is_quiet(fit):
        # Wear under the sensor's resolution can lie on a line, and still be no measurement.
        coefficient.low, coefficient.high = 0.0, max(coefficient.high or 0, 2 * coefficient.value)
    is_explained = any(note.code in (WITHIN_NOISE, NEGATIVE_WEAR) for note in fit.notes)
    if is_quiet(fit) and (law.of_steady_wear or coefficient.value < 0) and not is_explained:
        finding = "The wear is negative, or within the noise of its measurement."
        fit.add(caution(WITHIN_NOISE, finding, subject="wear"))
    elif coefficient.stderr is None:
        fit.add(Note("no-error", "The readings are too few to show their own error."))


def add_dimensionless(fit: Fit, hardness: float | str | None) -> None:
    """Such as Archard's k = K_w H."""
    if not isinstance(hardness, float) or fit.model not in LAWS:
        return
    for parameter in LAWS[fit.model].parameters:
        if parameter.times_hardness and (found := fit.parameters.get(parameter.name)):
            numbers = found.model_dump(exclude={"unit"}, exclude_none=True)
            scaled = {key: number * hardness for key, number in numbers.items()}
            fit.derived[parameter.times_hardness] = Quantity(**scaled, unit="1")


def tested_ranges(conditions: Conditions, varying: Mapping[str, Floats]) -> dict[str, Span]:
    """The range of each condition: one value where it was held, else that in `varying`."""
    spans = {}
    for name in _TESTED:
        if isinstance(held := conditions.get(name), float):
            spans[name] = Span(low=abs(held), high=abs(held), unit=CHANNELS[name].unit)
        elif name in varying and np.isfinite(values := np.abs(varying[name])).any():
            low, high = np.nanmin(values), np.nanmax(values)
            spans[name] = Span(low=low, high=high, unit=CHANNELS[name].unit)
    return spans
