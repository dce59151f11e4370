"""Names that say too little alone, such as x, z or force, are read by the columns beside."""

import re

import numpy as np

from tribofit.describing.match import STATED, Match
from tribofit.describing.text_columns import as_names
from tribofit.measurement import remark
from tribofit.notes import Note
from tribofit.vocabulary.names import BARE_RADIUS_NAMES, names_in

_ROWS_LOOKED_AT = 5_000
_LATERAL = names_in("""
    x, lateral, position, lateral position, lateral distance, x position, distance, length,
    scan length, scan distance, scan position, weg, länge,
    messstrecke, довжина, длина, longueur, distancia, longitud,
    posición, comprimento, posição, distanza, lunghezza, posizione, długość, odległość, 位置, 距离,
    长度, 宽度, 横向位置, 扫描长度
""")
_HEIGHT = names_in("""
    z, y, height, profile, profile height, z height, raw, raw data, total profile, höhe, profil,
    висота, высота, hauteur, altura, perfil, altezza, profilo, wysokość, 高度, 轮廓高度
""")
_DEPTH = names_in("depth, tiefe, profondeur, глибина, глубина, profundidad, profundidade, 深度")
_LONGEST_TRACE = 1.0  # m
_MASS_CHANGE = names_in("""
    mass change, weight change, change in mass, change in weight, mass difference,
    weight difference, massenänderung, зміна маси, изменение массы, 质量变化
""")
_FRICTION = {"friction_force", "friction_coefficient"}
_FORCE = names_in("force, kraft, сила, зусилля, усилие, f, fuerza, força, forza, siła, 力")
_DISPLACEMENT = names_in("""
    displacement, disp, verschiebung, переміщення, перемещение, déplacement, desplazamiento,
    deslocamento, spostamento, przemieszczenie, 位移
""")
_ANGLE = names_in("angle, theta, θ, winkel, кут, угол, ángulo, angolo, kąt, 角度")
_BODY = re.compile(r"(?:ball|pin|kugel|stift)(?: (?:no|nr|number|id))?")
_SERIAL = re.compile(r"(?i)(?:ball|pin|kugel|stift|[a-z])?[ #_-]*\d{1,2}|[a-z]")


def read_by_company(matches: list[Match], notes: list[Note]) -> None:
    present = {match.meaning.channel or "" for match in matches} - {""}
    free = [m for m in matches if m.meaning.rank != STATED and not m.field.is_text]

    def named(names: frozenset[str], channel: str) -> list[Match]:
        return [match for match in free if match.meaning.name in names and match.suits(channel)]

    heights = named(_HEIGHT, "profile_z") or named(_DEPTH, "profile_z")
    lateral = named(_LATERAL, "profile_x") or [m for m in free if heights and _is_ruler(m)]
    numbered = [m for m in free if m.suits("profile_z") and _is_numbered_height(m.meaning.name)]
    is_log = bool(present & {"time", "cycles", "load", *_FRICTION})
    for found in (heights if len(heights) == 1 else [], numbered if len(numbered) > 1 else []):
        if found and len(lateral) == 1 and not is_log and _is_trace(lateral[0], found[0]):
            beside = "heights" if len(found) > 1 else "a height"
            lateral[0].assign("profile_x", f"it stands beside {beside}, in a table that is no log")
            for match in found:
                match.assign("profile_z", "it stands beside a position, in a table that is no log")
            break
    radii, angles = named(BARE_RADIUS_NAMES, "flank_radius"), named(_ANGLE, "flank_angle")
    if len(radii) == len(angles) == 1 and not present & _FRICTION:
        radii[0].assign("flank_radius", "it stands beside an angle")
        angles[0].assign("flank_angle", "it stands beside a radius")
    forces = named(_FORCE, "load")
    if len(forces) == 1 and "position" in present and not present & {"load", *_FRICTION}:
        forces[0].assign("drive_force", "it is the only force, and stands beside a position")
        finding = f"Column '{forces[0].field.header}' was taken as the driving force."
        notes.append(remark("column-guessed", finding))
    for match in free:
        if "position" not in present and (
            _goes_to_and_fro(match, matches) or _is_loop(match, free)
        ):
            match.assign("position", "its values go to and fro")
            finding = f"Column '{match.field.header}' goes to and fro, so it is the position."
            notes.append(remark("column-guessed", finding))
    bodies = [match for match in matches if _numbers_bodies(match)]
    if len(bodies) == 1 and "specimen" not in present:
        bodies[0].assign("specimen", "it numbers the balls or the pins")
    for match in named(_MASS_CHANGE, "mass_loss"):
        _read_mass_change(match)
    for match in radii:
        match.suggest("track_radius")
    for match in forces:
        match.suggest("friction_force", "load", "drive_force")
    for match in named(_DISPLACEMENT, "position"):
        match.suggest("wear_depth", "position")
    for match in free:
        if present and _is_coefficient_f(match):
            match.assign("friction_coefficient", "it is a small f, with values below 3")


