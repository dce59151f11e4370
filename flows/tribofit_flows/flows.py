"""The Prefect flows: one for a study, with a subflow for each of its steps."""

import os
from collections.abc import Iterator, Sequence
from typing import Any, cast

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.context import get_run_context
from prefect.runtime import flow_run
from prefect.states import Failed, State
from prefect.task_runners import ThreadPoolTaskRunner

from tribofit.errors import TribofitError
from tribofit.store import Entry
from tribofit.study.names import escaped, unescaped
from tribofit.study.run import Outcome, start_run
from tribofit.study.spec import load_study
from tribofit.study.workers import Batch, LocalCores
from tribofit_flows import cluster, live
from tribofit_flows.announcing import announce, final_state, produced_nothing
from tribofit_flows.connection import log_only_the_unforeseen, wait_until_recorded
from tribofit_flows.leftovers import SERVE_PID, end_with_serve
from tribofit_flows.terminal import log, show_outcome


@task(name="batch", cache_policy=NO_CACHE, persist_result=False)
def _run_batch(batch: Batch, local: bool) -> list[Entry]:
    cores = live.current.get().cores if local else None
    return cluster.run_on_worker(batch) if cores is None else cores.run(batch)


def _as_tasks(batches: Sequence[Batch]) -> Iterator[list[Entry]]:
    current = live.current.get()

    def submit(local: bool) -> list[Any]:
        futures = [_run_batch.submit(batch, local) for batch in batches]
        current.task_runs.extend(future.task_run_id for future in futures)
        return futures

    if current.cores is None:
        runner = cast(Any, get_run_context()).task_runner
        with cluster.reaching(runner.address):
            yield from cluster.results(runner.client, runner.address, submit(local=False))
    else:
        futures = submit(local=True)
        with current.cores.stopping_on_error():
            while futures:
                yield futures.pop(0).result()


@flow(name="tribofit-ingest", persist_result=False)
def _ingest() -> None:
    live.current.get().run.ingest(_as_tasks)


@flow(name="tribofit-calibrate", persist_result=False)
def _calibrate() -> None:
    live.current.get().run.calibrate(_as_tasks)


@flow(name="tribofit-forecast", persist_result=False)
def _forecast() -> None:
    live.current.get().run.forecast()


@flow(name="tribofit", persist_result=False)
def study_flow(
    study: str, out: str | None = None, dask: str | None = None, settle: float = 0.0
) -> Outcome:
    """Carry out a study file: ingest, calibrate, forecast and report.

    Args:
        study: The study file.
        out: The results folder. The default is beside the study file.
        dask: The address of a Dask scheduler. The default is this machine's cores.
        settle: Seconds for which a file must have been unchanged before it is read.
    """
    outcome = _carry_out(study, out, dask, settle)
    return cast(Outcome, final_state(outcome, data=outcome))  # Prefect hands the caller its data


def _carry_out(study: str, out: str | None, dask: str | None, settle: float) -> Outcome:
    if os.name != "nt":  # Prefect's parameters must be Unicode, as all names on Windows are
        study, out = unescaped(study), out and unescaped(out)
    loaded = load_study(study)
    with LocalCores() as cores, start_run(loaded, out, settle, live.progress.get()) as run:
        runner: Any = cluster.task_runner(dask) if dask else ThreadPoolTaskRunner(cores.count)
        current = live.Current(run, None if dask else cores)
        token = live.current.set(current)
        try:
            _ingest.with_options(task_runner=runner)()
            if (outcome := run.standing()) is None:
                _calibrate.with_options(task_runner=runner)()
                _forecast()
                outcome = run.publish()
        finally:
            live.current.reset(token)
        announce(run, outcome, loaded.results_folder(out))
    wait_until_recorded(current.task_runs)
    return outcome


@flow(name="tribofit-sweep", persist_result=False)
def sweep(
    study: str, out: str | None = None, dask: str | None = None, settle: float = 30.0
) -> State[Any]:
    """One scheduled look at the data. It fails where nothing could be produced.

    Args:
        study: The study file.
        out: The results folder. The default is beside the study file.
        dask: The address of a Dask scheduler. The default is this machine's cores.
        settle: Seconds for which a file must have been unchanged before it is read.
    """
    log_only_the_unforeseen()
    if dask:
        cluster.quieten_dask()
    if serve := os.environ.get(SERVE_PID):
        end_with_serve(int(serve), flow_run.id)
    try:
        outcome = _carry_out(study, out, dask, settle)
    except TribofitError as error:
        log(f"Error: {error}")
        return Failed(message=escaped(str(error)))
    state = final_state(outcome)
    log(state.message or "")
    if outcome.changed or outcome.warnings:
        show_outcome(outcome)
    return Failed(message=state.message) if produced_nothing(outcome) else state
