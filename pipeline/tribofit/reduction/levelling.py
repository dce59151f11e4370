"""Finds the unworn surface of a profilometer trace: its form, and the land that shows it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tribofit.masks import runs
from tribofit.measurement import Mask
from tribofit.reduction.series import (
    Floats,
    block_means,
    row_noise,
    running_mean,
    running_median,
)

EDGE = 0.04  # share of the trace at each end that must be unworn
_CORE = 0.2  # of the depth: what lies lower is groove, however poorly the trace is levelled so far
_SHOULDER = 0.35  # of the groove's width, on each side: kept out of the levelling for its pile-up
_ALIKE = 0.3  # of the groove's depth: another hollow that is as deep counts as a groove too
_SPINE = 0.25  # of a track's width: the widest ridge along its middle
_TAIL_LENGTHS = np.geomspace(0.03, 0.6, 9)  # over which pile-up dies away, in widths of the groove
_MOST_SPIKES = 0.02  # share of the points
_ROUND = 0.2  # of the bow: a trace that departs less from it is of a round specimen
_NEEDED = 5.0  # standard errors, from which a term of the form is no chance
REFERENCE_BLOCKS = 8


class Levelling(NamedTuple):
    surface: Floats
    heights: Floats
    smooth: Floats
    hollow: slice
    unworn: Mask
    tail: float = 0.0  # the area of pile-up that reaches into the land, over the trace's length
    pile: Floats | float = 0.0  # its height there
    doubt: float = 0.0  # in the height of the surface, between forms that fit alike

    @property
    def land(self) -> float:
        return float(self.unworn.mean())

    @property
    def waviness(self) -> float:
        return float(np.sqrt(np.mean(self.smooth[self.unworn] ** 2)))


def flattened(x: Floats, z: Floats) -> tuple[Floats, Floats, Floats]:
    """How far along each point lies, the terms of a parabola, and the heights less a circle."""
    along = (x - x[0]) / (x[-1] - x[0])
    powers = np.vander(2 * along - 1, 3)
    z = without_spikes(z - z.mean())
    return along, powers, z - _round_form(x, powers, z)


def is_needed(terms: Floats, z: Floats, land: Mask) -> bool:
    """Whether the first of the terms explains far more of the land than its waves could."""
    means = np.column_stack([block_means(c[land], 2 * REFERENCE_BLOCKS) for c in (*terms.T, z)])
    everywhere, dof = np.ones(len(means), dtype=bool), len(means) - terms.shape[1]
    with_it, without = (
        np.var(means[:, -1] - fit_surface(means[:, first:-1], means[:, -1], everywhere))
        for first in (0, 1)
    )
    return bool(dof > 3 and (without - with_it) * dof > _NEEDED**2 * with_it)


def without_spikes(z: Floats) -> Floats:
    """An optical profiler gives a wild height at single points where too little light returns."""
    median = running_median(z, 5)
    is_wild = np.abs(z - median) > max(10 * row_noise(z), np.ptp(median) / 2)
    return np.where(is_wild, median, z) if is_wild.mean() <= _MOST_SPIKES else z


def _round_form(x: Floats, powers: Floats, z: Floats) -> Floats | float:
    """The circle of a ball, a roller or a bore, unless a parabola follows it better."""
    bow = np.linalg.lstsq(powers, z)[0]
    if np.ptp(z - powers @ bow) >= _ROUND * abs(bow[0]):
        return 0.0
    u, half = powers[:, 1], (x[-1] - x[0]) / 2
    fits = []
    for groove in np.linspace(-0.5, 0.5, 9):  # its place is not yet known
        land = np.abs(u - groove) > 0.4
        design = np.column_stack([2 * u, 2 * z / half, powers[:, 2]])
        a, b, c = np.linalg.lstsq(design[land], (u**2 + (z / half) ** 2)[land])[0]
        circle = -np.sign(b) * np.sqrt(np.maximum(c + a**2 + b**2 - (u - a) ** 2, 0)) * half
        beyond = circle - fit_surface(powers, circle, land)
        # A profiler that takes a line off the trace skews the circle a little.
        skew, most = np.polyfit(u[land], (z - beyond)[land], 3)[0], 4 * np.ptp(beyond)
        for rest in (0.0, beyond + np.clip(skew, -most, most) * u**3):
            form = rest + fit_surface(powers, z - rest, land)
            fits.append((np.std((z - form)[land]), form))
    return np.asarray(min(fits, key=lambda fit: fit[0])[1])


def fit_surface(powers: Floats, z: Floats, reference: Mask) -> Floats:
    return np.asarray(powers @ np.linalg.lstsq(powers[reference], z[reference])[0])


def level_on_land(
    along: Floats, powers: Floats, z: Floats, smooth: Floats, surface: Floats
) -> Levelling:
    """Takes turns to find the largest hollow and to level on what lies clear of it."""
    for _ in range(6):
        heights = smooth - surface
        hollow = _largest_hollow(along, heights, -_CORE * heights.min())
        left, right = along[hollow][[0, -1]]
        shoulder = _SHOULDER * (right - left)
        # At least half of the land on each side stays a reference.
        unworn = along <= max(left - shoulder, left / 2, EDGE)
        unworn |= along >= min(right + shoulder, (1 + right) / 2, 1 - EDGE)
        deep = running_mean((heights < 2 * _CORE * heights.min()) * 1.0, len(z) // 15 | 1) > 0
        unworn &= ~deep | (along <= EDGE) | (along >= 1 - EDGE)  # a second groove is no land
        surface = fit_surface(powers, z, unworn)
        # Dust, scratches and broad pile-up are no part of the unworn surface.
        departure = np.abs(smooth - surface)
        usual = unworn & (departure <= 6 * np.median(departure[unworn]))
        if usual[along < left].any() and usual[along > right].any() and usual.sum() > 5:
            unworn, surface = usual, fit_surface(powers, z, usual)
    # The edges are where the groove meets the land, which may lie a shade low there.
    heights = smooth - surface
    rim = max(np.median(departure[unworn]), -0.01 * heights.min())
    return Levelling(surface, z - surface, heights, _largest_hollow(along, heights, rim), unworn)


def clear_of_pile_up(
    along: Floats, powers: Floats, z: Floats, smooth: Floats, level: Levelling
) -> Levelling:
    """Pile-up trails off into the land, where it would pass for bow. So its tail is fitted too."""
    left, right = along[level.hollow][[0, -1]]
    beyond = np.maximum(left - along, along - right) / (right - left)
    near, sides = (beyond > 0) & (beyond < 1), (along < left, along > right)
    over_ends = smooth - fit_surface(powers[:, 1:], z, (along <= EDGE) | (along >= 1 - EDGE))
    if max(level.smooth[near].max(initial=0), over_ends[near].max(initial=0)) < 3 * level.waviness:
        return level
    for side in sides:
        tops = np.argmax(np.where(side & near, [level.smooth, over_ends], -np.inf), axis=1)
        crest = beyond[tops].min()
        start = min(crest + _SHOULDER / 3, 0.8 * crest + 0.2 * beyond[side].max())
        beyond = np.where(side, beyond - start, beyond)
    land = (beyond >= 0) & (sides[0] | sides[1]) & (level.smooth > 2 * _CORE * level.smooth.min())
    if min(np.count_nonzero(land & side) for side in sides) < 6:
        return level
    fits = sorted(_fits_of_land(powers, z, land, beyond, sides), key=lambda fit: fit[0])
    misfit, surface, pile = fits[0]
    heights = smooth - surface
    # On little land, a tail can be fitted to roughness, with a surface that swallows the groove.
    if not pile.any() or heights[level.hollow].mean() > 0.1 * level.smooth[level.hollow].mean():
        return level
    rim = max(np.median(np.abs(heights - pile)[land]), -0.01 * heights.min())
    rivals = [other[level.hollow].mean() for cost, other, _ in fits if cost < 1.5 * misfit]
    tail = float((pile * np.gradient(along))[land].sum())
    hollow = _largest_hollow(along, heights, rim)
    return Levelling(surface, z - surface, heights, hollow, land, tail, pile, float(np.std(rivals)))


def _fits_of_land(
    powers: Floats, z: Floats, land: Mask, beyond: Floats, sides: tuple[Mask, Mask]
) -> Iterator[tuple[float, Floats, Floats]]:
    """The misfit, surface and pile-up of each form. One with more terms must fit clearly better."""
    plain = fit_surface(powers, z, land)
    yield float(np.var((z - plain)[land])) / 1.3, plain, np.zeros(len(z))
    out = np.maximum(beyond, 0) / _TAIL_LENGTHS[:, None]
    for tail in (*np.exp(-out), *np.exp(-(out**2) / 4), *(1 + out) ** -2.0):
        # A tail that has not died away by the ends of the trace cannot be told from its form.
        for form, cost, left_over in ((powers[:, 1:], 1.0, 0.2), (powers, 2.0, 0.05)):
            if min(tail[0], tail[-1]) > left_over:
                continue
            design = np.column_stack([form, *(tail * side for side in sides)])
            weights = np.linalg.lstsq(design[land], z[land])[0]
            if -0.1 * weights[-2:].max() < weights[-2:].min() and weights[-2:].max() < np.ptp(z):
                misfit = cost * float(np.var((z - design @ weights)[land]))
                yield misfit, form @ weights[:-2], design[:, -2:] @ weights[-2:]


def _largest_hollow(along: Floats, heights: Floats, below: float) -> slice:
    """With its twin, where a ridge along the middle of the track parts the two."""
    starts, stops = runs(heights < -below)
    if not len(starts):
        return slice(0, len(heights))
    areas = np.concatenate([[0.0], np.cumsum(-heights * np.gradient(along))])
    best = int((areas[stops] - areas[starts]).argmax())
    start, stop = starts[best], stops[best]
    depths = np.minimum.reduceat(heights, starts)
    for other in np.flatnonzero(depths < _ALIKE * depths[best]):
        outer = min(start, starts[other]), max(stop, stops[other])
        spine = slice(min(stop, stops[other]), max(start, starts[other]))
        if 0 < spine.stop - spine.start < _SPINE * (outer[1] - outer[0]):
            return slice(*outer)
    return slice(start, stop)
