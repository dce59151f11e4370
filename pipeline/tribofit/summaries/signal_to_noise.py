"""Taguchi's signal-to-noise ratio of each run, in dB. A higher one is better for any goal."""

import numpy as np

from tribofit.measurement import Floats
from tribofit.notes import Note
from tribofit.summaries.design import Design
from tribofit.summaries.results import is_own
from tribofit.summaries.spec import Goal

FORMULAS: dict[Goal, str] = {
    "smaller": "Smaller is better: S/N = −10 log₁₀(mean of y²)",
    "larger": "Larger is better: S/N = −10 log₁₀(mean of 1/y²)",
    "nominal": "Nominal is best: S/N = 10 log₁₀(mean² / variance)",
}
# Another unit shifts every ratio alike. These are the trade's, each with its count in the SI one.
_UNITS = {
    "kg": ("mg", 1e6),
    "m": ("mm", 1e3),
    "m^3": ("mm³", 1e9),
    "m^3/m": ("mm³/m", 1e9),
    "kg/m": ("mg/m", 1e6),
    "1/Pa": ("mm³/(N·m)", 1e9),
}


def unit_of_y(design: Design) -> tuple[str, float]:
    own = ("" if design.unit in (None, "1") else str(design.unit), 1.0)
    return own if is_own(design.result) else _UNITS.get(own[0], own)


def ratios(design: Design, goal: Goal) -> Floats | Note:
    """A note says why there are none."""
    y = design.y * unit_of_y(design)[1]
    if y.min() < 0:
        return _none("some results are negative")
    with np.errstate(all="ignore"):
        if goal == "nominal":
            counts, means = np.bincount(design.runs), design.mean_of_runs(y)
            variances = np.bincount(design.runs, (y - means[design.runs]) ** 2) / (counts - 1)
            found = 10 * np.log10(means**2 / variances)
        else:
            found = -10 * np.log10(design.mean_of_runs(y ** (2.0 if goal == "smaller" else -2.0)))
    if np.isfinite(found).all():
        return found
    return _none(
        "each run needs repeat tests that differ" if goal == "nominal" else "a result is 0"
    )


def _none(reason: str) -> Note:
    return Note("no-signal-to-noise", f"There is no signal-to-noise ratio, as {reason}.")
