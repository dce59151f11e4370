"""Wear laws, from one specimen to a group."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from tests.calibration.campaigns import AREA, PIN, fit_of, holds, says, wear_log, write
from tribofit import fit_file
from tribofit.errors import InputError
from tribofit.forecasts.fits.draws import draw_calibrations


def near(expected, rel):
    """`approx` alone would pass any two numbers as small as a wear coefficient."""
    return approx(expected, rel=rel, abs=0)


def logs(folder, coefficients, **keys):
    return [
        wear_log(folder / f"pin{number}.csv", k_w, seed=number, **keys)
        for number, k_w in enumerate(coefficients)
    ]


@pytest.mark.parametrize("k_w", [3e-16, 2e-15, 5e-13])
def test_one_log_gives_its_steady_slope(tmp_path, k_w):
    fit = fit_file(wear_log(tmp_path / "a.csv", k_w, noise=0.01), "archard", conditions=PIN)
    assert fit.parameters["k_w"].value == near(k_w, 0.01)
    assert fit.verdict == "ok"
    assert [series.style for series in fit.charts[0].series] == ["trace", "confidence", "curve"]
    assert np.abs(fit.charts[1].series[0].y).max() < 0.1e-6


def test_group_is_the_geometric_mean_with_students_interval(tmp_path):
    truth = np.array([2e-14, 3e-14, 5e-14, 4e-14])
    fit = fit_of(logs(tmp_path, truth), model="archard")
    low, high = np.exp(stats.t.interval(0.95, 3, np.log(truth).mean(), stats.sem(np.log(truth))))
    k_w = fit.parameters["k_w"]
    assert (k_w.value, k_w.low, k_w.high) == near((stats.gmean(truth), low, high), 2e-3)
    assert fit.parameters["scatter"].value == near(np.log(truth).std(ddof=1), 2e-3)
    assert (fit.uncertainty.dof, fit.uncertainty.scatter_of) == (3, "k_w")
    assert [own.name for own in fit.specimens] == ["pin0", "pin1", "pin2", "pin3"]
    assert (fit.tested["pressure"].high, fit.tested["distance"].high) == approx((50 / AREA, 2000))
    draws = draw_calibrations(fit, 20_000, np.random.default_rng(0))["k_w"]
    assert np.quantile(draws, [0.025, 0.975]) == near([low, high], 0.03)


def test_chart_keeps_confidence_prediction_and_scatter_apart(tmp_path):
    fit = fit_of(logs(tmp_path, [2e-14, 3e-14, 5e-14, 4e-14, 3e-14, 2.5e-14]), model="archard")
    tops = {s.style: s.high[0] for s in fit.charts[0].series if s.y is None}
    k_w, scatter = fit.parameters["k_w"], fit.parameters["scatter"].value
    assert tops["confidence"] == near(k_w.high, 1e-9)
    assert tops["scatter"] == near(k_w.value * np.exp(1.96 * scatter), 1e-4)
    anew = stats.t.ppf(0.975, 5) * scatter * np.sqrt(1 + 1 / 6)
    assert tops["prediction"] == near(k_w.value * np.exp(anew), 1e-9)


def test_one_specimen_has_no_known_scatter(tmp_path):
    fit = fit_of(logs(tmp_path, [2e-15]), model="archard")
    assert fit.parameters["scatter"].value is None
    assert fit.verdict == "caution"
    assert "no known scatter" in fit.notes[0]


@pytest.mark.parametrize("quiet", [0.0, -2e-16])
def test_a_specimen_that_did_not_wear_lowers_the_mean_and_is_named(tmp_path, quiet):
    clear = [2e-15, 3e-15, 1.5e-15]
    fit = fit_of(logs(tmp_path, [*clear, quiet], noise=0.3), model="archard")
    assert fit.parameters["k_w"].value < 0.8 * stats.gmean(clear)
    assert fit.verdict == "caution"
    assert "1 of 4 specimens (pin3)" in fit.notes[0]
    assert says(fit, "alone give k_w = 2.1e-06 mm³/(N·m)")
    assert len(fit.specimens) == 4


def test_no_wear_at_all_gives_a_bound_and_no_value(tmp_path):
    fit = fit_of(logs(tmp_path, [1e-18, 1e-18], noise=1.0), model="archard")
    assert fit.verdict == "failed"
    assert fit.parameters["k_w"].value is None
    assert 1e-18 < fit.parameters["k_w"].high < 1e-15


def test_hardness_gives_the_dimensionless_coefficient(tmp_path):
    fit = fit_of(logs(tmp_path, [2e-14, 8e-14]), PIN | {"hardness": "1.5 GPa"}, model="archard")
    assert fit.derived["k"].value == near(4e-14 * 1.5e9, 0.01)
    assert fit.specimens[0].derived["k"].value == near(2e-14 * 1.5e9, 0.01)


def test_depth_without_an_area_says_what_to_state(tmp_path):
    with pytest.raises(InputError, match=r"a\.csv.*contact area"):
        fit_file(wear_log(tmp_path / "a.csv", 2e-15), "archard")


def test_an_outlying_specimen_is_flagged_and_kept(tmp_path):
    truth = [2e-14, 2.1e-14, 1.9e-14, 2.05e-14, 2e-13]
    fit = fit_of(logs(tmp_path, truth), model="archard")
    assert says(fit, "pin4 is an outlier")
    assert fit.parameters["k_w"].value == near(stats.gmean(truth), 0.01)


def test_energy_wear_divides_by_friction(tmp_path):
    fit = fit_of(logs(tmp_path, [2e-14, 2e-14], friction=0.25), model="energy_wear")
    assert fit.parameters["alpha"].value == near(8e-14, 0.01)


def test_running_in_pools_every_parameter(tmp_path):
    fit = fit_of(logs(tmp_path, [2e-15, 4e-15, 8e-15], noise=0.02), model="running_in")
    values = [fit.parameters[name].value for name in ("k_w", "u_0", "s_0", "scatter")]
    assert values == near([4e-15, 5e-6, 60, np.log(2)], 0.1)


def test_running_in_can_share_its_distance(tmp_path):
    paths = logs(tmp_path, [2e-15, 4e-15, 8e-15], noise=0.02)
    fit = fit_of(paths, model="running_in", shared=["s_0"])
    values = [fit.parameters[name].value for name in ("k_w", "s_0", "scatter")]
    assert values == near([4e-15, 60, np.log(2)], 0.1)


def test_running_in_beats_archard_on_the_whole_trace(tmp_path):
    path = wear_log(tmp_path / "a.csv", 2e-15)
    fit = fit_file(path, ["archard", "running_in"], conditions=PIN)
    assert [entry.model for entry in fit.ranking] == ["running_in", "archard"]
    assert fit.ranking[1].delta_aicc > 10


def power_campaign(folder, loads, speeds, scatter=0.05):
    """dU/dS = 2e-8 (σ/MPa)^1.5 v^0.4, with lognormal scatter. Returns the rates too."""
    random = np.random.default_rng(1)
    paths, rows = [], []
    for number, (load, speed) in enumerate((p, v) for p in loads for v in speeds):
        rate = 2e-8 * (load / AREA / 1e6) ** 1.5 * speed**0.4 * random.lognormal(0, scatter)
        path = folder / f"{number}.csv"
        paths.append(wear_log(path, rate * AREA / load, load=load, speed=speed, noise=0.01))
        rows.append([1, np.log(load / AREA / 1e6), np.log(speed), np.log(rate)])
    return paths, np.array(rows)


def test_power_wear_is_the_regression_over_specimens(tmp_path):
    paths, rows = power_campaign(tmp_path, [20, 50, 120], [0.2, 0.5, 1.5])
    fit = fit_of(paths, model=["archard", "power_wear"])
    (ln_k, m, n), (rss,), *_ = np.linalg.lstsq(rows[:, :3], rows[:, 3])
    values = [fit.parameters[name].value for name in ("k", "m", "n", "scatter")]
    assert values == near([np.exp(ln_k), m, n, np.sqrt(rss / 6)], 0.01)
    stderr = np.sqrt(rss / 6 * np.linalg.inv(rows[:, :3].T @ rows[:, :3])[1, 1])
    assert fit.parameters["m"].high - m == near(stats.t.ppf(0.975, 6) * stderr, 0.05)
    assert (fit.uncertainty.dof, fit.uncertainty.logarithmic) == (6, ["k"])
    assert [chart.key for chart in fit.charts] == ["wear_by_pressure", "wear_by_speed"]
    assert says(fit_of(paths, model="archard"), "differ in load")


def test_power_wear_holds_the_exponent_of_an_untested_factor(tmp_path):
    paths, _ = power_campaign(tmp_path, [20, 50, 80, 120], [0.5])
    fit = fit_of(paths, model="power_wear")
    assert (fit.parameters["n"].value, fit.verdict) == (0, "caution")
    assert holds(fit.parameters["m"], 1.5)
    assert fit_of(paths[:1], model="power_wear").verdict == "failed"


def test_power_wear_counts_a_quiet_specimen(tmp_path):
    paths, _ = power_campaign(tmp_path, [20, 50, 120], [0.2, 1.5])
    quiet = wear_log(tmp_path / "quiet.csv", 2e-8 * 0.05**0.5 / 1e6, load=1, speed=1, noise=3)
    fit = fit_of([*paths, quiet], model="power_wear")
    assert says(fit, "1 of 7 specimens (quiet)")
    assert holds(fit.parameters["m"], 1.5)
    assert fit.parameters["m"].high < 1.7


def test_one_stepped_test_gives_an_exponent_but_no_scatter(tmp_path):
    load = np.repeat([20.0, 40, 80, 160], 200)
    depth = np.cumsum(2e-8 * (load / AREA / 1e6) ** 1.5) + load * 2e-8
    noise = np.random.default_rng(0).normal(0, 0.01, 800)
    columns = {"Time [s]": np.arange(800), "Speed [m/s]": 1.0, "Load [N]": load}
    path = write(tmp_path / "steps.csv", columns | {"Wear depth [um]": depth * 1e6 + noise})
    fit = fit_file(path, "power_wear", conditions=PIN)
    assert (fit.parameters["k"].value, fit.parameters["m"].value) == near((2e-8, 1.5), 0.02)
    assert fit.parameters["scatter"].value is None


def test_rowe_across_temperatures(tmp_path):
    paths = []
    for number, celsius in enumerate([30, 60, 90, 120, 150, 180, 210]):
        k_w = 1e-13 * -np.expm1(-2e4 / 0.5 * np.exp(-35e3 / (8.314462618 * (celsius + 273.15))))
        paths.append(wear_log(tmp_path / f"{number}.csv", k_w, celsius=celsius, noise=0.01))
    fit = fit_of(paths, model="rowe")
    values = [fit.parameters[name].value for name in ("k_0", "v_0", "energy")]
    assert values == near([1e-13, 2e4, 35e3], 0.03)


def test_weighings_leave_running_in_out(tmp_path):
    distance = np.tile(np.arange(6) * 1000.0, 2)
    k_w = np.repeat([1e-15, 4e-15], 6)
    mass = 20 - 1000 * 8000 * k_w * 100 * distance - 0.002 * (distance > 0)
    columns = {"Specimen": np.repeat(["A", "B"], 6), "Distance [m]": distance, "Mass [g]": mass}
    conditions = {"load": "100 N", "density": "8000 kg/m^3"}
    fit = fit_file(write(tmp_path / "w.csv", columns), "archard", conditions=conditions)
    assert fit.parameters["k_w"].value == near(2e-15, 1e-6)


@pytest.mark.parametrize(
    ("column", "reading", "volume"),
    [("Scar diameter [mm]", 2.11, 0.19756e-9), ("Track width [mm]", 0.64, 0.439767e-9)],
)
def test_one_reading_a_specimen(tmp_path, column, reading, volume):
    """The volumes are those of ASTM G99's geometry."""
    columns = {"Specimen": ["A", "B"], "Distance [m]": [500, 2000], column: reading}
    conditions = {"load": "10 N", "ball_diameter": "10 mm", "track_radius": "16 mm"}
    fit = fit_file(write(tmp_path / "s.csv", columns), "archard", conditions=conditions)
    assert fit.parameters["k_w"].value == near(volume / (10 * 1000), 1e-4)
    assert says(fit.specimens[0], "includes running-in")


