"""Reads the main table of a text or a sheet: its headers, and its values as they are written."""

from collections import Counter
from itertools import count, zip_longest

import numpy as np

from tribofit.channels import CHANNELS
from tribofit.readers import limits
from tribofit.readers.decimals import find_decimals
from tribofit.readers.ending import find_end
from tribofit.readers.export import Field, Table
from tribofit.readers.heading import Heading, NoRowsError, check_width, find_heading
from tribofit.readers.numbers import Kind, is_value, kind_of
from tribofit.readers.options import ReadOptions
from tribofit.readers.other_tables import hold_the_same, other_table_note
from tribofit.readers.preamble import settings_in
from tribofit.readers.rows import Plan, read_rows
from tribofit.readers.source import Source
from tribofit.vocabulary.headers import bare_unit, read_header


def read_table(source: Source, options: ReadOptions) -> Table:
    """The main table of `source`."""
    heading = find_heading(source, options)
    plan, decimals = _make_plan(source, heading, options)
    start = heading.rows[0].start
    end, end_notes = find_end(source, start, plan)
    lines, columns, findings = read_rows(source, start, end, plan)
    if not len(lines):
        raise NoRowsError("The file has no whole row of data.", line=heading.rows[0].number)
    fields = [
        Field(name, values, number, decimal=decimal, text_cells=findings.text_cells.get(number))
        for number, name, values, decimal in zip(count(1), plan.names, columns, decimals)
    ]
    for column, unit in zip(fields, plan.units, strict=False):
        column.unit = unit or None
    for column, group in zip(fields, heading.groups, strict=False):
        column.group = group
    next_table, has_footer = [], end < len(source.data)
    if findings.next_table:
        is_lost = not options.header and hold_the_same(findings.next_names, plan.names)
        own_line = heading.lines[0].number if is_lost and heading.lines else None
        next_table = [other_table_note(findings.next_table, own_line)]
    return Table(
        fields,
        lines,
        notes=heading.notes + next_table + findings.notes() + end_notes,
        decimal=next(iter(plan.decimals.values()), source.decimal),
        titles={line.number: " ".join(line.filled) for line in heading.above},
        remarks={line.number: " ".join(line.filled) for line in heading.below} | findings.remarks,
        footnotes=[" ".join(line.filled) for line in source.lines(end)] if has_footer else [],
        headings=findings.headings,
        settings=settings_in(heading.above),
    )


def table_if_any(source: Source, options: ReadOptions) -> Table | None:
    """None for a step or a segment that has a header but no row."""
    try:
        return read_table(source, options)
    except NoRowsError:
        return None


def _make_plan(source: Source, heading: Heading, options: ReadOptions) -> tuple[Plan, list[str]]:
    """What a sample of the rows shows: how to read them, and every column's decimal mark."""
    start = heading.rows[0].start
    rows = [line.cells for line in heading.rows] + source.sample(start)
    rows = [row for row in rows if any(map(is_value, row))]
    if not rows:
        raise NoRowsError("No row below the header holds a number.", line=heading.rows[0].number)
    usual_width, usual = Counter(map(len, rows)).most_common(1)[0]
    width = max(usual_width, len(heading.names))
    limits.check_table(1, width)
    names = _column_names(heading, width, options, source.separator)
    columns = [
        [] if _is_label(name, index + 1, options) else [r[index] for r in rows if index < len(r)]
        for index, name in enumerate(names)
    ]
    decimals = find_decimals(source, start, columns, names)
    plan = Plan(
        names,
        {i: decimals[i] for i, cells in enumerate(columns) if _is_numeric(cells, options.missing)},
        usual_width,
        is_even=usual > 0.9 * len(rows),
        heading=[line.cells for line in heading.lines],
        missing=[mark for mark in options.missing if isinstance(mark, str)],
        units=[bare_unit(unit) for unit in heading.units],
    )
    return plan, decimals


def _column_names(heading: Heading, width: int, options: ReadOptions, separator: str) -> list[str]:
    if not (names := options.listed_columns(width, heading.rows[0].number)):
        check_width(heading, separator)
    padded = zip_longest(range(1, width + 1), names or heading.names, fillvalue="")
    return [str(name) or f"column {number}" for number, name in padded]


def _is_numeric(cells: list[str], missing: list[str | float]) -> bool:
    kinds = [kind_of(cell) for cell in cells if cell not in missing]
    numbers = kinds.count(Kind.NUMBER)
    return numbers > 0 and 2 * numbers >= len(kinds) - kinds.count(Kind.MISSING)


def _is_label(name: str, number: int, options: ReadOptions) -> bool:
    """Whether a column holds names, which stay text even where they look like numbers."""
    column = Field(name, np.empty(0), number)
    for channel, stated in options.stated_columns().items():
        if column.is_called(stated):
            return CHANNELS[channel].unit is None
    meaning = read_header(name)
    return (
        meaning.channel is not None and CHANNELS[meaning.channel].unit is None and not meaning.rank
    )
