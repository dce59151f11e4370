"""From a table as written to a Measurement: channels in SI, and what remains unresolved."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tribofit.channels import CHANNELS
from tribofit.errors import AmbiguousFileError
from tribofit.measurement import PLAIN, Column, Measurement
from tribofit.readers.header_units import plain_unit, split_factor, unit_for
from tribofit.readers.headers import POWER_OF_TEN, UNITLESS
from tribofit.readers.matching import STATED, Glossary, Match, match_columns
from tribofit.readers.numbers import parse_number
from tribofit.readers.options import ReadOptions
from tribofit.readers.rows import Values
from tribofit.readers.scars import mean_of_measurements
from tribofit.readers.table import Field, Table
from tribofit.readers.text_columns import UnclearTimeError, as_names, as_seconds
from tribofit.readers.vocabulary import AVERAGE_WORDS, TOTAL_WORDS, fold
from tribofit.readers.weighings import loss_between_weighings
from tribofit.readers.wide import make_long
from tribofit.units import conversion, respell

_MOST_TEXT = 0.05
# For examples in messages: by channel, or else by SI unit.
_USUAL_UNITS = {"distance": "m", "wear_depth": "um", **dict.fromkeys(UNITLESS, "1")}
_USUAL_UNITS |= {"m": "mm", "K": "degC", "kg": "g", "m^3": "mm^3", "rad/s": "rpm", "1": "%"}
_LABEL = re.compile(r"\D{0,10}\d.{0,8}|[A-ZА-Я]")  # such as A1, Pin 3 or 10 N
_RESPONSES = {"friction_force", "friction_coefficient", "friction_torque", "wear_depth"}
_RESPONSES |= {"wear_volume", "mass", "mass_loss", "scar_diameter", "track_width", "profile_z"}
_ACCUMULATED = {"time", "distance", "cycles", "wear_depth", "wear_volume", "mass_loss"}
_ESSENTIAL = _RESPONSES | {"time", "distance", "load", "speed", "temperature"}


def interpret(
    table: Table, options: ReadOptions, format: str, glossary: Glossary | None = None
) -> Measurement:
    notes = list(table.notes)
    _blank_missing(table, options)
    stated = {name: split_factor(unit) for name, unit in options.units.items()}
    if stated:
        options = options.model_copy(update={"units": {n: unit for n, (_, unit) in stated.items()}})
    matches = match_columns(table, options, glossary or {}, notes)
    matches, lines = make_long(matches, table.lines, options, notes, automatic=not glossary)
    matches += loss_between_weighings(matches)
    matches += mean_of_measurements(matches, options, notes)
    unresolved: dict[str, str] = {}
    chosen = _choose(matches, unresolved, notes)
    for channel, (factor, _) in stated.items():
        if factor != 1 and channel in chosen and not chosen[channel].field.is_text:
            chosen[channel].field.values *= factor
    values, columns = _convert(matches, chosen, options, unresolved, notes)
    _make_magnitudes(values, columns, keep_signed=not glossary)
    _fill_down(values, notes)
    _explain_absent(matches, columns, unresolved)
    frame = pd.DataFrame(
        {
            key: v if isinstance(v, np.ndarray) else pd.array(v, dtype="str")
            for key, v in values.items()
        },
        index=pd.Index(lines, name="line", copy=False),
        copy=False,
    )
    return Measurement(format, _without_averages(frame, notes), columns, {}, notes, unresolved)


def _convert(
    matches: list[Match],
    chosen: dict[str, Match],
    options: ReadOptions,
    unresolved: dict[str, str],
    notes: list[str],
) -> tuple[dict[str, Values], dict[str, Column]]:
    """The chosen columns in SI under their channels' names, and the others as written."""
    values: dict[str, Values] = {}
    columns: dict[str, Column] = {}
    for match in matches:
        channel = match.meaning.channel
        if channel and chosen.get(channel) is match:
            try:
                values[channel], columns[channel] = _in_si(match, channel, notes)
                continue
            except UnclearTimeError as error:
                unresolved[channel] = f"Column '{match.field.header}' {error}."
        if not match.field.is_empty:
            key = _plain_key(match, columns)
            values[key], columns[key] = match.field.values, _plain_column(match, key, options)
    return values, columns


def _blank_missing(table: Table, options: ReadOptions) -> None:
    marks = [parse_number(m, ".") if isinstance(m, str) else m for m in options.missing]
    numbers = [mark for mark in marks if mark is not None]
    for field in table.fields if numbers else ():
        if isinstance(field.values, np.ndarray):
            field.values[np.isin(field.values, numbers)] = np.nan


