"""Carries out the rulings on the tests of a described file, before its rows are validated."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tribofit.channels import CHANNELS, COUNTERS, READINGS, words
from tribofit.describing import describe
from tribofit.describing.ruling_columns import (
    NO_REASON,
    doubts_on_flags,
    exclusions,
    ruling_columns,
)
from tribofit.errors import UnsuitableFileError
from tribofit.ingest.conditions import specimen_key, with_equivalents
from tribofit.ingest.derive import Total
from tribofit.ingest.options import IngestOptions
from tribofit.ingest.override import OVERRULED, put_on_rows
from tribofit.ingest.rulings import Word, ruling_note
from tribofit.ingest.steps import apply_steps
from tribofit.measurement import Column, Mask, Measurement
from tribofit.results import Conditions
from tribofit.validation.wording import show, show_lines

_MOST_FLAGGED_ROWS = 1_000  # no longer table was checked by eye


class _Test(NamedTuple):
    label: str
    specimen: str
    rows: np.ndarray

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([self.label, self.specimen or self.label]))


def apply_rulings(
    measurement: Measurement, options: IngestOptions, said: list[Word], totals: dict[str, Total]
) -> Mask:
    """Puts `said` and the `steps` into the measurement and `totals`. Returns the excluded rows."""
    excluded = np.zeros(len(measurement.table), dtype=bool)
    marked = _marked_rows(measurement)
    if measurement.table.empty or not (said or options.steps or marked):
        return excluded
    tests = _tests(measurement)
    if len(tests) > 1 and (marked or any(word.test for word in said)):
        _pin_labels(measurement, tests, totals)
    said = _in_force(said, options)
    on_all = [word for word in said if not word.test]
    for word in on_all:
        _record(measurement, word, [])
    overruled = _overruled(measurement, on_all)
    for test in tests:
        own = [word for word in said if word.test and word.names(test.names)]
        if not _exclude(measurement, test, own, marked, excluded):
            steps = dict(options.steps)
            for word in (*on_all, *own):
                stated = with_equivalents(word.conditions).keys() - {*COUNTERS}
                steps = {name: each for name, each in steps.items() if name not in stated}
                steps |= word.steps
            for word in own:
                _record(measurement, word, test.names)
                _correct(measurement, test, word.conditions, totals)
            _correct(measurement, test, overruled, totals)
            in_sheet = next((word.steps for word in (*on_all, *own) if word.source == "sheet"), {})
            apply_steps(measurement, test.rows, steps, test.label, in_sheet)
    if options.steps or any(word.steps or (word.test and word.conditions) for word in said):
        _describe_columns_again(measurement, options)
    return excluded


def _in_force(said: list[Word], options: IngestOptions) -> list[Word]:
    """Without what is overruled, and so is not recorded: a test's earlier window, and the
    sheet's steps of a quantity that the data set states."""
    last = {specimen_key(word.test): word for word in said if word.steady}
    stated = with_equivalents(options.conditions).keys() | options.steps.keys()
    kept = []
    for word in said:
        steady = word.steady if last.get(specimen_key(word.test)) is word else None
        steps = {n: v for n, v in word.steps.items() if word.source == "study" or n not in stated}
        kept.append(word.model_copy(update={"steady": steady, "steps": steps}))
    return kept


def _tests(measurement: Measurement) -> list[_Test]:
    places = measurement.test_places()
    specimens = [str(measurement.conditions.get("specimen", ""))] * len(places)
    if "specimen" in measurement.columns:  # a name is often written on a test's first row alone
        measurement.put("specimen", measurement.table["specimen"].ffill())
        specimens = list(measurement.table["specimen"].fillna("").iloc[[r[0] for r in places]])
    labels = [label for label, _ in measurement.tests()]
    return list(map(_Test, labels, specimens, places))


def _pin_labels(measurement: Measurement, tests: list[_Test], totals: dict[str, Total]) -> None:
    """Makes each label the specimen's name, so that no ruling renames or joins other tests."""
    table, split = measurement.table, measurement.description.split
    for key in measurement.keys_of(split.value):
        measurement.put(key, table[key].ffill())
    labels = np.empty(len(table), dtype=object)
    for test in tests:
        labels[test.rows] = test.label
    for counter, total in totals.items():
        if isinstance(total, dict):
            totals[counter] = {t.label: total[t.specimen] for t in tests if t.specimen in total}
    measurement.put("specimen", pd.array(labels, dtype="str"))
    measurement.columns.setdefault("specimen", Column("the test's label", derived=True))
    measurement.conditions.pop("specimen", None)
    split.value = ["specimen"]


