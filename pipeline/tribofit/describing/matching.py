"""Which column holds which channel: as the study states, as the instrument has it, or by name."""

import numpy as np

from tribofit.channels import CHANNELS
from tribofit.describing.company import read_by_company
from tribofit.describing.match import STATED, Match
from tribofit.describing.options import DescribeOptions
from tribofit.describing.text_columns import (
    add_dates,
    make_numeric,
    number_runs,
    usual_kind,
)
from tribofit.errors import AmbiguousFileError, UnsuitableFileError, nearest
from tribofit.measurement import remark
from tribofit.notes import Note
from tribofit.readers.export import Field, Glossary, Table
from tribofit.readers.findings import Findings
from tribofit.readers.numbers import Kind
from tribofit.vocabulary.header_units import readings, unit_for
from tribofit.vocabulary.headers import Meaning, read_header
from tribofit.vocabulary.names import NAMES

_CLOCK_RANK = 10


def match_columns(table: Table, options: DescribeOptions, notes: list[Note]) -> list[Match]:
    """What each column may be. Several may still claim one channel."""
    glossary = table.glossary
    stated = _stated_fields(table.fields, options)
    findings = Findings()
    fields = [field for field in table.fields if not (field.is_unnamed and field.is_empty)]
    matches = [Match(field, _own_meaning(field, options)) for field in fields]
    if {"x", "z"} <= {match.meaning.name for match in matches if match.meaning.unit is None}:
        for match in matches:
            if match.meaning.name in ("x", "z"):
                match.meaning = match.meaning._replace(maybe=(f"profile_{match.meaning.name}",))
    for match in matches:
        _apply_glossary(match, glossary)
        if match.field in stated:
            match.state(stated[match.field])
        if match.field.is_text and not match.field.is_empty:
            is_final = match.field in stated or match.meaning.name in glossary
            _read_text(match, table, options, findings, is_final)
    notes += findings.notes()
    _apply_stated_units(matches, options, notes)
    if not glossary:
        read_by_company(matches, notes)
    left_alone = [channel for channel, name in options.stated_columns().items() if name is False]
    for match in matches:
        refused = match.meaning.channel in left_alone
        if refused or _is_row_counter(match, matches):
            match.meaning = match.meaning._replace(channel=None, maybe=())
            match.origin = "stated" if refused else "guessed"
    return matches


def _own_meaning(field: Field, options: DescribeOptions) -> Meaning:
    """What the header and the row of units say together."""
    named = read_header(field.header)
    if not read_header(field.header, field.unit).channel and (joined := _over_two_rows(field)):
        return joined
    if not field.unit or (named.unit and readings(field.unit) in ((), ("1",))):
        return named
    both = read_header(field.header, field.unit)
    channel = named.channel
    is_open = named.unit and not {channel, field.header} & options.units.keys()
    if channel and is_open and unit_for(named.unit, channel) != unit_for(field.unit, channel):
        raise AmbiguousFileError(
            f"The header gives the unit {named.unit}, but the row of units {field.unit}.",
            f'State the right one, as in `units = {{ {channel} = "{field.unit}" }}`.',
            column=field.header,
        )
    return named if channel and not both.channel and not readings(field.unit) else both


def _over_two_rows(field: Field) -> Meaning | None:
    """A name that goes on in the next row, such as "Friction" over "force"."""
    names: list[tuple[str, str | None]] = []
    if field.group:
        names.append((f"{field.group} {field.header}", field.unit))
    if field.unit and not readings(field.unit):
        names.append((f"{field.header} {field.unit}", None))
    meanings = (read_header(name, unit) for name, unit in names)
    return next(
        (meaning for meaning in meanings if meaning.channel and meaning.name in NAMES), None
    )


def _stated_fields(fields: list[Field], options: DescribeOptions) -> dict[Field, str]:
    stated: dict[Field, str] = {}
    for channel, name in options.stated_columns().items():
        if name is False:
            continue
        exact = [field for field in fields if field.header == name]
        found = exact or [field for field in fields if field.is_called(name)]
        if not found and isinstance(name, str) and name.isdecimal():
            found = fields[int(name) - 1 : int(name)]
        if not found:
            hint = nearest(str(name), [field.header for field in fields[:40]])
            raise UnsuitableFileError(f"The file has no column '{name}' for {channel}.", hint)
        stated |= dict.fromkeys(found, channel)
    return stated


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
    elif channel or kind is Kind.NUMBER or (kind is Kind.QUANTITY and _is_spelt_out(match)):
        make_numeric(field, meaning, table.lines, findings, options.missing)
        if field.unit:
            fresh = read_header(field.header, field.unit)
            match.meaning = meaning._replace(unit=field.unit) if is_final else fresh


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
        return name == meaning.channel or (name in meaning.maybe and meaning.exact)
    return match.field.is_called(name)


def _restate_unit(match: Match, name: str, unit: str, notes: list[Note]) -> None:
    meaning = match.meaning
    if meaning.channel and (meaning.rank < 0 or match.is_clock):
        match.meaning = meaning._replace(unit=unit)
    elif name in CHANNELS:
        fresh = read_header(match.field.header, unit)
        match.meaning = fresh._replace(channel=name, unit=unit, maybe=())
    else:
        match.meaning = read_header(match.field.header, unit)._replace(unit=unit)
    channel, match.unit_is_assumed = match.meaning.channel, False
    if channel and not meaning.channel:
        match.reason = "its name, and the unit that is stated"
    written = read_header(match.field.header, match.field.unit).unit
    if written and channel and unit_for(written, channel) != unit_for(unit, channel):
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
