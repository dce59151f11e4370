"""Reads the two ends of a depth trace, where tilt, run-out or noise makes it swing."""

from functools import lru_cache

import numpy as np

from tribofit.reduction.series import Floats, block_means

BRIEF = 0.03  # share of the rows: a line through more of them misses part of the running-in

_FEWEST_ROWS = 100
_CLOSE = 0.03  # of the wear: an error at one end that does no harm
_GROSS = 0.2  # of the wear: an error that is worse than to miss the running-in
_REACH = 1.5  # in errors: how far a swing or noise can put a line off
_PLACES = np.arange(31) * 0.618034 % 1  # uneven, so that they keep in step with no swing


def usual_rows(count: int) -> int:
    return min(max(count // 200, 1), 20)


def swing_errors(depth: Floats) -> dict[int, float]:
    """The error of a line through more and more rows, up to the number that calms a swing.

    Empty where the usual few rows do, or more are no better. Each number is tried at places in
    mid-test, where the trend is known from both sides.
    """
    count = len(depth)
    if count < _FEWEST_ROWS:
        return {}
    means = block_means(depth, 20)
    worn, late = means.max() - means.min(), depth[-count // 10 :]
    if late.max() - late.min() < 6 * _CLOSE * worn:
        return {}
    sums, reach = depth.cumsum(), count // 10

    def error(rows: int) -> float:
        places = 2 * reach + (_PLACES * (count - 2 * reach - max(rows, reach + 1))).astype(int)
        trend = (sums[places + reach] - sums[places - reach - 1]) / (2 * reach + 1)
        levels = np.array([depth[place : place + rows] for place in places]) @ _weights(rows)
        return 1.5 * float(np.sort(np.abs(levels - trend))[len(places) // 2])

    rows = usual_rows(count)
    errors = {rows: (usual := error(rows))}
    most = count * (0.5 if usual > _GROSS * worn else BRIEF)
    while min(errors.values()) > _CLOSE * worn and (rows := rows * 3 // 2 + 2) <= most:
        if (own := error(rows)) < min(errors.values()):
            errors[rows] = own
    return errors if min(errors.values()) < usual / 2 else {}


def first_level(depth: Floats, errors: dict[int, float], usual: float) -> float:
    """The level at the first row, from the longest line if the shorter ones bear it out.

    Else it cuts across a bend, as of running-in, and the `usual` reading of the end holds.
    """
    levels = np.array([depth[:rows] @ _weights(min(rows, len(depth))) for rows in errors])
    agrees = np.abs(levels - levels[-1:]) <= _REACH * np.array(list(errors.values()))
    return float(levels[-1]) if errors and agrees.all() else usual


@lru_cache(maxsize=16)
def _weights(rows: int) -> Floats:
    """Of that line. They taper off, so that a part of a swing at either end counts for little."""
    along, taper = np.arange(rows), np.hanning(rows + 2)[1:-1]
    centre = (rows - 1) / 2
    spread = taper @ (along - centre) ** 2 or 1.0
    return np.asarray(taper * (1 / taper.sum() - centre * (along - centre) / spread))
