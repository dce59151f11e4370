"""Conditions as people write them, such as load = "50 N", checked and in SI."""

import difflib
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from tribofit.channels import CHANNELS, COUNTERS, NAMING, READINGS, is_number
from tribofit.errors import StudyError, nearest
from tribofit.notes import Note
from tribofit.results import Conditions
from tribofit.settings import parse_extent
from tribofit.units import UnitError, conversion, split_quantity
from tribofit.validation.rules import valid_range
from tribofit.validation.wording import show
from tribofit.vocabulary.header_units import unit_for

# Names that would pass for a label, while the condition that was meant went missing.
_SHORT_NAMES = {
    "area": "contact_area",
    "pin_area": "contact_area",
    "radius": "track_radius",
    "diameter": "pin_diameter",
    "force": "load",
    "normal_load": "load",
    "normal_force": "load",
    "rpm": "rotational_speed",
    "velocity": "speed",
    "sliding_speed": "speed",
    "sliding_distance": "distance",
    "duration": "time",
    "temp": "temperature",
}
_SPELLING_CUTOFF = 0.85
# A file's name cannot hold a slash.
_SPEED_SPELLINGS = {"ms": "m/s", "cms": "cm/s", "mms": "mm/s", "mmps": "mm/s", "cmps": "cm/s"}
_MAY_BE_ZERO = ("speed", "rolling_speed", "slide_roll_ratio", "humidity")
_AGREEMENT = 0.01
# Studies may use the names of all other channels for labels of their own, as they could when
# those were no channels: ball_hardness = "62 HRC" stays text.
_QUANTITIES = """
    time distance cycles speed rotational_speed rolling_speed slide_roll_ratio frequency position
    stroke load pressure friction_force friction_torque friction_coefficient signed_friction
    drive_force wear_depth wear_volume mass mass_loss scar_diameter track_width profile_x profile_z
    flank_radius flank_angle temperature humidity viscosity contact_area pin_diameter ball_diameter
    track_radius track_diameter base_radius density hardness yield_stress step
"""
_NEVER_LABELS = (*_QUANTITIES.split(), *NAMING)
_EQUIVALENTS: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "track_diameter": ("track_radius", lambda diameter: diameter / 2),
    "pin_diameter": ("contact_area", lambda diameter: math.pi * diameter**2 / 4),
}

Value = TypeVar("Value")
# By channel, the value of each step in SI. That of a counter is where the step starts.
Steps = dict[str, list[float]]
_SET_FOR_STEPS = [n for n in CHANNELS if is_number(n) and n not in (*READINGS, *COUNTERS, "step")]


def parse_conditions(written: Mapping[str, str | float]) -> Conditions:
    """Floats in SI where the name is a numeric channel's, and text otherwise. Raises StudyError.

    >>> parse_conditions({"load": "2 kN", "batch": 7})
    {'load': 2000.0, 'batch': '7'}
    """
    if not isinstance(written, Mapping):
        raise StudyError('Write conditions as a table, such as { load = "50 N" }.')
    conditions: Conditions = {}
    for name, value in written.items():
        check_key(name)
        if isinstance(value, Mapping | list | tuple) or not str(value).strip():
            raise StudyError(f"{name} needs one value.")
        try:
            channel, number = _parse_quantity(name, str(value)) if is_number(name) else ("", 0.0)
        except StudyError:
            if not may_be_label(name):
                raise
            channel = ""
        conditions[channel or name] = number if channel else str(value).strip()
    return conditions


def parse_steps(written: Mapping[str, list[str | float]]) -> Steps:
    """Raises StudyError.

    >>> parse_steps({"track_radius": ["6 mm", "9 mm"]})
    {'track_radius': [0.006, 0.009]}
    """
    example = 'as in { track_radius = ["6 mm", "9 mm"] }'
    if not isinstance(written, Mapping):
        raise StudyError(f"Write steps as a table, {example}.")
    steps: Steps = {}
    for name, values in written.items():
        if name == "from":
            steps |= _parse_starts(values, [v for n, v in written.items() if n != name])
            continue
        if name not in _SET_FOR_STEPS:
            hint = "" if name in CHANNELS else nearest(_SHORT_NAMES.get(name, name), _SET_FOR_STEPS)
            hint = "Say where each step starts with `from`." if name in COUNTERS else hint
            raise StudyError(
                f"'{name}' is not a quantity that can be set for a step. {hint}".strip()
            )
        if not isinstance(values, list | tuple) or len(values) < 2:
            raise StudyError(f"List the {name} of each step, {example}, or use `conditions`.")
        channels, numbers = zip(*(_parse_quantity(name, str(v)) for v in values), strict=True)
        if len(set(channels)) > 1:
            raise StudyError(f"Give every {name} in one kind of unit.")
        steps[channels[0]] = list(numbers)
    return steps


