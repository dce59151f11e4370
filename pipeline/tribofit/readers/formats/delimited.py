"""Any table with its names and units in a header: the format of last resort."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from tribofit.channels import NAMING
from tribofit.errors import InputError
from tribofit.measurement import remark
from tribofit.readers.export import Export, Field, Table, Values
from tribofit.readers.heading import is_header
from tribofit.readers.options import ReadOptions
from tribofit.readers.other_tables import hold_the_same
from tribofit.readers.rows import is_title
from tribofit.readers.source import Line, Source
from tribofit.readers.table import read_table
from tribofit.readers.transposed import upright
from tribofit.units import convert
from tribofit.vocabulary.header_units import unit_for
from tribofit.vocabulary.names import body_in

_MOST_BYTES = 2**24  # every line is looked at


def recognises(source: Source) -> bool:
    return True


def read(source: Source, options: ReadOptions) -> Export:
    turned = upright(
        source, False if options.header and not options.transposed else options.transposed
    )
    return Export([_read_stacked(turned, options)], notes=turned.notes[len(source.notes) :])


def _read_stacked(source: Source, options: ReadOptions) -> Table:
    """Tables of the same readings, one below the other, are made one though their columns differ.

    Where that fails, the main table has a caution that names the other.
    """
    main = read_table(source, options)
    lacks_one = any(note.code == "other-table" and note.severity != "ok" for note in main.notes)
    if not lacks_one or len(source.data) > _MOST_BYTES:
        return main
    names = [
        f"{field.header} [{field.unit}]" if field.unit else field.header for field in main.fields
    ]
    lines = list(source.lines())
    headers = [
        place
        for place, line in enumerate(lines)
        if is_header(line.cells) and hold_the_same(line.cells, names)
    ]
    if len(headers) < 2:
        return main
    starts = [0, *(_first_title(lines, place) for place in headers[1:])]
    ends = [*(lines[start].start for start in starts[1:]), len(source.data)]
    try:
        tables = [
            read_table(
                replace(source, data=source.data[:end]).since(lines[start]),
                options.model_copy(update={"header": lines[header].number}),
            )
            for start, header, end in zip(starts, headers, ends, strict=True)
        ]
    except InputError:
        return main
    if not _are_alike(tables):
        return main
    return _merged(tables, [lines[place].number for place in headers[1:]]) or main


def _are_alike(tables: list[Table]) -> bool:
    """A summary, or values from the literature, stand apart by a title or by their names."""
    names = [{field.meaning.channel for field in table.fields} & {*NAMING} for table in tables]
    is_titled = [bool(table.titles) for table in tables]
    if any(is_titled[1:]) and (names[0] or not is_titled[0]):
        return False
    return all(own == names[0] for own in names)


def _first_title(lines: list[Line], header: int) -> int:
    while header and is_title(lines[header - 1].cells):
        header -= 1
    return header


def _merged(tables: list[Table], headings: list[int]) -> Table | None:
    """A column that a table lacks is empty in its rows."""
    columns = [{_key(field): field for field in table.fields} for table in tables]
    if any(len(own) < len(table.fields) for own, table in zip(columns, tables, strict=True)):
        return None
    fields: list[Field] = []
    for key in dict.fromkeys(key for own in columns for key in own):
        found = [own[key] for own in columns if key in own]
        model = next((field for field in found if not field.is_empty), found[0])
        if any(field.is_text != model.is_text and not field.is_empty for field in found):
            return None
        parts = [
            _values_like(model, own.get(key), len(table.lines))
            for own, table in zip(columns, tables, strict=True)
        ]
        values = pa.chunked_array(parts, pa.string()) if model.is_text else np.concatenate(parts)
        number = len(fields) + 1
        header = f"column {number}" if model.is_unnamed else model.header
        fields.append(replace(model, header=header, values=values, number=number))
    first, *later = tables
    for table in later:
        first.remarks |= table.titles | table.remarks
        first.notes += table.notes
        first.footnotes += table.footnotes
    finding = f"The {len(tables)} tables have other columns or units, and were read as one."
    remedy = f"`header = {headings[0]}` reads only the one at that line."
    first.notes.append(remark("tables-merged", finding, remedy, count=len(tables)))
    lines = np.concatenate([table.lines for table in tables])
    return replace(first, fields=fields, lines=lines, headings=headings)


def _key(field: Field) -> tuple[object, ...]:
    """What the columns of several tables share if they are one."""
    meaning = field.meaning
    if meaning.channel:
        return meaning.channel, meaning.label, meaning.is_radius, body_in(field.header)
    return field.header, field.unit


def _values_like(model: Field, field: Field | None, rows: int) -> Values:
    if field is None or field.is_empty:
        return pa.nulls(rows, pa.string()) if model.is_text else np.full(rows, np.nan)
    if isinstance(field.values, pa.ChunkedArray):
        return field.values.combine_chunks()
    channel = model.meaning.channel
    own, wanted = (channel and unit_for(f.meaning.unit or "1", channel) for f in (field, model))
    return convert(field.values, own, wanted) if own and wanted else field.values
