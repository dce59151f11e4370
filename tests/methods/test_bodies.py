"""Wear belongs to a body. All data is invented."""

import numpy as np
import pytest
from pytest import approx

import tribofit
from tests.calibration.campaigns import write
from tests.summaries.studies import codes, run, summary
from tribofit.errors import InputError, StudyError

RUN = {"Distance [m]": 1000, "Load [N]": 10}
BALL = {"ball_diameter": "10 mm", "track_radius": "16 mm"}
MARKS = {"Scar diameter [mm]": 2.11, "Track width [mm]": 0.64}
WEIGHED = {"Pin mass loss [mg]": 7.8, "Disc mass loss [mg]": 5.4}
DENSITIES = {"pin_density": "7.8 g/cm^3", "disc_density": "2.7 g/cm^3"}


@pytest.fixture
def fitted(tmp_path):
    def fitted(columns, conditions=None, **keys):
        """The fit, and the volume in mm³ that its coefficient stands for."""
        path = write(tmp_path / "a.csv", RUN | columns)
        fit = tribofit.fit_file(path, "archard", conditions=conditions or {}, **keys)
        return fit, fit.parameters["k_w"].value * 1e13

    return fitted


def test_an_open_body_is_named_and_cautioned(fitted):
    fit, volume = fitted(MARKS, BALL)
    assert (fit.body, volume, codes(fit)[0]) == ("ball", approx(0.19756, 1e-4), "body-not-stated")
    fit, volume = fitted(MARKS, BALL, body="ball")
    assert (fit.verdict, volume) == ("ok", approx(0.19756, 1e-4))


def test_a_width_holds_only_for_an_unworn_ball(fitted):
    fit, volume = fitted(MARKS, BALL, body="disc")
    assert (volume, codes(fit)[0]) == (approx(0.439767, 1e-5), "width-with-worn-ball")
    assert fitted(MARKS | {"Scar diameter [mm]": 0.1}, BALL, body="disc")[0].verdict == "ok"
    fit, volume = fitted(MARKS, BALL | {"groove_area": "100 um^2"}, body="disc")
    assert (fit.verdict, volume) == ("ok", approx(100e-6 * 2 * np.pi * 16))


def test_a_scar_holds_only_where_it_is_flat(fitted):
    groove = BALL | {"groove_area": "0.0043 mm^2"}  # as an unworn ball cuts at that width
    assert "scar-not-flat" in codes(fitted({"Scar diameter [mm]": 0.64}, groove, body="ball")[0])


@pytest.mark.parametrize("method", [None, "pin_on_disc"])
def test_each_weighing_has_its_own_density_and_hardness(fitted, method):
    stated = DENSITIES | {"pin_hardness": "8 GPa", "disc_hardness": "1 GPa", "pin_diameter": "8 mm"}
    for body, expected, hardness in (("pin", 1.0, 8e9), ("disc", 2.0, 1e9)):
        fit, volume = fitted(WEIGHED, stated, body=body, read={"method": method})
        assert (fit.body, fit.verdict, volume) == (body, "ok", approx(expected))
        assert fit.derived["k"].value == approx(expected * 1e-13 * hardness)


def test_one_density_for_two_bodies(fitted):
    fit, _ = fitted(WEIGHED, {"density": "7.8 g/cm^3"}, body="disc")
    assert codes(fit)[0] == "one-density"
    with pytest.raises(InputError, match="disc_density"):
        fitted(WEIGHED, {"pin_density": "7.8 g/cm^3"}, body="disc")


@pytest.mark.parametrize(
    ("columns", "conditions"),
    [
        ({"Pin density [g/cm^3]": 7.8}, {}),
        ({}, {"pin_density": "7.8 g/cm^3"}),
        ({}, {"pin_density": "7.8 g/cm^3", "density": "1 g/cm^3"}),
        ({}, DENSITIES),
        ({"Pin density [g/cm^3]": 1.0}, {"density": "7.8 g/cm^3"}),
    ],
)
def test_the_density_of_the_pin_with_no_method_known(fitted, columns, conditions):
    fit, volume = fitted({"Mass loss [mg]": 7.8} | columns, conditions)
    assert (fit.verdict, volume) == ("ok", approx(1))


@pytest.mark.parametrize("flat", [{"pin_diameter": "6 mm"}, {"contact_area": "28 mm^2"}])
@pytest.mark.parametrize("wear", ["Wear depth [um]", "Scar diameter [um]"])
def test_a_body_is_not_both_ball_and_pin(fitted, flat, wear):
    fit, _ = fitted({wear: 300}, flat | {"ball_diameter": "6 mm"})
    assert (fit.verdict, codes(fit)[0]) == ("caution", "ball-and-pin")


def test_a_depth_under_a_ball_at_a_stated_pressure(fitted):
    fit, _ = fitted({"Wear depth [um]": 30}, BALL | {"pressure": "900 MPa"})
    assert codes(fit)[0] == "depth-under-ball"


def test_a_body_that_was_not_measured(fitted):
    with pytest.raises(InputError, match="no measure of the disc's wear, only the ball's scar"):
        fitted({"Scar diameter [mm]": 2.11}, BALL, body="disc")
    with pytest.raises(StudyError, match="Did you mean 'disc'"):
        fitted(MARKS, BALL, body="disk")
    fit, volume = fitted({"Wear volume [mm^3]": 2.0}, BALL, body="disc")
    assert (fit.body, volume) == ("disc", approx(2))


def test_a_falling_depth_gives_positive_wear_under_the_pins_name(tmp_path):
    distance = np.linspace(0, 1000, 200)
    depth = -0.02 * distance + np.random.default_rng(0).normal(0, 0.05, 200)
    write(tmp_path / "a.csv", {"Distance [m]": distance, "Load [N]": 10, "Wear depth [um]": depth})
    keys = 'method = "pin_on_disc"\nconditions = { contact_area = "50 mm^2" }'
    results = run(tmp_path, summary(), keys=keys).results
    for record in (*results.specimens, *results.summaries):
        assert record.results["pin_specific_wear_rate"].value == approx(1e-13, 0.01, 0)
