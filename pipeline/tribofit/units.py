"""Units at the edges: text such as "50 um" becomes a float in SI, and stays one."""

from __future__ import annotations

import math
import re
import unicodedata
from functools import cache
from typing import TYPE_CHECKING, Any

from tribofit.errors import StudyError

if TYPE_CHECKING:
    import pint

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.DOTALL)
_POWER_TOWER = re.compile(r"(\^|\*\*)[\s(+-]*(\d{3}|[\d.]+[\s)]*(\^|\*\*))")
_LEADING_FACTOR = re.compile(r"(?:-?1e[-+]?\d\d?|-1)(?: |$)")
_LONGEST_UNIT = 40
_STRAY_SIGN = re.compile(r"[^\w\s*/^().%‰°+-]")  # pint skips it: a garbled µm, "?m", would be m

# pint's name of a unit, and how labs write it in their languages.
_SPELLINGS = {
    "s": "sec secs Sek Sekunde Sekunden с сек seg 秒",
    "ms": "msec мс 毫秒",
    "min": "mins Min Minute Minuten хв мин 分 分钟",
    "h": "hr hrs Std Stunde Stunden год ч час часы часов godz 小时",
    "day": "Tag Tage діб доба дні сут дни 天",
    "year": "Jahr Jahre рік роки років лет",
    "m": "Meter м 米",
    "km": "км 千米 公里",
    "cm": "см 厘米",
    "mm": "мм 毫米",
    "um": "μm мкм 微米",
    "nm": "нм 纳米",
    "N": "Newton Newtons Н 牛 牛顿",
    "mN": "мН 毫牛",
    "kN": "кН 千牛",
    "kgf": "kp кгс кГс",
    "gf": "гс",
    "kg": "кг 千克 公斤",
    "g": "gm gms Gramm г гр 克",
    "mg": "мг 毫克",
    "ug": "μg мкг",
    "Pa": "Па",
    "kPa": "кПа",
    "mPa": "мПа",
    "MPa": "МПа 兆帕",
    "GPa": "ГПа",
    "bar": "бар",
    "(N*m)": "Nm Нм",
    "(N*cm)": "Ncm Нсм",
    "(N*mm)": "Nmm Нмм",
    "(mN*m)": "mNm",
    "(kN*m)": "kNm кНм",
    "rev": "U Umdr tr об obr giri rot 转",
    "rpm": "RPM Upm",
    "Hz": "Гц 赫兹",
    "rad": "рад",
    "deg": "Grad град",
    "degC": "摄氏度",
    "K": "К",
    "W": "Вт",
    "kW": "кВт",
    "J": "Дж",
    "V": "Volts В",
    "l": "л",
    "ml": "мл",
    "cSt": "сСт",
}
SPELLINGS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
UNIT_WORD = re.compile(r"[^\W\d_]+")
PLAIN_DIGITS = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹−–", "-+0123456789--")
_DEGREES = re.compile(r"(?:[°º˚]|deg(?:rees?)?|grad|град|^[oо0])[ ._]*([cсf])\b", re.IGNORECASE)


class UnitError(StudyError):
    """A unit is unknown, missing or of the wrong dimension."""


@cache
def _registry() -> pint.UnitRegistry:
    import pint

    registry: pint.UnitRegistry
    try:  # parsing the definitions takes a third of a second
        registry = pint.UnitRegistry(cache_folder=":auto:")
    except Exception:  # no folder to write to, or an entry that was cut short
        registry = pint.UnitRegistry()
    registry.define("@alias turn = rev")
    return registry


def plain_notation(unit: str) -> str:
    """`unit` with its powers, products and degree signs as pint reads them."""
    text = re.sub("[⁻⁰¹²³⁴-⁹]+", lambda power: "^" + power[0].translate(PLAIN_DIGITS), unit)
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).strip()
    text = _DEGREES.sub(lambda degrees: "degF" if degrees[1] in "fF" else "degC", text)
    text = re.sub(r"[·⋅∙•×]|(?<=[NН])[.-](?=[mмck])|(?<=Pa)\.(?=s)", "*", re.sub("[−–]", "-", text))
    if "-1" in text:  # m.s-1, mm3N-1m-1
        text = re.sub(r"(?<=\w)\.(?=[^\W\d])|(?<=[123])(?=[^\W\d_])", "*", text)
    return re.sub(r"(?<=[^\W\d_])(?:(-?[123])\b|\.)", lambda m: f"^{m[1]}" if m[1] else "", text)


