"""The best column for each channel, and why a channel has none."""

import re
from collections.abc import Collection
from itertools import pairwise

import numpy as np

from tribofit.channels import CHANNELS, COUNTERS, FRICTION, RATES, WEAR, kind_of
from tribofit.describing.match import STATED, Match, statement
from tribofit.measurement import Mask, remark
from tribofit.notes import Note
from tribofit.readers import Field
from tribofit.readers.numbers import Kind
from tribofit.readers.numbers import kind_of as kind_of_cell
from tribofit.readers.options import WEIGHINGS
from tribofit.units import convert
from tribofit.vocabulary.header_units import readings, unit_for
from tribofit.vocabulary.headers import UNITLESS
from tribofit.vocabulary.names import MEAN_WORDS, SUMMARY_WORDS, TOTAL_WORDS, words_of
from tribofit.vocabulary.powers import PerCycles, per_cycles

RESPONSES = {*FRICTION, *WEAR, *RATES, "profile_z"}
_ACCUMULATED = {*COUNTERS, "wear_depth", "wear_volume", "mass_loss"}
_ESSENTIAL = RESPONSES | {"time", "distance", "load", "speed", "temperature"}
_MOST_REPEATS = 8
_MOST_TEXT = 0.05
_MOST_LOST = 0.2  # of a specimen's mass
# For examples in messages: by channel, or else by SI unit.
_USUAL_UNITS = {"distance": "m", "wear_depth": "um", **dict.fromkeys(UNITLESS, "1")}
_USUAL_UNITS |= {"m": "mm", "K": "degC", "kg": "g", "m^3": "mm^3", "rad/s": "rpm", "1": "%"}
_USUAL_UNITS |= {"specific_wear_rate": "mm^3/(N*m)", "wear_rate": "um/km", "groove_area": "um^2"}
_USUAL_UNITS |= {"volume_wear_rate": "mm^3/m", "mass_wear_rate": "mg/m"}
_CAN_BE_STATED = {"load", "speed", "distance", "time", "temperature", "track_radius", "density"}
_LABEL = re.compile(r"\D{0,10}\d.{0,8}|[A-ZА-Я]{1,5}")  # such as A1, PEEK, Pin 3 or 10 N
ARCHARD = "archard_coefficient"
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
    if kind_of(match.meaning.channel or "") not in _ACCUMULATED or match.field.is_text:
        return False
    values = match.field.numbers
    return bool(TOTAL_WORDS.intersection(words_of(match.meaning.name)) and values[-1] > values[0])


def _too_much_text(field: Field, channel: str) -> Note | None:
    """A few bad cells cost their rows. More may mean that the rest is not to be trusted."""
    cells, rows = field.text_cells, len(field.values)
    if cells is None or cells.count <= max(2, _MOST_TEXT * rows):
        return None
    remedy = f'If that marks a missing value, state `missing = "{cells.text}"`.'
    if kind_of_cell(cells.text) is Kind.QUANTITY:
        remedy = "Write these cells as plain numbers, in the unit of the column."
    return remark(
        "column-has-text",
        f"Column '{field.header}' has text in {cells.count:,} of its {rows:,} rows, first on line "
        f"{cells.line} ('{cells.text}').",
        remedy,
        on=channel,
        line=cells.line,
        count=cells.count,
    )


def _agree(first: Match, second: Match, channel: str) -> bool:
    """Whether two columns are one reading, perhaps given in two units."""
    if first.field.is_text or second.field.is_text:
        are_names = first.field.is_text and second.field.is_text
        return are_names and bool(first.field.values == second.field.values)
    one, other = (match.field.numbers * match.multiple for match in (first, second))
    unit, other_unit = first.unit_as(channel), second.unit_as(channel)
    if unit == other_unit or not unit or not other_unit:
        return np.array_equal(one, other, equal_nan=True)
    slack = 0.005 * np.abs(one[np.isfinite(one)]).max(initial=0)
    return np.allclose(one, convert(other, other_unit, unit), rtol=0, atol=slack, equal_nan=True)


