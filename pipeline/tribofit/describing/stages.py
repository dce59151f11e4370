"""Rows that give the wear, or the length, of one stage of a test become totals since its start."""

from collections.abc import Iterable
from itertools import permutations

import numpy as np

from tribofit.channels import CHANNELS, COUNTERS, LOSSES, NAMING, RATES, READINGS, kind_of
from tribofit.describing.blocks import first_rows
from tribofit.describing.options import DescribeOptions
from tribofit.describing.signs import FEWEST_BESIDE_RESULTS, MOST_TYPED_ROWS, SETTINGS
from tribofit.description import EACH_ROW
from tribofit.measurement import Column, Floats, Mask, doubt, remark
from tribofit.notes import Note
from tribofit.readers.export import Values
from tribofit.vocabulary.headers import read_header
from tribofit.vocabulary.names import COMPOSITION, INTERVAL_WORDS, RUN_NAMES, TOTAL_WORDS, fold

ADDED_UP = "losses-added-up"
JOINED = "stages-joined"  # added up, and nothing but the counter tells the rows apart
_AS_TESTS = '`layout = "row_per_test"`'
_AS_STAGES = '`layout = "readings"`'
_MOVING = {*COUNTERS, *READINGS, *RATES, "step"}  # these change within any test


def add_up_stages(
    values: dict[str, Values], columns: dict[str, Column], options: DescribeOptions
) -> list[Note]:
    """Changes `values` in place."""
    losses = [key for key in values if kind_of(key) in LOSSES]
    is_typed = any(key == "mass_loss" or _words(columns[key]) & INTERVAL_WORDS for key in losses)
    most = MOST_TYPED_ROWS if is_typed else FEWEST_BESIDE_RESULTS  # a log must cost little
    if not losses or not 1 < len(values[losses[0]]) <= most:
        return []
    if options.layout == "row_per_test" or EACH_ROW in (options.split or ()):
        return []
    counters = [key for key in COUNTERS if key in values]
    same_name = ~first_rows(values)
    chained, weighings = _chained(values, same_name)
    others = [k for k in values if k not in weighings and _is_condition(k, values[k], columns[k])]
    if options.layout:  # the rows are stated to be readings
        others = [key for key in others if {key, columns[key].source} & {*(options.split or ())}]
    elif _are_numbered_repeats(values, columns, others, chained):
        return []
    stages = same_name & (chained | _numbered_stages(values, columns))
    lengths = _add_up_lengths(values, counters, others, stages) if stages.any() else []
    counter = np.asarray(values[counters[0]]) if counters else np.zeros(len(stages))
    follows = stages if lengths else same_name & (np.diff(counter, prepend=np.inf) > 0)
    is_chain = (chained & follows).sum() >= len(follows) // 2
    is_shown = is_chain and (chained.sum() > 1 or "specimen" in values)
    is_said = any(_words(columns[key]) & INTERVAL_WORDS for key in lengths)
    added, doubts = lengths.copy(), []
    for key in (key for key in losses if kind_of(key) != "mass" and follows.any()):
        loss, said = np.asarray(values[key]), _words(columns[key])
        if key == "mass_loss" and _is_loss_since_last(values, follows[1:]):
            loss, is_shown = np.where(counter == 0, 0, loss), True
        elif not (key == "mass_loss" and (is_chain or (lengths and chained.any()))):
            if said & TOTAL_WORDS:
                continue
            is_said = bool(said & INTERVAL_WORDS)
            if not is_said and (not lengths or _pace(loss, counter, follows) < 1):
                continue
        values[key] = _added_up(loss, follows)
        added.append(key)
        # A total would grow from stage to stage.
        is_shown |= "specimen" in values and np.mean(np.diff(loss)[follows[1:]] <= 0) >= 1 / 3
        if not lengths and _pace(loss, counter, follows) < 1 / 3:
            doubts.append(_doubt_on_totals(columns[counters[0]].source, key))
    if not added:
        is_named = "specimen" in values  # a named pin may well go on to another load
        is_in_doubt = (chained & stages if is_named else chained).sum() >= 2 and not options.layout
        return [_doubt_on_chain(is_named, bool(counters))] if is_in_doubt else []
    headers = " and ".join(f"'{columns[key].source}'" for key in added)
    finding = f"The rows are taken as stages of a test, so the values of {headers} were added up."
    remedy = f"If each row is a test of its own, state {_AS_TESTS}."
    code = ADDED_UP if _changes(values, others)[follows].any() else JOINED
    if lengths and not (is_shown or is_said or options.layout):
        if added != lengths:
            remedy += " If the wear is the total since the start, write 'total' in its header."
        return [doubt(code, finding, f"State {_AS_STAGES} to confirm that. {remedy}")]
    return [remark(code, finding, remedy, on=added[-1]), *([] if options.layout else doubts)]


