"""Tables with a column, or a block of columns, for each specimen or load, made long."""

import re

import numpy as np
from numpy.typing import NDArray

from tribofit.channels import CHANNELS, COUNTERS, si_unit
from tribofit.describing.match import STATED, Match
from tribofit.describing.options import DescribeOptions
from tribofit.describing.stacking import (
    MEASURED,
    VARIED,
    Blocks,
    conditions_named,
    stack,
    stack_stops,
    stops_named,
)
from tribofit.describing.statistics import compares, is_mean_of, is_spread_of
from tribofit.describing.text_columns import distinct, usual_kind
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import doubt, remark
from tribofit.notes import TEST_LOST, Note, listed
from tribofit.readers.export import Field, Table
from tribofit.readers.findings import FORMULA_ERROR
from tribofit.readers.numbers import Kind, split_unit
from tribofit.vocabulary.headers import Meaning, read_header
from tribofit.vocabulary.names import BEFORE_WORDS, SPECIMEN_WORDS, SUMMARY_WORDS, fold

_REPEAT = re.compile(
    r"(?i)(?<![^\W_])(?:test|trial|run|rep|repeat|replicate|replica|versuch|essai|ensayo|ensaio"
    r"|prova|próba|дослід|опыт)[ ._#-]*\d{1,3}(?![^\W_])"
)
# What a caption has before the quantity, and after its unit.
_CAPTION = re.compile(r"(?i)^tab\w*\.? ?[\d.]+\W*|(?<=[)\]]) [^()\[\]]*$")
_MOST_TYPED = 200  # rows or columns
_SIDE_BY_SIDE = "there is such a column for each specimen"


def make_long(
    matches: list[Match], table: Table, options: DescribeOptions, notes: list[Note]
) -> tuple[list[Match], NDArray[np.int64]]:
    """The columns and lines as they are, or those of the long table if this one is wide."""
    lines = table.lines
    if options.wide is None and (table.glossary or len(matches) < 3):
        return matches, lines
    numeric = [m for m in matches if not m.field.is_text and not m.field.is_empty]
    free = [match for match in numeric if match.meaning.rank != STATED]
    # The column that the study states for a reading must not give way to those beside it.
    chosen = [m.meaning.channel for m in numeric if m not in free and options.wide is None]
    stated = [channel for channel in MEASURED if channel in chosen]
    free = [m for m in free if m.meaning.channel not in stated]
    free = [m for m in free if not (stated and read_header(m.field.group).channel in stated)]
    blocks = {} if _is_taken_from_a_group(numeric, options) else _by_group(free, options)
    blocks = blocks or _by_label(free, options) or _by_repeats(free)
    if options.wide is not None and not blocks:
        title = _quantity_in_title(table, free)
        unit = title.unit if title and title.channel == options.wide else None
        blocks = _by_header(free, options.wide, options.units.get(options.wide, unit))
    elif not blocks and not stated and (title := _quantity_in_title(table, free)):
        channel = str(title.channel)
        blocks = _by_header(free, channel, options.units.get(channel, title.unit))
        for match, *_ in blocks.values():
            match.origin, match.reason = "guessed", "the title names it"
    if not blocks:
        return matches, lines
    _drop_statistics(blocks, notes)
    stops = stops_named(list(blocks), table.decimal)
    notes += [] if stops else _doubts_on_lost_columns(matches, blocks)  # a stop may be yet to come
    what = "readings" if stops else "specimens"
    finding = f"The table has its {what} side by side: {listed(list(blocks), 8)}."
    notes.append(remark("side-by-side", finding, count=len(blocks)))
    return stack_stops(matches, blocks, lines, stops) if stops else stack(matches, blocks, lines)


def _is_taken_from_a_group(matches: list[Match], options: DescribeOptions) -> bool:
    """Whether `columns` gives one reading from under a group's name, which is no other group's."""
    for channel, name in options.stated_columns().items() if options.wide is None else ():
        own = [m for m in matches if m.meaning.channel == channel and m.meaning.rank == STATED]
        is_one = len(own) == 1 or isinstance(name, list)
        if channel in MEASURED and is_one and any(match.field.group for match in own):
            return True
    return False


