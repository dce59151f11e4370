"""A lab's sheet of specimens: a row of conditions for each file or specimen."""

import re
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from statistics import fmean
from typing import NamedTuple

import numpy as np

from tribofit.channels import CHANNELS, is_number, kind_of, words
from tribofit.describing.columns import conversion_of
from tribofit.describing.match import Match
from tribofit.describing.ruling_columns import exclusions
from tribofit.describing.sheets import SheetColumns, name_sheet_columns
from tribofit.errors import AmbiguousFileError, InputError, StudyError, UnsuitableFileError
from tribofit.ingest.conditions import (
    Steps,
    checked,
    may_be_label,
    parse_conditions,
    parse_steps,
    specimen_key,
)
from tribofit.ingest.rulings import Word, file_key, file_keys
from tribofit.measurement import remark
from tribofit.notes import Note
from tribofit.readers import Field, ReadOptions, read_cells
from tribofit.readers.numbers import EITHER_WAY, parse_number, split_unit
from tribofit.results import Conditions
from tribofit.settings import Window, parse_section
from tribofit.vocabulary.header_units import unit_for

_BETWEEN_STEPS = re.compile(r"\s*[;|]\s*|,\s+")
# A list of anything else, such as hardness, is more likely of repeated readings.
_LISTED_BY_STEP = (
    *("load", "pressure", "speed", "rotational_speed", "rolling_speed", "slide_roll_ratio"),
    *("frequency", "stroke", "temperature", "track_radius", "track_diameter"),
)
_READ_REPEATEDLY = ("scar_diameter", "scar_width", "track_width", "groove_area")
_COUNTS_READINGS = re.compile(
    r"reading|measure|posi[tcçz]|dire[cçz]|location|point|profil|mess|richtung|medi[cç]|mesur|misur"
    r"|le[ci]tur|pomiar|odczyt|измер|замер|вимір|测量|读数"
)
_WIDEST_RATIO = 2  # of two readings of one scar


class _Row(NamedTuple):
    conditions: Conditions
    steps: Steps
    window: Window | None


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
        try:
            lines, decimal = read_cells(path, ReadOptions())
            columns = name_sheet_columns(lines, decimal)
        except UnsuitableFileError:  # the semicolons between steps may outnumber the commas
            lines, decimal = read_cells(path, ReadOptions(separator=","))
            columns = name_sheet_columns(lines, decimal)
    except (InputError, StudyError) as error:
        if isinstance(error, AmbiguousFileError) and error.column:  # `units` cannot help here
            error.remedy = "Give the column one unit, in brackets at the end of its header."
        raise StudyError(f"specimen_sheet '{path.name}': {error}") from None

    sheet = SpecimenSheet(in_title=columns.in_title, notes=columns.notes)
    ruling_cells = {part: columns.written[column] for part, column in columns.rulings.items()}
    reasons = exclusions(ruling_cells, len(columns.lines))
    places: dict[tuple[bool, str], list[int]] = {}  # by whether a file is named, and by its key
    for row in range(len(columns.lines)):
        cells = {name: columns.written[column][row] for name, column in columns.texts.items()}
        if name := cells.get("file") or cells.get("specimen"):
            key = file_key(name) if cells.get("file") else specimen_key(name)
            places.setdefault((bool(cells.get("file")), key), []).append(row)
            sheet.written.setdefault(key, name)
    listing = {name for name in columns.numbers if _lists_steps(columns, name)}
    for (is_file, key), rows in places.items():
        entries = sheet.by_file if is_file else sheet.by_specimen
        entries[key] = _texts(columns, rows[0])
        if reason := next(filter(None, (reasons[row] for row in rows)), None):
            sheet.words[key] = Word(source="sheet", exclude=reason)  # whatever else its row holds
        own = []
        try:
            for row in rows:
                own.append(_read_row(columns, row, decimal, listing))
            entries[key], steps, window = _merged(own, sheet.notes)
        except StudyError as error:
            if not reason:
                sheet.mistakes[key] = (
                    f"Line {columns.lines[row]} of the sheet of specimens: {error}"
                )
        else:
            if steps or window:
                sheet.words.setdefault(key, Word(source="sheet", steady=window, steps=steps))
    return sheet


