"""The sample files give their published or independently computed values."""

import json

import numpy as np
import pytest
from pytest import approx

from tests.calibration.campaigns import calibrate
from tribofit import fit_file


def values(fit, names):
    return [fit.parameters[name].value for name in names]


def test_weighings(samples):
    path = samples / "data/lookalikes/weighings_cp1251.csv"
    fit = fit_file(path, "archard", conditions={"density": "8800 kg/m^3"})
    assert fit.parameters["k_w"].value * 1e15 == approx(2, rel=0.03)


def test_emps_motion(samples):
    fit = fit_file(samples / "data/friction/emps_estimation.csv", "motion")
    assert values(fit, ["mass", "b", "f_c"]) == approx([95.11, 203.5, 20.39], rel=0.02)


def test_cylinder_liners_pool_by_plain_least_squares(samples):
    path = samples / "data/degradation/cylinder_liner.csv"
    fit = fit_file(path, "power", x="Timepoints", y="Measurements", read={"specimen": "ID"})
    assert values(fit, "ab") == approx([1.0898, 0.7385], abs=5e-5)
    assert len(fit.specimens) == 32


def test_each_lasers_own_line(samples):
    path = samples / "data/degradation/gaaslaser.csv"
    fit = fit_file(path, "line", x="hours", y="increase", read={"specimen": "unit"})
    intercept, slope = np.transpose([values(own, ["intercept", "slope"]) for own in fit.specimens])
    assert ((10 - intercept) / slope)[:6] == approx([3702, 4194, 5847, 6172, 5301, 3592], abs=0.5)


def test_metal_wear_groups_by_a_plain_column(samples):
    path = samples / "data/degradation/metalwear.csv"
    keys = {"model": "power", "x": "cycles", "y": "microns", "by": "grams"}
    fits, _ = calibrate([path], {}, {"specimen": "unit"}, **keys)
    assert [(fit.group["grams"], len(fit.specimens)) for fit in fits] == [
        (10, 4),
        (50, 4),
        (100, 4),
    ]


def test_bearing_lives(samples):
    fit = fit_file(samples / "data/degradation/lzbearing.csv", "weibull")
    assert values(fit, ["shape", "scale"]) == approx([2.102, 81.87], rel=3e-4)


@pytest.mark.parametrize("name", ["Misra1a", "Nelson", "Chwirut1", "ENSO", "Hahn1"])
def test_nist_results_come_through_unchanged(samples, name):
    problem = json.loads((samples / "data/nist/problems.json").read_text(encoding="utf-8"))[name]
    path = samples / f"data/nist/{name}.csv"
    fit = fit_file(path, problem["formula"], x=problem["x"], y="y", start=problem["starts"][0])
    for parameter, quantity in fit.parameters.items():
        assert quantity.value == approx(problem["certified"][parameter], rel=1e-6, abs=0)
        assert quantity.stderr == approx(problem["stderr"][parameter], rel=1e-4, abs=0)
    assert fit.statistics.rss == approx(problem["rss"], rel=1e-6)
