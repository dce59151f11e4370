"""A form of the page. A request can only fill in the fields of a form that the page was given."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from tribofit.errors import StudyError
from tribofit.review.editing import Change, KeyPath, value_at
from tribofit.study.identity import digest_of

Values = Mapping[str, str]
Options = Sequence[tuple[str, str]]  # each value, and how the list shows it

BUTTON = "button"  # the entry of the values that says which button was pressed
_LONGEST = 500


class BadValue(StudyError):
    """`name` is that of the field beside which it is shown, if one is to blame."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


@dataclass
class Field:
    name: str
    label: str
    value: str = ""
    options: Options | None = None  # None for typed text
    placeholder: str = ""
    hint: str = ""
    key: str = ""  # how a message names it
    path: KeyPath = ()  # where it stands in the study, if it is one key
    convert: Callable[[str], Any] = str

    def change(self, text: str) -> list[Change]:
        """A field that is left blank removes its key."""
        if not self.path or text == self.value:
            return []
        return [Change(self.path, self.convert(text) if text else None)]


@dataclass
class Form:
    id: str
    what: str  # names the edit, for the button that undoes it
    fields: dict[str, Field] = field(default_factory=dict)
    more_changes: Callable[[Values], list[Change]] = lambda values: []

    def add(self, one: Field) -> Field:
        one.value = _one_line(one.value)
        self.fields[one.name] = one
        return one

    def add_key(self, keys: Any, path: KeyPath, label: str, **more: Any) -> Field:
        """A field for the key at `path` of the study's `keys`."""
        name = ".".join(map(str, path[2:]))
        value = as_text(value_at(keys, path))
        one = Field(name, label, value, key=str(path[-1]), path=path, **more)
        if one.options is not None and value not in dict(one.options):
            one.options = [*one.options, (value, value)]
        return self.add(one)

    def filled(self, sent: Mapping[str, str]) -> Values:
        """A value for each field. Raises BadValue."""
        values = {BUTTON: sent.get(BUTTON, "")}
        for name, one in self.fields.items():
            text = values[name] = _one_line(sent.get(name, one.value))
            if text == one.value:
                continue
            if len(text) > _LONGEST:
                raise BadValue(name, f"This is too long: write at most {_LONGEST} characters.")
            if any(unicodedata.category(sign) in ("Cc", "Cs") or sign == "\ufffd" for sign in text):
                raise BadValue(name, "This holds a character that is no text. Type it again.")
            if one.options is not None and text not in dict(one.options):
                raise BadValue(name, "Choose one from the list.")
        return values

    def changes(self, values: Values) -> list[Change]:
        """Raises BadValue."""
        own = [change for name, one in self.fields.items() for change in one.change(values[name])]
        return own + self.more_changes(values)

    def blamed(self, values: Values, message: str) -> str:
        """The name of the changed field that `message` is most likely about."""
        changed = [one for name, one in self.fields.items() if values[name] != one.value]

        def is_in(text: str) -> bool:
            return bool(text and re.search(rf"(?<!\w){re.escape(text)}(?!\w)", message))

        changed.sort(key=lambda one: (not is_in(values[one.name]), not is_in(one.key)))
        return changed[0].name if changed else ""


def id_of(*parts: object) -> str:
    """Stands for a name or a path in the page and in requests."""
    return "i" + digest_of(*parts)[:12]


def as_text(value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(map(as_text, value))
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def as_value(text: str) -> Any:
    """
    >>> [as_value(text) for text in ("3", "0.3", "false", "3 mm")]
    [3, 0.3, False, '3 mm']
    """
    if re.fullmatch(r"-?[0-9]{1,15}", text):
        return int(text)
    if re.fullmatch(r"-?[0-9]*\.?[0-9]+([eE][-+]?[0-9]{1,2})?", text):
        return float(text)
    return {"true": True, "false": False}.get(text, text)


def as_values(text: str) -> list[Any]:
    return [as_value(part.strip()) for part in text.split(";") if part.strip()]


def as_list(value: Any) -> list[Any]:
    """A key that takes one entry or several."""
    return [] if value is None else list(value) if isinstance(value, list) else [value]


def free_name(name: str, taken: Mapping[str, Any]) -> str:
    numbered = (f"{name}_{number}" for number in range(2, len(taken) + 2))
    return next(one for one in (name, *numbered) if one not in taken)


def _one_line(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.split()))
