"""Accuracy on the 27 NIST StRD nonlinear regression problems: `python -m benchmarks.nist`.

Needs TRIBOFIT_SAMPLES, the folder whose data/nist holds the problems.
"""

import json
import math
import os
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tribofit.fitting import FitOptions, fit_arrays
from tribofit.results import Fit

MOST_DIGITS = 11.0  # as certified
# Its certified sum of squares is below double precision, so only its parameters can be judged.
EXACT_PROBLEM = "Lanczos1"


class Score(NamedTuple):
    """Digits that agree with the certified values, in the worst parameter."""

    parameters: float
    errors: float
    rss: float
    seconds: float


def load_problems(samples: Path) -> dict[str, dict[str, Any]]:
    folder = samples / "data" / "nist"
    problems = json.loads((folder / "problems.json").read_text(encoding="utf-8"))
    for name, problem in problems.items():
        problem["table"] = np.genfromtxt(folder / f"{name}.csv", delimiter=",", names=True)
    return problems


def _digits(found: Iterable[float | None], certified: Iterable[float]) -> float:
    errors = [
        1.0 if value is None else abs(value / truth - 1)
        for value, truth in zip(found, certified, strict=True)
    ]
    return min(-math.log10(max(*errors, 1e-99)), MOST_DIGITS)


def score(problem: Mapping[str, Any], start: Mapping[str, float]) -> Score:
    table = problem["table"]
    x = {name: table[name] for name in problem["x"]}
    began = time.process_time()
    fit: Fit = fit_arrays(problem["formula"], x, table["y"], FitOptions(start=dict(start)))
    seconds = time.process_time() - began
    # Equivalent terms may swap places, so parameters are paired in order of value.
    found = sorted(fit.parameters.values(), key=lambda quantity: quantity.value or 0.0)
    names = sorted(problem["certified"], key=problem["certified"].get)
    return Score(
        _digits((q.value for q in found), (problem["certified"][name] for name in names)),
        _digits((q.stderr for q in found), (problem["stderr"][name] for name in names)),
        _digits([fit.statistics.rss], [problem["rss"]]),
        seconds,
    )


def meets_certificate(name: str, result: Score) -> bool:
    return result.parameters >= 6 and (result.errors >= 4 or name == EXACT_PROBLEM)


def reaches_minimum(name: str, result: Score) -> bool:
    return (result.parameters if name == EXACT_PROBLEM else result.rss) >= 6


def main() -> None:
    if not (samples := os.environ.get("TRIBOFIT_SAMPLES")):
        print("Skipped: set TRIBOFIT_SAMPLES to the folder that holds data/nist.")
        return
    import lmfit  # noqa: F401  (so that no problem's time includes the import)

    problems = load_problems(Path(samples))
    certified = reached = 0
    slowest = 0.0
    print("Digits of parameters and errors from each start; of the RSS with no start, and its time")
    for name, problem in problems.items():
        started = [score(problem, start) for start in problem["starts"]]
        unaided = score(problem, {})
        certified += sum(meets_certificate(name, result) for result in started)
        reached += reaches_minimum(name, unaided)
        slowest = max(slowest, unaided.seconds)
        cells = [f"{result.parameters:5.1f} {result.errors:5.1f}" for result in started]
        print(f"{name:9} {'  |'.join(cells)}  |{unaided.rss:5.1f} {unaided.seconds:5.2f} s")
    print(f"From NIST's starts: {certified} of {2 * len(problems)} (target: all)")
    print(
        f"With no start: {reached} of {len(problems)} (target: 25), the slowest in {slowest:.1f} s"
    )


if __name__ == "__main__":
    main()
