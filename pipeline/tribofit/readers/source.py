"""Lines of cells. Text files and sheets both take this form, so every format reads from either."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from tribofit.readers import limits
from tribofit.readers.decoding import decode
from tribofit.readers.header_units import readings
from tribofit.readers.numbers import Kind, kind_of
from tribofit.readers.options import ReadOptions

_HEAD_BYTES = 2**13
_SAMPLE_LINES = 12
_ONE_COLUMN = "\t"


class Line(NamedTuple):
    number: int
    start: int  # in the source's bytes
    end: int  # past the line end
    text: str
    cells: list[str]


@dataclass(frozen=True)
class Source:
    data: bytes  # UTF-8 with LF line ends
    separator: str  # " " stands for any run of blanks
    decimal: str | None = None  # where it is stated or known
    first_line: int = 1
    notes: list[str] = field(default_factory=list)

    @cached_property
    def head(self) -> str:
        """The start of the text in lower case and without quotes, to recognise a format by."""
        return self.data[:_HEAD_BYTES].decode("utf-8", "ignore").replace('"', "").lower()

    def split(self, text: str) -> list[str]:
        return split_cells(text, self.separator)

    def lines(self, start: int = 0) -> Iterator[Line]:
        """The lines that are not blank, from the byte `start` on."""
        number = self.line_at(start)
        while start < len(self.data):
            end = self.data.find(b"\n", start) + 1 or len(self.data)
            text = self.data[start:end].decode().rstrip("\n")
            if any(cells := self.split(text)):
                yield Line(number, start, end, text, cells)
            number, start = number + 1, end

    def line_at(self, offset: int) -> int:
        return self.first_line + self.data.count(b"\n", 0, offset)

    def sample(self, start: int = 0) -> list[list[str]]:
        """The cells of a few lines, spread evenly from the byte `start` to the end."""
        return [self.split(text) for text in _spread(self.data, start)]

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
    return [cell.strip() for cell in cells]


def text_source(data: bytes, options: ReadOptions) -> Source:
    text, notes = decode(data, options.encoding)
    declared = re.match(rb'(?i)"?sep=([\t,;|])', text)
    separator = options.separator or (declared[1].decode() if declared else _find_separator(text))
    return Source(text, separator, options.decimal, notes=notes)


def _spread(data: bytes, start: int) -> list[str]:
    if len(data) - start < 1500:
        return data[start:].decode().split("\n")
    step = (len(data) - start) / _SAMPLE_LINES
    points = [int(start + step * (index + 0.7)) for index in range(_SAMPLE_LINES)]
    starts = dict.fromkeys(data.rfind(b"\n", 0, point) + 1 for point in points)
    return [data[at : data.find(b"\n", at) + 1 or len(data)].decode().rstrip("\n") for at in starts]


def _find_separator(data: bytes) -> str:
    """The mark that parts most lines into values. A comma may be decimal, so it comes last."""
    lines = [line for line in _spread(data, 0) if line.strip()]
    counts = {}
    for mark in "\t;|,":
        counts[mark] = sum(_has_values(line, mark) for line in lines if mark in line)
        if mark != "," and counts[mark] > 0.6 * len(lines):
            return mark
    mark = next(mark for mark in counts if counts[mark] >= 0.6 * max(counts.values()))
    if counts[mark] and mark != ",":
        return mark
    if sum(_is_spaced(line) for line in lines) > 0.6 * counts[mark]:
        return " "
    if counts[mark]:
        return _ONE_COLUMN if _is_one_column(data, lines) else mark
    if any(kind_of(line.strip().strip('"')) is Kind.NUMBER for line in lines):
        return _ONE_COLUMN
    return max("\t;,|", key=lambda mark: sum(mark in line for line in lines))


def _has_values(line: str, mark: str) -> bool:
    cells = split_cells(line, mark)[: limits.COLUMNS]
    return len(cells) > 1 and any(kind_of(cell).value > Kind.TEXT.value for cell in cells)


def _is_spaced(line: str) -> bool:
    cells = line.split()[: limits.COLUMNS]
    if len(cells) < 2 or any(cell.endswith((",", ":", "=")) for cell in cells):
        return False
    kinds = [kind_of(cell) for cell in cells]
    if any("," in cell and kind is Kind.TEXT for cell, kind in zip(cells, kinds, strict=True)):
        return False
    return 2 * kinds.count(Kind.NUMBER) >= len(cells) and not readings(cells[-1])


def _is_one_column(data: bytes, lines: list[str]) -> bool:
    """Whether lines such as 17,88 stand under a single name, so that the comma is decimal."""
    rows = [line.strip() for line in lines if "," in line and _has_values(line, ",")]
    if any(kind_of(row) is not Kind.NUMBER or "." in row or row.count(",") > 1 for row in rows):
        return False
    above = ""
    for line in data[:_HEAD_BYTES].decode("utf-8", "ignore").split("\n"):
        if kind_of(line.strip()) is Kind.NUMBER:
            break
        above = line.strip() or above
    name, _, unit = above.partition(", ")
    return bool(above) and "," not in name and (not unit or bool(readings(unit)))
