"""The rows of a table as arrays: by pyarrow where a stretch is regular, else cell by cell."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from tribofit.readers import limits
from tribofit.readers.layout import is_header, other_table_note
from tribofit.readers.numbers import EITHER_WAY, MISSING_MARKS, Kind, kind_of, parse_number
from tribofit.readers.source import Source
from tribofit.readers.vocabulary import SUMMARY_WORDS, fold

_STRETCH_BYTES = 2**20
_EXAMPLES = 3
_NULLS = sorted({form for mark in MISSING_MARKS for form in (mark, mark.upper())} | {"NaN"})
Values: TypeAlias = NDArray[np.float64] | pa.ChunkedArray


@dataclass
class Plan:
    """How the rows are to be read."""

    names: list[str]
    decimals: dict[int, str]  # of the numeric columns; the others are text
    usual_width: int  # cells in a row, empty ones included
    heading: list[list[str]]  # lines that may be repeated further down
    missing: list[str]


@dataclass
class Findings:
    """What was out of the ordinary, as counts and a few examples of each kind."""

    counts: dict[str, int] = field(default_factory=dict)
    examples: dict[str, list[str]] = field(default_factory=dict)

    def add(self, what: str, place: str) -> None:
        self.counts[what] = self.counts.get(what, 0) + 1
        if self.counts[what] <= _EXAMPLES:
            self.examples.setdefault(what, []).append(place)

    def add_text_cell(self, line: int, column: str, cell: str) -> None:
        what = "Text where a number belongs was read as missing"
        self.add(what, f"line {line}, column '{column}' ('{excerpt(cell)}')")

    def notes(self) -> list[str]:
        notes = []
        for what, count in self.counts.items():
            more = f"; and {count - _EXAMPLES:,} more" if count > _EXAMPLES else ""
            notes.append(f"{what}: {'; '.join(self.examples[what])}{more}.")
        return notes


def excerpt(text: str) -> str:
    text = "".join(char if char.isprintable() else " " for char in text[:41]).strip()
    return text if len(text) <= 40 else text[:40] + "…"


def is_summary(cell: str) -> bool:
    words = fold(cell).split() if len(cell) < 40 else []
    return bool(words) and words[0] in SUMMARY_WORDS and not re.search(r"\d", cell)


@dataclass
class _Stretch:
    lines: NDArray[np.int64]
    columns: dict[int, NDArray[np.float64] | pa.Array]
    line_count: int
    next_table: int | None = None


def read_rows(
    source: Source, start: int, end: int, plan: Plan
) -> tuple[NDArray[np.int64], list[Values], list[str]]:
    """The line numbers and columns of the rows between two byte offsets, and notes."""
    most = sum(map(_count_lines, _cut(source, start, end)))
    limits.check_table(most, len(plan.names))
    lines = np.empty(most, dtype=np.int64)
    numbers = {index: np.empty(most) for index in plan.decimals}
    texts: dict[int, list[pa.Array]] = {i: [] for i in range(len(plan.names)) if i not in numbers}
    findings, notes = Findings(), []
    line, count = source.line_at(start), 0
    for data in _cut(source, start, end):
        stretch = _read_regular(data, source.separator, line, plan)
        stretch = stretch or _read_irregular(bytes(data), source, line, plan, findings)
        filled = slice(count, count + len(stretch.lines))
        lines[filled] = stretch.lines
        for index, values in numbers.items():
            values[filled] = stretch.columns[index]
        for index, pieces in texts.items():
            pieces.append(stretch.columns[index])
        line, count = line + stretch.line_count, filled.stop
        if stretch.next_table:
            notes.append(other_table_note(stretch.next_table))
            break
    columns = [
        numbers[index][:count] if index in numbers else pa.chunked_array(texts[index], pa.string())
        for index in range(len(plan.names))
    ]
    return lines[:count], columns, findings.notes() + notes


def _cut(source: Source, start: int, end: int) -> Iterator[memoryview]:
    while start < end:
        stop = source.data.find(b"\n", start + _STRETCH_BYTES, end) + 1 or end
        yield memoryview(source.data)[start:stop]
        start = stop


def _count_lines(data: memoryview) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8)[:-1] == ord("\n"))) + 1


def _read_regular(data: memoryview, separator: str, line: int, plan: Plan) -> _Stretch | None:
    """None unless every line has the usual cells and every number is plainly written."""
    marks = set(plan.decimals.values())
    if len(marks) != 1 or marks == {separator} or not 0 < plan.usual_width <= len(plan.names):
        return None
    if separator == " ":
        data = memoryview(b"\n".join(b" ".join(row.split()) for row in bytes(data).split(b"\n")))
    names = [str(index) for index in range(plan.usual_width)]
    types = {name: pa.float64() if int(name) in plan.decimals else pa.string() for name in names}
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)),
            pyarrow.csv.ReadOptions(
                column_names=names, use_threads=False, block_size=len(data) + 1
            ),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=types,
                decimal_point=marks.pop(),
                null_values=_NULLS + plan.missing,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    rows = table.num_rows
    if rows != _count_lines(data):
        return None  # a stray quote has swallowed line ends
    columns = {
        index: _column(table, index, index in plan.decimals) for index in range(len(plan.names))
    }
    stretch = _Stretch(np.arange(line, line + rows), columns, rows)
    if all(table.column(index).null_count for index in plan.decimals if index < len(names)):
        _drop_empty_rows(stretch, bytes(data), separator)
    return stretch


def _column(table: pa.Table, index: int, numeric: bool) -> NDArray[np.float64] | pa.Array:
    if index >= table.num_columns:
        return np.full(table.num_rows, np.nan) if numeric else pa.nulls(table.num_rows, pa.string())
    column = table.column(index)
    return column.to_numpy() if numeric else column.combine_chunks()


def _drop_empty_rows(stretch: _Stretch, data: bytes, separator: str) -> None:
    blanks = b' "' + separator.encode()
    lines = data.split(b"\n")[: stretch.line_count]
    keep = np.array([bool(line.strip(blanks)) for line in lines], dtype=bool)
    stretch.lines = stretch.lines[keep]
    for index, values in stretch.columns.items():
        stretch.columns[index] = (
            values[keep] if isinstance(values, np.ndarray) else values.filter(keep)
        )


def _read_irregular(
    data: bytes, source: Source, first: int, plan: Plan, findings: Findings
) -> _Stretch:
    texts = data.decode().removesuffix("\n").split("\n")
    width = len(plan.names)
    heading = [[cell for cell in cells if cell] for cells in plan.heading]
    lines: list[int] = []
    rows, next_table = [], None
    for line, text in enumerate(texts, first):
        cells = source.split(text)
        if not any(cells):
            continue
        padded = cells + [""] * (width - len(cells))
        values = {i: parse_number(padded[i], mark) for i, mark in plan.decimals.items()}
        if None in values.values() or not values or len(cells) != plan.usual_width:
            if [cell for cell in cells if cell] in heading:
                continue
            if is_header(cells) and (lines or line > first):
                next_table = line
                break
            if _is_remark(cells, values, width):
                findings.add(
                    "Lines that are not data were left out", f"line {line} ('{excerpt(text)}')"
                )
                continue
            _mend(cells, values, line, plan, findings)
        lines.append(line)
        rows.append([values.get(index, cell) for index, cell in enumerate(padded[:width])])
        _note_thousands(padded, line, plan, findings)
    columns = {
        index: np.array([row[index] for row in rows], dtype=float)
        if index in plan.decimals
        else pa.array([row[index] for row in rows], pa.string())
        for index in range(width)
    }
    return _Stretch(np.array(lines, dtype=np.int64), columns, len(texts), next_table)


def _is_remark(cells: list[str], values: dict[int, float | None], width: int) -> bool:
    filled = [cell for cell in cells if cell]
    if not any(kind_of(cell).value > Kind.TEXT.value for cell in filled):
        return (
            len(filled) == 1 < width or len(filled) < len(values) / 2 or filled[0].startswith("# ")
        )
    labels = [cells[index] for index, value in values.items() if value is None]
    return filled[0].startswith(("# ", "//")) or (bool(labels) and is_summary(labels[0]))


def _mend(
    cells: list[str], values: dict[int, float | None], line: int, plan: Plan, findings: Findings
) -> None:
    """Makes missing what cannot be trusted in an irregular row."""
    surplus = cells[len(plan.names) :]
    if surplus and kind_of(surplus[0]) is Kind.NUMBER:
        findings.add("Rows with too many values were read as missing", f"line {line}")
        values.update(dict.fromkeys(values, math.nan))
    elif len(cells) < plan.usual_width and len(cells) <= max(values, default=0):
        findings.add("Rows have fewer values than the others", f"line {line}")
    for index, value in values.items():
        if value is None:
            values[index] = math.nan
            if cells[index] not in plan.missing:
                findings.add_text_cell(line, plan.names[index], cells[index])


def _note_thousands(cells: list[str], line: int, plan: Plan, findings: Findings) -> None:
    for index, mark in plan.decimals.items():
        cell = cells[index]
        if mark not in cell and len(cell) > 4 and EITHER_WAY.fullmatch(cell):
            what = f"The decimal mark is '{mark}', so the other mark was read as parting thousands"
            findings.add(what, f"line {line} ({cell})")
