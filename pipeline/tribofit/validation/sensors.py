"""A sensor that is dead, stuck for a while, or clipped at the end of its range."""

import re

import numpy as np
from numpy.typing import NDArray

from tribofit.channels import FRICTION
from tribofit.measurement import Floats, Mask, Measurement, doubt, remark
from tribofit.notes import Note
from tribofit.validation.rows import idle
from tribofit.validation.table import blank, set_aside
from tribofit.validation.wording import show_cell, show_lines

# Forces come first: a coefficient is computed from them, and shares their faults.
_WATCHED = ("friction_force", "friction_torque", "friction_coefficient", "wear_depth", "load")
_NINES = re.compile(r"-?9{3,}(\.9+)?")
_LEAST_STUCK_ROWS = 30
_LEAST_STUCK_SHARE = 0.05
_STUCK_OVER_REST = 3  # times as long as the sensor otherwise rests on a value
_LEAST_CLIPPED_ROWS = 10
_LEAST_CLIPPED_SHARE = 0.005
_PILE_UP = 3  # times as many readings on the last value as on the one before it
# A coarse sensor dithers between two values, and rests on one without being at fault.
_LEVELS_OF_A_LIVE_SENSOR = 3
_REVERSALS_OF_A_LIVE_SENSOR = 5
_DIPS_OF_A_CLIPPED_SENSOR = 10


def check_sensors(measurement: Measurement) -> list[Note]:
    """A caution on each faulty sensor. The readings of a stuck one are blanked, in place."""
    faults: list[Note] = []
    if measurement.clock is None:
        return faults
    for channel in _WATCHED:
        if channel in measurement.columns and not (faults and channel in FRICTION):
            faults += _check_sensor(measurement, channel)
    return faults


def _check_sensor(measurement: Measurement, channel: str) -> list[Note]:
    if measurement.columns[channel].derived:
        return []
    values = measurement.channel(channel)
    extremes = float(np.fmax.reduce(values)), float(np.fmin.reduce(values))
    if _blank_nines(measurement, channel, max(extremes, key=abs)):
        return _check_sensor(measurement, channel)
    if not _may_be_faulty(values, extremes):
        return []
    if values.min() == values.max():
        return _dead(measurement, channel)
    live, faults = _sliding(measurement) & np.isfinite(values), []
    for rows in measurement.test_places():
        positions = rows[live[rows]]
        stuck = _stuck_stretches(values[positions])
        faults += [_discard_stuck(measurement, channel, positions[stretch]) for stretch in stuck]
        if not stuck and channel != "load":
            faults += _clipping(measurement, channel, positions)
    return faults


def _blank_nines(measurement: Measurement, channel: str, extreme: float) -> bool:
    """Blanks a value such as -9999, which loggers write for none, if it is far from the rest."""
    column = measurement.columns[channel]
    written = f"{extreme / column.scale:.8g}"
    if not _NINES.fullmatch(written):
        return False
    values = measurement.channel(channel)
    marked = values == extreme
    if not 0 < np.fmax.reduce(np.abs(values[~marked]), initial=0) < abs(extreme) / 2:
        return False
    blank(measurement, channel, marked)
    lines = show_lines(measurement.table.index[marked].tolist())
    finding = f"Column '{column.source}' has {written} ({lines}), read as missing."
    measurement.notes.append(remark("missing-mark", finding, on=channel, count=marked.sum()))
    return True


