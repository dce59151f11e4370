"""A run of a study: ingest, calibrate, forecast, publish."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tribofit.errors import StoreError
from tribofit.notes import Note, as_note
from tribofit.results import Alert, Forecast, Results
from tribofit.store.folder import Store, open_for_writing
from tribofit.study import calibrating, forecasting, ingesting, publishing
from tribofit.study.cache import Cache, Progress
from tribofit.study.failures import UNREADABLE
from tribofit.study.finding import Found, find_data
from tribofit.study.identity import key_of
from tribofit.study.ingesting import SOURCES, DataSet, Source
from tribofit.study.names import escaped
from tribofit.study.spec import Study, load_study
from tribofit.study.watching import still_growing
from tribofit.study.workers import LocalCores, Mapper


class Outcome:
    """What a run came to. No dataclass, as Prefect would search all the results inside one."""

    def __init__(
        self, results: Results, folder: Path, changed: bool, computed: int, warnings: list[str]
    ) -> None:
        self.results = results
        self.folder = folder  # holds results.json, report.html and results.xlsx
        self.changed = changed  # False if nothing was new, so that no run was added
        self.computed = computed  # files, fits and forecasts that had to be worked out
        self.warnings = warnings  # about the files in `folder`

    @property
    def exit_code(self) -> int:
        """0: all done; 1: nothing was produced; 3: a file was rejected, or something failed."""
        statuses = {file.status for file in self.results.files}
        forecasts = {forecast.verdict for forecast in self.results.forecasts}
        if "accepted" not in statuses and not forecasts - {"failed"}:
            return 1
        verdicts = forecasts | {fit.verdict for fit in self.results.fits}
        return 3 if "rejected" in statuses or "failed" in verdicts or self.warnings else 0


def _quiet(what: str, done: int, total: int) -> None:
    pass


class Run:
    """The steps of one run, to be taken in order. A driver decides where their batches go."""

    def __init__(
        self, study: Study, found: dict[str, Found], store: Store, settle: float, progress: Progress
    ) -> None:
        self.study = study
        self._found = found
        self._settle = settle
        self._store = store
        self._cache = Cache(store, progress)
        self._sources: list[Source] = []
        self._data: dict[str, DataSet] = {}
        self._key = self._manifest = ""
        self._calibrations = calibrating.Calibrations({}, [], [])
        self._forecasts: list[Forecast] = []

    def ingest(self, mapper: Mapper) -> None:
        paths = [path for found in self._found.values() for path in found.paths]
        growing = still_growing(paths, self._settle) if self._settle else set()
        for name, found in self._found.items():
            self._sources += ingesting.ingest_files(
                self.study, name, found.paths, growing, self._cache, mapper
            )
        self._data = ingesting.gather(self.study, self._sources, self._cache)
        # A share that went away meanwhile would leave a calibration on a part of the files.
        if any(not source.accepted for source in self._sources):
            find_data(self.study, self._store.folder)
            self._refuse_unreadable_data()
        self._manifest = SOURCES.dump_json(self._sources).decode()
        meaning = tomllib.loads(self.study.text)  # without its comments and layout
        self._key = key_of("publish", self.study.name, meaning, self._notes(), self._manifest)

    def standing(self) -> Outcome | None:
        """After `ingest`: the last run's outcome, if this one could add nothing to it."""
        last = self._store.catalogue.last_run()
        if last is None or (last.key != self._key and not self._has_only_waiting_files()):
            return None
        if (text := self._store.published()) is None:
            return None
        results = Results.model_validate_json(text)
        return Outcome(results, self._store.latest, False, self._cache.computed, [])

    def calibrate(self, mapper: Mapper) -> None:
        self._calibrations = calibrating.calibrate(self.study, self._data, self._cache, mapper)

    def forecast(self) -> None:
        self._forecasts = forecasting.forecast(self.study, self._calibrations.groups, self._cache)

    def publish(self) -> Outcome:
        self._cache.progress("Writing the report", 0, 1)
        catalogue = self._store.catalogue
        # A run with faults never stands, so that the next one tries them again.
        faults = sorted(self._cache.faults)
        key = key_of("publish", self._key, faults) if faults else self._key
        run, is_new = publishing.next_run(catalogue, key)
        groups = [group for fit in self._calibrations.groups.values() for group in fit]
        rows, drift = publishing.review_history(self.study, groups, run, catalogue)
        results = Results(
            name=escaped(self.study.name),
            notes=self._notes(),
            alerts=drift + [alert for forecast in self._forecasts for alert in forecast.alerts],
            files=[file for source in self._sources for file in source.files],
            specimens=publishing.charted_specimens(self._data, catalogue),
            fits=[group.fit for group in groups],
            comparisons=self._calibrations.comparisons,
            forecasts=self._forecasts,
            provenance=publishing.provenance(self.study, run),
        )
        warnings = publishing.publish(
            self._store, self.study, run, results, self._manifest, rows if is_new else []
        )
        self._cache.drop_unused("specimen", "group", "forecast")
        self._cache.progress("Writing the report", 1, 1)
        return Outcome(results, self._store.latest, is_new, self._cache.computed, warnings)

    @contextmanager
    def announcing(self, alerts: list[Alert]) -> Iterator[list[Alert]]:
        """Those of `alerts` that nobody was told of yet. They count as told after the block."""
        texts = [alert.model_dump_json() for alert in alerts]
        told = self._store.catalogue.announced()
        yield [alert for alert, text in zip(alerts, texts, strict=True) if text not in told]
        if told != set(texts):
            self._store.catalogue.set_announced(texts)

    def _refuse_unreadable_data(self) -> None:
        """A share may still list files that it no longer serves."""
        for file in (file for source in self._sources for file in source.files):
            codes = [as_note(note).code for note in file.notes]
            if not self._data[file.data].tests and UNREADABLE in codes:
                raise StoreError(f"{file.notes[0]} The stored results were left as they are.")

    def _has_only_waiting_files(self) -> bool:
        """Whether a data set would be empty for now, which must not replace a good report."""
        waiting = {s.data for s in self._sources if s.files[0].status == "waiting"}
        return any(not self._data[name].tests for name in waiting)

    def _notes(self) -> list[Note]:
        of_data = [
            note.but(finding=f"[data.{name}] {note.finding}") if len(self._data) > 1 else note
            for name, data in self._data.items()
            for note in self._found[name].notes + data.notes
        ]
        return [*map(as_note, self.study.notes), *of_data, *self._calibrations.notes]


