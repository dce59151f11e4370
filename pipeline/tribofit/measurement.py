"""A file's tests: a table in SI, what it means, the conditions, and notes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tribofit.channels import COUNTERS, FRICTION, WEAR
from tribofit.description import EACH_ROW, RESTART, Description
from tribofit.errors import AmbiguousFileError, UnsuitableFileError, nearest
from tribofit.notes import Note, StoredNote, Subject, as_note
from tribofit.records import Displayed
from tribofit.results import Conditions
from tribofit.units import without_unit

# Marks the table's columns that are no channel, so that a header "load" with no unit
# can never pass for the channel `load`.
PLAIN = "plain:"

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Rows = slice | NDArray[np.intp]  # places in a table


def remark(code: str, finding: str, remedy: str = "", *, on: str = "", **numbers: float) -> Note:
    """A note on a file. The channel that it is `on` decides which results it bears on."""
    subject: Subject = "friction" if on in FRICTION else "wear" if on in WEAR else "test"
    return Note(code, finding, remedy, subject=subject, numbers=numbers)


def doubt(code: str, finding: str, remedy: str = "", *, on: str = "", **numbers: float) -> Note:
    """A remark that makes those results a caution."""
    return remark(code, finding, remedy, on=on, **numbers).but(severity="caution")


@dataclass(frozen=True)
class Column:
    """Where a column of the table came from: table value = scale * file value + offset."""

    source: str  # the file's header, or how the channel was derived
    unit: str | None = None  # the file's own unit, where it is known
    scale: float = 1.0
    offset: float = 0.0
    derived: bool = False


@dataclass(repr=False)
class Measurement(Displayed):
    """One file, or one test that was split over several.

    `table` has a column in SI for each channel, and every other column of the file under
    `PLAIN + header`, as written. Its index is the line (or sheet row) in the file, from 1.
    `conditions` are floats in SI where the name is a channel's, and free text otherwise.
    `unresolved` maps a channel that the file may hold, but not unambiguously, to the
    note that says why, and which study line settles it. Notes never name the file.
    """

    __slots__ = ("__dict__", "_arrays")  # so that `vars` gives the fields alone

    format: str
    table: pd.DataFrame
    columns: dict[str, Column]
    conditions: Conditions = field(default_factory=dict)
    notes: list[StoredNote] = field(default_factory=list)
    unresolved: dict[str, StoredNote] = field(default_factory=dict)
    description: Description = field(default_factory=Description)

    def __post_init__(self) -> None:
        self._arrays: dict[str, Floats] | None = None

    def keep_arrays(self) -> None:
        """Makes `channel` quick: a log is asked 80 times, and pandas builds a Series each time.

        The table may then change only through `put`, `pop` and `drop_rows`. A copy made with
        `replace` keeps no arrays, and so can be given to a user.
        """
        self._arrays = {}

    def put(self, key: str, cells: Any, column: Column | None = None) -> None:
        """Sets a column's cells, and where they came from if that is new."""
        self.table[key] = cells
        if column:
            self.columns[key] = column
        if self._arrays:
            self._arrays.pop(key, None)

    def pop(self, key: str) -> tuple[pd.Series, Column]:
        return self.table.pop(key), self.columns.pop(key)

    def drop_rows(self, rows: Mask) -> None:
        if rows.any():
            self.table = self.table[~rows]
            if self._arrays:
                self._arrays.clear()

    @property
    def clock(self) -> str | None:
        """The channel that puts the rows in order."""
        return next((name for name in COUNTERS if name in self.columns), None)

    def has(self, channel: str) -> bool:
        return channel in self.columns or isinstance(self.conditions.get(channel), float)

    def open_questions(self) -> list[Note]:
        """The first note on each column that is unresolved, whatever channels it may hold."""
        by_column: dict[str, Note] = {}
        for note in map(as_note, self.unresolved.values()):
            header = re.search("'.+?'", note)
            by_column.setdefault(header[0] if header else note, note)
        return list(by_column.values())

    def channel(self, name: str) -> Floats:
        """A channel in SI on every row, from its column or else from a constant condition."""
        if name in self.columns:
            arrays = {} if self._arrays is None else self._arrays
            if name not in arrays:
                arrays[name] = self.table[name].to_numpy(dtype=float)
            return arrays[name]
        if self.has(name):
            return np.full(len(self.table), self.conditions[name], dtype=float)
        if name in self.unresolved:
            raise self._why_unresolved(name)
        raise UnsuitableFileError(
            f"The file has no {name}.",
            f"Name its column with `columns`, or state it with `conditions = {{ {name} = ... }}`.",
        )

    def find(self, name: str) -> str:
        """The table's key for the column that `name` means, as a header or as a channel."""
        headers = {c.source: key for key, c in self.columns.items() if not c.derived}
        known = {key.removeprefix(PLAIN): key for key in self.columns} | headers
        folded = {spelling.casefold(): key for spelling, key in known.items()}
        key = known.get(name) or folded.get(name.strip().casefold())
        if key is not None:
            return key
        bare = {key: without_unit(header) for header, key in headers.items()}
        alike = [key for key in bare if bare[key] == name]  # t and T may both be there
        alike = alike or [key for key in bare if bare[key].casefold() == name.casefold()]
        if len(alike) == 1:
            return alike[0]
        if name in self.unresolved:
            raise self._why_unresolved(name)
        raise UnsuitableFileError(f"The file has no column '{name}'.", nearest(name, known))

    def as_written(self, name: str) -> tuple[Floats, str | None]:
        """A numeric column in its own unit, as curves and formulas take it, and that unit."""
        key = self.find(name)
        column = self.columns[key]
        if not pd.api.types.is_numeric_dtype(self.table[key]):
            raise UnsuitableFileError(
                "It holds text, not numbers.", "Choose another column.", column=column.source
            )
        return (self.table[key].to_numpy(dtype=float) - column.offset) / column.scale, column.unit

    def tests(self) -> list[tuple[str, Self]]:
        """The label and the rows of each test, as the description splits them, in file order."""
        if self.columns and not self.description.columns:
            raise ValueError("The measurement is not described: pass it through `described`.")
        split = self.description.split.value
        if not split or self.table.empty:
            return [("", self)]
        if "specimen" in self.keys_of(split) and pd.isna(self.table["specimen"].iloc[0]):
            raise UnsuitableFileError(
                "The first row names no specimen.",
                "Fill it in.",
                line=int(self.table.index[0]),
                column=self.columns["specimen"].source,
            )
        return [
            (label, replace(self, table=self.table.iloc[rows]))
            for label, rows in zip(self.labels(), self.test_places(), strict=True)
        ]

    def labels(self) -> list[str]:
        """Those of `tests`."""
        firsts = [int(rows[0]) for rows in self.test_places()]
        return self._labels(self.description.split.value, firsts)

    def test_places(self) -> list[NDArray[np.intp]]:
        """`test_rows`, with a slice spelt out."""
        places = np.arange(len(self.table))
        return [places[rows] for rows in self.test_rows()]

    def test_rows(self, split: Sequence[str] | None = None) -> list[Rows]:
        """The places of each test's rows, by the description's split or by another."""
        split = self.description.split.value if split is None else split
        if EACH_ROW in split:
            return list(np.arange(len(self.table))[:, None])
        groups: list[Rows] = [slice(None)]
        if keys := self.keys_of(split):
            # A name or a setting is often written on a test's first row alone.
            codes = self.table[keys].ffill().groupby(keys, sort=False, dropna=False).ngroup()
            order = np.argsort(codes.to_numpy(), kind="stable")
            groups = list(np.split(order, np.flatnonzero(np.diff(codes.to_numpy()[order])) + 1))
        counter = self.falling_counter(groups) if RESTART in split else None
        if counter is None:
            return groups
        counts, places = self.table[counter].ffill().to_numpy(), np.arange(len(self.table))
        return [
            run
            for rows in groups
            for run in np.split(places[rows], np.flatnonzero(np.diff(counts[rows]) < 0) + 1)
        ]

    def falling_counter(self, groups: Sequence[Rows]) -> str | None:
        """The first of the file's own counters that falls within any of these groups of rows."""
        for name in COUNTERS:
            if name in self.columns and not self.columns[name].derived:
                counts = self.table[name].ffill().to_numpy()
                if any((np.diff(counts[rows]) < 0).any() for rows in groups):
                    return name
        return None

    def _why_unresolved(self, channel: str) -> AmbiguousFileError:
        note = as_note(self.unresolved[channel])
        return AmbiguousFileError(note.finding, note.remedy)

    def keys_of(self, split: Sequence[str]) -> list[str]:
        """The table's keys for those entries of a split that are columns."""
        keys = (name if name in self.columns else PLAIN + name for name in split)
        return [key for key in keys if key in self.columns]

    def _labels(self, split: Sequence[str], firsts: list[int]) -> list[str]:
        """As few of a test's names as tell it from the others, and else its first line too."""
        keys = [k for k in self.keys_of(split) if not pd.api.types.is_numeric_dtype(self.table[k])]
        cells = self.table[keys].ffill().iloc[firsts].fillna("").astype(str).to_numpy()
        names = [tuple(row) for row in cells]
        # The specimen's own name is label enough, unless each material numbers its own.
        words = 1 if len({name[:1] for name in names}) == len(set(names)) else len(keys)
        if len(set(names)) == 1 and "specimen" not in keys:
            words = 0
        tests_named = Counter(names)
        return [
            " ".join([*name[:words], *[f"line {line}"] * (tests_named[name] > 1)]).strip()
            for name, line in zip(names, self.table.index[firsts], strict=True)
        ]
