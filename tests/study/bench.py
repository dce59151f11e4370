"""A folder of small simulated files and a study, to be run in this process."""

import shutil
from pathlib import Path

import numpy as np

import tribofit

CASES = Path(__file__).parents[1] / "cases"


def case(name, folder):
    return shutil.copytree(CASES / name, folder / name)


def friction_log(before=0.3, after=None, seed=0, load=5.0):
    """1000 m at 0.1 m/s. Friction is `before` up to 600 m, and `after` from there on."""
    distance = np.linspace(0, 1000, 201)
    friction = np.where(distance <= 600, before, after or before)
    friction = friction + np.random.default_rng(seed).normal(0, 0.002, len(distance))
    rows = (f"{10 * s:g},{s:g},{load:g},{f:.5f}" for s, f in zip(distance, friction, strict=True))
    return "\n".join(["Time [s],Distance [m],Load [N],COF", *rows]) + "\n"


def weighings(rates, extra="", cells=lambda name, stop: ""):
    """At 10 N and 8000 kg/m³, each specimen's K_w in 1e-5 mm³/(N·m)."""
    rows = [
        f"{name},{1000 * stop},{20 - 8e-4 * rate * stop:.6f}{cells(name, stop)}"
        for name, rate in rates.items()
        for stop in range(4)
    ]
    return "\n".join([f"Specimen,Distance [m],Mass [g]{extra}", *rows]) + "\n"


WEIGHED = 'conditions = { load = "10 N", density = "8000 kg/m^3" }'


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def study(data="", fit='model = "coulomb"', files="t/*", rest=""):
    return f'[data.d]\nfiles = "{files}"\n{data}\n\n[fit.f]\ndata = "d"\n{fit}\n\n{rest}\n'


def run(folder, text=None):
    if text is not None:
        write(folder, {"study.toml": text})
    return tribofit.run_study(folder / "study.toml")


def value(outcome, name, fit=0):
    return outcome.results.fits[fit].parameters[name].value


def rulings(outcome):
    return [(one.test, one.kind, one.text, one.source) for one in outcome.results.rulings]
