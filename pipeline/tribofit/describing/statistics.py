"""Rows and columns that are statistics of the others, known by their names or by their values."""

import re
from itertools import dropwhile, groupby, pairwise

import numpy as np
import pyarrow as pa

from tribofit.channels import COUNTERS, NAMING, READINGS
from tribofit.describing.options import DescribeOptions
from tribofit.describing.signs import MOST_TYPED_ROWS, known
from tribofit.measurement import Floats, doubt, remark
from tribofit.notes import Note, listed
from tribofit.readers.ending import STATISTIC_WORDS, is_statistic, names_a_footer
from tribofit.readers.export import Field, Table, Values
from tribofit.readers.rows import is_summary
from tribofit.vocabulary.names import AVERAGE_WORDS, fold

_MOST_NAMED_ROWS = 200
_MOST_SUMMARY_ROWS = 4


def drop_statistics(table: Table, options: DescribeOptions) -> None:
    """Takes out the rows that sum up others, as their names or their values show."""
    _drop_named(table, options)
    if table.glossary or len(table.lines) > MOST_TYPED_ROWS:
        return
    first, *others = [column.values for column in table.fields]
    numbers = [values for values in others if isinstance(values, np.ndarray)]
    is_total = table.fields[0].is_text and is_summary(first[-1].as_py() or "")
    if is_total or _is_blank(first[-1:])[0]:
        _drop_end(table, numbers, is_total)
    elif numbers and len(first) <= _MOST_NAMED_ROWS:
        names = [column.values for column in table.fields[:2] if column.is_text]
        cells = np.array(numbers).T
        found = {row: run for own in names for row, run in _odd_statistics(own, cells).items()}
        if rows := sorted(found):
            table.notes.append(
                _note_on_means(table.lines[rows], cells[rows[0]], cells[found[rows[0]]])
            )
            table.keep(np.delete(np.arange(len(first)), rows))


def _drop_named(table: Table, options: DescribeOptions) -> None:
    stated = options.stated_columns()
    found: dict[int, str] = {}
    for column in table.fields if any(column.is_text for column in table.fields) else ():
        channel = next((c for c in stated if column.is_called(stated[c])), column.meaning.channel)
        if channel in READINGS:
            break  # text after the results is a remark on them
        if column.is_text:
            found |= _named_rows(table, column, channel)
    if 0 < len(found) < len(table.lines):
        line = int(table.lines[min(found)])
        names = [f"'{name}'" for name in dict.fromkeys(found.values()) if name]
        finding = f"Rows named {listed(names, len(names))} are not tests, and were left out."
        finding += f" The first is in line {line}."
        table.notes.append(remark("averages-left-out", finding, line=line, count=len(found)))
        table.keep(np.delete(np.arange(len(table.lines)), list(found)))


