"""The keys of a study's `[data.NAME]` section that say what its tests were."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

from tribofit.describing import DescribeOptions
from tribofit.ingest.conditions import parse_conditions
from tribofit.ingest.pattern import compile_pattern
from tribofit.results import Conditions


def _checked_pattern(text: str) -> str:
    compile_pattern(text)
    return text


class IngestOptions(DescribeOptions):
    conditions: Annotated[Conditions, BeforeValidator(parse_conditions)] = {}
    name_pattern: Annotated[str, AfterValidator(_checked_pattern)] | None = None
    specimen_sheet: str | None = None  # relative to the study file
