import pandas as pd
import pytest

from tests.ingest.logs import COEFFICIENT, TIME, loaded, log, said, save
from tribofit.errors import InputError, StudyError
from tribofit.ingest import IngestOptions, support_files

WEIGHINGS = """\
Specimen,Load [N],Time [min],Mass [g]
A,10,0,25.0000
A,10,30,24.9990
B,10,0,25.1000
B,10,15,25.0990
B,10,30,25.0980
"""


def with_sheet(folder, sheet, table=None, name="logs/a1.csv", **keys):
    save(folder, sheet, "sheet.csv")
    table = log(rows=60)[[TIME, COEFFICIENT]] if table is None else table
    return loaded(folder, table, name, specimen_sheet="sheet.csv", **keys)


@pytest.mark.parametrize(
    "sheet",
    [
        "file,material,load [N]\nb1.csv,PA,20\na1.csv,POM,12.5\n",
        "File name,Material,Load\nA1,POM,12.5 N\n",
        "Prüfplan 2024\n\nDatei;Werkstoff;Normalkraft\n;;[kN]\nlogs\\a1.csv;POM;0,0125\n",
        "file;material;load [N]\n-;-;-\na1;POM;12,5\n",
        "Essai;material;load [N]\na1;POM;12,5\n",
        "Essai;Série 4\nfile;material;load [N]\na1;POM;12,5\n",
        "file;material;load [mN]\na1;POM;12\u00a0500,0\n",
        "Зразок;Матеріал;Навантаження, Н\na1;POM;12,5\n",
        "id\tmaterial\tload (N)\tremark\na1\tPOM\t12.500\t-\n",
    ],
)
def test_a_sheet_gives_a_file_its_conditions(tmp_path, sheet):
    test = with_sheet(tmp_path, sheet)
    assert (test.conditions["material"], test.conditions["load"], test.notes) == ("POM", 12.5, [])


def test_a_sheet_may_be_a_workbook_without_a_number(tmp_path):
    sheet = pd.DataFrame({"File": ["a1.csv"], "Lubricant": ["none"], "Heat treatment": ["T6"]})
    sheet.to_excel(tmp_path / "sheet.xlsx", index=False, engine="xlsxwriter")
    test = loaded(tmp_path, log(), "a1.csv", specimen_sheet="sheet.xlsx")
    assert test.conditions == {"lubricant": "none", "heat_treatment": "T6"}
    assert support_files(IngestOptions(specimen_sheet="sheet.xlsx"), tmp_path) == [
        tmp_path / "sheet.xlsx"
    ]


def test_a_pattern_can_name_the_specimen_to_look_up(tmp_path):
    sheet = "specimen,material\n7,POM\n8,PA\n"
    test = with_sheet(tmp_path, sheet, name="run_007.csv", name_pattern="run_{specimen}")
    assert (test.conditions["material"], test.notes) == ("POM", [])


def test_two_weighings_give_a_mass_loss(tmp_path):
    test = with_sheet(tmp_path, "file,Mass before [g],Mass after [g]\na1,25.0040,25.0015\n")
    assert test.conditions["mass_loss"] == pytest.approx(2.5e-6)


def test_a_sheet_is_joined_to_the_specimens_inside_a_file(tmp_path):
    sheet = "specimen,material,load [N],distance [m],batch\nA,POM,10,600,x\nB,PA,20,900,y\n"
    test = with_sheet(tmp_path, sheet, WEIGHINGS)
    assert test.table["material"].tolist() == ["POM", "POM", "PA", "PA", "PA"]
    assert test.table[test.find("batch")].tolist() == list("xxyyy")
    assert test.channel("load").tolist() == [10, 10, 20, 20, 20]
    assert test.channel("distance").tolist() == [0, 600, 0, 450, 900]
    assert test.notes == [
        "The load of 'B' is stated as 20 N, but the file has 10 N. The stated value is used."
    ]


def test_what_the_sheet_does_not_list_is_noted(tmp_path):
    assert "no row for this file" in said(with_sheet(tmp_path, "file,material\nb1.csv,POM\n"))
    test = with_sheet(tmp_path, "specimen,load [N]\nA,30\n", WEIGHINGS)
    assert "no row for 'B'" in said(test)
    assert test.channel("load").tolist() == [30, 30, 10, 10, 10]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a1;heavy\n", r"Line 3 .* column 'load \[N\]': 'heavy' is not a number"),
        ("a1;1,250\n", "decimals or thousands"),
        ("a1;10\na1;20\n", "Line 4 .* other conditions"),
    ],
)
def test_a_mistake_in_a_row_costs_only_its_file(tmp_path, rows, message):
    sheet = "file;load [N]\nb1;5\n" + rows
    with pytest.raises(InputError, match=message):
        with_sheet(tmp_path, sheet)
    assert with_sheet(tmp_path, sheet, name="b1.csv").conditions["load"] == 5


