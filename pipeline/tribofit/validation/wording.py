"""Values and places as notes and errors spell them."""

import math
from collections.abc import Sequence

from tribofit.channels import CHANNELS
from tribofit.measurement import Column

# SI unit -> the trade's unit, with its size and its zero in SI.
_TRADE_UNITS = {
    "K": ("°C", 1.0, 273.15),
    "rad/s": ("rpm", math.tau / 60, 0.0),
    "Pa": ("MPa", 1e6, 0.0),
    "m^2": ("mm²", 1e-6, 0.0),
    "m^3": ("mm³", 1e-9, 0.0),
    "m^2/s": ("cSt", 1e-6, 0.0),
    "1": ("", 1.0, 0.0),
}
_LINES_SHOWN = 5


def show(channel: str, value: float | str) -> str:
    """A condition, or a channel's value in SI, in the trade's unit.

    >>> show("temperature", 423.15), show("track_radius", 0.022), show("material", "PPS")
    ('150 °C', '22 mm', "'PPS'")
    """
    if isinstance(value, str):
        return f"'{value}'"
    si_unit = (CHANNELS[channel].unit if channel in CHANNELS else None) or "1"
    unit, size, zero = _TRADE_UNITS.get(si_unit, (si_unit, 1.0, 0.0))
    if unit == "m" and channel != "distance":
        unit, size = "mm", 1e-3
    elif unit == "s" and 120 <= value < 1e6:
        unit, size = "min", 60.0
    return f"{_digits((value - zero) / size)} {unit}".strip()


def show_cell(channel: str, column: Column, value: float) -> str:
    """A channel's value in SI, as its column writes it."""
    if column.unit is None:
        return show(channel, value)
    unit = "" if column.unit == "1" else column.unit
    return f"{(value - column.offset) / column.scale:.6g} {unit}".strip()


def show_lines(lines: Sequence[int]) -> str:
    """The first few of some lines of a file.

    >>> show_lines([7]), show_lines(range(1, 9))
    ('line 7', 'lines 1, 2, 3, 4, 5 and 3 more')
    """
    shown = ", ".join(str(line) for line in lines[:_LINES_SHOWN])
    if len(lines) == 1:
        return f"line {shown}"
    hidden = len(lines) - _LINES_SHOWN
    return f"lines {shown} and {hidden} more" if hidden > 0 else f"lines {shown}"


def _digits(value: float) -> str:
    return f"{float(f'{value:.4g}'):g}"
