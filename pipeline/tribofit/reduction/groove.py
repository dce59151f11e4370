"""Finds the groove in a profilometer trace, and measures it against the unworn surface."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tribofit.errors import UnsuitableFileError
from tribofit.fitting.correlated import Estimate, slope_with_error
from tribofit.masks import runs
from tribofit.measurement import Mask
from tribofit.reduction.levelling import (
    EDGE,
    REFERENCE_BLOCKS,
    Levelling,
    clear_of_pile_up,
    fit_surface,
    flattened,
    is_needed,
    level_on_land,
    without_spikes,
)
from tribofit.reduction.seams import without_steps
from tribofit.reduction.series import (
    Floats,
    block_means,
    robust_spread,
    running_mean,
)

FEWEST_POINTS = 20
_TWIN = 0.85  # of the groove's area: with another as large, neither is the track
_CLEAR = 7.0  # a groove is this many times deeper than the unworn surface is wavy
_DUST = 0.04  # share of the trace: a narrower ridge is a speck
_STATED_LAND = 0.2  # of a stated groove's width, on each side
_ROUNDING = 1e-6
TURN_OVER = (
    'If the trace is upside down, state `units = { profile_z = "-1 um" }`, with its own unit.'
)
STATE_GROOVE = 'where the track begins and ends with `groove = { from = "... mm", to = "... mm" }`'
# From peak to valley: a smooth trace that departs further from a parabola is no flat.
_FLAT = 1e-6  # m


class Groove(NamedTuple):
    """`edges` is None on a flat, where `area` is 0 and its error tells what could hide."""

    heights: Floats  # over the unworn surface
    edges: tuple[float, float] | None
    area: Estimate
    least_depth: float  # that would have been found
    depth: float = 0.0
    pile_up: float = 0.0
    another: float = 0.0  # the area of other grooves, as a share of this one's
    ridge: float = 0.0  # the height of one that would be the larger groove, upside down
    form_doubt: float = 0.0  # the share by which another likely form would change the area
    step: tuple[float, float] | None = None  # the place and the height of what may be a seam
    step_share: float = 0.0  # by which the area would change without it


def groove_between(x: Floats, z: Floats, start: float, end: float) -> Groove:
    """Levelled on the land just outside two stated places: by a line, unless it clearly bends."""
    z, reach = flattened(x, z)[2], _STATED_LAND * (end - start)
    sides = (x >= start - reach) & (x < start), (x > end) & (x <= end + reach)
    inside, land = (x >= start) & (x <= end), sides[0] | sides[1]
    if min(map(np.count_nonzero, (*sides, inside))) < 4:
        raise UnsuitableFileError(
            f"The profile runs from {x[0] * 1e3:g} to {x[-1] * 1e3:g} mm, so `groove` leaves too "
            "few points in the track or on one side of it.",
            "State `from` and `to` of `groove` well within the trace.",
        )
    powers = np.vander((2 * x - start - end) / (end - start), 3)
    surface = fit_surface(powers if is_needed(powers, z, land) else powers[:, 1:], z, land)
    heights, own = z - surface, np.flatnonzero(land | inside)
    smooth = running_mean(heights[own], len(own) // 100 | 1)
    hollow = slice(np.count_nonzero(sides[0]), len(own) - np.count_nonzero(sides[1]))
    level = Levelling(surface[own], heights[own], smooth, hollow, land[own])
    groove = _measure(x[own], powers[own], level, _CLEAR * level.waviness)
    if not groove.depth > groove.least_depth / 2 or groove.area.value <= 0:
        raise UnsuitableFileError(
            "The profile shows no groove between the places that `groove` states.",
            f"Correct them, or leave `groove` out to have it found. {TURN_OVER}",
        )
    doubt = _slope_beside(x, z, sides, ~inside) * reach * (end - start) / groove.area.value
    return groove._replace(heights=heights, form_doubt=doubt)


def _slope_beside(x: Floats, z: Floats, sides: tuple[Mask, Mask], outside: Mask) -> float:
    """How steep the two sides are against their line, or against a bow that goes on beyond them."""
    powers, land = np.vander((x - x[0]) / np.ptp(x), 3), sides[0] | sides[1]
    forms = [fit_surface(powers[:, 1:], z, land)]
    if np.count_nonzero(outside) > 2 * np.count_nonzero(land):
        forms.append(fit_surface(powers, z, outside))
    return min(sum(_clear_slope(x[s], (z - form)[s]) for s in sides) / 2 for form in forms)


def _clear_slope(x: Floats, z: Floats) -> float:
    """Less what roughness alone gives to so short a stretch."""
    slope = slope_with_error(x, z)
    return math.sqrt(max(slope.value**2 - np.nan_to_num(slope.stderr) ** 2, 0.0))


def find_groove(x: Floats, z: Floats) -> Groove:
    """The largest groove of a trace with rising `x`. Tilt and bow are taken out by a parabola."""
    groove = _largest_groove(x, z)
    if groove.edges:
        with suppress(UnsuitableFileError):
            return _with_step(x, without_spikes(z), groove)
    return groove


def _with_step(x: Floats, z: Floats, groove: Groove) -> Groove:
    """Names a step without which the land fits better. It stays in, as it may be a real wall."""
    steps = z - without_steps(z, groove.heights < -groove.depth / 2, groove.depth / 50)
    if np.ptp(steps) < groove.depth / 100:
        return groove
    joined = _largest_groove(x, z - steps)
    left, right = joined.edges or x[[0, -1]]
    is_whole = x[0] < left and right < x[-1] and joined.area.value > 0
    if not is_whole or joined.least_depth > 1.5 * groove.least_depth:
        return groove
    beyond = np.maximum((left - x) / (left - x[0]), (x - right) / (x[-1] - right))
    powers, both = np.vander((x - x[0]) / np.ptp(x), 3), (joined.heights, joined.heights + steps)
    # A flank of pile-up can pass for a step, so land near the groove must gain more.
    for land, most in ((beyond > 0.5, 0.7), (beyond > 0, 0.65)):
        closed, kept = (np.std((one - fit_surface(powers, one, land))[land]) for one in both)
        if closed < most * kept:
            step = float(x[np.abs(np.diff(steps)).argmax()]), float(np.ptp(steps))
            change = abs(joined.area.value - groove.area.value)
            least = min(joined.area.value, abs(groove.area.value) or math.inf)
            return groove._replace(step=step, step_share=change / least)
    return groove


def _largest_groove(x: Floats, z: Floats) -> Groove:
    along, powers, z = flattened(x, z)
    tilt = fit_surface(powers[:, 1:], z, along >= 0)
    smooth = tilt + running_mean(z - tilt, len(x) // 100 | 1)
    groove, ridge = (_clear_groove(x, powers, sign * z, sign * smooth) for sign in (1, -1))
    groove = groove or _flat(x, powers, z, smooth)
    if groove.edges:
        _check_single(z, smooth, groove)
        groove = _against_shorter_trace(x, z, smooth, groove)
    is_wide = ridge and np.ptp(ridge.edges or ()) > _DUST * np.ptp(x)
    if ridge and is_wide and ridge.area.value > 2 * groove.area.value:
        return groove._replace(ridge=ridge.depth)
    return groove


def _clear_groove(x: Floats, powers: Floats, z: Floats, smooth: Floats) -> Groove | None:
    along = (x - x[0]) / (x[-1] - x[0])
    # A wide groove shows against the line through the ends, a faint one only once bow is out.
    ends = (along <= EDGE) | (along >= 1 - EDGE)
    starts = (fit_surface(powers[:, 1:], z, ends), fit_surface(powers, z, along >= 0))
    tries = [level_on_land(along, powers, z, smooth, surface) for surface in starts]
    # Little land is easy to level well, so it must not win by that.
    for level in sorted(tries, key=lambda each: each.waviness / each.land):
        least = max(_CLEAR * level.waviness, _ROUNDING * np.ptp(z))
        left, right = along[level.hollow][[0, -1]]
        # A wide hollow between narrow lands may be the specimen's own form: it must be clearer.
        deep = -level.smooth[level.hollow].min() > least * max(0.6 / level.land, 1)
        if deep and left > EDGE and right < 1 - EDGE:
            return _measure(x, powers, clear_of_pile_up(along, powers, z, smooth, level), least)
    return None


def _against_shorter_trace(x: Floats, z: Floats, smooth: Floats, groove: Groove) -> Groove:
    """The far ends of a trace, which may roll off the specimen, must not decide the area."""
    left, right = groove.edges or (x[0], x[-1])
    kept = (x >= (2 * x[0] + left) / 3) & (x <= (2 * x[-1] + right) / 3)
    has_land_to_spare = right - left < 0.6 * np.ptp(x) and np.count_nonzero(kept) >= FEWEST_POINTS
    if not has_land_to_spare or groove.area.value <= 0:
        return groove
    powers = np.vander(np.interp(x[kept], x[kept][[0, -1]], [-1, 1]), 3)
    shorter = _clear_groove(x[kept], powers, z[kept], smooth[kept])
    change = abs(shorter.area.value - groove.area.value) if shorter else 0.0
    if not shorter or change <= 3 * shorter.area.stderr:
        return groove
    return groove._replace(form_doubt=max(groove.form_doubt, change / groove.area.value))


def _check_single(z: Floats, smooth: Floats, groove: Groove) -> None:
    """Between the grooves of a texture or of a ground surface lies no reference to level on."""
    heights = groove.heights + smooth - z
    starts, stops = runs(heights < -0.1 * groove.depth)
    depths = [-heights[start:stop].min() for start, stop in zip(starts, stops, strict=True)]
    alike = np.count_nonzero(np.array(depths) > 0.6 * groove.depth)
    if alike > 2 or groove.another > _TWIN or not 0 < groove.depth < 1.2 * np.ptp(z):
        raise _no_single_groove(float(np.ptp(z)))


def _no_single_groove(span: float) -> UnsuitableFileError:
    return UnsuitableFileError(
        f"The profile shows no single groove: it rises and falls by up to {span * 1e6:.2g} µm "
        "more than once, as a textured surface or a row of tracks does.",
        "Export a part of the trace that crosses one track, with unworn surface on both sides, "
        f"or state {STATE_GROOVE}.",
    )


def _flat(x: Floats, powers: Floats, z: Floats, smooth: Floats) -> Groove:
    surface = fit_surface(powers, z, np.ones(len(z), dtype=bool))
    waves = smooth - surface
    roughness = robust_spread(z - running_mean(z, len(x) // 30 | 1))
    if np.ptp(waves) > max(_FLAT, 20 * roughness) and -waves.min() > 0.3 * waves.max():
        raise UnsuitableFileError(
            f"The profile is uneven by {np.ptp(waves) * 1e6:.2g} µm, but shows no single groove "
            "with unworn surface on both sides, so it cannot be levelled.",
            f"Take a longer trace, with one track in its middle, or state {STATE_GROOVE}. "
            f"{TURN_OVER}",
        )
    power = np.abs(np.fft.rfft(z - surface)) ** 2
    if np.ptp(waves) > 2 * _FLAT and np.sort(power)[-2:].sum() > 0.6 * power.sum():
        raise _no_single_groove(float(np.ptp(z - surface)))
    least = max(_CLEAR * float(waves.std()), _ROUNDING * np.ptp(z))
    # What could hide is a groove of that depth, a third of the trace wide.
    hidden = 2 / 3 * least * (x[-1] - x[0]) / 3
    return Groove(z - surface, None, Estimate(0.0, hidden / 2, 60), least)


def _measure(x: Floats, powers: Floats, level: Levelling, least: float) -> Groove:
    heights, smooth = level.heights, level.smooth
    # Smoothing widens a groove, so its edges are read from the trace itself.
    below = level.hollow.start + np.flatnonzero(heights[level.hollow] < 0.01 * smooth.min())
    inside = slice(max(below[0] - 1, 0), below[-1] + 2) if len(below) else level.hollow
    left, right = x[inside][[0, -1]]
    # What stands above the surface within the track is no part of the groove.
    spine = smooth[inside] > least / _CLEAR
    area = -float(np.trapezoid(np.where(spine, 0.0, heights[inside]), x[inside]))
    steps = np.gradient(x)
    outside = (x < left) | (x > right)
    shoulders = outside & ~level.unworn
    if not level.tail:
        shoulders &= (x > 2 * left - right) & (x < 2 * right - left)
    far = outside & ~shoulders
    other = -(smooth * steps)[far & (smooth < -least)].sum()
    stderr, dof = _area_error(powers, level, inside)
    pile_up = max(float((heights * steps)[shoulders].sum() + level.tail * np.ptp(x)), 0.0)
    doubt = _form_doubt(powers, level, inside, is_piled=pile_up > 0.1 * area)
    return Groove(
        heights=heights,
        edges=(left, right),
        area=Estimate(area, math.hypot(stderr, level.doubt) * (right - left), dof),
        least_depth=least,
        depth=-float(running_mean(heights[inside], (inside.stop - inside.start) // 20 | 1).min()),
        pile_up=pile_up,
        another=float(other / area) if area > 0 else 0.0,
        form_doubt=doubt * (right - left) / area if area > 0 else 0.0,
    )


def _form_doubt(powers: Floats, level: Levelling, inside: slice, is_piled: bool) -> float:
    """How far the surface over the groove would move, with another form that the land allows."""
    rest, land, moves = level.heights - level.pile, level.unworn, [0.0]
    for terms in (np.vander(powers[:, 1], order + 1) for order in (3, 4)):
        if is_needed(terms, rest, land):
            moves.append(abs(fit_surface(terms, rest, land)[inside].mean()))
    sag = (fit_surface(powers[:, 1:], level.surface, land) - level.surface)[inside].mean()
    depths = -level.smooth[inside]
    is_soft = depths[[len(depths) // 10, -1 - len(depths) // 10]].mean() < 0.14 * depths.max()
    # Soft shoulders pass for a sagging bow, and the crest of a wave for pile-up on one.
    share = len(depths) / len(rest)
    if share > 0.2 and (is_soft or (is_piled and (share > 0.4 or sag > depths.mean() / 4))):
        moves.append(sag)
    return float(max(moves))


def _area_error(powers: Floats, level: Levelling, inside: slice) -> tuple[float, float]:
    """How well the land's own waves let the lost surface over the groove be told, as a height."""
    design = np.column_stack([block_means(p[level.unworn], REFERENCE_BLOCKS) for p in powers.T])
    waves = block_means((level.heights - level.pile)[level.unworn], REFERENCE_BLOCKS)
    dof = len(waves) - 3
    if dof < 1:
        return math.nan, 0.0
    over = powers[inside].mean(axis=0)
    leverage = over @ np.linalg.pinv(design.T @ design) @ over
    blocks_inside = len(waves) * len(powers[inside]) / np.count_nonzero(level.unworn)
    return math.sqrt(waves @ waves / dof * (leverage + 1 / blocks_inside)), dof
