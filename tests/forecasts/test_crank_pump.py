import math

import pytest
from scipy import integrate

from tests.forecasts.life_cases import says
from tests.forecasts.machine_cases import PUMP, T_975, chart, fitted, values
from tribofit.errors import ForecastError, StudyError
from tribofit.forecasts import forecast, parse_forecast

pytestmark = pytest.mark.filterwarnings("error")

WEAR = {
    "wear": {"model": "archard", "k_w": "1e-16 1/Pa", "scatter": 0.3},
    "shoe_area": "0.1 m^2",
    "limit_guide_wear": "0.1 mm",
}
FORCE = 25e6 * math.pi * 0.13**2 / 4


def pump(**keys):
    return forecast("crank_pump", **PUMP | keys)


def massless_integral(integrand, friction):
    """The mean over a turn of integrand(R₀₃, v), from the closed form for new guides."""

    def at(angle):
        slope = math.tan(math.asin(math.sin(angle) / 6))
        speed = 0.2 * 65 * math.tau / 60 * (math.sin(angle) + math.cos(angle) * slope)
        return integrand(FORCE * slope / (1 - friction(speed) * slope), speed)

    return integrate.quad(at, 0, math.pi, limit=200)[0] / math.pi


def test_the_drilling_pump_with_worn_guides():
    result = pump(guide_wear="5 mm")
    found = values(result)
    assert found["max_guide_reaction"] == pytest.approx(58_445.5, abs=0.05)
    assert found["guide_power_loss"] == pytest.approx(3468.84, abs=5e-3)
    assert found["friction_angle"] == pytest.approx(math.atan(0.09))
    assert result.verdict == "ok"


def test_efficiency_and_torque_follow_from_the_work_of_a_turn():
    found, useful = values(pump()), 2 * 0.4 * FORCE
    assert found["efficiency"] == pytest.approx(useful / (useful + 3201.87), abs=5e-8)
    assert found["mean_torque"] == pytest.approx((useful + 3201.87) / math.tau)
    duplex = values(pump(crank_angles=["0 deg", "90 deg"]))
    assert duplex["guide_power_loss"] == pytest.approx(2 * found["guide_power_loss"])
    assert duplex["max_guide_reaction"] == pytest.approx(found["max_guide_reaction"])
    single_acting = values(pump(double_acting=False))
    assert single_acting["useful_power"] == pytest.approx(found["useful_power"] / 2)


def test_the_effect_of_wear_without_friction():
    result = pump(guide_wear="5 mm", friction={"model": "coulomb", "f_c": 0})
    for name, per_cent, digit in [
        ("max_guide_reaction_forward", 2.57, 0.01),
        ("max_guide_reaction_reverse", -2.57, 0.01),
        ("max_speed_forward", 0.069, 0.001),
        ("max_speed_reverse", -0.068, 0.001),
        ("max_acceleration_outer", 0.0008, 0.0001),
        ("max_acceleration_inner", 0.0020, 0.0001),
    ]:
        assert 100 * values(result)[f"{name}_change"] == pytest.approx(per_cent, abs=digit / 2)
    forward = chart(result, "wear_effect").series[0]
    assert forward.y == pytest.approx(0.0257 * forward.x / 5e-3, abs=5e-5)


def test_friction_that_depends_on_speed():
    def stribeck(speed):
        return 0.05 + 0.1 * math.exp(-((speed / 0.6) ** 2)) + 0.01 * speed

    law = {"model": "stribeck", "f_c": 0.05, "f_s": 0.15, "v_s": "0.6 m/s", "b": "0.01 s/m"}
    found = values(pump(friction=law))
    power = massless_integral(lambda load, speed: stribeck(speed) * load * speed, stribeck)
    assert found["guide_power_loss"] == pytest.approx(power)
    assert found["friction_angle"] == pytest.approx(math.atan(0.15))


def test_a_law_that_is_infinite_at_rest_does_not_lock_the_dead_centres():
    law = {"model": "power_speed", "a": 0.08, "n": -0.4}
    power = massless_integral(lambda load, v: 0.08 * load * v**0.6, lambda v: 0.08 * v**-0.4)
    assert values(pump(friction=law))["guide_power_loss"] == pytest.approx(power, rel=1e-5)
    assert pump(friction=law, guide_wear="5 mm").verdict == "ok"


def test_the_weight_of_the_crosshead_adds_to_the_reaction():
    slow = {"speed": "0.01 rpm", "friction": {"model": "coulomb", "f_c": 0}}
    found = values(pump(**slow, slider_mass="400 kg", rod={"mass": "200 kg"}))
    assert found["max_guide_reaction"] == pytest.approx(56_089.6 + 500 * 9.80665, abs=0.1)


