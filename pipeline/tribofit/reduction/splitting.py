"""Tells apart the specimens of one file, and finds the conditions that each holds constant."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tribofit.channels import CHANNELS
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import PLAIN, Measurement
from tribofit.reduction.log import CLOCKS, FEWEST_LOGGED
from tribofit.reduction.series import Indices, pieces
from tribofit.reduction.volumes import SOURCES, wear_sources
from tribofit.results import Conditions

_NAMING = ("specimen", "material", "lubricant")
_SET_FOR_A_TEST = ("load", "pressure", "speed", "rotational_speed", "temperature")
_READINGS = {
    *SOURCES,
    "profile_x",
    "flank_radius",
    "friction_coefficient",
    "friction_force",
    "step",
}


def split_specimens(measurement: Measurement) -> list[tuple[str, Measurement]]:
    """Each specimen's label and rows, in the order of the file."""
    parts = []
    for label, rows in _by_name(measurement):
        tests = _by_test(rows)
        if len(tests) == 1:
            parts.append((label, rows))
            continue
        for test in tests:
            part = replace(rows, table=rows.table.iloc[test])
            parts.append((f"{label} line {part.table.index[0]}".strip(), part))
    return parts


def _by_name(rows: Measurement) -> list[tuple[str, Measurement]]:
    names = [name for name in _NAMING if name in rows.columns]
    if not names or rows.table.empty:
        return [("", rows)]
    # A name is often written only on a specimen's first row.
    keys = rows.table[names].ffill()
    if "specimen" in names and keys["specimen"].isna().iloc[0]:
        raise UnsuitableFileError(
            "The first row names no specimen.",
            "Fill it in.",
            line=int(keys.index[0]),
            column=rows.columns["specimen"].source,
        )
    keys = keys.fillna("").astype(str)
    groups = list(keys.groupby(names, sort=False).indices.values())
    firsts = [list(keys.iloc[group[0]]) for group in groups]
    # The specimen's own name is label enough, unless each material numbers its own.
    words = 1 if len({first[0] for first in firsts}) == len(groups) else len(names)
    if len(groups) == 1 and "specimen" not in names:
        words = 0
    return [
        (" ".join(first[:words]).strip(), replace(rows, table=rows.table.iloc[group]))
        for first, group in sorted(zip(firsts, groups, strict=True), key=lambda pair: pair[1][0])
    ]


def _by_test(rows: Measurement) -> list[Indices]:
    """The tests in a table of wear readings that does not name them."""
    everything = [np.arange(len(rows.table))]
    source = next(iter(wear_sources(rows)), None)
    if source not in rows.columns or source in ("profile_z", "flank_angle"):
        return everything
    clock = next((rows.channel(name) for name in CLOCKS if name in rows.columns), None)
    if len(rows.table) >= FEWEST_LOGGED and source == "wear_depth" and rows.has("friction_force"):
        return everything
    x = np.zeros(len(rows.table)) if clock is None else clock
    moves = np.diff(x)
    if (moves > 0).all() or np.isnan(x).any():
        return everything

    back = np.flatnonzero(moves < 0) + 1
    if len(back) and (x[back] == x[0]).all() and "step" not in rows.columns:
        return [everything[0][piece] for piece in pieces(back, len(x))]
    settings = [name for name in _SET_FOR_A_TEST if name in rows.columns and _spans(rows, name)]
    if not settings or (len(x) >= FEWEST_LOGGED and np.mean(moves > 0) > 0.9):
        return everything
    groups = rows.table[settings].fillna(-1.0).groupby(settings, sort=False).indices.values()
    if all(np.ptp(x[group]) == 0 for group in groups):
        return list(everything[0][:, None])  # one test a row
    return sorted(groups, key=lambda group: group[0])


def _spans(rows: Measurement, name: str) -> bool:
    """Whether a setting takes different levels, rather than wavering about one."""
    values = rows.channel(name)
    values = np.abs(values[np.isfinite(values)])
    return len(values) > 1 and np.ptp(values) > (
        10 if name == "temperature" else 0.1 * values.max()
    )


def constant_conditions(rows: Measurement) -> Conditions:
    """The stated conditions, and the columns that hold one value throughout."""
    constants: Conditions = {}
    for key, column in rows.table.items():
        name = str(key).removeprefix(PLAIN)
        # A header that only looks like a channel has no known unit.
        if key in _READINGS or (key != name and name in CHANNELS):
            continue
        value = _single_value(column)
        if value is not None:
            constants[name] = value
    return constants | rows.conditions


def _single_value(column: pd.Series) -> float | str | None:
    if column.dtype != float:
        values = column.dropna().unique()
        if len(values) != 1:
            return None
        return float(values[0]) if pd.api.types.is_numeric_dtype(column) else str(values[0])
    numbers = column.to_numpy()
    if not len(numbers) or abs(numbers[-1] - numbers[0]) > 0 or not np.isfinite(numbers[0]):
        return None
    same = numbers == numbers[0]
    return float(numbers[0]) if same.all() or (same | np.isnan(numbers)).all() else None
