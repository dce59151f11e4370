"""The commands that carry out a study: `run` and `serve`.

The library and Prefect take seconds to import, so each is imported only when it is needed.
"""

import os
import signal
import sys
from pathlib import Path

from tribofit.store.folder import check_usable
from tribofit.study.names import escaped, results_folder
from tribofit.study.outcome import WAITING, Outcome, Progress
from tribofit.study.text import read_study_text
from tribofit.study.unchanged import unchanged_outcome
from tribofit_flows import terminal
from tribofit_flows.owed import is_anything_owed
from tribofit_flows.server import OWN_PASSWORD, Server, free_port, own_server
from tribofit_flows.timetable import Timetable

_USUAL_PORT = 4200
_STARTING = "Starting Prefect (--direct skips this)"


def run(path: Path, out: Path | None, direct: bool, dask: str | None) -> int:
    folder = results_folder(path, out)
    with terminal.progress_bars() as progress:
        outcome = None
        # Whoever watches a server that is always there expects to see every run on it.
        if direct or not os.environ.get("PREFECT_API_URL"):
            owes = None if direct else is_anything_owed
            outcome = unchanged_outcome(
                path.absolute(), folder, lambda: progress(WAITING, 0, 1), owes
            )
        if outcome is None:
            outcome = (_directly if direct else _through_prefect)(path, folder, dask, progress)
    terminal.show_outcome(outcome)
    return outcome.exit_code


def _directly(path: Path, folder: Path, dask: str | None, progress: Progress) -> Outcome:
    from tribofit.study.run import open_run
    from tribofit_flows import cluster

    with open_run(path, folder, progress=progress) as run:
        if not dask:
            return run.finish(run.cores.map)
        cluster.quieten_dask()
        with cluster.direct_mapper(dask) as mapper:
            return run.finish(mapper)


def _through_prefect(path: Path, folder: Path, dask: str | None, progress: Progress) -> Outcome:
    read_study_text(path)  # these refuse at no cost; all else is checked while the server starts
    check_usable(folder)
    progress(_STARTING, 0, 1)
    with own_server(None, embedded=True) as server:
        from tribofit.study.run import open_run
        from tribofit_flows import cluster

        def tell(what: str, done: int, total: int) -> None:
            progress(what, done, total)
            if what == WAITING and server is not None:
                server.wait_until_ready()  # until then, it keeps other servers from starting

        # The flows join this run, and so show its progress. What it refuses waits for no server.
        with open_run(path, folder, progress=tell) as run:
            if dask:
                cluster.quieten_dask()
            else:
                run.cores.stand_by()
            from tribofit_flows import connection, flows

            _connect(server)
            progress(_STARTING, 1, 1)
            with connection.exit_if_lost(server):
                try:
                    return flows.study_flow(
                        escaped(str(run.study.path)), escaped(str(folder)), dask
                    )
                finally:
                    connection.flush()


def serve(
    path: Path, out: Path | None, dask: str | None, timetable: Timetable, port: int | None
) -> None:
    from tribofit.study.spec import load_study

    study = load_study(path).path
    folder = results_folder(study, out)
    check_usable(folder)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # until the schedule takes over
    with own_server(port or free_port(_USUAL_PORT), embedded=False) as server:
        from tribofit_flows import connection, schedule

        schedule.prefect_schedule(timetable)  # refuses a bad --cron without waiting for the server
        terminal.say("Starting Prefect...")
        _connect(server)
        terminal.say(escaped(f"Serving {study} {timetable}. Results go to {folder}."))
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
