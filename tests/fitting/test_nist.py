"""Published results: NIST's certified fits, the EMPS rig and the reduced mass of a slider-crank."""

import numpy as np
import pytest

from benchmarks import nist
from tribofit.fitting import FitOptions, fit_arrays

# Omelchenko, Akimov, Shtanko and Shaleva's table, symmetric about 180°.
ANGLES = np.arange(13) * 30.0
HALF_TURN = [0.66, 1.527, 2.67, 2.333, 1.433, 0.783, 0.66]
REDUCED_MASS = HALF_TURN + HALF_TURN[-2::-1]


@pytest.fixture(scope="module")
def problems(samples):
    return nist.load_problems(samples)


def test_nist_minima_are_found_with_no_start(problems):
    scores = {name: nist.score(problem, {}) for name, problem in problems.items()}
    assert len(scores) == 27
    assert [name for name, score in scores.items() if not nist.reaches_minimum(name, score)] == []


@pytest.mark.parametrize(
    "name",
    ["Bennett5", "BoxBOD", "ENSO", "Eckerle4", "Lanczos1", "MGH09", "MGH10", "MGH17", "Nelson"],
)
def test_hard_nist_problems_are_certified_from_the_far_start(problems, name):
    assert nist.meets_certificate(name, nist.score(problems[name], problems[name]["starts"][0]))


def test_emps_log_gives_the_published_mass_and_friction(samples):
    log = np.genfromtxt(samples / "data/friction/emps_estimation.csv", delimiter=",", names=True)
    fit = fit_arrays("motion", {"time": log["t_s"], "position": log["position_m"]}, log["force_N"])
    for name, published in {"mass": 95.11, "b": 203.5, "f_c": 20.39, "offset": -3.16}.items():
        found = fit.parameters[name]
        assert found.value == pytest.approx(published, rel=0.02)
        assert found.low < published < found.high
    assert fit.parameters["b"].unit == "N*s/m"


def test_reduced_mass_table_gives_the_papers_sinusoid():
    fit = fit_arrays("sinusoid", ANGLES, REDUCED_MASS)
    found = fit.parameters.values()
    assert [q.value for q in found] == pytest.approx(
        [1.41627, 1.07565, 209.7736, -0.67901], rel=1e-5
    )
    assert [q.stderr for q in found] == pytest.approx([0.0658, 0.0899, 4.919, 0.1474], rel=5e-4)
    assert fit.statistics.rss == pytest.approx(0.419031, abs=5e-7)
    assert fit.statistics.r == pytest.approx(0.9708, abs=5e-5)
    assert fit.verdict == "ok"


def test_sinusoid_written_as_a_formula_is_no_alias_either():
    fit = fit_arrays("c + a*sin(2*pi*x/p + phi)", ANGLES, REDUCED_MASS)
    values = [q.value for q in fit.parameters.values()]
    assert values == pytest.approx([1.41627, 1.07565, 209.7736, -0.67901], rel=1e-5)


def test_three_harmonics_of_a_turn_fit_the_reduced_mass():
    fit = fit_arrays("fourier", ANGLES, REDUCED_MASS, FitOptions(order=3, fixed={"period": 360}))
    assert fit.statistics.r == pytest.approx(0.9974, abs=5e-5)
