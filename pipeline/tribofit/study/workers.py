"""Jobs in batches, and the local cores that carry them out."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor, as_completed
from queue import Empty, LifoQueue
from typing import Protocol, Self

import loky

from tribofit.errors import StoreError
from tribofit.processes import exit_with_parent
from tribofit.store import Entry
from tribofit.study.identity import versions

# A worker spends seconds on imports, so none starts for work that is over sooner than this.
_PATIENCE = 0.5
# In ordinary logs: enough to outweigh a task's overhead, few enough to keep memory flat.
_SMALLEST_BATCH, _LARGEST_BATCH = 8, 128


class Job(Protocol):
    @property
    def key(self) -> str: ...

    @property
    def weight(self) -> float:
        """Roughly its cost, in ordinary logs."""

    def run(self) -> Entry: ...


class Batch:
    """Jobs for one worker. A plain class, which Prefect passes on without searching it."""

    def __init__(self, jobs: list[Job]) -> None:
        self.jobs = jobs
        self.code = versions()["code"]

    def run(self) -> list[Entry]:
        if versions()["code"] != self.code:
            raise StoreError("A worker has another version of tribofit. Install the same on all.")
        return [job.run() for job in self.jobs]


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


def _warm_up() -> None:
    import lmfit  # noqa: F401

    import tribofit.study.jobs  # noqa: F401


class LocalCores:
    """This process works at once; one more for each further core joins in when it is ready."""

    def __init__(self) -> None:
        self.count: int = loky.cpu_count()
        self._free: LifoQueue[loky.ProcessPoolExecutor | None] = LifoQueue()
        self._free.put(None)  # stands for this process
        self._workers: list[loky.ProcessPoolExecutor] = []
        self._waited = 0.0
        self._starting = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.shutdown(kill_workers=True)

    def run(self, batch: Batch) -> list[Entry]:
        """Carry out `batch` on the next free core. Call it from up to `count` threads."""
        core = self._next_free()
        try:
            return batch.run() if core is None else core.submit(batch.run).result()
        except BrokenExecutor:
            raise StoreError(
                "A worker process died, perhaps for lack of memory. Run again: "
                "what was finished is kept."
            ) from None
        finally:
            self._free.put(core)

    def map(self, batches: Sequence[Batch]) -> Iterator[list[Entry]]:
        threads = ThreadPoolExecutor(self.count)
        try:
            for done in as_completed(threads.submit(self.run, batch) for batch in batches):
                yield done.result()
        finally:
            threads.shutdown(cancel_futures=True)

    def _next_free(self) -> loky.ProcessPoolExecutor | None:
        while True:
            try:
                return self._free.get(timeout=0.1)
            except Empty:
                with self._starting:
                    self._waited += 0.1
                    if self._waited > _PATIENCE and len(self._workers) < self.count - 1:
                        self._start_worker()

    def _start_worker(self) -> None:
        worker = loky.ProcessPoolExecutor(1, initializer=exit_with_parent, initargs=(os.getpid(),))
        self._workers.append(worker)
        worker.submit(_warm_up).add_done_callback(
            lambda ready: self._free.put(worker) if ready.exception() is None else None
        )
