"""A `name_pattern` that takes from the files' names what their contents lack."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

from tribofit.errors import InputError, StudyError
from tribofit.ingest.pattern import compile_pattern
from tribofit.validation.names import quantities_in

_SETTINGS = ("load", "rotational_speed", "speed", "frequency", "temperature")
# Names that count tests rather than tell their material.
_SERIAL = re.compile(
    r"(?i)(test|run|log|data|file|sample|specimen|probe|versuch|exp|pin|[a-z])?[\d\W_]*"
)


def named_settings(path: Path) -> dict[str, tuple[str, float]]:
    """By channel, the unit as spelt and the value in SI of what a name states once, in order."""
    found = quantities_in(path.stem)
    counts = Counter(channel for _, channel, _ in found)
    return {
        channel: (match[0].removeprefix(match[1]), value)
        for match, channel, value in found
        if channel in _SETTINGS and counts[channel] == 1
    }


def suggest_pattern(paths: Sequence[Path], known: Collection[str]) -> str | None:
    """A pattern that fits every name, or None. Its material is a guess; its settings are not."""
    settings = [named_settings(path) for path in paths]
    shared = [c for c in settings[0] if c not in known and all(c in one for one in settings)]
    start = "" if "material" in known else _material_field(paths)
    for channels in (shared, [channel for channel in shared if channel == "load"], []):
        in_pattern = "".join(f"*{{{channel}}}{settings[0][channel][0]}" for channel in channels)
        in_field = "".join(f"*{{{channel}}}" for channel in channels)
        for fields in (in_pattern, in_field):
            if (start or fields) and _reads(f"{start}{fields}*", paths, channels):
                return f"{start}{fields}*"
    return None


def _material_field(paths: Sequence[Path]) -> str:
    """The start of a pattern, if folders or first words sort the files into groups of repeats."""
    candidates = {"{material}/": [path.parent.name for path in paths]}
    for mark in "_- ":
        if all(mark in path.stem for path in paths):
            candidates["{material}" + mark] = [path.stem.partition(mark)[0] for path in paths]
    for field, words in candidates.items():
        groups = {word.casefold() for word in words}
        is_label = not any(_SERIAL.fullmatch(word) or quantities_in(word) for word in groups)
        if is_label and 1 < len(groups) < len(paths):
            return field
    return ""


def _reads(pattern: str, paths: Sequence[Path], channels: Sequence[str]) -> bool:
    try:
        for path in paths:
            read, named = compile_pattern(pattern).conditions(path), named_settings(path)
            if not all(math.isclose(float(read[name]), named[name][1]) for name in channels):
                return False
    except (InputError, StudyError):
        return False
    return True
