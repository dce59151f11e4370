"""A simulated folder of friction logs, with three things in it that need an engineer."""

import numpy as np

FRICTION = {"CrN": 0.45, "DLC": 0.12, "TiN": 0.6}
FACTORS = (0.98, 1.0, 1.02)  # of the three tests of each coating
LOAD = 5.0  # N, which no file records
HEADERLESS, WORN_THROUGH, BAD = "DLC_3", "CrN_2", "TiN_3"
DURATION, FAILS_AT = 1000, 400  # s


def write_coatings(folder):
    folder.mkdir(exist_ok=True)
    random = np.random.default_rng(1)
    time = np.arange(0, DURATION + 1, 2.0)
    for coating, level in FRICTION.items():
        for number, factor in enumerate(FACTORS, start=1):
            name = f"{coating}_{number}"
            friction = level * factor * (1 - 0.4 * np.exp(-time / 15))
            if name == WORN_THROUGH:  # slowly, so that no step gives it away
                friction += 0.3 * np.clip((time - FAILS_AT) / (DURATION - FAILS_AT), 0, 1) ** 0.5
            if name == BAD:
                friction *= 1.5
            force = LOAD * friction * random.normal(1, 0.01, len(time))
            if name == HEADERLESS:  # from an older rig, in ms and mN
                text = "".join(
                    f"{1e3 * t:.0f},{1e3 * f:.1f}\n" for t, f in zip(time, force, strict=True)
                )
            else:
                rows = (f"{t:.0f},{f:.4f}\n" for t, f in zip(time, force, strict=True))
                text = "Time [s],Friction force [N]\n" + "".join(rows)
            (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder
