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


Pattern = Annotated[str, AfterValidator(_checked_pattern)]


class IngestOptions(StatedTests, DescribeOptions):
    name_pattern: Pattern | None = None
    """The conditions that the files' names give, as in "{material}_{load}N_*"."""
    specimen_pattern: Pattern | None = None
    """The conditions that the specimens' names inside a file give, as in "{material}-{#}"."""
    specimen_sheet: str | None = None
    """A table with a row for each file or specimen. Its path starts at the study file."""
    sensors: Sensors = {}
    """Corrections of sensors, by channel."""
    tests: dict[str, TestOptions] = {}
    """Decisions on single tests, by the test's name."""
