"""Which sheet of a workbook holds the data, and what the columns of a sheet of specimens are."""

import re
from dataclasses import dataclass, field
from itertools import islice, zip_longest

import numpy as np

from tribofit.channels import CHANNELS, READINGS, is_number
from tribofit.describing.choosing import best_of, candidates
from tribofit.describing.combined import combined_readings
from tribofit.describing.match import Match
from tribofit.describing.matching import match_columns
from tribofit.describing.options import DescribeOptions
from tribofit.describing.repeats import unmarked
from tribofit.describing.ruling_columns import Part, doubts_on_flags, ruling_columns
from tribofit.describing.settings import conditions_above
from tribofit.describing.text_columns import tidy
from tribofit.errors import AmbiguousFileError, UnsuitableFileError
from tribofit.measurement import Measurement, doubt, remark
from tribofit.notes import Note, listed
from tribofit.readers.export import Field, Table, text_values
from tribofit.readers.heading import recognised
from tribofit.readers.numbers import MISSING_MARKS, is_value
from tribofit.readers.unit_row import is_in_series
from tribofit.results import Conditions
from tribofit.vocabulary.header_units import is_unit
from tribofit.vocabulary.headers import bare_unit, joined_header, read_header
from tribofit.vocabulary.names import (
    BARE_RADIUS_NAMES,
    FILE_NAMES,
    ID_NAMES,
    READING_WORDS,
    RUN_NAMES,
    fold,
)

_EMPTY_CELLS = MISSING_MARKS - {"none"}  # "none" is a lubricant
_MOST_TITLE_LINES = 30
_GUESSED = "column-guessed"

Lines = dict[int, list[str]]


def data_sheet(sheets: dict[str, Measurement]) -> Measurement:
    """The only sheet with channels, or the only one with more than a few rows of them."""
    if len(sheets) == 1:
        return next(iter(sheets.values()))
    likely = [name for name, sheet in sheets.items() if sheet.columns.keys() & CHANNELS.keys()]
    likely = likely or list(sheets)
    name, *others = [name for name in likely if len(sheets[name].table) > 2] or likely
    if others:
        raise AmbiguousFileError(
            f"Several sheets hold a table: {', '.join([name, *others[:7]])}.",
            f'State `sheet = "{name}"`, or `sheet = "*"` if each is a specimen.',
        )
    finding = f"Of {len(sheets)} sheets with numbers, '{name}' was read."
    sheets[name].notes.append(remark("sheet-chosen", finding))
    return sheets[name]


@dataclass
class SheetColumns:
    """The columns of a sheet of specimens. Each has a cell for each of `lines`."""

    lines: list[int]
    written: dict[Field, list[str]]  # the cells as they were typed
    texts: dict[str, Field] = field(default_factory=dict)  # "file", names, and the lab's labels
    numbers: dict[str, Match] = field(default_factory=dict)  # by channel
    in_title: Conditions = field(default_factory=dict)  # what the lines above the header state
    rulings: dict[Part, Field] = field(default_factory=dict)  # each with its unit
    notes: list[Note] = field(default_factory=list)


