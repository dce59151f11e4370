"""Checks of a measurement: the schema of its table, and cross-checks of what it says twice."""

from importlib import import_module
from typing import Any

from tribofit.validation.consistency import check_restated_load, cross_check
from tribofit.validation.duplicates import Fingerprint, Originals, fingerprint
from tribofit.validation.names import check_name, facts
from tribofit.validation.rules import Faults
from tribofit.validation.sensors import check_sensors
from tribofit.validation.table import mend
from tribofit.validation.zeroing import Sensors, correct_sensors

__all__ = [
    "Faults",
    "Fingerprint",
    "Originals",
    "Sensors",
    "check_name",
    "check_restated_load",
    "check_sensors",
    "correct_sensors",
    "cross_check",
    "facts",
    "fingerprint",
    "mend",
]


def __getattr__(name: str) -> Any:
    """`SCHEMA` and `find_faults` need pandera, which a run with no new file need not import."""
    if name not in ("SCHEMA", "find_faults"):
        raise AttributeError(f"module 'tribofit.validation' has no attribute '{name}'")
    return getattr(import_module("tribofit.validation.schema"), name)
