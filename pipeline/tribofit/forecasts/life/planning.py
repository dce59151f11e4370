"""How many more tests it takes to know the median life within a factor."""

import math

import numpy as np
from scipy import special

from tribofit.digits import format_number
from tribofit.forecasts.life.distribution import Lives
from tribofit.forecasts.life.trend import TrendingLives
from tribofit.notes import Note
from tribofit.results import Forecast, Quantity

_COUNTS = np.arange(2, 2001)
# Half the 95 % interval of a mean of that many tests, in standard deviations.
_REACHES = special.stdtrit(_COUNTS - 1, 0.975) / np.sqrt(_COUNTS)


def specimens_needed(scatter: float, factor: float) -> int:
    """The least n with t(0.975, n − 1) s/√n ≤ ln g.

    >>> specimens_needed(0.3, 1.25)
    10
    """
    allowed = math.log(factor) / scatter
    if allowed < _REACHES[-1]:
        return math.ceil((special.ndtri(0.975) / allowed) ** 2) + 2
    return int(_COUNTS[np.argmax(allowed >= _REACHES)])


def add_more_tests(forecast: Forecast, lives: Lives, scatter: float, factor: float) -> None:
    """`scatter` is that of ln life between specimens, which have no tolerances."""
    if isinstance(lives, TrendingLives):
        return  # it takes longer tests, and not more of them
    bounds = lives.log_bounds(0.0, np.array([0.025, 0.975]))
    if bounds is None or not 1e-6 < scatter < 10 or not 0 < np.ptp(bounds) < 100:
        return
    reach, needed = float(np.ptp(bounds)) / 2, specimens_needed(scatter, factor)
    # The tests so far count as the number at the conditions of service that would tell as much.
    worth = int(_COUNTS[np.abs(np.log(_REACHES * scatter / reach)).argmin()])
    more = 0 if reach <= math.log(factor) else max(needed - worth, 1)
    forecast.results["tests_needed"] = Quantity(value=needed, unit="1")
    forecast.results["more_tests"] = Quantity(value=more, unit="1")
    finding = f"The median life is known within a factor of {format_number(math.exp(reach))}."
    remedy = f"No more tests are needed to know it within {factor:g}."
    if more:
        remedy = (
            f"To know it within {factor:g}, run about {more} more test{'s' * (more > 1)} at the "
            "conditions of service."
        )
    numbers = {"factor": math.exp(reach), "wanted": factor, "more_tests": more}
    forecast.add(Note("more-tests", finding, remedy, numbers=numbers))
