"""The engineer's word on single tests: how it is written, which test it names, and its record.

A ruling that has acted is a note on the measurement, and so is stored with the test's rows.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from tribofit.channels import COUNTERS
from tribofit.errors import StudyError
from tribofit.ingest.conditions import Steps, parse_conditions, parse_steps, specimen_key
from tribofit.notes import Note
from tribofit.records import Record
from tribofit.results import Conditions, Ruling
from tribofit.settings import Section, Window

Source = Literal["study", "sheet", "file"]
Kind = Literal["exclude", "steady", "conditions"]

_VERBS = {
    "exclude": "is excluded",
    "steady": "has its steady window stated",
    "conditions": "has conditions stated",
}
_PLACES = {"study": "in the study", "sheet": "in the sheet of specimens", "file": "in the table"}
_KINDS_BY_CODE = {f"{kind}-in-{source}": (kind, source) for kind in _VERBS for source in _PLACES}


def _reason(text: Any) -> str:
    if not isinstance(text, str) or not text.strip():
        raise StudyError('Give the reason, as in `exclude = "ball slipped"`, or remove the key.')
    return " ".join(text.split())


class StatedTests(Section):
    """The keys that hold for all tests of a data set, and that one test can have of its own."""

    conditions: Annotated[Conditions, BeforeValidator(parse_conditions)] = {}
    """What the files do not record, as in { pin_diameter = "8 mm", batch = "A" }: any channel, or a
    label of your own. They overrule the sheet of specimens and the file."""
    steps: Annotated[Steps, BeforeValidator(parse_steps)] = {}
    """A condition for each step of a test, as in { track_radius = ["6 mm", "9 mm"] }. If the file
    does not show the steps, add where each starts, as in from = ["0 min", "5 min"]."""

    @model_validator(mode="after")
    def _each_stated_once(self) -> Self:
        if both := sorted(self.conditions.keys() & self.steps.keys() - {*COUNTERS}):
            raise StudyError(f"{both[0]} is in both conditions and steps. Remove one of them.")
        return self


class TestOptions(StatedTests):
    """A `[data.NAME.tests.SPECIMEN]` section."""

    exclude: Annotated[str, BeforeValidator(_reason)] | None = None
    """The reason why this test is left out of all results."""
    steady: Window | None = None
    """This test's own steady window."""

    @model_validator(mode="before")
    @classmethod
    def _is_one_table(cls, keys: Any) -> Any:
        if not isinstance(keys, Mapping | cls):
            raise StudyError('Write it as a table, such as { exclude = "ball slipped" }.')
        inner = keys.items() if isinstance(keys, Mapping) else ()
        if any(isinstance(value, Mapping) and key not in cls.model_fields for key, value in inner):
            raise StudyError('Put a name that has a dot in quotes, as in tests."A.csv".')
        return keys


class Word(Record):
    """What the study or the sheet rules on one test of a file, or on the whole file."""

    source: Source
    test: str = ""  # its label or its specimen's name; blank for the whole file
    exclude: str | None = None
    steady: Window | None = None
    conditions: Conditions = {}
    steps: Steps = {}

    def names(self, names: Iterable[str]) -> bool:
        """Whether it is about the test that has these names."""
        return not self.test or specimen_key(self.test) in map(specimen_key, names)


def file_key(name: str) -> str:
    """A file's name or path without the differences that typing brings."""
    plain = unicodedata.normalize("NFC", name).replace("\\", "/")
    return specimen_key(re.sub(r"^(\.{0,2}/)+", "", plain))


def file_keys(path: PurePath) -> list[str]:
    """Every way to name the file, the fullest first."""
    tails = ["/".join(path.parts[start:]) for start in range(len(path.parts))]
    return [file_key(name) for name in (*tails, *(t.removesuffix(path.suffix) for t in tails))]


def readings_of(name: str, data: str) -> list[tuple[str, str]]:
    """The file and the label that a test's name may consist of, as in "weighings (main): S1".

    >>> readings_of("a.csv (main): S1", "main")[1]
    ('a.csv', 'S1')
    """
    cuts = [(name[: colon.start()], name[colon.end() :]) for colon in re.finditer(": ?", name)]
    return [
        (file_key(file.removesuffix(f" ({data})")), label) for file, label in [(name, ""), *cuts]
    ]


def ruling_note(kind: Kind, source: Source, names: list[str], text: str) -> Note:
    """`names` start with the test's label. There are none where the whole file is meant."""
    who = f"The test {names[0]}" if names and names[0] else "The file"
    finding = f"{who} {_VERBS[kind]} {_PLACES[source]}: {text}."
    return Note(f"{kind}-in-{source}", finding, tests=names)


def ruling_in(note: Note) -> Ruling | None:
    """The ruling that the note records, if any. Its `test` is the label."""
    if note.code not in _KINDS_BY_CODE:
        return None
    kind, source = _KINDS_BY_CODE[note.code]
    text = note.finding.partition(f" {_VERBS[kind]} {_PLACES[source]}: ")[2].removesuffix(".")
    label = next(iter(note.tests), "")
    return Ruling.model_validate({"test": label, "kind": kind, "text": text, "source": source})


def stated_windows(notes: Iterable[Note]) -> dict[str, Window]:
    """By the test's label. A blank label stands for all the tests of the file."""
    rulings = filter(None, map(ruling_in, notes))
    return {one.test: Window.from_text(one.text) for one in rulings if one.kind == "steady"}
