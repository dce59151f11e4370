"""The rows of a table as arrays: by pyarrow where a stretch is regular, else cell by cell."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from tribofit.readers import limits
from tribofit.readers.export import Values
from tribofit.readers.findings import Findings
from tribofit.readers.heading import is_header
from tribofit.readers.numbers import (
    EITHER_WAY,
    MISSING_MARKS,
    Kind,
    is_value,
    kind_of,
    parse_number,
    split_unit,
)
from tribofit.readers.other_tables import meanings
from tribofit.readers.source import Source
from tribofit.vocabulary.header_units import readings
from tribofit.vocabulary.headers import read_header
from tribofit.vocabulary.names import RUN_NAMES, SUMMARY_WORDS, fold, names_in

_LONG_STRETCH, _SHORT_STRETCH = 2**22, 2**15  # bytes
_DIFFERENCES = names_in("loss, difference, verlust, differenz, perte, pérdida, perda, ubytek")
_NULLS = sorted({form for mark in MISSING_MARKS for form in (mark, mark.upper())} | {"NaN"})


@dataclass
class Plan:
    """How the rows are to be read."""

    names: list[str]
    decimals: dict[int, str]  # of the numeric columns; the others are text
    usual_width: int  # cells in a row, empty ones included
    is_even: bool  # nearly every row has that many
    heading: list[list[str]]  # lines that may be repeated further down
    missing: list[str]
    units: list[str]  # from the row of units, if there is one


def is_summary(cell: str) -> bool:
    words = fold(cell).split() if len(cell) < 40 else []
    if len(words) == 1 and words[0] in _DIFFERENCES:
        return True
    return bool(words) and words[0] in SUMMARY_WORDS and not re.search(r"\d", cell)


class _Span(NamedTuple):
    start: int
    end: int
    lines: range


@dataclass
class _Stretch:
    lines: NDArray[np.int64]
    columns: dict[int, NDArray[np.float64] | pa.Array]


def read_rows(
    source: Source, start: int, end: int, plan: Plan
) -> tuple[NDArray[np.int64], list[Values], Findings]:
    """The line numbers and columns of the rows between two byte offsets, and what was odd."""
    spans = list(_cut(source.data, start, end, source.line_at(start), _LONG_STRETCH))
    most = sum(len(span.lines) for span in spans)
    limits.check_table(most, len(plan.names))
    lines = np.empty(most, dtype=np.int64)
    numbers = {index: np.empty(most) for index in plan.decimals}
    texts: dict[int, list[pa.Array]] = {i: [] for i in range(len(plan.names)) if i not in numbers}
    findings, count = Findings(), 0
    for stretch in _stretches(source, spans, plan, findings):
        filled = slice(count, count := count + len(stretch.lines))
        lines[filled] = stretch.lines
        for index, values in numbers.items():
            values[filled] = stretch.columns[index]
        for index, pieces in texts.items():
            pieces.append(stretch.columns[index])
        if findings.next_table:
            break
    columns = [
        numbers[index][:count] if index in numbers else pa.chunked_array(texts[index], pa.string())
        for index in range(len(plan.names))
    ]
    return lines[:count], columns, findings


def _cut(data: bytes, start: int, end: int, line: int, size: int) -> Iterator[_Span]:
    values = np.frombuffer(data, np.uint8)
    while start < end:
        stop = data.find(b"\n", start + size, end) + 1 or end
        count = int(np.count_nonzero(values[start : stop - 1] == ord("\n"))) + 1
        yield _Span(start, stop, range(line, line + count))
        start, line = stop, line + count


def _stretches(
    source: Source, spans: Iterable[_Span], plan: Plan, findings: Findings
) -> Iterator[_Stretch]:
    """A long stretch that is not regular is cut up, so that one bad cell costs little."""
    for span in spans:
        if (table := _parse_regular(source, span, plan)) is not None:
            yield from _batches(table, source, span, plan)
            continue
        short = list(_cut(source.data, span.start, span.end, span.lines.start, _SHORT_STRETCH))
        if len(short) > 1:
            yield from _stretches(source, short, plan, findings)
        else:
            yield _read_irregular(source, span, plan, findings)


def _parse_regular(source: Source, span: _Span, plan: Plan) -> pa.Table | None:
    """None unless every line has the usual cells and every number is plainly written."""
    marks, separator = set(plan.decimals.values()), source.separator
    if len(marks) != 1:
        return None
    data: bytes | memoryview = memoryview(source.data)[span.start : span.end]
    has_text = any(index not in plan.decimals for index in range(plan.usual_width))
    if has_text and np.frombuffer(data, np.uint8).max() > 127:
        data = source.text(span.start, span.end).encode() + b"\n"
    if separator == " ":
        data = b"\n".join(b" ".join(row.split()) for row in bytes(data).split(b"\n"))
    names = [str(index) for index in range(plan.usual_width)]
    types = {name: pa.float64() if int(name) in plan.decimals else pa.string() for name in names}
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=len(data) > 2**20),
            pyarrow.csv.ParseOptions(
                delimiter=separator, quote_char=source.has_quotes and '"', ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                column_types=types,
                decimal_point=marks.pop(),
                null_values=_NULLS + plan.missing,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    return table if table.num_rows == len(span.lines) else None  # a stray quote joins lines


def _batches(table: pa.Table, source: Source, span: _Span, plan: Plan) -> Iterator[_Stretch]:
    lines = np.arange(span.lines.start, span.lines.stop)
    if all(table.column(index).null_count for index in plan.decimals if index < plan.usual_width):
        texts = source.text(span.start, span.end).split("\n")
        is_filled = [bool(text.strip(f' "{source.separator}')) for text in texts]
        table, lines = table.filter(is_filled), lines[is_filled]
    for batch in table.to_batches():
        columns = {i: _column(batch, i, i in plan.decimals) for i in range(len(plan.names))}
        yield _Stretch(lines[: len(batch)], columns)
        lines = lines[len(batch) :]


def _column(batch: pa.RecordBatch, index: int, numeric: bool) -> NDArray[np.float64] | pa.Array:
    if index >= batch.num_columns:
        return np.full(len(batch), np.nan) if numeric else pa.nulls(len(batch), pa.string())
    column = batch.column(index)
    return column.to_numpy(zero_copy_only=False) if numeric else column


def _read_irregular(source: Source, span: _Span, plan: Plan, findings: Findings) -> _Stretch:
    texts = source.text(span.start, span.end).split("\n")
    width = len(plan.names)
    heading = [[cell for cell in cells if cell] for cells in plan.heading]
    lines: list[int] = []
    rows: list[list[float | str | None]] = []
    for line, text in enumerate(texts, span.lines.start):
        cells = source.split(text)
        if not any(cells):
            continue
        padded = cells + [""] * (width - len(cells))
        values = {i: parse_number(padded[i], mark) for i, mark in plan.decimals.items()}
        if None in values.values() or not values or len(cells) != plan.usual_width:
            if [cell for cell in cells if cell] in heading:
                findings.headings.append(line)
                above = [cell for cell in source.split(texts[line - span.lines.start - 1]) if cell]
                if lines[-1:] == [line - 1] and len(above) == 1 < width:  # a title such as 6061
                    findings.remarks[lines.pop()] = above[0]
                    rows.pop()
                continue
            if is_header(cells) and not re.match(r"[^\[(]*:", cells[0]):
                if meanings(padded) == meanings(plan.names):
                    findings.headings.append(line)
                    continue
                findings.next_table, findings.next_names = line, cells
                break
            if _is_remark(cells, values, width):
                findings.remarks[line] = " ".join(filter(None, cells))
                continue
            for index in [index for index, value in values.items() if value is None]:
                padded[index] = _without_own_unit(padded[index], index, plan)
                values[index] = parse_number(padded[index], plan.decimals[index])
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
    return _Stretch(np.array(lines, dtype=np.int64), columns)


def _without_own_unit(cell: str, index: int, plan: Plan) -> str:
    """A cell among plain numbers may repeat its column's unit."""
    if not (parts := split_unit(cell)):
        return cell
    unit = read_header(plan.names[index]).unit or "".join(plan.units[index : index + 1])
    return parts[0] if readings(parts[1])[:1] == readings(unit)[:1] else cell


