"""The last step: record the run and its calibrations, and write the files in `latest`."""

import json
from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import repeat

from tribofit import reduction
from tribofit.processes import meanwhile
from tribofit.results import Alert, Calibration, Provenance, Results, Specimen, to_json
from tribofit.store import Catalogue, StoredRun
from tribofit.store.folder import FIGURES, REPORT, RESULTS, WORKBOOK, Store
from tribofit.study.calibrating import Calibrated
from tribofit.study.drift import find_drift, specimen_values
from tribofit.study.history import Basis, StoredFile
from tribofit.study.identity import versions
from tribofit.study.jobs import CHARTS
from tribofit.study.names import escaped
from tribofit.study.sources import DataSet, Test
from tribofit.study.spec import Study

MOST_CHARTED = 1000  # specimens whose traces the report shows
# With fewer specimens, a fork costs more time than it saves. With more, it saves a small share,
# as the report grows no further, and copies much memory.
_WORTH_A_FORK = range(100, 3 * MOST_CHARTED)


def next_run(catalogue: Catalogue, key: str) -> tuple[StoredRun, bool]:
    """The run to publish, and whether it is new: one that was cut short keeps its number."""
    last = catalogue.last_run()
    if last is not None and last.key == key:
        return last, False
    now = datetime.now(UTC).isoformat(timespec="seconds")
    return StoredRun(last.number + 1 if last else 1, key, now, False), True


def provenance(study: Study, run: StoredRun) -> Provenance:
    return Provenance(
        run=run.number,
        date=run.date,
        study_file=escaped(study.path.name),
        study_text=study.text,
        versions=versions(),
    )


def review_history(
    study: Study, groups: Iterable[Calibrated], run: StoredRun, catalogue: Catalogue
) -> tuple[list[tuple[str, str, str]], list[Alert]]:
    """The catalogue's rows for the calibrations that changed, and the drift that stands."""
    rows, alerts = [], []
    for group in groups:
        if not group.tests:
            continue
        identity = json.dumps([group.fit.name, group.fit.group], sort_keys=True)
        stored = catalogue.standing_basis(identity)
        basis = None if stored is None else Basis.model_validate_json(stored)
        if basis is None or basis.key != group.key:
            basis = _basis(study, group, basis)
            rows.append((identity, _summary(group, run).model_dump_json(), basis.model_dump_json()))
        if basis.drift is not None:
            alerts.append(basis.drift)
    return rows, alerts


def _basis(study: Study, group: Calibrated, standing: Basis | None) -> Basis:
    files = {file.path: file.sha256 for test in group.tests for file in test.source.files}
    spec = study.fits[group.fit.name]
    basis = Basis(
        key=group.key,
        specimens=[f"{test.source.files[0].sha256} {test.specimen.label}" for test in group.tests],
        files=[StoredFile(path=path, sha256=sha256) for path, sha256 in files.items()],
        settings={
            "data": json.loads(study.data[spec.data].model_dump_json(exclude={"tests"})),
            "fit": json.loads(spec.model_dump_json()),
        },
        versions=versions(),
        model=group.fit.model,
        values=specimen_values(group.fit),
    )
    if standing is None:
        return basis
    came = dict(zip(standing.specimens, standing.additions or repeat(0), strict=False))
    latest = max(came.values(), default=0) + 1
    basis.additions = [came.get(specimen, latest) for specimen in basis.specimens]
    if added := set(basis.specimens) - set(standing.specimens):
        alike = (basis.model, basis.settings) == (standing.model, standing.settings)
        basis.drift = find_drift(group.fit, basis.additions, standing.values if alike else None)
        basis.suspects = sorted(added) if basis.drift else []
    elif set(standing.suspects) <= set(basis.specimens):  # losing another file settles nothing
        basis.drift, basis.suspects = standing.drift, standing.suspects
    return basis


def _summary(group: Calibrated, run: StoredRun) -> Calibration:
    shared = {"name", "group", "conditions", "model", "verdict", "parameters", "derived"}
    return Calibration(
        run=run.number,
        date=run.date,
        specimens=len(group.tests),
        rulings=group.rulings,
        **{name: getattr(group.fit, name) for name in shared},
    )


def charted_specimens(data: dict[str, DataSet], catalogue: Catalogue) -> list[Specimen]:
    """The specimens of accepted files, with traces for as many as a report can hold."""
    tests = [test for one in data.values() for test in one.tests if test.source.accepted]
    flagged_first = sorted(tests, key=lambda test: test.specimen.verdict == "ok")
    by_source: dict[str, list[Test]] = {}
    for test in flagged_first[:MOST_CHARTED]:
        by_source.setdefault(test.key, []).append(test)
    charted = {}
    for key, members in by_source.items():
        charts = CHARTS.validate_json(catalogue.charts(key) or "[]")
        for test in members:
            whole = test.as_measured.model_copy(update={"charts": charts[test.index]})
            charted[id(test)] = reduction.orient(whole, data[test.source.data].direction)
    return [charted.get(id(test), test.specimen) for test in tests]


def publish(
    store: Store,
    study: Study,
    run: StoredRun,
    results: Results,
    sources: str,
    calibrations: list[tuple[str, str, str]],
) -> list[str]:
    """Write everything aside first, so that a failure changes nothing. Returns what could not
    be replaced."""
    from tribofit.report import write_report, write_workbook
    from tribofit.report.figure_files import write_figures

    summaries = store.catalogue.summaries() + [summary for _, summary, _ in calibrations]
    results.history = [Calibration.model_validate_json(summary) for summary in summaries]
    results.figures, undrawn = write_figures(results, study.figures, store.staging / FIGURES)

    def write_tables() -> None:
        write_workbook(results, store.staging / WORKBOOK)
        (store.staging / RESULTS).write_text(to_json(results), encoding="utf-8")

    with meanwhile(write_tables, len(results.specimens) in _WORTH_A_FORK):
        write_report(results, store.staging / REPORT)
    text = (store.staging / RESULTS).read_text(encoding="utf-8")
    store.catalogue.put_run(run, sources, text, study.folder, calibrations)
    return [escaped(warning) for warning in undrawn + store.publish(run.number)]
