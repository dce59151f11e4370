"""Levels a profilometer trace on its unworn parts, and measures the groove between them."""

import math
from typing import NamedTuple

import numpy as np

from tribofit.errors import UnsuitableFileError
from tribofit.fitting.correlated import Estimate
from tribofit.reduction.series import Floats, Mask, block_means, robust_spread, running_mean, runs

FEWEST_POINTS = 20
_EDGE = 0.04  # share of the trace at each end that must be unworn
_CORE = 0.2  # of the depth: what lies lower is groove, however poorly the trace is levelled so far
_SHOULDER = 0.35  # of the groove's width, on each side: kept out of the levelling for its pile-up
_CLEAR = 7.0  # a groove is this many times deeper than the unworn surface is wavy
_DUST = 0.04  # share of the trace: a narrower ridge is a speck
_ROUNDING = 1e-6
TURN_OVER = (
    'If the trace is upside down, state `units = { profile_z = "-1 um" }`, with its own unit.'
)
_REFERENCE_BLOCKS = 8
_FLAT = (
    1e-6  # m from peak to valley: a smooth trace that departs further from a parabola is no flat
)


class Groove(NamedTuple):
    """`edges` is None on a flat, where `area` is 0 and its error tells what could hide."""

    heights: Floats  # over the unworn surface
    edges: tuple[float, float] | None
    area: Estimate
    least_depth: float  # that would have been found
    depth: float = 0.0
    pile_up: float = 0.0
    another: bool = False
    ridge: float = 0.0  # the height of one that would be the larger groove, upside down


class _Levelling(NamedTuple):
    heights: Floats
    smooth: Floats
    hollow: slice
    unworn: Mask

    @property
    def land(self) -> float:
        return float(self.unworn.mean())

    @property
    def waviness(self) -> float:
        return float(np.sqrt(np.mean(self.smooth[self.unworn] ** 2)))


