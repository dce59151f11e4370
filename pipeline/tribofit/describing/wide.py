"""Tables with a column, or a block of columns, for each specimen or load, made long."""

import re

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from tribofit.channels import CHANNELS, COUNTERS, FRICTION, RATES, WEAR
from tribofit.describing.match import STATED, Match
from tribofit.describing.options import DescribeOptions
from tribofit.describing.text_columns import as_names
from tribofit.errors import AmbiguousFileError, UnsuitableFileError
from tribofit.measurement import remark
from tribofit.notes import Note, listed
from tribofit.readers.export import Field, Table, text_values
from tribofit.readers.numbers import EITHER_WAY, parse_number, split_unit
from tribofit.units import conversion
from tribofit.vocabulary.header_units import unit_for
from tribofit.vocabulary.headers import Meaning, read_header
from tribofit.vocabulary.names import SPECIMEN_WORDS, SUMMARY_WORDS, fold

_MEASURED = (*FRICTION, *WEAR, *RATES)
_VARIED = ("load", "pressure", "speed", "rotational_speed", "temperature")
_QUANTITY = re.compile(r"(?<![^\W_])\d+(?:[.,]\d+)? ?[^\d\s,;_()\[\]]+")
_REPEAT = re.compile(
    r"(?i)(?<![^\W_])(?:test|trial|run|rep|repeat|replicate|replica|versuch|essai|ensayo|ensaio"
    r"|prova|próba|дослід|опыт)[ ._#-]*\d{1,3}(?![^\W_])"
)
_SIDE_BY_SIDE = "there is such a column for each specimen"
Blocks = dict[str, list[Match]]  # by specimen, the columns that are its own


def make_long(
    matches: list[Match], table: Table, options: DescribeOptions, notes: list[Note]
) -> tuple[list[Match], NDArray[np.int64]]:
    """The columns and lines as they are, or those of the long table if this one is wide."""
    lines = table.lines
    if options.wide is None and (table.glossary or len(matches) < 3):
        return matches, lines
    numeric = [m for m in matches if not m.field.is_text and not m.field.is_empty]
    free = [match for match in numeric if match.meaning.rank != STATED]
    blocks = _by_group(free, options) or _by_label(free, options) or _by_repeats(free)
    if options.wide is not None and not blocks:
        blocks = _by_header(free, options)
    if not blocks:
        return matches, lines
    finding = f"The table has its specimens side by side: {listed(list(blocks), 8)}."
    notes.append(remark("side-by-side", finding, count=len(blocks)))
    return _stack(matches, blocks, lines)


