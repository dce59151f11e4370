"""The part of a test that a fit takes: the steps that suit its law, at one level of its `by`.

A part is a specimen with fewer points and more conditions. It keeps its test's name, so a group
holds each test once, and intervals count specimens.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tribofit import temperatures
from tribofit.calibration.spec import FitSpec
from tribofit.channels import words
from tribofit.errors import UnsuitableFileError
from tribofit.laws.law import Floats, Mask
from tribofit.notes import Note
from tribofit.prepared import (
    FRICTION_UNSETTLED,
    SENSOR,
    STRETCH,
    WEAR_UNSETTLED,
    Prepared,
    Reduced,
    ReducedRows,
)
from tribofit.results import Specimen

Columns = Mapping[str, Floats]

SETTINGS = (
    "temperature", "load", "pressure", "rolling_speed", "slide_roll_ratio", "speed",
    "rotational_speed", "frequency",
)  # fmt: skip
PART = "part"  # the finding that names the channels by which a part was chosen

_FEWEST_LEVELS = 3  # of a law's input, for a curve


def _margin(channel: str, value: Floats | float) -> Floats:
    """How closely a rig holds a setting."""
    if channel in ("temperature", "step"):
        return np.full(np.shape(value), 0.1 if channel == "step" else temperatures.SAME_STEP)
    floor = 0.004 if channel == "slide_roll_ratio" else 0.0
    return np.maximum(0.05 * np.abs(value), floor)


def is_held(channel: str, values: Floats, margins: float = 3.0) -> bool:
    """Whether a setting moves by no more than a few times the rig's margin."""
    known = np.abs(values[np.isfinite(values)])
    if not len(known):
        return False
    low, high = np.quantile(known, [0.02, 0.98])
    return bool(high - low <= margins * _margin(channel, high))


def _members(numbers: Floats) -> list[Mask]:
    return [numbers == number for number in np.unique(numbers[np.isfinite(numbers)])]


def as_set(columns: Columns, channel: str) -> Floats:
    """What the rig was set to on each row: one value for each numbered step that holds it."""
    values = np.abs(columns[channel])
    if "step" in columns and channel != "step":
        for step in _members(columns["step"]):
            if is_held(channel, values[step]):
                values[step] = np.nanmedian(values[step])
    return values


def level_numbers(channel: str, values: Floats) -> Floats:
    """Numbers the levels from the lowest up. A gap wider than the rig's margin parts two."""
    known = np.unique(values[np.isfinite(values)])
    starts = known[1:][np.diff(known) > _margin(channel, known[1:])]
    return np.where(np.isfinite(values), np.searchsorted(starts, values, side="right"), np.nan)


def _is_one_level(channel: str, values: Floats) -> bool:
    return is_held(channel, values) and np.nanmax(level_numbers(channel, values)) == 0


def parts_by(keys: Sequence[str], specimen: Specimen) -> list[Specimen]:
    """One for each level of the `keys` that the test steps through; else the test itself."""
    parts = [specimen]
    for key in map(str.casefold, keys):
        parts = [part for whole in parts for part in _parts_at_levels(key, whole)]
    return parts


def _parts_at_levels(key: str, whole: Specimen) -> list[Specimen]:
    if key in whole.conditions or key not in whole.points or key not in (*SETTINGS, "step"):
        return [whole]
    values = as_set(whole.points, key)
    levels = _members(level_numbers(key, values))
    if "step" not in whole.points and len(values) >= 10 * len(levels):
        levels = [level for level in levels if level.sum() > 1]  # on the way from one to the next
    if not levels or not all(is_held(key, values[level]) for level in levels):
        return [whole]  # it is swept, so the test has no group
    return [_part(whole, level, key) for level in levels]


def suited(spec: FitSpec, specimen: Specimen) -> Specimen:
    """The steps that sweep the law's input at a level of what it holds. Raises InputError."""
    laws = [law for law in spec.laws() if law.holds]
    if len({law.holds for law in laws}) != 1 or PART in specimen.findings:
        return specimen
    law, points = laws[0], specimen.points
    swept, held = law.inputs[0], str(law.holds)
    if swept not in points or held not in points:
        return specimen
    chosen = _sweeps(points, swept, held)
    if chosen.all() or (not chosen.any() and is_held(held, points[held])):
        return specimen
    if not chosen.any():
        raise UnsuitableFileError(
            f"{law.name} takes steps that vary the {words(swept)} at one {words(held)}, and this "
            "test has none.",
            "Fit another law, or give such files a [data] section of their own.",
        )
    part = _part(specimen, chosen, held)
    finding = (
        f"{law.name} takes only the steps that vary the {words(swept)} at one {words(held)}: "
        f"{chosen.sum()} of the test's {len(chosen)} points."
    )
    part.add(Note("steps-chosen", finding, subject="friction"))
    return part


