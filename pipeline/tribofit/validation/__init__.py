"""Checks of a measurement: the schema of its table, and cross-checks of what it says twice."""

from tribofit.validation.consistency import check_distance, check_friction
from tribofit.validation.duplicates import Fingerprint, Originals, fingerprint
from tribofit.validation.names import check_name, facts
from tribofit.validation.sensors import check_sensors
from tribofit.validation.table import validate

__all__ = [
    "Fingerprint",
    "Originals",
    "check_distance",
    "check_friction",
    "check_name",
    "check_sensors",
    "facts",
    "fingerprint",
    "validate",
]
