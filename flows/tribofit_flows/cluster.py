"""Batches on a Dask cluster. Dask hands a lost worker's batches to the others."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from tribofit.errors import StudyError, TribofitError
from tribofit.store import Entry
from tribofit.study.workers import Batch, Mapper

_CONNECT_TIMEOUT, _WORKER_TIMEOUT = 15, 60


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
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_TIMEOUT)
        except TimeoutError:
            raise TribofitError(
                f"The Dask cluster at {address} has no worker. Start one, or leave out --dask."
            ) from None
        yield client


def task_runner(address: str) -> Any:
    """Prefect's task runner for the cluster, once that is known to be able to work."""
    with _client(address):
        from prefect_dask import DaskTaskRunner

        return DaskTaskRunner(address=address)


@contextmanager
def direct_mapper(address: str) -> Iterator[Mapper]:
    """The cluster without Prefect."""
    with _client(address) as client:

        def on_cluster(batches: Sequence[Batch]) -> Iterator[list[Entry]]:
            futures = client.map(Batch.run, batches, pure=False)
            while futures:
                yield futures.pop(0).result()

        yield on_cluster
