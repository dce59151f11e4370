"""What the columns of a table show about its tests: what varies, what rises, what numbers them."""

import numpy as np

from tribofit.measurement import PLAIN, Floats, Measurement, Rows
from tribofit.vocabulary.names import RUN_NAMES, fold

FEWEST_LOGGED = 30  # fewer values are single readings, and not the trace of a sensor
MOST_TYPED_ROWS = 5_000
FEWEST_BESIDE_RESULTS = 200  # no list of weighings or scars is so long
SETTINGS = ("load", "pressure", "speed", "rotational_speed", "frequency", "temperature")
_MOST_LEVELS = 12  # of any other factor


def known(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def varied_settings(table: Measurement, groups: list[Rows]) -> list[str]:
    """The settings that take different levels within a group, rather than waver about one."""

    def varies(name: str) -> bool:
        column = np.abs(table.channel(name))
        return any(
            np.ptp(values) > (10 if name == "temperature" else values.max() / 10)
            for rows in groups
            if len(values := known(column[rows]))
        )

    return [name for name in SETTINGS if name in table.columns and varies(name)]


def jumps_about(table: Measurement) -> bool:
    """A rig holds its load for a while, and its clock runs forwards. A list of tests need not."""
    moves = np.diff(known(table.channel(table.clock or "")[:FEWEST_BESIDE_RESULTS]))
    if len(moves) < FEWEST_LOGGED - 1 or ((moves > 0).all() and np.ptp(moves) < 2 * moves.min()):
        return False
    falls = bool(np.mean(moves < 0) > 0.2)
    for name in ("load", "pressure", *(("speed", "rotational_speed") if falls else ())):
        if name in table.columns:
            values = np.abs(known(table.channel(name)[:FEWEST_BESIDE_RESULTS]))
            if len(values) < 2:
                continue
            is_set = len(np.unique(values)) <= _MOST_LEVELS and values.min() > 0
            if (is_set or falls) and np.mean(np.abs(np.diff(values)) > values.max() / 10) > 0.3:
                return True
    return False


def rising_share(clock: Floats, groups: list[Rows]) -> float:
    rises = np.concatenate([np.diff(known(clock[rows])) > 0 for rows in groups])
    return float(rises.mean()) if len(rises) else 0.0


def levels(table: Measurement) -> dict[str, int]:
    """By header, how many different entries each column has that is no channel."""
    plain = (key for key in table.columns if key.startswith(PLAIN))
    return {key.removeprefix(PLAIN): table.table[key].nunique() for key in plain}


def factors(table: Measurement) -> list[str]:
    """The headers of other columns with a few levels, such as a filler's content or a repeat."""
    return [header for header, count in levels(table).items() if 1 < count <= _MOST_LEVELS]


def run_columns(table: Measurement) -> list[str]:
    headers = (key.removeprefix(PLAIN) for key in table.columns if key.startswith(PLAIN))
    return [header for header in headers if fold(header) in RUN_NAMES]


def run_column(table: Measurement) -> str | None:
    """The header of a column such as "Run", if it has another entry on every row."""
    rows = len(table.table)
    return next((h for h in run_columns(table) if table.table[PLAIN + h].nunique() == rows), None)
