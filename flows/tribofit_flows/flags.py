"""Flags of the form NAME=VALUE, turned into the keys of a study file."""

import math
import re
import tomllib
from collections.abc import Sequence
from typing import Any

from tribofit.errors import StudyError

_DOTTED = re.compile(r'"[^"]*"|[^.]+')


def pairs(flag: str, given: Sequence[str] | None) -> dict[str, str]:
    found = {}
    for text in given or []:
        name, equals, value = text.partition("=")
        if not (equals and name.strip() and value):
            raise StudyError(f"{flag} takes NAME=VALUE, not '{text}'.")
        found[name.strip()] = value.strip() or value  # a separator may be a space
    return found


def study_keys(flag: str, given: Sequence[str] | None) -> dict[str, Any]:
    """Values as a study file would read them, but text needs no quotes. Dots nest keys."""
    keys: dict[str, Any] = {}
    for name, text in pairs(flag, given).items():
        table, _, inner = name.partition(".")
        # The inner key of any other table may be a header, with dots of its own.
        parts = _DOTTED.findall(inner) if table in ("tests", "sensors") else [inner] * bool(inner)
        *outer, last = (part.strip('"') for part in (table, *parts))
        place = keys
        for part in outer:
            if not isinstance(place := place.setdefault(part, {}), dict):
                raise StudyError(f"{flag} gives '{part}' a value, and so cannot take '{name}'.")
        place[last] = _value(text)
    return keys


def _value(text: str) -> Any:
    try:
        return float(text) if "." in text or "e" in text.lower() else int(text)
    except ValueError:
        pass
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def fit_options(
    start: list[str] | None,
    fix: list[str] | None,
    free: list[str] | None,
    bound: list[str] | None,
    order: int | None,
    others: list[str] | None,
) -> dict[str, Any]:
    given = {
        "start": study_keys("--start", start),
        "fixed": study_keys("--fix", fix),
        "free": free,
        "bounds": {name: _bounds(name, text) for name, text in pairs("--bound", bound).items()},
    }
    options: dict[str, Any] = {key: value for key, value in given.items() if value}
    if order is not None:
        options["order"] = order
    return study_keys("--option", others) | options


def _bounds(name: str, text: str) -> list[Any]:
    low, colon, high = text.partition(":")
    if not colon:
        raise StudyError(f"--bound takes NAME=LOW:HIGH, as in {name}=0:10 or {name}=0:.")
    return [_value(low) if low else -math.inf, _value(high) if high else math.inf]
