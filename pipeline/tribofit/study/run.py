"""A run of a study: ingest, calibrate, forecast, publish."""

import threading
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, get_args

from tribofit.errors import StoreError
from tribofit.notes import Note, as_note
from tribofit.results import Forecast, Results
from tribofit.store.folder import Store, open_for_writing, store_errors
from tribofit.study import (
    calibrating,
    forecasting,
    heeding,
    ingesting,
    publishing,
    summarising,
    unchanged,
)
from tribofit.study.cache import Cache
from tribofit.study.failures import UNREADABLE
from tribofit.study.finding import Found, find_data, searches
from tribofit.study.identity import key_of
from tribofit.study.names import escaped, results_folder
from tribofit.study.outcome import WAITING, Outcome, Progress, standing_outcome
from tribofit.study.sources import SOURCES, DataSet, Source
from tribofit.study.spec import Study, load_study
from tribofit.study.watching import hash_files, still_growing
from tribofit.study.workers import LocalCores, Mapper

Step = Literal["ingest", "calibrate", "forecast"]
STEPS: tuple[Step, ...] = get_args(Step)


class Run:
    """The steps of one run. A driver decides where their batches go."""

    def __init__(
        self, study: Study, found: dict[str, Found], store: Store, settle: float, progress: Progress
    ) -> None:
        self.study = study
        self.store = store
        self.cores = LocalCores()
        self._found = found
        self._inputs = unchanged.Inputs(
            study.path, study.text, study.notes, [*searches(study).values()], [*found.values()]
        )
        self._settle = settle
        self._taken = 0  # steps
        self._cache = Cache(store, progress)
        self._sources: list[Source] = []
        self._data: dict[str, DataSet] = {}
        self._key = self._manifest = ""
        self._calibrations = calibrating.Calibrations({}, [], [])
        self._forecasts: list[Forecast] = []

    @property
    def computed(self) -> int:
        """How many files, fits and forecasts had to be worked out so far."""
        return self._cache.computed

    def take(self, step: Step, mapper: Mapper) -> None:
        """`step`, after any earlier one that this run lacks. Each does only what the store has no
        result for, and one that failed may be taken again."""
        steps = self._ingest, self._calibrate, self._forecast
        with store_errors(self.store.folder):
            while self._taken <= STEPS.index(step):
                steps[self._taken](mapper)
                self._taken += 1

    def _ingest(self, mapper: Mapper) -> None:
        self._sources = []
        # They are hashed before they are read, so that the next run sees an edit in between.
        hash_files(self._inputs.support, self.store.catalogue, retry=False)
        paths = [path for found in self._found.values() for path in found.paths]
        growing = still_growing(paths, self._settle) if self._settle else set()
        for name, found in self._found.items():
            self._sources += ingesting.ingest_files(
                self.study, name, found.paths, growing, self._cache, mapper
            )
        self._data = ingesting.gather(self.study, self._sources, self._cache)
        # A share that went away meanwhile would leave a calibration on a part of the files.
        if any(not source.accepted for source in self._sources):
            find_data(self.study, self.store.folder)
            self._refuse_unreadable_data()
        self._manifest = SOURCES.dump_json(self._sources).decode()
        meaning = tomllib.loads(self.study.text)  # without its comments and layout
        self._key = key_of("publish", self.study.name, meaning, self._notes(), self._manifest)

    def _calibrate(self, mapper: Mapper) -> None:
        # The pooling and the report need the workers' memory.
        self._calibrations = calibrating.calibrate(
            self.study, self._data, self._cache, mapper, after_jobs=self.cores.close
        )

    def _forecast(self, _: Mapper) -> None:
        self._forecasts = forecasting.forecast(self.study, self._calibrations.groups, self._cache)

    def so_far(self) -> Results:
        """What the steps have found, without the specimens, the drift and the history."""
        return Results(
            name=escaped(self.study.name),
            notes=self._notes(),
            alerts=[alert for forecast in self._forecasts for alert in forecast.alerts],
            files=[file for source in self._sources for file in source.files],
            rulings=[ruling for data in self._data.values() for ruling in data.rulings],
            fits=[group.fit for group in self._calibrations.every_group],
            comparisons=self._calibrations.comparisons,
            forecasts=self._forecasts,
        )

    def with_specimens(self) -> Results:
        """What the steps have found, with the specimens and their charts."""
        results = self.so_far()
        results.specimens = publishing.charted_specimens(self._data, self.store.catalogue)
        return results

    def summarised(self) -> Results:
        """All that a run publishes, but for the drift, the history and the provenance."""
        results = self.with_specimens()
        found = summarising.summarise(self.study, results.specimens, self._data)
        results.summaries, results.overviews, results.effects = found
        results.notes += heeding.idle_keys("effects", results.effects)
        return results

    def standing(self) -> Outcome | None:
        """After the ingest: the last run's outcome, if this one could add nothing to it."""
        last = self.store.catalogue.last_run()
        if last is None or (last.key != self._key and not self._has_only_waiting_files()):
            return None
        if outcome := standing_outcome(self.store, self.computed):
            self._remember_inputs()
        return outcome

    def finish(self, mapper: Mapper) -> Outcome:
        """Takes the steps that are left, and publishes their results if they are new."""
        self.take("ingest", mapper)
        if standing := self.standing():
            return standing
        self.take("forecast", mapper)
        with store_errors(self.store.folder):
            return self._publish()

    def restore_charts(self, results: Results, mapper: Mapper) -> None:
        """Results that stand are read from results.json, which lacks the data of their figures."""
        last = self.store.catalogue.last_run()
        if self._taken == len(STEPS) or last is None or last.key != self._key:
            return
        self.take("forecast", mapper)
        with store_errors(self.store.folder):
            whole = self.summarised()
        for name in ("specimens", "overviews", "effects", "fits", "forecasts"):
            setattr(results, name, getattr(whole, name))

    def _publish(self) -> Outcome:
        self._cache.progress("Writing the report", 0, 1)
        catalogue = self.store.catalogue
        # A run with faults never stands, so that the next one tries them again.
        faults = sorted(set(self._cache.faults))
        key = key_of("publish", self._key, faults) if faults else self._key
        run, is_new = publishing.next_run(catalogue, key)
        groups = self._calibrations.every_group
        rows, drift = publishing.review_history(self.study, groups, run, catalogue)
        results = self.summarised()
        results.alerts[:0] = drift
        results.provenance = publishing.provenance(self.study, run)
        warnings = publishing.publish(
            self.store, self.study, run, results, self._manifest, rows if is_new else []
        )
        self._cache.drop_unused("specimen", "group", "forecast")
        if not faults:
            self._remember_inputs()
        self._cache.progress("Writing the report", 1, 1)
        return Outcome(results, self.store.latest, is_new, self.computed, warnings)

    def _remember_inputs(self) -> None:
        """Unless a file waits, or is to be tried again."""
        if {source.key for source in self._sources} <= self._cache.known("ingest"):
            unchanged.remember(self._inputs, self.store)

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
        idle = heeding.idle_keys("forecast", self._forecasts)
        return [*map(as_note, self.study.notes), *of_data, *self._calibrations.notes, *idle]


