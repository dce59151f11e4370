import math

import numpy as np
import pytest

from tests.forecasts.life_cases import says
from tests.forecasts.machine_cases import PUMP, chart, values
from tests.machines.sample_machines import EQUAL_BARS, RPM
from tribofit.errors import ForecastError, StudyError
from tribofit.fitting import FitOptions, fit_arrays
from tribofit.forecasts import forecast
from tribofit.machines.slider_crank import reduced_mass

pytestmark = pytest.mark.filterwarnings("error")

SHAFT = {"stroke": "0.2 m", "rod_length": "0.2 m", "speed": "600 rpm", "gravity": "0 m/s^2"}
BARS = {"crank": {"mass": "1 kg"}, "rod": {"mass": "1 kg"}, "slider_mass": "1 kg"}
FLYWHEEL = {"flywheel_inertia": "0.2 kg*m^2"}
DEGREES = np.arange(0.0, 361, 30)
PAPER = [0.66, 1.527, 2.67, 2.333, 1.433, 0.783, 0.66, 0.783, 1.433, 2.333, 2.67, 1.527, 0.66]
# A rod so long that the torque is F r |sin α|, on a shaft of constant inertia.
YOKE = PUMP | {"rod_length": "1000 km", "friction": None, "flywheel_inertia": "3000 kg*m^2"}
YOKE_TORQUE = 25e6 * math.pi * 0.13**2 / 4 * 0.2


def dynamics(*parts, **keys):
    section = {key: value for part in (*parts, keys) for key, value in part.items()}
    return forecast("crank_dynamics", **{k: v for k, v in section.items() if v is not None})


def curve(x, y, model="fourier", period=360, order=3, units=("deg", "kg")):
    options = FitOptions(order=order, fixed={"period": period}) if model == "fourier" else None
    known = {name: unit for name, unit in zip("xy", units, strict=True) if unit}
    return fit_arrays(model, x, np.asarray(y), options, units=known)


def test_an_idle_mechanism_swings_as_the_root_of_its_inertia():
    result = dynamics(SHAFT, BARS, FLYWHEEL)
    found = values(result)
    assert found["min_reduced_mass"] == pytest.approx(2 / 3, abs=5e-3)
    least, most = (0.2 + found[f"{end}_reduced_mass"] * 0.1**2 for end in ("min", "max"))
    assert found["max_speed"] / found["min_speed"] == pytest.approx(math.sqrt(most / least))
    mass = chart(result, "reduced_mass").series[0]
    assert np.interp(math.radians(60), mass.x, mass.y) == pytest.approx(2.6176, abs=2e-3)
    assert says(result, "runs idle")


def test_the_flywheel_of_a_double_acting_cylinder():
    # The torque crosses its mean, 2/π of the peak, at α₀ = asin(2/π).
    crossing = math.asin(2 / math.pi)
    swing = YOKE_TORQUE * (2 * math.cos(crossing) - 2 / math.pi * (math.pi - 2 * crossing))
    result = dynamics(YOKE, limit_speed_fluctuation="5 %")
    found, square = values(result), (65 * RPM) ** 2
    assert found["energy_swing"] == pytest.approx(swing, rel=1e-5)
    assert found["speed_fluctuation"] == pytest.approx(swing / (3000 * square), rel=1e-5)
    assert found["required_flywheel_inertia"] == pytest.approx(swing / (0.05 * square), rel=1e-5)
    assert "over the limit of 5 %" in result.notes[0]

    sized = f"{found['required_flywheel_inertia']} kg*m^2"
    again = dynamics(YOKE, limit_speed_fluctuation="5 %", flywheel_inertia=sized)
    assert values(again)["speed_fluctuation"] == pytest.approx(0.05)
    assert again.verdict == "ok"


def test_guide_friction_adds_to_the_mean_torque():
    found = values(dynamics(PUMP, flywheel_inertia="3000 kg*m^2"))
    assert found["mean_torque"] == pytest.approx((4 * YOKE_TORQUE + 3201.87) / math.tau)


@pytest.mark.parametrize("inertia", [{"flywheel_inertia": "1 kg*m^2"}, {"slider_mass": "9 kg"}])
def test_a_shaft_that_stalls_still_gets_its_flywheel(inertia):
    result = dynamics(PUMP, inertia, limit_speed_fluctuation=0.05)
    assert values(result)["speed_fluctuation"] is None
    assert values(result)["required_flywheel_inertia"] > 1000
    assert "cannot complete a turn" in result.notes[0]


def test_a_fitted_curve_stands_in_for_the_links():
    angle = np.linspace(0, math.tau, 73)
    grams = 1e3 * reduced_mass(EQUAL_BARS, angle)
    fit = curve(angle, grams, period=math.tau, order=12, units=("rad", "g"))
    keys = (
        SHAFT | FLYWHEEL | {"crank_angles": ["0 deg", "120 deg"], "limit_speed_fluctuation": 0.01}
    )
    expected = values(dynamics(keys, BARS))
    assert values(dynamics(keys, reduced_mass=fit)) == pytest.approx(expected, rel=1e-4, abs=1e-9)


