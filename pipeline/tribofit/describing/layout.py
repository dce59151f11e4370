"""What the rows of a table are, and where one test ends."""

import json
import re

import numpy as np

from tribofit.channels import (
    COUNTERS,
    FRICTION,
    MARKS,
    NAMING,
    RATES,
    SENSORS,
    WEAR,
    kind_of,
    words,
)
from tribofit.describing.options import DescribeOptions
from tribofit.describing.restarts import doubt_on_restarts, restarts, stated_split
from tribofit.description import BLOCK, EACH_ROW, RESTART, Layout, LayoutDecision, NamesDecision
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import PLAIN, Floats, Mask, Measurement, Rows, doubt
from tribofit.notes import Note, as_note, listed
from tribofit.vocabulary.names import COMPOSITION, REPEAT_WORDS, RUN_NAMES, fold

FEWEST_LOGGED = 30  # fewer values are single readings, and not the trace of a sensor
_FEWEST_BESIDE_RESULTS = 200  # no list of weighings or scars is so long
_MOST_DURATIONS = 5  # a designed experiment has so few levels of distance or time
SETTINGS = ("load", "pressure", "speed", "rotational_speed", "frequency", "temperature")
_MOST_LEVELS = 12  # of any other factor
_RESULTS = ("wear_volume", "mass_loss", "scar_diameter", "track_width", "groove_area", *RATES)
_NAMES_BY_NUMBER = re.compile(r"\b(no|nr|id|number|code)$")  # as "Lab no." does
SHAPES = ({"profile_x", "profile_z"}, {"flank_radius", "flank_angle"})

Split = tuple[list[str], str]  # what tells tests apart besides their names, and the evidence
_WHOLE: Split = [], ""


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
    doubts: list[Note] = []
    split = names if options.split is None else stated_split(table, options.split)
    tests = table.test_rows(split)
    layout, reason = (options.layout, "") if options.layout else _guess_layout(table, tests)

    evidence = f"the tests are named by {listed(names)}" if names else "nothing sets tests apart"
    if options.split is None:
        more, why = _WHOLE
        if layout != "row_per_test" and (runs := _numbered_runs(table, tests)):
            more, why = [runs], f"the clock starts again with each entry of column '{runs}'"
        elif layout == "readings":
            more, why = _unnamed_tests(table, tests, options.layout is None, doubts)
        elif layout == "log" and (found := restarts(table, tests)):
            more, why = [RESTART], f"the {found[0]} starts again from its first value"
            doubts.append(doubt_on_restarts(table, *found, names))
        elif layout == "log" and (runs := _runs_of_a_log(table, tests)):
            more, why = [runs], f"column '{runs}' numbers the tests"
            doubts.append(_doubt_on_runs(runs, names))
        elif layout == "row_per_test" and len(tests) < len(table.table):
            more, why = [_run_column(table) or EACH_ROW], "each row is a test"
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
        is_steady = has_sensor and not has_results and not _varied_settings(table, tests)
        if is_steady and longest >= FEWEST_LOGGED:
            return "log", f"a sensor was read {longest:,} times, and no setting changes"
        return "readings", "no column counts time, distance or cycles"
    if _jumps_about(table):
        return "readings", "the settings jump from row to row, as in a list of tests"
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


def _jumps_about(table: Measurement) -> bool:
    """A rig holds its load for a while, and its clock runs forwards. A list of tests need not."""
    moves = np.diff(_known(table.channel(table.clock or "")[:_FEWEST_BESIDE_RESULTS]))
    if len(moves) < FEWEST_LOGGED - 1 or ((moves > 0).all() and np.ptp(moves) < 2 * moves.min()):
        return False
    falls = bool(np.mean(moves < 0) > 0.2)
    for name in ("load", "pressure", *(("speed", "rotational_speed") if falls else ())):
        if name in table.columns:
            values = np.abs(_known(table.channel(name)[:_FEWEST_BESIDE_RESULTS]))
            if len(values) < 2:
                continue
            is_set = len(np.unique(values)) <= _MOST_LEVELS and values.min() > 0
            if (is_set or falls) and np.mean(np.abs(np.diff(values)) > values.max() / 10) > 0.3:
                return True
    return False


