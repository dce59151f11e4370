"""Seeded draws of a fit's parameters, which carry its uncertainty into a forecast."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tribofit.laws.law import Floats
from tribofit.results import Fit, Quantity


def estimates(fit: Fit) -> dict[str, float]:
    """The best value of each of the law's parameters; `scatter` is not one of them."""
    return {
        name: quantity.value
        for name, quantity in fit.parameters.items()
        if name != "scatter" and quantity.value is not None
    }


def scatter_of(fit: Fit) -> float | None:
    """The standard deviation of the log coefficient between specimens, where it is known."""
    return fit.parameters["scatter"].value if "scatter" in fit.parameters else None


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


def draw_calibrations(fit: Fit, count: int, rng: np.random.Generator) -> dict[str, Floats]:
    """`count` calibrations that the tests could stand for, with `scatter` where it is known.

    Each is the median specimen's, so their spread is the calibration's uncertainty alone.
    One chi-square draw widens both the parameters and the scatter, as both rest on the same
    specimens; for a lognormal coefficient that gives a B-life its exact interval.
    """
    draws = {name: np.full(count, value) for name, value in estimates(fit).items()}
    widening = np.ones(count)
    if (known := fit.uncertainty) is not None and known.names:
        shares = spread_evenly(1 + len(known.names), count, rng)
        widening = np.sqrt(known.dof / special.chdtri(known.dof, shares[0]))
        normal = special.ndtri(shares[1:])
        steps = _square_root(np.array(known.covariance)) @ normal * widening
        for name, step in zip(known.names, steps, strict=True):
            if name in known.logarithmic:
                # Student's t with one or two degrees of freedom would overflow the exponential.
                draws[name] = draws[name] * np.exp(np.clip(step, -200, 200))
            else:
                draws[name] = draws[name] + step
    if (scatter := scatter_of(fit)) is not None:
        draws["scatter"] = scatter * widening
    return draws


def _square_root(covariance: Floats) -> Floats:
    # Through the correlations, since variances in SI can be thirty powers of ten apart.
    deviation = np.sqrt(np.diag(covariance))
    divisor = np.where(deviation > 0, deviation, 1.0)
    values, vectors = np.linalg.eigh(covariance / np.outer(divisor, divisor))
    return deviation[:, None] * (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def summarise(value: float, draws: ArrayLike | None, unit: str | None) -> Quantity:
    """`value` with the 95 % interval of its draws; None, for no draws, leaves that unknown."""
    if draws is None:
        return Quantity(value=value, unit=unit)
    levels = [0.025, special.ndtr(-1), special.ndtr(1), 0.975]
    values = np.asarray(draws, dtype=float)
    low, below, above, high = np.quantile(values, levels, method="inverted_cdf").tolist()
    # Half the central 68 %, because a standard deviation of heavy-tailed draws never settles.
    return Quantity(value=value, stderr=(above - below) / 2, low=low, high=high, unit=unit)
