"""The `wear_out` forecast."""

from collections.abc import Mapping

import numpy as np

from tribofit.charts import Axis, Chart, Mark, Series
from tribofit.errors import ForecastError
from tribofit.fitting.lives import LIFE_MODELS
from tribofit.fitting.random_effects.model import Readings
from tribofit.forecasts.fits.extrapolation import duration_notes
from tribofit.forecasts.life.answers import Outlook, life_forecast
from tribofit.forecasts.life.scale import difference_in_unit, in_unit
from tribofit.forecasts.wear_out.by_curves import by_own_curves
from tribofit.forecasts.wear_out.by_effects import by_random_effects
from tribofit.forecasts.wear_out.by_parameters import (
    curve_population,
    observed_population,
    wear_law_population,
)
from tribofit.forecasts.wear_out.fleet import Fleet, read_units, unit_readings
from tribofit.forecasts.wear_out.inspections import pace_outlook
from tribofit.forecasts.wear_out.population import Path, Population
from tribofit.forecasts.wear_out.spec import WearOutSpec
from tribofit.laws import LAWS
from tribofit.results import Fit, Forecast

# An empirical curve earns less trust beyond its data than a physical law.
_FAR_BEYOND = 2.0
_MOST_PATHS = 100


def compute(spec: WearOutSpec, fits: Mapping[str, Fit]) -> Forecast:
    population = _population(spec, fits["wear"])
    path = population.path
    outlook = _outlook(spec, population, path) if path and spec.inspections else None
    forecast = life_forecast(population.lives, spec, population.scale, outlook)
    forecast.results |= population.results
    charts = [_paths_chart(population, path, outlook)] if path else []
    forecast.charts[1:1] = charts + population.charts
    forecast.add(*population.notes)
    return forecast


def _population(spec: WearOutSpec, fit: Fit) -> Population:
    if fit.model in LIFE_MODELS:
        return observed_population(fit)
    if fit.model in LAWS and LAWS[fit.model].topic == "wear":
        return wear_law_population(spec, fit)
    if len(fit.x) > 1:
        raise ForecastError(
            f"wear_out needs a curve over age alone, and this one is over {' and '.join(fit.x)}. "
            "Fit the age, and give the other's value in service under `at`."
        )
    units = read_units(fit)
    if len(units) > 1:
        population = _of_fleet(Fleet(spec, fit, units))
    else:
        population = curve_population(spec, fit)
    if units:
        population.measured = [_measured([unit_readings(fit, unit) for unit in units])]
    if fit.x and (span := fit.tested.get(fit.x[0])) and span.high:
        population.notes += duration_notes(
            "median life", population.lives.median(), span.high, span.unit, _FAR_BEYOND
        )
    return population


def _of_fleet(fleet: Fleet) -> Population:
    if min(unit.ages[0] for unit in fleet.readings) < 0:
        raise ForecastError(f"'{fleet.fit.x[0]}' must count from new, and cannot be negative.")
    method = fleet.spec.method or ("random_effects" if fleet.has_form else "lognormal")
    return by_random_effects(fleet) if method == "random_effects" else by_own_curves(fleet, method)


def _outlook(spec: WearOutSpec, population: Population, path: Path) -> Outlook:
    unit = path.axis.unit
    found = [
        (population.scale.read("inspections", each.age), in_unit("inspections", each.reading, unit))
        for each in spec.inspections
    ]
    readings, error = Readings(*np.array(sorted(found)).T), None
    if spec.inspection_error is not None:
        error = difference_in_unit("inspection_error", spec.inspection_error, unit)
    if population.outlook is not None:
        outlook = population.outlook(readings, error)
    else:
        outlook = pace_outlook(population, path, readings, error, spec.seed)
    outlook.series.append(
        Series(label="Inspections", style="points", x=readings.ages, y=readings.values)
    )
    return outlook


def _measured(units: list[Readings]) -> Series:
    """All the units as one broken line; as points, if some have but one reading."""
    shown = units[:: 1 + (len(units) - 1) // _MOST_PATHS]
    x, y = np.hstack([np.column_stack([unit, [np.nan, np.nan]]) for unit in shown])
    single = any(len(unit.ages) == 1 for unit in shown)
    return Series(label="Tested units", style="points" if single else "trace", x=x, y=y)


def _paths_chart(population: Population, path: Path, outlook: Outlook | None) -> Chart:
    lives, scale = population.lives, population.scale
    ages = lives.median() * np.linspace(0.03, 1, 120) ** 2 * 1.05
    style = "guide" if outlook else "curve"
    series = [
        *population.measured,
        Series(label="Median part", style=style, x=ages, y=path.curve(ages)),
    ]
    if outlook is not None:
        series = outlook.series + series
    elif lives.scatter_known:
        paces = np.exp(np.clip(lives.outer_log_paces(), -9, 9))
        low, high = np.sort([path.curve(pace * ages) for pace in paces], axis=0)
        series.append(Series(label="80 % of parts", style="scatter", x=ages, low=low, high=high))
    # On a plain axis, tests that are far shorter than the life would vanish in the corner.
    short = any(np.nanmax(each.x) < ages[-1] / 30 for each in population.measured)
    return Chart(
        key="paths",
        title="Paths against the limit",
        x=Axis(label=scale.label, unit=scale.unit, log=short),
        y=path.axis,
        series=series,
        marks=[Mark(label="Limit", axis="y", start=path.limit)],
    )
