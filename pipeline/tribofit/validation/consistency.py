"""Channels that a file records twice over must agree."""

import math

import numpy as np

from tribofit.measurement import Floats, Measurement, doubt
from tribofit.notes import Note
from tribofit.validation.rows import idle, median, spread
from tribofit.validation.wording import show

_TOLERANCE = 0.05
_PEAK_OVER_MEAN_SPEED = math.pi / 2  # of a sinusoidal stroke


def cross_check(measurement: Measurement) -> list[Note]:
    return _check_friction(measurement) + _check_distance(measurement)


def _check_friction(measurement: Measurement) -> list[Note]:
    """Friction force over load against the coefficient."""
    names = ("friction_force", "friction_coefficient")
    if not (all(_is_logged(measurement, name) for name in names) and measurement.has("load")):
        return []
    rows = spread(len(measurement.table))
    force, coefficient, load = (measurement.channel(name)[rows] for name in (*names, "load"))
    usable = np.isfinite(force + coefficient + load) & ~idle(load)
    if not usable.any():
        return []
    computed = float(np.mean(np.abs(force[usable]) / load[usable]))
    logged = float(np.mean(coefficient[usable]))
    if math.isclose(computed, logged, rel_tol=_TOLERANCE, abs_tol=1e-3):
        return []
    finding = (
        f"Friction force over load disagrees with the friction coefficient: it averages "
        f"{computed:.3g}, but column '{measurement.columns['friction_coefficient'].source}' "
        f"{logged:.3g}. The column is used."
    )
    remedy = (
        "Check the load and the units of both forces. To use force over load, state "
        "`columns = { friction_coefficient = false }`."
    )
    return [doubt("friction-disagrees", finding, remedy, computed=computed, logged=logged)]


def check_restated_load(measurement: Measurement, recorded: Floats) -> list[Note]:
    """A rig works out its coefficient with the load that it has `recorded`, not the stated one."""
    has_force = _is_logged(measurement, "friction_force")  # then that is checked against it
    if has_force or not (
        _is_logged(measurement, "friction_coefficient") and measurement.has("load")
    ):
        return []
    rows = spread(len(recorded))
    recorded, stated = recorded[rows], measurement.channel("load")[rows]
    loaded = ~idle(recorded) & ~idle(stated)
    ratios = recorded[loaded] / stated[loaded]
    apart = np.fmax(ratios, 1 / ratios)
    factors = ratios[(apart > 1 + 2 * _TOLERANCE) & (apart < 9)]  # ten times is a wrong unit
    if len(factors) <= _TOLERANCE * len(ratios):
        return []
    factor = f"{median(factors):.3g}"
    finding = (
        f"The file's own load is {factor} times the stated one. Its friction "
        "coefficient is used as it is, though it may have been worked out with that load."
    )
    remedy = (
        f"If so, state `sensors = {{ friction_coefficient = {{ scale = {factor} }} }}`. "
        "That acts on every test of the data set, so keep the other tests in another one. If the "
        "coefficient is right, state a scale of 1."
    )
    return [doubt("load-restated", finding, remedy, on="friction_coefficient")]


def _check_distance(measurement: Measurement) -> list[Note]:
    """Speed times time against distance."""
    logged = _is_logged(measurement, "time") and _is_logged(measurement, "distance")
    if not (logged and measurement.has("speed") and measurement.description.is_log):
        return []
    columns = [measurement.channel(name) for name in ("time", "speed", "distance")]
    specimens = measurement.test_rows()
    # A few hundred rows are enough to pass a sound log; only all of them can fault one.
    if len(specimens) == 1:
        sample = spread(len(measurement.table))
        if math.isclose(*_distances(*(c[sample] for c in columns)), rel_tol=_TOLERANCE / 2):
            return []
    pairs = [_distances(*(column[rows] for column in columns)) for rows in specimens]
    computed, recorded = map(sum, zip(*pairs, strict=True))
    reciprocating = any(measurement.has(name) for name in ("stroke", "frequency", "position"))
    factors = (1, _PEAK_OVER_MEAN_SPEED) if reciprocating else (1,)
    if any(math.isclose(computed, f * recorded, rel_tol=_TOLERANCE) for f in factors):
        return []
    finding = (
        f"Speed times time disagrees with the distance: it gives {show('distance', computed)}, "
        f"but column '{measurement.columns['distance'].source}' {show('distance', recorded)}. "
        "The column is used."
    )
    remedy = (
        "Check the speed, the track radius and the units. To use speed times time, state "
        "`columns = { distance = false }`."
    )
    return [doubt("distance-disagrees", finding, remedy, computed=computed, logged=recorded)]


def _distances(time: Floats, speed: Floats, distance: Floats) -> tuple[float, float]:
    """How far one specimen slid by its speed, and by its distance, where both are known."""
    travels, gains = np.abs(speed[1:]) * np.diff(time), np.diff(distance)
    # A counter that is reset between steps falls by far more than it ever jitters.
    known = np.isfinite(travels) & (gains >= -10 * np.fmax.reduce(gains, initial=0))
    return float(travels.sum(where=known)), float(gains.sum(where=known))


def _is_logged(measurement: Measurement, channel: str) -> bool:
    return channel in measurement.columns and not measurement.columns[channel].derived
