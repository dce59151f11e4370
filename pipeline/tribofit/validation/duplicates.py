"""Recognising one test that was saved twice."""

import hashlib

import numpy as np
import pandas as pd

from tribofit.measurement import Measurement
from tribofit.validation.rows import Floats, spread
from tribofit.validation.rules import COUNTERS, READINGS

_VALUES_THAT_IDENTIFY_A_TEST = 12
_MOST_ROWS_HASHED = 20_000


def fingerprint(measurement: Measurement) -> str:
    """Equal for the same test, whatever its file's name, format, encoding, headers or units.

    Many readings cannot match by chance, so they decide alone, and a copy is found even if
    its name states another material. A few can, so then the whole table and the conditions
    must match too.
    """
    logged = [name for name, column in measurement.columns.items() if not column.derived]
    readings = [name for name in logged if name in READINGS]
    if any(_is_distinctive(measurement.channel(name)) for name in readings):
        names = sorted([*readings, *(name for name in logged if name in COUNTERS)])
        stride = 1 + len(measurement.table) // _MOST_ROWS_HASHED
        parts = [_number_bytes(measurement.channel(name)[::stride]) for name in names]
    else:
        parts = sorted(_cell_bytes(measurement.table[name]) for name in logged)
        parts.append(repr(sorted(measurement.conditions.items())).encode())
    digest = hashlib.sha256(str(len(measurement.table)).encode())
    for part in parts:
        digest.update(part)
    return digest.hexdigest()


def _is_distinctive(values: Floats) -> bool:
    return len(np.unique(values[spread(len(values))])) >= _VALUES_THAT_IDENTIFY_A_TEST


def _number_bytes(values: Floats) -> bytes:
    # Single precision hides the last-digit differences that parsers and unit changes make.
    # Adding zero turns -0 into 0, and a gap has more than one bit pattern.
    with np.errstate(over="ignore"):
        single = values.astype("<f4") + np.float32(0)
    single[np.isnan(single)] = np.nan
    return single.tobytes()


def _cell_bytes(cells: pd.Series) -> bytes:
    if pd.api.types.is_numeric_dtype(cells):
        return _number_bytes(cells.to_numpy(dtype=float))
    return "\n".join(map(str, cells)).encode(errors="replace")
