"""Populations from the repeated readings of several units."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import special

from tribofit.errors import ForecastError
from tribofit.fitting.lives import fit_lives, sample_of
from tribofit.fitting.random_effects import RandomEffects, Readings, fit_random_effects
from tribofit.fitting.random_effects_path import STEEPNESS, PathForm
from tribofit.forecasts.draws import estimates
from tribofit.forecasts.extrapolation import figure
from tribofit.forecasts.life_questions import in_unit
from tribofit.forecasts.reliability import DrawnLives, Lives
from tribofit.forecasts.wear_out.covariates import (
    candidates,
    covariate_cautions,
    design_of,
    service_row,
)
from tribofit.forecasts.wear_out.inspections import effects_outlook
from tribofit.forecasts.wear_out.population import (
    Curve,
    Path,
    Population,
    age_scale,
    column_axis,
    crossing,
    curve_of,
    never_reached,
)
from tribofit.forecasts.wear_out.regression import LifeRegression
from tribofit.forecasts.wear_out.spec import WearOut
from tribofit.laws.law import Floats
from tribofit.results import Fit, Quantity

# The work grows with the cube of a unit's readings, and evenly spread ones tell most of its life.
_READINGS_A_UNIT, _READINGS_IN_ALL = (8, 30), 1500
_ENDLESS = 100.0  # a logarithm of life that no real path has
_RELATIONS = {
    "power": "a power of",
    "exponential": "exponential in",
    "arrhenius": "following Arrhenius' law in",
}


def unit_readings(fit: Fit, unit: Fit) -> Readings:
    """A unit's readings in order of age; none if the fit did not keep them."""
    ages, values = (unit.readings.get(name, np.empty(0)) for name in (fit.x[0], fit.y))
    usable = np.isfinite(ages) & np.isfinite(values) & ((ages != 0) | (fit.model != "power"))
    order = np.flatnonzero(usable)[np.argsort(ages[usable], kind="stable")]
    most = int(np.clip(_READINGS_IN_ALL // len(fit.specimens), *_READINGS_A_UNIT))
    if len(order) > most:
        order = order[np.linspace(0, len(order) - 1, most).round().astype(int)]
    return Readings(ages[order], values[order])


def read_units(fit: Fit) -> list[Fit]:
    """The nested fits of the units that were read after some use."""
    return [unit for unit in fit.specimens if np.any(unit_readings(fit, unit).ages > 0)]


@dataclass(frozen=True)
class Fleet:
    """The units of a fit, against the study's limit."""

    spec: WearOut
    fit: Fit
    units: Sequence[Fit]

    @cached_property
    def readings(self) -> list[Readings]:
        return [unit_readings(self.fit, unit) for unit in self.units]

    @cached_property
    def limit(self) -> float:
        return in_unit("limit", self.spec.limit or 0, column_axis(self.fit, self.fit.y).unit)

    @cached_property
    def longest(self) -> float:
        return max(float(unit.ages[-1]) for unit in self.readings)

    def is_fixed(self, name: str) -> bool:
        free = {n for f in (self.fit, *self.units) if f.uncertainty for n in f.uncertainty.names}
        return bool(free) and name not in free

    @property
    def has_form(self) -> bool:
        """Whether the curve is straight on some axes, with its rate left free."""
        offset = estimates(self.fit).get("offset", 0.0)
        return self.fit.model in STEEPNESS and offset == 0 and not self._rate_is_fixed

    @property
    def _rate_is_fixed(self) -> bool:
        return self.is_fixed({"line": "slope", "exponential": "b", "power": "a"}[self.fit.model])

    def typical_line(self, form: PathForm) -> Floats:
        """The median of the units' own lines; one line through all, if most have none."""
        lines = np.array([form.straight_line(*unit) for unit in self.readings])
        if np.isfinite(lines[:, 0]).mean() > 0.5:
            return np.nanmedian(lines, axis=0)
        ages, values = (np.concatenate(column) for column in zip(*self.readings, strict=True))
        if self.is_fixed(STEEPNESS[form.model]):
            ages = self.longest * np.array([0.5, 1.0])
            values = curve_of(self.fit, estimates(self.fit))(ages)
        elif len(np.unique(ages)) == 1:
            raise ForecastError(
                "Every unit was read at one and the same age, which shows no path. "
                f"Add readings, or fix `{STEEPNESS[form.model]}` in the fit."
            )
        return form.straight_line(ages, values)

    @cached_property
    def form(self) -> PathForm:
        slope = self.typical_line(PathForm(self.fit.model, self.limit))[1]
        return PathForm(self.fit.model, self.limit, 1.0 if slope > 0 else -1.0)

    def own_effects(self) -> Floats:
        return np.array([self.form.effects_of(self.form.straight_line(*u)) for u in self.readings])


def fleet_population(fleet: Fleet) -> Population:
    if min(unit.ages[0] for unit in fleet.readings) < 0:
        raise ForecastError(f"'{fleet.fit.x[0]}' must count from new, and cannot be negative.")
    method = fleet.spec.method or ("random_effects" if fleet.has_form else "lognormal")
    if method != "random_effects":
        return _by_own_curves(fleet, method)
    if not fleet.has_form:
        raise ForecastError(
            'method = "random_effects" needs a line, a power or an exponential with no offset, '
            'whose rate is not fixed. Use method = "lognormal".'
        )
    return _by_random_effects(fleet)


def _by_random_effects(fleet: Fleet) -> Population:
    start = _starting_effects(fleet)
    fitted: list[tuple[LifeRegression, RandomEffects]] = []
    for covariates in candidates(fleet.spec, fleet.fit, fleet.units):
        design = design_of(covariates, len(start))
        model = _fit(fleet, design, start)
        fitted.append((LifeRegression.of_effects(covariates, model), model))
    regression, model = min(fitted, key=lambda pair: pair[0].covariance[0, 0])
    row = service_row(regression.covariates)
    effects = model.coefficients @ row
    population = _population(fleet, regression, lambda x: fleet.form.evaluate(x, effects)[0])
    population.outlook = partial(effects_outlook, model, row)
    unit = column_axis(fleet.fit, fleet.fit.y).unit
    error = np.sqrt(model.error(np.array([fleet.longest]), effects).item())
    population.results["reading_error"] = Quantity(value=error, unit=unit)
    population.results["wander"] = Quantity(value=np.sqrt(model.wander), unit=unit)
    if sum(len(unit.ages) > 1 for unit in fleet.readings) < min(3, len(start)):
        population.cautions.append(
            "Too few units were read twice, so the scatter between units cannot be told "
            "from the error of a reading. Take the intervals as rough."
        )
    if not model.settled:
        population.cautions.append(
            "The random effects did not settle, so the readings may not follow this curve. "
            'Compare with method = "lognormal".'
        )
    return population


def _starting_effects(fleet: Fleet) -> Floats:
    """Each unit's own line where it has a sound one, and the typical line otherwise."""
    form, name = fleet.form, STEEPNESS[fleet.form.model]
    typical = form.effects_of(fleet.typical_line(form))
    if fixed := fleet.is_fixed(name):
        typical[1] = form.steepness_of(estimates(fleet.fit)[name])
    if not np.all(np.abs(typical) < _ENDLESS):
        raise never_reached(fleet.limit)
    own = fleet.own_effects()
    trusted = np.array([len(unit.ages) > 2 for unit in fleet.readings]) & (not fixed)
    trusted &= np.all(np.abs(own - typical) < 20, axis=1)
    return np.where(trusted[:, None], own, typical)


def _fit(fleet: Fleet, design: Floats, start: Floats) -> RandomEffects:
    form, units = fleet.form, _measured(fleet.readings)
    fixed = fleet.is_fixed(STEEPNESS[form.model])
    with (
        suppress(FloatingPointError, np.linalg.LinAlgError),
        np.errstate(over="raise", invalid="raise", divide="raise"),
    ):
        model = fit_random_effects(form, units, design, start, fixed, fleet.spec.seed)
        if np.abs(model.coefficients).max() < _ENDLESS:
            return model
    raise ForecastError(
        "The readings show too little of a common trend towards the limit to forecast from. "
        "Test for longer, or fit another curve."
    )


def _measured(units: list[Readings]) -> list[Readings]:
    """Without a start that is the same by definition, which would pass for a faultless gauge."""
    starts = np.concatenate([unit.values[unit.ages == 0] for unit in units])
    used = [Readings(unit.ages[unit.ages > 0], unit.values[unit.ages > 0]) for unit in units]
    can_spare = np.median([len(unit.ages) for unit in used]) >= 3
    return used if len(starts) > 1 and np.ptp(starts) == 0 and can_spare else units


def _by_own_curves(fleet: Fleet, method: str) -> Population:
    """Each unit's own curve gives it a life, and a distribution is fitted to those."""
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
    curve, stretch = _own_curve(fleet, middle), lives[middle] / np.exp(distribution.log_estimate(0))
    population = _population(fleet, regression, lambda ages: curve(ages * stretch))
    population.lives = distribution
    population.notes.insert(
        0, f"Each unit's own curve gives it a life; these are taken as {method}."
    )
    if left_out := [unit.name for unit, kept in zip(fleet.units, found, strict=True) if not kept]:
        population.cautions.append(
            f"{len(left_out)} of {len(lives)} units are left out, as they have too few readings or "
            f"their curves never cross the limit: {', '.join(left_out[:5])}"
            f"{', ...' * (len(left_out) > 5)}. The rest may not stand for them."
        )
    return population


def _weibull(lives: Floats) -> Lives:
    fit = fit_lives("weibull", lives)
    if fit.verdict == "failed":
        raise ForecastError(fit.notes[0])
    sample = sample_of(fit)
    return DrawnLives(lambda score: sample.log_lives(special.ndtr(score)))


def _straightens(fleet: Fleet) -> bool:
    return fleet.has_form and not fleet.is_fixed(STEEPNESS[fleet.fit.model])


def _own_curve(fleet: Fleet, place: int) -> Curve:
    if _straightens(fleet):
        effects = fleet.own_effects()[place]
        return lambda ages: fleet.form.evaluate(ages, effects)[0]
    return curve_of(fleet.fit, estimates(fleet.units[place]))


def _own_lives(fleet: Fleet, direction: float) -> Floats:
    """NaN for a unit with no curve of its own."""
    if _straightens(fleet):
        has_line = [len(np.unique(unit.ages)) > 1 for unit in fleet.readings]
        logs = np.nan_to_num(fleet.own_effects()[:, 0], nan=np.inf)
        return np.where(
            has_line, np.where(logs < _ENDLESS, np.exp(np.minimum(logs, _ENDLESS)), np.inf), np.nan
        )
    names = estimates(fleet.fit)
    usable = [u.verdict != "failed" and names.keys() <= estimates(u).keys() for u in fleet.units]
    table = {n: np.array([estimates(u).get(n, np.nan) for u in fleet.units]) for n in names}
    lives = crossing(curve_of(fleet.fit, table), fleet.limit, direction, fleet.longest)
    return np.where(usable, lives, np.nan)


def _population(fleet: Fleet, regression: LifeRegression, curve: Curve) -> Population:
    fit = fleet.fit
    scale = age_scale(column_axis(fit, fit.x[0]))
    population = Population(
        lives=regression.lives(),
        scale=scale,
        path=Path(column_axis(fit, fit.y), fleet.limit, curve),
        dof=regression.dof,
        results=regression.results(),
        cautions=covariate_cautions(fleet.spec, fit, fleet.units),
        charts=[regression.chart(place, scale) for place in range(len(regression.covariates))],
    )
    for covariate in regression.covariates:
        how = "" if covariate.name in fleet.spec.relation else " `relation` chooses otherwise."
        population.notes.append(
            f"Life is taken as {_RELATIONS[covariate.relation]} {covariate.name}.{how}"
        )
    if regression.blur > 2 * regression.variance:
        population.cautions.append(
            "The readings are too few, noisy or early to show the scatter between units well. "
            "Plan on the lower bound of B10, not on its estimate."
        )
    doubt = special.stdtrit(regression.dof, 0.975) * np.sqrt(regression.covariance[0, 0])
    if doubt > np.log(3):
        factor = figure(np.exp(min(doubt, 99)), 2)
        population.cautions.append(
            f"The readings fix the median life only to a factor of {factor}."
        )
    return population
