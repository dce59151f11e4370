import tomllib

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.forecasts.life_cases import (
    BRONZE_DISTANCE,
    BRONZE_SPEED,
    BRONZE_TIME,
    bronze,
    pooled_archard,
    says,
    value,
)
from tests.forecasts.machine_cases import fitted
from tests.machines.bearing_simulation import bushing_wear
from tribofit.errors import ForecastError, StudyError
from tribofit.forecasts import forecast
from tribofit.results import Fit, Quantity, Uncertainty

pytestmark = pytest.mark.filterwarnings("error")
RIGID = {name: {"modulus": "1e9 GPa", "poisson": 0.3} for name in ("shaft", "bushing")}
POWER = {"model": "power_wear", "k": 1e-11, "m": 1.3, "n": 0, "scatter": 0.3}
Z_10 = stats.norm.ppf(0.1)


def uncertain_power_law():
    best = {"k": 1e-11, "m": 1.3, "n": 0.0, "scatter": 0.3}
    return Fit(
        model="power_wear",
        parameters={name: Quantity(value=number, unit="1") for name, number in best.items()},
        uncertainty=Uncertainty(
            names=["k", "m"], covariance=[[0.01, 0], [0, 0.01]], dof=8, logarithmic=["k"]
        ),
    )


def test_reference_bushing():
    result = bronze()
    assert value(result, "life_distance") == approx(3_067_586.5, abs=0.05)
    assert value(result, "life_revolutions") == approx(19_528_862, abs=0.5)
    assert value(result, "life_time") / 3600 == approx(1084.94, abs=0.005)
    assert value(result, "b10_distance") == approx(2_088_457, abs=0.5)
    assert value(result, "b10_time") / value(result, "life_time") == approx(0.68081, abs=5e-6)
    assert value(result, "limit_diametral_gap") == approx(150e-6)
    assert np.degrees(value(result, "start_contact_half_angle")) == approx(7.21054, abs=5e-6)
    assert result.verdict == "ok"
    assert result.results["life_time"].low is None and says(result, "stated, not fitted")


def test_published_method_says_how_far_it_is_off():
    result = bronze(method="published")
    assert value(result, "life_distance") == approx(3_821_291.6, abs=0.05)
    assert result.verdict == "caution" and "1.25 times" in result.notes[0]


def test_soft_bushing_of_the_reference_study(samples):
    study = tomllib.loads((samples / "studies/pps_bushing.toml").read_text(encoding="utf-8"))
    result = forecast(**study["forecast"]["bushing"] | {"wear": pooled_archard(3, k_w=1e-13)})
    assert value(result, "life_distance") * 1e-13 == approx(2.85e-10, abs=0.005e-10)
    assert says(result, "Hertz's theory of a narrow contact is only approximate")


def test_a_bushing_beyond_hertz_gets_a_life_and_a_caution():
    soft = {"modulus": "0.3 GPa", "poisson": 0.45}
    result = bronze(bushing=soft, limit_radial_clearance="0.5 mm")
    rigid = bronze(**RIGID, limit_radial_clearance="0.5 mm")
    assert 0.9 < value(result, "life_time") / value(rigid, "life_time") < 1
    assert result.verdict == "caution" and "no longer holds" in result.notes[0]
    with pytest.raises(ForecastError, match=r"at its limit from the start.*Hertz"):
        bronze(bushing=soft, limit_radial_clearance="80 um")


def test_power_law_and_its_exponent_of_speed():
    assert value(bronze(wear=POWER), "life_distance") == approx(2_767_855.1, abs=0.05)
    slowed = value(bronze(wear=POWER | {"n": 0.5}), "life_distance")
    assert slowed == approx(2_767_855.1 / BRONZE_SPEED**0.5)


def test_energy_wear_is_archard_with_alpha_times_friction():
    wear = {"model": "energy_wear", "alpha": "1e-16 m^3/J"}
    result = bronze(wear=wear, friction={"model": "coulomb", "f_c": 0.1})
    assert value(result, "life_distance") == approx(BRONZE_DISTANCE)


