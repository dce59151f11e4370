"""A data set in a run: its files, the tests in them, and what became of the others."""

from dataclasses import dataclass, field

from pydantic import TypeAdapter

from tribofit.calibration.grouping import may_be_among
from tribofit.ingest import ruling_in
from tribofit.notes import Note, as_note, caution, listed
from tribofit.records import Record
from tribofit.results import Conditions, Direction, FileResult, Ruling, Specimen
from tribofit.store.measurements import StoredRows
from tribofit.study.failures import STILL_WRITTEN
from tribofit.study.spec import DataSpec

COPY = "copy"  # the code of a file's rejection, where its test counts all the same


class Source(Record):
    """A file, or the parts of one test, and the key under which it was ingested."""

    data: str
    files: list[FileResult]
    key: str | None = None
    stated: str | None = None  # a digest of the conditions that the study gave it
    conditions: Conditions = {}  # those conditions

    @property
    def accepted(self) -> bool:
        return self.files[0].status == "accepted"

    @property
    def notes(self) -> list[Note]:
        return [as_note(note) for note in self.files[0].notes]

    def set_aside(self, reason: Note) -> None:
        waiting = reason.code == STILL_WRITTEN.code
        joint = ", " if reason.startswith(("line ", "column '")) else ": "
        for file in self.files:
            if ruling_in(reason):
                file.status, file.notes = "excluded", [reason]
                continue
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
    sources: list[Source] = field(default_factory=list)
    rulings: list[Ruling] = field(default_factory=list)
    unheeded: list[Note] = field(default_factory=list)  # rulings that could not be carried out

    def doubts(self, group: Conditions) -> list[Note]:
        """Why a result of this group may rest on other tests than the engineer thinks."""
        rejected = [
            source
            for source in self.sources
            if source.files[0].status == "rejected" and source.notes[0].code != COPY
        ]
        lost = [source.files[0].path for source in rejected if self._may_hold(source, group)]
        notes = [note.but(severity="caution") for note in self.unheeded]
        if lost:
            was = (
                "was rejected, and its tests"
                if len(lost) == 1
                else "were rejected, and their tests"
            )
            finding = f"{listed(lost)} {was} may be missing from this result."
            remedy = "Follow the file's own note, or exclude it with a reason under `tests`."
            notes.append(caution("files-lost", finding, remedy, tests=lost))
        return notes

    def rulings_on(self, group: Conditions, tests: list[Test]) -> list[Ruling]:
        """Those on `tests`, and the exclusions of tests that may have been of their group."""
        used = {name for test in tests for name in (test.specimen.name, test.specimen.file)}
        sources = {source.files[0].path: source for source in self.sources if self.rulings}
        present = {test.specimen.name for test in self.tests if self.rulings}
        return [
            one
            for one in self.rulings
            if one.test in used
            or (one.kind != "exclude" and one.file in used and one.test not in present)
            or (
                one.kind == "exclude"
                and one.test not in present
                and may_be_among(group, sources[one.file].conditions)
            )
        ]

    def _may_hold(self, source: Source, group: Conditions) -> bool:
        known = [test.specimen.conditions for test in self.tests if test.source is source]
        return any(may_be_among(group, conditions) for conditions in known or [source.conditions])
