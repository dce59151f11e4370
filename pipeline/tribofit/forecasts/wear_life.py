"""The life to a wear limit, as a part of a forecast of loss: of gear flanks, or of a guide."""

from collections.abc import Callable, Mapping

import numpy as np

from tribofit.errors import ForecastError, StudyError
from tribofit.forecasts.draws import Rows
from tribofit.forecasts.extrapolation import extrapolation_notes
from tribofit.forecasts.life_answers import life_forecast, stated_law_notes
from tribofit.forecasts.life_questions import LifeQuestions, LifeScale
from tribofit.forecasts.losses import best_row
from tribofit.forecasts.reliability import calibrated_lives, calibrations, interval_known
from tribofit.forecasts.sentences import add_cautions, figure
from tribofit.forecasts.wear_rate import check_wear_model, check_wears, running_in_depth
from tribofit.laws import LAWS
from tribofit.laws.law import Floats
from tribofit.results import Fit, Forecast

_SLIGHT = 0.01  # of the life


def check_life_keys(spec: LifeQuestions, limit_key: str) -> None:
    """A wear law, its limit and the questions about life each need the one before."""
    wear, limit = "wear" in spec.laws(), getattr(spec, limit_key) is not None
    if wear != limit:
        raise StudyError(f"wear and {limit_key} go together.")
    asked = [
        key for key in ("required_life", "b_lives", "survival_at", "risk") if getattr(spec, key)
    ]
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
    rows = calibrations(fit, seed, drawn=interval_known(fit))
    if "m" in rows:
        if rows["m"][0] <= 0:
            raise ForecastError(
                f"The wear law's exponent of pressure is m = {figure(rows['m'][0])}, so wear would "
                "not fall with the load. Test a wider range of pressures, or fix m."
            )
        rows["m"] = np.maximum(rows["m"], 0.0)
    return rows


def wear_life(
    spec: LifeQuestions,
    fit: Fit,
    rows: Rows,
    time_to_limit: Callable[[Rows, bool], Floats],
    scale: LifeScale,
) -> Forecast:
    """The life results from `time_to_limit(wear rows, whether to draw the friction law too)`."""
    medians = time_to_limit(rows, False)
    if medians[0] <= 0:
        raise ForecastError(
            f"Running-in alone wears {figure(running_in_depth(rows)[0] * 1e6)} µm, which is "
            "beyond the limit."
        )
    if len(medians) > 1:
        by_friction = time_to_limit(best_row(rows), True) / medians[0]
        # A wear law alone has exact bounds, which so slight an effect is not worth giving up.
        if np.quantile(np.abs(by_friction - 1), 0.95) > _SLIGHT:
            # The laws come from separate tests, so their draws may be paired in any order.
            with np.errstate(over="ignore"):
                medians = medians * np.resize(by_friction, len(medians))
    forecast = life_forecast(calibrated_lives(fit, rows, medians), spec, scale)
    forecast.notes += stated_law_notes(fit)
    if "u_0" in rows and rows["u_0"][0] > 0:
        depth = figure(rows["u_0"][0] * 1e6)
        forecast.notes.append(f"Running-in is taken to wear a new part by {depth} µm, as tested.")
    return forecast


def flag_extrapolation(forecast: Forecast, fit: Fit, duty: Mapping[str, float]) -> None:
    """Cautions where the `duty` of the point that wears most lies outside the wear tests."""
    add_cautions(forecast, [f"Wear law. {note}" for note in extrapolation_notes(fit, duty)])
    unknown = [channel for channel in ("pressure", "speed") if channel not in fit.tested]
    if unknown and fit.statistics.n:
        forecast.notes.append(
            f"The wear tests record no {' and no '.join(unknown)} to compare the duty with."
        )
