"""A lab's sheet of specimens: a row of conditions for each file or specimen."""

import re
import unicodedata
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from tribofit.channels import CHANNELS, is_number
from tribofit.errors import InputError, StudyError
from tribofit.ingest.conditions import parse_conditions, specimen_key
from tribofit.readers import ReadOptions, read_cells
from tribofit.readers.header_units import is_unit
from tribofit.readers.headers import bare_unit, read_header
from tribofit.readers.numbers import EITHER_WAY, MISSING_MARKS, decimal_shown, parse_number
from tribofit.readers.vocabulary import AFTER_WORDS, BEFORE_WORDS, fold
from tribofit.results import Conditions


def _folded(names: str) -> frozenset[str]:
    return frozenset(fold(name) for name in names.split(","))


_FILE_HEADERS = _folded(
    "file, files, file name, filename, data file, log, log file, path, datei, dateiname, "
    "файл, назва файлу, ім'я файлу, имя файла"
)
_OTHER_SPECIMEN_HEADERS = _folded("id, name, test, test id, versuch, unit")
_WEIGHINGS = {"mass before": BEFORE_WORDS, "mass after": AFTER_WORDS}
_NUMBER_AND_UNIT = re.compile(r"([-+−]?[\d.,' ]*\d(?:[eE][-+]?\d+)?)\s*(.*)")
_EMPTY_CELLS = MISSING_MARKS - {"none"}  # "none" is a lubricant
_MOST_TITLE_LINES = 30

Lines = dict[int, list[str]]


class Heading(NamedTuple):
    header: str
    name: str  # "file", a channel, a weighing, or the lab's own label
    unit: str = ""


@dataclass
class SpecimenSheet:
    """Rows by file and by specimen. A row with a mistake costs only the file that it is for."""

    by_file: dict[str, Conditions] = field(default_factory=dict)
    by_specimen: dict[str, Conditions] = field(default_factory=dict)
    mistakes: dict[str, str] = field(default_factory=dict)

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
        headings, rows = _read_headings({n: list(map(_tidy, row)) for n, row in lines.items()})
    except (InputError, StudyError) as error:
        raise StudyError(f"specimen_sheet '{path.name}': {error}") from None
    return _read_rows(headings, rows, decimal or _decimal_mark(headings, rows, path))


