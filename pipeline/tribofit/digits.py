"""Numbers as text, with no more digits than their intervals support."""

import math
from collections.abc import Callable
from typing import NamedTuple

SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_DIGITS_WITHOUT_INTERVAL = 3
_NO_BREAK = "\N{NO-BREAK SPACE}"


class _Rounded(NamedTuple):
    """The number `units` × 10^`place`, whose last digit is the last that means something."""

    units: int
    place: int

    @property
    def exponent(self) -> int:
        return len(str(abs(self.units))) - 1 + self.place


def format_number(value: float, digits: int = _DIGITS_WITHOUT_INTERVAL) -> str:
    """A number with no interval: a count in full, anything else to `digits` significant digits.

    >>> format_number(0.0099311), format_number(3.0676e-8), format_number(3601)
    ('0.00993', '3.07 × 10⁻⁸', '3601')
    """
    if not math.isfinite(value):
        return str(value).replace("inf", "∞")
    if abs(value) < 1e-290:  # rounding would overflow
        return "0"
    if value == int(value) and abs(value) < 1e5:
        return _digits(_Rounded(int(value), 0), 0)
    units, place = _round(value, _exponent(float(f"{value:.{digits}g}")) - digits + 1)
    while units % 10 == 0 and abs(units * 10.0**place - value) <= 1e-9 * abs(value):
        units, place = units // 10, place + 1  # a stated 0.3 is not 0.300
    return _alone(_Rounded(units, place))


def format_bounds(low: float | None, high: float | None) -> str:
    """An interval that may lack a bound, or a value to set its digits by."""
    least, most = (
        None if bound is None else _alone(_round(bound, _exponent(bound) - 1, outwards))
        for bound, outwards in ((low, _down), (high, _up))
    )
    if least and most:
        return f"{least} to {most}"
    return f"at least {least}" if least else f"at most {most}" if most else ""


def format_with_interval(
    value: float, low: float, high: float, most_digits: int
) -> tuple[str, str]:
    """The half-width sets the last digit. Bounds are rounded outwards, never to look tighter."""
    nearer = min(abs(value - low), abs(high - value)) or high - low
    # A lopsided interval is judged by its nearer bound, or the value would be rounded onto it.
    doubt = min((high - low) / 2, 3 * nearer)
    place = max(_last_place(doubt), _exponent(value or doubt) - most_digits + 1)
    one_sign = low > 0 or high < 0

    def rounded(number: float, direction: Callable[[float], int]) -> _Rounded:
        # A bound far from the value, as a lognormal life has, needs only its own two digits.
        own = max(place, _exponent(abs(number - value) or doubt) - 1)
        return _round(number, min(own, _exponent(number) - 1) if one_sign else own, direction)

    middle, least, most = rounded(value, round), rounded(low, _down), rounded(high, _up)
    exponents = [number.exponent for number in (middle, least, most) if number.units]
    power = _power(exponents[0])
    if max(exponents) - min(exponents) > 3:
        return _alone(middle), f"{_alone(least)} to {_alone(most)}"
    interval = f"{_digits(least, power)} to {_digits(most, power)}"
    if power:
        interval = f"({interval}){_times(power)}"
    return _digits(middle, power) + _times(power), interval


def _last_place(uncertainty: float) -> int:
    """Two digits of an uncertainty that starts with 1, 2 or 3, and one of any other."""
    exponent = _exponent(uncertainty)
    return exponent - 1 if float(f"{uncertainty:e}"[:4]) < 4 else exponent


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)) + 1e-12) if value else 0


def _down(value: float) -> int:
    return math.floor(value + 1e-6)


def _up(value: float) -> int:
    return math.ceil(value - 1e-6)


def _round(value: float, place: int, direction: Callable[[float], int] = round) -> _Rounded:
    return _Rounded(direction(value / 10.0**place), place)


def _power(exponent: int) -> int:
    return 0 if -3 <= exponent <= 5 else exponent


def _alone(number: _Rounded) -> str:
    if not number.units:
        return "0"
    power = _power(number.exponent)
    return _digits(number, power) + _times(power)


def _digits(number: _Rounded, power: int) -> str:
    place = number.place - power
    value = number.units * 10.0**place
    # Spaces group the thousands, as half the world reads a comma as the decimal mark.
    grouping = "," if abs(value) >= 1e4 else ""
    return f"{value:{grouping}.{max(-place, 0)}f}".replace(",", _NO_BREAK).replace("-", "−")


def _times(power: int) -> str:
    return f" × 10{str(power).translate(SUPERSCRIPT)}" if power else ""
