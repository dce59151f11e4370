"""What every section of the study file is made of: a strict model and fields with units."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from tribofit.errors import StudyError, nearest
from tribofit.units import to_si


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


SectionT = TypeVar("SectionT", bound=Section)


def parse_section(section: type[SectionT], keys: Mapping[str, Any], place: str = "") -> SectionT:
    """`keys`, checked. Raises one StudyError with a line for each mistake, starting `place`."""
    try:
        return section.model_validate(keys)
    except ValidationError as error:
        mistakes = dict.fromkeys(_explain(section, keys, found) for found in error.errors())
        raise StudyError("\n".join(f"{place} {line}".strip() for line in mistakes)) from None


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
