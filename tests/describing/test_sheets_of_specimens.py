"""The header and the columns of a sheet of specimens. All values are made up."""

import pytest

from tests.describing.advice import cautions
from tribofit.ingest.sheet import read_sheet


@pytest.mark.parametrize(
    ("ball", "radius", "severities"),
    [("", 0.008, ["caution"]), ("6", 0.008, ["ok"]), ("16", None, ["ok"])],
)
def test_a_bare_radius_in_a_sheet(tmp_path, ball, radius, severities):
    path = tmp_path / "sheet.csv"
    path.write_text(f"File;Radius [mm];{ball and 'Ball diameter [mm]'}\na.csv;8;{ball}\n")
    sheet = read_sheet(path)
    assert sheet.row("a.csv").get("track_radius") == radius
    assert [note.severity for note in sheet.notes] == severities


def test_a_sheet_may_have_two_rows_of_headers(tmp_path):
    path = tmp_path / "sheet.csv"
    path.write_text(
        "File;Scar diameter (µm);;Used in analysis\n;along;across;\na;500;400;Y\nb;1;1;N\n"
    )
    sheet = read_sheet(path)
    assert sheet.row("a")["scar_diameter"] == pytest.approx(450e-6)
    assert list(sheet.words) == ["b"]
    assert not cautions(sheet)


@pytest.mark.parametrize(
    "title", ["Test;pin on disc", "Test;wear;Date;2024", "Sample;PEEK;Speed;1 m/s", "Name;Lee"]
)
@pytest.mark.parametrize("key", ["File", "Test", "Sample"])
def test_a_title_is_not_taken_for_the_header(tmp_path, title, key):
    (path := tmp_path / "sheet.csv").write_text(f"{title}\n{key};Load [N];Batch\na;10;x\nb;20;y\n")
    sheet = read_sheet(path)
    rows = sheet.by_file | sheet.by_specimen
    assert {name: row.get("load") for name, row in rows.items()} == {"a": 10, "b": 20}


@pytest.mark.parametrize("key", ["File", "ID"])
def test_a_row_of_words_is_not_taken_for_the_header(tmp_path, key):
    text = f"{key},Series,Type\na,Temperature,Sample\nb,Temperature,Reference\n"
    (path := tmp_path / "sheet.csv").write_text(text)
    sheet = read_sheet(path)
    rows = sheet.by_file | sheet.by_specimen
    assert {name: row["type"] for name, row in rows.items()} == {"a": "Sample", "b": "Reference"}
