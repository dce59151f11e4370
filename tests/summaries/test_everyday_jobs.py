"""Whole jobs on simulated files. The expected values were worked out apart from tribofit."""

import json
import shutil

import numpy as np
import pytest
from pytest import approx

import tribofit
from tests.summaries.studies import CASES, by_group, codes, run, summary


@pytest.fixture(scope="module")
def coatings(tmp_path_factory):
    folder = shutil.copytree(CASES / "ball-on-disc", tmp_path_factory.mktemp("job") / "case")
    return tribofit.run_study(folder / "study.toml")


@pytest.mark.parametrize(
    ("body", "means", "sds"),
    [
        ("ball", [1.79e-7, 1.14e-8, 5.39e-7], [0.18e-7, 0.15e-8, 1.21e-7]),
        ("disc", [4.5e-7, 3.56e-8, 4.02e-7], [4.2e-7, 0.27e-8, 0.15e-7]),
    ],
)
def test_ball_and_disc_stand_side_by_side(coatings, body, means, sds):
    published = json.loads((coatings.folder / "results.json").read_text(encoding="utf-8"))
    groups = published["summaries"]
    assert [one["group"] for one in groups] == [{"coating": c} for c in ("CrN", "DLC", "TiN")]
    rates = [one["results"][f"{body}_specific_wear_rate"] for one in groups]
    assert [rate["value"] * 1e9 for rate in rates] == approx(means, 0.01)
    assert [rate["sd"] * 1e9 for rate in rates] == approx(sds, 0.035)
    assert {(rate["n"], rate["unit"]) for rate in rates} == {(3, "1/Pa")}
    assert "total_wear_volume" not in groups[0]["results"]


def test_friction_pressure_and_fit_of_the_coatings(coatings):
    results = coatings.results
    friction = {"CrN": 0.411, "DLC": 0.106, "TiN": 0.563}
    assert by_group(results, "steady_friction") == approx(friction, abs=0.004)
    assert list(by_group(results, "hertz_pressure").values()) == approx([1.12696e9] * 3, 1e-3)
    assert [fit.body for fit in results.fits] == ["disc"] * 3
    assert results.fits[0].parameters["k_w"].value * 1e9 == approx(3.46e-7, 0.01)
    assert [one.verdict for one in results.summaries] == ["caution", "ok", "ok"]
    assert coatings.exit_code == 0


def test_the_charts_show_every_test(coatings):
    (overview,) = coatings.results.overviews
    charts = {chart.key: chart for chart in overview.charts}
    rates = ["disc_specific_wear_rate", "ball_specific_wear_rate"]
    assert list(charts) == ["steady_friction", *rates, "friction_curves"]
    bars, dots = charts[rates[0]].series
    assert dots.y.reshape(3, 3).mean(axis=1) == approx(bars.y, 1e-9, 0)
    assert dots.y.reshape(3, 3).std(axis=1, ddof=1) == approx(bars.high - bars.y, 1e-9, 0)
    curves = charts["friction_curves"].series
    assert {one.label: np.isnan(one.x).sum() for one in curves} == {"CrN": 3, "DLC": 3, "TiN": 3}
    order = [one.group["coating"] for one in overview.rankings[0].ranking]
    assert order == ["DLC", "CrN", "TiN"]


def test_four_ball(tmp_path):
    outcome = run(tmp_path, summary("Oil"), case="four-ball", files="*.xlsx")
    results = outcome.results
    means, sds = (by_group(results, "scar_diameter", field, 1e3) for field in ("value", "sd"))
    assert list(means) == ["Base PAO6", "PAO6 + 0.5% MoDTC", "PAO6 + 1% ZDDP"]
    assert list(means.values()) == approx([0.789, 0.568, 0.435], abs=5e-4)
    assert list(sds.values()) == approx([0.005, 0.033, 0.022], abs=5e-4)
    assert {one.method for one in results.specimens} == {"four_ball"}
    assert results.specimens[0].conditions["speed"] == approx(0.46071, 1e-4)
    assert [codes(one) for one in results.summaries] == [["repeatability-met"]] * 3
    assert not [name for name in results.summaries[0].results if name.startswith("Ball")]
    assert outcome.exit_code == 0


def test_hfrr(tmp_path):
    results = run(tmp_path, summary("Fuel"), case="hfrr").results
    scars = {"B0": 592, "B0+200ppm": 407.5, "B7": 220.33}
    assert by_group(results, "scar_diameter", scale=1e6) == approx(scars, 1e-4)
    friction = {"B0": 0.37533, "B0+200ppm": 0.20833, "B7": 0.12567}
    assert by_group(results, "mean_friction") == approx(friction, 1e-4)
    assert by_group(results, "Film (%)")["B0"] == approx(57)
    assert not any(one.findings.get("scuffed") for one in results.specimens)
    assert [(one.verdict, codes(one)) for one in results.summaries] == [
        ("ok", ["repeatability-met"])
    ] * 3


def test_taguchi(tmp_path):
    section = '[effects.e]\ndata = "d"\ny = "COF"\nfactors = ["load", "speed", "distance", "SiC"]'
    outcome = run(tmp_path, section, case="taguchi", files="*.xlsx")
    (effects,) = outcome.results.effects
    shares = {"load": 0.576, "speed": 0.404, "distance": 0.004, "SiC": 0.016, "residual": 0}
    assert effects.shares == approx(shares, abs=5e-4)
    assert (effects.p_values, codes(effects)[0]) == ({}, "too-small-to-test")
    assert "p" not in effects.tables[0].rows[0]
    assert (effects.goal, effects.best["load"], effects.best["speed"]) == ("smaller", 30, 3)
    assert effects.charts[-1].series[0].z[[0, 2, 8]] == approx([0.398, 0.362, 0.296])
    assert outcome.exit_code == 0


def test_track_area(tmp_path):
    results = run(tmp_path, summary(), case="track-area").results
    rate = (42 + 39.5 + 44) / 3 * 1e-12 * 2 * np.pi * 0.008 / (5 * 1000)
    assert by_group(results, "disc_specific_wear_rate") == approx({"": rate}, 1e-9, 0)
    fit = tribofit.fit_file(tmp_path / "areas.csv", "archard")
    assert (fit.body, fit.parameters["k_w"].value) == ("disc", approx(rate, 0.002, 0))
