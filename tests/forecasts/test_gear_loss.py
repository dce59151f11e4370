import math

import numpy as np
import pytest
from scipy import integrate

from tests.forecasts.life_cases import says
from tests.forecasts.machine_cases import GEAR, T_975, chart, fitted, values
from tests.machines.sample_machines import FZG_C, RPM
from tribofit.errors import ForecastError, StudyError
from tribofit.forecasts import forecast, parse_forecast
from tribofit.machines.gear_friction import benedict_kelley
from tribofit.machines.gear_mesh import loss_ratio

pytestmark = pytest.mark.filterwarnings("error")

MISHARIN = {"friction": {"model": "misharin"}, "viscosity": "50 cSt", "speed": "2175 rpm"}
SCHLENK = {"model": "schlenk", "roughness": "0.355 um", "lubricant_factor": 0.846}
WEAR = {"wear": {"model": "archard", "k_w": "1e-18 1/Pa"}, "limit_flank_wear": "0.1 mm"}
STEEL = {"modulus": "210 GPa", "poisson": 0.3}


def gear(**keys):
    return forecast("gear_loss", **{k: v for k, v in (GEAR | keys).items() if v is not None})


def root_of_the_driver():
    """At A, where it wears most: load per width, radii of curvature and slide over roll."""
    driver, driven = FZG_C.curvature_radii(FZG_C.path[0])
    return 0.5 * 200 / FZG_C.base_radius[0] / 0.014, driver, driven, driven / 1.5 / driver - 1


def test_fzg_type_c_with_constant_friction():
    result = gear()
    found = values(result)
    assert found["contact_ratio"] == pytest.approx(1.462446, abs=5e-7)
    assert found["loss_factor"] == pytest.approx(0.198622, abs=5e-7)
    assert found["loss_ratio"] == pytest.approx(0.0099311, abs=5e-8)
    assert found["efficiency"] == pytest.approx(1 - 0.0099311, abs=5e-8)
    assert found["power_loss"] == pytest.approx(311.995, abs=5e-4)
    assert found["torque_ripple"] == pytest.approx(0.0162, abs=5e-5)
    assert result.verdict == "ok"
    assert result.results["power_loss"].low is None
    assert says(result, "stated, not fitted")


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"friction": {"model": "single_double", "f_single": 0.06, "f_double": 0.04}}, 0.00889063),
        (MISHARIN, 0.0128243),
        (MISHARIN | {"hold_to_range": False}, 0.0130402),
        (MISHARIN | {"viscosity": "45 mPa*s", "oil_density": "900 kg/m^3"}, 0.0128243),
        (
            MISHARIN
            | {"viscosity": None, "viscosity_40": "400 cSt", "viscosity_100": "50 cSt"}
            | {"temperature": "100 degC"},
            0.0128243,
        ),
        ({"friction": "steel on steel, oiled"}, 0.09 * 0.1986223),
    ],
)
def test_reference_loss_ratios(keys, expected):
    assert values(gear(**keys))["loss_ratio"] == pytest.approx(expected, abs=5e-8)


def test_schlenk_and_benedict_kelley_take_the_dynamic_viscosity():
    result = gear(friction=SCHLENK, viscosity="13.28 mPa*s")
    assert values(result)["mean_friction_coefficient"] == pytest.approx(0.0449, abs=5e-5)
    assert result.verdict == "ok"
    assert not says(result, "oil_density")

    result = gear(friction={"model": "benedict_kelley"}, viscosity="50 cSt")
    expected = loss_ratio(FZG_C, lambda y: benedict_kelley(FZG_C, y, 200, 1500 * RPM, 0.043))
    assert values(result)["loss_ratio"] == pytest.approx(expected)
    assert 0 < values(result)["torque_ripple"] < 0.05
    assert says(result, "860 kg/m³")
    assert says(result, "infinite at the pitch point")


def test_the_helical_pair_of_gearpie():
    result = gear(
        teeth=[20, 30],
        module="3.5 mm",
        helix_angle="15 deg",
        profile_shift=[0.1809, 0.0891],
        tip_diameter=["80.672 mm", "116.264 mm"],
    )
    assert values(result)["loss_factor"] == pytest.approx(0.1639, abs=5e-5)


def test_it_says_where_misharins_law_is_held():
    # With V_r of the pitch point, f = 0.08 at |y| = 2.25 mm; the reference losses differ by 1.7 %.
    result = gear(**MISHARIN)
    assert says(result, "above its valid range from -2.3 to +2.2 mm")
    assert says(result, "1.7 %")
    assert result.verdict == "ok"
    assert gear(**MISHARIN | {"speed": "100 rpm"}).verdict == "caution"


