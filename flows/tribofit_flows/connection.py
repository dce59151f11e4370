"""The two ends of a conversation with a Prefect server."""

import os
import time
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterId
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import get_current_settings

from tribofit_flows.server import EMBEDDED, ServerError

_RECORDING_TIMEOUT = 30.0
_LAST_TASKS = 100  # they are recorded in order, and a query returns only so many


def check_reachable() -> None:
    with get_client(sync_client=True) as client:
        if (error := client.api_healthcheck()) is not None:
            raise ServerError(
                f"No Prefect server answers at {os.environ['PREFECT_API_URL']} ({error}). "
                "Start it, or unset PREFECT_API_URL so that tribofit starts its own."
            )


def wait_until_recorded(task_runs: list[UUID]) -> None:
    """A server records task runs a little late, and an embedded one, which stops with us,
    would lose those in flight."""
    if get_current_settings().api.url and not os.environ.get(EMBEDDED):
        return
    ours = TaskRunFilter(id=TaskRunFilterId(any_=task_runs[-_LAST_TASKS:]))
    deadline = time.monotonic() + _RECORDING_TIMEOUT
    with get_client(sync_client=True) as client:
        while task_runs and time.monotonic() < deadline:
            runs = client.read_task_runs(task_run_filter=ours)
            final = sum(run.state is not None and run.state.is_final() for run in runs)
            if final >= min(len(task_runs), _LAST_TASKS):
                return
            time.sleep(0.1)


def flush() -> None:
    """Send the last events and log lines while the server is still there."""
    EventsWorker.drain_all(timeout=_RECORDING_TIMEOUT)
    APILogWorker.drain_all(timeout=_RECORDING_TIMEOUT)
