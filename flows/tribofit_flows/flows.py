"""The Prefect flows: one for a study, with a subflow for each of its steps."""

import logging
import re
from collections.abc import Iterator, Sequence
from typing import Any

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.events import emit_event
from prefect.exceptions import FailedRun
from prefect.states import Completed, Failed, State
from prefect.task_runners import ThreadPoolTaskRunner

from tribofit.errors import TribofitError
from tribofit.report import summary_markdown
from tribofit.results import Alert
from tribofit.store import Entry
from tribofit.study.run import Outcome, Run, start_run
from tribofit.study.spec import load_study
from tribofit.study.workers import Batch, LocalCores
from tribofit_flows import live
from tribofit_flows.cluster import task_runner
from tribofit_flows.connection import wait_until_recorded
from tribofit_flows.terminal import log, show_outcome


@task(name="batch", cache_policy=NO_CACHE, persist_result=False)
def _run_batch(batch: Batch, local: bool) -> list[Entry]:
    cores = live.current.get().cores if local else None
    return batch.run() if cores is None else cores.run(batch)


def _as_tasks(batches: Sequence[Batch]) -> Iterator[list[Entry]]:
    current = live.current.get()
    futures = [_run_batch.submit(batch, current.cores is not None) for batch in batches]
    current.task_runs.extend(future.task_run_id for future in futures)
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
    loaded = load_study(study)
    with LocalCores() as cores, start_run(loaded, out, settle, live.progress.get()) as run:
        runner: Any = task_runner(dask) if dask else ThreadPoolTaskRunner(cores.count)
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
        _tell_prefect(run, outcome)
    wait_until_recorded(current.task_runs)
    return outcome


def _tell_prefect(run: Run, outcome: Outcome) -> None:
    study = slug(run.study.path.stem)
    create_markdown_artifact(summary_markdown(outcome.results), key=f"tribofit-{study}")
    for warning in outcome.warnings:
        get_run_logger().warning(warning)
    with run.announcing(outcome.results.alerts) as alerts:
        for alert in alerts:
            _emit(alert, study, outcome)


def _emit(alert: Alert, study: str, outcome: Outcome) -> None:
    emit_event(
        event=f"tribofit.{alert.kind.replace('_', '-')}",
        resource={
            "prefect.resource.id": f"tribofit.study.{study}",
            "prefect.resource.name": outcome.results.name,
        },
        payload=alert.model_dump() | {"results": str(outcome.folder)},
    )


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
    for logger in ("prefect.engine", "prefect.flow_runs", "prefect.task_runs"):
        logging.getLogger(logger).addFilter(_is_unforeseen)
    try:
        outcome = study_flow.fn(study, out, dask, settle)
    except TribofitError as error:
        log(f"Error: {error}")
        return Failed(message=str(error))
    message = "New results." if outcome.changed else "Nothing new."
    log(message)
    if outcome.changed or outcome.warnings:
        show_outcome(outcome)
    if outcome.exit_code == 1 and all(file.status != "waiting" for file in outcome.results.files):
        return Failed(message="Nothing could be produced. The run's artifact says why.")
    return Completed(message=message)


def _is_unforeseen(record: logging.LogRecord) -> bool:
    """A lost share or a misspelt key gets its sentence; only a bug deserves a traceback."""
    return not (record.exc_info and isinstance(record.exc_info[1], TribofitError | FailedRun))


def slug(text: str) -> str:
    """`text` in the few characters that Prefect allows in a key."""
    return re.sub("[^a-z0-9]+", "-", text.lower()).strip("-") or "study"
