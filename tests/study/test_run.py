import errno
import os
import shutil
import threading
from pathlib import Path

import pytest

import tribofit
from tests.lab import figures
from tribofit import calibration
from tribofit.study import forecasting, jobs, watching


def test_bad_files_are_named_and_the_rest_forecast(lab, cli):
    clean = tribofit.run_study(lab.study, lab.folder / "clean").results
    (lab.logs / "POM_cut.csv").write_bytes((lab.logs / "POM_0.csv").read_bytes()[:60])
    (lab.logs / "POM_empty.csv").touch()
    (lab.logs / "POM_binary.csv").write_bytes(bytes(range(256)) * 20)
    before = {path: path.read_bytes() for path in lab.logs.iterdir()}

    code, out, err = cli("run", lab.study, "--direct")

    assert code == 3
    results = lab.latest()
    rejected = [file for file in results["files"] if file["status"] == "rejected"]
    assert len(rejected) == 3
    for file in rejected:
        assert file["path"] in file["notes"][0]
        assert file["path"] in out
        assert "bug" not in file["notes"][0]
    assert results["forecasts"][0]["results"]["life_time"] == (
        clean.forecasts[0].results["life_time"].model_dump()
    )
    assert err == ""
    assert {path: path.read_bytes() for path in lab.logs.iterdir()} == before


def test_with_no_usable_file_there_is_no_forecast_and_the_exit_code_is_1(lab):
    for path in lab.logs.iterdir():
        path.write_text("not a table")
    outcome = tribofit.run_study(lab.study)
    assert outcome.exit_code == 1
    assert [(f.verdict, f.results) for f in outcome.results.forecasts] == [("failed", {})]


def test_a_file_that_lacks_what_the_fit_needs_is_rejected(lab):
    rows = "".join(f"{second},{0.2 + second % 7 / 1000}\n" for second in range(100))
    (lab.logs / "POM_friction.csv").write_text(f"Time (s),Friction coefficient\n{rows}")
    results = tribofit.run_study(lab.study).results
    assert [file.path for file in results.files if file.status == "rejected"] == [
        "logs/POM_friction.csv"
    ]
    assert len(results.specimens) == len(results.fits[0].specimens) == 3


def test_a_test_saved_twice_counts_once(lab):
    text = (lab.logs / "POM_1.csv").read_text(encoding="utf-8")
    (lab.logs / "POM_1 - Copy.csv").write_text(text, encoding="utf-16")
    results = tribofit.run_study(lab.study).results
    (copy,) = (file for file in results.files if file.status == "rejected")
    assert copy.path == "logs/POM_1 - Copy.csv"
    assert "logs/POM_1.csv" in copy.notes[0]
    assert len(results.fits[0].specimens) == 3


def test_a_sweep_with_nothing_new_writes_nothing(lab):
    tribofit.run_study(lab.study)
    written = {path: path.stat().st_mtime_ns for path in lab.out.glob("*/**/*")}
    (lab.logs / "POM_0.csv").touch()
    outcome = tribofit.run_study(lab.study)
    assert (outcome.changed, outcome.computed) == (False, 0)
    assert {path: path.stat().st_mtime_ns for path in lab.out.glob("*/**/*")} == written


def test_only_what_depends_on_a_change_is_redone(lab):
    lab.add("PEEK_0.csv", 10)
    lab.add("PEEK_1.csv", 11)

    def computed():
        return tribofit.run_study(lab.study).computed

    assert computed() == 5 + 5 + 2 + 2  # files, specimens' fits, groups, forecasts
    lab.add("POM_3.csv", 3)
    assert computed() == 1 + 1 + 1 + 1
    (lab.logs / "POM_3.csv").rename(lab.logs / "POM_renamed.csv")
    assert computed() == 1 + 1  # the same content and conditions, so it is not read again
    (lab.logs / "POM_renamed.csv").rename(lab.logs / "PEEK_3.csv")
    assert computed() == 1 + 1 + 2 + 2
    (lab.logs / "PEEK_3.csv").unlink()
    assert computed() == 1 + 1
    lab.edit('"900 N"', '"800 N"')
    assert computed() == 2


def test_a_change_that_keeps_size_and_date_is_seen(lab, monkeypatch):
    monkeypatch.setattr(watching, "_CLOCK_TICK", -1)
    path = lab.logs / "POM_0.csv"
    before, stat = tribofit.run_study(lab.study).results.files[0].sha256, path.stat()
    path.write_bytes(path.read_bytes().replace(b"1", b"2", 1))
    os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    if os.name == "nt":
        pytest.skip("Windows keeps no time of the last change to a file's status")
    assert tribofit.run_study(lab.study).results.files[0].sha256 != before


@pytest.mark.parametrize(
    "lost", ["latest/report.html", "latest/results.json", "latest", "measurements"]
)
def test_what_was_deleted_from_the_results_is_made_again(lab, lost):
    tribofit.run_study(lab.study)
    first = lab.latest()
    path = lab.out / lost
    shutil.rmtree(path) if path.is_dir() else path.unlink()
    tribofit.run_study(lab.study)
    assert path.exists()
    assert lab.latest() == first


