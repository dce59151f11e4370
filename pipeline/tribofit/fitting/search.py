"""The global search: scan the law's trial values, descend from the best, and recombine."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from tribofit.fitting.descent import Minima, descend, joined, scan, sum_of_squares
from tribofit.fitting.problem import Problem
from tribofit.laws.law import Floats

_RUGGED_SEEDS = 32
_MOST_ROUNDS = 8
_KEPT_MINIMA = 6
_EQUAL = 1e-6  # relative difference under which two sums of squares count as one


class Found(NamedTuple):
    best: Floats
    minima: Minima  # the lowest distinct ones, for a look at rivals
    start_was_worse: bool


def search(problem: Problem) -> Found | None:
    """The lowest minimum, or None if the law has no finite value at any trial. Repeatable."""
    if problem.linear.all():
        return _solve_directly(problem)
    if problem.separate:
        return _search_by_test(problem)

    trials = _trials(problem)
    minima = _from_trials(problem, trials)
    from_start = _from_start(problem, trials)
    if from_start is not None:
        minima = joined(from_start, minima)
    if not np.isfinite(minima.rss).any():
        return None
    worse = from_start is not None and not _ties(problem, minima.rss)[0]
    return Found(_choose(problem, minima), _distinct(problem, minima, _KEPT_MINIMA), worse)


def _solve_directly(problem: Problem) -> Found | None:
    origin = np.zeros((1, problem.size))
    points = scan(problem, origin).points if problem.size else origin
    rss = sum_of_squares(problem.residuals(points))
    minima = Minima(points, rss, np.ones(1, dtype=bool))
    return Found(points[0], minima, False) if np.isfinite(rss[0]) else None


def _from_trials(problem: Problem, trials: Floats) -> Minima:
    rng = np.random.default_rng(0)
    sample = _sample(problem, rng)
    if not problem.law.rugged:
        seeds = _dips(problem, scan(sample, trials))
        if problem.constraints.start or (len(seeds) > 1 and sample is problem):
            return _sorted(descend(problem, seeds))
        # With no close rival to compare, the final minimisation can take over early.
        minima = _sorted(descend(problem, seeds, tolerance=0.1 / len(problem.rows)))
        has_rival = (minima.rss[1:] < 2 * minima.rss[:1]).any()
        return _sorted(descend(problem, minima.points)) if has_rival else minima
    minima = _explore(sample, trials, rng)
    if sample is problem or not minima.rss.size:
        return minima
    promising = minima.rss <= _distinct(sample, minima, _KEPT_MINIMA).rss[-1]
    return descend(problem, minima.points[promising][:_RUGGED_SEEDS])


def _sample(problem: Problem, rng: np.random.Generator) -> Problem:
    """Fewer rows to search on: one from each stretch, at random so that no period is aliased."""
    count, wanted = len(problem.rows), 500 if problem.law.rugged else 150
    if count <= 2 * wanted or problem.law.dynamic:
        return problem
    places = (np.arange(wanted) + rng.random(wanted)) * count / wanted
    order = np.argsort(problem.rows.inputs[0], kind="stable")
    # A law's domain ends at the extremes, as that of log(x - b) does.
    extremes = [pick(x) for x in problem.rows.inputs for pick in (np.argmin, np.argmax)]
    return problem.with_rows(problem.rows.take(np.union1d(order[places.astype(int)], extremes)))


def _trials(problem: Problem) -> Floats:
    """The law's trial values as points. One outside its bounds is put at random inside them."""
    law, rows = problem.law, problem.rows
    values = law.start(*rows.inputs, rows.y) if law.start else {}
    columns = [
        0.0 if p.linear else values.get(p.name, 1.0 if p.default is None else p.default)
        for p in problem.parameters
    ]
    points = np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, problem.size)
    low, high = problem.low, problem.high
    if ((points < low) | (points > high)).any():
        points = np.tile(points, (-(-200 // len(points)), 1))
        shares = np.random.default_rng(0).random(points.shape)
        between = low + shares * (high - low)
        near = np.where(np.isfinite(low), low + np.abs(low) * shares, high - np.abs(high) * shares)
        inside = np.where(np.isfinite(between), between, near)
        points = np.where((points < low) | (points > high), inside, points)
    return points


def _explore(problem: Problem, trials: Floats, rng: np.random.Generator) -> Minima:
    """Local minima, the lowest first."""
    minima = _sorted(descend(problem, _best_and_some(scan(problem, trials), rng)))
    searched = np.flatnonzero(~problem.linear)
    stale = 0
    for _ in range(_MOST_ROUNDS if searched.size > 1 and minima.rss.size else 0):
        # Keep most of a good minimum and redraw the rest: finds the one misplaced peak or period.
        parents = _distinct(problem, minima, 3).points
        children = parents[rng.integers(len(parents), size=768)]
        redrawn = rng.random(children.shape) < 1 / searched.size
        redrawn[np.arange(len(children)), rng.choice(searched, len(children))] = True
        children = np.where(
            redrawn, trials[rng.integers(len(trials), size=len(children))], children
        )
        found = descend(problem, _best_and_some(scan(problem, children), rng))
        stale = 0 if found.rss.min() < minima.rss[0] * (1 - 1e-4) - problem.rounding else stale + 1
        minima = _sorted(joined(minima, found))
        if stale == 2:
            break
    return minima


def _sorted(minima: Minima) -> Minima:
    return minima.take(np.argsort(minima.rss, kind="stable")[: np.isfinite(minima.rss).sum()])


def _dips(problem: Problem, scanned: Minima) -> Floats:
    """The best of the trials that are lower than their neighbours; all, if there are few."""
    rss = scanned.rss
    if len(rss) <= 4:
        return scanned.points
    padded = np.concatenate([[np.inf], rss, [np.inf]])
    dips = np.flatnonzero((rss < padded[:-2]) & (rss <= padded[2:]))
    if not dips.size:
        return scanned.points[:1]
    _, distinct = np.unique(rss[dips], return_index=True)  # sorts them too
    return scanned.points[dips[distinct[: 2 + np.count_nonzero(~problem.linear)]]]


def _best_and_some(scanned: Minima, rng: np.random.Generator) -> Floats:
    """The best trials tend to share one basin, so half the seeds come from further down."""
    order = np.argsort(scanned.rss, kind="stable")
    half = _RUGGED_SEEDS // 2
    others = order[half : max(np.isfinite(scanned.rss).sum() // 3, half)]
    return scanned.points[np.concatenate([order[:half], rng.permutation(others)[:half]])]


def _distinct(problem: Problem, minima: Minima, most: int) -> Minima:
    minima = _sorted(minima)
    is_new = np.diff(minima.rss, prepend=-np.inf) > _EQUAL * minima.rss + problem.rounding
    return minima.take(np.flatnonzero(is_new)[:most])


def _from_start(problem: Problem, trials: Floats) -> Minima | None:
    """The minimum below the user's start; trials fill in the parameters that it leaves out."""
    stated = ~np.isnan(problem.start)
    if not stated[~problem.linear].any():
        return None
    needed = 1 if stated[~problem.linear].all() else 500
    scanned = scan(problem, np.where(stated, problem.start, trials[:needed]))
    return descend(problem, scanned.points[[scanned.rss.argmin()]], steps=400)


def _ties(problem: Problem, rss: Floats) -> np.ndarray:
    return rss <= rss.min() * (1 + _EQUAL) + 1e4 * problem.rounding


def _choose(problem: Problem, minima: Minima) -> Floats:
    """Of equally low minima, the one nearest the start, or else the plainest."""
    searched = ~problem.linear
    if problem.law.rugged and not problem.logarithmic.any():
        minima = joined(minima, _mirror_images(problem, minima))
    points = minima.points[_ties(problem, minima.rss)]
    if len(points) == 1:
        return points[0]
    start = problem.start
    distance = np.nansum(np.abs(points - start) / (np.abs(points) + np.abs(start)), axis=1)
    sizes = np.abs(points[:, searched]) / np.abs(points[:, searched]).max(axis=0)
    bulk = np.nansum(np.log(sizes + 1e-3) * np.arange(searched.sum(), 0, -1), axis=1)
    preferences = (
        _roughness(problem, points),
        np.floor(20 * (distance - distance.min())),
        np.floor(20 * (bulk - bulk.min())),  # also puts like terms in rising order
        (points[:, searched] < 0).sum(axis=1),
        (points < 0).sum(axis=1),
    )
    return points[np.lexsort(preferences[::-1])[0]]


def _mirror_images(problem: Problem, minima: Minima) -> Minima:
    """The lowest minima with signs flipped, as a width that is squared can have either."""
    searched = np.flatnonzero(~problem.linear)[:8]
    signs = np.ones((2 ** len(searched), problem.size))
    signs[:, searched] = list(product([1, -1], repeat=len(searched)))
    lowest = minima.points[_ties(problem, minima.rss)][: 1 + 20_000 // len(problem.rows)][:8]
    flipped = (lowest[:, None, :] * signs).reshape(-1, problem.size)
    return scan(problem, np.clip(flipped, problem.low, problem.high))


def _roughness(problem: Problem, points: Floats) -> Floats:
    """How far each curve strays between the rows, in coarse classes. An alias strays far."""
    rows = problem.rows
    if problem.law.dynamic or len(rows.inputs) > 1:
        return np.zeros(len(points))
    order = np.argsort(rows.inputs[0], kind="stable")[:200]
    x = rows.inputs[0][order]
    shares = np.linspace(0, 1, 9)[:-1] + np.random.default_rng(0).random((len(x) - 1, 8)) / 8
    between = (x[:-1, None] + np.diff(x)[:, None] * shares).ravel()
    fine = replace(rows.take(np.zeros(len(between), dtype=np.intp)), inputs=(between,))
    travel = np.abs(np.diff(problem.with_rows(fine).predictions(points))).sum(axis=1)
    return np.nan_to_num(np.floor(np.log(travel / np.nanmin(travel)) * 20), nan=np.inf)


def _search_by_test(problem: Problem) -> Found | None:
    """Starts from the fit in which the tests share everything, and from each test's own fit."""
    together = replace(problem.constraints, separate=frozenset())
    pooled = search(Problem(problem.law, problem.rows, together))
    if pooled is None:
        return None
    alone = []
    for rows in problem.rows.by_test():
        enough = rows.stop - rows.start > len(pooled.best)
        own = search(Problem(problem.law, problem.rows.take(rows), together)) if enough else None
        alone.append((own or pooled).best)
    seeds = np.empty((2, problem.size))
    for index, (name, place) in enumerate(problem.first.items()):
        values = np.array(alone)[:, index]
        places = slice(place, place + (len(values) if name in problem.separate else 1))
        seeds[0, places] = pooled.best[index]
        seeds[1, places] = values if name in problem.separate else np.median(values)
    minima = _sorted(descend(problem, seeds, steps=200))
    return Found(minima.points[0], minima, False)
