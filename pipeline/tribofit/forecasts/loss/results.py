"""Results and curves with their intervals, from a machine that is computed for many rows.

A machine is computed once for all rows of an array. The first row holds the fit's best values;
any others are draws from its uncertainty.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from tribofit.charts import Series
from tribofit.forecasts.fits.draws import summarise
from tribofit.laws.law import Floats
from tribofit.results import Quantity

Friction = Callable[[Floats], Floats]  # coefficients, with a leading axis of rows
ResultRows = dict[str, tuple[Floats, str]]  # the rows of each result, and its unit

# A law that is infinite at rest is held at its value for this share of the top sliding speed.
_NEAR_REST = 0.01


def quantity(rows: ArrayLike, unit: str, precise: ArrayLike | None = None) -> Quantity:
    """The result of the first row, with the interval of the others.

    Draws may be computed on a coarser grid than the `precise` value; they shift with it.
    """
    values = np.ravel(rows)
    value = float(values[0] if precise is None else np.ravel(precise)[0])
    if len(values) == 1 or not np.isfinite([value, values[0]]).all():
        return Quantity(value=value, unit=unit)
    found = summarise(value, values[1:] + (value - values[0]), unit)
    # At the peak of a result that first rises and then falls, nearly all draws lie on one side.
    if found.low is not None:
        found.low = min(found.low, value)
    if found.high is not None:
        found.high = max(found.high, value)
    return found


def quantities(drawn: ResultRows, precise: ResultRows) -> dict[str, Quantity]:
    return {name: quantity(rows, unit, precise[name][0]) for name, (rows, unit) in drawn.items()}


def curve_with_band(label: str, x: Floats, rows: Floats) -> list[Series]:
    """The first row as a curve, with the 95 % confidence band of the others."""
    series = [Series(label=label, style="curve", x=x, y=rows[0])]
    if len(rows) > 1:
        low, high = np.quantile(rows[1:], [0.025, 0.975], axis=0, method="inverted_cdf")
        low, high = (np.where(np.isfinite(edge), edge, np.nan) for edge in (low, high))
        series.append(Series(label="95 % confidence", style="confidence", x=x, low=low, high=high))
    return series


def bounded_at_rest(friction: Friction, top: float) -> Friction:
    """`friction`, held near zero in the rows where it is infinite there.

    It is a function of the sliding speed, or of something in proportion to it, up to `top`.
    """
    unbounded = np.isinf(friction(np.zeros(1)))
    if not unbounded.any():
        return friction

    def held(x: Floats) -> Floats:
        away = np.copysign(np.maximum(np.abs(x), _NEAR_REST * top), x)
        return np.where(unbounded, friction(away), friction(x))

    return held
