"""The columns that `x` and `y` name, as the inputs and output of a physical law."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tribofit.channels import CHANNELS
from tribofit.errors import UnsuitableFileError
from tribofit.laws.law import Floats
from tribofit.measurement import PLAIN, Column, Measurement
from tribofit.units import UnitError, conversion


def unit_of(rows: Measurement, key: str) -> str | None:
    """The unit of the table's values under `key`."""
    return CHANNELS[key].unit if key in CHANNELS else rows.columns[key].unit


def converts(unit: str | None, target: str | None) -> bool:
    try:
        conversion(unit or "?", target or "?")
    except UnitError:
        return False
    return True


def locate(rows: Measurement, name: str) -> str:
    """The key of the column, or of the constant condition, that `name` means."""
    return (
        name if name in CHANNELS and rows.has(name) and name in rows.conditions else rows.find(name)
    )


def assign(names: Sequence[str], inputs: Sequence[str], rows: Measurement) -> dict[str, str]:
    """The key of the column that stands for each input which `names` provides.

    A column is matched by its channel, else by its unit, else by its place. One that is a
    channel of another kind, such as load for pressure, is left for the law to work from.
    """
    keys = [locate(rows, name) for name in names]
    assigned = {key: key for key in keys if key in inputs}
    for key in sorted((k for k in keys if k not in inputs), key=lambda k: not unit_of(rows, k)):
        unit = unit_of(rows, key)
        vacant = [channel for channel in inputs if channel not in assigned]
        if not unit:
            vacant.sort(key=rows.has)
        fitting = [c for c in vacant if not unit or converts(unit, CHANNELS[c].unit)]
        if fitting:
            assigned[fitting[0]] = key
        elif key not in CHANNELS:
            raise UnsuitableFileError(
                f"It is not what the law takes, which is {', '.join(inputs)}.",
                "Name another column with `x`, or fit a curve or a formula.",
                column=rows.columns[key].source,
            )
    return assigned


def in_si(rows: Measurement, key: str, target: str, doubts: list[str]) -> Floats:
    """The column `key` in the SI unit `target`. A column with no unit adds to the `doubts`."""
    if key in CHANNELS:
        return rows.channel(key)
    values, unit = rows.as_written(key.removeprefix(PLAIN))
    if unit:
        scale, offset = conversion(unit, target)
        return scale * values + offset
    if target != "1":
        doubts.append(
            f"Column '{rows.columns[key].source}' has no unit, and was taken to be in {target}. "
            "If it is not, state its unit with `units`."
        )
    return values


def with_table(rows: Measurement, table: pd.DataFrame) -> Measurement:
    """The test's conditions, with the channels of `table` in place of its rows."""
    columns = {key: rows.columns.get(key) or Column(key, derived=True) for key in table}
    return replace(rows, table=table, columns=columns)


def cumulative(values: Floats, along: Floats) -> Floats:
    """The integral of `values` from the first row on, by the trapezoid rule."""
    return np.concatenate([[0.0], np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(along))])


def numeric_columns(rows: Measurement) -> list[str]:
    """The keys of the file's own columns of numbers."""
    own = {
        column.source: key for key, column in rows.columns.items() if not column.derived
    }.values()
    return [key for key in own if pd.api.types.is_numeric_dtype(rows.table[key])]
