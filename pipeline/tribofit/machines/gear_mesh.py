"""Sliding loss, torque ripple and flank wear along a gear pair's path of contact.

After Nosko, Bashta, Boyko and Bashta, "Determination of sliding friction losses in a gear pair".
The teeth are rigid and those in mesh share the load equally. A helical gear counts as a stack of
thin spur gears. Loss ratios are to first order in friction, as in the paper.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, special

from tribofit.errors import ForecastError
from tribofit.machines.gear_pair import GearPair
from tribofit.machines.units import SEIZED, Floats

# Positions on the line of action -> friction coefficients. It may add leading axes, for draws.
MeshFriction = Callable[[Floats], ArrayLike]

_INSIDE = 1e-9  # of a stretch: samples keep this far from its ends, where the load jumps


def path_positions(pair: GearPair, count: int = 40) -> Floats:
    """Rising positions: `count` on each stretch of even load, with both sides of every jump."""
    return _stretches(_breaks(pair), np.linspace(_INSIDE, 1 - _INSIDE, count))


def path_quadrature(pair: GearPair, count: int = 160) -> tuple[Floats, Floats]:
    """Positions and weights that integrate over the path, never touching the pitch point.

    Gauss nodes crowd towards the ends of each stretch, where a law may be singular.
    """
    nodes, weights = np.polynomial.legendre.leggauss(count)
    breaks = _breaks(pair)
    return _stretches(breaks, (nodes + 1) / 2), np.outer(np.diff(breaks), weights / 2).ravel()


def local_loss(pair: GearPair, position: Floats, friction: ArrayLike) -> Floats:
    """Friction power of the tooth pair at `position` over the input power: share f V_s / V_k."""
    slip = pair.sliding_speed(position, 1.0) / pair.base_radius[0]
    return pair.load_share(position) * np.asarray(friction) * slip / math.cos(pair.base_helix_angle)


def loss_ratio(pair: GearPair, friction: MeshFriction, count: int = 160) -> Floats:
    """ψ = ∫ share f V_s dy / (p_b V_k), the lost part of the input power, for any law and ε."""
    position, weight = path_quadrature(pair, count)
    return local_loss(pair, position, friction(position)) @ weight / pair.base_pitch


def loss_factor(pair: GearPair) -> float:
    """H_V, the loss ratio for f = 1; integrated where Ohlendorf's closed form does not hold."""
    return float(loss_ratio(pair, lambda _: 1.0, count=2))


def ohlendorf_loss_factor(pair: GearPair) -> float:
    """H_V = π(u + 1)/(u z₁ cos β_b) (1 − ε + χ₁² + χ₂²), for 0 ≤ χᵢ ≤ 1 ≤ ε.

    >>> from tribofit.machines.gear_pair import gear_pair
    >>> round(ohlendorf_loss_factor(gear_pair((20, 40), 0.003)), 6)
    0.166065
    """
    return single_double_loss_ratio(pair, 1.0, 1.0)


def single_double_loss_ratio(pair: GearPair, single: float, double: float) -> float:
    """ψ for one coefficient in single and another in double contact, for 0 ≤ χᵢ ≤ 1 ≤ ε."""
    chi = _closed_form_ratios(pair)
    path = single * float(chi @ chi) - (2 * single - double) * (pair.contact_ratio - 1)
    return math.pi * (1 + 1 / pair.ratio) / pair.teeth[0] * path / math.cos(pair.base_helix_angle)


def misharin_loss_ratio(pair: GearPair, speed: float, viscosity: float) -> float:
    """ψ for Misharin's law, not held to its range and with V_r of the pitch point.

    The coefficient is 0.325/3.5 = 0.0929, as integration gives; the paper prints 0.0464.
    """
    chi = _closed_form_ratios(pair)
    path = np.sum(chi**1.75 + (1 - chi) ** 1.75)
    slip = (1 + 1 / pair.ratio) * math.tau / pair.teeth[0]
    rolling = viscosity * 1e6 * speed * pair.base_radius[0] * pair.sum_speed(0.0, speed)
    return float(0.325 / 3.5 * slip**0.75 * path / rolling**0.25) / math.cos(pair.base_helix_angle)