def respell(unit: str) -> str:
    """A unit as a lab writes it, in the spelling that pint knows.

    >>> respell("мм³/(Н·м)"), respell("U/min"), respell("mm3/Nm")
    ('mm^3/(N*m)', 'rev/min', 'mm^3/(N*m)')
    """
    text = UNIT_WORD.sub(lambda word: SPELLINGS.get(word[0], word[0]), plain_notation(unit))
    return re.sub(r"^\(([^()]*)\)$", r"\1", text)


def _parse(unit: str) -> pint.Unit:
    # pint evaluates what it parses, so a tower of powers would never return.
    spelt = respell(unit)
    if len(unit) > _LONGEST_UNIT or _POWER_TOWER.search(spelt) or _STRAY_SIGN.search(spelt):
        raise UnitError(f"'{unit[:_LONGEST_UNIT]}' is not a unit.")
    try:
        return _registry().parse_units(spelt)
    except Exception as error:  # pint's parser lets errors of many types through
        raise UnitError(f"'{unit}' is not a unit that tribofit knows.") from error


def _angle_power(unit: pint.Unit) -> float:
    return dict((1.0 * unit).to_root_units().unit_items()).get("radian", 0)


def without_unit(header: str) -> str:
    """A header as a formula can spell it: "T [K]" is T."""
    return re.sub(r"\s*[\[(,].*", "", header).strip()


def split_factor(unit: str) -> tuple[float, str]:
    """The power of ten, or the -1, that a unit may start with, and the rest.

    >>> split_factor("1e-3 g"), split_factor("1e6"), split_factor("1/min")
    ((0.001, 'g'), (1000000.0, '1'), (1.0, '1/min'))
    """
    factor = _LEADING_FACTOR.match(unit)
    return (float(factor[0]), unit[factor.end() :] or "1") if factor else (1.0, unit)


def power_text(number: float) -> str:
    """A power of ten as it stands before a unit. Any other number is written in full.

    >>> power_text(1), power_text(0.0001), power_text(-1000), power_text(2.5)
    ('1', '1e-4', '-1e3', '2.5')
    """
    digits, exponent = f"{number:e}".split("e")
    is_power = abs(float(digits)) == 1 and int(exponent)
    return f"{float(digits):g}e{int(exponent)}" if is_power else f"{number:g}"


@cache
def conversion(unit: str, target: str) -> tuple[float, float]:
    """`scale` and `offset` such that a value in `target` is `scale * value + offset`.

    A rate with no angle in it (Hz, 1/min) counts revolutions.

    >>> round(conversion("Hz", "rad/s")[0], 4), conversion("degC", "K")
    (6.2832, (1.0, 273.15))
    """
    (factor, bare), (divisor, bare_target) = split_factor(unit), split_factor(target)
    if factor != 1 or divisor != 1:
        scale, offset = conversion(bare, bare_target)
        return scale * factor / divisor, offset / divisor
    source, wanted = _parse(unit), _parse(target)
    if source.dimensionality != wanted.dimensionality:
        raise UnitError(f"'{unit}' cannot be converted to {target}.")
    quantity = _registry().Quantity
    offset = float(quantity(0.0, source).to(wanted).magnitude)
    scale = float(quantity(1.0, source).to(wanted).magnitude) - offset
    if offset:
        return round(scale, 12), offset
    turns = _angle_power(wanted) - _angle_power(source)
    if turns and wanted.dimensionality != _parse("Hz").dimensionality:
        raise UnitError(f"'{unit}' cannot be converted to {target}.")
    return scale * math.tau**turns, 0.0


def convert(values: Any, unit: str, target: str) -> Any:
    """A number or an array, from `unit` to `target`."""
    scale, offset = conversion(unit, target)
    return scale * values + offset


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit in text such as "50 um"."""
    match = _QUANTITY.fullmatch(text.replace("−", "-"))
    if match is None or not math.isfinite(float(match[1])):
        raise UnitError(f"'{text}' does not start with a number.")
    if re.match(r"[,'.]?\d(?!\s*/)|,", match[2]):
        raise UnitError(f"Write the number in '{text}' with a decimal point and no other marks.")
    return float(match[1]), match[2]


def to_si(value: object, target: str) -> float:
    """`value` as a float in the SI unit `target`; "1" stands for a pure number.

    >>> to_si("2 kN", "N")
    2000.0
    """
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise UnitError(f'Expected a quantity such as "1 {target}", not {value!r}.')
    number, unit = split_quantity(str(value))
    if not unit and target != "1":
        raise UnitError(f'{value} needs a unit, as in "{value} {target}".')
    return convert(number, unit, target) if unit else number
