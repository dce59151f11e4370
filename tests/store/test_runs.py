"""What the runs cost in space, how they are pruned, and the upgrade from format 1."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

import tribofit
from tests.lab import figures
from tests.promises.release import RELEASES
from tribofit.store import Catalogue, StoredRun


def _snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def _format(folder):
    with closing(sqlite3.connect(folder / "store.sqlite")) as database:
        return database.execute("PRAGMA user_version").fetchone()[0]


@pytest.fixture
def old(tmp_path):
    """A lab with a store of format 1."""
    return RELEASES[0].unpack_lab(tmp_path / "old")


def test_a_run_stores_what_changed_and_not_all_again(lab, tmp_path):
    results = json.loads(tribofit.to_json(tribofit.run_study(lab.study).results))
    rng, file = np.random.default_rng(0), results["files"][0]

    def one_more():
        specimen = json.loads(
            json.dumps(results["specimens"][0]), parse_float=lambda text: float(text) * rng.random()
        )
        results["specimens"].insert(rng.integers(len(results["specimens"])), specimen)
        results["files"].append(file | {"sha256": rng.bytes(32).hex()})

    for _ in range(500):
        one_more()
    sizes, texts = [], []
    with closing(Catalogue(tmp_path, writing=True)) as catalogue:
        for number in range(1, 12):
            one_more()
            texts.append(json.dumps(results, indent=1))
            sources = json.dumps(results["files"])
            run = StoredRun(number, "", "", False)
            catalogue.put_run(run, sources, texts[-1], tmp_path, [("fit", "{}", sources)])
            sizes.append((tmp_path / "store.sqlite").stat().st_size)
        assert [catalogue.results(number) for number in range(1, 12)] == texts
    assert np.mean(np.diff(sizes)) < 0.02 * len(texts[-1])


def test_every_past_results_json_comes_back_as_it_was_written(lab):
    written = []
    for number in range(3):
        lab.add(f"PÉEK_{number}.csv", 10 + number)
        outcome = tribofit.run_study(lab.study)
        written.append((outcome.folder / "results.json").read_text(encoding="utf-8"))
    assert [tribofit.results_json(lab.out, run) for run in (1, 2, None)] == written
    (last,) = (lab.out / "runs").iterdir()
    assert (last.name, (last / "results.json").read_text(encoding="utf-8")) == (
        "000003",
        written[-1],
    )


def test_pruning_keeps_the_last_runs_and_all_the_history(lab):
    tribofit.run_study(lab.study)
    (first_rows,) = (lab.out / "measurements").iterdir()
    (first_prepared,) = (lab.out / "prepared").iterdir()
    for number in range(3):
        lab.add(f"POM_{number}.csv", 10 + number)
    tribofit.run_study(lab.study)
    lab.add("POM_3.csv", 3)
    tribofit.run_study(lab.study)
    history, before = tribofit.history(lab.out), _snapshot(lab.out)

    assert tribofit.prune(lab.out, dry_run=True).files == []
    planned = tribofit.prune(lab.out, keep=2, dry_run=True)
    assert (planned.runs, planned.files) == ([1], [first_rows, first_prepared])
    assert _snapshot(lab.out) == before
    assert tribofit.prune(lab.out, keep=2) == planned

    assert not first_rows.exists()
    assert (lab.out / "store.sqlite").stat().st_size < len(before[lab.out / "store.sqlite"])
    assert tribofit.history(lab.out) == history
    outcome = tribofit.run_study(lab.study)
    assert (outcome.changed, outcome.computed) == (False, 0)
    shutil.rmtree(lab.logs)
    assert tribofit.recompute(lab.out, 2).differences == []
    with pytest.raises(tribofit.StoreError, match=r"runs 2 to 3\. Earlier ones were pruned"):
        tribofit.results_json(lab.out, 1)
    with pytest.raises(tribofit.StudyError, match="last run always stays"):
        tribofit.prune(lab.out, keep=0)


def test_format_1_is_upgraded_by_the_first_write_and_loses_no_file(old):
    store = old / "store"
    before = _snapshot(store)
    texts = [path.read_text(encoding="utf-8") for path in sorted(store.glob("runs/*/*"))]
    history = tribofit.history(store)
    tribofit.prune(store, keep=1, dry_run=True)
    assert (_format(store), _snapshot(store)) == (1, before)

    tribofit.run_study(old / "study.toml", store)
    assert _format(store) == 2
    assert all(path.exists() for path in before)

    (store / "runs/mine.txt").touch()
    assert tribofit.prune(store).runs == []
    left = sorted(path.name for path in (store / "runs").iterdir())
    assert left == [f"{len(texts) + 1:06d}", "mine.txt"]
    assert [tribofit.results_json(store, n + 1) for n in range(len(texts))] == texts
    assert tribofit.history(store)[: len(history)] == history
    shutil.rmtree(old / "logs")
    assert tribofit.recompute(store, 1).specimens


def test_a_kill_in_the_middle_of_the_upgrade_leaves_format_1(old):
    script = """
import os, sqlite3, sys
from pathlib import Path
from tribofit.store import Catalogue

def connect(*arguments, connect=sqlite3.connect, **options):
    database = connect(*arguments, **options)
    database.set_trace_callback(lambda statement: "COMMIT" in statement and os._exit(9))
    return database

sqlite3.connect = connect
Catalogue(Path(sys.argv[1]), writing=True)
"""
    store = old / "store"
    history = tribofit.history(store)
    assert subprocess.run([sys.executable, "-c", script, store]).returncode == 9
    assert (tribofit.history(store), _format(store)) == (history, 1)
    tribofit.run_study(old / "study.toml", store)
    assert tribofit.history(store)[: len(history)] == history


def test_a_deleted_folder_of_runs_stops_no_run(old):
    store = old / "store"
    shutil.rmtree(store / "runs")
    with pytest.raises(tribofit.StoreError, match=r"results\.json was deleted"):
        tribofit.recompute(store, 1)
    ran, fresh = (tribofit.run_study(old / "study.toml", out) for out in (store, old / "fresh"))
    kept, anew = (json.loads(tribofit.to_json(outcome.results)) for outcome in (ran, fresh))
    assert figures(kept) == figures(anew)
