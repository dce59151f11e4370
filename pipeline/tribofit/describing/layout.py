"""What the rows of a table are, and where one test ends."""

import re

import numpy as np

from tribofit.channels import (
    NAMING,
    RATES,
    SENSORS,
    kind_of,
)
from tribofit.describing import signs
from tribofit.describing.options import DescribeOptions
from tribofit.describing.readings import WHOLE, unnamed_tests
from tribofit.describing.restarts import doubt_on_restarts, restarts, stated_split
from tribofit.describing.signs import FEWEST_LOGGED
from tribofit.describing.stages import JOINED
from tribofit.description import (
    BLOCK,
    EACH_ROW,
    RESTART,
    SHEET,
    Layout,
    LayoutDecision,
    NamesDecision,
)
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import PLAIN, Mask, Measurement, Rows, doubt
from tribofit.notes import TEST_LOST, Note, as_toml, listed

_RESULTS = ("wear_volume", "mass_loss", "scar_diameter", "track_width", "groove_area", *RATES)
SHAPES = ({"profile_x", "profile_z"}, {"flank_radius", "flank_angle"})


def decide_rows(
    table: Measurement, options: DescribeOptions
) -> tuple[LayoutDecision, NamesDecision, list[Note]]:
    """The layout, the split, and the doubts on them. If one is stated, the other follows it."""
    if options.layout == "profile" and not _has_points(table):
        raise UnsuitableFileError(
            '`layout = "profile"` needs the coordinates of the points, but no columns are those.',
            'Name them, as in `columns = { profile_x = "x", profile_z = "z" }`.',
        )
    names = [name for name in NAMING if name in table.columns]
    if PLAIN + BLOCK in table.columns and (
        len(table.test_rows([*names, BLOCK])) > len(table.test_rows(names))
    ):
        names.append(BLOCK)
    if runs := _runs_of_several_balls(table):
        names = [runs, *(name for name in names if name != "specimen")]
    if _restarts_on_each_sheet(table, names):
        names.append(SHEET)
    doubts: list[Note] = []
    split = names if options.split is None else stated_split(table, options.split)
    tests = table.test_rows(split)
    layout, reason = (options.layout, "") if options.layout else _guess_layout(table, tests)

    evidence = f"the tests are named by {listed(names)}" if names else "nothing sets tests apart"
    if options.split is None:
        more, why = WHOLE
        if layout != "row_per_test" and (runs := _numbered_runs(table, tests)):
            more, why = [runs], f"the clock starts again with each entry of column '{runs}'"
        elif layout == "readings":
            are_stages = any(note.code == JOINED for note in table.notes)
            more, why = unnamed_tests(table, tests, not (options.layout or are_stages), doubts)
        elif layout == "log" and (found := restarts(table, tests)):
            more, why = [RESTART], f"the {found[0]} starts again from its first value"
            doubts.append(doubt_on_restarts(table, *found, names))
        elif layout == "log" and (runs := _runs_of_a_log(table, tests)):
            more, why = [runs], f"column '{runs}' numbers the tests"
            doubts.append(_doubt_on_runs(runs, names))
        elif layout == "row_per_test" and len(tests) < len(table.table):
            more, why = [signs.run_column(table) or EACH_ROW], "each row is a test"
        if more:
            split, evidence = split + more, why
            tests = table.test_rows(split)
        if more and _sheets_tell_apart(table, names, split):
            split = [*names, SHEET, *more]
    if options.layout is None and layout == "readings" and len(tests) == len(table.table):
        layout, reason = "row_per_test", evidence if split != names else "no test has a second row"
    return (
        LayoutDecision(value=layout, origin="guessed" if reason else "stated", reason=reason),
        NamesDecision(value=split, reason=evidence)
        if options.split is None
        else NamesDecision(value=split, origin="stated"),
        doubts,
    )


