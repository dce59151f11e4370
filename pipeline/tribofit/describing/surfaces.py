"""A 3D map of heights is no table of readings, and no profile."""

import numpy as np

from tribofit.describing.options import DescribeOptions
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import Floats
from tribofit.readers.export import Field, Table
from tribofit.readers.numbers import is_value
from tribofit.vocabulary.header_units import unit_for

_FEWEST_LINES = 16  # of a matrix, both ways
_MOST_SETTINGS = 12  # cells in a line above it
_FEWEST_POINTS = 50
_FEWEST_BARE_POINTS = 400  # x, y and z with no units may be a small table for a formula
_HEIGHTS = {"z", "height", "z height", "h", "hoehe", "altura", "depth"}


def refuse_height_map(table: Table, options: DescribeOptions) -> None:
    if table.glossary or options.layout in ("log", "readings", "row_per_test") or options.wide:
        return
    numeric = [column for column in table.fields if not column.is_text]
    rows = len(table.lines)
    if min(len(numeric), rows) >= _FEWEST_LINES and not options.columns and _is_matrix(numeric):
        what = f"a matrix of {rows:,} by {len(numeric):,} heights"
    elif 3 <= len(numeric) <= 6 and rows >= _FEWEST_POINTS and _are_points(numeric, rows):
        what = f"{rows:,} points with x, y and z"
    else:
        return
    raise UnsuitableFileError(
        f"The file is a 3D height map ({what}), which tribofit cannot evaluate.",
        "Export a profile across the track, or give the wear volume that the profilometer's "
        'software finds. If the file is no height map, state `layout = "readings"`.',
    )


def _is_matrix(columns: list[Field]) -> bool:
    """Columns with no names, which differ from their neighbours about as little as rows do."""
    # The cells of an instrument's last lines can pass for the names of the first few.
    later = columns[min(len(columns) // 4, _MOST_SETTINGS) :]
    if not all(column.is_unnamed or is_value(column.header) for column in later):
        return False
    heights = np.ma.masked_invalid(np.array([column.values[:200] for column in columns[1:200]]))
    across, down = (np.abs(np.ma.diff(heights, axis=axis)).mean() for axis in (0, 1))
    return bool(across < 30 * down or across < 0.2 * np.ma.ptp(heights))


def _are_points(columns: list[Field], rows: int) -> bool:
    if all(column.is_unnamed for column in columns):
        x, y = (column.numbers for column in columns[:2])
        return len(columns) == 3 and rows >= _FEWEST_BARE_POINTS and _is_grid(x, y, fewest=10)
    meanings = {column.meaning: column for column in columns}
    named = {m.name.removesuffix(" position").removesuffix(" coordinate"): m for m in meanings}
    if not {"x", "y"} <= named.keys() or not _HEIGHTS & named.keys():
        return False
    if any(m.channel in ("time", "load", "friction_force", "cycles") for m in meanings):
        return False  # the stage of a rig
    if rows < _FEWEST_BARE_POINTS and not unit_for(named["x"].unit or "", "profile_x"):
        return False
    x, y = (meanings[named[name]].numbers for name in "xy")
    known = np.isfinite(x) & np.isfinite(y)
    covered = np.count_nonzero(np.histogram2d(x[known], y[known], bins=6)[0])
    # A line through 36 squares meets 11 at most.
    return _is_grid(x, y, fewest=2) or int(covered) > 18


def _is_grid(x: Floats, y: Floats, fewest: int) -> bool:
    counts = len(np.unique(x)), len(np.unique(y))
    return min(counts) >= fewest and 0.7 <= len(x) / (counts[0] * counts[1]) <= 1
