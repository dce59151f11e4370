"""Which column holds which channel: as the study states, as the instrument has it, or by name."""

import numpy as np

from tribofit.channels import CHANNELS, MARKS
from tribofit.describing.choosing import ARCHARD, RESPONSES
from tribofit.describing.company import read_by_company
from tribofit.describing.evidence import doubt_marks, read_by_values
from tribofit.describing.match import STATED, Match, statement
from tribofit.describing.options import DescribeOptions
from tribofit.describing.repeats import names_each_row, unmarked
from tribofit.describing.text_columns import (
    add_dates,
    distinct,
    make_numeric,
    number_runs,
    usual_kind,
)
from tribofit.errors import AmbiguousFileError, UnsuitableFileError, nearest
from tribofit.measurement import doubt, remark
from tribofit.notes import Note, listed
from tribofit.readers.export import Field, Glossary, Table
from tribofit.readers.findings import Findings
from tribofit.readers.numbers import Kind
from tribofit.readers.options import WEIGHINGS
from tribofit.readers.rows import is_summary
from tribofit.units import split_factor
from tribofit.vocabulary.header_units import readings, unit_for
from tribofit.vocabulary.headers import Meaning, joined_header, read_header
from tribofit.vocabulary.names import BODY_WORDS, NAMES, QUALIFIERS, fold, words_of
from tribofit.vocabulary.powers import power_in

_CLOCK_RANK = 10
_MOST_NAMES = 200


def match_columns(table: Table, options: DescribeOptions, notes: list[Note]) -> list[Match]:
    """What each column may be. Several may still claim one channel."""
    glossary = table.glossary
    stated = _stated_fields(table.fields, options)
    findings = Findings()
    fields = [field for field in table.fields if not (field.is_unnamed and field.is_empty)]
    _join_groups(fields, options)
    matches = [Match(field, _own_meaning(field, options)) for field in fields]
    if {"x", "z"} <= {match.meaning.name for match in matches if match.meaning.unit is None}:
        for match in matches:
            if match.meaning.name in ("x", "z"):
                match.amend(maybe=(f"profile_{match.meaning.name}",))
    for match in matches:
        _apply_glossary(match, glossary)
        if match.field in stated:
            match.state(stated[match.field])
        if match.field.is_text and not match.field.is_empty:
            is_final = match.field in stated or match.meaning.name in glossary
            _read_text(match, table, options, findings, is_final)
    notes += findings.notes()
    _apply_stated_units(matches, options, notes)
    left_alone = [channel for channel, name in options.stated_columns().items() if name is False]
    doubt_marks(matches)
    if not glossary:
        read_by_company(matches, notes)
    if not glossary and options.wide is None:
        read_by_values(matches, left_alone, notes)
    for match in matches if options.units else ():  # those that have only now got their channel
        unit = options.units.get(match.meaning.channel or "")
        if unit and match.reason and not match.is_clock and match.origin == "guessed":
            match.amend(unit=unit)
    if options.wide is None:
        _number_readings(matches)
    for match in matches:
        refused = match.meaning.channel in left_alone
        if refused or _is_row_counter(match, matches):
            match.amend(channel=None, maybe=())
            match.origin = "stated" if refused else "guessed"
    return matches


def _join_groups(fields: list[Field], options: DescribeOptions) -> None:
    """Makes one header of "Ball" over "Mass loss", or of "Mass" over "Before" and "After"."""
    groups: dict[str, list[Field]] = {}
    for field in fields if options.wide is None else ():
        if field.group:
            groups.setdefault(field.group, []).append(field)
    has_names = bool(groups) and any(read_header(f.header).channel == "specimen" for f in fields)
    for group, own in groups.items():
        above, names = read_header(group), [field.name for field in own]
        rests = [words_of(unmarked(name)[0]) for name in names]
        qualify = all(QUALIFIERS.issuperset(rest) for rest in rests)
        # Under a quantity, bare numbers and letters are specimens, unless the rows are.
        are_readings = above.may_be(*MARKS) and any(name.startswith(("x", "d")) for name in names)
        is_quantity = above.channels and qualify
        is_ball = BODY_WORDS.get(unmarked(above.name)[0]) == "ball" and not any(rests)  # its X, Y
        is_body = is_ball or fold(group) in BODY_WORDS
        if is_body or (is_quantity and (all(rests) or are_readings or has_names)):
            for field in own:
                field.header, field.group = joined_header(group, field.header), ""


