"""What the reduction hands to a fit: a specimen, its validated rows and its prepared rows."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tribofit.measurement import Floats, Mask, Measurement
from tribofit.records import Array, Record
from tribofit.results import Specimen, Wear

WEAR_CHANNELS = ("wear_depth", "wear_volume", "mass_loss")  # what a measure of wear can give
SENSOR = "depth sensor"  # the finding `wear_source`, where the depth was logged

# Columns of the prepared table that are no channels.
LINE = "line"  # in the file
STEADY = "steady_friction"  # 1 on the rows of steady friction, and else 0
STRETCH = "stretch"  # numbers each unbroken stretch of steady wear from 1; 0 on the other rows

# Codes of the reduction's notes that are about the steady state alone.
FRICTION_UNSETTLED = "friction-unsettled"
WEAR_UNSETTLED = "wear-unsettled"
WITHIN_NOISE = "wear-within-noise"
NEGATIVE_WEAR = "wear-negative"
NO_SLIDING = "partial-slip"  # and of the one that says why there is no sliding friction

# Codes of the notes whose numbers a later stage works with.
DRIFT = "warming"
RATE_CHANGES = "rate-still-changes"

# Findings of a measure of wear.
SETTLES_LATE = "wear_settles_late"  # the steady window was found to start as late as it may
RUN_IN_BEFORE = "run_in_before"  # the study says that the test holds no running-in
EXPANSION_STATED = "thermal_expansion_stated"
DIRECTION_UNSURE = "wear_direction_unsure"  # warming could have moved the depth as it moved


class Prepared(Record):
    """The sliding part of a test in SI: cleaned, and with a row a cycle if it reciprocates.

    The columns of a measure of wear are "MEASURE/wear_depth", "MEASURE/stretch" and so on. A depth
    keeps the sensor's sign, as the direction of wear is decided for a whole data set.
    """

    table: dict[str, Array] = {}
    constants: dict[str, float] = {}

    def has(self, channel: str) -> bool:
        return channel in self.table or channel in self.constants

    def channel(self, name: str) -> Floats:
        if name in self.table:
            return self.table[name]
        return np.full(len(next(iter(self.table.values()))), self.constants[name])

    def take(self, rows: Mask) -> Prepared:
        table = {name: values[rows] for name, values in self.table.items()}
        return Prepared(table=table, constants=self.constants)

    def worn_by(self, wear: Wear | None) -> Prepared:
        """With the columns of this measure alone, under their plain names, and wear positive."""
        table = {name: values for name, values in self.table.items() if "/" not in name}
        if wear is not None:
            falling = wear.findings.get("wear_direction") == "falling"
            for name in (*WEAR_CHANNELS, STRETCH):
                if (values := self.table.get(f"{wear.measure}/{name}")) is not None:
                    table[name] = -values if falling and name != STRETCH else values
        return Prepared(table=table, constants=self.constants)


@dataclass(repr=False)
class ReducedRows(Measurement):
    """One test's validated rows, which carry the rows that were prepared from them."""

    prepared: Prepared = field(default_factory=Prepared)

    @classmethod
    def of(cls, rows: Measurement, prepared: Prepared) -> ReducedRows:
        fields: dict[str, Any] = vars(rows) | {"prepared": prepared}
        reduced = cls(**fields)
        reduced._arrays = rows._arrays  # as they share the table
        return reduced


class Reduced(NamedTuple):
    """One test, as a fit takes it."""

    specimen: Specimen
    rows: ReducedRows