def _unnamed_tests(
    table: Measurement, groups: list[Rows], may_be_rows: bool, doubts: list[Note]
) -> Split:
    """What tells apart the tests within the named groups of a table of readings."""
    has_wear = any(kind_of(name) in (*WEAR, *RATES) for name in table.columns)
    open_rates = (as_note(table.unresolved[rate]) for rate in RATES if rate in table.unresolved)
    has_wear |= any("exponent" in note.numbers for note in open_rates)  # only their scale is open
    has_friction = any(name in table.columns for name in FRICTION)
    if len(groups) == len(table.table) or not (has_wear or has_friction):
        return _WHOLE
    if "position" in table.columns and not has_wear:
        return _WHOLE  # loops of friction
    is_weighed = {"mass", "mass_loss"} & set(map(kind_of, table.columns)) == {"mass"}
    runs = _run_column(table) if may_be_rows and not is_weighed else None
    if runs and not _only_counts_rows(table, runs, groups):
        return [runs], f"column '{runs}' gives each row a test of its own"
    if may_be_rows and _has_fresh_masses(table, groups):
        return [EACH_ROW], "each row starts from a mass of its own"
    is_bare = may_be_rows and not (has_wear or table.clock or "step" in table.columns)
    if is_bare and (made_of := _composition_of_each_row(table)):
        return [EACH_ROW], f"'{made_of}' varies, which it cannot within a test"
    if is_bare and (crossed := _crossed_settings(table, groups)):
        return [EACH_ROW], f"the rows combine a few levels of {listed(list(map(words, crossed)))}"
    if _reads_one_mark_again(table, groups):
        return _WHOLE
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
    if may_be_rows and not has_wear and (is_design or (counter and _jumps_about(table))):
        return each_row  # friction is not read at a few stops, as wear is
    keys = [*NAMING, BLOCK, *settings]
    alike = table.test_rows(keys)
    may_be_series = settings and _rising_share(clock, alike) == 1 and durations[0] > 0
    if may_be_rows and may_be_series and (loss := _falling_loss(table, alike)):
        why = f"the {words(loss)} falls as the {counter} grows, which it cannot within a test"
        remedy = (
            'State `layout = "row_per_test"` to confirm that, or `layout = "readings"` if each '
            "setting has one specimen."
        )
        doubts.append(doubt("layout-guessed", f"Each row is taken as a test, as {why}.", remedy))
        return [EACH_ROW], why
    moves = np.concatenate([np.diff(_known(clock[rows])) for rows in groups])
    has_repeats = may_be_rows and has_wear and not is_weighed and np.mean(moves == 0) >= 1 / 3
    may_restart = "step" not in table.columns and not has_repeats
    if may_restart and any(_restarts(table, clock, rows) for rows in groups):
        return [RESTART], f"the {counter} starts again from its first value"
    if not has_wear or (len(moves) >= FEWEST_LOGGED and np.mean(moves > 0) > 0.9):
        return _WHOLE
    if all(len(np.unique(clock[rows])) == 1 for rows in alike):
        length = counter or next((name for name in COUNTERS if table.has(name)), None)
        is_trace = not counter and ("wear_depth" in table.columns or len(clock) >= FEWEST_LOGGED)
        if may_be_rows and not settings and length and not is_weighed and not is_trace:
            return [EACH_ROW], f"all rows have the same {length}"
        if may_be_rows and not settings and _lists_scars(table):
            return [EACH_ROW], "each row has a scar, and nothing counts the stops of a test"
        return each_row if may_be_rows and settings else _WHOLE
    own_readings: Split = settings, f"{changes}, and each setting has readings of its own"
    if _rising_share(clock, alike) == 1 or "step" in table.columns:
        return own_readings if settings else _WHOLE
    for header in _factors(table):
        series = table.test_rows([*keys, header])
        if _rising_share(clock, series) == 1 and 2 * len(series) <= len(clock):
            return [*settings, header], f"each entry of '{header}' has readings of its own"
    is_repeated = 3 * sum(len(np.unique(clock[rows])) for rows in alike) <= 2 * len(clock)
    is_shuffled = settings and _rising_share(clock, alike) < 0.75
    if not may_be_rows or is_weighed or not (is_repeated or is_shuffled):
        return own_readings if settings else _WHOLE
    if not settings:
        finding = f"Several rows have the same {counter}, so each row is taken as a finished test."
        remedy = (
            'State `layout = "row_per_test"` to confirm that, or `split = []` if the rows are '
            "readings of one test."
        )
        doubts.append(doubt("layout-guessed", finding, remedy))
    return [EACH_ROW], f"the {counter} does not rise from row to row, as it would in one test"


