"""Kinematics and reduced mass of a horizontal slider-crank with a worn guide.

x runs from the crankshaft towards the slider, and y up. Angles count anticlockwise from x.
A is the crank pin and B the wrist pin.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tribofit.errors import ForecastError
from tribofit.machines.units import Floats

Vectors = NDArray[np.complex128]  # x + iy


@dataclass(frozen=True)
class Link:
    """`centre` of mass from the link's first joint, and `inertia` about that centre."""

    mass: float = 0.0
    centre: float = 0.0
    inertia: float = 0.0


def uniform_bar(mass: float, length: float) -> Link:
    return Link(mass, length / 2, mass * length**2 / 12)


@dataclass(frozen=True)
class SliderCrank:
    """One crank, rod and slider. Wear has lowered the slider by `offset`."""

    crank_radius: float
    rod_length: float
    offset: float = 0.0
    crank: Link = Link()
    rod: Link = Link()
    slider_mass: float = 0.0

    def __post_init__(self) -> None:
        shortest = self.crank_radius + abs(self.offset)
        if not 0 < self.crank_radius <= shortest < self.rod_length:
            raise ForecastError(
                f"The crank cannot turn: the rod_length of {self.rod_length:.4g} m must exceed "
                f"half the stroke plus the wear of the guide, {shortest:.4g} m."
            )

    @property
    def dead_centres(self) -> tuple[float, float]:
        """The crank angles at which the slider is farthest from the shaft, and nearest."""
        outer = -math.asin(self.offset / (self.rod_length + self.crank_radius))
        inner = math.pi - math.asin(self.offset / (self.rod_length - self.crank_radius))
        return outer, inner

    @property
    def steepest_rod_angle(self) -> float:
        return math.asin((self.crank_radius + abs(self.offset)) / self.rod_length)


@dataclass(frozen=True)
class Motion:
    """The links at a steady crank speed. At 1 rad/s, rates are derivatives by the crank angle."""

    pin: Vectors
    rod_angle: Floats
    rod_speed: Floats
    rod_acceleration: Floats
    rod_centre_velocity: Vectors
    rod_centre_acceleration: Vectors
    position: Floats
    velocity: Floats
    acceleration: Floats


def kinematics(machine: SliderCrank, angle: ArrayLike, speed: float = 1.0) -> Motion:
    """The motion at the crank `angle` φ₁; `speed` is negative where φ₁ falls.

    sin φ₂ = −(l₁ sin φ₁ + e)/l₂ and x_B = l₁ cos φ₁ + l₂ cos φ₂, after Shevchenko and others,
    "Taking friction into account in kinetostatic analysis of mechanisms".

    >>> round(float(kinematics(SliderCrank(0.2, 1.2), 0.0).position), 6)
    1.4
    """
    pin = np.asarray(machine.crank_radius * np.exp(1j * np.asarray(angle)), dtype=complex)
    pin_velocity, pin_acceleration = 1j * speed * pin, -(speed**2) * pin
    rod_angle = np.arcsin(-(pin.imag + machine.offset) / machine.rod_length)
    rod = machine.rod_length * np.exp(1j * rod_angle)
    # B stays on the guide, so the rod's turning cancels the rise and fall of A.
    rod_speed = -pin_velocity.imag / rod.real
    rod_acceleration = (rod_speed**2 * rod.imag - pin_acceleration.imag) / rod.real
    swing_velocity = 1j * rod_speed * rod
    swing_acceleration = (1j * rod_acceleration - rod_speed**2) * rod
    along = machine.rod.centre / machine.rod_length
    return Motion(
        pin=pin,
        rod_angle=rod_angle,
        rod_speed=rod_speed,
        rod_acceleration=rod_acceleration,
        rod_centre_velocity=pin_velocity + along * swing_velocity,
        rod_centre_acceleration=pin_acceleration + along * swing_acceleration,
        position=(pin + rod).real,
        velocity=(pin_velocity + swing_velocity).real,
        acceleration=(pin_acceleration + swing_acceleration).real,
    )


def motion_range(machine: SliderCrank, speed: float, name: str) -> tuple[float, float]:
    """The least and greatest "velocity" or "acceleration" of the slider, to rounding error.

    Wear changes them by parts in a million, which an even grid would blur.
    """
    centres, span = np.zeros((2, 1)), math.pi
    for _ in range(4):
        angles = centres + np.linspace(-span, span, 201)
        values = getattr(kinematics(machine, angles, speed), name)
        centres = angles[[0, 1], [values[0].argmin(), values[1].argmax()]][:, None]
        span /= 100
    return float(values[0].min()), float(values[1].max())


def reduced_inertia(machine: SliderCrank, angle: ArrayLike) -> Floats:
    """J = 2T/ω², with T the kinetic energy of all three links."""
    motion, crank, rod = kinematics(machine, angle), machine.crank, machine.rod
    return (
        crank.inertia
        + crank.mass * crank.centre**2
        + rod.mass * np.abs(motion.rod_centre_velocity) ** 2
        + rod.inertia * motion.rod_speed**2
        + machine.slider_mass * motion.velocity**2
    )


def reduced_inertia_slope(machine: SliderCrank, angle: ArrayLike) -> Floats:
    """dJ/dφ₁."""
    motion, rod = kinematics(machine, angle), machine.rod
    return 2 * (
        rod.mass * (motion.rod_centre_velocity.conj() * motion.rod_centre_acceleration).real
        + rod.inertia * motion.rod_speed * motion.rod_acceleration
        + machine.slider_mass * motion.velocity * motion.acceleration
    )


def reduced_mass(machine: SliderCrank, angle: ArrayLike) -> Floats:
    """M = 2T/v_A², the mass at the crank pin that has the kinetic energy of all links.

    After Omelchenko, Akimov, Shtanko and Shaleva, "Research of the change in the consolidated
    mass in flat multi-link mechanisms".

    >>> bars = SliderCrank(1, 2, crank=uniform_bar(1, 1), rod=uniform_bar(1, 2), slider_mass=1)
    >>> round(float(reduced_mass(bars, math.radians(60))), 4)
    2.6176
    """
    return reduced_inertia(machine, angle) / machine.crank_radius**2
