"""The work on files and specimens, as a worker anywhere can carry it out.

A batch takes each stage for all its jobs before the next. That is a sixth quicker than job by job,
as the code of one stage stays in the processor's cache.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

from pydantic import ConfigDict, TypeAdapter

from tribofit import calibration, ingest, reduction, route
from tribofit.charts import Chart
from tribofit.description import Description
from tribofit.errors import StoreError
from tribofit.measurement import Measurement
from tribofit.notes import Note, StoredNote, failure
from tribofit.prepared import Reduced, ReducedRows
from tribofit.records import Record
from tribofit.results import Conditions, Specimen
from tribofit.store import Entry
from tribofit.store.measurements import (
    Packed,
    RowIndex,
    RowsRecord,
    StoredRows,
    pack,
    read_reduced,
    write_rows,
)
from tribofit.study.failures import STILL_WRITTEN, UNREADABLE, explain, is_lasting
from tribofit.study.names import escaped
from tribofit.study.spec import DataSpec
from tribofit.study.watching import Hashed, has_changed, with_retries

CHARTS = TypeAdapter(list[list[Chart]])
_ORDINARY_BYTES, _ORDINARY_ROWS = 300_000, 3600  # of one log
_FITS_AT_ONCE = 16  # whose rows are in memory together

T = TypeVar("T")
Loaded = Measurement | Exception | None


class Ingested(Record):
    """What became of a file, or of the parts of one test."""

    problem: StoredNote | None = None
    waiting: bool = False  # unused, but format 1 has it
    format: str | None = None
    rows: int | None = None
    description: Description | None = None
    notes: list[StoredNote] = []
    fingerprint: ingest.Fingerprint = ingest.Fingerprint()
    facts: Conditions = {}
    specimens: list[Specimen] = []
    stored: list[RowsRecord] = []  # for each specimen

    def find_rows(self, key: str, index: RowIndex) -> list[StoredRows]:
        """Fewer than its specimens, if some were deleted."""
        return index.find(key, len(self.specimens), self.stored)

    def rows_for_fits(self, key: str, index: RowIndex) -> list[StoredRows]:
        """Those that still have their prepared rows too."""
        return [rows for rows in self.find_rows(key, index) if rows.prepared]


class Fitted(Record):
    problem: StoredNote | None = None
    fit: calibration.SpecimenFit | None = None


class Glance(Record):
    """Of an `Ingested` or a `Fitted`, which take five times as long to parse whole."""

    model_config = ConfigDict(extra="ignore")

    problem: StoredNote | None = None
    stored: list[RowsRecord] = []


def to_entry(key: str, record: Record, lasting: bool = True) -> Entry:
    body = record.model_dump_json()
    record.model_validate_json(body)  # what cannot be read back must fail here, and alone
    return Entry(key, body, lasting=lasting)


class _Failure(NamedTuple):
    problem: Note
    lasting: bool


def _for_each(
    stage: Callable[[Any, Any], T], jobs: Sequence[Any], inputs: Iterable[Any]
) -> list[T | _Failure]:
    """A job that fails here, or has failed before, does not hold up the others."""
    results: list[T | _Failure] = []
    for job, given in zip(jobs, inputs, strict=True):
        try:
            results.append(given if isinstance(given, _Failure) else stage(job, given))
        except BaseException as error:
            results.append(_Failure(explain(error), is_lasting(error)))
    return results


def _lost(reason: str) -> Note:
    return failure("worker-lost", escaped(reason))


@dataclass(frozen=True)
class IngestJob:
    fits: ClassVar[bool] = False
    key: str
    parts: list[Hashed]
    spec: DataSpec
    stated: ingest.Stated
    store: Path
    held: set[str]  # the digests of those rows from this file that the store has already

    @property
    def weight(self) -> float:
        return max(1.0, sum(part.stamp.size for part in self.parts) / _ORDINARY_BYTES)

    @property
    def paths(self) -> list[Path]:
        return [part.path for part in self.parts]

    @property
    def sha256(self) -> str:
        return self.parts[0].sha256

    @classmethod
    def run_all(cls, jobs: Sequence[Self]) -> list[Entry]:
        """One entry for each job, in order. Their rows go into one file."""
        store = jobs[0].store
        if not store.is_dir():
            raise StoreError(f"A worker cannot see {store}. All must share that path.")
        try:
            read = _for_each(lambda job, one: job.read(one), jobs, cls.load_all(jobs))
            done = list(map(cls._conclude, jobs, _for_each(cls._pack, jobs, read)))
            written = write_rows(store, (packed for _, rows in done for packed in rows))
        except BaseException as error:
            problem = explain(error)
            if len(jobs) > 1:  # one by one, so that only the culprit fails
                return [entry for job in jobs for entry in cls.run_all([job])]
            return [to_entry(jobs[0].key, Ingested(problem=problem), lasting=False)]
        return [
            entry._replace(written=[written[packed.record.digest] for packed in rows])
            for entry, rows in done
        ]

    def failed(self, reason: str) -> Entry:
        """A rejection for this run alone."""
        return to_entry(self.key, Ingested(problem=_lost(reason)), lasting=False)

    @classmethod
    def load_all(cls, jobs: Sequence[Self]) -> Iterator[Loaded]:
        """The files of a data set are validated together."""
        for spec, alike in groupby(jobs, key=lambda job: job.spec):
            yield from ingest.load_all([(job.paths, job.stated) for job in alike], spec)

    def read(self, measurement: Loaded) -> tuple[Ingested, list[Reduced]]:
        if measurement is None or isinstance(measurement, OSError):
            measurement = with_retries(lambda: ingest.load(self.paths, self.spec, self.stated))
        elif isinstance(measurement, Exception):
            raise measurement
        reduced = route.reduce(measurement, self.spec)
        if not reduced:  # all its tests are excluded
            return Ingested(format=measurement.format, notes=measurement.notes), []
        record = Ingested(
            format=measurement.format,
            rows=len(measurement.table),
            description=measurement.description,
            notes=measurement.notes,
            fingerprint=ingest.fingerprint(measurement),
            facts=ingest.facts(measurement),
        )
        return record, reduced

    def _pack(self, read: tuple[Ingested, list[Reduced]]) -> tuple[Entry, list[Packed]]:
        """The entry, and the rows that are still to be written."""
        record, reduced = read
        pairs = [pack(rows, self.sha256, specimen.label) for specimen, rows in reduced]
        record.stored = [validated.record for validated, _ in pairs]
        record.specimens = [one.model_copy(update={"charts": []}) for one, _ in reduced]
        charts = CHARTS.dump_json([specimen.charts for specimen, _ in reduced]).decode()
        new = [one for pair in pairs for one in pair if one.record.digest not in self.held]
        return to_entry(self.key, record)._replace(charts=charts), new

    def _conclude(self, done: tuple[Entry, list[Packed]] | _Failure) -> tuple[Entry, list[Packed]]:
        # What was read of a file that changed meanwhile must not be kept under its old hash.
        is_unread = isinstance(done, _Failure) and done.problem.code == UNREADABLE
        if not is_unread and any(has_changed(part.path, part.stamp) for part in self.parts):
            done = _Failure(STILL_WRITTEN, lasting=False)
        if isinstance(done, _Failure):
            return to_entry(self.key, Ingested(problem=done.problem), done.lasting), []
        return done


@dataclass(frozen=True)
class FitJob:
    fits: ClassVar[bool] = True
    key: str
    spec: calibration.FitSpec
    specimen: Specimen
    options: reduction.ReduceOptions
    rows: StoredRows
    length: float  # about how many rows

    @property
    def weight(self) -> float:
        return max(1.0, self.length / _ORDINARY_ROWS)

    @classmethod
    def run_all(cls, jobs: Sequence[Self]) -> list[Entry]:
        done: list[Entry | _Failure] = []
        for start in range(0, len(jobs), _FITS_AT_ONCE):
            some = jobs[start : start + _FITS_AT_ONCE]
            rows = _for_each(lambda job, _: read_reduced(job.rows), some, some)
            fits = _for_each(cls._fit, some, rows)
            done += _for_each(lambda job, fit: to_entry(job.key, fit), some, fits)
        return [
            to_entry(job.key, Fitted(problem=one.problem), one.lasting)
            if isinstance(one, _Failure)
            else one
            for job, one in zip(jobs, done, strict=True)
        ]

    def failed(self, reason: str) -> Entry:
        """A failure for this run alone."""
        return to_entry(self.key, Fitted(problem=_lost(reason)), lasting=False)

    def _fit(self, rows: ReducedRows) -> Fitted:
        return Fitted(fit=route.fit_specimen(self.spec, Reduced(self.specimen, rows), self.options))