def output_torque(pair: GearPair, friction: MeshFriction, count: int = 60) -> tuple[Floats, Floats]:
    """Travel over one base pitch, and the output torque there over its frictionless value.

    The input torque is steady. Friction reverses at the pitch point and takes part in the balance
    of both gears. Across a helical face the phases of the mesh average out. Where friction
    locks the mesh the torque is zero.
    """
    start, end = pair.path
    pitch = pair.base_pitch
    phases = _distinct(np.append((_breaks(pair) - start) % pitch, [0, pitch]), pitch)
    travel = _stretches(phases, np.linspace(_INSIDE, 1 - _INSIDE, count))
    position = start + travel + pitch * np.arange(math.ceil(pair.contact_ratio))[:, None]
    share = np.where(position < end, pair.load_share(np.minimum(position, end)), 0.0)
    position = np.minimum(position, end - _INSIDE * pitch)

    coefficient = np.minimum(friction(position.ravel()), SEIZED) * np.ones(position.size)
    drag = coefficient.reshape(*coefficient.shape[:-1], *position.shape) * np.sign(position)
    drag = drag / math.cos(pair.base_helix_angle)
    driver, driven = (
        _across_face(pair, travel, np.sum(share * (1 + drag * radius / base), axis=-2))
        for radius, base in zip(pair.curvature_radii(position), pair.base_radius, strict=True)
    )
    running = (driver > 0) & (driven > 0)
    return travel, np.divide(driven, driver, out=np.zeros_like(driven), where=running)


def torque_ripple(pair: GearPair, friction: MeshFriction) -> Floats:
    """The output torque's swing from peak to peak, over the frictionless torque."""
    return np.ptp(output_torque(pair, friction)[1], axis=-1)


def hertz_pressure(pair: GearPair, position: Floats, torque: ArrayLike, modulus: float) -> Floats:
    """Peak pressure between the flanks, for the contact modulus E* (textbook)."""
    load = pair.load_share(position) * pair.line_load(torque)
    return np.sqrt(load * modulus / (math.pi * pair.reduced_radius(position)))


def flank_wear(
    pair: GearPair, position: Floats, torque: ArrayLike, k_w: ArrayLike
) -> tuple[Floats, Floats]:
    """The depth that each flank loses at `position`, for each revolution of the driver.

    By Archard's law one passage takes K_w w V_s / v, with w the pair's load per width and v the
    speed of the contact over that flank, whatever the distribution of pressure.
    """
    rubbing = np.asarray(k_w) * pair.load_share(position) * pair.line_load(torque)
    rubbing = rubbing * pair.sliding_speed(position, 1.0)
    driver, driven = pair.surface_speeds(position, 1.0)
    return rubbing / driver, rubbing / driven / pair.ratio


def hertz_power_mean(exponent: ArrayLike) -> Floats:
    """The mean of σ^m across Hertz's contact, over the mean pressure to that power; 1 for m = 1."""
    return (4 / math.pi) ** np.asarray(exponent) * special.beta(0.5, 1 + np.divide(exponent, 2)) / 2


def _closed_form_ratios(pair: GearPair) -> Floats:
    chi = pair.addendum_contact_ratio
    if chi.min() < 0 or chi.max() > 1 or chi.sum() < 1:
        raise ForecastError(
            "The closed form needs a contact ratio of at least 1, with each gear's part between "
            f"0 and 1; the parts are {chi[0]:.3f} and {chi[1]:.3f}. Integrate with loss_ratio."
        )
    return chi


def _breaks(pair: GearPair) -> Floats:
    """The ends of the path, the pitch point, and wherever another pair meets or parts."""
    start, end = pair.path
    pitches = pair.base_pitch * np.arange(math.ceil(pair.contact_ratio))
    breaks = np.concatenate([start + pitches, end - pitches, [np.clip(0, start, end)]])
    return _distinct(breaks, pair.base_pitch)


def _distinct(values: Floats, scale: float) -> Floats:
    ordered = np.sort(values)
    return ordered[np.diff(ordered, prepend=-np.inf) > 1e-6 * scale]


def _stretches(breaks: Floats, fractions: Floats) -> Floats:
    return np.concatenate([low + (high - low) * fractions for low, high in pairwise(breaks)])


def _across_face(pair: GearPair, travel: Floats, values: Floats) -> Floats:
    """The mean of a periodic function of `travel` over the phases that a helical face spans."""
    if pair.overlap_ratio < 1e-6:
        return values
    span = pair.overlap_ratio * pair.base_pitch
    integral = integrate.cumulative_trapezoid(values, travel, initial=0)
    pitches, rest = np.divmod(travel + span, pair.base_pitch)
    left, part = np.divmod(np.interp(rest, travel, np.arange(len(travel))), 1)
    before, after = (integral.take(left.astype(int) + step, -1, mode="clip") for step in (0, 1))
    ahead = pitches * integral[..., -1:] + before + part * (after - before)
    return (ahead - integral) / span
