"""Friction laws find their own channels and rows."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.calibration.campaigns import fit_of, holds, says, write
from tribofit import fit_file
from tribofit.errors import InputError
from tribofit.laws import LAWS

STRIBECK = {"f_c": 0.05, "f_s": 0.14, "v_s": 0.03, "b": 0.02}


def stribeck(speed):
    return (0.05 + 0.09 * np.exp(-((speed / 0.03) ** 2))) * np.sign(speed) + 0.02 * speed


def noise(count, deviation=2e-4, seed=0):
    return np.random.default_rng(seed).normal(0, deviation, count)


def values(fit, names):
    return {name: fit.parameters[name].value for name in names}


def constant_test(path, friction, speed=None, seed=0):
    time = np.arange(300.0)
    settling = friction * (1 + 0.5 * np.exp(-time / 15)) + noise(300, seed=seed)
    columns = {"Time [s]": time, "Friction coefficient": settling}
    return write(path, columns | ({} if speed is None else {"Speed [m/s]": speed}))


def test_coulomb_takes_the_steady_window_and_needs_no_speed(tmp_path):
    fit = fit_file(constant_test(tmp_path / "a.csv", 0.3), "coulomb")
    assert fit.parameters["f_c"].value == approx(0.3, abs=3e-4)


def test_coulomb_counts_specimens(tmp_path):
    truth = [0.28, 0.33, 0.30]
    paths = [constant_test(tmp_path / f"{n}.csv", f, seed=n) for n, f in enumerate(truth)]
    fit = fit_of(paths, {}, model="coulomb")
    f_c = fit.parameters["f_c"]
    assert "speed" not in fit.tested
    band = next(series for series in fit.charts[0].series if series.style == "confidence")
    assert band.high[0] == approx(f_c.high)
    expected = stats.t.interval(0.95, 2, np.mean(truth), stats.sem(truth))
    assert (f_c.low, f_c.high) == approx(expected, abs=1e-3)


def test_one_speed_a_test_determines_a_law_only_together(tmp_path):
    speeds = [0.003, 0.01, 0.02, 0.03, 0.045, 0.07, 0.2, 0.5, 1.0]
    paths = [constant_test(tmp_path / f"{v}.csv", stribeck(v), v) for v in speeds]
    fit = fit_of(paths, {}, model=["coulomb_viscous", "stribeck"])
    assert values(fit, STRIBECK) == approx(STRIBECK, rel=0.02)
    assert (fit.statistics.n, fit.tested["speed"].low, fit.tested["speed"].high) == approx(
        (9, 0.003, 1.0)
    )
    alone = fit_file(paths[0], "stribeck")
    assert alone.verdict == "failed"
    assert says(alone, "Too few levels of speed")


def test_a_stepped_test_gives_a_point_for_each_step(tmp_path):
    speed = np.repeat(np.geomspace(0.004, 1, 10), 60)
    friction = stribeck(speed) + 0.02 * np.exp(-(np.arange(600) % 60) / 2) + noise(600)
    columns = {"Time [s]": np.arange(600), "Speed [m/s]": speed, "COF": friction}
    fit = fit_file(write(tmp_path / "steps.csv", columns), "stribeck")
    assert fit.statistics.n == 10
    assert values(fit, STRIBECK) == approx(STRIBECK, rel=0.02)


@pytest.mark.parametrize("timed", [False, True])
def test_a_sweep_keeps_its_slowest_rows(tmp_path, timed):
    speed = np.geomspace(1e-4, 2, 300)
    columns = {"Speed [m/s]": speed, "COF": stribeck(speed) + noise(300)}
    columns |= {"Time [s]": np.arange(300)} if timed else {}
    fit = fit_file(write(tmp_path / "sweep.csv", columns), "stribeck")
    assert fit.statistics.n == 300
    assert values(fit, STRIBECK) == approx(STRIBECK, rel=0.02)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_reversing_force_is_fitted_along_the_stroke(tmp_path, sign):
    time = np.arange(1000) / 100
    speed = 0.3 * np.sin(2 * np.pi * 0.7 * time + 0.1)
    force = sign * 50 * (stribeck(speed) + noise(1000))
    columns = {"Time [s]": time, "Speed [m/s]": speed, "Friction force [N]": force}
    path = write(tmp_path / "stroke.csv", columns)
    fit = fit_file(path, "stribeck")
    assert (fit.parameters["f_s"].value, fit.parameters["f_s"].unit) == (approx(7, rel=0.01), "N")
    loaded = fit_file(path, "stribeck", conditions={"load": "50 N"})
    assert values(loaded, STRIBECK) == approx(STRIBECK, rel=0.02)


def test_a_torque_goes_with_the_speed_of_the_shaft(tmp_path):
    rpm = np.linspace(100, 3000, 12)
    torque = 0.4 + 0.002 * rpm * np.pi / 30
    path = write(tmp_path / "t.csv", {"Speed [rpm]": rpm, "Friction torque [N*m]": torque})
    fit = fit_file(path, "coulomb_viscous")
    assert values(fit, ["f_c", "b"]) == approx({"f_c": 0.4, "b": 0.002})
    assert (fit.x, fit.parameters["b"].unit) == (["rotational_speed"], "N*m*s/rad")


def test_named_columns_are_converted_or_else_noted(tmp_path):
    speed = np.geomspace(0.002, 1, 30)
    columns = {"A [mm/s]": speed * 1000, "B": speed, "C": stribeck(speed)}
    path = write(tmp_path / "named.csv", columns)
    assert values(fit_file(path, "stribeck", x="A [mm/s]", y="C"), STRIBECK) == approx(STRIBECK)
    unitless = fit_file(path, "stribeck", x="B", y="C")
    assert values(unitless, STRIBECK) == approx(STRIBECK)
    assert says(unitless, "taken to be in m/s")
    assert unitless.verdict == "caution"


def test_a_curve_competes_on_the_rows_of_the_law(tmp_path):
    speed = np.geomspace(2, 1000, 30)
    columns = {"Speed [mm/s]": speed, "COF": stribeck(speed / 1000) + noise(30)}
    fit = fit_file(write(tmp_path / "a.csv", columns), ["line", "a*x**n", "stribeck"])
    assert fit.model == "stribeck"
    assert all(entry.aicc is not None for entry in fit.ranking)


def test_tests_can_share_some_parameters(tmp_path):
    speed = np.geomspace(0.002, 1, 25)
    paths = [
        write(tmp_path / f"{n}.csv", {"Speed [m/s]": speed, "COF": a * speed**-0.2 + noise(25)})
        for n, a in enumerate([0.05, 0.06, 0.07])
    ]
    fit = fit_of(paths, {}, model="power_speed", shared=["n"])
    assert values(fit, ["a", "n"]) == approx({"a": 0.06, "n": -0.2}, rel=0.01)
    assert fit.derived["a[2]"].value == approx(0.07, rel=0.01)
    styles = {series.style for series in fit_of(paths, {}, model="power_speed").charts[0].series}
    assert {"confidence", "scatter"} <= styles


def test_misharin_takes_viscosity_from_the_conditions(tmp_path):
    speed = np.linspace(0.5, 4, 12)
    friction = 0.3 * (speed * 2 * 5.0 * 50) ** -0.25
    columns = {"Sliding speed [m/s]": speed, "Rolling speed [m/s]": 5.0, "COF": friction}
    path = write(tmp_path / "discs.csv", columns)
    fit = fit_file(path, "misharin", conditions={"viscosity": "50 cSt"})
    assert values(fit, "cn") == approx({"c": 0.3, "n": 0.25})
    with pytest.raises(InputError, match="viscosity"):
        fit_file(path, "misharin")


def test_settling_takes_the_whole_trace_and_pools_by_specimen(tmp_path):
    paths = [constant_test(tmp_path / f"{n}.csv", f, seed=n) for n, f in enumerate([0.1, 0.2, 0.3])]
    fit = fit_of(paths, {}, model="settling")
    assert values(fit, ["f_inf", "tau"]) == approx({"f_inf": 0.2, "tau": 15}, rel=0.01)
    assert fit.uncertainty.dof == 2


def test_transitions_follow_a_ramp_of_temperature(tmp_path):
    celsius = np.linspace(30, 250, 400)
    friction = 0.08 + 0.15 / (1 + np.exp(-(celsius - 160) / 4)) + noise(400, 2e-3)
    columns = {"Time [s]": np.arange(400), "Temperature [degC]": celsius, "COF": friction}
    fit = fit_file(write(tmp_path / "ramp.csv", columns), "transitions")
    assert fit.parameters["t_1"].value == approx(433.15, abs=1)


def test_dahl_takes_the_raw_log(tmp_path):
    time = np.arange(600) / 100
    position = 1e-3 * np.sin(np.pi * time)
    force = LAWS["dahl"].function(position, sigma_0=2e4, f_c=5.0) + noise(600, 0.01)
    columns = {"Time [s]": time, "Position [mm]": position * 1e3, "Friction force [N]": force}
    fit = fit_file(write(tmp_path / "d.csv", columns), "dahl")
    assert fit.statistics.n == 600
    assert holds(fit.parameters["sigma_0"], 2e4)


def test_motion_finds_its_force_by_the_unit(tmp_path):
    time = np.arange(2000) / 500
    speed, acceleration = 0.3 * np.cos(3 * time), -0.9 * np.sin(3 * time)
    force = 40 * acceleration + 100 * speed + 12 * np.sign(speed) + noise(2000, 0.1)
    columns = {"Time [s]": time, "Position [m]": 0.1 * np.sin(3 * time), "U [kN]": force / 1000}
    fit = fit_file(write(tmp_path / "axis.csv", columns), "motion")
    expected = {"mass": 40, "b": 100, "f_c": 12}
    assert values(fit, expected) == approx(expected, rel=0.02)


def test_a_law_of_reversals_refuses_a_coefficient(tmp_path):
    with pytest.raises(InputError, match="with its sign"):
        fit_file(constant_test(tmp_path / "a.csv", 0.3, 0.1), "lugre")


def test_a_signed_coefficient_is_signed_for_a_curve_and_a_magnitude_for_a_law(tmp_path):
    speed = np.linspace(-1, 1, 40)
    path = write(tmp_path / "a.csv", {"Speed [m/s]": speed, "COF": 0.3 * np.tanh(speed / 0.2)})
    assert values(fit_file(path, "c*tanh(x/v)"), "cv") == approx({"c": 0.3, "v": 0.2})
    assert fit_file(path, "coulomb", y="COF").y == "friction_coefficient"


def test_a_short_log_gives_its_steady_friction(tmp_path):
    time = np.arange(40.0)
    friction = 0.2 + 0.2 * np.exp(-time / 2) + noise(40)
    fit = fit_file(write(tmp_path / "a.csv", {"Time [s]": time, "COF": friction}), "coulomb")
    assert fit.parameters["f_c"].value == approx(0.2, abs=5e-4)
