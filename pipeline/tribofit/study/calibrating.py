"""The second step: a fit for each specimen, then one for each group."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial

from tribofit import calibration, route
from tribofit.calibration import FitSpec
from tribofit.errors import InputError, StudyError
from tribofit.forecasts.spec import ForecastSpec
from tribofit.notes import Note, failure, listed, worst
from tribofit.prepared import Reduced
from tribofit.results import Comparison, Conditions, Fit, Ruling
from tribofit.store.measurements import read_reduced
from tribofit.study import heeding
from tribofit.study.cache import Cache
from tribofit.study.failures import UNSUITABLE_OPTION, explain
from tribofit.study.identity import key_of
from tribofit.study.jobs import FitJob, Fitted, Glance
from tribofit.study.sources import DataSet, Test
from tribofit.study.spec import Study
from tribofit.study.workers import Mapper

_SEE_FILES = "Each file's own note says why."


@dataclass(frozen=True)
class Calibrated:
    """A group's fit, and what it rests on."""

    key: str
    fit: Fit
    tests: list[Test]
    rulings: list[Ruling] = field(default_factory=list)


@dataclass(frozen=True)
class Calibrations:
    groups: dict[str, list[Calibrated]]  # by the fit's name
    comparisons: list[Comparison]
    notes: list[Note]

    @property
    def every_group(self) -> list[Calibrated]:
        return [group for fit in self.groups.values() for group in fit]


def calibrate(
    study: Study,
    data: dict[str, DataSet],
    cache: Cache,
    mapper: Mapper,
    after_jobs: Callable[[], object] = lambda: None,
) -> Calibrations:
    """Every fit of the study. A file that serves no fit or summary of its data set is rejected.

    `after_jobs` is called once the `mapper` is not needed any more.
    """
    groups, comparisons, usable, left_out = {}, [], {}, {}
    for name, spec in study.fits.items():
        with study.in_section(f"fit.{name}"):
            own = data[spec.data]
            usable[name], left_out[name] = _fit_specimens(name, spec, own, cache, mapper)
    after_jobs()
    summarised = [t for name in study.summarised for t in data[name].tests if t.specimen.results]
    for name, spec in study.fits.items():
        with study.in_section(f"fit.{name}"):
            own, lost = data[spec.data], left_out[name]
            groups[name] = _fit_groups(name, spec, own, usable[name], lost, summarised, cache)
        fits = [group.fit for group in groups[name]]
        specimens = [[test.specimen for test in group.tests] for group in groups[name]]
        comparisons += [
            comparison.model_copy(update={"fit": name})
            for comparison in calibration.compare(spec, fits, specimens)
        ]
    used = (test for name in groups for group in groups[name] for test in group.tests)
    notes = _report_left_out(left_out, [*used, *summarised])  # which may reject more files
    for name, spec in study.fits.items():
        users = [one for one in study.forecasts.values() if name in one.laws().values()]
        groups[name] = [
            _with_decisions(_as_meant(group, users), data[spec.data]) for group in groups[name]
        ]
    notes += heeding.idle_keys("fit", (group.fit for fit in groups.values() for group in fit))
    return Calibrations(groups, comparisons, notes)


def _as_meant(group: Calibrated, users: list[ForecastSpec]) -> Calibrated:
    """Pooling a condition is no fault where every forecast from the fit finds its effect."""
    fit = group.fit
    meant = [n for n in fit.notes if users and all(user.allows_for(fit, n) for user in users)]
    if not meant:
        return group
    notes = [note for note in fit.notes if note not in meant]
    verdict = worst(*(note.severity for note in notes))
    fit = fit.model_copy(update={"notes": notes, "verdict": verdict})
    return replace(group, key=key_of("calibrate", group.key, meant), fit=fit)


def _with_decisions(group: Calibrated, data: DataSet) -> Calibrated:
    """With the rulings on its tests, and a caution if it may have lost some."""
    if not group.tests:
        return group
    doubts, rulings = data.doubts(group.fit.group), data.rulings_on(group.fit.group, group.tests)
    group.fit.add(*doubts)
    key = key_of("calibrate", group.key, doubts, rulings) if doubts or rulings else group.key
    return Calibrated(key, group.fit, group.tests, rulings)


