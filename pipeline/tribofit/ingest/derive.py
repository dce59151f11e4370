"""Channels that a file lacks, from those that it has."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tribofit.channels import BODIES, CHANNELS, COUNTERS, RATE_DIVISORS, kind_of, words
from tribofit.ingest.travel import travel
from tribofit.measurement import Column, Floats, Measurement, remark
from tribofit.methods import Rule, method_of, sliding
from tribofit.notes import Note
from tribofit.results import Conditions
from tribofit.validation.rows import idle, level, spread
from tribofit.validation.rules import valid_range
from tribofit.validation.wording import show

Total = float | Conditions  # of the whole table, or by specimen


def _coefficient(force: Floats | float, load: Floats | float) -> Floats:
    unloaded = idle(load) if isinstance(load, np.ndarray) else load == 0
    return np.abs(force) / np.where(unloaded, np.nan, load)


# Tried in order, so a rule may use what those above it give. Of two rules for one channel the
# first wins: a stroke comes before a radius, which a reciprocating rig may list but not use.
# fmt: off
RULES = (
    sliding.RADIUS,
    Rule("contact_area", ("pin_diameter",), lambda d: math.pi * d**2 / 4, "π pin diameter² / 4"),
    Rule("load", ("pressure", "contact_area"), np.multiply, "pressure × contact area"),
    Rule("pressure", ("load", "contact_area"), np.divide, "load / contact area"),
    Rule("friction_force", ("friction_torque", "track_radius"), np.divide,
         "friction torque / track radius"),
    Rule("friction_coefficient", ("friction_force", "load"), _coefficient,
         "|friction force| / load"),
    Rule("friction_force", ("friction_coefficient", "load"), np.multiply,
         "friction coefficient × load"),
    Rule("speed", ("slide_roll_ratio", "rolling_speed"), np.multiply,
         "slide-roll ratio × rolling speed"),
    *sliding.STROKING,
    *sliding.TURNING,
    Rule("distance", ("stroke", "frequency"), lambda s, f: 2 * s * f,
         "2 stroke × frequency × time", "time"),
    Rule("distance", ("speed",), abs, "speed × time", "time"),
    Rule("cycles", ("frequency",), abs, "frequency × time", "time"),
    Rule("cycles", ("rotational_speed",), lambda w: abs(w) / math.tau, "rotational speed × time",
         "time"),
    Rule("time", ("speed",), lambda v: np.divide(1, abs(v)), "distance / speed", "distance"),
)
# fmt: on
_RATES = frozenset(name for name in CHANNELS if kind_of(name) in RATE_DIVISORS)


def _rate_rules(table: Measurement) -> Iterator[Rule]:
    """The specific wear rate, from each other rate of the table. Each body has its material."""
    if _RATES.isdisjoint((*table.columns, *table.conditions)):
        return
    for prefix in ("", *(f"{body}_" for body in BODIES)):
        for rate, divisors in RATE_DIVISORS.items():
            if divisors:
                own = (prefix + n if n in ("density", "hardness") else n for n in divisors)
                inputs = (prefix + rate, *own)
                source = " / ".join(map(words, inputs))
                yield Rule(f"{prefix}specific_wear_rate", inputs, _quotient, source)


def _quotient(rate: Any, *divisors: Any) -> Any:
    return rate / abs(math.prod(divisors))


class Lack(NamedTuple):
    """A file that has `given` would give `targets`, but for the condition `needed`."""

    targets: tuple[str, ...]
    given: tuple[str, ...]
    needed: str
    example: str


_LACKS = (
    Lack(("friction_coefficient",), ("friction_force",), "load", 'load = "50 N"'),
    Lack(("friction_coefficient",), ("friction_torque",), "track_radius", 'track_radius = "20 mm"'),
    Lack(("speed", "distance"), ("frequency",), "stroke", 'stroke = "10 mm"'),
    Lack(("speed", "distance"), ("rotational_speed",), "track_radius", 'track_radius = "20 mm"'),
    Lack(("speed", "distance"), ("position",), "stroke", 'stroke = "10 mm"'),
    Lack(("speed", "distance"), ("position", "stroke"), "frequency", 'frequency = "5 Hz"'),
    Lack(("distance",), ("time", "wear_depth"), "speed", 'speed = "0.5 m/s"'),
    Lack(("distance",), ("cycles",), "track_radius", 'track_radius = "20 mm"'),
    Lack(("pressure",), ("wear_depth",), "load", 'load = "50 N"'),
    Lack(("pressure",), ("wear_depth",), "contact_area", 'pin_diameter = "8 mm"'),
)
_NEEDED, _IMPOSSIBLE = "condition-needed", "derived-impossible"  # codes of notes
_STEADY_LOAD_SPREAD = 0.02
_WINDOWS_OF_A_LOG = 200


def derive_channels(measurement: Measurement) -> None:
    """Adds what can be derived, in place, and says in `unresolved` what a missing one needs."""
    method = measurement.description.method.value
    with np.errstate(all="ignore"):
        _load_from_friction(measurement)
        for rule in (*method_of(method).geometry, *RULES):
            _apply(measurement, rule)
        _travel_from_position(measurement)
        _speed_from_distance(measurement)
        for rule in _rate_rules(measurement):
            _apply(measurement, rule)
    _explain_lacks(measurement)


def spread_total(measurement: Measurement, counter: str, total: Total) -> None:
    """Spreads a test's stated duration, distance or cycles evenly along the counter it logs."""
    clock = measurement.clock
    if clock is None or counter in measurement.columns:
        return
    values = np.empty(len(measurement.table))
    with np.errstate(all="ignore"):
        for rows in measurement.test_rows():
            elapsed = _elapsed(measurement, measurement.channel(clock)[rows])
            values[rows] = elapsed / np.fmax.reduce(elapsed)
    if isinstance(total, dict):
        values *= measurement.table["specimen"].ffill().map(total).to_numpy(dtype=float)
    else:
        values *= total
    _put(measurement, counter, values, f"the stated {counter}, in proportion to {clock}")
    measurement.description.derived.pop(counter, None)  # it follows from no other channel


