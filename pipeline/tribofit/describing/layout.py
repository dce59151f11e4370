"""What the rows of a table are, and where one test ends."""

import numpy as np

from tribofit.channels import COUNTERS, FRICTION, NAMING, SENSORS, WEAR, words
from tribofit.describing.options import DescribeOptions
from tribofit.description import (
    EACH_ROW,
    RESTART,
    Layout,
    LayoutDecision,
    NamesDecision,
)
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import PLAIN, Floats, Measurement, Rows
from tribofit.notes import listed
from tribofit.vocabulary.names import RUN_NAMES, fold

FEWEST_LOGGED = 30  # fewer values are single readings, and not the trace of a sensor
_FEWEST_BESIDE_RESULTS = 200  # no list of weighings or scars is so long
_MOST_DURATIONS = 5  # a designed experiment has so few levels of distance or time
_SETTINGS = ("load", "pressure", "speed", "rotational_speed", "frequency", "temperature")
_RESULTS = ("wear_volume", "mass_loss", "scar_diameter", "track_width")
SHAPES = ({"profile_x", "profile_z"}, {"flank_radius", "flank_angle"})

Split = tuple[list[str], str]  # what tells tests apart besides their names, and the evidence
_WHOLE: Split = [], ""


def decide_rows(
    table: Measurement, options: DescribeOptions
) -> tuple[LayoutDecision, NamesDecision]:
    """The layout and the split. Where only one of them is stated, the other follows it."""
    if options.layout == "profile" and not _has_points(table):
        raise UnsuitableFileError(
            '`layout = "profile"` needs the coordinates of the points, but no columns are those.',
            'Name them, as in `columns = { profile_x = "x", profile_z = "z" }`.',
        )
    names = [name for name in NAMING if name in table.columns]
    split = names if options.split is None else _stated_split(table, options.split)
    tests = table.test_rows(split)
    layout, reason = (options.layout, "") if options.layout else _guess_layout(table, tests)

    evidence = f"the tests are named by {listed(names)}" if names else "nothing sets tests apart"
    if options.split is None:
        more, why = _WHOLE
        if layout == "readings":
            more, why = _unnamed_tests(table, tests, may_be_rows=options.layout is None)
        elif layout == "row_per_test" and len(tests) < len(table.table):
            more, why = [EACH_ROW], "each row is a test"
        if more:
            split, evidence = split + more, why
            tests = table.test_rows(split)
    if options.layout is None and layout == "readings" and len(tests) == len(table.table):
        layout, reason = "row_per_test", evidence if split != names else "no test has a second row"
    return (
        LayoutDecision(value=layout, origin="guessed" if reason else "stated", reason=reason),
        NamesDecision(value=split, reason=evidence)
        if options.split is None
        else NamesDecision(value=split, origin="stated"),
    )


def _stated_split(table: Measurement, names: list[str]) -> list[str]:
    if RESTART in names and table.clock is None:
        raise UnsuitableFileError(
            f'`split = "{RESTART}"` needs a column of time, distance or cycles, but there is none.',
            "Name that column with `columns`, or split by another column.",
        )
    return [n if n in (EACH_ROW, RESTART) else table.find(n).removeprefix(PLAIN) for n in names]


def _guess_layout(table: Measurement, tests: list[Rows]) -> tuple[Layout, str]:
    if _has_points(table):
        return "profile", "the columns are the coordinates of points on a surface"
    has_sensor = any(name in table.columns for name in SENSORS)
    has_results = any(_is_filled(table, name) for name in _RESULTS if name in table.columns)
    if table.clock is None:
        longest = max(len(table.table.index[rows]) for rows in tests)
        is_steady = has_sensor and not has_results and not _varied_settings(table, tests)
        if is_steady and longest >= FEWEST_LOGGED:
            return "log", f"a sensor was read {longest:,} times, and no setting changes"
        return "readings", "no column counts time, distance or cycles"
    clock, most = table.channel(table.clock), 0
    for rows in tests:
        stamps = clock[rows]
        rises = bool((stamps[1:] >= stamps[:-1]).all())
        count = 1 + np.count_nonzero(stamps[1:] > stamps[:-1]) if rises else len(np.unique(stamps))
        # Two of three signs: a sensor, a clock that runs on, and no list of weighings or scars.
        signs = has_sensor + rises + (not has_results or count >= _FEWEST_BESIDE_RESULTS)
        if count >= FEWEST_LOGGED and signs >= 2:
            return "log", f"a test has readings at {count:,} values of {table.clock}"
        most = max(most, int(count))
    if most >= FEWEST_LOGGED:
        return "readings", "the rows hold results, and not the signal of a sensor"
    return "readings", f"a log has {FEWEST_LOGGED} values of {table.clock} or more, not {most}"