def test_a_profile_without_a_groove_counts_as_censored(tmp_path):
    x = np.linspace(0, 2000, 1000)
    paths = []
    for number, depth in enumerate([2.0, 3.0, 0.0]):
        z = -depth * np.clip(1 - ((x - 1000) / 200) ** 2, 0, None)
        z += np.random.default_rng(number).normal(0, 0.02, 1000)
        columns = {"Lateral [um]": x, "Height [um]": z}
        paths.append(write(tmp_path / f"disc{number}.csv", columns))
    conditions = {"load": "10 N", "distance": "1 km", "track_radius": "10 mm"}
    fit = fit_of(paths, conditions, model="archard")
    volume = 2 / 3 * 2e-6 * 400e-6 * 2 * np.pi * 0.01
    assert fit.specimens[0].parameters["k_w"].value == near(volume / 1e4, 0.03)
    assert fit.parameters["k_w"].value < volume / 1e4
    assert says(fit, "(disc2)")


def test_flank_points_feed_archard(tmp_path):
    base, roll = 0.03, np.linspace(0.15, 0.6, 30)
    radius, angle = base * np.hypot(1, roll), roll - np.arctan(roll)
    distance = np.repeat([0.0, 1000, 2000], 30)
    columns = {
        "Distance [m]": distance,
        "flank_radius [m]": np.tile(radius, 3),
        "flank_angle [rad]": np.tile(angle, 3) + 1e-16 * 2e8 * distance / base,
    }
    conditions = {"base_radius": "30 mm", "pressure": "200 MPa"}
    fit = fit_file(write(tmp_path / "flank.csv", columns), "archard", conditions=conditions)
    assert fit.parameters["k_w"].value == near(1e-16, 0.01)


