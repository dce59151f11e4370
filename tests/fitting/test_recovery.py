"""Every law finds the parameters that its data were simulated with, from no start."""

import numpy as np
import pytest

from tribofit.fitting import FitOptions, fit_arrays, law_of, predict
from tribofit.laws import LAWS, get_law

NOISE = 1e-3  # of the data's standard deviation or, where they are level, of their size


def spread(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def signed(rng, low, high):
    return spread(rng, low, high) * rng.choice([-1, 1])


def factorial(**levels):
    return {
        name: grid.ravel() for name, grid in zip(levels, np.meshgrid(*levels.values()), strict=True)
    }


def wear_case(name, rng):
    end, pressure, k = spread(rng, 10, 1e6), spread(rng, 1e5, 1e9), spread(rng, 1e-19, 1e-11)
    log = {"distance": np.linspace(0, end, 80), "pressure": pressure}
    levels = {"distance": [end / 2, end], "pressure": pressure * np.array([1, 2, 4])}
    speeds = spread(rng, 0.01, 3) * np.array([0.3, 1, 3])
    if name == "archard":
        return log, {"k_w": k}
    if name == "energy_wear":
        return log | {"friction_coefficient": rng.uniform(0.05, 0.8)}, {"alpha": k}
    if name == "running_in":
        u_0 = k * pressure * end * spread(rng, 0.1, 10)
        return log, {"k_w": k, "u_0": u_0, "s_0": end * spread(rng, 0.01, 0.3)}
    if name == "power_wear":
        exponents = {"m": rng.uniform(0.5, 3), "n": signed(rng, 0.2, 1.5)}
        return factorial(**levels, speed=speeds), {"k": k * 1e6} | exponents
    energy = spread(rng, 1e4, 9e4)
    v_0 = speeds[1] * spread(rng, 0.1, 3) * np.exp(energy / (8.314 * 360))
    x = factorial(**levels, speed=speeds, temperature=np.linspace(310, 410, 5))
    return x, {"k_0": k, "v_0": v_0, "energy": energy}


def speed_case(name, rng):
    top, f = spread(rng, 1e-3, 50), spread(rng, 1e-3, 1e3)
    speed = np.geomspace(top / 300, top, 60)
    if name == "misharin":
        x = {
            "speed": np.linspace(0.1, 3, 30),
            "rolling_speed": top,
            "viscosity": spread(rng, 5e-6, 5e-4),
        }
        return x, {"c": spread(rng, 0.1, 1), "n": rng.uniform(0.1, 0.5)}
    if rng.random() < 0.5:
        speed = np.concatenate([-speed[::-1], speed])
    b = f / top * spread(rng, 0.1, 3)
    f_s, v_s = f * spread(rng, 1.2, 10), top * spread(rng, 0.01, 0.3)
    c = spread(rng, 3, 50) / top
    return {"speed": speed}, {
        "coulomb": {"f_c": f},
        "coulomb_viscous": {"f_c": f, "b": b},
        "stribeck": {"f_c": f, "f_s": f_s, "v_s": v_s, "b": b},
        "kragelsky": {
            "a": signed(rng, 0.1, 0.8) * f,
            "b": f * c * spread(rng, 0.5, 3),
            "c": c,
            "d": f,
        },
        "power_speed": {"a": f, "n": signed(rng, 0.05, 1)},
        "log_speed": {"a": f, "b": signed(rng, 0.01, 0.1) * f},
    }[name]


def oil_case(name, rng):
    f = spread(rng, 0.02, 0.15)
    if name == "traction":
        truth = {"f_max": f, "s_0": spread(rng, 0.005, 0.1), "n": rng.uniform(0.8, 3)}
        return {"slide_roll_ratio": np.linspace(0, 0.5, 101)}, truth
    truth = {"f_b": f, "f_f": f * rng.uniform(0.1, 0.6), "m": rng.uniform(0.7, 2.5)}
    return {"rolling_speed": np.geomspace(0.005, 3, 40)}, truth | {"u_0": spread(rng, 0.03, 0.5)}


def dynamic_case(name, rng):
    period, stroke, f_c = spread(rng, 0.05, 100), spread(rng, 1e-5, 0.3), spread(rng, 0.01, 1e3)
    time = np.linspace(0, 2.5 * period, 800)
    angle = 2 * np.pi * time / period + rng.uniform(0, 6)
    top = stroke * 2 * np.pi / period
    position = stroke * (np.sin(angle) + 0.15 * np.sin(2.3 * angle))
    if name == "motion":
        mass = f_c * period / top * spread(rng, 0.05, 1)
        truth = {
            "mass": mass,
            "b": f_c / top * spread(rng, 0.3, 3),
            "f_c": f_c,
            "offset": 0.1 * f_c,
        }
        return {"time": time, "position": position}, truth
    sigma_0 = f_c / stroke * spread(rng, 5, 200)
    truth = {"sigma_0": sigma_0, "f_c": f_c, "f_0": f_c * signed(rng, 0.2, 0.9)}
    if name == "dahl":
        return {"position": position}, truth
    truth |= {"f_s": f_c * rng.uniform(1.2, 2), "v_s": top * spread(rng, 0.1, 0.4)}
    truth |= {f"sigma_{i}": f_c / top * spread(rng, 0.1, 1) for i in (1, 2)}
    return {"time": time, "speed": top * (np.cos(angle) + 0.345 * np.cos(2.3 * angle))}, truth


def boundary_case(name, rng):
    if name == "settling":
        end, f_inf = spread(rng, 1, 1e6), spread(rng, 0.01, 1)
        f_0 = f_inf * (1 + signed(rng, 0.1, 0.9))
        truth = {"f_inf": f_inf, "f_0": f_0, "tau": end * spread(rng, 0.01, 0.5)}
        return {"time": np.linspace(0, end, 200)}, truth
    order = rng.integers(1, 5)
    truth = {"f_0": 0.1}
    for i in range(1, order + 1):
        truth[f"step_{i}"] = rng.uniform(0.03, 0.1) * (1 if i % 2 else -1)
        truth[f"t_{i}"] = 300 + 250 * (i + rng.uniform(-0.2, 0.2)) / (order + 1)
        truth[f"width_{i}"] = rng.uniform(2, 7)
    return {"temperature": np.linspace(300, 550, 150)}, truth


def curve_case(name, rng):
    end, size = spread(rng, 1e-9, 1e9), spread(rng, 1e-15, 1e9)
    x = np.linspace(0, end, 120) if rng.random() < 0.5 else np.sort(rng.uniform(0, end, 120))

    def level():
        return size * signed(rng, 0.3, 3)

    if name == "line":
        truth = {"intercept": level(), "slope": level() / end}
    elif name == "polynomial":
        truth = {f"c{i}": level() / end**i for i in range(3)}
    elif name == "power":
        truth = {"a": level(), "b": spread(rng, 0.2, 5)}
    elif name == "exponential":
        truth = {"a": level(), "b": signed(rng, 0.3, 20) / end}
    elif name == "sinusoid":
        truth = {"offset": level(), "amplitude": abs(level()), "phase": signed(rng, 0.3, 3)}
        truth["period"] = end / spread(rng, 0.6, 45)
    else:
        truth = {f"{letter}{k}": level() for letter in "ab" for k in (1, 2, 3)}
        truth |= {"offset": level(), "period": end / spread(rng, 1.2, 12)}
    return {"x": x}, truth


def simulate(name, seed):
    rng = np.random.default_rng(seed)
    law = get_law(name)
    if law.topic != "friction":
        case = wear_case if law.topic == "wear" else curve_case
    elif law.holds:
        case = oil_case
    else:
        case = dynamic_case if law.dynamic else speed_case if law.needs_sliding else boundary_case
    x, truth = case(name, rng)
    y = law.function(*(x[channel] for channel in law.inputs), **truth)
    return x, y + rng.normal(0, NOISE * (y.std() + 0.01 * np.abs(y).mean()), len(y)), truth


def check_recovery(name, seed):
    x, y, truth = simulate(name, seed)
    fit = fit_arrays(name, x, y)
    assert fit.verdict != "failed"
    assert {p.name for p in law_of(fit).parameters if p.default is None} == set(truth)
    for parameter, value in truth.items():
        found = fit.parameters[parameter]
        assert abs(found.value - value) < 5 * found.stderr < 0.5 * abs(value), parameter
    assert np.sum((predict(fit, x) - y) ** 2) == pytest.approx(fit.statistics.rss, rel=1e-6, abs=0)
    return fit


@pytest.mark.parametrize("name", [n for n, law in LAWS.items() if law.pooling != "by_fleet"])
def test_law_recovers_its_parameters(name):
    for seed in range(2 if name in ("lugre", "transitions") else 5):
        check_recovery(name, seed)


@pytest.mark.parametrize("delta", [0.6, 1.0, 3.0])
def test_freed_stribeck_exponent_is_recovered(delta):
    speed = np.geomspace(1e-4, 1, 60)
    y = get_law("stribeck").function(speed, f_c=0.05, f_s=0.15, v_s=0.02, b=0.03, delta=delta)
    fit = fit_arrays("stribeck", speed, y, FitOptions(free=["delta"]))
    assert fit.parameters["delta"].value == pytest.approx(delta, rel=1e-8)
