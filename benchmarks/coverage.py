"""How often the 95 % intervals hold the truth, over simulated campaigns.

Every test is written as a file, then read, validated, reduced and calibrated as in a study.

    python -m benchmarks.coverage [--campaigns 1000] [CASE ...]
"""

import argparse
import math
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import signal

from tribofit import route
from tribofit.calibration import FitSpec
from tribofit.example import simulate_log
from tribofit.example.simulation import PIN_AREA, PIN_DIAMETER
from tribofit.ingest import read_file
from tribofit.laws.friction import stribeck
from tribofit.reduction import ReduceOptions
from tribofit.results import Fit

TARGET = (0.92, 0.98)
K_W = 2e-15
SCATTER = 0.3
STRIBECK = {"f_c": 0.05, "f_s": 0.14, "v_s": 0.03, "b": 0.02}

Random = np.random.Generator


class Case(NamedTuple):
    model: str
    truth: dict[str, float]
    files: Callable[[Random], Iterator[str]]  # the text of each test of one campaign


def table(columns: dict[str, np.ndarray]) -> str:
    rows = np.column_stack(np.broadcast_arrays(*columns.values())).tolist()
    line = ",".join(["%.8g"] * len(columns))
    return "\n".join([",".join(columns), *(line % tuple(row) for row in rows)]) + "\n"


def straight_log(
    random: Random,
    k_w: float,
    *,
    rows: int,
    correlation: float = 0.0,
    noise: float = 1e-6,
    load: float = 60.0,
    speed: float = 0.5,
) -> str:
    """5 km of steady wear, with no running-in."""
    distance = np.linspace(0, 5000, rows)
    shocks = random.normal(0, noise, rows)
    shocks[1:] *= math.sqrt(1 - correlation**2)
    depth = k_w * load / PIN_AREA * distance + signal.lfilter([1], [1, -correlation], shocks)
    columns = {"Time [s]": distance / speed, "Distance [m]": distance, "Wear depth [m]": depth}
    return table(columns | {"Speed [m/s]": np.array(speed), "Load [N]": np.array(load)})


def rig_log(random: Random, correlation: float) -> Iterator[str]:
    """The example's log: standstill, a sensor's offset, a loading jump and running-in."""
    yield simulate_log(int(random.integers(2**32)), k_w=K_W, correlation=correlation)


def short_log(random: Random, correlation: float) -> Iterator[str]:
    yield straight_log(random, K_W, rows=1000, correlation=correlation)


def specimens(random: Random, count: int) -> Iterator[str]:
    for k_w in K_W * random.lognormal(0, SCATTER, count):
        yield simulate_log(int(random.integers(2**32)), k_w=k_w, rows=400)


def quiet_specimens(random: Random) -> Iterator[str]:
    """So noisy that some of the specimens show no wear."""
    for k_w in K_W * random.lognormal(0, 0.8, 10):
        yield straight_log(random, k_w, rows=100, noise=30e-6)


def loads_and_speeds(random: Random) -> Iterator[str]:
    for load in (30.0, 60.0, 120.0):
        for speed in (0.25, 1.0):
            pressure = load / PIN_AREA
            rate = 2e-9 * (pressure / 1e6) ** 1.3 * speed**0.2 * random.lognormal(0, SCATTER)
            yield straight_log(random, rate / pressure, rows=100, load=load, speed=speed)


def one_speed_a_test(random: Random) -> Iterator[str]:
    for speed in np.geomspace(0.004, 1, 12):
        level = stribeck(speed, **STRIBECK) + random.normal(0, 0.003)
        columns = {"Time [s]": np.arange(100.0), "COF": random.normal(level, 0.002, 100)}
        yield table(columns | {"Speed [m/s]": speed})


def _archard(files: Callable[[Random], Iterator[str]], **truth: float) -> Case:
    return Case("archard", {"k_w": K_W} | truth, files)


CASES = {
    **{f"log-{r:g}": _archard(partial(rig_log, correlation=r)) for r in (0, 0.8, 0.95)},
    **{f"short-{r:g}": _archard(partial(short_log, correlation=r)) for r in (0, 0.8, 0.95)},
    **{
        f"specimens-{n}": _archard(partial(specimens, count=n), scatter=SCATTER) for n in (3, 5, 10)
    },
    "quiet": _archard(quiet_specimens),
    "power_wear": Case("power_wear", {"k": 2e-9, "m": 1.3, "n": 0.2}, loads_and_speeds),
    "stribeck": Case("stribeck", STRIBECK, one_speed_a_test),
}


def calibrate(model: str, texts: Iterator[str], path: Path) -> Fit:
    spec, options = FitSpec(data="simulated", model=[model]), ReduceOptions(wear_direction="rising")
    measurements = []
    for text in texts:
        path.write_text(text, encoding="utf-8")
        measurements.append(read_file(path, conditions={"pin_diameter": f"{PIN_DIAMETER} m"}))
    tests, _ = route.reduce_all(measurements, options)
    fits = [route.fit_specimen(spec, test, options) for test in tests]
    return route.fit_group(
        spec, [test.specimen for test in tests], fits, tests.__getitem__, options
    )


def measure(case: Case, campaigns: int, seed: int = 0) -> dict[str, tuple[float, float]]:
    """For each parameter, the share of intervals that hold it and the median estimate over it.

    A campaign that gives no interval counts as a miss.
    """
    random = np.random.default_rng(seed)
    found: dict[str, list[Sequence[float | None]]] = {name: [] for name in case.truth}
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(campaigns):
            fit = calibrate(case.model, case.files(random), Path(folder, "test.csv"))
            for name in case.truth:
                one = fit.parameters.get(name)
                found[name].append((one.low, one.value, one.high) if one else (None,) * 3)
    results = {}
    for name, truth in case.truth.items():
        low, value, high = np.array(found[name], dtype=float).T
        held = np.mean((low <= truth) & (truth <= high))
        results[name] = (float(held), float(np.nanmedian(value) / truth))
    return results


def main() -> int:
    parser = argparse.ArgumentParser(description="Coverage of the 95 % intervals.")
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--campaigns", type=int, default=1000)
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    print(f"{'case':14}{'parameter':11}{'coverage':>9}{'median/truth':>14}")
    misses = 0
    for label in arguments.cases or CASES:
        for name, (held, ratio) in measure(CASES[label], arguments.campaigns).items():
            missed = not TARGET[0] <= held <= TARGET[1]
            misses += missed
            print(f"{label:14}{name:11}{held:9.1%}{ratio:14.4f}{'  MISS' * missed}", flush=True)
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
