"""Small tools for logged series."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tribofit.fitting.correlated import Estimate, with_interval
from tribofit.measurement import Floats
from tribofit.results import Quantity

Indices = NDArray[np.intp]

_MAD_TO_SIGMA = 1.4826


def block_edges(count: int, blocks: int) -> Indices:
    """The bounds of at most `blocks` stretches of nearly equal length."""
    blocks = min(blocks, count)
    return np.arange(blocks + 1) * count // blocks


def block_means(values: Floats, blocks: int) -> Floats:
    starts, sizes = _blocks(len(values), blocks)
    return np.add.reduceat(values, starts) / sizes


@lru_cache(maxsize=256)
def _blocks(count: int, blocks: int) -> tuple[Indices, Indices]:
    edges = block_edges(count, blocks)
    return edges[:-1], np.diff(edges)


def stretch_means(values: Floats, starts: Indices, stops: Indices) -> Floats:
    """The mean of the finite values in each stretch; NaN where there are none."""
    known = np.isfinite(values)
    sums = np.concatenate([[0.0], np.cumsum(np.where(known, values, 0.0))])
    counts = np.concatenate([[0], np.cumsum(known)])
    sizes = counts[stops] - counts[starts]
    return (sums[stops] - sums[starts]) / np.where(sizes > 0, sizes, np.nan)


def pieces(starts: Indices | list[int], count: int) -> list[slice]:
    """Rows 0 to `count`, cut before each of `starts`."""
    edges = sorted({0, *map(int, starts), count})
    return list(map(slice, edges[:-1], edges[1:]))


def finite(values: Floats) -> Floats:
    known = np.isfinite(values)
    return values if np.count_nonzero(known) == known.size else values[known]  # quicker than all


def fill_gaps(values: Floats) -> Floats:
    """The series with missing values interpolated. It must hold at least one number."""
    known = np.isfinite(values)
    if np.count_nonzero(known) == known.size:
        return values
    return np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])


def typical(values: Floats) -> float:
    """The median of a few hundred evenly spaced finite values; NaN where there are none."""
    sample = finite(values)
    # An odd stride does not lock on to a signal that alternates.
    sample = sample[:: len(sample) // 256 | 1].copy()
    sample.sort()
    return float(sample[len(sample) // 2]) if len(sample) else math.nan


def robust_spread(values: Floats) -> float:
    """The standard deviation that the bulk of the values implies."""
    return _MAD_TO_SIGMA * typical(np.abs(values - typical(values)))


def row_noise(values: Floats) -> float:
    """The scatter from row to row, which trends and a few steps do not raise."""
    return robust_spread(np.diff(values, 2)) / math.sqrt(6) if len(values) > 4 else 0.0


def running_median(values: Floats, width: int) -> Floats:
    """Removes spikes and keeps edges. `width` is odd."""
    from scipy.ndimage import median_filter

    return np.asarray(median_filter(values, width, mode="mirror"))


def running_mean(values: Floats, width: int) -> Floats:
    """Smooths, keeping the length. `width` is odd."""
    sums = np.cumsum(np.append(0.0, np.pad(values, width // 2, mode="reflect")))
    return (sums[width:] - sums[:-width]) / width


def line_at(x: Floats, y: Floats, place: float) -> float:
    """The least-squares line through the points, read at `place`."""
    centre, level = x.sum() / len(x), y.sum() / len(y)
    along = x - centre
    spread = along @ along
    return float(level + (along @ y / spread * (place - centre) if spread else 0.0))


def about_line(x: Floats, y: Floats) -> tuple[float, Floats]:
    """The slope of the least-squares line, and what that line leaves of `y`."""
    along, rest = x - x.sum() / len(x), y - y.sum() / len(y)
    slope = float(along @ rest / (along @ along or math.inf))
    return slope, rest - slope * along


def quantity(estimate: Estimate, unit: str, scale: float = 1.0) -> Quantity:
    """The estimate, times a positive `scale`, with its 95 % interval where that is known."""
    value, stderr, dof = estimate
    return with_interval(Estimate(value * scale, stderr * scale, dof), unit)
