"""LabVIEW measurement files (.lvm): a file header, then segments with a header each."""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from tribofit.errors import DamagedFileError
from tribofit.measurement import Floats, remark
from tribofit.readers.export import Export, Field, Table
from tribofit.readers.formats.clocks import fullest_reading, onto_one_clock
from tribofit.readers.numbers import parse_number
from tribofit.readers.options import ReadOptions
from tribofit.readers.source import Source
from tribofit.readers.table import table_if_any
from tribofit.vocabulary.headers import read_header

Settings = dict[str, list[str]]  # by key, a value under each column
_SPECIAL = re.compile(rb"(?s)\*{3}Start_Special.*?\*{3}End_Special[^\n]*")
_FEWEST_ROWS = 30  # of a segment that is a whole test
_HOURS_APART = remark(
    "segments-apart",
    "The segments of the file began hours apart.",
    'They are one test, unless `split = "restart"` is stated.',
)


def recognises(source: Source) -> bool:
    return "labview measurement" in source.head[:200] or "***end_of_header***" in source.head


def read(source: Source, options: ReadOptions) -> Export:
    if b"***Start_Special" in source.data:  # empty lines keep the count
        data = _SPECIAL.sub(lambda block: b"\n" * block[0].count(b"\n"), source.data)
        source = replace(source, data=data)
    _, *parts = source.cut(r"channels\b")
    segments = [segment for part in parts if (segment := _read_segment(part, options))]
    if not segments:
        raise DamagedFileError("The LabVIEW file ends before its first row.", "Export it again.")
    if _are_appended(segments):
        for segment in segments:
            segment.began = None  # so their clocks start again, as those of several tests do
    starts = [segment.began for segment in segments if segment.began is not None]
    is_spread_out = len(starts) > 1 and min(np.diff(starts)) > 3600
    return Export(segments, notes=[_HOURS_APART] if is_spread_out else [])


def _are_appended(segments: list[Table]) -> bool:
    """Whether each segment is a test: it is long, and its depth starts again from the first."""
    depths = [
        field.numbers
        for segment in segments
        for field in segment.fields
        if field.meaning.channel == "wear_depth" and not field.is_text
    ]
    if len(depths) != len(segments) or len(depths) < 2 or min(map(len, depths)) < _FEWEST_ROWS:
        return False
    starts, ends = np.array([(own[:10].mean(), own[-10:].mean()) for own in depths]).T
    noise = max(np.diff(own).std() for own in depths)
    travel = np.abs(ends - starts)[:-1]
    return bool(((travel > 2 * noise) & (np.abs(np.diff(starts)) < travel / 2)).all())


def _read_segment(part: Source, options: ReadOptions) -> Table | None:
    settings: Settings = {}
    for header in part.lines():
        if header.cells[0].lower() == "x_value":
            break
        settings.setdefault(header.cells[0].lower(), header.cells)  # a special block may repeat one
    else:
        return None
    # Delta_X shows the decimal mark, also after a spreadsheet has changed it.
    mark = re.search("[.,]", _setting(settings, "delta_x", 1))
    rows = replace(part.since(header), decimal=part.decimal or (mark[0] if mark else None))
    if not (table := table_if_any(rows, options)):
        return None
    for field in table.fields:
        # The labels stand over the channels, or over their own x columns where each has one.
        unit = _setting(settings, "y_unit_label", field.number - 1)
        field.unit = None if read_header(field.header).unit else unit or field.unit
    _make_time(table, settings)
    clock = re.fullmatch(r"(\d\d):(\d\d):(\d\d(?:[.,]\d+)?)", _setting(settings, "time", 1))
    if clock:
        table.began = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
        table.began += 86_400 * _day(_setting(settings, "date", 1))
    return table


def _day(text: str) -> int:
    """The number of the day, or 0 if a spreadsheet has changed how LabVIEW writes it."""
    try:
        return date(*map(int, re.split("[-/]", text[:10]))).toordinal()
    except (TypeError, ValueError):
        return 0


def _setting(settings: Settings, key: str, column: int) -> str:
    values = settings.get(key, [])
    return values[column] if 0 < column < len(values) else ""


def _make_time(table: Table, settings: Settings) -> None:
    """Names the x columns, and brings channels with different x values onto one."""
    axes = [field for field in table.fields if field.header.lower() == "x_value"]
    dimension = _setting(settings, "x_dimension", 1)
    is_time = dimension.lower() in ("time", "")
    has_own = any(f.meaning.channel == "time" for f in table.fields)
    if axes and not has_own and (clocks := _clocks(table, settings, axes)):
        table.fields = [field for field in table.fields if field not in axes[1:]]
        main, is_shared = fullest_reading(clocks), len(axes) == 1 and not axes[0].is_empty
        axes[0].values = onto_one_clock(main, clocks, table.notes)
        if not is_shared:  # a faster channel had more rows, and has left them empty
            table.keep(np.flatnonzero(np.isfinite([field.numbers for field in clocks]).any(0)))
    for axis in axes:
        axis.unit = _setting(settings, "x_unit_label", 1) or ("s" if is_time else None)
        if not is_time or not has_own:
            axis.header = "Time" if is_time else dimension


def _clocks(table: Table, settings: Settings, axes: list[Field]) -> dict[Field, Floats]:
    """Each channel's x values: from the x column before it, or else from its X0 and Delta_X."""
    clocks = {}
    for field in table.fields:
        before = [axis for axis in axes if axis.number < field.number]
        if field in axes or field.is_text or not before:
            continue
        start, step = (
            parse_number(
                _setting(settings, key, field.number - 1) or _setting(settings, key, 1),
                table.decimal or ".",
            )
            for key in ("x0", "delta_x")
        )
        if not before[-1].is_empty and not before[-1].is_text:
            clocks[field] = before[-1].numbers
        elif before[-1].is_empty and start is not None and step is not None:
            clocks[field] = start + step * np.arange(len(table.lines), dtype=float)
    return clocks