def _choose(matches: list[Match], unresolved: dict[str, str], notes: list[str]) -> dict[str, Match]:
    """The best column for each channel. Equally good ones that differ leave it unresolved."""
    candidates: dict[str, list[Match]] = {}
    for match in matches:
        if match.meaning.channel and not match.field.is_empty:
            candidates.setdefault(match.meaning.channel, []).append(match)
    chosen = {}
    for channel, group in candidates.items():
        rank = min(match.meaning.rank for match in group)
        best = [match for match in group if match.meaning.rank == rank]
        if rank >= 0 and len(group) > 1:
            best = [match for match in group if _is_running_total(match)] or best
        if not all(_agree(best[0], other, channel) for other in best[1:]):
            unresolved[channel] = _rivals(channel, best)
            continue
        if reason := _too_much_text(best[0].field):
            unresolved[channel] = reason
            continue
        chosen[channel] = best[0]
        others = [match for match in group if match not in best and not match.is_clock]
        if rank >= 0 and others and not _agree(best[0], others[0], channel):
            header = others[0].field.header
            notes.append(
                f"Column '{best[0].field.header}' was taken as {channel}, not '{header}'. "
                f'`columns = {{ {channel} = "{header}" }}` takes the other.'
            )
    return chosen


def _is_running_total(match: Match) -> bool:
    """Beside a "Cumulative mass loss", a plain "Mass loss" is that of one interval."""
    if match.meaning.channel not in _ACCUMULATED or match.field.is_text:
        return False
    values = np.asarray(match.field.values)
    return bool(TOTAL_WORDS & set(match.meaning.name.split()) and values[-1] > values[0])


def _too_much_text(field: Field) -> str | None:
    """A few bad cells cost their rows. More may mean that the rest is not to be trusted."""
    cells, rows = field.text_cells, len(field.values)
    if cells is None or cells.count <= max(2, _MOST_TEXT * rows):
        return None
    return (
        f"Column '{field.header}' has text in {cells.count:,} of its {rows:,} rows, first on line "
        f"{cells.line} ('{cells.text}'). If that marks a missing value, state "
        f'`missing = "{cells.text}"`.'
    )


def _agree(first: Match, second: Match, channel: str) -> bool:
    """Whether two columns are one reading, perhaps given in two units."""
    one, other = first.field.values, second.field.values
    if not isinstance(one, np.ndarray) or not isinstance(other, np.ndarray):
        return first.field.is_text and second.field.is_text and bool(one == other)
    units = [unit_for(match.meaning.unit or "", channel) for match in (first, second)]
    if units[0] == units[1] or not units[0] or not units[1]:
        return np.array_equal(one, other, equal_nan=True)
    scale, offset = conversion(units[1], units[0])
    slack = 0.005 * np.abs(one[np.isfinite(one)]).max(initial=0)
    return np.allclose(one, scale * other + offset, rtol=0, atol=slack, equal_nan=True)


def _rivals(channel: str, matches: list[Match]) -> str:
    headers = [match.field.header for match in matches]
    listed = ", ".join(f"'{m.field.header}' (column {m.field.number})" for m in matches[:4])
    first = f'"{headers[0]}"' if headers.count(headers[0]) == 1 else matches[0].field.number
    wide = f', or state `wide = "{channel}"` if each is a specimen' * (channel in _RESPONSES)
    return (
        f"Several columns may hold {channel}: {listed}. "
        f"Choose one, as in `columns = {{ {channel} = {first} }}`{wide}."
    )


def _in_si(match: Match, channel: str, notes: list[str]) -> tuple[Values, Column]:
    field, target = match.field, CHANNELS[channel].unit
    if target is None:
        return as_names(field), Column(field.header)
    if match.is_clock:
        seconds, from_first = as_seconds(field, match.meaning.unit)
        if from_first:
            notes.append(
                f"Time was counted from the first clock reading in column '{field.header}'."
            )
        return seconds, Column(field.header, "s")
    written = match.meaning.unit or ("1" if channel in UNITLESS else None)
    unit = unit_for(written, channel) if written else None
    if unit is None or not isinstance(field.values, np.ndarray):
        raise AmbiguousFileError(*_unit_problem(match, channel), column=field.header)
    scale, offset = conversion(unit, target)
    if scale != 1:
        field.values *= scale
    if offset:
        field.values += offset
    return field.values, Column(field.header, None if unit == "1" else unit, scale, offset)


def _unit_problem(match: Match, channel: str) -> tuple[str, str]:
    header, unit, si = match.field.header, match.meaning.unit, CHANNELS[channel].unit or ""
    example = _USUAL_UNITS.get(channel) or _USUAL_UNITS.get(si, si)
    if POWER_OF_TEN.search(f"{header} {unit}"):
        scaled = f"1e-3 {example}".removesuffix(" 1")
        return (
            f"Column '{header}' is scaled by a power of ten, which may multiply or divide.",
            f'State what a 1 in it stands for, as in `units = {{ {channel} = "{scaled}" }}`.',
        )
    problem = f"is in '{unit}', which is no unit of {channel}" if unit else "has no unit"
    return (
        f"Column '{header}' {problem}.",
        f'State the unit, as in `units = {{ {channel} = "{example}" }}`.',
    )


def _plain_key(match: Match, taken: dict[str, Column]) -> str:
    key = PLAIN + match.field.header
    repeated = key in taken or any(c.source == match.field.header for c in taken.values())
    return f"{key} (column {match.field.number})" if repeated else key