def test_a_mistake_reaches_a_specimen_inside_a_file(tmp_path):
    with pytest.raises(InputError, match="'heavy' is not a number"):
        with_sheet(tmp_path, "specimen,load [N]\nA,heavy\nB,heavy\n", WEIGHINGS)


def test_a_sheet_that_cannot_be_used_is_a_mistake_in_the_study(tmp_path):
    with pytest.raises(StudyError, match="there is no file"):
        loaded(tmp_path, log(), specimen_sheet="absent.csv")
    with pytest.raises(StudyError, match="needs a column 'file' or 'specimen'"):
        with_sheet(tmp_path, "material,load [N]\nPOM,5\n")


def test_repeated_readings_are_averaged_as_in_a_data_file(tmp_path):
    sheet = "File,Scar diameter X (mm),Scar diameter Y (um)\na1,0.60,400\nb1,0.5,wide\n"
    test = with_sheet(tmp_path, sheet)
    assert test.conditions == {"scar_diameter": pytest.approx(0.5e-3)}
    assert [note.code for note in test.notes] == ["readings-averaged"]
    with pytest.raises(InputError, match="'wide' is not a number"):
        with_sheet(tmp_path, sheet, name="b1.csv")


def test_readings_that_cannot_be_of_one_scar_are_a_caution(tmp_path):
    test = with_sheet(tmp_path, "File,Scar diameter 1 (mm),Scar diameter 2 (mm)\na1,0.2,0.9\n")
    assert [(note.severity, note.subject) for note in test.notes] == [("caution", "wear")]


@pytest.mark.parametrize(
    ("header", "cells", "channel", "value"),
    [
        ("Load [N]", ("2 kN", "30"), "load", 2000),
        ("Load [N]", ("30", "2 kN"), "load", 30),
        ("Load", ("1 kg", "30 N"), "load", 9.80665),
        ("Hardness [HV]", ("100", "200"), "hardness", 980.665e6),
        ("Speed", ("60 rpm", "30 rpm"), "rotational_speed", 6.283185),
        ("Humidity", ("0.4", "0.5"), "humidity", 0.4),
    ],
)
def test_a_cell_is_in_its_own_unit_or_else_in_the_headers(tmp_path, header, cells, channel, value):
    test = with_sheet(tmp_path, f"file,{header}\na1,{cells[0]}\nb1,{cells[1]}\n")
    assert test.conditions[channel] == pytest.approx(value)


def test_a_condition_with_no_unit_is_no_label(tmp_path):
    with pytest.raises(InputError, match="'Load' has no unit"):
        with_sheet(tmp_path, "file,Load\na1,30\n")


def test_repeated_readings_may_run_down_the_rows(tmp_path):
    sheet = "File,{},Scar diameter (mm)\na1,1,0.6\na1,2,{}\n"
    test = with_sheet(tmp_path, sheet.format("Reading", 0.4))
    assert test.conditions == {"scar_diameter": pytest.approx(0.5e-3)}
    for header, second in (("Body", 0.4), ("Reading", 4)):
        with pytest.raises(InputError, match="side by side"):
            with_sheet(tmp_path, sheet.format(header, second))


def test_the_names_of_specimens_give_conditions_unless_the_sheet_does(tmp_path):
    table = WEIGHINGS.replace("\nA,", "\nPA/GF-1,").replace("\nB,", "\nPOM-2,")
    sheet, keys = "specimen,material\nPOM-2,PEEK\n", {"specimen_pattern": "{material}-{#}"}
    test = with_sheet(tmp_path, sheet, table, **keys)
    assert test.table["material"].unique().tolist() == ["PA/GF", "PEEK"]
    with pytest.raises(InputError, match="'A' does not match specimen_pattern"):
        loaded(tmp_path, WEIGHINGS, **keys)
    assert "`specimen_pattern` has no effect" in said(loaded(tmp_path, log(rows=60), **keys))
