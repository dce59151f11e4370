"""Which rows of a log break its time order."""

from bisect import bisect_right

import numpy as np

from tribofit.measurement import Floats, Mask, Rows


def never_falls(clock: Floats) -> bool:
    """False also where the clock has a gap."""
    return bool((clock[1:] >= clock[:-1]).all())


def in_order(clock: Floats, specimens: list[Rows]) -> Mask:
    """Marks the most rows of each specimen that can stay without the clock ever falling.

    One wild stamp thus costs one row, whether it lies ahead or behind. Gaps are let pass.

    >>> in_order(np.array([1.0, 2, 99, 4, 5, 0, 7]), [slice(None)]).tolist()
    [True, True, False, True, True, False, True]
    """
    keep = np.ones(len(clock), dtype=bool)
    for rows in specimens:
        stamped = np.arange(len(clock))[rows] if isinstance(rows, slice) else rows
        stamped = stamped[np.isfinite(clock[stamped])]
        if not never_falls(clock[stamped]):
            keep[stamped] = False
            keep[stamped[_longest_rise(clock[stamped].tolist())]] = True
    return keep


def _longest_rise(stamps: list[float]) -> list[int]:
    """The positions of a longest subsequence that never falls, by patience sorting."""
    ends: list[float] = []
    ranks = []
    for stamp in stamps:
        rank = bisect_right(ends, stamp)
        ends[rank : rank + 1] = [stamp]
        ranks.append(rank)
    chosen: list[int] = []
    for position in reversed(range(len(stamps))):
        if ranks[position] == len(ends) - 1 - len(chosen):
            chosen.append(position)
    return chosen
