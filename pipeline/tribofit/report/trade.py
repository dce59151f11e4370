"""The trade's units: which one a quantity is shown in, given its SI unit, its name and its size."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from tribofit.digits import SUPERSCRIPT
from tribofit.units import UnitError, conversion


class Unit(NamedTuple):
    """A shown value is `scale * value + offset`."""

    symbol: str
    scale: float = 1.0
    offset: float = 0.0


# From which size on, in SI, each unit is used.
Ladder = tuple[tuple[float, Unit], ...]

_HOURS = Unit("h", 1 / 3600)
_WEAR_PER_DISTANCE = Unit("µm/km", 1e9)

# A word in a quantity's name can overrule the usual choice for its unit. The first match counts.
_BY_NAME: tuple[tuple[str, str, Ladder], ...] = (
    ("s", r"life|b\d+|inspection", ((0, Unit("s")), (360, _HOURS))),
    ("1", r"wear rate", ((0, _WEAR_PER_DISTANCE),)),
    (
        "1",
        r"efficiency|loss ratio|probability|survival|reliability|risk|share|ripple|fluctuation"
        r"|(?<!before )(?<!after )change|humidity|slide roll ratio|s 0",
        ((0, Unit("%", 100)),),
    ),
    ("K", r"width|rise|difference|residuals?|activation|amplitude", ((0, Unit("K")),)),
    ("1/Pa", r"viscosity", ((0, Unit("1/GPa", 1e9)),)),
    ("m", r"film|roughness", ((0, Unit("nm", 1e9)), (1e-6, Unit("µm", 1e6)))),
    ("m^2", r"k", ((0, Unit("mm³/m", 1e9)),)),  # a wear law's volume per distance
    ("rad", r"phase", ((0, Unit("rad")),)),
)

_BY_UNIT: dict[str, Ladder] = {
    "1/Pa": ((0, Unit("mm³/(N·m)", 1e9)),),
    "m": (
        (0, Unit("µm", 1e6)),
        (1e-3, Unit("mm", 1e3)),
        (1, Unit("m")),
        (1e4, Unit("km", 1e-3)),
    ),
    "m/m": ((0, _WEAR_PER_DISTANCE),),
    "m/s": ((0, Unit("µm/h", 3.6e9)), (1e-6, Unit("mm/s", 1e3)), (1e-2, Unit("m/s"))),
    "m^2": ((0, Unit("µm²", 1e12)), (1e-8, Unit("mm²", 1e6))),
    "m^3": ((0, Unit("mm³", 1e9)),),
    "m^3/m": ((0, Unit("mm³/m", 1e9)),),
    "m^3/s": ((0, Unit("mm³/h", 3.6e12)),),
    "m^3/J": ((0, Unit("mm³/J", 1e9)),),
    "m^2/s": ((0, Unit("mm²/s", 1e6)),),
    "kg": ((0, Unit("mg", 1e6)), (1e-3, Unit("g", 1e3)), (1, Unit("kg"))),
    "kg/m": ((0, Unit("mg/km", 1e9)),),
    "kg/(N*m)": ((0, Unit("mg/(N·m)", 1e6)),),
    "kg/s": ((0, Unit("mg/h", 3.6e9)),),
    "s": ((0, Unit("s")), (7200, _HOURS)),
    "rad": ((0, Unit("°", 180 / math.pi)),),
    "rad/s": ((0, Unit("rpm", 60 / math.tau)),),
    # What lies below 150 K is a difference or a cryogenic test: both are given in kelvin.
    "K": ((0, Unit("K")), (150, Unit("°C", 1, -273.15))),
    "N": ((0, Unit("N")), (1e4, Unit("kN", 1e-3))),
    "N*m": ((0, Unit("N·m")), (1e4, Unit("kN·m", 1e-3))),
    "Pa": ((0, Unit("kPa", 1e-3)), (1e4, Unit("MPa", 1e-6)), (1e10, Unit("GPa", 1e-9))),
    "Pa*m/s": ((0, Unit("MPa·m/s", 1e-6)),),
    "Pa*s": ((0, Unit("mPa·s", 1e3)),),
    "W": ((0, Unit("W")), (1e4, Unit("kW", 1e-3))),
    "J": ((0, Unit("J")), (1e4, Unit("kJ", 1e-3)), (3.6e6, Unit("kWh", 1 / 3.6e6))),
}

_SYMBOLS = {"um": "µm", "degC": "°C", "degF": "°F", "deg": "°", "percent": "%"}


def trade_unit(unit: str | None, name: str, size: float) -> Unit:
    """The unit in which to show values of up to about `size`.

    >>> trade_unit("m", "wear_depth", 3e-5).symbol, trade_unit("s", "life_time", 4e6).symbol
    ('µm', 'h')
    """
    ladder = _ladder(unit, name)
    for threshold, choice in reversed(ladder):
        if size >= threshold:
            return choice
    return ladder[0][1]


def with_power(unit: Unit, size: float, plain_from: float = 1e-3) -> Unit:
    """`unit`, with a power of ten if values of about `size` in SI need one.

    >>> with_power(Unit("mm³", 1e9), 4e-16).symbol
    '10⁻⁷ mm³'
    """
    size *= unit.scale
    if unit.offset or plain_from <= size < 1e6 or not 1e-200 < size < 1e200:
        return unit
    power = math.floor(math.log10(size))
    symbol = f"10{str(power).translate(SUPERSCRIPT)} {unit.symbol}".strip()
    return Unit(symbol, unit.scale / 10.0**power)


@lru_cache(maxsize=1024)
def _ladder(unit: str | None, name: str) -> Ladder:
    words = re.sub(r"[\W_]+", " ", name.lower())
    for si, pattern, ladder in _BY_NAME:
        if unit == si and re.search(rf"\b({pattern})\b", words):
            return ladder
    return _BY_UNIT.get(unit or "", ((0, own_unit(unit)),))


@lru_cache(maxsize=1024)
def own_unit(unit: str | None) -> Unit:
    """`unit` unconverted, and typeset.

    >>> own_unit("kg*m^2").symbol, own_unit("um/h").symbol, own_unit("1").symbol
    ('kg·m²', 'µm/h', '')
    """
    if unit in (None, "1", "dimensionless"):
        return Unit("")
    text = re.sub(r"(?:\^|\*\*)(-?\d+)(?![\d.])", lambda m: m[1].translate(SUPERSCRIPT), unit or "")
    text = re.sub(r"[A-Za-z]+", lambda word: _SYMBOLS.get(word[0], word[0]), text)
    return Unit(text.replace("*", "·"))


@lru_cache(maxsize=1024)
def without_unit(header: str, unit: str | None) -> str:
    """A column's header, for where its unit is shown anyway.

    >>> without_unit("Wear (µm)", "um"), without_unit("Wear (left)", "um")
    ('Wear', 'Wear (left)')
    """
    match = re.fullmatch(r"(.+?)\s*(?:\[(.*)\]|\((.*)\)|, (.*))", header)
    if match is None or unit is None:
        return header
    is_unit = match[2] is not None or own_unit(match[3] or match[4]) == own_unit(unit)
    return match[1] if is_unit else header


@lru_cache(maxsize=1024)
def chosen_unit(unit: str | None, display: str) -> Unit:
    """`display`, where values in `unit` can be converted to it; otherwise `unit` itself."""
    if unit is None or unit == display:
        return own_unit(display)
    symbol = own_unit(display).symbol
    # The usual choices are at hand, which spares the second that pint takes to load.
    ladders = [_BY_UNIT.get(unit, ()), *(ladder for si, _, ladder in _BY_NAME if si == unit)]
    for ladder in ladders:
        for _, choice in ladder:
            if choice.symbol == symbol:
                return choice
    try:
        return Unit(symbol, *conversion(unit, display))
    except UnitError:
        return own_unit(unit)
