"""Units as headers write them: in any letter case, and to be told from ordinary words."""

import itertools
import re
from functools import lru_cache

from tribofit.channels import CHANNELS, RATES, kind_of
from tribofit.units import (
    SPELLINGS,
    UNIT_WORD,
    UnitError,
    conversion,
    plain_notation,
    power_text,
    respell,
    split_factor,
)

# pint takes almost any short word for a unit ("pin" is a picoinch), so only these count.
_COMMON = """
    s ms us min h d day year m km cm mm um nm Å angstrom in inch ft mil N mN cN daN kN uN kgf gf
    lbf lb g kg mg ug Pa kPa MPa GPa bar psi K degC degF rpm rps rev Hz kHz rad deg V mV A mA
    ohm W kW J kJ l ml cSt cP percent mPa
"""
_LONG_NAMES = {
    "s": "second seconds segundos secondi sn",
    "ms": "milliseconds",
    "min": "minute minutes minutos minuti dk dakika",
    "h": "hour hours horas ore saat",
    "day": "days",
    "year": "years yr",
    "m": "meters metre metres metros metri",
    "mm": "millimeter millimeters millimetre millimetres",
    "um": "micron microns micrometer micrometers micrometre micrometres",
    "nm": "nanometer nanometers nanometre nanometres",
    "angstrom": "angstroms",
    "inch": "inches",
    "g": "gram grams",
    "lb": "lbs",
    "uN": "μN",
    "us": "μs",
    "deg": "degree degrees",
    "degC": "C С Celsius",
    "degF": "F",
    "K": "Kelvin",
    "V": "volt",
    "m/s": "mps",
    "percent": "pct",
    "cm^3": "cc",
    "(N*km)": "Nkm",
    "(kgf/mm^2)": "HV HB",  # Vickers and Brinell numbers
}
_WORDS = (
    {word: word for word in _COMMON.split()}
    | {word: unit for unit, words in _LONG_NAMES.items() for word in words.split()}
    | SPELLINGS
)
_ANY_CASE: dict[str, list[str]] = {}
for _word, _unit in _WORDS.items():
    _ANY_CASE.setdefault(_word.casefold(), []).append(_unit)

_PURE_NUMBER = {"", "-", "--", "–", "—", "1", "/", "none", "unitless", "dimensionless", "б/р"}
_PURE_NUMBER |= {"отн. ед.", "відн. од.", "adim", "adim.", "adimensional", "无量纲"}
_FRICTION_SYMBOLS = {"μ", "mu", "cof"}  # as in "Friction [µ]"
_COUNTS = {"#", "n", "rev", "revs", "u", "lap", "laps", "cycle", "cycles", "count", "об", "цикл"}
_COUNTS |= {"r", "次", "转", "圈", "ciclos", "cicli", "obr"}
_CLOCK = re.compile(r"(?i)h+:m+(:s+)?(\.\w+)?|m+(in)?:s+(\.\w+)?")
_SHAPE = re.compile(r"(1 ?/ ?)?\(?w(\^-?\d)?( ?[*/ ] ?\(?w(\^-?\d)?\)?){0,3}\)?")
_PRODUCT_BELOW = re.compile(r"/ ?(\w+) ?[* ] ?(\w+)$")
_PER_MANY = re.compile(r"(.+/) ?\(?(10+) ?(\D+?)\)?")  # mg/1000 m
_WEIGHTS = {"kg": "kgf", "g": "gf", "lb": "lbf"}


def without_markup(text: str) -> str:
    r"""Origin and TeX spell raised, lowered and Greek letters in plain text.

    >>> without_markup(r"mm\+(3)"), without_markup(r"h\-(max) (\g(m)m)"), without_markup("$m^{2}$")
    ('mm^3', 'hmax (µm)', 'm^2')
    """
    if "\\" not in text and "^{" not in text:
        return text
    text = re.sub(r"\\g\(m\)|\\mu\b ?", "µ", text).replace("$", "")
    text = re.sub(r"\\\+\(([^()]*)\)|\^\{([^{}]*)\}", lambda m: f"^{m[1] or m[2]}", text)
    return re.sub(r"\\[-ib]\(([^()]*)\)", r"\1", text)


