"""One question on all the columns that a wear law needs, so that one answer is enough."""

import re

from tribofit.channels import WEAR
from tribofit.measurement import Measurement
from tribofit.notes import as_note

_COLUMNS = re.compile(r"`columns = \{ (.+?) \}`\.")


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
    lacking = [as_note(unresolved[c]) for c in needed if c in unresolved and not table.has(c)]
    offers = {note: _COLUMNS.search(note.remedy) for note in lacking if "column" in note.numbers}
    asked = {note: found for note, found in offers.items() if found}
    if len(asked) < 2:
        return
    finding = " ".join(note.finding for note in asked)
    remedy = f"If they do, state `columns = {{ {', '.join(keys[1] for keys in asked.values())} }}`."
    remedy += "".join(note.remedy[keys.end() :].removesuffix(hint) for note, keys in asked.items())
    for channel, why in unresolved.items():
        if why in asked:
            unresolved[channel] = as_note(why).but(finding=finding, remedy=remedy + hint)