def _failing_reads(monkeypatch, name, failures):
    """The first `failures` attempts to open the file `name` fail, as on a poor share."""
    monkeypatch.setattr(watching, "RETRY_DELAYS", (0, 0))
    opened, left = Path.open, [failures]

    def flaky(path, *arguments, **options):
        if path.name == name and left[0] > 0:
            left[0] -= 1
            raise OSError(errno.EIO, "Input/output error")
        return opened(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", flaky)
    return left


def test_a_read_error_is_retried(lab, monkeypatch):
    left = _failing_reads(monkeypatch, "POM_1.csv", 2)
    assert tribofit.run_study(lab.study).exit_code == 0
    assert left == [0]


def test_a_lasting_read_error_rejects_the_file_for_this_run_only(lab, monkeypatch):
    left = _failing_reads(monkeypatch, "POM_1.csv", 1000)
    outcome = tribofit.run_study(lab.study)
    assert outcome.exit_code == 3
    assert "Input/output error" in outcome.results.files[1].notes[0]
    left[0] = 0
    assert tribofit.run_study(lab.study).exit_code == 0


@pytest.mark.parametrize("mount_point_stays", [False, True])
def test_a_share_that_has_gone_is_an_error_and_the_results_stay(lab, cli, mount_point_stays):
    tribofit.run_study(lab.study)
    before = lab.latest()
    lab.logs.rename(lab.folder / "elsewhere")
    if mount_point_stays:
        lab.logs.mkdir()
    code, _, err = cli("run", lab.study, "--direct")
    assert code == 1
    assert "logs" in err
    assert lab.latest() == before


def test_a_file_that_changes_while_it_is_read_waits(lab, monkeypatch):
    load = jobs.ingest.loading.build

    def load_while_rig_writes(paths, *rest):
        if paths[0].name == "POM_2.csv":
            with paths[0].open("a") as log:
                log.write("\n")
        return load(paths, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(jobs.ingest.loading, "build", load_while_rig_writes)
        outcome = tribofit.run_study(lab.study)
    assert [file.status for file in outcome.results.files] == ["accepted", "accepted", "waiting"]
    assert outcome.exit_code == 0
    tribofit.run_study(lab.study)
    tribofit.run_study(lab.study, lab.folder / "fresh")
    assert figures(lab.latest()) == figures(lab.latest(lab.folder / "fresh"))


def test_only_a_file_that_keeps_changing_counts_as_growing(lab):
    growing, stop = lab.logs / "POM_0.csv", threading.Event()

    def rig():
        while not stop.wait(0.02):
            with growing.open("a") as log:
                log.write("\n")

    writer = threading.Thread(target=rig)
    writer.start()
    try:
        assert watching.still_growing(lab.logs.iterdir(), settle=2) == {growing}
    finally:
        stop.set()
        writer.join()


def test_a_fault_on_one_file_does_not_stop_the_others(lab, monkeypatch):
    load = jobs.ingest.loading.build
    monkeypatch.setattr(
        jobs.ingest.loading,
        "build",
        lambda paths, *rest: 1 / 0 if "_0" in paths[0].name else load(paths, *rest),
    )
    outcome = tribofit.run_study(lab.study)
    assert outcome.exit_code == 3
    assert "ZeroDivisionError" in outcome.results.files[0].notes[0]
    assert len(outcome.results.fits[0].specimens) == 2


@pytest.mark.parametrize("step", ["fit_specimen", "fit_group", "evaluate"])
def test_a_passing_fault_is_tried_again_by_the_next_run(lab, monkeypatch, step):
    with monkeypatch.context() as patch:
        patch.setattr(forecasting if step == "evaluate" else calibration, step, lambda *_: 1 / 0)
        assert tribofit.run_study(lab.study).exit_code in (1, 3)
        assert not tribofit.run_study(lab.study).changed
    outcome = tribofit.run_study(lab.study)
    assert (outcome.exit_code, outcome.changed) == (0, True)
    assert tribofit.history(lab.out)[-1].verdict != "failed"


def test_a_share_that_lists_files_but_serves_none_leaves_the_results(lab, monkeypatch):
    tribofit.run_study(lab.study)
    before = lab.latest()

    def stale(path):
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(watching, "RETRY_DELAYS", ())
    monkeypatch.setattr(watching, "stamp", stale)
    with pytest.raises(tribofit.StoreError, match="Input/output error"):
        tribofit.run_study(lab.study)
    assert lab.latest() == before


def test_results_may_lie_among_the_data(lab):
    lab.edit("logs/*.csv", "logs/**")
    first, second = (tribofit.run_study(lab.study, lab.logs) for _ in range(2))
    assert (first.exit_code, second.exit_code, second.changed) == (0, 0, False)


@pytest.mark.parametrize("name", ["staging", "measurements"])
def test_a_run_writes_into_no_folder_that_is_not_its_own(lab, cli, name):
    lab.logs.rename(lab.folder / name)
    lab.edit("logs/", f"{name}/")
    before = set(lab.folder.rglob("*"))
    code, _, err = cli("run", lab.study, "--direct", "--out", lab.folder)
    assert code == 2
    assert "--out" in err
    assert set(lab.folder.rglob("*")) == before


def test_a_group_that_the_other_fit_lacks_does_not_vanish(lab):
    lab.add("PEEK_0.csv", 10)
    friction = """
        friction = "friction"
        [data.friction]
        files = "logs/POM_*"
        conditions = { material = "POM" }
        [fit.friction]
        data = "friction"
        model = "coulomb"
        by = "material"
    """
    lab.edit("poisson = 0.38 }", "poisson = 0.38 }" + friction)
    forecasts = tribofit.run_study(lab.study).results.forecasts
    assert [(f.group["material"], bool(f.results)) for f in forecasts] == [
        ("POM", True),
        ("PEEK", False),
    ]
    assert "[fit.friction]" in forecasts[1].notes[0]
