"""What every section of the study file is made of: a strict model and fields with units."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Generic, Self, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from tribofit.errors import StudyError, nearest
from tribofit.notes import Note
from tribofit.units import UnitError, split_quantity, to_si


class Section(BaseModel):
    """A table of the study file. Unknown keys are refused; quantities are held in SI."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def si(unit: str) -> BeforeValidator:
    """Marks a float field that is written with a unit: `Annotated[float, si("m")]`."""
    return BeforeValidator(partial(to_si, target=unit))


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


POSITIVE = Field(gt=0)
NOT_NEGATIVE = Field(ge=0)
ONE_OR_MORE = BeforeValidator(_as_list)

Names = Annotated[list[str], ONE_OR_MORE]
Length = Annotated[float, si("m"), POSITIVE]
Area = Annotated[float, si("m^2"), POSITIVE]
Mass = Annotated[float, si("kg"), POSITIVE]
Duration = Annotated[float, si("s"), POSITIVE]
Force = Annotated[float, si("N"), POSITIVE]
Torque = Annotated[float, si("N*m"), POSITIVE]
Pressure = Annotated[float, si("Pa"), POSITIVE]
Speed = Annotated[float, si("m/s"), POSITIVE]
RotationalSpeed = Annotated[float, si("rad/s"), POSITIVE]
Angle = Annotated[float, si("rad")]
Temperature = Annotated[float, si("K"), POSITIVE]


class Window(Section):
    """Where a test is steady, in places on the axis of its chart. An end left out is found.

    >>> print(Window.model_validate({"from": "200 m", "to": "90 %"}))
    from 200 m to 90 %
    """

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    start: str | None = Field(default=None, alias="from")
    """Where the steady window starts, as in "200 m", "10 min", "500 cycles" or "20 %"."""
    end: str | None = Field(default=None, alias="to")
    """Where it ends. An end that is left out is found from the readings."""

    @model_validator(mode="after")
    def _is_a_stretch(self) -> Self:
        ends = [parse_extent(text) for text in (self.start, self.end) if text is not None]
        if not ends:
            raise ValueError('State `from`, `to` or both, as in { from = "200 m", to = "700 m" }.')
        if len(ends) == 2 and ends[0][0] == ends[1][0] and ends[0][1] >= ends[1][1]:
            raise ValueError(f"The window {self} is empty: `to` must lie after `from`.")
        return self

    def __str__(self) -> str:
        ends = {"from": self.start, "to": self.end}
        return " ".join(f"{word} {place}" for word, place in ends.items() if place is not None)

    @classmethod
    def from_text(cls, text: str) -> Self:
        """The window that reads as `text`."""
        start, _, end = f" {text}".partition(" to ")
        return cls.model_validate({"from": start.removeprefix(" from ") or None, "to": end or None})


def parse_extent(text: str) -> tuple[str, float]:
    """The channel, "share" or "row" in which a stretch of a test is stated, and its value in SI.

    >>> parse_extent("10 min"), parse_extent("25 %")
    (('time', 600.0), ('share', 0.25))
    """
    number, unit = split_quantity(text)
    if number < 0 or (unit == "%" and number > 100):
        raise UnitError(f"'{text}' is negative or over 100 %, so it is not a place in a test.")
    if unit == "%":
        return "share", number / 100
    if unit in ("cycle", "cycles", "rev", "revolutions", "laps"):
        return "cycles", number
    if unit in ("row", "rows"):
        return "row", number
    for channel, target in (("distance", "m"), ("time", "s")):
        try:
            return channel, to_si(text, target)
        except UnitError:
            continue
    raise UnitError(f'Write \'{text}\' as in "200 m", "10 min", "500 cycles" or "20 %".')


SectionT = TypeVar("SectionT", bound=Section)


def parse_section(section: type[SectionT], keys: Mapping[str, Any], place: str = "") -> SectionT:
    """`keys`, checked. Raises one StudyError with a line for each mistake, starting `place`."""
    try:
        return section.model_validate(keys)
    except ValidationError as error:
        mistakes = dict.fromkeys(_explain(section, keys, found) for found in error.errors())
        raise StudyError("\n".join(f"{place} {line}".strip() for line in mistakes)) from None


IDLE = "key-without-effect"  # the code of a note
Subject = TypeVar("Subject")


@dataclass(frozen=True)
class Need(Generic[Subject]):
    """What a key needs in order to have an effect. `is_met` is asked for each entry of a table
    such as `units`, and the texts may hold "{entry}"."""

    what: str
    is_met: Callable[[Subject, str], bool]
    remedy: str = "Remove it."


def idle_notes(section: Section, needs: Mapping[str, Need[Subject]], on: Subject) -> list[Note]:
    """A note on each key of `section` that is not at its default, and whose need is not met."""
    notes = []
    for key, need in needs.items():
        field = type(section).model_fields.get(key)
        if field is None or (value := getattr(section, key)) == field.default:
            continue
        for entry in value if isinstance(value, dict) else [""]:
            if not need.is_met(on, entry):
                name, what = f"{key}.{entry}" if entry else key, need.what.format(entry=entry)
                finding = f"`{name}` has no effect: it needs {what}."
                notes.append(Note(IDLE, finding, need.remedy.format(entry=entry)))
    return notes


def _explain(section: type[Section], keys: Mapping[str, Any], found: ErrorDetails) -> str:
    location = found["loc"]
    key = _key_path(keys, location, missing=found["type"] == "missing")
    if found["type"] == "extra_forbidden":
        valid = _keys_at(section, location[:-1])
        return f"{key} is not a known key. {nearest(str(location[-1]), valid)}"
    if found["type"] == "missing":
        return f"{key} is missing."
    message = found["msg"].removeprefix("Value error, ").removeprefix("Assertion failed, ")
    if found["type"] == "literal_error":
        valid = set(re.findall(r"'([^']*)'", found["ctx"]["expected"]))
        message = f"{found['input']!r} is not allowed. {nearest(str(found['input']), valid)}"
    elif message.startswith("Input should"):
        message = f"{message.replace('Input should', 'It should')}, not {found['input']!r}."
    return f"{key}: {message}" if key else message


def _key_path(value: Any, location: tuple[int | str, ...], missing: bool) -> str:
    """The key as the user wrote it, without the names that pydantic gives to a union's types."""
    path = ""
    for depth, part in enumerate(location, start=1):
        if isinstance(value, list | tuple) and isinstance(part, int) and part < len(value):
            path, value = f"{path}[{part + 1}]", value[part]
        elif isinstance(value, Mapping) and part in value:
            path, value = f"{path}.{part}", value[part]
        elif missing and depth == len(location):
            path += f"[{part + 1}]" if isinstance(part, int) else f".{part}"
    return path.removeprefix(".")


def _keys_at(section: type[BaseModel], location: tuple[int | str, ...]) -> set[str]:
    tables = [section]
    for part in location:
        fields = [table.model_fields[part] for table in tables if part in table.model_fields]
        tables = [table for field in fields for table in _tables_in(field.annotation)] or tables
    return {field.alias or name for table in tables for name, field in table.model_fields.items()}


def _tables_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [table for inner in get_args(annotation) for table in _tables_in(inner)]
