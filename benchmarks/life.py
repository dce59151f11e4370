"""Speed and accuracy of the forecast of bearing life.

Run as `python -m benchmarks.life [speed] [bearing] [--campaigns N]`; with no part named, both run.
The campaigns are simulated.
"""

import argparse
import math
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import integrate, special

from benchmarks.row import Row
from tribofit.calibration import FitSpec, fit_group, fit_specimen
from tribofit.calibration.pooling import mean_of_fits
from tribofit.example.simulation import PIN_DIAMETER, simulate_log
from tribofit.forecasts import forecast
from tribofit.ingest import read_file
from tribofit.laws import LAWS
from tribofit.laws.law import Floats
from tribofit.machines import bearing
from tribofit.machines.joint_wear import joint_wear
from tribofit.prepared import Reduced
from tribofit.reduction import ReduceOptions, orient, reduce
from tribofit.results import Fit, Quantity

BUSHING: dict[str, Any] = {
    "shaft_diameter": "50 mm",
    "length": "40 mm",
    "radial_clearance": "50 um",
    "limit_radial_clearance": "100 um",
    "load": "2 kN",
    "speed": "300 rpm",
    "shaft": {"modulus": "210 GPa", "poisson": 0.3},
    "bushing": {"modulus": "110 GPa", "poisson": 0.34},
}
DISTANCE_TIMES_K_W = 3_067_586.5e-17  # of that bushing, from the closed form
# Within the pressure and at the speed of the simulated logs, to a life of about 20 test lengths.
AS_TESTED = BUSHING | {"load": "6.1 kN", "speed": "191 rpm", "limit_radial_clearance": "1.8 mm"}
Z_10 = float(special.ndtri(0.1))


def rows(draws: int = 100_000) -> list[Row]:
    """The row for the table of speeds. Every draw has its own k, m, clearance and load."""
    ours, nested, _ = _speeds(draws)
    return [
        Row(f"{draws:,} draws of bearing life, power law / a loop of quad", ours / nested, 0.01)
    ]


