"""Names that look like units, and units in odd places. The numbers are invented."""

import pytest
from pytest import approx

from tests.describing.advice import advised, cautions
from tests.describing.test_typed_tables import saved
from tests.ingest.test_sheet import with_sheet
from tribofit import InputError, fit_file, read_file
from tribofit.errors import StudyError
from tribofit.ingest.sheet import read_sheet
from tribofit.readers.unit_row import is_units
from tribofit.settings import Window


@pytest.mark.parametrize("header", ["Alloy", "Grade"])
@pytest.mark.parametrize("alloy", ["316L", "316 L", "6061"])
def test_an_alloy_that_looks_like_a_value_does_not_cost_the_rows_above(tmp_path, header, alloy):
    rows = [
        f"S{pin},{name},40,{500 * stop},{20 - stop / 100}"
        for pin, name in enumerate(["Brass", "Brass", alloy, alloy])
        for stop in range(6)
    ]
    text = "\n".join([f"Specimen,{header},Load (N),Distance (m),Weight (g)", *rows, ""])
    table = read_file(saved(tmp_path, text))
    assert list(table.channel("distance")) == [0, 500, 1000, 1500, 2000, 2500] * 4


@pytest.mark.parametrize(
    ("cells", "labels"),
    [("AISI 316L,AISI 316 L,AISI 316L,AISI 316L", 2), ("CT-80,CT-80,CT80,CT80", 3)],
)
def test_only_the_rows_of_one_specimen_show_that_two_spellings_are_one(tmp_path, cells, labels):
    cells = [*cells.split(","), "Plain", "Plain"]
    rows = "".join(f"P{n // 2},{cell},{n % 2}00,{n % 2}\n" for n, cell in enumerate(cells))
    read = read_file(saved(tmp_path, f"Specimen,Treatment,Distance (m),Mass loss (mg)\n{rows}"))
    assert (read.table["plain:Treatment"].nunique(), cautions(read)) == (labels, [])


def test_a_header_in_another_code_page_is_found_with_the_advised_key(tmp_path):
    path = tmp_path / "a.txt"
    path.write_bytes("Materiał;Mass loss (mg)\nPTFE;2\nPOM;1\n".encode("cp1250"))
    with pytest.raises(InputError) as refusal:
        read_file(path, specimen="Materiał")
    [keys] = advised(refusal.value)
    assert read_file(path, specimen="Materiał", **keys).labels() == ["PTFE", "POM"]


@pytest.mark.parametrize("labels", ["S1,S2,S3", "A,B,C", "m1,m2,m3", "S4,S7,N2"])
def test_labels_under_a_merged_header_are_specimens(tmp_path, labels):
    text = (
        f"Distance (m),Mass (g),,\n,{labels}\n0,20,21,22\n500,19.9,20.9,21.9\n1000,19.8,20.8,21.8\n"
    )
    table = read_file(saved(tmp_path, text))
    assert sorted(set(table.table["specimen"])) == sorted(labels.split(","))
    assert table.channel("mass").sum() == approx(0.1881)


@pytest.mark.parametrize("row", ["s,N,A,C", "m,mm2,mm3", "m,m2,m3", "S,N,MM3", "s,1,s-1"])
def test_units_that_look_like_labels(row):
    assert is_units(row.split(","))


def test_advice_offers_no_unit_that_is_none(tmp_path):
    path = saved(tmp_path, "Distance (m),Mass (g)\nm,K\n0,20\n500,19.9\n1000,19.8\n")
    with pytest.raises(InputError, match="no unit of mass") as refusal:
        read_file(path)
    assert read_file(path, **advised(refusal.value)[0]).channel("mass")[0] == approx(0.02)


def volumes(folder, header):
    text = f"Sample,Load (N),Distance (m),{header},Track width (µm)\n"
    return saved(folder, text + "C1,5,200,2.9,200\nC2,5,200,3,210\nC3,5,200,3.1,205\n")


def test_millions_of_cubic_micrometres(tmp_path):
    table = read_file(volumes(tmp_path, "Wear volume (×10⁶ µm³)"))
    assert table.channel("wear_volume") * 1e12 == approx([2.9, 3, 3.1]) and not cautions(table)


