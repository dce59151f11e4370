"""With real Prefect servers and a real Dask cluster, all on loopback."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import threading
import urllib.request
from contextlib import closing, contextmanager, suppress

import psutil
import pytest

import tribofit
from tests.lab import TRIBOFIT, Lab, command, figures, read_results, wait_for
from tests.study.test_reference_studies import check_pps_bushing
from tribofit_flows.server import free_port

pytestmark = pytest.mark.xdist_group("prefect")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("prefect")


@pytest.fixture(scope="module")
def env(home):
    clean = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT")}
    return clean | {"PREFECT_HOME": str(home)}


@contextmanager
def started(arguments, log, env):
    """A process, ended with all its children when the block ends."""
    with log.open("wb") as output:
        process = psutil.Popen(list(map(str, arguments)), stdout=output, stderr=output, env=env)
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            for member in [*process.children(recursive=True), process]:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
            process.wait()


def _api(port, path, query):
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/api/{path}",
        json.dumps(query).encode(),
        {"Content-Type": "application/json"},
    )
    with urllib.request.urlopen(request, timeout=60) as response:
        return json.load(response)


def _alive(processes):
    return [p for p in processes if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]


def test_the_embedded_server_gives_the_numbers_of_a_direct_run(lab, env, home):
    (lab.logs / "POM_empty.csv").touch()
    run = command("run", lab.study, env=env)
    assert (run.returncode, run.stderr) == (3, "")
    tribofit.run_study(lab.study, lab.folder / "direct")
    assert figures(lab.latest()) == figures(lab.latest(lab.folder / "direct"))
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        flows = {name for (name,) in database.execute("SELECT name FROM flow")}
        states = [
            state
            for (state,) in database.execute(
                "SELECT state_type FROM task_run WHERE name LIKE 'batch%'"
            )
        ]
    assert flows >= {"tribofit", "tribofit-ingest", "tribofit-calibrate", "tribofit-forecast"}
    assert states == ["COMPLETED", "COMPLETED"]


def test_real_logs_to_a_life_through_prefect(samples, tmp_path, env):
    run = command("run", samples / "studies/pps_bushing.toml", "--out", tmp_path, env=env)
    assert (run.returncode, run.stderr) == (0, "")
    check_pps_bushing(read_results(tmp_path))


def test_a_server_that_is_not_there_gets_a_message(lab, env):
    nobody = {"PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api"}
    run = command("run", lab.study, env=env | nobody)
    assert run.returncode == 1
    assert "PREFECT_API_URL" in run.stderr
    assert "Traceback" not in run.stderr


def test_serve_follows_the_lab_and_stops_cleanly(lab, env, tmp_path):
    lab.edit("shaft_diameter", 'required_life = "1e6 h"\nshaft_diameter')
    port, log = free_port(), tmp_path / "serve.log"
    growing, finished = lab.add("POM_3.csv", 3, k_w=30e-15), threading.Event()

    def rig():
        while not finished.wait(0.05):
            with growing.open("a") as file:
                file.write("\n")

    def statuses():
        assert serve.poll() is None, log.read_text()
        with suppress(FileNotFoundError):
            return [file["status"] for file in lab.latest()["files"]]

    def events():
        found = _api(port, "events/filter", {"filter": {"event": {"prefix": ["tribofit."]}}})
        return {event["event"] for event in found["events"]}

    arguments = [*TRIBOFIT, "serve", lab.study, "--every", "5s", "--port", port]
    threading.Thread(target=rig, daemon=True).start()
    with started(arguments, log, env) as serve:
        try:
            assert wait_for(statuses, "the first sweep") == ["accepted"] * 3 + ["waiting"]
        finally:
            finished.set()
        first = lab.latest()["fits"][0]
        lab.add("POM_4.csv", 4, k_w=30e-15)
        wait_for(lambda: statuses() == ["accepted"] * 5, "a scheduled sweep")
        second = lab.latest()["fits"][0]
        assert second["parameters"]["k_w"]["value"] > 2 * first["parameters"]["k_w"]["value"]

        lab.logs.rename(lab.folder / "gone")
        wait_for(lambda: events() == {"tribofit.drift", "tribofit.required-life"}, "both events")
        artifacts = _api(port, "artifacts/filter", {})
        assert any("3 of 4 files accepted" in artifact["data"] for artifact in artifacts)
        with urllib.request.urlopen(f"http://127.0.0.1:{port}/", timeout=60) as ui:
            assert b"<html" in ui.read()

        wait_for(lambda: "Check the share" in log.read_text("utf-8"), "word of the lost share")
        family = serve.children(recursive=True)
        listening = {
            connection.laddr.ip
            for process in _alive(family)
            for connection in process.net_connections()
            if connection.status == psutil.CONN_LISTEN
        }
        assert listening == {"127.0.0.1"}
        serve.send_signal(signal.SIGTERM)
        assert serve.wait(60) == 0
        assert _alive(family) == []
    assert "Traceback" not in log.read_text()


def test_a_killed_run_leaves_no_server_behind(lab, env, tmp_path):
    with started([*TRIBOFIT, "run", lab.study], tmp_path / "run.log", env) as run:
        family = wait_for(run.children, "the server")
        run.kill()
        wait_for(lambda: not _alive(family), "the server to end", seconds=60)
        assert run.wait() != 0


def test_dask_gives_the_local_numbers_also_when_a_worker_is_killed(tmp_path, env):
    pytest.importorskip("prefect_dask", reason="needs the dask extra")
    lab = Lab(tmp_path / "lab", logs=60, rows=2000)
    tribofit.run_study(lab.study, tmp_path / "local")
    expected = figures(read_results(tmp_path / "local"))

    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    dask = [sys.executable, "-m", "dask"]
    worker = [*dask, "worker", address, *local, "--nthreads", 1, "--no-nanny"]
    worker += ["--preload", "tribofit_flows"]
    with (
        started([*dask, "scheduler", *local, "--port", port], tmp_path / "scheduler.log", env),
        started(worker, tmp_path / "kept.log", env),
        started(worker, tmp_path / "victim.log", env) as victim,
    ):
        from distributed import Client

        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            (doomed,) = (at for at, pid in client.run(os.getpid).items() if pid == victim.pid)
            direct = command("run", lab.study, "--direct", "--dask", address, env=env)
            assert (direct.returncode, direct.stderr) == (0, "")
            assert figures(lab.latest()) == expected

            arguments = [*TRIBOFIT, "run", lab.study, "--dask", address, "--out", tmp_path / "out"]
            with started(arguments, tmp_path / "run.log", env) as run:
                wait_for(lambda: client.processing()[doomed], "a batch on the worker to kill")
                victim.kill()
                assert run.wait(300) == 0, (tmp_path / "run.log").read_text()
    assert figures(read_results(tmp_path / "out")) == expected


def test_importing_the_flows_switches_telemetry_off(env):
    program = (
        "import tribofit_flows.flows, prefect.settings as p; s = p.get_current_settings(); "
        "print(s.server.analytics_enabled, s.cloud.enable_orchestration_telemetry)"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", program], env=env).split() == [b"False"] * 2
    )