def _number_readings(matches: list[Match]) -> None:
    """In "Scar D1" and "Track width W2", the code is a reading's, and names no specimen."""
    for match in matches:
        label = match.meaning.label
        is_code = match.meaning.channel in MARKS and label and not unmarked(fold(label))[0]
        if is_code and (label[0] in "DWw" or names_each_row(matches)):
            match.amend(label=label[-1])


def _own_meaning(field: Field, options: DescribeOptions) -> Meaning:
    """What the header and the row of units say together."""
    named = read_header(field.header)
    if not field.meaning.channel and (joined := _over_two_rows(field)):
        return joined
    if not field.unit or (named.unit and readings(field.unit) in ((), ("1",))):
        return named
    both = field.meaning
    channel = named.channel
    is_open = named.unit and not {channel, field.header} & options.units.keys()
    if channel and is_open and unit_for(named.unit, channel) != unit_for(field.unit, channel):
        reason = f"The header gives the unit {named.unit}, but the row of units {field.unit}."
        remedy = f'State the right one, as in `units = {{ {channel} = "{field.unit}" }}`.'
        if not unit_for(field.unit, channel):
            reason = f"'{field.unit}' stands in a row of units, but is no unit of {channel}."
            remedy = (
                "If that row names specimens, call them 'Pin 1', 'Pin 2' and so on. If not, state "
                f'`units = {{ {channel} = "{named.unit}" }}`.'
            )
        raise AmbiguousFileError(reason, remedy, column=field.header)
    is_no_unit = not (both.channel or both.power or readings(field.unit))
    return named if channel and is_no_unit else both


def _over_two_rows(field: Field) -> Meaning | None:
    """A name that goes on in the next row, such as "Friction" over "force"."""
    names: list[tuple[str, str | None]] = []
    if field.group:
        names.append((f"{field.group} {field.header}", field.unit))
    if field.unit and not readings(field.unit):
        names.append((f"{field.header} {field.unit}", None))
    meanings = (read_header(name, unit) for name, unit in names)
    return next((one for one in meanings if one.channel and one.name in NAMES), None)


def _stated_fields(fields: list[Field], options: DescribeOptions) -> dict[Field, str]:
    stated: dict[Field, str] = {}
    for channel, name in options.columns_by_key().items():
        if name is False:
            continue
        for one in name if isinstance(name, list) else [name]:
            found = _fields_called(one, fields, channel)
            if isinstance(name, list) or channel in WEIGHINGS:
                _refuse_across_groups(found, channel)
            for field in found:
                if stated.setdefault(field, channel) != channel:
                    raise UnsuitableFileError(
                        f"`columns` takes it both as {stated[field]} and as {channel}.",
                        "Remove one of the two.",
                        column=field.header,
                    )
    return stated


def _refuse_across_groups(found: list[Field], key: str) -> None:
    """Columns of one header that stand apart may be of several materials, and give no mean."""
    groups = [f"'{group}'" for group in dict.fromkeys(field.group for field in found)]
    if len(groups) == 1 and found[-1].number - found[0].number < len(found):
        return
    numbers = f"columns {listed([str(field.number) for field in found])}"
    where = f"under {listed(groups)} ({numbers})" if len(groups) > 1 else f"in {numbers}"
    remedy = "List the numbers of the columns that repeat one reading."
    if key in RESPONSES:
        remedy = (
            f'If each column is a specimen, state `wide = "{key}"` in place of the list. If they '
            "all repeat one reading, list their numbers."
        )
    raise AmbiguousFileError(
        f"The header '{found[0].header}' stands {where}, so no mean was taken as {key}.", remedy
    )


def _fields_called(name: str | int, fields: list[Field], channel: str) -> list[Field]:
    exact = [field for field in fields if name in (field.header, f"{field.group} {field.header}")]
    found = exact or [field for field in fields if field.is_called(name)]
    if not found and isinstance(name, str) and name.isdecimal():
        found = fields[int(name) - 1 : int(name)]
    if not found:
        hint = nearest(str(name), [field.header for field in fields[:40]])
        if not (str(name).isascii() or all(field.header.isascii() for field in fields)):
            hint += (
                " If the letters of a text file look wrong, state its code page, as in "
                '`encoding = "cp1250"`.'
            )
        raise UnsuitableFileError(f"The file has no column '{name}' for {channel}.", hint)
    return found


def _apply_glossary(match: Match, glossary: Glossary) -> None:
    meaning = match.meaning
    if meaning.name not in glossary:
        return
    channel, usual_unit = glossary[meaning.name]
    unit = meaning.unit or usual_unit
    if channel is None:
        match.meaning = Meaning(meaning.name, unit)
    elif unit is None or unit_for(unit, channel):
        rank = list(glossary).index(meaning.name) - len(glossary)
        match.meaning = Meaning(meaning.name, unit, channel, rank)
        match.origin, match.unit_is_assumed = "instrument", meaning.unit is None
        match.reason = (
            f"the rig logs it in {unit}" if unit != meaning.unit else "the rig's name for it"
        )


