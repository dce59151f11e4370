"""Says what kind of test a specimen went through, and which conditions it held."""

import numpy as np

from tribofit.reduction.log import plain_number
from tribofit.reduction.preparation import Prepared
from tribofit.reduction.series import finite, typical
from tribofit.results import Quantity, Specimen

_HELD = (
    "load", "pressure", "speed", "rotational_speed", "rolling_speed", "slide_roll_ratio",
    "frequency", "temperature", "humidity", "viscosity",
)  # fmt: skip
_LEAST_RAMP = 40.0  # K


def describe(specimen: Specimen, test: Prepared) -> None:
    log = test.log
    kind = "steady" if "friction_coefficient" in log.channels else "readings"
    if test.sensor:
        kind, specimen.findings["wear_source"] = "steady", "depth sensor"
    if not test.holds_conditions:
        kind = "sweep" if test.swept else "stepped"
    specimen.findings["test"] = kind
    for name in _HELD:
        if name in log.channels and name not in specimen.conditions and _is_held(test, name):
            specimen.conditions[name] = abs(typical(log.channels[name][len(log) // 4 :]))
    if "time" in log.channels and kind != "readings":
        sliding = log.channels["time"][-1] - test.start_time
        specimen.results["sliding_time"] = Quantity(value=sliding, unit="s")
    if test.friction_offset is not None:
        specimen.findings["reciprocating"] = True
        note = f"Friction was taken at mid-stroke in {len(log)} cycles, free of the sensor's offset"
        if np.isfinite(test.friction_offset):
            specimen.results["friction_offset"] = Quantity(value=test.friction_offset, unit="1")
            note += f" of {plain_number(test.friction_offset, 2)}"
        specimen.notes.append(note + ".")


def _is_held(test: Prepared, name: str) -> bool:
    values = finite(test.log.channels[name][len(test.log) // 4 :])
    if not len(values) or (test.holds_conditions and test.source in (None, "wear_depth")):
        return len(values) > 0 and not (name == "temperature" and is_ramped(test))
    low, high = np.percentile(np.abs(values), [2, 98])
    return bool(high - low <= (15 if name == "temperature" else 0.15 * high))


def is_ramped(test: Prepared) -> bool:
    """Whether the temperature is driven: the heat of friction levels off, and a ramp does not."""
    if "temperature" not in test.factors:
        return False
    if not test.holds_conditions:
        return True
    temperature = finite(test.log.channels["temperature"])
    span, late = np.ptp(temperature), temperature[len(temperature) // 2 :]
    # A ramp that ends in a hold spends as long in the upper part of its range as in the lower.
    parts = temperature.min() + span * np.array([0.1, 0.5, 0.9])
    lower, upper = np.histogram(temperature, parts)[0]
    even = span > _LEAST_RAMP and 0 < upper < 1.5 * lower
    return bool(even or np.ptp(late) > max(0.3 * span, 10))
