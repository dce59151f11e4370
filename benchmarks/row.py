"""One line of the table of speeds."""

from typing import NamedTuple


class Row(NamedTuple):
    work: str
    ratio: float  # to its baseline, measured in the same run
    target: float  # the most that is allowed
