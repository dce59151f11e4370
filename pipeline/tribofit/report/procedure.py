"""How the tests were run and read: method, bodies, conditions, operator, and files' meaning."""

from statistics import median
from typing import NamedTuple

import numpy as np

from tribofit.channels import BODIES, CHANNELS, COUNTERS, RATES, READINGS, kind_of
from tribofit.description import Description
from tribofit.digits import format_number
from tribofit.methods import method_of
from tribofit.methods.bodies import best_measures
from tribofit.notes import listed
from tribofit.report import wording
from tribofit.report.quantities import with_unit
from tribofit.results import FileResult, Results, Ruling, Specimen
from tribofit.summaries.results import COMPOSITION
from tribofit.vocabulary.names import is_operator

_MOST_LEVELS = 6
_ONE_LEVEL = 0.02  # readings of one setting differ by less than this share
_PROPERTIES = {"modulus": "Young's modulus", "poisson": "Poisson's ratio"}
_STEPPED = ("load", "speed", "rolling_speed", "slide_roll_ratio", "temperature")
_NO_CONDITIONS = ("specimen", "step", "standard")
RULINGS = {
    "exclude": "Excluded",
    "steady": "Steady window stated",
    "conditions": "Conditions stated",
}
SOURCES = {"study": "the study file", "sheet": "the sheet of specimens", "file": "the data table"}
LAYOUTS = {
    "log": "a log of sensors",
    "readings": "a row for each reading of a test",
    "row_per_test": "a row for each finished test",
    "profile": "a profile of the worn surface",
}


class Procedure(NamedTuple):
    """Of one data set."""

    data: str
    tests: int
    method: str
    bodies: list[tuple[str, str]]
    conditions: list[tuple[str, str]]
    operators: str
    rulings: list[Ruling]


class Reading(NamedTuple):
    """Files that were understood alike."""

    files: list[FileResult]
    description: Description


def procedures(results: Results) -> list[Procedure]:
    sets: dict[str, list[Specimen]] = {}
    for specimen in results.specimens:
        sets.setdefault(specimen.data, []).append(specimen)
    for ruling in results.rulings:
        sets.setdefault(ruling.data, [])
    return [_procedure(data, tests, results) for data, tests in sets.items()]


def _procedure(data: str, tests: list[Specimen], results: Results) -> Procedure:
    values: dict[str, list[float | str]] = {}
    stepped: dict[str, list[float | str]] = {}
    for test in tests:
        for name, value in test.conditions.items():
            values.setdefault(name, []).append(value)
        for name in _STEPPED:
            if name not in test.conditions and name in test.points:
                steps = np.abs(test.points[name][np.isfinite(test.points[name])])
                if len(steps):
                    stepped.setdefault(name, []).extend(steps.tolist())
    operators = [str(one) for name in values if is_operator(name) for one in values[name]]
    axes = {name for fit in results.fits for name in (*fit.x, fit.y) if name not in CHANNELS}
    settings = {
        name: _extent(name, own) + _share([t for t in tests if name in t.conditions], tests)
        for name, own in values.items()
        if name not in axes and _is_setting(name, own)
        # A unit that was read only once has its age as a condition.
        if name not in COUNTERS or len(own) == len(tests)
    }
    settings |= {n: _extent(n, own + values.get(n, [])) for n, own in stepped.items()}
    of_bodies = {name: text for name, text in settings.items() if _body_of(name)}
    return Procedure(
        data,
        len(tests),
        _method(tests, sorted(set(map(str, values.get("standard", []))))),
        _bodies(tests, of_bodies),
        [(wording.label(name), text) for name, text in settings.items() if name not in of_bodies],
        listed(list(dict.fromkeys(operators))) if operators else "",
        [ruling for ruling in results.rulings if ruling.data == data],
    )


def _share(some: list[Specimen], every: list[Specimen]) -> str:
    if len(some) == len(every):
        return ""
    if len(some) < 3:
        return f" (in {listed([test.name for test in some])})"
    return f" (in {len(some)} of {len(every)} tests)"


def _is_setting(name: str, values: list[float | str]) -> bool:
    if name in _NO_CONDITIONS or is_operator(name):
        return False
    if name in CHANNELS:
        return kind_of(name) not in (*READINGS, *RATES)
    # A lab's own column that differs from test to test is a result or a serial number.
    levels = len(set(values))
    repeats = levels <= max(1, len(values) / 2) and isinstance(values[0], str)
    return levels == 1 or repeats or bool(COMPOSITION.search(name))


