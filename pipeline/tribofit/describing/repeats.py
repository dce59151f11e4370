"""The mean of columns that repeat one reading, such as a scar's X and Y, or a track's widths."""

import re
from collections import defaultdict
from collections.abc import Container
from functools import lru_cache
from itertools import pairwise

import numpy as np

from tribofit.channels import FRICTION, LOSSES, MARKS, NAMING, RATES, WEAR, si_unit, words
from tribofit.describing.choosing import usual_unit
from tribofit.describing.match import Match, guessed, source_of, statement
from tribofit.describing.options import DescribeOptions
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import Floats, Mask, doubt, remark
from tribofit.notes import Note, listed
from tribofit.readers.export import Field
from tribofit.readers.options import WEIGHINGS
from tribofit.units import convert
from tribofit.vocabulary import names
from tribofit.vocabulary.headers import Meaning, read_header
from tribofit.vocabulary.names import BODY_WORDS, words_of

_WHICH = re.compile(r"[abdsw]?(\d|1[0-2])|[dw][xy]|0?(45|90)|120|135|180|240|270|i{1,3}|iv|[abc]")
_SYMBOLS = ("", "d", "w")  # that may remain beside the name
# Columns of these may also be several sensors or specimens, unless each row is a named test.
_RESULTS = ("wear_depth", "wear_volume", "mass_loss", *RATES, "friction_coefficient", "hardness")
# Columns further apart than this factor are not of one scar. A track's section varies more.
_MOST_UNEVEN = defaultdict(lambda: 2.0, groove_area=10.0, wear_depth=4.0, wear_volume=4.0)
_MOST_UNEVEN["mass"] = 1.001
_SCAR_SIZES = (5e-5, 5e-3)  # m
_FEWEST_IN_A_TRACE = 200


@lru_cache(maxsize=4096)
def unmarked(name: str) -> tuple[str, bool]:
    """A folded name without what tells its readings apart, and whether it had any such mark."""
    parts = words_of(re.sub(r"(?<=wsd)(?=[xy]\b)", " ", name))
    rest = [word for word in parts if word not in names.REPEAT_WORDS and not _WHICH.fullmatch(word)]
    return " ".join(rest), len(rest) < len(parts)


def names_each_row(matches: list[Match]) -> bool:
    """Whether every row is a test with its own name, so that no column can be a specimen."""
    for match in matches:
        if match.meaning.channel == "specimen" or match.meaning.name in names.RUN_NAMES:
            cells = match.field.values
            distinct = np.unique(cells) if isinstance(cells, np.ndarray) else cells.unique()
            if len(distinct) == len(cells):
                return True
    return False


def means_of_repeats(
    matches: list[Match], options: DescribeOptions, notes: list[Note]
) -> list[Match]:
    """One more column for each reading that is repeated. The single readings become plain."""
    stated = options.columns_by_key()
    lists = [key for key in stated if isinstance(stated[key], list) and key not in WEIGHINGS]
    means = [stated_mean(matches, channel) for channel in lists]
    free = [
        m
        for m in matches
        if (m.meaning.unit or m.meaning.label or m.meaning.maybe) and not m.is_set_aside
        if m.meaning.rank >= 0 and not (m.field.is_text or m.meaning.is_spread or m.field.is_empty)
    ]
    for (channel, body), found in _by_name(free).items():
        if channel in stated or len(found) < 2 or not _are_even(found, channel):
            continue
        if channel in MARKS or (names_each_row(matches) and not _differ(found, channel)):
            means += _mean_unless_given(found, channel, body, free, notes)
    means += _under_one_header(matches, stated, notes) if options.wide is None else []
    present = {match.meaning.channel or "" for match in (*matches, *means)}
    for channel in ("track_width", "groove_area", "scar_diameter"):
        if channel not in present and channel not in stated:
            means += _by_place(channel, free, [*matches, *means], notes)
    return means


def _under_one_header(
    matches: list[Match], stated: Container[str], notes: list[Note]
) -> list[Match]:
    """A merged header names the first of its readings, and leaves the others with no name."""
    means = []
    for first in matches:
        channel = first.meaning.channel or ""
        if channel not in (*MARKS, *_RESULTS) or channel in stated or first.field.is_text:
            continue
        found = with_unnamed(first, matches, channel)
        if len(found) > 1 and (channel in MARKS or names_each_row(matches)):
            means.append(mean_of(found, channel))
            notes.append(guessed({channel: found}, matches))
            first.set_aside()
    return means


def with_unnamed(first: Match, matches: list[Match], channel: str) -> list[Match]:
    """The column, and those after it that have no name and about its values."""
    found, unnamed = [first], {m.field.number: m.field for m in matches if m.field.is_unnamed}
    while first.field.number and (field := unnamed.get(found[-1].field.number + 1)):
        twin = Match(field, first.meaning)
        if field.is_text or np.isnan(field.values).mean() > 0.5:
            break
        if _uneven_rows([first, twin], channel).mean() > (0 if channel == "mass" else 0.5):
            break
        found.append(twin)
    return found


