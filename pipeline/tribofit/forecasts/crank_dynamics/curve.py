"""A fitted curve of reduced mass over the crank's angle, brought into SI."""

import math

import numpy as np

from tribofit.digits import format_number
from tribofit.errors import ForecastError
from tribofit.fitting import law_of
from tribofit.forecasts.fits.draws import Drawn
from tribofit.forecasts.fits.extrapolation import tested_unit
from tribofit.forecasts.wording import per_cent
from tribofit.laws.law import Floats
from tribofit.notes import Note, caution
from tribofit.results import Fit
from tribofit.units import UnitError, conversion

_TURN = np.linspace(0, math.tau, 361)
_LARGEST_STEP = 0.01  # of the curve's peak, from one turn to the next


def fitted_mass(curve: Drawn, unit_mass: float | None, angle: Floats) -> Floats:
    """The reduced mass in kg at `angle` from the outer dead centre, with a leading axis of rows."""
    fit, law, rows = curve.fit, law_of(curve.fit), curve.over(angle.ndim).rows
    shaped = {name: rows[name] for name in law.names}
    with np.errstate(all="ignore"):
        values = law.function(angle % math.tau / _radians_per_unit(fit), **shaped)
    return values * _kilograms_per_unit(fit, unit_mass) * np.ones((1, *angle.shape))


def check_curve(best: Drawn, unit_mass: float | None) -> list[Note]:
    """Cautions on the curve. Raises ForecastError if it cannot be a mechanism's."""
    fit, rows = best.fit, best.rows
    if len(law_of(fit).inputs) != 1:
        raise ForecastError("The reduced mass must be a curve of the crank's angle alone.")
    (mass,) = fitted_mass(best, unit_mass, _TURN * (1 - 1e-12))
    if not np.all(np.isfinite(mass) & (mass > 0)):
        raise ForecastError("The fitted reduced mass is not positive all round the turn.")
    step = abs(mass[-1] - mass[0]) / mass.max()
    period = rows["period"][0] * _radians_per_unit(fit) if "period" in rows else math.tau
    waves = math.tau / period
    if step > _LARGEST_STEP or abs(waves - max(round(waves), 1)) > _LARGEST_STEP:
        raise ForecastError(
            f"The fitted {fit.model} does not repeat each turn, as a mechanism must: after one "
            f'turn it is off by {per_cent(step)} of its peak. Fit model = "fourier" with its '
            "period fixed at one turn, or give the masses of the links."
        )
    span = fit.tested.get(fit.x[0]) if fit.x else None
    if span is None or span.low is None or span.high is None:
        return []
    covered = math.degrees((span.high - span.low) * _radians_per_unit(fit))
    if covered >= 300:
        return []
    finding = (
        f"The reduced mass was fitted over {format_number(covered)}° only, and is used for the "
        "whole turn."
    )
    return [caution("part-of-a-turn", finding, numbers={"angle": math.radians(covered)})]


def _radians_per_unit(fit: Fit) -> float:
    if not fit.x:  # stated inline
        return math.radians(1)
    unit = tested_unit(fit, fit.x[0])
    try:
        return conversion(unit or "1", "rad")[0]
    except UnitError:
        raise ForecastError(
            f"The reduced mass must be fitted over an angle, but '{fit.x[0]}' has "
            f"{f'the unit {unit}' if unit else 'no unit'}. Give it deg or rad, in its header or "
            "under units in the data section."
        ) from None


def _kilograms_per_unit(fit: Fit, unit_mass: float | None) -> float:
    unit = tested_unit(fit, fit.y)
    if unit in (None, "1"):
        if unit_mass is None:
            raise ForecastError(
                "The reduced mass was fitted with no unit. Say which mass its 1 stands for, as in "
                'unit_mass = "1 kg".'
            )
        return unit_mass
    if unit_mass is not None:
        raise ForecastError(f"The reduced mass was fitted in {unit}, so leave unit_mass out.")
    try:
        return conversion(unit, "kg")[0]
    except UnitError:
        raise ForecastError(f"'{fit.y}' is in {unit}, which is not a mass.") from None
