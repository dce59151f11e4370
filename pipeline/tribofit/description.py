"""What a file means. It is decided once, and no later stage guesses at it again."""

from typing import Any, Generic, Literal, TypeVar

from pydantic import Field

from tribofit.records import Record

T = TypeVar("T")

Origin = Literal["stated", "instrument", "guessed"]
Layout = Literal[
    "log",  # sensors, read again and again while a test ran
    "readings",  # a row for each stop or set point of a test, such as a weighing
    "row_per_test",  # a row for each finished test
    "profile",  # points on a worn surface
]
Role = Literal[
    "clock",  # how long or how far the test had run
    "logged",  # read by a sensor while the test ran
    "setting",  # what the test was run at
    "measured",  # found at a stop or after the test, such as a mass, a scar or a mean friction
    "label",  # a name
    "other",  # no channel: only curves and formulas can use it
]
# Entries of `split` that name no column.
EACH_ROW = "row"
RESTART = "restart"  # a test begins wherever the clock falls
BLOCK = "block"  # the title above the rows, or else where their block begins

SHEET = "sheet"  # a column of its own, where a workbook's sheets name their specimens


class Decision(Record, Generic[T]):
    """One entry of a description, and where it came from."""

    value: T
    origin: Origin = "guessed"
    reason: str = ""  # the evidence, as a clause


# Named here, as pickle finds a class only by a name in its module.
LayoutDecision = Decision[Layout]
NamesDecision = Decision[list[str]]
MethodDecision = Decision[str | None]


class ColumnMeaning(Record):
    """What one column of the file holds."""

    number: int | None = None  # its place, from 1; None if it is made of other columns
    header: str
    channel: str | None
    unit: str | None  # as the file writes it
    role: Role = "other"
    origin: Origin
    reason: str = ""


class Step(Record):
    number: float
    line: int  # of its first row
    rows: int
    duration: float | None = None  # s
    means: dict[str, float] = {}  # of the size of load, speed and the like, in SI


class Steps(Record):
    """`columns = { step = ... }` and `split` overrule them."""

    count: int = 1
    source: str = ""  # the column that counts them, or what else sets them apart
    first: list[Step] = []  # a reciprocating rig may write thousands


class Description(Record):
    """Each decision can be stated in `[data.NAME]`, with the key of the same name.

    One without `columns` is blank: `describing.described` fills it in.
    """

    layout: LayoutDecision = Field(default_factory=lambda: LayoutDecision(value="readings"))
    # What tells one test in the file from the next: channels, headers, EACH_ROW or RESTART.
    split: NamesDecision = Field(default_factory=lambda: NamesDecision(value=[]))
    method: MethodDecision = Field(default_factory=lambda: MethodDecision(value=None))
    bodies: NamesDecision = Field(default_factory=lambda: NamesDecision(value=[]))
    steps: Steps = Field(default_factory=Steps)
    parts: int = 1  # the files that the test was joined from
    titles: list[str] = []  # the file's free text, in which a lab names its method
    columns: list[ColumnMeaning] = []
    derived: dict[str, str] = {}  # the formula of each channel that follows from the others

    @property
    def is_log(self) -> bool:
        return self.layout.value == "log"

    def decisions(self) -> dict[str, Decision[Any]]:
        """By the key that states each."""
        return {key: entry for key, entry in self if isinstance(entry, Decision)}

    def role_of(self, channel: str) -> Role | None:
        """None unless the channel is one of the table's own columns."""
        return next((column.role for column in self.columns if column.channel == channel), None)
