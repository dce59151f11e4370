"""Each method against a closed form. All data is invented."""

import math

import numpy as np
import pytest
from pytest import approx

import tribofit
from tests.calibration.campaigns import write
from tribofit.methods import guess_method
from tribofit.reduction import reduce


def steel(*bodies):
    elastic = {"modulus": "210 GPa", "poisson": 0.3}
    return {f"{body}_{name}": value for body in bodies for name, value in elastic.items()}


@pytest.fixture
def reduced(tmp_path):
    def reduced(columns, method=None, **conditions):
        path = write(tmp_path / "a.csv", columns)
        ((specimen, _),) = reduce(tribofit.read_file(path, conditions=conditions, method=method))
        return specimen, {name: found.value for name, found in specimen.results.items()}

    return reduced


def note(specimen, code):
    return next((note for note in specimen.notes if note.code == code), "")


@pytest.mark.parametrize("method", ["ball_on_disc", "pin_on_disc", "reciprocating", "fretting"])
def test_hertz_pressure_under_a_ball(reduced, method):
    row = {"Load [N]": 5, "COF": 0.3}
    _, results = reduced(row, method, ball_diameter="6 mm", **steel("ball", "disc"))
    assert results["hertz_pressure"] == approx(1.12696e9, 1e-5)
    specimen, results = reduced(row, method, ball_diameter="6 mm", **steel("ball"))
    assert "hertz_pressure" not in results
    assert '_modulus = "210 GPa", ' in note(specimen, "needs-for-hertz_pressure")


def test_reciprocating_distance_and_track(reduced):
    row = {"Cycles": 5000, "Load [N]": 25, "Stroke [mm]": 10}
    specimen, results = reduced(row, groove_area="200 um^2")
    assert specimen.method == "reciprocating"
    assert results["flat_wear_volume"] * 1e9 == approx(200e-6 * 10)
    assert results["flat_specific_wear_rate"] * 1e9 == approx(2e-3 / (25 * 100))


def test_a_fretting_scar_is_no_track(reduced):
    row = {"Cycles": 1e5, "Load [N]": 10, "Stroke [um]": 50}
    specimen, results = reduced(row, "fretting", groove_area="200 um^2")
    assert ("flat_wear_volume" in results, specimen.wear[0].problem.code) == (False, "no-volume")


def test_four_ball(reduced, tmp_path):
    row = {"Scar diameter [mm]": 0.5, "Friction torque [N m]": 0.15}
    stated = {"load": "392 N", "rotational_speed": "1200 rpm", "time": "60 min"}
    specimen, results = reduced(row, "four_ball", **stated, **steel("ball"))
    assert specimen.conditions["speed"] == approx(0.46071, abs=5e-6)
    borne = 392 / math.sqrt(6)
    assert results["steady_friction"] == approx(0.15 / (3 * borne * 6.35e-3 / math.sqrt(3)))
    radius = (3 * borne * 3.175e-3 / (4 * 210e9 / 1.82)) ** (1 / 3)
    assert results["hertz_pressure"] == approx(1.5 * borne / (math.pi * radius**2))
    rate = math.pi * 0.5e-3**4 / (64 * 6.35e-3) / (borne * 0.46071 * 3600)  # a shallow cap
    assert results["ball_specific_wear_rate"] == approx(rate, 1e-3, 0)
    fit = tribofit.fit_file(
        tmp_path / "a.csv", "archard", read={"method": "four_ball"}, conditions=stated
    )
    assert fit.parameters["k_w"].value == approx(rate, 1e-3, 0)


def test_block_on_ring(reduced):
    row = {"Cycles": 5400, "Load [N]": 134, "Scar width [mm]": 1.0, "Ring mass loss [mg]": 0.78}
    sizes = {"ring_diameter": "34.99 mm", "block_width": "6.35 mm", "density": "7800 kg/m^3"}
    specimen, results = reduced(row, **sizes, **steel("block", "ring"))
    assert specimen.method == "block_on_ring"
    assert results["block_wear_volume"] * 1e9 == approx(0.030254, 2e-5)
    assert results["ring_specific_wear_rate"] * 1e9 == approx(0.1 / (134 * 593.59), 1e-4)
    half_width = math.sqrt(4 * 134 * 0.017495 / (math.pi * 6.35e-3 * 210e9 / 1.82))
    assert results["hertz_pressure"] == approx(2 * 134 / (math.pi * half_width * 6.35e-3))


