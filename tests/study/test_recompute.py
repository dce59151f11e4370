import shutil

import pytest

import tribofit
from tribofit import ingest, reduction
from tribofit.study import recompute


def _snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def _trusted(again):
    return {note.code: note.tests for note in again.trusted}


def test_a_past_run_is_recomputed_without_its_files(lab, cli):
    (lab.logs / "POM_empty.csv").touch()
    first = tribofit.run_study(lab.study).results
    lab.add("POM_0.csv", 7)
    lab.edit('"900 N"', '"500 N"')
    tribofit.run_study(lab.study)
    before = _snapshot(lab.out)

    again = tribofit.recompute(lab.out, 1)
    assert (again.differences, again.versions) == ([], {})
    assert _trusted(again) == {"original-gone": ["logs/POM_0.csv"]}
    shutil.rmtree(lab.logs)
    again = tribofit.recompute(lab.out, 1)

    assert again.differences == []
    assert again.forecasts[0].results == first.forecasts[0].results
    assert [len(names) for names in _trusted(again).values()] == [3, 1]
    code, out, _ = cli("history", lab.out, "--recompute", 1)
    assert code == 0
    assert first.files[0].sha256 in out
    assert _snapshot(lab.out) == before


@pytest.mark.parametrize("files_are_there", [True, False])
def test_a_change_to_the_reduction_shows(lab, monkeypatch, files_are_there):
    tribofit.run_study(lab.study)
    if not files_are_there:
        shutil.rmtree(lab.logs)
    reduce, versions = reduction.reduce, recompute.versions()

    def changed(*arguments):
        ((specimen, _),) = reduced = reduce(*arguments)
        specimen.results["steady_friction"].value *= 1.001
        specimen.verdict = "failed"
        return reduced

    monkeypatch.setattr(reduction, "reduce", changed)
    monkeypatch.setattr(recompute, "versions", lambda: versions | {"scipy": "99"})
    again = tribofit.recompute(lab.out)
    differing = {line.partition(":")[0] for line in again.differences}
    assert {"specimen POM_1 steady_friction value", "specimen POM_1 verdict"} <= differing
    assert again.versions == {"scipy": (versions["scipy"], "99")}


def test_a_change_to_the_rows_shows_in_fits_and_forecasts(lab, monkeypatch):
    out = lab.folder.parent / "elsewhere"
    tribofit.run_study(lab.study, out)
    reduce = reduction.reduce

    def misread(measurement, *options):
        measurement.put("wear_depth", 2 * measurement.channel("wear_depth"))
        return reduce(measurement, *options)

    monkeypatch.setattr(reduction, "reduce", misread)
    again = tribofit.recompute(out)
    assert {line.split()[0] for line in again.differences} == {"specimen", "fit", "forecast"}
    assert again.trusted == []


def test_a_file_that_was_rejected_is_tried_too(lab, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(ingest, "check_name", lambda name, _: [] if "0" not in name else 1 / 0)
        tribofit.run_study(lab.study)
    first = tribofit.recompute(lab.out).differences[0]
    assert "POM_0.csv" in first
    assert "stored rejected, recomputed accepted" in first


def test_an_edit_to_the_sheet_of_specimens_does_not_reach_into_the_past(lab):
    sheet = lab.folder / "sheet.csv"
    sheet.write_text("file,batch\nPOM_0.csv,A\nPOM_1.csv,A\nPOM_2.csv,A\n")
    lab.edit("name_pattern", 'specimen_sheet = "sheet.csv"\nname_pattern')
    tribofit.run_study(lab.study)
    sheet.write_text(sheet.read_text().replace("1.csv,A", "1.csv,B"))
    again = tribofit.recompute(lab.out)
    assert _trusted(again) == {"sheet-changed": ["logs/POM_1.csv"]}
    assert [specimen.conditions["batch"] for specimen in again.specimens] == ["A"] * 3


def test_with_neither_files_nor_rows_it_says_so(lab):
    tribofit.run_study(lab.study)
    shutil.rmtree(lab.out / "measurements")
    assert tribofit.recompute(lab.out).differences == []
    shutil.rmtree(lab.logs)
    with pytest.raises(tribofit.StoreError, match=r"stored rows of logs/POM_0\.csv are gone"):
        tribofit.recompute(lab.out)