def _tidy(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFC", cell).split())


def _read_rows(headings: list[Heading], rows: Lines, decimal: str | None) -> SpecimenSheet:
    sheet = SpecimenSheet()
    for number, row in rows.items():
        cells = {
            heading: cell
            for heading, cell in zip(headings, row, strict=False)
            if heading.name and cell.casefold() not in _EMPTY_CELLS
        }
        names = {heading.name: cell for heading, cell in cells.items()}
        if "file" in names:
            rows_by_key, key = sheet.by_file, _file_key(names["file"])
        elif "specimen" in names:
            rows_by_key, key = sheet.by_specimen, specimen_key(names["specimen"])
        else:
            continue
        try:
            conditions = _conditions(cells, decimal)
            if rows_by_key.setdefault(key, conditions) != conditions:
                raise StudyError("An earlier row gives this test other conditions.")
        except StudyError as error:
            sheet.mistakes[key] = f"Line {number} of the sheet of specimens: {error}"
    return sheet


def _read_headings(lines: Lines) -> tuple[list[Heading], Lines]:
    """The columns, from the first line that names files or specimens, and the rows below."""
    for number, headers in islice(lines.items(), _MOST_TITLE_LINES):
        if sum(map(bool, headers)) < 2 or not _is_keyed(_headings(headers, [])):
            continue
        rows = {line: cells for line, cells in lines.items() if line > number}
        units = [bare_unit(cell) for cell in next(iter(rows.values()), [])]
        if units and all(is_unit(unit) and not unit.isdecimal() for unit in units):
            return _headings(headers, units), dict(islice(rows.items(), 1, None))
        return _headings(headers, []), rows
    raise StudyError("It needs a column 'file' or 'specimen', and one for each condition.")


def _is_keyed(headings: list[Heading]) -> bool:
    return any(heading.name in ("file", "specimen") for heading in headings)


def _headings(headers: list[str], units: list[str]) -> list[Heading]:
    pairs = zip_longest(headers, units[: len(headers)], fillvalue="")
    headings = [_heading(header, unit) for header, unit in pairs]
    if not _is_keyed(headings):
        for place, heading in enumerate(headings):
            if fold(heading.header) in _OTHER_SPECIMEN_HEADERS:
                headings[place] = heading._replace(name="specimen")
                break
    names = [heading.name for heading in headings]
    # Of two columns for one condition, such as a set and a measured load, the second is a label.
    return [
        heading
        if names.index(heading.name) == place
        else heading._replace(name=_label(heading.header))
        for place, heading in enumerate(headings)
    ]


def _heading(header: str, unit: str) -> Heading:
    meaning = read_header(header, None if unit in _EMPTY_CELLS else unit)
    if meaning.name in _FILE_HEADERS:
        return Heading(header, "file")
    if "mass" in (meaning.channel, *meaning.maybe):
        for weighing, words in _WEIGHINGS.items():
            if not words.isdisjoint(meaning.name.split()):
                return Heading(header, weighing, meaning.unit or "")
    # A header with no unit names a channel all the same, as the cells may carry one.
    channel = meaning.channel or (meaning.maybe[0] if meaning.maybe and meaning.exact else None)
    return Heading(header, channel or _label(header), meaning.unit or "")


def _label(header: str) -> str:
    """The header as a condition's name, which a channel's name cannot be."""
    label = "_".join(re.findall(r"[^\W_]+", header.casefold()))
    return f"sheet_{label}" if label in CHANNELS or label == "file" else label


def _is_quantity(heading: Heading) -> bool:
    return is_number(heading.name) or heading.name in _WEIGHINGS


def _decimal_mark(headings: list[Heading], rows: Lines, path: Path) -> str | None:
    """None if no number shows it, unless nothing in the file hints at a decimal comma."""
    numbers = [
        match[1]
        for row in rows.values()
        for heading, cell in zip(headings, row, strict=False)
        if _is_quantity(heading) and (match := _NUMBER_AND_UNIT.fullmatch(cell))
    ]
    if shown := next(filter(None, map(decimal_shown, numbers)), None):
        return shown
    return None if "," in "".join(numbers) or b";" in path.read_bytes() else "."


def _conditions(cells: dict[Heading, str], decimal: str | None) -> Conditions:
    conditions: Conditions = {}
    for heading, cell in cells.items():
        try:
            if heading.name in _WEIGHINGS:
                mass = parse_conditions({"mass": _quantity(cell, heading.unit, decimal)})
                conditions[heading.name] = mass["mass"]
            elif is_number(heading.name):
                quantity = _quantity(cell, heading.unit, decimal)
                conditions |= parse_conditions({heading.name: quantity})
            elif heading.name != "file":
                conditions[heading.name] = cell
        except StudyError as error:
            raise StudyError(f"column '{heading.header}': {error}") from None
    before, after = (conditions.pop(weighing, None) for weighing in _WEIGHINGS)
    if isinstance(before, float) and isinstance(after, float):
        conditions.setdefault("mass_loss", before - after)
    return conditions


def _quantity(cell: str, column_unit: str, decimal: str | None) -> str:
    """The cell as a study would write it."""
    match = _NUMBER_AND_UNIT.fullmatch(cell)
    number = parse_number(match[1], decimal or ".") if match else None
    if match is None or number is None:
        raise StudyError(f"'{cell}' is not a number.")
    if decimal is None and EITHER_WAY.fullmatch(match[1]):
        raise StudyError(
            f"The mark in '{cell}' may part decimals or thousands. Add a digit, or leave it out."
        )
    return f"{number!r} {match[2] or column_unit}"


def _file_key(name: str) -> str:
    plain = unicodedata.normalize("NFC", name).casefold().replace("\\", "/")
    return re.sub(r"^(\.\.?/)+", "", plain)
