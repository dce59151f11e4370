"""The distribution of life over bearings, in which one body wears or both do."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from tribofit.fitting.sampling import deviation_ratio, lattice, spread_evenly
from tribofit.forecasts.bearing_life.model import Bearing
from tribofit.forecasts.fits.draws import LIFE_DRAWS, scatter_of
from tribofit.forecasts.life.distribution import (
    DrawnLives,
    Lives,
    calibrated_lives,
    interval_known,
    log_life,
    spread_by_score,
)
from tribofit.forecasts.life.trend import with_trend
from tribofit.laws.law import Floats
from tribofit.results import Fit

_PARTS = 4096


def lives_of(model: Bearing) -> Lives:
    if model.shaft_wear is not None:
        return _joint_lives(model, model.shaft_wear)
    medians, offsets = model.time_to(model.spec.limit_radial_clearance), None
    if model.spec.clearance_tolerance or model.spec.load_scatter:
        offsets = model.tolerance_offsets(*lattice(1597))
    lives = calibrated_lives(model.wear, model.wear_rows, medians, offsets)
    return with_trend(lives, model.wear, model.scale.speed)


def wear_scatter(model: Bearing, bushing: Floats, shaft: Floats) -> Floats:
    """The deviation of ln life that the two scatters cause, to first order."""
    weights = _weights(model.best)
    return np.hypot(weights[0] * bushing, weights[1] * shaft)


def _weights(best: Bearing) -> Floats:
    """By how much ln life falls as ln rate of the bushing rises, and that of the shaft."""
    limit, step = best.spec.limit_radial_clearance, 0.01
    faster = replace(best, shaft_pace=math.exp(step)).time_to(limit)
    by_shaft = (log_life(best.time_to(limit)) - log_life(faster)).item() / step
    return np.array([1 - by_shaft, by_shaft])


def _joint_lives(model: Bearing, shaft_wear: Fit) -> Lives:
    """The two calibrations count as one, with Satterthwaite's degrees of freedom.

    Drawn apart, their scatters would add up to too much, and put both bounds on B10 too low.
    """
    best, limit, fits = model.best, model.spec.limit_radial_clearance, (model.wear, shaft_wear)
    logs = np.atleast_1d(log_life(best.time_to(limit)))
    dofs = np.array([fit.uncertainty.dof if fit.uncertainty else np.inf for fit in fits])
    shares = spread_evenly(2, LIFE_DRAWS, np.random.default_rng(model.spec.seed))
    alone = replace(best, wear_rows=model.wear_rows), replace(best, shaft_rows=model.shaft_rows)
    errors = np.array(
        [_stderr(one.time_to(limit), dof) for one, dof in zip(alone, dofs, strict=True)]
    )
    if errors.any() and all(interval_known(fit) for fit in fits if fit.statistics.n):
        steps = special.ndtri(shares[1]) * _widening(errors**2, dofs, 0.0, shares[0])
        logs = logs + np.append(0.0, np.hypot(*errors) * steps)
    if any(scatter_of(fit) is None for fit in fits):
        return DrawnLives(lambda score: logs, scatter_known=False)

    scatters = np.array([scatter_of(fit) for fit in fits])
    offset_at, stretch = _joint_offsets(model, *scatters), np.ones(1)
    if len(logs) > 1:
        variances = (_weights(best) * scatters) ** 2
        stretch = np.append(1.0, _widening(variances, dofs, model.tolerance_variance, shares[0]))
    middle = offset_at(0.0)
    return DrawnLives(lambda score: logs + middle + (offset_at(score) - middle) * stretch)


def _stderr(medians: Floats, dof: float) -> float:
    """That of ln life, from the quartiles of its draws, which follow Student's t."""
    if medians.size == 1:
        return 0.0
    quartiles = np.quantile(log_life(medians[1:]), [0.25, 0.75])
    return float(np.ptp(quartiles) / 2 / special.stdtrit(dof, 0.75))


def _widening(variances: Floats, dofs: Floats, known: float, shares: Floats) -> Floats:
    """Quantiles of the true deviation over its estimate, for a sum of variances."""
    doubt = float(np.sum(variances**2 / dofs))
    dof = (variances.sum() + known) ** 2 / doubt if doubt > 0 else np.inf
    return deviation_ratio(min(dof, 1e6), shares)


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
