"""What a column's header says: a channel, a unit, and perhaps a label such as "A1" or "10 N"."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from tribofit.channels import CHANNELS
from tribofit.vocabulary.header_units import is_clock_format, is_unit, readings, unit_for
from tribofit.vocabulary.names import NAMES, NEUTRAL_WORDS, SPECIMEN_WORDS, SYMBOLS, fold

_LONGEST_HEADER = 120
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\}")
_BEFORE_UNIT = re.compile(r"(?i) in |\s*[,;/_]\s*|\s+|(?=[°%])")
_QUANTITY = re.compile(r"(?<![^\W_])(\d+(?:[.,]\d+)?) ?([^\W\d_][^\s,;_()\[\]]*|°[CС])")
_CODE = re.compile(r"[^\W\d_]{0,2}\d{1,3}[^\W\d_]?|[^\W\d_]")
# "Δm·10³, g" may hold thousands of grams or thousandths, as the author's school has it.
POWER_OF_TEN = re.compile(
    r"(?:(?<![^\W_])[xх]|[×*·⋅∙]) ?10+(?: ?\^? ?[-−]?\d\b|[⁻²³⁴-⁹]+|\b)"
    r"|\b10(?:\^[-−]?\d+|[⁻²³⁴-⁹]+)|\b1e-?\d\b|\b(?:тыс|тис|млн)\b\.?"
)
_GAS_PRESSURE = re.compile("(?i)bar|бар|hpa|torr|atm")
_WIDE_BRACKETS = str.maketrans("（）［］，", "()[],")
_UNIT_NAMES = {
    "time": {"seconds", "minutes", "hours", "days", "years", "sekunden", "minuten", "stunden"},
    "rotational_speed": {"rpm"},
}
UNITLESS = {"friction_coefficient", "signed_friction", "cycles", "step"}
_NEVER_LABELLED = {"cycles", "step", "specimen", "material", "lubricant"}
LOOSE = 3  # the rank of a header that has more words than a known name


class Meaning(NamedTuple):
    """`channel` is set where the header settles it; else `maybe` has those that it suggests."""

    name: str  # folded, without the unit
    unit: str | None = None  # as written
    channel: str | None = None
    rank: int = 0
    maybe: tuple[str, ...] = ()
    label: str = ""  # what tells this column from others of its kind
    exact: bool = True  # every word of the header was understood


def bare_unit(text: str) -> str:
    """A cell of a row of units, without its brackets."""
    match = _BRACKETS.fullmatch(text.strip())
    return (match[match.lastindex or 0] if match else text).strip()


def _splits(header: str) -> Iterator[tuple[str, str, bool]]:
    """Each way to part a name from a unit, and whether the header marks that as a unit."""
    for match in reversed(list(_BRACKETS.finditer(header))):
        inside = bare_unit(match[0]).removeprefix("in ")
        if is_unit(inside) or (match[0][0] == "[" and not _QUANTITY.fullmatch(inside)):
            yield f"{header[: match.start()]} {header[match.end() :]}", inside, True
            return
    for match in _BEFORE_UNIT.finditer(header):
        name, rest = header[: match.start()], header[match.end() :]
        if name and rest and not rest.isdigit() and is_unit(rest):
            yield name, rest, bool(match[0].strip())
    if match_ := re.fullmatch(r"(.+)\(([^()]+)\)", header):  # a rarer unit, which pint may know
        yield match_[1], match_[2], False


def _find_name(name: str) -> tuple[dict[str, int], str, bool]:
    """The channels that `name` may mean with their ranks, its label, and if that is all of it."""
    folded = fold(name)
    if folded in NAMES:
        return NAMES[folded], "", True
    quantity = next((m for m in _QUANTITY.finditer(name) if readings(m[2])), None)
    if quantity:
        name = name.replace(quantity[0], " ")
    written = re.sub(r"(?<=[^\W\d_]{3})(?=\d)|(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)
    tokens = [token for token in re.findall(r"(?:[^\W_]|['’ʼ])+", written) if fold(token)]
    words = [fold(token) for token in tokens]
    for size in range(min(len(words), 4), 0, -1):
        for start in range(len(words) - size + 1):
            phrase = " ".join(words[start : start + size])
            if phrase not in NAMES or "specimen" in NAMES[phrase]:
                continue
            others = tokens[:start] + tokens[start + size :]
            label, exact = _read_others(others, NAMES[phrase])
            label = f"{label} {quantity[0]}".strip() if quantity else label
            channels = [c for c in NAMES[phrase] if not (label and c in _NEVER_LABELLED)]
            # "Wear 2" is as good as "Wear", but "Wear, filtered" comes second.
            is_loose = len(others) > len(label.split()) or not label
            return {c: NAMES[phrase][c] + LOOSE * is_loose for c in channels}, label, exact
    return {}, "", True


def _read_others(tokens: list[str], channels: dict[str, int]) -> tuple[str, bool]:
    """The label among the words beside a name, and whether none of them alters its meaning."""
    others = [t for t in tokens if not channels.keys() & NAMES.get(fold(t), {}).keys()]
    label = [token for token in others if fold(token) not in NEUTRAL_WORDS]
    if len(label) == 1 and len(label[0]) == 1 and not label[0].isdigit():
        return ("" if channels.keys() & _NEVER_LABELLED else label[0]), True  # perhaps a symbol
    named = len(label) == 2 and fold(label[0]) in SPECIMEN_WORDS
    exact = all(fold(token) in SPECIMEN_WORDS or _CODE.fullmatch(token) for token in label)
    return " ".join(label), named or exact


def _with_unit(name: str, unit: str) -> Meaning:
    folded = fold(name)
    ranks, label, exact = (SYMBOLS[folded], "", True) if folded in SYMBOLS else _find_name(name)
    suited = [c for c in ranks if unit_for(unit, c) or (c == "time" and is_clock_format(unit))]
    if (
        suited == ["pressure"]
        and _GAS_PRESSURE.search(unit)
        and not re.search("[ck]onta[ck]t|контакт", folded)
    ):
        exact = False  # of the air or the oil, more likely than of the contact
    if suited and exact:
        return Meaning(folded, unit, suited[0], ranks[suited[0]], (), label)
    if readings(unit) == ("1",) and (plain := _without_unit(name)).channel:
        return plain
    maybe = () if folded in SYMBOLS else tuple(ranks if exact else suited)
    return Meaning(folded, unit, None, 0, maybe, label, exact)


def _without_unit(header: str) -> Meaning:
    folded = fold(header)
    for channel, names in _UNIT_NAMES.items():
        if folded in names:
            return Meaning(folded, folded, channel, 1)
    if folded in SYMBOLS:
        return Meaning(folded, maybe=("time",) if folded == "t" else ())
    ranks, label, exact = _find_name(header)
    needs_none = [c for c in ranks if c in UNITLESS or CHANNELS[c].unit is None]
    if exact and needs_none and (len(ranks) == 1 or "cycles" in ranks):
        return Meaning(folded, None, needs_none[0], ranks[needs_none[0]], (), label)
    unit = header if len(header) > 3 and not ranks and readings(header) else None  # "microns"
    return Meaning(folded, unit, None, 0, tuple(ranks), label, exact)


@lru_cache(maxsize=4096)
def read_header(header: str, unit: str | None = None) -> Meaning:
    """The meaning of `header`. A `unit` from elsewhere takes the place of the header's own.

    >>> read_header("Шлях тертя, км")[1:3], read_header("wear_mg")[1:3]
    (('км', 'distance'), ('mg', 'mass_loss'))
    """
    with suppress(UnicodeError):  # "Âµm": UTF-8 that a spreadsheet took for its code page
        header = header.encode("cp1252").decode()
    header = " ".join(header.translate(_WIDE_BRACKETS).split())
    if len(header) > _LONGEST_HEADER:
        return Meaning(fold(header[:_LONGEST_HEADER]), unit)
    if POWER_OF_TEN.search(header):
        rest = read_header(POWER_OF_TEN.sub(" ", header), unit)
        maybe = (rest.channel,) if rest.channel else rest.maybe
        return Meaning(fold(header), maybe=maybe, label=rest.label, exact=rest.exact)
    fallback = None
    for name, own, is_marked in _splits(header):
        own = "mN" if own == "MN" and header.isupper() else own
        meaning = _with_unit(name, own)
        # After a mere blank, "um" is a unit, but the A of "Sample A" and "min" may not be.
        is_sure = is_marked or (len(own) > 1 and readings(own) and own not in ("in", "min"))
        if meaning.channel or (is_sure and not name[-1:].isdigit()) or is_marked:
            meaning = _with_unit(name, unit) if unit else meaning
            if meaning.channel:
                return meaning
            fallback = fallback or meaning
    if fallback:
        return fallback
    if unit and not any(fold(header) in names for names in _UNIT_NAMES.values()):
        return _with_unit(header, unit)
    return _without_unit(header)
