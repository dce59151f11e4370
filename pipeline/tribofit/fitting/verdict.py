"""What a user should know before trusting a fit, in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from tribofit.fitting import noise
from tribofit.fitting.descent import Mask
from tribofit.fitting.intervals import Intervals, student
from tribofit.fitting.precision import Precision
from tribofit.fitting.residuals import input_with_structure, total_squares
from tribofit.fitting.rows import Rows
from tribofit.fitting.solution import Solution
from tribofit.laws.law import Floats
from tribofit.notes import Verdict, listed

_TIED = 0.99
FEWEST_INDEPENDENT = 8
_LOOSE_FACTOR = 100


class Finding(NamedTuple):
    verdict: Verdict
    note: str


@dataclass(frozen=True)
class Review:
    """`rows` are the measured ones, and `residuals` theirs, whatever the loss."""

    rows: Rows
    residuals: Floats
    solution: Solution
    precision: Precision
    intervals: Intervals
    outliers: Mask
    ordered: bool
    robust: bool

    def findings(self) -> list[Finding]:
        return [
            *self._determination(),
            *self._bounds(),
            *self._origin(),
            *self._loose_parameters(),
            *self._search(),
            *self._misfit(),
            *self._noise(),
            *self._outliers(),
            *self._valid_range(),
        ]

    def _named(self, which: Mask) -> str:
        labels = self.solution.problem.labels()
        return listed([labels[place] for place in np.flatnonzero(which)])

    def _determination(self) -> Iterator[Finding]:
        problem, precision = self.solution.problem, self.precision
        if precision.undetermined.any():
            levels = len(np.unique(np.column_stack(self.rows.inputs), axis=0))
            cause = (
                f"there are too few levels of {listed(self.rows.x_names)} ({levels}, for "
                f"{problem.size} parameters). Test at more levels, or fix a parameter"
                if levels < problem.size
                else "other values fit exactly as well. Fix a parameter, or use a simpler law"
            )
            names = self._named(precision.undetermined)
            yield Finding("caution", f"The data leave {names} undetermined: {cause}.")
        if problem.law.topic == "curve" and precision.dof and not np.ptp(self.rows.y):
            yield Finding(
                "caution",
                f"{self.rows.y_name} is the same in every row, so the data show neither a trend "
                "nor their noise. Check the column and the sensor's resolution.",
            )
        if not precision.dof:
            yield Finding(
                "caution",
                "There are only as many points as parameters, so nothing tests the law "
                "and the uncertainty is unknown.",
            )
        elif precision.dof == 1 and problem.size:
            yield Finding("caution", "One point is to spare, too few to test the law.")

    def _origin(self) -> Iterator[Finding]:
        """Over a date or a clock time, rounding can keep the search from the minimum."""
        law = self.solution.problem.law
        x, name = self.rows.inputs[0], self.rows.x_names[0]
        movable = law.topic == "curve" or law.inputs == ("time",)  # a speed's zero is physical
        troubled = self.precision.undetermined.any() or not self.solution.converged
        if movable and troubled and np.abs(x).min() > 30 * np.ptp(x) > 0:
            yield Finding(
                "failed",
                f"{name} lies too far from zero for its range to find parameters that refer to "
                f"zero. Count {name} from the first reading.",
            )

    def _bounds(self) -> Iterator[Finding]:
        problem, point = self.solution.problem, self.solution.point
        for place in np.flatnonzero((point <= problem.low) | (point >= problem.high)):
            name = problem.labels()[place]
            if name == problem.law.scale and point[place] == 0:
                reason = f"{self.rows.y_name} has the wrong sign or trend"
                if problem.law.name == "running_in" and self.rows.y.mean() > 0:
                    reason = "running-in alone explains the wear. Fit archard, or test for longer"
                yield Finding("failed", f"{name} is at its bound of 0: {reason}.")
            else:
                note = (
                    f"{name} is at its bound of {point[place]:.4g}; the data would take it further."
                )
                yield Finding("caution", note)

    def _loose_parameters(self) -> Iterator[Finding]:
        problem, point = self.solution.problem, self.solution.point
        low, high = self.intervals
        inside = (point > problem.low) & (point < problem.high)
        unlimited = np.isinf(low) | np.isinf(high)
        unlimited |= problem.logarithmic & (high > _LOOSE_FACTOR * low)
        if (unlimited := unlimited & inside).any():
            yield Finding(
                "caution",
                f"The data leave {self._named(unlimited)} all but undetermined: very different "
                "values fit as well. Test over a wider range, or use a simpler law.",
            )
        like_zero = (low <= 0) & (high >= 0) & (low < high) & inside & ~unlimited
        if like_zero.any() and not self.precision.exact:
            essential = (like_zero & [p.positive for p in problem.parameters]).any()
            note = f"The data cannot tell {self._named(like_zero)} from zero."
            yield Finding("caution" if essential else "ok", note)
        if self.precision.classical is not None and not problem.linear.all():
            covariance = self.precision.classical.covariance
            correlation = covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
            vague = high - low > np.abs(point)
            pairs = np.triu(np.abs(correlation) > _TIED, 1) & np.outer(vague, vague)
            if pairs.any():
                yield Finding(
                    "caution",
                    f"{self._named(np.sum(pairs | pairs.T, axis=0) > 0)} are tied: a change in "
                    "one is made up by another, so trust the curve more than their values.",
                )

    def _search(self) -> Iterator[Finding]:
        problem, _, converged, minima, start_was_worse = self.solution
        precision = self.precision
        if not converged:
            yield Finding(
                "caution",
                "The fit did not settle at a minimum, so its uncertainty is unknown. The law may "
                "have more parameters than the data can determine.",
            )
        if start_was_worse:
            yield Finding(
                "ok",
                "The start led to a poorer minimum, so the best one found is given. "
                "Bounds confine the search.",
            )
        if precision.spread is None or precision.exact or len(minima.rss) < 2:
            return
        allowance = precision.variance * precision.design_effect * student(precision.dof) ** 2
        as_good = minima.rss < precision.residuals @ precision.residuals + allowance
        for rival in minima.points[as_good & minima.converged]:
            change = problem.residuals(rival[None])[0] - precision.residuals
            apart = (rival < self.intervals.low) | (rival > self.intervals.high)
            if apart.any() and change @ change > 0.01 * precision.variance:
                labels = problem.labels()
                values = [f"{labels[i]} = {rival[i]:.4g}" for i in np.flatnonzero(apart)]
                yield Finding(
                    "caution",
                    f"A rival minimum fits about as well, with {listed(values)}. The intervals "
                    "leave it out; rule one out with bounds or with more data.",
                )
                return

    def _misfit(self) -> Iterator[Finding]:
        problem, precision = self.solution.problem, self.precision
        if precision.exact or precision.dof < 2:
            return
        rss = precision.residuals @ precision.residuals
        about_mean = total_squares(problem.rows)
        if rss > 1.5 * about_mean:
            yield Finding(
                "failed" if rss > 10 * about_mean > problem.rounding else "caution",
                f"The law fits worse than the mean of {self.rows.y_name} would. Check the columns, "
                "their signs and any fixed values.",
            )
        elif (name := input_with_structure(self.rows, precision)) is not None:
            yield Finding(
                "caution",
                f"The residuals show structure along {name}: the law misses part of the shape "
                "of the data. Try another, and do not extrapolate.",
            )
        elif not problem.linear.all() and (extra := precision.basis.shape[1] - 1) > 0:
            ratio = max(about_mean - rss, 0) / extra / precision.variance / precision.design_effect
            if special.fdtrc(extra, precision.dof, ratio) > 0.01:
                yield Finding("caution", "The law fits hardly better than a constant would.")

    def _noise(self) -> Iterator[Finding]:
        precision, count = self.precision, len(self.rows)
        worth = count / precision.design_effect
        if precision.noise.kind == "tests":
            yield from self._tests()
        elif precision.noise.kind == "uneven":
            yield Finding(
                "ok",
                f"The scatter changes with the level of {self.rows.y_name}. The intervals allow "
                "for that; weights would make better use of the data.",
            )
        elif precision.noise.kind == "serial" and (worth < count / 2 or not self.ordered):
            counted = f" The intervals count the {count} rows as worth about {worth:.0f}."
            yield Finding(
                "ok" if self.ordered and worth >= FEWEST_INDEPENDENT else "caution",
                "Neighbouring residuals are alike, from correlated noise or from structure that "
                "the law misses." + counted * (round(worth) < count),
            )

    def _tests(self) -> Iterator[Finding]:
        problem, precision = self.solution.problem, self.precision
        _, alone = noise.between_tests(
            precision.basis, precision.residuals, precision.directions, self.rows.by_test()
        )
        share = np.sum(alone**2, axis=0) / np.sum(precision.directions**2, axis=0)
        unreplicated = (share > 0.1) & [name not in problem.separate for name in problem.names]
        if unreplicated.any():
            yield Finding(
                "caution",
                f"No repeated test checks {self._named(unreplicated)}, so the interval leaves out "
                "the scatter between specimens. Repeat the tests.",
            )
        if problem.separate:
            yield Finding(
                "ok", f"Each test has its own {listed(problem.separate)}; the mean is given."
            )

    def _outliers(self) -> Iterator[Finding]:
        if not (count := int(self.outliers.sum())):
            return
        places = listed([f"{x:.6g}" for x in np.unique(self.rows.inputs[0][self.outliers])])
        found = f"{count} outlier{'s' * (count > 1)}, at {self.rows.x_names[0]} = {places}"
        if self.robust:
            yield Finding("ok", f"The robust loss gives little weight to {found}.")
            return
        squares = self.residuals**2
        yield Finding(
            "caution" if squares[self.outliers].sum() > squares.sum() / 3 else "ok",
            f'The fit includes {found}. Check the data, or set loss = "huber".',
        )

    def _valid_range(self) -> Iterator[Finding]:
        law = self.solution.problem.law
        columns = dict(
            zip([*law.inputs, law.output], [*self.rows.inputs, self.rows.y], strict=True)
        )
        for channel, (low, high) in law.valid.items():
            if outside := np.count_nonzero((columns[channel] < low) | (columns[channel] > high)):
                yield Finding(
                    "caution",
                    f"{law.name} is valid for {channel} from {low:g} to {high:g}; {outside} of "
                    f"{len(self.rows)} points lie outside that.",
                )
