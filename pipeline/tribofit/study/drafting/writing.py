"""The lines of a draft. Prose follows "## "; a line to fill in and switch on, "# "."""

import json
import re
import textwrap
from collections.abc import Iterable, Mapping

_WIDTH = 96


def prose(text: str) -> list[str]:
    printable = "".join(char if char.isprintable() else " " for char in text)
    return [f"## {line}" for line in textwrap.wrap(printable, _WIDTH, break_on_hyphens=False)]


def switched_off(lines: Iterable[str]) -> list[str]:
    return [f"# {line}" for line in lines]


def section(title: str, **keys: object) -> list[str]:
    """Without the keys that are empty."""
    return [f"[{title}]", *(line(key, value) for key, value in keys.items() if value)]


def line(key: str, value: object) -> str:
    """
    >>> line("columns", {"load": ["F", 2], "speed": False})
    'columns = { load = ["F", 2], speed = false }'
    """
    return f"{key} = {_value(value)}"


def names_line(key: str, names: list[str]) -> str:
    """One name as it is, and more as a list, which may take several lines."""
    text = line(key, names[0] if len(names) == 1 else names)
    if len(text) <= _WIDTH or len(names) == 1:
        return text
    return f"{key} = [\n" + "".join(f"    {_value(name)},\n" for name in names) + "]"


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(line(key, one) for key, one in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, str):
        # A character that no text file can hold becomes the wildcard that matches it.
        value = re.sub("[\ud800-\udfff\x00-\x1f\x7f]", "?", value)
    return json.dumps(value, ensure_ascii=False)
