"""Which column holds which channel: as the study states, as the instrument has it, or by name."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tribofit.channels import CHANNELS
from tribofit.errors import AmbiguousFileError, UnsuitableFileError, nearest
from tribofit.readers.header_units import readings, unit_for
from tribofit.readers.headers import LOOSE, Meaning, read_header
from tribofit.readers.numbers import Kind
from tribofit.readers.options import ReadOptions
from tribofit.readers.rows import Findings
from tribofit.readers.table import Field, Table
from tribofit.readers.text_columns import add_dates, as_names, make_numeric, number_runs, usual_kind
from tribofit.readers.vocabulary import NAMES, fold

# An instrument's own names for its columns, as `fold` gives them: the channel (None for a
# column that only sounds like one), and the unit that it has where the file gives none.
# Of two names for one channel the earlier is preferred.
Glossary = Mapping[str, tuple[str | None, str | None]]

STATED = -1000
_CLOCK_RANK = 10
_ROWS_LOOKED_AT = 5_000
_LATERAL = {"x", "lateral", "position", "lateral position", "x position", "distance", "length"}
_LATERAL |= {"scan length", "scan distance", "weg", "messstrecke", "довжина", "длина"}
_HEIGHT = {"z", "y", "height", "profile", "profile height", "z height", "hoehe", "profil"}
_HEIGHT |= {fold("висота"), "высота"}
_FRICTION = {"friction_force", "friction_coefficient"}
_FORCE = {"force", "kraft", "сила", "зусилля", "усилие", "f"}
_DISPLACEMENT = {"displacement", "disp", "verschiebung", fold("переміщення"), "перемещение"}
_RADIUS = {"radius", "r", fold("радіус"), "радиус"}
_ANGLE = {"angle", "theta", "θ", "winkel", "кут", "угол"}
_BODY = re.compile(r"(?:ball|pin|kugel|stift)(?: (?:no|nr|number|id))?")
_SERIAL = re.compile(r"(?i)(?:ball|pin|kugel|stift|[a-z])?[ #_-]*\d{1,2}|[a-z]")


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
    fields = [field for field in table.fields if not (field.is_unnamed and field.is_empty)]
    matches = [Match(field, _own_meaning(field, options)) for field in fields]
    if {"x", "z"} <= {match.meaning.name for match in matches if match.meaning.unit is None}:
        for match in matches:
            if match.meaning.name in ("x", "z"):
                match.meaning = match.meaning._replace(maybe=(f"profile_{match.meaning.name}",))
    for match in matches:
        _apply_glossary(match, glossary)
        if match.field in stated:
            match.assign(stated[match.field], STATED)
        if match.field.is_text and not match.field.is_empty:
            is_final = match.field in stated or match.meaning.name in glossary
            _read_text(match, table, options, findings, is_final)
    notes += findings.notes()
    _apply_stated_units(matches, options, notes)
    if not glossary:
        _read_by_company(matches, notes)
    for match in matches:
        refused = options.stated_columns().get(match.meaning.channel or "") is False
        if refused or _is_row_counter(match, matches):
            match.meaning = match.meaning._replace(channel=None, maybe=())
    return matches


def _own_meaning(field: Field, options: ReadOptions) -> Meaning:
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


def _read_text(
    match: Match, table: Table, options: ReadOptions, findings: Findings, is_final: bool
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
        match.assign("time", STATED if meaning.rank == STATED else _CLOCK_RANK + meaning.rank)
    elif kind is Kind.TEXT and meaning.unit is None and meaning.rank != STATED:
        if channel == "step":
            field.values = number_runs(field)
        else:
            match.meaning = Meaning(meaning.name)
    elif channel or kind is Kind.NUMBER or (kind is Kind.QUANTITY and _is_spelt_out(match)):
        make_numeric(field, table.lines, findings, options.missing)
        if field.unit:
            fresh = read_header(field.header, field.unit)
            match.meaning = meaning._replace(unit=field.unit) if is_final else fresh


def _is_spelt_out(match: Match) -> bool:
    """Tells quantities from names such as 1A and 2A."""
    cells = [str(cell) for cell in match.field.values[:9]]
    return bool(match.meaning.maybe or match.meaning.unit) or any(
        " " in c or "%" in c for c in cells
    )


def _apply_stated_units(matches: list[Match], options: ReadOptions, notes: list[str]) -> None:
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


def _restate_unit(match: Match, name: str, unit: str, notes: list[str]) -> None:
    meaning = match.meaning
    if meaning.channel and (meaning.rank < 0 or match.is_clock):
        match.meaning = meaning._replace(unit=unit)
    elif name in CHANNELS:
        fresh = read_header(match.field.header, unit)
        match.meaning = fresh._replace(channel=name, unit=unit, maybe=())
    else:
        match.meaning = read_header(match.field.header, unit)._replace(unit=unit)
    channel = match.meaning.channel
    written = read_header(match.field.header, match.field.unit).unit
    if written and channel and unit_for(written, channel) != unit_for(unit, channel):
        notes.append(
            f"Column '{match.field.header}' was read in {unit}, as stated, "
            f"though the file gives {written}."
        )


def _read_by_company(matches: list[Match], notes: list[str]) -> None:
    """Names that say too little alone, such as x, z or force, are read by the columns beside."""
    present = {match.meaning.channel or "" for match in matches} - {""}
    free = [m for m in matches if m.meaning.rank != STATED and not m.field.is_text]

    def named(names: set[str], channel: str) -> list[Match]:
        return [match for match in free if match.meaning.name in names and match.suits(channel)]

    lateral, heights = named(_LATERAL, "profile_x"), named(_HEIGHT, "profile_z")
    is_log = bool(present & {"time", "cycles", "load", *_FRICTION})
    if len(lateral) == len(heights) == 1 and not is_log and _is_trace(lateral[0], heights[0]):
        lateral[0].assign("profile_x")
        heights[0].assign("profile_z")
    radii, angles = named(_RADIUS, "flank_radius"), named(_ANGLE, "flank_angle")
    if len(radii) == len(angles) == 1 and not present & _FRICTION:
        radii[0].assign("flank_radius")
        angles[0].assign("flank_angle")
    forces = named(_FORCE, "load")
    if len(forces) == 1 and "position" in present and not present & {"load", *_FRICTION}:
        forces[0].assign("drive_force")
        notes.append(f"Column '{forces[0].field.header}' was taken as the driving force.")
    for match in free:
        if "position" not in present and _goes_to_and_fro(match, matches):
            match.assign("position")
            notes.append(f"Column '{match.field.header}' goes to and fro, so it is the position.")
    bodies = [match for match in matches if _numbers_bodies(match)]
    if len(bodies) == 1 and "specimen" not in present:
        bodies[0].assign("specimen")
    _suggest(radii, "track_radius")
    _suggest(forces, "friction_force", "load", "drive_force")
    _suggest(named(_DISPLACEMENT, "position"), "wear_depth", "position")
    for match in free:
        if present and _is_coefficient_f(match):
            match.assign("friction_coefficient")


def _numbers_bodies(match: Match) -> bool:
    """A column "Ball" or "Pin" names specimens by 1, 2 or B1, B2, but not by a material."""
    meaning = match.meaning
    if meaning.channel or meaning.unit or not _BODY.fullmatch(meaning.name):
        return False
    names = {str(name) for name in as_names(match.field).to_pylist() if name}
    return len(names) > 1 and all(map(_SERIAL.fullmatch, names))


def _is_trace(lateral: Match, height: Match) -> bool:
    """Any curve may have an x and a y in mm; a profile has many points, or a finer height."""
    rows = len(height.field.values)
    is_plain = height.meaning.name == "y" and height.meaning.unit == lateral.meaning.unit
    return rows >= (200 if is_plain else 20)


def _goes_to_and_fro(match: Match, matches: list[Match]) -> bool:
    """A log's "Weg" or "Travel" may be the place along the stroke, and not the distance slid."""
    clocks = [other for other in matches if other.meaning.channel == "time"]
    if match.meaning.channel != "distance" or not clocks or len(match.field.values) < 20:
        return False
    steps = np.diff(match.field.values[:_ROWS_LOOKED_AT])
    if min(np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)) <= len(steps) / 4:
        return False
    time = clocks[0].field  # a list of results has its distances in any order, and its times too
    stamps = np.asarray(time.values[:_ROWS_LOOKED_AT])
    return bool(np.all(stamps[1:] > stamps[:-1]))


def _is_coefficient_f(match: Match) -> bool:
    """A small f is the coefficient of friction in much of the literature."""
    is_unitless = match.meaning.unit is None or match.suits("cycles")
    is_f = match.meaning.name == "f" and match.field.header.startswith("f")
    return is_f and is_unitless and not np.any(np.abs(match.field.values) > 3)


def _suggest(matches: list[Match], *channels: str) -> None:
    for match in matches:
        if match.meaning.channel is None:
            match.meaning = match.meaning._replace(maybe=channels, exact=False)


def _is_row_counter(match: Match, matches: list[Match]) -> bool:
    """A column "Sample", "Oil" or "Step" of a log may count rows, or be a signal."""
    values = match.field.values
    if match.meaning.channel not in ("specimen", "lubricant", "step") or match.meaning.rank < 0:
        return False
    if match.field.is_text or len(np.unique(values)) <= max(len(values) / 2, 1):
        return False
    times = [m.field.values for m in matches if m.meaning.channel == "time" and not m.field.is_text]
    return len(values) > 100 or any(np.all(np.diff(time) > 0) for time in times)
