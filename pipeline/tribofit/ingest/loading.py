"""From a file to a measurement that can be trusted: read, state, validate, derive, cross-check."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tribofit.describing import describe
from tribofit.errors import InputError, StudyError
from tribofit.ingest.derive import derive_channels, spread_total
from tribofit.ingest.options import IngestOptions
from tribofit.ingest.override import apply_stated
from tribofit.ingest.stated import Stated, stated_conditions
from tribofit.measurement import Measurement
from tribofit.notes import as_note, caution
from tribofit.readers import read
from tribofit.settings import parse_section
from tribofit.validation import (
    check_distance,
    check_friction,
    check_name,
    check_sensors,
    facts,
    validate,
)


def load(paths: Sequence[Path], options: IngestOptions, stated: Stated) -> Measurement:
    """One test of a study, from its file or the parts of it. Raises InputError."""
    return prepare(read(paths, options), options, stated)


def read_file(
    path: str | Path, *, conditions: Mapping[str, str | float] | None = None, **read_options: Any
) -> Measurement:
    """Any readable table, in SI. `read_options` are keys of a study's `[data.NAME]` section.

    A fault for which a study would reject the file is a note here, and costs only its column.
    """
    return open_file(
        Path(path), parse_section(IngestOptions, {**read_options, "conditions": conditions or {}})
    )


def load_file(path: str | Path, options: IngestOptions) -> Measurement:
    """One file, exactly as a study with these options loads it. Raises InputError."""
    return open_file(Path(path), options, strict=True)


def open_file(
    path: Path, options: IngestOptions, strict: bool = False, keep_rows: bool = False
) -> Measurement:
    if not path.is_file():
        raise StudyError(
            f"{path} is a folder, not a file." if path.is_dir() else f"There is no file {path}."
        )
    with _naming(path):
        (stated,) = stated_conditions([path.absolute()], options, Path())
        if isinstance(stated, InputError):
            raise stated
        measurement = prepare(
            read([path], options), options, stated, strict=strict, keep_rows=keep_rows
        )
    measurement.notes += map(as_note, check_name(path.name, facts(measurement)))
    return measurement


def prepare(
    measurement: Measurement,
    options: IngestOptions,
    stated: Stated,
    *,
    strict: bool = True,
    keep_rows: bool = False,
) -> Measurement:
    """Completes a measurement as read, in place. `keep_rows` blanks bad cells but drops no row."""
    totals = apply_stated(measurement, stated)
    measurement.description = describe(measurement, options)
    bad_rows = validate(measurement, strict=strict)
    if bad_rows.any() and not keep_rows:
        measurement.table = measurement.table[~bad_rows]
    cautions = check_sensors(measurement)
    for counter, total in totals.items():
        spread_total(measurement, counter, total)
    derive_channels(measurement)
    cautions += check_friction(measurement) + check_distance(measurement)
    measurement.cautions += cautions
    measurement.notes += cautions
    measurement.notes = [
        caution("", note, subject="test") if note in measurement.cautions else as_note(note)
        for note in measurement.notes
    ]
    return measurement


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.file = error.file or str(path)
        raise