def _crossed_settings(table: Measurement, groups: list[Rows]) -> list[str]:
    """Settings with a few levels each, in more combinations than any has levels: no sweep."""
    varied = _varied_settings(table, groups)
    levels = max((table.table[name].nunique() for name in varied), default=0)
    return varied if 0 < levels <= _MOST_DURATIONS and len(table.test_rows(varied)) > levels else []


def _falling_loss(table: Measurement, series: list[Rows]) -> str | None:
    """A loss that falls from one row to the next by more than a balance's error."""
    for name in (name for name in table.columns if kind_of(name) in ("mass_loss", "wear_volume")):
        losses = [own for rows in series if len(own := _known(table.channel(name)[rows])) > 1]
        if any(-np.diff(own).min() > 0.05 * own.max() > 0 for own in losses):
            return name
    return None


def _reads_one_mark_again(table: Measurement, groups: list[Rows]) -> bool:
    """Whether a column such as "Position" counts the readings of each specimen's scar or track."""
    if "specimen" not in table.columns or table.columns.keys().isdisjoint(MARKS):
        return False
    places = [h for h in _factors(table) if REPEAT_WORDS.issuperset(fold(h).split() or ["?"])]
    places = [header for header in places if fold(header) not in ("no", "nr", "x", "y")]
    return bool(places) and len(table.test_rows([*NAMING, *COUNTERS, *SETTINGS])) == len(groups)


def _has_fresh_masses(table: Measurement, groups: list[Rows]) -> bool:
    """One specimen's mass before a run is its first mass again, or about its last."""
    source = table.columns["mass_loss"].source if "mass_loss" in table.columns else ""
    keys = [PLAIN + header for header in source.split(" − ")]
    if len(keys) != 2 or not all(key in table.columns for key in keys):
        return False
    before, after = map(table.channel, keys)
    slack = 0.2 * np.abs(before - after)
    fresh = [
        (np.diff(before[rows]) != 0)
        & (np.abs(before[rows][1:] - after[rows][:-1]) > slack[rows][1:])
        for rows in groups
    ]
    return bool(np.concatenate(fresh).mean() > 0.8)


def _rising_share(clock: Floats, groups: list[Rows]) -> float:
    rises = np.concatenate([np.diff(_known(clock[rows])) > 0 for rows in groups])
    return float(rises.mean()) if len(rises) else 0.0


def _levels(table: Measurement) -> dict[str, int]:
    """By header, how many different entries each column has that is no channel."""
    plain = (key for key in table.columns if key.startswith(PLAIN))
    return {key.removeprefix(PLAIN): table.table[key].nunique() for key in plain}


def _factors(table: Measurement) -> list[str]:
    """The headers of other columns with a few levels, such as a filler's content or a repeat."""
    return [header for header, count in _levels(table).items() if 1 < count <= _MOST_LEVELS]


