"""The lives of parts that wear by a calibrated law.

A rate of wear that still changed at the end of the tests may have settled just then, or go on
changing as it did. The estimate is the first, and the confidence bounds reach to the second.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tribofit.digits import format_number
from tribofit.forecasts.fits.draws import Drawn, interval_known
from tribofit.forecasts.life.distribution import (
    DrawnLives,
    Lives,
    LognormalLives,
    exp_life,
    log_life,
    spread_by_score,
)
from tribofit.forecasts.wording import shown
from tribofit.laws import LAWS
from tribofit.laws.law import Floats
from tribofit.notes import Note, as_note
from tribofit.prepared import RATE_CHANGES
from tribofit.results import Fit, Forecast, Quantity

_STEEPEST_FALL = -0.9  # from -1 on, the wear would never reach a limit
_NORMAL_95 = 1.959964


def calibrated_lives(
    law: Drawn, medians: ArrayLike, speed: float, offsets: Floats | None = None
) -> Lives:
    """From the median life for each row of `law`. `speed` is the distance slid in a unit of life.

    Life must be inversely proportional to the law's coefficient. `offsets` are the changes in
    ln life from tolerances, for a sample of equally likely parts.
    """
    lives = _steady_lives(law, np.atleast_1d(log_life(medians)), offsets)
    if (trend := _trend(law.fit)) is None or not speed > 0:
        return lives
    return TrendingLives(lives, trend["exponent"], trend["reach"], trend["distance"] / speed)


def _steady_lives(law: Drawn, logs: Floats, offsets: Floats | None) -> Lives:
    scatters = law.rows.get("scatter", np.zeros(1))
    if not interval_known(law.fit):
        logs, scatters = logs[:1], scatters[:1]
    elif offsets is None and (exact := _exactly_lognormal(law, logs)):
        return exact
    if offsets is None:
        return DrawnLives(lambda score: logs + score * scatters, "scatter" in law.rows)
    spread = spread_by_score(offsets, scatters)
    return DrawnLives(lambda score: logs + spread(score), "scatter" in law.rows)


def _exactly_lognormal(law: Drawn, logs: Floats) -> Lives | None:
    """The closed form, where nothing but a lognormal coefficient moves the life."""
    rows, known, coefficient = law.rows, law.fit.uncertainty, LAWS[law.model].scale
    if known is None or coefficient not in known.logarithmic or "scatter" not in rows:
        return None
    unexplained = logs - logs[0] + np.log(rows[coefficient] / rows[coefficient][0])
    if np.median(np.abs(unexplained)) > 1e-9:
        return None
    place = known.names.index(coefficient)
    stderr = math.sqrt(known.covariance[place][place])
    return LognormalLives(float(logs[0]), float(rows["scatter"][0]), stderr, known.dof)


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
