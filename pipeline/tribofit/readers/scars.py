"""Tables that give a scar or a track as several measurements of it."""

import re

import numpy as np

from tribofit.readers.header_units import unit_for
from tribofit.readers.headers import Meaning, read_header
from tribofit.readers.matching import Match
from tribofit.readers.options import ReadOptions
from tribofit.readers.table import Field
from tribofit.units import conversion

_WHICH = re.compile(
    r"\b(?:[xy]|[dw]?\d|parallel|perpendicular|major|minor|horizontal|vertical)\b"
    r"|(?<=[a-z]{3})\d$"
)
_WEAR = {"wear_depth", "wear_volume", "mass", "mass_loss", "scar_diameter", "track_width"}
_MOST_UNEVEN = 2.0  # columns further apart than this factor are not of one scar


def mean_of_measurements(
    matches: list[Match], options: ReadOptions, notes: list[str]
) -> list[Match]:
    """One more column for a scar or a track that was measured several times: the mean."""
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
        notes.append(
            f"The {source} was taken as {channel}. If each is a specimen, state "
            f'`wide = "{channel}"`.'
        )
        field = Field(source, sizes.mean(axis=0).filled(np.nan), len(matches) + 1)
        means.append(Match(field, Meaning(channel, units[0], channel, rank=-1)))
    return means


def _measurements(matches: list[Match], channel: str) -> list[Match]:
    named, bare = [], []
    for match in matches:
        meaning, field = match.meaning, match.field
        if field.is_text or field.is_empty or not meaning.unit or meaning.rank < 0:
            continue
        rest, marks = _WHICH.subn("", meaning.name)
        if meaning.channel == channel and not marks and not meaning.rank:
            return []  # the table has the figure itself
        if marks and read_header(rest.strip(), meaning.unit).channel == channel:
            named.append(match)
        elif meaning.name in ("d1", "d2", "y") and match.suits(channel):
            bare.append(match)
    if named:  # as in "Scar diameter X", "Y"
        after = named[0].field.number + 1
        return named + [m for m in bare if len(named) == 1 and m.field.number == after]
    if channel != "scar_diameter" or any(match.meaning.channel in _WEAR for match in matches):
        return []
    return [match for match in bare if match.meaning.name != "y"]
