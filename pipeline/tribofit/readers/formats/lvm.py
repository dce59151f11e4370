"""LabVIEW measurement files (.lvm): a file header, then segments with a header each."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from tribofit.errors import DamagedFileError
from tribofit.readers.export import Export, Table
from tribofit.readers.heading import NoRowsError
from tribofit.readers.numbers import parse_number
from tribofit.readers.options import ReadOptions
from tribofit.readers.source import Source
from tribofit.readers.table import read_table
from tribofit.vocabulary.headers import read_header

Settings = dict[str, list[str]]  # by key, a value under each column


def recognises(source: Source) -> bool:
    return "labview measurement" in source.head[:200] or "***end_of_header***" in source.head


def read(source: Source, options: ReadOptions) -> Export:
    _, *parts = source.cut(r"channels\b")
    segments = [segment for part in parts if (segment := _read_segment(part, options))]
    if not segments:
        raise DamagedFileError("The LabVIEW file ends before its first row.", "Export it again.")
    return Export(segments)


def _read_segment(part: Source, options: ReadOptions) -> Table | None:
    lines = list(islice(part.lines(), 40))
    header = next((line for line in lines if "x_value" in line.text.lower()), None)
    if header is None:
        return None
    settings = {line.cells[0].lower(): line.cells for line in lines if line.number < header.number}
    # Delta_X shows the decimal mark, also after a spreadsheet has changed it.
    mark = re.search("[.,]", _setting(settings, "delta_x", 1))
    rows = replace(part.since(header), decimal=part.decimal or (mark[0] if mark else None))
    try:
        table = read_table(rows, options)
    except NoRowsError:
        return None
    for field in table.fields:
        # The labels stand over the channels, or over their own x columns where each has one.
        unit = _setting(settings, "y_unit_label", field.number - 1)
        field.unit = None if read_header(field.header).unit else unit or field.unit
    _make_time(table, settings)
    clock = re.fullmatch(r"(\d\d):(\d\d):(\d\d(?:[.,]\d+)?)", _setting(settings, "time", 1))
    if clock:
        table.began = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    return table


def _setting(settings: Settings, key: str, column: int) -> str:
    values = settings.get(key, [])
    return values[column] if 0 < column < len(values) else ""


def _make_time(table: Table, settings: Settings) -> None:
    """Names the x columns. Where they are left empty, X0 and Delta_X give their values."""
    axes = [field for field in table.fields if field.header.lower() == "x_value"]
    is_time = _setting(settings, "x_dimension", 1).lower() in ("time", "")
    start, step = (
        parse_number(_setting(settings, key, 1), table.decimal or ".") for key in ("x0", "delta_x")
    )
    if axes and axes[0].is_empty and start is not None and step is not None:
        axes[0].values = start + step * np.arange(len(table.lines), dtype=float)
    has_own = any(read_header(f.header, f.unit).channel == "time" for f in table.fields)
    for axis in axes:
        axis.unit = _setting(settings, "x_unit_label", 1) or ("s" if is_time else None)
        if is_time and not has_own:
            axis.header = "Time"
