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
    by: Names = []
    results: Names = []  # those to rank and draw; by default the method's usual ones

    @model_validator(mode="after")
    def _no_name_twice(self) -> Self:
        _check_once(by=self.by, results=self.results)
        return self


class EffectsSpec(Section):
    """How much of the variation in each `y` is due to each factor."""

    data: str
    y: Annotated[Names, Field(min_length=1)]
    factors: Annotated[Names, Field(min_length=1)]
    interactions: bool | list[list[str]] = False  # every pair, or those listed
    pool: Names = []  # factors that count as error
    goal: Goal | None = None

    @property
    def pairs(self) -> list[tuple[str, ...]]:
        if isinstance(self.interactions, list):
            return list(dict.fromkeys(map(tuple, self.interactions)))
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
        return self


def _is_pair(names: object) -> bool:
    return isinstance(names, list) and len(names) == 2 and names[0] != names[1]


def _check_once(**lists: list[str]) -> None:
    for key, names in lists.items():
        if len(set(names)) < len(names):
            raise StudyError(f"{key}: a name stands twice.")
