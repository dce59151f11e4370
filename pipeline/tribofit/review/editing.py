"""Changes to a study file's bytes. A line that no change concerns stays byte for byte."""

import copy
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable

from tribofit.errors import StudyError
from tribofit.study.text import encoding_of, study_text

KeyPath = tuple[str | int, ...]  # through tables by key, and through lists by place

_HEADER = re.compile(r"\s*\[.*\]\s*(#.*)?$")
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_WIDEST_LIST = 80


class Change(NamedTuple):
    path: KeyPath
    value: Any  # None removes the key


def value_at(keys: Any, path: KeyPath) -> Any:
    """None where the study has no such key."""
    for key in path:
        try:
            keys = keys[key]
        except (LookupError, TypeError):
            return None
    return keys


def differences(path: KeyPath, old: Any, new: Any) -> Iterator[Change]:
    """The fewest changes that make `new` of `old`, so that a table keeps its comments."""
    if isinstance(old, Mapping) and isinstance(new, Mapping) and new:
        for key in {**new, **old}:
            yield from differences((*path, key), old.get(key), new.get(key))
    elif old != new:
        yield Change(path, new)


def edited(content: bytes, changes: Sequence[Change], path: Path) -> bytes:
    """`content` with the changes, which is read back to prove that it says just what was meant."""
    text, _ = study_text(content, path)
    meant = tomllib.loads(text)
    for change in changes:
        _apply(meant, change, in_document=False)
    encoding, _ = encoding_of(content)
    if encoding in ("utf-16", "utf-32"):  # these would write this machine's order of bytes
        encoding += "-le" if content.startswith(b"\xff\xfe") else "-be"
    # Text in a legacy code page may make the file look like another one. Escapes never do.
    for own, letters in product(_ways(changes, meant), (encoding, "ascii")):
        with suppress(TOMLKitError, ValueError, LookupError):
            written = _rewritten(content.decode(encoding), text, own, letters).encode(encoding)
            read, _ = study_text(written, path)
            keeps_comments = own is changes or read.count("#") >= text.count("#")
            if keeps_comments and tomllib.loads(read) == meant:
                return written
    raise StudyError(
        f"This change cannot be written into {path.name} as that file is laid out. "
        "Make it in a text editor."
    )


def _ways(changes: Sequence[Change], meant: Mapping[str, Any]) -> Iterator[Sequence[Change]]:
    """tomlkit cannot add to every table of dotted keys. Such a table is then written anew."""
    yield changes
    for depth in (3, 2):
        paths = dict.fromkeys(change.path[:depth] for change in changes)
        yield [Change(path, value) for path in paths for value in (None, value_at(meant, path))]


def _rewritten(original: str, text: str, changes: Sequence[Change], letters: str) -> str:
    """`text` is `original` as tribofit reads it, line for line."""
    body = original.removeprefix("\ufeff").rstrip("\x1a")
    start, _, end = original.partition(body)
    written, lines = _LINE.findall(body), _LINE.findall(text)
    line_end = found[0] if (found := re.search(r"\r\n?|\n", body)) else "\n"
    if not lines[-1].endswith("\n"):
        lines[-1] += "\n"
        written[-1] += line_end

    # tomlkit adds to a table below the comments that lead the next one, so it does not see those.
    leads = _leading_comments(lines)
    hidden = {number for lead in leads.values() for number in lead}
    shown = [number for number in range(len(lines)) if number not in hidden]
    before = [lines[number] for number in shown]
    document = tomlkit.parse("".join(before))
    for change in changes:
        _apply(document, change, in_document=True)
    after = _LINE.findall(tomlkit.dumps(document))

    result: list[str] = []
    for kind, a, b, c, d in SequenceMatcher(None, before, after, autojunk=False).get_opcodes():
        for number in shown[a:b]:
            lead = [written[one] for one in leads.get(number, ())]
            result += lead if kind == "equal" or "".join(lead).strip() else []
            result += [written[number]] if kind == "equal" else []
        for line in filter(str.strip, after[c:d] if kind != "equal" else ()):
            is_apart = line.startswith("[") and _HEADER.match(line) and "".join(result[-1:]).strip()
            result += [line_end] if is_apart else []
            result.append(_escaped(line.rstrip("\n"), letters) + line_end)
    result += [written[number] for number in leads.get(len(lines), ())]
    return start + "".join(result) + end


def _leading_comments(lines: list[str]) -> dict[int, range]:
    """By the line of each header, or the end: the comments and blank lines that belong to it.

    Comments between a key and the first blank line belong to that key's table.
    """
    leads = {}
    for number in (*(n for n, line in enumerate(lines) if _HEADER.match(line)), len(lines)):
        first = number
        while first and lines[first - 1].strip()[:1] in ("", "#"):
            first -= 1
        blanks = (n for n in range(first, number) if not lines[n].strip())
        leads[number] = range(next(blanks, first), number)
    return leads


def _escaped(line: str, encoding: str) -> str:
    return "".join(
        sign if sign.encode(encoding, "ignore") else f"\\U{ord(sign):08X}" for sign in line
    )


def _apply(keys: Any, change: Change, in_document: bool) -> None:
    """Alike for a tomlkit document and for plain dicts. A table that is left empty goes too."""
    path, value = change
    parent = path[:-1]
    table = value_at(keys, parent)
    if value is None:
        if value_at(keys, path) is not None:
            del table[path[-1]]
            if parent and not value_at(keys, parent):
                _apply(keys, Change(parent, None), in_document)
    elif table is None:
        _apply(keys, Change(parent, {path[-1]: value}), in_document)
    else:
        item = _as_item(value, path, table) if in_document else copy.deepcopy(value)
        if isinstance(table, list) and path[-1] == len(table):
            table.append(item)
        elif isinstance(table, InlineTable) and path[-1] not in table:
            # Built anew, as tomlkit spaces an added key badly.
            _apply(keys, Change(parent, {**table.unwrap(), path[-1]: value}), in_document)
        else:
            table[path[-1]] = item


def _as_item(value: Any, path: KeyPath, parent: Any) -> Any:
    """Sections, tests and `reading` tables get a header, as in the manual. All else is inline."""
    has_header = len(path) < 3 or (path[2] in ("tests", "reading") and len(path) < 5)
    if not isinstance(value, Mapping) or isinstance(parent, InlineTable):
        return tomlkit.value(_inline(value, outermost=not isinstance(parent, InlineTable)))
    if not (has_header or isinstance(parent, AoT)):
        return tomlkit.value(_inline(value))
    table = tomlkit.table(is_super_table=len(path) in (1, 3))
    for key, inner in value.items():
        table[key] = _as_item(inner, (*path, key), table)
    return table


def _inline(value: Any, outermost: bool = False) -> str:
    """
    >>> print(_inline({"from": "200 m", "a b": [1, False]}))
    { from = "200 m", "a b" = [1, false] }
    """
    if isinstance(value, Mapping):
        pairs = (f"{tomlkit.key(key).as_string()} = {_inline(one)}" for key, one in value.items())
        return f"{{ {', '.join(pairs)} }}" if value else "{}"
    if not isinstance(value, list):
        return tomlkit.item(value).as_string()
    entries = [_inline(one) for one in value]
    if outermost and len(", ".join(entries)) > _WIDEST_LIST:
        return "[\n" + "".join(f"    {entry},\n" for entry in entries) + "]"
    return f"[{', '.join(entries)}]"
