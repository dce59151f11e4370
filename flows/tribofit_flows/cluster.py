"""Batches on a Dask cluster. Dask hands a lost worker's batches to the others."""

import logging
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from tribofit.errors import StudyError, TribofitError
from tribofit.store import Entry
from tribofit.study.workers import Batch, LocalCores, Mapper
from tribofit_flows.patience import patience

_CONNECT_TIMEOUT = 10
_AGAIN = "what was finished is kept, so {}, or leave out --dask."

_cores = cache(LocalCores)  # on a Dask worker; its processes end with that worker


def run_on_worker(batch: Batch) -> list[Entry]:
    """In a child of the Dask worker, or one bad file would end one worker after another."""
    return _cores().run(batch)


def _scheduler_lost(address: str) -> TribofitError:
    remedy = _AGAIN.format("run again when it is back")
    return TribofitError(f"The Dask scheduler at {address} was lost; {remedy}")


def _workers_lost(address: str) -> TribofitError:
    remedy = _AGAIN.format("start workers and run again")
    return TribofitError(f"The Dask cluster at {address} lost its workers; {remedy}")


class _Pulse:
    """Signs of life. A thread asks for them, as a question to a machine that is cut off can
    block for minutes, and Dask gives a silent worker five."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address, self._patience = client, address, patience()
        self._of_scheduler = self._of_workers = time.monotonic()
        self.stop = threading.Event()
        threading.Thread(target=self._listen, daemon=True).start()

    def check(self) -> None:
        now = time.monotonic()
        if now - self._of_workers > self._patience:
            silent = now - self._of_scheduler > self._patience / 2
            raise (_scheduler_lost if silent else _workers_lost)(self._address)

    def _listen(self) -> None:
        latest = 0.0
        while not self.stop.wait(1) and self._client.status == "running":
            with suppress(Exception):
                workers = self._client.scheduler_info(n_workers=-1)["workers"].values()
                self._of_scheduler = time.monotonic()
                if (seen := max((w["last_seen"] for w in workers), default=0.0)) > latest:
                    latest, self._of_workers = seen, time.monotonic()


@contextmanager
def reaching(address: str) -> Iterator[None]:
    """Words what Dask raises in the block when it loses its connection."""
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    try:
        yield
    except KilledWorker:
        raise _workers_lost(address) from None
    except (CancelledError, ClosedClientError, OSError):
        raise _scheduler_lost(address) from None


def results(client: Any, address: str, futures: list[Any]) -> Iterator[list[Entry]]:
    """Of `futures`, which are Dask's or Prefect's, for as long as the cluster lives."""
    pulse = _Pulse(client, address)
    try:
        while futures:
            future = futures.pop(0)
            while not _is_done(getattr(future, "wrapped_future", future)):
                pulse.check()
            yield future.result()
    finally:
        pulse.stop.set()


def _is_done(future: Any) -> bool:
    with suppress(TimeoutError):
        future.exception(timeout=1)
    return bool(future.done())


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise StudyError('--dask needs an extra: pip install ".[dask]" in the checkout.') from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TribofitError(
            f"No Dask scheduler answers at {address} ({error}). Start one, or leave out --dask."
        ) from None
    try:
        with reaching(address):
            _wait_for_a_worker(client, address)
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=2)


def _wait_for_a_worker(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=patience())
    except TimeoutError:
        raise TribofitError(
            f"The Dask cluster at {address} has no worker. Start one, or leave out --dask."
        ) from None


def quieten_dask() -> None:
    """For a command, which words a lost connection itself. Dask would log it with tracebacks."""
    with suppress(ImportError):
        import distributed  # noqa: F401 - it sets its levels as it is imported

    for name in ("distributed", "distributed.client", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)


def task_runner(address: str) -> Any:
    """Prefect's task runner for the cluster, once that is known to be able to work."""
    with _client(address):
        from prefect_dask import DaskTaskRunner

        return DaskTaskRunner(address=address, client_kwargs={"timeout": _CONNECT_TIMEOUT})


@contextmanager
def direct_mapper(address: str) -> Iterator[Mapper]:
    """The cluster without Prefect."""
    with _client(address) as client:

        def on_cluster(batches: Sequence[Batch]) -> Iterator[list[Entry]]:
            with reaching(address):
                yield from results(client, address, client.map(run_on_worker, batches, pure=False))

        yield on_cluster
