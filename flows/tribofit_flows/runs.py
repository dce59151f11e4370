"""The commands that carry out a study: `run` and `serve`."""

import signal
import sys
from contextlib import nullcontext
from pathlib import Path

from tribofit.store.folder import check_usable
from tribofit.study.cache import Progress
from tribofit.study.finding import find_data
from tribofit.study.names import escaped
from tribofit.study.run import Outcome, run_with
from tribofit.study.spec import Study, load_study
from tribofit.study.workers import LocalCores, workers_standing_by
from tribofit_flows import terminal
from tribofit_flows.cluster import direct_mapper, quieten_dask
from tribofit_flows.server import OWN_PASSWORD, Server, free_port, own_server
from tribofit_flows.timetable import Timetable

_USUAL_PORT = 4200
_STARTING = "Starting Prefect (--direct skips this)"


def run(path: Path, out: Path | None, direct: bool, dask: str | None) -> int:
    study = load_study(path)
    folder = study.results_folder(out)
    if dask:
        quieten_dask()
    with terminal.progress_bars() as progress:
        if not direct:
            outcome = _through_prefect(study, folder, dask, progress)
        elif dask:
            with direct_mapper(dask) as mapper:
                outcome = run_with(study, folder, mapper, progress)
        else:
            with LocalCores() as cores:
                outcome = run_with(study, folder, cores.map, progress)
    terminal.show_outcome(outcome)
    return outcome.exit_code


def _through_prefect(study: Study, folder: Path, dask: str | None, progress: Progress) -> Outcome:
    # What the run would refuse at once should not wait for a server to start.
    find_data(study, folder)
    check_usable(folder)
    progress(_STARTING, 0, 1)
    with (
        own_server(None, embedded=True) as server,
        nullcontext() if dask else workers_standing_by(),
    ):
        from tribofit_flows import connection, flows, live

        _connect(server)
        progress(_STARTING, 1, 1)
        live.progress.set(progress)
        with connection.exit_if_lost(server):
            try:
                return flows.study_flow(escaped(str(study.path)), escaped(str(folder)), dask)
            finally:
                connection.flush()


def serve(
    path: Path, out: Path | None, dask: str | None, timetable: Timetable, port: int | None
) -> None:
    study = load_study(path)
    folder = study.results_folder(out)
    check_usable(folder)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # until the schedule takes over
    with own_server(port or free_port(_USUAL_PORT), embedded=False) as server:
        from tribofit_flows import connection, schedule

        schedule.prefect_schedule(timetable)  # refuses a bad --cron without waiting for the server
        terminal.say("Starting Prefect...")
        _connect(server)
        terminal.say(escaped(f"Serving {study.path} {timetable}. Results go to {folder}."))
        terminal.say(_how_to_open(server) if server else "Using PREFECT_API_URL.")
        terminal.say("Stop with Ctrl+C.")
        connection.log_only_the_unforeseen()
        with connection.exit_if_lost(server):
            schedule.serve(study, folder, dask, timetable, server)
            connection.flush()
    terminal.say("Stopped.")


def _how_to_open(server: Server) -> str:
    """The password is shown on a terminal alone, since others may be able to read a log."""
    where = f"kept in {server.password_file}" if server.password_file else f"set in {OWN_PASSWORD}"
    password = f"{server.password} ({where})" if sys.stdout.isatty() else where
    return f"Prefect UI: {server.url}\nIts password: {password}"


def _connect(server: Server | None) -> None:
    from tribofit_flows.connection import check_reachable

    if server is None:
        check_reachable()
    else:
        server.wait_until_ready()
