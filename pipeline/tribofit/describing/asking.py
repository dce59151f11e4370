"""One question on all the columns that a wear law needs, so that one answer is enough."""

import re

from tribofit.channels import WEAR
from tribofit.measurement import Measurement
from tribofit.notes import as_note, listed

# The two parts of a note of `choosing` on a column that may hold a channel.
_FINDING = re.compile(r"Columns? (.+ may hold .+), but \w+ names? leaves? that open\.(.*)")
_REMEDY = re.compile(r"If \w+ do(?:es)?, state `columns = \{ (.+?) \}`\.( If each .+?`\.)?")
_SETTINGS = ("load", "distance", "time", "speed")


def ask_together(table: Measurement, hint: str = "") -> None:
    """Makes one note of those on the wear, the load and the distance. `hint` ends its remedy.

    This comes last, as what is stated or derived needs no column.
    """
    unresolved = table.unresolved
    has_wear = any(map(table.has, WEAR))
    wear = [name for name in ("wear_volume", *WEAR) if name in unresolved and not has_wear]
    if not (wear or has_wear):
        return
    needed = [*wear[:1], "load", "distance"]
    if unresolved.get("distance") in [unresolved.get(name, "") for name in ("time", "speed")]:
        needed[-1:] = ["time", "speed"]  # they give the distance
    asked: dict[str, tuple[str, re.Match[str], re.Match[str]]] = {}
    for channel in needed:
        note = as_note(unresolved.get(channel, ""))
        finding, remedy = _FINDING.fullmatch(note.finding), _REMEDY.match(note.remedy)
        if finding and remedy and not table.has(channel):
            asked.setdefault(note, (channel, finding, remedy))
    if len(asked) < 2:
        return
    channels, findings, remedies = zip(*asked.values(), strict=True)
    text = "The names of several columns leave open what they hold."
    text += "".join(f" {found[1]}.{found[2]}" for found in findings)
    advice = f"If they do, state `columns = {{ {', '.join(found[1] for found in remedies)} }}`."
    advice += remedies[0][2] or ""
    settings = listed([name for name in channels if name in _SETTINGS])
    advice += f" With no column, {settings} can be stated with `conditions`."
    for channel, why in unresolved.items():
        if why in asked:
            unresolved[channel] = as_note(why).but(finding=text, remedy=advice + hint)