def _is_remark(cells: list[str], values: dict[int, float | None], width: int) -> bool:
    filled = [cell for cell in cells if cell]
    if len(filled) > 1 and filled[0] == cells[0] and 0 in values and filled[0].endswith(":"):
        return True
    if not any(map(is_value, filled)):
        if len(filled) == 2 and _names_setting(filled[0]):
            return True
        return (
            len(filled) == 1 < width or len(filled) < len(values) / 2 or filled[0].startswith("# ")
        )
    labels = [cells[index] for index, value in values.items() if value is None]
    if filled[0].startswith(("# ", "//")) or (labels and is_summary(labels[0])):
        return True
    if len(filled) == 1:
        return kind_of(filled[0]) is Kind.QUANTITY and width > 1  # a title such as "10 N"
    # A name and its value, such as "Load [N]" and 10, where a number belongs.
    return filled[0] in labels and kind_of(filled[0]) is Kind.TEXT and _names_setting(filled[0])


def is_title(cells: list[str]) -> bool:
    """Whether a line above a header belongs to that table, and is no row of the one before."""
    filled = [cell for cell in cells if cell]
    is_setting = _names_setting(filled[0]) and not read_header(filled[0]).label
    return len(filled) == 1 or is_setting or not any(map(is_value, filled))


def _names_setting(cell: str) -> bool:
    meaning = read_header(cell)
    is_name = bool(meaning.channel or meaning.maybe) and meaning.exact
    return is_name or cell.endswith((":", "=")) or fold(cell) in RUN_NAMES


def _mend(
    cells: list[str], values: dict[int, float | None], line: int, plan: Plan, findings: Findings
) -> None:
    """Makes missing what cannot be trusted in an irregular row."""
    surplus = cells[len(plan.names) :]
    is_long = bool(surplus) and kind_of(surplus[0]) is Kind.NUMBER
    is_short = len(cells) < plan.usual_width and len(cells) <= max(values, default=0)
    if is_long or (is_short and plan.is_even):  # its values may stand in the wrong columns
        findings.add("uneven-rows", line)
        values.update(dict.fromkeys(values, math.nan))
    elif is_short:
        findings.add("short-rows", line)
    elif Kind.NUMBER in map(kind_of, surplus):
        findings.add("surplus-cells", line)
    for index, value in values.items():
        if value is None:
            values[index] = math.nan
            if cells[index] not in plan.missing:
                findings.add_text_cell(line, index + 1, plan.names[index], cells[index])


def _note_thousands(cells: list[str], line: int, plan: Plan, findings: Findings) -> None:
    for index, mark in plan.decimals.items():
        cell = cells[index]
        if mark not in cell and len(cell) > 4 and EITHER_WAY.fullmatch(cell):
            findings.add("thousands-mark", line, f" ({cell}, where the decimal mark is '{mark}')")
