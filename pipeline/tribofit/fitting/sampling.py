"""Evenly spread samples of probability, and the intervals that are read off their quantiles."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tribofit.laws.law import Floats
from tribofit.results import Quantity

# The ends of the 95 % interval, and between them those of the central 68 %.
INTERVAL_LEVELS = np.array([0.025, special.ndtr(-1), special.ndtr(1), 0.975])


def with_interval(value: float, quantiles: ArrayLike, unit: str | None = None) -> Quantity:
    """`value`, with the interval of its `quantiles` at `INTERVAL_LEVELS`."""
    low, below, above, high = np.asarray(quantiles).tolist()
    # Half the central 68 %, because a standard deviation of heavy-tailed draws never settles.
    return Quantity(value=value, stderr=(above - below) / 2, low=low, high=high, unit=unit)


def deviation_ratio(dof: float, shares: ArrayLike) -> Floats:
    """Quantiles of a true standard deviation, over its estimate with `dof` degrees of freedom."""
    return np.sqrt(dof / special.chdtri(dof, shares))


def lattice(count: int) -> Floats:
    """Two rows of `count` probabilities that cover the unit square; `count` is a Fibonacci number.

    >>> lattice(5).tolist()
    [[0.1, 0.3, 0.5, 0.7, 0.9], [0.1, 0.7, 0.3, 0.9, 0.5]]
    """
    index, stride = np.arange(count), round(count * (5**0.5 - 1) / 2)
    return (np.array([index, index * stride % count]) + 0.5) / count


def stratified(count: int, rng: np.random.Generator) -> Floats:
    """One probability from each of `count` equal strata, shuffled: steadier tails than chance."""
    return rng.permutation((np.arange(count) + 0.5) / count)


def spread_evenly(rows: int, count: int, rng: np.random.Generator) -> Floats:
    """Several `stratified` rows, paired so that they also fill their cube evenly.

    The pairing is a Kronecker sequence on the generalised golden ratio. Against independent
    shuffles it steadies an interval's ends, the more so the fewer the rows.
    """
    ratio = 2.0
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / rows)
    steps = ratio ** -np.arange(1, rows)[:, None]
    points = (rng.random((rows - 1, 1)) + np.arange(count) * steps) % 1
    ranks = np.vstack([np.arange(count), points.argsort().argsort()])
    return (rng.permutation(ranks, axis=1) + 0.5) / count
