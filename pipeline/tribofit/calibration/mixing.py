"""Whether a fit mixes what it should keep apart: materials, bodies, or conditions that matter."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from tribofit.calibration.coefficient import coefficient_of
from tribofit.calibration.grouping import spelling
from tribofit.calibration.labels import SUBSTANCES, Labels, named_in
from tribofit.calibration.parts import parts_by
from tribofit.calibration.rate_table import tests_in
from tribofit.calibration.samples import Sample, row_tests
from tribofit.calibration.spec import FitSpec
from tribofit.calibration.specimen import SpecimenFit
from tribofit.calibration.variance import Left, cautions_on, differs
from tribofit.calibration.wear import WearTrace, wear_trace
from tribofit.fitting import law_of, predict
from tribofit.fitting.correlated import slope_with_error
from tribofit.laws import Law
from tribofit.laws.law import Floats
from tribofit.methods.bodies import names_of
from tribofit.notes import CHANGES_WITH, as_toml, caution, listed
from tribofit.prepared import Reduced
from tribofit.results import Fit, Specimen
from tribofit.vocabulary.names import COMPOSITION


def check_materials(fit: Fit, specimens: Sequence[Specimen]) -> None:
    for key in SUBSTANCES:
        named = {str(one.conditions[key]) for one in specimens if key in one.conditions}
        if len(set(map(spelling, named))) > 1:
            finding = (
                f"The specimens differ in {key} ({listed(sorted(named), 4)}), and one fit to all "
                "holds for none."
            )
            remedy = f'Separate them with `by = ["{key}"]` in a study.'
            fit.add(caution(f"mixed-{key}", finding, remedy))


def name_body(pooled: Fit, own: Sequence[Fit], stated: str | None) -> None:
    """Says whose wear a group's fit is, from its specimens' `own` fits."""
    bodies = sorted({fit.body for fit in own if fit.body})
    if len({min(names_of(body)) for body in bodies}) > 1:
        finding = f"The fit pools the wear of different bodies: the {' and the '.join(bodies)}."
        pooled.add(caution("mixed-bodies", finding, "Choose one with `body`.", subject="wear"))
    else:
        pooled.body = next(iter(bodies), stated)


def check_pooling(
    fit: Fit,
    spec: FitSpec,
    specimens: Sequence[Specimen],
    fits: Sequence[SpecimenFit],
    samples: Callable[[], list[Sample]],
    load: Callable[[int], Reduced],
) -> None:
    """A caution for each condition that the fit's residuals tell apart, all with one remedy."""
    if spec.of_lives or fit.verdict == "failed" or (law := law_of(fit)).pooling == "by_fleet":
        return
    tests = list(specimens)
    tables = [(own.rates, one) for own, one in zip(fits, specimens, strict=True) if not own.fits]
    if rows := [row for rates, one in tables if rates for row in tests_in(rates, one)]:
        tests, fits = [test for _, test in rows], [SpecimenFit(rates=rate) for rate, _ in rows]
    taken = _taken(law, spec, tests[0])
    names = [name for name in _usual_causes(law, tests) if name.casefold() not in taken]
    table = fits[0].sample if len(tests) == 1 else None
    each = row_tests(table, tests[0]) if table and table.labels else tests
    labels = Labels(law, spec, each, taken | set(map(str.casefold, names)), each is tests)
    # A curve's specimens of several readings may be a fleet's units, which are meant to differ.
    are_tests = law.topic != "curve" or all(one.sample and len(one.sample.y) == 1 for one in fits)
    has_labels = len(each) > 1 and (are_tests or table) and labels
    steps = (one.points for one in tests) if law.topic == "wear" else (one.stepped for one in fits)
    differ = (differs(name, [one.conditions.get(name) for one in tests]) for name in names)
    if not (has_labels or any(steps) or any(differ)):
        return
    with np.errstate(all="ignore"):
        if law.topic == "wear":
            pairs = enumerate(zip(tests, fits, strict=True))
            left = [_of_wear(fit, law, spec, *pair, partial(load, place)) for place, pair in pairs]
        else:
            left = [_of_rows(fit, law, sample) for sample in samples()]
        fit.add(*cautions_on(fit, law, names, [one.conditions for one in tests], left))
        if has_labels and not any(n.code.startswith((CHANGES_WITH, "mixed-")) for n in fit.notes):
            if table:
                left = [_of_rows(fit, law, table.row(row)) for row in range(len(each))]
            fit.add(*labels.cautions(fit, left))
    _advise(fit, spec, specimens)


