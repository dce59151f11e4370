"""The flows alone and together, on one server."""

import json
import subprocess
import sys

import pytest

import tribofit
from tests.flows.processes import pausing_on, started
from tests.lab import TRIBOFIT, command, figures, read_results, wait_for
from tests.study.test_reference_studies import check_pps_bushing
from tribofit.store.folder import open_for_writing
from tribofit.study.unchanged import unchanged_outcome
from tribofit_flows.owed import FLOW_RUN, announced_as, is_anything_owed

pytestmark = pytest.mark.xdist_group("prefect")

_ALONE = """
import json, pathlib, sys
from tribofit_flows import flows

study, mistaken = sys.argv[1:]
logs = pathlib.Path(study).with_name("logs")
logs.rename(logs.with_name("away"))
open_run = flows.open_run

def share_returns(*arguments):
    if attempts.append(1) or len(attempts) == 2:
        logs.with_name("away").rename(logs)
    return open_run(*arguments)

attempts, flows.open_run = [], share_returns
steps = [
    flows.calibrate_flow.with_options(retry_delay_seconds=0)(study),
    flows.ingest_flow(study),
    flows.forecast_flow(study),
]
published = flows.publish_flow(study)
failed = flows.ingest_flow(mistaken, return_state=True)
print(json.dumps([[s.computed for s in [*steps, published]], steps[1].summary, failed.message]))
"""


def test_each_step_runs_alone_and_only_a_passing_fault_is_retried(lab, shared, tmp_path):
    api, env = shared
    with open_for_writing(lab.out, lambda: None):  # with a store, a missing folder is a lost share
        mistaken = tmp_path / "mistaken.toml"
        mistaken.write_text("nonsense")
    said = subprocess.check_output([sys.executable, "-c", _ALONE, lab.study, mistaken], env=env)
    computed, summary, failure = json.loads(said.splitlines()[-1])
    assert computed == [3 + 3 + 1, 0, 1, 0]  # files, their fits and their group; the forecast
    assert summary.startswith("Files: 3 accepted.")
    assert "mistaken.toml" in failure

    def attempts(study):
        runs = [run for run in api.runs() if run["parameters"].get("study") == str(study)]
        return [run["run_count"] for run in sorted(runs, key=lambda run: run["created"])]

    assert (attempts(lab.study), attempts(mistaken)) == ([2, 1, 1, 1], [1])
    tribofit.run_study(lab.study, tmp_path / "direct")
    assert figures(lab.latest()) == figures(lab.latest(tmp_path / "direct"))


def test_real_logs_to_a_life_through_prefect(samples, tmp_path, shared):
    run = command("run", samples / "studies/pps_bushing.toml", "--out", tmp_path, env=shared[1])
    assert (run.returncode, run.stderr) == (0, "")
    check_pps_bushing(read_results(tmp_path))


def test_the_next_run_marks_a_killed_one(lab, shared, tmp_path):
    api, env = shared

    def states():
        ours = [run for run in api.runs() if run["parameters"].get("out") == str(lab.out)]
        return sorted(run["state_type"] for run in ours)

    paused = pausing_on("POM_1.csv", tmp_path, env)
    with started([*TRIBOFIT, "run", lab.study], tmp_path / "run.log", paused) as run:
        wait_for((tmp_path / "paused").exists, "the run")
        run.kill()
    assert states() == ["RUNNING"] * 2
    assert command("run", lab.study, env=env).returncode == 0
    assert states() == ["COMPLETED"] * 4 + ["CRASHED"] * 2


def test_with_nothing_new_prefect_is_still_owed_an_alert_or_a_killed_run(lab):
    def needs_prefect():
        return unchanged_outcome(lab.study, lab.out, lambda: None, is_anything_owed) is None

    lab.edit("shaft_diameter", 'required_life = "1e6 h"\nshaft_diameter')
    alerts = tribofit.run_study(lab.study).results.alerts
    assert needs_prefect()
    with open_for_writing(lab.out, lambda: None) as store:
        store.catalogue.set_announced(announced_as(alerts))
    assert not needs_prefect()
    with open_for_writing(lab.out, lambda: None) as store:
        store.catalogue.put_memo(FLOW_RUN, "one that was killed")
    assert needs_prefect()