def find_groove(x: Floats, z: Floats) -> Groove:
    """The largest groove of a trace with rising `x`. Tilt and bow are taken out by a parabola."""
    along = (x - x[0]) / (x[-1] - x[0])
    powers = np.vander(2 * along - 1, 3)
    z = z - z.mean()
    tilt = _surface(powers[:, 1:], z, along >= 0)
    smooth = tilt + running_mean(z - tilt, len(x) // 100 | 1)
    groove, ridge = (_clear_groove(x, powers, sign * z, sign * smooth) for sign in (1, -1))
    groove = groove or _flat(x, powers, z, smooth)
    is_wide = ridge and np.ptp(ridge.edges or ()) > _DUST * np.ptp(x)
    if ridge and is_wide and ridge.area.value > 2 * groove.area.value:
        return groove._replace(ridge=ridge.depth)
    return groove


def _clear_groove(x: Floats, powers: Floats, z: Floats, smooth: Floats) -> Groove | None:
    along = (x - x[0]) / (x[-1] - x[0])
    # A wide groove shows against the line through the ends, a faint one only once bow is out.
    ends = (along <= _EDGE) | (along >= 1 - _EDGE)
    starts = (_surface(powers[:, 1:], z, ends), _surface(powers, z, along >= 0))
    tries = [_level(along, powers, z, smooth, surface) for surface in starts]
    # Little land is easy to level well, so it must not win by that.
    for level in sorted(tries, key=lambda each: each.waviness / each.land):
        least = max(_CLEAR * level.waviness, _ROUNDING * np.ptp(z))
        left, right = along[level.hollow][[0, -1]]
        # A wide hollow between narrow lands may be the specimen's own form: it must be clearer.
        deep = -level.smooth[level.hollow].min() > least * max(0.6 / level.land, 1)
        if deep and left > _EDGE and right < 1 - _EDGE:
            return _measure(x, powers, level, least)
    return None


def _flat(x: Floats, powers: Floats, z: Floats, smooth: Floats) -> Groove:
    surface = _surface(powers, z, np.ones(len(z), dtype=bool))
    waves = smooth - surface
    roughness = robust_spread(z - running_mean(z, len(x) // 30 | 1))
    if np.ptp(waves) > max(_FLAT, 20 * roughness) and -waves.min() > 0.3 * waves.max():
        raise UnsuitableFileError(
            f"The profile is uneven by {np.ptp(waves) * 1e6:.2g} µm, but shows no groove with "
            "unworn surface on both sides, so it cannot be levelled.",
            f"Take a longer trace, with the track in its middle. {TURN_OVER}",
        )
    least = max(_CLEAR * float(waves.std()), _ROUNDING * np.ptp(z))
    # What could hide is a groove of that depth, a third of the trace wide.
    hidden = 2 / 3 * least * (x[-1] - x[0]) / 3
    return Groove(z - surface, None, Estimate(0.0, hidden / 2, 60), least)


def _surface(powers: Floats, z: Floats, reference: Mask) -> Floats:
    return np.asarray(powers @ np.linalg.lstsq(powers[reference], z[reference])[0])


def _level(along: Floats, powers: Floats, z: Floats, smooth: Floats, surface: Floats) -> _Levelling:
    """Takes turns to find the largest hollow and to level on what lies clear of it."""
    for _ in range(6):
        heights = smooth - surface
        hollow = _largest_hollow(along, heights, -_CORE * heights.min())
        left, right = along[hollow][[0, -1]]
        shoulder = _SHOULDER * (right - left)
        # At least half of the land on each side stays a reference.
        unworn = along <= max(left - shoulder, left / 2, _EDGE)
        unworn |= along >= min(right + shoulder, (1 + right) / 2, 1 - _EDGE)
        deep = running_mean((heights < 2 * _CORE * heights.min()) * 1.0, len(z) // 15 | 1) > 0
        unworn &= ~deep | (along <= _EDGE) | (along >= 1 - _EDGE)  # a second groove is no land
        surface = _surface(powers, z, unworn)
        # Dust, scratches and broad pile-up are no part of the unworn surface.
        departure = np.abs(smooth - surface)
        usual = unworn & (departure <= 6 * np.median(departure[unworn]))
        if usual[along < left].any() and usual[along > right].any() and usual.sum() > 5:
            unworn, surface = usual, _surface(powers, z, usual)
    # The edges are where the groove meets the land, which may lie a shade low there.
    heights = smooth - surface
    rim = max(np.median(departure[unworn]), -0.01 * heights.min())
    return _Levelling(z - surface, heights, _largest_hollow(along, heights, rim), unworn)


def _largest_hollow(along: Floats, heights: Floats, below: float) -> slice:
    starts, stops = runs(heights < -below)
    if not len(starts):
        return slice(0, len(heights))
    areas = np.concatenate([[0.0], np.cumsum(-heights * np.gradient(along))])
    best = int((areas[stops] - areas[starts]).argmax())
    return slice(starts[best], stops[best])


def _measure(x: Floats, powers: Floats, level: _Levelling, least: float) -> Groove:
    heights, smooth = level.heights, level.smooth
    # Smoothing widens a groove, so its edges are read from the trace itself.
    below = level.hollow.start + np.flatnonzero(heights[level.hollow] < 0.01 * smooth.min())
    inside = slice(max(below[0] - 1, 0), below[-1] + 2) if len(below) else level.hollow
    left, right = x[inside][[0, -1]]
    area = -float(np.trapezoid(heights[inside], x[inside]))
    steps = np.gradient(x)
    outside = (x < left) | (x > right)
    shoulders = outside & ~level.unworn & (x > 2 * left - right) & (x < 2 * right - left)
    far = outside & ~shoulders
    other = -(smooth * steps)[far & (smooth < -least)].sum()
    stderr, dof = _area_error(powers, level, inside)
    return Groove(
        heights=heights,
        edges=(left, right),
        area=Estimate(area, stderr * (right - left), dof),
        least_depth=least,
        depth=-float(running_mean(heights[inside], (inside.stop - inside.start) // 20 | 1).min()),
        pile_up=max(float((heights * steps)[shoulders].sum()), 0.0),
        another=bool(other > 0.2 * area),
    )


def _area_error(powers: Floats, level: _Levelling, inside: slice) -> tuple[float, float]:
    """How well the land's own waves let the lost surface over the groove be told, as a height."""
    design = np.column_stack([block_means(p[level.unworn], _REFERENCE_BLOCKS) for p in powers.T])
    waves = block_means(level.heights[level.unworn], _REFERENCE_BLOCKS)
    dof = len(waves) - 3
    if dof < 1:
        return math.nan, 0.0
    over = powers[inside].mean(axis=0)
    leverage = over @ np.linalg.pinv(design.T @ design) @ over
    blocks_inside = len(waves) * len(powers[inside]) / np.count_nonzero(level.unworn)
    return math.sqrt(waves @ waves / dof * (leverage + 1 / blocks_inside)), dof
