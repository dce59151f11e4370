import pytest

from tests.forecasts.life_cases import pooled_archard
from tribofit.forecasts.fits.extrapolation import extrapolation_notes

FIT = pooled_archard(
    3,
    pressure=(1e6, 2e6, "Pa"),
    speed=(-0.5, 0.4, "m/s"),
    temperature=(293.15, 313.15, "K"),
    distance=(100, 1000, "m"),
)


def test_a_duty_close_to_the_tests_needs_no_note():
    duty = {
        "pressure": (0.95e6, 2.1e6),
        "speed": (0.01, 0.5),
        "temperature": (288.15, 318.15),
        "distance": (0, 9000),
        "viscosity": (1e-5, 1e-4),
    }
    assert extrapolation_notes(FIT, duty) == []


@pytest.mark.parametrize(
    ("duty", "words"),
    [
        ({"pressure": (1e6, 7e6)}, "reaches 7 MPa, 3.5 times the highest tested (2 MPa)"),
        ({"pressure": (2e5, 1e6)}, "0.2 MPa, 20 % of the lowest tested (1 MPa)"),
        ({"pressure": (0, 1e6)}, "0 MPa, below the lowest"),
        ({"speed": (-2, 0)}, "4 times the highest"),
        ({"temperature": (253.15, 300)}, "-20 °C is 40 K below"),
        ({"distance": (0, 5e4)}, "50 times the longest test"),
    ],
)
def test_a_note_says_by_how_much(duty, words):
    (note,) = extrapolation_notes(FIT, duty)
    assert words in note
