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
from tribofit.notes import Note, caution
from tribofit.results import Fit

_RUNNING = ("censored", "suspended", "suspension", "running", "runout", "run-out", "survived", "s")
_FAILED = ("failed", "failure", "f")
_YES, _NO = ("1", "true", "yes"), ("0", "false", "no")
_FAILURE_HEADERS = ("failed", "failure", "event")  # under these, yes means that the part failed


def life_sample(spec: FitSpec, rows: Measurement) -> Sample:
    """The lives as `y`, in their own unit, and 1 in `x["censored"]` for a part still running."""
    notes = []
    marks = spec.censored
    if marks is None and (marks := _marking_column(rows)):
        finding = f"The column '{marks}' was taken to say which parts had not failed."
        notes.append(Note("censoring-guessed", finding))
    name = spec.y or next(iter(spec.x), None) or _only_column(rows, marks)
    lives, unit = rows.as_written(name)
    known = np.isfinite(lives)
    if (impossible := lives <= 0).any():
        line = int(rows.table.index[impossible.argmax()])
        raise UnsuitableFileError("A life must be above zero.", line=line, column=name)
    if not known.all():
        finding = f"Left out {np.sum(~known)} of {len(lives)} rows, which have no life."
        notes.append(Note("rows-left-out", finding))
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


def _words(cells: pd.Series) -> list[str]:
    return ["" if pd.isna(c) else str(c).strip().casefold().removesuffix(".0") for c in cells]


def _marking_column(rows: Measurement) -> str | None:
    """The header of a column that plainly tells failures from parts still running."""
    for key, column in rows.columns.items():
        header, words = column.source.casefold(), set(_words(rows.table[key])) - {""}
        in_words = words <= {*_RUNNING, *_FAILED} and any(len(word) > 1 for word in words)
        ticked = header in _FAILURE_HEADERS and words and words <= {*_YES, *_NO}
        if header == "censored" or in_words or ticked:
            return column.source
    return None


def _censored(rows: Measurement, name: str, known: np.ndarray) -> Floats:
    key = rows.find(name)
    cells = rows.table[key][known]
    of_failure = rows.columns[key].source.casefold() in _FAILURE_HEADERS
    words = _words(cells)
    running = [*_RUNNING, *(("", *_NO) if of_failure else _YES)]
    for line, word in zip(cells.index, words, strict=True):
        if word not in ("", *_RUNNING, *_FAILED, *_YES, *_NO):
            raise UnsuitableFileError(
                f"'{word}' does not say whether the part had failed.",
                "Write 'failed', or 'suspended' for a part that was still running.",
                line=int(line),
                column=name,
            )
    return np.array([word in running for word in words], dtype=float)


def pool_lives(model: str, samples: Sequence[Sample]) -> Fit:
    lives = np.concatenate([sample.y for sample in samples])
    censored = np.concatenate([sample.x["censored"] for sample in samples])
    fit = fit_lives(model, lives, censored > 0, samples[0].units["life"])
    add_notes_of(fit, samples)
    _, ties = np.unique(lives, return_counts=True)
    if not censored.any() and len(ties) > 1 and ties[-1] > max(2, *ties[:-1]):
        finding = f"{ties[-1]} lives end together at {lives.max():g}, and count as failures."
        remedy = "If the test was stopped there, mark them in a `censored` column."
        fit.add(caution("lives-end-together", finding, remedy))
    return fit