def _several_columns(channel: str, matches: list[Match]) -> Note:
    listed = ", ".join(f"'{m.field.header}' (column {m.field.number})" for m in matches[:4])
    listed += f" and {len(matches) - 4} more" if len(matches) > 4 else ""
    means = [m for m in matches if MEAN_WORDS.intersection(words_of(m.meaning.name))]
    single = [match for match in matches if match not in means]
    if len(means) != 1 or len(single) < 2:  # so none is the mean of the others
        means, single = [], matches
    remedy = f"Choose one, as in `{statement({channel: means or matches[:1]}, matches)}`"
    if channel in RESPONSES:
        remedy += f', or state `wide = "{channel}"` if each is a specimen'
        if len(single) <= _MOST_REPEATS and channel != "profile_z":  # traces do not line up
            mean = statement({channel: single}, matches)
            remedy += f". If they repeat one reading, `{mean}` takes their mean"
    finding = f"Several columns may hold {channel}: {listed}."
    return remark(UNCLEAR, finding, f"{remedy}.", on=channel)


def usual_unit(channel: str) -> str:
    si = CHANNELS[channel].unit or ""
    return _USUAL_UNITS.get(kind_of(channel)) or _USUAL_UNITS.get(si, si)


def _as_wear_of_cycles(match: Match, per: PerCycles) -> Note:
    finding = f"Column '{match.field.header}' is a rate per cycle, which is no channel."
    remedy = (
        f"Read it as the wear of a test of that many cycles: state "
        f"`{statement({per.channel: [match]}, [])}`, "
        f'`units = {{ {per.channel} = "{per.unit}" }}` and '
        f"`conditions = {{ cycles = {per.cycles} }}`. If the table has the real time, distance "
        "or cycles, set that channel to `false` in `columns`."
    )
    return remark(UNCLEAR, finding, remedy, on=per.channel)


def unit_problem(match: Match, channel: str) -> Note:
    """Why the column's unit does not make it that channel."""
    header, unit, example = match.field.header, match.meaning.unit, usual_unit(channel)
    if channel in RATES and (per := per_cycles(f"{header} ({match.field.unit or ''})")):
        return _as_wear_of_cycles(match, per)
    # The unit of a rate says which rate it is, so the key is the header.
    is_rate = channel in RATES and match.meaning.rank != STATED
    key = match.as_stated([]) if is_rate else channel
    if is_rate and channel == "wear_rate":
        example = _USUAL_UNITS["volume_wear_rate"]
    if power := match.meaning.power:
        example = "m/m" if channel == "wear_rate" else example  # it has no unit where it is that
        own = unit_for(power.unit or "1", channel) or example
        times, over = (
            f'`units = {{ {key} = "{f"1e{sign * power.exponent} {own}".removesuffix(" 1")}" }}`'
            for sign in (1, -1)
        )
        return remark(
            UNCLEAR,
            f"Column '{header}' is scaled by a power of ten, which may multiply or divide.",
            f"State what a 1 in it stands for: {times} or {over}.",
            on=channel,
            exponent=power.exponent,
        )
    problem = f"is in '{unit}', which is not a unit of {channel}" if unit else "has no unit"
    advice = "If that is a mistake, state the right unit" if unit else "State the unit"
    if not unit and header.endswith((")", "]")):  # the example must not pass for its meaning
        problem, advice = "has no unit that tribofit knows", "State the unit that its header means"
    remedy = f'{advice}, as in `units = {{ {key} = "{example}" }}`.'
    if channel == "specific_wear_rate" and (not unit or readings(unit) == ("1",)):
        remedy = (
            f"If it is Archard's K, a pure number, state `{statement({ARCHARD: [match]}, [])}`. "
            f'Else state its unit, as in `units = {{ {key} = "{example}" }}`.'
        )
    others = [c for c in match.meaning.maybe if c != channel and c not in RATES]
    if others and not unit and not is_rate:  # "Friction" and "Wear" each name several channels
        lines = (f'`units = {{ {c} = "{usual_unit(c)}" }}`' for c in (channel, *others))
        remedy = f"State what it holds and its unit, as in {' or '.join(lines)}."
    return remark(UNCLEAR, f"Column '{header}' {problem}.", remedy, on=channel)