def _drop_statistics(blocks: Blocks, notes: list[Note]) -> None:
    """Last columns of any name may be the mean of those before, their scatter or their ratio."""
    columns = [block[0].field.numbers for block in blocks.values()]
    if not 2 < len(columns) <= _MOST_TYPED or len(columns[0]) > _MOST_TYPED:
        return
    labels = list(blocks)
    for count in range(max(len(columns) - 3, 2), len(columns)):
        others, (mean, *rest) = np.array(columns[:count]), columns[count:]
        is_odd = not any(map(str.isdigit, labels[count])) and len(blocks[labels[count]]) == 1
        sums_up = is_mean_of(mean, others) and all(is_spread_of(one, others) for one in rest)
        if is_odd and (sums_up or (not rest and compares(mean, others))):
            for label in labels[count:]:
                column = blocks.pop(label)[0]
                column.field.header = label
                column.make_plain()
                column.set_aside()
            finding = (
                f"The values show that {listed(labels[count:])} only sum up the other columns."
            )
            notes.append(remark("averages-left-out", finding, count=len(labels) - count))
            return


def _doubts_on_lost_columns(matches: list[Match], blocks: Blocks) -> list[Note]:
    """Among specimens side by side, a column of errors, or an empty one of like name, is lost."""
    headers = [*blocks, *(match.field.header for block in blocks.values() for match in block)]
    stems = {re.sub(r"\d+", "0", header) for header in headers}

    def is_lost(field: Field) -> bool:
        is_alike = not field.is_unnamed and re.sub(r"\d+", "0", field.header) in stems
        if not field.is_text:
            return field.is_empty and (is_alike or field.text_cells is not None)
        if usual_kind(field) is Kind.MISSING:
            return is_alike
        return all(map(FORMULA_ERROR.fullmatch, distinct(field)[0]))

    if not (lost := [f"'{match.field.header}'" for match in matches if is_lost(match.field)]):
        return []
    finding = f"No cell of {listed(lost)} holds a number, so the result may lack a test."
    return [doubt(TEST_LOST, finding, "Correct the cells, or remove the column.", count=len(lost))]


def _quantity_in_title(table: Table, matches: list[Match]) -> Meaning | None:
    """Such as "Mass loss (mg)", above an axis and columns that bear only the names of tests."""
    others = [match for match in matches if match.meaning.channel not in (*COUNTERS, *VARIED)]
    if len(others) in (0, 1, len(matches)) or not all(map(_is_mere_name, others)):
        return None
    titles = [read_header(_CAPTION.sub("", text)) for text in table.titles.values()]
    named = [title for title in titles if title.channel in MEASURED and not title.label]
    return named[0] if len(named) == 1 else None


def _is_mere_name(match: Match) -> bool:
    meaning = match.meaning
    return _is_quantity(match) or (
        not meaning.unit and (match.is_known_by_unit or not meaning.may_be(*MEASURED, *VARIED))
    )


