"""The first step: from a data set's files to its specimens."""

from collections import Counter
from pathlib import Path, PurePosixPath

from tribofit import describing, ingest, reduction
from tribofit.errors import InputError, StoreError, StudyError
from tribofit.ingest.rulings import ruling_note
from tribofit.notes import Note, failure
from tribofit.results import FileResult, Ruling, Specimen
from tribofit.settings import IDLE
from tribofit.store.measurements import RowIndex, StoredRows
from tribofit.study import heeding
from tribofit.study.cache import Cache
from tribofit.study.failures import STILL_WRITTEN, explain
from tribofit.study.identity import digest_of, key_of
from tribofit.study.jobs import Glance, Ingested, IngestJob
from tribofit.study.names import as_meant, escaped, relative_name, unescaped
from tribofit.study.reading import spec_for
from tribofit.study.sources import COPY, DataSet, Source, Test
from tribofit.study.spec import DataSpec, Study
from tribofit.study.watching import Hashed, hash_files, with_retries
from tribofit.study.workers import Mapper

# These keys choose files or state conditions. A file's own key holds the conditions that they
# give it, so editing them redoes only the files that they touch.
_NOT_IN_KEY = {"files", "exclude", "name_pattern", "conditions", "specimen_sheet", "tests"}
_NOT_IN_KEY |= {"reading"}  # each file has the keys of its own tables


def ingest_files(
    study: Study, name: str, paths: list[Path], growing: set[Path], cache: Cache, mapper: Mapper
) -> list[Source]:
    """Read what is new among `paths`. Returns every source, with the reasons known so far."""
    spec = study.data[name]
    hashed = hash_files([path for path in paths if path not in growing], cache.store.catalogue)
    # Grouping opens files, so it gets none that cannot be read.
    failed = {path for path, state in hashed.items() if isinstance(state, OSError)}
    groups = describing.group_parts([path for path in paths if path not in failed], spec.join)
    groups = sorted([*groups, *([path] for path in failed)], key=lambda g: g[0].as_posix())
    stated = _as_stated([group[0] for group in groups], spec, study.folder, name)

    sources, readable = [], []
    for group, conditions in zip(groups, stated, strict=True):
        states = [hashed.get(path) for path in group]
        source = Source(
            data=name,
            files=[_file(path, hashed.get(path), study.folder, name) for path in group],
            conditions={} if isinstance(conditions, Note) else conditions.conditions,
        )
        sources.append(source)
        if excluded := _exclusion(conditions):
            source.set_aside(excluded)
        elif None in states:
            source.set_aside(STILL_WRITTEN)
        elif isinstance(states[0], OSError):
            source.set_aside(explain(states[0]))
        elif isinstance(conditions, Note):
            source.set_aside(conditions)
        else:
            source.stated = digest_of(conditions.model_dump_json())
            readable.append(
                (source, [one for one in states if isinstance(one, Hashed)], conditions)
            )

    # A ruling that names a test by its label alone must redo only the file that holds the test.
    # So each file is read without such rulings first, which tells the names in it.
    unruled = [(one, parts, whole.holding([])) for one, parts, whole in readable]
    _ingest(unruled, spec, study.folder, cache, mapper)
    again = []
    for source, parts, whole in (one for one in readable if one[2].open_words):
        record = cache.get(Ingested, source.key or "")
        names = [one.label for one in record.specimens]
        names += [str(one.conditions.get("specimen", "")) for one in record.specimens]
        names += [name for note in record.notes if ingest.ruling_in(note) for name in note.tests]
        if (own := whole if record.problem else whole.holding(names)).open_words:
            again.append((source, parts, own))
    _ingest(again, spec, study.folder, cache, mapper)
    return sources


def _ingest(
    files: list[tuple[Source, list[Hashed], ingest.Stated]],
    spec: DataSpec,
    base: Path,
    cache: Cache,
    mapper: Mapper,
) -> None:
    """Gives each source its key, and works out those that the store lacks."""
    if not files:
        return
    known, index = cache.known("ingest"), RowIndex(cache.store)
    jobs = []
    for source, parts, stated in files:
        own = spec_for(spec, parts[0].path, base)
        options = own.model_dump_json(exclude=_NOT_IN_KEY)
        hashes = [part.sha256 for part in parts]
        key = source.key = key_of("ingest", hashes, stated.model_dump_json(), options)
        if key not in known or not all(map(index.holds, cache.get(Glance, key).stored)):
            held = index.digests_from(parts[0].sha256)
            jobs.append(IngestJob(key, parts, own, stated, cache.store.folder, held))
    cache.complete("ingest", jobs, mapper, f"Reading {files[0][0].data}")


