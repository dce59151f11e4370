"""Seeded draws of a fit's parameters, which carry its uncertainty into a forecast."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from tribofit.fitting.sampling import INTERVAL_LEVELS, deviation_ratio, spread_evenly, with_interval
from tribofit.laws.law import Floats
from tribofit.results import Fit, Quantity

# By parameter: its best value, followed by any draws.
Rows = Mapping[str, Floats]

# A life is read far out in the tails. A loss is not, and costs more for each draw.
LIFE_DRAWS, LOSS_DRAWS = 4096, 1000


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
        widening = deviation_ratio(known.dof, shares[0])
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


def parameter_rows(fit: Fit, seed: int, count: int) -> dict[str, Floats]:
    """Each parameter, and `scatter` if it is known: the best value, followed by `count` draws.

    One that is certain has its best value alone, which broadcasts.
    """
    best = estimates(fit)
    if (scatter := scatter_of(fit)) is not None:
        best["scatter"] = scatter
    draws = draw_calibrations(fit, count, np.random.default_rng(seed)) if count else {}
    return {
        name: np.append(value, draws[name] if np.any(draws.get(name, value) != value) else [])
        for name, value in best.items()
    }


def best_row(rows: Rows) -> dict[str, Floats]:
    return {name: values[:1] for name, values in rows.items()}


def _square_root(covariance: Floats) -> Floats:
    # Through the correlations, since variances in SI can be thirty powers of ten apart.
    deviation = np.sqrt(np.diag(covariance))
    divisor = np.where(deviation > 0, deviation, 1.0)
    values, vectors = np.linalg.eigh(covariance / np.outer(divisor, divisor))
    return deviation[:, None] * (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def summarise(value: float, draws: Floats, unit: str | None) -> Quantity:
    """`value` with the 95 % interval of its draws."""
    return with_interval(value, np.quantile(draws, INTERVAL_LEVELS, method="inverted_cdf"), unit)
