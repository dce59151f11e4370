"""A note is a sentence and a record, so that a doubt can travel from a file to a forecast."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import PlainSerializer, PlainValidator, computed_field, model_validator

from tribofit.records import Record

Verdict = Literal["ok", "caution", "failed"]
# The figures that a note bears on. It travels to every result that rests on them.
Subject = Literal["test", "friction", "wear", "result"]
TEST_LOST = "test-lost"  # the code of a caution on a test that is missing from its file's results
CHANGES_WITH = "changes-with-"  # with a condition's name: the code of a caution on pooling it


def worst(*verdicts: Verdict) -> Verdict:
    return max(verdicts, key=("ok", "caution", "failed").index, default="ok")


class Note(str):
    """Reads as its sentences: the finding, then the remedy.

    `code` is the same for every note of one kind, whatever its `numbers` (in SI). `severity` is
    the best verdict that is left to a result on its `subject`: "test" is all that a test gives,
    and "result" only the record that carries the note. `tests` names those that it is about.

    >>> note = Note("no-load", "The load is unknown.", "State it.", severity="caution")
    >>> note, note.code
    ('The load is unknown. State it.', 'no-load')
    """

    code: str
    finding: str
    remedy: str
    severity: Verdict
    subject: Subject
    numbers: dict[str, float]
    tests: list[str]

    def __new__(
        cls,
        code: str,
        finding: str,
        remedy: str = "",
        *,
        severity: Verdict = "ok",
        subject: Subject = "result",
        numbers: Mapping[str, float] | None = None,
        tests: Sequence[str] = (),
    ) -> Self:
        note = super().__new__(cls, f"{finding} {remedy}" if remedy else finding)
        note.code, note.finding, note.remedy = code, str(finding), str(remedy)
        note.severity, note.subject, note.tests = severity, subject, list(tests)
        finite = {name: float(n) for name, n in (numbers or {}).items() if abs(n) < float("inf")}
        note.numbers = finite
        return note

    def __getnewargs__(self) -> tuple[str, str, str]:  # type: ignore[override]
        return self.code, self.finding, self.remedy

    def but(self, **changes: Any) -> Note:
        """The same note with some fields changed."""
        return Note(**vars(self) | changes)


def caution(code: str, finding: str, remedy: str = "", **fields: Any) -> Note:
    """A note that the result is usable, but in doubt."""
    return Note(code, finding, remedy, severity="caution", **fields)


def failure(code: str, finding: str, remedy: str = "", **fields: Any) -> Note:
    """A note that there is no result."""
    return Note(code, finding, remedy, severity="failed", **fields)


def as_note(value: str | Mapping[str, Any]) -> Note:
    """Store format 1 has bare sentences, which get no code."""
    if isinstance(value, Mapping):
        return Note(**value)
    return value if isinstance(value, Note) else Note("", value)


def _fields(note: str) -> dict[str, Any]:
    return vars(as_note(note))


# A field of a record that is ours alone, and so is stored as the note's fields.
StoredNote = Annotated[Note, PlainValidator(as_note), PlainSerializer(_fields)]
Notes = list[Annotated[Note, PlainValidator(as_note), PlainSerializer(str)]]


class Noted(Record):
    """A result with `notes`. In JSON those are sentences, and `note_records` has their fields."""

    if TYPE_CHECKING:  # each result declares the field itself, at its place in the JSON
        notes: Notes = []

    @computed_field(repr=False)  # type: ignore[prop-decorator]
    @property
    def note_records(self) -> list[dict[str, Any]]:
        return [_fields(note) for note in self.notes]

    @model_validator(mode="before")
    @classmethod
    def _notes_from_their_records(cls, fields: Any) -> Any:
        if isinstance(fields, dict) and "note_records" in fields:
            fields = dict(fields)
            records = {note: note for note in map(as_note, fields.pop("note_records"))}
            fields["notes"] = [records.get(text, text) for text in fields.get("notes", records)]
        return fields


class Judged(Noted):
    """A result whose verdict follows from its notes."""

    if TYPE_CHECKING:
        verdict: Verdict = "ok"

    def add(self, *notes: Note) -> None:
        """The reason for the verdict comes first among the notes."""
        if not notes:
            return
        self.verdict = worst(self.verdict, *(note.severity for note in notes))
        new = [note for note in dict.fromkeys(notes) if note not in self.notes]
        reasons = [note for note in new if note.severity == self.verdict != "ok"]
        self.notes[:] = [*reasons, *self.notes, *(note for note in new if note not in reasons)]


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def listed(names: Sequence[str], most: int = 6) -> str:
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def as_toml(names: str | Sequence[str]) -> str:
    """For a remedy that gives a line of the study.

    >>> print(as_toml(["load", 'µ "dry"']))
    ["load", "µ \\"dry\\""]
    """
    return json.dumps(names, ensure_ascii=False)


def bearing_on(notes: Iterable[Note], *subjects: Subject) -> list[Note]:
    return [note for note in notes if note.subject in subjects]


def said_once(notes: Mapping[str, Iterable[Note]]) -> list[Note]:
    """One note of each kind for the tests that `notes` names: the gravest and commonest first.

    >>> said_once({"A": [caution("worn", "It is worn.")], "B": []})
    ['In 1 of 2 specimens (A): It is worn.']
    """
    kinds: dict[tuple[str, Verdict], dict[str, Note]] = {}
    for name, own in notes.items():
        for note in own:
            kinds.setdefault((note.code or note, note.severity), {}).setdefault(name, note)
    said = [_for_all(alike, len(notes)) for alike in kinds.values()]
    return sorted(said, key=lambda note: (note.severity == "ok", -len(note.tests)))


def _for_all(alike: dict[str, Note], among: int) -> Note:
    (name, first), names = next(iter(alike.items())), list(alike)
    is_on_file = first.code == TEST_LOST and list(alike.values()).count(first) == among
    if among == 1 or is_on_file:
        return first.but(tests=names)
    count = f"{len(names)} of {among} specimens"
    if len(set(alike.values())) > 1:
        count += f", such as {name}"
    elif len(names) < among:
        count += f" ({listed(names, 4)})"
    return first.but(finding=f"In {count}: {first.finding}", tests=names)
