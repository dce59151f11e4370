"""The coefficient of a wear law, as a fit holds it. Its error is that of its logarithm."""

import math

import numpy as np

from tribofit.fitting.correlated import Estimate, half_width, noise_reach
from tribofit.laws import LAWS
from tribofit.results import Fit, Quantity


def coefficient_of(fit: Fit) -> Quantity:
    """The coefficient in a specimen's own fit of a wear law."""
    law = LAWS.get(fit.model)
    name = law.scale if law and law.topic == "wear" else None
    return fit.parameters.get(name or "") or Quantity()


def is_quiet(fit: Fit) -> bool:
    """Whether a specimen's own fit leaves open that it did not wear at all."""
    coefficient = coefficient_of(fit)
    value, known = coefficient.value, fit.uncertainty
    least = value if coefficient.low is None else coefficient.low
    if least and least < 0 and value and coefficient.stderr and known:
        error = Estimate(value, coefficient.stderr, known.dof)
        least = max(least, value - noise_reach(error, fit.statistics.n))
    return least is not None and least <= 0


def logarithm_of(fit: Fit, name: str) -> Estimate | None:
    """None where the fit knows no error of it."""
    known = fit.uncertainty
    if known is None or name not in known.logarithmic:
        return None
    place, value = known.names.index(name), fit.parameters[name].value or 1.0
    return Estimate(math.log(value), math.sqrt(known.covariance[place][place]), known.dof)


def from_logarithm(logarithm: Estimate, unit: str | None) -> Quantity:
    half = half_width(logarithm.stderr, logarithm.dof)
    low, value, high = np.exp(logarithm.value + np.clip([-half, 0, half], -200, 200))
    return Quantity(value=value, stderr=value * logarithm.stderr, low=low, high=high, unit=unit)
