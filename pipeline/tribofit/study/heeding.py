"""Finds what a study states to no effect: a key, a ruling, or a row of its sheet of specimens.

Each such thing is a note of the study. One that is a failure sets the exit code.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from tribofit import route
from tribofit.errors import StudyError, nearest
from tribofit.ingest import ruling_in
from tribofit.ingest.conditions import specimen_key
from tribofit.ingest.sheet import read_sheet
from tribofit.ingest.stated import NO_ROW, files_named
from tribofit.notes import Note, as_note, failure, listed
from tribofit.results import Effects, Fit, Forecast
from tribofit.settings import IDLE
from tribofit.study.names import as_meant, unescaped
from tribofit.study.reading import tables_for
from tribofit.study.sources import DataSet, Source
from tribofit.study.spec import Study

UNMATCHED = "ruling-unmatched"


def unheeded_rulings(study: Study, name: str, data: DataSet) -> list[Note]:
    """On the names under `tests` that mean no test, or those of several files."""
    if not data.spec.tests:
        return []
    named = files_named([_path(study, source) for source in data.sources], data.spec, name)
    held = [_names_in(source) for source in data.sources]
    known = [test.specimen.name for test in data.tests] + [one.test for one in data.rulings]
    known += [Path(source.files[0].path).stem for source in data.sources if not source.accepted]
    notes = []
    for test in data.spec.tests:
        places = [
            place
            for place, label in named[test] or [(place, test) for place in range(len(held))]
            if not label or specimen_key(label) in held[place]
        ]
        unread = [
            data.sources[at].files[0] for at, _ in named[test] if not data.sources[at].accepted
        ]
        if len(paths := sorted({data.sources[place].files[0].path for place in places})) > 1:
            finding = f"The name '{test}' under `tests` fits tests in {listed(paths)}."
            remedy = "Its keys were applied to each. Name one test as the report does."
            notes.append(failure("ruling-ambiguous", finding, remedy))
        elif not places and not unread:
            finding = f"No test is called '{test}', so its entry under `tests` has no effect."
            later = (
                "If its file has not come yet, or was rejected, the entry applies once it is read."
            )
            hint = nearest(test, known)
            hint = hint if len(hint) < 200 else "The report gives each test's name."
            notes.append(failure(UNMATCHED, finding, f"{hint} {later}"))
    return notes


def _path(study: Study, source: Source) -> Path:
    return study.folder / as_meant(unescaped(source.files[0].path))


def _names_in(source: Source) -> set[str]:
    """Those of its tests that have a ruling."""
    return {specimen_key(name) for note in source.notes if ruling_in(note) for name in note.tests}


def idle_data_keys(
    study: Study, name: str, data: DataSet, by_file: list[list[Note]]
) -> Iterator[Note]:
    """The keys that act on none of the accepted files. `by_file` has each one's idle keys."""
    if not data.tests or any(source.files[0].status == "waiting" for source in data.sources):
        return
    fits = [spec for spec in study.fits.values() if spec.data == name]
    specimens = [test.specimen for test in data.tests]
    for note in (*_in_all(by_file), *route.idle_in_reduction(data.spec, specimens, fits)):
        yield note.but(severity="failed")
    in_window = {
        name for s in specimens if "steady_window" in s.findings for name in (s.name, s.file)
    }
    present = {specimen.name for specimen in specimens}
    for one in data.rulings:
        if (
            one.kind == "steady"
            and (one.test if one.test in present else one.file) not in in_window
        ):
            finding = f"The steady window of {one.test} has no effect: the test has no log."
            yield failure(IDLE, finding, "Remove it.")


def idle_reading_keys(
    study: Study, data: DataSet, idle: list[tuple[Source, list[Note]]]
) -> Iterator[Note]:
    """The `reading` tables that name no file, and their keys that act on none of their files."""
    if not data.spec.reading:
        return
    tables = {id(s): tables_for(data.spec, _path(study, s), study.folder) for s in data.sources}
    for name, table in data.spec.reading.items():
        if not any(name in own for own in tables.values()):
            finding = f"`reading.{name}` has no effect: its `files` name no file of the data set."
            yield failure(IDLE, finding, "Check their spelling, or remove the table.")
        starts = tuple(f"`{key}{end}" for key in table.model_fields_set for end in ".`")
        for note in _in_all([notes for source, notes in idle if name in tables[id(source)]]):
            if note.startswith(starts):
                yield note.but(finding=f"In `reading.{name}`, {note.finding}", severity="failed")


def idle_keys(group: str, results: Iterable[Fit | Forecast | Effects]) -> list[Note]:
    """The keys of each `[GROUP.NAME]` that act on none of its results."""
    idle: dict[str, list[list[Note]]] = {}
    for one in results:
        if one.verdict != "failed":
            notes = [note for note in map(as_note, one.notes) if note.code == IDLE]
            idle.setdefault(one.name, []).append(notes)
    return [
        note.but(finding=f"[{group}.{name}] {note.finding}", severity="failed")
        for name, lists in idle.items()
        for note in _in_all(lists)
    ]


def _in_all(lists: list[list[Note]]) -> list[Note]:
    counts = Counter(note for notes in lists for note in dict.fromkeys(notes))
    return [note for note, count in counts.items() if count == len(lists)]


def idle_rows(study: Study, data: Mapping[str, DataSet], name: str) -> list[Note]:
    """On the rows of a sheet that name no test. A sheet may plan tests, or serve other studies,
    so that is an error only where a test also lacks its row, as with a misspelt name."""
    if (sheet_name := data[name].spec.specimen_sheet) is None:
        return []
    try:
        sheet = read_sheet(study.folder / sheet_name)
    except (StudyError, OSError):  # a past run is being recomputed without it
        return []
    spare = dict(sheet.written)
    for one in (one for one in data.values() if one.spec.specimen_sheet == sheet_name):
        for source in one.sources:
            spare.pop(
                sheet.key_of(_path(study, source), source.conditions.get("specimen")) or "", ""
            )
            for key in _names_in(source):
                spare.pop(key, "")
        for test in one.tests:
            specimen = test.specimen.conditions.get("specimen", test.specimen.label)
            spare.pop(sheet.key_of(_path(study, test.source), specimen) or "", "")
    if not spare:
        return []
    rows = listed([f"'{written}'" for written in spare.values()])
    finding = f"These rows of the sheet of specimens name no test, and have no effect: {rows}."
    rowless = [s for s in data[name].sources if any(note.code == NO_ROW for note in s.notes)]
    if not rowless:
        return [Note("rows-unused", finding)]
    files = listed([source.files[0].path for source in rowless])
    note = failure(UNMATCHED, f"{finding} Tests in {files} have no row.", "Correct the names.")
    if spare.keys() & sheet.words.keys():
        data[name].unheeded.append(note)
    return [note]