def _speeds(draws: int) -> tuple[float, float, float]:
    """CPU seconds a draw: tribofit, quad for both integrals, and quad for the outer one alone."""
    rng = np.random.default_rng(0)
    m, clearance = rng.normal(1.3, 0.1, draws), rng.normal(50e-6, 3e-6, draws)
    k, line_load = 1e-11 * rng.lognormal(0, 0.3, draws), 5e4 * rng.lognormal(0, 0.1, draws)

    def vectorised() -> Floats:
        start = bearing.hertz_angle(line_load, 80e9, clearance)
        rate = k * (line_load / 0.025 / 1e6) ** m
        end = bearing.worn_angle(clearance, 100e-6)
        return bearing.bushing_distance(clearance, start, end, rate, m)

    def by_quad(angle: float, power: float) -> float:
        return integrate.quad(lambda a: math.cos(a) ** power, -angle, angle)[0]

    def by_beta(angle: float, power: float) -> float:
        half = (power + 1) / 2
        return special.beta(0.5, half) * special.betainc(0.5, half, math.sin(angle) ** 2)

    ours, lives = _timed(vectorised)
    some = np.column_stack([k, m, clearance, line_load])[: draws // 50].tolist()
    loops = []
    for arc in (by_quad, by_beta):
        seconds, looped = _timed(lambda arc=arc: np.array([_life(arc, *draw) for draw in some]))
        np.testing.assert_allclose(lives[: len(some)], looped, rtol=1e-6)
        loops.append(seconds / len(some))
    return ours / draws, loops[0], loops[1]


def _life(arc: Callable[..., float], k: float, m: float, clearance: float, load: float) -> float:
    def slope(angle: float) -> float:
        return math.sin(angle) / math.cos(angle) ** 2 * arc(angle, 1 + 1 / m) ** m

    start = math.asin(math.sqrt(4 * load / (math.pi * 80e9 * clearance)))
    gain = integrate.quad(slope, start, math.acos(clearance / 100e-6))[0]
    return clearance * gain / (k * (load / 0.025 / 1e6) ** m)


def _timed(work: Callable[..., Floats]) -> tuple[float, Floats]:
    times = []
    for _ in range(3):
        began = time.process_time()
        result = work()
        times.append(time.process_time() - began)
    return min(times), result


def bearing_coverage(
    campaigns: int, sizes: Sequence[int] = (3, 5, 10), seed: int = 0
) -> dict[int, dict[str, float]]:
    """How often the intervals hold, from simulated logs through reduction, pooling and forecast."""
    rng, spec = np.random.default_rng(seed), FitSpec(model=["archard"], data="logs")
    k_w, scatter = 2e-15, 0.3
    median = DISTANCE_TIMES_K_W / k_w
    b10 = median * math.exp(Z_10 * scatter)
    held: dict[int, list[dict[str, float]]] = {size: [] for size in sizes}
    for _ in range(campaigns):
        tests = [_reduced_log(rng, k_w * rng.lognormal(0, scatter)) for _ in range(max(sizes))]
        specimens = [test.specimen for test in tests]
        fits = [fit_specimen(spec, test) for test in tests]
        for size in sizes:
            pooled = fit_group(spec, specimens[:size], fits[:size], tests.__getitem__)
            found = forecast("bearing_life", wear=pooled, risk=0.05, **BUSHING).results
            metres_a_second = math.pi * 0.05 * 5
            interval = (found["inspection_interval"].value or 0) * metres_a_second
            held[size].append(
                {
                    "B10": _holds(found["b10_distance"], b10),
                    "median": _holds(found["life_distance"], median),
                    "B10 lower bound": (found["b10_time_lower"].value or 0) * metres_a_second < b10,
                    "outlasts a 5 % interval": special.ndtr(math.log(median / interval) / scatter),
                    "ok": forecast("bearing_life", wear=pooled, **AS_TESTED).verdict == "ok",
                }
            )
    return {size: _means(rows) for size, rows in held.items()}


def joint_coverage(campaigns: int, specimens: int = 5, seed: int = 0) -> dict[str, float]:
    """The same where shaft and bushing both wear, from the specimens' coefficients."""
    rng, laws = np.random.default_rng(seed), {"wear": (1e-17, 0.3), "shaft_wear": (3e-17, 0.5)}
    rates = [2e6 * k_w * rng.lognormal(0, scatter, 200_000) for k_w, scatter in laws.values()]
    start = 50e-6 / math.cos(math.radians(7.21054))
    median, b10 = np.quantile(joint_wear(50e-6, start, 100e-6, *rates).time, [0.5, 0.1])
    held = []
    for _ in range(campaigns):
        fits = {key: _pooled(k * rng.lognormal(0, s, specimens)) for key, (k, s) in laws.items()}
        found = forecast("bearing_life", wearing="both", **fits, **BUSHING).results
        lives = {"B10": ("b10_distance", b10), "median": ("life_distance", median)}
        held.append({name: float(_holds(found[key], true)) for name, (key, true) in lives.items()})
    return _means(held)


def _pooled(coefficients: Floats) -> Fit:
    own = [Quantity(value=k_w, unit="1/Pa") for k_w in coefficients]
    return mean_of_fits(LAWS["archard"], [Fit(model="archard", parameters={"k_w": q}) for q in own])


def _reduced_log(rng: np.random.Generator, k_w: float) -> Reduced:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        path.write_text(simulate_log(int(rng.integers(2**32)), k_w=k_w, rows=600), encoding="utf-8")
        log = read_file(path, conditions={"pin_diameter": f"{PIN_DIAMETER} m"})
    ((specimen, table),) = reduce(log, ReduceOptions())
    return Reduced(orient(specimen, "rising"), table)


def _holds(interval: Quantity, truth: float) -> bool:
    return interval.low is not None and interval.low <= truth <= (interval.high or math.inf)


def _means(rows: list[dict[str, float]]) -> dict[str, float]:
    return {name: float(np.mean([row[name] for row in rows])) for name in rows[0]}


def _print(title: str, figures: dict[str, float]) -> None:
    print(f"{title}: " + ", ".join(f"{name} {n:.4g}" for name, n in figures.items()), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed", "bearing"])
    parser.add_argument("--campaigns", type=int, default=1000)
    options = parser.parse_args()
    if "speed" in options.parts:
        ours, nested, outer = _speeds(100_000)
        times = {"µs a draw": ours * 1e6, "times faster than quad": nested / ours}
        _print("Power law", times | {"than quad with a closed inner integral": outer / ours})
    if "bearing" in options.parts:
        for size, figures in bearing_coverage(options.campaigns).items():
            _print(f"Bearing, {size} specimens", figures)
        _print("Shaft and bushing, 5 specimens of each", joint_coverage(options.campaigns))


if __name__ == "__main__":
    main()
