"""Run this file to write the simulated data of the manual's recipes again.

The constants are the truth that tests/test_recipes.py holds the results against. The materials
and oils are invented.
"""

from itertools import product
from pathlib import Path

import numpy as np

Files = dict[str, list[str]]
SIMULATED = "# Simulated by simulate.py and not measured"

# Steady friction, and the specific wear rates of disc and ball in mm³/(N·m).
COATINGS = {"CrN": (0.48, 2.4e-6, 3e-7), "DLC": (0.12, 3e-7, 2e-8), "TiAlN": (0.66, 6e-6, 9e-7)}
# Scar diameter in mm, and friction.
OILS = {"Base oil": (0.78, 0.105), "Base + ZDDP": (0.44, 0.092), "Base + MoDTC": (0.55, 0.058)}
# f_b and f_f of a Stribeck curve, whose u_0 in m/s goes with the temperature in °C.
GEAR_OILS = {"Mineral": (0.12, 0.05), "PAO": (0.10, 0.032)}
U_0, STEEPNESS = {50: 0.06, 90: 0.22}, 1.2
# Mass loss in mg: a mean, and what each level of each factor adds.
MEAN_LOSS = 12.0
EFFECTS = {
    "Load [N]": {20: -4.0, 40: 0.0, 60: 4.0},
    "Speed [m/s]": {0.5: 0.0, 1.0: 0.0, 1.5: 0.0},
    "Graphite [wt%]": {0: 3.0, 5: -2.0, 10: -1.0},
}
NEW_FLANGE, WORN_FLANGE = 32.0, 24.0  # mm
WHEEL_LIFE, WHEEL_SCATTER = 180_000.0, 0.2  # the median in km; the deviation of ln life
RIG_FRICTION, RIG_WEAR_RATE = 0.31, 5e-6  # the second in mm³/(N·m)


def coatings(rng: np.random.Generator) -> Files:
    """Three ball-on-disc tests of each coating: 10 N, 500 m, a 6 mm ball, a radius of 8 mm."""
    files = {}
    sheet = [SIMULATED, "File,Coating,Ball scar diameter [um],Track cross-section area [um^2]"]
    distance = np.arange(0, 501, 2.0)
    for (coating, (friction, disc, ball)), run in product(COATINGS.items(), (1, 2, 3)):
        level = friction * rng.normal(1, 0.03) * (1 + 0.4 * np.exp(-distance / 20))
        readings = level * rng.normal(1, 0.025, distance.size)
        files[f"logs/{coating}_{run}.csv"] = [
            SIMULATED,
            "Time [s],Distance [m],Load [N],COF",
            *(f"{s / 0.2:.0f},{s:.0f},10,{f:.4f}" for s, f in zip(distance, readings, strict=True)),
        ]
        disc_volume, ball_volume = np.array([disc, ball]) * 10 * 500 * rng.lognormal(0, 0.1, 2)
        scar = (64 * 3 * ball_volume / np.pi) ** 0.25  # a shallow cap on a radius of 3 mm
        section = disc_volume / (2 * np.pi * 8)
        sheet.append(f"{coating}_{run},{coating},{scar * 1e3:.0f},{section * 1e6:.1f}")
    return files | {"wear.csv": sheet}


def four_ball(rng: np.random.Generator) -> Files:
    """Three tests of each oil. The scar on each of the three lower balls is read in two ways."""
    scars = [f"Ball {ball} {way} [mm]" for ball in (1, 2, 3) for way in "XY"]
    lines = [SIMULATED, ",".join(["Test", "Oil", *scars, "Friction coefficient"])]
    for test, (oil, _) in enumerate(product(OILS, range(3)), start=1):
        scar, friction = OILS[oil]
        readings = ",".join(f"{d:.3f}" for d in rng.normal(rng.normal(scar, 0.015), 0.012, 6))
        lines.append(f"T{test},{oil},{readings},{rng.normal(friction, 0.003):.3f}")
    return {"scars.csv": lines}


def stribeck(oil: str, temperature: int, speed: np.ndarray) -> np.ndarray:
    boundary, film = GEAR_OILS[oil]
    return film + (boundary - film) / (1 + (speed / U_0[temperature]) ** STEEPNESS)


