"""Readings that several columns give together: a mean of repeats, or a loss between weighings."""

import re

import numpy as np

from tribofit.channels import RATES, WEAR, kind_of
from tribofit.describing.bodies import part_bodies
from tribofit.describing.choosing import a_little_lighter
from tribofit.describing.match import Match
from tribofit.describing.options import DescribeOptions
from tribofit.describing.repeats import (
    mean_of,
    means_of_repeats,
    names_each_row,
    stated_mean,
    unmarked,
    with_unnamed,
)
from tribofit.measurement import remark
from tribofit.notes import Note
from tribofit.readers.export import Field
from tribofit.readers.options import WEIGHINGS
from tribofit.units import convert
from tribofit.vocabulary.header_units import unit_for
from tribofit.vocabulary.headers import LOOSE, Meaning, read_header
from tribofit.vocabulary.names import (
    AFTER_WORDS,
    BEFORE_WORDS,
    MEAN_WORDS,
    NAMES,
    RESISTANCE_NAMES,
    words_of,
)

_COMPOUND = re.compile(r"^(anfang|ende?)s?(?=masse|gewicht)")
_NUMBERED = re.compile(r"(?:(?:mass|weight) )?[mw] ?([012if])")


def combined_readings(
    matches: list[Match],
    options: DescribeOptions,
    notes: list[Note],
    *,
    name_a_lone_body: bool = True,
) -> list[Match]:
    """One more column for each such reading, and for each that is also one body's."""
    made = _losses_between_weighings(matches, options, notes)
    made += means_of_repeats(matches, options, notes)
    if not any(kind_of(match.meaning.channel or "") in (*WEAR, *RATES) for match in matches + made):
        made += [rate for match in matches if (rate := _rate_from_resistance(match))]
    return made + part_bodies(matches + made, name_a_lone_body=name_a_lone_body)


def _rate_from_resistance(match: Match) -> Match | None:
    """A wear resistance, as in m/mm³, is the reciprocal of a wear rate."""
    name, unit, values = match.meaning.name, match.meaning.unit, match.field.values
    if (power := match.meaning.power) and power.is_part_of_unit:
        name, unit = read_header(power.rest).name, power.unit
    above, _, below = (unit or "").partition("/")
    if name not in RESISTANCE_NAMES or not isinstance(values, np.ndarray) or not below:
        return None
    values = np.where(values > 0, values, np.nan) * 10.0 ** (power.exponent if power else 0)
    unit = f"{below}/({above.strip('()')})"
    if match.origin == "stated" or not (
        rate := next((r for r in RATES if unit_for(unit, r)), None)
    ):
        return None
    match.set_aside()
    field = Field(f"1 / {match.field.header}", 1 / values, 0)
    meaning = Meaning(rate, unit, rate, LOOSE)
    return Match(
        field, meaning, "it is the reciprocal of the wear resistance", made_of=(match.field,)
    )


def _losses_between_weighings(
    matches: list[Match], options: DescribeOptions, notes: list[Note]
) -> list[Match]:
    """The mass loss of each body that was weighed before and after."""
    if options.columns_by_key().keys() & WEIGHINGS:
        loss = _loss(*(stated_mean(matches, key) for key in WEIGHINGS))
        loss.state("mass_loss")
        return [loss]
    masses = [m for m in matches if not m.field.is_text and m.suits("mass")]
    if len(masses) < 2 or options.stated_columns().get("mass_loss") is False:
        return []
    given = {m.body for m in matches if m.meaning.channel == "mass_loss" and not m.field.is_empty}
    bodies = dict.fromkeys(match.body for match in masses)
    losses: list[Match] = []
    for body in bodies:
        if body in given or (given and (body is None or (None in given and len(bodies) < 3))):
            continue
        own = [match for match in masses if match.body == body and not match.meaning.is_spread]
        before, after = _weighing(own, BEFORE_WORDS), _weighing(own, AFTER_WORDS)
        if before and after:
            repeats = (with_unnamed(one, matches, "mass") for one in (before, after))
            loss = _loss(*(mean_of(found, "mass") if found[1:] else found[0] for found in repeats))
        elif (pair := _numbered_weighings(own)) and names_each_row(matches):
            loss = _loss(*pair)
            finding = f"The mass loss was taken as {loss.field.header}."
            remedy = "If these are no weighings, state `columns = { mass_loss = false }`."
            notes.append(remark("column-guessed", finding, remedy, on="mass_loss"))
        else:
            continue
        losses.append(loss)
        for match in own:
            if match.field in loss.made_of and match.meaning.rank >= 0:
                match.set_aside()
    return losses


def _weighing(masses: list[Match], moments: frozenset[str]) -> Match | None:
    """The one weighing at that moment, or the mean of several."""
    found = []
    for match in masses:
        words = words_of(_COMPOUND.sub(r"\1 ", match.meaning.name))
        is_mass = any(word in ("m", "w", "wt") or "mass" in NAMES.get(word, {}) for word in words)
        if (is_mass or len(words) == 1 + bool(match.body)) and moments.intersection(words):
            found.append(match)
    found = [m for m in found if MEAN_WORDS.intersection(words_of(m.meaning.name))] or found
    if len(found) > 1 and len({unmarked(match.meaning.name) for match in found}) == 1:
        return mean_of(found, "mass") if unmarked(found[0].meaning.name)[1] else None
    return found[0] if len(found) == 1 else None


def _numbered_weighings(masses: list[Match]) -> tuple[Match, Match] | None:
    """m1 and m2, or Wi and Wf, where the second is always a little lighter."""
    marks = {m: mark[1] for m in masses if (mark := _NUMBERED.fullmatch(m.meaning.name))}
    if list(marks.values()) not in (["0", "1"], ["1", "2"], ["i", "f"], ["0", "f"]):
        return None
    before, after = marks
    is_loss = a_little_lighter(before, after)
    return (before, after) if len(is_loss) > 1 and is_loss.all() else None


def _loss(before: Match, after: Match) -> Match:
    unit, other_unit = (str(match.unit_as("mass")) for match in (before, after))
    first, last = before.field, after.field
    loss = first.numbers - convert(last.numbers, other_unit, unit)
    return Match(
        Field(f"{first.header} − {last.header}", loss, 0),
        Meaning("mass loss", unit, "mass_loss"),
        "the part was weighed before and after",
        made_of=(*(before.made_of or [first]), *(after.made_of or [last])),
    )
