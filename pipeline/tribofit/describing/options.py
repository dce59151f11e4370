"""The keys of `[data.NAME]` that say what a file means."""

from typing import Annotated, Self

from pydantic import field_validator, model_validator

from tribofit.description import Layout
from tribofit.errors import StudyError, nearest
from tribofit.methods import METHODS
from tribofit.readers import ReadOptions
from tribofit.settings import ONE_OR_MORE


class DescribeOptions(ReadOptions):
    """Everything is optional: a key overrules the guess of the same name."""

    layout: Layout | None = None
    split: Annotated[list[str], ONE_OR_MORE] | None = None
    method: str | None = None

    @field_validator("method")
    @classmethod
    def _known_method(cls, name: str | None) -> str | None:
        if name is not None and name not in METHODS:
            raise StudyError(f"'{name}' is not a test method. {nearest(name, METHODS)}")
        return name

    @model_validator(mode="after")
    def _split_can_act(self) -> Self:
        if self.layout == "row_per_test" and self.split not in (None, ["row"]):
            raise StudyError('With layout = "row_per_test" each row is a test: remove `split`.')
        return self
