"""A law, its rows and its constraints as a least-squares problem.

A point is a vector of the free parameters. Every method takes many points at once, a row each,
because numpy evaluates a hundred small problems in about the time of one.
"""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

import numpy as np

from tribofit.errors import StudyError
from tribofit.fitting.options import Constraints
from tribofit.fitting.rows import Rows
from tribofit.laws import Law
from tribofit.laws.law import Floats, Mask

MOST_FREE_PARAMETERS = 250

# A step along the imaginary axis gives a derivative to full precision, whatever the units.
_COMPLEX_STEP = 1e-100


def _remembered(
    method: Callable[["Problem", Floats], Floats],
) -> Callable[["Problem", Floats], Floats]:
    """Keeps the last result, since one stage of a fit starts where the one before ended."""

    @wraps(method)
    def recall(problem: "Problem", points: Floats) -> Floats:
        key, result = problem.memory.get(method, (None, points))
        if key != (points.shape, points.tobytes()):
            result = method(problem, points)
            result.flags.writeable = False
            problem.memory[method] = (points.shape, points.tobytes()), result
        return result

    return recall


class Problem:
    def __init__(self, law: Law, rows: Rows, constraints: Constraints) -> None:
        self.law, self.rows, self.constraints = law, rows, constraints
        free = [p for p in law.parameters if p.name not in constraints.fixed]
        tests = len(rows.test_names)
        self.separate = [p.name for p in free if p.name in constraints.separate and tests > 1]
        # A parameter that the tests do not share has one place in the point for each test.
        self.parameters = [p for p in free for _ in range(tests if p.name in self.separate else 1)]
        if len(self.parameters) > MOST_FREE_PARAMETERS:
            raise StudyError(
                f"One fit can have {MOST_FREE_PARAMETERS} free parameters, and this has "
                f"{len(self.parameters)}. Share more of them, or fit the tests one by one."
            )
        self.names = [p.name for p in self.parameters]
        self.first = {p.name: self.names.index(p.name) for p in free}
        self.linear = np.array([p.linear for p in self.parameters], dtype=bool)
        self._linear_names = [p.name for p in free if p.linear]
        self.logarithmic = np.array([p.positive for p in self.parameters], bool) & ~self.linear
        bounds = [constraints.bounds[name] for name in self.names]
        self.low, self.high = np.array(bounds).reshape(-1, 2).T
        self.start = np.array([constraints.start.get(name, np.nan) for name in self.names])
        self.size = len(self.names)
        self.memory: dict[object, tuple[object, Floats]] = {}
        # A sum of squares under this is rounding error.
        self.rounding = float(np.sum((rows.y * rows.root_weights) ** 2)) * 1e-28 + 1e-300

    def with_rows(self, rows: Rows) -> "Problem":
        return Problem(self.law, rows, self.constraints)

    def labels(self) -> list[str]:
        """The name of each place in a point, such as "slope[B]" for test B's own slope."""
        return [
            f"{name}[{self.rows.test_names[place - self.first[name]]}]"
            if name in self.separate
            else name
            for place, name in enumerate(self.names)
        ]

    @_remembered
    def predictions(self, points: Floats) -> Floats:
        return self._evaluate(self._values(points), (len(points), 1))[:, 0]

    def residuals(self, points: Floats) -> Floats:
        """Weighted, measured less predicted."""
        return (self.rows.y - self.predictions(points)) * self.rows.root_weights

    def linear_parts(self, points: Floats) -> tuple[Floats, Floats]:
        """The residuals with every linear parameter at zero, and the weighted term of each."""
        parts = self._linear_parts(np.where(self.linear, 0.0, points))
        return parts[:, -1], self._by_place(self._linear_names, parts[:, :-1])

    @_remembered
    def _linear_parts(self, points: Floats) -> Floats:
        names, values = self._linear_names, self._values(points)
        # Each in turn is one, and last all are zero.
        ones = np.eye(len(names), len(names) + 1)[:, :, None]
        batch = (len(points), len(names) + 1)
        parts = self._evaluate(values | dict(zip(names, ones, strict=True)), batch)
        rest = self.rows.y - parts[:, -1]
        if parts[:, -1].any():  # subtracting it could cancel a small term; an imaginary one is safe
            parts = self._evaluate(values | dict(zip(names, 1j * ones, strict=True)), batch).imag
        parts = parts * self.rows.root_weights
        parts[:, -1] = rest * self.rows.root_weights
        return parts

    @_remembered
    def jacobian(self, points: Floats) -> Floats:
        """Derivatives of the weighted predictions, indexed by point, place and row."""
        values = self._values(points)
        jacobian = np.empty((len(points), self.size, len(self.rows)))
        if self._linear_names:
            jacobian[:, self.linear] = self.linear_parts(points)[1]
        for name, place in self.first.items():
            if not self.linear[place]:
                stepped = values | {name: values[name] + 1j * _COMPLEX_STEP}
                slope = self._evaluate(stepped, (len(points), 1)).imag / _COMPLEX_STEP
                columns = self._by_place([name], slope * self.rows.root_weights)
                jacobian[:, place : place + columns.shape[1]] = columns
        jacobian[~np.isfinite(jacobian)] = 0  # overflow on a plateau, as in 1/(1 + exp(800))
        return jacobian

    def moved(self, points: Floats, steps: Floats) -> Floats:
        """`points` after `steps`, within bounds. A positive parameter steps in its logarithm."""
        moved = np.where(self.logarithmic, points * np.exp(steps), points + steps)
        return np.minimum(np.maximum(moved, self.low), self.high)

    def allows(self, point: Floats) -> bool:
        return bool((point >= self.low).all() and (point <= self.high).all())

    def off_bounds(self, point: Floats) -> Mask:
        """The places whose values lie at neither of their bounds."""
        return (point > self.low) & (point < self.high)

    def step_units(self, points: Floats) -> Floats:
        """The change of each parameter for a unit step in `moved`."""
        return np.where(self.logarithmic, points, 1.0)

    def _values(self, points: Floats) -> dict[str, Any]:
        values: dict[str, Any] = dict(self.constraints.fixed)
        for name, place in self.first.items():
            places = place + self.rows.test if name in self.separate else slice(place, place + 1)
            values[name] = points[:, None, places]
        return values

    def _evaluate(self, values: Mapping[str, Any], batch: tuple[int, int]) -> Any:
        if self.law.dynamic:
            result = np.concatenate(
                [self._evaluate_log(values, rows) for rows in self.rows.by_test()], axis=-1
            )
        else:
            result = self.law.function(*self.rows.inputs, **values)
        shape = (*batch, len(self.rows))
        return result if np.shape(result) == shape else np.broadcast_to(result, shape)

    def _evaluate_log(self, values: Mapping[str, Any], rows: slice) -> Any:
        """A law with a memory starts afresh in each test."""
        own = {
            name: value[..., rows][..., :1] if np.shape(value)[-1:] > (1,) else value
            for name, value in values.items()
        }
        return self.law.function(*(column[rows] for column in self.rows.inputs), **own)

    def _by_place(self, names: list[str], columns: Floats) -> Floats:
        """Splits the column of each separate parameter into one for each test."""
        if not self.separate:
            return columns
        in_test = self.rows.test == np.arange(len(self.rows.test_names))[:, None]
        return np.concatenate(
            [
                columns[:, [i]] * in_test if name in self.separate else columns[:, [i]]
                for i, name in enumerate(names)
            ],
            axis=1,
        )