def _read_mass_change(match: Match) -> None:
    """One that is positive may be a loss, or the gain of a part that soaks up oil."""
    if np.count_nonzero(match.field.values < 0) > np.count_nonzero(match.field.values > 0):
        match.assign("mass_loss", "it is a change of mass, and negative")
        match.amend(unit=f"-1 {match.meaning.unit}")
    else:
        match.suggest("mass_loss")


def _is_ruler(match: Match) -> bool:
    """A length of any name that rises in equal steps."""
    if match.meaning.channel or not match.suits("profile_x"):
        return False
    steps = np.diff(match.field.values[:_ROWS_LOOKED_AT])
    return len(steps) > 0 and bool(np.ptp(steps) < 0.25 * steps.mean())


def _numbers_bodies(match: Match) -> bool:
    """A column "Ball" or "Pin" names specimens by 1, 2 or B1, B2, but not by a material."""
    meaning = match.meaning
    if meaning.channel or meaning.unit or not _BODY.fullmatch(meaning.name):
        return False
    names = {str(name) for name in as_names(match.field).to_pylist() if name}
    return len(names) > 1 and all(map(_SERIAL.fullmatch, names))


def _is_numbered_height(name: str) -> bool:
    return name.rstrip("0123456789 ") in _HEIGHT - {name}


def _is_trace(lateral: Match, height: Match) -> bool:
    """Any curve may have an x and a y in mm; a profile has many points, or a finer height."""
    rows = len(height.field.values)
    is_plain = height.meaning.name == "y" and height.meaning.unit == lateral.meaning.unit
    places = lateral.in_si("profile_x")
    length = np.fmax.reduce(places) - np.fmin.reduce(places)
    if height.meaning.name in _DEPTH:  # else it is the wear over a sliding distance
        return rows >= 200 and length < _LONGEST_TRACE / 20
    return rows >= (200 if is_plain else 20) and length < _LONGEST_TRACE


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


def _is_loop(match: Match, matches: list[Match]) -> bool:
    """A distance or a displacement that swings about zero, beside a friction that does so too."""
    is_length = match.meaning.channel == "distance" or match.meaning.name in _DISPLACEMENT
    if not (is_length and match.suits("position") and _swings_about_zero(match)):
        return False
    return any(
        other.meaning.channel in _FRICTION and _swings_about_zero(other) for other in matches
    )


def _swings_about_zero(match: Match) -> bool:
    values = match.field.numbers[-_ROWS_LOOKED_AT:]
    if len(values) < 20 or not 0.3 < np.mean(values < 0) < 0.7:
        return False
    values = values[np.isfinite(values)]
    span = np.ptp(values)
    # One loop from the middle goes back over the whole stroke, and forth over half of it twice.
    back, forth = (np.max(np.maximum.accumulate(v) - v) for v in (values, -values))
    is_smooth = np.median(np.abs(np.diff(values))) < span / 10
    return bool(is_smooth and min(back, forth) > 0.4 * span) or match.meaning.channel in _FRICTION


def _is_coefficient_f(match: Match) -> bool:
    """A small f is the coefficient of friction in much of the literature."""
    is_unitless = match.meaning.unit is None or match.suits("cycles")
    is_f = match.meaning.name == "f" and match.field.header.startswith("f")
    return is_f and is_unitless and not np.any(np.abs(match.field.values) > 3)
