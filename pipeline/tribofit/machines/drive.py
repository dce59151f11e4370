"""A machine whose inertia varies over a turn: its speed, its flywheel and its drive's vibration.

Arrays end in the axis of the shaft's angle over one turn; leading axes broadcast. The mean speed
is, as usual for flywheels, halfway between the highest and the lowest.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, optimize

from tribofit.machines.units import Floats

STALLED = 2.0  # the speed fluctuation at which the lowest speed is zero


def excess_work(angle: Floats, resisting_torque: Floats) -> Floats:
    """∫(driving − resisting torque) dα, for the steady driving torque that keeps the mean speed."""
    resisted = integrate.cumulative_trapezoid(resisting_torque, angle, initial=0)
    return resisted[..., -1:] * (angle - angle[0]) / (angle[-1] - angle[0]) - resisted


def flywheel_inertia(inertia: Floats, work: Floats, speed: float, fluctuation: ArrayLike) -> Floats:
    """The inertia to add for δ = (ω_max − ω_min)/ω; negative where there is some to spare.

    J ω dω/dα + ½ (dJ/dα) ω² = torque integrates to ½ J ω² = E₀ + `work`. That the speed touches
    both its limits fixes E₀ and the flywheel, with no assumption of a small δ.
    """
    delta = np.asarray(fluctuation)[..., None]
    most = np.min(inertia * (speed * (1 + delta / 2)) ** 2 / 2 - work, axis=-1)
    least = np.max(inertia * (speed * (1 - delta / 2)) ** 2 / 2 - work, axis=-1)
    return (least - most) / (speed**2 * delta[..., 0])


def speed_fluctuation(inertia: Floats, work: Floats, speed: float) -> Floats:
    """δ for the `inertia` as it is; `STALLED` if the shaft cannot get round at this speed."""
    shape = np.broadcast_shapes(inertia.shape, work.shape)[:-1]
    low, high = np.zeros(shape), np.full(shape, STALLED)
    for _ in range(40):
        middle = (low + high) / 2
        too_low = flywheel_inertia(inertia, work, speed, middle) > 0
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return high


def shaft_speed(inertia: Floats, work: Floats, speed: float) -> Floats:
    """ω over the turn, by the equation of motion, for a shaft that does not stall."""
    highest = speed * (1 + speed_fluctuation(inertia, work, speed)[..., None] / 2)
    energy = np.min(inertia * highest**2 / 2 - work, axis=-1, keepdims=True) + work
    return np.sqrt(2 * np.maximum(energy, 0) / inertia)


def harmonics(angle: Floats, values: Floats, orders: int) -> Floats:
    """The amplitudes of the parts of `values` that repeat 1, 2, ... `orders` times a turn."""
    waves = np.exp(-1j * np.arange(1, orders + 1)[:, None] * angle)
    swing = values - np.trapezoid(values, angle) / math.tau
    return np.abs(np.trapezoid(swing * waves, angle)) / math.pi


class Modes(NamedTuple):
    """Rising frequencies in rad/s. An overdamped mode has a damped frequency of 0 and ratio 1."""

    natural: Floats
    damped: Floats
    damping_ratio: Floats


def chain_modes(
    inertias: Sequence[float], stiffnesses: Sequence[float], dampings: Sequence[float]
) -> Modes:
    """The modes of J φ″ + b φ′ + c φ = T, for inertias in a row joined by springs and dampers.

    The free turning of the whole row is left out. An infinite inertia is a fixed end.

    >>> modes = chain_modes([math.inf, 2.0], [200.0], [24.0])
    >>> [round(float(values[0]), 6) for values in modes]
    [10.0, 8.0, 0.6]
    """
    # In the twists of the springs the free turning does not appear.
    count = len(stiffnesses)
    twist = np.diff(np.eye(count + 1), axis=0)
    mobility = twist / np.array(inertias) @ twist.T
    root = np.sqrt(stiffnesses)
    natural = np.sqrt(np.maximum(np.linalg.eigvalsh(mobility * np.outer(root, root)), 0))

    state = np.block(
        [[np.zeros((count, count)), np.eye(count)], [-mobility * stiffnesses, -mobility * dampings]]
    )
    roots = np.linalg.eigvals(state)
    roots = roots[roots.imag > 0]
    found, mode = optimize.linear_sum_assignment((np.abs(roots)[:, None] - natural) ** 2)
    damped, ratio = np.zeros(count), np.ones(count)
    damped[mode] = roots.imag[found]
    ratio[mode] = (np.maximum(-roots.real, 0) / np.abs(roots))[found]
    return Modes(natural, damped, ratio if any(dampings) else np.zeros(count))


def resonance_band(
    lowest: ArrayLike, highest: ArrayLike, order: int, margin: float = 0.0
) -> tuple[Floats, Floats]:
    """The shaft speeds at which `order` pulses a turn come within `margin` of a natural frequency.

    As the inertia varies over a turn, that frequency sweeps from `lowest` to `highest`.
    """
    return np.asarray(lowest) * (1 - margin) / order, np.asarray(highest) * (1 + margin) / order
