"""Readings that several columns give together: a mean of repeats, or a loss between weighings."""

import re

import numpy as np

from tribofit.channels import WEAR
from tribofit.describing.match import Match
from tribofit.describing.options import DescribeOptions
from tribofit.measurement import remark
from tribofit.notes import Note
from tribofit.readers.export import Field
from tribofit.units import conversion
from tribofit.vocabulary.header_units import unit_for
from tribofit.vocabulary.headers import Meaning, read_header
from tribofit.vocabulary.names import AFTER_WORDS, BEFORE_WORDS, NAMES

_WHICH = re.compile(
    r"\b(?:[xy]|[dw]?\d|parallel|perpendicular|major|minor|horizontal|vertical)\b"
    r"|(?<=[a-z]{3})\d$"
)
_COMPOUND = re.compile(r"^(anfang|ende?)s?(?=masse|gewicht)")
_MOST_UNEVEN = 2.0  # columns further apart than this factor are not of one scar


def combined_readings(
    matches: list[Match], options: DescribeOptions, notes: list[Note]
) -> list[Match]:
    """One more column for each such reading."""
    losses = _loss_between_weighings(matches)
    return losses + _mean_of_measurements(matches + losses, options, notes)


def _mean_of_measurements(
    matches: list[Match], options: DescribeOptions, notes: list[Note]
) -> list[Match]:
    """The mean of a scar or a track that was measured several times."""
    means = []
    for channel in ("scar_diameter", "track_width"):
        found = [] if channel in options.stated_columns() else _measurements(matches, channel)
        if len(found) < 2:
            continue
        units = [str(unit_for(match.meaning.unit or "", channel)) for match in found]
        scales = [[conversion(unit, units[0])[0]] for unit in units]
        sizes = np.ma.masked_invalid(np.array([match.field.values for match in found]) * scales)
        if (sizes.max(axis=0) > _MOST_UNEVEN * sizes.min(axis=0)).mean() > 0.5:
            continue
        source = "mean of " + " and ".join(f"'{match.field.header}'" for match in found)
        remedy = f'If each is a specimen, state `wide = "{channel}"`.'
        finding = f"The {source} was taken as {channel}."
        notes.append(remark("readings-averaged", finding, remedy, on=channel))
        field = Field(source, sizes.mean(axis=0).filled(np.nan), 0)
        meaning, parts = Meaning(channel, units[0], channel, rank=-1), tuple(m.field for m in found)
        means.append(Match(field, meaning, "the columns repeat one reading", made_of=parts))
    return means


def _measurements(matches: list[Match], channel: str) -> list[Match]:
    named, bare = [], []
    for match in matches:
        meaning, field = match.meaning, match.field
        if not match.suits(channel) or field.is_text or field.is_empty or meaning.rank < 0:
            continue
        rest, marks = _WHICH.subn("", meaning.name)
        if meaning.channel == channel and not marks and not meaning.rank:
            return []  # the table has the figure itself
        if marks and read_header(rest.strip(), meaning.unit).channel == channel:
            named.append(match)
        elif meaning.name in ("d1", "d2", "y"):
            bare.append(match)
    if named:  # as in "Scar diameter X", "Y"
        after = named[0].field.number + 1
        return named + [m for m in bare if len(named) == 1 and m.field.number == after]
    if channel != "scar_diameter" or any(match.meaning.channel in WEAR for match in matches):
        return []
    return [match for match in bare if match.meaning.name != "y"]


def _loss_between_weighings(matches: list[Match]) -> list[Match]:
    """The mass loss as one more column, if there is one weighing before and one after."""
    before, after = (_weighings(matches, words) for words in (BEFORE_WORDS, AFTER_WORDS))
    if len(before) != 1 or len(after) != 1:
        return []
    if any(match.meaning.channel == "mass_loss" and not match.field.is_empty for match in matches):
        return []
    (first, unit), (last, other_unit) = before[0], after[0]
    loss = np.asarray(first.values) - conversion(other_unit, unit)[0] * np.asarray(last.values)
    field = Field(f"{first.header} − {last.header}", loss, 0)
    meaning = Meaning("mass loss", unit, "mass_loss")
    return [Match(field, meaning, "the part was weighed before and after", made_of=(first, last))]


def _weighings(matches: list[Match], moments: frozenset[str]) -> list[tuple[Field, str]]:
    found = []
    for match in matches:
        unit = unit_for(match.meaning.unit or "", "mass")
        if not unit or match.field.is_text:
            continue
        words = _COMPOUND.sub(r"\1 ", match.meaning.name).split()
        is_mass = any(word == "m" or "mass" in NAMES.get(word, {}) for word in words)
        if is_mass and moments.intersection(words):
            found.append((match.field, unit))
    return found