def _by_name(matches: list[Match]) -> dict[tuple[str, str | None], list[Match]]:
    """By channel and body, the columns whose name has a mark such as 1 or X."""
    found: dict[tuple[str, str | None], list[Match]] = defaultdict(list)
    last = None
    for match in matches:
        stem, is_marked = unmarked(match.meaning.name)
        meaning = read_header(stem, match.meaning.unit) if is_marked and stem else Meaning("")
        if meaning.channel in (*MARKS, *_RESULTS) and meaning.label in _SYMBOLS:
            last = str(meaning.channel), match.body
            match.amend(is_radius=meaning.is_radius)
            found[last].append(match)
        elif last and is_marked and not stem and last[0] in MARKS and match.suits(last[0]):
            previous = found[last][-1]  # as in "Scar diameter X", "Y"
            if previous.field.number + 1 == match.field.number and _is_sequel(previous, match):
                found[last].append(match)
    return found


def _is_sequel(previous: Match, match: Match) -> bool:
    mark, name = previous.meaning.name.split()[-1], match.meaning.name
    return (mark, name) == ("x", "y") or (mark[:-1] == name[:-1] and mark[-1] < name[-1] <= "9")


def _in_si(found: list[Match], channel: str) -> Floats:
    """A row for each column."""
    return np.array([match.in_si(channel) for match in found])


def _uneven_rows(found: list[Match], channel: str) -> Mask:
    sizes = np.abs(_in_si(found, channel))
    return np.asarray(np.fmax.reduce(sizes) > _MOST_UNEVEN[channel] * np.fmin.reduce(sizes))


def _are_even(found: list[Match], channel: str) -> bool:
    return bool(_uneven_rows(found, channel).mean() <= 0.5)


def _differ(found: list[Match], channel: str) -> bool:
    """Whether one column is clearly above another in every row, as a later stop's would be."""
    sizes = _in_si(found, channel)
    return any((one > 1.2 * other).all() for one in sizes for other in sizes if (other > 0).all())


def mean_of(found: list[Match], channel: str) -> Match:
    """In the unit of the first column. An empty cell does not count."""
    unit = found[0].unit_as(channel) or "1"
    means = np.ma.masked_invalid(_in_si(found, channel)).mean(axis=0).filled(np.nan)
    meaning = Meaning(channel, unit, channel, rank=-1)
    parts = tuple(match.field for match in found)
    field = Field(source_of(found), convert(means, si_unit(channel), unit), 0)
    places = tuple(part.number for part in parts)
    return Match(field, meaning, "the columns repeat one reading", made_of=parts, places=places)


def _make_plain(found: list[Match]) -> None:
    for match in found:
        match.set_aside()


def stated_mean(matches: list[Match], key: str) -> Match:
    """Of the columns that `columns` names under `key`, which become plain."""
    channel = "mass" if key in WEIGHINGS else key
    found = [m for m in matches if m.stated_as == key and m.meaning.channel == channel]
    for previous, match in pairwise(found):
        if match.field.is_unnamed and not match.meaning.unit:  # under a merged header
            match.amend(unit=previous.meaning.unit)
    for match in found:
        if match.field.is_text or not match.unit_as(channel):
            example = found[0].meaning.unit if found[0].suits(channel) else usual_unit(channel)
            raise UnsuitableFileError(
                f"It has no numbers in a unit of {channel}, so it cannot be used for {key}.",
                f'State the unit, as in `units = {{ {channel} = "{example}" }}`, or leave it out.',
                column=match.field.header,
            )
    mean = mean_of(found, channel)
    if key in WEIGHINGS and len(found) == 1:
        mean.field.header = found[0].field.header
    mean.state(channel)
    mean.places = ()  # the study has chosen them
    _make_plain(found)
    return mean


def _averaged(found: list[Match], channel: str) -> Note:
    finding = f"The {source_of(found)} was taken as {channel}."
    if len(rows := np.flatnonzero(_uneven_rows(found, channel))):
        cells = listed([f"{match.field.values[rows[0]]:g}" for match in found])
        finding += f" The readings of row {rows[0] + 1} of the table lie far apart: {cells}."
        remedy = (
            "Correct them, and leave a missing reading empty. If they are right, state "
            f"`{statement({channel: found}, found)}`."
        )
        return doubt("readings-differ", finding, remedy, count=len(rows))
    remedy = f'If each is a specimen, state `wide = "{channel}"`.'
    return remark("readings-averaged", finding, remedy, on=channel)


