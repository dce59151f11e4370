"""The oils' laws, and steps that are grouped by their conditions. Simulated, but for one file."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import tribofit
from tests.calibration.campaigns import AREA, holds, says, write

CASE = Path(__file__).parents[1] / "cases" / "mtm-temperatures"
BOUNDARY = {"OilA": 0.115, "OilB": 0.075}
FULL_FILM, HALFWAY = {40: 0.050, 80: 0.038, 120: 0.028}, {40: 0.037, 80: 0.167, 120: 0.417}
CONTACT = """conditions = { ball_diameter = "19.05 mm", ball_modulus = "210 GPa", \
ball_poisson = 0.3, disc_modulus = "210 GPa", disc_poisson = 0.3, pressure_viscosity = "20 1/GPa", \
ball_roughness = "30 nm", disc_roughness = "40 nm" }
"""


def run(folder, fit, data="", files="*.csv", more=""):
    study = folder / "study.toml"
    text = f'[data.a]\nfiles = "{files}"\n{data}\n[fit.f]\ndata = "a"\n{fit}\n{more}'
    study.write_text(text, encoding="utf-8")
    return tribofit.run_study(study).results


def codes(result):
    return [note.code for note in result.notes]


def celsius(result):
    return round(result.group["temperature"] - 273.15)


@pytest.fixture(scope="module")
def oils(tmp_path_factory):
    folder = shutil.copytree(CASE, tmp_path_factory.mktemp("mtm") / "case")
    by = 'by = ["lubricant", "temperature"]'
    steps = 'steps = { dynamic_viscosity = ["135 mPa*s", "30 mPa*s", "12 mPa*s"] }'
    summary = f'[summary.s]\ndata = "a"\n{by}'
    return run(folder, f'model = "mixed_lubrication"\n{by}', CONTACT + steps, "*.txt", summary)


def test_each_oil_and_temperature_has_its_true_curve(oils):
    groups = [(fit.group["lubricant"], celsius(fit)) for fit in oils.fits]
    assert groups == [(oil, level) for oil in BOUNDARY for level in FULL_FILM]
    for (oil, level), fit in zip(groups, oils.fits, strict=True):
        found = {name: quantity.value for name, quantity in fit.parameters.items()}
        assert found["f_b"] == pytest.approx(BOUNDARY[oil], rel=0.04)  # runs differ by 2 %
        assert found["f_f"] == pytest.approx(FULL_FILM[level], rel=0.06)
        assert found["u_0"] == pytest.approx(HALFWAY[level], rel=0.2)
        assert found["m"] == pytest.approx(1.1, rel=0.2)
        assert holds(fit.parameters["f_b"], BOUNDARY[oil])
        assert [one.name for one in fit.specimens] == [f"{oil}_run1", f"{oil}_run2"]
        assert fit.statistics.n == 50
        assert not [code for code in codes(fit) if code.startswith("changes-with")]
    assert {file.status for file in oils.files} == {"accepted"}


def test_the_fit_shows_the_film_and_lambda(oils):
    """Hamrock and Dowson give 202.03 nm at 1 m/s, 30 mPa·s and 37 N."""
    fit = oils.fits[1]
    film = 202.03e-9 * fit.parameters["u_0"].value ** 0.67
    assert fit.derived["film_thickness_at_u_0"].value == pytest.approx(film, rel=1e-3, abs=0)
    assert fit.derived["lambda_ratio_at_u_0"].value == pytest.approx(film / 50e-9, rel=1e-3)
    assert fit.derived["highest_lambda_ratio"].value == pytest.approx(4.0406 * 3**0.67, rel=1e-3)
    assert "fit_by_lambda_ratio" in [chart.key for chart in fit.charts]


def test_a_summary_groups_steps_too(oils):
    speeds = np.geomspace(0.01, 3, 25)
    assert len(oils.summaries) == 6
    for one in oils.summaries:
        level, top = celsius(one), BOUNDARY[one.group["lubricant"]]
        truth = FULL_FILM[level] + (top - FULL_FILM[level]) / (1 + (speeds / HALFWAY[level]) ** 1.1)
        assert one.results["mean_friction"].value == pytest.approx(truth.mean(), rel=0.04)
        assert one.results["mean_friction"].n == 2
    curves = next(chart for chart in oils.overviews[0].charts if chart.key == "friction_curves")
    assert len(curves.series) == 6


def test_one_viscosity_gives_no_film_at_several_temperatures(tmp_path):
    shutil.copy(CASE / "OilA_run1.txt", tmp_path)
    data = CONTACT.replace("{", '{ dynamic_viscosity = "30 mPa*s",')
    found = run(tmp_path, 'model = "mixed_lubrication"\nby = "temperature"', data, "*.txt")
    assert [fit.derived for fit in found.fits] == [{}, {}, {}]


def test_logged_levels_get_round_names_however_the_key_is_spelt(tmp_path):
    for name in ("OilA_run1.txt", "OilA_run2.txt"):
        shutil.copy(CASE / name, tmp_path)
    fits = run(tmp_path, 'model = "coulomb"\nby = "Temperature"', files="*.txt").fits
    assert [fit.group["Temperature"] for fit in fits] == [313.15, 353.15, 393.15]


def test_stribeck_on_rolling_tests_points_to_the_law_that_suits():
    fit = tribofit.fit_file(CASE / "OilA_run1.txt", "stribeck")
    assert fit.verdict == "caution"
    assert says(fit, '`model = "mixed_lubrication"`')
    assert "changes-with-temperature" in codes(fit)


def test_traction_fits_the_real_sweeps(samples, tmp_path):
    shutil.copy(samples / "data/instruments/pcs-mtm/traction_steps_cut_short.txt", tmp_path)
    fits = run(tmp_path, 'model = "traction"\nby = "step"', files="*.txt").fits
    sweeps = [fit.statistics for fit in fits if fit.statistics.n == 41]  # the last is cut short
    assert len(sweeps) == 48
    assert 0.0016 < np.median([np.sqrt(one.rss / one.n) for one in sweeps]) <= 0.0019


def mixed_file(path, seed, numbered, celsius=(60,)):
    """A timed step, then at each temperature a Stribeck step and two traction steps."""
    random = np.random.default_rng(seed)
    steps = [(np.full(40, 0.3), np.full(40, 1.0), celsius[0])]
    for level in celsius:
        steps.append((np.geomspace(3, 0.01, 30), np.full(30, 0.5), level))
        steps += [(np.full(60, speed), np.linspace(0, 0.3, 60), level) for speed in (1.0, 2.0)]
    speed, slip = (np.concatenate([step[i] for step in steps]) for i in (0, 1))
    sizes = [len(step[0]) for step in steps]
    friction = (0.04 + 0.07 / (1 + (speed / 0.2) ** 1.2)) * slip / np.hypot(0.02, slip)
    columns = {
        "Rolling speed [m/s]": speed * (1 + 0.001 * random.standard_normal(len(speed))),
        "SRR [%]": 100 * slip + 0.05 * random.standard_normal(len(speed)),
        "Load [N]": 37.0,
        "Temperature [degC]": np.repeat([step[2] for step in steps], sizes),
        "Friction coefficient": np.abs(friction + 3e-4 * random.standard_normal(len(speed))),
    }
    if numbered:
        columns = {"Step": np.repeat(np.arange(len(steps)) + 1, sizes)} | columns
        columns["Time [s]"] = 6.0 * np.arange(len(speed))
    return write(path, columns)


@pytest.mark.parametrize("numbered", [True, False])
def test_each_law_takes_the_steps_that_suit_it(tmp_path, numbered):
    path = mixed_file(tmp_path / "a.csv", 0, numbered)
    curve = tribofit.fit_file(path, "mixed_lubrication")
    assert curve.statistics.n == 30
    for name, truth in {"f_b": 0.11, "f_f": 0.04, "u_0": 0.2, "m": 1.2}.items():
        assert curve.parameters[name].value == pytest.approx(truth, rel=0.03)

    pooled = tribofit.fit_file(path, "traction")
    assert says(pooled, '`by = ["rolling_speed"]`')
    fits = run(tmp_path, 'model = "traction"\nby = "rolling_speed"').fits
    assert [fit.group for fit in fits] == [{"rolling_speed": 1.0}, {"rolling_speed": 2.0}]
    for speed, fit in zip((1, 2), fits, strict=True):
        level = 0.04 + 0.07 / (1 + (speed / 0.2) ** 1.2)
        assert fit.parameters["f_max"].value == pytest.approx(level, rel=0.01)
        assert fit.parameters["s_0"].value == pytest.approx(0.02, rel=0.1)


def test_temperatures_ten_kelvin_apart_are_two_groups(tmp_path):
    mixed_file(tmp_path / "a.csv", 0, True, celsius=(40, 50))
    fits = run(tmp_path, 'model = "mixed_lubrication"\nby = "temperature"').fits
    assert [(celsius(fit), fit.statistics.n) for fit in fits] == [(40, 30), (50, 30)]


def test_a_law_refuses_a_test_with_no_step_for_it():
    with pytest.raises(tribofit.InputError, match="traction takes steps that vary the slide"):
        tribofit.fit_file(CASE / "OilA_run1.txt", "traction")


def stepped_loads(folder, loads, exponent):
    """Three pins. Friction is 0.3 and K_w 2e-15 1/Pa at 50 N, and both go as load^exponent."""
    load = np.repeat(loads, 200).astype(float)
    for seed, share in enumerate((0.97, 1.0, 1.03)):
        random, level = np.random.default_rng(seed), share * (load / 50) ** exponent
        wear = np.cumsum(2e-15 * level * load / AREA * 5) * 1e6
        columns = {
            "Time [s]": 10.0 * np.arange(1, len(load) + 1),
            "Speed [m/s]": 0.5,
            "Load [N]": load * (1 + 0.005 * random.standard_normal(len(load))),
            "Friction coefficient": 0.3 * level * (1 + 0.01 * random.standard_normal(len(load))),
            "Wear depth [um]": wear + 0.02 * random.standard_normal(len(load)),
        }
        write(folder / f"pin{seed}.csv", columns)


PIN = f'conditions = {{ contact_area = "{AREA} m^2" }}'


@pytest.mark.parametrize(
    ("model", "name", "truth"), [("coulomb", "f_c", 0.3), ("archard", "k_w", 2e-15)]
)
def test_any_law_is_grouped_by_the_load_of_its_steps(tmp_path, model, name, truth):
    stepped_loads(tmp_path, [25, 50, 100, 25], exponent=0.4)
    (pooled,) = run(tmp_path, f'model = "{model}"', PIN).fits
    assert pooled.verdict == "caution"
    assert says(pooled, '`by = ["load"]`')
    fits = run(tmp_path, f'model = "{model}"\nby = "load"', PIN).fits
    assert [fit.group["load"] for fit in fits] == pytest.approx([25, 50, 100], rel=0.005)
    for load, fit in zip((25, 50, 100), fits, strict=True):
        expected = truth * (load / 50) ** 0.4
        assert fit.parameters[name].value == pytest.approx(expected, rel=0.02, abs=0)
        assert (fit.verdict, len(fit.specimens), fit.uncertainty.dof) == ("ok", 3, 2)


@pytest.mark.parametrize("model", ["coulomb", "archard"])
def test_steps_that_agree_stay_ok_in_one_fit(tmp_path, model):
    stepped_loads(tmp_path, [25, 50, 100], exponent=0)
    assert run(tmp_path, f'model = "{model}"', PIN).fits[0].verdict == "ok"


def test_a_law_of_running_in_cannot_be_parted(tmp_path):
    stepped_loads(tmp_path, [25, 50], exponent=0)
    found = run(tmp_path, 'model = "running_in"\nby = "load"', PIN)
    assert "Only the steady wear" in found.files[0].notes[0]


def test_a_swept_condition_makes_no_groups(tmp_path):
    ramp = np.linspace(30, 150, 400)
    columns = {"Time [s]": ramp * 10, "Temperature [degC]": ramp, "Load [N]": 50.0}
    write(tmp_path / "a.csv", columns | {"Friction coefficient": 0.1 + ramp / 5000})
    found = run(tmp_path, 'model = "coulomb"\nby = "temperature"')
    assert "it is swept" in found.files[0].notes[0]
