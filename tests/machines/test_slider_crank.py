import math
from dataclasses import replace

import numpy as np
import pytest

from tests.machines.sample_machines import DRILLING_PUMP, EQUAL_BARS, random_pump
from tribofit.errors import ForecastError
from tribofit.machines import slider_crank as crank
from tribofit.machines.crank_forces import (
    GRAVITY,
    friction_angle,
    kinetostatics,
    reaction_shift,
    self_locking_margin,
)
from tribofit.machines.pump import guide_life, piston_forces, run_turn

ANGLES = np.linspace(0.1, 6.2, 23)


def stribeck(speed):
    return 0.05 + 0.1 * np.exp(-((speed / 0.3) ** 2)) + 0.01 * speed


def slope(function, angle, step=1e-5):
    return (function(angle + step) - function(angle - step)) / (2 * step)


def worn_turn(offset, friction):
    return run_turn(DRILLING_PUMP.worn(offset), lambda _: friction)


def per_cent_by_stroke(quantity):
    """The change of a peak that 5 mm of wear brings: forward, reverse."""
    peaks = [
        [np.abs(quantity(turn)[way * turn.motion.velocity > 0]).max() for way in (1, -1)]
        for turn in (worn_turn(5e-3, 0.0), worn_turn(0.0, 0.0))
    ]
    return 100 * (np.divide(*peaks) - 1)


def test_exact_reduced_mass_of_three_equal_masses():
    half = [0.6667, 1.4854, 2.6176, 2.3333, 1.3696, 0.8146, 0.6667]
    found = crank.reduced_mass(EQUAL_BARS, np.radians(np.arange(0, 361, 30)))
    assert found == pytest.approx(half + half[-2::-1], abs=5e-5)


@pytest.mark.parametrize("seed", range(10))
def test_analytic_derivatives_match_numerical_ones(seed):
    machine = random_pump(seed).machine

    def field(name):
        return lambda angle: getattr(crank.kinematics(machine, angle, -7.0), name)

    def rod_centre(angle):
        return field("pin")(angle) + machine.rod.centre * np.exp(1j * field("rod_angle")(angle))

    for function, rate in [
        (field("position"), "velocity"),
        (field("velocity"), "acceleration"),
        (field("rod_angle"), "rod_speed"),
        (field("rod_speed"), "rod_acceleration"),
        (rod_centre, "rod_centre_velocity"),
        (field("rod_centre_velocity"), "rod_centre_acceleration"),
    ]:
        assert field(rate)(ANGLES) == pytest.approx(-7 * slope(function, ANGLES), abs=1e-7)
    numerical = slope(lambda angle: crank.reduced_inertia(machine, angle), ANGLES)
    assert crank.reduced_inertia_slope(machine, ANGLES) == pytest.approx(numerical, abs=1e-6)
    assert field("velocity")(np.array(machine.dead_centres)) == pytest.approx([0, 0], abs=1e-12)


@pytest.mark.parametrize(
    ("offset", "friction", "expected"),
    [(0, 0, 56_089.6), (0, 0.09, 56_956.1), (5e-3, 0.09, 58_445.5)],
)
def test_largest_guide_reaction_of_the_drilling_pump(offset, friction, expected):
    assert worn_turn(offset, friction).forces.guide.max() == pytest.approx(expected, abs=0.05)


def test_effect_of_wear_on_the_drilling_pump():
    reaction = per_cent_by_stroke(lambda turn: turn.forces.guide)
    assert reaction == pytest.approx([2.57, -2.57], abs=5e-3)
    speed = per_cent_by_stroke(lambda turn: turn.motion.velocity)
    assert speed == pytest.approx([0.069, -0.068], abs=5e-4)
    # The acceleration peaks at the two ends of the stroke.
    worn, new = (
        crank.motion_range(DRILLING_PUMP.worn(offset).machine, 1.0, "acceleration")
        for offset in (5e-3, 0.0)
    )
    change = np.divide(worn, new) - 1
    assert change == pytest.approx([0.0008e-2, 0.0020e-2], abs=0.00005e-2)


def test_friction_work_and_load_path_of_the_drilling_pump():
    turn = worn_turn(0.0, 0.09)
    assert DRILLING_PUMP.forward_force == pytest.approx(331.83e3, abs=5)
    work = turn.mean(turn.friction_power) * math.tau / DRILLING_PUMP.speed
    assert work == pytest.approx(3201.87, abs=5e-3)
    assert turn.guide_load_path() == pytest.approx(35_576, abs=0.5)
    assert turn.guide_load_path(upper=True) == 0


def test_turning_the_other_way_loads_the_upper_guide():
    turn = run_turn(replace(DRILLING_PUMP, over_the_top=False), lambda _: 0.09)
    assert turn.guide_load_path(upper=True) == pytest.approx(35_576, abs=0.5)
    assert turn.guide_load_path() == 0


def test_the_piston_rod_takes_area_from_the_reverse_stroke():
    forward, reverse = piston_forces(10e6, 0.2, 0.1)
    assert (forward, reverse) == pytest.approx((1e5 * math.pi, 0.75e5 * math.pi))


