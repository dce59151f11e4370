"""What the two ends of a file say about the time that it covers."""

import mmap
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from tribofit.channels import COUNTERS
from tribofit.errors import InputError
from tribofit.readers.decoding import wide_encoding
from tribofit.readers.numbers import Kind, kind_of, parse_number
from tribofit.readers.options import ReadOptions
from tribofit.readers.source import split_cells
from tribofit.readers.workbook import sheet_sources
from tribofit.vocabulary.headers import read_header

_END_BYTES = 4096
_MOST_WORKBOOK_BYTES = 2**20  # a workbook must be read whole
_LAST_ROWS = 30
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STARTED = re.compile(r"(?i)started at\W*(\d+):(\d+):(\d+)\S* (\d+)\W([a-z]{3})\w*\W(\d{4})")
_DURATION = re.compile(r"(?i)duration[^\w\n]*(\d+(?:[.,]\d+)?)")


@dataclass(frozen=True)
class Run:
    """What a Bruker UMT export says of its run."""

    date: str
    began: datetime | None
    ended: datetime | None


@dataclass(frozen=True)
class Ends:
    """The first and the last rows of a file, as cells."""

    above: list[list[str]]  # the lines over the first row
    first: list[str]
    last: list[list[str]]
    run: Run | None = None

    def counter(self, column: int) -> str | None:
        """The channel of a column, if its header says that it counts time, distance or cycles."""
        for cells in self.above[-3:]:
            meaning = read_header(cells[column] if column < len(cells) else "")
            if found := next((c for c in COUNTERS if meaning.may_be(c)), None):
                return found
        return None


def read_ends(path: Path) -> Ends | None:
    """None if the file is no table or cannot be opened. Reading it whole will report that."""
    try:
        with path.open("rb") as file:
            data = file.read(_END_BYTES)
            if data.startswith(b"PK") and path.stat().st_size < _MOST_WORKBOOK_BYTES:
                sheet = next(iter(sheet_sources(data + file.read(), ReadOptions()).values()))
                size = len(sheet.data)
                return _ends(sheet.text(0, _END_BYTES), sheet.text(max(size - _END_BYTES, 0), size))
            if data.startswith((b"PK", b"\xd0\xcf", b"PAR1", b"TDS")):
                return None
            encoding = wide_encoding(data) or "latin-1"
            if encoding in ("utf-16", "utf-32"):  # only the start of the file shows the order
                encoding += "-le" if data.startswith(b"\xff") else "-be"
            head = data.decode(encoding, "ignore")
            if re.search("cetr|bruker", head[:2048].lower()):
                with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as whole:
                    return Ends([], [], [], _run(head, whole, encoding))
            file.seek(max(file.seek(0, 2) - _END_BYTES, 0) // 4 * 4)
            tail = file.read().decode(encoding, "ignore")
    except (OSError, ValueError, InputError):
        return None
    return _ends(head, tail)


def _ends(head: str, tail: str) -> Ends:
    last = [line for line in tail.splitlines()[1:] if line.strip()][-_LAST_ROWS:]
    mark = next((mark for mark in "\t;," if last and mark in last[-1]), " ")
    lines = [split_cells(line, mark) for line in head.splitlines() if line.strip()] or [[]]
    first = next((place for place, cells in enumerate(lines) if _is_row(cells)), len(lines) - 1)
    return Ends(lines[:first], lines[first], [split_cells(line, mark) for line in last])


def _is_row(cells: list[str]) -> bool:
    kinds = [kind_of(cell) for cell in cells]
    return kinds.count(Kind.NUMBER) + kinds.count(Kind.CLOCK) > max(1, kinds.count(Kind.TEXT))


def reading(cells: list[str], column: int) -> float | None:
    """A cell as a number; a time of day as its seconds."""
    cell = cells[column] if column < len(cells) else ""
    if clock := re.search(r"(\d+):(\d\d):(\d\d(?:[.,]\d+)?)", cell):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    return parse_number(cell, "," if "," in cell else ".")


def _run(head: str, whole: mmap.mmap, encoding: str) -> Run | None:
    date = re.search(r"(?i)run date([^\r\n]*\d)", head) or re.search(r"(?i)umt ver(.*\d)", head)
    if date is None:
        return None
    place = whole.rfind("Started at".encode(encoding))
    before = whole[max(place - 1024, 0) : place].decode(encoding, "ignore") if place > 0 else ""
    last_step = _started(whole[place : place + 256].decode(encoding, "ignore")) if before else None
    durations = _DURATION.findall(before)
    if last_step is None or not durations:
        return Run(date[1], _started(head), None)
    seconds = min(float(durations[-1].replace(",", ".")), 1e9)
    return Run(date[1], _started(head), last_step + timedelta(seconds=seconds))


def _started(text: str) -> datetime | None:
    if not (found := _STARTED.search(text)):
        return None
    hour, minute, second, day, month, year = found.groups()
    try:
        date = datetime(int(year), _MONTHS.index(month.lower()) + 1, int(day))
        return date + timedelta(hours=int(hour), minutes=int(minute), seconds=int(second))
    except (ValueError, OverflowError):
        return None
