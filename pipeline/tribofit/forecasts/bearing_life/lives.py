"""The distribution of life over bearings, in which one body wears or both do."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from tribofit.fitting.sampling import lattice, spread_evenly
from tribofit.forecasts.bearing_life.model import Bearing
from tribofit.forecasts.life.distribution import (
    DrawnLives,
    Lives,
    calibrated_lives,
    interval_known,
    log_life,
    spread_by_score,
)
from tribofit.laws.law import Floats

_PARTS = 4096


def lives_of(model: Bearing) -> Lives:
    medians = model.time_to(model.spec.limit_radial_clearance)
    if model.shaft_wear is None:
        offsets = None
        if model.spec.clearance_tolerance or model.spec.load_scatter:
            offsets = model.tolerance_offsets(*lattice(1597))
        return calibrated_lives(model.wear, model.wear_rows, medians, offsets)
    logs, tables = np.atleast_1d(log_life(medians)), (model.wear_rows, model.shaft_rows)
    if any(fit.statistics.n and not interval_known(fit) for fit in (model.wear, model.shaft_wear)):
        logs = logs[:1]
    if not all("scatter" in rows for rows in tables):
        return DrawnLives(lambda score: logs, scatter_known=False)
    bushing, shaft = (rows["scatter"][: len(logs)] for rows in tables)
    offset_at = _joint_offsets(model, float(bushing[0]), float(shaft[0]))
    # A drawn calibration has other scatters, which stretch the best one's distribution.
    spread = np.sqrt(wear_scatter(model, bushing, shaft) ** 2 + model.tolerance_variance)
    stretch = spread / spread[0] if spread[0] > 0 else np.ones(1)
    middle = offset_at(0.0)
    return DrawnLives(lambda score: logs + middle + (offset_at(score) - middle) * stretch)


def wear_scatter(model: Bearing, bushing: Floats, shaft: Floats) -> Floats:
    """The deviation of ln life that the two scatters cause, to first order."""
    best, limit, step = model.best, model.spec.limit_radial_clearance, 0.01
    faster = replace(best, shaft_pace=math.exp(step)).time_to(limit)
    by_shaft = float(np.ravel(log_life(best.time_to(limit)) - log_life(faster))[0]) / step
    return np.hypot((1 - by_shaft) * bushing, by_shaft * shaft)


def _joint_offsets(model: Bearing, bushing: float, shaft: float) -> Callable[[float], Floats]:
    """ln life by normal score, less that of the nominal bearing.

    If both rates double, the life halves. So only their ratio needs a sample of parts: what is
    left of the two scatters is normal, and independent of it.
    """
    shares = spread_evenly(3, _PARTS, np.random.default_rng(0))
    both = math.hypot(bushing, shaft) or 1e-12
    log_ratio = both * special.ndtri(shares[0])
    best, limit = model.best, model.spec.limit_radial_clearance
    parts = replace(best.as_made(shares[1], shares[2]), shaft_pace=np.exp(log_ratio))
    offsets = log_life(parts.time_to(limit)) - log_life(best.time_to(limit))
    offsets = np.maximum(offsets + (bushing / both) ** 2 * log_ratio, -7)
    return spread_by_score(offsets, np.array([bushing * shaft / both]))
