"""A simulated pin-on-disc log, with the faults of a real one and a known wear coefficient."""

import io
import math
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

PIN_DIAMETER = 5e-3
PIN_AREA = math.pi * PIN_DIAMETER**2 / 4

_ROOM_CELSIUS = 23.0
_RUNNING_IN_SHARE = 0.04  # decay length of running-in, as a share of the sliding distance
_COLUMN_FORMATS = {
    "Time [s]": "%.1f",
    "Sliding distance [m]": "%.2f",
    "Sliding speed [m/s]": "%.3f",
    "Load [N]": "%.2f",
    "Friction force [N]": "%.3f",
    "Friction coefficient [-]": "%.4f",
    "Wear depth [um]": "%.2f",
    "Temperature [degC]": "%.1f",
}


def simulate_log(
    seed: int,
    *,
    k_w: float = 2e-15,
    friction: float = 0.25,
    load: float = 60.0,
    speed: float = 0.5,
    rows: int = 3600,
    duration: float = 18_000.0,
    correlation: float = 0.8,
) -> str:
    """The CSV text of one test of a flat pin of `PIN_DIAMETER`. Arguments are in SI.

    The disc stands still for the first hundredth of the rows, and the load comes on halfway
    through that. After running-in, friction is `friction` and the depth reading rises by
    `k_w` times pressure per metre. `correlation` is that of the noise on successive rows.
    """
    random = np.random.default_rng(seed)

    def noise(deviation: float) -> NDArray[np.float64]:
        return deviation * _correlated_noise(random, rows, correlation)

    row = np.arange(rows)
    standstill = max(2, rows // 100)
    loaded, sliding = row >= standstill // 2, row >= standstill
    interval = duration / rows
    speeds = sliding * speed * (1 + noise(0.002))
    distance = np.cumsum(speeds) * interval
    loads = loaded * load * (1 + noise(0.004))
    unsettled = np.exp(-distance / (_RUNNING_IN_SHARE * distance[-1]))

    coefficient = sliding * friction * (1 + random.uniform(0.2, 0.5) * unsettled + noise(0.025))
    sensor_offset = random.uniform(200e-6, 900e-6)
    loading_jump = loaded * random.uniform(15e-6, 30e-6)
    running_in = random.uniform(4e-6, 10e-6) * (1 - unsettled)
    wear = running_in + k_w * load / PIN_AREA * distance
    depth = sensor_offset + loading_jump + wear + noise(0.4e-6)
    celsius = _ROOM_CELSIUS + 1.5 * friction * load * speed * (1 - unsettled) + noise(0.15)

    columns = [row * interval, distance, speeds, loads, coefficient * loads, coefficient]
    text = io.StringIO()
    text.write(f"# Simulated by tribofit and not measured (seed {seed}; true K_w {k_w:.4g} 1/Pa)\n")
    np.savetxt(
        text,
        np.column_stack([*columns, depth * 1e6, celsius]),
        fmt=list(_COLUMN_FORMATS.values()),
        delimiter=",",
        header=",".join(_COLUMN_FORMATS),
        comments="",
    )
    return text.getvalue()


def _correlated_noise(
    random: np.random.Generator, rows: int, correlation: float
) -> NDArray[np.float64]:
    """A stationary first-order autoregression of unit variance."""
    shocks = random.standard_normal(rows)
    shocks[1:] *= math.sqrt(1 - correlation**2)
    series = accumulate(shocks.tolist(), lambda last, shock: correlation * last + shock)
    return np.fromiter(series, dtype=float, count=rows)