_held: dict[tuple[int, Path, Path], Run] = {}  # by thread, study file and results folder


@contextmanager
def open_run(
    study: str | Path,
    out: str | Path | None,
    settle: float = 0.0,
    progress: Progress | None = None,
) -> Iterator[Run]:
    """A run that holds the results folder's lock; it waits while another run has it.

    Like a re-entrant lock, it gives a thread that has this run open already the same run. So
    steps that can stand alone also add up to one run, on one state of the files.
    """
    path = Path(study).absolute()
    folder, tell = results_folder(path, out), progress or (lambda *_: None)
    holder = threading.get_ident(), path, folder
    if holder in _held:
        yield _held[holder]
        return
    loaded = load_study(study)
    found = find_data(loaded, folder)  # before the folder is made, as this may refuse the study
    waited = []

    def on_wait() -> None:
        waited.append(True)
        tell(WAITING, 0, 1)

    with open_for_writing(folder, on_wait) as store:
        if waited:
            tell(WAITING, 1, 1)
            found = find_data(loaded, folder)
        run = _held[holder] = Run(loaded, found, store, settle, tell)
        try:
            with run.cores:
                yield run
        finally:
            del _held[holder]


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
    with open_run(study, out, progress=progress) as run:
        outcome = run.finish(run.cores.map)
        run.restore_charts(outcome.results, run.cores.map)
        return outcome
