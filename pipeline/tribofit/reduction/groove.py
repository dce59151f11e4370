"""Levels a profilometer trace on its unworn parts, and measures the groove between them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tribofit.errors import UnsuitableFileError
from tribofit.fitting.correlated import Estimate
from tribofit.masks import runs
from tribofit.measurement import Mask
from tribofit.reduction.seams import without_steps
from tribofit.reduction.series import (
    Floats,
    about_line,
    block_means,
    robust_spread,
    row_noise,
    running_mean,
    running_median,
)

FEWEST_POINTS = 20
_EDGE = 0.04  # share of the trace at each end that must be unworn
_CORE = 0.2  # of the depth: what lies lower is groove, however poorly the trace is levelled so far
_SHOULDER = 0.35  # of the groove's width, on each side: kept out of the levelling for its pile-up
_ALIKE = 0.3  # of the groove's depth: another hollow that is as deep counts as a groove too
_TWIN = 0.85  # of the groove's area: with another as large, neither is the track
_SPINE = 0.25  # of a track's width: the widest ridge along its middle
_CLEAR = 7.0  # a groove is this many times deeper than the unworn surface is wavy
_DUST = 0.04  # share of the trace: a narrower ridge is a speck
_TAIL_LENGTHS = np.geomspace(0.03, 0.6, 9)  # over which pile-up dies away, in widths of the groove
_MOST_SPIKES = 0.02  # share of the points
_ROUND = 0.2  # of the bow: a trace that departs less from it is of a round specimen
_STATED_LAND = 0.2  # of a stated groove's width, on each side
_NEEDED = 5.0  # standard errors, from which a term of the form is no chance
_ROUNDING = 1e-6
TURN_OVER = (
    'If the trace is upside down, state `units = { profile_z = "-1 um" }`, with its own unit.'
)
STATE_GROOVE = 'where the track begins and ends with `groove = { from = "... mm", to = "... mm" }`'
_REFERENCE_BLOCKS = 8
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


class _Levelling(NamedTuple):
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


def _flattened(x: Floats, z: Floats) -> tuple[Floats, Floats, Floats]:
    """How far along each point lies, the terms of a parabola, and the heights less a circle."""
    along = (x - x[0]) / (x[-1] - x[0])
    powers = np.vander(2 * along - 1, 3)
    z = _without_spikes(z - z.mean())
    return along, powers, z - _round_form(x, powers, z)


def groove_between(x: Floats, z: Floats, start: float, end: float) -> Groove:
    """Levelled on the land just outside two stated places: by a line, unless it clearly bends."""
    z, reach = _flattened(x, z)[2], _STATED_LAND * (end - start)
    sides = (x >= start - reach) & (x < start), (x > end) & (x <= end + reach)
    inside, land = (x >= start) & (x <= end), sides[0] | sides[1]
    if min(map(np.count_nonzero, (*sides, inside))) < 4:
        raise UnsuitableFileError(
            f"The profile runs from {x[0] * 1e3:g} to {x[-1] * 1e3:g} mm, so `groove` leaves too "
            "few points in the track or on one side of it.",
            "State `from` and `to` of `groove` well within the trace.",
        )
    powers = np.vander((2 * x - start - end) / (end - start), 3)
    surface = _surface(powers if _is_needed(powers, z, land) else powers[:, 1:], z, land)
    heights, own = z - surface, np.flatnonzero(land | inside)
    smooth = running_mean(heights[own], len(own) // 100 | 1)
    hollow = slice(np.count_nonzero(sides[0]), len(own) - np.count_nonzero(sides[1]))
    level = _Levelling(surface[own], heights[own], smooth, hollow, land[own])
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
    forms = [_surface(powers[:, 1:], z, land)]
    if np.count_nonzero(outside) > 2 * np.count_nonzero(land):
        forms.append(_surface(powers, z, outside))
    return min(sum(abs(about_line(x[s], (z - form)[s])[0]) for s in sides) / 2 for form in forms)


def _is_needed(terms: Floats, z: Floats, land: Mask) -> bool:
    """Whether the first of the terms explains far more of the land than its waves could."""
    means = np.column_stack([block_means(c[land], 2 * _REFERENCE_BLOCKS) for c in (*terms.T, z)])
    everywhere, dof = np.ones(len(means), dtype=bool), len(means) - terms.shape[1]
    with_it, without = (
        np.var(means[:, -1] - _surface(means[:, first:-1], means[:, -1], everywhere))
        for first in (0, 1)
    )
    return bool(dof > 3 and (without - with_it) * dof > _NEEDED**2 * with_it)


def find_groove(x: Floats, z: Floats) -> Groove:
    """The largest groove of a trace with rising `x`. Tilt and bow are taken out by a parabola."""
    groove = _largest_groove(x, z)
    if groove.edges:
        with suppress(UnsuitableFileError):
            return _with_step(x, _without_spikes(z), groove)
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
        closed, kept = (np.std((one - _surface(powers, one, land))[land]) for one in both)
        if closed < most * kept:
            step = float(x[np.abs(np.diff(steps)).argmax()]), float(np.ptp(steps))
            change = abs(joined.area.value - groove.area.value)
            least = min(joined.area.value, abs(groove.area.value) or math.inf)
            return groove._replace(step=step, step_share=change / least)
    return groove


def _largest_groove(x: Floats, z: Floats) -> Groove:
    along, powers, z = _flattened(x, z)
    tilt = _surface(powers[:, 1:], z, along >= 0)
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


def _without_spikes(z: Floats) -> Floats:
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
        beyond = circle - _surface(powers, circle, land)
        # A profiler that takes a line off the trace skews the circle a little.
        skew, most = np.polyfit(u[land], (z - beyond)[land], 3)[0], 4 * np.ptp(beyond)
        for rest in (0.0, beyond + np.clip(skew, -most, most) * u**3):
            form = rest + _surface(powers, z - rest, land)
            fits.append((np.std((z - form)[land]), form))
    return np.asarray(min(fits, key=lambda fit: fit[0])[1])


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
            return _measure(x, powers, _clear_of_pile_up(along, powers, z, smooth, level), least)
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
    surface = _surface(powers, z, np.ones(len(z), dtype=bool))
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
    return _Levelling(surface, z - surface, heights, _largest_hollow(along, heights, rim), unworn)


def _clear_of_pile_up(
    along: Floats, powers: Floats, z: Floats, smooth: Floats, level: _Levelling
) -> _Levelling:
    """Pile-up trails off into the land, where it would pass for bow. So its tail is fitted too."""
    left, right = along[level.hollow][[0, -1]]
    beyond = np.maximum(left - along, along - right) / (right - left)
    near, sides = (beyond > 0) & (beyond < 1), (along < left, along > right)
    over_ends = smooth - _surface(powers[:, 1:], z, (along <= _EDGE) | (along >= 1 - _EDGE))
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
    return _Levelling(
        surface, z - surface, heights, hollow, land, tail, pile, float(np.std(rivals))
    )


def _fits_of_land(
    powers: Floats, z: Floats, land: Mask, beyond: Floats, sides: tuple[Mask, Mask]
) -> Iterator[tuple[float, Floats, Floats]]:
    """The misfit, surface and pile-up of each form. One with more terms must fit clearly better."""
    plain = _surface(powers, z, land)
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


def _measure(x: Floats, powers: Floats, level: _Levelling, least: float) -> Groove:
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


def _form_doubt(powers: Floats, level: _Levelling, inside: slice, is_piled: bool) -> float:
    """How far the surface over the groove would move, with another form that the land allows."""
    rest, land, moves = level.heights - level.pile, level.unworn, [0.0]
    for terms in (np.vander(powers[:, 1], order + 1) for order in (3, 4)):
        if _is_needed(terms, rest, land):
            moves.append(abs(_surface(terms, rest, land)[inside].mean()))
    sag = (_surface(powers[:, 1:], level.surface, land) - level.surface)[inside].mean()
    depths = -level.smooth[inside]
    is_soft = depths[[len(depths) // 10, -1 - len(depths) // 10]].mean() < 0.14 * depths.max()
    # Soft shoulders pass for a sagging bow, and the crest of a wave for pile-up on one.
    share = len(depths) / len(rest)
    if share > 0.2 and (is_soft or (is_piled and (share > 0.4 or sag > depths.mean() / 4))):
        moves.append(sag)
    return float(max(moves))


def _area_error(powers: Floats, level: _Levelling, inside: slice) -> tuple[float, float]:
    """How well the land's own waves let the lost surface over the groove be told, as a height."""
    design = np.column_stack([block_means(p[level.unworn], _REFERENCE_BLOCKS) for p in powers.T])
    waves = block_means((level.heights - level.pile)[level.unworn], _REFERENCE_BLOCKS)
    dof = len(waves) - 3
    if dof < 1:
        return math.nan, 0.0
    over = powers[inside].mean(axis=0)
    leverage = over @ np.linalg.pinv(design.T @ design) @ over
    blocks_inside = len(waves) * len(powers[inside]) / np.count_nonzero(level.unworn)
    return math.sqrt(waves @ waves / dof * (leverage + 1 / blocks_inside)), dof