def _named_rows(table: Table, column: Field, channel: str | None) -> dict[int, str]:
    """An oil may be called Total or Max, so such a row must follow a mean, end the table with
    gaps, or have the values that its name promises."""
    rows = len(table.lines)
    is_log = channel in COUNTERS or (channel != "specimen" and rows > MOST_TYPED_ROWS)
    start = max(rows - 2 * _MOST_SUMMARY_ROWS, 0) if is_log else 0
    cells = pa.chunked_array(column.values[start:])
    names = [name for name in cells.unique().to_pylist() if name and not name[0].isdigit()]
    averages = {name for name in names if _is_average(name, channel in NAMING)}
    summaries = {name for name in names if is_summary(name) or is_statistic(name)}
    if not (summaries or averages):
        return {}
    numbers = [f.numbers for f in table.fields if not f.is_text]
    counted = sum(map(np.isfinite, numbers), np.zeros(rows))[start:]
    filled = np.sum([~_is_blank(f.values[start:]) for f in table.fields], axis=0)
    written = cells.to_pylist()
    repeated = {name for name, below in pairwise(written) if name == below}  # as an oil's tests are
    summaries = averages | (summaries - repeated)
    is_merged = (
        channel == "specimen"
        or (  # a name holds for the empty cells below it
            (channel in NAMING or column is table.fields[0]) and written[0] and not all(written[:2])
        )
    )
    tests = start + len(list(dropwhile(summaries.__contains__, reversed(written))))
    usual, found = float(np.median(filled[: max(tests - start, 1)])), dict[int, str]()
    group = slice(start, start)  # the last run of tests
    unsure = []  # rows amid the tests that one value alone shows to be a statistic
    fewest = 3 if channel in ("material", "lubricant") else 2
    for place, (name, below) in enumerate(pairwise([*written, ""])):
        row = start + place
        is_named = name in summaries
        goes_on = row - 1 in found and (is_named and is_statistic(name) if name else is_merged)
        is_late = is_named and row >= min(tests, rows - _MOST_SUMMARY_ROWS)
        is_sure = name in averages or goes_on
        is_sure = is_sure or (is_late and names_a_footer(name, filled[place], usual))
        proofs = max(
            is_late and _sums_up(name, numbers, row, slice(min(row, tests)), 3),
            is_named and is_statistic(name) and _sums_up(name, numbers, row, group, fewest),
        )
        is_title = below and np.median(counted) and not counted[place]
        if (is_sure or proofs) and not is_title:
            found[row] = name
            if proofs == 1 and row < tests and not is_sure:
                unsure.append(row)
        elif not is_named:
            group = slice(group.start if group.stop == row else row, row + 1)
    for row in unsure:
        if list(found.values()).count(found[row]) == 1 and row + 1 not in found:
            table.notes.append(_doubt_on_name(found.pop(row), int(table.lines[row])))
    return found if len(found) < rows else {}


def _doubt_on_name(name: str, line: int) -> Note:
    finding = (
        f"Line {line} ('{name}') is taken as a test, but may be a statistic of the rows above."
    )
    remedy = f"If it is a test, give it a longer name, such as '{name} A'. If not, remove the row."
    return doubt("statistic-or-test", finding, remedy, line=line)


def _sums_up(name: str, numbers: list[Floats], row: int, tests: slice, fewest: int) -> int:
    """The number of columns that vary above a row, if it has the least, largest or sum of each."""
    statistic = {"min": np.min, "max": np.max}.get(fold(name)[:3], np.sum)
    pairs = [(v[row], known(v[tests])) for v in numbers if np.isfinite(v[row])]
    pairs = [(value, above) for value, above in pairs if len(above) >= fewest and np.ptp(above) > 0]
    hits = [np.isclose(value, statistic(above), rtol=0.002, atol=0) for value, above in pairs]
    return len(hits) if all(hits) else 0


def _is_average(cell: str, is_name: bool) -> bool:
    """Such as "Mean ± SD" or "Std. dev.", and among names also "Bronze (mean)"."""
    if len(cell) > 40 or not (said := fold(cell).split()):
        return False
    if set(said) <= STATISTIC_WORDS:
        return len(said) > 1 or said[0] in AVERAGE_WORDS
    return is_name and any(
        (len(word) > 3 or word == "avg") and word in AVERAGE_WORDS for word in (said[0], said[-1])
    )


def _note_on_means(lines: np.ndarray, means: Floats, above: Floats) -> Note:
    """One row with few digits may hit the mean by chance, and is a caution."""
    finding = f"Line {lines[0]} holds the means of the rows above, and was left out."
    finding += f" In all, {len(lines)} rows of statistics were left out." * (len(lines) > 1)
    note = remark("averages-left-out", finding, line=int(lines[0]), count=len(lines))
    is_precise = (np.ptp(above, axis=0) > 200 * _rounding(means)) & (means % 1 != 0)
    if len(lines) > 1 or is_precise.any():
        return note
    remedy = "Name it 'Mean' to confirm that. If it is a test, move it to the top of the table."
    return note.but(severity="caution", remedy=remedy)


def _is_blank(values: Values) -> np.ndarray:
    if isinstance(values, np.ndarray):
        return np.isnan(values)
    return np.array([not cell for cell in values.to_pylist()])


