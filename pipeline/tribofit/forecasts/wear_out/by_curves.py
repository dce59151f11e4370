"""A population from the life that each unit's own curve gives it."""

import numpy as np

from tribofit.errors import ForecastError
from tribofit.fitting.lives import fit_lives
from tribofit.forecasts.fits.draws import estimates
from tribofit.forecasts.life.distribution import Lives
from tribofit.forecasts.wear_out.by_parameters import observed_population
from tribofit.forecasts.wear_out.covariates import candidates
from tribofit.forecasts.wear_out.fleet import ENDLESS, Fleet, population_of
from tribofit.forecasts.wear_out.population import (
    Curve,
    Population,
    crossing,
    curve_of,
    never_reached,
)
from tribofit.forecasts.wear_out.regression import LifeRegression
from tribofit.laws.law import Floats
from tribofit.notes import Note, caution, listed


def by_own_curves(fleet: Fleet, method: str) -> Population:
    """`method` is the distribution that is fitted to the lives."""
    direction = np.sign(sum(unit.values[-1] - unit.values[0] for unit in fleet.readings)) or 1.0
    lives = _own_lives(fleet, direction)
    found = np.isfinite(lives) & (lives > 0)
    if found.sum() < 2:
        if np.isnan(lives).sum() >= len(lives) - 1:
            raise ForecastError("Fewer than two units have enough readings for a curve each.")
        raise never_reached(fleet.limit)
    units = [unit for unit, kept in zip(fleet.units, found, strict=True) if kept]
    regression = min(
        (
            LifeRegression.of_lives(covariates, np.log(lives[found]))
            for covariates in candidates(fleet.spec, fleet.fit, units)
        ),
        key=lambda each: each.variance,
    )
    distribution = _weibull(lives[found]) if method == "weibull" else regression.lives()
    # The middle unit lends its shape to the median path.
    middle = np.flatnonzero(found)[np.argsort(lives[found])[found.sum() // 2]]
    curve, stretch = _own_curve(fleet, middle), lives[middle] / distribution.median()
    population = population_of(fleet, distribution, regression, lambda ages: curve(ages * stretch))
    finding = f"Each unit's own curve gives it a life, and these lives are taken as {method}."
    population.notes.insert(0, Note("lives-from-own-curves", finding))
    if left_out := [part.name for part, kept in zip(fleet.parts, found, strict=True) if not kept]:
        note = caution(
            "units-left-out",
            f"{len(left_out)} of {len(lives)} units are left out, as they have too few readings or "
            f"their curves never cross the limit: {listed(left_out, 5)}. The other units may not "
            "represent them.",
            numbers={"units": len(left_out), "of": len(lives)},
            tests=left_out,
        )
        population.notes.append(note)
    return population


def _weibull(lives: Floats) -> Lives:
    fit = fit_lives("weibull", lives)
    if fit.verdict == "failed":
        raise ForecastError(fit.notes[0])
    return observed_population(fit).lives


def _own_curve(fleet: Fleet, place: int) -> Curve:
    if fleet.straightens:
        effects = fleet.own_effects[place]
        return lambda ages: fleet.form.evaluate(ages, effects)[0]
    return curve_of(fleet.fit, estimates(fleet.units[place]))


def _own_lives(fleet: Fleet, direction: float) -> Floats:
    """NaN for a unit with no curve of its own."""
    if fleet.straightens:
        has_line = [len(np.unique(unit.ages)) > 1 for unit in fleet.readings]
        logs = np.nan_to_num(fleet.own_effects[:, 0], nan=np.inf)
        return np.where(
            has_line, np.where(logs < ENDLESS, np.exp(np.minimum(logs, ENDLESS)), np.inf), np.nan
        )
    names = estimates(fleet.fit)
    usable = [u.verdict != "failed" and names.keys() <= estimates(u).keys() for u in fleet.units]
    table = {n: np.array([estimates(u).get(n, np.nan) for u in fleet.units]) for n in names}
    lives = crossing(curve_of(fleet.fit, table), fleet.limit, direction, fleet.longest)
    return np.where(usable, lives, np.nan)