def test_x_and_y_name_unknown_columns(tmp_path):
    way = np.linspace(0, 2, 200)
    columns = {"A [km]": way, "B [um]": 3 + 5 * way, "C [um]": 1 + 50 * way}
    path = write(tmp_path / "rig.csv", columns)
    keys = {"model": "archard", "x": "A [km]", "y": "B [um]"}
    conditions = {"pressure": "2 MPa"}
    assert fit_file(path, conditions=conditions, **keys).parameters["k_w"].value == near(
        2.5e-15, 1e-6
    )
    assert fit_of([path], conditions, **keys).parameters["k_w"].value == near(2.5e-15, 1e-6)


def test_a_table_of_rates_is_one_test_a_row(tmp_path):
    pressure, speed = np.repeat([1.0, 2, 4], 2), np.tile([0.5, 2.0], 3)
    k_w = 3e-6 * pressure**0.5 * speed**-0.3 * np.exp([0.01, -0.01, -0.02, 0.02, 0.01, -0.01])
    columns = {"Pressure [MPa]": pressure, "Speed [m/s]": speed, "K [mm^3/(N*m)]": k_w}
    path = write(tmp_path / "rates.csv", columns)
    fit = fit_file(path, "power_wear", y="K [mm^3/(N*m)]")
    assert [fit.parameters[name].value for name in "kmn"] == near([3e-9, 1.5, -0.3], 1e-6)
    pooled = fit_file(path, "archard", y="K [mm^3/(N*m)]").parameters
    assert pooled["k_w"].value == near(stats.gmean(k_w) * 1e-9, 1e-9)
    assert pooled["scatter"].value == near(np.log(k_w).std(ddof=1), 1e-9)


