"""The life to a wear limit, as a part of a forecast of loss: of gear flanks, or of a guide."""

from collections.abc import Callable, Mapping

import numpy as np

from tribofit.digits import format_number
from tribofit.errors import ForecastError
from tribofit.forecasts.fits.extrapolation import extrapolation_notes, unchecked_duty
from tribofit.forecasts.fits.wear import WearLaw, exponent_name
from tribofit.forecasts.life.answers import life_forecast, stated_law_notes
from tribofit.forecasts.life.calibrated import calibrated_lives
from tribofit.forecasts.life.evidence import add_robustness, add_test_length, lognormal_b10
from tribofit.forecasts.life.scale import LifeScale
from tribofit.forecasts.life.spec import LifeSpec
from tribofit.forecasts.wording import about, shown
from tribofit.laws.law import Floats
from tribofit.results import Fit, Forecast

_SLIGHT = 0.01  # of the life


def rising_wear(fit: Fit, seed: int) -> WearLaw:
    """The law with its draws, in none of which wear falls as the pressure rises."""
    law = WearLaw.checked(fit, seed)
    if (name := exponent_name(fit.model)) is None:
        return law
    if (exponent := law.rows[name][0]) <= 0:
        raise ForecastError(
            f"The wear law's exponent of pressure is {name} = {format_number(exponent)}, so wear "
            f"would not fall with the load. Test a wider range of pressures, or fix {name}."
        )
    return law.but({name: np.maximum(law.rows[name], 0.0)})


def wear_life(
    spec: LifeSpec, law: WearLaw, time_to_limit: Callable[[WearLaw, bool], Floats], scale: LifeScale
) -> Forecast:
    """The life results from `time_to_limit(wear law, whether to draw the friction law too)`."""
    medians = time_to_limit(law, False)
    if medians[0] <= 0:
        raise ForecastError(
            f"Running-in alone wears {shown(law.running_in[0], 'm')}, which is beyond the limit."
        )
    if len(medians) > 1:
        by_friction = time_to_limit(law.best, True) / medians[0]
        # A wear law alone has exact bounds, which so slight an effect is not worth giving up.
        if np.quantile(np.abs(by_friction - 1), 0.95) > _SLIGHT:
            # The laws come from separate tests, so their draws may be paired in any order.
            with np.errstate(over="ignore"):
                medians = medians * np.resize(by_friction, len(medians))

    def b10_of(other: WearLaw) -> Floats:
        return lognormal_b10(time_to_limit(other, False), other.rows["scatter"])

    lives = calibrated_lives(law, medians, scale.speed)
    forecast = life_forecast(lives, spec, scale)
    add_robustness(forecast, lives, spec, scale, law, b10_of)
    forecast.add(*stated_law_notes(law.fit), *law.running_in_notes())
    return forecast


def add_wear_duty(forecast: Forecast, fit: Fit, duty: Mapping[str, float]) -> None:
    """Hold the `duty` of the point that wears most, and its "distance", against the wear tests."""
    add_test_length(forecast, fit, duty["distance"])
    conditions = {channel: value for channel, value in duty.items() if channel != "distance"}
    forecast.add(*(about("Wear law", note) for note in extrapolation_notes(fit, conditions)))
    unknown = [channel for channel in ("pressure", "speed") if channel not in fit.tested]
    if unknown and fit.statistics.n:
        forecast.add(unchecked_duty("wear", unknown))
