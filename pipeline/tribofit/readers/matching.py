"""Which column holds which channel: as the study states, as the instrument has it, or by name."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tribofit.channels import CHANNELS
from tribofit.errors import UnsuitableFileError, nearest
from tribofit.readers.header_units import unit_for
from tribofit.readers.headers import LOOSE, Meaning, read_header
from tribofit.readers.numbers import Kind
from tribofit.readers.options import ReadOptions
from tribofit.readers.rows import Findings
from tribofit.readers.table import Field, Table
from tribofit.readers.text_columns import make_numeric, usual_kind
from tribofit.readers.vocabulary import fold

# An instrument's own names for its columns, as `fold` gives them: the channel (None for a
# column that only sounds like one), and the unit that it has where the file gives none.
# Of two names for one channel the earlier is preferred.
Glossary = Mapping[str, tuple[str | None, str | None]]

STATED = -1000
_CLOCK_RANK = 10
_LATERAL = {"x", "lateral", "position", "lateral position", "x position", "distance", "length"}
_LATERAL |= {"scan length", "scan distance", "weg", "messstrecke", "довжина", "длина"}
_HEIGHT = {"z", "y", "height", "profile", "profile height", "z height", "hoehe", "profil"}
_HEIGHT |= {fold("висота"), "высота"}
_FORCE = {"force", "kraft", "сила", "зусилля", "усилие", "f"}
_DISPLACEMENT = {"displacement", "disp", "verschiebung", fold("переміщення"), "перемещение"}
_RADIUS = {"radius", "r", fold("радіус"), "радиус"}
_ANGLE = {"angle", "theta", "θ", "winkel", "кут", "угол"}


@dataclass(eq=False)
class Match:
    """A column and what it is taken for."""

    field: Field
    meaning: Meaning
    is_clock: bool = False

    def assign(self, channel: str, rank: int = LOOSE) -> None:
        self.meaning = self.meaning._replace(channel=channel, rank=rank, maybe=())

    def suits(self, channel: str) -> bool:
        return self.meaning.unit is not None and bool(unit_for(self.meaning.unit, channel))


def match_columns(
    table: Table, options: ReadOptions, glossary: Glossary, notes: list[str]
) -> list[Match]:
    stated = _stated_fields(table.fields, options)
    findings = Findings()
    matches = []
    for field in table.fields:
        if field.is_unnamed and field.is_empty:
            continue
        match = Match(field, read_header(field.header, field.unit))
        _apply_glossary(match, glossary)
        if field in stated:
            match.assign(stated[field], STATED)
        if field.is_text and not field.is_empty:
            _read_text(
                match, table, findings, is_final=field in stated or match.meaning.name in glossary
            )
        _apply_stated_unit(match, options.units, notes)
        matches.append(match)
    notes += findings.notes()
    if not glossary:
        _read_by_company(matches, notes)
    for match in matches:
        refused = options.stated_columns().get(match.meaning.channel or "") is False
        if refused or _is_row_counter(match, matches):
            match.meaning = match.meaning._replace(channel=None, maybe=())
    return matches


def _stated_fields(fields: list[Field], options: ReadOptions) -> dict[Field, str]:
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


def _read_text(match: Match, table: Table, findings: Findings, is_final: bool) -> None:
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
        match.assign("time", STATED if meaning.rank == STATED else _CLOCK_RANK + meaning.rank)
    elif kind is Kind.TEXT and meaning.unit is None and meaning.rank != STATED:
        if channel == "step":
            field.values = _number_runs(field)
        else:
            match.meaning = Meaning(meaning.name)
    elif channel or kind is Kind.NUMBER or (kind is Kind.QUANTITY and _is_spelt_out(match)):
        make_numeric(field, table.lines, findings)
        if field.unit:
            fresh = read_header(field.header, field.unit)
            match.meaning = meaning._replace(unit=field.unit) if is_final else fresh


def _number_runs(field: Field) -> np.ndarray:
    names = np.array(
        field.values.tolist() if isinstance(field.values, np.ndarray) else field.values.to_pylist(),
        dtype=object,
    )
    return np.cumsum(np.r_[True, names[1:] != names[:-1]], dtype=float)


def _is_spelt_out(match: Match) -> bool:
    """Tells quantities from names such as 1A and 2A."""
    cells = [str(cell) for cell in match.field.values[:9]]
    return bool(match.meaning.maybe or match.meaning.unit) or any(
        " " in c or "%" in c for c in cells
    )


def _apply_stated_unit(match: Match, units: dict[str, str], notes: list[str]) -> None:
    meaning = match.meaning
    channels = [meaning.channel] if meaning.channel else list(meaning.maybe) * meaning.exact
    by_channel = [name for name in channels if name in units]
    by_header = [name for name in units if match.field.is_called(name)]
    if not by_channel and not by_header:
        return
    unit = units[(by_header or by_channel)[0]]
    if meaning.channel and (meaning.rank < 0 or match.is_clock):
        match.meaning = meaning._replace(unit=unit)
    elif by_channel and not meaning.channel and unit_for(unit, by_channel[0]):
        fresh = read_header(match.field.header, unit)
        match.meaning = fresh._replace(channel=by_channel[0], maybe=())
    else:
        match.meaning = read_header(match.field.header, unit)._replace(unit=unit)
    channel = match.meaning.channel
    if meaning.unit and channel and unit_for(meaning.unit, channel) != unit_for(unit, channel):
        notes.append(
            f"Column '{match.field.header}' was read in {unit}, as stated, "
            f"though the file gives {meaning.unit}."
        )


def _read_by_company(matches: list[Match], notes: list[str]) -> None:
    """Names that say too little alone, such as x, z or force, are read by the columns beside."""
    present = {match.meaning.channel for match in matches} - {None}
    is_log = bool(present & {"time", "cycles", "friction_force", "friction_coefficient"})

    def named(names: set[str], channel: str) -> list[Match]:
        free = [match for match in matches if match.meaning.rank != STATED]
        return [match for match in free if match.meaning.name in names and match.suits(channel)]

    lateral, heights = named(_LATERAL, "profile_x"), named(_HEIGHT, "profile_z")
    is_trace = len(matches[0].field.values) >= 20 and not is_log and "load" not in present
    if len(lateral) == len(heights) == 1 and is_trace:
        lateral[0].assign("profile_x")
        heights[0].assign("profile_z")
    radii, angles = named(_RADIUS, "flank_radius"), named(_ANGLE, "flank_angle")
    if len(radii) == len(angles) == 1 and not present & {"friction_force", "friction_coefficient"}:
        radii[0].assign("flank_radius")
        angles[0].assign("flank_angle")
    elif radii:
        _suggest(radii, "track_radius")
    forces = named(_FORCE, "load")
    if len(forces) == 1 and "position" in present and not present & {"load", "friction_force"}:
        forces[0].assign("drive_force")
        notes.append(
            f"Column '{forces[0].field.header}' was taken as the force that drives the motion."
        )
    else:
        _suggest(forces, "friction_force", "load", "drive_force")
    _suggest(named(_DISPLACEMENT, "position"), "wear_depth", "position")
    for match in matches:
        if match.meaning.name == "f" and not match.field.is_text and present:
            unitless = match.meaning.unit is None or match.suits("cycles")
            if (
                unitless
                and match.field.header.startswith("f")
                and not (abs(match.field.values) > 3).any()
            ):
                match.assign("friction_coefficient")


def _suggest(matches: list[Match], *channels: str) -> None:
    for match in matches:
        if match.meaning.channel is None:
            match.meaning = match.meaning._replace(maybe=channels, exact=False)


def _is_row_counter(match: Match, matches: list[Match]) -> bool:
    """A column "Sample" or "Step" of a log may count its rows, not specimens or steps."""
    values = match.field.values
    if match.meaning.channel not in ("specimen", "step") or match.meaning.rank < 0:
        return False
    if not isinstance(values, np.ndarray) or len(values) < 2 or not (np.diff(values) > 0).all():
        return False
    return len(values) > 100 or any(other.meaning.channel == "time" for other in matches)
