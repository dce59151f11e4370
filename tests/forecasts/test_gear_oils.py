"""A gear pair with the oils' laws, at its own temperature, and within physical limits."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

import tribofit
from tests.forecasts.machine_cases import fitted, values
from tribofit.forecasts.fits.temperature import at_temperature
from tribofit.results import Span

CASE = Path(__file__).parents[1] / "cases" / "mtm-temperatures"
TYPE_C = {
    "teeth": [16, 24],
    "module": "4.5 mm",
    "profile_shift": [0.1817, 0.1715],
    "centre_distance": "91.5 mm",
    "face_width": "14 mm",
    "torque": "200 N*m",
    "speed": "1500 rpm",
}
COULOMB = {"model": "coulomb", "f_c": 0.05}


def gear(friction, **keys):
    return tribofit.forecast("gear_loss", friction=friction, **TYPE_C | keys)


def note(forecast, code):
    (found,) = [note for note in forecast.notes if note.code == code]
    return found


def integrated(friction):
    """The loss in W, the peak pressure and the peak PV of steel gears, from the involutes alone."""
    base = np.array([16, 24]) * 4.5e-3 / 2 * math.cos(math.radians(20))
    tip = 4.5e-3 * (np.array([8, 12]) + 1 + np.array([0.1817, 0.1715]))
    line, pitch = math.sqrt(0.0915**2 - base.sum() ** 2), math.tau * base[0] / 16
    end, start = math.sqrt(tip[0] ** 2 - base[0] ** 2), line - math.sqrt(tip[1] ** 2 - base[1] ** 2)

    def at(radius):
        one, other = 50 * math.pi * radius, 50 * math.pi / 1.5 * (line - radius)
        force = 200 / base[0] / (1 if end - pitch < radius < start + pitch else 2)
        return force, abs(one - other), (one + other) / 2

    def power(radius):
        force, sliding, rolling = at(radius)
        return force * sliding * friction(rolling, sliding / rolling) / pitch

    loss = quad(power, start, end, points=[end - pitch, start + pitch, line * 0.4])[0]
    radii = np.linspace(start, end, 4001)
    force, sliding, _ = np.array([at(radius) for radius in radii]).T
    peak = np.sqrt(force / 0.014 * 210e9 / 1.82 / math.pi * line / radii / (line - radii))
    return loss, peak.max(), (peak * sliding).max()


def true_loss(f_b, f_f, u_0):
    return integrated(lambda u, s: f_f + (f_b - f_f) / (1 + (u / u_0) ** 1.1))[0]


def test_the_oils_laws_agree_with_independent_integration():
    mixed = gear(
        {"model": "mixed_lubrication", "f_b": 0.11, "f_f": 0.03, "u_0": "1.5 m/s", "m": 1.1}
    )
    assert values(mixed)["power_loss"] == pytest.approx(true_loss(0.11, 0.03, 1.5), rel=1e-6)
    for n in (1.5, 400):  # a sharp knee must not overflow
        traction = gear({"model": "traction", "f_max": 0.06, "s_0": 0.2, "n": n})
        loss = integrated(lambda u, s, n=n: 0.06 * s / (0.2**n + s**n) ** (1 / n))[0]
        assert values(traction)["power_loss"] == pytest.approx(loss, rel=1e-4)


def run(tmp_path, name="by_temperature.toml", edits=()):
    study = shutil.copytree(CASE, tmp_path / "case", dirs_exist_ok=True) / name
    text = study.read_text(encoding="utf-8")
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    study.write_text(text, encoding="utf-8")
    return tribofit.run_study(study).results


MIXED = ('model="stribeck"', 'model="mixed_lubrication"')


def test_each_oil_has_one_forecast_at_the_gears_temperature(tmp_path):
    forecasts = run(tmp_path, edits=[MIXED]).forecasts
    groups = [{"lubricant": oil, "temperature": 353.15} for oil in ("OilA", "OilB")]
    assert [forecast.group for forecast in forecasts] == groups
    for forecast, f_b in zip(forecasts, (0.115, 0.075), strict=True):
        loss, truth = forecast.results["power_loss"], true_loss(f_b, 0.038, 0.167)
        assert loss.value == pytest.approx(truth, rel=0.03)
        assert loss.low < truth < loss.high
        assert forecast.verdict == "ok"
        assert "the tests ran at 50 %" in note(forecast, "slide_roll_ratio-unseen")
        assert "that of the tests is unknown" in note(forecast, "pressure-unseen")


def test_between_tested_temperatures_the_law_is_interpolated(tmp_path):
    """Without the steps at 80 °C, those at 40 and 120 °C must find their loss."""
    fits = {fit.group["temperature"]: fit for fit in run(tmp_path, edits=[MIXED]).fits[:3]}
    cold, _, warm = fits
    joined = at_temperature({level: fits[level] for level in (cold, warm)}, 353.15)
    assert joined.parameters["u_0"].value == pytest.approx(0.167, rel=0.05)
    forecast = gear(joined, temperature="80 degC")
    assert values(forecast)["power_loss"] == pytest.approx(true_loss(0.115, 0.038, 0.167), rel=0.06)
    assert note(forecast, "temperature-interpolated").severity == "caution"  # 80 K apart

    near = gear(at_temperature(fits, 333.15), temperature="60 degC")
    assert (near.verdict, "between the tests at 40 °C and 80 °C" in str(near.notes)) == ("ok", True)
    beyond = gear(at_temperature(fits, 303.15), temperature="30 degC")
    assert (beyond.verdict, beyond.notes[0].code) == ("caution", "temperature-not-tested")


@pytest.mark.parametrize("name", ["pooled.toml", "by_temperature.toml"])
def test_the_cases_studies_are_cautions_as_they_stand(tmp_path, name):
    found = run(tmp_path, name)
    assert [forecast.group["lubricant"] for forecast in found.forecasts] == ["OilA", "OilB"]
    advice = '`by = ["lubricant", "temperature"]`'
    for result in (*found.fits, *found.forecasts):
        assert result.verdict == "caution"
        assert "mixed_lubrication" in note(result, "rolls-and-slides")
        assert any(advice in note for note in result.notes) == (name == "pooled.toml")


def test_a_law_that_falls_below_zero_gives_no_forecast(tmp_path):
    forecast = run(tmp_path, edits=[("80 degC", "120 degC")]).forecasts[0]
    assert (forecast.verdict, forecast.results) == ("failed", {})
    assert "zero or less" in forecast.notes[0]
    assert "mixed_lubrication" in forecast.notes[0]


def test_even_a_little_sliding_without_friction_is_a_caution():
    forecast = gear({"model": "coulomb_viscous", "f_c": 0.0507, "b": "-0.02 s/m"})
    assert note(forecast, "negative-friction").numbers["share"] < 0.01
    assert forecast.verdict == "caution"


@pytest.mark.parametrize(("rolling", "verdict"), [(2.0, "ok"), (0.5, "caution")])
def test_a_traction_curve_holds_near_its_rolling_speed(rolling, verdict):
    fit = fitted("traction", {"f_max": 0.05, "s_0": 0.02, "n": 2.0})
    fit.tested = {
        "rolling_speed": Span(low=rolling, high=rolling, unit="m/s"),
        "slide_roll_ratio": Span(low=0.0, high=1.5, unit="1"),
    }
    forecast = gear(fit)
    assert forecast.verdict == note(forecast, "rolling_speed-unseen").severity == verdict


def test_pressure_pv_and_heat_are_always_given():
    duty = [{"share": 0.25, "speed": "1500 rpm"}, {"share": 0.75, "speed": "0 rpm"}]
    forecast = gear(COULOMB, duty=duty)
    found = [values(forecast)[name] for name in ("friction_heat", "max_contact_pressure", "pv")]
    assert found == pytest.approx(integrated(lambda u, s: 0.05), rel=1e-3)
    assert forecast.verdict == "ok"


POM = {"modulus": "3 GPa", "poisson": 0.35}


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"torque": "4000 N*m"}, "impossible-pressure"),  # 6.5 GPa
        ({"driven": POM}, "impossible-pressure"),
        ({"speed": "50000 rpm"}, "impossible-pv"),
        ({"temperature": "400 degC"}, "impossible-temperature"),
        ({"limit_pressure": "1300 MPa"}, "over-limit-pressure"),
        ({"limit_pv": "3000 MPa*m/s"}, "over-limit-pv"),
        ({"temperature": "110 degC", "limit_temperature": "90 degC"}, "over-limit-temperature"),
    ],
)
def test_a_duty_past_a_limit_is_a_caution(keys, code):
    forecast = gear(COULOMB, **keys)
    assert (forecast.verdict, forecast.notes[0].code) == ("caution", code)


def test_the_published_laws_show_their_spread_unless_tests_narrow_it():
    laws = [
        {"model": "misharin"},
        {"model": "schlenk", "roughness": "0.4 um"},
        {"model": "benedict_kelley"},
    ]
    light = {"viscosity": "100 cSt", "torque": "80 N*m", "speed": "7500 rpm"}
    forecasts = {law["model"]: gear(law, **light) for law in laws}
    own = {f"power_loss_by_{name}": values(one)["power_loss"] for name, one in forecasts.items()}
    assert max(own.values()) > 2 * min(own.values())
    for forecast in forecasts.values():
        assert {name: values(forecast)[name] for name in own} == pytest.approx(own)
        assert note(forecast, "laws-disagree").severity == "caution"
    agreeing = gear(laws[1], viscosity="100 cSt")
    assert (agreeing.verdict, note(agreeing, "laws-disagree").severity) == ("ok", "ok")
    calibrated = gear(fitted("misharin", {"c": 0.2, "n": 0.25}), viscosity="15 cSt")
    assert not own.keys() & calibrated.results.keys()
