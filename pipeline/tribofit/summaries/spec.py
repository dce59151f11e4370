"""The `[summary.NAME]` and `[effects.NAME]` sections of a study."""

from itertools import combinations
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from tribofit.errors import StudyError, nearest
from tribofit.settings import Names, Section

Goal = Literal["smaller", "larger", "nominal"]


class SummarySpec(Section):
    """Mean, standard deviation and count of each result, for each group of tests."""

    data: str
    """The name of the data set."""
    by: Names = []
    """Conditions or headers that divide the tests into groups. Without it, all are one group."""
    results: Names = []
    """The results to rank and draw. Without it: friction, each body's wear, and the method's
    own."""

    @model_validator(mode="after")
    def _no_name_twice(self) -> Self:
        _check_once(by=self.by, results=self.results)
        return self


class EffectsSpec(Section):
    """How much of the variation in each `y` is due to each factor."""

    data: str
    """The name of the data set, which has one test for each run or repeat."""
    y: Annotated[Names, Field(min_length=1)]
    """The responses: results, channels or headers. Each gets its own analysis. "COF" also finds the
    columns "COF 1", "COF 2" and so on, as repeats."""
    factors: Annotated[Names, Field(min_length=1)]
    """Conditions or headers. A header's unit may be left out: "SiC" finds "SiC (wt%)"."""
    interactions: bool | list[list[str]] = False
    """`true` for every pair of factors, or pairs such as [["load", "speed"]]."""
    pool: Names = []
    """Factors that count as error, which frees degrees of freedom for the F test."""
    goal: Goal | None = None
    """Which response is better. Without it: smaller for wear and friction, larger for hardness and
    critical loads."""

    @property
    def pairs(self) -> list[tuple[str, ...]]:
        if isinstance(self.interactions, list):
            return list(map(tuple, self.interactions))
        tested = [factor for factor in self.factors if factor not in self.pool]
        return list(combinations(tested, 2)) if self.interactions else []

    @model_validator(mode="before")
    @classmethod
    def _interactions_are_pairs(cls, keys: dict[str, object]) -> dict[str, object]:
        stated = keys.get("interactions", False)
        if isinstance(stated, bool) or (isinstance(stated, list) and all(map(_is_pair, stated))):
            return keys
        raise StudyError('interactions: write true, or pairs, as in [["load", "speed"]].')

    @model_validator(mode="after")
    def _names_are_factors(self) -> Self:
        _check_once(y=self.y, factors=self.factors, pool=self.pool)
        paired = [name for pair in self.pairs for name in pair]
        for key, names in (("pool", self.pool), ("interactions", paired)):
            if name := next((name for name in names if name not in self.factors), None):
                raise StudyError(f"{key}: '{name}' is not a factor. {nearest(name, self.factors)}")
        if both := set(paired) & set(self.pool):
            raise StudyError(f"pool: '{min(both)}' is in an interaction, so it cannot be pooled.")
        if len(self.pool) == len(self.factors):
            raise StudyError("pool: leave at least one factor to be tested.")
        if len(set(map(frozenset, self.pairs))) < len(self.pairs):
            raise StudyError("interactions: a pair stands twice.")
        if self.interactions and not self.pairs:
            raise StudyError("interactions: it takes two factors that are not pooled. Remove it.")
        return self


def _is_pair(names: object) -> bool:
    return isinstance(names, list) and len(names) == 2 and names[0] != names[1]


def _check_once(**lists: list[str]) -> None:
    for key, names in lists.items():
        if len(set(names)) < len(names):
            raise StudyError(f"{key}: a name stands twice.")
