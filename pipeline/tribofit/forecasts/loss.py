"""What the forecasts of loss share: results and curves from rows, and notes on the friction.

The first row of an array is for the fit's best values, and any others for its draws.
"""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from tribofit.charts import Series
from tribofit.digits import format_number
from tribofit.forecasts.fits.draws import quantity, scatter_of
from tribofit.forecasts.fits.extrapolation import (
    extrapolation_notes,
    magnitudes,
    tested_range,
    unchecked_duty,
)
from tribofit.forecasts.fits.friction import coefficient_notes
from tribofit.forecasts.wording import about, per_cent
from tribofit.laws.law import Floats
from tribofit.notes import Note
from tribofit.results import Fit, Quantity

Friction = Callable[[Floats], Floats]  # coefficients, with a leading axis of rows
ResultRows = dict[str, tuple[Floats, str]]  # the rows of each result, and its unit

# A law that is infinite at rest is held at its value for this share of the top sliding speed.
_NEAR_REST = 0.01
# What affects less than this share of the loss gets a note, but no caution.
MINOR_SHARE = 0.1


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


def uncertainty_notes(fit: Fit, key: str) -> Iterator[Note]:
    """What the intervals leave out of the law under `key`."""
    name = key.replace("_", " ")
    if fit.uncertainty is None or not fit.uncertainty.names:
        why = "was stated, not fitted" if fit.statistics.n == 0 else "is of unknown uncertainty"
        yield Note("no-interval", f"The {name} law {why}, so no interval allows for it.")
    elif key == "friction":
        yield Note(
            "machine-taken-as-exact",
            "The intervals allow for the calibration alone. The machine's data count as exact.",
        )
    if scatter := scatter_of(fit):
        yield Note(
            "specimen-scatter",
            f"The {name} of single specimens scatters by about {per_cent(scatter)}. The intervals "
            "are those of the typical specimen.",
            numbers={"scatter": scatter},
        )


def friction_notes(
    fit: Fit, sliding: Floats, coefficient: Floats, weight: Floats, duty: Mapping[str, ArrayLike]
) -> Iterator[Note]:
    """All that is to be said of the friction law `fit` in one machine.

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
            yield unchecked_duty("friction", ["speed"])
    yield from (about("Friction law", note) for note in extrapolation_notes(fit, duty))
    yield from _untested_speeds(sliding, coefficient * weight, *tested)
    yield from uncertainty_notes(fit, "friction")
    yield from coefficient_notes(fit, coefficient, weight)


def _untested_speeds(
    sliding: Floats, loss: Floats, slowest: float, fastest: float
) -> Iterator[Note]:
    untested = loss[(sliding < slowest) | (sliding > fastest)].sum()
    if untested > 0:
        share = untested / loss.sum()
        tested = " to ".join(dict.fromkeys([format_number(slowest), format_number(fastest)]))
        yield Note(
            "loss-at-untested-speeds",
            f"The sliding speed runs up to {format_number(sliding.max())} m/s, and "
            f"{per_cent(share)} of the loss arises outside the tested {tested} m/s.",
            severity="caution" if share > MINOR_SHARE else "ok",
            numbers={
                "share": share,
                "speed": sliding.max(),
                "slowest": slowest,
                "fastest": fastest,
            },
        )
