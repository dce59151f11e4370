"""A table of observed lives, for the Weibull and lognormal distributions."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from tribofit.calibration.columns import numeric_columns
from tribofit.calibration.samples import Sample, add_notes_of
from tribofit.calibration.spec import FitSpec
from tribofit.errors import AmbiguousFileError, UnsuitableFileError
from tribofit.fitting.lives import fit_lives
from tribofit.laws.law import Floats
from tribofit.measurement import PLAIN, Measurement
from tribofit.notes import Note, caution
from tribofit.results import Fit

_RUNNING = (
    *("censored", "suspended", "suspension", "running", "still running", "survived", "s"),
    *("runout", "run-out", "run out", "not failed", "no failure", "durchläufer"),
)
_FAILED = ("failed", "failure", "f", "broken", "fractured", "ausfall", "ausgefallen", "bruch")
_YES, _NO = ("1", "true", "yes"), ("0", "false", "no")
_FAILURE_HEADERS = ("failed", "failure", "event")  # under these, yes means that the part failed
_OF_OUTCOME = re.compile(
    r"(?i)\bstat(us|e|o)\b|estado|\bstan\b|zustand|r[ei]sult|outcome|ergebnis|wynik|esito|remark"
    r"|comment|\bnotes?\b|bemerk|observa|uwagi|состояние|стан|状态|结果|备注"
)
_FALSE_ALARM = 0.01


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
        remedy = (
            "That shortens the life if those parts had not failed: give each its running time, "
            "and mark it in a `censored` column."
        )
        notes.append(caution("rows-left-out", finding, remedy))
    censored = _censored(rows, marks, known) if marks else np.zeros(known.sum())
    used = {rows.find(one) for one in (name, marks) if one}
    unused = {key: column for key, column in rows.columns.items() if key not in used}
    labels = {
        key.removeprefix(PLAIN): _words(rows.table[key][known])
        for key, column in unused.items()
        if not column.derived
    }
    if not marks:
        notes += _unread_outcomes(labels)
    x, units = {"censored": censored}, {"life": unit}
    return Sample(x=x, y=lives[known], y_name="life", units=units, notes=notes, labels=labels)


def _unread_outcomes(labels: dict[str, list[str]]) -> list[Note]:
    """On the first column that may say, in words or ticks unknown to us, which parts failed."""
    for header, words in labels.items():
        kinds = set(words)
        if len(kinds) > 1 and (_OF_OUTCOME.search(header) or kinds <= {"", *_YES, *_NO}):
            finding = f"The column '{header}' was not used, so every part counts as failed."
            remedy = (
                "If it says which had not, or to confirm that all failed, add a column `Failed` "
                "with 1 for a failure and 0 for a part that was still running."
            )
            return [caution("outcome-unread", finding, remedy)]
    return []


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
    by_header: list[str] = []
    by_words: list[str] = []
    for key, column in rows.columns.items():
        header, words = column.source.casefold(), set(_words(rows.table[key])) - {""}
        ticked = header in _FAILURE_HEADERS and words and words <= {*_YES, *_NO}
        if header == "censored" or ticked:
            by_header.append(column.source)
        elif words <= {*_RUNNING, *_FAILED} and any(len(word) > 1 for word in words):
            # One with failures alone may only say how they failed.
            by_words.insert(len(by_words) if words.isdisjoint(_RUNNING) else 0, column.source)
    return next(iter(by_header + by_words), None)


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
    if fit.verdict != "failed":
        fit.add(*_on_groups(samples, np.log(lives)))
    _, ties = np.unique(lives, return_counts=True)
    if not censored.any() and len(ties) > 1 and ties[-1] > max(2, *ties[:-1]):
        finding = f"{ties[-1]} lives end together at {lives.max():g}, and count as failures."
        remedy = "If the test was stopped there, mark them in a `censored` column."
        fit.add(caution("lives-end-together", finding, remedy))
    return fit


def _on_groups(samples: Sequence[Sample], logs: Floats) -> list[Note]:
    """On the first column whose values part the lives more than chance would: an F test."""
    names = [name for name in samples[0].labels if all(name in one.labels for one in samples)]
    for name in names:
        words = [word for one in samples for word in one.labels[name]]
        kinds, kind, sizes = np.unique(words, return_inverse=True, return_counts=True)
        if not 1 < len(kinds) <= len(logs) / 2 or _OF_OUTCOME.search(name):
            continue
        means = np.bincount(kind, logs) / sizes
        dofs = len(kinds) - 1, len(logs) - len(kinds)
        between, within = sizes @ (means - logs.mean()) ** 2, np.sum((logs - means[kind]) ** 2)
        if special.fdtrc(*dofs, between / dofs[0] / (within / dofs[1])) < _FALSE_ALARM / len(names):
            finding = (
                f"The lives differ with {name}, by a factor of {np.exp(np.ptp(means)):.2g}. One "
                "distribution for all holds for none."
            )
            remedy = (
                f'Separate them in a study, with `by = ["{name}"]` in the fit and '
                f'`split = ["{name}"]` in its data set.'
            )
            return [caution("lives-differ", finding, remedy)]
    return []