def _parse_starts(written: Any, others: list[Any]) -> Steps:
    places = [parse_extent(str(text)) for text in written] if isinstance(written, list) else []
    counters, starts = {counter for counter, _ in places}, [start for _, start in places]
    is_rising = starts[:1] == [0] and starts == sorted(set(starts))
    if not is_rising or len(counters) > 1 or not counters <= set(COUNTERS):
        raise StudyError(
            "`from` lists the time, distance or cycles at which each step starts, from zero "
            'upwards, as in ["0 min", "5 min", "10 min"].'
        )
    if not others or any(isinstance(one, list) and len(one) != len(starts) for one in others):
        raise StudyError(f"`from` starts {len(starts)} steps. Give a condition for each of them.")
    return {counters.pop(): starts}


def with_equivalents(conditions: Mapping[str, Value]) -> dict[str, Value]:
    """A stated diameter must also beat the radius or the area that the file records."""
    equivalents = {
        equivalent: formula(conditions[name])
        for name, (equivalent, formula) in _EQUIVALENTS.items()
        if name in conditions
    }
    return equivalents | dict(conditions)


def may_be_label(name: str) -> bool:
    return name not in _NEVER_LABELS


def label_notes(conditions: Conditions) -> list[Note]:
    """On each label that looks like a quantity, as no figure uses it."""
    notes = []
    for name, text in conditions.items():
        if not isinstance(text, str) or not may_be_label(name):
            continue
        finding = f"{name} = '{text}' is kept as a label, and no figure uses it."
        if is_number(name):
            try:
                _parse_quantity(name, text)
            except StudyError as error:
                notes.append(
                    Note("label-only", finding, f"It cannot be read as a quantity: {error}")
                )
        elif close := difflib.get_close_matches(name, CHANNELS, n=1, cutoff=_SPELLING_CUTOFF):
            notes.append(Note("label-only", finding, f"Did you mean '{close[0]}'?"))
    return notes


def check_key(name: str) -> None:
    """Any name may label a test, unless it looks like a misspelt channel."""
    if name in CHANNELS:
        return
    plain = name.strip().lower().replace(" ", "_").replace("-", "_")
    close = difflib.get_close_matches(plain, _NEVER_LABELS, n=1, cutoff=_SPELLING_CUTOFF)
    swapped = [channel for channel in _NEVER_LABELS if sorted(channel) == sorted(plain)]
    if meant := _SHORT_NAMES.get(plain) or next(iter(close + swapped), None):
        raise StudyError(f"'{name}' is not a condition. Did you mean '{meant}'?")


def is_unit_of(name: str, unit: str) -> bool:
    return _read_unit(name, unit) is not None


def differs(used: float | str, other: float | str) -> bool:
    if isinstance(used, str) or isinstance(other, str):
        return specimen_key(used) != specimen_key(other)
    return not math.isclose(used, other, rel_tol=_AGREEMENT)


def specimen_key(name: float | str) -> str:
    """A name without the differences of case, spacing and leading zeros that typing brings."""
    text = " ".join(str(name).split()).casefold()
    return text.lstrip("0") or "0" if text.isdecimal() else text


def _read_unit(name: str, written: str) -> tuple[str, str] | None:
    """The channel and pint's spelling of the unit. A speed in rpm is the spindle's."""
    if name == "speed":
        written = _SPEED_SPELLINGS.get(written.lower(), written)
    for channel in (name, "rotational_speed") if name == "speed" else (name,):
        if unit := unit_for(written, channel):
            return channel, unit
    return None


def _parse_quantity(name: str, text: str) -> tuple[str, float]:
    si_unit = CHANNELS[name].unit or ""
    try:
        number, written = split_quantity(text)
    except UnitError as error:
        raise UnitError(f"{name}: {error}") from None
    found = _read_unit(name, written)
    if found is None:
        problem = f"'{written}' is not a unit of {name}" if written else f"{name} needs a unit"
        raise UnitError(f'{problem}, as in "{number:g} {si_unit}".'.replace(' 1"', '"'))
    channel, unit = found
    scale, offset = conversion(unit, CHANNELS[channel].unit or "")
    return channel, checked(channel, scale * number + offset, text)


def checked(channel: str, value: float, text: str) -> float:
    """A condition in SI, written as `text`. Raises StudyError if it cannot be right."""
    value = float(f"{value:.12g}")  # so that "0.05 kN" and "50 N" fall into one group
    low, high = valid_range(channel)
    if value <= 0 and channel not in (*_MAY_BE_ZERO, *READINGS):
        raise StudyError(f"{channel} must be above zero, not {text}.")
    if not low <= value <= high:
        raise StudyError(
            f"{channel} cannot be {text}: its range is "
            f"{show(channel, low)} to {show(channel, high)}. Check the unit."
        )
    return value