def _marked_rows(measurement: Measurement) -> dict[int, str | None]:
    """By place, what a column such as "Exclude" says of each row where it is filled in: the
    reason, or None if the row is kept. Empty unless it excludes a row."""
    plain = {c.source: key for key, c in measurement.columns.items() if key not in CHANNELS}
    columns = ruling_columns(plain)
    if not (marking := columns.keys() & {"exclude", "include"}):
        table = measurement.table
        if plain and not measurement.description.is_log and len(table) <= _MOST_FLAGGED_ROWS:
            texts = {header: list(map(str, table[key].tolist())) for header, key in plain.items()}
            measurement.notes += doubts_on_flags(texts, table.index.tolist())
        return {}
    cells = {
        part: ["" if pd.isna(c) else str(c).strip() for c in measurement.table[plain[header]]]
        for part, (header, _) in columns.items()
    }
    reasons = exclusions(cells, len(measurement.table))
    filled = (at for at in range(len(reasons)) if any(cells[part][at] for part in marking))
    return {place: reasons[place] for place in filled} if any(reasons) else {}


def _exclude(
    measurement: Measurement,
    test: _Test,
    said: list[Word],
    marked: dict[int, str | None],
    excluded: Mask,
) -> bool:
    """Marks the test's excluded rows, and says whether those are all."""
    filled = [place for place in test.rows.tolist() if place in marked]
    places = [place for place in filled if marked[place]]
    reasons = dict.fromkeys(str(marked[place]) for place in places)
    reason = "; ".join(text for text in reasons if text != NO_REASON) or NO_REASON
    # As with a name, a mark on the first row alone stands for a test, if no other shares that row.
    lines = measurement.table.index
    heads_it = test.label and filled == places == [test.rows[0]] and lines.is_unique
    if heads_it or len(places) == len(test.rows):
        said = [Word(source="file", exclude=reason), *said]
    if word := next((word for word in reversed(said) if word.exclude), None):
        measurement.notes.append(ruling_note("exclude", word.source, test.names, str(word.exclude)))
        excluded[test.rows] = True
    elif places:
        text = f"{show_lines(lines[places].tolist())} only ({reason})"
        measurement.notes.append(ruling_note("exclude", "file", test.names, text))
        excluded[places] = True
    return word is not None


def _record(measurement: Measurement, word: Word, names: list[str]) -> None:
    if word.exclude:
        measurement.notes.append(ruling_note("exclude", word.source, names, word.exclude))
    if word.steady:
        measurement.notes.append(ruling_note("steady", word.source, names, str(word.steady)))
    stated = [f"{words(name)} {show(name, value)}" for name, value in word.conditions.items()]
    stated += [
        f"{words(name)} by step {', '.join(show(name, value) for value in values)}"
        for name, values in word.steps.items()
    ]
    if stated:
        measurement.notes.append(ruling_note("conditions", word.source, names, "; ".join(stated)))


def _overruled(measurement: Measurement, on_all: list[Word]) -> Conditions:
    """A whole file's conditions are stated like any other. These gave way to its columns."""
    ruled = {name: value for word in on_all for name, value in word.conditions.items()}
    notes = [n for n in measurement.notes if n.code == OVERRULED and n.numbers.keys() & ruled]
    measurement.notes[:] = [note for note in measurement.notes if note not in notes]
    return {name: ruled[name] for note in notes for name in note.numbers}


def _correct(
    measurement: Measurement, test: _Test, conditions: Conditions, totals: dict[str, Total]
) -> None:
    for name, value in with_equivalents(conditions).items():
        rows = test.rows
        if name in COUNTERS and measurement.clock and name not in measurement.columns:
            if test.label:
                others = totals.get(name, {})
                if not isinstance(others, dict):
                    others = dict.fromkeys(measurement.table["specimen"].unique(), others)
                totals[name] = others | {test.label: value}
            else:
                totals[name] = measurement.conditions[name] = float(value)
            continue
        if name in (*READINGS, *COUNTERS, "specimen", "step") and name in measurement.columns:
            known = rows[measurement.table[name].iloc[rows].notna().to_numpy()]
            if len(known) > 1 or name == "specimen":
                whose = f" of the test {test.label}" if test.label else ""
                raise UnsuitableFileError(
                    f"The {words(name)}{whose} is a column of the file, which one value under "
                    "`tests` cannot replace.",
                    f"Remove that value, or add `columns = {{ {name} = false }}`.",
                )
            rows = known if len(known) else rows[-1:]
        elif name in READINGS:  # taken when the test had ended
            rows = rows[-1:]
        put_on_rows(measurement, name, rows, value)


def _describe_columns_again(measurement: Measurement, options: IngestOptions) -> None:
    """The rows stay as they were described, as the rulings name tests by that."""
    layout, split = measurement.description.layout, measurement.description.split
    pinned = options.model_copy(update={"layout": layout.value, "split": split.value})
    measurement.description = describe(measurement, pinned)
    measurement.description.layout, measurement.description.split = layout, split