def test_rowe_is_archard_on_the_bare_share():
    wear = {"model": "rowe", "k_0": "1e-17 1/Pa", "v_0": "1e4 m/s", "energy": "30 kJ/mol"}
    bare = 1 - np.exp(-1e4 / BRONZE_SPEED * np.exp(-3e4 / (8.314462618 * 353.15)))
    result = bronze(wear=wear, temperature="80 degC")
    assert value(result, "life_distance") == approx(BRONZE_DISTANCE / bare)


def test_running_in_skips_the_first_of_the_wear():
    wear = {"model": "running_in", "k_w": "1e-17 1/Pa", "u_0": "10 um", "s_0": "100 m"}
    result = bronze(wear=wear, **RIGID)
    assert value(result, "life_distance") == approx(3_067_586.5 - 371_791.9, rel=1e-4)


def test_running_in_by_volume_is_not_taken_for_a_depth():
    fit = pooled_archard(3).model_copy(update={"model": "running_in"})
    fit.parameters |= {"u_0": Quantity(value=1e-9, unit="m^3"), "s_0": Quantity(value=100)}
    with pytest.raises(ForecastError, match="fitted as a volume"):
        bronze(wear=fit)


def test_wearing_shaft():
    result = bronze(wearing="shaft", **RIGID)
    assert value(result, "life_revolutions") == approx(50e-6 / (1e-17 * 5e4))
    assert value(result, "limit_diametral_gap") == approx(200e-6)


def test_duty_cycle_agrees_with_a_simulation_that_alternates_its_loads():
    # Half the speed for twice the time: each load gets half of the distance.
    duty = [
        {"share": "20 %", "load": "4 kN"},
        {"share": 0.4, "load": "1 kN", "speed": "150 rpm"},
        {"share": 0.4, "speed": "0 rpm"},
    ]
    result = bronze(wear=POWER, duty=duty, **RIGID)
    distance = value(result, "life_distance")
    depth, _ = bushing_wear(0.025, 50e-6, [1e5, 2.5e4], 1e-11, 1.3, distance, steps=600)
    assert depth[0] == approx(50e-6, rel=0.01)
    assert value(result, "life_time") == approx(distance / (0.4 * BRONZE_SPEED))


def test_a_step_at_rest_needs_neither_load_nor_temperature():
    wear = {"model": "rowe", "k_0": "1e-17 1/Pa", "v_0": "1e4 m/s", "energy": "30 kJ/mol"}
    duty = [
        {"share": 0.5, "load": "2 kN", "temperature": "80 degC"},
        {"share": 0.5, "speed": "0 rpm"},
    ]
    resting = bronze(wear=wear, load=None, duty=duty, target_life="1000 h")
    running = bronze(wear=wear, temperature="80 degC", target_life="500 h")
    assert value(resting, "life_time") == approx(2 * value(running, "life_time"))
    assert value(resting, "load_for_target") == approx(value(running, "load_for_target"))


@pytest.mark.parametrize(("fastest", "verdict"), [(1000, "ok"), (200, "caution")])
def test_a_friction_curve_is_held_against_the_duty_in_si(fastest, verdict):
    tested = {"speed": (100, fastest, "mm/s")}
    curve = fitted("line", {"intercept": 0.1, "slope": 0.0}, tested=tested, x=["speed"])
    result = bronze(friction=curve)
    assert result.verdict == verdict
    assert says(result, "3.93 times the highest tested (0.2 m/s)") == (verdict == "caution")


def test_a_coefficient_that_no_bearing_has_is_not_passed_in_silence():
    in_per_cent = bronze(friction={"model": "coulomb", "f_c": 9})
    assert in_per_cent.verdict == "caution" and "averages 9" in in_per_cent.notes[0]
    falling = fitted("line", {"intercept": 0.1, "slope": -0.2}, x=["speed"])
    negative = bronze(friction=falling)
    assert negative.verdict == "caution" and "zero or less over 100 %" in negative.notes[0]
    with pytest.raises(ForecastError, match="would wear nothing"):
        bronze(wear={"model": "energy_wear", "alpha": "1e-16 m^3/J"}, friction=falling)


