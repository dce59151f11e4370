"""Quantities as text, in the trade's units and with their intervals."""

from collections.abc import Iterable
from typing import NamedTuple

from tribofit.digits import format_bounds, format_number, format_with_interval
from tribofit.report.trade import Unit, trade_unit
from tribofit.results import Quantity

UNKNOWN = "unknown"
_MOST_DIGITS = 8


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
        text, interval = (
            UNKNOWN if value is None else format_number(value),
            format_bounds(low, high),
        )
    elif high - low <= 1e-12 * abs(value):  # a result that the calibration does not touch
        text, interval = format_number(value), ""
    else:
        text, interval = format_with_interval(value, low, high, most_digits)
    if unit.symbol == "%" and text.partition(".")[0] == "100" and value and 99.9 < value < 100:
        text = "> 99.9"  # rounding must not promise certain survival, or a machine with no loss
    return Shown(text, interval, unit.symbol)