@pytest.mark.parametrize("keys", [{"loss": "huber"}, {"weights": "w"}])
def test_a_bad_weighing_can_be_played_down(tmp_path, keys):
    distance = np.arange(1.0, 13) * 1000
    volume = 0.1 + 2e-15 * 50 * distance * 1e9 + np.random.default_rng(0).normal(0, 1e-3, 12)
    volume[-2] += 0.4
    columns = {"Distance [m]": distance, "Wear volume [mm^3]": volume, "w": [1] * 10 + [1e-6, 1]}
    path, conditions = write(tmp_path / "v.csv", columns), {"load": "50 N"}
    plain = fit_file(path, "archard", conditions=conditions).parameters["k_w"].value
    robust = fit_file(path, "archard", conditions=conditions, **keys).parameters["k_w"].value
    assert robust == near(2e-15, 0.01)
    assert plain > 2.1e-15


def test_a_coefficient_held_at_its_bound_says_so(tmp_path):
    path = wear_log(tmp_path / "a.csv", 2e-15)
    fit = fit_file(path, "archard", conditions=PIN, bounds={"k_w": [0, "1e-6 mm^3/(N*m)"]})
    assert (fit.parameters["k_w"].value, fit.parameters["k_w"].high) == (near(1e-15, 1e-9), None)
    assert "at its bound" in fit.notes[0]


