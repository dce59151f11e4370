"""The keys of a study's `[data.NAME]` section that say what its tests were."""

from typing import Annotated

from pydantic import AfterValidator

from tribofit.describing import DescribeOptions
from tribofit.ingest.pattern import compile_pattern
from tribofit.ingest.rulings import StatedTests, TestOptions
from tribofit.validation import Sensors


def _checked_pattern(text: str) -> str:
    compile_pattern(text)
    return text


class IngestOptions(StatedTests, DescribeOptions):
    name_pattern: Annotated[str, AfterValidator(_checked_pattern)] | None = None
    specimen_sheet: str | None = None  # relative to the study file
    sensors: Sensors = {}
    tests: dict[str, TestOptions] = {}  # by the test's name
