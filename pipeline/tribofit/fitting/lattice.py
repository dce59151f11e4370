"""Evenly spread points for integrals over two probabilities."""

import numpy as np
from numpy.typing import NDArray


def lattice(count: int) -> NDArray[np.float64]:
    """Two rows of `count` probabilities that cover the unit square; `count` is a Fibonacci number.

    >>> lattice(5).tolist()
    [[0.1, 0.3, 0.5, 0.7, 0.9], [0.1, 0.7, 0.3, 0.9, 0.5]]
    """
    index, stride = np.arange(count), round(count * (5**0.5 - 1) / 2)
    return (np.array([index, index * stride % count]) + 0.5) / count