def explain_absent(
    matches: list[Match], present: Collection[str], unresolved: dict[str, Note]
) -> None:
    """Says, for each channel that a column hints at, why it was not taken."""
    unsettled = list(unresolved)
    if {*WEAR}.isdisjoint(present) and (pair := _may_be_weighings(matches)):
        unresolved["mass"] = pair
        unresolved.setdefault("mass_loss", pair)
    # The likeliest first: a whole name, then part of one, then no more than a unit.
    for match in sorted(matches, key=lambda m: (not m.meaning.exact, m.is_known_by_unit)):
        for channel, note in _hints(match, matches).items():
            is_weighing = channel == "mass" and any(kind_of(c) == "mass_loss" for c in present)
            if channel not in present and not is_weighing:
                unresolved.setdefault(channel, note)
    if "friction_force" in unresolved and not {*FRICTION} & {*present}:
        unresolved.setdefault("friction_coefficient", unresolved["friction_force"])
    numeric = [m for m in matches if not (m.meaning.channel or m.field.is_text)]
    unknown = [m for m in numeric if not m.meaning.maybe or m.is_known_by_unit]
    hinted = [channel for m in matches if m not in unknown for channel in m.meaning.maybe]
    if not unknown or not RESPONSES.isdisjoint([*present, *hinted, *unsettled]):
        return
    tests = [m.field.header for m in unknown if m.meaning.name not in SUMMARY_WORDS]
    for channel, unit in (("friction_coefficient", "1"), ("wear_depth", "um")):
        if all(match.field.is_unnamed for match in matches):
            unresolved[channel] = remark(
                UNCLEAR,
                "The table has no header.",
                'Name its columns in order, as in `columns = ["time [s]", "friction_force [N]"]`.',
            )
        elif present and len(tests) > 1 and all(map(_LABEL.fullmatch, tests)):
            unresolved[channel] = remark(
                UNCLEAR,
                f"No header says what columns such as '{tests[0]}' hold.",
                f'If each is a specimen, state `wide = "{channel}"` and '
                f'`units = {{ {channel} = "{unit}" }}`, or the channel and unit that apply.',
            )


def a_little_lighter(before: Match, after: Match) -> Mask:
    """For each row that has both masses, whether wear can have taken the difference."""
    share = 1 - after.in_si("mass") / before.in_si("mass")
    return ((share > 0) & (share < _MOST_LOST))[np.isfinite(share)]


def _may_be_weighings(matches: list[Match]) -> Note | None:
    """Two masses of which one is a little lighter, in whatever language they are named."""
    masses = [m for m in matches if m.suits("mass") and not (m.field.is_text or m.is_set_aside)]
    masses = [m for m in masses if m.meaning.channel in (None, "mass") and m.origin != "stated"]
    pairs = [
        pair
        for neighbours in pairwise(masses)
        for pair in (neighbours, neighbours[::-1])
        if len(is_loss := a_little_lighter(*pair)) and is_loss.mean() >= 0.75  # some may gain
    ]
    if not pairs or len({match for pair in pairs for match in pair}) < 2 * len(pairs):
        return None  # three alike are specimens, or the stops of a test
    before, after = pairs[0]
    finding = (
        f"Columns '{before.field.header}' and '{after.field.header}' may hold the mass before and "
        "after each test, but their names leave that open."
    )
    keys = dict(zip(WEIGHINGS, ([before], [after]), strict=True))
    remedy = f"If they do, state `{statement(keys, matches)}`."
    if not (np.diff(before.field.numbers) > 0).any():
        remedy += ' If each is a specimen, state `wide = "mass"`.'
    return remark(UNCLEAR, finding, remedy, on="mass", column=before.field.number)


def _hints(match: Match, matches: list[Match]) -> dict[str, Note]:
    meaning, header = match.meaning, match.field.header
    if match.field.is_empty:
        note = remark("column-empty", f"Column '{header}' holds no values.")
        return {meaning.channel: note} if meaning.channel in _ESSENTIAL else {}
    if not meaning.maybe or meaning.rank == STATED or match.field.is_text:
        return {}
    channels = [channel for channel in meaning.maybe if CHANNELS[channel].unit]
    if match.lacks_only_a_unit:
        return {channel: unit_problem(match, channel) for channel in channels}
    return {channel: _may_hold(match, channel, matches) for channel in channels}


def _may_hold(match: Match, channel: str, matches: list[Match]) -> Note:
    alike = [m for m in matches if m.meaning.maybe == match.meaning.maybe and not m.meaning.exact]
    if len(alike) > 1 and channel in RESPONSES and all(m.meaning.label for m in alike):
        return _several_columns(channel, alike)
    finding = f"Column '{match.field.header}' may hold {channel}, but its name leaves that open."
    remedy = f"If it does, state `columns = {{ {channel} = {match.as_stated(matches)} }}`."
    if others := [f"'{m.field.header}'" for m in alike if m is not match][:3]:
        finding += f" So may {' or '.join(others)}."
    if channel in _CAN_BE_STATED:
        remedy += f" If not, state the value with `conditions = {{ {channel} = ... }}`."
    return remark(UNCLEAR, finding, remedy, on=channel, column=match.field.number)
