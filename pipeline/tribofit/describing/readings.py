"""What tells apart the tests in a table of readings, where no column names them."""

import re

import numpy as np

from tribofit.channels import (
    COUNTERS,
    FRICTION,
    MARKS,
    NAMING,
    RATES,
    WEAR,
    kind_of,
    words,
)
from tribofit.describing import signs
from tribofit.describing.signs import FEWEST_LOGGED, SETTINGS, known, rising_share, varied_settings
from tribofit.describing.stages import ADDED_UP
from tribofit.description import BLOCK, EACH_ROW, RESTART, SHEET
from tribofit.measurement import PLAIN, Floats, Measurement, Rows, doubt
from tribofit.notes import Note, as_note, listed
from tribofit.readers.numbers import Kind
from tribofit.readers.numbers import kind_of as kind_of_cell
from tribofit.vocabulary.headers import read_header
from tribofit.vocabulary.names import COMPOSITION, REPEAT_WORDS, fold

_MOST_DURATIONS = 5  # a designed experiment has so few levels of distance or time
_NAMES_BY_NUMBER = re.compile(r"\b(no|nr|id|number|code)$")  # as "Lab no." does
_CONFIRM_STOPS = (
    'State `layout = "readings"` to confirm that, or `layout = "row_per_test"` if each row is a '
    "test of its own."
)

Split = tuple[list[str], str]  # what tells tests apart besides their names, and the evidence
WHOLE: Split = [], ""


def unnamed_tests(
    table: Measurement, groups: list[Rows], may_be_rows: bool, doubts: list[Note]
) -> Split:
    """What tells apart the tests within the named groups of a table of readings."""
    has_wear = any(kind_of(name) in (*WEAR, *RATES) for name in table.columns)
    open_rates = (as_note(table.unresolved[rate]) for rate in RATES if rate in table.unresolved)
    has_wear |= any("exponent" in note.numbers for note in open_rates)  # only their scale is open
    has_friction = any(name in table.columns for name in FRICTION)
    if len(groups) == len(table.table) or not (has_wear or has_friction):
        return WHOLE
    if "position" in table.columns and not has_wear:
        return WHOLE  # loops of friction
    is_weighed = {"mass", "mass_loss"} & set(map(kind_of, table.columns)) == {"mass"}
    runs = signs.run_column(table) if may_be_rows and not is_weighed else None
    if runs and not _only_counts_rows(table, runs, groups):
        return [runs], f"column '{runs}' gives each row a test of its own"
    if may_be_rows and not runs and not is_weighed and (serial := _numbers_a_design(table, groups)):
        why = f"column '{serial}' numbers the rows, and the settings vary"
        alike = table.test_rows([*NAMING, BLOCK, *varied_settings(table, groups)])
        clock = table.channel(table.falling_counter(groups) or "")
        if rising_share(clock, alike) == 1 and not _is_serial(serial):  # they may be series too
            doubts.append(_doubt_on_rows(why))
        return [serial], why
    if may_be_rows and _has_fresh_masses(table, groups):
        return [EACH_ROW], "each row starts from a mass of its own"
    is_bare = may_be_rows and not (has_wear or table.clock or "step" in table.columns)
    if is_bare and (made_of := _composition_of_each_row(table)):
        return [EACH_ROW], f"'{made_of}' varies, which it cannot within a test"
    if is_bare and (crossed := _crossed_settings(table, groups)):
        return [EACH_ROW], f"the rows combine a few levels of {listed(list(map(words, crossed)))}"
    if _reads_one_mark_again(table, groups):
        return WHOLE
    split = _by_clock(table, groups, has_wear, is_weighed, may_be_rows, doubts)
    may_be_named = may_be_rows and has_wear and not is_weighed and split[0] != [EACH_ROW]
    if may_be_named and (names := _names_each_row(table)):
        why = f"column '{names}' has another name in every row"
        if not _wear_grows(table, table.test_rows([*NAMING, BLOCK, *split[0]])):
            doubts.append(_doubt_on_rows(why))
            return [names], why
        finding = f"The rows are taken as stops of a test, as the wear grows, though {why}."
        doubts.append(doubt("layout-guessed", finding, _CONFIRM_STOPS))
    elif may_be_named and split[0]:
        doubts += _doubts_on_grid(table, groups, split[0])
    return split


