"""Calibration, machine and duty in; life or loss out, with its uncertainty.

Each kind of forecast is the package of its name, with a `spec` and a `forecast` module. What
the kinds share is in `fits`, `life`, `loss` and `crank`.
"""

from tribofit.forecasts.fits.stated import PAIRS
from tribofit.forecasts.kinds import evaluate, forecast, parse_forecast, stated_laws
from tribofit.forecasts.spec import ForecastSpec

__all__ = ["PAIRS", "ForecastSpec", "evaluate", "forecast", "parse_forecast", "stated_laws"]
