"""95 % confidence intervals: Student's t, or the profile where the law is too curved for it."""

from typing import NamedTuple

import numpy as np

from tribofit.fitting.correlated import student
from tribofit.fitting.descent import descend, scan
from tribofit.fitting.precision import Precision
from tribofit.fitting.problem import Problem
from tribofit.laws.law import Floats, Mask

_NEARLY_LINEAR = 0.08  # the relative error of a half-width that is let pass
_PROFILE_TOLERANCE = 0.01
_PROFILE_ROUNDS = 18
_FARTHEST_FACTOR = 1e5  # of a positive parameter, or in half-widths: beyond it an end is open


class Intervals(NamedTuple):
    """NaN where unknown, infinite where the data set no limit."""

    low: Floats
    high: Floats


def confidence_intervals(problem: Problem, point: Floats, precision: Precision) -> Intervals:
    if precision.spread is None:
        return Intervals(*np.full((2, problem.size), np.nan))
    deviation = np.sqrt(np.diag(precision.spread.covariance))
    half = student(precision.spread.dof) * deviation / problem.step_units(point)
    steps = np.stack([-half, half])
    # Scatter between tests does not show in the shape of the sum of squares.
    if not (problem.linear.all() or precision.exact or precision.noise.kind == "tests"):
        known = ~precision.undetermined & np.isfinite(half) & (half > 0)
        if known.any():
            profile = _Profile(problem, point, precision, known)
            steps[:, known] = profile.ends(steps[:, known].ravel()).reshape(2, -1)
    return Intervals(*np.where(precision.undetermined, np.nan, problem.moved(point, steps)))


class _Profile:
    """Moves each parameter both ways, refitting the others, until the fit is clearly worse.

    All the ends are sought together, a row each. An end's `height` is the root of the rise in the
    sum of squares, scaled to be 1 at the limit; for a linear law it is proportional to the step.
    """

    def __init__(self, problem: Problem, point: Floats, precision: Precision, known: Mask) -> None:
        assert precision.spread is not None
        self.problem, self.point = problem, point
        self.places = np.tile(np.flatnonzero(known), 2)
        self.held = np.eye(problem.size, dtype=bool)[self.places]
        self.rss = float(precision.residuals @ precision.residuals)
        rise = precision.variance * precision.inflation * student(precision.spread.dof) ** 2
        self.rise = rise[self.places]
        self.tolerance = _PROFILE_TOLERANCE * float(self.rise.min()) / self.rss / 5
        directions = precision.directions / problem.step_units(point)
        covariance = (directions.T @ directions)[self.places]
        self.tangents = covariance / covariance[self.held][:, None]

    def ends(self, linear_steps: Floats) -> Floats:
        """The step to each end, given the linear approximation of it."""
        on_tangent = self.problem.moved(self.point, self.tangents * linear_steps[:, None])
        heights = self._heights(scan(self.problem, on_tangent, self.held).rss, slice(None))
        steps = linear_steps.copy()
        curved = np.flatnonzero(~(np.abs(heights - 1) < _NEARLY_LINEAR))
        if curved.size:
            steps[curved] = self._follow(curved, linear_steps[curved])
        return steps

    def _heights(self, rss: Floats, ends: np.ndarray | slice) -> Floats:
        return np.sqrt(np.maximum(rss - self.rss, 0) / self.rise[ends])

    def _follow(self, ends: np.ndarray, linear_steps: Floats) -> Floats:
        problem, places = self.problem, self.places[ends]
        sign, logarithmic = np.sign(linear_steps), problem.logarithmic[places]
        farthest = np.where(
            logarithmic, np.log(_FARTHEST_FACTOR), _FARTHEST_FACTOR * np.abs(linear_steps)
        )
        # Begin no further out than the parameter's own size, to stay in this valley.
        own_size = np.where(logarithmic, 1.0, np.abs(self.point[places]))
        reach = np.clip(own_size, np.abs(linear_steps) / 30, np.abs(linear_steps))
        reach = np.where(logarithmic, np.minimum(reach, 1.0), reach)
        inner, inner_height = np.zeros((2, len(ends)))
        outer, outer_height = np.full((2, len(ends)), np.inf)
        inner_points = np.tile(self.point, (len(ends), 1))
        active = np.arange(len(ends))
        for _ in range(_PROFILE_ROUNDS):
            points, heights = self._refit(
                ends[active], (sign * reach)[active], inner_points[active]
            )
            inside, outside = active[heights < 1], active[heights >= 1]
            inner[inside], inner_height[inside] = reach[inside], heights[heights < 1]
            outer[outside], outer_height[outside] = reach[outside], heights[heights >= 1]
            inner_points[inside] = points[heights < 1]

            at_bound = ~problem.off_bounds(points)[self.held[ends[active]]]
            is_open = (heights < 1) & (at_bound | (reach >= farthest)[active])
            reach[active[is_open]] = np.inf
            settled = np.abs(heights - 1) < _PROFILE_TOLERANCE
            settled |= (inner > outer * (1 - _PROFILE_TOLERANCE))[active]
            active = active[~(is_open | settled)]
            if not active.size:
                break
            share = np.clip((1 - inner_height) / (outer_height - inner_height), 0.1, 0.9)
            onward = np.minimum(inner * np.clip(1 / inner_height, 1.1, 4), farthest)
            between = inner + share * (outer - inner)
            reach[active] = np.where(np.isinf(outer), onward, between)[active]
        reach[active] = outer[active]  # what is left unsettled errs on the wide side
        return sign * reach

    def _refit(self, ends: np.ndarray, steps: Floats, inner: Floats) -> tuple[Floats, Floats]:
        """The best point and its height with each end's parameter moved by its step.

        It descends from the tangent or from the last point inside, whichever is lower.
        """
        held = self.held[ends]
        on_tangent = self.problem.moved(self.point, self.tangents[ends] * steps[:, None])
        starts = np.concatenate([on_tangent, np.where(held, on_tangent, inner)])
        scanned = scan(self.problem, starts, np.tile(held, (2, 1)))
        lower = scanned.rss.reshape(2, -1).argmin(axis=0) * len(ends) + np.arange(len(ends))
        found = descend(
            self.problem, scanned.points[lower], held, steps=30, tolerance=self.tolerance
        )
        return found.points, self._heights(found.rss, ends)
