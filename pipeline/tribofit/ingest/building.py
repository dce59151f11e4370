"""Builds a measurement in SI from what was read, as `describing` names its columns."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from pandas.api.internals import create_dataframe_from_blocks

from tribofit import describing, readers
from tribofit.channels import CHANNELS
from tribofit.describing import DescribeOptions, NamedTable, conditions_in, data_sheet, name_columns
from tribofit.description import RESTART, SHEET, Description, MethodDecision
from tribofit.errors import DamagedFileError, InputError
from tribofit.ingest import joining
from tribofit.measurement import PLAIN, Column, Measurement, doubt, remark
from tribofit.notes import Note
from tribofit.readers.export import Export, Setting, Table
from tribofit.readers.workbook import LEFT_OUT, each_sheet

_MOST_TITLES = 20
Content: TypeAlias = Sequence[Path] | pd.DataFrame  # a file or the parts of a test, or a table


def build(content: Content, options: DescribeOptions) -> Measurement:
    """Every row, not yet validated. Only the columns are described. Raises InputError."""
    with np.errstate(all="ignore"):  # infinities in a file are for validation to report
        if isinstance(content, pd.DataFrame):
            parts = [_build_file(readers.read_frame(content, options), options)]
        else:
            parts = _build_parts(content, options)
        measurement = joining.join_parts(parts)
        if len(parts) > 1 and not isinstance(content, pd.DataFrame):
            measurement.notes.append(parts_note(content, options, joining.runs_on(parts)))
        if steps := describing.steps_at_restarts(measurement, options):
            joining.set_column(measurement, "step", steps[0], "the restarts of the clock")
            measurement.notes.append(steps[1])
        if RESTART not in (options.split or ()):
            joining.run_on(measurement)
    return measurement


def parts_note(paths: Sequence[Path], options: DescribeOptions, runs_on: bool = True) -> Note:
    finding = f"The test is joined from {len(paths)} files"
    if options.join:
        return remark("parts-joined", f"{finding}, as stated.", count=len(paths))
    sign = describing.why_joined(Path(paths[0]), Path(paths[1]))
    if not sign and not runs_on:  # "part" may also mean a workpiece
        finding += ", as they are named as parts, though the clock starts again in each."
        remedy = 'State `join = "numbered"` to confirm that, or `join = false` if they are tests.'
        return doubt("parts-joined", finding, remedy, count=len(paths))
    remedy = "If they are separate tests, state `join = false`."
    finding += f": {sign}." if sign else "."
    return remark("parts-joined", finding, remedy, count=len(paths))


def _build_parts(paths: Sequence[Path], options: DescribeOptions) -> list[Measurement]:
    parts: list[Measurement] = []
    headers: list[tuple[str, str | None]] = []
    for path in paths:
        try:
            exports = readers.read(Path(path), options)
            fields = next(iter(exports.values())).tables[0].fields
            headers = headers or [(field.header, field.unit) for field in fields]
            if len(fields) == len(headers) and all(field.is_unnamed for field in fields):
                for field, header in zip(fields, headers, strict=True):
                    field.header, field.unit = header  # a rig may head the first part alone
            parts.append(_build_file(exports, options))
        except InputError as error:
            if len(paths) > 1:
                error.reason = f"In part {len(parts) + 1} of the test: {error.reason}"
            raise
    return parts


def _build_file(exports: dict[str, Export], options: DescribeOptions) -> Measurement:
    """The sheets that were asked for, a specimen each, or else the one that holds the data."""
    sheets = each_sheet(_build_export, exports, options)
    for name, sheet in sheets.items():
        sheet.description.titles += [name] if name else []
    if options.sheet == ["*"]:
        sheets = _with_channels(sheets)
    if len(sheets) == 1 or not options.sheet:
        return data_sheet(sheets)
    keys = {key for sheet in sheets.values() for key in sheet.columns}
    for name, sheet in sheets.items():
        if "specimen" in keys and PLAIN + SHEET not in keys:
            sheet.put(PLAIN + SHEET, name, Column(SHEET, derived=True))
        if "specimen" not in sheet.columns:
            joining.set_column(sheet, "specimen", name, "the name of the sheet")
        for channel, value in describing.conditions_named(name, None).items():  # such as "10 N"
            if not sheet.has(channel):
                sheet.conditions[channel] = value
    return joining.join(list(sheets.values()))


def _with_channels(sheets: dict[str, Measurement]) -> dict[str, Measurement]:
    """A sheet of remarks may have a few numbers. So may a test under other headers."""
    kept = {name: sheet for name, sheet in sheets.items() if sheet.columns.keys() & CHANNELS.keys()}
    for name, sheet in sheets.items() if kept else ():
        if name not in kept:
            finding = f"Sheet '{name}' was left out: it has numbers, but no known column."
            remedy = "If it is a test, correct its headers. If not, list the others in `sheet`."
            notes = [note for note in sheet.notes if note.code == LEFT_OUT]
            next(iter(kept.values())).notes += [*notes, doubt(LEFT_OUT, finding, remedy)]
    return kept or sheets


def encoding_hint(notes: list[Note]) -> str:
    """The end of a remedy, for a file whose headers may be garbled."""
    is_guessed = any(note.code == "encoding-guessed" for note in notes)
    return " If names look wrong, state the file's code page with `encoding`." * is_guessed


def _build_export(export: Export, options: DescribeOptions) -> Measurement:
    hint = encoding_hint(export.notes)
    try:
        parts = [_build_table(table, export.format, options) for table in export.tables]
    except InputError as error:
        error.remedy = (error.remedy + hint).strip()
        raise
    if export.clock_restarts:
        joining.add_up_times(parts)
    if RESTART not in (options.split or ()):
        joining.line_up(parts, [table.began for table in export.tables])
    measurement = joining.join(parts)
    if not measurement.columns:
        raise DamagedFileError("The table has no values.", "Export it again.")
    _add_settings(measurement, export.settings, None)
    if export.comment:
        measurement.conditions["comment"] = export.comment
    if export.method:
        measurement.description.method = MethodDecision(
            value=export.method, origin="instrument", reason="the rig's export shows it"
        )
    titles = [*export.tables[0].titles.values(), export.comment]
    measurement.description.titles = [text[:200] for text in titles if text][:_MOST_TITLES]
    measurement.notes[:0] = export.notes
    for channel, why in measurement.unresolved.items() if hint else ():
        measurement.unresolved[channel] = why.but(remedy=(why.remedy + hint).strip())
    measurement.unresolved |= {c: why for c, why in export.lacks.items() if not measurement.has(c)}
    return measurement


def _build_table(table: Table, format: str, options: DescribeOptions) -> Measurement:
    describing.refuse_height_map(table, options)
    describing.drop_statistics(table, options)
    describing.mark_blocks(table, options)
    named = name_columns(table, options)
    _convert(named, keep_signed=not table.glossary)
    measurement = Measurement(
        format,
        _frame(named),
        named.columns,
        notes=named.notes,
        unresolved=named.unresolved,
        description=Description(columns=named.meanings),
    )
    if table.step is not None:
        joining.set_column(measurement, "step", float(table.step), "the rig's steps")
    _add_settings(measurement, table.settings, table.decimal)
    return measurement


def _frame(named: NamedTable) -> pd.DataFrame:
    """With no copy, and in a third of the time that `pd.DataFrame` takes."""
    blocks = [
        (cells[None, :] if isinstance(cells, np.ndarray) else pd.array(cells, "str"), np.array([n]))
        for n, cells in enumerate(named.values.values())
    ]
    lines = pd.Index(named.lines, name="line", copy=False)
    return create_dataframe_from_blocks(blocks, lines, _keys(tuple(named.values)).view())


@lru_cache(maxsize=64)
def _keys(keys: tuple[str, ...]) -> pd.Index:
    """Not in Arrow's storage, in which adding a column is slow."""
    return pd.Index(keys, dtype=pd.StringDtype("python", na_value=np.nan))


def _add_settings(measurement: Measurement, settings: list[Setting], decimal: str | None) -> None:
    if not settings:
        return
    conditions, unresolved = conditions_in(settings, decimal, measurement.columns)
    measurement.conditions |= conditions
    still_open = {c: why for c, why in measurement.unresolved.items() if c not in conditions}
    measurement.unresolved = still_open | unresolved


def _convert(named: NamedTable, keep_signed: bool) -> None:
    """Scales to SI in place, and makes a magnitude of the friction coefficient."""
    values, columns = named.values, named.columns
    for key, column in columns.items():
        if column.scale != 1:
            values[key] *= column.scale
        if column.offset:
            values[key] += column.offset
    friction = values.get("friction_coefficient")
    if friction is None or not (negative := np.count_nonzero(friction < 0)):
        return
    column = columns["friction_coefficient"]
    if "friction_force" not in values and 0.1 < negative / len(friction) < 0.9:
        values["signed_friction"] = friction.copy()
        columns["signed_friction"] = Column(f"{column.source}, with its sign", derived=True)
    if keep_signed:  # for curves, which take a column as it is written
        values[PLAIN + column.source] = friction / column.scale
        columns[PLAIN + column.source] = Column(column.source, column.unit)
    np.abs(friction, out=friction)