@pytest.mark.parametrize(("header", "mm3"), [("Wear volume ×10⁻³ (mm³)", 3e-3), ("Wear volume", 3)])
def test_a_volume_whose_unit_is_in_doubt_is_not_passed_over_in_silence(tmp_path, header, mm3):
    (note,) = cautions(read_file(path := volumes(tmp_path, header)))
    assert (note.code, note.subject) == ("measure-unused", "wear")
    unit, *_, refusal = advised(note)
    assert read_file(path, **unit).channel("wear_volume")[1] * 1e9 == approx(mm3)
    assert not cautions(read_file(path, **unit)) + cautions(read_file(path, **refusal))
    with pytest.raises(InputError, match=r"ball_diameter.*Column 'Wear volume"):
        fit_file(path, "archard")


@pytest.mark.parametrize("header", ["Weight loss (%)", "Weight", "Volume (ml)"])
def test_other_columns_beside_the_wear_are_no_caution(tmp_path, header):
    assert not cautions(read_file(volumes(tmp_path, header)))


def test_a_depth_that_would_not_be_preferred_is_only_named(tmp_path):
    table = read_file(volumes(tmp_path, "Wear depth"))
    assert "measure-unused" in [note.code for note in table.notes] and not cautions(table)


@pytest.mark.parametrize(
    ("header", "marks"), [("磨斑直径/μm", "长轴,短轴"), ("Scar diameter / µm", "X,Y")]
)
def test_readings_under_a_header_whose_unit_has_no_brackets(tmp_path, header, marks):
    text = f"Sample,{header},\n,{marks}\na1,410,390\nb1,520,480\n"
    assert with_sheet(tmp_path, text).conditions["scar_diameter"] == approx(400e-6)
    assert read_file(saved(tmp_path, text)).channel("scar_diameter") == approx([400e-6, 500e-6])


@pytest.mark.parametrize(
    "top", ["试样编号,磨斑直径/μm 长轴,磨斑直径/μm 短轴", "Sample,Load (N),Speed (m/s)\n,kN,m/s"]
)
def test_an_error_on_a_sheet_names_the_column_and_a_remedy_for_the_sheet(tmp_path, top):
    with pytest.raises(StudyError, match=r"[Cc]olumn '(磨斑|Load).*in brackets"):
        read_sheet(saved(tmp_path, f"{top}\na1,410,390\n"))


def test_a_merged_header_over_the_ends_of_the_steady_window(tmp_path):
    text = "File,Steady state,\n,from (min),to (min)\nA1,,\nA3,35,48\n"
    sheet = read_sheet(saved(tmp_path, text))
    assert list(sheet.by_file) == ["a1", "a3"]
    assert sheet.words["a3"].steady == Window.model_validate({"from": "35 min", "to": "48 min"})


@pytest.mark.parametrize("top", ["Distance (m);Mass (g)", "Distance;Mass\nm;g"])
def test_some_cells_repeat_the_unit_of_their_column(tmp_path, top):
    rows = [f"{100 * i};20,0{9 - i}01{' g' if i > 5 else ''}\n" for i in range(10)]
    table = read_file(saved(tmp_path, f"{top}\n{''.join(rows)}"))
    assert table.channel("mass") == approx([0.0200901 - 1e-5 * i for i in range(10)], rel=1e-9)


def test_readings_in_another_unit_are_not_called_missing(tmp_path):
    rows = [f"{100 * i},{9 + i}{' mg' if i > 5 else ''}\n" for i in range(10)]
    table = read_file(saved(tmp_path, f"Distance (m),Mass loss (g)\n{''.join(rows)}"))
    assert "plain numbers" in table.unresolved["mass_loss"].remedy


def test_the_advised_readings_leave_out_their_mean(tmp_path):
    text = "Specimen,Worn cross-sectional area (µm²),,,\n,0°,90°,180°,Mean\n"
    path = saved(tmp_path, text + "D1,100,110,120,110\nD2,200,230,260,230\n")
    given, _, listed = advised(read_file(path).unresolved["groove_area"])
    assert len(listed["columns"]["groove_area"]) == 3
    for keys in (given, listed):
        assert read_file(path, **keys).channel("groove_area") * 1e12 == approx([110, 230])
