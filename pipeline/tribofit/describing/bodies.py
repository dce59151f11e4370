"""Whose wear, density or hardness a column holds, where its header names a body."""

from dataclasses import replace

import numpy as np

from tribofit.channels import BODIES, LOSSES, MARKS, OF_BODY, RATES
from tribofit.describing.match import STATED, Match
from tribofit.measurement import Measurement
from tribofit.vocabulary.headers import Meaning
from tribofit.vocabulary.names import body_in

_PROPERTIES = ("density", "hardness")  # of the wearing body, unless a body is named
_KINDS = (*LOSSES, *RATES, *_PROPERTIES)


def part_bodies(matches: list[Match], *, name_a_lone_body: bool = False) -> list[Match]:
    """Gives each body a channel of its own where two have a column of one kind.

    A lone body keeps the plain channel. Returns second matches for columns that have both.
    """
    filled = [
        m
        for m in matches
        if m.meaning.channel in _KINDS and not (m.field.is_text or m.field.is_empty)
    ]
    worn = {m.body for m in filled if m.meaning.channel in (*LOSSES, *RATES)} - {None}
    second = []
    for kind in dict.fromkeys(match.meaning.channel for match in filled):
        claims = [match for match in filled if match.meaning.channel == kind]
        owners = {match.body for match in claims}
        is_property = kind in _PROPERTIES
        is_lone = len(owners) == 1 and not (is_property and worn - owners)
        for match in (match for match in claims if match.body):
            own = match.meaning._replace(channel=f"{match.body}_{kind}")
            if not is_lone and match.meaning.rank != STATED:
                match.meaning = own
            elif is_property or name_a_lone_body or not is_lone:
                second.append(_second(match, own))
    return second


def _second(match: Match, meaning: Meaning) -> Match:
    """With values of its own, as each channel is scaled in place."""
    field = replace(match.field, values=np.array(match.field.values))
    return replace(match, field=field, meaning=meaning, made_of=match.made_of or (match.field,))


def channels_by_body(rows: Measurement, kind: str) -> dict[str | None, str]:
    """The column or condition of this `kind` for each body. Under None, one that names no body."""
    named = [f"{body}_{kind}" for body in BODIES if kind not in MARKS]
    found: dict[str | None, str] = {OF_BODY[name][0]: name for name in named if rows.has(name)}
    if kind in rows.columns:
        found[body_in(rows.columns[kind].source)] = kind
    elif rows.has(kind):  # a sheet gives a lone body's value under both names
        value = rows.conditions[kind]
        same = (body for body, name in found.items() if rows.conditions.get(name) == value)
        found[next(same, None)] = kind
    return found