def _fit_specimens(
    name: str, spec: FitSpec, data: DataSet, cache: Cache, mapper: Mapper
) -> tuple[list[tuple[Test, str]], list[tuple[Test, Note]]]:
    """The tests or parts that serve this fit, with their keys, and the others, with the cause."""
    options = spec.model_dump_json(exclude={"data", "by"})
    keyed, left_out = [], []
    for test in data.tests:
        try:
            parts = calibration.parts_by(spec.by, calibration.suited(spec, test.specimen))
            for part in parts:
                calibration.check_grouping(spec, part)
        except InputError as error:
            left_out.append((test, explain(error)))
            continue
        key = key_of("calibrate", test.key, test.index, data.direction, options)
        keyed += [
            (test, key)
            if part is test.specimen
            else (replace(test, specimen=part), key_of("calibrate", key, spec.by, number))
            for number, part in enumerate(parts)
        ]
    known = cache.known("specimen")
    jobs = [
        FitJob(key, spec, test.specimen, data.spec, test.rows, test.length)
        for test, key in keyed
        if key not in known
    ]
    cache.complete("specimen", jobs, mapper, f"Fitting {name}")
    usable = []
    for test, key in keyed:
        if (problem := cache.get(Glance, key).problem) is None:
            usable.append((test, key))
        else:
            left_out.append((test, problem))
    # An option that suits no specimen is a mistake in the study, and not in each file.
    if not usable and {problem.code for _, problem in left_out} == {UNSUITABLE_OPTION}:
        raise StudyError(left_out[0][1])
    return usable, left_out


def _fit_groups(
    name: str,
    spec: FitSpec,
    data: DataSet,
    usable: list[tuple[Test, str]],
    left_out: list[tuple[Test, Note]],
    summarised: list[Test],
    cache: Cache,
) -> list[Calibrated]:
    failed = Fit(name=name, model=spec.models[0], verdict="failed")
    if not usable:
        finding = f"No file of [data.{spec.data}] could be used."
        failed.notes = [failure("no-usable-file", finding, _SEE_FILES)]
        return [Calibrated(key_of("calibrate", name), failed, [])]
    calibrated = []
    for group, members in calibration.group_specimens(spec, [test.specimen for test, _ in usable]):
        chosen = [usable[member] for member in members]
        key = key_of("calibrate", spec.by, [(test.specimen.name, key) for test, key in chosen])
        fit = cache.remember("group", key, partial(_pool, spec, data, chosen, cache), failed)
        fit.name, fit.group = name, group
        if key in cache.faults:  # neither history nor a forecast may take it for the real fit
            key = key_of("calibrate", key, "fault")
        if lost := _lost_from(spec, group, [test for test, _ in chosen] + summarised, left_out):
            fit.add(*lost)
            key = key_of("calibrate", key, lost)
        calibrated.append(Calibrated(key, fit, [test for test, _ in chosen]))
    return calibrated


def _lost_from(
    spec: FitSpec, group: Conditions, tests: list[Test], left_out: list[tuple[Test, Note]]
) -> list[Note]:
    """On the group's specimens that were left out, though their files serve some result."""
    sources = {id(test.source) for test in tests}
    return [
        route.left_out(test.specimen.label or test.specimen.name, problem)
        for test, problem in left_out
        if id(test.source) in sources and calibration.may_belong(spec, group, test.specimen)
    ]


def _pool(spec: FitSpec, data: DataSet, chosen: list[tuple[Test, str]], cache: Cache) -> Fit:
    def load(member: int) -> Reduced:
        test = chosen[member][0]
        return Reduced(test.specimen, read_reduced(test.rows))

    specimens = [test.specimen for test, _ in chosen]
    fits = [fit for _, key in chosen if (fit := cache.get(Fitted, key).fit) is not None]
    return route.fit_group(spec, specimens, fits, load, data.spec)


def _report_left_out(
    left_out: dict[str, list[tuple[Test, Note]]], used: Iterable[Test]
) -> list[Note]:
    serving = {id(test.source) for test in used}
    notes = []
    for name, tests in left_out.items():
        partly = list({t.specimen.name: 0 for t, _ in tests if id(t.source) in serving})
        if partly:
            finding = f"The fit '{name}' leaves out {listed(partly, 5)}."
            notes.append(Note("left-out", finding, _SEE_FILES, tests=partly))
        for test, problem in tests:
            which = f"specimen {test.specimen.label}" if test.specimen.label else "this file"
            if id(test.source) in serving:
                finding = f"The fit '{name}' leaves out {which}. {problem.finding}"
                test.source.files[0].notes.append(Note("left-out", finding, problem.remedy))
            elif test.source.accepted:
                needs = f"{problem.remedy} The fit '{name}' needs that.".strip()
                test.source.set_aside(problem.but(remedy=needs))
    return notes