def name_sheet_columns(lines: Lines, decimal: str | None) -> SheetColumns:
    """Names the columns as those of a data file. Any that is no channel is a label."""
    lines = {number: list(map(tidy, row)) for number, row in lines.items()}
    table, id_column, title = _sheet_table(lines, decimal)
    sheet = SheetColumns(table.lines.tolist(), {f: list(map(str, f.values)) for f in table.fields})
    by_header = {column.header: column for column in reversed(table.fields)}
    for part, (header, unit) in ruling_columns(column.header for column in table.fields).items():
        sheet.rulings[part] = by_header[header]
        if part in ("from", "to"):
            by_header[header].unit = unit or by_header[header].unit
    no_labels = [sheet.rulings.get(part) for part in ("exclude", "from", "to")]
    table.fields[:] = [column for column in table.fields if column not in no_labels]
    options = DescribeOptions(specimen=id_column)
    found: list[Note] = []
    matches = match_columns(table, options, found)
    _guess_track_radius(matches, found)
    sheet.notes += [note for note in found if note.code == _GUESSED]  # a bad cell is its row's
    matches += combined_readings(matches, options, sheet.notes)
    sheet.notes = [  # the keys that their remedies name are for data files
        note.but(remedy="Name the column in full in the sheet." if note.code == _GUESSED else "")
        for note in sheet.notes
    ]
    for match in matches:
        _insist_on_channel(match)
    used = set()
    filled = [match for match in matches if match.made_of or any(sheet.written[match.field])]
    for channel, rivals in candidates(filled).items():
        first, *equal = best_of(rivals)  # such as a set and a measured load
        used |= {first.field, *first.made_of}
        if not is_number(channel):
            sheet.texts[channel] = first.field
            continue
        sheet.numbers[channel] = first
        if equal and channel in READINGS:
            sheet.notes.append(_several_readings(channel, [first, *equal]))
    for match in matches:
        if match.field in sheet.written and match.field not in used and not match.field.is_unnamed:
            is_file = match.meaning.name in FILE_NAMES and "file" not in sheet.texts
            sheet.texts.setdefault("file" if is_file else _label(match.field.header), match.field)
    sheet.texts.pop("", None)
    known = {match.field for match in matches if match.meaning.channel}
    labels = [column for column in sheet.texts.values() if column not in known]
    if unknown := [one.header for one in labels if _is_quantity(one)]:
        headers = listed([f"'{header}'" for header in unknown])
        finding = f"No figure uses {headers} in the sheet of specimens, except as a label."
        remedy = (
            "If one should, give it a usual name in the sheet, such as 'Scar diameter 1 [µm]' or "
            "'Track radius [mm]'. `columns` does not act on the sheet."
        )
        sheet.notes.append(Note("label-only", finding, remedy))
    if not sheet.rulings.keys() & {"exclude", "include"}:
        sheet.notes += doubts_on_flags({c.header: sheet.written[c] for c in labels}, sheet.lines)
    sheet.in_title = conditions_above(title, decimal, {*sheet.numbers, *sheet.texts})
    return sheet


def _guess_track_radius(matches: list[Match], notes: list[Note]) -> None:
    """A bare "Radius" is the track's, unless it is the ball's, which is half its diameter."""
    named = {match.meaning.channel: match for match in matches if not match.field.is_text}
    radii = [m for m in matches if m.meaning.name in BARE_RADIUS_NAMES and m.suits("track_radius")]
    if (
        len(radii) != 1
        or radii[0].field.is_text
        or named.keys() & {"track_radius", "track_diameter"}
    ):
        return
    radius, ball = radii[0], named.get("ball_diameter")
    if ball and np.isclose(2 * radius.in_si("track_radius"), ball.in_si("ball_diameter")).any():
        return
    radius.assign("track_radius", "it is the only radius")
    finding = f"Column '{radius.field.header}' was taken as the radius of the track"
    if ball:
        notes.append(remark(_GUESSED, f"{finding}, as it is not that of the ball."))
    else:
        notes.append(doubt(_GUESSED, f"{finding}, but it may be the ball's.", on="track_width"))


def _is_quantity(column: Field) -> bool:
    return is_unit(column.unit or read_header(column.header).unit or "?") and not column.is_empty


def _sheet_table(lines: Lines, decimal: str | None) -> tuple[Table, int | None, list[list[str]]]:
    """The table below the header, a column such as "ID", and the lines above."""
    found = [(n, cells) for n, cells in islice(lines.items(), _MOST_TITLE_LINES) if _keys(cells)]
    if not found:
        raise UnsuitableFileError(
            "It needs a column 'file' or 'specimen', and one for each condition."
        )
    found = [
        (n, cells)
        for place, (n, cells) in enumerate(found)
        if not any(_is_row_under(above, cells) for _, above in found[:place])
    ]
    number, headers = max(found, key=lambda line: _likeness_to_header(line[1]))
    rank, place = min(_keys(headers))
    rows = {line: cells for line, cells in lines.items() if line > number}
    if lower := _with_second_row(headers, next(iter(rows.values()), [])):
        headers, rows = lower, dict(islice(rows.items(), 1, None))
    title = [cells for line, cells in lines.items() if line < number]
    return _text_table(headers, rows, decimal), place if rank else None, title


