"""Tables with a row for each quantity and a column for each test or reading, turned upright."""

from dataclasses import replace
from itertools import zip_longest

from tribofit.channels import COUNTERS
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import remark
from tribofit.readers.heading import recognised
from tribofit.readers.numbers import is_value
from tribofit.readers.source import Line, Source
from tribofit.vocabulary.header_units import is_unit
from tribofit.vocabulary.headers import bare_unit, read_header

_MOST_QUANTITIES = 60
_MOST_BYTES = 2**20
_TURNED = remark(
    "transposed",
    "The table has a row for each quantity. It was turned, so its columns count as lines.",
    "If that is wrong, state `transposed = false`.",
)


def upright(source: Source, stated: bool | None) -> Source:
    """`source` itself, unless the first or the last cells of its rows name the quantities."""
    if stated is False or (stated is None and not _is_short(source)):
        return source
    lines = list(source.lines())
    left = min((next(i for i, c in enumerate(line.cells) if c) for line in lines), default=0)
    lines = [line._replace(cells=line.cells[left:]) for line in lines]
    lines = _names_first(lines)
    wide = [line for line in lines if sum(map(bool, line.cells[1:])) > 1]
    if stated is None and not (wide and _names_run_down(lines[lines.index(wide[0]) :])):
        return source
    if not wide:
        raise UnsuitableFileError(
            "No row has a name and two values or more.", "Remove `transposed`."
        )
    rows = [line.cells for line in lines if line.number >= wide[0].number and any(line.cells[1:])]
    names, *columns = map(list, zip_longest(*rows, fillvalue=""))
    if _holds_units(columns[0]):
        units = map(bare_unit, columns.pop(0))
        names = [
            f"{name} [{unit}]" if is_unit(unit) and unit != "-" else name
            for name, unit in zip(names, units, strict=True)
        ]
    if not any(map(is_value, rows[0])) and not recognised(names[:1]):
        names[0] = "specimen"  # the tests' names stand under "Parameter", or under nothing
    above = [line.cells for line in lines if line.number < wide[0].number]
    text = "".join("\t".join(cells) + "\n" for cells in (*above, names, *columns))
    return replace(
        source,
        data=text.encode(),
        separator="\t",
        encoding="utf-8",
        first_line=source.first_line - len(above),
        notes=source.notes if stated else [*source.notes, _TURNED],
    )


def _names_first(lines: list[Line]) -> list[Line]:
    """Moves to the front the names, and their units, if they stand right of the values."""
    ends = [max(place for place, cell in enumerate(line.cells) if cell) + 1 for line in lines]
    rows = [line.cells for line in lines if sum(map(is_value, line.cells)) > 1]
    if not rows or recognised([cells[0] for cells in rows]):
        return lines
    width = max(ends)
    start = max(place for cells in rows for place, cell in enumerate(cells) if is_value(cell)) + 1
    if not 0 < width - start <= 2:
        return lines
    if not recognised([" ".join(cells[start:width]) for cells in rows]):
        return lines
    return [
        line._replace(cells=[*(line.cells + [""] * width)[start:width], *line.cells[:start]])
        if end > start or len(line.filled) > 1
        else line
        for line, end in zip(lines, ends, strict=True)
    ]


def _is_short(source: Source) -> bool:
    return len(source.data) < _MOST_BYTES and all(
        source.data.count(b"\n", 0, end) <= _MOST_QUANTITIES for end in (2**13, _MOST_BYTES)
    )


def _names_run_down(lines: list[Line]) -> bool:
    rows = [line.cells for line in lines if any(map(is_value, line.cells[1:]))]
    if any(is_value(cells[0]) for cells in rows):
        return False
    known = {c[0] for c in rows if recognised([c[0], f"{c[0]} [{bare_unit(c[1])}]"])}
    has_series = any(c[0] in known and sum(map(is_value, c[1:])) > 1 for c in rows)
    is_headed = any(recognised(line.cells[1:]) > 1 for line in lines)
    # A row of stops may also stand above rows that bear only their specimens' names.
    has_stops = len(rows) > 1 and read_header(rows[0][0]).channel in COUNTERS
    is_named = len(known) >= max(2, len(rows) / 3) or (has_stops and rows[0] == lines[0].cells)
    return is_named and has_series and not is_headed


def _holds_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells[1:] if cell and cell != "1"]
    return not any(map(is_value, filled)) and any(is_unit(bare_unit(cell)) for cell in filled)
