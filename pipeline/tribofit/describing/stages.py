"""Rows that give the wear, or the length, of one stage of a test become totals since its start."""

from functools import partial
from itertools import permutations

import numpy as np

from tribofit.channels import COUNTERS, LOSSES, NAMING, kind_of
from tribofit.describing.blocks import first_rows
from tribofit.describing.options import DescribeOptions
from tribofit.describing.signs import FEWEST_BESIDE_RESULTS, MOST_TYPED_ROWS, SETTINGS
from tribofit.description import EACH_ROW
from tribofit.measurement import Column, Floats, Mask, doubt, remark
from tribofit.notes import Note
from tribofit.readers.export import Values
from tribofit.vocabulary.names import INTERVAL_WORDS, TOTAL_WORDS, fold

ADDED_UP = "losses-added-up"
_AS_TESTS = '`layout = "row_per_test"`'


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
    chained, same_name = _chained(values), ~first_rows(values)
    stages = same_name & (chained | _numbered_stages(values, columns))
    lengths = _add_up_lengths(values, counters, stages) if stages.any() else []
    counter = np.asarray(values[counters[0]]) if counters else np.zeros(len(stages))
    follows = stages if lengths else same_name & (np.diff(counter, prepend=np.inf) > 0)
    is_chain = (chained & follows).sum() >= (1 if lengths else len(follows) // 2)
    added, doubts = lengths.copy(), []
    for key in (key for key in losses if kind_of(key) != "mass" and follows.any()):
        loss, said = np.asarray(values[key]), _words(columns[key])
        if key == "mass_loss" and _is_loss_since_last(values, follows[1:]):
            loss = np.where(counter == 0, 0, loss)
        elif not (key == "mass_loss" and is_chain):
            is_part = said & INTERVAL_WORDS or (lengths and not _pace(loss, counter, follows) < 1)
            if said & TOTAL_WORDS or not is_part:
                continue
        values[key] = _added_up(loss, follows)
        added.append(key)
        if not lengths and _pace(loss, counter, follows) < 1 / 3:
            why = f"each row's wear fits the {counters[0]} better as the length of that row alone"
            doubts.append(_doubt(f"The rows are taken as stages of one test, but {why}.", key))
    if not added and "specimen" not in values and chained.sum() >= max(len(chained) // 2, 2):
        finding = "Rows start from the mass of the row above, but count as separate specimens."
        remedy = f"Add a column that names each row's specimen, or state {_AS_TESTS} to confirm."
        return [] if options.layout else [doubt("layout-guessed", finding, remedy, on="mass_loss")]
    if not added:
        return []
    headers = " and ".join(f"'{columns[key].source}'" for key in added)
    finding = f"The rows are stages of a test, so the values of {headers} were added up."
    remedy = f"If each row is a test of its own, state {_AS_TESTS}."
    return [remark(ADDED_UP, finding, remedy, on=added[-1]), *([] if options.layout else doubts)]


def _doubt(finding: str, channel: str) -> Note:
    remedy = f'State {_AS_TESTS} if it is that, or `layout = "readings"` if it is the total.'
    return doubt("layout-guessed", finding, remedy, on=channel)


def _words(column: Column) -> set[str]:
    return set(fold(column.source).split())


def _chained(values: dict[str, Values]) -> Mask:
    """The rows that start from the mass that the row above ended with."""
    others = [v for k, v in values.items() if k not in (*COUNTERS, *SETTINGS, "mass_loss")]
    weighings = [column for column in others if isinstance(column, np.ndarray)][:12]
    for before, after in permutations(weighings if "mass_loss" in values else (), 2):
        goes_on = np.append(False, (before[1:] == after[:-1]) & (before != after)[1:])
        if goes_on.any() and _are_proportional(np.asarray(values["mass_loss"]), before - after):
            return goes_on
    return np.zeros(len(next(iter(values.values()))), dtype=bool)


def _numbered_stages(values: dict[str, Values], columns: dict[str, Column]) -> Mask | bool:
    """Where a column such as "Stage" counts on by one. A counter's header may say so of all."""
    for key, cells in values.items():
        is_count = key == "step" or columns[key].source.casefold() in INTERVAL_WORDS
        if is_count and isinstance(cells, np.ndarray):
            counts_on = np.diff(cells, prepend=np.nan) == 1
            return np.asarray(counts_on & (counts_on.mean() >= 0.5))  # a log's steps are long
    counters = (columns[key] for key in COUNTERS if key in values and "specimen" in values)
    return any(_words(column) & INTERVAL_WORDS for column in counters)


def _add_up_lengths(values: dict[str, Values], counters: list[str], stages: Mask) -> list[str]:
    """The counters that stand still. Rows with a new condition are taken out of `stages`."""
    for key in values.keys() & {*SETTINGS, *NAMING}:
        cells = np.asarray(values[key])
        is_same = np.equal if key in NAMING else partial(np.isclose, rtol=0.05, equal_nan=True)
        stages[1:] &= is_same(cells[1:], cells[:-1])
    moves = {key: np.diff(values[key])[stages[1:]] for key in counters}
    lengths = [key for key in counters if (moves[key] == 0).sum() > len(moves[key]) / 3]
    values.update({key: _added_up(np.asarray(values[key]), stages) for key in lengths})
    return lengths


def _pace(loss: Floats, counter: Floats, follows: Mask) -> float:
    """Below 1 if the loss keeps better pace with the counter than with the counter's steps."""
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
