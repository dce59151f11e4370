"""Simulated campaigns with a known truth, sound and messy. Each draws its own size and noise.

A campaign is one table with a column of specimens, as `fit_file` takes it.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

Random = np.random.Generator
Floats = np.ndarray

AREA, LOAD, SPEED, LENGTH = 20e-6, 60.0, 0.5, 5000.0
PRESSURE, DENSITY = LOAD / AREA, 8000.0
WORN = 22e-6  # by the median specimen in one test, without its running-in
K_W = WORN / (PRESSURE * LENGTH)
STRIBECK = {"f_c": 0.05, "f_s": 0.14, "v_s": 0.03, "b": 0.02}
PIN = {"contact_area": f"{AREA} m^2"}
_OVERFLOW = 9.9e37


@dataclass
class Campaign:
    table: pd.DataFrame
    truth: float = K_W
    keys: dict[str, Any] = field(default_factory=lambda: {"conditions": PIN})
    model: str = "archard"
    parameter: str = "k_w"
    # The true distance to a limit, from the distance that the steady `truth` would take.
    life: Callable[[float], float] = float
    in_files: bool = False  # a study with a file for each specimen


def _coefficients(random: Random, count: int | None = None) -> Floats:
    """Each specimen's, as a share of the median's."""
    return random.lognormal(0, random.uniform(0.15, 0.35), count or int(random.integers(4, 9)))


def _lagged(random: Random, rows: int, correlation: float) -> Floats:
    shocks = random.standard_normal(rows)
    shocks[1:] *= math.sqrt(1 - correlation**2)
    return signal.lfilter([1], [1, -correlation], shocks)


class Rig:
    """Logs with one sensor's noise. `along` runs from 0 to 1 over a test."""

    def __init__(self, random: Random) -> None:
        self.random, self.along = random, np.linspace(0, 1, int(random.integers(200, 500)))
        self.noise, self.correlation = random.uniform(0.15e-6, 0.8e-6), random.uniform(0, 0.7)

    def rising(self, lasting: float) -> Floats:
        """From 0 to 1 at the end of the test, with a time constant of `lasting` tests."""
        return np.expm1(-self.along / lasting) / math.expm1(-1 / lasting)

    def usual(self, share: float) -> Floats:
        """Steady wear after a short running-in."""
        depth, lasting = self.random.uniform(2e-6, 10e-6), self.random.uniform(0.01, 0.05)
        return share * WORN * self.along + depth * self.rising(lasting)

    def log(self, depth: Floats, celsius: Floats | None = None, **labels: Any) -> pd.DataFrame:
        rows = len(self.along)
        depth = depth + 3e-4 + self.noise * _lagged(self.random, rows, self.correlation)
        columns = {"Time [s]": self.along * LENGTH / SPEED, "Distance [m]": self.along * LENGTH}
        columns |= {"Load [N]": LOAD, "Speed [m/s]": SPEED, "Wear depth [um]": depth * 1e6}
        if celsius is not None:
            columns["Temperature [degC]"] = 23 + celsius + self.random.normal(0, 0.1, rows)
        return pd.DataFrame(columns | labels)


def _together(tests: list[pd.DataFrame]) -> pd.DataFrame:
    named = [test.assign(Specimen=f"S{number}") for number, test in enumerate(tests, 1)]
    return pd.concat(named, ignore_index=True)


