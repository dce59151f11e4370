"""The life to a wear limit, as a part of a forecast of loss: of gear flanks, or of a guide."""

from collections.abc import Callable, Mapping

import numpy as np

from tribofit.digits import format_number
from tribofit.errors import ForecastError, StudyError
from tribofit.forecasts.fits.draws import LIFE_DRAWS, Rows, best_row, parameter_rows
from tribofit.forecasts.fits.extrapolation import extrapolation_notes, unchecked_duty
from tribofit.forecasts.fits.wear import (
    check_wear_model,
    check_wears,
    exponent_name,
    running_in_depth,
    running_in_notes,
)
from tribofit.forecasts.life.answers import life_forecast, stated_law_notes
from tribofit.forecasts.life.distribution import calibrated_lives, interval_known
from tribofit.forecasts.life.evidence import (
    add_influence,
    add_test_length,
    add_weibull,
    lognormal_b10,
)
from tribofit.forecasts.life.scale import LifeScale
from tribofit.forecasts.life.spec import LifeSpec
from tribofit.forecasts.life.trend import with_trend
from tribofit.forecasts.wording import about, shown
from tribofit.laws import LAWS
from tribofit.laws.law import Floats
from tribofit.results import Fit, Forecast

_SLIGHT = 0.01  # of the life


def check_life_spec(spec: LifeSpec, limit_key: str) -> None:
    """A wear law, its limit and the questions about life each need the one before."""
    wear, limit = "wear" in spec.laws(), getattr(spec, limit_key) is not None
    if wear != limit:
        raise StudyError(f"wear and {limit_key} go together.")
    asked = [
        key for key in ("required_life", "b_lives", "survival_at", "risk") if getattr(spec, key)
    ]
    asked += {"median_within"} & spec.model_fields_set
    if asked and not wear:
        raise StudyError(f"{asked[0]} needs a law under wear, and {limit_key}.")
    spec.check_machine_ages()


def check_wear_law(model: str, temperature: float | None) -> None:
    check_wear_model(model)
    if "temperature" in LAWS[model].inputs and temperature is None:
        raise StudyError(f"{model} needs the temperature in service.")


def wear_rows(fit: Fit, seed: int) -> dict[str, Floats]:
    """The wear law's best values, then their draws."""
    check_wears(fit)
    rows = parameter_rows(fit, seed, LIFE_DRAWS if interval_known(fit) else 0)
    if name := exponent_name(fit.model):
        if rows[name][0] <= 0:
            raise ForecastError(
                f"The wear law's exponent of pressure is {name} = {format_number(rows[name][0])}, "
                "so wear would not fall with the load. Test a wider range of pressures, or fix "
                f"{name}."
            )
        rows[name] = np.maximum(rows[name], 0.0)
    return rows


def wear_life(
    spec: LifeSpec,
    fit: Fit,
    rows: Rows,
    time_to_limit: Callable[[Rows, bool], Floats],
    scale: LifeScale,
) -> Forecast:
    """The life results from `time_to_limit(wear rows, whether to draw the friction law too)`."""
    medians = time_to_limit(rows, False)
    if medians[0] <= 0:
        raise ForecastError(
            f"Running-in alone wears {shown(running_in_depth(fit, rows)[0], 'm')}, which is "
            "beyond the limit."
        )
    if len(medians) > 1:
        by_friction = time_to_limit(best_row(rows), True) / medians[0]
        # A wear law alone has exact bounds, which so slight an effect is not worth giving up.
        if np.quantile(np.abs(by_friction - 1), 0.95) > _SLIGHT:
            # The laws come from separate tests, so their draws may be paired in any order.
            with np.errstate(over="ignore"):
                medians = medians * np.resize(by_friction, len(medians))
    lives = with_trend(calibrated_lives(fit, rows, medians), fit, scale.speed)
    forecast = life_forecast(lives, spec, scale)
    add_weibull(forecast, lives, spec, scale)
    add_influence(
        forecast,
        lives,
        fit,
        lambda rows: lognormal_b10(time_to_limit(rows, False), rows["scatter"]),
        scale,
    )
    forecast.add(*stated_law_notes(fit), *running_in_notes(fit, rows))
    return forecast


def add_wear_duty(forecast: Forecast, fit: Fit, duty: Mapping[str, float]) -> None:
    """Hold the `duty` of the point that wears most, and its "distance", against the wear tests."""
    add_test_length(forecast, fit, duty["distance"])
    conditions = {channel: value for channel, value in duty.items() if channel != "distance"}
    forecast.add(*(about("Wear law", note) for note in extrapolation_notes(fit, conditions)))
    unknown = [channel for channel in ("pressure", "speed") if channel not in fit.tested]
    if unknown and fit.statistics.n:
        forecast.add(unchecked_duty("wear", unknown))