def _unnamed_tests(table: Measurement, groups: list[Rows], may_be_rows: bool) -> Split:
    """What tells apart the tests within the named groups of a table of readings."""
    has_wear = any(name in table.columns for name in WEAR)
    has_friction = any(name in table.columns for name in FRICTION)
    if len(groups) == len(table.table) or not (has_wear or has_friction):
        return _WHOLE
    if may_be_rows and (runs := _run_column(table)):
        return [runs], f"column '{runs}' gives each row a test of its own"
    counters = [name for name in COUNTERS if name in table.columns]
    moving = (name for name in counters if len(np.unique(_known(table.channel(name)))) > 1)
    counter = table.falling_counter(groups) or next(moving, table.clock)
    clock = table.channel(counter) if counter else np.zeros(len(table.table))
    groups = [rows for rows in groups if not (np.diff(_known(clock[rows])) > 0).all()]
    if not groups or not (has_wear or (counter and "step" not in table.columns)):
        return _WHOLE  # the stops of one test, or the set points of one sweep

    settings = _varied_settings(table, groups)
    changes = f"the {listed([words(name) for name in settings])} varies" if settings else ""
    each_row: Split = [EACH_ROW], f"{changes} from row to row, and no clock runs through the rows"
    durations = np.unique(_known(clock))
    is_design = settings and 0 < len(durations) <= _MOST_DURATIONS and durations[0] > 0
    if may_be_rows and is_design and not has_wear:
        return each_row  # friction is not read at a few stops, as wear is
    if "step" not in table.columns and any(_restarts(table, clock, rows) for rows in groups):
        return [RESTART], f"the {counter} starts again from its first value"
    moves = np.concatenate([np.diff(_known(clock[rows])) for rows in groups])
    if not settings or not has_wear or (len(moves) >= FEWEST_LOGGED and np.mean(moves > 0) > 0.9):
        return _WHOLE
    alike = table.test_rows([*NAMING, *settings])
    if all(len(np.unique(clock[rows])) == 1 for rows in alike):
        return each_row if may_be_rows else _WHOLE
    return settings, f"{changes}, and each setting has readings of its own"


def _run_column(table: Measurement) -> str | None:
    """The header of a column such as "Run", if it has another entry on every row."""
    for key in table.columns:
        header = key.removeprefix(PLAIN)
        is_named_so = key != header and fold(header) in RUN_NAMES
        if is_named_so and table.table[key].nunique() == len(table.table):
            return header
    return None


def _restarts(table: Measurement, clock: Floats, rows: Rows) -> bool:
    """Whether the clock only ever falls to its first value, and each run can be one test."""
    places = np.arange(len(clock))[rows][np.isfinite(clock[rows])]
    starts = np.flatnonzero(np.diff(clock[places]) < 0) + 1
    if not len(starts) or (clock[places[starts]] != clock[places[0]]).any():
        return False
    # A setting that changes within a run is a test's programme only if every run follows it.
    runs: list[Rows] = list(np.split(places, starts))
    by_stop = places[np.argsort(clock[places])]
    stops: list[Rows] = list(np.split(by_stop, np.flatnonzero(np.diff(clock[by_stop])) + 1))
    return set(_varied_settings(table, runs)).isdisjoint(_varied_settings(table, stops))


def _varied_settings(table: Measurement, groups: list[Rows]) -> list[str]:
    """The settings that take different levels within a group, rather than waver about one."""
    varied = []
    for name in (name for name in _SETTINGS if name in table.columns):
        column = np.abs(table.channel(name))
        for values in (_known(column[rows]) for rows in groups):
            if len(values) and np.ptp(values) > (
                10 if name == "temperature" else values.max() / 10
            ):
                varied.append(name)
                break
    return varied


def _has_points(table: Measurement) -> bool:
    return any(shape <= table.columns.keys() for shape in SHAPES)


def _is_filled(table: Measurement, channel: str) -> bool:
    return bool(np.isfinite(table.channel(channel)).mean() > 0.5)


def _known(values: Floats) -> Floats:
    return values[np.isfinite(values)]
