import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate

from tests.machines.bearing_simulation import ANGLES, ARC, bushing_wear, shaft_wear
from tribofit.machines import bearing

RADIUS, CLEARANCE, LINE_LOAD = 0.025, 50e-6, 2000 / 0.04
MODULUS = bearing.contact_modulus(210e9, 0.3, 110e9, 0.34)
START = bearing.hertz_angle(LINE_LOAD, MODULUS, CLEARANCE)
ARCHARD_RATE = 1e-17 * LINE_LOAD / RADIUS


def power_rate(m, line_load=LINE_LOAD):
    return 1e-11 * (line_load / RADIUS / 1e6) ** m


def test_hertz_start_of_the_bronze_bushing():
    assert np.degrees(START) == approx(7.21054, abs=5e-6)


@pytest.mark.parametrize(
    ("limit", "exact", "published"),
    [
        (60e-6, 371_791.9, 663_043.8),
        (100e-6, 3_067_586.5, 3_821_291.6),
        (250e-6, 14_665_152.6, 8_553_996.7),
    ],
)
def test_reference_distances(limit, exact, published):
    arguments = CLEARANCE, START, bearing.worn_angle(CLEARANCE, limit), ARCHARD_RATE
    assert bearing.bushing_distance(*arguments) == approx(exact, abs=0.05)
    assert bearing.published_distance(*arguments) == approx(published, abs=0.05)


def test_reference_distance_of_the_power_law():
    distance = bearing.bushing_distance(CLEARANCE, START, np.pi / 3, power_rate(1.3), 1.3)
    assert distance == approx(2_767_855.1, abs=0.05)


@given(st.floats(0.1, 5), st.floats(1.01, 200))
def test_power_law_matches_adaptive_integration(m, opening):
    def slope(angle):
        arc = integrate.quad(lambda a: np.cos(a) ** (1 + 1 / m), -angle, angle)[0]
        return np.sin(angle) / np.cos(angle) ** 2 * arc**m

    end = bearing.worn_angle(1.0, opening)
    expected = integrate.quad(slope, 0.05, end, epsabs=0)[0]
    assert bearing.bushing_distance(1.0, 0.05, end, 1.0, m) == approx(expected, rel=1e-5)


def test_many_draws_give_what_each_gives_alone():
    exponents = np.linspace(0.5, 2, 5001)
    together = bearing.bushing_distance(CLEARANCE, START, 1.0, 1.0, exponents)
    alone = [bearing.bushing_distance(CLEARANCE, START, 1.0, 1.0, m) for m in exponents[::1000]]
    assert together[::1000] == approx(alone, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("m", "limit"), [(1.0, 60e-6), (1.0, 100e-6), (1.0, 250e-6), (1.3, 100e-6), (0.6, 250e-6)]
)
def test_bushing_agrees_with_a_time_stepped_simulation(m, limit):
    end = bearing.worn_angle(CLEARANCE, limit)
    distance = bearing.bushing_distance(CLEARANCE, 0.0, end, power_rate(m), m)
    depth, pressure = bushing_wear(RADIUS, CLEARANCE, [LINE_LOAD], 1e-11, m, distance)
    assert depth[0] == approx(limit - CLEARANCE, rel=0.005)
    assert ANGLES[depth > 0].max() == approx(end, rel=0.01)
    assert pressure[0] == approx(bearing.worn_pressure(LINE_LOAD, RADIUS, end, m), rel=0.01)
    normal_force = RADIUS * ARC * pressure.sum()
    assert normal_force / LINE_LOAD == approx(bearing.worn_normal_force_ratio(end, m), rel=0.01)


def test_the_simulation_rules_out_the_published_approximation():
    end = bearing.worn_angle(CLEARANCE, 60e-6)
    distance = bearing.published_distance(CLEARANCE, 0.0, end, ARCHARD_RATE)
    depth, _ = bushing_wear(RADIUS, CLEARANCE, [LINE_LOAD], 1e-11, 1.0, distance)
    assert depth[0] > 1.4 * 10e-6


@pytest.mark.parametrize(("m", "modulus"), [(1.0, MODULUS), (1.3, MODULUS), (1.0, 2e9), (0.7, 2e9)])
def test_shaft_agrees_with_a_time_stepped_simulation(m, modulus):
    distance = bearing.shaft_distance(CLEARANCE, 150e-6, modulus, [(LINE_LOAD, power_rate(m))], m)
    lost = shaft_wear(RADIUS, CLEARANCE, LINE_LOAD, modulus, 1e-11, m, distance)
    assert lost == approx(100e-6, rel=0.005)


def test_shaft_in_a_narrow_contact_loses_k_q_a_turn():
    distance = bearing.shaft_distance(CLEARANCE, 100e-6, 1e18, [(LINE_LOAD, ARCHARD_RATE)])
    assert distance / (2 * np.pi * RADIUS) == approx(50e-6 / (1e-17 * LINE_LOAD))


def test_hertz_pressure_carries_the_load():
    angle = 0.7
    peak = bearing.hertz_pressure(LINE_LOAD, RADIUS, angle)

    def pressure(a):
        return peak * np.sqrt(1 - (np.sin(a) / np.sin(angle)) ** 2)

    carried = RADIUS * integrate.quad(lambda a: pressure(a) * np.cos(a), -angle, angle)[0]
    summed = RADIUS * integrate.quad(pressure, -angle, angle)[0]
    assert carried == approx(LINE_LOAD)
    assert summed / LINE_LOAD == approx(bearing.hertz_normal_force_ratio(angle))


def test_an_arc_beyond_hertz_is_held():
    assert np.degrees(bearing.hertz_angle(LINE_LOAD, 1e6, CLEARANCE)) == approx(60)
