"""The commands that carry out a study: `run` and `serve`."""

import signal
import sys
from pathlib import Path

from tribofit.store.folder import check_usable
from tribofit.study.cache import Progress
from tribofit.study.run import Outcome, run_with
from tribofit.study.spec import Study, load_study
from tribofit.study.survey import find_data
from tribofit.study.workers import LocalCores
from tribofit_flows import terminal
from tribofit_flows.cluster import direct_mapper
from tribofit_flows.server import Server, free_port, own_server
from tribofit_flows.timetable import Timetable

_USUAL_PORT = 4200
_STARTING = "Starting Prefect (--direct skips this)"


def run(path: Path, out: Path | None, direct: bool, dask: str | None) -> int:
    study = load_study(path)
    folder = study.results_folder(out)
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
    with own_server(None, embedded=True) as server:
        from tribofit_flows import connection, flows, live

        _connect(server)
        progress(_STARTING, 1, 1)
        live.progress.set(progress)
        try:
            return flows.study_flow(str(study.path), str(folder), dask)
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
        terminal.say(f"Serving {study.path} {timetable}. Results go to {folder}.")
        terminal.say(f"Prefect UI: {server.url}" if server else "Using PREFECT_API_URL.")
        terminal.say("Stop with Ctrl+C.")
        schedule.serve(study, folder, dask, timetable, server)
        connection.flush()
    terminal.say("Stopped.")


def _connect(server: Server | None) -> None:
    from tribofit_flows.connection import check_reachable

    if server is None:
        check_reachable()
    else:
        server.wait_until_ready()
