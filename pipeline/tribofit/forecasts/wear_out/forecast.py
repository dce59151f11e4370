"""The `wear_out` forecast."""

from collections.abc import Mapping

import numpy as np

from tribofit.charts import Axis, Chart, Mark, Series
from tribofit.errors import ForecastError
from tribofit.fitting.lives import LIFE_MODELS
from tribofit.fitting.random_effects.fleet_fit import measured_series
from tribofit.fitting.random_effects.parts import Part, Readings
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
from tribofit.forecasts.wear_out.by_path import Learned
from tribofit.forecasts.wear_out.fleet import Fleet, fleet_of
from tribofit.forecasts.wear_out.population import Path, Population, pace_outlook
from tribofit.forecasts.wear_out.rivals import add_onward_lives, with_rivals
from tribofit.forecasts.wear_out.spec import OF_READINGS, WearOutSpec
from tribofit.forecasts.wear_out.units import add_units
from tribofit.laws import LAWS
from tribofit.notes import Note
from tribofit.results import Fit, Forecast

# An empirical curve earns less trust beyond its data than a physical law.
_FAR_BEYOND = 2.0


def compute(spec: WearOutSpec, fits: Mapping[str, Fit]) -> Forecast:
    fit = fits["wear"]
    population, fleet = _population(spec, fit)
    if fleet is None and (keys := [key for key in OF_READINGS if getattr(spec, key) is not None]):
        raise ForecastError(f"`{keys[0]}` needs a curve that was fitted to the readings of units.")
    path = population.path
    outlook = _outlook(spec, population, path, fleet) if path and spec.inspections else None
    forecast = life_forecast(population.lives, spec, population.scale, outlook)
    forecast.results |= population.results
    charts = [_paths_chart(population, path, outlook)] if path else []
    forecast.charts[1:1] = charts + population.charts
    forecast.add(*population.notes)
    if fleet is not None:
        add_units(forecast, fleet, population)
    return forecast


def _population(spec: WearOutSpec, fit: Fit) -> tuple[Population, Fleet | None]:
    if fit.model in LIFE_MODELS:
        return observed_population(fit), None
    if fit.model in LAWS and LAWS[fit.model].topic == "wear":
        return wear_law_population(spec, fit), None
    if len(fit.x) > 1:
        raise ForecastError(
            f"wear_out needs a curve over age alone, and this one is over {' and '.join(fit.x)}. "
            "Fit the age, and give the other's value in service under `at`."
        )
    span = fit.tested.get(fit.x[0]) if fit.x else None
    longest = span and span.high
    if (fleet := fleet_of(spec, fit)) is None:
        population = curve_population(spec, fit)
    else:
        population, longest = _of_fleet(fleet), fleet.longest
        population.measured = [measured_series(fleet.parts)]
        population.notes += fleet.log.notes(fit.x[0])
    if span and longest:
        population.notes += duration_notes(
            "median life", population.lives.median(), longest, span.unit, _FAR_BEYOND
        )
    return population, fleet


def _of_fleet(fleet: Fleet) -> Population:
    fit, several = fleet.fit, len(fleet.parts) > 1
    if fit.model in LAWS and LAWS[fit.model].pooling == "by_fleet":
        return _by_path(fleet)
    method = fleet.spec.method or ("random_effects" if fleet.has_form else "lognormal")
    if several and method == "random_effects":
        population = by_random_effects(fleet)
    elif several and (fleet.as_fitted or fleet.straightens):
        population = by_own_curves(fleet, method)
    elif fleet.as_fitted:
        population = curve_population(fleet.spec, fit)
    else:
        population = _by_path(fleet)
        finding = (
            f"The {fit.model} was fitted over '{fit.x[0]}', which is not the parts' age. The lives "
            'follow the path that the readings themselves give, as with `model = "wear_path"`.'
        )
        population.notes.append(Note("lives-by-path", finding))
        return population
    try:
        return with_rivals(population, Learned.of(fleet))
    except ForecastError as error:  # a curve with a fixed parameter can do with fewer readings
        finding = f"The curve could not be checked against the readings' own path. {error}"
        population.notes.append(Note("no-rival-path", finding))
        return population


def _by_path(fleet: Fleet) -> Population:
    learned = Learned.of(fleet)
    population = learned.population()
    add_onward_lives(population, learned)
    return population


def _outlook(spec: WearOutSpec, population: Population, path: Path, fleet: Fleet | None) -> Outlook:
    unit, scale = path.axis.unit, population.scale
    found = [
        (scale.read("inspections", each.age), in_unit("inspections", each.reading, unit))
        for each in spec.inspections
    ]
    readings, error = Readings(*np.array(sorted(found)).T), None
    if spec.inspection_error is not None:
        error = difference_in_unit("inspection_error", spec.inspection_error, unit)
    part = Part("", readings) if fleet is None else fleet.log.inspected(readings)
    if population.outlook is not None:
        outlook = population.outlook(part, error)
    else:
        outlook = pace_outlook(population, path, part.readings, error, spec.seed)
    if not part.age_known:
        finding = (
            f"The inspected part's age at its first reading, {scale.show(part.readings.ages[0])}, "
            "was estimated from its wear."
        )
        remedy = "Add its reading when it was new to `inspections`, if you know it."
        outlook.notes.append(Note("age-estimated", finding, remedy))
    ages, values = part.readings
    outlook.series.append(Series(label="Inspections", style="points", x=ages, y=values))
    return outlook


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