@pytest.mark.parametrize("seed", range(20))
def test_driving_work_equals_useful_plus_friction_work(seed):
    pump = random_pump(seed)
    turn = run_turn(pump, stribeck)
    outer, inner = crank.kinematics(pump.machine, np.array(pump.machine.dead_centres)).position
    useful = len(pump.crank_angles) * (pump.forward_force + pump.reverse_force) * (outer - inner)
    friction = turn.mean(turn.friction_power) * math.tau / pump.speed
    assert turn.mean(turn.torque) * math.tau == pytest.approx(useful + friction, rel=1e-5)
    assert turn.mean(turn.useful_power) * math.tau / pump.speed == pytest.approx(useful, rel=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_power_balances_at_every_angle(seed):
    pump = random_pump(seed)
    turn, machine = run_turn(pump, stribeck, 200), pump.machine
    rise = machine.crank.mass * machine.crank.centre * np.cos(turn.crank_angle) * pump.sense
    rise = rise * pump.speed + machine.rod.mass * turn.motion.rod_centre_velocity.imag
    power = turn.useful_power + turn.friction_power + GRAVITY * rise.sum(axis=0)
    assert turn.resisting_torque * pump.speed == pytest.approx(power, abs=1e-9 * power.max())


@pytest.mark.parametrize("seed", range(10))
def test_reactions_solve_the_eight_equations_of_the_free_bodies(seed):
    machine = random_pump(seed).machine
    first, rod, slider = machine.crank, machine.rod, machine.slider_mass
    for angle in ANGLES[::3]:
        found = kinetostatics(machine, angle, -9.0, 4e3, 0.2)
        motion = crank.kinematics(machine, angle, -9.0)
        a, axis = motion.pin, np.exp(1j * motion.rod_angle)
        centre = first.centre * np.exp(1j * angle)
        to_a, to_b = -rod.centre * axis, (machine.rod_length - rod.centre) * axis
        drag = -0.2 * np.sign(motion.velocity) * np.sign(found.guide)
        equations = [  # in R01, R12, R23 (x and y), R03 and the torque; moments about mass centres
            ([1, 0, -1, 0, 0, 0, 0, 0], -first.mass * 81 * centre.real),
            ([0, 1, 0, -1, 0, 0, 0, 0], first.mass * (GRAVITY - 81 * centre.imag)),
            ([centre.imag, -centre.real, (a - centre).imag, -(a - centre).real, 0, 0, 0, 1], 0),
            ([0, 0, 1, 0, -1, 0, 0, 0], rod.mass * motion.rod_centre_acceleration.real),
            ([0, 0, 0, 1, 0, -1, 0, 0], rod.mass * (motion.rod_centre_acceleration.imag + GRAVITY)),
            (
                [0, 0, -to_a.imag, to_a.real, to_b.imag, -to_b.real, 0, 0],
                rod.inertia * motion.rod_acceleration,
            ),
            ([0, 0, 0, 0, 1, 0, drag, 0], slider * motion.acceleration - 4e3),
            ([0, 0, 0, 0, 0, 1, 1, 0], slider * GRAVITY),
        ]
        solved = np.linalg.solve(*zip(*equations, strict=True))
        joints = [found.main_bearing, found.crank_pin, found.wrist_pin]
        assert joints == pytest.approx(solved[0:6:2] + 1j * solved[1:6:2], rel=1e-9)
        assert [found.guide, -found.torque] == pytest.approx(solved[6:], rel=1e-9)


def test_two_cylinders_add_their_torques_a_quarter_turn_apart():
    single = worn_turn(2e-3, 0.09)
    duplex = run_turn(replace(single.pump, crank_angles=(0.3, 0.3 + math.pi / 2)), lambda _: 0.09)
    expected = sum(
        np.interp(duplex.angle + lead, single.angle, single.torque, period=math.tau)
        for lead in (0, math.pi / 2)
    )
    assert duplex.torque == pytest.approx(expected, rel=1e-6)


def test_friction_shifts_the_reaction_towards_the_leading_edge():
    turn = worn_turn(0.0, 0.09)
    shift = reaction_shift(turn.forces, 0.2)
    assert shift == pytest.approx(0.09 * 0.2 * np.sign(turn.motion.velocity))


def test_the_slider_locks_where_the_rod_enters_the_friction_cone():
    machine = crank.SliderCrank(0.6, 1.0)  # tan φ₂ reaches 3/4
    assert friction_angle(1.0) == pytest.approx(math.pi / 4)
    assert self_locking_margin(machine, 4 / 3) == pytest.approx(0, abs=1e-12)
    forces = kinetostatics(machine, math.pi / 2, -1.0, -1e3, np.array([1.33, 1.34, np.inf]))
    assert forces.locked.tolist() == [False, True, True]
    assert forces.guide[0] == pytest.approx(1e3 * 0.75 / (1 - 1.33 * 0.75))


def test_guide_life_matches_wearing_it_step_by_step():
    pump = replace(DRILLING_PUMP, reverse_force=0.0)

    def wear_per_turn(offset):
        return 1e-15 * run_turn(pump.worn(offset), stribeck, 720).guide_load_path() / 0.05

    turns = guide_life(wear_per_turn, 1e-3, 20e-3)
    offset = 1e-3
    for _ in range(50):
        offset += wear_per_turn(offset + wear_per_turn(offset) * turns / 100) * turns / 50
    assert offset == pytest.approx(20e-3, rel=1e-5)
    assert turns < 0.96 * 19e-3 / wear_per_turn(1e-3)


def test_a_rod_that_is_too_short_is_refused():
    with pytest.raises(ForecastError, match="cannot turn"):
        crank.SliderCrank(0.2, 0.204, offset=5e-3)
