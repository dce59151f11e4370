"""Columns that stand side by side, put one below the other."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from tribofit.channels import CHANNELS, COUNTERS, FRICTION, RATES, WEAR, si_unit
from tribofit.describing.match import STATED, Match
from tribofit.describing.ruling_columns import ruling_columns
from tribofit.describing.text_columns import as_names
from tribofit.errors import AmbiguousFileError
from tribofit.readers.export import Field, text_values
from tribofit.readers.numbers import EITHER_WAY, parse_number, split_unit
from tribofit.units import convert
from tribofit.vocabulary.header_units import unit_for
from tribofit.vocabulary.headers import Meaning
from tribofit.vocabulary.names import LINK_WORDS, NAMES, fold

MEASURED = (*FRICTION, *WEAR, *RATES)
VARIED = ("load", "pressure", "speed", "rotational_speed", "temperature")
_QUANTITY = re.compile(r"(?<![^\W_])\d+(?:[.,]\d+)? ?[^\d\s,;_()\[\]]+")
_SPECIMEN = Meaning("specimen", None, "specimen", STATED)
Blocks = dict[str, list[Match]]  # by specimen, the columns that are its own


def conditions_named(
    label: str, decimal: str | None, channels: Sequence[str] = VARIED
) -> dict[str, float]:
    """By channel, the SI values in a label such as "10 N, 2 m/s"."""
    found: dict[str, float] = {}
    for text in _QUANTITY.findall(label):
        number, unit = split_unit(text) or ("", "")
        value = parse_number(number, decimal or ".")
        if value is None or not unit or (not decimal and EITHER_WAY.fullmatch(number)):
            continue
        for channel in channels:
            if len(unit) == 1 and unit not in "NНmshdмсч":  # 1C and 2K are names
                continue
            if known := unit_for(unit, channel):
                found.setdefault(channel, convert(value, known, si_unit(channel)))
                break
    return found


def without_conditions(label: str) -> str:
    """ "PEEK, load of 10 N" is "PEEK"."""
    rest = _QUANTITY.sub(lambda text: "" if conditions_named(text[0], ".") else text[0], label)
    if rest == label:
        return label
    kept = [
        word
        for word in rest.split()
        if fold(word) not in {*LINK_WORDS, "at", "bei"}
        and NAMES.get(fold(word), {}).keys().isdisjoint(VARIED)
    ]
    return " ".join(kept).strip(" ,;:=_-–()")


def stops_named(labels: list[str], decimal: str | None) -> tuple[str, list[float]] | None:
    """The counter and its values, if the labels are the stops of a test, such as "100 m"."""
    named = [conditions_named(label, decimal, COUNTERS) for label in labels]
    if any(conditions_named(label, decimal) for label in labels):
        return None
    counter = next((name for name in named[0] if all(name in own for own in named)), None)
    stops = [own[counter] for own in named] if counter else []
    return (counter, stops) if counter and stops == sorted(set(stops)) else None


def stack_stops(
    matches: list[Match], blocks: Blocks, lines: NDArray[np.int64], stops: tuple[str, list[float]]
) -> tuple[list[Match], NDArray[np.int64]]:
    """Each row is a test, and becomes a row for each of its stops."""
    long, taken, counts = _long(matches, blocks)
    counter, values = stops
    for match in long:
        if match.meaning.channel == counter:  # the total
            match.make_plain()
    long.append(_from_headers(counter, np.repeat(values, counts)))
    if all(match.meaning.channel != "specimen" for match in long):
        names = text_values([f"line {line}" for line in lines]).take(taken)
        long.append(Match(Field("specimen", names, 0), _SPECIMEN, "each row is a test"))
    order = np.argsort(taken, kind="stable")
    for match in long:
        match.field.values = match.field.values.take(order)
    return long, lines[taken[order]]


def _long(matches: list[Match], blocks: Blocks) -> tuple[list[Match], NDArray[np.intp], list[int]]:
    """The blocks one below the other, the row that each value came from, and each block's size."""
    first = next(iter(blocks.values()))
    if any(len(block) != len(first) for block in blocks.values()):
        raise AmbiguousFileError(
            "The specimens side by side do not all have the same columns.",
            'Name the one to read, as in `wide = "wear_depth"`.',
        )
    rows = [_filled_rows(block) for block in blocks.values()]
    taken, counts = np.concatenate(rows), [len(own) for own in rows]
    own_columns = [match for block in blocks.values() for match in block]
    channels = {match.meaning.channel for match in first}
    long = [match for match in matches if match not in own_columns]
    for match in long:
        match.field.values = match.field.values.take(taken)
        if match.meaning.channel in channels - {None}:  # such as the mean over the specimens
            match.make_plain()
    for place, model in enumerate(first):
        parts = zip(blocks.values(), rows, strict=True)
        model.field.values = np.concatenate([_in_unit_of(b[place], model)[own] for b, own in parts])
        model.places = tuple(block[place].field.number for block in blocks.values())
        model.field.number = 0
        if model.meaning.label and model.meaning.channel:
            model.field.header = model.meaning.channel
        long.append(model)
    return long, taken, counts


