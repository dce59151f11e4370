"""Finds the steps that stitching may have left between the fields of a profile."""

import numpy as np

from tribofit.masks import runs
from tribofit.measurement import Mask
from tribofit.reduction.series import Floats, robust_spread, running_mean, typical

_WIDTHS = (0.002, 0.006, 0.024)  # of the trace: a step may be sharp, or blended over an overlap
_CLEAR = 6.0  # standard deviations of the rises over that width
_SHARP = 1 / 15  # of a groove's floor: what rises over more beside it is its flank, or pile-up


def without_steps(z: Floats, floor: Mask, least: float) -> Floats:
    """The trace with each lone step over `least` closed. `floor` is the deep half of its groove."""
    track = running_mean(floor.astype(float), min(2 * int(floor.sum()), len(z) - 1) | 1) > 0
    for share in _WIDTHS:
        width = max(round(share * len(z)), 2)
        smooth, span = running_mean(z, width // 2 | 1), width + width // 2
        rises = smooth[span:] - smooth[:-span]
        beside = np.pad(rises, span, constant_values=typical(rises))
        before, after = beside[: -2 * span], beside[2 * span :]
        sizes = rises - (before + after) / 2
        heights, slopes = np.abs(sizes), np.diff(z, prepend=0.0)
        is_clear = heights > max(_CLEAR * robust_spread(sizes), least)
        for start, stop in zip(*runs(is_clear), strict=True):
            row = start + int(heights[start:stop].argmax())
            near = slice(max(row - span, 0), row + span + 1)
            is_flank = span > _SHARP * floor.sum() and track[near].any()
            # The surface has one slope on both sides of a step, unlike at a speck or an edge.
            is_lone = heights[row] >= max(heights[near].max(), 2 * abs(after[row] - before[row]))
            if is_lone and not is_flank:
                slopes[row + 1 : near.stop] = (z[row + span] - z[row] - sizes[row]) / span
        z = np.cumsum(slopes)
    return z
