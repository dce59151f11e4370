"""Writes keys.md from the definitions of the study's sections: `python docs/make_keys.py`.

A key's meaning is the docstring under its field, read from the source.
"""

import ast
import inspect
import json
import math
import re
import textwrap
from collections.abc import Iterator
from functools import cache, partial
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from tribofit.calibration import FitSpec
from tribofit.channels import BODIES, CHANNELS, OF_BODY
from tribofit.describing import DescribeOptions
from tribofit.forecasts.crank.spec import CrankSpec
from tribofit.forecasts.kinds import KINDS
from tribofit.forecasts.life.spec import LifeSpec
from tribofit.forecasts.limits import CoolingSpec, LimitSpec
from tribofit.forecasts.oil import OilSpec, Viscosity
from tribofit.forecasts.spec import ForecastSpec
from tribofit.ingest.rulings import TestOptions
from tribofit.notes import listed
from tribofit.results import Fit
from tribofit.settings import ONE_OR_MORE, Section
from tribofit.study.spec import DataSpec, ReadingSpec, _Outline
from tribofit.summaries.spec import EffectsSpec, SummarySpec
from tribofit.units import to_si

PAGE = Path(__file__).with_name("keys.md")
INTRODUCTION = """\
# All keys and channels

<!-- Written by docs/make_keys.py. Edit the docstrings of the sections' fields, and run it. -->

This page lists every key of a [study file](study-file.md). A key with no default is optional,
unless it is marked **required**. A row such as `shaft.modulus` stands for a table:
`shaft = { modulus = "210 GPa" }`.

| value | how to write it |
|---|---|
| quantity (m) | A number and any unit of that kind, in quotes: `"50 um"` |
| share | A number or a percentage: `0.1` or `"10 %"` |
| law | [A fit's name, parameters or a handbook pair](study-file.md#from-a-fit-to-a-forecast) |
| one or more | One value, or a list: `"load"` or `["load", "speed"]` |
| table | `{ name = value, other = value }` |

An *age* is a time, a sliding distance or revolutions: `"1000 h"`, `"500 km"` or `"2e7 rev"`. In
`wear_out` it is a plain number in the unit of the fit's `x`, or a quantity if `x` has a unit.
"""
KIND_PAGES = {"crank_pump": "cranks", "crank_dynamics": "cranks", "gear_loss": "gears"}
# The heading of each table of keys, and the pages that explain them.
SECTIONS: dict[type[Section], tuple[str, str]] = {
    _Outline: ("Top level", "study-file"),
    DataSpec: ("`[data.NAME]`", "validation reduction"),
    DescribeOptions: ("Reading keys", "formats columns"),
    ReadingSpec: ("`[data.NAME.reading.LABEL]`", "formats"),
    TestOptions: ("`[data.NAME.tests.SPECIMEN]`", "decisions"),
    SummarySpec: ("`[summary.NAME]`", "summaries"),
    EffectsSpec: ("`[effects.NAME]`", "summaries"),
    FitSpec: ("`[fit.NAME]`", "statistics fitting"),
    ForecastSpec: ("`[forecast.NAME]`", "study-file"),
    **{
        getattr(import_module(f"tribofit.forecasts.{kind}.spec"), name): (
            f"`{kind}`",
            KIND_PAGES.get(kind, kind.replace("_", "-")),
        )
        for kind, name in KINDS.items()
    },
    CrankSpec: ("Crank keys", "cranks"),
    LifeSpec: ("Life keys", "bearing-life"),
    OilSpec: ("Oil keys", "bearing-life gears"),
    LimitSpec: ("Limit keys", "bearing-life"),
    CoolingSpec: ("Cooling keys", "bearing-life"),
}
PLAIN = {
    str: "text",
    int: "whole number",
    float: "number",
    bool: "`true` or `false`",
    Any: "section",
    Fit: "law",
    Viscosity: "quantity (m²/s or Pa·s)",
}


@cache
def _docstrings(section: type) -> dict[str, str]:
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(section))).body
    return {
        field.target.id: " ".join(text.value.value.split())
        for field, text in pairwise(definition.body)
        if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr)
    }


def _owner(section: type[Section], key: str) -> type:
    return next(base for base in section.__mro__ if key in inspect.get_annotations(base))


def _meaning(section: type[Section], key: str) -> str:
    owner = _owner(section, key)
    if key not in _docstrings(owner):
        raise ValueError(f"{owner.__name__}.{key} needs a docstring that gives its meaning.")
    return _docstrings(owner)[key]


def _unit(marks: list[Any]) -> str | None:
    """The unit that `settings.si` gave to a field."""
    for mark in marks:
        function = getattr(mark, "func", None)
        if isinstance(function, partial) and function.func is to_si:
            return function.keywords["target"]
    return None