@contextmanager
def start_run(
    study: Study, out: str | Path | None, settle: float = 0.0, progress: Progress | None = None
) -> Iterator[Run]:
    """A run that holds the results folder's lock; it waits while another run has it."""
    folder, tell = study.results_folder(out), progress or _quiet
    found = find_data(study, folder)  # before the folder is made, as this may refuse the study
    waited = []

    def on_wait() -> None:
        waited.append(True)
        tell("Waiting for another run on this results folder", 0, 1)

    with open_for_writing(folder, on_wait) as store:
        if waited:
            tell("Waiting for another run on this results folder", 1, 1)
            found = find_data(study, folder)
        yield Run(study, found, store, settle, tell)


def run_study(
    study: str | Path,
    out: str | Path | None = None,
    *,
    progress: Progress | None = None,
) -> Outcome:
    """Carry out a study file on this machine's cores, without Prefect.

    Only what is new since the last run in `out` is computed. `out` defaults to
    `results/<the study file's stem>` beside the study file.
    """
    with LocalCores() as cores:
        return run_with(load_study(study), out, cores.map, progress)


def run_with(
    study: Study, out: str | Path | None, mapper: Mapper, progress: Progress | None
) -> Outcome:
    with start_run(study, out, progress=progress) as run:
        run.ingest(mapper)
        if standing := run.standing():
            return standing
        run.calibrate(mapper)
        run.forecast()
        return run.publish()
