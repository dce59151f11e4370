"""Tables that give each specimen's mass before and after its test."""

import re

import numpy as np

from tribofit.readers.header_units import unit_for
from tribofit.readers.headers import Meaning
from tribofit.readers.matching import Match
from tribofit.readers.table import Field
from tribofit.readers.vocabulary import AFTER_WORDS, BEFORE_WORDS, NAMES
from tribofit.units import conversion

_COMPOUND = re.compile(r"^(anfang|ende?)s?(?=masse|gewicht)")


def loss_between_weighings(matches: list[Match]) -> list[Match]:
    """The mass loss as one more column, if there is one weighing before and one after."""
    before, after = (_weighings(matches, words) for words in (BEFORE_WORDS, AFTER_WORDS))
    if len(before) != 1 or len(after) != 1:
        return []
    if any(match.meaning.channel == "mass_loss" and not match.field.is_empty for match in matches):
        return []
    (first, unit), (last, other_unit) = before[0], after[0]
    loss = np.asarray(first.values) - conversion(other_unit, unit)[0] * np.asarray(last.values)
    field = Field(f"{first.header} − {last.header}", loss, len(matches) + 1)
    return [Match(field, Meaning("mass loss", unit, "mass_loss"))]


def _weighings(matches: list[Match], moments: frozenset[str]) -> list[tuple[Field, str]]:
    found = []
    for match in matches:
        words = _COMPOUND.sub(r"\1 ", match.meaning.name).split()
        is_mass = any(word == "m" or "mass" in NAMES.get(word, {}) for word in words)
        unit = unit_for(match.meaning.unit or "", "mass")
        if is_mass and unit and not match.field.is_text and moments.intersection(words):
            found.append((match.field, unit))
    return found
