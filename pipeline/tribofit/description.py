"""What a file means. It is decided once, and no later stage guesses at it again."""

from typing import Generic, Literal, TypeVar

from tribofit.records import Record

T = TypeVar("T")

Origin = Literal["stated", "instrument", "guessed"]
Layout = Literal[
    "log",  # sensors, read again and again while a test ran
    "readings",  # a row for each stop or set point of a test, such as a weighing
    "row_per_test",  # a row for each finished test
    "profile",  # points on a worn surface
]


class Decision(Record, Generic[T]):
    """One entry of a description, and where it came from."""

    value: T
    origin: Origin
    reason: str = ""  # the evidence for a guess, in a few words


class ColumnMeaning(Record):
    """What one column of the file holds."""

    number: int  # its place, from 1
    header: str
    channel: str | None  # None for a label, or a number that no stage knows
    unit: str | None  # as the file writes it
    origin: Origin
    reason: str = ""


class Description(Record):
    """Each entry can be stated with the key of the same name in `[data.NAME]`."""

    layout: Decision[Layout]
    split: Decision[list[str]]  # what tells one test in the file from the next
    method: Decision[str | None]
    columns: list[ColumnMeaning] = []
