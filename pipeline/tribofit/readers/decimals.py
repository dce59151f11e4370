"""Which mark is the decimal one. A file that does not show it is refused, not guessed at."""

import re
from collections.abc import Iterable
from itertools import islice

from tribofit.errors import AmbiguousFileError
from tribofit.readers.numbers import EITHER_WAY, Kind, decimal_shown, kind_of, split_unit
from tribofit.readers.source import Source

_TYPED_BYTES = 1000  # a table this small was typed, not logged
_MARKED = re.compile(rb"[.,](?<=\d[.,])\d")
_TELLING = re.compile(rb"[.,](?<=\d[.,])(?:\d\d?(?!\d)|\d{4}|(?<=\b0[.,])|(?<=\d{4}[.,]))")


def _numbers_in(cells: list[str]) -> list[str]:
    """The numbers among `cells`, without their units."""
    numbers = []
    for cell in cells:
        kind = kind_of(cell)
        if kind is Kind.NUMBER:
            numbers.append(cell)
        elif kind is Kind.QUANTITY and (parts := split_unit(cell)):
            numbers.append(parts[0])
    return numbers


def _mark_shown(numbers: list[str]) -> str | None:
    """The decimal mark that most of the first telling numbers have."""
    marks = list(islice(filter(None, map(decimal_shown, numbers)), 5))
    return max(".,", key=marks.count) if marks else None


def _ambiguous(number: str, line: int | None, column: str | None) -> AmbiguousFileError:
    return AmbiguousFileError(
        f"{number} may be {number.replace(',', '.')} with decimals or "
        f"{re.sub('[.,]', '', number)} with a thousands mark, and its column does not show which.",
        'State `decimal = ","` or `decimal = "."`.',
        line=line,
        column=column,
    )


def decimal_of(cells: list[str], column: str | None = None) -> str:
    """The decimal mark of the numbers among cells of text."""
    numbers = _numbers_in(list(islice((c for c in cells if "," in c or "." in c), 2000)))
    mark = _mark_shown(numbers)
    if not mark and (number := _open_number(numbers, ",", mixed=False)):
        raise _ambiguous(number, None, column)
    return mark or "."


def listed_decimal(rows: Iterable[list[str]], separator: str) -> str | None:
    """The decimal mark of a typed list; None if a mark in it could part thousands as well."""
    numbers = _numbers_in([cell for row in rows for cell in row])
    return _mark_shown(numbers) or (None if separator == ";" or "," in "".join(numbers) else ".")


def find_decimals(
    source: Source, start: int, columns: list[list[str]], names: list[str]
) -> list[str]:
    """The decimal mark of each column, from its sampled cells or else from the others'."""
    if source.decimal:
        return [source.decimal] * len(columns)
    if source.separator == "," and not source.has_quotes:
        return ["."] * len(columns)
    columns = [_numbers_in(cells) for cells in columns]
    if not any(map(_mark_shown, columns)):
        columns = _with_later_rows(source, start, columns)
    own = [_mark_shown(numbers) for numbers in columns]
    common = {mark for mark in own if mark}
    shared = next(iter(common)) if len(common) == 1 else None
    is_typed = len(source.data) - start < _TYPED_BYTES
    for numbers, mark, name in zip(columns, own, names, strict=True):
        if mark:
            continue
        if shared:
            number = _as_thousands(numbers, shared, columns if is_typed else [])
        else:
            number = _open_number(numbers, source.separator, bool(common))
        if number:
            line = source.line_at(max(source.data.find(number.encode(), start), start))
            raise _ambiguous(number, line, name)
    return [mark or shared or "." for mark in own]


def _as_thousands(numbers: list[str], mark: str, typed_columns: list[list[str]]) -> str | None:
    """A number such as 1,500 in which the other columns' decimal mark seems to part thousands.

    It does beside a 500, and in a typed table where no other column has three decimals.
    """
    either = [number for number in numbers if mark in number]
    if not any(number.endswith("0") for number in either):
        return None
    if any(number.isdigit() and len(number) == 3 for number in numbers):
        return either[0]
    decimals = [len(n.partition(",")[2]) for c in typed_columns if c is not numbers for n in c]
    is_round = len(set(either)) > 1 and all(re.search(",.00$", number) for number in either)
    return either[0] if is_round and max(decimals, default=3) < 3 else None


def _with_later_rows(source: Source, start: int, columns: list[list[str]]) -> list[list[str]]:
    """Adds the numbers of the first rows that have marks, wherever in the file they stand."""
    data, columns = source.data, [list(numbers) for numbers in columns]
    for pattern in (_MARKED, _TELLING):
        for match in islice(pattern.finditer(data, start), 100):
            cells = source.split(source.line_around(match.start()))
            for numbers, cell in zip(columns, cells, strict=False):
                numbers.extend(_numbers_in([cell]) if numbers else [])
    return columns


def _open_number(numbers: list[str], separator: str, mixed: bool) -> str | None:
    """A number that could be read in two ways. A point is decimal unless something hints not."""
    either = [number for number in numbers if EITHER_WAY.fullmatch(number)]
    with_comma = next((number for number in either if "," in number), None)
    if with_comma or not either:
        return with_comma
    # Whoever writes 500 without decimals would not write 1.500 with them.
    uneven = any(n.isdigit() for n in numbers) and any(n.endswith("0") for n in either)
    return either[0] if separator == ";" or mixed or (uneven and separator != ",") else None
