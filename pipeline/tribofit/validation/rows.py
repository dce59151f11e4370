"""Cheap views of a table's rows, shared by the checks and the derivations."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tribofit.measurement import Measurement
from tribofit.validation.rules import COUNTERS, IDLE_SHARE, NAMING, SENSORS

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Rows = slice | NDArray[np.intp]

_SAMPLE_SIZE = 512
_GOLDEN_SEQUENCE = np.sort(np.arange(_SAMPLE_SIZE) * (5**0.5 - 1) / 2 % 1)
_LEAST_STAMPS_OF_A_LOG = 20
_MEASURED_AFTERWARDS = ("wear_volume", "mass_loss", "scar_diameter", "track_width")


def specimen_rows(measurement: Measurement) -> list[Rows]:
    """The positions of each specimen's rows, in the file's order."""
    names = [name for name in NAMING if name in measurement.columns]
    if not names:
        return [slice(None)]
    # A name is often written on a specimen's first row alone.
    keys = measurement.table[names].ffill()
    codes = keys.groupby(names, sort=False, dropna=False).ngroup().to_numpy()
    order = np.argsort(codes, kind="stable")
    return list(np.split(order, np.flatnonzero(np.diff(codes[order])) + 1))


def clock_of(measurement: Measurement) -> str | None:
    """The channel that puts the rows in order."""
    return next((name for name in COUNTERS if name in measurement.columns), None)


def is_log(measurement: Measurement) -> bool:
    """Whether a sensor was read over time, as opposed to a list of readings, results or lives."""
    clock = clock_of(measurement)
    if clock is None or measurement.columns.keys().isdisjoint(SENSORS):
        return False
    stamps = measurement.table[clock].to_numpy()
    samples = (stamps[rows][spread(len(stamps[rows]))] for rows in specimen_rows(measurement))
    # Wear that is measured after the test goes with one row a test, and friction with it.
    of_results = not measurement.columns.keys().isdisjoint(_MEASURED_AFTERWARDS)
    least = _LEAST_STAMPS_OF_A_LOG * (10 if of_results else 1)
    return any(len(pd.unique(sample)) >= least for sample in samples)


def spread(rows: int) -> Rows:
    """A few hundred positions over a table, unevenly spaced so that they follow no stroke."""
    if rows <= _SAMPLE_SIZE:
        return slice(None)
    return (_GOLDEN_SEQUENCE * rows).astype(np.intp)


def running_values(values: Floats) -> Floats:
    """A sorted sample of a column's magnitudes, without gaps and without the rig's idling."""
    sample = np.sort(np.abs(values[spread(len(values))]))
    sample = sample[np.isfinite(sample)]
    return sample[sample > IDLE_SHARE * quantile(sample, 0.9)]


def level(values: Floats) -> float:
    """The median magnitude of a column while the rig runs, or 0 if it never does."""
    return quantile(running_values(values), 0.5)


def idle(values: Floats) -> Mask:
    """Where a load or a speed is off."""
    return np.abs(values) <= IDLE_SHARE * level(values)


def quantile(ordered: Floats, share: float) -> float:
    return float(ordered[int(share * len(ordered))]) if len(ordered) else 0.0
