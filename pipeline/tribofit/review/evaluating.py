"""The results of a study's text, by the steps of a run, but with nothing published.

They are kept in a store of the review's own. So trying a change waits for no lock of `run` or
`serve`, and adds nothing to the study's history.
"""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tribofit import ingest
from tribofit.errors import StudyError, TribofitError
from tribofit.results import FileResult, Results
from tribofit.review.looking import Look, LookJob
from tribofit.store.folder import Store
from tribofit.study.cache import Cache
from tribofit.study.finding import find_data
from tribofit.study.identity import digest_of
from tribofit.study.ingesting import stated_conditions
from tribofit.study.names import results_folder, unescaped
from tribofit.study.outcome import Progress
from tribofit.study.reading import spec_for
from tribofit.study.run import Run
from tribofit.study.spec import DataSpec, Study, parse_study
from tribofit.study.text import study_text
from tribofit.study.workers import LocalCores


@dataclass(frozen=True)
class Evaluation:
    study: Study
    keys: dict[str, Any]  # the study as it is written
    results: Results = field(default_factory=Results)
    problem: str = ""  # why `run` would stop; the results are then incomplete

    def path_of(self, file: FileResult) -> Path:
        return self.study.folder / unescaped(file.path)

    def spec_of(self, file: FileResult) -> DataSpec:
        return spec_for(self.study.data[file.data], self.path_of(file), self.study.folder)


def parsed(content: bytes, path: Path) -> Study:
    """Raises StudyError."""
    return parse_study(study_text(content, path)[0], path)


class Evaluator:
    def __init__(self, store: Store, cores: LocalCores, progress: Progress) -> None:
        self.cores, self.progress = cores, progress
        self._store = store

    def evaluate(self, study: Study) -> Evaluation:
        """Works out only what no earlier text of the study has needed."""
        keys = tomllib.loads(study.text)
        try:
            found = find_data(study, results_folder(study.path, None))
            run = Run(study, found, self._store, 0.0, self.progress)
            run.take("ingest", self.cores.map)
        except TribofitError as error:
            return Evaluation(study, keys, problem=str(error))
        try:
            run.take("forecast", self.cores.map)
            return Evaluation(study, keys, run.summarised())
        except StudyError as error:  # the tests are still shown, so that it can be mended
            return Evaluation(study, keys, run.with_specimens(), str(error))

    def look(self, evaluation: Evaluation, files: Sequence[FileResult]) -> list[Look]:
        jobs = [_look_job(evaluation, file) for file in files]
        cache = Cache(self._store, self.progress)
        known = cache.known("look")
        new = [job for job in jobs if job.key not in known]
        cache.complete("look", new, self.cores.map, "Looking into files")
        return [cache.get(Look, job.key) for job in jobs]


def _look_job(evaluation: Evaluation, file: FileResult) -> LookJob:
    # Without the rulings, as an excluded file must be seen too.
    spec = evaluation.spec_of(file).model_copy(update={"tests": {}, "reading": {}})
    path = evaluation.path_of(file)
    (stated,) = stated_conditions([path], spec, evaluation.study.folder, file.data)
    if not isinstance(stated, ingest.Stated):
        stated = ingest.Stated(conditions=spec.conditions)
    key = digest_of("look", file.sha256 or file.path, spec.model_dump_json(), stated.conditions)
    return LookJob(key, path, spec, stated)
