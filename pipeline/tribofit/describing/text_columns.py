"""Values out of columns of text: numbers with units, clock times, dates and names."""

import re
import unicodedata
from collections import Counter
from collections.abc import Container

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tribofit.readers.decimals import decimal_of
from tribofit.readers.export import Field
from tribofit.readers.findings import Findings
from tribofit.readers.numbers import Kind, kind_of, parse_number, split_unit
from tribofit.units import PLAIN_DIGITS, UnitError, convert
from tribofit.vocabulary.header_units import readings, unit_for
from tribofit.vocabulary.headers import Meaning

_DAY = 86_400.0
_ISO_DATES = "Write them as 2024-01-31."
_DATE = r"(\d{1,4}[-./ ](?:\d\d?|[^\W\d]{3,9})[-./ ]\d{1,4})"
_TIME = r"(\d+):(\d\d)(?::(\d\d))?([.,]\d+)?(?: ?([AaPp])[Mm])?"
_STAMP = re.compile(rf"(?:{_DATE}[ T,]*)?(?:{_TIME} ?(?:Z|([-+])(\d\d):?(\d\d))?)?")
_TIMES_TEN = re.compile(r"(?<=\d) ?[x×*·] ?10(?:\^|(?=[-−⁻⁰¹²³⁴-⁹]))([-−⁻]?[\d⁰¹²³⁴-⁹]{1,2})")
_WITH_ERROR = re.compile(r"^\(([\d.,]+) ?(?:±|\+/-) ?[\d.,]+\)(?= ?[x×*·] ?10|[eE][-+]\d)")
_DATE_ORDERS = ("%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y", "%d-%b-%Y", "%d-%b-%y")


class UnclearTimeError(ValueError):
    """A column of times can be read in more than one way, or in none. `args`: why, and remedy."""


