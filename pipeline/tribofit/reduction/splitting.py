"""Tells apart the specimens of one file, and finds the conditions that each holds constant."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tribofit.channels import CHANNELS
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import PLAIN, Measurement
from tribofit.reduction.log import FEWEST_LOGGED, Log
from tribofit.reduction.series import Floats, Indices, finite, pieces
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
    "signed_friction",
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
    if len(rows.table) >= FEWEST_LOGGED and {"time", "friction_coefficient"} <= set(rows.columns):
        return everything
    log = Log.of(rows)
    source = next(iter(wear_sources(rows, log)), None)
    if source not in rows.columns or source in ("profile_z", "flank_angle"):
        return everything
    x = log.x if log.clock else np.zeros(len(log))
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
    values = np.abs(finite(rows.channel(name)))
    return len(values) > 1 and np.ptp(values) > (
        10 if name == "temperature" else 0.1 * values.max()
    )


def constant_conditions(rows: Measurement, log: Log) -> Conditions:
    """The stated conditions, and the columns that hold one value throughout. `log` is of `rows`."""
    values: dict[str, float | str | None] = {}
    for key in rows.columns:
        name = key.removeprefix(PLAIN)
        if key in log.channels:
            values[key] = None if key in _READINGS else _single_number(log.channels[key])
        # A header that only looks like a channel has no known unit.
        elif key == name or name not in CHANNELS:
            values[name] = _single_value(rows.table[key])
    return {name: value for name, value in values.items() if value is not None} | rows.conditions


def _single_value(column: pd.Series) -> float | str | None:
    if pd.api.types.is_numeric_dtype(column.dtype):
        return _single_number(np.asarray(column.values, dtype=float))
    if len(column) > 1 and isinstance(column.iat[-1], str) and column.iat[-1] != column.iat[0]:
        return None
    texts = column.dropna().unique()
    return str(texts[0]) if len(texts) == 1 else None


def _single_number(numbers: Floats) -> float | None:
    """A value may be written on the first row alone."""
    if not len(numbers) or abs(numbers[-1] - numbers[0]) > 0 or not np.isfinite(numbers[0]):
        return None
    return float(numbers[0]) if (finite(numbers) == numbers[0]).all() else None