def _composition_of_each_row(table: Measurement) -> str | None:
    """The header of a column such as "SiC (wt%)", unless each entry has a sweep of its own."""
    for header in filter(COMPOSITION.search, _factors(table)):
        swept = _varied_settings(table, table.test_rows([header]))
        if all(table.table[name].nunique() <= _MOST_DURATIONS for name in swept):
            return header
    return None


def _run_columns(table: Measurement) -> list[str]:
    headers = (key.removeprefix(PLAIN) for key in table.columns if key.startswith(PLAIN))
    return [header for header in headers if fold(header) in RUN_NAMES]


def _run_column(table: Measurement) -> str | None:
    """The header of a column such as "Run", if it has another entry on every row."""
    rows = len(table.table)
    return next((h for h in _run_columns(table) if table.table[PLAIN + h].nunique() == rows), None)


def _runs_of_several_balls(table: Measurement) -> str | None:
    """A column such as "Test", if each of its entries numbers the same balls anew."""
    if table.clock or not {"specimen", "scar_diameter"} <= table.columns.keys():
        return None
    balls = table.table["specimen"]
    if not re.match(r"(?i)ball|kugel", table.columns["specimen"].source) or balls.is_unique:
        return None
    return next((h for h in _run_columns(table) if not table.table[PLAIN + h].is_unique), None)


def _lists_scars(table: Measurement) -> bool:
    """Whether the rows have scars of oils or materials, and no column that may be a clock."""
    if table.clock or "scar_diameter" not in table.columns or "specimen" in table.columns:
        return False
    numeric = table.table.select_dtypes("number")
    return not any(
        count > 1 and PLAIN + header in numeric and numeric[PLAIN + header].is_monotonic_increasing
        for header, count in _levels(table).items()
        if not _NAMES_BY_NUMBER.search(fold(header))
    )


def _only_counts_rows(table: Measurement, header: str, groups: list[Rows]) -> bool:
    """A column such as "S. No." also numbers the stops of one test."""
    is_serial = set(fold(header).split()) <= {"s", "sl", "sr", "no", "nr", "n", "lp"}
    if not is_serial or table.clock is None or _varied_settings(table, groups):
        return False
    return _rising_share(table.channel(table.clock), groups) == 1


def _numbered_runs(table: Measurement, groups: list[Rows]) -> str | None:
    """The header of such a column, if each of its entries has a clock of its own."""
    for header in _run_columns(table):
        if counter := table.falling_counter(groups):
            runs = table.test_rows([*NAMING, BLOCK, header])
            rising = _rising_share(table.channel(counter), runs)
            if 2 * len(runs) <= len(table.table) and rising > 0.95:
                return header
    return None


def _runs_of_a_log(table: Measurement, groups: list[Rows]) -> str | None:
    """The header of such a column, if it parts a log whose clock runs on into long stretches."""
    for header in _run_columns(table) if "step" not in table.columns else ():
        if (
            len(groups)
            < len(table.test_rows([*NAMING, BLOCK, header]))
            <= len(table.table) / FEWEST_LOGGED
        ):
            return header
    return None


def _doubt_on_runs(header: str, names: list[str]) -> Note:
    tests, one = (json.dumps(split, ensure_ascii=False) for split in ([*names, header], names))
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
    finding = f"No row of {listed(lost)} can be used, so the result lacks "
    finding += "that test." if len(lost) == 1 else "those tests."
    remedy = "Correct the cells that the other notes name, or remove the rows."
    return [doubt("test-lost", finding, remedy, count=len(lost))]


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

    def varies(name: str) -> bool:
        column = np.abs(table.channel(name))
        return any(
            np.ptp(values) > (10 if name == "temperature" else values.max() / 10)
            for rows in groups
            if len(values := _known(column[rows]))
        )

    return [name for name in SETTINGS if name in table.columns and varies(name)]


def _has_points(table: Measurement) -> bool:
    return any(shape <= table.columns.keys() for shape in SHAPES)


def _known(values: Floats) -> Floats:
    return values[np.isfinite(values)]
