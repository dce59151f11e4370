"""What the forecasts of loss share: rows of parameters, and remarks on the friction law.

A machine is computed once for all rows of an array. The first row holds the fit's best values;
any others are draws from its uncertainty.
"""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from tribofit.charts import Series
from tribofit.forecasts.draws import Rows, draw_calibrations, estimates, scatter_of, summarise
from tribofit.forecasts.extrapolation import extrapolation_notes, magnitudes, tested_range
from tribofit.forecasts.sentences import Remarks, figure, per_cent
from tribofit.laws.law import Floats
from tribofit.results import Fit, Quantity

Friction = Callable[[Floats], Floats]  # coefficients, with a leading axis of rows
Figures = dict[str, tuple[Floats, str]]  # the rows of each result, and its unit

_DRAWS = 1000
# What affects less than this share of the loss gets a note, but no caution.
MINOR_SHARE = 0.1
# A law that is infinite at rest is held at its value for this share of the top sliding speed.
_NEAR_REST = 0.01


def parameter_rows(fit: Fit, seed: int) -> dict[str, Floats]:
    """The best value of each parameter, and then its draws if the uncertainty is known."""
    best = estimates(fit)
    if fit.uncertainty is None or not fit.uncertainty.names:
        return {name: np.array([value]) for name, value in best.items()}
    draws = draw_calibrations(fit, _DRAWS, np.random.default_rng(seed))
    return {name: np.append(value, draws[name]) for name, value in best.items()}


def best_row(rows: Rows) -> dict[str, Floats]:
    return {name: values[:1] for name, values in rows.items()}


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


def quantities(figures: Figures, precise: Figures) -> dict[str, Quantity]:
    return {name: quantity(rows, unit, precise[name][0]) for name, (rows, unit) in figures.items()}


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


def uncertainty_notes(fit: Fit, key: str) -> list[str]:
    """What the intervals leave out of the law under `key`."""
    notes = []
    if fit.uncertainty is None or not fit.uncertainty.names:
        why = "was stated, not fitted" if fit.statistics.n == 0 else "is of unknown uncertainty"
        notes.append(f"The {key.replace('_', ' ')} law {why}, so no interval allows for it.")
    elif key == "friction":
        notes.append("The intervals allow for the calibration alone; the machine counts as exact.")
    if scatter := scatter_of(fit):
        notes.append(
            f"The {key.replace('_', ' ')} of single specimens scatters by about "
            f"{figure(100 * scatter, 2)} %. The intervals are those of the typical one."
        )
    return notes


def remark_on_friction(
    remarks: Remarks,
    fit: Fit,
    sliding: Floats,
    coefficient: Floats,
    weight: Floats,
    duty: Mapping[str, ArrayLike],
) -> None:
    """Says where the machine leaves the tests behind `fit`, and what that is worth.

    Each sample of the motion has a `sliding` speed, a friction `coefficient`, and a `weight`:
    its loss for a coefficient of one. `duty` holds the values of the other channels.
    """
    if (speeds := tested_range(fit, "speed")) is not None:
        tested = magnitudes(*speeds)
        # Sliding passes through zero in every cycle, so the slow end is weighed, not flagged.
        duty = {"speed": max(float(sliding.max()), tested[1]), **duty}
    else:
        tested = (0.0, np.inf)
        if fit.statistics.n > 0:
            remarks.notes.append("The friction tests record no speed to compare the duty with.")
    remarks.cautions += [f"Friction law. {note}" for note in extrapolation_notes(fit, duty)]
    _weigh_untested_speeds(remarks, sliding, coefficient * weight, *tested)
    remarks.notes += uncertainty_notes(fit, "friction")
    remark_on_coefficient(remarks, fit, coefficient, weight)


def remark_on_coefficient(remarks: Remarks, fit: Fit, coefficient: Floats, weight: Floats) -> None:
    """Says where the law gives a coefficient that no machine has."""
    if (loss := np.sum(coefficient * weight)) > weight.sum():
        remarks.cautions.append(
            f"The friction coefficient averages {figure(loss / weight.sum())}, at which a machine "
            "would seize. Is it in per cent, or a force?"
        )
    if fit.model != "coulomb":  # by which a study may leave friction out on purpose
        remark_on_negative_friction(remarks, coefficient, weight)


def _weigh_untested_speeds(
    remarks: Remarks, sliding: Floats, loss: Floats, slowest: float, fastest: float
) -> None:
    untested = loss[(sliding < slowest) | (sliding > fastest)].sum()
    if untested > 0:
        share = untested / loss.sum()
        tested = " to ".join(dict.fromkeys([figure(slowest), figure(fastest)]))
        remarks.add(
            f"The sliding speed runs up to {figure(sliding.max())} m/s; {per_cent(share)} "
            f"of the loss arises outside the tested {tested} m/s.",
            caution=share > MINOR_SHARE,
        )


def remark_on_negative_friction(remarks: Remarks, coefficient: Floats, weight: Floats) -> None:
    share = weight[coefficient == 0].sum() / weight.sum() if weight.any() else 0.0
    if share > 0:
        remarks.add(
            f"The friction law gives zero or less over {per_cent(share)} of the loaded sliding, "
            "which is counted as free of loss.",
            caution=share > MINOR_SHARE / 10,
        )
