"""Pressure, PV, heat and the oil film of a plain bearing."""

import math

import pytest
from pytest import approx

from tests.forecasts.life_cases import (
    BRONZE_DISTANCE,
    BRONZE_SPEED,
    BRONZE_TIME,
    bronze,
    note,
    pooled_archard,
    value,
)
from tribofit.errors import StudyError
from tribofit.machines.oil_film import Journal

pytestmark = pytest.mark.filterwarnings("error")
POM = {"bushing": {"modulus": "3.2 GPa", "poisson": 0.38}, "limit_radial_clearance": "0.5 mm"}
FRICTION = {"model": "coulomb", "f_c": 0.1}
STARTS = {"per_day": 10, "run_up": "2 s", "run_down": "20 s"}
OILED = {"viscosity": "30 mPa*s", "starts": STARTS}


def cautions(result):
    return [each.code for each in result.notes if each.severity == "caution"]


def test_pressure_pv_and_heat_are_always_given():
    result = bronze()
    assert value(result, "mean_pressure") == approx(1e6)
    assert value(result, "pv") == approx(0.7854e6, rel=1e-5)
    assert value(result, "friction_heat_upper_bound") == approx(0.5 * 2000 * BRONZE_SPEED)
    assert "friction_heat" not in result.results
    assert "only an upper bound" in note(result, "friction-heat")


def test_the_heat_takes_the_friction_law_or_else_the_wear_tests():
    tests = pooled_archard(5, friction_coefficient=(0.18, 0.2, "1"))
    measured, stated = bronze(wear=tests), bronze(wear=tests, friction=FRICTION)
    assert value(measured, "friction_heat") == approx(0.2 * 2000 * BRONZE_SPEED)
    assert "of the wear tests (0.2)" in note(measured, "friction-heat")
    assert value(stated, "friction_heat") == approx(0.1 * 2000 * BRONZE_SPEED)
    assert "by the friction law" in note(stated, "friction-heat")


def test_each_figure_is_that_of_its_own_worst_step():
    duty = [{"share": 0.9, "load": "4 kN", "speed": "30 rpm"}, {"share": 0.1}]
    result = bronze(duty=duty, friction=FRICTION)
    assert value(result, "mean_pressure") == approx(2e6)
    assert value(result, "pv") == approx(1e6 * BRONZE_SPEED)
    assert value(result, "friction_heat") == approx(200 * BRONZE_SPEED)


def test_a_polymer_that_would_melt():
    keys = {"load": "4 kN", "speed": "3000 rpm", "friction": {"model": "coulomb", "f_c": 0.14}}
    result = bronze(**POM, **keys)
    assert value(result, "pv") == approx(15.7e6, rel=1e-3)
    assert value(result, "friction_heat") == approx(4400, rel=1e-3)
    assert result.notes[0].code == "impossible-pv" and "polymers" in result.notes[0]
    assert not note(bronze(**POM, **keys, limit_pv="20 MPa*m/s"), "impossible-pv")


def test_bronze_that_would_yield():
    slow = {"speed": "1 rpm", "limit_radial_clearance": "3 mm"}
    assert "impossible-pressure" in cautions(bronze(**slow, load="604 kN"))
    # A loose fit concentrates a mean pressure that its maker would allow.
    loose = slow | {"load": "140 kN", "radial_clearance": "1 mm"}
    assert value(bronze(**loose), "start_peak_pressure") == approx(302e6, rel=0.02)
    assert cautions(bronze(**loose)) == ["impossible-pressure"]
    assert cautions(bronze(**loose, limit_pressure="100 MPa")) == ["impossible-pressure"]
    assert bronze(**loose, limit_pressure="300 MPa").verdict == "ok"


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"load": "100 kN", "speed": "5 rpm", "radial_clearance": "0.15 mm"},  # a pin at 50 MPa
        {"load": "4 kN", "speed": "500 rpm"},  # greased bronze at 2.6 MPa·m/s
        POM | {"load": "1 kN", "speed": "60 rpm"},
        POM | {"load": "15 kN", "speed": "1 rpm", "radial_clearance": "0.4 mm"},
    ],
)
def test_sound_duties_are_ok(keys):
    assert cautions(bronze(**keys | {"limit_radial_clearance": "1 mm"})) == []


@pytest.mark.parametrize(
    ("key", "under", "over"),
    [
        ("pressure", "0.99 MPa", "1.01 MPa"),
        ("pv", "0.78 MPa*m/s", "0.79 N/mm^2*m/s"),
        ("temperature", "108 degC", "109 degC"),  # 30 °C + 157 W / (2 W/K)
    ],
)
def test_a_stated_limit_is_held(key, under, over):
    keys = {"friction": FRICTION, "cooling": "2 W/K", "ambient_temperature": "30 degC"}
    assert cautions(bronze(**keys, **{f"limit_{key}": under})) == [f"over-limit-{key}"]
    within = bronze(**keys, **{f"limit_{key}": over})
    assert within.verdict == "ok" and note(within, f"within-limit-{key}")


