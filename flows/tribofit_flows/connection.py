"""The client's side of a Prefect server: is it there, and has it recorded everything?"""

import io
import logging
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import NoReturn
from uuid import UUID

import httpx
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterId
from prefect.client.schemas.objects import FlowRunPolicy
from prefect.exceptions import FailedRun
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, get_current_settings, temporary_settings

from tribofit.errors import TribofitError
from tribofit.processes import kill_children
from tribofit_flows.patience import patience
from tribofit_flows.prefect_internals import send_queued
from tribofit_flows.server import EMBEDDED, Server, ServerError
from tribofit_flows.terminal import leave_bars

_RECORDING_TIMEOUT = 30.0
_ANSWER_TIMEOUT = 10.0
_CUT_OFF = (httpx.TransportError, ConnectionError)
_leaving = threading.Lock()
# The last task runs of this process. They are recorded in order, and a query returns only so many.
submitted: deque[UUID] = deque(maxlen=100)


@contextmanager
def _impatient_client() -> Iterator[SyncPrefectClient]:
    with (
        temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}),
        get_client({"timeout": _ANSWER_TIMEOUT}, sync_client=True) as client,
    ):
        yield client


def _trouble(client: SyncPrefectClient | None = None) -> httpx.HTTPError | None:
    """What keeps the server from answering, at the first try."""
    if client is None:
        with _impatient_client() as client:
            return _trouble(client)
    try:
        client.hello()
    except httpx.HTTPError as error:
        return error
    return None


def check_reachable() -> None:
    url = get_current_settings().api.url
    match _trouble():
        case None:
            return
        case httpx.HTTPStatusError(response=answer) if answer.status_code in (401, 403):
            raise ServerError(
                f"The Prefect server at {url} refuses us. Set PREFECT_API_AUTH_STRING to its "
                "password, or unset PREFECT_API_URL so that tribofit starts its own."
            )
        case httpx.HTTPStatusError(response=answer):
            why = f"status {answer.status_code}"
        case error:
            why = str(error)
    raise ServerError(
        f"No Prefect server answers at {url} ({why}). "
        "Start it, or unset PREFECT_API_URL so that tribofit starts its own."
    )


@contextmanager
def exit_if_lost(server: Server | None) -> Iterator[None]:
    """Ends this process with one sentence if the server is lost during the block.

    An exception would not do: Prefect tries for minutes to report it to that same server. The
    store is safe against any ending. `server` is None where PREFECT_API_URL names one.
    """
    done, silence, longest_silence = threading.Event(), ExitStack(), patience()

    def watch_process(own: Server) -> None:
        while not done.wait(0.5):
            if own.process.poll() is not None and not done.is_set():
                _leave(own)

    def watch_answers() -> None:
        heard = time.monotonic()
        with _impatient_client() as client:
            while not done.wait(1):
                if _trouble(client) is None:
                    heard = time.monotonic()
                    silence.close()
                elif not done.is_set():
                    silence.enter_context(_silenced())
                    if time.monotonic() - heard > longest_silence:
                        _leave(None)

    watch = watch_answers if server is None else lambda: watch_process(server)
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    except Exception as error:
        if not isinstance(error, TribofitError) and (_comes_of(error, _CUT_OFF) or _trouble()):
            _leave(server)
        raise
    finally:
        done.set()
        silence.close()


@contextmanager
def _silenced() -> Iterator[None]:
    """While the server is away, Prefect both logs and prints the tracebacks of its attempts."""
    logging.disable()
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            yield
    finally:
        logging.disable(logging.NOTSET)


def _leave(server: Server | None) -> NoReturn:
    _leaving.acquire()  # the sentence is said once
    logging.disable()
    try:
        leave_bars()
        remedy = (
            "run again when it is back" if server is None else f"see {server.log} and run again"
        )
        print(
            f"Error: The Prefect server at {get_current_settings().api.url} was lost; what was "
            f"finished is kept, so {remedy}.",
            file=sys.__stderr__,
            flush=True,
        )
        kill_children()
    finally:
        os._exit(1)


def log_only_the_unforeseen() -> None:
    """A lost share, server or cluster gets its sentence; only a bug deserves a traceback."""
    for name in (None, "prefect.flow_runs"):
        for handler in logging.getLogger(name).handlers:
            handler.addFilter(_is_unforeseen)


def _is_unforeseen(record: logging.LogRecord) -> bool:
    foreseen = (TribofitError, FailedRun, *_CUT_OFF)
    return not (record.exc_info and _comes_of(record.exc_info[1], foreseen))


def _comes_of(error: BaseException | None, kinds: tuple[type, ...]) -> bool:
    if isinstance(error, BaseExceptionGroup):
        return all(_comes_of(member, kinds) for member in error.exceptions)
    return error is not None and (isinstance(error, kinds) or _comes_of(error.__cause__, kinds))


def forbid_retries(flow_run: UUID) -> None:
    """Prefect has no condition for retrying a flow, as it has for a task."""
    with get_client(sync_client=True) as client:
        client.update_flow_run(flow_run, empirical_policy=FlowRunPolicy(retries=0))


def wait_until_recorded() -> None:
    """A server records task runs a little late, and an embedded one, which stops with us,
    would lose those in flight."""
    task_runs = list(submitted)
    submitted.clear()
    if not task_runs or (get_current_settings().api.url and not os.environ.get(EMBEDDED)):
        return
    ours = TaskRunFilter(id=TaskRunFilterId(any_=task_runs))
    deadline = time.monotonic() + _RECORDING_TIMEOUT
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            runs = client.read_task_runs(task_run_filter=ours)
            if sum(run.state is not None and run.state.is_final() for run in runs) == len(
                task_runs
            ):
                return
            time.sleep(0.05)


def flush() -> None:
    """Send the last events and log lines while the server is still there."""
    send_queued(_RECORDING_TIMEOUT)


def deliver_events() -> None:
    """Raises if the events so far may not have arrived, which Prefect would only log."""
    flush()
    if error := _trouble():
        raise error
