"""How amounts and sources are written in the notes of a forecast."""

import math

from tribofit.digits import format_number
from tribofit.notes import Note

ZERO_CELSIUS = 273.15
_DISPLAY = {"Pa": (1e-6, "MPa"), "m^2/s": (1e6, "cSt"), "1": (1.0, "")}


def shown(value: float, unit: str | None) -> str:
    """An amount for a sentence."""
    if unit == "m" and value >= 1e4:
        return f"{format_number(value / 1e3)} km"
    if unit == "m" and 0 < abs(value) < 1e-3:
        return f"{format_number(value * 1e6)} µm"
    scale, symbol = _DISPLAY.get(unit or "1", (1.0, unit or ""))
    return f"{format_number(value * scale)} {symbol}".rstrip()


def per_cent(share: float) -> str:
    return f"{format_number(100 * share, 2)} %" if share >= 0.001 else "under 0.1 %"


def celsius(kelvin: float) -> str:
    return f"{kelvin - ZERO_CELSIUS:.0f} °C"


def rpm(speed: float, digits: int = 3) -> str:
    """The number alone."""
    return format_number(speed * 60 / math.tau, digits)


def about(source: str, note: Note) -> Note:
    """`note`, after a few words that say where it comes from or applies."""
    return note.but(finding=f"{source}. {note.finding}")
