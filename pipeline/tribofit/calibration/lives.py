"""A table of observed lives, for the Weibull and lognormal distributions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tribofit.calibration.columns import numeric_columns
from tribofit.calibration.samples import Sample, add_notes_of
from tribofit.calibration.spec import FitSpec
from tribofit.errors import AmbiguousFileError, UnsuitableFileError
from tribofit.fitting.lives import fit_lives
from tribofit.laws.law import Floats
from tribofit.measurement import PLAIN, Measurement
from tribofit.results import Fit

_RUNNING = ("1", "true", "yes", "censored", "suspended", "s", "running", "runout", "survived")
_FAILED = ("0", "false", "no", "failed", "failure", "f")


def life_sample(spec: FitSpec, rows: Measurement) -> Sample:
    """The lives as `y`, in their own unit, and 1 in `x["censored"]` for a part still running."""
    notes = []
    marks = spec.censored
    if marks is None and any(c.source.casefold() == "censored" for c in rows.columns.values()):
        marks = "censored"
        notes.append("The column 'censored' was taken to mark the parts that had not failed.")
    name = spec.y or next(iter(spec.x), None) or _only_column(rows, marks)
    lives, unit = rows.as_written(name)
    known = np.isfinite(lives)
    if (impossible := lives <= 0).any():
        line = int(rows.table.index[impossible.argmax()])
        raise UnsuitableFileError("A life must be above zero.", line=line, column=name)
    if not known.all():
        notes.append(f"Left out {np.sum(~known)} of {len(lives)} rows, which have no life.")
    censored = _censored(rows, marks, known) if marks else np.zeros(known.sum())
    return Sample(
        x={"censored": censored}, y=lives[known], y_name="life", units={"life": unit}, notes=notes
    )


def _only_column(rows: Measurement, marks: str | None) -> str:
    names = [
        key.removeprefix(PLAIN)
        for key in numeric_columns(rows)
        if marks is None or key != rows.find(marks)
    ]
    if len(names) != 1:
        raise AmbiguousFileError(
            f"The lives may be in any of {len(names)} columns of numbers.",
            f"Name theirs with `y`: {', '.join(names)}.",
        )
    return names[0]


def _censored(rows: Measurement, name: str, known: np.ndarray) -> Floats:
    cells = rows.table[rows.find(name)][known]
    words = ["0" if pd.isna(c) else str(c).strip().casefold().removesuffix(".0") for c in cells]
    for line, word in zip(cells.index, words, strict=True):
        if word not in _RUNNING + _FAILED:
            raise UnsuitableFileError(
                f"'{word}' does not say whether the part had failed.",
                "Write 1 for a part that was still running, and 0 for one that failed.",
                line=int(line),
                column=name,
            )
    return np.array([word in _RUNNING for word in words], dtype=float)


def pool_lives(model: str, samples: Sequence[Sample]) -> Fit:
    lives = np.concatenate([sample.y for sample in samples])
    censored = np.concatenate([sample.x["censored"] for sample in samples])
    fit = fit_lives(model, lives, censored > 0, samples[0].units["life"])
    add_notes_of(fit, samples)
    return fit
