"""A piston pump over one turn: equal slider-cranks on one shaft, at a steady speed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from tribofit.machines.crank_forces import GRAVITY, Forces, kinetostatics
from tribofit.machines.slider_crank import (
    Motion,
    SliderCrank,
    Vectors,
    kinematics,
    reduced_inertia_slope,
)
from tribofit.machines.units import Floats

# Sliding speeds -> friction coefficients. It may add leading axes, for draws.
GuideFriction = Callable[[Floats], ArrayLike]

_INSIDE = 1e-9  # rad: samples keep this far from a dead centre, where the forces jump


@dataclass(frozen=True)
class Pump:
    """The forces resist the stroke away from the crank (forward) and the stroke back."""

    machine: SliderCrank
    speed: float
    forward_force: float
    reverse_force: float
    crank_angles: tuple[float, ...] = (0.0,)  # by which each crank leads
    over_the_top: bool = True  # the pin's way on the forward stroke
    gravity: float = GRAVITY
    seal_friction: tuple[float, float] = (0.0, 0.0)  # of piston and rod, forward and reverse

    @property
    def sense(self) -> int:
        """The sign of dφ₁/dt."""
        return -1 if self.over_the_top else 1

    def worn(self, offset: float) -> "Pump":
        return replace(self, machine=replace(self.machine, offset=offset))


@dataclass(frozen=True)
class Turn:
    """One revolution. Arrays end in the axes (cylinder, angle).

    `angle` is what the first crank has turned since it pointed at its cylinder.
    """

    pump: Pump
    angle: Floats
    crank_angle: Floats  # φ₁ of each cylinder
    motion: Motion
    piston_force: Floats
    forces: Forces
    seal_force: Floats

    def mean(self, values: Floats) -> Floats:
        return np.asarray(np.trapezoid(values, self.angle) / math.tau)

    def unless_locked(self, values: Floats) -> Floats:
        """A force, work or power of the whole turn: infinite if a slider locks anywhere."""
        return np.where(self.forces.locked.any(axis=(-2, -1)), np.inf, values)

    @property
    def torque(self) -> Floats:
        """The driving torque of all cylinders."""
        return self.forces.torque.sum(axis=-2)

    @property
    def resisting_torque(self) -> Floats:
        """That of the fluid, friction and weights: the driving torque less ½ ω² dJ/dα."""
        slope = self.pump.sense * reduced_inertia_slope(self.pump.machine, self.crank_angle)
        return self.torque - self.pump.speed**2 * slope.sum(axis=0) / 2

    @property
    def seal_power(self) -> Floats:
        return np.abs(self.seal_force * self.motion.velocity).sum(axis=-2)

    @property
    def driving_power(self) -> Floats:
        """Its mean over the turn, in which weights and inertia do no work."""
        return self.mean(self.friction_power + self.seal_power + self.useful_power)

    @property
    def friction_power(self) -> Floats:
        """Of the guides."""
        return np.abs(self.forces.friction * self.motion.velocity).sum(axis=-2)

    @property
    def useful_power(self) -> Floats:
        return np.abs(self.piston_force * self.motion.velocity).sum(axis=-2)

    def main_bearing_load(self, shares: ArrayLike = 1.0) -> Vectors:
        """The reaction of a bearing that takes these `shares` of the cranks' loads."""
        return (np.reshape(shares, (-1, 1)) * self.forces.main_bearing).sum(axis=-2)

    def guide_load_path(self, upper: bool = False) -> Floats:
        """∮|R₀₃| |dx_B| of one shoe, in J, while it bears on the lower guide or the `upper`."""
        load = np.maximum(-self.forces.guide if upper else self.forces.guide, 0)[..., 0, :]
        return self.mean(load * np.abs(self.motion.velocity[0])) * math.tau / self.pump.speed


def piston_forces(
    pressure: float, piston_diameter: float, rod_diameter: float = 0.0
) -> tuple[float, float]:
    """The forward and reverse force on a double-acting piston, whose rod takes up some area."""
    forward = pressure * math.pi * piston_diameter**2 / 4
    return forward, forward - pressure * math.pi * rod_diameter**2 / 4


def turn_angles(pump: Pump, count: int) -> Floats:
    """About `count` rising angles over a turn, with both sides of every dead centre."""
    dead = pump.sense * np.array(pump.machine.dead_centres)[:, None] - _leads(pump)
    breaks = np.sort(np.append(dead % math.tau, [0, math.tau]))
    return np.concatenate(
        [
            np.linspace(low + _INSIDE, high - _INSIDE, 2 + int(count * (high - low) / math.tau))
            for low, high in pairwise(breaks)
            if high - low > 4 * _INSIDE
        ]
    )


def run_turn(pump: Pump, friction: GuideFriction, count: int = 7200) -> Turn:
    """Motion and forces over a turn. The default `count` gives peaks and means to 7 digits.

    >>> pump = Pump(SliderCrank(0.2, 1.2), 1.0, *piston_forces(25e6, 0.13))
    >>> turn = run_turn(pump, lambda speed: 0.09)
    >>> round(float(turn.mean(turn.friction_power)) * math.tau, 2)
    3201.87
    """
    angle = turn_angles(pump, count)
    crank_angle = pump.sense * (angle + _leads(pump)[:, None])
    speed = pump.sense * pump.speed
    motion = kinematics(pump.machine, crank_angle, speed)
    piston_force = np.where(motion.velocity > 0, -pump.forward_force, pump.reverse_force)
    seal_force = np.where(motion.velocity > 0, -pump.seal_friction[0], pump.seal_friction[1])
    coefficient = friction(np.abs(motion.velocity))
    forces = kinetostatics(
        pump.machine, crank_angle, speed, piston_force + seal_force, coefficient, pump.gravity
    )
    return Turn(pump, angle, crank_angle, motion, piston_force, forces, seal_force)


def guide_life(wear_per_turn: Callable[[float], ArrayLike], start: float, limit: float) -> Floats:
    """The turns in which the guide wears from `start` to `limit`: ∫ de / (de/dN).

    `wear_per_turn` gives de/dN at an offset e; for Archard's law it is K_w ∮|R₀₃| |dx_B| / A.
    """
    nodes, weights = np.polynomial.legendre.leggauss(6)
    half = (limit - start) / 2
    rates = np.array([wear_per_turn(start + half * (1 + node)) for node in nodes])
    with np.errstate(divide="ignore"):
        return half * weights @ (1 / rates)


def _leads(pump: Pump) -> Floats:
    return np.array(pump.crank_angles) - pump.crank_angles[0]
