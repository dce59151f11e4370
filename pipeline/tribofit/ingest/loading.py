"""The one route from a file or a DataFrame to tests that can be trusted.

Read and build, state, describe, rule, validate, derive, cross-check.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import pandas as pd

from tribofit import validation
from tribofit.describing import ask_together, describe, lost_tests, parts_beside
from tribofit.errors import InputError, StudyError, UnsuitableFileError, nearest
from tribofit.ingest.building import Content, build, encoding_hint
from tribofit.ingest.derive import Total, derive_channels, spread_total
from tribofit.ingest.idle import File, idle_keys
from tribofit.ingest.options import IngestOptions
from tribofit.ingest.override import apply_stated
from tribofit.ingest.overruling import apply_rulings
from tribofit.ingest.rulings import ruling_in
from tribofit.ingest.stated import Stated, stated_for
from tribofit.measurement import Measurement
from tribofit.settings import parse_section

Data: TypeAlias = str | Path | pd.DataFrame
Totals = dict[str, Total]
Result = TypeVar("Result")


def load(content: Content, options: IngestOptions, stated: Stated) -> Measurement:
    """One file of a study, or the parts of one test. Raises InputError."""
    return _finish(*_begin(build(content, options), content, options, stated))


def load_leniently(content: Content, options: IngestOptions, stated: Stated) -> Measurement:
    """Like `load`, but a fault costs only its column, and no row is dropped."""
    begun = _begin(build(content, options), content, options, stated, keep_rows=True)
    return _finish(*begun, strict=False, keep_rows=True)


def load_all(
    sources: Sequence[tuple[Content, Stated]], options: IngestOptions
) -> list[Measurement | Exception]:
    """What `load` returns or raises for each source. pandera is called once for like tables."""
    built = [_attempt(build, content, options) for content, _ in sources]
    begun = [
        one if isinstance(one, Exception) else _attempt(_begin, one, content, options, stated)
        for one, (content, stated) in zip(built, sources, strict=True)
    ]
    tables = [one[0] for one in begun if not isinstance(one, Exception)]
    found = _attempt(validation.find_faults, tables)
    # If the batch as a whole fails, each table is judged alone, and only the culprit is lost.
    faults = iter(()) if isinstance(found, Exception) else iter(found)
    return [
        one if isinstance(one, Exception) else _attempt(_finish, *one, next(faults, None))
        for one in begun
    ]


def read_file(
    path: Data, *, conditions: Mapping[str, str | float] | None = None, **read_options: Any
) -> Measurement:
    """Any readable file or DataFrame, in SI. `read_options` are keys of `[data.NAME]`.

    A fault for which a study would reject the file is a note here, and costs only its column.
    """
    options = parse_section(IngestOptions, {**read_options, "conditions": conditions or {}})
    return open_file(path, options)


def open_file(data: Data, options: IngestOptions, *, keep_rows: bool = False) -> Measurement:
    """`keep_rows` blanks bad cells, but drops no row."""
    path = _path_of(data, options)
    try:
        stated = stated_for(path.absolute(), options, Path())
        content: Content = data if isinstance(data, pd.DataFrame) else [path]
        if options.join and not isinstance(data, pd.DataFrame):
            content = parts_beside(path, options.join)
        begun = _begin(build(content, options), content, options, stated, keep_rows)
        _check_names(begun[0], stated)
        if not keep_rows and (stated.exclusion or is_excluded(begun[0])):
            reasons = [note for note in begun[0].notes if note.code.startswith("exclude-")]
            raise UnsuitableFileError(f"No test is left. {' '.join(reasons[:3])}")
        measurement = _finish(*begun, strict=False, keep_rows=keep_rows)
    except InputError as error:
        error.file = error.file or str(path)
        raise
    measurement.notes += validation.check_name(path.name, validation.facts(measurement))
    return replace(measurement)  # whose table the user may change


def is_excluded(measurement: Measurement) -> bool:
    """Whether rulings have left the file no rows."""
    return measurement.table.empty and any(map(ruling_in, measurement.notes))


def _check_names(measurement: Measurement, stated: Stated) -> None:
    """With one file, no other can hold the test that a ruling names."""
    ruled = [name for note in measurement.notes if ruling_in(note) for name in note.tests]
    for word in (*stated.words, *stated.open_words):
        if word.source == "study" and not word.names(ruled):
            names = [label for label, _ in measurement.tests() if label] + ruled
            if not word.names(names):
                hint = nearest(word.test, names) if names else "Use the file's name."
                raise StudyError(f"tests: the file has no test '{word.test}'. {hint}")


def _path_of(data: Data, options: IngestOptions) -> Path:
    if isinstance(data, pd.DataFrame):
        if options.name_pattern:
            raise StudyError("A DataFrame has no name for `name_pattern`. Use `conditions`.")
        return Path("DataFrame")
    if (path := Path(data)).is_file():
        return path
    raise StudyError(
        f"{path} is a folder, not a file." if path.is_dir() else f"There is no file {path}."
    )


def _begin(
    measurement: Measurement,
    content: Content,
    options: IngestOptions,
    stated: Stated,
    keep_rows: bool = False,
) -> tuple[Measurement, Totals]:
    """The described measurement, and the counters among its stated conditions."""
    measurement.keep_arrays()
    own_channels = set(measurement.columns)
    recorded = measurement.channel("load") if measurement.has("load") else None
    totals = apply_stated(measurement, stated, options.specimen_pattern)
    measurement.description = describe(measurement, options)
    validation.correct_sensors(measurement, options.sensors)
    measurement.notes += idle_keys(File(content, options, measurement, own_channels))
    said = sorted([*stated.words, *stated.open_words], key=lambda word: word.source == "study")
    excluded = apply_rulings(measurement, options, said, totals)
    is_restated = "load" in stated.conditions or said or stated.specimens or options.steps
    is_corrected = options.sensors.keys() & {"load", "friction_coefficient"}
    if recorded is not None and is_restated and not is_corrected:
        measurement.notes += validation.check_restated_load(measurement, recorded)
    if not keep_rows:
        measurement.drop_rows(excluded)
    return measurement, totals


def _finish(
    measurement: Measurement,
    totals: Totals,
    faults: dict[str, validation.Faults] | None = None,
    *,
    strict: bool = True,
    keep_rows: bool = False,
) -> Measurement:
    if is_excluded(measurement):
        return measurement
    if faults is None:
        (faults,) = validation.find_faults([measurement])
    bad_rows = validation.mend(measurement, faults, strict=strict)
    measurement.notes += lost_tests(measurement, bad_rows)
    if not keep_rows:
        measurement.drop_rows(bad_rows)
    measurement.notes += validation.check_sensors(measurement)
    for counter, total in totals.items():
        spread_total(measurement, counter, total)
    derive_channels(measurement)
    ask_together(measurement, encoding_hint(measurement.notes))
    measurement.notes += validation.cross_check(measurement)
    return measurement


def _attempt(work: Callable[..., Result], *arguments: Any) -> Result | Exception:
    try:
        return work(*arguments)
    except Exception as error:
        return error