def test_a_fitted_misharin_law_is_not_held_below_what_was_measured():
    tested = {"friction_coefficient": (0.05, 0.13, "1")}
    fit = fitted("misharin", {"c": 0.325, "n": 0.25}, tested=tested, y="friction_coefficient")
    result = gear(**MISHARIN | {"friction": fit, "speed": "10 rpm"})
    assert values(result)["mean_friction_coefficient"] == pytest.approx(0.13)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"friction": SCHLENK, "torque": "20 N*m"}, "150 N/mm"),
        ({"friction": SCHLENK, "speed": "15000 rpm"}, "50 m/s"),
        ({"profile_shift": None}, "backlash"),
        ({"friction": {"model": "coulomb", "f_c": 3}}, "per cent"),
        ({"friction": "steel on steel, oiled"}, "handbook"),
    ],
)
def test_cautions(keys, words):
    result = gear(viscosity="50 cSt", **keys)
    assert result.verdict == "caution"
    assert says(result, words)


def test_benedict_kelley_is_refused_where_it_turns_negative():
    light = {"torque": "2 N*m", "speed": "9000 rpm", "viscosity": "50 cSt"}
    with pytest.raises(ForecastError, match="zero or less"):
        gear(friction={"model": "benedict_kelley"}, **light)


def test_the_interval_of_the_fit_is_carried_through():
    fit = fitted("coulomb", {"f_c": 0.05}, stderr={"f_c": 0.002})
    result = gear(friction=fit, duration="1 h")
    for name in ("loss_ratio", "power_loss", "energy_loss", "torque_ripple"):
        found = result.results[name]
        half_width = (found.high - found.low) / 2 / found.value
        assert half_width == pytest.approx(T_975 * 0.002 / 0.05, rel=0.08)
    assert result.results["contact_ratio"].low is None
    assert gear(friction=fit, duration="1 h").results == result.results


def test_speeds_outside_the_tests_are_weighed_by_their_loss():
    def tested_over(low, high):
        return gear(friction=fitted("coulomb", {"f_c": 0.05}, tested={"speed": (low, high, "m/s")}))

    # Below 0.5 m/s, 1.91 mm from the pitch point, one pair carries all the load.
    slow = (0.5 / (1500 * RPM * 5 / 3)) ** 2 * 5 / 3
    share = slow / (0.198622 * FZG_C.base_pitch * FZG_C.base_radius[0])
    assert share == pytest.approx(0.068, abs=5e-4)
    assert says(tested_over(0.5, 3.0), "6.8 % of the loss arises outside")
    assert tested_over(0.5, 3.0).verdict == "ok"
    assert tested_over(1.0, 3.0).verdict == "caution"
    assert "100 % of the loss arises outside the tested 4 m/s" in tested_over(4, 4).notes[0]
    (above,) = [note for note in tested_over(0.01, 1.0).notes if note.code == "above-tested-range"]
    assert above.severity == "caution" and "2.55 times the highest tested" in above


def test_energy_over_a_duty_cycle():
    duty = [
        {"share": 0.5},
        {"share": "25 %", "torque": "100 N*m", "speed": "750 rpm"},
        {"share": 0.25, "speed": "0 rpm"},
    ]
    found = values(gear(duty=duty, duration="8 h"))
    assert found["energy_loss"] == pytest.approx(311.995 * (4 + 2 / 4) * 3600, rel=2e-6)
    assert found["loss_ratio"] == pytest.approx(0.0099311, abs=5e-8)


def test_the_map_holds_the_efficiency_at_each_speed_and_torque():
    keys = {"friction": SCHLENK, "viscosity": "50 cSt"}
    grid = chart(gear(**keys), "efficiency_map").series[0]
    there = gear(**keys, speed=f"{grid.x[3]} rad/s", torque=f"{grid.y[17]} N*m")
    assert grid.z.reshape(len(grid.y), -1)[17, 3] == pytest.approx(values(there)["efficiency"])


def test_the_charted_loss_adds_up_to_the_power_loss():
    path = chart(gear(), "path_loss")
    assert [mark.label for mark in path.marks] == list("ABCDE")
    mean = np.trapezoid(path.series[0].y, path.series[0].x) / FZG_C.base_pitch
    assert mean == pytest.approx(311.995, rel=1e-5)


def test_flank_life_by_archard():
    load, radius, _, slip = root_of_the_driver()
    result = gear(**WEAR | {"wear": WEAR["wear"] | {"scatter": 0.3}})
    found = values(result)
    assert found["life_revolutions"] == pytest.approx(1e-4 / (1e-18 * load * slip))
    assert found["life_time"] == pytest.approx(found["life_revolutions"] / 25)
    assert found["b10_time"] == pytest.approx(0.68081 * found["life_time"], rel=1e-5)
    assert found["most_worn_diameter"] == pytest.approx(
        2 * math.hypot(radius, FZG_C.base_radius[0])
    )
    assert chart(result, "flank_wear").series[0].y.max() == pytest.approx(1e-4)
    assert values(gear(**WEAR, wearing="driven"))["life_time"] > 2 * found["life_time"]


