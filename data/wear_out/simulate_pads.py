"""Run this file to write the simulated brake pads of configs/wear_out.toml again."""

from pathlib import Path

import numpy as np

NEW, LIMIT = 12.0, 3.0  # thickness, mm
MEDIAN_LIFE = 60_000.0  # km, at 2 kN
LOAD_EXPONENT = -1.2
SCATTER = 0.2  # of ln life
GAUGE_ERROR = 0.08  # mm
SEED = 1


def pads_table() -> str:
    """Eight pads at each of three loads, each measured one to five times at odd distances."""
    rng = np.random.default_rng(SEED)
    lines = [
        f"# Simulated by simulate_pads.py and not measured (seed {SEED})",
        "Specimen,Load [kN],Distance [km],Thickness [mm]",
    ]
    for number, load in enumerate(np.repeat([1.5, 2.2, 3.0], 8), start=1):
        median = MEDIAN_LIFE * (load / 2) ** LOAD_EXPONENT
        life, new = median * np.exp(rng.normal(0, SCATTER)), rng.normal(NEW, 0.1)
        for distance in np.sort(rng.uniform(0.1, 0.8, rng.integers(1, 6)) * median).round(-1):
            thickness = new - (new - LIMIT) * distance / life + rng.normal(0, GAUGE_ERROR)
            lines.append(f"P{number:02},{load},{distance:.0f},{thickness:.2f}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    target = Path(__file__).with_name("pads_simulated.csv")
    target.write_text(pads_table(), encoding="utf-8", newline="\n")