def _keys(cells: list[str]) -> list[tuple[int, int]]:
    """The rank and the place of each cell that may head the names of the files or the tests."""
    meanings = map(read_header, cells) if sum(map(bool, cells)) > 1 else ()
    return [
        (rank, place)
        for place, meaning in enumerate(meanings, 1)
        for rank, names in enumerate((FILE_NAMES, ID_NAMES, RUN_NAMES))
        if meaning.name in names or meaning.channel == "specimen"
    ]


def _is_row_under(above: list[str], cells: list[str]) -> bool:
    """A row may hold words such as "Sample" too. Only a header names files or has units."""
    is_header = min(_keys(above))[0] < 2 and not any(map(is_value, above))
    if not is_header or sum(map(bool, above)) < sum(map(bool, cells)):
        return False
    return not any(m.name in FILE_NAMES or (m.channel and m.unit) for m in map(read_header, cells))


def _likeness_to_header(cells: list[str]) -> tuple[int, ...]:
    """A title may start with "Test" or "Sample" too. A header names channels, and has no value."""
    rank = min(_keys(cells))[0]
    names = recognised(cells) + any(read_header(cell).name in FILE_NAMES for cell in cells)
    is_text = not any(map(is_value, cells))
    return min(names, 2) + is_text, is_text, min(sum(map(bool, cells)), 3), -rank


def _with_second_row(headers: list[str], cells: list[str]) -> list[str] | None:
    """The headers joined with marks such as X and Y, or "from" and "to", under a merged one."""
    if sum(map(bool, cells)) < 2 or cells[0]:
        return None
    joined, upper = [], ""
    for header, cell in zip_longest(headers, cells, fillvalue=""):
        upper = header or upper
        joined.append(joined_header(upper, cell) if cell else header)
    ends = {one.header for part, one in ruling_columns(joined).items() if part in ("from", "to")}
    lower = zip(cells, joined, strict=False)
    return joined if all(_is_mark(cell) or both in ends for cell, both in lower if cell) else None


def _is_mark(cell: str) -> bool:
    return fold(cell) in READING_WORDS or not unmarked(fold(cell))[0]


def _text_table(headers: list[str], rows: Lines, decimal: str | None) -> Table:
    units = [bare_unit(cell) for cell in next(iter(rows.values()), [])]
    if units and all(is_unit(u) and not (u.isdecimal() or is_in_series(u, units)) for u in units):
        rows = dict(islice(rows.items(), 1, None))
    else:
        units = []
    fields = []
    width = max(map(len, (headers, *rows.values())))
    for place, header, unit in zip_longest(range(width), headers, units[:width]):
        cells = [row[place] if place < len(row) else "" for row in rows.values()]
        values = text_values(["" if cell.casefold() in _EMPTY_CELLS else cell for cell in cells])
        unit = None if unit in _EMPTY_CELLS else unit
        fields.append(
            Field(header or f"column {place + 1}", values, place + 1, unit, decimal=decimal or ".")
        )
    glossary = dict.fromkeys(FILE_NAMES, (None, None))
    return Table(fields, np.array(list(rows), dtype=np.int64), glossary=glossary)


def _insist_on_channel(match: Match) -> None:
    """A "Load" with no unit, or a wrong one, must not pass for a label: its rows are refused."""
    meaning = match.meaning
    if not meaning.channel and meaning.maybe and meaning.exact:
        match.assign(meaning.maybe[0], "its name")
        if CHANNELS[meaning.maybe[0]].unit == "1":
            match.amend(unit=meaning.unit or "1")


def _several_readings(channel: str, rivals: list[Match]) -> Note:
    headers = listed([f"'{match.field.header}'" for match in rivals])
    return doubt(
        "column-preferred",
        f"In the sheet of specimens, {headers} may each hold {channel}. The first is used.",
        "If another one is meant, rename or remove the others.",
        on=channel,
    )


def _label(header: str) -> str:
    """The header as a condition's name, which a channel's name cannot be."""
    label = "_".join(re.findall(r"[^\W_]+", header.casefold()))
    return f"sheet_{label}" if label in CHANNELS or label == "file" else label
