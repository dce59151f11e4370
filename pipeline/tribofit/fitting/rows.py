"""The rows that a fit uses: checked, cleaned and grouped by test."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from tribofit.errors import StudyError
from tribofit.laws import Law
from tribofit.laws.law import Floats, Indices
from tribofit.notes import Note


@dataclass(frozen=True)
class Rows:
    """The rows of each test lie together, in their original order."""

    x_names: list[str]
    y_name: str
    inputs: tuple[Floats, ...]
    y: Floats
    root_weights: Floats  # multiply the residuals
    test: Indices  # of each row, as an index into `test_names`
    test_names: list[str]

    def __len__(self) -> int:
        return len(self.y)

    def take(self, rows: Indices | slice) -> "Rows":
        return replace(
            self,
            inputs=tuple(column[rows] for column in self.inputs),
            y=self.y[rows],
            root_weights=self.root_weights[rows],
            test=self.test[rows],
        )

    def by_test(self) -> list[slice]:
        edges = [0, *(np.flatnonzero(np.diff(self.test)) + 1), len(self)]
        return [slice(start, stop) for start, stop in pairwise(edges)]

    @property
    def replicated(self) -> bool:
        """Whether there are several tests, each more than a single reading."""
        return 1 < len(self.test_names) < len(self)


def gather_rows(
    law: Law,
    x: Mapping[str, ArrayLike],
    y: ArrayLike,
    y_name: str,
    weights: ArrayLike | None,
    tests: ArrayLike | None,
) -> tuple[Rows, list[Note]]:
    """The usable rows, and notes on those left out."""
    y = _numbers(y_name, y, np.size(y))
    inputs = [_numbers(name, column, len(y)) for name, column in x.items()]
    weights = _numbers("weights", 1.0 if weights is None else weights, len(y))
    if (weights < 0).any():
        raise StudyError("Weights cannot be negative.")

    notes = []
    usable = np.isfinite([*inputs, y, weights]).all(axis=0) & (weights > 0)
    if missing := int(np.sum(~usable)):
        why = "a value is missing or the weight is zero"
        notes.append(_left_out("missing-values", missing, len(y), why))
    if law.needs_sliding:
        at = law.inputs.index("speed")
        if at_rest := int(np.sum(usable & (inputs[at] == 0))):
            why = "the speed is zero, and the law holds only for sliding"
            notes.append(_left_out("rows-at-rest", at_rest, len(y), why))
        usable &= inputs[at] != 0
        if y_name == "friction_coefficient" and not (y < 0).any():  # a magnitude has no direction
            inputs[at] = np.abs(inputs[at])

    kept = np.flatnonzero(usable)
    test, test_names = np.zeros(len(y), dtype=np.intp), [""]
    if tests is not None:
        if np.shape(tests) != y.shape:
            raise StudyError(f"'tests' needs a label for each of the {len(y)} rows.")
        labels, test[kept] = np.unique(np.asarray(tests)[kept], return_inverse=True)
        test_names = [str(label) for label in labels]
        kept = kept[np.argsort(test[kept], kind="stable")]
    rows = Rows(list(x), y_name, tuple(inputs), y, np.sqrt(weights), test, test_names)
    return rows.take(kept), notes


def _left_out(code: str, count: int, total: int, why: str) -> Note:
    finding = f"The fit leaves out {count} of {total} rows, in which {why}."
    return Note(code, finding, numbers={"rows": count, "of": total})


def _numbers(name: str, column: ArrayLike, length: int) -> Floats:
    try:
        values = np.asarray(column, dtype=float)
    except (TypeError, ValueError) as error:
        raise StudyError(f"'{name}' must hold numbers.") from error
    if values.shape not in ((), (length,)):
        raise StudyError(
            f"'{name}' has the shape {values.shape}; it must be one column of {length}."
        )
    return values if values.ndim else np.full(length, values)
