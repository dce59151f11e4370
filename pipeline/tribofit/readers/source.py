"""Lines of cells. Text files and sheets both take this form, so every format reads from either."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from tribofit.notes import Note
from tribofit.readers import limits
from tribofit.readers.decoding import decode, prepare
from tribofit.readers.numbers import Kind, is_value, kind_of
from tribofit.readers.options import ReadOptions
from tribofit.vocabulary.header_units import readings

_HEAD_BYTES = 2**13
_SAMPLE_LINES = 10
_SMALL_BYTES = 1500  # up to here, every line is sampled
_BLANKS = b'\r\n\t ,;"'
_ONE_COLUMN = "\t"


class Line(NamedTuple):
    number: int
    start: int  # in the source's bytes
    end: int  # past the line end
    text: str
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Source:
    data: bytes  # lines end in LF or CRLF
    separator: str  # " " stands for any run of blanks
    decimal: str | None = None  # where it is stated or known
    encoding: str = "utf-8"
    first_line: int = 1
    notes: list[Note] = field(default_factory=list)

    @cached_property
    def head(self) -> str:
        """The start of the text in lower case and without quotes, to recognise a format by."""
        return self.text(0, _HEAD_BYTES).replace('"', "").lower()

    @cached_property
    def has_quotes(self) -> bool:
        return b'"' in self.data

    def text(self, start: int, end: int) -> str:
        """The text between two byte offsets, with LF between its lines and none at the end."""
        text = decode(self.data[start:end], self.encoding)
        return text.replace("\r\n", "\n").replace("\r", "?").removesuffix("\n")

    def line_around(self, offset: int) -> str:
        start = self.data.rfind(b"\n", 0, offset) + 1
        return self.text(start, self.data.find(b"\n", offset) + 1 or len(self.data))

    def split(self, text: str) -> list[str]:
        return split_cells(text, self.separator)

    def lines(self, start: int = 0) -> Iterator[Line]:
        """The lines that are not blank, from the byte `start` on."""
        number = self.line_at(start)
        while start < len(self.data):
            end = self.data.find(b"\n", start) + 1 or len(self.data)
            text = self.text(start, end)
            if any(cells := self.split(text)):
                yield Line(number, start, end, text, cells)
            number, start = number + 1, end

    def line_at(self, offset: int) -> int:
        return self.first_line + self.data.count(b"\n", 0, offset)

    def sample(self, start: int = 0) -> list[list[str]]:
        """The cells of a few lines, spread evenly from the byte `start` to the end."""
        return [self.split(text) for text in _spread(self, start)]

    def cut(self, pattern: str) -> list["Source"]:
        """What precedes the first line that starts with `pattern`, then a part for each such."""
        marks = re.finditer(rf'(?im)^[ \t,;"]*+(?:{pattern})'.encode(), self.data)
        starts = [0, *(mark.start() for mark in marks)]
        parts, line = [], self.first_line
        for start, end in zip(starts, [*starts[1:], len(self.data)], strict=True):
            parts.append(replace(self, data=self.data[start:end], first_line=line))
            line += self.data.count(b"\n", start, end)
        return parts

    def since(self, line: Line) -> "Source":
        return replace(self, data=self.data[line.start :], first_line=line.number)


def split_cells(text: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', text)]
    cells = text.split(separator)
    if '"' in text and len(text) < csv.field_size_limit():
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    return list(map(str.strip, cells))


def text_source(data: bytes, options: ReadOptions) -> Source:
    data, encoding, notes = prepare(data, options.encoding)
    source = Source(without_empty_end(data), _ONE_COLUMN, options.decimal, encoding, notes=notes)
    declared = re.match(rb'(?i)"?sep=([\t,;|])', data)
    separator = options.separator or (declared[1].decode() if declared else _find_separator(source))
    return replace(source, separator=separator)


def without_empty_end(data: bytes) -> bytes:
    """Spreadsheets write thousands of rows of bare separators, which would fill every sample."""
    if data[-200:].strip(_BLANKS):
        return data
    return data[: data.find(b"\n", len(data.rstrip(_BLANKS))) + 1 or len(data)]


def _spread(source: Source, start: int) -> list[str]:
    size = len(source.data) - start
    if size < _SMALL_BYTES:
        return source.text(start, len(source.data)).split("\n")
    points = [start + int(size * (index + 0.7) / _SAMPLE_LINES) for index in range(_SAMPLE_LINES)]
    if not start:  # a short table may follow a long text
        points += [len(source.data) - back for back in (60, 30, 3)]
    return [source.line_around(point) for point in points]


def _find_separator(source: Source) -> str:
    """The mark that parts most lines into values. A comma may be decimal, so it comes last."""
    lines = [line for line in _spread(source, 0) if line.strip()]
    counts = {}
    for mark in "\t;|,":
        counts[mark] = sum(_has_values(line, mark) for line in lines if mark in line)
        if mark != "," and counts[mark] > 0.6 * len(lines):
            return mark
    mark = next(mark for mark in counts if counts[mark] >= 0.6 * max(counts.values()))
    if counts[mark] and mark != ",":
        return mark
    spaced = sum(_is_spaced(line) for line in lines)
    if spaced > 0.6 * counts[mark] and spaced > 0.6 * sum(map(_is_number, lines)):
        return " "
    if counts[mark]:
        return _ONE_COLUMN if _is_one_column(source, lines) else mark
    if any(map(_is_number, lines)):
        return _ONE_COLUMN
    return max("\t;,|", key=lambda mark: sum(mark in line for line in lines))


def _is_number(line: str) -> bool:
    return kind_of(line.strip().strip('"')) is Kind.NUMBER


def _has_values(line: str, mark: str) -> bool:
    cells = split_cells(line, mark)[: limits.COLUMNS]
    return len(cells) > 1 and any(map(is_value, cells))


def _is_spaced(line: str) -> bool:
    cells = line.split()[: limits.COLUMNS]
    if len(cells) < 2 or any(cell.endswith((",", ":", "=")) for cell in cells):
        return False
    kinds = [kind_of(cell) for cell in cells]
    if any("," in cell and kind is Kind.TEXT for cell, kind in zip(cells, kinds, strict=True)):
        return False
    fewest = (len(cells) + ("," in line)) / 2  # "Pin 1,500" is a name and a number
    return kinds.count(Kind.NUMBER) >= fewest and not readings(cells[-1])


def _is_one_column(source: Source, lines: list[str]) -> bool:
    """Whether lines such as 17,88 stand under a single name, so that the comma is decimal."""
    rows = (line.strip() for line in lines if "," in line and _has_values(line, ","))
    if any("." in row or row.count(",") > 1 or kind_of(row) is not Kind.NUMBER for row in rows):
        return False
    above = ""
    for line in source.text(0, _HEAD_BYTES).split("\n"):
        if kind_of(line.strip()) is Kind.NUMBER:
            break
        above = line.strip() or above
    name, _, unit = above.partition(", ")
    return bool(above) and "," not in name and (not unit or bool(readings(unit)))
