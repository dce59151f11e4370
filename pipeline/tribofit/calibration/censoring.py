"""Specimens whose wear is within the noise, counted as censored.

Such a specimen has no logarithm to average. Leaving it out would overstate the group's wear, and
any stand-in value would be arbitrary. It does say that its coefficient is small, so it enters
with the logarithm to be expected from its reading and its fellows (the EM algorithm).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tribofit.laws.law import Floats

_MOST_ROUNDS = 100
_SETTLED = 1e-4  # in the logarithm
_SCATTER_RANGE = (0.01, 3.0)


class Completed(NamedTuple):
    logs: Floats  # ln of each coefficient, expected where it is censored
    variances: Floats  # what remains unknown of each; zero where it was measured


def complete(
    values: Floats,
    noise: Floats,
    quiet: NDArray[np.bool_],
    law: Callable[[Floats], Floats],
    parameters: int,
) -> Completed:
    """The logarithms of `values`, of which the `quiet` ones are known only to within `noise`.

    `law` returns the best fit of a law with that many `parameters` to a set of logarithms.
    """
    logs = np.log(np.where(quiet, np.fmax(values, noise), values))
    variances = np.where(quiet, 1.0, 0.0)
    for _ in range(_MOST_ROUNDS if quiet.any() else 0):
        centres = law(logs)
        squares = np.sum((logs - centres) ** 2) + variances.sum()
        scatter = np.clip(np.sqrt(squares / max(len(logs) - parameters, 1)), *_SCATTER_RANGE)
        before = np.concatenate([logs, variances])
        logs[quiet], variances[quiet] = _expected(
            values[quiet], noise[quiet], centres[quiet], float(scatter)
        )
        if np.abs(np.concatenate([logs, variances]) - before).max() < _SETTLED:
            break
    return Completed(logs, variances)


def _expected(
    values: Floats, noise: Floats, centres: Floats, scatter: float
) -> tuple[Floats, Floats]:
    """Mean and variance of ln K, for K lognormal about `centres` and read with normal noise."""
    # One grid for the population and one for the reading, since they can lie far apart.
    population = centres[:, None] + scatter * np.linspace(-6, 6, 97)
    reading = np.log(noise)[:, None] + np.linspace(-6, 4, 161)
    grid = np.sort(np.hstack([population, reading]), axis=1)
    misfit = (values[:, None] - np.exp(grid)) / noise[:, None]
    log_density = -(((grid - centres[:, None]) / scatter) ** 2 + misfit**2) / 2
    weights = np.exp(log_density - log_density.max(axis=1, keepdims=True))
    weights *= np.gradient(grid, axis=1)
    weights /= weights.sum(axis=1, keepdims=True)
    means = (weights * grid).sum(axis=1)
    return means, (weights * (grid - means[:, None]) ** 2).sum(axis=1)