def _may_be_faulty(values: Floats, extremes: tuple[float, float]) -> bool:
    """A quick test that most healthy sensors pass: no long repeat, no pile at an extreme."""
    if len(values) < _LEAST_STUCK_ROWS:
        return False
    # Friction rests on zero while the rig stands still.
    piles = (np.count_nonzero(values == extreme) for extreme in extremes if extreme != 0)
    if max(piles, default=0) >= _least_clipped(len(values)):
        return True
    # Any stuck stretch spans one of these blocks.
    size = _least_stuck(len(values)) // 2
    blocks = values[: len(values) // size * size].reshape(-1, size)
    return bool((blocks == blocks[:, :1]).all(axis=1).any())


def _least_stuck(rows: int) -> int:
    return max(_LEAST_STUCK_ROWS, int(_LEAST_STUCK_SHARE * rows))


def _least_clipped(rows: int) -> int:
    return max(_LEAST_CLIPPED_ROWS, int(_LEAST_CLIPPED_SHARE * rows))


def _sliding(measurement: Measurement) -> Mask:
    """The rows on which the rig slides under load, by the best sign that the table has."""
    moving = np.ones(len(measurement.table), dtype=bool)
    signs = [c for c in ("speed", "rotational_speed", *FRICTION) if c in measurement.columns]
    for channel in signs[:1] + (["load"] if "load" in measurement.columns else []):
        moving &= ~idle(measurement.channel(channel))
    return moving


def _stuck_stretches(values: Floats) -> list[slice]:
    """Long runs of one value, next to readings that show the sensor's noise."""
    edges = np.concatenate([[0], np.flatnonzero(np.diff(values)) + 1, [len(values)]])
    lengths, least = np.diff(edges), _least_stuck(len(values))
    longest_rest = lengths[lengths < least].max(initial=0)
    stretches = []
    for run in np.flatnonzero(lengths >= max(least, _STUCK_OVER_REST * longest_rest)):
        start, stop = edges[run], edges[run + 1]
        before = values[max(0, start - _LEAST_STUCK_ROWS) : start]
        nearby = before if start >= _LEAST_STUCK_ROWS else values[stop : stop + _LEAST_STUCK_ROWS]
        noisy = len(np.unique(nearby)) >= _LEVELS_OF_A_LIVE_SENSOR
        # A coarse sensor must have dithered for longer than it then rests.
        dithers = 2 * _STUCK_OVER_REST * longest_rest <= lengths[run] < start
        if (noisy or dithers) and _reversals(nearby) >= _REVERSALS_OF_A_LIVE_SENSOR:
            stretches.append(slice(start, stop))
    return stretches


def _reversals(values: Floats) -> int:
    steps = np.diff(values)
    return int(np.count_nonzero(np.diff(np.sign(steps[steps != 0]))))


def _dead(measurement: Measurement, channel: str) -> list[Note]:
    column = measurement.columns[channel]
    value = measurement.channel(channel)[0]
    finding = f"Column '{column.source}' reads {show_cell(channel, column, value)} on every row"
    if channel in FRICTION:
        return [doubt("sensor-dead", f"{finding}: the sensor is stuck or absent.", on=channel)]
    # A constant load is a dead weight, but a constant depth must not count as no wear.
    if channel == "wear_depth" or value == 0:
        set_aside(measurement, channel)
        measurement.unresolved[channel] = remark(
            "sensor-unused", f"{finding}: the sensor was not in use, or froze.", on=channel
        )
        measurement.notes.append(measurement.unresolved[channel])
    return []


def _discard_stuck(measurement: Measurement, channel: str, rows: NDArray[np.intp]) -> Note:
    column, lines = measurement.columns[channel], measurement.table.index[rows]
    reading = show_cell(channel, column, measurement.channel(channel)[rows[0]])
    finding = (
        f"Column '{column.source}' is stuck at {reading} for {len(rows)} rows, from line "
        f"{lines[0]} to {lines[-1]}: the sensor froze, or is clipped at the end of its range."
    )
    if channel != "load":  # the load that was last read is still the best guess
        cells = np.zeros(len(measurement.table), dtype=bool)
        cells[rows] = True
        affected = (*FRICTION, "signed_friction") if channel in FRICTION else (channel,)
        for name in measurement.columns.keys() & affected:
            blank(measurement, name, cells)
        finding += " These readings are left out."
    return doubt("sensor-stuck", finding, on=channel, line=lines[0], count=len(rows))


def _clipping(measurement: Measurement, channel: str, rows: NDArray[np.intp]) -> list[Note]:
    values, column = measurement.channel(channel)[rows], measurement.columns[channel]
    if len(values) < _LEAST_STUCK_ROWS:
        return []
    for sign in (1, -1):
        at_limit = _clipped(sign * values, pauses=np.diff(rows, prepend=rows[0]) > 1)
        limit = values[at_limit.argmax()]
        # The least friction of a test is no limit of its sensor.
        if at_limit.any() and (channel == "wear_depth" or sign * limit > 0):
            line, count = measurement.table.index[rows[at_limit][0]], at_limit.sum()
            finding = (
                f"Column '{column.source}' seems clipped at {show_cell(channel, column, limit)}: "
                f"{count} rows, from line {line}, read exactly that and none reads beyond it. "
                "Results from it are too low."
            )
            return [doubt("sensor-clipped", finding, on=channel, line=line, count=count)]
    return []


def _clipped(values: Floats, pauses: Mask) -> Mask:
    """The readings that pile up on the largest value, if they reach it from many others."""
    on_top = values == values.max()
    pile = np.count_nonzero(on_top)
    if not _least_clipped(len(values)) <= pile < len(values):
        return np.zeros_like(on_top)
    next_pile = np.count_nonzero(values == values[~on_top].max())
    neighbours = values[~on_top & (np.roll(on_top, 1) | np.roll(on_top, -1))]
    if len(np.unique(neighbours)) > _LEVELS_OF_A_LIVE_SENSOR and pile >= _PILE_UP * next_pile:
        return on_top
    return on_top & (pile >= next_pile and _is_lopsided(values, pauses))


def _is_lopsided(values: Floats, pauses: Mask) -> bool:
    """Whether a coarse sensor keeps dipping a few steps below a value that it never exceeds.

    Noise that often reaches two steps below the usual reading would reach one step above it.
    Deep dips and pauses, as at the ends of a stroke, are no noise.
    """
    levels = np.unique(values)
    tops, step = np.flatnonzero(values == levels[-1]), np.diff(levels[-6:]).min()
    dips = (levels[-1] - np.minimum.reduceat(np.where(pauses, -np.inf, values), tops)[:-1]) / step
    shallow, deep = np.count_nonzero((dips > 1.7) & (dips < 6)), np.count_nonzero(dips >= 6)
    return bool(shallow >= _DIPS_OF_A_CLIPPED_SENSOR and shallow >= 2 * deep)
