"""Cheap views of a table's rows, shared by the checks and the derivations."""

import numpy as np

from tribofit.measurement import Floats, Mask, Rows
from tribofit.validation.rules import IDLE_SHARE

_SAMPLE_SIZE = 512
_GOLDEN_SEQUENCE = np.sort(np.arange(_SAMPLE_SIZE) * (5**0.5 - 1) / 2 % 1)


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


def median(values: Floats) -> float:
    """Of the finite values, or NaN if there are none. A sort is quicker than `np.median`."""
    known = np.sort(values[np.isfinite(values)])
    return (
        float(known[(len(known) - 1) // 2] + known[len(known) // 2]) / 2 if len(known) else np.nan
    )


def quantile(ordered: Floats, share: float) -> float:
    return float(ordered[int(share * len(ordered))]) if len(ordered) else 0.0
