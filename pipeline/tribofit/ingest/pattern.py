"""Conditions from the name of a file or a specimen, by a pattern such as "{material}_{load}N_*"."""

import re
import unicodedata
from functools import cache
from pathlib import PurePath
from typing import NamedTuple

from tribofit.channels import is_number
from tribofit.errors import InputError, StudyError
from tribofit.ingest.conditions import check_key, is_unit_of, may_be_label, parse_conditions
from tribofit.results import Conditions

_TOKEN = re.compile(r"(\{[^{}]*\}|\*+)")
_FIELD = re.compile(r"\{\s*([^\W\d]\w*)\s*(?::([^{}]+))?\}")
_NUMBER = r"(?<!\d)\d+(?:[.,p]\d+)?(?!\d)"
_UNIT = r" ?(?:[^\W\d_]|[°%])"
_LEADING_UNIT = re.compile(rf"(?:{_UNIT})+[23]?")
_EXTENSION = re.compile(r"\.[^\W\d_]\w*$")


class Field(NamedTuple):
    name: str
    unit: str = ""  # where the pattern gives it; otherwise it is in the name


class NamePattern(NamedTuple):
    text: str
    regex: re.Pattern[str]
    fields: list[Field]

    def conditions(self, path: PurePath) -> Conditions:
        """What a file's name says, with or without its extension. Raises InputError."""
        name = unicodedata.normalize("NFC", "/".join(path.parts[-1 - self.text.count("/") :]))
        bare = without_extension(name)
        return self._read(bare if self.regex.fullmatch(bare) else name, "name", "name_pattern")

    def of_specimen(self, name: str) -> Conditions:
        """Raises InputError."""
        return self._read(unicodedata.normalize("NFC", name), f"name '{name}'", "specimen_pattern")

    def _read(self, name: str, what: str, key: str) -> Conditions:
        if (match := self.regex.fullmatch(name)) is None:
            raise InputError(
                f'The {what} does not match {key} = "{self.text}".',
                "Change the pattern or `exclude` the file. A number that has no unit in the name "
                "needs one in the pattern, as in {load:N}.",
            )
        try:
            found = zip(self.fields, match.groups(), strict=True)
            return parse_conditions({field.name: _value(field, text) for field, text in found})
        except StudyError as error:
            raise InputError(
                f'The {what} cannot be read by {key} = "{self.text}". {error}',
                "A pattern can give a number another unit, as in {load:N}.",
            ) from None


def without_extension(name: str) -> str:
    return _EXTENSION.sub("", name)


@cache
def compile_pattern(text: str) -> NamePattern:
    """Raises StudyError for a pattern that cannot work."""
    text = unicodedata.normalize("NFC", text).replace("\\", "/")
    tokens = [token for token in _TOKEN.split(text) if token]
    regex, fields = "", []
    for before, token, after in zip(["*", *tokens], tokens, [*tokens[1:], ""], strict=False):
        if token.startswith("*"):
            regex += ".*?"
        elif token == "{#}":  # the number of a repeat, which is no condition
            regex += r"(?<!\d)\d+"
        elif "{" in token or "}" in token:
            field, expression = _compile_field(before, token, after)
            regex += f"({expression})"
            fields.append(field)
        else:
            regex += re.escape(token)
    names = [field.name for field in fields]
    if not names or len(set(names)) < len(names):
        raise StudyError('Name each condition once, in braces, as in "{material}_{load}N_*".')
    return NamePattern(text, re.compile(regex, re.IGNORECASE | re.DOTALL), fields)


def _compile_field(before: str, token: str, after: str) -> tuple[Field, str]:
    parts = _FIELD.fullmatch(token)
    if parts is None:
        raise StudyError(f"'{token}' is not a field. Write one as {{load}} or {{load:N}}.")
    name, unit = parts[1], (parts[2] or "").strip()
    check_key(name)
    if unit and not (is_number(name) and is_unit_of(name, unit)):
        raise StudyError(f"'{unit}' is not a unit of {name}.")
    written = _LEADING_UNIT.match(after)
    if not unit and written and is_number(name) and is_unit_of(name, written[0].strip()):
        unit = written[0].strip()
    if not is_number(name) or (may_be_label(name) and not unit):
        if after.startswith("*"):
            raise StudyError(
                f"{token} would take one letter, as a field takes the shortest match. "
                f'Put what ends it before the star, as in "{token}_*".'
            )
        return Field(name), ".+?"
    # A hyphen is a minus only where the pattern has spelt out the separator before it.
    number = _NUMBER if _TOKEN.fullmatch(before) else f"-?{_NUMBER}"
    if unit:
        return Field(name, unit), number
    optional = "?" if is_unit_of(name, "") else ""
    return Field(name), f"{number}(?:(?:{_UNIT})+[23]??){optional}"


def _value(field: Field, text: str) -> str:
    if not is_number(field.name):
        return text.strip()
    if re.match(r"-?[1-9]\d{0,2},\d{3}(?!\d)", text):
        raise StudyError(f"The comma in '{text}' may mark decimals or thousands.")
    return re.sub(r"(?<=\d)[,pP](?=\d)", ".", text) + f" {field.unit}".rstrip()
