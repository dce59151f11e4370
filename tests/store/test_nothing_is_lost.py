import os
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tribofit
from benchmarks.kills import kill_and_resume
from tests.lab import TRIBOFIT, command, figures
from tribofit.store.catalogue import STORE_FORMAT, Catalogue
from tribofit.study.run import open_run


def _snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_store_of_a_newer_format_is_refused_untouched(lab, cli):
    tribofit.run_study(lab.study)
    with closing(sqlite3.connect(lab.out / "store.sqlite")) as database:
        database.execute(f"PRAGMA user_version = {STORE_FORMAT + 1}")
    lab.add("POM_3.csv", 3)
    before = _snapshot(lab.out)
    for arguments in (["run", lab.study, "--direct"], ["run", lab.study], ["history", lab.out]):
        code, _, err = cli(*arguments)
        assert code == 1
        assert "Upgrade tribofit" in err
    assert _snapshot(lab.out) == before


def test_a_damaged_catalogue_is_named_and_left_alone(lab):
    lab.out.mkdir(parents=True)
    (lab.out / "store.sqlite").write_bytes(b"something else" * 100)
    with pytest.raises(tribofit.StoreError, match=r"store\.sqlite is damaged"):
        tribofit.run_study(lab.study)
    assert (lab.out / "store.sqlite").read_bytes() == b"something else" * 100


def test_measurements_are_plain_parquet_in_si(lab):
    tribofit.run_study(lab.study)
    (batch,) = (lab.out / "measurements").iterdir()
    by_file = pd.read_parquet(batch).groupby("file_sha256")
    assert set(by_file.groups) == {file["sha256"] for file in lab.latest()["files"]}
    for _, table in by_file:
        assert np.median(table["load"]) == pytest.approx(60, rel=0.01)  # as simulated


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot flush a folder")
def test_rows_are_on_the_disk_before_the_catalogue_names_them(lab, monkeypatch):
    flushed, at_commit, fsync, put = set(), [], os.fsync, Catalogue.put
    monkeypatch.setattr(os, "fsync", lambda file: flushed.add(os.fstat(file).st_ino) or fsync(file))
    monkeypatch.setattr(
        Catalogue, "put", lambda *given: at_commit.append(set(flushed)) or put(*given)
    )
    with open_run(lab.study, None) as run:
        run.finish(lambda batches: (one.run() for one in batches))
    folder = lab.out / "measurements"
    assert {path.stat().st_ino for path in (lab.out, folder, *folder.iterdir())} <= at_commit[0]


def test_kills_at_random_moments(tmp_path):
    assert kill_and_resume(tmp_path, kills=4, seed=1) == []


@pytest.mark.parametrize("room", [2_000, 60_000, 1_000_000])  # for rows, catalogue, report
def test_a_full_disk_leaves_the_last_results_whole(lab, room):
    resource = pytest.importorskip("resource", reason="limits on file size need POSIX")
    tribofit.run_study(lab.study)
    before = _snapshot(lab.out / "latest")
    lab.add("POM_3.csv", 3)

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    failed = command("run", lab.study, "--direct", preexec_fn=fill_disk)

    assert failed.returncode == 1
    assert "Free some space" in failed.stderr
    assert "Traceback" not in failed.stderr
    assert _snapshot(lab.out / "latest") == before
    tribofit.run_study(lab.study)
    tribofit.run_study(lab.study, lab.folder / "fresh")
    assert figures(lab.latest()) == figures(lab.latest(lab.folder / "fresh"))


def test_two_runs_at_once_make_one_result(lab):
    runs = [
        subprocess.Popen([*TRIBOFIT, "run", lab.study, "--direct"], stdout=subprocess.PIPE)
        for _ in range(2)
    ]
    outputs = [run.communicate(timeout=300)[0] for run in runs]
    assert [run.returncode for run in runs] == [0, 0]
    assert sorted(b"Nothing is new" in output for output in outputs) == [False, True]
    assert [entry.run for entry in tribofit.history(lab.out)] == [1]


def test_a_workbook_that_is_held_open_is_replaced_by_the_next_run(lab, monkeypatch):
    tribofit.run_study(lab.study)
    stale = (lab.out / "latest/results.xlsx").read_bytes()
    lab.add("POM_3.csv", 3)
    replace = Path.replace

    def refuse_workbook(path, target):
        if target.suffix == ".xlsx":
            raise PermissionError
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", refuse_workbook)
        outcome = tribofit.run_study(lab.study)
    assert "results.xlsx is in use" in outcome.warnings[0]
    assert len(lab.latest()["files"]) == 4

    assert tribofit.run_study(lab.study).warnings == []
    assert (lab.out / "latest/results.xlsx").read_bytes() != stale
    assert lab.latest()["provenance"]["run"] == 2