def _value(measurement: Measurement, channel: str) -> Floats | float | None:
    if channel in measurement.columns:
        return measurement.channel(channel)
    # In a table that has a counter, another counter among the conditions is the planned total.
    if channel in COUNTERS and measurement.clock:
        return None
    value = measurement.conditions.get(channel)
    return np.float64(value) if isinstance(value, float) else None


def _knows(measurement: Measurement, channel: str) -> bool:
    return channel in measurement.columns or _value(measurement, channel) is not None


def _needs_of(rule: Rule) -> tuple[str, ...]:
    return (*rule.inputs, rule.along) if rule.along else rule.inputs


def _apply(measurement: Measurement, rule: Rule) -> None:
    if _knows(measurement, rule.target) or not all(_knows(measurement, n) for n in _needs_of(rule)):
        return
    values = rule.formula(*(_value(measurement, name) for name in rule.inputs))
    if rule.along:
        values = _accumulate(measurement, values, rule.along)
    typical = level(np.atleast_1d(values))
    if typical > valid_range(rule.target).high:
        problem = remark(
            _IMPOSSIBLE,
            f"The {words(rule.target)} from {rule.source} would be {show(rule.target, typical)}, "
            "which is impossible.",
            "Check these quantities and their units.",
            on=rule.target,
            value=typical,
        )
        measurement.notes.append(problem)
        measurement.unresolved[rule.target] = problem
    else:
        _put(measurement, rule.target, values, rule.source)


def _put(measurement: Measurement, channel: str, values: Floats | float, source: str) -> None:
    finite = np.isfinite(values)
    if not finite.any():
        return
    if np.ndim(values):
        cells = values if finite.all() else np.where(finite, values, np.nan)
        measurement.put(channel, cells, Column(source, CHANNELS[channel].unit, derived=True))
    else:
        measurement.conditions[channel] = float(values)
    measurement.description.derived[channel] = source
    passed_over = measurement.unresolved.pop(channel, None)
    if passed_over and passed_over.code not in (_NEEDED, _IMPOSSIBLE):  # so a column hints at it
        finding = f"The {words(channel)} is derived as {source}. {passed_over.finding}"
        measurement.notes.append(remark("column-passed-over", finding, passed_over.remedy))


def _accumulate(measurement: Measurement, rate: Floats | float, counter: str) -> Floats | float:
    """The sum of `rate` along a counter, for each specimen. A row's rate holds up to that row."""
    if counter not in measurement.columns:
        return rate * float(measurement.conditions[counter])
    counts = measurement.channel(counter)
    rates, total = np.broadcast_to(rate, counts.shape), np.full(len(counts), np.nan)
    for rows in measurement.test_rows():
        elapsed = _elapsed(measurement, counts[rows])
        if _runs_on(measurement, elapsed):
            total[rows] = _running_sum(rates[rows], elapsed)
        else:
            total[rows] = rates[rows] * elapsed
    return total


def _running_sum(rates: Floats, elapsed: Floats) -> Floats:
    counted, known = np.isfinite(elapsed), np.isfinite(rates)
    if not known.any():
        return np.full(len(rates), np.nan)
    if not known.all():
        positions = np.arange(len(rates))
        rates = np.interp(positions, positions[known], rates[known])
    total = np.full(len(rates), np.nan)
    total[counted] = np.cumsum(rates[counted] * np.diff(elapsed[counted], prepend=0))
    return total


