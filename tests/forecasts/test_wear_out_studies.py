"""Whole studies, from files to forecasts, against published or simulated truth."""

import runpy
from itertools import islice
from pathlib import Path

import pytest
from pytest import approx

from benchmarks.backtest import backtest, coverage, summary
from benchmarks.fleets import CURVES
from benchmarks.life import bearing_coverage
from tests.forecasts.life_cases import says, value
from tribofit import run_study

ROOT = Path(__file__).parents[2]


@pytest.fixture
def study(samples, tmp_path):
    def run(file, data, fit, **forecasts):
        path = (samples / "data/degradation" / file).as_posix()
        text = f'[data.d]\nfiles = "{path}"\n{data}\n[fit.f]\ndata = "d"\n{fit}\n'
        for name, keys in forecasts.items():
            text += f'[forecast.{name}]\nkind = "wear_out"\nwear = "f"\n{keys}\n'
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return run_study(tmp_path / "study.toml").results

    return run


def test_the_example_finds_what_it_was_simulated_with(tmp_path):
    truth = runpy.run_path(str(ROOT / "data/wear_out/simulate_pads.py"))
    stored = (ROOT / "data/wear_out/pads_simulated.csv").read_text(encoding="utf-8")
    assert stored == truth["pads_table"]()
    results = run_study(ROOT / "configs/wear_out.toml", tmp_path).results
    fleet, one_pad = results.forecasts
    for name, key in [
        ("life", "MEDIAN_LIFE"),
        ("life_scatter", "SCATTER"),
        ("load_exponent", "LOAD_EXPONENT"),
    ]:
        assert fleet.results[name].low < truth[key] < fleet.results[name].high
    assert fleet.results["life"].unit == "km" and fleet.verdict == "ok"
    assert value(one_pad, "remaining_life") == approx(4.5 / 2.4 * 14_000, rel=0.03)


def test_laser_study(samples, tmp_path):
    (result,) = run_study(samples / "studies/laser.toml", tmp_path).results.forecasts
    assert 4800 < value(result, "life") < 5300
    assert 3600 < value(result, "b10") < 4000


def test_lasers_by_a_line_for_each_unit(study):
    fit = 'model = "line"\nx = "hours"\ny = "increase"'
    asked = 'limit = 10\nmethod = "weibull"\nb_lives = 63.212'
    (result,) = study("gaaslaser.csv", 'specimen = "unit"', fit, weibull=asked).forecasts
    assert value(result, "b10") == approx(3876, abs=0.5)
    assert value(result, "b63_212") == approx(5508, abs=0.5)


def test_metal_wear_at_three_loads(study):
    fit = 'model = "power"\nx = "cycles"\ny = "microns"\nby = ["grams"]'
    own_lines = 'limit = 50\nmethod = "lognormal"'
    results = study("metalwear.csv", 'specimen = "unit"', fit, own=own_lines, mixed="limit = 50")
    for grams, life in {10: 5.418e6, 50: 2.099e5, 100: 1935}.items():
        found = {each.name: each for each in results.forecasts if each.group["grams"] == grams}
        assert value(found["own"], "life") == approx(life, rel=3e-4)
        assert found["mixed"].results["life"].low < life < found["mixed"].results["life"].high
        assert says(found["mixed"], "Extrapolation")


def test_cylinder_liners(study):
    fit = 'model = "power"\nx = "Timepoints"\ny = "Measurements"'
    results = study("cylinder_liner.csv", 'specimen = "ID"', fit, liners="limit = 4")
    found = [results.fits[0].parameters[name].value for name in "ab"]
    assert found == approx([1.0898, 0.7385], abs=5e-5)
    assert value(results.forecasts[0], "life") == approx((4 / 1.0898) ** (1 / 0.7385), rel=0.05)


def test_ball_bearings(study):
    (result,) = study("lzbearing.csv", "", 'model = "weibull"', bearings="").forecasts
    assert value(result, "b10") == approx(28.07, abs=0.005)


def test_the_backtest_on_cracks_that_speed_up(samples):
    scores = summary(list(islice(backtest(samples / "data/degradation", "alloy_a"), 6)))
    assert scores["error"] < 8 and scores["inside"] > 90


def test_a_few_simulated_campaigns_hold_the_truth():
    assert bearing_coverage(12, sizes=[3])[3]["B10"] >= 10 / 12
    found = coverage(CURVES["line on steady, 10 units"], 25)
    assert min(found[name] for name in ("inside", "median inside", "B10 inside")) >= 84
