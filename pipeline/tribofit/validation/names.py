"""A file's name against its contents."""

import math
import re
from pathlib import PurePath

import numpy as np

from tribofit.channels import COUNTERS
from tribofit.measurement import Measurement, remark
from tribofit.notes import Note
from tribofit.results import Conditions
from tribofit.validation.rows import quantile, running_values
from tribofit.validation.wording import show

# Units as names spell them, in lower case -> channel, size and zero in SI. A bare "m" is left
# out, as labs use it for minutes and millimetres too.
NAME_UNITS: dict[str, tuple[str, float, float]] = {
    **dict.fromkeys(("n", "н"), ("load", 1.0, 0.0)),
    **dict.fromkeys(("kn", "кн"), ("load", 1e3, 0.0)),
    "mn": ("load", 1e-3, 0.0),
    **dict.fromkeys(("kg", "kgf", "кг", "кгс"), ("load", 9.80665, 0.0)),
    **dict.fromkeys(("rpm", "upm"), ("rotational_speed", math.tau / 60, 0.0)),
    "mps": ("speed", 1.0, 0.0),
    "hz": ("frequency", 1.0, 0.0),
    **dict.fromkeys(("c", "°c", "degc"), ("temperature", 1.0, 273.15)),
    **dict.fromkeys(("sec", "secs"), ("time", 1.0, 0.0)),
    **dict.fromkeys(("min", "mins", "хв", "мин"), ("time", 60.0, 0.0)),
    **dict.fromkeys(("h", "hr", "hrs", "hours"), ("time", 3600.0, 0.0)),
    "km": ("distance", 1e3, 0.0),
}
# A unit ends its word: the "3N" of Si3N4 is no load.
_QUANTITY = re.compile(
    rf"(?<!\d)(\d+(?:[.,p]\d+)?) ?({'|'.join(NAME_UNITS)})(?![^\W_])", re.IGNORECASE
)
# Grades of steel and the like that read as a quantity.
_GRADES = re.compile(r"(?i)440 ?C|\d+Mn|(?<!\d)[1-9]C")
_TOLERANCE = {"load": 0.015, "temperature": 0.02, "time": 0.1, "distance": 0.1}
_USUAL_TOLERANCE = 0.05


def quantities_in(stem: str) -> list[tuple[re.Match[str], str, float]]:
    """Each quantity that a file's name spells out, with its channel and its value in SI.

    >>> [found[1:] for found in quantities_in("Si3N4_440C_0,5kN_2h")]
    [('load', 500.0), ('time', 7200.0)]
    """
    found = []
    for match in _QUANTITY.finditer(stem):
        if match[2] == "mN" or not _GRADES.fullmatch(match[0]):
            channel, size, zero = NAME_UNITS[match[2].lower()]
            found.append((match, channel, float(re.sub("[,pP]", ".", match[1])) * size + zero))
    return found


def facts(measurement: Measurement) -> Conditions:
    """What a name could be wrong about: the least and the most of each quantity of the test."""
    known: Conditions = {}
    for channel in dict.fromkeys(channel for channel, _, _ in NAME_UNITS.values()):
        if span := _span(measurement, channel):
            known[f"least_{channel}"], known[f"most_{channel}"] = span
    if "comment" in measurement.conditions:
        known["comment"] = measurement.conditions["comment"]
    return known


def _span(measurement: Measurement, channel: str) -> tuple[float, float] | None:
    if not measurement.has(channel):
        return None
    values = measurement.channel(channel)
    if channel in measurement.columns and channel in COUNTERS:
        first, last = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
        # A counter may start late, or be a clock that did not start from zero.
        return last - first, last if first < last - first else last - first
    running = running_values(values)
    return (quantile(running, 0.05), quantile(running, 0.95)) if len(running) else None


def check_name(file_name: str, facts: Conditions) -> list[Note]:
    """A note for each part of the name that the contents contradict."""
    # An extension has letters only: "0.5kN" is none.
    stem = re.sub(r"\.[A-Za-z]+$", "", PurePath(file_name).name)
    notes = [
        remark(
            "name-contradicted",
            f"The comment in the header names another test, {word}.",
            "Check which one this file holds.",
        )
        for word in str(facts.get("comment", "")).split()
        if _names_another_test(word, stem)
    ]
    for match, channel, named in quantities_in(stem):
        if f"least_{channel}" not in facts:
            continue
        least, most = float(facts[f"least_{channel}"]), float(facts[f"most_{channel}"])
        slack = named * _TOLERANCE.get(channel, _USUAL_TOLERANCE)
        if not least - slack <= named <= most + slack:
            found = show(channel, least)
            if not math.isclose(least, most, rel_tol=_USUAL_TOLERANCE):
                found += f" to {show(channel, most)}"
            how = "for" if channel in COUNTERS else "at"
            finding = f"The file name says {match[0]}, but the test ran {how} {found}."
            notes.append(remark("name-contradicted", finding, named=named, least=least, most=most))
    return notes


def _names_another_test(word: str, stem: str) -> bool:
    """Whether a word is built like the file's name, but differs in a part of it."""
    theirs, ours = (re.split("[-_]", name.casefold()) for name in (word, stem))
    alike = sum(one == other for one, other in zip(theirs, ours, strict=False))
    return len(theirs) == len(ours) and max(2, len(ours) / 2) <= alike < len(ours)
