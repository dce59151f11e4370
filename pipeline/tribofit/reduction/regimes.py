"""Finds changes of regime: where friction or the wear rate leaves a level it held.

Running-in has no level before it, a drift has none at all, and an oscillation comes back.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from tribofit.fitting.correlated import slow_noise
from tribofit.reduction.log import FEWEST_LOGGED
from tribofit.reduction.series import (
    Floats,
    Indices,
    about_line,
    block_means,
    row_noise,
    running_median,
)

_BLOCKS = 100  # so a block is 1 % of the test
_ALONG = (np.arange(_BLOCKS) + 0.5) / _BLOCKS
_BEDDING_IN = 0.5  # blocks: nearly any dry contact loses its surface films that soon
_EARLIEST_RISE = 5  # an oxide film fails sooner, and the test is run for what follows that
_FEWEST_BEFORE_STEP = 5  # rows
_OPENING = 2.5  # the part that is searched for an early step, in lengths of the level before it
_ONLY_SHARP = 1.5  # blocks, within which running-in may well rise as an S
_SHORTEST_REGIME = 3  # blocks, between two changes
_EARLIEST_FALL = 15  # friction often falls from a hump as the surfaces run in
_EARLY_FALL = 35  # a fall before this leads into the regime that the test is run for
_SHORT_LIVED = 15  # a level that ends sooner gives way to a later one that fails in its turn
_LONG_LEVEL = 25
_A_WHILE = 12
_LEAST_STEP = 0.14  # of the friction before, where it changes at once
_LEAST_EARLY_STEP = 0.3  # of the lower level, where only an opening of the test shows it
_LEAST_CHANGE = 0.2  # of the friction before
_CLEAR = 8.0  # standard deviations of the blocks before
_LEAST_RATE_FACTOR = 2.0
_LEAST_WEAR = 1e-6  # m, that a change of rate must amount to
_KNOTS = np.arange(12, _BLOCKS - 2)
# Blocks over which a rate or a level may change, and the level in an opening of the test.
_RATE_BENDS, _BENDS, _EARLY_BENDS = (0, 12, 25), (0, 6), (0, 6, 14, 30)


class Change(NamedTuple):
    onset: int  # the first row that has left the old regime
    settled: int  # the first row of the new one
    before: float  # the friction, or the wear rate
    after: float
    is_failure: bool  # the test was run for the regime before it; else for the one after it
    of_wear: bool = False
    is_running_in: bool = False


def _on_even_blocks(x: Floats, y: Floats) -> Floats:
    """Means over equal parts of the clock, as a log may thin out as it goes."""
    places = (block_means(x, _BLOCKS) - x[0]) / (x[-1] - x[0])
    return np.interp(_ALONG, places, block_means(y, _BLOCKS))


def _row(x: Floats, block: float) -> int:
    return min(int(x.searchsorted(x[0] + block / _BLOCKS * (x[-1] - x[0]))), len(x) - 1)


def _block(x: Floats, row: int) -> float:
    return float(_BLOCKS * (x[row] - x[0]) / (x[-1] - x[0]))


def friction_changes(x: Floats, friction: Floats) -> list[Change]:
    """The lasting changes of finite readings, in order."""
    if len(x) < FEWEST_LOGGED or not x[-1] > x[0]:
        return []
    first = _friction_change(x, friction)
    changes = _with_later(first, x, friction, _friction_change)
    stop = first.onset if first else len(x)
    if early := _early_step(x, friction, stop) or _early_jump(x, friction, stop):
        changes.insert(0, early)
    if changes and _is_running_in(changes[0], x):
        changes[0] = changes[0]._replace(is_failure=False, is_running_in=True)
    elif len(changes) > 1 and changes[0].onset <= _row(x, _SHORT_LIVED):
        short, later = changes[:2]
        if later.is_failure and later.onset - short.settled >= short.onset:
            changes[0] = short._replace(is_failure=False)
    return changes


def _is_running_in(first: Change, x: Floats) -> bool:
    """By its place alone: a coating that wears through by degrees has the shape of running-in."""
    # The onset of a change can lie a block before the one in which it was found.
    earliest = _BEDDING_IN if first.after > first.before else _EARLIEST_FALL - 1
    return first.onset < _row(x, earliest)


def wear_changes(x: Floats, depth: Floats) -> list[Change]:
    """The changes in the slope of finite readings, in order."""
    return _with_later(_wear_change(x, depth), x, depth, _wear_change)


def _with_later(
    change: Change | None, x: Floats, y: Floats, find: Callable[[Floats, Floats], Change | None]
) -> list[Change]:
    """What follows a change is searched as a test of its own."""

    def after(row: int) -> Change | None:
        found = find(x[row:], y[row:]) if row < _row(x, _BLOCKS - _A_WHILE) else None
        if found is None or found.onset < _SHORTEST_REGIME * len(x) / _BLOCKS:
            return None
        return found._replace(onset=row + found.onset, settled=row + found.settled)

    changes = []
    while change:
        # Two changes in one direction can pass for a slow one.
        later = after(change.onset)
        is_held = later and later.onset - change.onset > later.settled - later.onset
        if later and later.onset < change.settled and is_held:
            change = change._replace(settled=(change.onset + later.onset) // 2)
        else:
            later = after(change.settled)
        changes.append(change._replace(after=later.before) if later else change)
        change = later
    return changes


def _friction_change(x: Floats, friction: Floats) -> Change | None:
    if len(x) < FEWEST_LOGGED or not x[-1] > x[0]:
        return None
    means = _on_even_blocks(x, friction)
    if means[_EARLIEST_RISE:].max() < (1 + _LEAST_STEP) * means[_EARLIEST_RISE // 2 :].min():
        return None
    return _first_change(x, friction, means) or _step(x, friction, means)


def _early_step(x: Floats, friction: Floats, stop: int) -> Change | None:
    """The opening in which friction moves most, of any length, is searched as a test of its own.

    `stop` is the row of the next change.
    """
    latest = min(_row(x, _EARLY_FALL), int(stop / _OPENING))
    if latest < _FEWEST_BEFORE_STEP:
        return None
    rows = (latest * (_FEWEST_BEFORE_STEP / latest) ** _ALONG).astype(int)
    edges = np.array([rows // 2, rows, (_OPENING * rows).astype(int)])
    sums = friction[: edges[2, 0]].cumsum()[edges - 1]
    old, new = (sums[1:] - sums[:-1]) / (edges[1:] - edges[:-1])
    best = int((np.abs(new - old) * rows**0.25).argmax())
    end = min(max(edges[2, best], FEWEST_LOGGED), stop)
    if abs(new[best] - old[best]) < _LEAST_CHANGE * old[best] or not x[end - 1] > x[0]:
        return None
    opening = x[:end], friction[:end], _on_even_blocks(x[:end], friction[:end])
    step = _first_change(*opening)
    # Running-in can start level by chance, but does not then double at once.
    if not (step and step.after > 2 * step.before and step.settled < 2 * step.onset):
        step = _step(*opening, is_opening=True)
    if not step or step.onset < _FEWEST_BEFORE_STEP:
        return None
    # The rest of the test tells a step from a chance excursion, which does not last.
    step, size = _from_foot(step, friction), step.after - step.before
    kept = (block_means(friction[step.settled : stop], 25) - step.before) / size
    if kept.min() < 0.4 or abs(size) < _LEAST_EARLY_STEP * min(step.before, step.after):
        return None
    return step._replace(is_failure=size > 0 and _block(x, step.onset) >= _EARLIEST_RISE)


def _early_jump(x: Floats, friction: Floats, stop: int) -> Change | None:
    """Friction that doubles early, sharply or not. An oxide film does so too, so it is no failure.

    `stop` is the row of the next change. Ever shorter openings of the test are searched.
    """
    soon, end = _row(x, _EARLIEST_RISE), min(_row(x, _LONG_LEVEL), stop)
    if (
        end < FEWEST_LOGGED
        or not 2 * friction[: soon + 1].min() < friction[stop // 4 : stop].mean()
    ):
        return None
    later = block_means(friction[stop // 4 : stop], _BLOCKS - _LONG_LEVEL)
    while end >= FEWEST_LOGGED and x[end - 1] > x[0]:
        change = _first_change(x[:end], friction[:end], _on_even_blocks(x[:end], friction[:end]))
        is_early = change and _FEWEST_BEFORE_STEP <= change.onset <= soon
        if change and is_early and min(change.after, later.min()) >= 2 * change.before:
            # Running-in can start level by chance, but then takes many times as long to rise.
            delay = 1.0 if change.onset >= _row(x, _ONLY_SHARP) else 0.4
            first, last = (round(change.onset * (1 + times * delay)) for times in (1, 2))
            reached = friction[first:last].mean() - change.before
            if reached > 0.75 * (later.mean() - change.before):
                return change._replace(is_failure=False)
        end //= 4
    return None


def _least_from(means: Floats, firsts: Indices, ends: Indices) -> Floats:
    """Early in a test a change must last to its end; after a long level, a good while will do."""
    a_while = means[np.minimum(firsts[:, None] + np.arange(_A_WHILE), _BLOCKS - 1)].min(axis=1)
    return np.where(ends < _LONG_LEVEL, np.minimum.accumulate(means[::-1])[::-1][firsts], a_while)


def _first_change(x: Floats, friction: Floats, means: Floats) -> Change | None:
    # The level before each block is that of the later half of the test so far.
    ends = np.arange(_EARLIEST_RISE, _BLOCKS)
    begins = ends // 2
    levels, scatter = _levels(means, begins, ends)
    # The change may take half as long as the test before it, and must then last.
    over = np.minimum(ends + begins, _BLOCKS - 1)
    rise = _least_from(means, over, ends) - levels
    fall = levels + _least_from(-means, np.minimum(over, _BLOCKS - 3), ends)
    fall[ends < _EARLIEST_FALL] = 0
    if not (np.maximum(rise, fall) > _LEAST_CHANGE * levels).any():
        return None
    # The crest of a hump in running-in is level too, as is the floor of a dip, but not for long.
    longer = np.where(ends < _EARLY_FALL, _levels(means, ends // 4, ends)[1], 0.0)
    rise[rise < 0.75 * _CLEAR * longer] = fall[fall < _CLEAR * longer] = 0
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
    over = min(calm + calm // 2, _BLOCKS - 1)
    size = away[over : over + _A_WHILE].min()
    until = over + int(np.append(away[over:] < size / 2, True).argmax())
    lasting = np.minimum.accumulate(away[:until][::-1])[::-1]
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
    bursts = np.flatnonzero(np.abs(running_median(away, 3))[calm:half] > size / 2)
    onset = min(onset, _row(x, calm + bursts[0] - 1)) if len(bursts) else onset
    stop = _row(x, until) + 1
    settled = max(min(_row(x, reached + 1), stop - 3), onset)
    before = float(friction[onset // 2 : onset].mean())
    after = float(np.median(friction[settled : max(stop, settled + 1)]))
    if not sign * (after - before) > _LEAST_CHANGE * before:
        return None  # a spike in the last rows
    return Change(onset, settled, before, after, sign > 0 or onset > _row(x, _EARLY_FALL))


@cache
def _shapes(trend: bool, bends: tuple[int, ...]) -> tuple[Floats, Floats, Floats]:
    """What a level (or a line) and running-in leave over, its smooth bends, and its sharp ones."""
    decays = [np.exp(-_ALONG / run) for run in (0.01, 0.03, 0.08, 0.2, 0.5)]
    steady = np.array([*(_ALONG**power for power in range(1 + trend)), *decays[:3]]).T
    rest = np.eye(_BLOCKS) - steady @ np.linalg.pinv(steady)
    past = np.arange(_BLOCKS) + 0.5 - _KNOTS[:, None]
    steps = np.concatenate([np.clip(past / (bend or 1e-9), 0, 1) for bend in bends])
    steps = np.cumsum(steps, axis=1) if trend else steps
    powers = [_ALONG**power for power in ((0.5, 2) if trend else (0.5, 1, 2, 4))]
    shapes = [one @ rest for one in (np.array([*powers, *decays[3:]]), steps)]
    smooth, sharp = (one / np.linalg.norm(one, axis=1, keepdims=True) for one in shapes)
    return rest, smooth, sharp


class _Break(NamedTuple):
    knot: int  # the block at which it starts
    bend: int
    misfit: Floats
    gain: float  # in the sum of squares, over no change
    lead: float  # the same over the best smooth change


def _best_break(means: Floats, bends: tuple[int, ...], trend: bool = False) -> _Break:
    leftover, smooth, sharp = _shapes(trend, bends)
    rest = leftover @ (means - means[0])
    gains = sharp @ rest
    best = int(np.abs(gains).argmax())
    gain, (bend, knot) = gains[best] ** 2, divmod(best, len(_KNOTS))
    misfit, lead = rest - gains[best] * sharp[best], gain - ((smooth @ rest) ** 2).max()
    return _Break(int(_KNOTS[knot]), bends[bend], misfit, gain, lead)


def _step(x: Floats, friction: Floats, means: Floats, is_opening: bool = False) -> Change | None:
    """Where two levels describe the friction far better than any running-in or drift does."""
    bends, least_gain = (_EARLY_BENDS, 35) if is_opening else (_BENDS, 50)
    knot, bend, misfit, gain, lead = _best_break(means, bends)
    is_slow = bend > _LONG_LEVEL or knot < 1.5 * bend
    if is_slow or lead < misfit @ misfit / 4 or knot + bend > _BLOCKS - 3:
        return None
    onset, settled = _row(x, knot - 1), _row(x, knot + bend + 1)
    if onset < _FEWEST_BEFORE_STEP:
        return None
    before, after = float(friction[onset // 2 : onset].mean()), float(friction[settled:].mean())
    step, noise = abs(after - before), slow_noise(misfit, 6)
    old, new = means[knot // 4 : knot - 1], means[knot + bend + 1 :]
    is_level = old.std() <= 1.5 * max(new.std(), misfit.std(), step / 9)
    if step <= _LEAST_STEP * abs(before) or not is_level:
        return None
    # A swing, or the curve of a great step, counts as slow noise but leaves the levels well apart.
    is_apart = max(new.min() - old.max(), old.min() - new.max()) > 0.5 * step
    is_apart &= _LONG_LEVEL <= knot <= _BLOCKS - _A_WHILE and (bend < _A_WHILE or step > before)
    if not is_apart and (gain < least_gain * noise**2 or lead < 8 * noise**2):
        return None
    is_failure = after > before or knot > _EARLY_FALL
    return _from_foot(Change(onset, settled, before, after, is_failure), friction)


def _from_foot(step: Change, friction: Floats) -> Change:
    """With its onset where the readings start to add up to a part of the step, or of the level."""
    size = step.after - step.before
    away = np.sign(size) * (friction[step.onset : step.settled] - step.before)
    band = min(abs(size) / 4, step.before / 10)
    return step._replace(onset=step.onset + int(np.append(0, away - band).cumsum().argmin()))


def _wear_change(x: Floats, depth: Floats) -> Change | None:
    """Where two straight lines describe a depth far better than any smooth curve does."""
    if len(x) < 2 * FEWEST_LOGGED or not x[-1] > x[0]:
        return None
    knot, bend, misfit, _, lead = _best_break(_on_even_blocks(x, depth), _RATE_BENDS, trend=True)
    if lead <= misfit @ misfit or lead < 25 * slow_noise(misfit, 8) ** 2:
        return None
    onset, settled = _row(x, knot), _row(x, min(knot + bend, (knot + _BLOCKS) / 2))
    early, late = slice(_row(x, knot / 2), onset), slice(settled, None)
    if min(early.stop - early.start, len(x) - settled) < 3:
        return None
    before, after = (abs(about_line(x[part], depth[part])[0]) for part in (early, late))
    slower, faster = sorted((before, after))
    amount = (faster - slower) * (x[-1] - x[onset])
    if faster < _LEAST_RATE_FACTOR * slower or amount < max(_LEAST_WEAR, 10 * misfit.std()):
        return None
    if after < before and knot < _EARLY_FALL:
        return None  # severe wear that turns mild so soon is running-in
    return Change(onset, settled, before, after, after > before, of_wear=True)
