"""The rows that laws are fitted to."""

import numpy as np
import pandas as pd

from tribofit.measurement import Measurement
from tribofit.reduction.direction import has_direction
from tribofit.reduction.friction import without_spikes
from tribofit.reduction.log import Log
from tribofit.reduction.preparation import prepare
from tribofit.reduction.volumes import WEAR_CHANNELS
from tribofit.results import Direction, Specimen

_CARRIED = (
    "distance", "time", "cycles", "load", "pressure", "speed", "rolling_speed", "temperature",
    "viscosity",
)  # fmt: skip


def trace(specimen: Specimen, rows: Measurement, direction: Direction) -> pd.DataFrame:
    """The sliding part of a specimen's rows, as `reduce` returned them, indexed by line.

    Channels are in SI, and wear is positive and free of offset and loading jump. A reciprocating
    test has a row for each cycle. `steady_friction` and `steady_wear` mark the steady rows.
    """
    test = prepare(rows, Log.of(rows))
    log = test.log
    table = {name: log.get(name) for name in _CARRIED if log.has(name)} | log.channels
    if direction == "falling" and has_direction(specimen):
        table |= {name: -table[name] for name in WEAR_CHANNELS if name in table}

    settled = np.full(len(log), test.holds_conditions)
    for window in test.windows:
        settled[window] = True
    masks = {}
    for key, channel in (("friction", "friction_coefficient"), ("wear", test.wear_channel)):
        span = specimen.windows.get(key)
        steady = np.zeros(len(log), dtype=bool)
        if span is not None and span.low is not None and span.high is not None:
            steady = (log.x >= span.low) & (log.x <= span.high) & np.isfinite(table[str(channel)])
        if key == "friction" and "steady_friction" in specimen.results:
            steady &= without_spikes(table["friction_coefficient"])
        if key == "friction" or test.sensor:
            steady &= settled
        if key == "wear":
            steady[log.joined_rows()] = False  # so that each side has its own intercept
        masks[f"steady_{key}"] = steady
    return pd.DataFrame(table | masks, index=log.all_lines[log.rows], copy=False)
