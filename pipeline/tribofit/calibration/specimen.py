"""The fits of one specimen: the work that is cached with each file."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tribofit.calibration import rates
from tribofit.calibration.friction import friction_sample, steady_level
from tribofit.calibration.lives import life_sample
from tribofit.calibration.rate_table import rate_table
from tribofit.calibration.samples import Sample, add_note, as_written, fit_samples
from tribofit.calibration.spec import FitSpec, is_steady_wear
from tribofit.calibration.wear import WearTrace, wear_trace, whole_trace, with_intercept
from tribofit.channels import CHANNELS
from tribofit.fitting.correlated import Estimate, noise_reach
from tribofit.laws import Law
from tribofit.measurement import Measurement
from tribofit.notes import Verdict
from tribofit.records import Record
from tribofit.results import Direction, Fit, Quantity, Span, Specimen, Statistics

_MOST_ROWS_KEPT = 200
_TESTED = ("pressure", "load", "speed", "temperature")


class SpecimenFit(Record):
    """What a group's fit needs of one specimen."""

    fits: dict[str, Fit] = {}  # its own, by model; none for a table of lives or of rates
    scores: dict[str, Statistics] = {}  # of rival models on the same rows, where `fits` are not
    remarks: dict[str, Verdict] = {}  # on its data, which its group's fit must repeat
    sample: Sample | None = None  # its rows, where they are few; else they are loaded again
    units: dict[str, str | None] = {}  # of those rows
    rates: Sample | None = None  # K_w under each set of conditions, for the laws of those
    steady: bool = False  # `sample` is the one steady point of a constant friction test


def fit_specimen(
    spec: FitSpec, specimen: Specimen, rows: Measurement, direction: Direction
) -> SpecimenFit:
    """Raises InputError where the test lacks what the fit needs."""
    if spec.of_lives:
        return SpecimenFit(sample=life_sample(spec, rows))
    laws = spec.laws()
    topics = {law.topic for law in laws}
    with np.errstate(all="ignore"):
        if table := rate_table(spec, laws, rows):
            result = SpecimenFit(rates=table)
        elif "wear" in topics:
            result = _of_wear(spec, laws, wear_trace(spec, laws, specimen, rows, direction))
        elif "friction" in topics:
            result = _of_friction(spec, laws, specimen, rows)
        else:
            result = _of_rows(spec, laws, as_written(spec, rows))
    if topics != {"curve"}:
        result.remarks |= dict.fromkeys(rows.cautions, "caution")
    for fit in result.fits.values():
        for note, verdict in result.remarks.items():
            add_note(fit, verdict, note)
        fit.conditions = specimen.conditions
        fit.tested = _tested(specimen) | fit.tested
    return result


def sample_of(spec: FitSpec, specimen: Specimen, rows: Measurement, direction: Direction) -> Sample:
    """The rows that `fit_specimen` fitted, where they were too many to keep."""
    laws = [law for law in spec.laws() if law.topic != "curve"]
    if not laws:
        return as_written(spec, rows)
    if laws[0].topic == "friction":
        return friction_sample(spec, laws, specimen, rows)[0]
    return whole_trace(spec, laws, wear_trace(spec, laws, specimen, rows, direction))


def _of_rows(spec: FitSpec, laws: Sequence[Law], sample: Sample) -> SpecimenFit:
    return SpecimenFit(
        fits={law.name: own_fit(spec, law, sample) for law in laws},
        sample=sample if len(sample.y) <= _MOST_ROWS_KEPT else None,
        units=sample.units,
    )


def own_fit(spec: FitSpec, law: Law, sample: Sample) -> Fit:
    """A curve keeps its readings, even if they are too few for a fit: a forecast can use them."""
    fit = fit_samples(spec, law, [sample])
    if law.topic == "curve":
        columns = {name: sample.x[name] for name in fit.x} | {fit.y: sample.y}
        known = np.flatnonzero(np.isfinite(list(columns.values())).all(axis=0))
        if len(known) > _MOST_ROWS_KEPT:
            known = known[np.linspace(0, len(known) - 1, _MOST_ROWS_KEPT).round().astype(int)]
        fit.readings = {name: values[known] for name, values in columns.items()}
    return fit


def _of_friction(
    spec: FitSpec, laws: Sequence[Law], specimen: Specimen, rows: Measurement
) -> SpecimenFit:
    physical = [law for law in laws if law.topic != "curve"]
    sample, steady = friction_sample(spec, physical, specimen, rows)
    if any(law.dynamic for law in laws):  # its rivals must account for the rows at rest too
        laws = [replace(law, needs_sliding=False) for law in laws]
    if not steady:
        return _of_rows(spec, laws, sample)
    level, point = steady_level(spec, sample)
    if specimen.findings.get("friction_settled") is False:
        add_note(level, "caution", "Friction had not settled when the test ended.")
    if specimen.findings.get("scuffed"):
        add_note(level, "caution", "The specimen scuffed; this is its friction before that.")
    return SpecimenFit(fits={law.name: level for law in laws}, sample=point, steady=True)