def _guess_layout(table: Measurement, tests: list[Rows]) -> tuple[Layout, str]:
    if _has_points(table):
        return "profile", "the columns are the coordinates of points on a surface"
    has_sensor = any(name in table.columns for name in SENSORS)
    results = (table.channel(name) for name in table.columns if kind_of(name) in _RESULTS)
    has_results = any(np.isfinite(values).mean() > 0.5 for values in results)
    if table.clock is None:
        longest = max(len(table.table.index[rows]) for rows in tests)
        is_steady = has_sensor and not has_results and not signs.varied_settings(table, tests)
        if is_steady and longest >= FEWEST_LOGGED:
            return "log", f"a sensor was read {longest:,} times, and no setting changes"
        return "readings", "no column counts time, distance or cycles"
    if signs.jumps_about(table):
        return "readings", "the settings jump from row to row, as in a list of tests"
    clock, most = table.channel(table.clock), 0
    for rows in tests:
        stamps = clock[rows]
        rises = bool((stamps[1:] >= stamps[:-1]).all())
        count = 1 + np.count_nonzero(stamps[1:] > stamps[:-1]) if rises else len(np.unique(stamps))
        # Two of three signs: a sensor, a clock that runs on, and no list of weighings or scars.
        shown = has_sensor + rises + (not has_results or count >= signs.FEWEST_BESIDE_RESULTS)
        if count >= FEWEST_LOGGED and shown >= 2:
            return "log", f"a test has readings at {count:,} values of {table.clock}"
        most = max(most, int(count))
    if most >= FEWEST_LOGGED:
        return "readings", "the rows hold results, and not the signal of a sensor"
    return "readings", f"a log has {FEWEST_LOGGED} values of {table.clock} or more, not {most}"


def _restarts_on_each_sheet(table: Measurement, names: list[str]) -> bool:
    """Sheets may number their specimens anew. Or a specimen goes on from one to the next."""
    if PLAIN + SHEET not in table.columns:
        return False
    tests, parts = table.test_rows(names), table.test_rows([*names, SHEET])
    if not (counter := table.falling_counter(tests)) or table.falling_counter(parts):
        return False
    # The newest sheet may stand first, so only counts that overlap show a new start.
    counts, sheets = table.table[counter], table.table[PLAIN + SHEET]
    for rows in tests:
        spans = counts.iloc[rows].groupby(sheets.iloc[rows]).agg(["min", "max"]).dropna()
        first, last = spans.sort_values(["min", "max"]).to_numpy().T
        if ((first[1:] < last[:-1]) | (first[1:] == first[:-1])).any():
            return True
    return False


def _sheets_tell_apart(table: Measurement, names: list[str], split: list[str]) -> bool:
    """Whether tests of one name stand on several sheets, and none goes on to another sheet."""
    if PLAIN + SHEET not in table.columns or SHEET in split:
        return False
    named, tests = (
        len(table.test_rows([*keys, SHEET])) - len(table.test_rows(keys)) for keys in (names, split)
    )
    return named > 0 and tests == 0


def _runs_of_several_balls(table: Measurement) -> str | None:
    """A column such as "Test", if each of its entries numbers the same balls anew."""
    if table.clock or not {"specimen", "scar_diameter"} <= table.columns.keys():
        return None
    balls = table.table["specimen"]
    if not re.match(r"(?i)ball|kugel", table.columns["specimen"].source) or balls.is_unique:
        return None
    return next((h for h in signs.run_columns(table) if not table.table[PLAIN + h].is_unique), None)


def _numbered_runs(table: Measurement, groups: list[Rows]) -> str | None:
    """The header of such a column, if each of its entries has a clock of its own."""
    for header in signs.run_columns(table):
        if counter := table.falling_counter(groups):
            runs = table.test_rows([*NAMING, BLOCK, header])
            rising = signs.rising_share(table.channel(counter), runs)
            if 2 * len(runs) <= len(table.table) and rising > 0.95:
                return header
    return None


def _runs_of_a_log(table: Measurement, groups: list[Rows]) -> str | None:
    """The header of such a column, if it parts a log whose clock runs on into long stretches."""
    for header in signs.run_columns(table) if "step" not in table.columns else ():
        if (
            len(groups)
            < len(table.test_rows([*NAMING, BLOCK, header]))
            <= len(table.table) / FEWEST_LOGGED
        ):
            return header
    return None


def _doubt_on_runs(header: str, names: list[str]) -> Note:
    tests, one = (as_toml(split) for split in ([*names, header], names))
    finding = f"Each entry of column '{header}' is taken as a test, though the clock runs on."
    remedy = f"State `split = {tests}` to confirm that, or `split = {one}` if they are one test."
    return doubt("layout-guessed", finding, remedy)


def lost_tests(table: Measurement, dropped: Mask) -> list[Note]:
    """A caution that names each test of the file which loses all its rows."""
    if not dropped.any() or dropped.all() or not table.description.split.value:
        return []
    tests = zip(table.test_rows(), table.labels(), strict=True)
    if not (lost := [label for rows, label in tests if dropped[rows].all()]):
        return []
    named = listed([label or "a test without a name" for label in lost])
    finding = f"No row of {named} can be used, so the result lacks "
    finding += "that test." if len(lost) == 1 else "those tests."
    remedy = "Correct the cells that the other notes name, or remove the rows."
    return [doubt(TEST_LOST, finding, remedy, count=len(lost))]


def _has_points(table: Measurement) -> bool:
    return any(shape <= table.columns.keys() for shape in SHAPES)