@lru_cache(maxsize=4096)
def readings(text: str) -> tuple[str, ...]:
    """The units that `text` may stand for, the likeliest first; none if it is no unit."""
    text = text.strip()
    if text.casefold() in _PURE_NUMBER:
        return ("1",)
    if text in ("%", "°") or re.fullmatch(r"(?i)% ?r\.?[hf]\.?", text):
        return ("deg",) if text == "°" else ("%",)
    if len(text) > 30:
        return ()
    notation = plain_notation(re.sub(r"(?i)[ _]per[ _]", "/", text))
    notation = re.sub(r"^([cm]?m)s(?=\^-1$)", r"\1*s", notation)  # nothing is per millisecond
    notation = re.sub(r"[ *]\(([^()]+)\)\^?-1$", r"/(\1)", notation)
    notation = re.sub(r"^r(?= ?[/*] ?min| min)", "rev", notation)
    notation = re.sub(r"(?<=[^\W\d_])\^\((-?\d)\)", r"^\1", notation)
    if "_" in notation:
        return readings(notation.replace("_", "/")) + readings(notation.replace("_", "*"))
    if not _SHAPE.fullmatch(UNIT_WORD.sub("w", notation)):
        return ()
    choices = [_meanings(word) for word in UNIT_WORD.findall(notation)]
    template = UNIT_WORD.sub("{}", notation)
    found = (respell(template.format(*words)) for words in itertools.product(*choices))
    units = [unit for unit in dict.fromkeys(found) if unit.count("(") == unit.count(")")]
    # Labs write mm³/N·m for mm³/(N·m).
    return (
        *units,
        *(_PRODUCT_BELOW.sub(r"/(\1*\2)", u) for u in units if _PRODUCT_BELOW.search(u)),
    )


def _meanings(word: str) -> list[str]:
    exact = [_WORDS[word]] if word in _WORDS else []
    return exact + _ANY_CASE.get(word.casefold(), [])


def is_unit(text: str) -> bool:
    return bool(readings(text) or is_clock_format(text)) or text.casefold() in _COUNTS


def is_clock_format(text: str) -> bool:
    return _CLOCK.fullmatch(text) is not None


@lru_cache(maxsize=4096)
def unit_for(text: str, channel: str) -> str | None:
    """pint's spelling of `text` as a unit of `channel`, or None if it cannot be one."""
    target = CHANNELS[channel].unit
    if target is None:
        return None
    factor, bare = split_factor(text)
    if factor != 1:
        unit = unit_for(bare, channel)
        return unit and f"{power_text(factor)} {unit}".removesuffix(" 1")
    if many := _PER_MANY.fullmatch(text):
        return unit_for(f"{power_text(1 / int(many[2]))} {many[1]}{many[3]}", channel)
    if channel in ("cycles", "step"):
        return "1" if text.casefold() in _COUNTS | _PURE_NUMBER else None
    if channel == "friction_coefficient" and text.casefold() in _FRICTION_SYMBOLS:
        return "1"
    for unit in readings(text) or (respell(text),):
        if target == "N":  # rigs that are loaded with weights log forces in grams
            unit = _WEIGHTS.get(unit, unit)
        if target in ("Pa", "Pa*s"):  # whichever way it is written
            unit = re.sub("^[mM]Pa", "MPa" if target == "Pa" else "mPa", unit)
        if unit in ("1", "%") and target != "1" and (unit, kind_of(channel)) != ("1", "wear_rate"):
            return None
        is_ratio = unit == "1" or "/" in unit or "^-" in unit
        if (kind_of(channel) in RATES and not is_ratio) or (target == "m^2" and is_ratio):
            continue  # mm³/m and mm² have one dimension, but only the first is a rate
        if kind_of(channel) in RATES:  # no wear is per millinewton alone
            unit = re.sub("/mN$", "/(m*N)", unit)
        try:
            conversion(unit, target)
        except UnitError:
            continue
        return unit
    return None


def plain_unit(text: str | None) -> str | None:
    """The unit of a column that is no channel, where it is a common one."""
    found = readings(text) if text else ()
    return found[0] if found and found[0] != "1" else None
