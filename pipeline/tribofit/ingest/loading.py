"""The one route from a file or a DataFrame to tests that can be trusted.

Read and build, state, describe, validate, derive, cross-check.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import pandas as pd

from tribofit import validation
from tribofit.describing import describe
from tribofit.errors import InputError, StudyError
from tribofit.ingest.building import Content, build
from tribofit.ingest.derive import Total, derive_channels, spread_total
from tribofit.ingest.options import IngestOptions
from tribofit.ingest.override import apply_stated
from tribofit.ingest.stated import Stated, stated_conditions
from tribofit.measurement import Measurement
from tribofit.settings import parse_section

Data: TypeAlias = str | Path | pd.DataFrame
Totals = dict[str, Total]
Result = TypeVar("Result")


def load(content: Content, options: IngestOptions, stated: Stated) -> Measurement:
    """One file of a study, or the parts of one test. Raises InputError."""
    return _finish(*_begin(content, options, stated))


def load_all(
    sources: Sequence[tuple[Content, Stated]], options: IngestOptions
) -> list[Measurement | Exception]:
    """What `load` returns or raises for each source. pandera is called once for like tables."""
    begun = [_attempt(_begin, content, options, stated) for content, stated in sources]
    tables = [one[0] for one in begun if not isinstance(one, Exception)]
    found = _attempt(validation.find_faults, tables)
    # If the batch as a whole fails, each table is judged alone, and only the culprit is lost.
    faults = iter(()) if isinstance(found, Exception) else iter(found)
    return [
        one if isinstance(one, Exception) else _attempt(_finish, *one, next(faults, None))
        for one in begun
    ]


def load_file(data: Data, options: IngestOptions) -> Measurement:
    """One file or DataFrame, exactly as a study with these options loads it."""
    return open_file(data, options, strict=True)


def read_file(
    path: Data, *, conditions: Mapping[str, str | float] | None = None, **read_options: Any
) -> Measurement:
    """Any readable file or DataFrame, in SI. `read_options` are keys of `[data.NAME]`.

    A fault for which a study would reject the file is a note here, and costs only its column.
    """
    options = parse_section(IngestOptions, {**read_options, "conditions": conditions or {}})
    return open_file(path, options, strict=False)


def open_file(
    data: Data, options: IngestOptions, *, strict: bool, keep_rows: bool = False
) -> Measurement:
    """`keep_rows` blanks bad cells, but drops no row."""
    path = _path_of(data, options)
    try:
        (stated,) = stated_conditions([path.absolute()], options, Path())
        if isinstance(stated, InputError):
            raise stated
        begun = _begin(data if isinstance(data, pd.DataFrame) else [path], options, stated)
        measurement = _finish(*begun, strict=strict, keep_rows=keep_rows)
    except InputError as error:
        error.file = error.file or str(path)
        raise
    measurement.notes += validation.check_name(path.name, validation.facts(measurement))
    return measurement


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


def _begin(content: Content, options: IngestOptions, stated: Stated) -> tuple[Measurement, Totals]:
    """The described measurement, and the counters among its stated conditions."""
    measurement = build(content, options)
    totals = apply_stated(measurement, stated)
    measurement.description = describe(measurement, options)
    return measurement, totals


def _finish(
    measurement: Measurement,
    totals: Totals,
    faults: dict[str, validation.Faults] | None = None,
    *,
    strict: bool = True,
    keep_rows: bool = False,
) -> Measurement:
    if faults is None:
        (faults,) = validation.find_faults([measurement])
    bad_rows = validation.mend(measurement, faults, strict=strict)
    if bad_rows.any() and not keep_rows:
        measurement.table = measurement.table[~bad_rows]
    measurement.notes += validation.check_sensors(measurement)
    for counter, total in totals.items():
        spread_total(measurement, counter, total)
    derive_channels(measurement)
    measurement.notes += validation.cross_check(measurement)
    return measurement


def _attempt(work: Callable[..., Result], *arguments: Any) -> Result | Exception:
    try:
        return work(*arguments)
    except Exception as error:
        return error