def _merged(rows: list[_Row], notes: list[Note]) -> _Row:
    """Several rows for one test may be its steps, or repeated readings of its scar."""
    first, window = rows[0], next((row.window for row in rows if row.window), None)
    cells = {n: [row.conditions.get(n) for row in rows] for one in rows for n in one.conditions}
    shared = {name: value for name, value in first.conditions.items() if len({*cells[name]}) == 1}
    numbers = {
        name: [cell for cell in own if isinstance(cell, float)]
        for name, own in cells.items()
        if name not in shared and name in CHANNELS
    }
    labels = cells.keys() - shared.keys() - numbers.keys()
    if all(row.steps == first.steps for row in rows):
        if not numbers and not labels:
            return _Row(shared, first.steps, window)
        if len({*numbers.get("step", ())}) == len(rows):
            order = np.argsort(numbers.pop("step"))
            if all(n in _LISTED_BY_STEP and len(own) == len(rows) for n, own in numbers.items()):
                steps = {name: [own[at] for at in order] for name, own in numbers.items()}
                return _Row(shared, first.steps | steps, window)
        elif labels and all(map(_COUNTS_READINGS.search, labels)) and _are_repeats(numbers):
            for name in numbers:
                finding = (
                    f"In the sheet of specimens, a test's {words(name)} is the mean of its rows."
                )
                if (note := remark("readings-averaged", finding, on=name)) not in notes:
                    notes.append(note)
            return _Row(shared | {n: fmean(own) for n, own in numbers.items()}, first.steps, window)
    raise StudyError(
        "An earlier row gives this test other conditions. Give each test one row: put repeated "
        "readings side by side, as in 'Scar diameter 1' and 'Scar diameter 2', and the values of "
        "its steps into one cell, as in '6; 9; 12'."
    )


def _are_repeats(numbers: dict[str, list[float]]) -> bool:
    return all(
        kind_of(name) in _READ_REPEATEDLY and own and max(own) <= _WIDEST_RATIO * min(own)
        for name, own in numbers.items()
    )


def _texts(columns: SheetColumns, row: int) -> Conditions:
    cells = {name: columns.written[column][row] for name, column in columns.texts.items()}
    return {_as_label(n, columns): cell for n, cell in cells.items() if cell and n != "file"}


def _as_label(name: str, columns: SheetColumns) -> str:
    """A column of words, such as "Ball hardness" with "62 HRC", keeps its name where it may."""
    own = name.removeprefix("sheet_")
    return own if is_number(own) and may_be_label(own) and own not in columns.numbers else name


def _read_row(columns: SheetColumns, row: int, decimal: str | None, listing: set[str]) -> _Row:
    conditions, steps = _texts(columns, row), Steps()
    for channel, match in columns.numbers.items():
        typed = {one: columns.written[one][row] for one in match.made_of or [match.field]}
        if not any(typed.values()):
            continue
        if channel in listing:
            values = _listed(typed[match.field], match, decimal)
            if len(values) > 1:
                steps |= parse_steps({channel: [*values]})
            else:
                conditions |= parse_conditions({channel: values[0]})
            continue
        try:
            conditions |= _number(channel, match, row, typed, decimal)
        except StudyError:
            is_word = not match.made_of and not match.suits(channel)
            if not (may_be_label(channel) and is_word):
                raise
            conditions[channel] = typed[match.field]
    return _Row(conditions, steps, _window(columns, row, decimal))


def _lists_steps(columns: SheetColumns, channel: str) -> bool:
    """Whether any cell of the column has several numbers, as "6; 9; 12" has."""
    cells = (
        columns.written.get(columns.numbers[channel].field, [])
        if channel in _LISTED_BY_STEP
        else []
    )
    parts = (_BETWEEN_STEPS.split(cell) for cell in cells)
    return any(len(own) > 1 and all(re.match(r"[-+.]?\d", one) for one in own) for own in parts)


def _listed(cell: str, match: Match, decimal: str | None) -> list[str]:
    """Each value with its own unit, or else with that of the last one or of the header."""
    found = [_quantity(one, match.field, decimal) for one in _BETWEEN_STEPS.split(cell)]
    last, header = found[-1][1], match.meaning.unit or ""
    return [
        f"{value:.12g} {own or last}" if own or last else f"{value * match.multiple:.12g} {header}"
        for value, own in found
    ]


def _quantity(cell: str, column: Field, decimal: str | None) -> tuple[float, str]:
    """The number, and the unit if the cell has one."""
    number, unit = split_unit(cell) or (cell, "")
    _check_mark(cell, number, decimal)
    value = parse_number(number, decimal or ("," if "," in number else "."))
    if value is None:
        raise StudyError(f"column '{column.header}': '{cell}' is not a number.")
    return value, unit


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
        value, unit = _quantity(cell, column, decimal)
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
