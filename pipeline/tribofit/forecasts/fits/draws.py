"""Seeded draws of a fit's parameters, which carry its uncertainty into a forecast's results."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tribofit.fitting.sampling import INTERVAL_LEVELS, deviation_ratio, spread_evenly, with_interval
from tribofit.laws.law import Floats
from tribofit.results import Fit, Quantity

# By parameter: its best value, followed by any draws. `scatter` is among them if it is known.
Rows = Mapping[str, Floats]

# A life is read far out in the tails. A loss is not, and costs more for each draw.
LIFE_DRAWS, LOSS_DRAWS = 4096, 1000


@dataclass(frozen=True)
class Drawn:
    """A law with its calibrations. A machine is computed once for all of them, a row for each."""

    fit: Fit
    rows: Rows

    @classmethod
    def of(cls, fit: Fit, seed: int = 0, count: int = 0) -> Self:
        """With `count` draws. A parameter that is certain has its best value alone."""
        best = estimates(fit)
        if (scatter := scatter_of(fit)) is not None:
            best["scatter"] = scatter
        draws = draw_calibrations(fit, count, np.random.default_rng(seed)) if count else {}
        rows = {
            name: np.append(value, draws[name] if np.any(draws.get(name, value) != value) else [])
            for name, value in best.items()
        }
        return cls(fit, rows)

    @property
    def model(self) -> str:
        return self.fit.model

    @property
    def best(self) -> Self:
        return self.picked(slice(1))

    def picked(self, part: slice) -> Self:
        return self.but({name: row[part] for name, row in self.rows.items() if len(row) > 1})

    def over(self, axes: int) -> Self:
        """With room behind its rows for so many more axes, such as that of the positions."""
        return self.but({name: row.reshape(-1, *[1] * axes) for name, row in self.rows.items()})

    def but(self, rows: Rows) -> Self:
        return replace(self, rows={**self.rows, **rows})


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


def interval_known(fit: Fit) -> bool:
    """Whether the fit says how uncertain the median part is. One specimen cannot."""
    return fit.uncertainty is not None and (scatter_of(fit) is not None or len(fit.specimens) > 1)


def _square_root(covariance: Floats) -> Floats:
    # Through the correlations, since variances in SI can be thirty powers of ten apart.
    deviation = np.sqrt(np.diag(covariance))
    divisor = np.where(deviation > 0, deviation, 1.0)
    values, vectors = np.linalg.eigh(covariance / np.outer(divisor, divisor))
    return deviation[:, None] * (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def quantity(rows: ArrayLike, unit: str, precise: ArrayLike | None = None) -> Quantity:
    """The result of the first row, with the interval of the others.

    Draws may be computed on a coarser grid than the `precise` value; they shift with it.
    """
    values = np.ravel(rows)
    value = float(values[0] if precise is None else np.ravel(precise)[0])
    if len(values) == 1 or not np.isfinite([value, values[0]]).all():
        return Quantity(value=value, unit=unit)
    draws = values[1:] + (value - values[0])
    found = with_interval(value, np.quantile(draws, INTERVAL_LEVELS, method="inverted_cdf"), unit)
    # At the peak of a result that first rises and then falls, nearly all draws lie on one side.
    if found.low is not None:
        found.low = min(found.low, value)
    if found.high is not None:
        found.high = max(found.high, value)
    return found
