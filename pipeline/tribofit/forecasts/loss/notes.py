"""Where a machine leaves the tests behind its friction law, and what that is worth."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from tribofit.digits import format_number
from tribofit.fitting import law_of
from tribofit.forecasts.fits.draws import scatter_of
from tribofit.forecasts.fits.extrapolation import (
    extrapolation_notes,
    magnitudes,
    tested_range,
    unchecked_duty,
)
from tribofit.forecasts.wording import about, per_cent
from tribofit.laws.law import Floats
from tribofit.notes import Note, caution
from tribofit.results import Fit

# What affects less than this share of the loss gets a note, but no caution.
MINOR_SHARE = 0.1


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


def coefficient_notes(fit: Fit, coefficient: Floats, weight: Floats) -> Iterator[Note]:
    """Where the law gives a coefficient that no machine has."""
    if (loss := np.sum(coefficient * weight)) > weight.sum():
        mean = loss / weight.sum()
        yield caution(
            "seizing-friction",
            f"The friction coefficient averages {format_number(mean)}, at which a machine would "
            "seize.",
            "Check whether the friction was given in per cent, or as a force.",
            numbers={"friction_coefficient": mean},
        )
    if not law_of(fit).constant:  # by a constant zero, a study leaves friction out on purpose
        yield from negative_friction_notes(coefficient, weight)


def negative_friction_notes(coefficient: Floats, weight: Floats) -> Iterator[Note]:
    share = weight[coefficient == 0].sum() / weight.sum() if weight.any() else 0.0
    if share > 0:
        yield caution(
            "negative-friction",
            f"The friction law gives zero or less over {per_cent(share)} of the loaded sliding. "
            "No contact slides free of loss, so the loss is too low.",
            "Test at the speeds of service, or use a law that stays above zero.",
            numbers={"share": share},
        )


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
