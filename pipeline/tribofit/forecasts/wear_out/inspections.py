"""The remaining life of one part in service, from its own readings."""

import numpy as np
from scipy import special

from tribofit.errors import ForecastError
from tribofit.fitting.random_effects.model import RandomEffects, Readings
from tribofit.fitting.random_effects.unit import InspectedUnit
from tribofit.fitting.sampling import deviation_ratio, stratified
from tribofit.forecasts.life.answers import Outlook
from tribofit.forecasts.life.distribution import exp_life
from tribofit.forecasts.life.pace import (
    CANDIDATES,
    DEFAULT_ERROR,
    PAST_THE_LIMIT,
    SURPRISE,
    Paths,
    assumed_error,
    part_series,
    straying,
    unusual_part,
    update_pace,
)
from tribofit.forecasts.wear_out.population import Path, Population
from tribofit.laws.law import Floats


def effects_outlook(
    model: RandomEffects, row: Floats, readings: Readings, error: float | None
) -> Outlook:
    """By random effects. Without a stated `error`, the part is read as well as the tests were."""
    if model.form.axes.log_x:
        readings = Readings(*(column[readings.ages > 0] for column in readings))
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

    ages = np.linspace(0, age + min(remaining(0.9), 3 * remaining(0.5)), 61)[1:]
    middle, spread = unit.path(ages)
    reach = spread * special.stdtrit(model.dof, 0.975)
    series = part_series(ages, middle - reach, middle, middle + reach)
    return Outlook(age, remaining, [PAST_THE_LIMIT, *cautions] if worn_out else cautions, series)


def pace_outlook(
    population: Population, path: Path, readings: Readings, error: float | None, seed: int
) -> Outlook:
    """For any other curve: the part follows the median path, at a pace of its own."""
    median = population.lives.median()
    ages = median * 4 * np.linspace(1e-4, 1, 200) ** 2
    levels = path.curve(ages)
    direction = 1.0 if path.limit > levels[0] else -1.0
    if error is None:
        error = DEFAULT_ERROR * abs(path.limit - path.curve(np.array([median / 1000])).item())
        population.notes.append(assumed_error(error, path.axis.unit))
    shape = (CANDIDATES, len(ages))
    paths = Paths(
        ages=np.broadcast_to(ages, shape),
        levels=np.broadcast_to(np.fmax.accumulate(direction * levels), shape),
        lives=np.full(CANDIDATES, median),
        limit=direction * path.limit,
        scatters=_spreads(population, seed),
    )
    outlook = update_pace(paths, readings.ages, direction * readings.values, error)
    x, middle = outlook.series[0].x, direction * np.asarray(outlook.series[0].y)
    low, high = np.sort(direction * np.array([outlook.series[1].low, outlook.series[1].high]), 0)
    outlook.series = part_series(x, low, middle, high)
    return outlook


def _spreads(population: Population, seed: int) -> Floats | None:
    """Deviations of ln life for one more part, which mix to Student's t."""
    lives = population.lives
    if not lives.scatter_known:
        return None
    scatter = lives.log_scatter()
    if population.dof is None:
        return np.full(CANDIDATES, scatter)
    shares = stratified(CANDIDATES, np.random.default_rng(seed))
    bounds = lives.log_bounds(0.0, special.stdtr(population.dof, [-1.0, 1.0]))
    stderr = 0.0 if bounds is None else np.ptp(bounds) / 2
    return np.hypot(scatter, stderr) * deviation_ratio(population.dof, shares)
