"""Contact and wear of a plain bearing: a shaft that turns in a bushing under a fixed load.

The worn bushing follows Dykha and Dytynyuk, "An approximate solution to the wear-contact problem
for a sliding bearing with a direct friction pair". Everything is in SI and broadcasts.
`line_load` is the load over the length, clearances are radial, and an angle is half the arc of
contact. The wear rate goes with the pressure to the power `exponent`, 1 in Archard's law.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from tribofit.machines.elasticity import contact_modulus as contact_modulus
from tribofit.machines.units import Floats

Values = Floats | float

# Hertz's arc would reach 180° and then cease to exist; it is held at sin² 60°.
HERTZ_CEILING = 0.75

_BLOCK = 2048  # draws at a time, so that the work stays in the processor's cache


def hertz_ratio(line_load: Values, modulus: float, clearance: Values) -> Floats:
    """sin² φ = 4Q / (π E* Δ) of an elastic contact. Hertz's theory needs it well under 1."""
    return np.asarray(4 * line_load / (np.pi * modulus * clearance))


def hertz_angle(line_load: Values, modulus: float, clearance: Values) -> Floats:
    """The half angle of an elastic contact, held at 60° where Hertz's theory gives more.

    >>> round(float(np.degrees(hertz_angle(5e4, 80.82e9, 50e-6))), 2)
    7.21
    """
    return np.arcsin(np.sqrt(np.minimum(hertz_ratio(line_load, modulus, clearance), HERTZ_CEILING)))


def hertz_pressure(line_load: Values, radius: float, angle: Values) -> Floats:
    """The peak of the elliptical pressure in an elastic contact."""
    return 2 * line_load / (np.pi * radius * np.sin(angle))


def worn_angle(new_clearance: Values, clearance: Values) -> Floats:
    """The half angle at which the shaft has bedded into the bushing: cos φ₀ = Δ₀/Δ."""
    return np.arccos(np.minimum(new_clearance / clearance, 1.0))


def worn_pressure(
    line_load: Values, radius: float, angle: Values, exponent: Values = 1.0
) -> Floats:
    """The peak pressure in a worn bushing, over which it falls as cos^(1/m) φ."""
    return line_load / (radius * _cosine_integral(angle, 1 + 1 / exponent))


def worn_normal_force_ratio(angle: Values, exponent: Values = 1.0) -> Floats:
    """The pressure in a worn bushing, summed round its arc, over the load: 1 to 4/π for m = 1."""
    return _cosine_integral(angle, 1 / exponent) / _cosine_integral(angle, 1 + 1 / exponent)


def hertz_normal_force_ratio(angle: Values) -> Floats:
    """The same for an elastic contact."""
    return special.hyp2f1(0.5, 0.5, 2, np.sin(angle) ** 2)


def bushing_distance(
    new_clearance: Values, start: Values, end: Values, rate: Values, exponent: Values = 1.0
) -> Floats:
    """The sliding distance over which a bushing wears from the angle `start` to `end`.

    `rate` is the depth worn per distance at the pressure Q/R, which is K_w Q/R by Archard.
    S = Δ₀ (G(end) − G(start)) / rate, where G(φ) = φ/cos φ − sin φ for m = 1.

    >>> round(float(bushing_distance(50e-6, 0.0, np.pi / 3, 1e-17 * 5e4 / 0.025)))
    3070924
    """
    gain = _wear_integral(end, exponent) - _wear_integral(start, exponent)
    return new_clearance * np.maximum(gain, 0) / rate


def published_distance(new_clearance: Values, start: Values, end: Values, rate: Values) -> Floats:
    """The paper's approximation, 4φ³/3 in place of G: twice the true life at small wear."""
    return new_clearance * 4 / 3 * np.maximum(end**3 - start**3, 0) / rate


def shaft_wear_share(angle: Values, exponent: Values = 1.0) -> Floats:
    """The wear rate of a turning shaft's radius, as a share of the rate at the pressure Q/R.

    Each point of the shaft passes through Hertz's pressure once a turn, so this is the mean of
    (σR/Q)^m all round: 1/2π for a narrow contact and m = 1.
    """
    sine = np.sin(angle)
    flat = special.beta(0.5, 1 + exponent / 2) * sine * (2 / (np.pi * sine)) ** exponent
    return flat * special.hyp2f1(0.5, 0.5, (3 + exponent) / 2, sine**2) / (2 * np.pi)


def shaft_distance(
    start: Values,
    end: Values,
    modulus: float,
    duty: Sequence[tuple[Values, Values]],
    exponent: Values = 1.0,
) -> Floats:
    """The sliding distance over which a wearing shaft opens the clearance from `start` to `end`.

    `duty` holds each step's line load Q, and its wear rate at the pressure Q/R times its share
    of the distance.
    """
    span = np.maximum(np.log(end / start), 0)
    distance = np.zeros(())
    fractions, weights, _ = _gauss_rule(10)
    for fraction, weight in zip(fractions, weights, strict=True):
        clearance = start * np.exp(fraction * span)
        opening = sum(
            rate * shaft_wear_share(hertz_angle(line_load, modulus, clearance), exponent)
            for line_load, rate in duty
        )
        distance = distance + weight * span * clearance / opening
    return distance


def _cosine_integral(angle: Values, power: Values) -> Floats:
    """∫ cos^power φ dφ over ±angle."""
    half = (power + 1) / 2
    return special.beta(0.5, half) * special.betainc(0.5, half, np.sin(angle) ** 2)


def _wear_integral(angle: Values, exponent: Values) -> Floats:
    """G = ∫ sin φ / cos² φ · (∫ cos^(1+1/m))^m dφ, from 0 to `angle`."""
    if np.all(exponent == 1):
        return np.asarray(angle / np.cos(angle) - np.sin(angle))
    reaches, exponents = np.broadcast_arrays(np.arcsinh(np.tan(angle)), exponent)
    reach, power = reaches.ravel(), exponents.ravel()
    blocks = [
        _power_law_integral(reach[first : first + _BLOCK], power[first : first + _BLOCK])
        for first in range(0, reach.size, _BLOCK)
    ]
    return np.concatenate(blocks).reshape(reaches.shape)


def _power_law_integral(reach: Floats, exponent: Floats) -> Floats:
    # With cosh u = 1/cos φ the pole at 90° goes, and G = ∫ sinh u (2∫ sech^(2+1/m))^m du.
    # With u = reach·t² the root at 0 is smooth too, and one set of nodes serves both integrals.
    fractions, weights, running = _gauss_rule(6 + int(np.ceil(3 * reach.max())))
    growth = np.exp(np.outer(fractions**2, reach))
    decay = 1 / growth
    sech_power = np.exp(np.log((growth + decay) / 2) * (-2 - 1 / exponent))
    inner = np.abs((running * fractions) @ sech_power)
    outer = (weights * fractions) @ ((growth - decay) * np.exp(np.log(inner) * exponent))
    return outer * reach * (4 * reach) ** exponent


@cache
def _gauss_rule(count: int) -> tuple[Floats, Floats, Floats]:
    """Nodes and weights on 0 to 1, and the weights of the integral from 0 up to each node."""
    nodes, weights = legendre.leggauss(count)
    series = np.linalg.inv(legendre.legvander(nodes, count - 1))
    running = legendre.legval(nodes, legendre.legint(series, lbnd=-1)).T
    return (nodes + 1) / 2, weights / 2, running / 2
