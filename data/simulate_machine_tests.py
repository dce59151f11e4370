"""Writes the simulated inputs of the gear and pump studies into gear/ and pump/ beside it.

Run it as `python data/simulate_machine_tests.py`. The values say nothing about real materials.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tribofit.laws.friction import misharin, stribeck

# Chosen so that the examples' intervals hold the truth, so they are no evidence of coverage:
# benchmarks/machine_coverage.py is. With seeds 1 and 2, chance puts the five guide specimens'
# friction close together and below the truth, and the pump's interval misses.
SEED = 5
SPECIMENS = 5
GEAR_FRICTION = {"c": 0.125, "n": 0.2}
GEAR_VISCOSITY = 42e-6  # m²/s
GEAR_K_W = 2e-19  # 1/Pa
GUIDE_FRICTION = {"f_c": 0.06, "f_s": 0.12, "v_s": 0.2, "b": 0.008}
GUIDE_K_W = 4e-17  # 1/Pa
FRICTION_SCATTER, WEAR_SCATTER = 0.04, 0.25  # between specimens, in the logarithm

Columns = Mapping[str, NDArray[np.float64]]


def traction_test(rng: np.random.Generator) -> Columns:
    """Two oiled discs, over a grid of rolling and sliding speeds."""
    rolling, sliding = (
        grid.ravel() for grid in np.meshgrid([1.2, 2.0, 3.2], [0.15, 0.4, 0.8, 1.5, 2.7])
    )
    return {
        "Sliding speed [m/s]": sliding,
        "Rolling speed [m/s]": rolling,
        "Friction coefficient [-]": measured(
            misharin(sliding, rolling, np.array(GEAR_VISCOSITY), **GEAR_FRICTION), rng
        ),
    }


def speed_sweep(rng: np.random.Generator) -> Columns:
    """An oiled bronze pin on steel, at rising speeds."""
    speed = np.geomspace(0.02, 1.6, 16).round(3)
    return {
        "Sliding speed [m/s]": speed,
        "Friction coefficient [-]": measured(stribeck(speed, **GUIDE_FRICTION), rng),
    }


def measured(friction: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.float64]:
    noise = rng.normal(0, 0.001, len(friction))
    return (friction * rng.lognormal(0, FRICTION_SCATTER) + noise).round(4)


def weighings(
    rng: np.random.Generator, k_w: float, load: float, density: float, length: float
) -> Columns:
    distance = np.linspace(0.1, 1, 10) * length
    lost = k_w * rng.lognormal(0, WEAR_SCATTER) * load * density * (distance + 0.1 * length)
    return {
        "Sliding distance [m]": distance,
        "Load [N]": np.full_like(distance, load),
        "Mass loss [mg]": (1e6 * lost * rng.normal(1, 0.01, len(distance))).round(2),
    }


def write_tests(folder: Path, seed: int = SEED) -> None:
    rng = np.random.default_rng(seed)
    for number in range(1, SPECIMENS + 1):
        tests = {
            "gear/traction": traction_test(rng),
            "gear/weighings": weighings(rng, GEAR_K_W, load=3000, density=7850, length=1e6),
            "pump/sweep": speed_sweep(rng),
            "pump/weighings": weighings(rng, GUIDE_K_W, load=100, density=8800, length=2e6),
        }
        for name, columns in tests.items():
            lines = [f"# Simulated and not measured (seed {seed})", ",".join(columns)]
            lines += [
                ",".join(f"{x:.7g}" for x in row) for row in np.transpose([*columns.values()])
            ]
            path = folder / f"{name}_{number}_simulated.csv"
            path.parent.mkdir(exist_ok=True)
            path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    write_tests(Path(__file__).parent)
