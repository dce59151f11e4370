"""The tests of a designed experiment: each one's levels, and its result."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tribofit.measurement import Floats
from tribofit.results import Specimen
from tribofit.summaries.anova import Codes
from tribofit.summaries.results import is_own, label
from tribofit.summaries.sorting import Level, Sorted, rising
from tribofit.validation.wording import show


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

    def mean_of_runs(self, values: Floats) -> Floats:
        return np.bincount(self.runs, values) / np.bincount(self.runs)
