import math

import numpy as np
import pytest
from scipy import integrate, interpolate, linalg

from tests.machines.sample_machines import EQUAL_BARS, random_pump
from tribofit.machines import drive
from tribofit.machines.pump import run_turn
from tribofit.machines.slider_crank import reduced_inertia, reduced_inertia_slope

ANGLE = np.linspace(0, math.tau, 3601)


def test_a_constant_inertia_gives_the_textbook_flywheel():
    work = drive.excess_work(ANGLE, 500 + 300 * np.sin(2 * ANGLE))
    swing, inertia = 300.0, np.full_like(ANGLE, 4.0)  # ΔW = 2 · 300 / 2
    needed = drive.flywheel_inertia(inertia, work, 10.0, 0.02)
    assert needed + 4 == pytest.approx(swing / (0.02 * 100), rel=1e-5)
    assert drive.speed_fluctuation(inertia, work, 10.0) == pytest.approx(swing / 400, rel=1e-5)
    assert drive.speed_fluctuation(inertia, work, 1.0) == drive.STALLED


def test_a_coasting_mechanism_keeps_its_energy():
    inertia = reduced_inertia(EQUAL_BARS, ANGLE)
    speed = drive.shaft_speed(inertia, 0 * ANGLE, 5.0)
    assert np.ptp(inertia * speed**2) == pytest.approx(0, abs=1e-9)
    assert (speed.max() + speed.min()) / 2 == pytest.approx(5.0)


@pytest.mark.parametrize("seed", range(4))
def test_the_sized_flywheel_holds_the_limit_in_a_simulation_over_time(seed):
    pump = random_pump(seed)
    turn = run_turn(pump, lambda _: 0.1, 3600)
    work = drive.excess_work(turn.angle, turn.resisting_torque)
    links = reduced_inertia(pump.machine, turn.crank_angle).sum(axis=0)
    inertia = links + drive.flywheel_inertia(links, work, pump.speed, 0.1)
    expected = drive.shaft_speed(inertia, work, pump.speed)

    slope = pump.sense * reduced_inertia_slope(pump.machine, turn.crank_angle).sum(axis=0)
    excess = turn.mean(turn.resisting_torque) - turn.resisting_torque
    table = interpolate.make_interp_spline(turn.angle, np.c_[inertia, slope, excess], k=1)

    def motion(_, state):
        here, change, torque = table(state[0] % math.tau)
        return state[1], (torque - change * state[1] ** 2 / 2) / here

    times = np.linspace(0, 1.05 * math.tau / pump.speed, 2000)
    angle, speed = integrate.odeint(motion, [0, expected[0]], times, tfirst=True, rtol=1e-7).T
    assert np.ptp(speed) / pump.speed == pytest.approx(0.1, rel=1e-3)
    assert speed == pytest.approx(np.interp(angle % math.tau, turn.angle, expected), rel=1e-4)


def test_harmonics_of_a_rectified_sine():
    found = drive.harmonics(ANGLE, np.abs(np.sin(ANGLE)), 4)
    assert found == pytest.approx([0, 4 / (3 * math.pi), 0, 4 / (15 * math.pi)], abs=1e-6)


def test_two_inertias_vibrate_as_one_reduced_inertia():
    reduced = 3 * 6 / (3 + 6)
    natural, ratio = math.sqrt(800 / reduced), 8 / (2 * math.sqrt(800 * reduced))
    found = np.ravel(drive.chain_modes([3, 6], [800], [8]))
    assert found == pytest.approx([natural, natural * math.sqrt(1 - ratio**2), ratio])


@pytest.mark.parametrize("seed", range(10))
def test_modes_of_a_random_chain_match_the_full_matrices(seed):
    rng = np.random.default_rng(seed)
    inertias = 10 ** rng.uniform(-1, 2, 2 + seed % 4)
    springs = 10 ** rng.uniform(4, 6, len(inertias) - 1)
    matrix = np.diag(np.r_[springs, 0] + np.r_[0, springs]) - np.diag(springs, 1)
    squares = linalg.eigh(matrix, np.diag(inertias), lower=False, eigvals_only=True)
    natural = np.sqrt(squares[1:])

    # Damping in proportion to stiffness gives each mode the ratio βω/2; the highest is overdamped.
    beta = 2.02 / natural[-1]
    ratio = np.minimum(beta * natural / 2, 1)
    modes = drive.chain_modes(inertias, springs, beta * springs)
    assert modes.natural == pytest.approx(natural)
    assert modes.damping_ratio == pytest.approx(ratio)
    assert modes.damped == pytest.approx(natural * np.sqrt(1 - ratio**2))


def test_a_resonance_band_spans_the_sweep_and_its_margin():
    assert drive.resonance_band(100, 120, 2, 0.1) == pytest.approx((45, 66))
