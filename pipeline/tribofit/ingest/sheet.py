"""A lab's sheet of specimens: a row of conditions for each file or specimen."""

from dataclasses import dataclass, field
from pathlib import Path, PurePath

import numpy as np

from tribofit.channels import is_number
from tribofit.describing.columns import conversion_of
from tribofit.describing.match import Match
from tribofit.describing.ruling_columns import exclusions
from tribofit.describing.sheets import SheetColumns, name_sheet_columns
from tribofit.errors import InputError, StudyError
from tribofit.ingest.conditions import checked, may_be_label, specimen_key
from tribofit.ingest.rulings import Word, file_key, file_keys
from tribofit.notes import Note
from tribofit.readers import Field, ReadOptions, read_cells
from tribofit.readers.numbers import EITHER_WAY, parse_number, split_unit
from tribofit.results import Conditions
from tribofit.settings import Window, parse_section
from tribofit.vocabulary.header_units import unit_for


@dataclass
class SpecimenSheet:
    """Rows by file and by specimen. A row with a mistake costs only the file that it is for."""

    by_file: dict[str, Conditions] = field(default_factory=dict)
    by_specimen: dict[str, Conditions] = field(default_factory=dict)
    mistakes: dict[str, str] = field(default_factory=dict)
    words: dict[str, Word] = field(default_factory=dict)  # the rulings of a row, by the same keys
    written: dict[str, str] = field(default_factory=dict)  # the name in each row, as it is typed
    in_title: Conditions = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)  # on its columns, and so for every file

    def key_of(self, path: PurePath, specimen: float | str | None) -> str | None:
        """That of the row that names the file, by its path or its name, or else its specimen."""
        specimens = [specimen_key(name) for name in (specimen, path.stem, path.name) if name]
        named = [key for key in file_keys(path) if key in self.by_file]
        return next(iter(named + [key for key in specimens if key in self.by_specimen]), None)

    def row(self, key: str) -> Conditions:
        if key in self.mistakes:
            raise InputError(self.mistakes[key], "Correct the sheet.")
        return self.by_file[key] if key in self.by_file else self.by_specimen[key]


def read_sheet(path: Path) -> SpecimenSheet:
    """Raises StudyError, since every file of the data set depends on the sheet."""
    if not path.is_file():
        raise StudyError(f"specimen_sheet: there is no file {path}.")
    try:
        lines, decimal = read_cells(path, ReadOptions())
        columns = name_sheet_columns(lines, decimal)
    except (InputError, StudyError) as error:
        raise StudyError(f"specimen_sheet '{path.name}': {error}") from None

    sheet = SpecimenSheet(in_title=columns.in_title, notes=columns.notes)
    ruling_cells = {part: columns.written[column] for part, column in columns.rulings.items()}
    reasons = exclusions(ruling_cells, len(columns.lines))
    for row, line in enumerate(columns.lines):
        cells = {name: columns.written[column][row] for name, column in columns.texts.items()}
        texts: Conditions = {name: cell for name, cell in cells.items() if cell and name != "file"}
        texts = {_as_label(name, columns): cell for name, cell in texts.items()}
        if name := cells.get("file"):
            rows, key = sheet.by_file, file_key(name)
        elif name := cells.get("specimen"):
            rows, key = sheet.by_specimen, specimen_key(name)
        else:
            continue
        sheet.written.setdefault(key, name)
        if reasons[row]:  # whatever else its row holds
            rows.setdefault(key, texts)
            sheet.words[key] = Word(source="sheet", exclude=reasons[row])
        try:
            conditions = texts | _numbers(columns, row, decimal)
            window = None if reasons[row] else _window(columns, row, decimal)
            if reasons[row] and rows[key] is texts:
                rows[key] = conditions
            elif rows.setdefault(key, conditions) != conditions:
                raise StudyError("An earlier row gives this test other conditions.")
            if window:
                sheet.words.setdefault(key, Word(source="sheet", steady=window))
        except StudyError as error:
            if rows.setdefault(key, texts) is not texts or not reasons[row]:
                sheet.mistakes[key] = f"Line {line} of the sheet of specimens: {error}"
    return sheet


def _as_label(name: str, columns: SheetColumns) -> str:
    """A column of words, such as "Ball hardness" with "62 HRC", keeps its name where it may."""
    own = name.removeprefix("sheet_")
    return own if is_number(own) and may_be_label(own) and own not in columns.numbers else name


def _numbers(columns: SheetColumns, row: int, decimal: str | None) -> Conditions:
    conditions: Conditions = {}
    for channel, match in columns.numbers.items():
        typed = {one: columns.written[one][row] for one in match.made_of or [match.field]}
        if not any(typed.values()):
            continue
        try:
            conditions |= _number(channel, match, row, typed, decimal)
        except StudyError:
            is_word = not match.made_of and not match.suits(channel)
            if not (may_be_label(channel) and is_word):
                raise
            conditions[channel] = typed[match.field]
    return conditions


def _number(
    channel: str, match: Match, row: int, typed: dict[Field, str], decimal: str | None
) -> Conditions:
    try:
        for column, cell in typed.items():
            _check_cell(column, row, cell, decimal)
        way = conversion_of(match, channel)
        if not np.isfinite(value := match.field.values[row]):
            return {}
        written = f"{value:g} {way.unit or ''}".strip()
        return {channel: checked(channel, way.scale * value + way.offset, written)}
    except InputError as error:  # `units` is for the data files, and cannot help here
        raise StudyError(f"{error.reason} Write the unit into the header.") from None
    except StudyError as error:
        raise StudyError(f"column '{match.field.header}': {error}") from None


def _window(columns: SheetColumns, row: int, decimal: str | None) -> Window | None:
    ends: dict[str, str] = {}
    for part, column in columns.rulings.items():
        if part not in ("from", "to") or not (cell := columns.written[column][row]):
            continue
        number, unit = split_unit(cell) or (cell, "")
        _check_mark(cell, number, decimal)
        value = parse_number(number, decimal or ("," if "," in number else "."))
        if value is None:
            raise StudyError(f"column '{column.header}': '{cell}' is not a number.")
        if not (unit := unit or column.unit or ""):
            raise StudyError(f"Column '{column.header}' has no unit. Write it into the header.")
        counts = unit.casefold() if unit.casefold() in ("cycles", "rev", "rows", "%") else None
        unit = counts or unit_for(unit, "distance") or unit_for(unit, "time") or unit
        ends[part] = f"{value:.12g} {unit}"
    return parse_section(Window, ends) if ends else None


def _check_cell(column: Field, row: int, cell: str, decimal: str | None) -> None:
    if cell and (column.is_text or not np.isfinite(column.values[row])):
        raise StudyError(f"'{cell}' is not a number.")
    number, _ = split_unit(cell) or (cell, "")
    _check_mark(cell, number, decimal)


def _check_mark(cell: str, number: str, decimal: str | None) -> None:
    if decimal is None and EITHER_WAY.fullmatch(number):
        raise StudyError(
            f"The mark in '{cell}' may be for decimals or thousands. Add a digit, or leave it out."
        )
