"""The keys of `[data.NAME]` that say how to read a file."""

import codecs
from typing import Annotated, Any, Literal

from pydantic import Field, StrictInt, field_validator

from tribofit.channels import CHANNELS
from tribofit.errors import AmbiguousFileError, StudyError, nearest
from tribofit.readers.export import ColumnName
from tribofit.settings import ONE_OR_MORE, Section

Position = Annotated[StrictInt, Field(ge=1)]
WEIGHINGS = ("mass_before", "mass_after")  # keys of `columns` that together give the mass loss
_SEPARATOR_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class ReadOptions(Section):
    """Everything is optional: a key settles what the file itself leaves open."""

    format: str | None = None
    """The instrument's format, such as "anton_paar" or "table", for a file that is not
    recognised."""
    sheet: Annotated[list[str | Position], ONE_OR_MORE] = []
    """The workbook's sheet, by name or by number from 1, or one TDMS group. With several, or "*"
    for all, each sheet is a specimen."""
    encoding: str | None = None
    """The text encoding, such as "cp1251", if names look wrong. A byte-order mark overrules it."""
    separator: str | None = None
    """The mark between columns, such as ";", "tab" or "space"."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where a number such as 1,234 can be read in two ways."""
    header: Position | Literal[False] | None = None
    """The line that names the columns, or `false` if the file has none."""
    transposed: bool | None = None
    """Whether each quantity is a row, with its name in the first or the last column."""
    columns: dict[str, str | Position | Literal[False] | list[str | Position]] | list[str] = {}
    """The column of each channel: a header, a number from 1, a list of repeated readings to
    average, or `false` for none. `mass_before` and `mass_after` name a pair of weighings. Or a list
    that names every column in order."""
    missing: Annotated[list[str | float], ONE_OR_MORE] = []
    """Marks or numbers that stand for no reading, such as "OVER" or -9999."""
    specimen: str | Position | None = None
    """The column that names the specimens or units, by header or number."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            "0".encode(name)
        except (LookupError, ValueError):
            raise StudyError(f"'{name}' is not an encoding such as utf-8 or cp1251.") from None
        return codecs.lookup(name).name

    @field_validator("separator")
    @classmethod
    def _one_character(cls, text: str | None) -> str | None:
        mark = _SEPARATOR_WORDS.get(text or "", text)
        if mark is not None and (len(mark) != 1 or mark not in "\t ,;|:~^&!@$*/\\"):
            raise StudyError('Give one mark such as ";", or "tab" or "space".')
        return mark

    @field_validator("header", mode="before")
    @classmethod
    def _true_is_found(cls, line: Any) -> Any:
        return None if line is True else line

    @field_validator("columns")
    @classmethod
    def _known_channels(cls, columns: Any) -> Any:
        if not isinstance(columns, dict):
            return columns
        keys = [*CHANNELS, *WEIGHINGS]
        for name, source in columns.items():
            if name not in keys:
                swapped = f'Write the channel first: {source} = "{name}".'
                hint = swapped if source in keys else nearest(name, keys)
                raise StudyError(f"'{name}' is not a channel. {hint}")
        if columns.keys() & WEIGHINGS:
            if not all(map(columns.get, WEIGHINGS)):
                raise StudyError("Name a column for both mass_before and mass_after.")
            if other := next((name for name in ("mass", "mass_loss") if name in columns), None):
                raise StudyError(f"mass_before and mass_after give the mass loss: remove {other}.")
        return columns

    def listed_columns(self, width: int, line: int | None = None) -> list[str]:
        """The headers that `columns` gives in order, to a table of so many columns."""
        names = self.columns if isinstance(self.columns, list) else []
        if len(names) > width:
            has = f"the rows have {width} values" if line else f"the table has {width} columns"
            remedy = "Correct `columns` or `separator`." if line else "Correct `columns`."
            reason = f"`columns` has {len(names)} names, but {has}."
            raise AmbiguousFileError(reason, remedy, line=line)
        return names

    def stated_columns(self) -> dict[str, ColumnName]:
        """By channel, the header or number of its column; False where it is to have none."""
        stated = self.columns_by_key()
        if pair := [stated.pop(key) for key in WEIGHINGS if key in stated]:
            stated["mass"] = [n for one in pair for n in (one if isinstance(one, list) else [one])]
        return stated

    def columns_by_key(self) -> dict[str, ColumnName]:
        """Likewise, but with each of the WEIGHINGS under its own key."""
        stated: dict[str, ColumnName] = {}
        if isinstance(self.columns, dict):
            stated.update(self.columns)
        if self.specimen is not None:
            stated["specimen"] = self.specimen
        return stated