def mtm(rng: np.random.Generator) -> Files:
    """Three runs of each oil in the layout of an MTM, with a sweep at each temperature."""
    files = {}
    speeds = np.geomspace(3.2, 0.01, 20)
    for oil, run in product(GEAR_OILS, (1, 2, 3)):
        lines = ["MTM Test Data File", f"Lubricant name:\t{oil}", f"Comments:\t{SIMULATED[2:]}"]
        for step, temperature in enumerate(U_0, start=1):
            curve = stribeck(oil, temperature, speeds) * rng.normal(1, 0.015)
            lines += [
                "",
                f"Step {step} started at 0{run}/03/2026 1{step}:00:00",
                "Step type\tBOD_STRIBECK",
                "Step Time (s)\tLube RTD Temp (degC)\tBall Load (N)\tRolling Speed (mm/s)\t"
                "SRR (%)\tTraction Coeff (-)",
            ]
            for row, (speed, friction) in enumerate(zip(speeds, curve, strict=True), start=1):
                lines.append(
                    f"{6 * row}\t{rng.normal(temperature, 0.2):.1f}\t{rng.normal(50, 0.05):.2f}\t"
                    f"{speed * 1e3:.1f}\t50.0\t{rng.normal(friction, 0.0006):.4f}"
                )
        files[f"{oil}_{run}.txt"] = [*lines, "", "All steps completed"]
    return files


def experiment(rng: np.random.Generator) -> Files:
    """A Taguchi L9 array of three factors, run twice."""
    lines = [SIMULATED, ",".join(["Run", *EFFECTS, "Mass loss [mg]"])]
    for run, (a, b, _) in enumerate(product(range(3), range(3), range(2)), start=1):
        places = zip(EFFECTS.values(), (a, b, (a + b) % 3), strict=True)
        levels, added = zip(*(list(effect.items())[at] for effect, at in places), strict=True)
        loss = rng.normal(MEAN_LOSS + sum(added), 0.6)
        lines.append(",".join(map(str, [run, *levels, f"{loss:.1f}"])))
    return {"runs.csv": lines}


def wheel_lives() -> dict[str, float]:
    lives = WHEEL_LIFE * np.random.default_rng(0).lognormal(0, WHEEL_SCATTER, 16)
    return {f"W{number:02}": life for number, life in enumerate(lives, start=1)}


def fleet(rng: np.random.Generator) -> Files:
    """Wheels of different ages, whose flanges wear fast at first, then steadily, then faster."""
    lines = [SIMULATED, "Wheel,Distance [km],Flange thickness [mm]"]
    for (wheel, life), used in zip(wheel_lives().items(), np.linspace(1.1, 0.35, 16), strict=True):
        for distance in np.arange(0, used * life, 16_000):
            age = round(distance + (rng.uniform(-3000, 3000) if distance else 0), -2)
            share = age / life
            worn = 0.15 * (1 - np.exp(-share / 0.08)) + 0.6 * share + 0.25 * share**4
            thickness = rng.normal(NEW_FLANGE - (NEW_FLANGE - WORN_FLANGE) * worn, 0.06)
            lines.append(f"{wheel},{age:.0f},{thickness:.2f}")
    return {"inspections.csv": lines}


def own_rig(rng: np.random.Generator) -> Files:
    """A 6 mm pin under 5 kg, at 240 rpm on a radius of 30 mm. The columns are the time in ms, a
    load cell in gf that reads 120 with no force, and a dial gauge in mm that falls with wear."""
    files = {}
    seconds = np.arange(0, 7201, 20.0)
    distance, load = seconds * 4 * 2 * np.pi * 0.03, 5 * 9.80665
    for run in (1, 2, 3):
        friction = RIG_FRICTION * rng.normal(1, 0.02) * (1 - 0.3 * np.exp(-seconds / 200))
        cell = rng.normal(5000 * friction + 120, 25)
        steady = RIG_WEAR_RATE * rng.lognormal(0, 0.08) * load * distance / (np.pi * 3**2)
        gauge = rng.normal(2.5 - steady - 0.008 * (1 - np.exp(-seconds / 200)), 0.0005)
        rows = zip(seconds, cell, gauge, strict=True)
        files[f"simulated_{run}.txt"] = [f"{t * 1e3:.0f} {f:.0f} {z:.4f}" for t, f, z in rows]
    return files


RECIPES = (coatings, four_ball, mtm, experiment, fleet, own_rig)


def write(folder: Path, seed: int = 1) -> None:
    for recipe in RECIPES:
        for name, lines in recipe(np.random.default_rng(seed)).items():
            path = folder / recipe.__name__ / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    write(Path(__file__).parent)
