"""Channels that a file records twice over must agree."""

import math

import numpy as np

from tribofit.measurement import Measurement
from tribofit.validation.rows import idle, is_log, specimen_rows, spread
from tribofit.validation.wording import show

_TOLERANCE = 0.05
_PEAK_OVER_MEAN_SPEED = math.pi / 2  # of a sinusoidal stroke


def check_friction(measurement: Measurement) -> list[str]:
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
    return [
        f"Friction force over load disagrees with the friction coefficient: it averages "
        f"{computed:.3g}, but column '{measurement.columns['friction_coefficient'].source}' "
        f"{logged:.3g}. The column is used. Check the load and the units of both forces."
    ]


def check_distance(measurement: Measurement) -> list[str]:
    """Speed times time against distance."""
    if not (measurement.has("speed") and _are_independent(measurement)):
        return []
    if not is_log(measurement):
        return []
    time, speed, distance = (measurement.channel(name) for name in ("time", "speed", "distance"))
    computed = logged = 0.0
    for rows in specimen_rows(measurement):
        intervals, gains = np.diff(time[rows]), np.diff(distance[rows])
        travels = np.abs(speed[rows][1:]) * intervals
        # A counter that is reset between steps falls by far more than it ever jitters.
        known = np.isfinite(travels) & (gains > -10 * np.fmax.reduce(gains, initial=0))
        computed += travels.sum(where=known)
        logged += gains.sum(where=known)
    reciprocating = any(measurement.has(name) for name in ("stroke", "frequency", "position"))
    factors = (1, _PEAK_OVER_MEAN_SPEED) if reciprocating else (1,)
    if any(math.isclose(computed, factor * logged, rel_tol=_TOLERANCE) for factor in factors):
        return []
    return [
        f"Speed times time disagrees with the distance: it gives {show('distance', computed)}, "
        f"but column '{measurement.columns['distance'].source}' {show('distance', logged)}. "
        "The column is used. Check the speed, the track radius and the units."
    ]


def _are_independent(measurement: Measurement) -> bool:
    return _is_logged(measurement, "time") and _is_logged(measurement, "distance")


def _is_logged(measurement: Measurement, channel: str) -> bool:
    return channel in measurement.columns and not measurement.columns[channel].derived
