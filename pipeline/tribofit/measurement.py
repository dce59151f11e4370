"""What a reader makes of a file: a table in SI, the test's conditions, and notes."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tribofit.errors import AmbiguousFileError, UnsuitableFileError, nearest
from tribofit.results import Conditions

# Marks the table's columns that are no channel, so that a header "load" with no unit
# can never pass for the channel `load`.
PLAIN = "plain:"


def without_unit(header: str) -> str:
    """A header as a formula can spell it: "T [K]" is T."""
    return re.sub(r"\s*[\[(,].*", "", header).strip()


@dataclass(frozen=True)
class Column:
    """Where a column of the table came from: table value = scale * file value + offset."""

    source: str  # the file's header, or how the channel was derived
    unit: str | None = None  # the file's own unit, where it is known
    scale: float = 1.0
    offset: float = 0.0
    derived: bool = False


@dataclass
class Measurement:
    """One file, or one test that was split over several.

    `table` has a column in SI for each channel, and every other column of the file under
    `PLAIN + header`, as written. Its index is the line (or sheet row) in the file, from 1.
    `conditions` are floats in SI where the name is a channel's, and free text otherwise.
    `unresolved` maps a channel that the file may hold, but not unambiguously, to the
    sentences that say why and which study line settles it. Notes never name the file.
    """

    format: str
    table: pd.DataFrame
    columns: dict[str, Column]
    conditions: Conditions = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    unresolved: dict[str, str] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)  # those notes that put results in doubt

    def has(self, channel: str) -> bool:
        return channel in self.columns or isinstance(self.conditions.get(channel), float)

    def channel(self, name: str) -> NDArray[np.float64]:
        """A channel in SI on every row, from its column or else from a constant condition."""
        if name in self.columns:
            return self.table[name].to_numpy(dtype=float)
        if self.has(name):
            return np.full(len(self.table), self.conditions[name], dtype=float)
        if name in self.unresolved:
            raise AmbiguousFileError(self.unresolved[name])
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
            raise AmbiguousFileError(self.unresolved[name])
        raise UnsuitableFileError(f"The file has no column '{name}'.", nearest(name, known))

    def as_written(self, name: str) -> tuple[NDArray[np.float64], str | None]:
        """A numeric column in its own unit, as curves and formulas take it, and that unit."""
        key = self.find(name)
        column = self.columns[key]
        if not pd.api.types.is_numeric_dtype(self.table[key]):
            raise UnsuitableFileError(
                "It holds text, not numbers.", "Choose another column.", column=column.source
            )
        return (self.table[key].to_numpy(dtype=float) - column.offset) / column.scale, column.unit
