"""The first step: from a data set's files to its specimens."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from tribofit import ingest, readers, reduction
from tribofit.errors import InputError
from tribofit.records import Record
from tribofit.results import Direction, FileResult, Specimen
from tribofit.store.measurements import stored_sources
from tribofit.study.cache import Cache
from tribofit.study.finding import relative_name, with_retries
from tribofit.study.identity import key_of
from tribofit.study.jobs import STILL_WRITTEN, Ingested, IngestJob, unreadable
from tribofit.study.spec import Study
from tribofit.study.survey import Hashed, hash_files
from tribofit.study.workers import Mapper

# These keys choose files or state conditions. A file's own key holds the conditions that they
# give it, so editing them redoes only the files that they touch.
_NOT_IN_KEY = {"files", "exclude", "name_pattern", "conditions", "specimen_sheet"}


class Source(Record):
    """A file, or the parts of one test, and the key under which it was ingested."""

    data: str
    files: list[FileResult]
    key: str | None = None

    @property
    def accepted(self) -> bool:
        return self.files[0].status == "accepted"

    def set_aside(self, reason: str, waiting: bool = False) -> None:
        for file in self.files:
            file.status = "waiting" if waiting else "rejected"
            file.notes.insert(0, f"{file.path}{', ' if _has_place(reason) else ': '}{reason}")
            if waiting:  # its content is not final
                file.sha256 = None


def _has_place(reason: str) -> bool:
    return reason.startswith(("line ", "column '"))


@dataclass(frozen=True)
class Test:
    """A specimen, and where its rows and charts are stored."""

    source: Source
    index: int
    specimen: Specimen  # with wear positive
    as_measured: Specimen

    @property
    def key(self) -> str:
        return self.source.key or ""


@dataclass
class DataSet:
    tests: list[Test] = field(default_factory=list)
    direction: Direction = "rising"
    notes: list[str] = field(default_factory=list)


def ingest_files(
    study: Study, name: str, paths: list[Path], growing: set[Path], cache: Cache, mapper: Mapper
) -> list[Source]:
    """Read what is new among `paths`. Returns every source, with the reasons known so far."""
    spec = study.data[name]
    hashed = hash_files([path for path in paths if path not in growing], cache.store.catalogue)
    groups = with_retries(lambda: readers.group_parts(paths))
    firsts = [group[0] for group in groups]
    stated = with_retries(lambda: ingest.stated_conditions(firsts, spec, study.folder))
    settings = spec.model_dump_json(exclude=_NOT_IN_KEY)
    known, with_rows = cache.known("ingest"), stored_sources(cache.store.folder)

    sources, jobs = [], []
    for group, conditions in zip(groups, stated, strict=True):
        states = [hashed.get(path) for path in group]
        source = Source(
            data=name,
            files=[_file(path, hashed.get(path), study.folder, name) for path in group],
        )
        sources.append(source)
        parts = [state for state in states if isinstance(state, Hashed)]
        if None in states:
            source.set_aside(STILL_WRITTEN, waiting=True)
        elif errors := [state for state in states if isinstance(state, OSError)]:
            source.set_aside(unreadable(errors[0]))
        elif isinstance(conditions, InputError):
            source.set_aside(conditions.describe())
        else:
            hashes = [part.sha256 for part in parts]
            key = source.key = key_of("ingest", hashes, conditions.model_dump_json(), settings)
            if key not in known or len(cache.get(Ingested, key).specimens) > with_rows.get(key, 0):
                stamps = [part.stamp.writing for part in parts]
                size = sum(part.stamp.size for part in parts)
                jobs.append(
                    IngestJob(key, group, stamps, size, spec, conditions, cache.store.folder)
                )
    cache.complete("ingest", jobs, mapper, f"Reading {name}")
    return sources


def _file(path: Path, state: Hashed | OSError | None, base: Path, data: str) -> FileResult:
    sha256 = state.sha256 if isinstance(state, Hashed) else None
    return FileResult(path=relative_name(path, base), sha256=sha256, status="accepted", data=data)


def gather(study: Study, sources: list[Source], cache: Cache) -> dict[str, DataSet]:
    """Judge the ingested `sources`, and name and orient their specimens."""
    found = {name: _judge([s for s in sources if s.data == name], cache) for name in study.data}
    accepted = [source.files[0].path for source in sources if source.accepted]
    paths, stems = Counter(accepted), Counter(Path(path).stem for path in accepted)
    data = {}
    for name, spec in study.data.items():
        named = [
            (source, index, _named(specimen, source, paths, stems))
            for source, specimens in found[name]
            for index, specimen in enumerate(specimens)
        ]
        direction, notes = reduction.decide_direction([specimen for *_, specimen in named], spec)
        tests = [
            Test(source, index, reduction.orient(specimen, direction), specimen)
            for source, index, specimen in named
        ]
        data[name] = DataSet(tests, direction, notes)
    return data


def _judge(sources: list[Source], cache: Cache) -> list[tuple[Source, list[Specimen]]]:
    """Those of one data set's sources that are sound and no copy, each with its specimens."""
    specimens = {}
    originals = ingest.Originals[Source]()
    # Shortest name first, so that the original is kept and its "- Copy" is not.
    for source in sorted(sources, key=lambda source: len(source.files[0].path)):
        if source.key is None:
            continue
        record = cache.get(Ingested, source.key)
        _describe(source, record)
        if record.problem is not None:
            source.set_aside(record.problem, record.waiting)
        elif (first := originals.original_of(source, record.fingerprint)) is not source:
            source.set_aside(
                f"It is the same test as {first.files[0].path}, which counts once. "
                "Remove the copy, or list it under `exclude`."
            )
        else:
            specimens[source.key] = record.specimens
    return [(source, specimens[source.key]) for source in sources if source.key and source.accepted]


def _describe(source: Source, record: Ingested) -> None:
    for file in source.files:
        file.format, file.rows = record.format, record.rows
        file.notes += record.notes
        if record.problem is None:
            file.notes += ingest.check_name(Path(file.path).name, record.facts)


def _named(
    specimen: Specimen, source: Source, paths: Counter[str], stems: Counter[str]
) -> Specimen:
    """With the shortest name that no other specimen of the study has."""
    path = source.files[0].path
    stem = Path(path).stem
    name = stem if stems[stem] == paths[path] else path
    if paths[path] > 1:
        name = f"{name} ({source.data})"
    if specimen.label:
        name = f"{name}: {specimen.label}"
    return specimen.model_copy(update={"name": name, "file": path, "data": source.data})
