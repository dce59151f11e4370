"""Reads the two ends of a depth trace, where tilt, run-out or noise makes it swing."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from tribofit.reduction.series import Floats, block_means

BRIEF = 0.03  # share of the rows: a line through more of them misses part of the running-in

_FEWEST_ROWS = 100
_CLOSE = 0.03  # of the wear: an error at one end that does no harm
_GROSS = 0.2  # of the wear: an error that is worse than to miss the running-in
_REACH = 1.5  # in errors: how far a swing or noise can put a line off
# Uneven, so that they keep in step with no swing.
_PLACES: Floats = np.arange(150, dtype=np.float64) * 0.618034 % 1


def usual_rows(count: int) -> int:
    return min(max(count // 200, 1), 20)


def swing_errors(depth: Floats) -> dict[int, float]:
    """The error of a line through more and more rows, up to the number that calms a swing.

    Empty where the usual few rows do, and only theirs where more are no better.
    """
    count = len(depth)
    if count < _FEWEST_ROWS:
        return {}
    means = block_means(depth, 20)
    worn, late = means.max() - means.min(), depth[-count // 10 :]
    if late.max() - late.min() < 6 * _CLOSE * worn:
        return {}
    error, rows = _trial(depth, _PLACES[:31]), usual_rows(count)
    if (usual := error(_weights(rows))) <= _CLOSE * worn:
        return {}
    errors = {rows: usual}
    most = count * (0.5 if usual > _GROSS * worn else BRIEF)
    while min(errors.values()) > _CLOSE * worn and (rows := rows * 3 // 2 + 2) <= most:
        if (own := error(_weights(rows))) < min(errors.values()):
            errors[rows] = own
    return errors if min(errors.values()) < usual / 2 else {min(errors): usual}


def _trial(depth: Floats, shares: Floats) -> Callable[[Floats], float]:
    """Gives the error of a level that is read with some weights.

    They are tried at places in mid-test, where the trend is known from both sides.
    """
    count, sums, reach = len(depth), depth.cumsum(), len(depth) // 10

    def error(weights: Floats) -> float:
        rows = len(weights)
        places = 2 * reach + (shares * (count - 2 * reach - max(rows, reach + 1))).astype(int)
        trend = (sums[places + reach] - sums[places - reach - 1]) / (2 * reach + 1)
        levels = np.array([depth[place : place + rows] @ weights for place in places])
        return 1.5 * float(np.sort(np.abs(levels - trend))[len(places) // 2])

    return error


def total_error(depth: Floats, errors: dict[int, float]) -> float:
    """The standard error of the depth between its two ends, each by the way that it is read."""
    if not errors or len(depth) < max(_FEWEST_ROWS, 2 * max(errors)):
        return 0.0
    error, rows = _trial(depth, _PLACES), min(errors)
    # The usual readings: a plain line at the start, and a mean at the end.
    line, mean = _weights(rows, tapers=False), np.full(rows, 1 / rows)
    first, last = (
        error(usual if math.isnan(first_level(end, errors, math.nan)) else _weights(max(errors)))
        for end, usual in ((depth, line), (depth[::-1], mean))
    )
    return math.hypot(first, last)


def first_level(depth: Floats, errors: dict[int, float], usual: float) -> float:
    """The level at the first row, from the longest line if the shorter ones bear it out.

    Else it cuts across a bend, as of running-in, and the `usual` reading of the end holds.
    """
    if len(errors) < 2:
        return usual
    levels = np.array([depth[:rows] @ _weights(min(rows, len(depth))) for rows in errors])
    agrees = np.abs(levels - levels[-1]) <= _REACH * np.array(list(errors.values()))
    return float(levels[-1]) if agrees.all() else usual


@lru_cache(maxsize=16)
def _weights(rows: int, tapers: bool = True) -> Floats:
    """Of that line. They taper off, so that a part of a swing at either end counts for little."""
    along, taper = np.arange(rows), np.hanning(rows + 2)[1:-1] if tapers else np.ones(rows)
    centre = (rows - 1) / 2
    spread = taper @ (along - centre) ** 2 or 1.0
    return np.asarray(taper * (1 / taper.sum() - centre * (along - centre) / spread))