def test_weighings_under_changing_load_add_up_their_exposure(tmp_path):
    load = np.array([10.0, 10, 20, 40, 80, 160])
    volume = 0.01 + np.cumsum(1e-10 * load**1.2 * 1000 * 1e3)
    columns = {"Load [N]": load, "Distance [km]": np.arange(1, 7), "Wear volume [mm^3]": volume}
    path = write(tmp_path / "a.csv", columns)
    fit = fit_file(path, "power_wear", conditions=PIN | {"speed": "1 m/s"})
    assert fit.parameters["m"].value == approx(1.2)
    assert says(fit_file(path, "archard"), "one specimen whose load changed")


def test_identical_readings_do_not_pass_for_certainty(tmp_path):
    path = write(tmp_path / "a.csv", {"Specimen": ["A", "B"], "Wear volume [mm^3]": [0.2, 0.2]})
    fit = fit_file(path, "archard", conditions={"load": "10 N", "distance": "1 km"})
    assert (fit.parameters["k_w"].value, fit.parameters["k_w"].high) == (near(2e-14, 1e-9), None)
    assert (fit.parameters["scatter"].value, fit.verdict) == (None, "caution")


def test_a_sensor_that_was_set_to_zero_gives_no_bound_on_wear(tmp_path):
    distance = np.arange(900.0)
    depth = 0.1 * (distance % 300) + np.random.default_rng(0).normal(0, 0.2, 900)
    columns = {"Time [s]": distance, "Distance [m]": distance, "Load [N]": 10}
    fit = fit_of([write(tmp_path / "a.csv", columns | {"Wear depth [um]": depth})], model="archard")
    assert fit.verdict == "failed" and not fit.parameters and not says(fit, "is below")
    assert "depth_jumps" in fit.notes[0].remedy


def test_a_specimen_that_was_weighed_once_is_left_out_for_that(tmp_path):
    columns = {"Specimen": list("AABBC"), "Distance [m]": [0, 1000, 0, 1000, 0], "Load [N]": 10}
    path = write(tmp_path / "a.csv", columns | {"Mass [g]": [5, 4.998, 5.1, 5.097, 5.2]})
    fit = fit_file(path, "archard", conditions={"density": "8 g/cm^3"})
    assert says(fit, "too few readings") and not says(fit, "no measure of wear")


def readings(shape, seed, count=10):
    share, random = np.arange(1, count + 1) / count, np.random.default_rng(seed)
    worn = 2 * (shape(share) + 0.003 * random.standard_normal(count))
    frame = pd.DataFrame({"Load (N)": 10, "Distance (m)": 1000 * share, "Wear volume (mm3)": worn})
    return fit_file(frame, "archard")


@pytest.mark.parametrize("count", [8, 10, 12])
def test_few_readings_that_grow_as_a_root_are_a_caution(count):
    for seed in range(3):
        fit = readings(np.sqrt, seed, count)
        assert fit.verdict == "caution" and says(fit, "rate of wear still falls")
        assert fit.derived["rate_exponent"].value == pytest.approx(-0.5, abs=0.2)


@pytest.mark.parametrize("running_in", [0, 0.3])
def test_few_readings_that_end_on_a_line_are_ok(running_in):
    fits = [readings(lambda x: x - running_in * np.expm1(-x / 0.04), seed) for seed in range(10)]
    assert {fit.verdict for fit in fits} == {"ok"}


def test_a_bound_is_given_in_the_unit_of_a_value(tmp_path):
    fit = fit_of([wear_log(tmp_path / "a.csv", 0.0)], model="archard")
    bound = fit.notes[0].numbers["bound"]
    assert says(fit, f"k_w is below {bound * 1e9:.2g} mm³/(N·m).") and not says(fit, "1/Pa")
