"""The Prefect flows: one for each step of a study, and two that take them all.

Each takes a study file and a results folder, and may be run alone: it takes from the folder what
is there, and works out what is lacking.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

from prefect import flow
from prefect.runtime import flow_run
from prefect.states import Completed, Failed, State

from tribofit.errors import StoreError, TribofitError
from tribofit.results import Results
from tribofit.study.names import escaped, unescaped
from tribofit.study.outcome import Outcome
from tribofit.study.run import Run, Step, open_run
from tribofit_flows import cluster, leftovers
from tribofit_flows.announcing import announce, describe_step, final_state
from tribofit_flows.connection import forbid_retries, log_only_the_unforeseen, wait_until_recorded
from tribofit_flows.tasks import as_tasks
from tribofit_flows.terminal import log, show_outcome

_RETRIED: dict[str, Any] = {"persist_result": False, "retries": 2, "retry_delay_seconds": 5}


class StepOutcome:
    """What a step came to. No dataclass, as Prefect would search all the results inside one."""

    def __init__(self, results: Results, computed: int, summary: str) -> None:
        self.results = results  # the files, fits and forecasts up to this step
        self.computed = computed  # those that this flow had to work out
        self.summary = summary


@flow(name="tribofit-ingest", **_RETRIED)
def ingest_flow(
    study: str, out: str | None = None, dask: str | None = None, settle: float = 0.0
) -> StepOutcome:
    """Read, validate and reduce the files that are new."""
    return _step("ingest", study, out, dask, settle)


@flow(name="tribofit-calibrate", **_RETRIED)
def calibrate_flow(
    study: str, out: str | None = None, dask: str | None = None, settle: float = 0.0
) -> StepOutcome:
    """Fit each specimen and each group. Files that are not in the store yet are read first."""
    return _step("calibrate", study, out, dask, settle)


@flow(name="tribofit-forecast", **_RETRIED)
def forecast_flow(
    study: str, out: str | None = None, dask: str | None = None, settle: float = 0.0
) -> StepOutcome:
    """Work out the forecasts. Fits that are not in the store yet are made first."""
    return _step("forecast", study, out, dask, settle)


@flow(name="tribofit-publish", persist_result=False)
def publish_flow(
    study: str, out: str | None = None, dask: str | None = None, settle: float = 0.0
) -> Outcome:
    """Record the run, write the report and emit the alerts, after any step that is lacking."""
    with _opened(study, out, settle) as run:
        outcome = _publish(run, dask)
    return cast(Outcome, final_state(outcome, data=outcome))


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
    outcome = _all_steps(study, out, dask, settle)
    return cast(Outcome, final_state(outcome, data=outcome))  # Prefect hands the caller its data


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
    try:
        outcome = _all_steps(study, out, dask, settle)
    except TribofitError as error:
        log(f"Error: {error}")
        return Failed(message=escaped(str(error)))
    state = final_state(outcome, may_fail=True)
    log(state.message or "")
    if outcome.changed or outcome.warnings:
        show_outcome(outcome)
    return state


def _all_steps(study: str, out: str | None, dask: str | None, settle: float) -> Outcome:
    # The run stays open, so that no other comes between the steps.
    with _opened(study, out, settle) as run:
        ingest_flow(study, out, dask, settle)
        if (outcome := run.standing()) is not None:
            return announce(run, outcome)
        calibrate_flow(study, out, dask, settle)
        forecast_flow(study, out, dask, settle)
        return _publish(run, dask)


def _step(step: Step, study: str, out: str | None, dask: str | None, settle: float) -> StepOutcome:
    with _retried_if_passing(), _opened(study, out, settle) as run:
        before = run.computed
        run.take(step, as_tasks(run.cores, dask))
        results, computed = run.so_far(), run.computed - before
    done = StepOutcome(results, computed, describe_step(step, results, computed))
    if flow_run.run_count > 1:  # given a state, Prefect would raise the earlier attempt's error
        return done
    return cast(StepOutcome, Completed(message=done.summary, data=done))


def _publish(run: Run, dask: str | None) -> Outcome:
    return announce(run, run.finish(as_tasks(run.cores, dask)))


@contextmanager
def _opened(study: str, out: str | None, settle: float) -> Iterator[Run]:
    if os.name != "nt":  # Prefect's parameters must be Unicode, as all names on Windows are
        study, out = unescaped(study), out and unescaped(out)
    leftovers.end_with_serve(flow_run.id)
    with open_run(study, out, settle) as run, leftovers.signed_in(run.store, flow_run.id) as first:
        yield run
    if first:
        wait_until_recorded()


@contextmanager
def _retried_if_passing() -> Iterator[None]:
    """Trouble with a share, a disk or memory may pass. A mistake in the study does not, and a
    lost cluster has been waited for already."""
    try:
        yield
    except Exception as error:
        if not isinstance(error, StoreError):
            forbid_retries(flow_run.id)
        raise