def _weighed(
    random: Random, depths: Floats, along: Floats, labels: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    mass = (depths + random.normal(0, 0.2e-6, len(along)) * (along > 0)) * AREA * DENSITY
    columns = {"Distance [m]": along * LENGTH, "Load [N]": LOAD, "Speed [m/s]": SPEED}
    return pd.DataFrame(columns | {"Mass loss [mg]": mass * 1e6, **(labels or {})})


def _of_weighings(tests: list[pd.DataFrame], **conditions: str) -> Campaign:
    stated = {"density": f"{DENSITY} kg/m^3"} | conditions
    return Campaign(_together(tests), keys={"conditions": stated})


def sound_logs(random: Random, count: int) -> Campaign:
    """Half of the rigs log the heat of friction, which settles early and moves no sensor."""
    rig, heat = Rig(random), random.choice([0, random.uniform(3, 15)])
    celsius = heat * rig.rising(random.uniform(0.01, 0.05)) if heat else None
    shares = _coefficients(random, count) if count > 1 else [1.0]
    return Campaign(_together([rig.log(rig.usual(share), celsius) for share in shares]))


def sound_weighings(random: Random) -> Campaign:
    along = np.linspace(0, 1, int(random.integers(5, 10)))
    worn = [
        s * WORN * along + random.uniform(2e-6, 10e-6) * (along > 0) for s in _coefficients(random)
    ]
    return _of_weighings([_weighed(random, depths, along) for depths in worn], **PIN)


def single_weighings(random: Random) -> Campaign:
    running_in = random.uniform(0.6, 1.5)
    worn = WORN * _coefficients(random) * (1 + running_in)
    return _of_weighings([_weighed(random, depth, np.ones(1)) for depth in worn], **PIN)


def ball_and_pin(random: Random) -> Campaign:
    """Worn depths of a ball of 6 mm, whose diameter is stated as that of a flat pin too."""
    volumes = K_W * LOAD * LENGTH * _coefficients(random)
    depths = np.sqrt(volumes / (math.pi * 3e-3))
    table = pd.DataFrame({"Distance [m]": LENGTH, "Load [N]": LOAD, "Wear depth [m]": depths})
    table["Specimen"] = [f"S{number}" for number in range(len(depths))]
    return Campaign(table, keys={"conditions": {"ball_diameter": "6 mm", "pin_diameter": "6 mm"}})


def expansion_for_wear(random: Random) -> Campaign:
    """The rig grows against the wear, and by more. Half of the rigs log their temperature."""
    rig, is_logged = Rig(random), random.random() < 0.5
    warming = random.uniform(6, 12) * rig.rising(math.exp(random.uniform(-0.7, 2)))
    growth, slight = random.uniform(0.8e-6, 2e-6) * warming, random.uniform(0.05, 0.2)
    logs = [
        rig.log(
            slight * rig.usual(share) - growth * random.normal(1, 0.1),
            warming if is_logged else None,
        )
        for share in _coefficients(random)
    ]
    return Campaign(_together(logs), slight * K_W)


def pressure_unknown(random: Random) -> Campaign:
    """Service is at four times the pressure of the tests, whose contact area is not stated."""
    along, exponent = np.linspace(0, 1, 6), random.uniform(1.3, 1.7)
    tests = [_weighed(random, share * WORN * along, along) for share in _coefficients(random)]
    campaign = _of_weighings(tests)
    campaign.truth = K_W * 4 ** (exponent - 1)
    return campaign


def batches(random: Random, label: str, count: int = 2) -> Campaign:
    rig, between = Rig(random), random.lognormal(0, random.uniform(0.1, 0.4), count)
    within = random.lognormal(0, random.uniform(0.1, 0.3), 10)
    members = np.arange(10) % count
    logs = [
        rig.log(rig.usual(share * between[member]), **{label: "ABCDE"[member]})
        for share, member in zip(within, members, strict=True)
    ]
    return Campaign(_together(logs))


def random_walk(random: Random) -> Campaign:
    rig = Rig(random)
    steps = random.normal(0, random.uniform(0.5e-6, 3e-6), len(rig.along))
    return Campaign(rig.log(rig.usual(1.0) + np.cumsum(steps) / math.sqrt(len(steps))))


def slow_noise(random: Random) -> Campaign:
    """Weaker than the sensor's own noise, with a memory of 5 to 30 % of the test."""
    rig = Rig(random)
    rows = len(rig.along)
    slow = _lagged(random, rows, math.exp(-1 / (rows * random.uniform(0.05, 0.3))))
    return Campaign(rig.log(rig.usual(1.0) + random.uniform(0.2, 0.6) * rig.noise * slow))


def root_of_distance(random: Random) -> Campaign:
    rig, power = Rig(random), random.uniform(0.45, 0.7)
    logs = [rig.log(share * WORN * rig.along**power) for share in _coefficients(random)]
    return Campaign(_together(logs), life=lambda steady: LENGTH * (steady / LENGTH) ** (1 / power))


def long_running_in(random: Random) -> Campaign:
    rig, lasting, depth = Rig(random), random.uniform(0.25, 0.6), random.uniform(0.4, 1.5)
    curve = WORN * (rig.along + depth * rig.rising(lasting))
    return Campaign(_together([rig.log(share * curve) for share in _coefficients(random)]))


def warm_up(random: Random) -> Campaign:
    rig, expansion = Rig(random), random.choice([-1, 1]) * random.uniform(0.7e-6, 1.3e-6)
    shape, logs = rig.rising(math.exp(random.uniform(-1.6, 1.2))), []
    for share in _coefficients(random):
        warming = random.normal(8, 0.8) * shape
        logs.append(rig.log(rig.usual(share) + expansion * warming, warming))
    return Campaign(_together(logs), keys={"conditions": PIN, "read": {"wear_direction": "rising"}})


def overflow(random: Random) -> Campaign:
    """The sensor overflows at one depth, which the most worn tests pass early enough to be lost."""
    rig, shares = Rig(random), random.lognormal(0, random.uniform(0.3, 0.6), random.integers(8, 13))
    logs = [rig.log(rig.usual(share)) for share in shares]
    depths = [log["Wear depth [um]"] for log in logs]
    limit = np.quantile([depth.iloc[int(0.9 * len(depth))] for depth in depths], 0.7)
    for log, depth in zip(logs, depths, strict=True):
        log["Wear depth [um]"] = depth.where(depth < limit, _OVERFLOW)
    return Campaign(_together(logs), in_files=True)


def friction_offsets(random: Random, apart: bool) -> Campaign:
    """Pins that each add an offset to a Stribeck curve. `apart` makes each speed a test."""
    speeds, tests = np.geomspace(0.004, 1, 8), []
    f_c, f_s, v_s, b = STRIBECK.values()
    curve = f_c + (f_s - f_c) * np.exp(-((speeds / v_s) ** 2)) + b * speeds
    offsets = random.normal(0, random.uniform(0.002, 0.008), int(random.integers(3, 6)))
    for name, offset in zip("ABCDE", offsets, strict=False):
        levels = curve + offset + random.normal(0, 0.002, len(speeds))
        table = pd.DataFrame({"Speed [m/s]": speeds, "Friction coefficient": levels})
        tests += (
            [table[row : row + 1].assign(Pin=name) for row in table.index] if apart else [table]
        )
    return Campaign(_together(tests), f_c, {}, "stribeck", "f_c")