def _extent(name: str, values: list[float | str]) -> str:
    """The one value, the few levels, or the range."""
    numbers = sorted(value for value in values if not isinstance(value, str))
    if len(numbers) < len(values):
        return listed(list(dict.fromkeys(map(str, values))), _MOST_LEVELS)
    levels = [[numbers[0]]]
    for number in numbers[1:]:
        # Temperatures are in kelvin, where 2 % would be 6 K.
        if number - levels[-1][0] > (2.0 if name == "temperature" else _ONE_LEVEL * abs(number)):
            levels.append([])
        levels[-1].append(number)
    unit = wording.condition_unit(name, max(map(abs, numbers)))
    is_few = len(levels) <= _MOST_LEVELS
    shown = [median(level) for level in levels] if is_few else [numbers[0], numbers[-1]]
    scaled = [number * unit.scale + unit.offset for number in shown]
    texts = [format_number(float(f"{n:.{4 if abs(n) >= 1000 else 3}g}"), 4) for n in scaled]
    return with_unit(listed(texts, _MOST_LEVELS) if is_few else " to ".join(texts), unit.symbol)


def _method(tests: list[Specimen], standards: list[str]) -> str:
    sentences = []
    for name in dict.fromkeys(test.method for test in tests if test.method):
        method, own = method_of(name), [test for test in tests if test.method == name]
        sentences.append(f"{method.title}{_share(own, tests)}.")
        has_volume = any(name.endswith("wear_volume") for test in own for name in test.results)
        if method.calculated_as and has_volume:
            sentences.append(f"The wear is calculated as in {method.calculated_as}.")
    if others := [one for one in standards if one not in " ".join(sentences)]:
        sentences.append(f"The lab's record names {listed(others)}.")
    return " ".join(sentences)


def _body_of(name: str) -> str | None:
    body, _, rest = name.replace(" ", "_").partition("_")
    return body.lower() if rest and body.lower() in BODIES else None


def _bodies(tests: list[Specimen], properties: dict[str, str]) -> list[tuple[str, str]]:
    sources: dict[str | None, dict[str, None]] = {}
    for test in tests:
        for body, wear in best_measures(test).items():
            if source := wear.findings.get("wear_source"):
                sources.setdefault(body, {})[str(source)] = None
    named = [*(body for test in tests for body in test.bodies), *map(_body_of, properties)]
    rows = []
    for body in dict.fromkeys([*named, *sources]):
        own = {n[len(body) + 1 :]: t for n, t in properties.items() if body and _body_of(n) == body}
        facts = ", ".join(f"{_PROPERTIES.get(name, name)} {text}" for name, text in own.items())
        sentences = [f"{wording.capitalised(facts)}."] if facts else []
        if body in sources:
            sentences.append(f"Its wear is taken from the {listed(list(sources[body]))}.")
        if body is None:
            sentences.append("The files do not say which of the two bodies was measured.")
        if sentences:
            rows.append((body.capitalize() if body else "Worn body", " ".join(sentences)))
    return rows


def readings(files: list[FileResult]) -> list[Reading]:
    alike: dict[tuple[object, ...], Reading] = {}
    for file in files:
        if (one := file.description) is not None:
            decisions = (one.layout, one.split, one.method, one.bodies)
            key = (
                *(file.data, file.format, *((str(d.value), d.origin) for d in decisions)),
                *((c.header, c.channel, c.unit, c.origin) for c in one.columns),
            )
            alike.setdefault(key, Reading([], one)).files.append(file)
    return list(alike.values())


def decisions(description: Description) -> list[tuple[str, str, str, str]]:
    """What was decided, how, from where, and why."""
    method = description.method.value
    said = (
        ("Layout", LAYOUTS[description.layout.value], description.layout),
        ("Tests are told apart by", ", ".join(description.split.value), description.split),
        ("Method", method_of(method).title if method else "", description.method),
        ("Bodies", " and ".join(description.bodies.value), description.bodies),
    )
    rows: list[tuple[str, str, str, str]] = [
        (what, text, one.origin, one.reason) for what, text, one in said if text
    ]
    for column in description.columns:
        meaning = wording.label(column.channel) if column.channel else "No known quantity"
        meaning = "Time" if column.channel == "time" else meaning
        unit = f", in {column.unit}" if column.unit not in (None, "1") else ""
        origin = column.origin if column.channel or column.origin == "stated" else ""
        what = "Not from a column" if column.header == "stated" else f"Column “{column.header}”"
        rows.append((what, meaning + unit, origin, column.reason))
    return rows
