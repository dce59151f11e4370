"""Simulated tests with known truth, as validated measurements in SI."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from tribofit.measurement import Column, Measurement
from tribofit.reduction import ReduceOptions, decide_direction, orient, reduce, trace
from tribofit.results import Conditions, Quantity, Specimen

Channels = dict[str, Any]

RATE = 1e-7  # m/m
SPEED = 0.5


def measurement(conditions: Conditions | None = None, **channels: Any) -> Measurement:
    table = pd.DataFrame(channels)
    table.index += 2
    return Measurement("simulated", table, {n: Column(n) for n in channels}, conditions or {})


def reduce_one(rows: Measurement, **options: Any) -> tuple[Specimen, pd.DataFrame]:
    """The only specimen of `rows`, oriented, and its trace."""
    settings = ReduceOptions(**options)
    ((specimen, kept),) = reduce(rows, settings)
    direction, _ = decide_direction([specimen], settings)
    specimen = orient(specimen, direction)
    return specimen, trace(specimen, kept, direction)


def noise(random: np.random.Generator, rows: int, correlation: float = 0.8) -> Any:
    """A stationary first-order autoregression of unit variance."""
    shocks = random.standard_normal(rows)
    shocks[1:] *= np.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], shocks)


def sliding(
    seed: int,
    rows: int = 3600,
    correlation: float = 0.8,
    running_in: float = 0.04,
    rate: float = RATE,
    friction: float = 0.25,
) -> Channels:
    """The channels of a log at 1 Hz. `running_in` is a decay length, as a share of the test."""
    random = np.random.default_rng(seed)
    time = np.arange(rows, dtype=float)
    unsettled = np.exp(-time / (running_in * rows)) if running_in else np.zeros(rows)
    wear = rate * SPEED * time + 20e-6 * (unsettled[0] - unsettled)
    scatter = 0.03 * noise(random, rows, correlation)
    return {
        "time": time,
        "distance": SPEED * time,
        "speed": SPEED * (1 + 0.005 * random.standard_normal(rows)),
        "load": 50 * (1 + 0.01 * noise(random, rows, correlation)),
        "friction_coefficient": friction * (1 + 0.6 * unsettled + scatter),
        "wear_depth": 3e-3 + wear + 1e-6 * noise(random, rows, correlation),
    }


def failing(seed: int, at: float, factor: float, over: float, rows: int = 3600) -> Channels:
    """Friction of 0.1 that changes by `factor`, from the share `at` of the test and `over` more."""
    log = sliding(seed, rows, running_in=min(0.03, at / 10), friction=0.1)
    progress = np.clip((log["time"] / rows - at) / (over or 1e-9), 0, 1)
    log["friction_coefficient"] *= 1 + (factor - 1) * progress
    return log


def heated(
    seed: int, steps: dict[float, float], rows: int = 2400, correlation: float = 0.8
) -> Channels:
    """A ramp from 300 to 570 K. `steps` maps each transition's temperature to its height."""
    random = np.random.default_rng(seed)
    kelvin = np.linspace(300, 570, rows)
    friction = 0.08 + sum(h / (1 + np.exp((t - kelvin) / 4)) for t, h in steps.items())
    return {
        "time": np.arange(rows, dtype=float),
        "temperature": kelvin + 0.2 * random.standard_normal(rows),
        "friction_coefficient": friction + 0.004 * noise(random, rows, correlation),
    }


def profile(
    seed: int,
    depth: float = 2e-6,
    width: float = 0.6e-3,
    centre: float = 1e-3,
    pile_up: float = 0.0,
    roughness: float = 0.05e-6,
    bow: float = 3e-7,
) -> Channels:
    """A tilted, bowed trace of 2 mm. The groove is a parabola of area 2/3 width * depth."""
    random = np.random.default_rng(seed)
    x = np.linspace(0, 2e-3, 2000)
    across = np.abs(x - centre) / (width / 2)
    groove = -depth * np.clip(1 - across**2, 0, None)
    # Two ridges, each a fifth of the groove wide: together of area 4/15 width * pile_up.
    ridges = pile_up * np.clip(1 - ((across - 1.2) / 0.2) ** 2, 0, None)
    form = 4e-6 + 0.01 * x + bow * (x / 1e-3 - 1) ** 2
    rough = roughness * noise(random, len(x), 0.9)
    return {"profile_x": x, "profile_z": form + groove + ridges + rough}


def holds(quantity: Quantity | None, truth: float) -> bool:
    if quantity is None or quantity.low is None or quantity.high is None:
        return False
    return quantity.low <= truth <= quantity.high
