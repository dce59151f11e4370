"""Quantities as text, with no more digits than their intervals support."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from tribofit.report.trade import SUPERSCRIPT, Unit, trade_unit
from tribofit.results import Quantity

UNKNOWN = "unknown"
_DIGITS_WITHOUT_INTERVAL = 3
_MOST_DIGITS = 8
_NO_BREAK = "\N{NO-BREAK SPACE}"


class Shown(NamedTuple):
    """A quantity in words. `interval` is empty where none is known."""

    value: str
    interval: str
    unit: str

    @property
    def amount(self) -> str:
        return self.value if self.value == UNKNOWN else with_unit(self.value, self.unit)

    @property
    def bounds(self) -> str:
        return self.interval and with_unit(self.interval, self.unit)

    def __str__(self) -> str:
        return f"{self.amount} (95 %: {self.bounds})" if self.interval else self.amount


class _Rounded(NamedTuple):
    """The number `units` × 10^`place`, whose last digit is the last that means something."""

    units: int
    place: int

    @property
    def exponent(self) -> int:
        return len(str(abs(self.units))) - 1 + self.place


def format_quantity(quantity: Quantity, name: str = "") -> str:
    """A result in the trade's unit, with its 95 % interval. `name` helps to choose the unit.

    >>> format_quantity(Quantity(value=3905772, low=3.1e6, high=4.9e6, unit="s"), "life_time")
    '1080 h (95 %: 860 to 1370 h)'
    """
    return str(show(quantity, unit_for([quantity], name)))


def unit_for(quantities: Iterable[Quantity], name: str) -> Unit:
    """One trade unit for quantities that are to be read side by side."""
    unit, size = None, 0.0
    for quantity in quantities:
        unit = unit or quantity.unit
        size = max(size, abs(quantity.value or quantity.high or quantity.low or 0.0))
    return trade_unit(unit, name, size)


def with_unit(number: str, symbol: str) -> str:
    return number + symbol if symbol in ("", "°") else f"{number} {symbol}"


def in_unit(value: float | None, unit: Unit) -> float | None:
    if value is None:
        return None
    shown = value * unit.scale + unit.offset
    # Nothing real lies at the ends of the floats, where rounding would overflow.
    return 0.0 if abs(shown) < 1e-290 else shown if abs(shown) < 1e290 else None


def show(quantity: Quantity, unit: Unit, most_digits: int = _MOST_DIGITS) -> Shown:
    value, low, high = (in_unit(v, unit) for v in (quantity.value, quantity.low, quantity.high))
    if value is None or low is None or high is None:
        text, interval = UNKNOWN if value is None else format_number(value), _open(low, high)
    elif high - low <= 1e-12 * abs(value):  # a result that the calibration does not touch
        text, interval = format_number(value), ""
    else:
        text, interval = _with_interval(value, low, high, most_digits)
    if unit.symbol == "%" and text.partition(".")[0] == "100" and value and 99.9 < value < 100:
        text = "> 99.9"  # rounding must not promise certain survival, or a machine with no loss
    return Shown(text, interval, unit.symbol)


def format_number(value: float, digits: int = _DIGITS_WITHOUT_INTERVAL) -> str:
    """A number with no interval: a count in full, anything else to `digits` significant digits.

    >>> format_number(0.0099311), format_number(3.0676e-8), format_number(3601)
    ('0.00993', '3.07 × 10⁻⁸', '3601')
    """
    if value == int(value) and abs(value) < 1e5:
        return _digits(_Rounded(int(value), 0), 0)
    units, place = _round(value, _exponent(value) - digits + 1)
    while units % 10 == 0 and abs(units * 10.0**place - value) <= 1e-9 * abs(value):
        units, place = units // 10, place + 1  # a stated 0.3 is not 0.300
    return _alone(_Rounded(units, place))


def _open(low: float | None, high: float | None) -> str:
    """An interval that may lack a bound, or a value to set its digits by."""
    least, most = (
        None if bound is None else _alone(_round(bound, _exponent(bound) - 1, outwards))
        for bound, outwards in ((low, _down), (high, _up))
    )
    if least and most:
        return f"{least} to {most}"
    return f"at least {least}" if least else f"at most {most}" if most else ""


def _with_interval(value: float, low: float, high: float, most_digits: int) -> tuple[str, str]:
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
