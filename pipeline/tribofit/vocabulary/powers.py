"""Powers of ten in headers, such as "(×10⁻⁴ mm³/m)" or "Δm·10³, g"."""

import re
from typing import NamedTuple

from tribofit.units import PLAIN_DIGITS
from tribofit.vocabulary.header_units import readings, unit_for

_TIMES = r"(?:(?<![^\W_])[xXх]|[xXх](?= ?10)|[×*·⋅∙])"
_POWER = re.compile(
    rf"(?P<times>{_TIMES} ?)?(?:"
    r"(?<![\d.,])10 ?(?:\^|\*\*) ?[({]?(?P<raised>[-−–+]?\d\d?)"
    r"(?:(?<=[({]\d)[)}]|(?<=[({].\d)[)}])?"
    r"|(?<![\d.,])10(?P<small>[⁻⁺]?[⁰¹²³⁴-⁹]{1,2})"
    r"|(?<![\d.,])10(?P<flat>[-−–]\d\d?)(?![\d.,])"
    r"|(?:(?<![^\W_])|(?<=[xX]))(?:10?[eE]|[eE](?=[-−+]))(?P<e>[-−+]?\d\d?)(?!\d)"
    r"|(?(times)(?:10(?P<run>[2-9])|1(?P<zeros>0+))(?![\d.,])|(?!))"
    r"|\b(?P<word>тыс|тис|млн)\b\.?"
    r")"
)
_UNIT_AFTER = re.compile(r"[ _*·⋅∙×,]*(?P<unit>(?:[^\[\]()]|\([^()]*\))+)(?P<end>[\])]?)")


_PER_CYCLES = re.compile(
    r"(?i)(?P<unit>[^\s\[(,/]+) ?(?:/| per ) ?\(?(?P<count>[^/()\[\]]{0,9}?) ?"
    r"(?:cycles?|cyc|revs?|laps?|zykl\w+|цикл\w*|ciclos?|(?P<million>mc))\b(?! ?/)"
)
_OTHER_THAN_WEAR = re.compile(r"(?i)[hkm]?pa|m?bar|torr|m?ol.*|m|m/s|s|hz|n|cyc.*|rev.*")


class PerCycles(NamedTuple):
    channel: str  # of the wear itself
    unit: str
    cycles: int


class Power(NamedTuple):
    exponent: int
    rest: str  # the header without it
    is_part_of_unit: bool  # so it multiplies; beside the name, some authors mean it to divide
    unit: str | None = None


def per_cycles(header: str) -> PerCycles | None:
    """
    >>> tuple(per_cycles("Wear rate [mm3/10^6 cycles]"))
    ('wear_volume', 'mm^3', 1000000)
    """
    if not (found := _PER_CYCLES.search(header)):
        return None
    count = found["count"].casefold().replace(",", "").replace(" ", "")
    if power := power_in(count):
        cycles = 10**power.exponent
    elif count.isdecimal():
        cycles = int(count)
    else:
        cycles = {"": 1, "k": 10**3, "m": 10**6, "million": 10**6}.get(count, 0)
    for channel in ("wear_depth", "wear_volume", "mass_loss"):
        if cycles >= 1 and (unit := readings(found["unit"]) and unit_for(found["unit"], channel)):
            if power_in(header[: found.start("count")]):
                return None  # it may multiply or divide
            return PerCycles(channel, unit, cycles * (10**6 if found["million"] else 1))
    return None


def power_in(header: str) -> Power | None:
    """
    >>> power_in("k (×10⁻⁶ mm³/Nm)")[:3], power_in("Δm·10³, g")[:3]
    ((-6, 'k (mm³/Nm)', True), (3, 'Δm , g', False))
    """
    if not (found := _POWER.search(header)):
        return None
    before, after = header[: found.start()], header[found.end() :]
    following = _UNIT_AFTER.match(after)
    has_unit = following is not None and readings(following["unit"]) not in ((), ("1",))
    is_marked = before.rstrip().endswith((*"([,/", " in", " en"))
    if found["flat"] and not (found["times"] or (is_marked and has_unit)):
        return None  # such as the specimen "10-2"
    if written := found["raised"] or found["small"] or found["flat"] or found["e"] or found["run"]:
        exponent = int(written.translate(PLAIN_DIGITS))
    else:
        exponent = len(found["zeros"]) if found["zeros"] else 6 if found["word"] == "млн" else 3
    # "(×10³ g)" is also written for grams that were multiplied by 1000. "10E-6" may be 1e-5.
    # But nobody counts in thousandths of a µm³.
    is_tiny = following is not None and readings(following["unit"])[:1] in (("um^2",), ("um^3",))
    is_plain = (exponent < 0 or is_tiny or not found["times"]) and not re.search("10[eE]", found[0])
    if following and has_unit and is_marked and is_plain and not _POWER.search(after):
        return Power(exponent, before + after[following.start("unit") :], True)
    rest = re.sub(r"[(\[]\s*[)\]]|(?<=[(\[])\s+[,*·]?", "", f"{before} {after}")
    return Power(exponent, rest.strip(), False)


def power_of_caption(text: str) -> int:
    """The exponent in a line that may scale a table's wear, or else 0.

    >>> [power_of_caption(text) for text in ("All × 10^-6", "Vacuum 10⁻⁵ Pa", "At 2x10^5 cycles")]
    [-6, 0, 0]
    """
    found = _POWER.search(text := text[:200])
    if not found or not (power := power_in(text)) or found["e"] or found["word"]:
        return 0
    is_number = re.search(r"(?<![^\s:=(])[\d.,]+ ?$", text[: found.start()]) and found["times"]
    word = re.match(r" ?([^\s,;)\]]*)", text[found.end() :])
    is_of_other = word and _OTHER_THAN_WEAR.fullmatch(word[1])
    is_scale = power.exponent < 0 or (found["times"] and not (found["zeros"] or found["run"]))
    return power.exponent if is_scale and not (is_number or is_of_other) else 0