def _drop_end(table: Table, numbers: list[Floats], is_total: bool) -> None:
    """Last rows with no name, or one with a name such as "Total", if the first of them adds up."""
    blank = _is_blank(table.fields[0].values)
    count = 1 if is_total else int(np.count_nonzero(blank))
    rows = len(blank) - count
    if count > _MOST_SUMMARY_ROWS or not (is_total or blank[rows:].all()) or rows < 3 - is_total:
        return
    is_whole = len(numbers) > 1 and all(np.isfinite(values[rows]) for values in numbers)
    numbers = [values for values in numbers if np.isfinite(values[rows])]
    last, above = [v[rows] for v in numbers], [np.ma.masked_invalid(v[:rows]) for v in numbers]
    for what, summary in (("means", np.ma.mean), ("sums", np.ma.sum))[is_total:]:
        if is_whole and what == "sums" and not is_total:
            return  # nobody adds up the loads, but a load may be the sum of the others
        if numbers and np.allclose(last, list(map(summary, above)), rtol=0.02, atol=0):
            line = int(table.lines[rows])
            finding = f"Line {line} holds the {what} of the rows above, and ends the table."
            table.notes.append(remark("averages-left-out", finding, line=line, count=count))
            table.keep(np.arange(rows))
            return


def _odd_statistics(names: pa.ChunkedArray, cells: Floats) -> dict[int, list[int]]:
    """The rows with an odd name, after a series such as S1, S2, S3 that they sum up."""
    stems = [re.sub(r"\d+", "0", name or "") for name in names.to_pylist()]
    runs = [list(rows) for _, rows in groupby(range(len(stems)), stems.__getitem__)]
    found = {}
    for place, run in enumerate(runs):
        odd = runs[place + 1 : place + 1 + _MOST_SUMMARY_ROWS] if len(run) > 1 else []
        for count, (row, *more) in enumerate(odd):
            is_one = is_spread_of if count else is_mean_of
            if more or not is_one(cells[row], cells[run]):
                break
            found[row] = run
    return found


def is_mean_of(values: Floats, others: Floats) -> bool:
    """A test may lie near the mean of `others`, so it must hit it, amid a far wider scatter."""
    usable = np.isfinite(values) & np.isfinite(others).all(axis=0)
    values, others = values[usable], others[:, usable]
    # A 2.00 is read as 2, so the others show how many digits were written.
    slack = np.min([_rounding(row) for row in (values, *others)], axis=0)
    slack = np.maximum(slack, np.minimum(_rounding(values), 1e-3 * np.abs(values)))
    is_telling = (np.ptp(others, axis=0) > 10 * slack).any()
    return bool(is_telling and (np.abs(values - others.mean(axis=0)) <= slack).all())


def is_spread_of(values: Floats, others: Floats) -> bool:
    """Whether they are the standard deviations, the standard errors, or the extremes."""
    usable = np.isfinite(values) & (np.ptp(others, axis=0) > 0)
    values, others = values[usable], others[:, usable]
    deviation = others.std(axis=0, ddof=1)
    spreads = deviation, others.std(axis=0), deviation / len(others) ** 0.5
    spreads_and_ends = *spreads, others.min(axis=0), others.max(axis=0)
    return any(usable) and any(
        (abs(values - s) <= _rounding(values)).all() for s in spreads_and_ends
    )


def compares(values: Floats, others: Floats) -> bool:
    """Whether three values or more are the ratios of the last two `others`."""
    one, other = others[-2:]
    slack = np.minimum(_rounding(values), 0.01 * np.abs(values))
    found = (one / other, other / one)
    return len(values) > 2 and any((np.abs(values - own) <= slack).all() for own in found)


def _rounding(values: Floats) -> Floats:
    """Half a unit of each number's last digit, and a little more."""
    texts = (np.format_float_positional(value, 6, fractional=False) for value in values)
    return np.array([0.51 * 10.0 ** -len(text.partition(".")[2]) for text in texts])