def test_friction_torque_and_power():
    result = bronze(friction={"model": "coulomb", "f_c": 0.1})
    wedging = 2 * np.sin(np.pi / 3) / (np.pi / 3 + np.sin(np.pi / 3) * 0.5)
    torque = 0.1 * 2000 * 0.025 * wedging
    assert value(result, "limit_friction_torque") == approx(torque)
    assert value(result, "limit_power_loss") == approx(torque * 10 * np.pi)
    assert value(result, "start_friction_torque") == approx(5.0, rel=0.005)


def test_losses_carry_the_uncertainty_of_friction():
    friction = Fit(
        model="coulomb",
        parameters={"f_c": Quantity(value=0.1), "offset": Quantity(value=0.0)},
        uncertainty=Uncertainty(names=["f_c"], covariance=[[1e-4]], dof=10),
    )
    power = bronze(friction=friction).results["limit_power_loss"]
    assert power.high / power.value - 1 == approx(0.1 * stats.t.ppf(0.975, 10), rel=0.06)


@pytest.mark.parametrize("count", [2, 3, 10])
def test_intervals_are_those_of_student_and_the_noncentral_t(count):
    result = bronze(wear=pooled_archard(count), risk=0.02)
    stderr, dof = 0.3 / np.sqrt(count), count - 1
    median, b10 = result.results["life_time"], result.results["b10_time"]
    assert median.high == approx(BRONZE_TIME * np.exp(stderr * stats.t.ppf(0.975, dof)))
    bounds = stats.nct.ppf([0.025, 0.975, 0.05], dof, Z_10 * np.sqrt(count))
    found = [b10.low, b10.high, value(result, "b10_time_lower")]
    assert found == approx(BRONZE_TIME * np.exp(stderr * bounds))
    interval = BRONZE_TIME * np.exp(np.hypot(0.3, stderr) * stats.t.ppf(0.02, dof))
    assert value(result, "inspection_interval") == approx(interval)


def test_drawn_calibrations_agree_with_the_closed_form():
    asked = {"wear": pooled_archard(6), "risk": 0.05, "survival_at": "700 h"}
    exact, drawn = bronze(**asked), bronze(**asked, load_scatter=1e-6)
    for name in ("life_time", "b10_time", "inspection_interval", "survival_1"):
        expected, found = (
            each.results[name].model_dump(include={"value", "low", "high"}, exclude_none=True)
            for each in (exact, drawn)
        )
        assert found == approx(expected, rel=0.04)


def test_any_b_life_and_the_survival_there():
    b_half = BRONZE_TIME * np.exp(0.3 * stats.norm.ppf(0.005))
    ages = [f"{b_half} s", f"{BRONZE_DISTANCE / 1000} km", "19528862 rev"]
    result = bronze(b_lives=[0.5], survival_at=ages)
    assert value(result, "b0_5_time") == approx(b_half)
    assert [value(result, f"survival_{n}") for n in (1, 2, 3)] == approx([0.995, 0.5, 0.5])


def test_survival_bounds_mirror_those_of_b10():
    b10 = bronze(wear=pooled_archard(4)).results["b10_time"]
    result = bronze(wear=pooled_archard(4), survival_at=[f"{b10.low} s", f"{b10.high} s"])
    assert result.results["survival_1"].low == approx(0.9, abs=1e-3)
    assert result.results["survival_2"].high == approx(0.9, abs=1e-3)


@pytest.mark.parametrize("scatter", [0.0, 0.1])
def test_tolerances_agree_with_a_million_simulated_parts(scatter):
    rng = np.random.default_rng(1)
    clearance = 50e-6 + 10e-6 * rng.normal(size=10**6)
    clearance = clearance[np.abs(clearance - 50e-6) < 30e-6]
    line_load = 5e4 * np.exp(0.15 * rng.normal(size=len(clearance)))
    k_w = 1e-17 * np.exp(scatter * rng.normal(size=len(clearance)))
    end = np.arccos(clearance / 100e-6)
    lives = 0.025 * clearance * (end / np.cos(end) - np.sin(end)) / (line_load * k_w)
    wear = {"model": "archard", "k_w": "1e-17 1/Pa", "scatter": scatter}
    result = bronze(wear=wear, clearance_tolerance="30 um", load_scatter=0.15, b_lives=1, **RIGID)
    found = [value(result, f"{name}_distance") for name in ("life", "b10", "b1")]
    assert found == approx(np.quantile(lives, [0.5, 0.1, 0.01]), rel=0.01)
    assert value(result, "share_load") == approx(0.15**2 / np.log(lives).var(), abs=0.02)
    assert says(result, "tolerance on clearance dominates")