def _sweeps(points: Columns, swept: str, held: str) -> Mask:
    """Numbered steps that are a curve each, or else the levels of `held` that have a curve."""
    values = as_set(points, held)

    def is_curve(rows: Mask) -> bool:
        along = np.abs(points[swept][rows])
        if not is_held(held, values[rows]) or is_held(swept, along):
            return False
        # The points of a dense sweep run into one level.
        levels = _members(level_numbers(swept, along))
        return len(levels) >= _FEWEST_LEVELS or not all(is_held(swept, along[at]) for at in levels)

    none = np.zeros(len(values), dtype=bool)
    if curves := list(filter(is_curve, _members(points.get("step", np.empty(0))))):
        return np.logical_or.reduce(curves)
    levels = _members(level_numbers(held, values))
    if not any(map(is_curve, levels)):  # a dense sweep across the levels joins them all
        levels = _commonest_levels(held, values)
    return np.logical_or.reduce([none, *filter(is_curve, levels)])


def _commonest_levels(channel: str, values: Floats) -> list[Mask]:
    """The values on which several points agree far more closely than those of a sweep."""
    known, reach = np.sort(values), _margin(channel, values) / 5
    alike = np.searchsorted(known, values + reach, "right") - np.searchsorted(known, values - reach)
    return _members(level_numbers(channel, np.where(alike > 4, values, np.nan)))


def _part(whole: Specimen, chosen: Mask, key: str) -> Specimen:
    points = {name: values[chosen] for name, values in whole.points.items()}
    known = [name for name in SETTINGS if name in points]
    held = [name for name in known if _is_one_level(name, as_set(points, name))]
    stated = [*held, key] if _is_one_level(key, as_set(points, key)) else held
    conditions = {name: float(np.nanmedian(np.abs(points[name]))) for name in stated}
    by = [*str(whole.findings.get(PART, "")).split(), key]
    findings = whole.findings | {PART: " ".join(dict.fromkeys(by))}
    if all(is_held(name, points[name]) for name in known):
        findings["test"] = "steady"
    unsettled = (FRICTION_UNSETTLED, WEAR_UNSETTLED)  # as the whole test's conditions changed

    def kept(notes: list[Note]) -> list[Note]:
        return [note for note in notes if note.code not in unsettled]

    changes = {
        "points": points,
        "conditions": whole.conditions | conditions,
        "findings": findings,
        "notes": kept(whole.notes),
        "wear": [one.model_copy(update={"notes": kept(one.notes)}) for one in whole.wear],
    }
    return whole.model_copy(update=changes)


def with_own_rows(spec: FitSpec, test: Reduced) -> Reduced:
    """A part with its rows alone, given those of its whole test. Raises InputError."""
    part, rows = test
    if PART not in part.findings:
        return test
    prepared, laws = rows.prepared, spec.physical_laws()
    own = _rows_of(part, prepared.has, prepared.channel)
    if any(law.topic == "wear" for law in laws):
        by_sensor = [one.findings.get("wear_source") == SENSOR for one in part.wear[:1]]
        if not all(by_sensor) or not all(law.of_steady_wear for law in laws):
            raise _indivisible("Only the steady wear that a depth sensor logs can be parted")
        return Reduced(part, ReducedRows.of(rows, _worn_on(prepared, own)))
    prepared = prepared.take(own)
    if any({"time", "position"} & set(law.inputs) for law in laws):
        if np.count_nonzero(np.diff(own, prepend=False, append=False)) > 2:
            raise _indivisible("The law follows the test in time, so it cannot join its steps")
        if "time" in prepared.table:
            prepared.table["time"] = prepared.table["time"] - prepared.table["time"][0]
    table = rows.table[_rows_of(part, rows.has, rows.channel)]
    return Reduced(part, replace(rows, table=table, prepared=prepared))


def _indivisible(finding: str) -> UnsuitableFileError:
    return UnsuitableFileError(
        f"{finding} by a condition that changes within the test.",
        "Take that condition out of `by`, or make each step a test of its own with `split`.",
    )


def _rows_of(part: Specimen, has: Callable[[str], bool], channel: Callable[[str], Floats]) -> Mask:
    """The rows that belong to the part's steps, and lie at its levels."""
    keys = [key for key in str(part.findings[PART]).split() if has(key)]
    columns = {key: channel(key) for key in {*keys, "step"} if has(key)}
    masks = []
    if "step" in columns and "step" in part.points:
        masks.append(np.isin(columns["step"], part.points["step"]))
    for key in keys:
        values, own = as_set(columns, key), as_set(part.points, key)
        at_levels = [
            (values >= own[at].min() - _margin(key, own[at].min()))
            & (values <= own[at].max() + _margin(key, own[at].max()))
            for at in _members(level_numbers(key, own))
        ]
        masks.append(np.logical_or.reduce(at_levels))
    if not masks or not (chosen := np.logical_and.reduce(masks)).any():
        raise _indivisible("The rows cannot be parted")
    return np.asarray(chosen)


def _worn_on(prepared: Prepared, own: Mask) -> Prepared:
    """All rows stay, as wear adds up over them. Only the part's are stretches of steady wear."""
    stretches = {
        name: numbers * own for name, numbers in prepared.table.items() if name.endswith(STRETCH)
    }
    return Prepared(table=prepared.table | stretches, constants=prepared.constants)
