"""Every key of a forecast acts, is refused, or is named as having no effect."""

import numpy as np
import pytest

from tests.forecasts.life_cases import BRONZE, bronze, fleet, note, pooled_archard
from tests.forecasts.machine_cases import GEAR, PUMP, fitted
from tribofit.errors import TribofitError
from tribofit.forecasts import forecast, parse_forecast
from tribofit.settings import IDLE

UNUSED = "key-unused"  # which is no error
ARCHARD = {"model": "archard", "k_w": "1e-17 1/Pa"}
STEEL = {"modulus": "200 GPa", "poisson": 0.28}
LINK, OVERHANG, SEAL = {"mass": "9 kg"}, {"mass": "9 kg", "centre": "1 m"}, {"force": "1 kN"}
AGES = np.arange(5.0)
UNITS = [(AGES, pace * AGES + 0.02 * np.cos(9 * pace * AGES)) for pace in (0.8, 1.0, 1.3)]

# A value for every optional key that is neither its default nor that of a case below.
OF_MACHINES = {
    "b_lives": [2], "survival_at": ["900 h"], "risk": 0.02, "required_life": "700 h",
    "reliability": 0.8, "median_within": 1.05,
    "viscosity": "40 cSt", "viscosity_40": "90 cSt", "viscosity_100": "12 cSt",
    "oil_density": "990 kg/m^3", "temperature": "55 degC",
    "limit_pressure": "77 MPa", "limit_pv": "2 MPa*m/s", "limit_temperature": "99 degC",
    "cooling": "3 W/K", "ambient_temperature": "33 degC",
    "friction": {"model": "coulomb", "f_c": 0.07}, "wear": ARCHARD, "shaft_wear": ARCHARD,
    "load": "1 kN", "torque": "100 N*m", "speed": "200 rpm",
    "duty": [{"share": 0.5}, {"share": 0.5, "speed": "0 rpm"}],
    "wearing": "shaft", "method": "published", "lift_off_film": "2 um",
    "starts": {"per_day": 9, "run_up": "1 s", "run_down": "3 s"},
    "clearance_tolerance": "4 um", "load_scatter": 0.2, "target_life": "500 h",
    "inspections": [{"age": "100 h", "radial_clearance": "62 um"}], "inspection_error": "1 um",
    "sweep": {"temperature": ["20 degC", "80 degC"]},
    "hold_to_range": False, "profile_shift": [0.1, 0.2], "centre_distance": "91.6 mm",
    "pressure_angle": "21 deg", "helix_angle": "1 deg", "tip_diameter": ["82 mm", "118 mm"],
    "driver": STEEL, "driven": STEEL, "duration": "1 h", "limit_flank_wear": "0.2 mm",
    "crank_angles": ["30 deg"], "rotation": "under", "guide_wear": "0.3 mm",
    "piston_diameter": "0.1 m", "pressure": "9 MPa", "piston_rod_diameter": "30 mm",
    "double_acting": False, "piston_seal": SEAL, "rod_seal": SEAL, "crank": LINK, "rod": LINK,
    "slider_mass": "99 kg", "piston_rod": OVERHANG, "piston": OVERHANG, "gravity": "5 m/s^2",
    "shoe_area": "0.2 m^2", "shoe_length": "0.3 m", "shoe_height": "0.2 m",
    "limit_guide_wear": "2 mm", "main_bearing_span": "1 m", "crank_positions": ["0.3 m"],
    "reduced_mass": {"model": "line", "intercept": 5, "slope": 0}, "unit_mass": "2 kg",
    "flywheel_inertia": "9000 kg*m^2", "limit_speed_fluctuation": 0.1, "resonance_margin": 0.2,
    "drive": [{"inertia": "9 kg*m^2", "stiffness": "1e7 N*m/rad"}],
}  # fmt: skip
OTHER = {
    "gear_loss": {"wearing": "driven"},
    "wear_out": {
        "survival_at": [9], "required_life": 8, "limit": 3.5, "method": "weibull", "new": -0.2,
        "at": {"load": "2 kN"}, "relation": {"load": "exponential"},
        "inspections": [{"age": 2, "reading": 2.5}], "inspection_error": 0.3,
    },
}  # fmt: skip
# These may agree with what would be taken without them: the same draws, or the same guess.
CONFIRMING = {"seed", "ages", "replaced"}
RESTING = {"load": None, "duty": [{"share": 0.5, "load": "1 kN"}, {"share": 0.5, "speed": "0 rpm"}]}
COULOMB = fitted("coulomb", {"f_c": 0.05})
CASES = {
    "no scatter": ("bearing_life", BRONZE | {"wear": ARCHARD, "viscosity": "30 mPa*s"}),
    "resting": ("bearing_life", BRONZE | RESTING | {"wear": pooled_archard(1)}),
    "gear": ("gear_loss", GEAR | {"friction": COULOMB, "viscosity": "9 cSt"}),
    "pump": ("crank_pump", PUMP),
    "shaft": ("crank_dynamics", PUMP | {"flywheel_inertia": "5000 kg*m^2"}),
    "line": ("wear_out", {"wear": {"model": "line", "intercept": 0, "slope": 1}, "limit": 4}),
}