def _doubt_on_chain(is_named: bool, has_counter: bool) -> Note:
    finding = "Rows start from the mass of the row above, but are not added up as one test."
    remedy = f"Add a column that names each row's specimen, or state {_AS_TESTS} to confirm."
    if is_named:
        way = f"state {_AS_STAGES}" if has_counter else "add a column of their distance or time"
        remedy = f"State {_AS_TESTS} to confirm that. If they are stages of one test, {way}."
    return doubt("layout-guessed", finding, remedy, on="mass_loss")


def _doubt_on_totals(counter: str, channel: str) -> Note:
    finding = (
        f"Column '{counter}' is taken as the total since the start of the test, but the wear fits "
        "it better as the length of each row alone."
    )
    remedy = (
        f"If it is the length of each row alone, state {_AS_TESTS}. If it is the total since the "
        f"start, state {_AS_STAGES}."
    )
    return doubt("layout-guessed", finding, remedy, on=channel)


def _words(column: Column) -> set[str]:
    return set(fold(column.source).split())


def _chained(values: dict[str, Values], same_name: Mask) -> tuple[Mask, tuple[str, ...]]:
    """The rows that start from the mass that the row above ended with, and the two columns of
    masses. In under half of the rows, that is chance."""
    keys = [key for key in values if key not in (*COUNTERS, *SETTINGS, "mass_loss")]
    weighings = [key for key in keys if isinstance(values[key], np.ndarray)][:12]
    for pair in permutations(weighings if "mass_loss" in values else (), 2):
        before, after = (np.asarray(values[key]) for key in pair)
        goes_on = same_name & np.append(False, (before[1:] == after[:-1]) & (before != after)[1:])
        is_usual = goes_on.sum() >= len(goes_on) // 2
        if is_usual and _are_proportional(np.asarray(values["mass_loss"]), before - after):
            return goes_on, pair
    return np.zeros_like(same_name), ()


def _are_numbered_repeats(
    values: dict[str, Values], columns: dict[str, Column], others: list[str], chained: Mask
) -> bool:
    """One pin in like runs that a column such as "Test" numbers, with no running-in to lose."""
    if "specimen" in values or not chained[1:].all():
        return False
    runs = (key for key in values if fold(columns[key].source) in RUN_NAMES)
    if not any(_changes(values, [key])[1:].all() for key in runs):
        return False
    first, *later = np.asarray(values["mass_loss"])
    are_alike = not _changes(values, values.keys() & {*others, *COUNTERS, *SETTINGS}).any()
    return are_alike and bool(np.isclose(first, np.median(later), rtol=0.1, atol=0))


def _is_condition(key: str, cells: Values, column: Column) -> bool:
    """Whether a column may tell tests apart, though it is none of the settings and the names."""
    if key in CHANNELS:
        return key not in (*_MOVING, *SETTINGS, *NAMING)
    meaning = read_header(column.source)
    counts_on = isinstance(cells, np.ndarray) and np.mean(np.diff(cells) == 1) >= 0.5
    is_bare = not (meaning.unit or COMPOSITION.search(column.source))
    numbers_rows = fold(column.source) in RUN_NAMES or (counts_on and is_bare)
    return not numbers_rows and meaning.channel not in _MOVING


