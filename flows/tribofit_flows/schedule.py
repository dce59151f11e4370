"""Registers the deployments of a study, and carries out their runs until told to stop."""

import asyncio
import os
import signal
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import UUID

import httpx
from prefect import Flow, get_client
from prefect.client.schemas.schedules import CronSchedule
from prefect.runner import Runner
from prefect.schedules import Cron, Interval, Schedule
from prefect.types.entrypoint import EntrypointType
from tzlocal import get_localzone_name

from tribofit.errors import StudyError
from tribofit.processes import kill_children
from tribofit.study.names import escaped
from tribofit_flows import leftovers
from tribofit_flows.announcing import unique_name
from tribofit_flows.flows import calibrate_flow, forecast_flow, ingest_flow, publish_flow, sweep
from tribofit_flows.server import Server, ServerError
from tribofit_flows.timetable import Timetable
from tribofit_flows.tuning import SERVE_PID

_POLL = 2.0  # seconds between looks at the server for runs that are due
_STOP_TIMEOUT = 20.0


def prefect_schedule(timetable: Timetable) -> Schedule:
    if timetable.interval is not None:
        return Interval(timetable.interval)
    cron = timetable.cron or ""
    try:
        CronSchedule(cron=cron)
    except ValueError:
        raise StudyError(
            f"--cron: '{cron}' is no cron expression. Its five fields are minute, hour, day, "
            'month and weekday, as in "0 6 * * 1-5".'
        ) from None
    return Cron(cron, timezone=get_localzone_name() or "UTC")


def serve(
    study: Path, out: Path, dask: str | None, timetable: Timetable, server: Server | None
) -> None:
    """Sweep at once and then by the timetable, until SIGINT or SIGTERM."""
    os.environ[SERVE_PID] = str(os.getpid())
    name = unique_name(study, out)
    parameters: dict[str, object] = {
        "study": escaped(str(study)),
        "out": escaped(str(out)),
        "dask": dask,
        "settle": timetable.settle,
    }
    try:
        asyncio.run(_serve(name, parameters, prefect_schedule(timetable)))
    finally:
        kill_children(but=None if server is None else server.process.pid)


async def _serve(name: str, parameters: dict[str, object], schedule: Schedule) -> None:
    runner = Runner(name=name, limit=1, query_seconds=_POLL, prefetch_seconds=0)

    async def deploy(flow: Flow[Any, Any], schedule: Schedule | None = None) -> UUID:
        described = await flow.ato_deployment(
            name=name,
            schedule=schedule,
            parameters=parameters,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        deployment = await runner.aadd_deployment(described)
        await asyncio.to_thread(leftovers.clear, deployment, parameters)
        return deployment

    for step in (ingest_flow, calibrate_flow, forecast_flow, publish_flow):
        await deploy(step)  # to be run from the UI
    deployment = await deploy(sweep, schedule)
    async with get_client() as client:
        await client.create_flow_run_from_deployment(deployment)

    _shield_children_from_ctrl_c()
    running = asyncio.create_task(runner.start())
    await asyncio.sleep(0)  # the runner claims SIGTERM as it starts, and we take it back
    stop = threading.Event()
    threading.Thread(target=_drop_backlogs, args=(deployment, stop), daemon=True).start()
    for kind in (signal.SIGINT, signal.SIGTERM):
        signal.signal(kind, lambda *_: stop.set())
    while not (stop.is_set() or running.done()):
        await asyncio.sleep(0.2)
    if stop.is_set():
        # The store is safe against any ending, so a runner that will not stop is cut off.
        with suppress(TimeoutError, RuntimeError):
            await asyncio.wait_for(asyncio.gather(runner.astop(), running), _STOP_TIMEOUT)
        return
    stop.set()
    running.result()  # raises what stopped it
    raise ServerError("Prefect's runner stopped. Start `tribofit serve` again.")


def _drop_backlogs(deployment: UUID, stop: threading.Event) -> None:
    with get_client(sync_client=True) as client:
        while not stop.wait(_POLL):
            with suppress(httpx.HTTPError):  # a lost server is noticed elsewhere
                leftovers.drop_backlog(client, deployment)


def _shield_children_from_ctrl_c() -> None:
    """A sweep would die of it in a traceback, so we end it ourselves. Children inherit this
    thread's mask, and an idle thread takes the signal. On Windows they have their own group."""
    if hasattr(signal, "pthread_sigmask"):
        threading.Thread(target=threading.Event().wait, daemon=True).start()
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
