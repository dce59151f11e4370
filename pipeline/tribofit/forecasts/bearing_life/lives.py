"""The distribution of life over bearings, in which one body wears or both do."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from tribofit.fitting.sampling import deviation_ratio, lattice, spread_evenly
from tribofit.forecasts.bearing_life.model import Bearing
from tribofit.forecasts.fits.draws import LIFE_DRAWS, interval_known, scatter_of
from tribofit.forecasts.fits.wear import WearLaw
from tribofit.forecasts.life.calibrated import calibrated_lives
from tribofit.forecasts.life.distribution import DrawnLives, Lives, log_life, spread_by_score
from tribofit.laws.law import Floats

_PARTS = 4096
_NUDGE = 0.01  # of ln rate


def lives_of(model: Bearing) -> Lives:
    if model.shaft_wear is not None:
        return _joint_lives(model, model.shaft_wear)
    has_tolerance = model.spec.clearance_tolerance or model.spec.load_scatter
    offsets = model.tolerance_offsets(*lattice(1597)) if has_tolerance else None
    return calibrated_lives(model.wear, model.life, model.scale.speed, offsets)


def wear_scatter(model: Bearing, parts: Bearing) -> Floats | None:
    """For each calibration of `parts`, the deviation of ln life that its scatters cause.

    With two wear laws that is to first order, about the best `model`. None if it is unknown.
    """
    bushing = parts.wear.rows.get("scatter")
    if bushing is None or parts.shaft_wear is None:
        return bushing
    shaft, weights = parts.shaft_wear.rows.get("scatter"), _weights(model.best)
    return None if shaft is None else np.hypot(weights[0] * bushing, weights[1] * shaft)


def _weights(best: Bearing) -> Floats:
    """By how much ln life falls as ln rate of the bushing rises, and that of the shaft."""
    faster = replace(best, shaft_pace=math.exp(_NUDGE))
    by_shaft = (log_life(best.life) - log_life(faster.life)).item() / _NUDGE
    return np.array([1 - by_shaft, by_shaft])


def _joint_lives(model: Bearing, shaft_wear: WearLaw) -> Lives:
    """The two calibrations count as one, with Satterthwaite's degrees of freedom.

    Drawn apart, their scatters would add up to too much, and put both bounds on B10 too low.
    """
    best, fits = model.best, (model.wear.fit, shaft_wear.fit)
    logs = np.atleast_1d(log_life(best.life))
    dofs = np.array([fit.uncertainty.dof if fit.uncertainty else np.inf for fit in fits])
    shares = spread_evenly(2, LIFE_DRAWS, np.random.default_rng(model.spec.seed))
    alone = replace(best, wear=model.wear), replace(best, shaft_wear=shaft_wear)
    errors = np.array([_stderr(one.life, dof) for one, dof in zip(alone, dofs, strict=True)])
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
    parts = replace(model.best.as_made(shares[1], shares[2]), shaft_pace=np.exp(log_ratio))
    offsets = log_life(parts.life) - log_life(model.best.life)
    offsets = np.maximum(offsets + (bushing / both) ** 2 * log_ratio, -7)
    return spread_by_score(offsets, np.array([bushing * shaft / both]))
