"""A lab's sheet of specimens: a row of conditions for each file or specimen."""

import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tribofit.describing.columns import conversion_of
from tribofit.describing.sheets import SheetColumns, name_sheet_columns
from tribofit.errors import InputError, StudyError
from tribofit.ingest.conditions import checked, specimen_key
from tribofit.notes import Note
from tribofit.readers import Field, ReadOptions, read_cells
from tribofit.readers.numbers import (
    EITHER_WAY,
    split_unit,
)
from tribofit.results import Conditions


@dataclass
class SpecimenSheet:
    """Rows by file and by specimen. A row with a mistake costs only the file that it is for."""

    by_file: dict[str, Conditions] = field(default_factory=dict)
    by_specimen: dict[str, Conditions] = field(default_factory=dict)
    mistakes: dict[str, str] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)  # on its columns, and so for every file

    def row_of(self, path: Path, specimen: float | str | None) -> Conditions | None:
        """The row that names the file, by its path or its name, or else its specimen."""
        tails = [_file_key("/".join(path.parts[start:])) for start in range(len(path.parts))]
        names = [*tails, *(tail.removesuffix(path.suffix.casefold()) for tail in tails)]
        specimens = [specimen_key(name) for name in (specimen, path.stem, path.name) if name]
        for rows, keys in ((self.by_file, names), (self.by_specimen, specimens)):
            for key in keys:
                if key in self.mistakes:
                    raise InputError(self.mistakes[key], "Correct the sheet.")
                if key in rows:
                    return rows[key]
        return None


def read_sheet(path: Path) -> SpecimenSheet:
    """Raises StudyError, since every file of the data set depends on the sheet."""
    if not path.is_file():
        raise StudyError(f"specimen_sheet: there is no file {path}.")
    try:
        lines, decimal = read_cells(path, ReadOptions())
        columns = name_sheet_columns(lines, decimal)
    except (InputError, StudyError) as error:
        raise StudyError(f"specimen_sheet '{path.name}': {error}") from None

    sheet = SpecimenSheet(notes=columns.notes)
    for row, line in enumerate(columns.lines):
        cells = {name: columns.written[column][row] for name, column in columns.texts.items()}
        texts: Conditions = {name: cell for name, cell in cells.items() if cell and name != "file"}
        if cells.get("file"):
            rows, key = sheet.by_file, _file_key(cells["file"])
        elif cells.get("specimen"):
            rows, key = sheet.by_specimen, specimen_key(cells["specimen"])
        else:
            continue
        try:
            conditions = texts | _numbers(columns, row, decimal)
            if rows.setdefault(key, conditions) != conditions:
                raise StudyError("An earlier row gives this test other conditions.")
        except StudyError as error:
            sheet.mistakes[key] = f"Line {line} of the sheet of specimens: {error}"
    return sheet


def _numbers(columns: SheetColumns, row: int, decimal: str | None) -> Conditions:
    conditions: Conditions = {}
    for channel, match in columns.numbers.items():
        typed = [(one, columns.written[one][row]) for one in match.made_of or [match.field]]
        if not any(cell for _, cell in typed):
            continue
        try:
            for column, cell in typed:
                _check_cell(column, row, cell, decimal)
            way = conversion_of(match, channel)
            if np.isfinite(value := match.field.values[row]):
                written = f"{value:g} {way.unit or ''}".strip()
                conditions[channel] = checked(channel, way.scale * value + way.offset, written)
        except InputError as error:  # `units` is for the data files, and cannot help here
            raise StudyError(f"{error.reason} Write the unit into the header.") from None
        except StudyError as error:
            raise StudyError(f"column '{match.field.header}': {error}") from None
    return conditions


def _check_cell(column: Field, row: int, cell: str, decimal: str | None) -> None:
    if cell and (column.is_text or not np.isfinite(column.values[row])):
        raise StudyError(f"'{cell}' is not a number.")
    number, _ = split_unit(cell) or (cell, "")
    if decimal is None and EITHER_WAY.fullmatch(number):
        raise StudyError(
            f"The mark in '{cell}' may part decimals or thousands. Add a digit, or leave it out."
        )


def _file_key(name: str) -> str:
    plain = unicodedata.normalize("NFC", name).casefold().replace("\\", "/")
    return re.sub(r"^(\.\.?/)+", "", plain)