def _plain_column(match: Match, key: str, options: ReadOptions) -> Column:
    unit = match.meaning.unit
    stated = unit is not None and unit in options.units.values()
    return Column(key.removeprefix(PLAIN), respell(unit or "") if stated else plain_unit(unit))


def _make_magnitudes(
    values: dict[str, Values], columns: dict[str, Column], keep_signed: bool
) -> None:
    load = values.get("load")
    if isinstance(load, np.ndarray) and (load < 0).any():
        # A log may be out of contact for most of its rows; a few rows may hold a wild one.
        shares = [0.8, 0.2] if len(load) >= 50 else [0.5]
        typical = max(np.nanquantile(load, shares, method="nearest"), key=abs)
        if typical < 0:  # the rig's axis points up
            np.negative(load, out=load)
            columns["load"] = Column(
                columns["load"].source, columns["load"].unit, -columns["load"].scale
            )
        # Out of contact a load cell wavers about zero. Anything more is left for validation.
        np.abs(load, out=load, where=load > -0.05 * abs(typical))
    friction = values.get("friction_coefficient")
    if isinstance(friction, np.ndarray) and (negative := np.count_nonzero(friction < 0)):
        if "friction_force" not in values and 0.1 < negative / len(friction) < 0.9:
            values["signed_friction"] = friction.copy()
            source = f"{columns['friction_coefficient'].source}, with its sign"
            columns["signed_friction"] = Column(source, derived=True)
        if keep_signed:  # for curves, which take a column as it is written
            column = columns["friction_coefficient"]
            values[PLAIN + column.source] = friction / column.scale
            columns[PLAIN + column.source] = Column(column.source, column.unit)
        np.abs(friction, out=friction)


def _fill_down(values: dict[str, Values], notes: list[str]) -> None:
    """A name on a specimen's first row alone, as merged cells leave it, holds for the rest."""
    names = values.get("specimen")
    if not isinstance(names, pa.ChunkedArray) or not names.null_count:
        return
    named = names.is_valid().to_numpy()
    if not named[0]:
        return
    first_row = np.maximum.accumulate(np.where(named, np.arange(len(named)), 0))
    for key, column in values.items():
        if isinstance(column, np.ndarray):
            if np.isnan(column[~named]).all() and key not in _RESPONSES:
                values[key] = column[first_row]
        elif not pc.max(pc.binary_length(column.filter(~named))).as_py():
            values[key] = column.take(first_row)
    notes.append(f"{np.count_nonzero(~named):,} rows name no specimen, and count to the one above.")


def _without_averages(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A row "Mean" among the specimens is none of them."""
    if "specimen" not in frame:
        return frame
    averages = [name for name in frame["specimen"].dropna().unique() if fold(name) in AVERAGE_WORDS]
    is_average = frame["specimen"].isin(averages)
    if not averages or is_average.all():
        return frame
    notes.append(f"Rows named '{averages[0]}' are no specimen, and were left out.")
    return frame[~is_average]


def _explain_absent(
    matches: list[Match], columns: dict[str, Column], unresolved: dict[str, str]
) -> None:
    """Says, for each channel that a column hints at, why it was not taken."""
    for match in sorted(matches, key=lambda match: not match.meaning.exact):
        meaning, header = match.meaning, match.field.header
        if match.field.is_empty:
            if meaning.channel in _ESSENTIAL and meaning.channel not in columns:
                unresolved.setdefault(meaning.channel, f"Column '{header}' holds no values.")
            continue
        for channel in meaning.maybe if meaning.rank != STATED and not match.field.is_text else ():
            if channel in columns or channel in unresolved or CHANNELS[channel].unit is None:
                continue
            if channel == "mass" and "mass_loss" in columns:
                continue  # the weighings that gave the loss
            unresolved[channel] = (
                " ".join(_unit_problem(match, channel))
                if meaning.exact
                else f"Column '{header}' may hold {channel}, but its name leaves that open. "
                f'If it does, state `columns = {{ {channel} = "{header}" }}`.'
            )
    unknown = [m for m in matches if not (m.meaning.channel or m.meaning.maybe or m.field.is_text)]
    if _RESPONSES & (columns.keys() | unresolved.keys()) or not unknown:
        return
    if all(match.field.is_unnamed for match in matches):
        hint = (
            "The table has no header. Name its columns in order, as in "
            '`columns = ["time [s]", "friction_force [N]"]`.'
        )
        unresolved |= dict.fromkeys(("friction_coefficient", "wear_depth"), hint)
    elif len(unknown) > 1 and columns and all(_LABEL.fullmatch(m.field.header) for m in unknown):
        for channel, unit in (("friction_coefficient", "1"), ("wear_depth", "um")):
            unresolved[channel] = (
                f"No header says what columns such as '{unknown[0].field.header}' hold. If each is "
                f'a specimen, state `wide = "{channel}"` and `units = {{ {channel} = "{unit}" }}`, '
                "or the channel and unit that apply."
            )