def _read_text(
    match: Match, table: Table, options: DescribeOptions, findings: Findings, is_final: bool
) -> None:
    """Makes numbers of a text column that is meant to hold them."""
    field, meaning = match.field, match.meaning
    channel = meaning.channel
    if channel and CHANNELS[channel].unit is None:
        return
    if is_final and channel is None:
        return
    kind = usual_kind(field)
    if kind is Kind.CLOCK and (channel == "time" or (meaning.exact and "time" in meaning.maybe)):
        match.is_clock = True
        add_dates(field, table.fields)
        if meaning.rank != STATED:
            match.assign("time", "it holds clock times", _CLOCK_RANK + meaning.rank)
    elif kind is Kind.TEXT and meaning.unit is None and meaning.rank != STATED:
        if channel == "step":
            field.values = number_runs(field)
        else:
            match.meaning = Meaning(meaning.name)
    elif not meaning.channels and any(map(is_summary, distinct(field)[0][-_MOST_NAMES:])):
        return  # it names the rows, and those of means are left out by their names
    elif channel or kind is Kind.NUMBER or (kind is Kind.QUANTITY and _is_spelt_out(match)):
        make_numeric(field, meaning, table.lines, findings, options.missing)
        if field.unit:
            match.meaning = meaning._replace(unit=field.unit) if is_final else field.meaning


def _is_spelt_out(match: Match) -> bool:
    """Tells quantities from names such as 1A and 2A."""
    cells = [str(cell) for cell in match.field.values[:9]]
    return bool(match.meaning.maybe or match.meaning.unit) or any(
        " " in c or "%" in c for c in cells
    )


def _apply_stated_units(matches: list[Match], options: DescribeOptions, notes: list[Note]) -> None:
    for name, unit in options.units.items():
        found = [match for match in matches if _is_meant(match, name)]
        for match in found:
            _restate_unit(match, name, unit, notes)
        if not found and name not in CHANNELS and name != options.wide:
            hint = nearest(name, [*CHANNELS, *(match.field.header for match in matches[:40])])
            raise UnsuitableFileError(f"`units` names '{name}', but no column is that.", hint)


def _is_meant(match: Match, name: str) -> bool:
    meaning = match.meaning
    if name in CHANNELS:
        return name == meaning.channel or (name in meaning.maybe and match.lacks_only_a_unit)
    return match.field.is_called(name)


def _restate_unit(match: Match, name: str, unit: str, notes: list[Note]) -> None:
    meaning = match.meaning
    if meaning.channel and (meaning.rank < 0 or match.is_clock):
        match.meaning = meaning._replace(unit=unit)
    else:
        power = power_in(match.field.header)
        fresh = read_header(power.rest if power else match.field.header, split_factor(unit)[1])
        match.meaning = fresh._replace(unit=unit)
        if name in CHANNELS:
            match.amend(channel=name, maybe=())
    channel, match.unit_is_assumed = match.meaning.channel, False
    if channel and not meaning.channel:
        match.reason = "its name, and the unit that is stated"
    written = match.field.meaning.unit
    if meaning.channel == ARCHARD != channel:
        finding = (
            f"Column '{match.field.header}' seems to hold Archard's K, a pure number, but was read "
            f"in {unit}, as stated."
        )
        remedy = (
            "If it is K, remove its entry from `units`, and state the hardness. If not, state "
            f"`{statement({channel or 'specific_wear_rate': [match]}, [])}`."
        )
        notes.append(doubt("unit-overruled", finding, remedy))
    elif written and channel and unit_for(written, channel) != unit_for(unit, channel):
        finding = f"Column '{match.field.header}' was read in {unit}, as stated, "
        notes.append(
            remark("unit-overruled", f"{finding}though the file gives {written}.", on=channel)
        )


def _is_row_counter(match: Match, matches: list[Match]) -> bool:
    """A column "Sample", "Oil" or "Step" of a log may count rows, or be a signal."""
    values = match.field.values
    if match.meaning.channel not in ("specimen", "lubricant", "step") or match.meaning.rank < 0:
        return False
    if match.field.is_text or len(np.unique(values)) <= max(len(values) / 2, 1):
        return False
    times = [m.field.values for m in matches if m.meaning.channel == "time" and not m.field.is_text]
    return len(values) > 100 or any(np.all(np.diff(time) > 0) for time in times)
