"""Which specimens belong together: those that agree on the conditions named in `by`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from tribofit import temperatures
from tribofit.calibration.parts import PART, SETTINGS
from tribofit.calibration.spec import FitSpec
from tribofit.channels import CHANNELS
from tribofit.errors import UnsuitableFileError, nearest
from tribofit.laws.law import Floats, Indices
from tribofit.results import Conditions, Specimen

# A rig holds a setting this closely, so measured values no further apart are one level.
_SAME_SHARE = 0.02


def spelling(word: object) -> str:
    """The same for a word in any letter case or spacing."""
    return "".join(str(word).split()).casefold()


def levels(channel: str, values: ArrayLike) -> Indices:
    """The number of each value's level, from the lowest up.

    >>> levels("load", [98.3, 60.0, 98.1]).tolist()
    [1, 0, 1]
    """
    distinct, places = np.unique(values, return_inverse=True)
    starts = [0]
    while starts[-1] < len(distinct):
        lowest = distinct[starts[-1]]
        reach = temperatures.SAME_SETTING if channel == "temperature" else _SAME_SHARE * abs(lowest)
        starts.append(int(np.searchsorted(distinct, lowest + reach, side="right")))
    return np.searchsorted(starts, places, side="right") - 1


def check_grouping(spec: FitSpec, specimen: Specimen) -> None:
    """Raise InputError if the specimen cannot be given a group."""
    for key in spec.by:
        _condition(specimen, key)


def group_specimens(
    spec: FitSpec, specimens: Sequence[Specimen]
) -> list[tuple[Conditions, list[int]]]:
    """Each group's conditions and the places of its specimens, sorted by those conditions."""
    stepped = {key for one in specimens for key in str(one.findings.get(PART, "")).split()}
    labels = [
        _labels(key, [_condition(one, key) for one in specimens], key.casefold() in stepped)
        for key in spec.by
    ]
    members: dict[tuple[float | str, ...], list[int]] = {}
    for place in range(len(specimens)):
        members.setdefault(tuple(column[place] for column in labels), []).append(place)
    ordered = sorted(members, key=lambda values: [(isinstance(v, str), v) for v in values])
    return [(dict(zip(spec.by, values, strict=True)), members[values]) for values in ordered]


def may_belong(spec: FitSpec, group: Conditions, specimen: Specimen) -> bool:
    """Whether the specimen is of this group, or lacks the conditions that would tell."""
    try:
        return may_be_among(group, {key: _condition(specimen, key) for key in spec.by})
    except UnsuitableFileError:
        return True


def may_be_among(group: Conditions, conditions: Conditions) -> bool:
    """Whether nothing that is known of a test sets it apart from the group."""
    known = {name.casefold(): value for name, value in conditions.items()}
    return all(
        len(set(_labels(key, [value, known[key.casefold()]]))) == 1
        for key, value in group.items()
        if key.casefold() in known
    )


def shared_conditions(specimens: Sequence[Specimen]) -> Conditions:
    """The conditions on which all the specimens agree."""
    shared: Conditions = {}
    for key in specimens[0].conditions:
        if all(key in specimen.conditions for specimen in specimens):
            labels = _labels(key, [specimen.conditions[key] for specimen in specimens])
            if len(set(labels)) == 1:
                shared[key] = labels[0]
    return shared


def _condition(specimen: Specimen, key: str) -> float | str:
    known: Conditions = {"specimen": specimen.name} if specimen.name else {}
    known |= specimen.conditions | ({"specimen": specimen.label} if specimen.label else {})
    for name in (key, *known):
        if name in known and name.casefold() == key.casefold():
            return known[name]
    if key.casefold() in SETTINGS and key.casefold() in specimen.points:
        raise UnsuitableFileError(
            f"The fit is grouped by '{key}', but this test has no single value of it: it is swept, "
            "and not held at levels.",
            "Take it out of `by`, or fit a law that depends on it.",
        )
    raise UnsuitableFileError(
        f"The fit is grouped by '{key}', but this test has no single value of it.",
        "State it with `conditions`, `name_pattern` or `specimen_sheet`; if it is a column that "
        f"changes within the file, tell the specimens apart with `specimen`. {nearest(key, known)}",
    )


def _labels(key: str, values: list[float | str], logged: bool = False) -> list[float | str]:
    """One label for the values that mean the same: a level, or a word in any case or spacing."""
    key = key.casefold()
    measured = [value for value in values if not isinstance(value, str)]
    names: dict[float | str, float | str] = {}
    if key in CHANNELS and key != "step" and measured:
        numbers, level = np.array(measured), levels(key, measured)
        for number in np.unique(level):
            alike = numbers[level == number]
            names |= dict.fromkeys(alike.tolist(), _level_name(key, alike, logged))
    spellings: dict[str, str] = {}
    for word in sorted({value for value in values if isinstance(value, str)}):
        names[word] = spellings.setdefault(spelling(word), word)
    return [names.get(value, value) for value in values]


def _level_name(channel: str, values: Floats, logged: bool) -> float:
    """A stated value as it is; measured ones rounded, so that one more test seldom renames them."""
    middle = float(np.median(values))
    if not logged and middle == float(f"{middle:.6g}") and np.ptp(values) == 0:
        return middle
    if channel == "temperature":
        return round(middle - 273.15) + 273.15
    return float(f"{middle:.3g}")
