"""How often a messy campaign gets the verdict ok with a 95 % interval that misses the truth.

    python -m benchmarks.campaigns [--campaigns 400] [--processes 2] [--te67 FOLDER] [ROW ...]

The campaigns are simulated, and go through `fit_file` and, for a life, through `forecast`.
"""

import argparse
import math
import sys
import tempfile
import zlib
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import simulated_campaigns as simulated
from benchmarks.campaign_checks import CHECKS, halves
from benchmarks.simulated_campaigns import Campaign, Random
from tribofit import fit_file, forecast, run_study
from tribofit.errors import TribofitError
from tribofit.results import Fit

MOST_MISSED, LEAST_OK, COVERAGE = 0.08, 0.9, (0.92, 0.98)
# Within the pressure and at the speed of the tests, to a life of about 50 test lengths.
BUSHING: dict[str, Any] = {
    "shaft_diameter": "50 mm",
    "length": "40 mm",
    "radial_clearance": "50 um",
    "limit_radial_clearance": "1.5 mm",
    "load": "5.9 kN",
    "speed": "191 rpm",
    "shaft": {"modulus": "210 GPa", "poisson": 0.3},
    "bushing": {"modulus": "110 GPa", "poisson": 0.34},
}
_STUDY = f"""
data.pins = {{ files = "*.csv", conditions = {{ contact_area = "{simulated.AREA} m^2" }} }}
fit.wear = {{ data = "pins", model = "archard" }}
"""


class Case(NamedTuple):
    simulate: Callable[[Random], Campaign]
    of_life: bool = False  # judged on the bushing's median life, and else on the fit
    sound: bool = False
    modelled: bool = False  # the interval is to hold, whatever the verdict


CASES = {
    "sound-1-log": Case(partial(simulated.sound_logs, count=1), sound=True),
    **{
        f"sound-{count}-logs": Case(partial(simulated.sound_logs, count=count), True, sound=True)
        for count in (3, 10)
    },
    "sound-weighings": Case(simulated.sound_weighings, of_life=True, sound=True),
    "single-weighings": Case(simulated.single_weighings, of_life=True),
    "ball-and-pin": Case(simulated.ball_and_pin),
    "direction-guessed": Case(simulated.expansion_for_wear),
    "pressure-unknown": Case(simulated.pressure_unknown, of_life=True),
    "two-batches": Case(partial(simulated.batches, label="Batch"), modelled=True),
    "two-pins": Case(partial(simulated.batches, label="Pin"), of_life=True, modelled=True),
    "five-lots": Case(partial(simulated.batches, label="Lot", count=5), modelled=True),
    "friction-sweeps": Case(partial(simulated.friction_offsets, apart=False), modelled=True),
    "friction-pins": Case(partial(simulated.friction_offsets, apart=True), modelled=True),
    "random-walk": Case(simulated.random_walk),
    "slow-noise": Case(simulated.slow_noise),
    "root-of-distance": Case(simulated.root_of_distance, of_life=True, modelled=True),
    "long-running-in": Case(simulated.long_running_in, of_life=True, modelled=True),
    "warm-up": Case(simulated.warm_up, modelled=True),
    "overflow": Case(simulated.overflow),
}


class Outcome(NamedTuple):
    ok: bool = False
    held: bool = False
    width: float = math.nan  # the interval's upper end over its lower one


@cache
def _distance_times_k_w() -> float:
    life = forecast("bearing_life", wear={"model": "archard", "k_w": "1e-15 1/Pa"}, **BUSHING)
    return (life.results["life_distance"].value or math.nan) * 1e-15


def fit_of(campaign: Campaign) -> Fit:
    if not campaign.in_files:
        return fit_file(campaign.table, campaign.model, **campaign.keys)
    with tempfile.TemporaryDirectory() as folder:
        for name, rows in campaign.table.groupby("Specimen"):
            rows.drop(columns="Specimen").to_csv(Path(folder, f"{name}.csv"), index=False)
        study = Path(folder, "study.toml")
        study.write_text(_STUDY, encoding="utf-8")
        return run_study(study).results.fits[0]


def outcome(name: str, seed: int) -> Outcome:
    """A refusal is not ok, and a result without an interval has missed."""
    case = CASES[name]
    campaign = case.simulate(np.random.default_rng([seed, zlib.crc32(name.encode())]))
    try:
        fit = fit_of(campaign)
        verdict, found, truth = fit.verdict, fit.parameters.get(campaign.parameter), campaign.truth
        if case.of_life:
            life = forecast("bearing_life", wear=fit, **BUSHING)
            verdict, found = life.verdict, life.results["life_distance"]
            truth = campaign.life(_distance_times_k_w() / truth)
    except TribofitError:
        return Outcome()
    if found is None or found.low is None:
        return Outcome(verdict == "ok")
    high = math.inf if found.high is None else found.high
    width = high / found.low if found.low > 0 else math.inf
    return Outcome(verdict == "ok", found.low <= truth <= high, width)


def report(name: str, outcomes: list[Outcome]) -> bool:
    """Prints the row, and says whether it met its targets."""
    case, (ok, held, width) = CASES[name], np.array(outcomes).T
    missed = np.mean(ok * (1 - held))
    misses = ["missed"] * bool(missed > MOST_MISSED)
    misses += ["ok"] * bool(case.sound and ok.mean() < LEAST_OK)
    misses += ["coverage"] * (case.modelled and not COVERAGE[0] <= held.mean() <= COVERAGE[1])
    usual = np.median(width[~np.isnan(width)]) if not np.isnan(width).all() else math.nan
    figures = f"{missed:13.1%}{MOST_MISSED:8.0%}{held.mean():10.1%}{ok.mean():8.1%}{usual:10.4g}"
    print(f"{name:19}{figures}  {'MISS: ' * bool(misses)}{', '.join(misses)}", flush=True)
    return not misses


def main() -> int:
    parser = argparse.ArgumentParser(description="Confident misses in simulated campaigns.")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join([*CASES, *CHECKS]))
    parser.add_argument("--campaigns", type=int, default=400)
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0, help="of the first campaign")
    parser.add_argument("--te67", type=Path, help="a folder of Phoenix TE67 logs to cut in half")
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - {*CASES, *CHECKS}:
        parser.error(f"no such row: {', '.join(sorted(unknown))}")
    seeds = range(arguments.seed, arguments.seed + arguments.campaigns)
    print("campaign           ok but missed  target  coverage      ok  high/low")
    with ProcessPoolExecutor(arguments.processes) as pool:
        met = [
            report(name, list(pool.map(partial(outcome, name), seeds, chunksize=10)))
            for name in arguments.rows or CASES
            if name in CASES
        ]
    met += [
        CHECKS[name](arguments.campaigns) for name in arguments.rows or CHECKS if name in CHECKS
    ]
    if arguments.te67:
        met.append(halves(arguments.te67))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