def without_idle_notes(result):
    idle = [each for each in result.notes if each.code in (IDLE, UNUSED)]
    result.notes = [each for each in result.notes if each not in idle]
    return result.model_dump_json(), idle


@pytest.mark.parametrize("case", CASES)
def test_every_key_acts_or_is_refused_or_named(case):
    kind, keys = CASES[case]
    plain, idle = without_idle_notes(forecast(kind, **keys))
    assert not idle
    values = OF_MACHINES | OTHER.get(kind, {})
    fields = type(parse_forecast({"kind": kind, **keys})).model_fields
    optional = {key for key, field in fields.items() if not field.is_required()}
    for key in sorted(optional - CONFIRMING - {"kind"}):
        try:
            result = forecast(kind, **keys | {key: values[key]})
        except TribofitError:
            continue
        found, idle = without_idle_notes(result)
        assert found != plain or any(each.startswith(f"`{key}") for each in idle), key


def test_python_names_a_key_with_no_effect_and_keeps_the_verdict():
    result = bronze(reliability=0.99)
    assert (note(result, IDLE).startswith("`reliability`"), result.verdict) == (True, "ok")


def test_keys_that_act_are_not_named():
    asked = {"b_lives": [1], "risk": 0.01, "required_life": "9 h", "reliability": 0.99}
    oil = {"viscosity": "30 cSt", "oil_density": "900 kg/m^3"}
    tested = pooled_archard(5, temperature=(290, 330, "K"))
    result = bronze(wear=tested, median_within=2, temperature="40 degC", **asked, **oil)
    assert not any(note(result, code) for code in (IDLE, UNUSED, "temperature-unused"))


def test_a_key_that_waits_for_more_tests_is_no_error():
    result = forecast("bearing_life", **BRONZE | {"wear": ARCHARD, "b_lives": [1]})
    assert (note(result, UNUSED).startswith("`b_lives`"), note(result, IDLE)) == (True, None)


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({"sweep": {"temperature": ["20 degC", "80 degC"]}}, "sweep.temperature"),
        ({"friction": {"model": "coulomb", "f_c": 0.1, "scatter": 0.2}}, "friction.scatter"),
    ],
)
def test_a_part_of_a_key_is_named(keys, name):
    assert note(bronze(**keys), IDLE).startswith(f"`{name}` has no effect")


def test_a_condition_that_a_wear_law_cannot_use_is_named():
    at = {"pressure": "1 MPa", "speed": "1 m/s"}
    stated = forecast("wear_out", wear=ARCHARD, limit="1 mm", at=at)
    assert [each[:10] for each in stated.notes if each.code == IDLE] == ["`at.speed`"]
    tested = pooled_archard(5, speed=(0.5, 2, "m/s"))
    assert note(forecast("wear_out", wear=tested, limit="1 mm", at=at), IDLE) is None


@pytest.mark.parametrize(("loads", "is_idle"), [([2e3] * 3, True), ([1e3, 2e3, 3e3], False)])
def test_a_relation_needs_two_levels(loads, is_idle):
    keys = {"at": {"load": "2 kN"}, "relation": {"load": "power"}, "method": "lognormal"}
    result = forecast("wear_out", wear=fleet("line", UNITS, {"load": loads}), limit=3, **keys)
    assert bool(note(result, UNUSED)) == is_idle