def _elapsed(measurement: Measurement, counts: Floats) -> Floats:
    """A counter from the start of sliding: zero, unless it is a clock or a pre-trigger."""
    first, last = np.fmin.reduce(counts), np.fmax.reduce(counts)
    is_clock = measurement.description.is_log and first > last - first
    return counts - first if is_clock or first < 0 else counts


def _runs_on(measurement: Measurement, counts: Floats) -> bool:
    """Whether each row follows the one above. Readings may be repeated, or in any order."""
    if measurement.description.is_log:
        return True
    return bool((np.diff(counts[np.isfinite(counts)]) > 0).all())


def _load_from_friction(measurement: Measurement) -> None:
    """A rig that logs both force and coefficient was told its dead weight."""
    logged = {"friction_force", "friction_coefficient"} <= measurement.columns.keys()
    if not logged or any(_knows(measurement, name) for name in ("load", "pressure")):
        return
    rows = spread(len(measurement.table))
    coefficient = measurement.channel("friction_coefficient")[rows]
    loads = np.abs(measurement.channel("friction_force")[rows]) / coefficient
    loads = loads[np.isfinite(loads) & ~idle(coefficient)]
    if not len(loads):
        return
    low, load, high = np.quantile(loads, [0.1, 0.5, 0.9])
    if high - low < _STEADY_LOAD_SPREAD * load:
        _put(measurement, "load", load, "friction force / coefficient")
        finding = (
            f"The load is not recorded; friction force over coefficient gives {show('load', load)}."
        )
        measurement.notes.append(remark("load-from-friction", finding, load=load))


def _travel_from_position(measurement: Measurement) -> None:
    logged = {"time", "position"} <= measurement.columns.keys()
    if not logged or any(_knows(measurement, name) for name in ("speed", "distance")):
        return
    time, position = measurement.channel("time"), measurement.channel("position")
    distance, speed = np.empty((2, len(time)))
    for rows in measurement.test_rows():
        if (found := travel(time[rows], position[rows])) is None:
            return
        distance[rows], speed[rows] = found
    frequency = level(measurement.channel("frequency")) if measurement.has("frequency") else 0
    if frequency * level(np.diff(time)) > 0.1:
        return  # a log too slow for its strokes shows slower ones
    _put(measurement, "distance", distance, "the path between the reversals of position")
    _put(measurement, "speed", speed, "that path / time")
    measurement.notes.append(
        remark(
            "speed-from-position",
            f"The position gives a mean speed of {show('speed', level(speed))}.",
            "If the log is too slow to show every stroke, state `stroke` and `frequency`.",
            speed=level(speed),
        )
    )


def _speed_from_distance(measurement: Measurement) -> None:
    if _knows(measurement, "speed"):
        return
    time, distance = _value(measurement, "time"), _value(measurement, "distance")
    if time is None or distance is None:
        return
    speed = np.divide(distance, time)
    if isinstance(time, np.ndarray) and isinstance(distance, np.ndarray):
        for rows in measurement.test_rows():
            if len(time[rows]) > 1 and _runs_on(measurement, time[rows]):
                speed[rows] = _slope(time[rows], distance[rows])
    _put(measurement, "speed", speed, "distance / time")


def _slope(time: Floats, distance: Floats) -> Floats:
    """Over the last few rows, since a counter moves in steps. The first rows share one value."""
    window = max(1, len(time) // _WINDOWS_OF_A_LOG)
    slope = (distance[window:] - distance[:-window]) / (time[window:] - time[:-window])
    # A counter that jitters or is reset has not slid backwards.
    slope[slope < 0] = np.nan
    return np.concatenate([np.full(window, slope[0]), slope])


def _explain_lacks(measurement: Measurement) -> None:
    unresolved = measurement.unresolved
    for lack in _LACKS:
        if measurement.has(lack.needed) or not all(map(measurement.has, lack.given)):
            continue
        for target in lack.targets:
            if not measurement.has(target) and target not in unresolved:
                unresolved[target] = unresolved.get(lack.needed) or _lack_note(target, lack)
    # A column that is in doubt leaves open all that would follow from it.
    if "cycles" in unresolved and not measurement.has("distance"):
        unresolved.setdefault("distance", unresolved["cycles"])
    for rule in RULES if unresolved else ():
        lacking = [name for name in _needs_of(rule) if not measurement.has(name)]
        if lacking and unresolved.keys() >= set(lacking) and not measurement.has(rule.target):
            unresolved.setdefault(rule.target, unresolved[lacking[0]])


def _lack_note(target: str, lack: Lack) -> Note:
    stroke = " (or `stroke`, for a straight track)" if lack.given == ("cycles",) else ""
    return remark(
        _NEEDED,
        f"The {words(target)} needs the {words(lack.needed)}, which the file does not give.",
        f"State it, as in `conditions = {{ {lack.example} }}`{stroke}.",
        on=target,
    )
