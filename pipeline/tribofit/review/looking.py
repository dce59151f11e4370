"""A look into one file, as far as it can be read: its first lines, its columns, their meaning."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import ClassVar, Self

import numpy as np

from tribofit import ingest, readers
from tribofit.description import Description
from tribofit.errors import InputError
from tribofit.notes import Note, StoredNote
from tribofit.readers import limits
from tribofit.readers.formats import BINARY_FORMATS
from tribofit.readers.source import text_source
from tribofit.readers.workbook import is_workbook, sheet_sources
from tribofit.records import Record
from tribofit.store import Entry
from tribofit.study.failures import explain
from tribofit.study.spec import DataSpec

_TOP, _ABOVE, _ROWS = 5, 3, 6  # lines shown: from the top, above the table, and of the table
_UNREAD_LINES = 25
_MOST_COLUMNS, _LONGEST_CELL = 60, 80


class FileColumn(Record):
    number: int
    header: str  # blank where the file has none
    unit: str | None  # from a row of units
    first: list[str]  # values


class Look(Record):
    lines: dict[int, list[str]] = {}  # cells, by the number of the line
    sheets: list[str] = []
    columns: list[FileColumn] = []
    description: Description | None = None
    notes: list[StoredNote] = []


@dataclass(frozen=True)
class LookJob:
    """For a worker, as a damaged file may crash a library."""

    fits: ClassVar[bool] = False
    key: str
    path: Path
    spec: DataSpec
    stated: ingest.Stated
    weight: float = 1.0

    @classmethod
    def run_all(cls, jobs: Sequence[Self]) -> list[Entry]:
        return [Entry(job.key, job._look().model_dump_json()) for job in jobs]

    def failed(self, reason: str) -> Entry:
        look = Look(notes=[Note("worker-lost", reason)])
        return Entry(self.key, look.model_dump_json(), lasting=False)

    def _look(self) -> Look:
        look, sheet, first_row = Look(), "", None
        try:
            exports = readers.read(self.path, self.spec)
            sheet = max(exports, key=lambda name: len(exports[name].tables[0].lines))
            table = exports[sheet].tables[0]
            look.columns = [_column(field) for field in table.fields[:_MOST_COLUMNS]]
            first_row = int(table.lines[0]) if len(table.lines) else None
            measurement = ingest.load_leniently([self.path], self.spec, self.stated)
            look.description = measurement.description
            look.notes = list(dict.fromkeys(measurement.unresolved.values()))
        except BaseException as error:
            look.notes = [explain(error)]
        with suppress(InputError, OSError, ValueError):  # the note has the reason
            self._add_lines(look, sheet, first_row)
        return look

    def _add_lines(self, look: Look, sheet: str, first_row: int | None) -> None:
        if self.path.stat().st_size > limits.FILE_BYTES:
            return
        data = self.path.read_bytes()
        if any(binary.recognises(data) for binary in BINARY_FORMATS.values()):
            return
        if is_workbook(data):
            sources = sheet_sources(data, self.spec.model_copy(update={"sheet": []}))
            look.sheets = list(sources)
            source = sources.get(sheet) or sources[look.sheets[0]]
        else:
            source = text_source(data, self.spec)
        for line in islice(source.lines(), first_row + _ROWS if first_row else _UNREAD_LINES):
            if not first_row or line.number <= _TOP or -_ABOVE <= line.number - first_row < _ROWS:
                cells = line.cells[:_MOST_COLUMNS]
                look.lines[line.number] = [cell[:_LONGEST_CELL] for cell in cells]


def _column(field: readers.Field) -> FileColumn:
    cells = field.values[:3]
    values = cells.tolist() if isinstance(cells, np.ndarray) else cells.to_pylist()
    first = [
        f"{value:.6g}" if isinstance(value, float) else str(value)[:_LONGEST_CELL]
        for value in values
        if value is not None and not (isinstance(value, float) and math.isnan(value))
    ]
    header = "" if field.is_unnamed else field.header
    return FileColumn(number=field.number, header=header, unit=field.unit, first=first)
