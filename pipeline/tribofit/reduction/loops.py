"""Reads the loops of friction against position: their plateaus, flanks and energy.

After a reversal the contact and the rig first bend, along the loop's flank, and only then slide,
along its plateau. In fretting the flank takes much of the stroke, or all of it.
"""

from typing import NamedTuple

import numpy as np

from tribofit.measurement import Mask
from tribofit.reduction.passes import Passes
from tribofit.reduction.series import Floats, Indices, block_edges, running_mean

PARTIAL_SLIP = 0.2  # E / (4 Q δ), below which no part of the loop is sliding
_FEWEST_ROWS_A_PASS = 6
_PROGRESS = np.linspace(0, 1, 41)  # along a pass
_GROUPS = 12  # of neighbouring cycles, whose mean loop shows where the plateau starts
_FLANK = (-0.8, -0.1)  # the force between which the stiffness is taken, as shares of its amplitude


class Loops(NamedTuple):
    """An entry for each cycle. A figure is NaN where the loop does not show it."""

    out: Passes  # with the plateau as the mid-stroke part
    back: Passes
    energy: Floats
    energy_ratio: Floats
    stiffness: Floats
    amplitude: Floats  # of the position


def read_loops(
    position: Floats, force: Floats, out: Passes, back: Passes, signed: bool
) -> Loops | None:
    """None if the log is too slow to show a loop's shape."""
    rows_a_pass = float(np.median(back.ends - out.begins)) / 2
    if rows_a_pass < _FEWEST_ROWS_A_PASS:
        return None
    count = len(out.starts)
    passes = Passes(*(np.ravel(pair, order="F") for pair in zip(out, back, strict=True)))
    rows, along, strokes, whole = _progress(position, passes)
    whole = whole[::2] & whole[1::2]
    # A pass is the span 2n to 2n + 1 of `along`. Means between its points lose no reading.
    fine = np.arange(0, 4 * count, 2)[:, None] + _PROGRESS
    smooth = running_mean(force, int(rows_a_pass / len(_PROGRESS)) | 1)
    shapes = np.interp(fine, along, smooth[rows])
    # Half the difference between the passes is free of the sensor's offset.
    halves = (shapes[::2] - shapes[1::2]) / 2 if signed else (shapes[::2] + shapes[1::2]) / 2
    halves *= np.sign(halves[:, -10:].sum())

    plateaus, flanks = np.empty((count, 2)), np.empty(count)
    edges = block_edges(count, min(_GROUPS, max(count // 4, 1)))
    for group in map(slice, edges[:-1], edges[1:]):
        own = halves[group][whole[group]] if whole[group].any() else halves[group]
        shape = own.mean(axis=0)
        shape = shape if signed else _with_sign(shape)
        plateaus[group], flanks[group] = _plateau(shape), _flank_slope(shape)
    spans = fine[:, :1] + np.repeat(plateaus, 2, axis=0)
    first = np.minimum(np.searchsorted(along, spans[:, 0] - 1e-9), len(rows) - 1)
    last = np.maximum(np.searchsorted(along, spans[:, 1] + 1e-9) - 1, first)
    # Where the flank is short, the central half of the stroke stands.
    late = np.repeat(plateaus[:, 0] > 0.25, 2)
    starts, stops = np.where(late, rows[first], passes.starts), rows[last] + 1
    passes = passes._replace(starts=starts, stops=np.where(late, stops, passes.stops))

    stroke, closed = (strokes[::2] + strokes[1::2]) / 2, whole & signed
    work = np.append(0.0, np.cumsum((force[1:] + force[:-1]) / 2 * np.diff(position)))
    opening = (position[out.begins] - position[back.ends]) * force[back.ends]
    energy = np.where(closed, np.abs(work[back.ends] - work[out.begins] + opening), np.nan)
    with np.errstate(all="ignore"):
        ratio = energy / (2 * np.abs(halves).max(axis=1) * stroke)
        # A flank that is over within a row or two has no slope that the log could show.
        rows_on_flank = 2 * np.abs(halves).max(axis=1) / flanks * rows_a_pass
    stiffness = np.where(closed & (rows_on_flank > 2.5) & (ratio < 0.95), flanks / stroke, np.nan)
    pair = (passes.take(np.arange(side, 2 * count, 2)) for side in (0, 1))
    return Loops(next(pair), next(pair), energy, ratio, stiffness, stroke / 2)


def _progress(position: Floats, passes: Passes) -> tuple[Indices, Floats, Floats, Mask]:
    """The passes' rows, how far along each lies, and each pass's stroke and whether it is whole."""
    origins, targets = position[passes.begins], position[passes.ends]
    whole = np.ones(len(origins), dtype=bool)
    # The log may start and end within a pass.
    for cut, other, side in ((origins, targets, 0), (targets, origins, -1)):
        inner = 1 if side == 0 else -2
        if abs(cut[side] - other[side]) < 0.95 * abs(other[inner] - cut[inner]):
            cut[side], whole[side] = other[inner], False
    sizes = passes.ends - passes.begins + 1
    numbers = np.repeat(np.arange(len(sizes)), sizes)
    rows = np.arange(len(numbers)) + (passes.begins - np.cumsum(sizes) + sizes)[numbers]
    share = np.clip((position[rows] - origins[numbers]) / (targets - origins)[numbers], 0, 1)
    return rows, np.maximum.accumulate(2 * numbers + share), np.abs(targets - origins), whole


def _with_sign(shape: Floats) -> Floats:
    """Friction that was logged as a magnitude dips where it passes through zero."""
    dip = int(shape[: len(shape) * 2 // 3].argmin())
    return (
        np.where(np.arange(len(shape)) < dip, -shape, shape)
        if shape[dip] < shape[-8] / 3
        else shape
    )


def _plateau(shape: Floats) -> tuple[float, float]:
    """From the end of the flank, and about mid-stroke if it can be: a plateau may slope."""
    slopes = (shape[4:] - shape[:-4]) / _PROGRESS[4]
    flat = np.flatnonzero((slopes < 0.15 * slopes.max()) & (shape[:-4] > shape[-12:-4].mean() / 2))
    bend = int(flat[0]) if len(flat) else len(slopes) - 1
    # A rounded flank dies away slowly: it is over where it meets the line of the later part.
    late = slice(min((bend + len(slopes)) // 2, len(slopes) - 4), len(slopes) + 1)
    line = np.polyval(np.polyfit(_PROGRESS[late], shape[late], 1), _PROGRESS)
    met = np.flatnonzero(shape[bend:] >= 0.99 * line[bend:])
    start = _PROGRESS[bend + (met[0] if len(met) else 0)]
    if start > 0.8:
        return min(start, 0.9), 1.0
    return start, 1 - start if start <= 0.4 else min(start + 0.3, 0.975)


def _flank_slope(shape: Floats) -> float:
    """The force that a whole stroke would add, at the slope just after the reversal."""
    rising, levels = np.maximum.accumulate(shape), -shape[0] * np.array(_FLANK)
    if not shape[0] < levels[0] < levels[1] < rising[-1]:
        return np.nan
    return float(np.ptp(levels) / np.ptp(np.interp(levels, rising, _PROGRESS)))