def _usual_causes(law: Law, specimens: Sequence[Specimen]) -> list[str]:
    """The conditions that are known to matter, and so need less evidence than a label."""
    stated = dict.fromkeys(key for one in specimens for key in one.conditions)
    has_load = any("load" in one.conditions or "load" in one.points for one in specimens)
    force = "pressure" if "pressure" in stated and not has_load else "load"
    own = "speed" if law.topic == "wear" else law.holds
    return ["temperature", force, *filter(None, [own]), *filter(COMPOSITION.search, stated)]


def _taken(law: Law, spec: FitSpec, specimen: Specimen) -> set[str]:
    """The conditions that the fit takes account of, and those that follow from them."""
    taken = named_in(spec, specimen)
    # A constant law has no use for its speed, and Archard's proportion to the load is in doubt.
    if not (law.constant or (law.topic == "wear" and law.by_volume)):
        taken |= set(law.inputs) - {"distance"}
    if taken & {"load", "pressure"}:
        taken |= {"load", "pressure"}
    return taken | {"rotational_speed", "time", "cycles"} if "speed" in taken else taken


def _of_rows(fit: Fit, law: Law, sample: Sample) -> Left:
    inputs = {name: sample.input_of(law, name) for name in fit.x if name in sample.x} or sample.x
    fitted = np.broadcast_to(predict(fit, inputs), sample.y.shape)
    residuals = sample.y - fitted
    if law.topic == "friction":  # it opposes the motion either way
        residuals = np.where(fitted == 0, np.nan, residuals * np.sign(fitted))
    return Left(residuals, np.abs(sample.y), list(inputs.values()), sample.conditions)


def _of_wear(
    fit: Fit,
    law: Law,
    spec: FitSpec,
    specimen: Specimen,
    own: SpecimenFit,
    load: Callable[[], Reduced],
) -> Left:
    """The logarithm of each rate of wear, over the law's. NaN where a test shows no wear."""
    if own.rates and (law.pooling != "by_specimen" or not own.fits):
        x, ones = own.rates.x, np.ones(len(own.rates.y))
        force = x.get("pressure", x.get("load", ones))
        inputs = {name: x.get(name, ones) for name in law.inputs} | {law.inputs[1]: force}
        return _of_rates(own.rates.y * force / predict(fit, inputs))
    is_stepped = specimen.findings.get("test") == "stepped" and law.of_steady_wear
    if is_stepped and (left := _of_steps(law, wear_trace(spec, load()))):
        return left
    return _of_rates(np.array([coefficient_of(own.fits[law.name]).value], dtype=float))


def _of_rates(rates: Floats) -> Left:
    return Left(np.log(np.where(rates > 0, rates, np.nan)), np.ones(len(rates)), [], {})


def _of_steps(law: Law, trace: WearTrace) -> Left | None:
    exposure, steps = trace.exposure_under(law), [rows for rows in trace.stretches if len(rows) > 2]
    if len(steps) < 2:
        return None
    rates, errors, _ = np.array([slope_with_error(exposure[r], trace.wear[r]) for r in steps]).T
    conditions: dict[str, Floats] = {
        name: np.array([trace.filled(name)[rows].mean() for rows in steps])
        for name in ("temperature", "load", "pressure")
        if name in trace.sliding.table
    }
    left, noise = _of_rates(rates), float(np.nan_to_num((errors / rates) ** 2).mean())
    return left._replace(conditions=conditions, noise=noise) if (rates > 0).all() else None


def _advise(fit: Fit, spec: FitSpec, specimens: Sequence[Specimen]) -> None:
    places = [n for n, note in enumerate(fit.notes) if note.code.startswith(CHANGES_WITH)]
    keys = [fit.notes[place].code.removeprefix(CHANGES_WITH) for place in places]
    if not keys:
        return
    parted = [part for one in specimens for part in parts_by(keys, one)]
    whole = [key for key in keys if any(key not in part.conditions for part in parted)]
    remedy = f"Separate them with `by = {as_toml([*spec.by, *keys])}` in a study."
    if any(key in one.points for key in whole for one in specimens):
        remedy = f"Hold the {listed(whole)} within each test, or fit a law that depends on it."
    elif whole:
        remedy += f" Its data set also needs `split = {as_toml(whole)}`."
    for place in places:
        note = fit.notes[place]
        fit.notes[place] = note.but(remedy=f"{remedy} {note.remedy}".strip())