def test_three_harmonics_of_the_papers_table():
    fit = curve(DEGREES, PAPER, units=("deg", None))
    assert fit.statistics.r == pytest.approx(0.9974, abs=5e-5)
    drive = [{"inertia": "1 kg*m^2", "stiffness": "1e6 N*m/rad"}]
    result = dynamics(SHAFT, FLYWHEEL, reduced_mass=fit, unit_mass="1 kg", drive=drive)
    exact = values(dynamics(SHAFT, FLYWHEEL, BARS, drive=drive))
    for name in ("speed_fluctuation", "natural_frequency_1", "mean_reduced_mass"):
        assert result.results[name].low < exact[name] < result.results[name].high


def test_the_papers_sinusoid_is_refused_because_it_does_not_repeat():
    with pytest.raises(ForecastError, match="does not repeat each turn"):
        dynamics(SHAFT, reduced_mass=curve(DEGREES, PAPER, "sinusoid"))


@pytest.mark.parametrize(
    ("units", "keys", "message"),
    [
        ((None, "kg"), {}, "has no unit"),
        (("s", "kg"), {}, "the unit s"),
        (("deg", None), {}, "unit_mass"),
        (("deg", "kg"), {"unit_mass": "1 kg"}, "leave unit_mass out"),
        (("deg", "kg*m^2"), {}, "not a mass"),
    ],
)
def test_the_units_of_a_curve_are_never_guessed(units, keys, message):
    with pytest.raises(ForecastError, match=message):
        dynamics(SHAFT, keys, reduced_mass=curve(DEGREES, PAPER, units=units))


def test_a_curve_must_be_positive_and_should_cover_the_turn():
    with pytest.raises(ForecastError, match="not positive"):
        dynamics(SHAFT, reduced_mass=curve(DEGREES, np.array(PAPER) - 1))
    half = np.linspace(0, 180, 19)
    result = dynamics(SHAFT, FLYWHEEL, reduced_mass=curve(half, 2 - np.cos(np.radians(2 * half))))
    assert "fitted over 180°" in result.notes[0]


def test_a_geared_motor_on_a_damped_shaft():
    motor = {"inertia": "20 kg*m^2", "stiffness": "9e3 N*m/rad", "damping": "30 N*m*s/rad"}
    result = dynamics(YOKE, drive=[motor | {"ratio": 10}], resonance_margin="5 %")
    found, reduced = values(result), 2000 * 3000 / 5000
    natural, ratio = math.sqrt(9e5 / reduced), 3000 / (2 * math.sqrt(9e5 * reduced))
    assert found["natural_frequency_1"] == pytest.approx(natural / math.tau)
    assert found["damping_ratio_1"] == pytest.approx(ratio)
    assert found["damped_frequency_1"] == pytest.approx(
        natural * math.sqrt(1 - ratio**2) / math.tau
    )
    # |sin α| has even orders alone, and order 2k is 3/(4k² − 1) of the strongest.
    bands = {name: value for name, value in found.items() if name.endswith("_from")}
    assert bands == pytest.approx(
        {f"avoid_mode_1_order_{k}_from": 0.95 * natural / k for k in range(2, 13, 2)}
    )
    assert any(
        "order 4 of the torque (20 % of the strongest)" in note
        for note in result.notes
        if note.severity == "caution"
    )
    assert says(result, "take the drive as rigid")


def test_a_varying_inertia_widens_a_resonance_into_a_band():
    drive = [{"inertia": "1e9 kg*m^2", "stiffness": "4e3 N*m/rad"}]
    found = values(dynamics(SHAFT, BARS, drive=drive, resonance_margin=0))
    for end, inertia in [("from", "max"), ("to", "min")]:
        natural = math.sqrt(4e3 / found[f"{inertia}_reduced_inertia"])
        assert found[f"avoid_mode_1_order_4_{end}"] == pytest.approx(natural / 4)


def test_a_stiff_drive_lists_only_its_lowest_band():
    result = dynamics(YOKE, drive=[{"inertia": "3000 kg*m^2", "stiffness": "1e9 N*m/rad"}])
    assert [name for name in result.results if name.endswith("_to")] == ["avoid_mode_1_order_12_to"]
    assert result.verdict == "ok"


def test_mistakes():
    with pytest.raises(StudyError, match="Nothing has inertia"):
        dynamics(SHAFT)
    with pytest.raises(StudyError, match="go together"):
        dynamics(SHAFT, BARS, pressure="1 MPa")
    with pytest.raises(StudyError, match="needs a curve"):
        dynamics(SHAFT, reduced_mass={"model": "coulomb", "f_c": 0.1})
    with pytest.raises(ForecastError, match="no inertia at the dead centres"):
        drive = [{"inertia": "1 kg*m^2", "stiffness": "1e6 N*m/rad"}]
        dynamics(SHAFT, slider_mass="1 kg", drive=drive)
