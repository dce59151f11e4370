"""Flow runs that a killed or overloaded `serve` leaves behind."""

import logging
import os
import threading
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound
from prefect.states import Crashed

from tribofit.processes import exit_with_parent, kill_children

SERVE_PID = "TRIBOFIT_SERVE_PID"  # set for the sweeps that `serve` starts
_UNFINISHED = {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}
_KILLED = (
    "`tribofit serve` ended during this sweep. The next one carries on from what was finished."
)
_LAST_WORDS = 3.0  # seconds


def end_with_serve(serve: int, sweep: UUID) -> None:
    """In a sweep's process: if `serve` is killed, tell the server and end, which frees the lock."""

    def tell_server() -> None:
        with suppress(Exception), get_client(sync_client=True) as client:
            _mark_crashed(client, id={"any_": [sweep]})

    def leave() -> None:
        logging.disable()
        telling = threading.Thread(target=tell_server, daemon=True)
        telling.start()
        telling.join(_LAST_WORDS)
        try:
            kill_children()
        finally:
            os._exit(1)

    exit_with_parent(serve, leave)


def clear(deployment: UUID, parameters: dict[str, object]) -> None:
    """Before serving: end the runs that were cut off, and drop those that were missed."""
    with get_client(sync_client=True) as client:
        _mark_crashed(client, deployment_id={"any_": [deployment]})
        while missed := [
            run
            for run in _overdue(client, deployment)
            if run.auto_scheduled or run.parameters == parameters
        ]:
            _delete(client, missed)


def drop_backlog(client: SyncPrefectClient, deployment: UUID) -> None:
    """Where a sweep outlasts the interval, one more does the work of all that fell due.
    The oldest stays, as the runner may be taking it at this moment."""
    _delete(client, [run for run in _overdue(client, deployment) if run.auto_scheduled][1:])


def _overdue(client: SyncPrefectClient, deployment: UUID) -> list[FlowRun]:
    return _flow_runs(
        client,
        deployment_id={"any_": [deployment]},
        state={"type": {"any_": ["SCHEDULED"]}},
        expected_start_time={"before_": datetime.now(UTC)},
    )


def _delete(client: SyncPrefectClient, runs: list[FlowRun]) -> None:
    for run in runs:
        with suppress(ObjectNotFound):
            client.delete_flow_run(run.id)


def _mark_crashed(client: SyncPrefectClient, **which: Any) -> None:
    """The unfinished flow runs among `which`, with their subflows and tasks."""
    for run in _flow_runs(client, state=_UNFINISHED, **which):
        client.set_flow_run_state(run.id, Crashed(message=_KILLED), force=True)
        _mark_crashed(client, parent_flow_run_id={"any_": [run.id]})
        tasks = {"flow_run_id": {"any_": [run.id]}, "state": _UNFINISHED}
        for task in client.read_task_runs(task_run_filter=TaskRunFilter.model_validate(tasks)):
            client.set_task_run_state(task.id, Crashed(message=_KILLED), force=True)


def _flow_runs(client: SyncPrefectClient, **which: Any) -> list[FlowRun]:
    return client.read_flow_runs(
        flow_run_filter=FlowRunFilter.model_validate(which),
        sort=FlowRunSort.EXPECTED_START_TIME_ASC,
    )
