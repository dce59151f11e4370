"""What a reader gives: tables as they are written, and what the instrument says about them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tribofit.notes import Note
from tribofit.vocabulary.headers import Meaning, read_header
from tribofit.vocabulary.names import fold

Values: TypeAlias = NDArray[np.float64] | pa.ChunkedArray
ColumnName = str | int | list[str | int]  # a header, a number from 1, or several
Setting = tuple[str, str]  # a name and its value, as written above a table
# An instrument's own names for its columns, as `fold` gives them: the channel (None for a
# column that only sounds like one), and the unit that it has where the file gives none.
# Of two names for one channel the earlier is preferred.
Glossary = Mapping[str, tuple[str | None, str | None]]


@dataclass
class TextCells:
    """The cells of a numeric column that hold text: the first, and how many there are."""

    line: int
    text: str
    count: int = 0  # without the errors of formulas, which cast no doubt on the other cells


@dataclass(eq=False)
class Field:
    """One column of the file."""

    header: str
    values: Values
    number: int  # its place, from 1; 0 if it is made of other columns
    unit: str | None = None  # from a row of units, or the like
    group: str = ""  # the name above its header
    decimal: str | None = None
    text_cells: TextCells | None = None

    @property
    def is_text(self) -> bool:
        return not isinstance(self.values, np.ndarray)

    @property
    def numbers(self) -> NDArray[np.float64]:
        """The values of a column that is no text."""
        return np.asarray(self.values)

    @property
    def meaning(self) -> Meaning:
        """What its header and its unit say, before anything else is looked at."""
        return read_header(self.header, self.unit)

    @property
    def name(self) -> str:
        """The header, folded and without its unit."""
        return read_header(self.header).name

    @property
    def is_unnamed(self) -> bool:
        return self.header == f"column {self.number}"

    @property
    def is_empty(self) -> bool:
        if isinstance(self.values, np.ndarray):
            starts_well = len(self.values) and not math.isnan(self.values[0])
            return not starts_well and bool(np.isnan(self.values).all())
        return not pc.max(pc.binary_length(self.values)).as_py()

    def is_called(self, name: ColumnName) -> bool:
        """Whether a study that says `name` means this column."""
        if isinstance(name, list):
            return any(map(self.is_called, name))
        if isinstance(name, int):
            return name == self.number
        return fold(name) in (fold(self.header), self.name) and bool(name)


@dataclass
class Table:
    fields: list[Field]
    lines: NDArray[np.int64]
    notes: list[Note] = field(default_factory=list)
    decimal: str | None = None
    titles: dict[int, str] = field(default_factory=dict)  # the text above it, by line
    remarks: dict[int, str] = field(default_factory=dict)  # the text among its rows, by line
    footnotes: list[str] = field(default_factory=list)  # the text below its rows
    headings: list[int] = field(default_factory=list)  # the lines that repeat its header
    settings: list[Setting] = field(default_factory=list)
    glossary: Glossary = field(default_factory=dict)
    step: int | None = None  # where the rig writes a table for each step
    began: float | None = None  # in seconds, from the start of some day

    def keep(self, rows: NDArray[np.intp]) -> None:
        self.lines = self.lines[rows]
        for column in self.fields:
            column.values = column.values.take(rows)


@dataclass
class Export:
    """One file, or one sheet of a workbook. Its tables follow each other in one test."""

    tables: list[Table]
    settings: list[Setting] = field(default_factory=list)  # that hold for all tables
    notes: list[Note] = field(default_factory=list)
    lacks: dict[str, Note] = field(default_factory=dict)  # why the rig gives no such channel
    comment: str = ""  # the operator's
    method: str | None = None  # the only one that the rig can run
    clock_restarts: bool = False  # with each table
    format: str = ""


def text_values(values: list[str]) -> pa.ChunkedArray:
    return pa.chunked_array([pa.array(values, pa.string())])
