"""Says what kind of test a specimen went through, and which conditions it held."""

import re

import numpy as np
import pandas as pd

from tribofit.channels import CHANNELS, READINGS, is_number
from tribofit.measurement import PLAIN, Measurement
from tribofit.notes import caution
from tribofit.reduction.log import Log
from tribofit.reduction.measures import DEPTH
from tribofit.reduction.preparation import Sliding
from tribofit.reduction.series import Floats, finite, typical
from tribofit.reduction.strokes import report_strokes
from tribofit.results import Conditions, Specimen
from tribofit.units import UnitError, conversion

_HELD = (
    "load", "pressure", "speed", "rotational_speed", "rolling_speed", "slide_roll_ratio",
    "frequency", "temperature", "humidity", "viscosity",
)  # fmt: skip
_NO_SETTINGS = {*READINGS, "signed_friction", "step"}
_LEAST_RAMP = 40.0  # K
_SWEEPS_APART = 7.0  # K: like sweeps make like heat, so these were set to different temperatures
# The header of a stage's place in the plane of the disc. Z is its height.
_ALONE = "(?<![a-zÀ-ž0-9_])[{}](?![a-zÀ-ž0-9_])"  # a letter, which Chinese sets no space beside
_STAGE = re.compile(
    f"^(?!.*{_ALONE.format('z')}).*({_ALONE.format('xyr')}"
    "|pos|poz|poło|radi|raio|raggio|promie|stage|slider|carriage|位置|半径|полож|позиц|радиус|радіус)",
    re.IGNORECASE,
)
_LEAST_MOVE = 2e-4  # m


def identify(label: str, rows: Measurement, log: Log) -> Specimen:
    """With what later stages need to know of the test, and as yet without results."""
    own = {key: column for key, column in rows.columns.items() if not column.derived}
    return Specimen(
        label=label,
        conditions=constant_conditions(rows, log),
        method=rows.description.method.value,
        bodies=rows.description.bodies.value,
        headers={key: column.source for key, column in own.items() if key in CHANNELS},
    )


def constant_conditions(rows: Measurement, log: Log) -> Conditions:
    """The stated conditions, and the columns that hold one value throughout. `log` is of `rows`."""
    values: dict[str, float | str | None] = {}
    for key in rows.columns:
        name = key.removeprefix(PLAIN)
        if is_number(key):
            is_setting = key in log.channels and key not in _NO_SETTINGS
            values[key] = _single_number(log.channels[key]) if is_setting else None
        # A header that only looks like a channel has no known unit.
        elif key == name or name not in CHANNELS:
            values[name] = _single_value(rows.table[key])
    return {name: value for name, value in values.items() if value is not None} | rows.conditions


def _single_value(column: pd.Series) -> float | str | None:
    if pd.api.types.is_numeric_dtype(column.dtype):
        return _single_number(np.asarray(column.values, dtype=float))
    if len(column) > 1 and isinstance(column.iat[-1], str) and column.iat[-1] != column.iat[0]:
        return None
    texts = column.dropna().unique()
    return str(texts[0]) if len(texts) == 1 else None


def _single_number(numbers: Floats) -> float | None:
    """A value may be written on the first row alone."""
    if not len(numbers) or abs(numbers[-1] - numbers[0]) > 0 or not np.isfinite(numbers[0]):
        return None
    return float(numbers[0]) if (finite(numbers) == numbers[0]).all() else None


def report_conditions(specimen: Specimen, test: Sliding) -> None:
    log = test.log
    kind = "steady" if test.sensor or "friction_coefficient" in log.channels else "readings"
    if not test.holds_conditions:
        kind = "sweep" if test.swept else "stepped"
    specimen.findings["test"] = kind
    for name in _HELD:
        if name in log.channels and name not in specimen.conditions and _is_held(test, name):
            specimen.conditions[name] = abs(typical(log.channels[name][_held_rows(test)]))
    if kind != "readings":
        specimen.results |= test.place_of("sliding", -1, "time")
    if test.friction_offset is not None:
        report_strokes(specimen, log, test.friction_offset)


def check_stage(specimen: Specimen, test: Sliding, rows: Measurement) -> None:
    """A rig that takes a fresh track for each step does not slide at one radius."""
    if len(test.steps) < 2 or test.swept or "track_radius" not in test.log.constants:
        return
    if not any("track radius" in c.source for c in rows.columns.values() if c.derived):
        return
    for key, column in rows.columns.items():
        if not _STAGE.search(column.source) or not (key == "position" or key.startswith(PLAIN)):
            continue
        if not pd.api.types.is_numeric_dtype(rows.table[key]):
            continue
        places = rows.table[key].to_numpy(dtype=float)[test.log.rows]
        parts = [finite(places[window]) for window in test.windows]
        if not all(map(len, parts)):
            continue
        moved = np.ptp([part.mean() for part in parts])
        least = _LEAST_MOVE if key == "position" else _least_move(column.unit)
        if moved > max(least, 10 * max(map(np.ptp, parts))):
            finding = (
                f"The stage moves between steps, as column '{column.source}' shows, but one track "
                "radius is stated for all. If each step has a track of its own, the speeds and "
                "distances are wrong."
            )
            radii = ", ".join(['"... mm"'] * min(len(test.steps), 6))
            remedy = (
                f"In place of that radius, state one for each of the {len(test.steps)} steps: "
                f"`steps = {{ track_radius = [{radii}] }}`."
            )
            specimen.add(caution("stage-moves", finding, remedy, subject="test"))
            return


def _least_move(unit: str | None) -> float:
    """In the column's own unit. One with none is taken as mm; one that is no length never moves."""
    try:
        return _LEAST_MOVE / conversion(unit or "mm", "m")[0]
    except UnitError:
        return np.inf


def _held_rows(test: Sliding) -> slice:
    return test.held or slice(len(test.log) // 4, None)


def _is_held(test: Sliding, name: str) -> bool:
    values = finite(test.log.channels[name][_held_rows(test)])
    if not len(values) or (test.holds_conditions and test.measure in (None, DEPTH)):
        return len(values) > 0 and not (name == "temperature" and is_ramped(test))
    if name == "temperature" and sum(bool(step.swept) for step in test.steps) > 1:
        sweeps = [test.log.channels[name][step.rows] for step in test.steps if step.swept]
        if np.ptp([typical(sweep) for sweep in sweeps]) > _SWEEPS_APART:
            return False
    low, high = np.percentile(np.abs(values), [2, 98])
    return bool(high - low <= (15 if name == "temperature" else 0.15 * high))


def is_ramped(test: Sliding) -> bool:
    """Whether the temperature is driven: the heat of friction levels off, and a ramp does not."""
    if "temperature" not in test.factors:
        return False
    if not test.holds_conditions:
        return True
    temperature = test.log.known("temperature")
    span, late = np.ptp(temperature), temperature[len(temperature) // 2 :]
    # A ramp that ends in a hold spends as long in the upper part of its range as in the lower.
    parts = temperature.min() + span * np.array([0.1, 0.5, 0.9])
    lower, upper = np.histogram(temperature, parts)[0]
    even = span > _LEAST_RAMP and 0 < upper < 1.5 * lower
    return bool(even or np.ptp(late) > max(0.3 * span, 10))
