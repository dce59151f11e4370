"""What each key of `[data.NAME]` needs in a file, in order to have an effect on it.

A key that is not listed acts on every file, or else has the file rejected.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from tribofit.channels import CHANNELS, kind_of
from tribofit.ingest.building import Content
from tribofit.ingest.options import IngestOptions
from tribofit.ingest.override import OVERRULED
from tribofit.ingest.stated import NO_ROW
from tribofit.measurement import Measurement
from tribofit.notes import Note
from tribofit.readers.formats import BINARY_FORMATS
from tribofit.readers.options import WEIGHINGS
from tribofit.readers.workbook import is_workbook
from tribofit.settings import Need, idle_notes
from tribofit.validation.zeroing import CORRECTED

_MAGIC_BYTES = 64


class File(NamedTuple):
    content: Content
    options: IngestOptions
    rows: Measurement
    channels: set[str]  # of its own columns, before anything is stated or derived

    @property
    def is_binary(self) -> bool:
        return self.rows.format in BINARY_FORMATS

    @property
    def is_workbook(self) -> bool:
        if isinstance(self.content, pd.DataFrame):
            return False
        with Path(self.content[0]).open("rb") as file:
            return is_workbook(file.read(_MAGIC_BYTES))

    def noted(self, code: str) -> Sequence[Note]:
        return [note for note in self.rows.notes if note.code == code]


def _is_named_so(file: File, channel: str) -> bool:
    names = file.options.columns
    if isinstance(names, list):
        return any(column.header in names for column in file.rows.description.columns)
    if channel in WEIGHINGS:  # a file that lacks one is rejected
        return True
    return names[channel] is False or channel in file.channels or channel in file.rows.unresolved


def _has_column_of(file: File, name: str) -> bool:
    kinds = {kind_of(channel) for channel in (*file.channels, *file.rows.unresolved)}
    if "mass_loss" in kinds:  # as from a mass before and one after
        kinds.add("mass")
    return name not in CHANNELS or kind_of(name) in kinds


NEEDS: dict[str, Need[File]] = {
    "format": Need("a file of that format", lambda f, _: f.rows.format == f.options.format),
    "sheet": Need(
        "a workbook or a TDMS file", lambda f, _: f.rows.format == "tdms" or f.is_workbook
    ),
    "encoding": Need("a text file", lambda f, _: not (f.is_binary or f.is_workbook)),
    "separator": Need("lines of text", lambda f, _: not f.is_binary),
    "header": Need("lines of text or a sheet", lambda f, _: not f.is_binary),
    "decimal": Need("numbers that are written as text", lambda f, _: f.rows.format != "tdms"),
    "columns": Need("a column with values that it can name", _is_named_so),
    "transposed": Need(
        "a table that is not an instrument's export", lambda f, _: f.rows.format == "table"
    ),
    "join": Need(
        "several files that it joins",
        lambda f, _: not f.options.join or f.rows.description.parts > 1,
    ),
    "units": Need(
        "a column that is read as {entry}",
        _has_column_of,
        "Name that column with `columns`, or remove the key.",
    ),
    "wide": Need("a column for each specimen", lambda f, _: bool(f.noted("side-by-side"))),
    "sensors": Need(
        "a column that is read as {entry}",
        lambda f, name: any(f"{name}_offset" in n.numbers for n in f.noted(CORRECTED)),
        "Name that column with `columns`. Or correct a channel that the file logs, such as "
        "friction_coefficient. Or remove the key.",
    ),
    "conditions": Need(
        "a file with no column of {entry}, as such a column is used in its place",
        lambda f, name: not any(name in note.numbers for note in f.noted(OVERRULED)),
        "To use the stated value, add `columns = {{ {entry} = false }}`. Or remove the key.",
    ),
    "specimen_pattern": Need(
        "a file that names its specimens",
        lambda f, _: "specimen" in f.channels or "specimen" in f.rows.conditions,
        "Name their column with `specimen`. For the names of files, use `name_pattern`.",
    ),
    "specimen_sheet": Need(
        "a row that names a file or a specimen",
        lambda f, _: not any(note.numbers.get("rows") == 0 for note in f.noted(NO_ROW)),
        "Write their names into the sheet, or remove the key.",
    ),
}


def idle_keys(file: File) -> list[Note]:
    return idle_notes(file.options, NEEDS, file)
