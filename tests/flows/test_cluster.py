"""With a real Dask cluster on loopback."""

import sys
import time
from contextlib import ExitStack

import pytest

import tribofit
from tests.flows.processes import aborting_on, one_sentence, pausing_on, started
from tests.lab import TRIBOFIT, Lab, command, figures, read_results, wait_for
from tribofit_flows.patience import patience
from tribofit_flows.server import free_port

pytestmark = pytest.mark.xdist_group("prefect")
_LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, processes, folder, env, flags):
        self._processes, self._folder, self._env = processes, folder, env
        self._flags, port = flags, free_port()
        self.address = f"tcp://127.0.0.1:{port}"
        self.scheduler = self._dask("scheduler", ["scheduler", "--port", port], env, "Scheduler at")

    def worker(self, name, env, threads=1):
        arguments = ["worker", self.address, "--nthreads", threads, "--no-nanny"]
        return self._dask(name, [*arguments, "--preload", "tribofit_flows"], env, "Registered to")

    def run(self, lab, out, *flags, **variables):
        arguments = [*TRIBOFIT, "run", lab.study, "--dask", self.address, "--out", out, *flags]
        log = out.with_suffix(".log")
        return self._processes.enter_context(started(arguments, log, self._env | variables))

    def _dask(self, name, arguments, env, ready):
        log = self._folder / f"{name}.log"
        dask = [sys.executable, "-m", "dask", *arguments, *self._flags, *_LOCAL]
        process = self._processes.enter_context(started(dask, log, env))
        wait_for(lambda: ready in log.read_text(), f"Dask's {name}")
        return process


@pytest.fixture
def cluster(tmp_path, shared, request):
    pytest.importorskip("dask", reason="needs the dask extra")
    with ExitStack() as processes:
        yield Cluster(processes, tmp_path, shared[1], getattr(request, "param", []))


def test_dask_gives_the_local_numbers_despite_a_killed_worker_and_a_bad_file(
    cluster, tmp_path, env
):
    lab = Lab(tmp_path / "lab", logs=20)
    tribofit.run_study(lab.study)
    victim = cluster.worker("victim", pausing_on(".csv", tmp_path / "victim", env))
    run = cluster.run(lab, tmp_path / "out")
    wait_for((tmp_path / "victim/paused").exists, "a batch on the worker to kill")
    kept = cluster.worker("kept", aborting_on("POM_bad.csv", tmp_path / "kept", env))
    victim.kill()
    assert run.wait(300) == 0, (tmp_path / "out.log").read_text()
    assert figures(read_results(tmp_path / "out")) == figures(lab.latest())

    lab.add("POM_bad.csv", 99)
    out = tmp_path / "direct"
    direct = command("run", lab.study, "--direct", "--dask", cluster.address, "--out", out, env=env)
    assert (direct.returncode, direct.stderr, kept.poll()) == (3, "", None)
    (found,), (local,) = read_results(out)["fits"], lab.latest()["fits"]
    assert "POM_bad.csv was rejected" in found["notes"][0]
    for key in found.keys() - {"verdict", "notes", "note_records"}:
        assert found[key] == local[key], key


def test_the_usual_patience_leaves_time_to_say_so_within_a_minute(monkeypatch):
    monkeypatch.delenv("TRIBOFIT_PATIENCE", raising=False)
    assert patience() <= 30
    monkeypatch.setenv("TRIBOFIT_PATIENCE", "1min")
    with pytest.raises(tribofit.StudyError, match="TRIBOFIT_PATIENCE"):
        patience()


# Dask is silent while it imports a task's code, which may outlast the short patience here.
@pytest.mark.parametrize("cluster", [["--preload", "tribofit_flows.tasks"]], indirect=True)
@pytest.mark.parametrize(
    ("lost", "words"), [("worker", "lost its workers"), ("scheduler", "scheduler at")]
)
def test_a_lost_cluster_gets_one_sentence_within_a_minute(cluster, lab, tmp_path, env, lost, words):
    outs = {tmp_path / "flow": [], tmp_path / "direct": ["--direct"]}
    worker = cluster.worker("worker", pausing_on(".csv", tmp_path, env), threads=len(outs))
    runs = []
    for out, flags in outs.items():
        runs.append(cluster.run(lab, out, *flags, TRIBOFIT_PATIENCE="10"))
        wait_for((tmp_path / "paused").exists, "this run's batch on the worker")
        (tmp_path / "paused").unlink()
    (worker if lost == "worker" else cluster.scheduler).kill()
    since = time.monotonic()
    assert [run.wait(60) for run in runs] == [1, 1]
    assert time.monotonic() - since < 10 + 30
    for out in outs:
        assert words in one_sentence(out.with_suffix(".log").read_text())
        assert tribofit.run_study(lab.study, out).exit_code == 0
