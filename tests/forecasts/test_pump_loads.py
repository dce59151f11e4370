"""The pump's seals, the moments on its crosshead, its main bearings, and the limits of its shoe."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.forecasts.life_cases import note
from tests.forecasts.machine_cases import PUMP, values
from tribofit.errors import StudyError
from tribofit.forecasts import forecast, parse_forecast
from tribofit.machines.crank_forces import shoe_moment
from tribofit.machines.pump import run_turn

pytestmark = pytest.mark.filterwarnings("error")

FORCE, TURNS, GRAVITY = 25e6 * math.pi * 0.13**2 / 4, 65 / 60, 9.80665
FRICTIONLESS = {"friction": {"model": "coulomb", "f_c": 0}}
SEALS = {
    "piston_rod_diameter": "70 mm",
    "piston_seal": {"friction": 0.05, "width": "20 mm", "force": "500 N"},
    "rod_seal": {"friction": 0.1, "width": "30 mm"},
}
OVERHANG = {
    "piston_rod": {"mass": "40 kg", "centre": "0.7 m"},
    "piston": {"mass": "15 kg", "centre": "1.4 m"},
}
MOMENT = GRAVITY * (40 * 0.7 + 15 * 1.4)
MASSES = {"crank": {"mass": "450 kg"}, "rod": {"mass": "520 kg"}, "slider_mass": "300 kg"}


def pump(**keys):
    return forecast("crank_pump", **PUMP | keys)


def turn_of(**keys):
    return run_turn(parse_forecast({"kind": "crank_pump", **PUMP, **keys}).pump(), lambda v: 0.09)


def test_seals_lose_their_force_times_the_stroke():
    piston = 500 + 0.05 * 25e6 * math.pi * 0.13 * 0.02
    rod = 0.1 * 25e6 * math.pi * 0.07 * 0.03
    found, bare = values(pump(**SEALS)), values(pump(piston_rod_diameter="70 mm"))
    assert found["seal_power_loss"] == approx((2 * piston + rod) * 0.4 * TURNS)
    assert found["useful_power"] == approx(bare["useful_power"])
    losses = found["seal_power_loss"] + found["guide_power_loss"]
    assert found["efficiency"] == approx(1 / (1 + losses / found["useful_power"]))
    assert found["max_guide_reaction"] == approx(56_956.1 * (1 + piston / FORCE))
    plunger = values(pump(piston_seal=SEALS["piston_seal"], double_acting=False))
    assert plunger["seal_power_loss"] == approx((piston + 500) * 0.4 * TURNS)


def test_the_torque_from_the_joint_forces_balances_the_power():
    keys = SEALS | OVERHANG | MASSES | {"crank_angles": ["0 deg", "90 deg"], "guide_wear": "3 mm"}
    turn = turn_of(**keys)
    assert values(pump(**keys))["mean_torque"] == approx(turn.mean(turn.torque), rel=1e-6)
    dynamics = forecast("crank_dynamics", **PUMP | keys, flywheel_inertia="9000 kg*m^2")
    assert values(dynamics)["mean_torque"] == approx(turn.mean(turn.torque), rel=1e-6)


@pytest.mark.parametrize("rotation", ["over", "under"])
def test_the_moments_on_the_crosshead_balance_about_another_point(rotation):
    turn = turn_of(**OVERHANG, **SEALS, slider_mass="300 kg", rotation=rotation)
    forces = turn.forces
    # About the point on the lower guide that lies 1 m behind the wrist pin.
    along = forces.wrist_pin.real + turn.piston_force + turn.seal_force
    along = along - 355 * turn.motion.acceleration
    weights = GRAVITY * (300 * 1 + 40 * 1.7 + 15 * 2.4)
    at = 1 + shoe_moment(forces, 0.2, MOMENT) / forces.guide
    friction_height = np.where(forces.guide > 0, 0, 0.4)
    moment = forces.wrist_pin.imag - 0.2 * along - weights + at * forces.guide
    assert moment - friction_height * forces.friction == approx(0, abs=1e-6)


def test_the_overhang_loads_the_edge_of_the_shoe():
    shoe = {"shoe_area": "0.1 m^2", "shoe_height": "0.2 m", "shoe_length": "0.45 m"}
    result = pump(**OVERHANG, **shoe, **FRICTIONLESS, speed="0.01 rpm")
    found, load = values(result), 56_089.6 + 55 * GRAVITY
    assert found["overhang_moment"] == found["max_crosshead_moment"] == approx(MOMENT)
    assert found["max_shoe_edge_pressure"] == approx(load / 0.1 + MOMENT / (0.1 * 0.45 / 6))
    assert note(result, "overhang-lifts-shoe").severity == "ok"
    light = pump(**OVERHANG, **shoe, pressure="2 MPa")
    assert light.notes[0].code == "overhang-lifts-shoe" and light.verdict == "caution"


def test_the_main_bearings_hold_the_whole_pump():
    turn = turn_of(**MASSES, **SEALS, crank_angles=["0 deg", "90 deg", "200 deg"])
    motion, forces = turn.motion, turn.forces
    inertia = -450 * turn.pump.speed**2 * motion.pin / 2 + 300 * motion.acceleration
    inertia = inertia + 520 * motion.rod_centre_acceleration
    outside = turn.piston_force + turn.seal_force + forces.friction
    outside = outside + 1j * (forces.guide - 1270 * GRAVITY)
    assert turn.main_bearing_load() == approx((inertia - outside).sum(axis=0))


def test_cranks_in_step_add_up_and_share_by_the_lever_rule():
    shaft = {"main_bearing_span": "1 m", "crank_positions": ["0.2 m", "0.5 m"]}
    found = values(pump(crank_angles=["0 deg", "0 deg"], **shaft))
    shares = [
        found[f"max_{name}_main_bearing_reaction"] / found["max_main_bearing_reaction"]
        for name in ("total", "first", "second")
    ]
    assert shares == approx([2, 1.3, 0.7])
    # Opposed cranks cancel along the cylinders, and both rods press upwards on the shaft.
    opposed = values(pump(crank_angles=["0 deg", "180 deg"], **FRICTIONLESS))
    assert opposed["max_total_main_bearing_reaction"] == approx(2 * 56_089.6, rel=1e-6)


def test_pressure_pv_and_heat_of_one_shoe():
    result = pump(shoe_area="0.1 m^2", crank_angles=["0 deg", "90 deg"], cooling="50 W/K")
    found = values(result)
    assert found["guide_friction_heat"] == approx(3201.87 * TURNS, rel=2e-6)
    assert found["mean_guide_pv"] == approx(35_576 * TURNS / 0.1, rel=2e-5)
    assert found["running_temperature"] == approx(293.15 + 3201.87 * TURNS / 50)
    assert result.verdict == "ok"
    assert note(pump(), "limits-not-checked")


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"limit_pressure": "0.5 MPa"}, "over-limit-pressure"),
        ({"limit_pv": "0.3 MPa*m/s"}, "over-limit-pv"),
        ({"limit_temperature": "80 degC", "cooling": "50 W/K"}, "over-limit-temperature"),
        ({"limit_temperature": "80 degC", "temperature": "90 degC"}, "over-limit-temperature"),
        ({"shoe_area": "20 cm^2"}, "impossible-pv"),
        ({"shoe_area": "100 mm^2", "speed": "0.1 rpm"}, "impossible-pressure"),
    ],
)
def test_an_overloaded_shoe(keys, code):
    result = pump(**{"shoe_area": "0.1 m^2"} | keys)
    assert [each.code for each in result.notes if each.severity == "caution"] == [code]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"piston_seal": {"friction": 0.1}}, "its friction and its width"),
        ({"rod_seal": SEALS["rod_seal"]}, "piston_rod_diameter"),
        ({"main_bearing_span": "1 m"}, "crank_positions"),
        ({"limit_pv": "1 MPa*m/s"}, "shoe_area"),
        ({"limit_temperature": "80 degC"}, "its cooling"),
        ({"median_within": 1.5}, "needs a law under wear"),
    ],
)
def test_a_key_that_cannot_act_is_refused(keys, message):
    with pytest.raises(StudyError, match=message):
        pump(**keys)
