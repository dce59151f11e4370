"""From paths to a Measurement: what kind of file it is, which sheet, and which format."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tribofit.errors import AmbiguousFileError, DamagedFileError, InputError, UnknownFormatError
from tribofit.measurement import PLAIN, Measurement
from tribofit.readers import limits
from tribofit.readers.formats import BINARY_FORMATS, FORMATS
from tribofit.readers.options import ReadOptions
from tribofit.readers.source import Source, text_source
from tribofit.readers.steps import join, join_parts, run_on, set_column
from tribofit.readers.workbook import is_workbook, sheet_sources


def read(paths: Sequence[Path], options: ReadOptions) -> Measurement:
    """One file, or the parts of one test in order. Raises InputError."""
    with np.errstate(all="ignore"):  # infinities in a file are for validation to report
        parts = []
        for path in map(Path, paths):
            try:
                parts.append(_read_file(path, options))
            except InputError as error:
                if len(paths) > 1:
                    error.reason = f"In part {len(parts) + 1} of the test: {error.reason}"
                raise
        measurement = parts[0] if len(parts) == 1 else join_parts(parts)
        run_on(measurement)
    return measurement


def read_cells(path: Path, options: ReadOptions) -> tuple[dict[int, list[str]], str | None]:
    """The cells of a small text file or first sheet by line, and its decimal mark if known.

    This is for lists that need hold no number at all, such as a sheet of specimens.
    """
    data = _contents(path)
    sheets = sheet_sources(data, options) if is_workbook(data) else {}
    source = next(iter(sheets.values())) if sheets else text_source(data, options)
    return {line.number: line.cells for line in source.lines()}, source.decimal


def _contents(path: Path) -> bytes:
    limits.check("The file has {} bytes", path.stat().st_size, limits.FILE_BYTES, "Split it.")
    return path.read_bytes()


def _read_file(path: Path, options: ReadOptions) -> Measurement:
    data = _contents(path)
    for name, binary in BINARY_FORMATS.items():
        if binary.recognises(data):
            return binary.read(data, options)
        if options.format == name:
            raise UnknownFormatError(f"The file is not in the format {name}.", "Remove `format`.")
    if is_workbook(data):
        return _read_sheets(sheet_sources(data, options), options)
    source = text_source(data, options)
    del data  # a large file is not held twice
    return _read_source(source, options)


def _read_source(source: Source, options: ReadOptions) -> Measurement:
    reader = FORMATS.get(options.format or "") or next(
        reader for reader in FORMATS.values() if reader.recognises(source)
    )
    measurement = reader.read(source, options)
    if not measurement.columns:
        raise DamagedFileError("The table has no values.", "Export it again.")
    measurement.notes[:0] = source.notes
    return measurement


def _read_sheets(sources: dict[str, Source], options: ReadOptions) -> Measurement:
    """The sheets that were asked for, a specimen each, or else the one that holds the data."""
    tables: dict[str, Measurement] = {}
    errors: list[InputError] = []
    for name, source in sources.items():
        try:
            tables[name] = _read_source(source, options)
        except InputError as error:
            error.reason = f"In sheet '{name}': {error.reason}"
            if options.sheet or isinstance(error, AmbiguousFileError):
                raise
            errors.append(error)
    if not tables:
        raise min(errors, key=lambda error: isinstance(error, UnknownFormatError))
    if len(tables) == 1:
        return next(iter(tables.values()))
    if not options.sheet:
        return _data_sheet(tables)
    for name, measurement in tables.items():
        if "specimen" not in measurement.columns:
            set_column(measurement, "specimen", name, "the name of the sheet")
    return join(list(tables.values()))


def _data_sheet(tables: dict[str, Measurement]) -> Measurement:
    """The only sheet with channels, or the only one with more than a few rows of them."""
    likely = [name for name, m in tables.items() if any(PLAIN not in key for key in m.columns)]
    likely = likely or list(tables)
    likely = [name for name in likely if len(tables[name].table) > 2] or likely
    if len(likely) > 1:
        raise AmbiguousFileError(
            f"Several sheets hold a table: {', '.join(likely[:8])}.",
            f'State `sheet = "{likely[0]}"`, or `sheet = "*"` if each is a specimen.',
        )
    measurement = tables[likely[0]]
    measurement.notes.append(f"Of {len(tables)} sheets with numbers, '{likely[0]}' was read.")
    return measurement
