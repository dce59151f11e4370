"""Conditions as people write them, such as load = "50 N", checked and in SI."""

import difflib
import math
from collections.abc import Mapping

from tribofit.channels import CHANNELS, READINGS, is_number
from tribofit.errors import StudyError
from tribofit.results import Conditions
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
        if is_number(name):
            channel, number = _parse_quantity(name, str(value))
            conditions[channel] = number
        else:
            conditions[name] = str(value).strip()
    return conditions


def check_key(name: str) -> None:
    """Any name may label a test, unless it looks like a misspelt channel."""
    if name in CHANNELS:
        return
    plain = name.strip().lower().replace(" ", "_").replace("-", "_")
    close = difflib.get_close_matches(plain, CHANNELS, n=1, cutoff=_SPELLING_CUTOFF)
    swapped = [channel for channel in CHANNELS if sorted(channel) == sorted(plain)]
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
