"""The path of a reciprocating test, from its logged position."""

import numpy as np

from tribofit.measurement import Floats

_FEWEST_PASSES = 4
_FEWEST_ROWS_A_PASS = 8  # with fewer, the log misses the ends of the stroke
_PASSES_AVERAGED = 5  # on either side, for the speed


def travel(time: Floats, position: Floats) -> tuple[Floats, Floats] | None:
    """Distance and mean speed on each row; None unless the log resolves every stroke.

    The path runs from one reversal to the next, as summing each row's move would add up noise.
    """
    known = np.isfinite(time + position)
    stamps, position = time[known], position[known]
    if len(stamps) < _FEWEST_PASSES * _FEWEST_ROWS_A_PASS or (np.diff(stamps) <= 0).any():
        return None
    turns = _reversals(position)
    if turns is None:
        return None
    rows, ends = turns
    if np.diff(stamps).max() > np.median(np.diff(stamps[rows])) / 2:
        return None  # logged in bursts, with unknown sliding between them
    path = np.cumsum(np.abs(np.diff([position[0], *ends, position[-1]], prepend=position[0])))
    instants = stamps[np.r_[0, rows, -1]]
    passes = np.arange(2, len(path) - 2)  # the first and the last may be cut short
    before, after = np.clip([passes - _PASSES_AVERAGED, passes + _PASSES_AVERAGED], 2, passes[-1])
    speed = (path[after] - path[before]) / (instants[after] - instants[before])
    return np.interp(time, instants, path), np.interp(time, instants[passes], speed)


def _reversals(position: Floats) -> tuple[np.ndarray, Floats] | None:
    """The row and the position of each visit to an outer quarter of the stroke."""
    low, high = np.percentile(position, [1, 99])
    offset, stroke = position - (low + high) / 2, high - low
    outer = np.flatnonzero(np.abs(offset) > stroke / 4)
    starts = np.flatnonzero(np.diff(np.sign(offset[outer]), prepend=0))
    if len(starts) <= _FEWEST_PASSES:
        return None
    first, last = outer[starts], outer[np.append(starts[1:], len(outer)) - 1]
    beyond = np.abs(offset[outer]) - stroke / 4
    centres = np.add.reduceat(beyond * outer, starts) / np.add.reduceat(beyond, starts)
    rows = centres.round().astype(int)
    lengths = np.diff(rows)[1:-1]
    usual = np.median(lengths)
    if usual < _FEWEST_ROWS_A_PASS or np.mean(np.abs(np.diff(lengths)) <= usual / 5 + 1) < 0.85:
        return None
    noise = np.median(np.abs(np.diff(position, 4))) / 5.6  # its standard deviation, if white
    # A long wait for the next reversal must be a pause, not a stretch of shorter strokes.
    edges = np.sort(np.r_[0, first, last, len(position)])
    for wait in np.flatnonzero(np.diff(edges) > 4 * usual):
        middle = position[edges[wait] + int(usual) : edges[wait + 1] - int(usual)]
        if np.ptp(middle) > 10 * noise + stroke / 50:
            return None
    # The furthest reading is the one that noise has pushed furthest; the middle one is fair.
    furthest = np.maximum.reduceat(np.abs(offset[outer]), starts)
    reach = np.maximum(np.abs(offset[rows]), furthest - 4 * noise)
    return rows, (low + high) / 2 + np.sign(offset[first]) * reach