def stack(
    matches: list[Match], blocks: Blocks, lines: NDArray[np.int64]
) -> tuple[list[Match], NDArray[np.int64]]:
    above = [block[0].field.group for block in blocks.values()]
    matches = matches + _groups_down_the_rows(matches)
    long, taken, counts = _long(matches, blocks)
    labels = _label_columns(list(blocks), counts, long[-1].field.decimal)
    # A name that stands over several specimens, and is no load or the like, is their material.
    is_open = all(match.meaning.channel != "material" for match in long)
    is_open &= not any(conditions_named(name, None) for name in above)
    if is_open and all(above) and 1 < len(set(above)) < len(above):
        names = text_values(above).take(np.repeat(range(len(above)), counts))
        meaning = Meaning("material", None, "material")
        labels.append(Match(Field("material", names, 0), meaning, "it stands over the headers"))
    if groups := [match for match in long if match.meaning.channel == "specimen"]:
        _name_after_rows(labels[0].field, min(groups, key=lambda m: m.meaning.rank).field)
    for match in groups:  # its column stays, for `by`
        match.make_plain()
    return long + labels, lines[taken]


def _groups_down_the_rows(matches: list[Match]) -> list[Match]:
    """Names in the first column hold for the rows below. Under any header they are materials."""
    first = matches[0]
    if not first.field.is_text or first.is_clock or ruling_columns([first.field.header]):
        return []
    names = first.field.values = pc.fill_null_forward(as_names(first.field))
    is_taken = any(match.meaning.channel in ("material", "lubricant") for match in matches)
    clocks = [
        m.field.numbers for m in matches if m.meaning.channel in COUNTERS and not m.field.is_text
    ]
    if any((np.diff(clock) > 0).all() for clock in clocks):
        return []  # the tests go on from one name to the next
    if first.meaning.channel or is_taken or not 1 < len(names.unique()) <= len(names) / 2:
        return []
    meaning = Meaning("material", None, "material")
    return [Match(Field("material", names, 0), meaning, f"'{first.field.header}' groups the rows")]


def _name_after_rows(names: Field, groups: Field) -> None:
    """Where specimens run down the rows too, each crossing of a row and a column is a test."""
    down = pc.fill_null_forward(as_names(groups))
    names.values = pc.binary_join_element_wise(down, names.values, ", ", null_handling="skip")


def _label_columns(labels: list[str], counts: list[int], decimal: str | None) -> list[Match]:
    """The specimens' names, and their load or the like if every name gives it."""
    names = text_values(labels).take(np.repeat(range(len(labels)), counts))
    columns = [Match(Field("specimen", names, 0), _SPECIMEN, "the headers name the specimens")]
    conditions = [conditions_named(label, decimal) for label in labels]
    for channel in (c for c in conditions[0] if all(c in own for own in conditions)):
        levels = np.repeat([own[channel] for own in conditions], counts)
        columns.append(_from_headers(channel, levels))
    return columns


def _from_headers(channel: str, values: NDArray[np.float64]) -> Match:
    meaning = Meaning(channel, CHANNELS[channel].unit, channel)
    return Match(Field(f"{channel} in the headers", values, 0), meaning, "each header gives it")


def _filled_rows(block: list[Match]) -> NDArray[np.intp]:
    """A specimen that was read less often than the others leaves cells empty."""
    measured = [match for match in block if match.meaning.channel in MEASURED] or block
    return np.flatnonzero(~np.all([np.isnan(match.field.values) for match in measured], axis=0))


def _in_unit_of(match: Match, model: Match) -> NDArray[np.float64]:
    values, channel = match.field.numbers, model.meaning.channel
    if match.meaning.unit == model.meaning.unit:
        return values
    own, wanted = (one.unit_as(channel) if channel else None for one in (match, model))
    if not own or not wanted:
        raise AmbiguousFileError(
            "The specimens side by side do not all have a unit of the same kind.",
            "State the unit with `units`.",
            column=match.field.header,
        )
    return convert(values, own, wanted)
