"""The work on one file or one specimen, as a worker anywhere can carry it out."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pydantic import TypeAdapter

from tribofit import calibration, ingest, reduction
from tribofit.charts import Chart
from tribofit.errors import InputError, StoreError, StudyError
from tribofit.records import Record
from tribofit.results import Conditions, Direction, Specimen
from tribofit.store import Entry
from tribofit.store.measurements import read_rows, write_rows
from tribofit.study.finding import with_retries
from tribofit.study.identity import stamp
from tribofit.study.spec import DataSpec

CHARTS = TypeAdapter(list[list[Chart]])
STILL_WRITTEN = "It is still being written, and waits for the next run."
UNREADABLE = "It cannot be read"
_ORDINARY_LOG = 300_000  # bytes


class Ingested(Record):
    """What became of a file, or of the parts of one test."""

    problem: str | None = None
    waiting: bool = False
    format: str | None = None
    rows: int | None = None
    notes: list[str] = []
    fingerprint: ingest.Fingerprint = ingest.Fingerprint()
    facts: Conditions = {}
    specimens: list[Specimen] = []


class Fitted(Record):
    problem: str | None = None
    fit: calibration.SpecimenFit | None = None


def unreadable(error: OSError) -> str:
    return (
        f"{UNREADABLE}: {error.strerror or error}. "
        "Check the share and the file's permissions; the next run tries again."
    )


def fault(error: Exception) -> str:
    """One odd file or fit must not stop an unattended run, even where the fault is ours."""
    if isinstance(error, MemoryError):
        return "There was too little memory for this. Free some; the next run tries again."
    return f"tribofit failed on this ({type(error).__name__}: {error}). Please report it as a bug."


@dataclass(frozen=True)
class IngestJob:
    key: str
    paths: list[Path]
    stamps: list[tuple[int, int]]  # sizes and times, as they were when the files were hashed
    size: int
    spec: DataSpec
    stated: ingest.Stated
    store: Path

    @property
    def weight(self) -> float:
        return max(1.0, self.size / _ORDINARY_LOG)

    @classmethod
    def run_all(cls, jobs: Sequence[Self]) -> list[Entry]:
        """One entry for each job, in order."""
        return [job.run() for job in jobs]

    def failed(self, reason: str) -> Entry:
        """A rejection for this run alone."""
        return Entry(self.key, Ingested(problem=reason).model_dump_json(), lasting=False)

    def run(self) -> Entry:
        if not self.store.is_dir():
            raise StoreError(f"A worker cannot see {self.store}. All must share that path.")
        try:
            return with_retries(self._attempt)
        except StoreError:
            raise
        except OSError as error:
            problem = unreadable(error)
        except Exception as error:
            problem = fault(error)
        return self.failed(problem)

    def _attempt(self) -> Entry:
        try:
            measurement = ingest.load(self.paths, self.spec, self.stated)
            reduced = reduction.reduce(measurement, self.spec)
        except (InputError, StudyError) as error:
            problem = error.describe() if isinstance(error, InputError) else str(error)
            return self._if_changed() or Entry(
                self.key, Ingested(problem=problem).model_dump_json()
            )
        if waiting := self._if_changed():
            return waiting
        for index, (_, rows) in enumerate(reduced):
            write_rows(self.store, self.key, index, rows)
        record = Ingested(
            format=measurement.format,
            rows=len(measurement.table),
            notes=measurement.notes,
            fingerprint=ingest.fingerprint(measurement),
            facts=ingest.facts(measurement),
            specimens=[specimen.model_copy(update={"charts": []}) for specimen, _ in reduced],
        )
        charts = CHARTS.dump_json([specimen.charts for specimen, _ in reduced]).decode()
        return Entry(self.key, record.model_dump_json(), charts)

    def _if_changed(self) -> Entry | None:
        """What was read of a file that changed meanwhile must not be kept under its old hash."""
        if [stamp(path).writing for path in self.paths] == self.stamps:
            return None
        record = Ingested(problem=STILL_WRITTEN, waiting=True)
        return Entry(self.key, record.model_dump_json(), lasting=False)


@dataclass(frozen=True)
class FitJob:
    key: str
    spec: calibration.FitSpec
    specimen: Specimen
    direction: Direction
    store: Path
    source: str
    index: int
    weight: float = 1.0

    @classmethod
    def run_all(cls, jobs: Sequence[Self]) -> list[Entry]:
        """One entry for each job, in order."""
        return [job.run() for job in jobs]

    def failed(self, reason: str) -> Entry:
        """A rejection for this run alone."""
        return Entry(self.key, Fitted(problem=reason).model_dump_json(), lasting=False)

    def run(self) -> Entry:
        rows = read_rows(self.store, self.source, self.index)
        try:
            fit = calibration.fit_specimen(self.spec, self.specimen, rows, self.direction)
        except InputError as error:
            return Entry(self.key, Fitted(problem=error.describe()).model_dump_json())
        except StudyError:
            raise
        except Exception as error:
            return self.failed(fault(error))
        return Entry(self.key, Fitted(fit=fit).model_dump_json())
