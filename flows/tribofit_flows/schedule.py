"""Registers the deployment of a study, and carries out its runs until told to stop."""

import asyncio
import hashlib
import signal
import threading
from contextlib import suppress
from pathlib import Path

import psutil
from prefect import get_client
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import EntrypointType
from prefect.runner import Runner
from prefect.schedules import Cron, Interval, Schedule
from tzlocal import get_localzone_name

from tribofit.errors import StudyError
from tribofit.study.spec import Study
from tribofit_flows.flows import slug, sweep
from tribofit_flows.server import Server, ServerError
from tribofit_flows.timetable import Timetable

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
    study: Study, out: Path, dask: str | None, timetable: Timetable, server: Server | None
) -> None:
    """Sweep at once and then by the timetable, until SIGINT or SIGTERM."""
    # The folder's hash keeps two labs' study.toml apart on a shared server.
    name = f"{slug(study.path.stem)}-{hashlib.sha256(bytes(out)).hexdigest()[:6]}"
    parameters: dict[str, object] = {
        "study": str(study.path),
        "out": str(out),
        "dask": dask,
        "settle": timetable.settle,
    }
    try:
        asyncio.run(_serve(name, parameters, prefect_schedule(timetable), server))
    finally:
        _end_children(but=None if server is None else server.process.pid)


async def _serve(
    name: str, parameters: dict[str, object], schedule: Schedule, server: Server | None
) -> None:
    runner = Runner(name=name, limit=1, query_seconds=_POLL, prefetch_seconds=0)
    described = await sweep.ato_deployment(
        name=name,
        schedule=schedule,
        parameters=parameters,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    deployment = await runner.aadd_deployment(described)
    async with get_client() as client:
        await client.create_flow_run_from_deployment(deployment)

    _shield_children_from_ctrl_c()
    running = asyncio.create_task(runner.start())
    await asyncio.sleep(0)  # the runner claims SIGTERM as it starts, and we take it back
    stop = asyncio.Event()
    for kind in (signal.SIGINT, signal.SIGTERM):
        signal.signal(kind, lambda *_: stop.set())
    while not (stop.is_set() or running.done() or _has_died(server)):
        await asyncio.sleep(0.2)
    if stop.is_set():
        # The store is safe against any ending, so a runner that will not stop is cut off.
        with suppress(TimeoutError, RuntimeError):
            await asyncio.wait_for(asyncio.gather(runner.astop(), running), _STOP_TIMEOUT)
        return
    failure = running.exception() if running.done() else None
    running.cancel()
    why = failure if server is None or failure else f"see {server.log}"
    raise ServerError(f"The Prefect server was lost ({why}). Start `tribofit serve` again.")


def _shield_children_from_ctrl_c() -> None:
    """A sweep would die of it in a traceback, so we end it ourselves. Children inherit this
    thread's mask, and an idle thread takes the signal. On Windows they have their own group."""
    if hasattr(signal, "pthread_sigmask"):
        threading.Thread(target=threading.Event().wait, daemon=True).start()
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])


def _has_died(server: Server | None) -> bool:
    return server is not None and server.process.poll() is not None


def _end_children(but: int | None) -> None:
    """Spares `but` with its own children: on Windows, a venv's Python is only a launcher."""
    children = []
    for child in psutil.Process().children():
        with suppress(psutil.NoSuchProcess):
            children += [] if child.pid == but else [child, *child.children(recursive=True)]
    for child in children:
        with suppress(psutil.NoSuchProcess):
            child.kill()
    psutil.wait_procs(children, timeout=5)
