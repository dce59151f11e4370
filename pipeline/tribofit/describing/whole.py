"""The description of a whole file: its rows, its method, and the role of each column."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tribofit.channels import CHANNELS, COUNTERS, FRICTION, READINGS, SENSORS, is_number, words
from tribofit.describing.layout import FEWEST_LOGGED, SHAPES, decide_rows, numbers
from tribofit.describing.options import DescribeOptions
from tribofit.description import ColumnMeaning, Decision, Description, Role
from tribofit.measurement import Floats, Measurement
from tribofit.methods import METHODS
from tribofit.notes import listed

_MOST_WEIGHINGS = 100
_MOST_MASS_LOST = 0.2


def describe(
    table: Measurement,
    options: DescribeOptions,
    columns: Sequence[ColumnMeaning] = (),
    rig_method: str | None = None,
) -> Description:
    """`table` has its channels and its stated conditions, and `columns` says how they were found.

    `rig_method` is the method that the instrument is built for, if there is only one.
    """
    layout, split = decide_rows(table, options)
    method = _decide_method(table, options.method, rig_method)
    bodies = list(METHODS[method.value].bodies) if method.value else []
    steps = numbers(table, "step") if "step" in table.columns else np.ones(1)
    return Description(
        layout=layout,
        split=split,
        method=method,
        bodies=Decision[list[str]](value=bodies, origin=method.origin, reason="by the method"),
        steps=max(1, len(np.unique(steps[np.isfinite(steps)]))),
        columns=_with_roles(table, columns, layout.value == "log", split.value),
    )


def described(table: Measurement) -> Measurement:
    """`table` itself if it has a description, and else a copy with the one that is guessed."""
    if table.description.columns or not table.columns:
        return table
    return replace(table, description=describe(table, DescribeOptions()))


def _decide_method(
    table: Measurement, stated: str | None, of_rig: str | None
) -> Decision[str | None]:
    decision = Decision[str | None]
    if stated:
        return decision(value=stated, origin="stated")
    if of_rig in METHODS:
        return decision(value=of_rig, origin="instrument", reason="the rig is built for it")
    known = table.columns.keys() | table.conditions.keys()
    if "track_diameter" in known:
        known.add("track_radius")
    for method in METHODS.values():
        if signs := next((signs for signs in method.signs if signs <= known), None):
            found = listed([words(name) for name in sorted(signs)])
            return decision(value=method.name, reason=f"the test has a {found}")
    return decision(value=None, reason="no condition points to a method")


def _with_roles(
    table: Measurement, found: Sequence[ColumnMeaning], is_log: bool, split: list[str]
) -> list[ColumnMeaning]:
    """An entry for each column that is the table's own, or that the study has put there."""
    known = {(column.channel, column.header): column for column in found}
    entries = []
    for key, column in table.columns.items():
        channel = key if key in CHANNELS else None
        entry = known.get((channel, column.source))
        if (
            entry is None
            and column.derived
            and channel in (*READINGS, *COUNTERS, "signed_friction")
        ):
            continue
        entry = entry or ColumnMeaning(
            header=column.source, channel=channel, unit=column.unit, origin="stated"
        )
        entries.append(entry.model_copy(update={"role": _role(table, channel, is_log, split)}))
    return entries


def _role(table: Measurement, channel: str | None, is_log: bool, split: list[str]) -> Role:
    if channel is None:
        return "other"
    if not is_number(channel):
        return "label"
    if channel in COUNTERS:
        return "clock"
    if any(channel in shape and not shape <= table.columns.keys() for shape in SHAPES):
        return "other"  # one coordinate of a point says nothing without the other
    if channel == "mass":
        masses = numbers(table, channel)
        beside_friction = any(name in table.columns for name in FRICTION)
        tests = (masses[rows] for rows in table.test_rows(split))
        return "measured" if any(_is_weighed(own, beside_friction) for own in tests) else "setting"
    if channel == "wear_depth" and is_log:
        readings = np.count_nonzero(np.isfinite(numbers(table, channel)))
        return "logged" if readings >= min(FEWEST_LOGGED, len(table.table)) else "measured"
    if channel in (*SENSORS, "signed_friction", "drive_force"):
        return "logged" if is_log else "measured"
    return "measured" if channel in READINGS else "setting"


def _is_weighed(masses: Floats, beside_friction: bool) -> bool:
    """A mass that a rig logs beside its friction is its dead weight, unless it falls a little."""
    masses = masses[np.isfinite(masses)]
    if len(masses) < 2 or not beside_friction:
        return len(masses) > 1
    return len(masses) <= _MOST_WEIGHINGS and 0 < np.ptp(masses) < _MOST_MASS_LOST * masses.max()