def test_the_interval_of_the_fit_is_carried_through():
    fit = fitted("coulomb", {"f_c": 0.09}, stderr={"f_c": 0.004}, tested={"speed": (0, 1, "m/s")})
    result = pump(friction=fit)
    ends = [
        values(pump(friction={"model": "coulomb", "f_c": 0.09 + way * T_975 * 0.004}))
        for way in (-1, 1)
    ]
    for name in ("guide_power_loss", "efficiency", "max_guide_reaction", "max_torque"):
        found = result.results[name]
        assert found.low < found.value < found.high
        assert found.high - found.low == pytest.approx(abs(ends[1][name] - ends[0][name]), rel=0.08)
    assert any(
        "the speed reaches 1.38 m/s" in note for note in result.notes if note.severity == "caution"
    )


def test_draws_that_lock_leave_the_upper_bound_open():
    fit = fitted("coulomb", {"f_c": 1.0}, stderr={"f_c": 0.3})
    loss = pump(friction=fit, rod_length="0.33 m").results["guide_power_loss"]
    assert loss.low < loss.value
    assert loss.high is None


def test_self_locking():
    with pytest.raises(ForecastError, match="locks"):
        pump(friction={"model": "coulomb", "f_c": 1.0}, rod_length="0.25 m")
    # Copper on steel slides at 0.36 and sticks at 0.53; this rod locks from 0.46.
    result = pump(friction="copper on steel, dry", rod_length="0.22 m")
    margin = math.acos(0.2 / 0.22) - math.atan(0.53)
    assert values(result)["self_locking_margin"] == pytest.approx(margin)
    assert "At rest the slider can lock" in result.notes[0]


def test_the_reaction_shifts_along_the_shoe():
    result = pump(shoe_height="0.2 m", shoe_length="0.1 m", shoe_area="0.02 m^2")
    assert values(result)["max_reaction_shift"] == pytest.approx(0.09 * 0.2)
    assert values(result)["max_guide_pressure"] == pytest.approx(56_956.1 / 0.02)
    assert "lifts at one end" in result.notes[0]
    assert pump(shoe_height="0.2 m", shoe_length="0.4 m").verdict == "ok"


def test_guide_life_from_the_load_path():
    result = pump(**WEAR, required_life="600 h")
    found, turns = values(result), 1e-4 * 0.1 / (1e-16 * 35_576)
    assert found["life_revolutions"] == pytest.approx(turns, rel=2e-5)
    assert found["life_distance"] == pytest.approx(0.8 * turns, rel=2e-5)
    assert found["life_time"] == pytest.approx(turns * 60 / 65, rel=2e-5)
    assert found["b10_revolutions"] == pytest.approx(0.68081 * turns, rel=2e-5)
    assert [alert.kind for alert in result.alerts] == ["required_life"]
    half_worn = values(pump(**WEAR, guide_wear="0.05 mm"))
    assert half_worn["life_revolutions"] == pytest.approx(turns / 2, rel=2e-5)


def test_guide_life_by_a_power_law():
    law = {"model": "power_wear", "k": 1e-10, "m": 1.5, "n": 1}
    pace = massless_integral(lambda load, v: 1e-10 * (load / 1e5) ** 1.5 * v**2, lambda _: 0.09)
    assert values(pump(**WEAR | {"wear": law}))["life_time"] == pytest.approx(1e-4 / pace, rel=1e-5)


def test_guide_life_has_the_interval_of_its_calibration():
    tested = {"distance": (0, 1e3, "m")}
    fit = fitted("archard", {"k_w": 1e-16, "scatter": 0.3}, stderr={"k_w": 0.1}, tested=tested)
    result = pump(**WEAR | {"wear": fit})
    life = result.results["life_time"]
    assert life.value / life.low == pytest.approx(math.exp(T_975 * 0.1))
    assert says(result, "times the longest test")


def test_no_life_is_given_where_the_upper_guide_takes_the_load():
    result = pump(**WEAR, rotation="under", slider_mass="400 kg", required_life="1 h")
    assert "life_time" not in result.results
    assert "upper guide" in result.notes[0]
    assert result.verdict == "caution"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rod_length": "0.2 m"}, "cannot turn"),
        (WEAR | {"limit_guide_wear": "2 m"}, "cannot turn"),
        (WEAR | {"guide_wear": "1 mm"}, "greater than guide_wear"),
        (WEAR | {"shoe_area": None}, "shoe_area"),
        ({"piston_rod_diameter": "130 mm"}, "less than piston_diameter"),
        ({"shoe_length": "1 m"}, "shoe_height"),
        ({"crank_angles": []}, "crank_angles"),
        ({"crank_angles": [0, 90]}, "needs a unit"),
        ({"rod": {"mas": "1 kg"}}, "Did you mean 'mass'"),
    ],
)
def test_mistakes_are_refused_when_the_section_is_read(keys, message):
    with pytest.raises(StudyError, match=message):
        parse_forecast({"kind": "crank_pump", **PUMP, **keys})