def _by_repeats(matches: list[Match]) -> Blocks:
    """Whole tables side by side with no names: the same headers, a clock among them, again."""
    headers = [match.field.header for match in matches]
    width = headers.index(headers[0], 1) if headers[:1] and headers[0] in headers[1:] else 0
    if width < 2 or headers != headers[:width] * (len(headers) // width):
        return {}
    channels = {c for m in matches[:width] for c in m.meaning.channels}
    if channels.isdisjoint(MEASURED) or channels.isdisjoint((*COUNTERS, *VARIED)):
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
    headers = {name: [match.field.header for match in block] for name, block in groups.items()}
    alike = {name: groups[name] for name in groups if headers[name] == [*headers.values()][-1]}
    below = [match for block in alike.values() for match in block]
    are_tests = all(
        _REPEAT.fullmatch(m.field.header) or _is_quantity(m) or (options.wide and _is_mere_name(m))
        for m in _without_summaries(below) or below
    )
    if len(alike) > 1 and not any(read_header(name).channel in MEASURED for name in alike):
        return {} if are_tests else alike
    blocks: Blocks = {}
    for name, block in groups.items():
        meaning = read_header(name, _stated_unit(read_header(name), options))
        unnamed = [
            m
            for m in block
            if not (m.meaning.channel or (m.meaning.maybe and not m.is_known_by_unit))
            or _is_quantity(m)
        ]
        if meaning.channel in MEASURED and len(unnamed := _without_summaries(unnamed)) > 1:
            for match in unnamed:
                blocks.setdefault(match.field.header, []).append(match)
                match.meaning, match.field.header = meaning, name
    return blocks


def _is_quantity(match: Match) -> bool:
    """A header such as "100 m" is a label, whatever its unit suggests."""
    return split_unit(match.field.header) is not None


def _stated_unit(meaning: Meaning, options: DescribeOptions) -> str | None:
    return next((options.units[name] for name in meaning.channels if name in options.units), None)


def _without_summaries(matches: list[Match]) -> list[Match]:
    """The "min" of "10 min" is no minimum."""
    said = (re.sub(r"(?<=\d) min\b", "", fold(match.field.header)).split() for match in matches)
    return [m for m, own in zip(matches, said, strict=True) if SUMMARY_WORDS.isdisjoint(own)]


def _by_label(matches: list[Match], options: DescribeOptions) -> Blocks:
    """Headers such as "Wear A1 [um]" or "COF 10 N". A bare 1 and 2 may be two sensors."""
    blocks: Blocks = {}
    for match in matches:
        _read_repeat(match)
    _read_first_weighing(matches)
    for channel in [options.wide] if options.wide else MEASURED:
        own = [
            m
            for m in matches
            if channel in (m.meaning.channel, *(m.meaning.maybe if options.wide else ()))
            or (m.meaning.maybe == (channel,) and conditions_named(m.meaning.label, None, COUNTERS))
        ]
        labelled = _without_summaries([m for m in own if m.meaning.label or options.wide])
        labels = [match.meaning.label for match in labelled]
        if len(labels) < 2 or not (options.wide or all(map(_names_specimen, labels))):
            continue
        for match, label in zip(labelled, labels, strict=True):
            unique = label and labels.count(label) == 1
            name = label if unique else f"{label or 'column'} {match.field.number}"
            match.assign(channel, _SIDE_BY_SIDE)
            match.amend(unit=options.units.get(channel, match.meaning.unit))
            blocks.setdefault(name, []).append(match)
    _add_own_axes(blocks, matches)
    return blocks


def _read_first_weighing(matches: list[Match]) -> None:
    """Beside "Mass after 10 min" and "Mass after 20 min", the "Initial mass" is that at 0 min."""
    masses = [match for match in matches if match.meaning.may_be("mass") and match.meaning.label]
    stops = [conditions_named(match.meaning.label, None, COUNTERS) for match in masses]
    if len(masses) > 2 and all(stops[1:]) and fold(masses[0].meaning.label) in BEFORE_WORDS:
        masses[0].amend(label=f"0 {si_unit(next(iter(stops[1])))}")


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
    is_setting = conditions_named(label, None, COUNTERS) or conditions_named(label, None)
    is_named = _REPEAT.fullmatch(label) or SPECIMEN_WORDS & set(fold(label).split())
    return bool(is_code or is_setting or is_named)


def _by_header(matches: list[Match], name: str, stated_unit: str | None) -> Blocks:
    """Every numeric column that is no channel is a specimen, and holds `name`."""
    unknown = [
        m
        for m in matches
        if _is_quantity(m)
        or (m.meaning.channel in (None, name) and not (m.meaning.maybe and m.meaning.exact))
    ]
    if len(unknown) == len(matches) and not _is_quantity(unknown[0]):
        unknown = unknown[1:]  # the first column is what the others were read against
    if not (unknown := _without_summaries(unknown)):
        raise UnsuitableFileError(
            f"No column is left to hold {name} for a specimen.", "Remove `wide`."
        )
    blocks: Blocks = {}
    is_grouped = len({match.field.group for match in unknown}) > 1
    for match in unknown:
        label, own = match.field.header, match.meaning
        unit = stated_unit or own.unit
        match.field.header, match.origin = name, "stated"
        match.meaning = (
            Meaning(name, unit, name, STATED) if name in CHANNELS else read_header(name, unit)
        )
        if own.unit and not split_unit(label):
            label = re.sub(rf"[\s,_]*[\[(]?{re.escape(own.unit)}[\])]?$", "", label) or label
        label = f"{match.field.group} {label}".strip() if is_grouped else label
        blocks[f"{label} {match.field.number}" if label in blocks else label] = [match]
    _add_own_axes(blocks, matches)
    return blocks
