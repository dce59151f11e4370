"""`tribofit run` and `tribofit serve` with real Prefect servers, all on loopback."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import psutil
import pytest

import tribofit
from tests.flows.api import Api
from tests.flows.processes import alive, one_sentence, pausing_on, started
from tests.lab import TRIBOFIT, Lab, command, figures, wait_for
from tribofit_flows.access import kept_password
from tribofit_flows.server import free_port

pytestmark = pytest.mark.xdist_group("prefect")
SHORT_LIFE = "shaft_diameter", 'required_life = "1e6 h"\nshaft_diameter'


def _ready(serve, log, port, home):
    wait_for(
        lambda: "Stop with" in log.read_text("utf-8") or serve.poll() is not None, "the server"
    )
    assert serve.poll() is None, log.read_text("utf-8")
    return Api(port, (home / f"tribofit-{port}.password").read_text())


def _recorded(home, query):
    with closing(sqlite3.connect(home / "prefect.db", timeout=30)) as database:
        return database.execute(query).fetchall()


def test_the_embedded_server_gives_the_numbers_of_a_direct_run(tmp_path, env, home):
    lab = Lab(tmp_path / (os.fsdecode(b"Fl\xe4che") if sys.platform == "linux" else "lab"))
    (lab.logs / "POM_empty.csv").touch()
    run = command("run", lab.study, env=env)
    assert (run.returncode, run.stderr) == (3, "")
    tribofit.run_study(lab.study, lab.folder / "direct")
    assert figures(lab.latest()) == figures(lab.latest(lab.folder / "direct"))
    newest = """SELECT flow.name, state.name, state.message FROM flow_run
        JOIN flow ON flow.id = flow_id JOIN flow_run_state state ON state.id = state_id
        ORDER BY flow_run.created DESC LIMIT 4"""
    *steps, whole = _recorded(home, newest)
    assert [step[:2] for step in steps] == [
        (f"tribofit-{step}", "Completed") for step in ("forecast", "calibrate", "ingest")
    ]
    assert whole == ("tribofit", "NeedsAttention", "New results. Rejected files: 1.")
    batches = "SELECT state_type FROM task_run WHERE name LIKE 'batch%' ORDER BY created DESC"
    assert _recorded(home, batches)[:2] == [("COMPLETED",)] * 2


def test_a_server_that_is_not_there_gets_a_message(lab, env):
    nobody = {"PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api"}
    run = command("run", lab.study, env=env | nobody)
    assert run.returncode == 1
    assert "PREFECT_API_URL" in run.stderr
    assert "Traceback" not in run.stderr


@pytest.mark.skipif(os.name == "nt", reason="Windows has no file modes")
def test_a_password_is_kept_until_others_could_have_read_it(tmp_path):
    path = tmp_path / "password"
    first = kept_password(path)
    assert (path.stat().st_mode & 0o777, kept_password(path)) == (0o600, first)
    path.chmod(0o644)
    assert kept_password(path) != first
    assert path.stat().st_mode & 0o777 == 0o600


def test_serve_follows_the_lab_and_stops_cleanly(lab, env, home, tmp_path):
    lab.edit(*SHORT_LIFE)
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
        return {event["event"] for event in api.events(event={"prefix": ["tribofit."]})}

    arguments = [*TRIBOFIT, "serve", lab.study, "--every", "5s", "--port", port]
    threading.Thread(target=rig, daemon=True).start()
    with started(arguments, log, env) as serve:
        try:
            api = _ready(serve, log, port, home)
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
        artifacts = api("artifacts/filter")
        assert any("3 of 4 files accepted" in artifact["data"] for artifact in artifacts)

        wait_for(lambda: "Check the share" in log.read_text("utf-8"), "word of the lost share")
        family = serve.children(recursive=True)
        listening = {
            connection.laddr.ip
            for process in alive(family)
            for connection in process.net_connections()
            if connection.status == psutil.CONN_LISTEN
        }
        assert listening == {"127.0.0.1"}
        serve.send_signal(signal.SIGTERM)
        assert serve.wait(60) == 0
        assert alive(family) == []
    assert "Traceback" not in log.read_text()


@pytest.fixture(scope="class")
def served(tmp_path_factory, env, home):
    """A lab with a short life and an empty file, served with one sweep done."""
    folder = tmp_path_factory.mktemp("served")
    lab, port, log = Lab(folder / "lab"), free_port(), folder / "serve.log"
    lab.edit(*SHORT_LIFE)
    (lab.logs / "POM_empty.csv").touch()
    arguments = [*TRIBOFIT, "serve", lab.study, "--every", "1day", "--settle", "0s", "--port", port]
    with started(arguments, log, env) as serve:
        api = _ready(serve, log, port, home)
        done = wait_for(
            lambda: api.runs(
                state={"name": {"any_": ["NeedsAttention"]}}, deployment_id={"is_null_": False}
            ),
            "a sweep",
        )
        yield api, serve, log, done[0]


class TestWhileServing:
    def test_no_one_gets_in(self, served):
        api, serve, log, _ = served
        api.check_that_no_one_gets_in()
        secret = api.password.partition(":")[2]
        assert len(secret) >= 32
        assert secret not in log.read_text("utf-8")
        assert not any(secret in " ".join(p.cmdline()) for p in alive(serve.children(True)))

    def test_a_step_can_be_run_alone_from_the_ui(self, served):
        api, *_, sweep = served
        names = ["tribofit-" + step for step in ("ingest", "calibrate", "forecast", "publish")]
        steps = [
            deployment
            for name in names
            for deployment in api("deployments/filter", {"flows": {"name": {"any_": [name]}}})
            if deployment["parameters"] == sweep["parameters"]
        ]
        assert [deployment["schedules"] for deployment in steps] == [[]] * 4
        ours = {"any_": [api(f"deployments/{steps[2]['id']}/create_flow_run")["id"]]}
        ended = {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}
        (run,) = wait_for(lambda: api.runs(id=ours, state=ended), "the forecast")
        assert run["state_type"] == "COMPLETED"
        assert run["state"]["message"].startswith("Forecasts: 1 ")

    def test_a_sweep_with_a_rejected_file_says_so(self, served):
        assert served[3]["state"]["message"] == "New results. Rejected files: 1."
        api, *_, sweep = served
        for name in ("prefect.flow-run.NeedsAttention", "prefect.flow-run.Completed"):
            which = {
                "event": {"name": [name]},
                "resource": {"id": [f"prefect.flow-run.{sweep['id']}"]},
            }
            (event,) = wait_for(partial(api.events, **which), name)
            related = {one["prefect.resource.id"] for one in event["related"]}
            assert f"prefect.deployment.{sweep['deployment_id']}" in related

    def test_the_ui_opens_with_the_password(self, served):
        sync_api = pytest.importorskip("playwright.sync_api")
        if not (chromium := shutil.which("chromium")):
            pytest.skip("needs chromium")
        api, *_, sweep = served
        with sync_api.sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=chromium).new_page()
            page.set_default_timeout(120_000)
            page.route(lambda url: "//localhost:" not in url, lambda route: route.abort())
            page.goto(f"http://localhost:{api.port}/")
            page.locator("input[type=password]").fill(api.password)
            page.keyboard.press("Enter")
            page.locator("input[type=password]").wait_for(state="detached")
            page.goto(f"http://localhost:{api.port}/runs/flow-run/{sweep['id']}")
            page.get_by_text("NeedsAttention").first.wait_for()

    def test_a_second_study_toml_is_told_apart_and_an_automation_matches_both(
        self, served, lab, env
    ):
        api, *_, sweep = served
        stem = {"prefect.resource.id": "tribofit.study.study"}
        trigger = {"type": "event", "posture": "Reactive", "expect": ["tribofit.required-life"]}
        automation = api(
            "automations/",
            {
                "name": "mail",
                "trigger": trigger | {"match": stem},
                "actions": [{"type": "do-nothing"}],
            },
        )
        lab.edit(*SHORT_LIFE)
        (lab.logs / "POM_empty.csv").touch()
        program = (
            "import sys; from tribofit_flows.flows import study_flow; "
            "print(study_flow(sys.argv[1]).exit_code)"
        )
        named = env | {"PREFECT_API_URL": api.url}
        given = named | {"PREFECT_API_AUTH_STRING": api.password}
        assert (
            subprocess.check_output([sys.executable, "-c", program, lab.study], env=given).strip()
            == b"3"
        )

        def alerts():
            found = api.events(resource={"id": ["tribofit.study.study"]})
            folders = {str(Path(out, "latest")) for out in (lab.out, sweep["parameters"]["out"])}
            ours = [event for event in found if event["payload"]["results"] in folders]
            return ours if len(ours) >= 2 else None

        one, other = wait_for(alerts, "both labs' alerts")
        assert one["resource"]["tribofit.study"] != other["resource"]["tribofit.study"]
        keys = {artifact["key"] for artifact in api("artifacts/latest/filter")}
        for event in (one, other):
            name = event["resource"]["tribofit.study"]
            assert f"tribofit-{name}" in keys
            assert f"tribofit.study.{name}" in [r["prefect.resource.id"] for r in event["related"]]
        fired = {"id": [f"prefect.automation.{automation['id']}"]}
        wait_for(
            lambda: api.events(resource=fired, event={"name": ["prefect.automation.triggered"]}),
            "the automation",
        )

        assert command("run", lab.study, env=named).returncode == 3  # it finds the password itself


def test_a_killed_serve_takes_its_sweep_along_and_a_restart_replays_nothing(
    lab, env, home, tmp_path
):
    port, log = free_port(), tmp_path / "serve.log"
    every = [*TRIBOFIT, "serve", lab.study, "--settle", "0s", "--port", port, "--every"]
    with started([*every, "2s"], log, pausing_on("POM_1.csv", tmp_path, env)) as serve:
        api = _ready(serve, log, port, home)
        wait_for((tmp_path / "paused").exists, "the sweep")
        running = api.runs(state={"type": {"any_": ["RUNNING"]}}, deployment_id={"is_null_": False})
        (sweep,) = (run for run in running if run["parameters"].get("out") == str(lab.out))
        deployment = sweep["deployment_id"]
        ours = {"deployment_id": {"any_": [deployment]}}

        def scheduled():
            return {run["id"] for run in api.runs(**ours, state={"type": {"any_": ["SCHEDULED"]}})}

        planned = wait_for(scheduled, "the schedule")
        wait_for(lambda: len(planned - scheduled()) >= 2, "late sweeps to be dropped", seconds=60)

        def add_run(kind, hours_ago):
            due = {"scheduled_time": (datetime.now(UTC) - timedelta(hours=hours_ago)).isoformat()}
            state = {"type": kind, "state_details": due}
            return api(f"deployments/{deployment}/create_flow_run", {"state": state})["id"]

        missed = [add_run("SCHEDULED", hours) for hours in range(1, 6)]
        cut_off = add_run("PENDING", 7)  # as by a power cut, which lets no one say so
        family = serve.children(recursive=True)
        serve.kill()
        try:
            wait_for(lambda: not alive(family), "the sweep and the server to end", seconds=30)
        finally:
            for survivor in alive(family):
                survivor.kill()

    with started([*every, "1day"], log, env) as serve:
        assert _ready(serve, log, port, home).password == api.password
        wait_for(lambda: api.runs(**ours, state={"type": {"any_": ["COMPLETED"]}}), "a sweep")
        assert api.runs(id={"any_": [*missed, *planned]}) == []
        ended = api.runs(id={"any_": [sweep["id"], cut_off]})
        ended += api.runs(parent_flow_run_id={"any_": [sweep["id"]]})
        assert [run["state_type"] for run in ended] == ["CRASHED"] * 3
    assert [file["status"] for file in lab.latest()["files"]] == ["accepted"] * 3


def test_the_embedded_server_lets_no_one_in_and_ends_with_a_killed_run(lab, env, tmp_path):
    paused = pausing_on("POM_1.csv", tmp_path, env)
    with started([*TRIBOFIT, "run", lab.study], tmp_path / "run.log", paused) as run:
        wait_for((tmp_path / "paused").exists, "the run")
        family = run.children(recursive=True)
        server = next(p for p in family if "tribofit_flows.server" in p.cmdline())
        port = int(server.cmdline()[-2])
        Api(port, server.environ()["PREFECT_API_AUTH_STRING"]).check_that_no_one_gets_in()
        run.kill()
        wait_for(lambda: not alive(family), "the server to end", seconds=60)


def test_a_users_own_server_takes_their_password_and_its_loss_gets_a_sentence(tmp_path, env):
    api = Api(free_port(), "lab:their own")
    theirs = env | {"PREFECT_API_URL": api.url, "PREFECT_API_AUTH_STRING": api.password}
    server = [sys.executable, "-m", "prefect", "server", "start", "--no-ui", "--host", "127.0.0.1"]
    guarded = theirs | {"PREFECT_SERVER_API_AUTH_STRING": api.password}
    theirs["TRIBOFIT_PATIENCE"] = "12"
    once, served = Lab(tmp_path / "once"), Lab(tmp_path / "served")
    with started([*server, "--port", api.port], tmp_path / "server.log", guarded) as server:
        wait_for(api.is_up, "the server")
        refused = command("run", once.study, env=env | {"PREFECT_API_URL": api.url})
        assert refused.returncode == 1
        assert "PREFECT_API_AUTH_STRING" in one_sentence(refused.stderr)

        serving = [*TRIBOFIT, "serve", served.study, "--every", "1day", "--settle", "0s"]
        with (
            started(
                [*TRIBOFIT, "run", once.study],
                once.folder / "log",
                pausing_on("POM_1.csv", once.folder, theirs),
            ) as run,
            started(
                serving, served.folder / "log", pausing_on("POM_1.csv", served.folder, theirs)
            ) as serve,
        ):
            wait_for(
                lambda: all((lab.folder / "paused").exists() for lab in (once, served)), "both"
            )
            family = run.children(recursive=True) + serve.children(recursive=True)
            server.kill()
            lost = time.monotonic()
            for lab in (once, served):
                (lab.folder / "go").touch()
            assert (run.wait(60), serve.wait(60)) == (1, 1)
            assert time.monotonic() - lost < 60
            wait_for(lambda: not alive(family), "their processes to end", seconds=20)
    assert "was lost" in one_sentence((once.folder / "log").read_text("utf-8"))
    assert "was lost" in one_sentence(
        (served.folder / "log").read_text("utf-8").partition("Ctrl+C.")[2]
    )
    assert tribofit.run_study(once.study).exit_code == 0


def test_importing_the_flows_switches_telemetry_off(env):
    program = (
        "import tribofit_flows.flows, prefect.settings as p; s = p.get_current_settings(); "
        "print(s.server.analytics_enabled, s.cloud.enable_orchestration_telemetry)"
    )
    env = {name: value for name, value in env.items() if "ANALYTICS" not in name}
    assert (
        subprocess.check_output([sys.executable, "-c", program], env=env).split() == [b"False"] * 2
    )