def stated_conditions(
    paths: list[Path], spec: DataSpec, base: Path, data: str = ""
) -> list[ingest.Stated | Note]:
    """What the study says of each file of the data set `data`, or why it is not to be read."""
    return [_exclusion(one) or one for one in _as_stated(paths, spec, base, data)]


def _as_stated(
    paths: list[Path], spec: DataSpec, base: Path, data: str
) -> list[ingest.Stated | Note]:
    names = [Path(as_meant(path.as_posix())) for path in paths]
    try:
        stated = with_retries(lambda: ingest.stated_conditions(names, spec, base, data))
    except StudyError:
        raise
    except OSError as error:  # only the sheet of specimens is opened
        raise StoreError(
            f"{error.filename or 'The sheet of specimens'}: {explain(error)}"
        ) from None
    except Exception as error:
        if len(paths) == 1:
            return [explain(error)]
        return [_as_stated([path], spec, base, data)[0] for path in paths]
    return [explain(one) if isinstance(one, InputError) else one for one in stated]


def _exclusion(stated: ingest.Stated | Note) -> Note | None:
    word = None if isinstance(stated, Note) else stated.exclusion
    return None if word is None else ruling_note("exclude", word.source, [], str(word.exclude))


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
    # An excluded file keeps its name, so that excluding it renames no other test.
    listed = [s.files[0].path for s in sources if s.files[0].status in ("accepted", "excluded")]
    paths, stems = Counter(listed), Counter(PurePosixPath(path).stem for path in listed)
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
        own = [source for source in sources if source.data == name]
        rulings = [one for source in own for one in _rulings(source, paths, stems)]
        one = data[name] = DataSet(spec, tests, direction, notes, own, rulings)
        one.unheeded = heeding.unheeded_rulings(study, name, one)
        idle = [[note for note in record.notes if note.code == IDLE] for _, record in found[name]]
        one.notes += [*one.unheeded, *heeding.idle_data_keys(study, name, one, idle)]
        by_source = [(source, notes) for (source, _), notes in zip(found[name], idle, strict=True)]
        one.notes += heeding.idle_reading_keys(study, one, by_source)
    for name, one in data.items():
        one.notes += heeding.idle_rows(study, data, name)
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
        elif not record.specimens and any(map(ingest.ruling_in, record.notes)):
            for file in source.files:
                file.status = "excluded"
        elif (first := originals.original_of(source, record.fingerprint)) is not source:
            finding = f"It is the same test as {first.files[0].path}, which counts once."
            source.set_aside(failure(COPY, finding, record.fingerprint.remedy))
        else:
            records[source.key] = record
    return [(source, records[source.key]) for source in sources if source.key and source.accepted]


def _describe(source: Source, record: Ingested) -> Note | None:
    """Fills in its files. Returns why it cannot be used, if so."""
    for file in source.files:
        file.format, file.rows, file.description = record.format, record.rows, record.description
        file.notes += [note for note in record.notes if note.code != IDLE]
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
    name = _name(source, specimen.label, paths, stems)
    file = source.files[0].path
    return specimen.model_copy(update={"name": name, "file": file, "data": source.data})


def _name(source: Source, label: str, paths: Counter[str], stems: Counter[str]) -> str:
    """The shortest name that no other specimen of the study has."""
    path = source.files[0].path
    stem = PurePosixPath(path).stem
    name = stem if stems[stem] == paths[path] else path
    if paths[path] > 1:
        name = f"{name} ({source.data})"
    return f"{name}: {label}" if label else name


def _rulings(source: Source, paths: Counter[str], stems: Counter[str]) -> list[Ruling]:
    where = {"data": source.data, "file": source.files[0].path}
    return [
        one.model_copy(update=where | {"test": _name(source, one.test, paths, stems)})
        for one in filter(None, map(ingest.ruling_in, source.notes))
    ]
