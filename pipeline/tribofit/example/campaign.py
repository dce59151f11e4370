"""The example: simulated wear tests of two materials, and a study that leads to a life."""

import math
from itertools import product
from pathlib import Path

import numpy as np

from tribofit.errors import StudyError
from tribofit.example.simulation import PIN_DIAMETER, simulate_log

TRUE_K_W = {"PEEK": 1.2e-15, "POM": 4e-15}  # of the median specimen, in 1/Pa
TRUE_FRICTION = {"PEEK": 0.32, "POM": 0.22}
TRUE_SCATTER = 0.2  # standard deviation of ln k_w between specimens

_SEED = 1
_FRICTION_SCATTER = 0.04
_ROWS = 600
_DUTIES = [(20, 0.6), (40, 0.4), (60, 0.5), (80, 0.6), (100, 0.4)]  # N, m/s


def example_logs() -> dict[str, str]:
    """The text of each of the example's logs, by file name."""
    random = np.random.default_rng(_SEED)
    logs = {}
    for seed, (material, (load, speed)) in enumerate(product(TRUE_K_W, _DUTIES)):
        logs[f"{material}_{load}N_simulated.csv"] = simulate_log(
            seed,
            k_w=TRUE_K_W[material] * math.exp(random.normal(0, TRUE_SCATTER)),
            friction=TRUE_FRICTION[material] * math.exp(random.normal(0, _FRICTION_SCATTER)),
            load=load,
            speed=speed,
            rows=_ROWS,
        )
    return logs


def example_study(logs_folder: str) -> str:
    """The text of the example's study, for logs in a folder named relative to it."""
    truth = " and ".join(f"{k_w:g} 1/Pa for {name}" for name, k_w in TRUE_K_W.items())
    return f"""\
# Pin-on-disc logs -> a wear coefficient for each material -> the life of a bushing.
# The logs are simulated, so they say nothing about real materials. They were made with
# K_w = {truth}, and a scatter of {TRUE_SCATTER} in ln K_w.
name = "Polymer bushings (simulated example)"

[data.pins]
files = "{logs_folder}/*.csv"
name_pattern = "{{material}}_*"  # POM_40N_simulated.csv is a test of POM
wear_direction = "rising"  # the depth reading grows as the pin wears
conditions = {{ pin_diameter = "{PIN_DIAMETER * 1e3:g} mm" }}  # what the logs do not record

[fit.wear]
data = "pins"
model = "archard"
by = ["material"]  # one calibration, and so one forecast, for each material

[forecast.bushing]
kind = "bearing_life"
wear = "wear"  # the fit above
shaft_diameter = "25 mm"
length = "30 mm"
radial_clearance = "50 um"
limit_radial_clearance = "0.5 mm"  # the bushing is worn out at this clearance
load = "900 N"
speed = "380 rpm"
# The dry bushing of a gate's drive, which turns for a quarter of an hour a day in short runs.
duty = [{{ share = "1 %" }}, {{ share = "99 %", speed = "0 rpm" }}]
shaft = {{ modulus = "210 GPa", poisson = 0.3 }}
bushing = {{ modulus = "3.2 GPa", poisson = 0.38 }}
"""


def write_example(folder: str | Path) -> Path:
    """Writes `study.toml` and `logs/` into `folder`, and returns the study's path."""
    study = Path(folder, "study.toml")
    texts = {Path(folder, "logs", name): text for name, text in example_logs().items()}
    texts[study] = example_study("logs")
    # Any other log in the folder would be pooled with the simulated ones.
    for path in (study, *Path(folder).glob("logs/*.csv")):
        if path.exists():
            raise StudyError(f"{path} exists already. Write the example to an empty folder.")
    for path, text in texts.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8", newline="\n")
    return study
