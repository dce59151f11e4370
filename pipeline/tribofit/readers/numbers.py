"""Cells as people and programs write them: numbers, missing values, clock times, quantities."""

import math
import re
from enum import IntEnum
from functools import lru_cache

from tribofit.vocabulary.header_units import readings

_MARKS = "- -- --- – — ? . na n/a n.a. #n/a #na nan -nan null none nil k.a. #nv н/д #н/д"
MISSING_MARKS = frozenset(["", *_MARKS.split()])
_PLAIN = {
    mark: re.compile(rf"[-+]?(?:\d+[{mark}]?\d*|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
    for mark in (".", ",", ".,")
}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 is about one, or over a thousand
_TYPOGRAPHY = str.maketrans(
    "０１２３４５６７８９．，－＋−–\xa0\u202f\u2009’", "0123456789.,-+--   '", "\u200b\ufeff"
)
_CLOCK = re.compile(
    r"(?i)(\d{1,4}[-./ ](\d\d?|[^\W\d]{3,9})[-./ ]\d{1,4}[ T,]*)?"
    r"(\d+:\d\d(:\d\d)?([.,]\d+)?( ?[ap]m)? ?(Z|[-+]\d\d:?\d\d)?)?"
)
_QUANTITY = re.compile(r"([-+(]?[\d.,' ]*\d(?:[eE][-+]?\d+)?\)?) ?[\[(]?([^\d\s].*?|1/.+?)\]?")
_LONGEST_NUMBER = 64


class Kind(IntEnum):
    MISSING = 0
    TEXT = 1
    NUMBER = 2
    CLOCK = 3  # a date, a time of day or a duration
    QUANTITY = 4  # a number with its unit


def parse_number(cell: str, decimal: str) -> float | None:
    """The value of a trimmed cell: NaN if it is marked as missing, None if it is text.

    >>> parse_number("1.234,5", ","), parse_number("(2.5)", "."), parse_number("high", ".")
    (1234.5, -2.5, None)
    """
    if len(cell) > _LONGEST_NUMBER:
        return None
    if _PLAIN[decimal].fullmatch(cell):
        return float(cell.replace(",", "."))
    if cell.casefold() in MISSING_MARKS:
        return math.nan
    text = _tidy(cell)
    if grouped := _GROUPED[decimal].fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    if _PLAIN[".,"].fullmatch(text):
        return float(text.replace(",", "."))
    if text.lstrip("+-").casefold() in ("inf", "infinity", "∞"):
        return -math.inf if text[0] == "-" else math.inf
    return None


def _tidy(cell: str) -> str:
    text = cell.translate(_TYPOGRAPHY).strip().removeprefix("'")
    text = re.sub(r"(?<=\d) ?[*†‡§ᵃᵇᶜᵈ]{1,3}$", "", text)  # the mark of a footnote
    text = re.sub(
        r"(?<=\d)D(?=[-+]\d)", "E", re.sub(r" ?(?:±|\+/-) ?[\d.,]+$|(?<=\d) \([\d.,]+\)$", "", text)
    )
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    return "-" + text[:-1] if text.endswith("-") else text


def split_unit(cell: str) -> tuple[str, str] | None:
    """The number and the unit in a cell such as "10,5 N" or "6,00 [mm]"."""
    match = len(cell) <= _LONGEST_NUMBER and _QUANTITY.fullmatch(cell.translate(_TYPOGRAPHY))
    if not match:
        return None
    unit = match[2][:-1] if match[2].count(")") > match[2].count("(") else match[2]
    return (match[1], unit) if readings(unit) not in ((), ("1",)) else None


@lru_cache(maxsize=2048)  # the same sampled cells are asked about several times
def kind_of(cell: str) -> Kind:
    if not cell:
        return Kind.MISSING
    if len(cell) > _LONGEST_NUMBER:
        return Kind.TEXT
    if _PLAIN[".,"].fullmatch(cell):
        return Kind.NUMBER
    if cell.casefold() in MISSING_MARKS:
        return Kind.MISSING
    if cell[0].isalpha() and cell[0] not in "iI":
        return Kind.TEXT
    if parse_number(cell, ".") is not None or parse_number(cell, ",") is not None:
        return Kind.NUMBER
    if _CLOCK.fullmatch(cell):
        return Kind.CLOCK
    return Kind.QUANTITY if split_unit(cell) else Kind.TEXT


def is_value(cell: str) -> bool:
    return kind_of(cell) >= Kind.NUMBER


def decimal_shown(number: str) -> str | None:
    """The decimal mark that a number proves, if it can be read in only one way."""
    if not _PLAIN[".,"].fullmatch(number):
        number = _tidy(number)
    points, commas = number.count("."), number.count(",")
    if not points + commas or EITHER_WAY.fullmatch(number):
        return None
    if points and commas:
        return "." if number.rfind(".") > number.rfind(",") else ","
    return "." if points == 1 or commas > 1 else ","
