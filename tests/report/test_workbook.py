import zipfile

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from tests.report.made_up import about, study
from tribofit.notes import caution
from tribofit.report import workbook, write_workbook
from tribofit.results import Fit, Results


def tables(results, folder):
    write_workbook(results, folder / "results.xlsx")
    book = CalamineWorkbook.from_path(folder / "results.xlsx")
    sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    return {
        name: [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
        for name, rows in sheets.items()
    }


def test_numbers_are_numbers_in_trade_units_with_every_digit(tmp_path):
    book = tables(study(), tmp_path)
    b10 = book["Forecasts"][1]
    assert (b10["Group"], b10["Result"], b10["Unit"]) == ("Bronze", "b10_time", "h")
    assert [b10["Value"], b10["Low (95 %)"]] == pytest.approx([2000, 2000 / 1.5], rel=1e-14)
    assert (book["Fits"][0]["Value"], book["Fits"][0]["Unit"]) == (pytest.approx(2e-5), "mm³/(N·m)")
    test = book["Tests"][0]
    assert test["temperature [°C]"] == pytest.approx(23)
    assert test["wear_rate high [µm/km]"] == pytest.approx(21)
    assert (test["latent_period [s]"], test["friction_settled"]) == ("", "yes")
    assert [row["k_w [mm³/(N·m)]"] for row in book["Test fits"]] == pytest.approx([2e-5] * 4)
    assert [row["Status"] for row in book["Files"]] == ["accepted"] * 4 + ["rejected"]
    assert book["Differences"][0]["Significant"] == "yes"
    assert len(book["History"]) == 4 and len(book["Laws ranked"]) == 4


def test_a_temperature_is_shifted_but_its_error_is_not(tmp_path):
    fit = Fit(model="transitions", parameters={"t_1": about(400.0, "K", 1.01)})
    row = tables(Results(fits=[fit]), tmp_path)["Fits"][0]
    assert (row["Value"], row["Standard error"]) == pytest.approx((126.85, 2.0))


def test_a_curve_keeps_the_units_of_its_columns(tmp_path):
    own = Fit(name="a", model="sinusoid", parameters={"offset": about(400.0, "K")})
    wear = study().fits[0]
    book = tables(Results(fits=[own.model_copy(update={"specimens": [own]}), wear]), tmp_path)
    assert (book["Fits"][0]["Value"], book["Fits"][0]["Unit"]) == (400, "K")
    assert book["Test fits"][0]["offset [K]"] == 400
    assert book["Test fits"][1]["k_w [mm³/(N·m)]"] == pytest.approx(2e-5)


def test_each_step_of_a_stepped_test_is_a_row(tmp_path):
    results = study()
    results.specimens[1].points = {"speed": np.array([0.1, 0.2]), "load": np.array([50, np.nan])}
    assert tables(results, tmp_path)["Steps"] == [
        {"Test": "PEEK_1", "speed [m/s]": 0.1, "load [N]": 50},
        {"Test": "PEEK_1", "speed [m/s]": 0.2, "load [N]": ""},
    ]


@pytest.mark.parametrize("text", ["=1+1", "{=A1}", "mailto:a", "007", "<r>&</r>", "Сталь 45"])
def test_text_from_files_stays_text(tmp_path, text):
    assert tables(study(text=text), tmp_path)["Tests"][1]["material"].strip() == text
    with zipfile.ZipFile(tmp_path / "results.xlsx") as archive:
        content = b"".join(archive.read(name) for name in archive.namelist() if "sheet" in name)
    assert b"<f>" not in content and b"<f " not in content and b"<hyperlink" not in content


def test_a_large_study_is_streamed_to_the_same_tables(tmp_path, monkeypatch):
    results = study(text="<r>&</r>")
    in_memory = tables(results, tmp_path)
    monkeypatch.setattr(workbook, "_MANY_TESTS", 1)
    assert tables(results, tmp_path) == in_memory


def test_empty_results_give_a_workbook_with_no_empty_sheets(tmp_path):
    assert list(tables(Results(), tmp_path)) == ["About"]


def test_a_file_that_cannot_be_written_is_an_os_error(tmp_path):
    with pytest.raises(OSError):
        write_workbook(study(), tmp_path / "missing" / "results.xlsx")


@pytest.mark.parametrize(
    "text", ["word " * 14_000 + "end", "𝜇" * 20_000, "a\n" * 600 + "z"], ids=len
)
def test_text_too_long_for_a_cell_goes_on_in_another_sheet(tmp_path, text):
    book = tables(Results(notes=[text]), tmp_path)
    cell, parts = book["About"][-1]["Text"], [row["Text"] for row in book["Long texts"]]
    assert cell.startswith(text[:100]) and 'number 1 on the sheet "Long texts"' in cell
    assert "".join(parts) == text
    for part in (cell, *parts):
        assert len(part.encode("utf-16-le")) // 2 <= 32_767 and part.count("\n") <= 253


def test_rows_beyond_the_last_of_a_sheet_go_on_in_another(tmp_path, monkeypatch):
    results = study(tests=60)
    whole = tables(results, tmp_path)["Tests"]
    monkeypatch.setattr(workbook, "_MOST_ROWS", 56)
    book = tables(results, tmp_path)
    assert len(book["Tests"]) == 55 and book["Tests"] + book["Tests (2)"] == whole


def test_columns_beyond_the_last_of_a_sheet_go_on_in_another(tmp_path):
    results = study(tests=2)
    results.specimens[0].conditions |= {f"c{n}": "x" for n in range(16_400)}
    book = tables(results, tmp_path)
    left, right = book["Tests"][0], book["Tests (2)"][0]
    assert len(left) == 16_384 and left["Test"] == right["Test"]
    assert all((left | right)[f"c{n}"] == "x" for n in (0, 16_380, 16_399)) and "Notes" in right


def test_a_name_that_is_no_unicode_is_written_with_its_bytes(tmp_path):
    results = study()
    results.files[-1].path = "Fl\udce4che.csv"
    assert tables(results, tmp_path)["Files"][-1]["File"] == "Fl\\udce4che.csv"


def test_a_note_of_several_tests_stands_once(tmp_path):
    results = study()
    for number, specimen in enumerate(results.specimens[:3]):
        specimen.add(caution("unsettled", f"Friction still drifts by {number} %."))
    book = tables(results, tmp_path)
    (shared,) = [row for row in book["Shared notes"] if row["Code"] == "unsettled"]
    assert (shared["Tests"], shared["Severity"]) == (3, "caution")
    assert [row["Shared notes"] for row in book["Tests"]] == [shared["Number"]] * 3 + [""]
    assert [name for name in book if "still drifts" in str(book[name])] == [
        "Attention",
        "Shared notes",
    ]
