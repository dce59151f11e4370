"""Finds a change of regime: where friction or the wear rate leaves, for good, a level it held.

Running-in has no level before it, a drift has none at all, and an oscillation comes back.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from tribofit.reduction.log import FEWEST_LOGGED
from tribofit.reduction.series import (
    Floats,
    Indices,
    block_means,
    line_at,
    row_noise,
    running_median,
)
from tribofit.reduction.settling import slow_noise

_BLOCKS = 100  # so a block is 1 % of the test
_ALONG = (np.arange(_BLOCKS) + 0.5) / _BLOCKS
_EARLIEST_RISE = 5  # blocks; what comes sooner is running-in
_EARLIEST_FALL = 15  # friction often falls from a hump as the surfaces run in
_EARLY_FALL = 35  # a fall before this leads into the regime that the test is run for
_SHORT_LIVED = 15  # a level that ends sooner gives way to a later one that fails in its turn
_LEAST_CHANGE = 0.2  # of the friction before
_CLEAR = 8.0  # standard deviations of the blocks before
_LEAST_RATE_FACTOR = 2.0
_LEAST_WEAR = 1e-6  # m, that a change of rate must amount to
_KNOTS = np.arange(12, _BLOCKS - 2)
_BENDS = (0, 12, 25)  # blocks over which the wear rate may change


class Change(NamedTuple):
    onset: int  # the first row that has left the old regime
    settled: int  # the first row of the new one
    before: float  # the friction, or the wear rate
    after: float
    is_failure: bool  # the test was run for the regime before it; else for the one after it


def _on_even_blocks(x: Floats, y: Floats) -> Floats:
    """Means over equal parts of the clock, as a log may thin out as it goes."""
    places = (block_means(x, _BLOCKS) - x[0]) / (x[-1] - x[0])
    return np.interp(_ALONG, places, block_means(y, _BLOCKS))


def _row(x: Floats, block: float) -> int:
    return min(int(np.searchsorted(x, x[0] + block / _BLOCKS * (x[-1] - x[0]))), len(x) - 1)


def friction_change(x: Floats, friction: Floats) -> Change | None:
    """The first lasting change of finite readings."""
    if len(x) < FEWEST_LOGGED or not x[-1] > x[0]:
        return None
    change = _first_change(x, friction)
    if change is None or (change.is_failure and change.onset > _row(x, _SHORT_LIVED)):
        return change
    skip = change.settled
    later = friction_change(x[skip:], friction[skip:])
    if later is None or not later.is_failure or later.onset < change.onset:
        return change
    return later._replace(onset=skip + later.onset, settled=skip + later.settled)


def _first_change(x: Floats, friction: Floats) -> Change | None:
    means = _on_even_blocks(x, friction)
    # The level before each block is that of the later half of the test so far.
    ends = np.arange(_EARLIEST_RISE, _BLOCKS)
    begins = ends // 2
    levels, scatter = _levels(means, begins, ends)
    # The change may take half as long as the test before it, and must then last to the end.
    over = np.minimum(ends + begins, _BLOCKS - 1)
    rise = np.minimum.accumulate(means[::-1])[::-1][over] - levels
    fall = levels - np.maximum.accumulate(means[::-1])[::-1][np.minimum(over, _BLOCKS - 3)]
    fall[ends < _EARLIEST_FALL] = 0
    if not (np.maximum(rise, fall) > _LEAST_CHANGE * levels).any():
        return None
    # The crest of a hump is level too, but not for long.
    early = ends < _EARLY_FALL
    fall[early & (fall < _CLEAR * _levels(means, ends // 4, ends)[1])] = 0
    departure = np.maximum(rise, fall)
    found = departure > np.maximum(_LEAST_CHANGE * levels, _CLEAR * scatter)
    if not found.any():
        return None
    # A few blocks can be alike by chance.
    noise = row_noise(friction) * np.sqrt(min(_BLOCKS / len(x), 1))
    chance = np.maximum(noise, row_noise(means)) * (1 + 4 / (ends - begins))
    found &= departure > 3 * chance
    if not found.any():
        return None
    first = int(found.argmax())
    return _locate(x, friction, means, int(ends[first]), 1 if rise[first] > fall[first] else -1)


def _levels(means: Floats, begins: Indices, ends: Indices) -> tuple[Floats, Floats]:
    """The mean and the standard deviation of each stretch."""
    sums, squares = np.cumsum([np.append(0, means), np.append(0, means**2)], axis=1)
    levels = (sums[ends] - sums[begins]) / (ends - begins)
    return levels, np.sqrt(np.abs((squares[ends] - squares[begins]) / (ends - begins) - levels**2))


def _locate(x: Floats, friction: Floats, means: Floats, calm: int, sign: int) -> Change | None:
    """The rows of a change that comes after the block `calm`."""
    level = float(means[calm // 2 : calm].mean())
    away = sign * (means - level)
    lasting = np.minimum.accumulate(away[::-1])[::-1]
    size = lasting[min(calm + calm // 2, _BLOCKS - 1)]
    half = int(np.argmax(lasting > size / 2))
    # It may go on beyond what first gave it away.
    reached = half + int(np.argmax(lasting[half:] >= 0.9 * np.median(lasting[half:])))
    start, middle = _row(x, calm // 2), min(_row(x, half + 1) + 1, len(x))
    rows = sign * (friction[start:middle] - level)
    band = max(1.5 * float(np.std(means[calm // 2 : calm])), 0.08 * size)
    # The foot is where the readings start to add up to more than their usual wander.
    onset = start + int(np.argmin(np.cumsum(np.append(0.0, rows - band))))
    onset = max(min(onset, len(x) - 3), _row(x, calm))
    # A failure may come in bursts before it lasts.
    bursts = np.flatnonzero(running_median(away, 3)[calm:half] > size / 2)
    onset = min(onset, _row(x, calm + bursts[0] - 1)) if len(bursts) else onset
    settled = max(min(_row(x, reached + 1), len(x) - 3), onset)
    before, after = float(friction[onset // 2 : onset].mean()), float(np.median(friction[settled:]))
    if not sign * (after - before) > _LEAST_CHANGE * before:
        return None  # a spike in the last rows
    return Change(onset, settled, before, after, sign > 0 or onset > _row(x, _EARLY_FALL))


@cache
def _wear_shapes() -> tuple[Floats, Floats, Floats]:
    """What steady wear and running-in leave over, a smooth bend of that, and each sharp one."""
    steady = np.array([_ALONG**0, _ALONG, *(np.exp(-_ALONG / run) for run in (0.01, 0.03, 0.08))]).T
    rest = np.eye(_BLOCKS) - steady @ np.linalg.pinv(steady)
    past = np.arange(_BLOCKS) + 0.5 - _KNOTS[:, None]
    rates = np.concatenate([np.clip(past / (bend or 1e-9), 0, 1) for bend in _BENDS])
    smooth = np.array([_ALONG**2, np.sqrt(_ALONG), np.exp(-_ALONG / 0.2), np.exp(-_ALONG / 0.5)])
    shapes = [one @ rest for one in (smooth, np.cumsum(rates, axis=1))]
    smooth, sharp = (one / np.linalg.norm(one, axis=1, keepdims=True) for one in shapes)
    return rest, smooth, sharp


def wear_change(x: Floats, depth: Floats) -> Change | None:
    """Where two straight lines describe a depth far better than any smooth curve does."""
    if len(x) < 2 * FEWEST_LOGGED or not x[-1] > x[0]:
        return None
    leftover, smooth, sharp = _wear_shapes()
    means = _on_even_blocks(x, depth)
    rest = leftover @ (means - means[0])
    gains = sharp @ rest
    best = int(np.abs(gains).argmax())
    misfit = rest - gains[best] * sharp[best]
    squares, smooth_squares = misfit @ misfit, rest @ rest - ((smooth @ rest) ** 2).max()
    if smooth_squares <= 2 * squares or smooth_squares - squares < 25 * slow_noise(misfit, 8) ** 2:
        return None
    knot, bend = int(_KNOTS[best % len(_KNOTS)]), _BENDS[best // len(_KNOTS)]
    onset, settled = _row(x, knot), _row(x, min(knot + bend, (knot + _BLOCKS) / 2))
    early, late = slice(_row(x, knot / 2), onset), slice(settled, None)
    if min(early.stop - early.start, len(x) - settled) < 3:
        return None
    before, after = (
        abs(line_at(x[part], depth[part], 1.0) - line_at(x[part], depth[part], 0.0))
        for part in (early, late)
    )
    slower, faster = sorted((before, after))
    amount = (faster - slower) * (x[-1] - x[onset])
    if faster < _LEAST_RATE_FACTOR * slower or amount < max(_LEAST_WEAR, 10 * misfit.std()):
        return None
    if after < before and knot < _EARLY_FALL:
        return None  # severe wear that turns mild so soon is running-in
    return Change(onset, settled, before, after, after > before)
