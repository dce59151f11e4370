"""Carries a rate of wear that still changed at the end of the tests into the life.

The rate may have settled just then, or go on changing as it did. The estimate is the first, and
the confidence bounds reach to the second.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from tribofit.digits import format_number
from tribofit.forecasts.life.distribution import Lives, exp_life, log_life
from tribofit.forecasts.wording import shown
from tribofit.laws.law import Floats
from tribofit.notes import Note, as_note
from tribofit.prepared import RATE_CHANGES
from tribofit.results import Fit, Forecast, Quantity

_STEEPEST_FALL = -0.9  # from -1 on, the wear would never reach a limit
_NORMAL_95 = 1.959964


@dataclass
class TrendingLives(Lives):
    """Beyond the age `tested`, the rate goes with the age to the power `exponent` ± `reach`."""

    steady: Lives
    exponent: float
    reach: float
    tested: float

    def __post_init__(self) -> None:
        self.scatter_known = self.steady.scatter_known

    def log_estimate(self, score: float) -> float:
        return self.steady.log_estimate(score)

    def log_bounds(self, score: float, levels: Floats) -> Floats | None:
        if (bounds := self.steady.log_bounds(score, levels)) is None:
            return None
        life, side = self.log_estimate(score), -math.copysign(1.0, self.exponent)
        centre = continued(life, self.exponent, self.tested)
        by_tests = continued(bounds, self.exponent, self.tested) - centre
        exponents = self.exponent - self.reach * special.ndtri(levels) / _NORMAL_95
        by_trend = continued(life, exponents, self.tested) - centre
        far = centre + side * np.hypot(by_tests, by_trend)
        return np.where(
            side * (levels - 0.5) > 0, side * np.fmax(side * far, side * bounds), bounds
        )

    def predicted(self, risk: float) -> float:
        life = self.steady.predicted(risk)
        return min(life, float(exp_life(continued(log_life(life), self.exponent, self.tested))))


def continued(log_steady: Floats | float, exponent: Floats | float, tested: float) -> Floats:
    """ln of the age at which the changing rate has worn as much as the steady one in its life.

    >>> round(float(np.exp(continued(math.log(5.0), -0.5, 1.0))), 9)  # 1 + 2 (√9 − 1) = 5
    9.0
    """
    power = 1 + np.maximum(exponent, _STEEPEST_FALL)
    beyond = np.clip(log_steady - math.log(tested), 0, 200)
    return np.asarray(log_steady - beyond + np.log1p(power * np.expm1(beyond)) / power)


def _trend(fit: Fit) -> dict[str, float] | None:
    return next((n.numbers for n in map(as_note, fit.notes) if n.code == RATE_CHANGES), None)


def with_trend(lives: Lives, fit: Fit, speed: float) -> Lives:
    """`speed` is the distance slid in one unit of the lives."""
    if (trend := _trend(fit)) is None or not speed > 0:
        return lives
    return TrendingLives(lives, trend["exponent"], trend["reach"], trend["distance"] / speed)


def add_continued_life(forecast: Forecast, fit: Fit, distance: float) -> None:
    """The median life's sliding `distance`, if the change of the rate goes on."""
    if (trend := _trend(fit)) is None or not 0 < distance < math.inf:
        return
    life = float(exp_life(continued(math.log(distance), trend["exponent"], trend["distance"])))
    forecast.results["life_distance_if_trend_continues"] = Quantity(value=life, unit="m")
    finding = (
        f"If the rate of wear goes on changing as in the tests, the median life is "
        f"{shown(life, 'm')}, {format_number(life / distance, 2)} times that at a steady rate. "
        "The intervals reach that far."
    )
    forecast.add(Note("life-if-trend-continues", finding, numbers={"ratio": life / distance}))
