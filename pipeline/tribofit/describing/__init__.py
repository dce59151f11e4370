"""Decides what a file means. All guessing about meaning is here, and all of it can be stated.

`name_columns` decides on each table's columns. Once those are in SI and the stated conditions
are known, `describe` decides on the rows and the method.
"""

from tribofit.describing.asking import ask_together
from tribofit.describing.columns import NamedTable, name_columns
from tribofit.describing.layout import lost_tests
from tribofit.describing.options import DescribeOptions
from tribofit.describing.parts import group_parts, parts_beside, why_joined
from tribofit.describing.restarts import steps_at_restarts
from tribofit.describing.settings import conditions_in
from tribofit.describing.sheets import data_sheet
from tribofit.describing.stacking import conditions_named
from tribofit.describing.statements import statements
from tribofit.describing.statistics import drop_statistics
from tribofit.describing.surfaces import refuse_height_map
from tribofit.describing.titles import mark_blocks
from tribofit.describing.whole import describe, described

__all__ = [
    "DescribeOptions",
    "NamedTable",
    "ask_together",
    "conditions_in",
    "conditions_named",
    "data_sheet",
    "describe",
    "described",
    "drop_statistics",
    "group_parts",
    "lost_tests",
    "mark_blocks",
    "name_columns",
    "parts_beside",
    "refuse_height_map",
    "statements",
    "steps_at_restarts",
    "why_joined",
]
