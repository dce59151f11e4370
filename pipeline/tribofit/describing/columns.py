"""What each column of one table is, in which unit, and what the lines above it state."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from tribofit.channels import CHANNELS, si_unit
from tribofit.describing import blocks
from tribofit.describing.balance import doubts_on_left_over, unused_measures
from tribofit.describing.choosing import UNCLEAR, choose, explain_absent, unit_problem
from tribofit.describing.combined import combined_readings
from tribofit.describing.match import Match
from tribofit.describing.matching import match_columns
from tribofit.describing.options import DescribeOptions
from tribofit.describing.remarks import doubts_on_text, listed_remarks
from tribofit.describing.stages import add_up_stages
from tribofit.describing.text_columns import UnclearTimeError, as_names, as_seconds
from tribofit.describing.wide import make_long
from tribofit.description import ColumnMeaning
from tribofit.errors import AmbiguousFileError
from tribofit.measurement import PLAIN, Column, doubt, remark
from tribofit.notes import Note
from tribofit.readers.export import Table, Values
from tribofit.readers.numbers import parse_number
from tribofit.units import conversion, respell, split_factor
from tribofit.vocabulary.header_units import plain_unit, unit_for
from tribofit.vocabulary.headers import UNITLESS

_LEAST_TRAVEL = 1e-6  # m: the loading alone moves a depth sensor by more


@dataclass
class NamedTable:
    """A table in long form, with its values still as written. Keys are those of a Measurement."""

    lines: NDArray[np.int64]
    notes: list[Note]
    values: dict[str, Values] = field(default_factory=dict)
    columns: dict[str, Column] = field(default_factory=dict)  # each with its way to SI
    meanings: list[ColumnMeaning] = field(default_factory=list)
    unresolved: dict[str, Note] = field(default_factory=dict)


def name_columns(table: Table, options: DescribeOptions) -> NamedTable:
    """`table` is used up. Raises InputError where a key or a unit cannot be right."""
    notes = list(table.notes)
    _blank_missing(table, options)
    notes += listed_remarks(table)
    matches, lines = make_long(match_columns(table, options, notes), table, options, notes)
    matches += combined_readings(matches, options, notes, name_a_lone_body=False)

    named = NamedTable(lines, notes)
    chosen = choose(matches, named.unresolved, notes)
    for match in matches:
        _apply_stated_factor(match, options)
        is_chosen = chosen.get(match.meaning.channel or "") is match
        if not (is_chosen and _add_channel(named, match)) and not match.field.is_empty:
            _add_plain(named, match, options)
    notes += doubts_on_text(table, chosen, options) + doubts_on_left_over(matches)
    notes += unused_measures(matches, named.columns, options.stated_columns())
    explain_absent(matches, named.columns, named.unresolved)
    blocks.fill_down(named.values, notes)
    notes += add_up_stages(named.values, named.columns, options)
    return named


def conversion_of(match: Match, channel: str) -> Column:
    """The way from a numeric column to its channel in SI. Raises AmbiguousFileError."""
    written = match.meaning.unit or ("1" if channel in UNITLESS else None)
    unit = unit_for(written, channel) if written else None
    if unit is None or match.field.is_text:
        note = unit_problem(match, channel)
        raise AmbiguousFileError(note.finding, note.remedy, column=match.field.header)
    scale, offset = conversion(unit, si_unit(channel))
    return Column(match.field.header, None if unit == "1" else unit, scale * match.multiple, offset)


def _apply_stated_factor(match: Match, options: DescribeOptions) -> None:
    """A power of ten that the study states goes into the values, so curves get them scaled too."""
    if match.meaning.unit in options.units.values() and not match.field.is_text:
        factor, unit = split_factor(match.meaning.unit or "")
        if factor != 1:
            match.field = replace(match.field, values=match.field.numbers * factor)
            match.amend(unit=unit)


def _blank_missing(table: Table, options: DescribeOptions) -> None:
    marks = [parse_number(m, ".") if isinstance(m, str) else m for m in options.missing]
    numbers = [mark for mark in marks if mark is not None]
    for column in table.fields if numbers else ():
        if isinstance(column.values, np.ndarray):
            column.values[np.isin(column.values, numbers)] = np.nan


def _add_channel(named: NamedTable, match: Match) -> bool:
    """False if the column holds times that cannot be read."""
    channel, header, values = match.meaning.channel or "", match.field.header, match.field.values
    if CHANNELS[channel].unit is None:
        values, column = as_names(match.field), Column(header)
    elif match.is_clock:
        try:
            values, from_first = as_seconds(match.field, match.meaning.unit)
        except UnclearTimeError as error:
            problem, remedy = error.args
            named.unresolved[channel] = remark(UNCLEAR, f"Column '{header}' {problem}.", remedy)
            return False
        column = Column(header, "s")
        if from_first:
            finding = f"Time was counted from the first clock reading in column '{header}'."
            named.notes.append(remark("time-from-clock", finding))
    else:
        column = conversion_of(match, channel)
    if channel == "load" and _points_up(np.asarray(values)):
        column = replace(column, scale=-column.scale)
    if channel == "wear_depth" and match.unit_is_assumed and column.unit == "um":
        named.notes += _doubts_on_micrometres(np.asarray(values), column)
    _add(named, channel, values, column, match)
    return True


def _points_up(load: NDArray[np.float64]) -> bool:
    """Whether the rig's axis makes a load negative."""
    if not (load < 0).any():
        return False
    # A log may be out of contact for most of its rows; a few rows may hold a wild one.
    shares = [0.8, 0.2] if len(load) >= 50 else [0.5]
    return bool(max(np.nanquantile(load, shares, method="nearest"), key=abs) < 0)


def _doubts_on_micrometres(depth: NDArray[np.float64], column: Column) -> list[Note]:
    travel = float(np.fmax.reduce(depth) - np.fmin.reduce(depth)) * column.scale
    if not 0 < travel < _LEAST_TRAVEL:
        return []
    finding = (
        f"Column '{column.source}' has no unit and was read in µm, but then it moves by only "
        f"{travel * 1e6:.2g} µm."
    )
    remedy = 'State its unit, as in `units = { wear_depth = "mm" }`.'
    return [doubt("unit-assumed", finding, remedy, on="wear_depth", travel=travel)]


def _add_plain(named: NamedTable, match: Match, options: DescribeOptions) -> None:
    name, unit = match.field.header, match.meaning.unit
    if any(column.source == name for column in named.columns.values()):
        name += f" (column {match.field.number})"
    is_stated = unit in {split_factor(stated)[1] for stated in options.units.values()}
    column = Column(name, respell(unit or "") if is_stated else plain_unit(unit))
    _add(named, PLAIN + name, match.field.values, column, match)


def _add(named: NamedTable, key: str, values: Values, column: Column, match: Match) -> None:
    named.values[key], named.columns[key] = values, column
    by_header = "its name and unit" if column.unit else "its name"
    is_explained = key not in CHANNELS or match.origin == "stated"
    named.meanings.append(
        ColumnMeaning(
            number=match.field.number or None,
            header=column.source,
            channel=key if key in CHANNELS else None,
            unit=column.unit,
            origin=match.origin,
            reason="" if is_explained else match.reason or by_header,
        )
    )
