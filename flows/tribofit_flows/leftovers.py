"""Flow runs that a killed process or an overloaded `serve` leaves behind."""

import logging
import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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
from tribofit.store.folder import Store
from tribofit_flows.owed import FLOW_RUN
from tribofit_flows.tuning import SERVE_PID

_UNFINISHED = {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}
_KILLED = "Its process was ended. The next run carries on from what was finished."
_LAST_WORDS = 3.0  # seconds
_here: set[UUID] = set()  # the flow runs of this process that hold a results folder


@contextmanager
def signed_in(store: Store, flow_run: UUID) -> Iterator[bool]:
    """Notes in `store` which flow run holds it, after ending the one that died with it.
    Gives False to a subflow, whose parent is noted."""
    earlier = store.catalogue.memo(FLOW_RUN)
    if earlier in map(str, _here):
        yield False
        return
    if earlier and earlier != str(flow_run):  # Prefect may start a run again under its id
        with get_client(sync_client=True) as client:
            _mark_crashed(client, id={"any_": [earlier]})
    store.catalogue.put_memo(FLOW_RUN, str(flow_run))
    _here.add(flow_run)
    try:
        yield True
    finally:
        _here.discard(flow_run)
        with suppress(sqlite3.Error):  # it would hide the error that ended the run
            store.catalogue.put_memo(FLOW_RUN, "")


def end_with_serve(flow_run: UUID) -> None:
    """In a process that `serve` started: if that is killed, tell the server and end, which frees
    the lock."""
    if not (serve := os.environ.pop(SERVE_PID, None)):
        return

    def tell_server() -> None:
        with suppress(Exception), get_client(sync_client=True) as client:
            _mark_crashed(client, id={"any_": [flow_run]})

    def leave() -> None:
        logging.disable()
        telling = threading.Thread(target=tell_server, daemon=True)
        telling.start()
        telling.join(_LAST_WORDS)
        try:
            kill_children()
        finally:
            os._exit(1)

    exit_with_parent(int(serve), leave)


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
