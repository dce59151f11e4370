"""From a path to its tables: what kind of file it is, which sheets, and which format."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from tribofit.errors import StudyError, UnknownFormatError
from tribofit.readers import limits
from tribofit.readers.decimals import listed_decimal
from tribofit.readers.export import Export
from tribofit.readers.formats import BINARY_FORMATS, FORMATS, arrow
from tribofit.readers.options import ReadOptions
from tribofit.readers.source import Source, text_source
from tribofit.readers.workbook import each_sheet, is_workbook, sheet_sources

_ONLY_FOR_FILES = ("format", "sheet", "encoding", "separator", "header", "transposed")


def read(path: Path, options: ReadOptions) -> dict[str, Export]:
    """The sheets that hold a table, by name. Any other file is one sheet with no name."""
    data = _contents(path)
    for name, binary in BINARY_FORMATS.items():
        if binary.recognises(data):
            return {"": replace(binary.read(data, options), format=name)}
        if options.format == name:
            raise UnknownFormatError(f"The file is not in the format {name}.", "Remove `format`.")
    if is_workbook(data):
        return each_sheet(_read_source, sheet_sources(data, options), options)
    source = text_source(data, options)
    del data  # a large file is not held twice
    return {"": _read_source(source, options)}


def read_frame(frame: pd.DataFrame, options: ReadOptions) -> dict[str, Export]:
    """A copy of a DataFrame, in the form that `read` gives a file."""
    if keys := [key for key in _ONLY_FOR_FILES if getattr(options, key) not in (None, [])]:
        raise StudyError(f"`{keys[0]}` says how to read a file, and cannot act on a DataFrame.")
    return {"": replace(arrow.read_frame(frame, options), format="dataframe")}


def read_cells(path: Path, options: ReadOptions) -> tuple[dict[int, list[str]], str | None]:
    """The cells of a small text file or first sheet by line, and its decimal mark if known.

    This is for lists that need hold no number at all, such as a sheet of specimens.
    """
    data = _contents(path)
    sheets = sheet_sources(data, options) if is_workbook(data) else {}
    source = next(iter(sheets.values())) if sheets else text_source(data, options)
    lines = {line.number: line.cells for line in source.lines()}
    return lines, source.decimal or listed_decimal(lines.values(), source.separator)


def _contents(path: Path) -> bytes:
    limits.check("The file has {} bytes", path.stat().st_size, limits.FILE_BYTES, "Split it.")
    return path.read_bytes()


def _read_source(source: Source, options: ReadOptions) -> Export:
    stated = options.format or ""
    name = (
        stated if stated in FORMATS else next(n for n in FORMATS if FORMATS[n].recognises(source))
    )
    export = FORMATS[name].read(source, options)
    return replace(export, format=name, notes=source.notes + export.notes)