def _mean_unless_given(
    found: list[Match], channel: str, body: str | None, others: list[Match], notes: list[Note]
) -> list[Match]:
    """A table that has the figure itself, as "WSD" beside "WSD X" and "WSD Y", keeps it."""
    mean = mean_of(found, channel)
    _make_plain(found)
    own = [m for m in others if m.meaning.channel == channel and m.body in (body, None)]
    given = [match for match in own if not match.meaning.rank and not match.meaning.label]
    if not given:
        notes.append(_averaged(found, channel))
        return [mean]
    written, worked_out = _in_si([given[0], mean], channel)
    if (np.abs(written - worked_out) > 0.05 * np.abs(worked_out)).any():
        header = given[0].field.header
        finding = f"Column '{header}' differs by more than 5 % from the {mean.field.header}."
        remedy = (
            f"Check it, and state the right one, as in `{statement({channel: found}, others)}`."
        )
        notes.append(doubt("mean-disagrees", finding, remedy))
    return []


def _by_place(
    channel: str, free: list[Match], table: list[Match], notes: list[Note]
) -> list[Match]:
    """Columns such as "Area 1" or "Ball 1 X", which say what they are only in such a table."""
    found = [m for m in free if not m.meaning.channel and not m.is_set_aside and m.suits(channel)]
    present = {match.meaning.channel or "": match for match in table}
    pick = {"track_width": _widths, "groove_area": _areas, "scar_diameter": _scars}[channel]
    found, is_sure = pick(found, present)
    if not found or not _are_even(found, channel):
        return []
    taken = mean_of(found, channel) if len(found) > 1 else found[0]
    if not is_sure:
        notes.append(guessed({channel: found}, table))
    elif len(found) > 1:
        notes.append(_averaged(found, channel))
    reason = f"the unit and the values suit a {words(channel)}"
    if len(found) == 1:
        taken.assign(channel, reason)
        return []
    _make_plain(found)
    taken.reason += f", and {reason}"
    return [taken]


def _called(found: list[Match], known: frozenset[str], symbol: str) -> list[Match]:
    def is_called(name: str) -> bool:
        stem = unmarked(re.sub(" [nesw]$", "", name))[0]  # or a point of the compass
        return stem in known or re.fullmatch(rf"{symbol}\d", name) is not None

    return [match for match in found if is_called(match.meaning.name)]


def _widths(found: list[Match], present: dict[str, Match]) -> tuple[list[Match], bool]:
    """One "Width" may be the specimen's own size, but that is not measured again and again."""
    found = _called(found, names.WIDTH_NAMES, "w")
    has_track = bool(present.keys() & {"track_radius", "track_diameter"})
    others = {*LOSSES, "scar_width"} - ({"wear_depth"} if has_track else set())
    if len(found) < 2 - has_track or not _has_size_of_scar(found) or present.keys() & others:
        return [], False
    return found, has_track and len(found) > 1


def _areas(found: list[Match], present: dict[str, Match]) -> tuple[list[Match], bool]:
    found = _called(found, names.AREA_NAMES, "[as]")
    if not found or not np.nanmedian(areas := _in_si(found, "groove_area")) < 1e-6:
        return [], False
    width = present.get("track_width")
    if width and width.suits("track_width") and not width.field.is_text:
        # A track is shallow, and the round scar of its width has a far larger area.
        is_section = np.nanmedian(areas / _in_si([width], "track_width") ** 2) < 0.2
        return (found, True) if is_section else ([], False)
    return ([], False) if present.keys() & {*WEAR} else (found, False)


def _scars(found: list[Match], present: dict[str, Match]) -> tuple[list[Match], bool]:
    stems = {match: unmarked(match.meaning.name) for match in found}
    of_balls = [m for m in found if stems[m][1] and BODY_WORDS.get(stems[m][0]) == "ball"]
    if len(of_balls) > 1 and _has_size_of_scar(of_balls):
        return of_balls, all(len(words_of(m.meaning.name)) > 2 for m in of_balls)
    if present.keys() & {*WEAR}:
        return [], False
    if len(diameters := [m for m in found if re.fullmatch(r"d[1-9xy]", m.meaning.name)]) > 1:
        return diameters, True
    axes = [match for match in found if re.fullmatch(r"[xy]\d?", match.meaning.name)]
    is_of_tests = present.keys() & {*NAMING, *FRICTION} and "time" not in present
    if len(axes) > 1 and is_of_tests and len(axes[0].field.values) < _FEWEST_IN_A_TRACE:
        return (axes if _has_size_of_scar(axes) else []), False
    return [], False


def _has_size_of_scar(found: list[Match]) -> bool:
    sizes = _in_si(found, "scar_diameter")
    return bool(_SCAR_SIZES[0] < np.nanmin(sizes) and np.nanmax(sizes) < _SCAR_SIZES[1])
