import math
from typing import get_args

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tribofit.channels import CHANNELS
from tribofit.errors import StudyError
from tribofit.fitting.lives import LIFE_MODELS, fit_lives
from tribofit.forecasts.gear_loss.spec import MeshLaw
from tribofit.laws import LAWS, get_law
from tribofit.laws.listing import models
from tribofit.laws.motion import speed_and_acceleration
from tribofit.units import conversion

E = math.e


@pytest.mark.parametrize(
    ("name", "inputs", "parameters", "expected"),
    [
        ("archard", (500, 2e6), {"k_w": 1e-15}, 1e-6),
        ("power_wear", (10, 4e6, 0.25), {"k": 1e-9, "m": 1.5, "n": -0.5}, 1.6e-7),
        ("running_in", (100, 1e6), {"k_w": 1e-14, "u_0": 1e-6, "s_0": 100}, (2 - 1 / E) * 1e-6),
        ("energy_wear", (100, 1e6, 0.2), {"alpha": 1e-14}, 2e-7),
        ("rowe", (1, 1, 2, 400), {"k_0": 3, "v_0": 2 * E, "energy": 3325.78505}, 3 - 3 / E),
        ("coulomb", (-3,), {"f_c": 0.1}, -0.1),
        ("coulomb_viscous", (-2,), {"f_c": 0.1, "b": 0.01, "offset": 0.02}, -0.1),
        ("stribeck", (2,), {"f_c": 1, "f_s": 3, "v_s": 1, "b": 5}, 11 + 2 / E**4),
        ("kragelsky", (2,), {"a": 1, "b": 2, "c": 0.5, "d": 3}, 5 / E + 3),
        ("power_speed", (-4,), {"a": 0.1, "n": 0.5}, -0.2),
        ("log_speed", (E,), {"a": 0.1, "b": 0.02}, 0.12),
        ("misharin", (2, 4, 16e-6), {"c": 0.325, "n": 0.25}, 0.325 / 4),
        ("settling", (5,), {"f_inf": 1, "f_0": 3, "tau": 5}, 1 + 2 / E),
        (
            "transitions",
            (410,),
            {"f_0": 1, "step_1": 2, "t_1": 400, "width_1": 10},
            1 + 2 / (1 + 1 / E),
        ),
        ("line", (2,), {"intercept": 1, "slope": 3}, 7),
        ("polynomial", (2,), {"c0": 1, "c1": 2, "c2": 3}, 17),
        ("power", (4,), {"a": 3, "b": 0.5}, 6),
        ("exponential", (2,), {"a": 3, "b": -0.5, "offset": 1}, 3 / E + 1),
        ("sinusoid", (1,), {"offset": 1, "amplitude": 2, "period": 6, "phase": -math.pi / 6}, 2),
        ("fourier", (90,), {"offset": 1, "period": 360, "a1": 5, "b1": 2, "a2": 4, "b2": 7}, -1),
    ],
)
def test_value_worked_out_from_the_equation(name, inputs, parameters, expected):
    assert get_law(name).function(*inputs, **parameters) == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_law_describes_itself(law):
    assert law.equation and law.source and law.validity
    assert law.topic == "curve" or {*law.inputs, law.output} <= set(CHANNELS)
    assert law.scale is None or law.scale in law.names
    is_linear = all(parameter.linear for parameter in law.parameters)
    assert law.start is not None or is_linear or law.pooling == "by_fleet"
    for parameter in law.parameters:
        unit = parameter.unit.replace("{y}", "1").replace("{x}", "1")
        assert conversion(unit, unit) == (1, 0)


def test_listing_has_the_gear_laws_and_life_distributions_with_their_real_parameters():
    listed = {model["name"]: list(model["parameters"]) for model in models()}
    expected = {name: law.names for name, law in LAWS.items()}
    expected |= {name: list(fit_lives(name, [1, 2, 4]).parameters) for name in LIFE_MODELS}
    for keys in (section.model_fields for section in get_args(MeshLaw)):
        expected[get_args(keys["model"].annotation)[0]] = list(keys)[1:]
    assert listed == expected


def test_misspelt_law_gets_the_nearest_name():
    with pytest.raises(StudyError, match="Did you mean 'stribeck'"):
        get_law("stribek")


def test_dahl_follows_its_closed_form_through_a_reversal():
    position = np.concatenate([np.linspace(0, 1, 6), np.linspace(0.9, 0.5, 5)])
    force = get_law("dahl").function(position, sigma_0=6.0, f_c=2.0)
    at_turn = 2 * (1 - math.exp(-3))
    assert force[5] == pytest.approx(at_turn)
    assert force[-1] == pytest.approx(-2 + (at_turn + 2) * math.exp(-1.5))


@pytest.mark.parametrize("sigma_0", [1e3, 1e5, 1e7])
def test_lugre_matches_a_stiff_solver(sigma_0):
    sigma_1, sigma_2, f_c, f_s, v_s = math.sqrt(sigma_0) / 10, 4.0, 1.0, 1.5, 0.004

    def speed(t):
        return 0.02 * np.sin(2 * np.pi * t + 0.3)

    def rate(t, z):
        level = f_c + (f_s - f_c) * np.exp(-((speed(t) / v_s) ** 2))
        return speed(t) - sigma_0 * np.abs(speed(t)) * z / level

    time = np.linspace(0, 1.2, 6001)
    z = solve_ivp(rate, (0, 1.2), [0.0], "LSODA", t_eval=time, rtol=1e-9, atol=1e-10 / sigma_0).y[0]
    expected = sigma_0 * z + sigma_1 * rate(time, z) + sigma_2 * speed(time)
    found = get_law("lugre").function(time, speed(time), sigma_0, sigma_1, sigma_2, f_c, f_s, v_s)
    assert np.abs(found - expected).max() < 2e-3 * f_c


def test_acceleration_survives_a_coarse_encoder_and_uneven_sampling():
    time = np.arange(4000) * 1e-3 + np.random.default_rng(0).uniform(0, 2e-4, 4000)
    position = np.round(0.1 * np.sin(5 * time + 1) / 2e-5) * 2e-5
    speed, acceleration = speed_and_acceleration(time, position)
    assert np.std(speed - 0.5 * np.cos(5 * time + 1)) < 0.002 * 0.5
    assert np.std(acceleration + 2.5 * np.sin(5 * time + 1)) < 0.03 * 2.5
