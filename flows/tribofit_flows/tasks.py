"""Batches of jobs as Prefect tasks, on this machine's cores or on a Dask cluster."""

from collections.abc import Iterator, Sequence
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import ThreadPoolTaskRunner

from tribofit.store import Entry
from tribofit.study.workers import Batch, LocalCores, Mapper
from tribofit_flows import cluster, connection


@task(name="batch", cache_policy=NO_CACHE, persist_result=False)
def _run_batch(batch: Batch, cores: LocalCores | None) -> list[Entry]:
    return cluster.run_on_worker(batch) if cores is None else cores.run(batch)


def as_tasks(cores: LocalCores, dask: str | None) -> Mapper:
    """The task runner is made here, since it depends on the flow's parameters."""

    def locally(batches: Sequence[Batch]) -> Iterator[list[Entry]]:
        cores.start(batches)
        runner: Any = ThreadPoolTaskRunner(cores.count)
        with runner, cores.stopping_on_error():
            futures = _submit(runner, batches, cores)
            while futures:
                yield futures.pop(0).result()

    def on_cluster(batches: Sequence[Batch]) -> Iterator[list[Entry]]:
        assert dask
        runner = cluster.task_runner(dask)
        with cluster.reaching(dask), runner:
            yield from cluster.results(runner.client, dask, _submit(runner, batches, None))

    return on_cluster if dask else locally


def _submit(runner: Any, batches: Sequence[Batch], cores: LocalCores | None) -> list[Any]:
    futures = [runner.submit(_run_batch, {"batch": batch, "cores": cores}) for batch in batches]
    connection.submitted.extend(future.task_run_id for future in futures)
    return futures