def test_flank_life_by_a_power_law_sums_hertzs_pressure():
    load, driver, driven, slip = root_of_the_driver()
    half_width = math.sqrt(4 * load / (1 / driver + 1 / driven) / (math.pi * 210e9 / 1.82))
    peak = 2 * load / (math.pi * half_width)
    passage, _ = integrate.quad(lambda x: (peak / 1e6 * math.sqrt(1 - x**2)) ** 1.4, -1, 1)
    depth = 1e-13 * (slip * driver * 1500 * RPM) ** 0.5 * passage * half_width * slip
    law = {"model": "power_wear", "k": 1e-13, "m": 1.4, "n": 0.5}
    result = gear(**WEAR | {"wear": law}, driver=STEEL, driven=STEEL)
    assert values(result)["life_revolutions"] == pytest.approx(1e-4 / depth)


def test_flank_life_keeps_scatter_and_calibration_apart():
    tested = {"pressure": (1e6, 5e6, "Pa")}
    fit = fitted("archard", {"k_w": 1e-18, "scatter": 0.3}, stderr={"k_w": 0.1}, tested=tested)
    result = gear(**WEAR | {"wear": fit}, required_life="1200 h")
    life = result.results["life_time"]
    assert life.high / life.value == pytest.approx(math.exp(T_975 * 0.1))
    assert [alert.kind for alert in result.alerts] == ["required_life"]
    assert "Wear law. Extrapolation: the pressure" in result.notes[0]
    assert not gear(**WEAR | {"wear": fit}, required_life="100 h").alerts


def test_wear_by_friction_work_is_as_uncertain_as_both_its_laws():
    alpha = fitted("energy_wear", {"alpha": 2e-17, "scatter": 0.0}, stderr={"alpha": 1e-23})
    friction = fitted("coulomb", {"f_c": 0.05}, stderr={"f_c": 0.002})
    life = gear(**WEAR | {"wear": alpha}, friction=friction).results["life_time"]
    assert life.value == pytest.approx(values(gear(**WEAR))["life_time"])
    assert life.value / life.low - 1 == pytest.approx(T_975 * 0.04, rel=0.1)


def test_running_in_takes_its_depth_from_the_limit():
    law = {"model": "running_in", "k_w": "1e-18 1/Pa", "u_0": "25 um", "s_0": "100 m"}
    life = values(gear(**WEAR | {"wear": law}))["life_time"]
    assert life == pytest.approx(0.75 * values(gear(**WEAR))["life_time"])
    with pytest.raises(ForecastError, match="Running-in alone"):
        gear(wear=law, limit_flank_wear="20 um")


def test_a_law_that_explodes_gives_no_forecast():
    with pytest.raises(ForecastError, match="all the power"):
        gear(friction={"model": "power_speed", "a": 0.1, "n": 9})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"teeth": [9, 31], "profile_shift": [0, 0], "centre_distance": None}, "Interference"),
        ({"profile_shift": [1.3, -0.95]}, "pointed"),
        ({"centre_distance": "95 mm"}, "contact ratio"),
        ({"teeth": [16.5, 24]}, r"teeth\[1\]"),
        ({"friction": {"model": "schlenck"}}, "Did you mean 'schlenk'"),
        ({"friction": {"model": "schlenk", "rougness": "1 um"}}, "Did you mean 'roughness'"),
        ({"friction": SCHLENK}, "needs the oil"),
        ({"friction": 0.05}, "name of a fit"),
        ({"viscosity": "50 mm"}, "Expected a viscosity"),
        ({"viscosity_40": "100 cSt", "viscosity_100": "11 cSt"}, "temperature"),
        ({"torque": None}, "torque is missing"),
        ({"duty": [{"share": 0.5}]}, "add up to 0.5"),
        ({"duty": [{"share": 1, "speed": "0 rpm"}]}, "nothing is lost"),
        ({"limit_flank_wear": "1 mm"}, "go together"),
        (WEAR | {"limit_flank_wear": "50 mm"}, "tooth is thick"),
        ({"required_life": "1 h"}, "needs a law under wear"),
        (WEAR | {"required_life": "1 kg"}, "should be a time"),
    ],
)
def test_mistakes_are_refused_when_the_section_is_read(keys, message):
    section = {key: value for key, value in (GEAR | keys).items() if value is not None}
    with pytest.raises(StudyError, match=message):
        parse_forecast({"kind": "gear_loss", **section})