def test_more_tests_help_only_while_there_are_few():
    assert says(bronze(wear=pooled_archard(3)), "uncertainty of the calibration dominates")
    assert value(bronze(wear=pooled_archard(40)), "share_scatter") > 0.9


def test_one_specimen_gives_no_b10_and_no_interval():
    result = bronze(wear=pooled_archard(1), risk=0.01, load_scatter=0.1, survival_at="100 h")
    assert value(result, "life_time") == approx(BRONZE_TIME, rel=1e-3)
    assert result.results["life_time"].low is None
    for name in ("b10_time", "b10_time_lower", "inspection_interval", "survival_1"):
        assert value(result, name) is None
    assert result.verdict == "caution" and "scatter between parts is unknown" in result.notes[0]


def test_required_life_is_held_against_b10():
    assert not bronze(required_life="738 h").alerts  # B10 is 738.6 h
    (alert,) = bronze(required_life="800 h").alerts
    assert alert.kind == "required_life"
    assert alert.message == "The B10 life, 739 h, is under the required 800 h."
    assert not bronze(required_life="800 h", reliability=0.5).alerts
    assert (
        "median life" in bronze(wear=pooled_archard(1), required_life="4000 km").alerts[0].message
    )


def test_a_required_life_that_is_met_but_not_proven_is_a_caution():
    result = bronze(wear=pooled_archard(3), required_life="700 h")
    assert not result.alerts and "lower 95 % confidence bound" in result.notes[0]


def test_each_design_answer_reaches_the_target():
    stated = {"wear": POWER, "load_scatter": 0.1}
    result = bronze(**stated, target_life="800 h")
    trials = [
        {"load": f"{value(result, 'load_for_target')} N"},
        {"radial_clearance": f"{value(result, 'radial_clearance_for_target')} m"},
        {"limit_radial_clearance": f"{value(result, 'limit_radial_clearance_for_target')} m"},
        {"wear": POWER | {"k": value(result, "k_for_target")}},
    ]
    assert [value(bronze(**stated | trial), "b10_time") for trial in trials] == approx([2.88e6] * 4)


def test_the_low_end_of_the_load_reaches_the_target_with_confidence():
    load = bronze(wear=pooled_archard(5), target_life="2000 h").results["load_for_target"]
    safe = bronze(wear=pooled_archard(5), load=f"{load.low} N")
    assert load.low < load.value < load.high
    assert safe.results["b10_time"].low == approx(2000 * 3600, rel=1e-3)


def test_a_target_that_no_clearance_reaches():
    result = bronze(target_life="1e5 h")
    assert value(result, "radial_clearance_for_target") is None
    assert says(result, "No radial_clearance alone")
    assert value(result, "k_w_for_target") == approx(1e-17 * 738.64 / 1e5, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("sweep", "distances"),
    [
        ({"limit_radial_clearance": ["250 um", "60 um"]}, [14_665_152.6, 371_791.9]),
        ({"k_w": ["1e-8 mm^3/(N*m)", "4e-17 1/Pa"]}, [BRONZE_DISTANCE, BRONZE_DISTANCE / 4]),
        ({"speed": ["300 rpm", "600 rpm"]}, [BRONZE_DISTANCE, BRONZE_DISTANCE / 2]),
        ({"radial_clearance": ["50 um", "200 um"]}, [BRONZE_DISTANCE, 0]),
    ],
)
def test_sweeps(sweep, distances):
    result = bronze(sweep=sweep)
    found = [value(result, f"sweep_{number}_life_time") for number in (1, 2)]
    assert found == approx(np.array(distances) / BRONZE_SPEED)
    assert result.charts[-1].key == "sweep"


