"""A past run, worked out again from its original files or else from its stored rows."""

import ast
import json
import math
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from tribofit import ingest, reduction, route
from tribofit.errors import StoreError, StudyError
from tribofit.notes import Note, listed
from tribofit.prepared import Reduced
from tribofit.records import Displayed
from tribofit.results import FileResult, Fit, Forecast, Quantity, Results, Specimen
from tribofit.store.folder import Store, open_for_reading, open_for_writing
from tribofit.store.measurements import RowIndex, StoredRows, read_rows
from tribofit.study import calibrating, forecasting, ingesting, summarising
from tribofit.study.cache import Cache
from tribofit.study.history import stored_results
from tribofit.study.identity import digest_of, versions
from tribofit.study.jobs import Ingested, IngestJob, Loaded
from tribofit.study.names import unescaped
from tribofit.study.reading import spec_for
from tribofit.study.sources import SOURCES, Source
from tribofit.study.spec import Study, parse_study
from tribofit.study.watching import Hashed, sha256_of, stamp
from tribofit.study.workers import LocalCores, Mapper

_FROM_ROWS = (
    "The stored rows were reduced again, but their reading and validation were not checked."
)
_TRUSTED = {
    "original-gone": f"These files are gone or have changed: {{}}. {_FROM_ROWS}",
    "sheet-changed": f"The sheet of specimens may have changed for these files: {{}}. {_FROM_ROWS}",
    "left-out": "These files were left out then, and could not be tried again: {}.",
}

Figure = float | str | None


@dataclass(frozen=True, repr=False)
class Recomputed(Displayed):
    stored: Results  # with each file's hash, the study's text and the versions
    fits: list[Fit]
    forecasts: list[Forecast]
    differences: list[str]  # empty if every figure and verdict came out as stored
    specimens: list[Specimen] = field(default_factory=list)
    trusted: list[Note] = field(default_factory=list)  # what could not be redone
    # Those that differ: the run's, then today's. None stands for absent or not recorded.
    versions: dict[str, tuple[str | None, str | None]] = field(default_factory=dict)


def recompute(folder: str | Path, run: int | None = None) -> Recomputed:
    """Work a run out again (the last by default), from its original files where they are still
    there, and else from the stored rows. It changes nothing in `folder`."""
    with (
        open_for_reading(Path(folder).absolute()) as store,
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        open_for_writing(Path(scratch), lambda: None) as fresh,
        LocalCores() as cores,
    ):
        number, text = stored_results(store, run)
        stored = Results.model_validate_json(text)
        origin = stored.provenance
        assert origin is not None
        study = parse_study(origin.study_text, _study_path(store, number, origin.study_file))
        sources = SOURCES.validate_json(store.catalogue.sources(number))
        cache = Cache(fresh, lambda *_: None)
        trusted = _ingest_again(study, sources, stored.files, store, cache, cores.map)
        data = ingesting.gather(study, sources, cache)
        groups = calibrating.calibrate(study, data, cache, cores.map).groups
        again = Results(
            files=[file for source in sources for file in source.files],
            specimens=[t.specimen for one in data.values() for t in one.tests if t.source.accepted],
            fits=[group.fit for fit in groups.values() for group in fit],
            forecasts=forecasting.forecast(study, groups, cache),
        )
        again.summaries, _, again.effects = summarising.summarise(study, again.specimens, data)
    pairs = {n: (origin.versions.get(n), versions().get(n)) for n in origin.versions | versions()}
    changed = {name: (then, now) for name, (then, now) in pairs.items() if then != now}
    differences = _differences(stored, again)
    return Recomputed(
        stored, again.fits, again.forecasts, differences, again.specimens, trusted, changed
    )


def _study_path(store: Store, run: int, name: str) -> Path:
    """Where the study was, unless it has moved together with its results."""
    beside = store.folder.parent.parent / unescaped(name)
    was = store.catalogue.study_folder(run)
    return was / beside.name if was and (was.is_dir() or not beside.is_file()) else beside


@dataclass(frozen=True)
class _RowsJob(IngestJob):
    """Takes the stored rows in place of the file."""

    record: Ingested = field(default_factory=Ingested)
    rows: list[StoredRows] = field(default_factory=list)

    @property
    def sha256(self) -> str:
        return self.key

    @classmethod
    def load_all(cls, jobs: Sequence[Self]) -> Iterator[Loaded]:
        return (None for _ in jobs)

    def read(self, measurement: Loaded) -> tuple[Ingested, list[Reduced]]:
        return self.record.model_copy(), [
            Reduced(specimen.model_copy(update={"label": earlier.label}), rows)
            for earlier, stored in zip(self.record.specimens, self.rows, strict=True)
            for read in [read_rows(stored)]
            for specimen, rows in reduction.reduce(
                read, route.options_of(earlier.label, read, self.spec)
            )
        ]