def _doubts_on_grid(table: Measurement, groups: list[Rows], split: list[str]) -> list[Note]:
    """Series that only their settings tell apart may as well be a grid of finished tests."""
    is_named = not table.columns.keys().isdisjoint(["specimen", "step", PLAIN + BLOCK])
    is_weighed_on = "mass_loss" in table.columns and " − " in table.columns["mass_loss"].source
    is_added_up = any(note.code == ADDED_UP for note in table.notes)
    is_total = any(kind_of(name) in WEAR for name in table.columns)  # rates are fitted row by row
    if is_named or is_weighed_on or is_added_up or not (is_total and table.clock):
        return []
    settings, series = varied_settings(table, groups), table.test_rows([*NAMING, *split])
    if not settings or len(series) != len(table.test_rows([*NAMING, *settings])):
        return []
    if len(series) == len(table.table) or not known(table.channel(table.clock)).all():
        return []
    finding = (
        f"Rows with the same {listed(list(map(words, settings)))} are taken as stops of one test, "
        "though no name and no reading at zero shows that."
    )
    return [doubt("layout-guessed", finding, _CONFIRM_STOPS)]


def _by_clock(
    table: Measurement,
    groups: list[Rows],
    has_wear: bool,
    is_weighed: bool,
    may_be_rows: bool,
    doubts: list[Note],
) -> Split:
    """Where the other columns say nothing, the order of the times or distances decides."""
    counters = [name for name in COUNTERS if name in table.columns]
    moving = (name for name in counters if len(np.unique(known(table.channel(name)))) > 1)
    counter = table.falling_counter(groups) or next(moving, table.clock)
    clock = table.channel(counter) if counter else np.zeros(len(table.table))
    groups = [rows for rows in groups if not (np.diff(known(clock[rows])) > 0).all()]
    if not groups or not (has_wear or (counter and "step" not in table.columns)):
        return WHOLE  # the stops of one test, or the set points of one sweep

    settings = varied_settings(table, groups)
    changes = f"the {listed([words(name) for name in settings])} varies" if settings else ""
    each_row: Split = [EACH_ROW], f"{changes} from row to row, and no clock runs through the rows"
    durations = np.unique(known(clock))
    is_design = settings and 0 < len(durations) <= _MOST_DURATIONS and durations[0] > 0
    if may_be_rows and not has_wear and (is_design or (counter and signs.jumps_about(table))):
        return each_row  # friction is not read at a few stops, as wear is
    keys = [*NAMING, BLOCK, *settings]
    alike = table.test_rows(keys)
    may_be_series = settings and rising_share(clock, alike) == 1 and durations[0] > 0
    if may_be_rows and may_be_series and (loss := _falling_loss(table, alike)):
        why = f"the {words(loss)} falls as the {counter} grows, which it cannot within a test"
        doubts.append(_doubt_on_rows(why))
        return [EACH_ROW], why
    moves = np.concatenate([np.diff(known(clock[rows])) for rows in groups])
    has_repeats = may_be_rows and has_wear and not is_weighed and np.mean(moves == 0) >= 1 / 3
    may_restart = "step" not in table.columns and not has_repeats
    if may_restart and any(_restarts(table, clock, rows) for rows in groups):
        return [RESTART], f"the {counter} starts again from its first value"
    if not has_wear or (len(moves) >= FEWEST_LOGGED and np.mean(moves > 0) > 0.9):
        return WHOLE
    if all(len(np.unique(clock[rows])) == 1 for rows in alike):
        length = counter or next((name for name in COUNTERS if table.has(name)), None)
        is_trace = not counter and ("wear_depth" in table.columns or len(clock) >= FEWEST_LOGGED)
        if may_be_rows and not settings and length and not is_weighed and not is_trace:
            return [EACH_ROW], f"all rows have the same {length}"
        if may_be_rows and not settings and _lists_scars(table):
            return [EACH_ROW], "each row has a scar, and nothing counts the stops of a test"
        return each_row if may_be_rows and settings else WHOLE
    own_readings: Split = settings, f"{changes}, and each setting has readings of its own"
    if rising_share(clock, alike) == 1 or "step" in table.columns:
        return own_readings if settings else WHOLE
    for header in signs.factors(table):
        if header == SHEET and "specimen" in table.columns and not settings:
            continue  # its sheets do not overlap, or they would be among the names already
        series = table.test_rows([*keys, header])
        if rising_share(clock, series) == 1 and 2 * len(series) <= len(clock):
            return [*settings, header], f"each entry of '{header}' has readings of its own"
    is_repeated = 3 * sum(len(np.unique(clock[rows])) for rows in alike) <= 2 * len(clock)
    is_shuffled = settings and rising_share(clock, alike) < 0.75
    if not may_be_rows or is_weighed or not (is_repeated or is_shuffled):
        return own_readings if settings else WHOLE
    if not settings:
        finding = f"Several rows have the same {counter}, so each row is taken as a finished test."
        remedy = (
            'State `layout = "row_per_test"` to confirm that, or `split = []` if the rows are '
            "readings of one test."
        )
        doubts.append(doubt("layout-guessed", finding, remedy))
    return [EACH_ROW], f"the {counter} does not rise from row to row, as it would in one test"


def _doubt_on_rows(why: str) -> Note:
    remedy = (
        'State `layout = "row_per_test"` to confirm that, or `layout = "readings"` if a specimen '
        "has several rows."
    )
    return doubt("layout-guessed", f"Each row is taken as a test, as {why}.", remedy)


