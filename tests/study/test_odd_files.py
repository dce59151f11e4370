"""No single file stops a run, and no failure that may pass is remembered."""

import os
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import tribofit
from tests.lab import Lab
from tribofit import calibration, ingest, reduction
from tribofit.study import jobs

linux = pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such file")
LEGACY = os.fsdecode(b"Fl\xe4che") if sys.platform == "linux" else ""


class PanicException(BaseException):
    """As a Rust library raises it."""


def _statuses(outcome):
    return [file.status for file in outcome.results.files]


def _columns(rows=200):
    time = np.arange(rows) * 10.0
    depth = 0.01 * time + np.random.default_rng(0).normal(0, 0.1, rows)
    return {
        "Time (s)": time,
        "Load (N)": 60 + 0 * time,
        "Distance (m)": time / 2,
        "Wear depth (um)": depth,
    }


def test_a_tdms_file_is_read_once_its_library_is_there(lab, monkeypatch):
    nptdms = pytest.importorskip("nptdms")
    with nptdms.TdmsWriter(lab.logs / "POM_9.tdms") as writer:
        writer.write_segment([nptdms.ChannelObject("log", *one) for one in _columns().items()])
    lab.edit("*.csv", "*")
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "nptdms", None)
        assert "npTDMS" in tribofit.run_study(lab.study).results.files[3].notes[0]
        again = tribofit.run_study(lab.study)
        assert (again.changed, again.computed) == (False, 0)
    assert _statuses(tribofit.run_study(lab.study)) == ["accepted"] * 4


@pytest.mark.parametrize(
    ("error", "words"), [(pa.ArrowMemoryError, "memory"), (RuntimeError, "corrupt")]
)
def test_what_a_library_failed_on_is_tried_again(lab, monkeypatch, error, words):
    pd.DataFrame(_columns()).to_parquet(lab.logs / "POM_9.parquet")
    lab.edit("*.csv", "*")

    def read(*_, **__):
        raise error

    with monkeypatch.context() as patch:
        patch.setattr(pq.ParquetFile, "read", read)
        assert words in tribofit.run_study(lab.study).results.files[3].notes[0]
    assert _statuses(tribofit.run_study(lab.study)) == ["accepted"] * 4


def test_a_rejection_for_content_alone_is_not_read_again(lab, monkeypatch):
    (lab.logs / "POM_9.csv").write_bytes(bytes(range(256)))
    assert _statuses(tribofit.run_study(lab.study))[3] == "rejected"
    monkeypatch.delattr(jobs.IngestJob, "run_all")
    assert not tribofit.run_study(lab.study).changed


@linux
def test_names_in_a_legacy_code_page(tmp_path, cli):
    lab = Lab(tmp_path / LEGACY)
    lab.edit('"logs/*.csv"', '["logs/**/*.csv", "*.xlsx"]')
    study = lab.study.rename(lab.folder / f"{LEGACY}.toml")
    (lab.logs / LEGACY).mkdir()
    lab.add("Fläche_20N.csv", 3)
    lab.add(f"{LEGACY}_20N.csv", 4)
    lab.add(f"{LEGACY}/POM_5.csv", 5)
    (lab.logs / f"{LEGACY}_empty.csv").touch()

    outcome = tribofit.run_study(study)

    results = lab.latest(outcome.folder.parent)
    files = {file["path"]: file for file in results["files"]}
    assert "'logs/Fläche_20N.csv'" in files["logs/Fl\\xe4che_20N.csv"]["notes"][0]
    assert [p for p in files if files[p]["status"] != "accepted"] == ["logs/Fl\\xe4che_empty.csv"]
    groups = {fit["group"]["material"]: len(fit["specimens"]) for fit in results["fits"]}
    assert groups == {"Fläche": 2, "POM": 4}
    again = tribofit.recompute(outcome.folder.parent)
    assert (again.differences, again.trusted) == ([], [])
    code, out, _ = cli("run", study, "--direct")
    assert code == 3
    assert "Fl\\xe4che_empty.csv" in out


@linux
def test_pipes_devices_and_links_that_lead_nowhere(lab):
    os.mkfifo(lab.logs / "POM_pipe.csv")
    targets = ["POM_pipe.csv", "/dev/zero", "nowhere", "POM_104.csv"]
    for number, target in enumerate(targets, 101):  # numbered, as the parts of one test are
        (lab.logs / f"POM_{number}.csv").symlink_to(target)
    statuses = _statuses(tribofit.run_study(lab.study))
    assert sorted(statuses) == ["accepted"] * 3 + ["rejected"] * 4


@pytest.mark.parametrize(
    ("module", "name", "error"),
    [
        (ingest, "stated_conditions", OverflowError),
        (ingest, "check_name", OverflowError),
        (ingest, "load_all", PanicException),
        (reduction, "reduce", PanicException),
        (jobs, "write_rows", MemoryError),
        (calibration, "fit_specimen", PanicException),
        (calibration, "fit_specimen", tribofit.StudyError),
    ],
)
def test_whatever_one_file_sets_off_costs_that_file_alone(lab, monkeypatch, module, name, error):
    function = getattr(module, name)
    takes_many = name in ("stated_conditions", "load_all", "write_rows")  # all fail, then one
    calls = []

    def failing(*arguments):
        calls.append(name)
        if len(calls) <= 1 + takes_many:
            raise error
        return function(*arguments)

    monkeypatch.setattr(module, name, failing)
    assert _statuses(tribofit.run_study(lab.study)) == ["rejected", "accepted", "accepted"]


def test_ctrl_c_is_not_taken_for_a_bad_file(lab, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(reduction, "reduce", interrupted)
    with pytest.raises(KeyboardInterrupt):
        tribofit.run_study(lab.study)
