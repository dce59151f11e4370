"""A table as the file has it: headers and values, before anything is made of their meaning."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import count, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tribofit.channels import CHANNELS
from tribofit.errors import AmbiguousFileError
from tribofit.readers import limits
from tribofit.readers.decimals import find_decimals, numbers_in
from tribofit.readers.ending import find_end
from tribofit.readers.headers import bare_unit, read_header
from tribofit.readers.layout import Layout, NoRowsError, check_width, find_layout
from tribofit.readers.numbers import Kind, is_value, kind_of
from tribofit.readers.options import ReadOptions
from tribofit.readers.rows import Findings, Plan, TextCells, Values, read_rows
from tribofit.readers.source import Line, Source
from tribofit.readers.vocabulary import SPECIMEN_WORDS, fold


@dataclass(eq=False)
class Field:
    """One column of the file."""

    header: str
    values: Values
    number: int  # its place, from 1
    unit: str | None = None  # from a row of units, or the like
    group: str = ""  # the name above its header
    decimal: str | None = None
    text_cells: TextCells | None = None

    @property
    def is_text(self) -> bool:
        return not isinstance(self.values, np.ndarray)

    @property
    def is_unnamed(self) -> bool:
        return self.header == f"column {self.number}"

    @property
    def is_empty(self) -> bool:
        if isinstance(self.values, np.ndarray):
            return bool(np.isnan(self.values[:1]).all() and np.isnan(self.values).all())
        return not pc.max(pc.binary_length(self.values)).as_py()

    def is_called(self, name: str | int) -> bool:
        """Whether a study that says `name` means this column."""
        if isinstance(name, int):
            return name == self.number
        return fold(name) in (fold(self.header), read_header(self.header).name) and bool(name)


@dataclass
class Table:
    fields: list[Field]
    lines: NDArray[np.int64]
    above: list[Line] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    decimal: str | None = None


def read_table(source: Source, options: ReadOptions) -> Table:
    """The main table of `source`."""
    layout = find_layout(source, options)
    plan, decimals = _make_plan(source, layout, options)
    start = layout.rows[0].start
    end, end_notes = find_end(source, start, plan)
    lines, columns, findings = read_rows(source, start, end, plan)
    if not len(lines):
        raise NoRowsError("The file has no whole row of data.", line=layout.rows[0].number)
    fields = [
        Field(name, values, number, decimal=decimal, text_cells=findings.text_cells.get(number))
        for number, name, values, decimal in zip(count(1), plan.names, columns, decimals)
    ]
    for column, unit in zip(fields, layout.units, strict=False):
        column.unit = bare_unit(unit) or None
    for column, group in zip(fields, layout.groups, strict=False):
        column.group = group
    fields += _specimens_from_titles(layout, findings, lines, len(fields) + 1)
    notes = layout.notes + findings.notes() + end_notes
    decimal = next(iter(plan.decimals.values()), source.decimal)
    return Table(fields, lines, layout.above, notes, decimal)


def _make_plan(source: Source, layout: Layout, options: ReadOptions) -> tuple[Plan, list[str]]:
    """What a sample of the rows shows: how to read them, and every column's decimal mark."""
    start = layout.rows[0].start
    rows = [line.cells for line in layout.rows] + source.sample(start)
    rows = [row for row in rows if any(map(is_value, row))]
    if not rows:
        raise NoRowsError("No row below the header holds a number.", line=layout.rows[0].number)
    usual_width, usual = Counter(map(len, rows)).most_common(1)[0]
    width = max(usual_width, len(layout.names))
    limits.check_table(1, width)
    names = _column_names(layout, width, options, source.separator)
    columns = [
        [] if _is_label(name, index + 1, options) else [r[index] for r in rows if index < len(r)]
        for index, name in enumerate(names)
    ]
    decimals = find_decimals(source, start, [numbers_in(cells) for cells in columns], names)
    plan = Plan(
        names,
        {i: decimals[i] for i, cells in enumerate(columns) if _is_numeric(cells, options)},
        usual_width,
        is_even=usual > 0.9 * len(rows),
        heading=[line.cells for line in layout.heading],
        missing=[mark for mark in options.missing if isinstance(mark, str)],
    )
    return plan, decimals


def _specimens_from_titles(
    layout: Layout, findings: Findings, lines: NDArray[np.int64], number: int
) -> list[Field]:
    """Where lines such as "Specimen B" part the rows into blocks, a column of those titles."""
    if not findings.remarks:
        return []
    above = {line.number: " ".join(filter(None, line.cells)) for line in layout.above}
    first = [line for line, text in above.items() if _is_title(text)][-1:]
    later = [line for line, text in findings.remarks.items() if _is_title(text)]
    if not first or not later:
        return []
    titles = [above[first[0]], *map(findings.remarks.pop, later)]
    return [Field("specimen", text_values(titles).take(np.searchsorted(later, lines)), number)]


def _is_title(text: str) -> bool:
    words = fold(text[:100]).split()
    return 1 < len(words) < 6 and words[0] in SPECIMEN_WORDS


def _column_names(layout: Layout, width: int, options: ReadOptions, separator: str) -> list[str]:
    names = layout.names
    if isinstance(options.columns, list) and options.columns:
        names = options.columns
        if len(names) > width:
            raise AmbiguousFileError(
                f"`columns` has {len(names)} names, but the rows have {width} values.",
                "Correct `columns` or `separator`.",
                line=layout.rows[0].number,
            )
    else:
        check_width(layout, separator)
    padded = zip_longest(range(1, width + 1), names, fillvalue="")
    return [str(name) or f"column {number}" for number, name in padded]


def _is_numeric(cells: list[str], options: ReadOptions) -> bool:
    kinds = [kind_of(cell) for cell in cells if cell not in options.missing]
    numbers = kinds.count(Kind.NUMBER)
    return numbers > 0 and 2 * numbers >= len(kinds) - kinds.count(Kind.MISSING)


def _is_label(name: str, number: int, options: ReadOptions) -> bool:
    """Whether a column holds names, which stay text even where they look like numbers."""
    column = Field(name, np.empty(0), number)
    for channel, stated in options.stated_columns().items():
        if column.is_called(stated):
            return CHANNELS[channel].unit is None
    meaning = read_header(name)
    return (
        meaning.channel is not None and CHANNELS[meaning.channel].unit is None and not meaning.rank
    )


def text_values(values: list[str]) -> pa.ChunkedArray:
    return pa.chunked_array([pa.array(values, pa.string())])
