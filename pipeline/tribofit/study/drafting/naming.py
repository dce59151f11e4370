"""A pattern that takes from the names of files or specimens what their contents lack."""

import math
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import product
from pathlib import PurePath

from tribofit.errors import InputError, StudyError
from tribofit.ingest.pattern import compile_pattern, without_extension
from tribofit.validation.kinds import COUNTED, SERIAL, has_a_first, kinds_of_name
from tribofit.validation.names import quantities_in

_SETTINGS = ("load", "rotational_speed", "speed", "frequency", "temperature")
_LABELS = ("material", "variant", "series")  # the fields for words, in the order of their use
_DEEPEST = 3  # folders above a file
_DATE = re.compile(r"20\d\d[-_.]?[01]\d[-_.]?[0-3]\d")

Name = tuple[str, ...]  # a specimen's, or a file's after those of its folders


def name_of(path: PurePath) -> Name:
    return (*path.parts[:-1], without_extension(path.name))


def named_settings(stem: str) -> dict[str, tuple[str, float]]:
    """By channel, the unit as spelt and the value in SI of what a name states once, in order."""
    found = quantities_in(stem)
    counts = Counter(channel for _, channel, _ in found)
    return {
        channel: (match[0].removeprefix(match[1]), value)
        for match, channel, value in found
        if channel in _SETTINGS and counts[channel] == 1
    }


def suggest_pattern(
    names: Sequence[Name], known: Collection[str], groups: Mapping[Name, object]
) -> str | None:
    """A pattern that fits every name, or None. Its labels are a guess; its settings are not.

    `groups` has what the files or their sheet already say of the group of some of the names.
    """
    fields = (field for field in _LABELS if field not in known)
    folders, said, stems = "", dict(groups), [name[-1] for name in names]
    alike = kinds_of_name(stems)

    def adds_a_group(words: Sequence[str]) -> bool:
        """Whether they sort the files into groups of repeats, and say something new."""
        kinds = {_DATE.sub("", word.casefold()) for word in words}
        is_serial = any(SERIAL.fullmatch(kind) and (kind,) not in alike for kind in kinds)
        if is_serial or any(map(quantities_in, kinds)):
            return False
        joint = {(said[n], w.casefold()) for n, w in zip(names, words, strict=True) if n in said}
        return len(set(said.values())) < len(joint) and 1 < len(kinds) < len(names)

    for level in range(-min(_DEEPEST + 1, *map(len, names)), -1):
        words = [name[level] for name in names]
        if setting := _setting_of_folders(words, known):
            folders, known = f"{folders}{{{setting}}}/", {*known, setting}
        elif adds_a_group(words) and (field := next(fields, None)):
            folders += f"{{{field}}}/"
            said = {name: (group, name[level]) for name, group in said.items()}
        elif folders:
            folders += "*/"

    field = next(fields, None)
    read = {start: _words(start, stems) for start in (_starts(stems) if field else ())}
    starts = [start for start, words in read.items() if words and adds_a_group(words)]
    if min(alike.values()) > 1:  # each kind of name has its repeats, so none may be pooled
        starts = [start for start in starts if len(set(read[start])) >= len(alike)]
    starts.sort(key=lambda s: (any(map(_DATE.search, read[s])), -len(set(read[s]))))
    if field and len(alike) > 1 and adds_a_group(stems):
        starts.append("{material}")
    starts = [start.replace("{material}", f"{{{field}}}") for start in starts]

    settings = [named_settings(stem) for stem in stems]
    shared = [c for c in settings[0] if c not in known and all(c in one for one in settings)]
    for channels in (shared, [channel for channel in shared if channel == "load"], []):
        in_pattern = "".join(f"{{{channel}}}{settings[0][channel][0]}*" for channel in channels)
        in_field = "".join(f"{{{channel}}}*" for channel in channels)
        for start, end in product([*starts, "*"], (in_pattern, in_field)):
            if "{" in (pattern := folders + start + end) and _reads(pattern, names, channels):
                return pattern
    return None


def _setting_of_folders(names: Sequence[str], known: Collection[str]) -> str | None:
    """The channel, if each folder is named by nothing but its value, as "50N" is."""
    found = [[c for match, c, _ in quantities_in(name) if match[0] == name] for name in set(names)]
    channel = found[0][0] if found[0] and all(one == found[0] for one in found) else None
    return channel if channel in _SETTINGS and channel not in known else None


def _starts(names: Sequence[str]) -> list[str]:
    """The ways in which a name may begin with a label: up to a mark, or up to a number."""
    starts = [f"{{material}}{mark}{end}" for mark in "_- " for end in ("*", "{#}*", "{#}")]
    counted = re.search(rf"(?i)[_\- ](?:{COUNTED})[_\- ]?(?=\d+$)", names[0])
    starts += [f"{{material}}{counted[0]}{{#}}"] if counted else []
    stems = set(names)
    if all(has_a_first(stem, stems) for stem in stems):
        starts.append("{material}{#}")
    for mark in "_- ":  # after a date or a serial number
        if all(SERIAL.fullmatch(stem.partition(mark)[0]) for stem in stems):
            starts[:0] = [f"*{mark}{start}" for start in (*starts, "{material}")]
            break
    return starts


def _words(start: str, stems: Sequence[str]) -> list[str]:
    try:
        return [str(compile_pattern(start).of_specimen(stem)["material"]) for stem in stems]
    except InputError:
        return []


def _reads(pattern: str, names: Sequence[Name], channels: Sequence[str]) -> bool:
    try:
        for name in names:
            read = compile_pattern(pattern).of_specimen("/".join(name[-1 - pattern.count("/") :]))
            named = named_settings(name[-1])
            if not all(math.isclose(float(read[one]), named[one][1]) for one in channels):
                return False
    except (InputError, StudyError):
        return False
    return True
