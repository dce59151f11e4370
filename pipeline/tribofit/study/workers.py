"""Jobs in batches, and the local cores that carry them out.

Jobs run in worker processes alone, so a file that crashes or hangs a library costs only itself.
"""

import math
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from typing import Any, ClassVar, Protocol, Self

import loky

from tribofit.errors import StoreError, StudyError
from tribofit.processes import Worker, WorkerFailed, WorkerTimedOut, can_fork
from tribofit.store import Entry
from tribofit.study.identity import versions

# In ordinary logs: enough to outweigh a task's overhead, few enough to keep memory flat.
_SMALLEST_BATCH, _LARGEST_BATCH = 16, 128
_TIME_LIMIT = "TRIBOFIT_TIME_LIMIT"
_USUAL_TIME_LIMIT = "60"  # seconds


class Job(Protocol):
    fits: ClassVar[bool]  # it needs lmfit, and else pandera

    @property
    def key(self) -> str: ...

    @property
    def weight(self) -> float:
        """Roughly its cost, in ordinary logs."""

    @classmethod
    def run_all(cls, jobs: list[Any]) -> list[Entry]:
        """An entry for each of `jobs`, which are all of this class."""

    def failed(self, reason: str) -> Entry:
        """A failure that holds for this run alone."""


class Batch:
    """Jobs for one worker. A plain class, which Prefect passes on without searching it."""

    def __init__(self, jobs: list[Job]) -> None:
        self.jobs = jobs
        self.code = versions()["code"]
        # A second more for each ordinary log, which is some fifty times what it needs.
        self.seconds = _time_limit() + sum(job.weight for job in jobs)

    def run(self) -> list[Entry]:
        if versions()["code"] != self.code:
            raise StoreError("A worker has another version of tribofit. Install the same on all.")
        return type(self.jobs[0]).run_all(self.jobs)

    def singly(self) -> Iterator["Batch"]:
        """A batch for each job. It keeps the time limit of the machine that made this one."""
        weight = sum(job.weight for job in self.jobs)
        for job in self.jobs:
            single = Batch([job])
            single.seconds = self.seconds - weight + job.weight
            yield single


def _time_limit() -> float:
    text = os.environ.get(_TIME_LIMIT) or _USUAL_TIME_LIMIT
    if not text.isdecimal():
        raise StudyError(f"{_TIME_LIMIT} must be a whole number of seconds, not '{text}'.")
    return min(float(text), 1e6)  # a timer on Windows cannot wait much longer


# Carries out batches somewhere, and yields their results in any order.
Mapper = Callable[[Sequence[Batch]], Iterator[list[Entry]]]


def in_batches(jobs: Sequence[Job]) -> list[Batch]:
    """Batches that shrink towards the end, so that the workers finish together."""
    remaining = sum(job.weight for job in jobs)
    shares = 2 * loky.cpu_count()
    smallest = max(_SMALLEST_BATCH, remaining / (8 * shares))
    batches, current, weight = [], [], 0.0
    for job in jobs:
        current.append(job)
        weight += job.weight
        if weight >= min(max(remaining / shares, smallest), _LARGEST_BATCH):
            batches.append(Batch(current))
            remaining -= weight
            current, weight = [], 0.0
    return [*batches, Batch(current)] if current else batches


def _import_to_read() -> None:
    import tribofit.study.jobs
    import tribofit.validation.schema  # noqa: F401


def _import_to_fit() -> None:
    import lmfit  # noqa: F401

    import tribofit.study.jobs  # noqa: F401


def _imports_for(batch: Batch) -> Callable[[], None]:
    return _import_to_fit if batch.jobs[0].fits else _import_to_read


class LocalCores:
    """Worker processes, which start when there is work for them."""

    def __init__(self) -> None:
        self.count: int = loky.cpu_count()
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def stand_by(self) -> None:
        """Fork the workers now, before threads start that would forbid it."""
        if can_fork():
            _import_to_read()
            _import_to_fit()
            self._idle += [Worker(_import_to_fit) for _ in range(self.count - len(self._idle))]

    def start(self, batches: Sequence[Batch]) -> None:
        """Workers for these `batches`, also after an error."""
        self._closed = False
        self._idle += [
            Worker(_imports_for(batch)) for batch in batches[len(self._idle) : self.count]
        ]

    def run(self, batch: Batch) -> list[Entry]:
        """Carry out `batch` in a worker. Call it from up to `count` threads."""
        try:
            return self._attempt(batch)
        except WorkerFailed as failure:
            if isinstance(failure, WorkerTimedOut) and len(batch.jobs) == 1:
                return [batch.jobs[0].failed(_reason(failure, batch))]
        # Even a lone job is tried again, as its worker may have died of something else.
        entries = []
        for single in batch.singly():
            try:
                entries += self._attempt(single)
            except WorkerFailed as failure:
                entries.append(single.jobs[0].failed(_reason(failure, single)))
        return entries

    def map(self, batches: Sequence[Batch]) -> Iterator[list[Entry]]:
        """Importing lmfit takes as long as reading some fifty logs. So the first forks read
        meanwhile, and then give way to forks that inherit it. Those are made at once: a later
        fork would copy the memory of all the specimens."""
        imports = _imports_for(batches[0])
        is_early = can_fork() and imports is _import_to_read and "lmfit" not in sys.modules
        if can_fork() and not is_early:
            imports()
        self.start(batches)
        with ThreadPoolExecutor(self.count) as threads, self.stopping_on_error():
            results = as_completed([threads.submit(self.run, batch) for batch in batches])
            if is_early:
                _import_to_fit()
            for done in results:
                yield done.result()
        if is_early:
            self.close()
            self._idle += [Worker(_import_to_fit) for _ in batches[: self.count] if can_fork()]

    @contextmanager
    def stopping_on_error(self) -> Iterator[None]:
        """Otherwise an error or Ctrl+C would wait for the threads to finish their batches."""
        try:
            yield
        except BaseException:
            self.close()
            raise

    def _attempt(self, batch: Batch) -> list[Entry]:
        if self._closed:
            raise StoreError("The run was stopped.")
        worker = self._idle_worker() or Worker(_imports_for(batch))
        self._busy.add(worker)
        try:
            entries = worker.call(batch.run, batch.seconds)
        except BaseException:
            worker.close()
            raise
        finally:
            self._busy.discard(worker)
        if self._closed:
            worker.close()
        else:
            self._idle.append(worker)
        return entries

    def _idle_worker(self) -> Worker | None:
        with suppress(IndexError):
            while not (worker := self._idle.pop()).is_alive():  # no job is to blame for that
                worker.close()
            return worker
        return None

    def close(self) -> None:
        self._closed = True
        for worker in list(self._busy):
            worker.kill()  # its thread closes it
        while self._idle:
            self._idle.pop().close()


def _reason(failure: WorkerFailed, batch: Batch) -> str:
    if isinstance(failure, WorkerTimedOut):
        return (
            f"The work on it was stopped after {math.ceil(batch.seconds)} s without a result. "
            f"The next run tries again. If the file is sound, set {_TIME_LIMIT} to more seconds; "
            "if not, list it under `exclude`."
        )
    return (
        f"The process that worked on it crashed or ran out of memory ({failure}). The next run "
        "tries again. If it fails again, export the file anew, or list it under `exclude`."
    )