def test_extrapolation_says_by_how_much():
    inside = {"pressure": (1e6, 3e6, "Pa"), "speed": (0.75, 0.75, "m/s"), "distance": (0, 1e6, "m")}
    assert bronze(wear=pooled_archard(5, **inside)).verdict == "ok"
    outside = {
        "pressure": (1e7, 1e7, "Pa"),
        "speed": (0.1, 0.2, "m/s"),
        "temperature": (293.15, 298.15, "K"),
        "distance": (0, 1000, "m"),
    }
    result = bronze(wear=pooled_archard(5, **outside), temperature="90 degC")
    assert result.verdict == "caution"
    for words in ("12 % of the lowest", "3.93 times the highest", "65 K above", "3070 times"):
        assert says(result, words)


def test_a_design_answer_outside_the_tests_is_flagged():
    result = bronze(wear=pooled_archard(5, pressure=(1e6, 3e6, "Pa")), target_life="100 h")
    assert says(result, "At load_for_target. Extrapolation: the pressure")


def test_a_failed_fit_gives_no_forecast_and_a_caution_travels():
    fit = pooled_archard(4).model_copy(update={"verdict": "caution", "notes": ["Still settling."]})
    result = bronze(wear=fit)
    assert result.verdict == "caution" and says(result, "Still settling.")
    with pytest.raises(ForecastError, match="fit failed"):
        bronze(wear=fit.model_copy(update={"verdict": "failed"}))
    with pytest.raises(ForecastError, match="no wear"):
        bronze(wear=pooled_archard(4, k_w=-1e-17))


def test_the_same_input_gives_the_same_numbers():
    first, second, reseeded = (bronze(wear=uncertain_power_law(), seed=seed) for seed in (0, 0, 1))
    assert first.model_dump_json() == second.model_dump_json()
    assert first.results["b10_time"].low != reseeded.results["b10_time"].low
    assert first.results["b10_time"].low == approx(reseeded.results["b10_time"].low, rel=0.03)


def test_charts_follow_the_bearing_to_its_limit():
    charts = {chart.key: chart for chart in bronze(wear=pooled_archard(5)).charts}
    assert {"survival", "clearance", "wear", "pressure", "contact_angle", "dominance"} <= set(
        charts
    )
    wear = charts["wear"].series[0]
    assert (wear.x[-1], wear.y[-1]) == approx((BRONZE_TIME, 50e-6))
    curve, band = charts["survival"].series
    assert np.interp(BRONZE_TIME, curve.x, curve.y) == approx(0.5, abs=1e-3)
    assert np.all(band.low <= curve.y) and np.all(curve.y <= band.high)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"limit_radial_clearance": "40 um"}, "must be greater than radial_clearance"),
        ({"limit_radial_clearance": "100 mm"}, "far smaller than the shaft's radius"),
        ({"clearance_tolerance": "50 um"}, "clearance_tolerance is so wide"),
        ({"load": None}, "load is missing"),
        ({"duty": [{"share": 0.5}]}, "add up to 0.5"),
        ({"duty": [{"share": 1, "speed": "0 rpm"}]}, "nothing wears"),
        ({"required_life": 1000}, "a time, a distance or revolutions"),
        ({"required_life": "-5 h"}, "greater than 0"),
        ({"sweep": {"colour": [1, 2]}}, "cannot be swept"),
        ({"sweep": {"load": ["1 kN", "2 mm"]}}, "cannot be converted"),
        ({"inspections": [{"age": "5 h"}]}, "either radial_clearance or diametral_gap"),
        ({"wear": {"model": "line", "intercept": 0, "slope": 1}}, "needs a law of wear"),
        ({"wear": {"model": "energy_wear", "alpha": "1e-16 m^3/J"}}, "needs `friction`"),
        ({"wear": POWER, "method": "published"}, "no form for power_wear"),
        ({"wearing": "shaft", "method": "published"}, "wearing bushing only"),
    ],
)
def test_mistakes_are_refused_before_any_work(changes, message):
    with pytest.raises(StudyError, match=message):
        bronze(**changes)


def test_bearings_that_the_method_cannot_solve():
    with pytest.raises(ForecastError, match="at its limit from the start"):
        bronze(limit_radial_clearance="50.2 um")
    with pytest.raises(ForecastError, match="exponent of pressure"):
        bronze(wear=POWER | {"m": -0.2})
