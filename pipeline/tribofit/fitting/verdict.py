"""What a user should know before trusting a fit, in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from tribofit.fitting import noise
from tribofit.fitting.correlated import student
from tribofit.fitting.intervals import Intervals
from tribofit.fitting.precision import Precision
from tribofit.fitting.residuals import input_with_structure, total_squares
from tribofit.fitting.rows import Rows
from tribofit.fitting.solution import Solution
from tribofit.laws.law import Floats, Mask
from tribofit.notes import Note, caution, failure, listed

_TIED = 0.99
FEWEST_INDEPENDENT = 8
_LOOSE_FACTOR = 100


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

    def notes(self) -> list[Note]:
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

    def _determination(self) -> Iterator[Note]:
        problem, precision = self.solution.problem, self.precision
        if precision.undetermined.any():
            levels = len(np.unique(np.column_stack(self.rows.inputs), axis=0))
            names = self._named(precision.undetermined)
            if levels < problem.size:
                yield caution(
                    "too-few-levels",
                    f"The data leave {names} undetermined: there are too few levels of "
                    f"{listed(self.rows.x_names)} ({levels}, for {problem.size} parameters).",
                    "Test at more levels, or fix a parameter.",
                    numbers={"levels": levels, "parameters": problem.size},
                )
            else:
                yield caution(
                    "undetermined",
                    f"The data leave {names} undetermined: other values fit exactly as well.",
                    "Fix a parameter, or use a simpler law.",
                )
        if problem.law.topic == "curve" and precision.dof and not np.ptp(self.rows.y):
            yield caution(
                "constant-readings",
                f"{self.rows.y_name} is the same in every row, so the data show neither a trend "
                "nor their noise.",
                "Check the column and the sensor's resolution.",
            )
        count = len(self.rows)
        # A mean has no shape to check, and its interval shows how few the tests are.
        is_mean = problem.size == 1 and problem.law.pooling != "joint"
        of_repeats = len(self.rows.test_names) > 1 and not precision.exact
        if not precision.dof:
            yield caution(
                "no-spare-points",
                "There are only as many points as parameters, so the fit cannot be checked "
                "and its uncertainty is unknown.",
                "Measure more points.",
                numbers={"points": count},
            )
        elif precision.dof == 1 and problem.size and not (is_mean and of_repeats):
            yield caution(
                "few-points",
                f"There are only {count} points: too few to check the fit.",
                "Measure more points.",
                numbers={"points": count},
            )

    def _origin(self) -> Iterator[Note]:
        """Over a date or a clock time, rounding can keep the search from the minimum."""
        law = self.solution.problem.law
        x, name = self.rows.inputs[0], self.rows.x_names[0]
        movable = law.topic == "curve" or law.inputs == ("time",)  # a speed's zero is physical
        troubled = self.precision.undetermined.any() or not self.solution.converged
        if movable and troubled and np.abs(x).min() > 30 * np.ptp(x) > 0:
            yield failure(
                "far-origin",
                f"The values of {name} lie far from zero, compared with their range, so the "
                "law's parameters cannot be found.",
                f"Count {name} from the first reading.",
            )

    def _bounds(self) -> Iterator[Note]:
        problem, point = self.solution.problem, self.solution.point
        for place in np.flatnonzero(~problem.off_bounds(point)):
            name = problem.labels()[place]
            if name != problem.law.scale or point[place] != 0:
                yield caution(
                    "at-bound",
                    f"{name} is at its bound of {point[place]:.4g}, and a value beyond the bound "
                    "would fit the data better.",
                    "Check the bound, or try another law.",
                    numbers={"bound": point[place]},
                )
            elif problem.law.running_in and self.rows.y.mean() > 0:
                yield failure(
                    "only-running-in",
                    f"{name} is at its bound of 0: running-in alone explains the wear.",
                    "Fit archard, or test for longer.",
                )
            else:
                yield failure(
                    "wrong-sign",
                    f"{name} is at its bound of 0: {self.rows.y_name} has the wrong sign or trend.",
                    "Check the column and its direction.",
                )

    def _loose_parameters(self) -> Iterator[Note]:
        problem, point = self.solution.problem, self.solution.point
        low, high = self.intervals
        inside = problem.off_bounds(point)
        unlimited = np.isinf(low) | np.isinf(high)
        unlimited |= problem.logarithmic & (high > _LOOSE_FACTOR * low)
        if (unlimited := unlimited & inside).any():
            yield caution(
                "loose-parameter",
                f"The data leave {self._named(unlimited)} almost undetermined: very different "
                "values fit equally well.",
                "Test over a wider range, or use a simpler law.",
            )
        like_zero = (low <= 0) & (high >= 0) & (low < high) & inside & ~unlimited
        if like_zero.any() and problem.law.constant and len(self.rows.test_names) > 1:
            yield caution(
                "like-zero",
                f"The tests are so few, and differ so much, that the 95 % confidence interval of "
                f"their mean {self._named(like_zero)} reaches zero.",
                "Repeat the test, or separate unlike tests with `by`.",
            )
        elif like_zero.any() and not self.precision.exact:
            essential = (like_zero & [p.positive for p in problem.parameters]).any()
            yield Note(
                "like-zero",
                f"The data cannot tell {self._named(like_zero)} from zero: the 95 % confidence "
                "interval includes zero.",
                severity="caution" if essential else "ok",
            )
        if self.precision.classical is not None and not problem.linear.all():
            covariance = self.precision.classical.covariance
            correlation = covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
            vague = high - low > np.abs(point)
            pairs = np.triu(np.abs(correlation) > _TIED, 1) & np.outer(vague, vague)
            if pairs.any():
                yield caution(
                    "correlated-parameters",
                    f"{self._named(np.sum(pairs | pairs.T, axis=0) > 0)} are strongly correlated: "
                    "a change in one can be offset by a change in another.",
                    "Rely on the fitted curve, not on the single values.",
                )

    def _search(self) -> Iterator[Note]:
        problem, _, converged, minima, start_was_worse = self.solution
        precision = self.precision
        if not converged:
            yield caution(
                "not-converged",
                "The fit did not converge, so its uncertainty is unknown. The law may have more "
                "parameters than the data can determine.",
                "Fix a parameter, or use a simpler law.",
            )
        if start_was_worse:
            yield Note(
                "poor-start",
                "The stated start values led to a poorer minimum, so the best one found is given.",
                "To confine the search, state bounds.",
            )
        if precision.spread is None or precision.exact or len(minima.rss) < 2:
            return
        allowance = precision.variance * precision.design_effect * student(precision.dof) ** 2
        as_good = minima.rss < precision.residuals @ precision.residuals + allowance
        for rival in minima.points[as_good & minima.converged]:
            if not (apart := (rival < self.intervals.low) | (rival > self.intervals.high)).any():
                continue
            change = problem.residuals(rival[None])[0] - precision.residuals
            if change @ change > 0.01 * precision.variance:
                labels = problem.labels()
                values = [f"{labels[i]} = {rival[i]:.4g}" for i in np.flatnonzero(apart)]
                yield caution(
                    "second-solution",
                    f"A second solution fits about as well, with {listed(values)}. The intervals "
                    "do not include it.",
                    "Rule out one of the two with bounds or with more data.",
                )
                return

    def _misfit(self) -> Iterator[Note]:
        problem, precision = self.solution.problem, self.precision
        if precision.exact or precision.dof < 2:
            return
        rss = precision.residuals @ precision.residuals
        about_mean = total_squares(problem.rows)
        if rss > 1.5 * about_mean:
            yield Note(
                "worse-than-mean",
                f"The law fits worse than the mean of {self.rows.y_name} would.",
                "Check the columns, their signs and any fixed values.",
                severity="failed" if rss > 10 * about_mean > problem.rounding else "caution",
            )
        elif (name := input_with_structure(self.rows, precision)) is not None:
            yield caution(
                "misfit",
                f"The residuals show structure along {name}: the law misses part of the shape "
                "of the data.",
                "Try another law, and do not extrapolate.",
            )
        elif not problem.linear.all() and (extra := precision.basis.shape[1] - 1) > 0:
            ratio = max(about_mean - rss, 0) / extra / precision.variance / precision.design_effect
            if special.fdtrc(extra, precision.dof, ratio) > 0.01:
                yield caution("no-trend", "The law fits hardly better than a constant would.")

    def _noise(self) -> Iterator[Note]:
        precision, count = self.precision, len(self.rows)
        worth = count / precision.design_effect
        if precision.noise.kind == "tests":
            yield from self._tests()
        elif precision.noise.kind == "uneven":
            yield Note(
                "uneven-scatter",
                f"The scatter changes with the level of {self.rows.y_name}, and the intervals "
                "allow for that.",
                "Weights would make better use of the data.",
            )
        elif precision.noise.kind == "serial" and (worth < count / 2 or not self.ordered):
            counted = f" The intervals count the {count} rows as {worth:.0f} independent ones."
            yield Note(
                "correlated-residuals",
                "Neighbouring residuals are alike. Either the noise is correlated, or the law "
                "misses some structure in the data." + counted * (round(worth) < count),
                severity="ok" if self.ordered and worth >= FEWEST_INDEPENDENT else "caution",
                numbers={"rows": count, "independent_rows": worth},
            )

    def _tests(self) -> Iterator[Note]:
        problem, precision = self.solution.problem, self.precision
        _, alone = noise.between_tests(
            precision.basis, precision.residuals, precision.directions, self.rows.by_test()
        )
        share = np.sum(alone**2, axis=0) / np.sum(precision.directions**2, axis=0)
        unreplicated = (share > 0.1) & [name not in problem.separate for name in problem.names]
        if unreplicated.any():
            yield caution(
                "not-repeated",
                f"No repeated test checks {self._named(unreplicated)}, so the interval leaves out "
                "the scatter between specimens.",
                "Repeat the tests.",
            )
        if problem.separate:
            own = listed(problem.separate)
            yield Note("own-parameters", f"Each test has its own {own}, and their mean is given.")

    def _outliers(self) -> Iterator[Note]:
        if not (count := int(self.outliers.sum())):
            return
        rows, found = self.rows, f"{count} outlier{'s' * (count > 1)}"
        if len(rows.test_names) == len(rows):  # each row is a test
            found += f", in {listed([rows.test_names[n] for n in rows.test[self.outliers]])}"
        else:
            places = listed([f"{x:.6g}" for x in np.unique(rows.inputs[0][self.outliers])])
            found += f", at {rows.x_names[0]} = {places}"
        numbers = {"outliers": count}
        if self.robust:
            finding = f"The robust loss gives little weight to {found}."
            yield Note("outliers-weighted-down", finding, numbers=numbers)
            return
        squares = self.residuals**2
        yield Note(
            "outliers",
            f"The fit includes {found}.",
            'Check the data, or set loss = "huber".',
            severity="caution" if squares[self.outliers].sum() > squares.sum() / 3 else "ok",
            numbers=numbers,
        )

    def _valid_range(self) -> Iterator[Note]:
        law = self.solution.problem.law
        columns = dict(
            zip([*law.inputs, law.output], [*self.rows.inputs, self.rows.y], strict=True)
        )
        for channel, (low, high) in law.valid.items():
            if outside := np.count_nonzero((columns[channel] < low) | (columns[channel] > high)):
                yield caution(
                    "outside-valid-range",
                    f"{law.name} is valid for {channel} from {low:g} to {high:g}, and {outside} of "
                    f"{len(self.rows)} points lie outside that range.",
                    numbers={"low": low, "high": high, "points": outside},
                )