def _by_repeats(matches: list[Match]) -> Blocks:
    """Whole tables side by side with no names: the same headers, a clock among them, again."""
    headers = [match.field.header for match in matches]
    width = headers.index(headers[0], 1) if headers[:1] and headers[0] in headers[1:] else 0
    if width < 2 or headers != headers[:width] * (len(headers) // width):
        return {}
    channels = {c for m in matches[:width] for c in (m.meaning.channel, *m.meaning.maybe)}
    if channels.isdisjoint(_MEASURED) or channels.isdisjoint((*COUNTERS, *_VARIED)):
        return {}
    blocks = [matches[start : start + width] for start in range(0, len(matches), width)]
    return {f"column {block[0].field.number}": block for block in blocks}


def _by_group(matches: list[Match], options: DescribeOptions) -> Blocks:
    """Specimens named above their columns, or a quantity named above its specimens."""
    groups: Blocks = {}
    for match in matches:
        if match.field.group:
            groups.setdefault(match.field.group, []).append(match)
    groups = {name: groups[name] for name in groups if fold(name) not in SUMMARY_WORDS}
    headers = [[match.field.header for match in block] for block in groups.values()]
    alike = {
        name: block
        for (name, block), own in zip(groups.items(), headers, strict=True)
        if own == headers[-1]
    }
    if len(alike) > 1 and not any(read_header(name).channel in _MEASURED for name in alike):
        return alike
    blocks: Blocks = {}
    for name, block in groups.items():
        meaning = read_header(name, _stated_unit(read_header(name), options))
        unnamed = [m for m in block if not m.meaning.channel and not m.meaning.maybe]
        if meaning.channel in _MEASURED and len(unnamed := _without_summaries(unnamed)) > 1:
            for match in unnamed:
                blocks.setdefault(match.field.header, []).append(match)
                match.meaning, match.field.header = meaning, name
    return blocks


def _stated_unit(meaning: Meaning, options: DescribeOptions) -> str | None:
    channels = [meaning.channel or "", *meaning.maybe]
    return next((options.units[name] for name in channels if name in options.units), None)


def _without_summaries(matches: list[Match]) -> list[Match]:
    return [m for m in matches if not SUMMARY_WORDS & set(fold(m.field.header).split())]


def _by_label(matches: list[Match], options: DescribeOptions) -> Blocks:
    """Headers such as "Wear A1 [um]" or "COF 10 N". A bare 1 and 2 may be two sensors."""
    blocks: Blocks = {}
    for match in matches:
        _read_repeat(match)
    for channel in [options.wide] if options.wide else _MEASURED:
        own = [
            m
            for m in matches
            if channel in (m.meaning.channel, *(m.meaning.maybe if options.wide else ()))
        ]
        labelled = _without_summaries([match for match in own if match.meaning.label])
        if options.wide:
            labelled = _without_summaries(own)
        labels = [match.meaning.label for match in labelled]
        if len(labels) < 2 or not (options.wide or all(map(_names_specimen, labels))):
            continue
        for match, label in zip(labelled, labels, strict=True):
            unique = label and labels.count(label) == 1
            name = label if unique else f"{label or 'column'} {match.field.number}"
            match.assign(channel, _SIDE_BY_SIDE)
            match.meaning = match.meaning._replace(
                unit=options.units.get(channel, match.meaning.unit)
            )
            blocks.setdefault(name, []).append(match)
    _add_own_axes(blocks, matches)
    return blocks


def _read_repeat(match: Match) -> None:
    """In "Mass loss trial 2 [mg]", the label is "trial 2"."""
    if found := _REPEAT.search(match.field.header):
        rest = re.sub(r"\(\s*\)", "", match.field.header.replace(found[0], " ")).strip(" _,-")
        meaning = read_header(rest, match.meaning.unit)
        if meaning.channel or meaning.maybe:
            match.meaning = meaning._replace(label=found[0])


def _add_own_axes(blocks: Blocks, matches: list[Match]) -> None:
    """Where time or distance is repeated for each specimen, each takes its own."""
    for channel in ("time", "distance", "cycles", "load", "speed"):
        axes = [match for match in matches if match.meaning.channel == channel]
        if len(axes) == len(blocks) > 1:
            for (name, block), axis in zip(blocks.items(), axes, strict=True):
                block.append(next((own for own in axes if own.meaning.label == name), axis))


def _names_specimen(label: str) -> bool:
    """A1 does, but m0 and d2 are the symbols of one specimen's readings."""
    is_code = re.fullmatch(r"(?![mdh]\d)[^\W\d_]{1,2}\d+", label)
    is_code = is_code or _REPEAT.fullmatch(label)
    return bool(
        is_code or conditions_named(label, None) or SPECIMEN_WORDS & set(fold(label).split())
    )


def _by_header(matches: list[Match], options: DescribeOptions) -> Blocks:
    """Every numeric column that is no channel is a specimen, and holds what `wide` names."""
    name = options.wide or ""
    unknown = [
        m
        for m in matches
        if m.meaning.channel in (None, name) and not (m.meaning.maybe and m.meaning.exact)
    ]
    if len(unknown) == len(matches):
        unknown = unknown[1:]  # the first column is what the others were read against
    if not (unknown := _without_summaries(unknown)):
        raise UnsuitableFileError(
            f"No column is left to hold {name} for a specimen.", "Remove `wide`."
        )
    blocks: Blocks = {}
    for match in unknown:
        label, own = match.field.header, match.meaning
        unit = options.units.get(name, own.unit)
        match.field.header, match.origin = name, "stated"
        match.meaning = (
            Meaning(name, unit, name, STATED) if name in CHANNELS else read_header(name, unit)
        )
        if own.unit:
            label = re.sub(rf"[\s,_]*[\[(]?{re.escape(own.unit)}[\])]?$", "", label) or label
        blocks[f"{label} {match.field.number}" if label in blocks else label] = [match]
    _add_own_axes(blocks, matches)
    return blocks


def conditions_named(label: str, decimal: str | None) -> dict[str, float]:
    """By channel, the SI values in a label such as "10 N, 2 m/s"."""
    found: dict[str, float] = {}
    for text in _QUANTITY.findall(label):
        number, unit = split_unit(text) or ("", "")
        value = parse_number(number, decimal or ".")
        if value is None or not unit or (not decimal and EITHER_WAY.fullmatch(number)):
            continue
        for channel in _VARIED:
            if len(unit) == 1 and unit not in "NН":  # 1C and 2K are names
                continue
            if known := unit_for(unit, channel):
                scale, offset = conversion(known, CHANNELS[channel].unit or "")
                found.setdefault(channel, scale * value + offset)
                break
    return found


def _stack(
    matches: list[Match], blocks: Blocks, lines: NDArray[np.int64]
) -> tuple[list[Match], NDArray[np.int64]]:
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
        values = match.field.values
        match.field.values = values[taken] if isinstance(values, np.ndarray) else values.take(taken)
        if match.meaning.channel in channels - {None}:  # such as the mean over the specimens
            match.meaning = Meaning(match.meaning.name, match.meaning.unit)
    for position, model in enumerate(first):
        parts = [_in_unit_of(block[position], model) for block in blocks.values()]
        model.field.values = np.concatenate(
            [part[own] for part, own in zip(parts, rows, strict=True)]
        )
        model.field.number = 0
        if model.meaning.label and model.meaning.channel:
            model.field.header = model.meaning.channel
        long.append(model)
    labels = _label_columns(list(blocks), counts, first[0].field.decimal)
    if groups := [match for match in long if match.meaning.channel == "specimen"]:
        _name_after_rows(labels[0].field, min(groups, key=lambda m: m.meaning.rank).field)
    for match in groups:  # its column stays, for `by`
        match.meaning = Meaning(match.meaning.name, match.meaning.unit)
    return long + labels, lines[taken]


def _name_after_rows(names: Field, groups: Field) -> None:
    """Where specimens run down the rows too, each crossing of a row and a column is a test."""
    down = pc.fill_null_forward(as_names(groups))
    names.values = pc.binary_join_element_wise(down, names.values, ", ", null_handling="skip")


def _label_columns(labels: list[str], counts: list[int], decimal: str | None) -> list[Match]:
    """The specimens' names, and their load or the like if every name gives it."""
    names = text_values(labels).take(np.repeat(range(len(labels)), counts))
    meaning = Meaning("specimen", None, "specimen", STATED)
    columns = [Match(Field("specimen", names, 0), meaning, "the headers name the specimens")]
    conditions = [conditions_named(label, decimal) for label in labels]
    for channel in (c for c in conditions[0] if all(c in own for own in conditions)):
        levels = np.repeat([own[channel] for own in conditions], counts)
        meaning = Meaning(channel, CHANNELS[channel].unit, channel)
        columns.append(
            Match(Field(f"{channel} in the headers", levels, 0), meaning, "each header gives it")
        )
    return columns


def _filled_rows(block: list[Match]) -> NDArray[np.intp]:
    """A specimen that was read less often than the others leaves cells empty."""
    measured = [match for match in block if match.meaning.channel in _MEASURED] or block
    return np.flatnonzero(~np.all([np.isnan(match.field.values) for match in measured], axis=0))


def _in_unit_of(match: Match, model: Match) -> NDArray[np.float64]:
    values, channel = np.asarray(match.field.values, dtype=float), model.meaning.channel
    if match.meaning.unit == model.meaning.unit:
        return values
    own, wanted = (
        unit_for(m.meaning.unit or "", channel) if channel else None for m in (match, model)
    )
    if not own or not wanted:
        raise AmbiguousFileError(
            "The specimens side by side do not all have a unit of the same kind.",
            "State the unit with `units`.",
            column=match.field.header,
        )
    scale, offset = conversion(own, wanted)
    return scale * values + offset
