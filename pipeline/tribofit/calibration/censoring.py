"""Specimens whose wear is within the noise, counted as censored.

Such a specimen has no logarithm to average. Leaving it out would overstate the group's wear, and
any stand-in value would be arbitrary. It does say that its coefficient is small, so it enters
with the logarithm to be expected from its reading and its fellows (the EM algorithm).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tribofit.laws.law import Floats, Mask

_MOST_ROUNDS = 100
_SETTLED = 1e-4  # in the logarithm
_SCATTER_RANGE = (0.01, 3.0)
_AS_GOOD_AS_EXACT = 0.05  # noise as a share of the reading
_POWERS = np.arange(1, 5)


class Completed(NamedTuple):
    logs: Floats  # ln of each coefficient, or what is to be expected of it
    variances: Floats  # what remains unknown of each
    worth: float  # what the readings tell of the median, as a share of what exact ones would


def complete(
    values: Floats,
    noise: Floats,
    quiet: Mask,
    law: Callable[[Floats], Floats],
    parameters: int,
) -> Completed:
    """The logarithms of `values`, which were read with normal `noise`.

    `law` returns the best fit of a law with that many `parameters` to a set of logarithms.
    """
    logs = np.log(np.where(quiet, np.fmax(values, noise), values))
    variances = np.where(quiet, 1.0, 0.0)
    if not quiet.any():
        return Completed(logs, variances, 1.0)
    # Noise lifts some specimens over the threshold too; taken as exact, they would bias the mean.
    noisy = quiet | (noise > _AS_GOOD_AS_EXACT * values)
    for _ in range(_MOST_ROUNDS):
        centres = law(logs)
        squares = np.sum((logs - centres) ** 2) + variances.sum()
        scatter = np.clip(np.sqrt(squares / max(len(logs) - parameters, 1)), *_SCATTER_RANGE)
        moments = _moments(values[noisy], noise[noisy], centres[noisy], scatter)
        before = np.concatenate([logs, variances])
        logs[noisy] = centres[noisy] + scatter * moments[0]
        variances[noisy] = scatter**2 * (moments[1] - moments[0] ** 2)
        if np.abs(np.concatenate([logs, variances]) - before).max() < _SETTLED:
            break
    exact = (logs - centres)[~noisy] / scatter
    return Completed(logs, variances, _worth(np.hstack([moments, exact ** _POWERS[:, None]])))


def _moments(values: Floats, noise: Floats, centres: Floats, scatter: float) -> Floats:
    """The first four moments of (ln K − centre)/scatter, given each specimen's reading."""
    # One grid for the population and one for the reading, since they can lie far apart.
    population = centres[:, None] + scatter * np.linspace(-6, 6, 97)
    reading = np.log(np.fmax(values, noise))[:, None] + np.linspace(-5, 3, 201)
    grid = np.sort(np.hstack([population, reading]), axis=1)
    standard = (grid - centres[:, None]) / scatter
    log_density = -(standard**2 + ((values[:, None] - np.exp(grid)) / noise[:, None]) ** 2) / 2
    weights = np.exp(log_density - log_density.max(axis=1, keepdims=True))
    weights *= np.gradient(grid, axis=1)
    weights /= weights.sum(axis=1, keepdims=True)
    return np.array([(weights * standard**power).sum(axis=1) for power in _POWERS])


def _worth(moments: Floats) -> float:
    """The observed information on the centre, less what goes into finding the scatter."""
    first, second, third, fourth = moments
    centre = np.mean(1 - second + first**2)
    scatter = np.mean(2 * second - fourth + second**2)
    both = np.mean(2 * first - third + first * second)
    worth = centre - both**2 / scatter if scatter > 0 else 0.0
    return float(np.clip(worth, 0.25 / len(first), 1))
