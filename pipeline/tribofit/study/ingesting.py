"""The first step: from a data set's files to its specimens."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from pydantic import TypeAdapter

from tribofit import ingest, readers, reduction
from tribofit.errors import InputError, StoreError, StudyError
from tribofit.notes import Note, failure
from tribofit.records import Record
from tribofit.results import Direction, FileResult, Specimen
from tribofit.store.measurements import RowIndex, StoredRows
from tribofit.study.cache import Cache
from tribofit.study.failures import STILL_WRITTEN, explain
from tribofit.study.identity import digest_of, key_of
from tribofit.study.jobs import Ingested, IngestJob
from tribofit.study.names import as_meant, escaped, relative_name, unescaped
from tribofit.study.spec import DataSpec, Study
from tribofit.study.watching import Hashed, hash_files, with_retries
from tribofit.study.workers import Mapper

# These keys choose files or state conditions. A file's own key holds the conditions that they
# give it, so editing them redoes only the files that they touch.
_NOT_IN_KEY = {"files", "exclude", "name_pattern", "conditions", "specimen_sheet"}


class Source(Record):
    """A file, or the parts of one test, and the key under which it was ingested."""

    data: str
    files: list[FileResult]
    key: str | None = None
    stated: str | None = None  # a digest of the conditions that the study gave it

    @property
    def accepted(self) -> bool:
        return self.files[0].status == "accepted"

    def set_aside(self, reason: Note) -> None:
        waiting = reason.code == STILL_WRITTEN.code
        joint = ", " if reason.startswith(("line ", "column '")) else ": "
        for file in self.files:
            file.status = "waiting" if waiting else "rejected"
            file.notes.insert(0, reason.but(finding=f"{file.path}{joint}{reason.finding}"))
            if waiting:  # its content is not final
                file.sha256 = None


SOURCES = TypeAdapter(list[Source])


@dataclass(frozen=True)
class Test:
    """A specimen, and where its rows and charts are stored."""

    source: Source
    index: int
    specimen: Specimen  # with wear positive
    as_measured: Specimen
    rows: StoredRows
    length: float  # rows, on average over the specimens of its file

    @property
    def key(self) -> str:
        return self.source.key or ""


@dataclass
class DataSet:
    spec: DataSpec
    tests: list[Test] = field(default_factory=list)
    direction: Direction = "rising"
    notes: list[Note] = field(default_factory=list)


def ingest_files(
    study: Study, name: str, paths: list[Path], growing: set[Path], cache: Cache, mapper: Mapper
) -> list[Source]:
    """Read what is new among `paths`. Returns every source, with the reasons known so far."""
    spec = study.data[name]
    hashed = hash_files([path for path in paths if path not in growing], cache.store.catalogue)
    # Grouping opens files, so it gets none that cannot be read.
    failed = {path for path, state in hashed.items() if isinstance(state, OSError)}
    groups = readers.group_parts([path for path in paths if path not in failed])
    groups = sorted([*groups, *([path] for path in failed)], key=lambda g: g[0].as_posix())
    stated = stated_conditions([group[0] for group in groups], spec, study.folder)
    options = spec.model_dump_json(exclude=_NOT_IN_KEY)
    known, index = cache.known("ingest"), RowIndex(cache.store)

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
            source.set_aside(STILL_WRITTEN)
        elif isinstance(states[0], OSError):
            source.set_aside(explain(states[0]))
        elif isinstance(conditions, Note):
            source.set_aside(conditions)
        else:
            source.stated = digest_of(conditions.model_dump_json())
            key = source.key = key_of("ingest", [p.sha256 for p in parts], source.stated, options)
            record = cache.get(Ingested, key) if key in known else None
            if record is None or len(record.rows_for_fits(key, index)) < len(record.specimens):
                held = index.digests_from(parts[0].sha256)
                jobs.append(IngestJob(key, parts, spec, conditions, cache.store.folder, held))
    cache.complete("ingest", jobs, mapper, f"Reading {name}")
    return sources


def stated_conditions(paths: list[Path], spec: DataSpec, base: Path) -> list[ingest.Stated | Note]:
    """What the study says of each file, or why it cannot."""
    names = [Path(as_meant(path.as_posix())) for path in paths]
    try:
        stated = with_retries(lambda: ingest.stated_conditions(names, spec, base))
    except StudyError:
        raise
    except OSError as error:  # only the sheet of specimens is opened
        raise StoreError(
            f"{error.filename or 'The sheet of specimens'}: {explain(error)}"
        ) from None
    except Exception as error:
        if len(paths) == 1:
            return [explain(error)]
        return [stated_conditions([path], spec, base)[0] for path in paths]
    return [explain(one) if isinstance(one, InputError) else one for one in stated]


def _file(path: Path, state: Hashed | OSError | None, base: Path, data: str) -> FileResult:
    sha256 = state.sha256 if isinstance(state, Hashed) else None
    name = relative_name(path, base)
    file = FileResult(path=escaped(name), sha256=sha256, status="accepted", data=data)
    if file.path != name:
        finding = f"The name is not Unicode, and was read as '{as_meant(name)}'."
        file.notes.append(Note("legacy-name", finding, "If that is wrong, rename the file."))
    return file


def gather(study: Study, sources: list[Source], cache: Cache) -> dict[str, DataSet]:
    """Judge the ingested `sources`, and name and orient their specimens."""
    found = {name: _judge([s for s in sources if s.data == name], cache) for name in study.data}
    accepted = [source.files[0].path for source in sources if source.accepted]
    paths, stems = Counter(accepted), Counter(PurePosixPath(path).stem for path in accepted)
    data, stored = {}, RowIndex(cache.store)
    for name, spec in study.data.items():
        named = [
            (source, index, rows, _named(record.specimens[index], source, paths, stems))
            for source, record in found[name]
            for index, rows in enumerate(_all_rows(source, record, stored))
        ]
        direction, notes = reduction.decide_direction([specimen for *_, specimen in named], spec)
        lengths = {s.key: (r.rows or 0) / max(1, len(r.specimens)) for s, r in found[name]}
        tests = [
            Test(source, index, reduction.orient(one, direction), one, rows, lengths[source.key])
            for source, index, rows, one in named
        ]
        data[name] = DataSet(spec, tests, direction, notes)
    return data


def _all_rows(source: Source, record: Ingested, index: RowIndex) -> list[StoredRows]:
    rows = record.rows_for_fits(source.key or "", index)
    if len(rows) < len(record.specimens):
        raise StoreError(
            f"The stored rows of {source.files[0].path} were deleted during the run. Run again."
        )
    return rows


def _judge(sources: list[Source], cache: Cache) -> list[tuple[Source, Ingested]]:
    """Those of one data set's sources that are sound and no copy, each with its record."""
    records = {}
    originals = ingest.Originals[Source]()
    # Shortest name first, so that the original is kept and its "- Copy" is not.
    for source in sorted(sources, key=lambda source: len(source.files[0].path)):
        if source.key is None:
            continue
        record = cache.get(Ingested, source.key)
        if (problem := _describe(source, record)) is not None:
            source.set_aside(problem)
        elif (first := originals.original_of(source, record.fingerprint)) is not source:
            finding = f"It is the same test as {first.files[0].path}, which counts once."
            source.set_aside(
                failure("copy", finding, "Remove the copy, or list it under `exclude`.")
            )
        else:
            records[source.key] = record
    return [(source, records[source.key]) for source in sources if source.key and source.accepted]


def _describe(source: Source, record: Ingested) -> Note | None:
    """Fills in its files. Returns why it cannot be used, if so."""
    for file in source.files:
        file.format, file.rows = record.format, record.rows
        file.notes += record.notes
        if record.problem is None:
            name = as_meant(unescaped(PurePosixPath(file.path).name))
            try:
                file.notes += ingest.check_name(name, record.facts)
            except Exception as error:
                return explain(error)
    return record.problem


def _named(
    specimen: Specimen, source: Source, paths: Counter[str], stems: Counter[str]
) -> Specimen:
    """With the shortest name that no other specimen of the study has."""
    path = source.files[0].path
    stem = PurePosixPath(path).stem
    name = stem if stems[stem] == paths[path] else path
    if paths[path] > 1:
        name = f"{name} ({source.data})"
    if specimen.label:
        name = f"{name}: {specimen.label}"
    return specimen.model_copy(update={"name": name, "file": path, "data": source.data})
