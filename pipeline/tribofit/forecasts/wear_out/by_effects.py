"""A population from all its units at once, by random effects."""

from contextlib import suppress

import numpy as np
from scipy import special

from tribofit.errors import ForecastError
from tribofit.fitting.random_effects.model import InspectedUnit, RandomEffects, fit_random_effects
from tribofit.fitting.random_effects.parts import Readings, are_repeated
from tribofit.forecasts.fits.draws import estimates
from tribofit.forecasts.fits.extrapolation import tested_unit
from tribofit.forecasts.life.answers import Outlook
from tribofit.forecasts.life.distribution import exp_life
from tribofit.forecasts.life.pace import (
    PAST_THE_LIMIT,
    SURPRISE,
    charted_span,
    part_series,
    straying,
    unusual_part,
)
from tribofit.forecasts.wear_out.covariates import candidates, design_of, service_row
from tribofit.forecasts.wear_out.fleet import ENDLESS, Fleet, population_of
from tribofit.forecasts.wear_out.population import Population, never_reached
from tribofit.forecasts.wear_out.regression import LifeRegression
from tribofit.laws.law import Floats
from tribofit.notes import caution
from tribofit.results import Quantity

_READ_ONCE = caution(
    "few-repeated-readings",
    "Too few units were read twice, so the scatter between units cannot be told from the error "
    "of a reading. The intervals are rough.",
    "Read at least three units more than once.",
)
_UNSETTLED = caution(
    "not-converged",
    "The fit of the random effects did not converge, so the readings may not follow this curve.",
    'Compare with method = "lognormal".',
)


def by_random_effects(fleet: Fleet) -> Population:
    if not fleet.has_form:
        raise ForecastError(
            'method = "random_effects" needs a line, a power or an exponential with no offset, '
            'whose rate is not fixed. Use method = "lognormal".'
        )
    start = _starting_effects(fleet)
    fitted: list[tuple[LifeRegression, RandomEffects]] = []
    for covariates in candidates(fleet.spec, fleet.fit, fleet.units):
        model = _fit(fleet, design_of(covariates, len(start)), start)
        fitted.append((LifeRegression.of_effects(covariates, model), model))
    regression, model = min(fitted, key=lambda pair: pair[0].covariance[0, 0])
    effects = model.coefficients @ service_row(regression.covariates)
    population = population_of(
        fleet, regression.lives(), regression, lambda x: fleet.form.evaluate(x, effects)[0]
    )
    population.outlook = lambda part, error: _outlook(
        model,
        fleet.row(regression.covariates, part),
        part.readings if part.unit is None else fleet.for_curve(part),
        error,
    )
    unit = tested_unit(fleet.fit, fleet.fit.y)
    error = np.sqrt(model.error(np.array([fleet.longest]), effects).item())
    population.results["reading_error"] = Quantity(value=error, unit=unit)
    population.results["wander"] = Quantity(value=np.sqrt(model.wander), unit=unit)
    if not are_repeated(fleet.readings, len(start)):
        population.notes.append(_READ_ONCE)
    if not model.settled:
        population.notes.append(_UNSETTLED)
    return population


def _starting_effects(fleet: Fleet) -> Floats:
    """Each unit's own line where it has a sound one, and the typical line otherwise."""
    form, name = fleet.form, fleet.axes.steepness
    typical = form.effects_of(fleet.typical_line(form))
    if fixed := fleet.is_fixed(name):
        typical[1] = form.steepness_of(estimates(fleet.fit)[name])
    if not np.all(np.abs(typical) < ENDLESS):
        raise never_reached(fleet.limit)
    own = fleet.own_effects
    trusted = np.array([len(unit.ages) > 2 for unit in fleet.readings]) & (not fixed)
    trusted &= np.all(np.abs(own - typical) < 20, axis=1)
    return np.where(trusted[:, None], own, typical)


def _fit(fleet: Fleet, design: Floats, start: Floats) -> RandomEffects:
    form, units = fleet.form, _measured(fleet.readings)
    fixed = fleet.is_fixed(fleet.axes.steepness)
    with (
        suppress(FloatingPointError, np.linalg.LinAlgError),
        np.errstate(over="raise", invalid="raise", divide="raise"),
    ):
        model = fit_random_effects(form, units, design, start, fixed, fleet.spec.seed)
        if np.abs(model.coefficients).max() < ENDLESS:
            return model
    raise ForecastError(
        "The readings show too little of a common trend towards the limit to forecast from. "
        "Test for longer, or fit another curve."
    )


def _measured(units: list[Readings]) -> list[Readings]:
    """Without a start that is the same by definition, which would pass for a faultless gauge."""
    starts = np.concatenate([unit.values[unit.ages == 0] for unit in units])
    used = [unit.at(unit.ages > 0) for unit in units]
    can_spare = np.median([len(unit.ages) for unit in used]) >= 3
    return used if len(starts) > 1 and np.ptp(starts) == 0 and can_spare else units


def _outlook(model: RandomEffects, row: Floats, readings: Readings, error: float | None) -> Outlook:
    """By random effects. Without a stated `error`, the part is read as well as the tests were."""
    if model.form.axes.log_x:
        readings = readings.at(readings.ages > 0)
    limit, typical = model.form.limit, model.coefficients @ row
    to_go = limit - model.form.evaluate(np.exp(typical[:1] - 1), typical)[0].item()
    # Smooth test data must not make a gauge in the field look faultless.
    variance = np.maximum(model.error(readings.ages, typical), (to_go / 200) ** 2)
    if error is not None:
        variance = np.full_like(variance, error**2)
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            unit = InspectedUnit(model, row, readings, variance)
            log_life, deviation = unit.log_life()
    except (FloatingPointError, np.linalg.LinAlgError) as failure:
        raise ForecastError(
            "The inspections fit no path of the kind that was tested. Check their units."
        ) from failure
    age, cautions = float(readings.ages[-1]), []
    count, pace = len(readings.ages), float(np.exp(unit.typical[0] - log_life))
    usual = np.sqrt(model.life_variance(row) + model.mean(row)[1][0, 0])
    if abs(np.log(pace)) > 3 * usual:
        cautions.append(unusual_part(pace))
    misfit = max(unit.misfit / count, 1.0)
    if special.fdtrc(count, 10 * model.dof, misfit) < SURPRISE:
        deviation *= np.sqrt(misfit)
        cautions.append(straying(np.sqrt(misfit), "times as much as the tests did"))
    worn_out = (readings.values[-1] - limit) * to_go >= 0

    def remaining(share: float) -> float:
        life = float(exp_life(log_life + deviation * special.stdtrit(model.dof, share)))
        return 0.0 if worn_out else max(life - age, 0.0)

    ages = np.linspace(0, age + charted_span(remaining), 61)[1:]
    middle, spread = unit.path(ages)
    reach = spread * special.stdtrit(model.dof, 0.975)
    series = part_series(ages, middle - reach, middle, middle + reach)
    return Outlook(age, remaining, [PAST_THE_LIMIT, *cautions] if worn_out else cautions, series)