def _of_wear(spec: FitSpec, laws: Sequence[Law], trace: WearTrace) -> SpecimenFit:
    physical = [law for law in laws if law.topic == "wear"]
    steady = [law for law in physical if is_steady_wear(law)]
    result = SpecimenFit()
    if len(steady) < len(laws):
        rivals = [with_intercept(law) if law in steady else law for law in laws]
        result = _of_rows(spec, rivals, whole_trace(spec, physical, trace))
        result.scores = {law.name: result.fits[law.name].statistics for law in steady}
    result.remarks = dict(trace.specimen.wear_remarks)
    for law in steady:
        result.fits[law.name] = rates.steady_coefficient(spec, law, trace)
    if len(steady) > 1 or any(len(law.parameters) > 1 for law in steady):
        result.rates = rates.step_rates(spec, steady, trace)
    for law in physical:
        fit = result.fits[law.name]
        fit.tested |= _tested_in(trace)
        _judge_wear(fit, law, trace.specimen)
        add_dimensionless(fit, trace.specimen.conditions.get("hardness"))
    return result


def coefficient_of(fit: Fit) -> Quantity:
    """The coefficient in a specimen's own fit of a wear law."""
    return fit.parameters.get("k_w") or fit.parameters.get("alpha") or Quantity()


def is_quiet(fit: Fit) -> bool:
    """Whether a specimen's own fit leaves open that it did not wear at all."""
    coefficient = coefficient_of(fit)
    value, known = coefficient.value, fit.uncertainty
    least = value if coefficient.low is None else coefficient.low
    if least and value and coefficient.stderr and known:
        error = Estimate(value, coefficient.stderr, known.dof)
        least = max(least, value - noise_reach(error, fit.statistics.n))
    return least is not None and least <= 0


def _judge_wear(fit: Fit, law: Law, specimen: Specimen) -> None:
    coefficient = coefficient_of(fit)
    if coefficient.value is None:
        fit.verdict = "failed"
        fit.notes = fit.notes or ["The wear readings give no coefficient."]
        return
    held_load = "load" in specimen.conditions or "pressure" in specimen.conditions
    if specimen.findings.get("wear_within_noise") and held_load and not is_quiet(fit):
        # Wear under the sensor's resolution can lie on a line, and still be no measurement.
        coefficient.low, coefficient.high = 0.0, max(coefficient.high or 0, 2 * coefficient.value)
    if specimen.findings.get("thermal_drift"):
        add_note(fit, "caution", "The depth may be mostly thermal drift, not wear.")
    sensor = specimen.findings.get("wear_source") == "depth sensor"
    if not (held_load or sensor or "specimen" in specimen.conditions):
        add_note(
            fit,
            "caution",
            "The rows were taken as one specimen whose load changed between readings. If each "
            "is a test of its own, name the specimens in a column.",
        )
    if specimen.findings.get("wear_settled") is False and held_load and is_steady_wear(law):
        add_note(fit, "caution", "The wear rate had not settled when the test ended.")
    if specimen.findings.get("scuffed"):
        add_note(fit, "caution", "The specimen scuffed, and a law of steady wear ends there.")
    if specimen.findings.get("test") == "sweep":
        add_note(fit, "caution", "The conditions were swept, so the wear was never steady.")
    if coefficient.value < 0 and (coefficient.high or -1) < 0:
        add_note(
            fit, "caution", "The wear is negative, as from transferred material or thermal growth."
        )
    elif is_quiet(fit) and is_steady_wear(law):
        add_note(fit, "caution", "The wear is within the noise of its measurement.")
    elif coefficient.stderr is None:
        add_note(fit, "ok", "The readings are too few to show their own error.")


def add_dimensionless(fit: Fit, hardness: float | str | None) -> None:
    """Archard's k = K_w H."""
    if isinstance(hardness, float) and (k_w := fit.parameters.get("k_w")):
        numbers = k_w.model_dump(exclude={"unit"}, exclude_none=True)
        fit.derived["k"] = Quantity(**{n: v * hardness for n, v in numbers.items()}, unit="1")


def _tested(specimen: Specimen) -> dict[str, Span]:
    """The range of each condition: one value where it was held, else that of the steps."""
    spans = {}
    for name in _TESTED:
        held = specimen.conditions.get(name)
        values = np.abs([held] if isinstance(held, float) else specimen.points.get(name, []))
        if np.isfinite(values).any():
            low, high = np.nanmin(values), np.nanmax(values)
            spans[name] = Span(low=low, high=high, unit=CHANNELS[name].unit)
    return spans


def _tested_in(trace: WearTrace) -> dict[str, Span]:
    spans = {"distance": Span(low=0.0, high=np.nanmax(trace.distance), unit="m")}
    for name in _TESTED:
        if trace.rows.has(name):
            held = trace.specimen.conditions.get(name)
            values = [held] if isinstance(held, float) else np.abs(trace.rows.channel(name))
            if np.isfinite(values).any():
                low, high = np.nanmin(values), np.nanmax(values)
                spans[name] = Span(low=low, high=high, unit=CHANNELS[name].unit)
    return spans
