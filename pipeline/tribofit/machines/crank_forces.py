"""Joint reactions and driving torque of a slider-crank, with friction in its guide.

Each link is balanced with its weight and inertia at a steady crank speed, after Shevchenko and
others, "Taking friction into account in kinetostatic analysis of mechanisms".
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tribofit.machines.slider_crank import SliderCrank, Vectors, kinematics
from tribofit.machines.units import SEIZED, Floats

GRAVITY = 9.80665


@dataclass(frozen=True)
class Forces:
    """Each reaction acts on the later link: frame 0, crank 1, rod 2, slider 3.

    Where `locked`, no torque moves the slider, and the other fields leave friction out.
    """

    main_bearing: Vectors  # R₀₁
    crank_pin: Vectors  # R₁₂
    wrist_pin: Vectors  # R₂₃
    guide: Floats  # R₀₃, positive from the lower guide
    friction: Floats  # on the slider, along x
    torque: Floats  # positive where it drives
    locked: NDArray[np.bool_]


def kinetostatics(
    machine: SliderCrank,
    angle: ArrayLike,
    speed: float,
    piston_force: ArrayLike,
    friction: ArrayLike,
    gravity: float = GRAVITY,
) -> Forces:
    """All forces at the crank `angle`; `speed` is negative where the angle falls.

    `piston_force` acts on the wrist pin along x, and `friction` is the guide's coefficient.
    With massless links, |R₀₃| = F t/(1 − μt) for t = |tan φ₂|.

    >>> forces = kinetostatics(SliderCrank(0.2, 1.2), np.pi / 2, -6.8, -331_830.7, 0.09)
    >>> round(float(forces.guide), 1)
    56956.1
    """
    motion = kinematics(machine, angle, speed)
    axis = np.exp(1j * motion.rod_angle)
    slope, direction = np.tan(motion.rod_angle), np.sign(motion.velocity)

    # The rod's moments about the crank pin tie the two parts of the wrist-pin force together.
    rod_load = -machine.rod.mass * (motion.rod_centre_acceleration + 1j * gravity)
    moment = _cross(machine.rod.centre * axis, rod_load)
    moment = moment - machine.rod.inertia * motion.rod_acceleration
    push = machine.slider_mass * motion.acceleration - np.asarray(piston_force)
    weight = machine.slider_mass * gravity
    frictionless = weight - moment / (machine.rod_length * axis.real) - slope * push

    # Friction adds to the push, and so through the slanting rod to the reaction that causes it.
    coefficient = np.minimum(friction, SEIZED)
    feedback = 1 + coefficient * slope * direction * np.sign(frictionless)
    locked = (feedback <= 0) | (coefficient == SEIZED)
    guide = frictionless / np.where(locked, 1.0, feedback)
    drag = np.where(locked, 0.0, -coefficient * np.abs(guide) * direction)

    wrist_pin = push - drag + 1j * (weight - guide)
    crank_pin = wrist_pin - rod_load
    crank_centre = motion.pin * machine.crank.centre / machine.crank_radius
    crank_load = machine.crank.mass * (speed**2 * crank_centre - 1j * gravity)
    torque = _cross(motion.pin, crank_pin) - _cross(crank_centre, crank_load)
    return Forces(
        main_bearing=crank_pin - crank_load,
        crank_pin=crank_pin,
        wrist_pin=wrist_pin,
        guide=guide,
        friction=drag,
        torque=np.sign(speed) * torque,
        locked=locked,
    )


def reaction_shift(forces: Forces, shoe_height: float) -> Floats:
    """How far along x from the wrist pin the guide's reaction acts.

    Friction acts on the shoe's face, `shoe_height` from the pin, and would tip the slider; the
    reaction moves towards the leading edge to hold it.
    """
    load = np.abs(forces.guide)
    return shoe_height * np.divide(-forces.friction, load, out=np.zeros_like(load), where=load > 0)


def shoe_moment(forces: Forces, shoe_height: float, overhang: float = 0.0) -> Floats:
    """The moment about the wrist pin that the guide must supply, anticlockwise.

    It holds the crosshead against its friction, and against the `overhang`: the moment of the
    weights of piston rod and piston. Over R₀₃, it is where along x that reaction acts.
    """
    return overhang + forces.guide * reaction_shift(forces, shoe_height)


def friction_angle(friction: ArrayLike) -> Floats:
    """φ = atan f. A force within φ of the guide's normal cannot start the slider."""
    return np.arctan(friction)


def self_locking_margin(machine: SliderCrank, friction: ArrayLike) -> Floats:
    """The angle between the rod at its steepest and the friction cone; negative if it locks."""
    return np.pi / 2 - machine.steepest_rod_angle - friction_angle(friction)


def _cross(arm: Vectors, force: Vectors) -> Floats:
    return arm.real * force.imag - arm.imag * force.real
