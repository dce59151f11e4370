"""The best column for each channel, and why a channel has none."""

import re
from collections.abc import Collection

import numpy as np

from tribofit.channels import CHANNELS, COUNTERS, FRICTION, WEAR
from tribofit.describing.match import STATED, Match
from tribofit.measurement import remark
from tribofit.notes import Note
from tribofit.readers import Field
from tribofit.units import conversion
from tribofit.vocabulary.header_units import unit_for
from tribofit.vocabulary.headers import POWER_OF_TEN, UNITLESS
from tribofit.vocabulary.names import TOTAL_WORDS

RESPONSES = {*FRICTION, *WEAR, "profile_z"}
_ACCUMULATED = {*COUNTERS, "wear_depth", "wear_volume", "mass_loss"}
_ESSENTIAL = RESPONSES | {"time", "distance", "load", "speed", "temperature"}
_MOST_TEXT = 0.05
# For examples in messages: by channel, or else by SI unit.
_USUAL_UNITS = {"distance": "m", "wear_depth": "um", **dict.fromkeys(UNITLESS, "1")}
_USUAL_UNITS |= {"m": "mm", "K": "degC", "kg": "g", "m^3": "mm^3", "rad/s": "rpm", "1": "%"}
_LABEL = re.compile(r"\D{0,10}\d.{0,8}|[A-ZА-Я]")  # such as A1, Pin 3 or 10 N
UNCLEAR = "column-unclear"  # the code of every doubt that `columns`, `units` or `wide` settles


def candidates(matches: list[Match]) -> dict[str, list[Match]]:
    """The columns that claim each channel."""
    found: dict[str, list[Match]] = {}
    for match in matches:
        if match.meaning.channel:
            found.setdefault(match.meaning.channel, []).append(match)
    return found


def best_of(rivals: list[Match]) -> list[Match]:
    rank = min(match.meaning.rank for match in rivals)
    best = [match for match in rivals if match.meaning.rank == rank]
    if rank >= 0 and len(rivals) > 1:
        return [match for match in rivals if _is_running_total(match)] or best
    return best


def choose(
    matches: list[Match], unresolved: dict[str, Note], notes: list[Note]
) -> dict[str, Match]:
    """The best column for each channel. Equally good ones that differ leave it unresolved."""
    chosen = {}
    for channel, rivals in candidates([m for m in matches if not m.field.is_empty]).items():
        first, *equal = best = best_of(rivals)
        if not all(_agree(first, other, channel) for other in equal):
            unresolved[channel] = _several_columns(channel, best)
            continue
        if note := _too_much_text(first.field, channel):
            unresolved[channel] = note
            continue
        chosen[channel] = first
        others = [match for match in rivals if match not in best and not match.is_clock]
        if first.meaning.rank >= 0 and others and not _agree(first, others[0], channel):
            header = others[0].field.header
            finding = f"Column '{first.field.header}' was taken as {channel}, not '{header}'."
            remedy = f'`columns = {{ {channel} = "{header}" }}` takes the other.'
            notes.append(remark("column-preferred", finding, remedy, on=channel))
    return chosen


def _is_running_total(match: Match) -> bool:
    """Beside a "Cumulative mass loss", a plain "Mass loss" is that of one interval."""
    if match.meaning.channel not in _ACCUMULATED or match.field.is_text:
        return False
    values = np.asarray(match.field.values)
    return bool(TOTAL_WORDS & set(match.meaning.name.split()) and values[-1] > values[0])


def _too_much_text(field: Field, channel: str) -> Note | None:
    """A few bad cells cost their rows. More may mean that the rest is not to be trusted."""
    cells, rows = field.text_cells, len(field.values)
    if cells is None or cells.count <= max(2, _MOST_TEXT * rows):
        return None
    return remark(
        "column-has-text",
        f"Column '{field.header}' has text in {cells.count:,} of its {rows:,} rows, first on line "
        f"{cells.line} ('{cells.text}').",
        f'If that marks a missing value, state `missing = "{cells.text}"`.',
        on=channel,
        line=cells.line,
        count=cells.count,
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


def _several_columns(channel: str, matches: list[Match]) -> Note:
    headers = [match.field.header for match in matches]
    listed = ", ".join(f"'{m.field.header}' (column {m.field.number})" for m in matches[:4])
    first = f'"{headers[0]}"' if headers.count(headers[0]) == 1 else matches[0].field.number
    wide = f', or state `wide = "{channel}"` if each is a specimen' * (channel in RESPONSES)
    remedy = f"Choose one, as in `columns = {{ {channel} = {first} }}`{wide}."
    return remark(UNCLEAR, f"Several columns may hold {channel}: {listed}.", remedy, on=channel)


def unit_problem(match: Match, channel: str) -> Note:
    """Why the column's unit does not make it that channel."""
    header, unit, si = match.field.header, match.meaning.unit, CHANNELS[channel].unit or ""
    example = _USUAL_UNITS.get(channel) or _USUAL_UNITS.get(si, si)
    problem = f"is in '{unit}', which is no unit of {channel}" if unit else "has no unit"
    advice = "State the unit"
    if POWER_OF_TEN.search(f"{header} {unit}"):
        problem = "is scaled by a power of ten, which may multiply or divide"
        advice, example = "State what a 1 in it stands for", f"1e-3 {example}".removesuffix(" 1")
    remedy = f'{advice}, as in `units = {{ {channel} = "{example}" }}`.'
    return remark(UNCLEAR, f"Column '{header}' {problem}.", remedy, on=channel)


def explain_absent(
    matches: list[Match], present: Collection[str], unresolved: dict[str, Note]
) -> None:
    """Says, for each channel that a column hints at, why it was not taken."""
    for match in sorted(matches, key=lambda match: not match.meaning.exact):
        for channel, note in _hints(match).items():
            is_weighing = channel == "mass" and "mass_loss" in present  # one that gave the loss
            if channel not in present and not is_weighing:
                unresolved.setdefault(channel, note)
    unknown = [m for m in matches if not (m.meaning.channel or m.meaning.maybe or m.field.is_text)]
    if not unknown or not RESPONSES.isdisjoint([*present, *unresolved]):
        return
    for channel, unit in (("friction_coefficient", "1"), ("wear_depth", "um")):
        if all(match.field.is_unnamed for match in matches):
            unresolved[channel] = remark(
                UNCLEAR,
                "The table has no header.",
                'Name its columns in order, as in `columns = ["time [s]", "friction_force [N]"]`.',
            )
        elif (
            present and len(unknown) > 1 and all(_LABEL.fullmatch(m.field.header) for m in unknown)
        ):
            unresolved[channel] = remark(
                UNCLEAR,
                f"No header says what columns such as '{unknown[0].field.header}' hold.",
                f'If each is a specimen, state `wide = "{channel}"` and '
                f'`units = {{ {channel} = "{unit}" }}`, or the channel and unit that apply.',
            )


def _hints(match: Match) -> dict[str, Note]:
    meaning, header = match.meaning, match.field.header
    if match.field.is_empty:
        note = remark("column-empty", f"Column '{header}' holds no values.")
        return {meaning.channel: note} if meaning.channel in _ESSENTIAL else {}
    if meaning.rank == STATED or match.field.is_text:
        return {}
    return {
        channel: unit_problem(match, channel)
        if meaning.exact
        else remark(
            UNCLEAR,
            f"Column '{header}' may hold {channel}, but its name leaves that open.",
            f'If it does, state `columns = {{ {channel} = "{header}" }}`.',
            on=channel,
        )
        for channel in meaning.maybe
        if CHANNELS[channel].unit
    }