def _ingest_again(
    study: Study,
    sources: list[Source],
    files: list[FileResult],
    store: Store,
    cache: Cache,
    mapper: Mapper,
) -> list[Note]:
    """Brings `sources` into `cache` as a run would. Returns what was taken on trust."""
    index, scratch = RowIndex(store), cache.store.folder
    last_seen = {sha256: path for path, (_, sha256) in store.catalogue.hashes().items()}
    recorded = {(file.data, file.path) for source in sources for file in source.files}
    # Format 1 has only the accepted ones.
    sources += [Source(data=f.data, files=[f]) for f in files if (f.data, f.path) not in recorded]
    trusted: dict[str, list[str]] = {code: [] for code in _TRUSTED}
    for name, spec in study.data.items():
        own = [source for source in sources if source.data == name]
        paths = [study.folder / unescaped(source.files[0].path) for source in own]
        stated: list[ingest.Stated | Note | None] = [None] * len(own)
        with suppress(StudyError, StoreError):  # the sheet of specimens is gone
            stated[:] = ingesting.stated_conditions(paths, spec, study.folder, name)
        has_sheet = bool(ingest.support_files(spec, study.folder))
        jobs: list[IngestJob] = []
        for number, (source, conditions) in enumerate(zip(own, stated, strict=True)):
            parts = [found for f in source.files if (found := _original(f, study, last_seen))]
            is_there = len(parts) == len(source.files)
            as_stated = isinstance(conditions, ingest.Stated) and (
                not has_sheet or source.stated == digest_of(conditions.model_dump_json())
            )
            record = Ingested.model_validate_json(store.catalogue.body(source.key or "") or "{}")
            rows = record.find_rows(source.key or "", index)
            key, path = digest_of(name, number), source.files[0].path
            if is_there and as_stated:
                assert isinstance(conditions, ingest.Stated)
                keys = spec_for(spec, paths[number], study.folder)
                jobs.append(IngestJob(key, parts, keys, conditions, scratch, set()))
            elif rows and len(rows) == len(record.specimens):
                jobs.append(_RowsJob(key, [], spec, ingest.Stated(), scratch, set(), record, rows))
                trusted["sheet-changed" if is_there and has_sheet else "original-gone"].append(path)
            elif source.accepted:
                raise StoreError(
                    f"The run cannot be recomputed: the stored rows of {path} are gone, and the "
                    f"file cannot be read as it was then. Restore {store.folder} from a backup."
                )
            else:
                source.key = None
                trusted["left-out"] += [] if source.files[0].status == "excluded" else [path]
                continue
            source.key = key
            source.files = [
                file.model_copy(update={"status": "accepted", "notes": []}) for file in source.files
            ]
        cache.complete("ingest", jobs, mapper, name)
    return [
        Note(code, _TRUSTED[code].format(listed(names)), tests=names)
        for code, names in trusted.items()
        if names
    ]


def _original(file: FileResult, study: Study, last_seen: dict[str, str]) -> Hashed | None:
    """The file with the content that it had, in its place or where a run saw it last."""
    places = [study.folder / unescaped(file.path)]
    if file.sha256 in last_seen:
        places.append(Path(ast.literal_eval(last_seen[file.sha256])))
    for path in places:
        with suppress(OSError):
            if (found := Hashed(path, stamp(path), sha256_of(path))).sha256 == file.sha256:
                return found
    return None


def _differences(stored: Results, again: Results) -> list[str]:
    """A figure that only today's tribofit gives is no difference, but a verdict is."""
    before, after = dict(_figures(stored)), dict(_figures(again))
    return [
        f"{name}: stored {before.get(name)}, recomputed {after.get(name)}."
        for name in before | after
        if (name in before or name.endswith(" verdict"))
        and not _agree(before.get(name), after.get(name))
    ]


def _figures(results: Results) -> Iterator[tuple[str, Figure]]:
    for file in results.files:
        yield f"file {file.path} ({file.data}) status", file.status
    for specimen in results.specimens:
        yield from _of(f"specimen {specimen.name}", specimen.verdict, specimen.results)
    for summary in results.summaries:
        title = f"summary {summary.name} {json.dumps(summary.group, ensure_ascii=False)}"
        yield from _of(title, summary.verdict, dict(summary.results))
    for effects in results.effects:
        shares = {f"share of {term}": Quantity(value=v) for term, v in effects.shares.items()}
        yield from _of(f"effects {effects.name} {effects.y}", effects.verdict, shares)
    for fit in results.fits:
        title = f"fit {fit.name} {json.dumps(fit.group, ensure_ascii=False)}"
        for name, one in [(title, fit), *((f"{title} {s.name}", s) for s in fit.specimens)]:
            yield f"{name} law", one.model
            yield from _of(name, one.verdict, one.parameters | one.derived)
    for forecast in results.forecasts:
        title = f"forecast {forecast.name} {json.dumps(forecast.group, ensure_ascii=False)}"
        yield from _of(title, forecast.verdict, forecast.results)


def _of(title: str, verdict: str, quantities: dict[str, Quantity]) -> Iterator[tuple[str, Figure]]:
    yield f"{title} verdict", verdict
    for name, quantity in quantities.items():
        for part in ("value", "low", "high"):
            yield f"{title} {name} {part}", getattr(quantity, part)


def _agree(one: Figure, other: Figure) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-6)  # another processor may round otherwise
    return one == other
