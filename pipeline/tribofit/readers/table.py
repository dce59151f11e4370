"""A table as the file has it: headers and values, before anything is made of their meaning."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tribofit.channels import CHANNELS
from tribofit.errors import AmbiguousFileError
from tribofit.readers import limits
from tribofit.readers.decimals import find_decimals, numbers_in
from tribofit.readers.headers import bare_unit, read_header
from tribofit.readers.layout import Layout, NoRowsError, check_width, find_layout
from tribofit.readers.numbers import Kind, kind_of
from tribofit.readers.options import ReadOptions
from tribofit.readers.rows import Findings, Plan, Values, excerpt, is_summary, read_rows
from tribofit.readers.source import Line, Source
from tribofit.readers.vocabulary import AVERAGE_WORDS, SPECIMEN_WORDS, fold

_LONGEST_FOOTER = 200
_ROWS_TO_COMPARE = 20
_MACHINE_DIGITS = 6  # nobody types so many decimals


@dataclass(eq=False)
class Field:
    """One column of the file."""

    header: str
    values: Values
    number: int  # its place, from 1
    unit: str | None = None  # from a row of units, or the like
    group: str = ""  # the name above its header
    decimal: str | None = None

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
    start = layout.rows[0].start
    rows = [line.cells for line in layout.rows] + source.sample(start)
    rows = [row for row in rows if any(kind_of(cell).value > Kind.TEXT.value for cell in row)]
    if not rows:
        raise NoRowsError("No row below the header holds a number.", line=layout.rows[0].number)
    usual_width, usual = Counter(map(len, rows)).most_common(1)[0]
    width = max(usual_width, len(layout.names))
    limits.check_table(1, width)
    names = _column_names(layout, width, options, source.separator)
    cells = list(zip_longest(names, *rows, fillvalue=""))[:width]
    numbers = [numbers_in(column[1:]) for column in cells]
    numeric = [
        index
        for index, column in enumerate(cells)
        if _is_numeric(column[1:], options) and not _is_label(names[index], index + 1, options)
    ]
    shown = [[] if _is_label(names[i], i + 1, options) else numbers[i] for i in range(width)]
    decimals = find_decimals(source, start, shown, names)
    plan = Plan(
        names,
        {index: decimals[index] for index in numeric},
        usual_width,
        usual > 0.9 * len(rows),
        [line.cells for line in layout.heading],
        [mark for mark in options.missing if isinstance(mark, str)],
    )
    end, end_notes = _find_end(source, start, plan)
    lines, columns, findings = read_rows(source, start, end, plan)
    if not len(lines):
        raise NoRowsError("The file has no whole row of data.", line=layout.rows[0].number)
    details = zip_longest(names, layout.units[:width], layout.groups[:width], fillvalue="")
    fields = [
        Field(name, columns[index], index + 1, bare_unit(unit) or None, group, decimals[index])
        for index, (name, unit, group) in enumerate(details)
    ]
    fields += _specimens_from_titles(layout, findings, lines, width + 1)
    notes = findings.notes()
    decimal = decimals[numeric[0]] if numeric else source.decimal
    return Table(fields, lines, layout.above, layout.notes + notes + end_notes, decimal)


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


def _is_numeric(cells: tuple[str, ...], options: ReadOptions) -> bool:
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


def _find_end(source: Source, start: int, plan: Plan) -> tuple[int, list[str]]:
    """Where the rows end: before a footer, and before a last row that was cut off."""
    data, end, notes = source.data, len(source.data), []
    for _ in range(_LONGEST_FOOTER):
        begin = data.rfind(b"\n", 0, max(end - 1, 0)) + 1
        if begin <= start:
            break
        text = source.text(begin, end)
        cells = source.split(text)
        if not data.endswith(b"\n", 0, end) and _is_cut_off(source, begin, cells, plan):
            notes.append(
                f"The file ends in the middle of line {source.line_at(begin)}, which was left out."
            )
        elif not _is_footer(cells, plan):
            break
        elif any(kind_of(cell) is Kind.NUMBER for cell in cells):
            line = source.line_at(begin)
            notes.append(f"Line {line} ('{excerpt(text)}') is a footer, and was left out.")
        end = begin
    return end, notes[::-1][-3:]


def _is_footer(cells: list[str], plan: Plan) -> bool:
    filled = [(index, cell) for index, cell in enumerate(cells) if cell]
    if not filled:
        return True
    if is_summary(filled[0][1]) and (filled[0][0] in plan.decimals or not all(cells)):
        return True
    if fold(filled[0][1]) in AVERAGE_WORDS:
        return True
    kinds = [kind_of(cell) for index, cell in filled if index in plan.decimals]
    if not plan.decimals:
        return len(filled) < 2
    if Kind.NUMBER in kinds:
        return kinds[0] is Kind.TEXT and (len(filled) < len(plan.decimals) or ":" in filled[0][1])
    if len(plan.names) == 1:
        return Kind.TEXT in kinds and " " in filled[0][1]
    is_prose = Kind.TEXT in kinds and len({cell for _, cell in filled}) > 1
    return is_prose or len(filled) < max(len(plan.decimals), 2)


def _is_cut_off(source: Source, begin: int, cells: list[str], plan: Plan) -> bool:
    """Whether a last line without a line end has lost cells, or digits of its last number."""
    if not any(cells) or (_is_footer(cells, plan) and not re.search(r"^[-+\d]", "".join(cells))):
        return False
    before = source.text(max(begin - 2**14, 0), begin).split("\n")
    rows = [row for text in before[-_ROWS_TO_COMPARE:] if any(row := source.split(text))]
    if len(cells) < min([plan.usual_width, *map(len, rows[-3:])]):
        return True
    ends = [row[-1] for row in rows]
    numbers = [end for end in ends if kind_of(end) is Kind.NUMBER]
    if len(cells) - 1 not in plan.decimals or len(numbers) < 3:
        return False
    tails = {_tail_length(number) for number in numbers}
    has_mark, digits = usual = max(tails)
    # A writer that drops final zeros gives a shorter number now and then: few rows prove little.
    is_proven = len(numbers) == _ROWS_TO_COMPARE or (has_mark and digits >= _MACHINE_DIGITS)
    if kind_of(cells[-1]) is not Kind.NUMBER:
        return is_proven and cells[-1] in ("", "-", "+")
    is_padded = has_mark and any(number.endswith("0") for number in numbers)
    return len(tails) == 1 and _tail_length(cells[-1]) < usual and (is_proven or is_padded)


def _tail_length(number: str) -> tuple[bool, int]:
    """Whether a number has a decimal mark, and how many characters follow it."""
    parts = re.split("[.,]", number.lstrip("+-"))
    return len(parts) > 1, len(parts[-1])


def text_values(values: list[str | None]) -> pa.ChunkedArray:
    return pa.chunked_array([pa.array(values, pa.string())])