def test_a_limit_on_temperature_needs_no_stated_cooling():
    result = bronze(friction=FRICTION, limit_temperature="80 degC")
    fin = math.sqrt(20 * math.pi * 0.05 * 45 * math.pi * 0.025**2)  # √(hPkA)
    rise = 200 * BRONZE_SPEED / (20 * 20 * 0.05 * 0.04 + 2 * fin)
    assert value(result, "running_temperature") == approx(293.15 + rise)
    assert cautions(result) == ["over-limit-temperature"] and note(result, "cooling-assumed")
    assert "running_temperature" not in bronze(friction=FRICTION).results
    assert cautions(bronze(**POM, temperature="400 degC")) == ["impossible-temperature"]


def test_a_design_answer_over_a_limit_is_flagged():
    result = bronze(target_life="100 h", limit_pressure="2 MPa")
    assert note(result, "over-limit-pressure").startswith("At load_for_target.")


def test_a_shaft_that_floats_is_told_what_to_state():
    result = bronze(viscosity="30 mPa*s")
    assert value(result, "short_bearing_eccentricity") == approx(0.74104, abs=5e-6)
    assert value(result, "short_bearing_film_thickness") == approx(12.948e-6, abs=5e-10)
    assert 3e-6 < value(result, "film_thickness") < 12.948e-6
    assert value(result, "life_time") == approx(BRONZE_TIME)
    assert cautions(result) == ["shaft-floats"] and "starts = {" in result.notes[0]
    assert value(result, "friction_heat") < 0.02 * 2000 * BRONZE_SPEED


def test_the_viscosity_that_would_float_the_shaft_is_named():
    needed = note(bronze(), "could-float").numbers["viscosity"]
    assert note(bronze(viscosity=f"{1.01 * needed} Pa*s"), "shaft-floats")
    thin = bronze(viscosity=f"{0.99 * needed} Pa*s")
    assert thin.verdict == "ok" and note(thin, "no-oil-film")


def test_the_life_of_a_floating_bearing_is_that_of_its_starts_and_stops():
    result = bronze(**OILED)
    lift_off = 2000 / Journal(0.025, 0.04, 62.5e-6, 0.03).capacity(1 - 3 / 62.5)
    slid = 0.025 * lift_off / 2 * 22 * lift_off / (10 * math.pi)  # mean speed times time
    assert value(result, "sliding_per_start") == approx(slid)
    assert value(result, "life_starts") == approx(BRONZE_DISTANCE / slid)
    assert value(result, "life_time") == approx(BRONZE_DISTANCE / slid * 8640)
    assert result.verdict == "ok"
    unloaded = bronze(**OILED | {"starts": STARTS | {"load": "1 kN"}})
    assert value(unloaded, "life_time") == approx(8 * value(result, "life_time"), rel=2e-3)


def test_a_scatter_of_load_counts_three_times_in_a_start():
    result = bronze(**OILED, load_scatter=0.1)
    ratio = value(result, "b10_time") / value(result, "life_time")
    assert ratio == approx(math.exp(-1.28155 * math.hypot(0.3, 0.3)), rel=3e-3)


def test_a_step_too_slow_to_float_wears_as_well():
    duty = [{"share": 0.99}, {"share": 0.01, "speed": "3 rpm"}]
    starts = 1 / value(bronze(**OILED), "life_time")
    assert 1 / value(bronze(**OILED, duty=duty), "life_time") == approx(starts + 1e-4 / BRONZE_TIME)


def test_a_hot_step_thins_the_oil():
    oil = {"viscosity_40": "46 cSt", "viscosity_100": "6.8 cSt", "speed": "200 rpm"}
    duty = [{"share": 0.5, "temperature": f"{celsius} degC"} for celsius in (40, 100)]
    assert "in 1 of the duty's 2 loaded steps" in note(bronze(**oil, duty=duty), "shaft-floats")


def test_a_film_that_wear_would_break():
    assert cautions(bronze(**OILED, limit_radial_clearance="1 mm")) == ["film-lost-with-wear"]


def test_a_film_lifts_the_ceiling_on_pv():
    fast = {"speed": "6000 rpm", "load": "4 kN"}
    assert cautions(bronze(**fast)) == ["impossible-pv"]
    assert cautions(bronze(**fast, **OILED)) == []


def test_the_load_for_a_target_counts_the_later_lift_off():
    load = value(bronze(**OILED, target_life="1e6 h"), "load_for_target")
    assert value(bronze(**OILED, load=f"{load} N"), "b10_time") == approx(3.6e9)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"starts": STARTS}, "needs its viscosity"),
        ({"lift_off_film": "2 um"}, "needs its viscosity"),
        ({"viscosity_40": "46 cSt"}, "viscosity_100 and temperature"),
        (OILED | {"lift_off_film": "3 mm"}, "less than radial_clearance"),
        (OILED | {"starts": STARTS | {"per_day": 5000}}, "more than the whole day"),
        ({"limit_pv": "2 MPa"}, "cannot be converted"),
    ],
)
def test_mistakes_are_refused(keys, message):
    with pytest.raises(StudyError, match=message):
        bronze(**keys)
