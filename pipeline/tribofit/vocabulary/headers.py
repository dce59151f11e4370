"""What a column's header says: a channel, a unit, and perhaps a label such as "A1" or "10 N"."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from tribofit.channels import CHANNELS, LOSSES, RATES
from tribofit.vocabulary import names
from tribofit.vocabulary.header_units import (
    is_clock_format,
    is_unit,
    readings,
    unit_for,
    without_markup,
)
from tribofit.vocabulary.names import (
    BODY_WORDS,
    LINK_WORDS,
    NAMES,
    SYMBOLS,
    body_in,
    fold,
    words_of,
)
from tribofit.vocabulary.powers import Power, per_cycles, power_in

_LONGEST_HEADER = 120
_LONGEST_NAME = 5  # words
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\}")
_BEFORE_UNIT = re.compile(r"(?i) (?:in|en|em|w) |\s*[,;/_]\s*|\s+|(?=[°%℃])")
_QUANTITY = re.compile(r"(?<![^\W_])(\d+(?:[.,]\d+)?) ?([^\W\d_][^\s,;_()\[\]]*|°[CС])")
_CODE = re.compile(r"[^\W\d_]{0,2}\d{1,3}[^\W\d_]?|[^\W\d_]")
_GAS_PRESSURE = re.compile("(?i)bar|бар|hpa|torr|atm")
_PLUS_MINUS = re.compile(r"(?:±|\+ ?/ ?-|\+-)(?! ?\d)")
_MEAN_AND_SPREAD = re.compile(rf"(?i)(mean|avg|average) ?{_PLUS_MINUS.pattern} ?[^\W\d][\w.]*")
_PER_LOAD_AND_DISTANCE = re.compile(r"m\^3\b.*(N|kgf)")
_WIDE_SIGNS = str.maketrans("（）［］【】〔〕，／；", "()[][][],/;")
# Headers that are a unit and nothing else, and the channel that they then name.
_UNIT_NAMES = {"rpm": "rotational_speed"} | dict.fromkeys(
    ("seconds", "minutes", "hours", "days", "years", "sekunden", "minuten", "stunden"), "time"
)
# The unit tells these apart, whichever of them the name says.
_ALIKE = {
    "wear_depth": ("wear_rate", "wear_per_time"),
    "wear_volume": ("volume_wear_rate", "volume_wear_per_time", "specific_wear_rate"),
    "mass_loss": ("mass_wear_rate", "mass_wear_per_time", "specific_mass_wear_rate"),
    **dict.fromkeys(RATES, RATES),
}
# What a scar is, by the body that it is on.
_SCARS = {
    ("scar_width", "ball"): "scar_diameter",
    ("scar_width", "pin"): "scar_diameter",
    ("scar_width", "disc"): "track_width",
    ("scar_width", "flat"): "track_width",
    ("scar_diameter", "block"): "scar_width",
    ("track_width", "block"): "scar_width",
    ("groove_area", "pin"): "contact_area",
}
_SIZELESS = {"scar", "wear scar"}  # only a symbol beside it says which size is meant
UNITLESS = {"friction_coefficient", "signed_friction", "cycles", "step"}
UNITLESS |= {name for name in CHANNELS if name.endswith(("poisson", "archard_coefficient"))}
_NEVER_LABELLED = {"cycles", "step", "specimen", "material", "lubricant"}
LOOSE = 3  # the rank of a header that has more words than a known name
_RESERVE = 6  # that of a set value


class Meaning(NamedTuple):
    """`channel` is set where the header settles it; else `maybe` has those that it suggests."""

    name: str  # folded, without the unit
    unit: str | None = None  # as written
    channel: str | None = None
    rank: int = 0
    maybe: tuple[str, ...] = ()
    label: str = ""  # what tells this column from others of its kind
    exact: bool = True  # every word of the header was understood
    is_radius: bool = False  # though the channel is a diameter
    is_spread: bool = False  # a standard deviation or an error
    power: Power | None = None  # of ten, which may multiply or divide

    @property
    def channels(self) -> tuple[str, ...]:
        """All that it holds or may hold."""
        return (self.channel, *self.maybe) if self.channel else self.maybe

    def may_be(self, *channels: str) -> bool:
        return any(channel in channels for channel in self.channels)


class _Name(NamedTuple):
    ranks: dict[str, int]  # of the channels that it may mean
    label: str = ""
    exact: bool = True
    is_radius: bool = False


def _plain_signs(text: str) -> str:
    text = re.sub(r"∥|(?<= )(//|\|\|)(?= |$)", " parallel ", text).replace("⊥", " perpendicular ")
    return without_markup(text).translate(_WIDE_SIGNS)


def bare_unit(text: str) -> str:
    """A cell of a row of units, without its brackets."""
    text = _plain_signs(text).strip()
    match = _BRACKETS.fullmatch(text)
    return (match[match.lastindex or 0] if match else text).strip()


def _splits(header: str) -> Iterator[tuple[str, str, bool]]:
    """Each way to part a name from a unit, and whether the header marks that as a unit."""
    for match in reversed(list(_BRACKETS.finditer(header))):
        inside = bare_unit(match[0]).removeprefix("in ")
        before = header[: match.start()]
        if re.match(r"\^?-1|⁻¹", header[match.end() :]) or (
            before.rstrip().endswith("/") and is_unit(re.split("[ ,]", before)[-1] + match[0])
        ):
            continue  # the end of a unit such as mm³/(N·m) or mm³·(N·m)⁻¹
        if is_unit(inside) or (match[0][0] == "[" and not _QUANTITY.fullmatch(inside)):
            yield f"{before} {header[match.end() :]}", inside, True
            return
    for match in _BEFORE_UNIT.finditer(header):
        name, rest = header[: match.start()], header[match.end() :]
        if name and rest and not rest.isdigit() and is_unit(rest):
            yield name, rest, bool(match[0].strip())
    if match_ := re.fullmatch(r"(.+)\(([^()]+)\)", header):
        if _QUANTITY.fullmatch(match_[2]):  # a label after the unit, as in "Wear/mg (20 N)"
            for name, unit, is_marked in _splits(match_[1].strip()):
                yield f"{name} {match_[2]}", unit, is_marked
        # A rarer unit, which pint may know.
        yield match_[1], match_[2], bool(re.search(r"/ ?\d* ?cycle", match_[2]))


def joined_header(upper: str, lower: str) -> str:
    """One header from a merged one and a cell below it. A unit with no brackets goes to the end.

    >>> joined_header("Scar (mm)", "X"), joined_header("Scar diameter / mm", "X")
    ('Scar (mm) X', 'Scar diameter X (mm)')
    """
    plain, unit = f"{upper} {lower}", read_header(upper).unit
    if not unit or read_header(plain).unit:
        return plain
    moved = (f"{name.strip()} {lower} ({own})" for name, own, _ in _splits(upper))
    return next((header for header in moved if read_header(header).unit == unit), plain)


def _find_name(name: str) -> _Name:
    found = _known_name(name)
    if not (body := body_in(name)):
        return found
    rest = [word for word in map(fold, words_of(name)) if word not in {*BODY_WORDS, *LINK_WORDS}]
    if kind := names.PROPERTIES.get(" ".join(rest)):
        return _Name({f"{body}_{kind}": 0})
    if body in ("disc", "flat") and "scar_diameter" in found.ranks:  # a track's width or diameter
        return found._replace(ranks={"track_width": LOOSE}, exact=False)
    return found._replace(ranks={_SCARS.get((c, body), c): r for c, r in found.ranks.items()})


def _known_name(name: str) -> _Name:
    folded = fold(name)
    if folded in NAMES:
        return _Name(NAMES[folded], is_radius=folded in names.RADIUS_NAMES)
    quantity = next((m for m in _QUANTITY.finditer(name) if readings(m[2])), None)
    if quantity:
        name = name.replace(quantity[0], " ")
    tokens = [token for token in words_of(name) if fold(token) not in LINK_WORDS]
    words = [fold(token) for token in tokens]
    for size in range(min(len(words), _LONGEST_NAME), 0, -1):
        for start in range(len(words) - size + 1):
            phrase = " ".join(words[start : start + size])
            if phrase not in NAMES or "specimen" in NAMES[phrase]:
                continue
            others = tokens[:start] + tokens[start + size :]
            label, exact = _read_others(others, NAMES[phrase])
            label = f"{label} {quantity[0]}".strip() if quantity else label
            channels = [c for c in NAMES[phrase] if not (label and c in _NEVER_LABELLED)]
            if not exact and (last := NAMES.get(" ".join(words[start + size :]))):
                return _Name(last, label, exact=False)  # a "Scar depth" is a depth
            is_radius = phrase in names.RADIUS_NAMES
            if phrase in _SIZELESS and label.isalpha() and len(label) == 1:  # "Scar r", "Scar h"
                is_radius, exact = label in "rR", exact and label.casefold() in "rdxyøφф"
            # "Wear 2" is as good as "Wear", but "Wear, filtered" comes second.
            is_loose = len(others) > len(label.split()) or (bool(others) and not label)
            worse = LOOSE * is_loose if names.RESERVE_WORDS.isdisjoint(words) else _RESERVE
            ranks = {channel: NAMES[phrase][channel] + worse for channel in channels}
            return _Name(ranks, label, exact, is_radius)
    return _Name({})


def _read_others(tokens: list[str], channels: dict[str, int]) -> tuple[str, bool]:
    """The label among the words beside a name, and whether none of them alters its meaning."""
    others = [t for t in tokens if not channels.keys() & NAMES.get(fold(t), {}).keys()]
    label = [token for token in others if fold(token) not in names.NEUTRAL_WORDS]
    is_loss = "mass" not in channels and not channels.keys().isdisjoint(LOSSES)
    if is_loss and not names.INTERVAL_WORDS.isdisjoint(map(fold, label)):
        label = [token for token in label if fold(token) not in {"per", *names.INTERVAL_WORDS}]
    if any(
        names.CHINESE.match(token) and fold(token) not in names.SPECIMEN_WORDS for token in label
    ):
        return " ".join(label), False  # one character is a word, and no symbol
    if label in (["s"], ["u"]) and "friction_coefficient" in channels:
        return label[0], False  # static, or a standard deviation, or an uncertainty
    if len(label) == 1 and len(label[0]) == 1 and not label[0].isdigit():
        return ("" if channels.keys() & _NEVER_LABELLED else label[0]), True  # perhaps a symbol
    named = len(label) == 2 and fold(label[0]) in names.SPECIMEN_WORDS
    exact = all(fold(token) in names.SPECIMEN_WORDS or _CODE.fullmatch(token) for token in label)
    return " ".join(label), named or exact


def _with_unit(name: str, unit: str) -> Meaning:
    folded = fold(name)
    found = _Name(SYMBOLS[folded]) if folded in SYMBOLS else _find_name(name)
    ranks, label, exact, is_radius = found
    suited = [c for c in ranks if unit_for(unit, c) or (c == "time" and is_clock_format(unit))]
    if not suited and folded not in SYMBOLS and readings(unit) != ("1",):
        alike = {rate: rank for c, rank in ranks.items() for rate in _ALIKE.get(c, ())}
        suited = [rate for rate in alike if unit_for(unit, rate)]
        ranks = alike if suited else ranks
    if not suited and "specific_wear_rate" in ranks and readings(unit) == ("1",):
        suited, ranks = (
            ["archard_coefficient"],
            {"archard_coefficient": 1},
        )  # "Wear coefficient [-]"
    if not suited and _PER_LOAD_AND_DISTANCE.search(unit_for(unit, "specific_wear_rate") or ""):
        suited, ranks, label = ["specific_wear_rate"], {"specific_wear_rate": LOOSE}, ""
        exact = exact or len(words_of(name)) == 1  # nothing else has this unit
    if (
        suited == ["pressure"]
        and (_GAS_PRESSURE.search(unit) or re.search(r"\babs", folded))
        and not re.search("[ck]onta[ck]?t|контакт|接触", folded)
    ):
        exact = False  # of the air or the oil, more likely than of the contact
    if suited and exact:
        return Meaning(folded, unit, suited[0], ranks[suited[0]], (), label, is_radius=is_radius)
    if readings(unit) == ("1",) and (plain := _without_unit(name)).channel:
        return plain
    maybe = () if folded in SYMBOLS else tuple(ranks if exact else suited)
    return Meaning(folded, unit, None, 0, maybe, label, exact, is_radius)


def _without_unit(header: str) -> Meaning:
    folded = fold(header)
    if folded in _UNIT_NAMES:
        return Meaning(folded, folded, _UNIT_NAMES[folded], 1)
    if folded in SYMBOLS:
        return Meaning(folded, maybe=("time",) if folded == "t" else ())
    ranks, label, exact, is_radius = _find_name(header)
    needs_none = [c for c in ranks if c in UNITLESS or CHANNELS[c].unit is None]
    if exact and needs_none and (len(ranks) == 1 or "cycles" in ranks):
        return Meaning(folded, None, needs_none[0], ranks[needs_none[0]], (), label)
    is_unit_alone = len(header) > 3 and not ranks and readings(header)  # "microns"
    unit = header if is_unit_alone else None
    return Meaning(folded, unit, None, 0, tuple(ranks), label, exact, is_radius)


@lru_cache(maxsize=4096)
def read_header(header: str, unit: str | None = None) -> Meaning:
    """The meaning of `header`. A `unit` from elsewhere takes the place of the header's own.

    >>> read_header("Шлях тертя, км")[1:3], read_header("wear_mg")[1:3]
    (('км', 'distance'), ('mg', 'mass_loss'))
    >>> read_header("磨损率（×10⁻⁴ mm³/m）")[1:3]
    ('1e-4 mm³/m', 'volume_wear_rate')
    """
    with suppress(UnicodeError):  # "Âµm": UTF-8 that a spreadsheet took for its code page
        header = header.encode("cp1252").decode()
    header = " ".join(unicodedata.normalize("NFC", _plain_signs(header)).split())
    if len(header) > _LONGEST_HEADER:
        return Meaning(fold(header[:_LONGEST_HEADER]), unit)
    header = _MEAN_AND_SPREAD.sub(r"\1", header)  # the cells of "mean ± SD" start with the mean
    meaning = _scaled(header, unit) or _unscaled(header, unit)
    if meaning.may_be(*_ALIKE) and per_cycles(f"({unit})" if unit else header):
        return Meaning(meaning.name, maybe=RATES)
    if _is_spread(header, meaning):
        return Meaning(meaning.name, meaning.unit, is_spread=True)
    return meaning


def _is_spread(header: str, meaning: Meaning) -> bool:
    words = words_of(meaning.name)
    if meaning.unit and not meaning.may_be("time"):
        words.append(meaning.unit.casefold())  # "Std" is also the German hour
    is_sigma = "σ" in words and meaning.channel not in ("pressure", "yield_stress")
    return is_sigma or bool(_PLUS_MINUS.search(header)) or not names.SPREAD_WORDS.isdisjoint(words)


def _scaled(header: str, unit: str | None) -> Meaning | None:
    """Where the header or its unit has a power of ten."""
    if unit and (power := power_in(f"({unit})")):
        rest = _unscaled(header, bare_unit(power.rest) or "1")
    elif power := power_in(header):
        rest = _unscaled(power.rest, unit)
    else:
        return None
    if power.is_part_of_unit and (rest.channel or (rest.maybe and not rest.exact)):
        return rest._replace(unit=f"1e{power.exponent} {rest.unit or ''}".strip())
    power = power._replace(unit=rest.unit)
    return rest._replace(
        name=fold(header), unit=None, channel=None, maybe=rest.channels, power=power
    )


def _unscaled(header: str, unit: str | None) -> Meaning:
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
    if unit and fold(header) not in _UNIT_NAMES:
        return _with_unit(header, unit)
    return _without_unit(header)