def usual_kind(field: Field) -> Kind:
    """What most cells of a text column hold."""
    values = field.values
    assert isinstance(values, pa.ChunkedArray)
    cells = values.slice(0, 6).to_pylist() + values.slice(len(values) // 2, 3).to_pylist()
    kinds = Counter(kind_of(cell.strip()) for cell in cells if cell)
    if not kinds.keys() - {Kind.MISSING}:
        kinds.update(kind_of(cell.strip()) for cell in values.unique()[:50].to_pylist() if cell)
    del kinds[Kind.MISSING]
    return kinds.most_common(1)[0][0] if kinds else Kind.MISSING


def distinct(field: Field) -> tuple[list[str], NDArray[np.intp]]:
    """The different cells of a text column, and which of them each row has."""
    assert isinstance(field.values, pa.ChunkedArray)
    encoded = field.values.fill_null("").combine_chunks().dictionary_encode()
    return [cell.strip() for cell in encoded.dictionary.to_pylist()], encoded.indices.to_numpy()


def make_numeric(
    field: Field,
    meaning: Meaning,
    lines: NDArray[np.int64],
    findings: Findings,
    missing: Container[object],
) -> None:
    """Turns text such as "12,5" or "10 N" into numbers, in the header's unit or the commonest."""
    cells, rows = distinct(field)
    cells = [_WITH_ERROR.sub(r"\1", cell) for cell in cells]
    cells = [_TIMES_TEN.sub(lambda p: "e" + p[1].translate(PLAIN_DIGITS), cell) for cell in cells]
    parts = [split_unit(cell) or ("" if cell in missing else cell, "") for cell in cells]
    units = Counter(parts[row][1] for row in rows[:1000] if kind_of(cells[row]) is not Kind.MISSING)
    common = max(units, key=units.__getitem__, default="")
    if any(units) and meaning.unit and readings(meaning.unit):
        common = meaning.unit
    channel = next(iter(meaning.channels), None)
    decimal = field.decimal or decimal_of(cells, field.header)
    values = [
        _in_unit(parse_number(number, decimal), own, common, channel) for number, own in parts
    ]
    unreadable = np.array([value is None for value in values], dtype=bool)
    for row in np.flatnonzero(unreadable[rows]):
        findings.add_text_cell(int(lines[row]), field.number, field.header, cells[rows[row]])
    field.text_cells = findings.text_cells.get(field.number)
    field.values = np.array(values, dtype=float)[rows]
    field.unit = common or field.unit


def _in_unit(value: float | None, unit: str, wanted: str, channel: str | None) -> float | None:
    if value is None or unit == wanted or not unit:
        return value
    known = ((channel and unit_for(text, channel)) or readings(text)[0] for text in (unit, wanted))
    try:
        return convert(value, *known) if wanted else None
    except UnitError:
        return None


def tidy(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFC", cell).split())


def as_names(field: Field) -> pa.ChunkedArray:
    """A column as tidy text; 101.0 and 101 are the same name, and an empty cell has none."""
    if isinstance(field.values, np.ndarray):
        numbers, rows = np.unique(np.asarray(field.values, dtype=float), return_inverse=True)
        cells = ["" if np.isnan(number) else f"{number:.15g}" for number in numbers]
    else:
        cells, rows = distinct(field)
    names = [tidy(cell) for cell in cells]
    if all(re.fullmatch(r"(\d+([.,]0)?)?", name) for name in names):
        names = [re.sub(r"[.,]0$", "", name) for name in names]
    return pa.chunked_array([pa.array([name or None for name in names], pa.string()).take(rows)])


def number_runs(field: Field) -> NDArray[np.float64]:
    """Numbers from 1 for the runs of rows that have the same text."""
    return np.cumsum(np.diff(distinct(field)[1], prepend=-1) != 0, dtype=float)


def add_dates(times: Field, fields: list[Field]) -> None:
    """Joins times of day with the dates that stand in a column of their own."""

    def first(field: Field) -> str:
        return str(field.values[0]).strip() if field.is_text else ""

    dates = [field for field in fields if re.fullmatch(_DATE, first(field))]
    if len(dates) == 1 and re.fullmatch(_TIME, first(times)):
        parts = (pc.utf8_trim_whitespace(field.values) for field in (dates[0], times))
        times.values = pc.binary_join_element_wise(*parts, " ")


def as_seconds(field: Field, unit: str | None) -> tuple[NDArray[np.float64], bool]:
    """Seconds from durations, times of day or dates, and whether they count from the first row."""
    cells, rows = distinct(field)
    stamps = [_STAMP.fullmatch(cell) if cell else None for cell in cells]
    clock = np.array([_clock_seconds(stamp, unit) if stamp else np.nan for stamp in stamps])[rows]
    known = np.flatnonzero(~np.isnan(clock))
    if not len(known):
        raise UnclearTimeError("holds no times", "")
    if any(stamp and stamp[1] for stamp in stamps):
        dates = [re.sub("[./ ]", "-", stamp[1] or "") if stamp else "" for stamp in stamps]
        return _since_first(dates, rows, clock), True
    times = clock[known]
    midnights = (np.diff(times, prepend=times[0]) < -_DAY / 2) & (times.max() < _DAY)
    clock[known] = times + _DAY * np.cumsum(midnights)
    first_step = clock[known[min(1, len(known) - 1)]] - times[0]
    is_time_of_day = times[0] > max(10 * first_step, 600)
    return (clock - times[0], True) if is_time_of_day else (clock, False)


def _clock_seconds(stamp: re.Match[str], unit: str | None) -> float:
    date, first, second, third, fraction, noon, sign, zone_hours, zone_minutes = stamp.groups()
    if first is None:
        return 0.0
    part = float("0." + fraction[1:]) if fraction else 0.0
    if third is None and not (date or noon):
        written = (unit or "").lower()
        if fraction or written.endswith("s"):
            return 60 * float(first) + float(second) + part
        if not written.startswith("h"):
            raise UnclearTimeError(
                f"has times such as {stamp[0]}, which may be hours and minutes or minutes and "
                "seconds",
                'State `units = { time = "h" }` for the first or `"s"` for the second.',
            )
    hours = float(first) % 12 + 12 * (noon in "Pp") if noon else float(first)
    zone = int(sign + "1") * (3600 * int(zone_hours) + 60 * int(zone_minutes)) if sign else 0
    return 3600 * hours + 60 * float(second) + float(third or 0) + part - zone


def _since_first(
    dates: list[str], rows: NDArray[np.intp], clock: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Tries each order of day, month and year; those that run forwards must agree."""
    found = []
    for order in _DATE_ORDERS:
        days = pd.to_datetime(pd.Series(dates), format=order, errors="coerce")
        if days.notna().sum() == sum(map(bool, dates)):
            seconds = (days - days.min()).dt.total_seconds().to_numpy()[rows] + clock
            found.append(seconds - seconds[~np.isnan(seconds)][0])
    forwards = [seconds for seconds in found if not (np.diff(seconds) < 0).any()] or found
    # A log that runs on through midnight shows which of the two is the day.
    forwards = [seconds for seconds in forwards if (np.diff(seconds) < 3600).all()] or forwards
    if not forwards:
        raise UnclearTimeError("has dates that cannot be read", _ISO_DATES)
    if any(not np.array_equal(forwards[0], other, equal_nan=True) for other in forwards):
        raise UnclearTimeError("has dates that may give the day or the month first", _ISO_DATES)
    return forwards[0]
