"""The description of a whole file: its rows, its method, and the role of each column."""

from dataclasses import replace

import numpy as np

from tribofit.channels import (
    CHANNELS,
    COUNTERS,
    FRICTION,
    RATES,
    READINGS,
    SENSORS,
    is_number,
    kind_of,
)
from tribofit.describing.layout import SHAPES, decide_rows
from tribofit.describing.options import DescribeOptions
from tribofit.describing.restarts import describe_steps
from tribofit.describing.signs import FEWEST_LOGGED
from tribofit.description import ColumnMeaning, Description, MethodDecision, NamesDecision, Role
from tribofit.measurement import Floats, Measurement
from tribofit.methods import METHODS, guess_method

_MOST_WEIGHINGS = 100
_MOST_MASS_LOST = 0.2
_WORKED_OUT = (*READINGS, *COUNTERS, "signed_friction")  # no study can state a column of these


def describe(table: Measurement, options: DescribeOptions) -> Description:
    """Completes the description of a table that has its channels and its stated conditions.

    A guess on weak evidence adds a caution to the table's notes.
    """
    layout, split, doubts = decide_rows(table, options)
    table.notes += [note for note in doubts if note not in table.notes]
    method = _decide_method(table, options.method)
    return Description(
        layout=layout,
        split=split,
        method=method,
        bodies=_decide_bodies(table, options, method),
        steps=describe_steps(table),
        parts=table.description.parts,
        titles=table.description.titles,
        columns=_with_roles(table, layout.value == "log", split.value),
    )


def described(table: Measurement) -> Measurement:
    """`table` itself if it has a description, and else a copy with the one that is guessed."""
    if table.description.columns or not table.columns:
        return table
    copy = replace(table, notes=[*table.notes], conditions={**table.conditions})
    copy.description = describe(copy, DescribeOptions())
    return copy


def _decide_method(table: Measurement, stated: str | None) -> MethodDecision:
    """A standard that the file's titles name becomes a condition."""
    guess = guess_method(table, table.description.titles)
    if guess.standard:
        table.conditions.setdefault("standard", guess.standard)
    if stated:
        return MethodDecision(value=stated, origin="stated")
    of_rig = table.description.method
    if of_rig.origin == "instrument" and of_rig.value in METHODS:
        return of_rig
    if guess.method is None and _reverses(table):
        return MethodDecision(value="reciprocating", reason="the friction changes its direction")
    return MethodDecision(value=guess.method, reason=guess.reason)


def _reverses(table: Measurement) -> bool:
    """Whether friction is about as large and as frequent in both directions, again and again."""
    name = next((n for n in ("friction_force", "signed_friction") if n in table.columns), None)
    if name is None or any(
        map(table.has, ("rotational_speed", "rolling_speed", "slide_roll_ratio"))
    ):
        return False
    force = table.channel(name)
    backwards = force < 0
    if len(force) < FEWEST_LOGGED or not 0.25 < backwards.mean() < 0.75:
        return False
    low, usual = np.nanquantile(np.abs(force), [0.25, 0.5])  # noise about zero has no plateau
    return bool(np.count_nonzero(np.diff(backwards)) >= 3 and low > 0.6 * usual)


def _decide_bodies(
    table: Measurement, options: DescribeOptions, method: MethodDecision
) -> NamesDecision:
    if options.bodies:
        return NamesDecision(value=[*options.bodies], origin="stated")
    if method.value is None:
        return NamesDecision(value=[], reason="the method is not known")
    if not METHODS[method.value].bodies:
        return NamesDecision(value=[], origin=method.origin)
    first, *others = METHODS[method.value].bodies
    if first == "ball" and others == ["flat"] and table.has("pin_diameter"):
        return NamesDecision(value=["pin", *others], reason="the test has a pin diameter")
    return NamesDecision(value=[first, *others], origin=method.origin, reason="by the method")


def _with_roles(table: Measurement, is_log: bool, split: list[str]) -> list[ColumnMeaning]:
    """An entry for each column that is the table's own, or that the study has put there."""
    known = {(column.channel, column.header): column for column in table.description.columns}
    headers = {column.source for key, column in table.columns.items() if key in CHANNELS}
    entries = []
    for key, column in table.columns.items():
        channel = key if key in CHANNELS else None
        entry = known.get((channel, column.source))
        if channel is None and entry is None and column.source in headers:
            continue  # a channel's column once more, with its sign
        if entry is None and column.derived and channel in _WORKED_OUT:
            continue
        entry = entry or ColumnMeaning(
            header=column.source, channel=channel, unit=column.unit, origin="stated"
        )
        entry.role = _role(table, channel, is_log, split)
        entries.append(entry)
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
    if kind_of(channel) == "mass":
        masses = table.channel(channel)
        beside_friction = any(name in table.columns for name in FRICTION)
        tests = (masses[rows] for rows in table.test_rows(split))
        return "measured" if any(_is_weighed(own, beside_friction) for own in tests) else "setting"
    if channel == "wear_depth" and is_log:
        readings = np.count_nonzero(np.isfinite(table.channel(channel)))
        return "logged" if readings >= min(FEWEST_LOGGED, len(table.table)) else "measured"
    if channel in (*SENSORS, "signed_friction", "drive_force"):
        return "logged" if is_log else "measured"
    return "measured" if kind_of(channel) in (*READINGS, *RATES) else "setting"


def _is_weighed(masses: Floats, beside_friction: bool) -> bool:
    """A mass that a rig logs beside its friction is its dead weight, unless it falls a little."""
    masses = masses[np.isfinite(masses)]
    if len(masses) < 2 or not beside_friction:
        return len(masses) > 1
    lost = float(np.ptp(masses))
    return len(masses) <= _MOST_WEIGHINGS and 0 < lost < _MOST_MASS_LOST * float(masses.max())
