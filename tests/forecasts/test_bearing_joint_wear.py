"""Shaft and bushing that wear together."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.forecasts.life_cases import BRONZE_DISTANCE, bronze, pooled_archard, says, value
from tests.machines import bearing_simulation
from tribofit.errors import StudyError
from tribofit.machines.joint_wear import joint_wear

pytestmark = pytest.mark.filterwarnings("error")
RIGID = {name: {"modulus": "1e9 GPa", "poisson": 0.3} for name in ("shaft", "bushing")}


def archard(k_w, scatter=0.3):
    return {"model": "archard", "k_w": f"{k_w} 1/Pa", "scatter": scatter}


def both(bushing, shaft, /, **keys):
    return bronze(wearing="both", wear=bushing, shaft_wear=shaft, **keys)


def test_a_shaft_that_hardly_wears_leaves_the_life_of_the_bushing():
    result = both(archard(1e-17), archard(1e-27))
    assert value(result, "life_distance") == approx(BRONZE_DISTANCE, rel=2e-3)
    assert value(result, "b10_distance") == approx(2_088_457, rel=5e-3)
    assert value(result, "limit_diametral_gap") == approx(150e-6)
    assert value(result, "limit_peak_pressure") == approx(value(bronze(), "limit_peak_pressure"))


def test_a_bushing_that_hardly_wears_leaves_the_life_of_the_shaft():
    result = both(archard(1e-30), archard(1e-17), **RIGID)
    assert value(result, "life_revolutions") == approx(50e-6 / (1e-17 * 5e4), rel=2e-3)
    assert value(result, "limit_diametral_gap") == approx(200e-6, rel=1e-3)
    # An elastic start counts towards the limit here, and takes 0.8 % of the allowed wear.
    elastic, alone = both(archard(1e-30), archard(1e-17)), bronze(wearing="shaft")
    assert value(elastic, "life_time") == approx(value(alone, "life_time"), rel=0.01)
    assert value(elastic, "limit_peak_pressure") == approx(value(alone, "limit_peak_pressure"))


@pytest.mark.parametrize("shaft", [1e-18, 1e-17, 2e-16])
def test_it_agrees_with_a_simulation_through_time(shaft):
    friction = {"model": "coulomb", "f_c": 0.1}
    result = both(archard(1e-17, 0), archard(shaft, 0), friction=friction, **RIGID)
    depth, lost, pressure = bearing_simulation.joint_wear(
        0.025, 50e-6, 5e4, 1e-17, shaft, value(result, "life_distance")
    )
    assert depth + lost == approx(50e-6, rel=3e-3)
    assert value(result, "limit_bushing_wear_depth") == approx(depth, rel=5e-3)
    assert value(result, "limit_shaft_wear_depth") == approx(lost, rel=5e-3)
    assert value(result, "limit_diametral_gap") == approx(100e-6 + 2 * lost + depth, rel=3e-3)
    assert value(result, "limit_peak_pressure") == approx(pressure[0], rel=0.01)
    torque = 0.1 * 0.025**2 * 0.04 * bearing_simulation.ARC * pressure.sum()
    assert value(result, "limit_friction_torque") == approx(torque, rel=0.01)


def test_two_scatters_and_a_load_agree_with_simulated_parts():
    rng = np.random.default_rng(2)
    bushing, shaft, load = np.exp([[0.3], [0.8], [0.1]] * rng.normal(size=(3, 200_000)))
    rate = 5e4 * load / 0.025
    lives = joint_wear(50e-6, 50e-6, 100e-6, 1e-17 * bushing * rate, 3e-17 * shaft * rate).time
    result = both(archard(1e-17), archard(3e-17, 0.8), load_scatter=0.1, b_lives=1, **RIGID)
    found = [value(result, f"{name}_distance") for name in ("life", "b10", "b1")]
    assert found == approx(np.quantile(lives, [0.5, 0.1, 0.01]), rel=0.015)


@pytest.mark.parametrize("fitted", ["bushing", "shaft"])
def test_the_interval_is_that_of_the_law_that_wears(fitted):
    laws = pooled_archard(6), archard(1e-27)
    result = both(*(laws if fitted == "bushing" else laws[::-1]))
    life, b10 = result.results["life_time"], result.results["b10_time"]
    stderr = 0.3 / np.sqrt(6)
    assert life.high / life.value == approx(np.exp(stderr * stats.t.ppf(0.975, 5)), rel=0.02)
    low = stats.nct.ppf(0.025, 5, stats.norm.ppf(0.1) * np.sqrt(6))
    assert b10.low / life.value == approx(np.exp(stderr * low), rel=0.03)
    assert says(result, "only one of the two wear laws")


def test_a_shaft_that_runs_in_opens_the_clearance_at_once():
    law = {"model": "running_in", "k_w": "1e-17 1/Pa", "u_0": "5 um", "s_0": "1 m", "scatter": 0.3}
    result = both(archard(1e-17), law)
    looser = both(archard(1e-17), archard(1e-17), radial_clearance="55 um")
    assert value(result, "life_time") == approx(value(looser, "life_time"))
    shaft = value(looser, "limit_shaft_wear_depth") + 5e-6
    assert value(result, "limit_shaft_wear_depth") == approx(shaft)


def test_one_unknown_scatter_leaves_no_b10():
    result = both(archard(1e-17), pooled_archard(1))
    assert value(result, "b10_time") is None and result.verdict == "caution"


def test_a_gap_on_the_median_path_leaves_the_rest_of_the_median_life():
    laws = archard(1e-17), archard(3e-17)
    whole, part = both(*laws), both(*laws, limit_radial_clearance="80 um")
    age, gap = value(part, "life_time"), value(part, "limit_diametral_gap")
    seen = [{"age": f"{age} s", "diametral_gap": f"{gap} m"}]
    result = both(*laws, inspections=seen, inspection_error="0.2 um")
    assert value(result, "remaining_life_time") == approx(value(whole, "life_time") - age, rel=0.02)


def test_the_coefficient_for_a_target_reaches_it():
    k_w = value(both(archard(1e-17), archard(1e-17), target_life="1000 h"), "k_w_for_target")
    assert value(both(archard(k_w), archard(1e-17)), "b10_time") == approx(3.6e6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"wearing": "both"}, "shaft_wear together"),
        ({"shaft_wear": archard(1e-17)}, "shaft_wear together"),
        (
            {"wearing": "both", "shaft_wear": {"model": "power_wear", "k": 1, "m": 2, "n": 0}},
            "in proportion to the pressure",
        ),
    ],
)
def test_mistakes_are_refused(keys, message):
    with pytest.raises(StudyError, match=message):
        bronze(**keys)