def _numbers_a_design(table: Measurement, groups: list[Rows]) -> str | None:
    """A first column of any name that counts the rows, where they would else pass for series."""
    key = next(iter(table.columns))
    counts = key.startswith(PLAIN) and table.table[key].tolist() == [
        *range(1, len(table.table) + 1)
    ]
    if not counts or not (counter := table.falling_counter(groups)):
        return None
    has_start = np.nanmin(table.channel(counter)) == 0  # as only a series has
    return key.removeprefix(PLAIN) if len(varied_settings(table, groups)) > has_start else None


def _names_each_row(table: Measurement) -> str | None:
    """A column of text, under any header, that never repeats, where rows may pass for series."""
    clock = known(table.channel(table.clock)) if table.clock else np.zeros(0)
    is_series = not clock.all() or any(note.code == ADDED_UP for note in table.notes)
    if is_series or len(np.unique(clock)) < 2 or "specimen" in table.columns:
        return None
    for header, count in signs.levels(table).items():
        cells = table.table[PLAIN + header]
        if count == len(cells) and all(kind_of_cell(str(cell)) is Kind.TEXT for cell in cells):
            return header
    return None


def _wear_grows(table: Measurement, series: list[Rows]) -> bool:
    rises = rising_share(table.channel(table.clock or ""), series) == 1
    is_total = any(kind_of(name) in WEAR for name in table.columns)
    return rises and is_total and not _falling_loss(table, series)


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


def _composition_of_each_row(table: Measurement) -> str | None:
    """The header of a column such as "SiC (wt%)", unless each entry has a sweep of its own."""
    for header in filter(COMPOSITION.search, signs.factors(table)):
        swept = varied_settings(table, table.test_rows([header]))
        if all(table.table[name].nunique() <= _MOST_DURATIONS for name in swept):
            return header
    return None


def _crossed_settings(table: Measurement, groups: list[Rows]) -> list[str]:
    """Settings with a few levels each, in more combinations than any has levels: no sweep."""
    varied = varied_settings(table, groups)
    levels = max((table.table[name].nunique() for name in varied), default=0)
    return varied if 0 < levels <= _MOST_DURATIONS and len(table.test_rows(varied)) > levels else []


def _reads_one_mark_again(table: Measurement, groups: list[Rows]) -> bool:
    """Whether a column such as "Position" counts the readings of each specimen's scar or track."""
    if "specimen" not in table.columns or table.columns.keys().isdisjoint(MARKS):
        return False
    places = [header for header in signs.factors(table) if _is_place(table, header)]
    return bool(places) and len(table.test_rows([*NAMING, *COUNTERS, *SETTINGS])) == len(groups)


def _is_place(table: Measurement, header: str) -> bool:
    """By its name, or by values that are angles round a track."""
    meaning = read_header(header)
    is_named = REPEAT_WORDS.issuperset(meaning.name.split() or ["?"]) or meaning.may_be("position")
    is_angle = set(table.table[PLAIN + header]) in ({0, 90, 180, 270}, {0, 120, 240})
    return (is_named and meaning.name not in ("no", "nr", "x", "y")) or is_angle


def _is_serial(header: str) -> bool:
    return set(fold(header).split()) <= {"s", "sl", "sr", "no", "nr", "n", "lp", "lfd", "序号"}


def _only_counts_rows(table: Measurement, header: str, groups: list[Rows]) -> bool:
    """A column such as "S. No." also numbers the stops of one test."""
    if not _is_serial(header) or table.clock is None:
        return False
    if np.nanmin(table.channel(table.clock)) == 0:
        return True  # no finished test has the length 0
    if varied_settings(table, groups):
        return False
    return rising_share(table.channel(table.clock), groups) == 1


def _falling_loss(table: Measurement, series: list[Rows]) -> str | None:
    """A loss that falls from one row to the next by more than a balance's error."""
    for name in (name for name in table.columns if kind_of(name) in ("mass_loss", "wear_volume")):
        losses = [own for rows in series if len(own := known(table.channel(name)[rows])) > 1]
        if any(-np.diff(own).min() > 0.05 * own.max() > 0 for own in losses):
            return name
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
    return set(varied_settings(table, runs)).isdisjoint(varied_settings(table, stops))


def _lists_scars(table: Measurement) -> bool:
    """Whether the rows have scars of oils or materials, and no column that may be a clock."""
    if table.clock or "scar_diameter" not in table.columns or "specimen" in table.columns:
        return False
    numeric = table.table.select_dtypes("number")
    return not any(
        count > 1 and PLAIN + header in numeric and numeric[PLAIN + header].is_monotonic_increasing
        for header, count in signs.levels(table).items()
        if not _NAMES_BY_NUMBER.search(fold(header))
    )
