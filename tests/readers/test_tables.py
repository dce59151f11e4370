"""Ordinary tables, saved in the ways that people and programs save them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tribofit.errors import AmbiguousFileError, DamagedFileError, UnknownFormatError

CLEAN = "Time [s],Load [N],COF\n0,1200.5,0.25\n1,1201.25,-0.5\n2,1202,0.125\n"
ROWS = CLEAN.partition("\n")[2]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SAME_TABLE = {
    "decimal commas": GERMAN,
    "tabs": GERMAN.replace(";", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "blanks": CLEAN.replace(",", " "),
    "aligned, with commas": GERMAN.replace(";", "    "),
    "commented header": "# made by a script\n# " + CLEAN.replace(",", " "),
    "CR": CLEAN.replace("\n", "\r"),
    "CR CR LF": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "padded with zeros": CLEAN.encode() + bytes(500),
    "separator declared": "sep=;\n" + GERMAN,
    "trailing separator": "Time [s],Load [N],COF\n" + ROWS.replace("\n", ",\n"),
    "quoted decimal commas": "".join(f'"{r}"\n'.replace(";", '","') for r in GERMAN.splitlines()),
    "thousands points": GERMAN.replace("120", "1.20"),
    "thousands blanks": GERMAN.replace("120", "1\xa020"),
    "thousands commas": CLEAN.replace(",", "\t").replace("120", "1,20"),
    "typographic minus": CLEAN.replace("-", "−"),
    "titles": "Test 7, March 2024\nOperator,3\n\n" + CLEAN,
    "a long text above": 300 * "Pins were cleaned; then they were dried, and weighed.\n" + GERMAN,
    "summary above": "min,max,mean\n1,2,3\n\n" + CLEAN,
    "row of units": "Time,Load,COF\n[s],[N],[-]\n" + ROWS,
    "names, units, remarks": "Time,Load,COF\ns,N,\nclock,cell A,from Fx\n" + ROWS,
    "group names": "Rig,,Result\n" + CLEAN,
    "line break in a header": '"Time\n[s]","Load\n[N]",COF\n' + ROWS,
    "unquoted commas in a header": "Time, s,Load, N,COF\n" + ROWS,
    "capitals": CLEAN.upper(),
    "lower case": CLEAN.lower(),
    "units in the cells": "Time,Load,COF\n0 s,1200.5 N,25%\n1 s,1.20125 kN,50%\n2 s,1202 N,12.5%",
    "footer": CLEAN + "Mean,1201.25,0.3\n,,\nEnd of test\n",
    "empty rows": CLEAN.replace("\n1,", "\n\n,,\n  \n1,"),
    "bare separators below": CLEAN + 5000 * ",,\n",
    "underlined header": "Time [s] | Load [N] | COF\n---|---|---\n" + ROWS.replace(",", " | "),
    "aligned by several tabs": "Time [s]\tLoad [N]\tCOF\n" + ROWS.replace(",", "\t\t"),
    "row names from R": '"Time [s]","Load [N]","COF"\n'
    + "".join(f'"{n}",{row}\n' for n, row in enumerate(ROWS.split(), 1)),
    "names over two rows": "Elapsed,Normal,Friction\ntime,force,coefficient\ns,N,\n" + ROWS,
    "many settings above": "".join(f"gain {n},{n}\n" for n in range(80)) + CLEAN,
    "with uncertainties": CLEAN.replace("1202", "1202 ± 3"),
    "repeated header": CLEAN.replace("\n1,", "\nTime [s],Load [N],COF\n1,"),
    "remark between rows": CLEAN.replace("\n1,", "\nOil was added here\n1,"),
    "a remark beside a row": CLEAN.replace("0.25\n", "0.25,squeaks\n"),
    "German": "Zeit in s;Normalkraft FN / N;Reibwert µ\n" + GERMAN.partition("\n")[2],
    "Russian": ("Время, с;Нагрузка P, Н;Коэффициент трения\n" + GERMAN.partition("\n")[2]).encode(
        "cp866"
    ),
    "Ukrainian": ("Час, с;Навантаження, Н;f\n" + GERMAN.partition("\n")[2]).encode("cp1251"),
}


@pytest.mark.parametrize("how", SAME_TABLE)
def test_an_ordinary_file_reads_like_a_clean_one(how, load):
    measurement = load(SAME_TABLE[how])
    assert_allclose(measurement.channel("time"), [0, 1, 2])
    assert_allclose(measurement.channel("load"), [1200.5, 1201.25, 1202])
    assert_allclose(measurement.channel("friction_coefficient"), [0.25, 0.5, 0.125])


def long_log(rows, fault=None):
    lines = [f"{row};{row % 7},25" for row in range(rows)]
    for row, line in (fault or {}).items():
        lines[row] = line
    return "Title\r\n\r\nTime [s];Load [N]\r\n" + "\r\n".join(lines) + "\r\n"


def test_rows_keep_their_line_numbers_through_a_long_log_with_faults(load):
    faults = {10: "", 200_000: "200000;ERR", 300_000: "paused", 399_000: "399000;1,5;7;8"}
    measurement = load(long_log(400_000, faults))
    table = measurement.table
    assert len(table) == 399_998
    sound = table.dropna()
    assert_allclose(sound["time"], sound.index - 4)
    assert_allclose(sound["load"], sound["time"] % 7 + 0.25)
    assert list(table.index[table["load"].isna()]) == [200_004, 399_004]
    notes = " ".join(measurement.notes)
    assert "line 200004, column 'Load [N]' ('ERR')" in notes
    assert "line 300004 ('paused')" in notes and "too many or too few values" in notes


@pytest.mark.parametrize("mark", ["", "n/a", "NaN", "-", "#N/A", "н/д"])
def test_a_missing_value_keeps_its_row(mark, load):
    measurement = load(CLEAN.replace("1201.25", mark))
    assert_allclose(measurement.channel("load"), [1200.5, np.nan, 1202])
    assert not measurement.notes


def test_the_study_names_its_own_marks_for_missing(load):
    text = CLEAN.replace("1201.25", "-9999").replace("0.125", "OVER")
    measurement = load(text, missing=[-9999, "OVER"])
    assert measurement.table[["load", "friction_coefficient"]].isna().sum().tolist() == [1, 1]
    assert not measurement.notes


def test_a_column_that_is_often_text_waits_for_the_study(load):
    text = long_log(60, {row: f"{row};ERR" for row in range(20, 40)})
    with pytest.raises(AmbiguousFileError, match=r"20 of its 60 rows, first on line 24.*missing"):
        load(text).channel("load")
    assert np.isnan(load(text, missing="ERR").channel("load")).sum() == 20


def test_a_blank_in_a_name_is_no_separator(load):
    assert_allclose(load("Specimen,Life\nPin 1,500\nPin 2,640\n").as_written("Life")[0], [500, 640])


def test_a_bad_first_row_is_data_and_no_header(load):
    measurement = load(CLEAN.replace("0,1200.5", "oops,1200.5"))
    assert_allclose(measurement.channel("time"), [np.nan, 1, 2])
    assert "line 2, column 'Time [s]' ('oops')" in measurement.notes[0]


@pytest.mark.parametrize("last", ["30", "30;", "30;2", "30;2,", "30;2,2"])
def test_a_log_cut_off_in_a_row_keeps_its_whole_rows(last, load):
    measurement = load(long_log(30) + last)
    assert len(measurement.table) == 30
    assert measurement.notes == ["The file ends in the middle of line 34, which was left out."]


def test_a_row_that_lost_a_cell_is_not_read_shifted(load):
    rows = [f"{row},10,0.2" if row != 12 else "12,0.2" for row in range(30)]
    table = load("Time [s],Load [N],COF\n" + "\n".join(rows)).table
    assert table.loc[14].isna().all() and len(table.dropna()) == 29


def test_a_typed_table_keeps_a_last_row_with_fewer_decimals(load):
    assert len(load("x,y\n1,0.25\n2,0.31\n3,0.38\n4,0.42\n5,0.5").table) == 5


@pytest.mark.parametrize(
    ("text", "decimal", "value"),
    [
        ("Cycles;Wear [um]\n1,234;5\n2,468;7\n", ",", 1.234),
        ("Cycles;Wear [um]\n1,234;5\n2,468;7\n", ".", 1234),
        ("Cycles;Wear [um]\n1.234;5\n2.468;7\n", ",", 1234),
        ("Cycles\tWear [um]\n1.000\t5\n500\t7\n", ",", 1000),
        ('Cycles,Wear [um]\n"1,234",5\n"2,468",7\n', ".", 1234),
    ],
)
def test_a_number_that_reads_two_ways_is_refused_until_the_study_says(text, decimal, value, load):
    with pytest.raises(AmbiguousFileError, match=r"line 2, column 'Cycles'.*`decimal = "):
        load(text)
    assert load(text, decimal=decimal).channel("cycles")[0] == value


def test_other_numbers_show_the_decimal_mark_wherever_they_stand(load):
    rows = "".join(f"{row};1,234\n" for row in range(3000))
    assert load(f"Time [s];Load [N]\n{rows}3000;0,5\n{rows}").channel("load")[0] == 1.234
    thousands = load("Cycles;Wear [um]\n1.000;0,5\n2.000;0,75\n")
    assert_allclose(thousands.channel("cycles"), [1000, 2000])
    assert "thousands" in thousands.notes[0]


def test_columns_may_differ_in_their_decimal_mark(load):
    measurement = load("Time [s]\tLoad [N]\n0.999\t9,5\n1.001\t9,625\n")
    assert_allclose(measurement.table, [[0.999, 9.5], [1.001, 9.625]])


def test_commas_that_both_part_and_are_decimal_are_refused(load):
    with pytest.raises(AmbiguousFileError, match="4 values under 2 names"):
        load("Time [s],Load [N]\n0,5,10,25\n1,5,10,75\n")


@pytest.mark.parametrize("header", ["megacycles", "Life, h"])
def test_one_column_with_decimal_commas(header, load):
    assert_allclose(load(f"{header}\n17,88\n28,92\n33\n").as_written(header)[0], [17.88, 28.92, 33])


def test_a_bad_first_cell_of_a_single_column_is_no_header(load):
    lives = load("lives\nabout 17.9\n28.9\n33.0\n41.5\n").as_written("lives")[0]
    assert_allclose(lives, [np.nan, 28.9, 33, 41.5])


def test_a_rig_with_no_header_is_described_by_the_study(load):
    text = "0 1.5 7\n1 2.5 8\n"
    with pytest.raises(AmbiguousFileError, match=r"no header.*`columns = \["):
        load(text).channel("friction_coefficient")
    by_list = load(text, columns=["time [min]", "friction_force"], units={"friction_force": "kN"})
    by_number = load(
        text,
        columns={"time": 1, "friction_force": 2},
        units={"time": "min", "friction_force": "kN"},
    )
    for measurement in (by_list, by_number):
        assert_allclose(measurement.table, [[0, 1500, 7], [60, 2500, 8]])


def test_a_second_table_is_left_out_with_the_key_that_reads_it(load):
    text = long_log(12) + "\r\nDistance [km];Mass [g]\r\n1;20,5\r\n2;20,25\r\n"
    first = load(text)
    assert len(first.table) == 12 and "`header = 17`" in first.notes[0]
    assert_allclose(load(text, header=17).channel("mass"), [0.0205, 0.02025])


@pytest.mark.parametrize(
    "preamble",
    [
        "Load: 2 kgf\nSliding speed = 50 cm/s\nMaterial: PEEK\n",
        "# load=2 kgf, speed=0.5 m/s, material=PEEK\n",
        "Load [kgf],2\nSpeed,0.5,m/s\nMaterial,PEEK\n",
        "Load:,2 kgf,,Speed:,0.5 m/s,Material:,PEEK\nMean COF: 0.9\nPressure: 1 bar\n",
    ],
)
def test_conditions_above_the_table(preamble, load):
    conditions = load(preamble + "\nTime [s],COF\n0,0.1\n1,0.2\n2,0.3\n").conditions
    assert conditions == {"load": pytest.approx(19.6133), "speed": 0.5, "material": "PEEK"}


@pytest.mark.parametrize("line", ["Load: 10", "Load [N]: 10,5", "Load: 10 N\nLoad: 20 N"])
def test_a_doubtful_condition_is_not_taken(line, load):
    assert not load(line + "\nTime [s],COF\n0,0.1\n1,0.2\n2,0.3\n").has("load")


@pytest.mark.parametrize(
    ("name", "encoding"), [("Бронза", "cp1251"), ("Prüfkörper", "cp1252"), ("Зразок", "koi8_u")]
)
def test_names_in_legacy_code_pages(name, encoding, load):
    data = f"Specimen,Mass [g]\n{name} 1,20.5\n".encode(encoding)
    assert load(data).table["specimen"].iloc[0] == f"{name} 1"


def test_a_guessed_code_page_is_noted_and_can_be_stated(load):
    data = "Specimen,Mass [g]\nStal węglowa,20.5\n".encode("cp1250")
    assert "`encoding = " in load(data).notes[0]
    assert load(data, encoding="cp1250").table["specimen"].iloc[0] == "Stal węglowa"


@pytest.mark.parametrize(
    ("content", "error"),
    [
        (b"", DamagedFileError),
        (b"\xef\xbb\xbf \r\n", DamagedFileError),
        (b"Time [s],Load [N]\n", DamagedFileError),
        (bytes(range(256)) * 8, UnknownFormatError),
        (b'{"time": [1, 2, 3],\n"load": [4, 5, 6]}', UnknownFormatError),
        (b"Dear colleague,\nthe tests are done.\n", UnknownFormatError),
    ],
)
def test_what_is_no_table_gets_its_own_error(content, error, load):
    with pytest.raises(error):
        load(content)


@pytest.mark.parametrize("first", ["500", "1,000"])
def test_thousands_commas_beside_decimal_commas_wait_for_the_study(first, load):
    text = f"Distance [m];Mass loss [g]\n{first};0,5\n1,500;1,25\n"
    with pytest.raises(AmbiguousFileError, match="thousands"):
        load(text)
    stated = load(text, decimal=".")
    assert stated.channel("distance")[1] == 1500 and stated.channel("mass_loss")[1] == 1.25e-3
