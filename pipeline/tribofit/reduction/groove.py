"""Levels a profilometer trace on its unworn parts, and measures the groove between them."""

import math
from typing import NamedTuple

import numpy as np

from tribofit.fitting.correlated import Estimate
from tribofit.reduction.series import Floats, Mask, block_means, running_mean, runs

FEWEST_POINTS = 20
_EDGE = 0.04  # share of the trace at each end that must be unworn
_SHOULDER = 0.3  # of the groove's width, on each side: kept out of the levelling for its pile-up
_CLEAR = 7.0  # a groove is this many times deeper than the unworn surface is wavy
_REFERENCE_BLOCKS = 12


class Groove(NamedTuple):
    """`edges` is None on a flat, where `area` is 0 and its error tells what could hide."""

    heights: Floats  # over the unworn surface
    edges: tuple[float, float] | None
    area: Estimate
    least_depth: float  # that would have been found
    depth: float = 0.0
    pile_up: float = 0.0
    another: bool = False


class _Levelling(NamedTuple):
    heights: Floats
    smooth: Floats
    hollow: slice
    unworn: Mask

    @property
    def waviness(self) -> float:
        return float(np.sqrt(np.mean(self.smooth[self.unworn] ** 2)))


def find_groove(x: Floats, z: Floats) -> Groove:
    """The largest groove of a trace with rising `x`. Tilt and bow are taken out by a parabola."""
    along = (x - x[0]) / (x[-1] - x[0])
    powers = np.vander(2 * along - 1, 3)
    z = z - z.mean()
    smooth = running_mean(z - _surface(powers[:, 1:], z, along >= 0), len(x) // 100 | 1)
    smooth += _surface(powers[:, 1:], z, along >= 0)
    rounding = 1e-6 * np.ptp(z)

    # A wide groove shows against the line through the ends, a faint one only once bow is out.
    ends = (along <= _EDGE) | (along >= 1 - _EDGE)
    starts = (_surface(powers[:, 1:], z, ends), _surface(powers, z, along >= 0))
    tries = [_level(along, powers, z, smooth, surface) for surface in starts]
    for level in sorted(tries, key=lambda each: each.waviness):
        least = max(_CLEAR * level.waviness, rounding)
        hollow = level.smooth[level.hollow]
        enclosed = along[level.hollow][0] > _EDGE and along[level.hollow][-1] < 1 - _EDGE
        if enclosed and -hollow.min() > least and _has_walls(along, level):
            return _measure(x, powers, level, least)

    waves = smooth - _surface(powers, z, along >= 0)
    least = max(_CLEAR * float(waves.std()), rounding)
    # What could hide is a groove of that depth, a third of the trace wide.
    hidden = 2 / 3 * least * (x[-1] - x[0]) / 3
    return Groove(z - _surface(powers, z, along >= 0), None, Estimate(0.0, hidden / 2, 60), least)


def _surface(powers: Floats, z: Floats, reference: Mask) -> Floats:
    return np.asarray(powers @ np.linalg.lstsq(powers[reference], z[reference])[0])


def _level(along: Floats, powers: Floats, z: Floats, smooth: Floats, surface: Floats) -> _Levelling:
    """Takes turns to find the largest hollow and to level on what lies clear of it."""
    for _ in range(6):
        hollow = _largest_hollow(along, smooth - surface)
        left, right = along[hollow][[0, -1]]
        shoulder = _SHOULDER * (right - left)
        # At least half of the land on each side stays a reference.
        unworn = along <= max(left - shoulder, left / 2, _EDGE)
        unworn |= along >= min(right + shoulder, (1 + right) / 2, 1 - _EDGE)
        surface = _surface(powers, z, unworn)
        # Dust, scratches and broad pile-up are no part of the unworn surface.
        departure = np.abs(smooth - surface)
        usual = unworn & (departure <= 6 * np.median(departure[unworn]))
        if usual[along < left].any() and usual[along > right].any() and usual.sum() > 5:
            unworn, surface = usual, _surface(powers, z, usual)
    hollow = _largest_hollow(along, smooth - surface, np.median(departure[unworn]))
    return _Levelling(z - surface, smooth - surface, hollow, unworn)


def _largest_hollow(along: Floats, heights: Floats, roughness: float = 0.0) -> slice:
    """Its edges are where it meets the land, though that may lie a shade low."""
    starts, stops = runs(heights < -max(roughness, -0.01 * heights.min()))
    if not len(starts):
        return slice(0, len(heights))
    areas = np.concatenate([[0.0], np.cumsum(-heights * np.gradient(along))])
    best = int((areas[stops] - areas[starts]).argmax())
    return slice(starts[best], stops[best])


def _has_walls(along: Floats, level: _Levelling) -> bool:
    """A wide hollow between narrow lands may be the specimen's own form: it must be far clearer."""
    land = max(np.count_nonzero(level.unworn) / len(along), 1e-3)
    return bool(-level.smooth[level.hollow].min() > _CLEAR * level.waviness * max(0.6 / land, 1))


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
