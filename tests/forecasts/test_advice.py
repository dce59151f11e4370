"""The advice in a forecast's message works when it is followed to the letter."""

import re
import tomllib

import numpy as np
import pytest

from tests.advice import lines_in
from tests.forecasts.life_cases import BRONZE, bronze, fleet, note, pooled_archard, value
from tests.forecasts.machine_cases import GEAR, PUMP
from tribofit.errors import StudyError, TribofitError
from tribofit.forecasts import forecast
from tribofit.settings import IDLE

ARCHARD = {"model": "archard", "k_w": "1e-17 1/Pa"}
AGES = np.arange(7.0)
PACES = (0.8, 1.0, 1.1, 1.3)  # their geometric mean is 1.034
READ = [(AGES, pace * AGES + 0.02 * np.cos(9 * pace * AGES)) for pace in PACES]


def offered(message):
    """The keys of the message's first line of a study, with or without backticks."""
    lines = lines_in(message) or re.findall(r'\w+ = "[^"]+"', message)
    return tomllib.loads(lines[0])


def refusal(kind, **keys):
    with pytest.raises(TribofitError) as error:
        forecast(kind, **keys)
    return str(error.value)


def is_settled(result, code):
    return (note(result, code), note(result, IDLE)) == (None, None)


def test_a_floating_shaft_gets_its_life_from_the_offered_starts():
    keys = {"viscosity": "30 mPa*s"}
    result = bronze(**keys, **offered(note(bronze(**keys), "shaft-floats")))
    assert (result.verdict, value(result, "life_starts") > 0) == ("ok", True)


@pytest.mark.parametrize("load", ["1 kN", "2 kN", "2.6 kN"])
def test_the_shaft_floats_on_the_oil_that_was_named(load):
    (viscosity,) = re.findall(r"[\d.]+ mPa·s", note(bronze(load=load), "could-float"))
    assert note(bronze(load=load, viscosity=viscosity), "shaft-floats")


def test_the_published_method_points_to_the_exact_one():
    advice = note(bronze(method="published"), "published-approximation")
    assert bronze(**offered(advice)).verdict == "ok"


def test_the_offered_step_at_rest_completes_the_duty():
    duty = [{"share": 0.25}]
    (step,) = re.findall(r"`(\{.+\})`", refusal("bearing_life", **BRONZE, duty=duty))
    result = bronze(duty=[*duty, tomllib.loads(f"step = {step}")["step"]])
    assert value(result, "life_time") == pytest.approx(4 * value(bronze(), "life_time"))
    assert "at rest" not in refusal("bearing_life", **BRONZE, duty=[{"share": 0.8}] * 2)


@pytest.mark.parametrize(
    ("kind", "keys", "code", "stated"),
    [
        ("bearing_life", BRONZE | {"speed": "9000 rpm"}, "impossible-pv", "30 MPa*m/s"),
        ("bearing_life", BRONZE | {"temperature": "700 degC"}, "impossible-temperature", "990 K"),
        ("bearing_life", BRONZE | {"ambient_temperature": "9 degC"}, "cooling-assumed", "9 W/K"),
        ("crank_pump", PUMP, "limits-not-checked", "0.1 m^2"),
        (
            "bearing_life",
            BRONZE | {"inspections": [{"age": "200 h", "radial_clearance": "67 um"}]},
            "inspection-error-assumed",
            "2 um",
        ),
    ],
)
def test_the_key_that_a_note_asks_for_settles_it(kind, keys, code, stated):
    (key,) = re.findall(r"`(\w+)`", note(forecast(kind, **keys), code).remedy)
    assert is_settled(forecast(kind, **keys, **{key: stated}), code)


@pytest.mark.parametrize("wear", [ARCHARD | {"scatter": 0.3}, pooled_archard(3)])
def test_either_remedy_for_an_unknown_scatter_gives_a_b10(wear):
    advice = note(bronze(wear=pooled_archard(1)), "unknown-scatter").remedy
    assert ("three specimens" in advice, "`scatter`" in advice) == (True, True)
    assert value(bronze(wear=wear), "b10_time") > 0


def test_as_many_more_tests_as_were_asked_for_are_enough():
    (more,) = re.findall(r"about (\d+) more", note(bronze(wear=pooled_archard(4)), "more-tests"))
    assert value(bronze(wear=pooled_archard(4 + int(more))), "more_tests") == 0


@pytest.mark.parametrize(
    "wear",
    [
        ARCHARD,
        {"model": "energy_wear", "alpha": "1e-15 m^3/J"},
        {"model": "power_wear", "k": "1e-12", "m": 1.2, "n": 0.5},
    ],
)
def test_a_wear_law_runs_under_the_offered_duty(wear):
    keys = {"wear": wear, "limit": "1 mm"}
    result = forecast("wear_out", **keys, **offered(refusal("wear_out", **keys)))
    assert (value(result, "life") > 0, note(result, IDLE)) == (True, None)


def test_an_odometer_is_settled_by_the_offered_key():
    units = [(ages + 900 * pace, wear) for (ages, wear), pace in zip(READ, PACES, strict=True)]
    keys = {"wear": fleet("line", units), "limit": 6}
    guessed = forecast("wear_out", **keys)
    stated = forecast("wear_out", **keys, **offered(note(guessed, "ages-guessed")))
    assert is_settled(stated, "ages-guessed")
    assert value(stated, "life") == pytest.approx(6 / 1.034, rel=0.05)


def test_paths_that_bend_are_followed_by_the_offered_model():
    units = [(ages, wear * ages) for ages, wear in READ]
    advice = note(forecast("wear_out", wear=fleet("line", units), limit=25), "paths-bend")
    result = forecast("wear_out", wear=fleet(offered(advice)["model"], units), limit=25)
    assert is_settled(result, "paths-bend")
    assert value(result, "life") == pytest.approx((25 / 1.034) ** 0.5, rel=0.05)


def test_teeth_that_jam_run_at_the_named_centre_distance():
    message = refusal("gear_loss", **GEAR | {"centre_distance": "90 mm"})
    (least,) = re.findall(r"at least ([\d.]+ mm)", message)
    assert forecast("gear_loss", **GEAR | {"centre_distance": least}).verdict == "ok"


def test_a_curve_with_no_unit_takes_the_offered_mass():
    keys = PUMP | {"reduced_mass": {"model": "line", "intercept": 5, "slope": 0}}
    result = forecast("crank_dynamics", **keys, **offered(refusal("crank_dynamics", **keys)))
    assert value(result, "mean_reduced_mass") == pytest.approx(5)


def test_a_name_for_a_wear_law_is_not_sent_to_the_friction_pairs():
    with pytest.raises(StudyError, match="Give the fit itself"):
        bronze(wear="pins")