def _written(unit: str) -> str:
    return unit.replace("*", "·").replace("^2", "²").replace("^3", "³")


def _is_section(kind: Any) -> bool:
    return inspect.isclass(kind) and not get_args(kind) and issubclass(kind, Section)


def _value(kind: Any, marks: list[Any]) -> str:
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return _value(parts[0], [*marks, *parts[1:]])
    if origin in (Union, UnionType):
        if Fit in parts:
            return "law"
        values = [_value(part, marks) for part in parts if part is not NoneType]
        return " or ".join(dict.fromkeys(values))
    if origin is Literal:
        return " or ".join(f"`{json.dumps(part)}`" for part in parts)
    if origin is list:
        return f"{'one or more' if ONE_OR_MORE in marks else 'list'} ({_value(parts[0], [])})"
    if origin is tuple:
        return f"pair ({_value(parts[0], [])})"
    if origin is dict:
        return "sections" if parts[1] in (Any, *SECTIONS) else "table"
    if unit := _unit(marks):
        return "share" if unit == "1" else f"quantity ({_written(unit)})"
    return "table" if _is_section(kind) else PLAIN[kind]


def _default(field: FieldInfo, value: str) -> str:
    if field.is_required():
        return "**required**"
    if field.default in (None, "", [], {}):
        return ""
    unit = re.search(r"quantity \((.*?)\)", value)
    if unit is None:
        return f"`{json.dumps(field.default)}`"
    numbers = field.default if isinstance(field.default, list) else [field.default]
    if unit[1] == "rad":
        return ", ".join(f"{math.degrees(number):g}°" for number in numbers)
    return ", ".join(f"{number:g} {unit[1]}" for number in numbers)


def _tables(kind: Any, path: str) -> Iterator[tuple[type[Section], str]]:
    """The tables that a value may hold, but for those with a heading of their own."""
    if _is_section(kind) and kind not in SECTIONS:
        yield kind, path
    for part in get_args(kind):
        yield from _tables(part, f"{path}NAME." if get_origin(kind) is dict else path)


def _rows(section: type[Section], keys: list[str], path: str = "") -> Iterator[str]:
    for key in keys:
        field = section.model_fields[key]
        name, value = path + (field.alias or key), _value(field.annotation, field.metadata)
        default = _default(field, value)
        if path and field.is_required():
            default = "required in the table"
        yield f"| `{name}` | {value} | {default} | {_meaning(section, key)} |"
        for table, inner in _tables(field.annotation, f"{name}."):
            yield from _rows(table, list(table.model_fields), inner)


def _link(heading: str) -> str:
    anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
    return f"[{heading[0].lower()}{heading[1:]}](#{anchor})"


def _section(section: type[Section]) -> str:
    heading, pages = SECTIONS[section]
    bases = [base for base in section.__mro__[1:] if base in SECTIONS]
    owners = {key: _owner(section, key) for key in section.model_fields}
    keys = [key for key in owners if not any(issubclass(base, owners[key]) for base in bases)]
    if bases:
        keys = [key for key in keys if key != "kind"]  # the heading gives it
    # Required keys first, then the section's own before those that it inherits.
    fields = section.model_fields
    keys.sort(key=lambda key: (not fields[key].is_required(), section.__mro__.index(owners[key])))
    text = f"See {' and '.join(f'[{page}.md]({page}.md)' for page in pages.split())}."
    if shared := [_link(SECTIONS[base][0]) for base in bases if base is not ForecastSpec]:
        text += f" It also takes the {listed(shared)}."
    head = ["| key | value | default | meaning |", "|---|---|---|---|"]
    return "\n".join([f"## {heading}", "", text, "", *head, *_rows(section, keys), ""])


def _channels() -> str:
    rows = {name: channel for name, channel in CHANNELS.items() if name not in OF_BODY}
    for name, (body, kind) in OF_BODY.items():
        if body == BODIES[0]:
            meaning = CHANNELS[name].meaning.removesuffix(f" of the {body}")
            rows[f"BODY_{kind}"] = CHANNELS[name]._replace(meaning=f"{meaning}, for one body")
    return "\n".join(
        [
            "## Channels",
            "",
            "A channel may be a column of a file, or a condition that is constant in a test.",
            f"`BODY` stands for one of {', '.join(f'`{body}`' for body in BODIES)}.",
            "",
            "| channel | SI unit | meaning |",
            "|---|---|---|",
            *(f"| `{n}` | {_written(c.unit or 'text')} | {c.meaning} |" for n, c in rows.items()),
            "",
        ]
    )


def page() -> str:
    headings = [*(heading for heading, _ in SECTIONS.values()), "Channels"]
    contents = f"Contents: {', '.join(map(_link, headings))}.\n"
    return "\n".join([INTRODUCTION, contents, *map(_section, SECTIONS), _channels()])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
