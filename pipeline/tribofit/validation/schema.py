"""The pandera schema of a measurement's channels: type, finiteness, range and time order."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from tribofit.channels import CHANNELS
from tribofit.measurement import Floats, Mask, Measurement, Rows
from tribofit.validation.order import in_order, never_falls
from tribofit.validation.rules import valid_range

if TYPE_CHECKING:
    import pandera.pandas as pa


class Faults(NamedTuple):
    """The cells of one column that fail each check of the schema, by its name."""

    missing: Mask
    impossible: Mask
    out_of_order: Mask


def channel_schema(channel: str, ordered_within: list[Rows] | None = None) -> pa.SeriesSchema:
    """The schema of one channel in SI; it must not fall within any of the given sets of rows."""
    import pandera.pandas as pa

    low, high = valid_range(channel)

    def possible(cells: pd.Series) -> pd.Series:
        return cells.between(low, high) | cells.isna()

    def ordered(cells: pd.Series) -> pd.Series:
        clock = cells.where(cells.between(low, high)).to_numpy(dtype=float)
        return pd.Series(in_order(clock, ordered_within or []), index=cells.index)

    tests = {"missing": pd.Series.notna, "impossible": possible, "out_of_order": ordered}
    checks = [
        pa.Check(test, name=name, ignore_na=False, n_failure_cases=1)
        for name, test in tests.items()
    ]
    return pa.SeriesSchema(float, checks, nullable=True, coerce=True)


def find_faults(measurement: Measurement) -> dict[str, Faults]:
    """The faults of each channel that has any.

    pandera takes longer over a log than reading it does, so numpy first passes the columns
    that are sound by the same rules, and the schema judges the rest.
    """
    clock = measurement.clock
    faults = {}
    for channel in measurement.columns:
        if channel not in CHANNELS or CHANNELS[channel].unit is None:
            continue
        cells = measurement.table[channel]
        ordered_within = _disordered_log(measurement, cells) if channel == clock else None
        if ordered_within or not is_sound(channel, cells.to_numpy()):
            faults[channel] = judge(channel, cells, ordered_within)
    return faults


def is_sound(channel: str, values: Floats) -> bool:
    low, high = valid_range(channel)
    # A NaN spreads to the minimum, and fails the comparison.
    return values.dtype.kind in "fiu" and bool(low <= values.min() and values.max() <= high)


def judge(channel: str, cells: pd.Series, ordered_within: list[Rows] | None = None) -> Faults:
    from pandera.errors import SchemaErrors

    failed = {name: np.zeros(len(cells), dtype=bool) for name in Faults._fields}
    # Lines repeat in a test of several files, and one cell of text would hide other failures.
    numbers = pd.to_numeric(cells.reset_index(drop=True), errors="coerce").rename(None)
    try:
        channel_schema(channel, ordered_within).validate(numbers, lazy=True, inplace=True)
    except SchemaErrors as errors:
        for error in errors.schema_errors:
            failed[error.check.name] = ~error.check_output.to_numpy(dtype=bool)
    return Faults(**failed)


def _disordered_log(measurement: Measurement, clock: pd.Series) -> list[Rows] | None:
    """The rows of each specimen, if the table is a log and its clock may be out of order."""
    specimens = measurement.test_rows()
    stamps = clock.to_numpy()
    if stamps.dtype.kind in "fiu" and all(never_falls(stamps[rows]) for rows in specimens):
        return None
    return specimens if measurement.description.is_log else None
