"""How often the `wear_out` forecasts come true: on real fleets, and on simulated ones.

Run as `python -m benchmarks.backtest [real] [paths] [curves] [--campaigns N]`; with no part named,
all run. The real fleets need $TRIBOFIT_SAMPLES.
"""

import argparse
import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import tribofit
from benchmarks.fleets import CURVES, PATHS, Case, as_fit, inspections
from tribofit.fitting.lives import fit_lives
from tribofit.laws.law import Floats
from tribofit.results import Quantity


class RealFleet(NamedTuple):
    """With no `limit`, each unit's is its own last reading."""

    unit: str
    x: str
    y: str
    limit: float | None
    covariate: str | None = None


REAL = {
    "gaaslaser": RealFleet("unit", "hours", "increase", 6),
    "alloy_a": RealFleet("specimen", "megacycles", "inches", 1.6),
    "device_b": RealFleet("specimen", "hours", "power_drop", 0.6),
    "nuaa_tools": RealFleet("specimen", "seconds", "flank_wear", 0.17),
    "terminals": RealFleet("specimen", "time", "crack", 0.25),
    "cylinder_liner": RealFleet("ID", "Timepoints", "Measurements", None),
    "metalwear": RealFleet("unit", "cycles", "microns", None, "grams"),
}


def backtest(folder: Path, name: str, model: str = "wear_path") -> Iterator[dict[str, float]]:
    """Each unit's remaining life from the other units, at 30, 50 and 70 % of its life."""
    fleet, table = REAL[name], pd.read_csv(folder / f"{name}.csv")
    for label, own in table.sort_values(fleet.x).groupby(fleet.unit):
        ages, readings = own[fleet.x].to_numpy(float), own[fleet.y].to_numpy(float)
        limit = fleet.limit or float(readings[-1])
        first = int(np.argmax(readings >= limit))
        rests = fleet.limit and first < len(ages) - 1 and readings.max() == limit
        if first == 0 or rests:
            continue  # it never crosses the limit, or only comes to rest on it
        life = float(np.interp(limit, readings[first - 1 : first + 1], ages[first - 1 : first + 1]))
        others = table[table[fleet.unit] != label]
        fit = tribofit.fit_file(others, model, x=fleet.x, y=fleet.y, read={"specimen": fleet.unit})
        at = {fleet.covariate: float(own[fleet.covariate].iloc[0])} if fleet.covariate else {}
        for count in sorted({int(np.sum(ages <= share * life)) for share in (0.3, 0.5, 0.7)}):
            if count and ages[count - 1] > 0:
                seen = inspections(ages[:count], readings[:count])
                found = _results(wear=fit, limit=limit, at=at, inspections=seen)
                yield _scored(found, life - ages[count - 1])


def _results(**keys: Any) -> dict[str, Quantity]:
    try:
        return tribofit.forecast("wear_out", **keys).results
    except tribofit.ForecastError:
        return {}


def _scored(found: dict[str, Quantity], truth: float) -> dict[str, float]:
    """A refusal is a miss on every count."""
    if not found:
        return {"error": math.inf, "inside": 0, "width": math.inf, "early": 1, "refused": 1}
    left = found["remaining_life"]
    return {
        "error": abs((left.value or 0) / truth - 1),
        "inside": _holds(left, truth),
        "width": ((left.high or math.inf) - (left.low or 0)) / truth,
        "early": truth < (found["remaining_b10"].value or 0),
        "refused": 0,
    }


def summary(scores: Sequence[dict[str, float]]) -> dict[str, float]:
    """Medians of error and width, and the shares of all else; in per cent."""
    table = pd.DataFrame(scores, dtype=float)
    return {
        name: 100 * float(column.median() if name in ("error", "width") else column.mean())
        for name, column in table.items()
    }


def coverage(case: Case, campaigns: int, seed: int = 0) -> dict[str, float]:
    """On simulated fleets. One more unit is inspected, and the true lives come from many more."""
    rng, scores = np.random.default_rng(seed), []
    median, b10 = np.quantile([case.unit(rng, np.ones(0))[1] for _ in range(4000)], [0.5, 0.1])
    seen = np.array([0.15, 0.3, 0.45])
    while len(scores) < campaigns:
        readings, life = case.unit(rng, seen)
        if life > seen[-1]:
            fit = as_fit(case.model, case.fleet(rng))
            found = _results(wear=fit, limit=1.0, inspections=inspections(seen, readings))
            held = {
                "median inside": _holds(found.get("life"), median),
                "B10 inside": _holds(found.get("b10"), b10),
            }
            scores.append(_scored(found, life - seen[-1]) | held)
    return summary(scores)


def weibull_coverage(parts: int, failures: int, campaigns: int, seed: int = 0) -> float:
    """How often the interval on B10 holds, where a test stops at a number of failures."""
    rng, held = np.random.default_rng(seed), 0
    for _ in range(campaigns):
        lives: Floats = np.sort(rng.weibull(2, parts))
        end = lives[failures - 1]
        fit = fit_lives("weibull", np.minimum(lives, end), lives > end)
        held += _holds(fit.derived["b10"], math.sqrt(-math.log(0.9)))
    return 100 * held / campaigns


def _holds(interval: Quantity | None, truth: float) -> bool:
    if interval is None or interval.low is None:
        return False
    return interval.low <= truth <= (interval.high or math.inf)


def _print(title: str, figures: dict[str, float]) -> None:
    print(f"{title}: " + ", ".join(f"{name} {n:.1f} %" for name, n in figures.items()), flush=True)


def _print_real(folder: Path) -> None:
    scores = {name: list(backtest(folder, name)) for name in REAL}
    for name, own in scores.items():
        _print(f"{name}, {len(own)} forecasts", summary(own))
    together = [score for own in scores.values() for score in own]
    found = summary(together)
    for what, value, least, most in [
        ("Forecasts", len(together), 215, 215),
        ("Median error, %", found["error"], 0, 18),
        ("Inside the 95 % interval, %", found["inside"], 92, 98),
        ("Failed before the remaining B10, %", found["early"], 0, 13),
        ("Median width, %", found["width"], 0, 131),
        ("Refused, %", found["refused"], 0, 0),
        ("Median error on alloy_a, %", summary(scores["alloy_a"])["error"], 0, 8),
    ]:
        verdict = "met" if least <= value <= most else "MISSED"
        print(f"{what:<36} {value:6.1f}   target {least} to {most:<4} {verdict}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["real", "paths", "curves"])
    parser.add_argument("--campaigns", type=int, default=200)
    options = parser.parse_args()
    if "real" in options.parts and "TRIBOFIT_SAMPLES" in os.environ:
        _print_real(Path(os.environ["TRIBOFIT_SAMPLES"], "data/degradation"))
    elif "real" in options.parts:
        print("No real fleets: set TRIBOFIT_SAMPLES to the folder that holds the sample data/.")
    for part, cases in (("paths", PATHS), ("curves", CURVES)):
        for title, case in cases.items() if part in options.parts else ():
            _print(title, coverage(case, options.campaigns))
    if "curves" in options.parts:
        _print("Weibull, 4 of 10 failed", {"B10": weibull_coverage(10, 4, options.campaigns)})


if __name__ == "__main__":
    main()
