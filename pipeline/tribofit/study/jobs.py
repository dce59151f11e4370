"""The work on files and specimens, as a worker anywhere can carry it out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Self

from pydantic import TypeAdapter

from tribofit import calibration, ingest, reduction, route
from tribofit.charts import Chart
from tribofit.errors import StoreError
from tribofit.measurement import Measurement
from tribofit.notes import Note, StoredNote, failure
from tribofit.prepared import Reduced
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
from tribofit.study.failures import STILL_WRITTEN, explain, is_lasting
from tribofit.study.names import escaped
from tribofit.study.spec import DataSpec
from tribofit.study.watching import Hashed, has_changed, with_retries

CHARTS = TypeAdapter(list[list[Chart]])
_ORDINARY_BYTES, _ORDINARY_ROWS = 300_000, 3600  # of one log

Loaded = Measurement | Exception | None


class Ingested(Record):
    """What became of a file, or of the parts of one test."""

    problem: StoredNote | None = None
    waiting: bool = False  # unused, but format 1 has it
    format: str | None = None
    rows: int | None = None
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


def to_entry(key: str, record: Record, lasting: bool = True) -> Entry:
    body = record.model_dump_json()
    record.model_validate_json(body)  # what cannot be read back must fail here, and alone
    return Entry(key, body, lasting=lasting)


def _lost(reason: str) -> Note:
    return failure("worker-lost", escaped(reason))


@dataclass(frozen=True)
class IngestJob:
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
            done = [job._attempt(one) for job, one in zip(jobs, cls.load_all(jobs), strict=True)]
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
            notes=measurement.notes,
            fingerprint=ingest.fingerprint(measurement),
            facts=ingest.facts(measurement),
        )
        return record, reduced

    def _attempt(self, loaded: Loaded) -> tuple[Entry, list[Packed]]:
        """The entry, and the rows that are still to be written."""
        try:
            record, reduced = self.read(loaded)
            pairs = [pack(rows, self.sha256, specimen.label) for specimen, rows in reduced]
            record.stored = [validated.record for validated, _ in pairs]
            packed = [one for pair in pairs for one in pair]
            record.specimens = [one.model_copy(update={"charts": []}) for one, _ in reduced]
            charts = CHARTS.dump_json([specimen.charts for specimen, _ in reduced]).decode()
            entry = to_entry(self.key, record)._replace(charts=charts)
        except BaseException as error:
            packed = []
            entry = to_entry(self.key, Ingested(problem=explain(error)), is_lasting(error))
            if isinstance(error, OSError):
                return entry, []
        # What was read of a file that changed meanwhile must not be kept under its old hash.
        if any(has_changed(part.path, part.stamp) for part in self.parts):
            return to_entry(self.key, Ingested(problem=STILL_WRITTEN), lasting=False), []
        return entry, [one for one in packed if one.record.digest not in self.held]


@dataclass(frozen=True)
class FitJob:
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
        return [job._attempt() for job in jobs]

    def failed(self, reason: str) -> Entry:
        """A failure for this run alone."""
        return to_entry(self.key, Fitted(problem=_lost(reason)), lasting=False)

    def _attempt(self) -> Entry:
        try:
            test = Reduced(self.specimen, read_reduced(self.rows))
            fit = route.fit_specimen(self.spec, test, self.options)
            return to_entry(self.key, Fitted(fit=fit))
        except BaseException as error:
            return to_entry(self.key, Fitted(problem=explain(error)), is_lasting(error))