def _changes(values: dict[str, Values], keys: Iterable[str]) -> Mask:
    """The rows where one of the columns changes. A measured channel may waver a little."""
    changes = np.zeros(len(next(iter(values.values()))), dtype=bool)
    for key in keys:
        cells = np.asarray(values[key])
        if cells.dtype == object:
            changes[1:] |= cells[1:] != cells[:-1]
        else:
            share, kelvins = (0, 5) if key == "temperature" else (0.05 * (key in CHANNELS), 0)
            changes[1:] |= ~np.isclose(cells[1:], cells[:-1], share, kelvins, equal_nan=True)
    return changes


def _numbered_stages(values: dict[str, Values], columns: dict[str, Column]) -> Mask | bool:
    """Where a column such as "Stage" counts on by one. A counter's header may say so of all."""
    for key, cells in values.items():
        is_count = key == "step" or columns[key].source.casefold() in INTERVAL_WORDS
        if is_count and isinstance(cells, np.ndarray):
            counts_on = np.diff(cells, prepend=np.nan) == 1
            return np.asarray(counts_on & (counts_on.mean() >= 0.5))  # a log's steps are long
    counters = (columns[key] for key in COUNTERS if key in values and "specimen" in values)
    return any(_words(column) & INTERVAL_WORDS for column in counters)


def _add_up_lengths(
    values: dict[str, Values], counters: list[str], others: list[str], stages: Mask
) -> list[str]:
    """The counters that stand still. Rows with a new name or setting are taken out of `stages`."""
    has_new_name = _changes(values, values.keys() & NAMING)
    stages &= ~has_new_name & ~_changes(values, values.keys() & SETTINGS)
    if _changes(values, others)[stages].any():
        return []  # one pin may be used again, for a test in another medium
    moves = {key: np.diff(values[key])[stages[1:]] for key in counters}
    lengths = [key for key in counters if (moves[key] == 0).sum() > len(moves[key]) / 3]
    totals = {key: _added_up(np.asarray(values[key]), stages) for key in lengths}
    for total in totals.values():
        starts_again = (np.diff(total, prepend=np.inf) < 0) & (total == total[0])
        if not (stages | has_new_name | starts_again).all():
            return []  # nothing would show where one test ends
    values.update(totals)
    return lengths


def _pace(loss: Floats, counter: Floats, follows: Mask) -> float:
    """How far the logarithm of loss / counter moves from row to row, over how far that of
    loss / step does. Below 1, the loss looks like a total. Strong running-in can mislead it."""
    steps = np.where(follows, np.diff(counter, prepend=0), counter)
    changes = np.abs(np.diff(np.log([loss / counter, loss / steps])))[:, follows[1:]]
    with_counter, with_steps = changes[:, np.isfinite(changes).all(axis=0)].sum(axis=1)
    return float(with_counter / with_steps)


def _is_loss_since_last(values: dict[str, Values], goes_on: Mask) -> bool:
    """Whether the loss is the fall of the column of masses from one row to the next."""
    if "mass" not in values:
        return False
    falls, losses = -np.diff(values["mass"]), np.asarray(values["mass_loss"])[1:]
    has_third_stop = (goes_on[1:] & goes_on[:-1]).any()
    return bool(has_third_stop) and _are_proportional(losses[goes_on], falls[goes_on])


def _added_up(parts: Floats, follows: Mask) -> Floats:
    return np.concatenate([own.cumsum() for own in np.split(parts, np.flatnonzero(~follows)[1:])])


def _are_proportional(one: Floats, other: Floats) -> bool:
    ratio = np.nansum(one) / np.nansum(other)
    return bool(ratio > 0 and np.allclose(one, ratio * other, rtol=0.02, atol=0, equal_nan=True))
