"""The quick look that spares a run with nothing new its imports and its server."""

import os
import shutil
import subprocess
import sys

import pytest

import tribofit
from tribofit.study.unchanged import unchanged_outcome


def _look(lab):
    return unchanged_outcome(lab.study, lab.out, lambda: None)


def test_every_change_is_seen(lab):
    sheet = lab.folder / "sheet.csv"
    sheet.write_text("file,batch\nPOM_0.csv,A\nPOM_1.csv,A\nPOM_2.csv,A\n")
    lab.edit("wear_direction", 'specimen_sheet = "sheet.csv"\nwear_direction')
    changes = {
        "the first run": lambda: None,
        "a new file": lambda: lab.add("POM_3.csv", 3),
        "a changed file": lambda: lab.add("POM_3.csv", 4),
        "a renamed file": lambda: (lab.logs / "POM_3.csv").rename(lab.logs / "POM_4.csv"),
        "a removed file": lambda: (lab.logs / "POM_4.csv").unlink(),
        "the sheet": lambda: sheet.write_text(sheet.read_text().replace("2.csv,A", "2.csv,B")),
        "the study": lambda: lab.edit("900 N", "800 N"),
        "the report": lambda: (lab.out / "latest/report.html").unlink(),
        "the rows": lambda: shutil.rmtree(lab.out / "prepared"),
    }
    for what, change in changes.items():
        change()
        assert _look(lab) is None, what
        ran = tribofit.run_study(lab.study)
        os.utime(lab.logs / "POM_0.csv")
        assert tribofit.to_json(_look(lab).results) == tribofit.to_json(ran.results), what


def test_a_file_that_is_to_be_tried_again_needs_a_run(lab):
    (lab.logs / "POM_cut.xlsx.csv").write_bytes(b"PK\x03\x04" + bytes(200))
    assert tribofit.run_study(lab.study).exit_code == 3
    assert _look(lab) is None


def test_nothing_new_imports_neither_prefect_nor_pandas(lab):
    tribofit.run_study(lab.study)
    program = (
        "import atexit, sys; from tribofit_flows.cli import main; "
        "atexit.register(lambda: print(*sys.modules)); main()"
    )
    env = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    said = subprocess.check_output([sys.executable, "-c", program, "run", lab.study], env=env)
    assert b"Nothing is new" in said
    assert b"B10" in said
    assert not {b"prefect", b"pandas", b"lmfit"} & set(said.split())


@pytest.mark.parametrize(("exclude", "code"), [("", 3), ('exclude = "closed"', 0)])
def test_a_closed_subfolder_is_rejected_or_excluded(lab, monkeypatch, exclude, code):
    closed, scandir = lab.logs / "closed", os.scandir
    closed.mkdir()
    lab.edit('"logs/*.csv"', f'"logs/**/*.csv"\n{exclude}')

    def refuse(path):
        if path == closed:
            raise PermissionError(13, "Permission denied", str(path))
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refuse)
    outcome = tribofit.run_study(lab.study)
    assert outcome.exit_code == code
    assert len(outcome.results.fits[0].specimens) == 3
    if code:
        assert "folder that may not be listed" in outcome.results.files[-1].notes[0]