def test_abrasion(reduced):
    row = {"Initial mass [g]": 150.0, "Final mass [g]": 149.7228}
    specimen, results = reduced(row, "abrasion", density="7.7 g/cm^3")
    assert results["flat_wear_volume"] * 1e9 == approx(36)
    assert "without load and distance" in note(specimen, "needs-for-specific_wear_rate")


def test_scratch_hardness(reduced):
    _, results = reduced({"Load [N]": 10, "Track width [um]": 80}, "scratch")
    assert results["scratch_hardness"] == approx(3.97887e9, 1e-5)


@pytest.mark.parametrize("jump", [0.15, 0.0])
def test_critical_load_of_a_scratch(reduced, jump):
    load = np.linspace(1, 60, 600)
    friction = 0.08 + 0.002 * load + jump * (load > 35)
    friction += np.random.default_rng(0).normal(0, 0.004, 600)
    specimen, results = reduced({"Time [s]": load, "Load [N]": load, "COF": friction}, "scratch")
    assert results.get("critical_load") == (approx(35, abs=1.5) if jump else None)
    assert not specimen.findings.get("scuffed")


OILED = steel("ball", "disc") | {
    "ball_diameter": "19.05 mm",
    "dynamic_viscosity": "30 mPa*s",
    "pressure_viscosity": "20 1/GPa",
    "ball_roughness": "30 nm",
    "disc_roughness": "40 nm",
}


def test_film_thickness(reduced):
    row = {"Rolling speed [m/s]": 1.0, "Load [N]": 37, "COF": 0.04}
    specimen, results = reduced(row, **OILED)
    assert specimen.method == "rolling_sliding"
    assert results["film_thickness"] == approx(202.03e-9, 3e-5, 0)
    assert results["lambda_ratio"] == approx(202.03 / 50, 3e-5)
    assert "dynamic_viscosity" in note(reduced(row)[0], "needs-for-film_thickness")


def test_film_along_a_sweep_needs_the_viscosity_of_each_temperature(reduced):
    speed = np.geomspace(0.01, 1, 12)
    sweep = {"Rolling speed [m/s]": speed, "Load [N]": 37, "COF": 0.04 + 0.06 / (1 + 10 * speed)}
    _, results = reduced(sweep, **OILED)
    assert results["lowest_film_thickness"] == approx(202.03e-9 * 0.01**0.67, 3e-5, 0)
    specimen, results = reduced(sweep | {"Temperature [degC]": np.repeat([40, 100], 6)}, **OILED)
    assert note(specimen, "one-viscosity") and "lowest_film_thickness" not in results


@pytest.mark.parametrize(
    ("conditions", "scuffed"),
    [
        ({"lubricant": "PAO 6"}, True),
        ({"lubricant": "diesel B0"}, None),
        ({"lubricant": "B0", "standard": "HFRR"}, None),
    ],
)
def test_a_fuel_is_not_judged_as_an_oil(reduced, conditions, scuffed):
    specimen, _ = reduced({"COF": 0.37, "Scar diameter [um]": 590}, **conditions)
    assert specimen.findings.get("scuffed") is scuffed


@pytest.mark.parametrize(
    ("title", "method", "standard"),
    [
        ("Wear test ASTM D 4172 B", "four_ball", "ASTM D4172"),
        ("HFRR lubricity, 60 C", "reciprocating", "ASTM D6079"),
        ("ASTM G65 procedure A", "abrasion", "ASTM G65"),
        ("Block-on-ring, job 12", "block_on_ring", None),
        ("Reciprocating fretting rig", "fretting", None),
        ("ASTM G99 ball-on-disc", "ball_on_disc", None),
        ("Job 2026-114, ball 14 ball holder B", None, None),
    ],
)
def test_a_title_names_the_method(tmp_path, title, method, standard):
    table = tribofit.read_file(write(tmp_path / "a.csv", {"Load [N]": 5, "COF": 0.3}))
    assert guess_method(table, [title])[::2] == (method, standard)
