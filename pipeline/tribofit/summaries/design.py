"""The tests of a designed experiment: each one's levels, and its result."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tribofit.measurement import Floats
from tribofit.results import Specimen
from tribofit.summaries.anova import Codes
from tribofit.summaries.results import is_own, label
from tribofit.summaries.sorting import Level, Sorted, rising
from tribofit.summaries.spec import Goal
from tribofit.validation.wording import show

# Another unit shifts all S/N alike. These are the trade's, each with its count in the SI one.
_UNITS = {
    "kg": ("mg", 1e6),
    "m": ("mm", 1e3),
    "m^3": ("mm³", 1e9),
    "m^3/m": ("mm³/m", 1e9),
    "kg/m": ("mg/m", 1e6),
    "1/Pa": ("mm³/(N·m)", 1e9),
}


@dataclass(frozen=True)
class Factor:
    name: str  # as the study writes it
    key: str  # among the conditions
    levels: list[Level]
    codes: Codes  # of each test

    @property
    def label(self) -> str:
        return self.key if is_own(self.key) else label(self.key)  # with its unit, as levels lack it

    @property
    def level_names(self) -> list[str]:
        return [one if isinstance(one, str) else show(self.key, one) for one in self.levels]


@dataclass(frozen=True)
class Design:
    result: str
    unit: str | None
    y: Floats
    tests: list[Specimen]
    factors: list[Factor]
    runs: Codes  # the number of each test's combination of levels

    @classmethod
    def of(cls, result: str, names: Sequence[str], keys: Sequence[str], found: Sorted) -> "Design":
        tests = [test for members in found.members for test in members]
        runs = np.repeat(np.arange(len(found.members)), [len(own) for own in found.members])
        factors = []
        for name, key, of_runs in zip(names, keys, zip(*found.levels, strict=True), strict=True):
            levels = sorted(set(of_runs), key=rising)
            codes = np.array([levels.index(level) for level in of_runs])[runs]
            factors.append(Factor(name, key, levels, codes))
        y = np.array([test.results[result].value for test in tests], dtype=float)
        return cls(result, tests[0].results[result].unit, y, tests, factors, runs)

    @property
    def codes(self) -> dict[str, Codes]:
        return {factor.name: factor.codes for factor in self.factors}

    @property
    def codes_of_runs(self) -> dict[str, Codes]:
        firsts = np.unique(self.runs, return_index=True)[1]
        return {factor.name: factor.codes[firsts] for factor in self.factors}

    @property
    def unit_of_y(self) -> tuple[str, float]:
        own = ("" if self.unit in (None, "1") else str(self.unit), 1.0)
        return own if is_own(self.result) else _UNITS.get(own[0], own)

    def signal_to_noise(self, goal: Goal) -> Floats | str:
        """Taguchi's ratio of each run in dB, where higher is better; or why there is none."""
        y, counts = self.y * self.unit_of_y[1], np.bincount(self.runs)
        if y.min() < 0:
            return "some results are negative"
        with np.errstate(all="ignore"):
            if goal == "nominal":
                means = np.bincount(self.runs, y) / counts
                variances = np.bincount(self.runs, (y - means[self.runs]) ** 2) / (counts - 1)
                found = 10 * np.log10(means**2 / variances)
            else:
                squares = y ** (2.0 if goal == "smaller" else -2.0)
                found = -10 * np.log10(np.bincount(self.runs, squares) / counts)
        if np.isfinite(found).all():
            return found
        return "each run needs repeat tests that differ" if goal == "nominal" else "a result is 0"
