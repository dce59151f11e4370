"""Workbooks, Parquet and TDMS, and the limits on any file."""

import datetime
import io
import zipfile

import numpy as np
import pytest
import xlsxwriter
from numpy.testing import assert_allclose

from tests.readers import exports
from tribofit.errors import AmbiguousFileError, UnknownFormatError, UnsuitableFileError
from tribofit.readers import ReadOptions, limits, read_cells

CELLS = [["", "", ""], ["", "Time [s]", "Load [N]"], ["", 1.234, 0.1 + 0.2], ["", 2.5, "7,5"]]
LOG = [["Time [s]", "COF"], [0, 0.1], [1, 0.2], [2, 0.3]]


@pytest.mark.parametrize("write", [exports.xlsx, exports.xls, exports.ods])
def test_a_sheet_keeps_its_row_numbers_and_reads_numbers_typed_as_text(write, load):
    table = load(write({"Data": CELLS})).table
    assert list(table.index) == [3, 4]
    assert_allclose(table, [[1.234, 0.3], [2.5, 7.5]], rtol=1e-15)


def test_the_sheet_with_the_data_is_found(load):
    notes = [["Read me"], ["Version", 2]]
    assert len(load(exports.xlsx({"Notes": notes, "Log": LOG, "Empty": []})).table) == 3


def test_several_sheets_of_data_wait_for_the_study(load):
    data = exports.xlsx({"Pin A": [["Load: 5 N"], *LOG], "Pin B": [["Load: 9 N"], *LOG]})
    with pytest.raises(AmbiguousFileError, match='sheet = "Pin A"'):
        load(data)
    assert load(data, sheet="pin b").conditions == load(data, sheet=2).conditions == {"load": 9}
    table = load(data, sheet="*").table
    assert list(table["specimen"]) == 3 * ["Pin A"] + 3 * ["Pin B"]
    assert list(table["load"]) == 3 * [5] + 3 * [9]
    with pytest.raises(UnsuitableFileError, match="Did you mean 'Pin"):
        load(data, sheet="Pin C")


def test_clock_cells(load):
    cells = [["Time", "COF"], *([datetime.time(0, minute, 30), 0.2] for minute in range(3))]
    assert_allclose(load(exports.xlsx({"Log": cells})).channel("time"), [30, 90, 150])


def test_a_csv_file_that_the_spreadsheet_left_in_one_column(load):
    data = exports.xlsx({"Log": [["Time [s];COF"], ["0;0,25"], ["1;0,5"]]})
    assert_allclose(load(data).table, [[0, 0.25], [1, 0.5]])


def test_cells_of_a_list_with_no_number(tmp_path):
    (path := tmp_path / "specimens.csv").write_text("file;material\na;PA 6, dry\n", "utf-8")
    assert read_cells(path, ReadOptions())[0] == {1: ["file", "material"], 2: ["a", "PA 6, dry"]}


def test_parquet_types(load):
    start = datetime.datetime(2024, 1, 1)
    stamps = [start, start + datetime.timedelta(seconds=1.5)]
    columns = {
        "Timestamp": stamps,
        "Specimen": [7, 7],
        "Load [N]": [5, None],
        "COF": ["0,2", "0,3"],
    }
    table = load(exports.parquet(columns)).table
    assert_allclose(table[["time", "friction_coefficient"]], [[0, 0.2], [1.5, 0.3]])
    assert list(table["specimen"]) == ["7", "7"] and list(table["load"].isna()) == [False, True]


def test_parquet_columns_are_scaled_to_si(load):
    assert_allclose(load(exports.parquet({"Wear [um]": [1.5, 2.5]})).table, [[1.5e-6], [2.5e-6]])


def test_tdms_groups_and_properties(load):
    data = exports.tdms(groups=("First", "Second"))
    with pytest.raises(AmbiguousFileError, match='sheet = "First"'):
        load(data)
    assert load(data, sheet="Second").conditions == {"speed": 0.25}


@pytest.mark.parametrize("late", [0, 2])
def test_a_slower_tdms_channel_is_interpolated_to_the_rows(load, late):
    from nptdms import ChannelObject, TdmsWriter

    def channel(name, unit, values, step, start):
        began = np.datetime64("2025-01-01T08:00:00") + np.timedelta64(start, "s")
        properties = {"unit_string": unit, "wf_increment": step, "wf_start_time": began}
        return ChannelObject("Log", name, values, properties)

    depth = channel("Wear depth", "um", 3.0 * np.arange(late, 21), 1.0, late)
    with TdmsWriter(buffer := io.BytesIO()) as writer:
        writer.write_segment([depth, channel("Friction force", "N", np.ones(200), 0.1, 0)])
    table = load(buffer.getvalue()).table
    assert len(table) == 200
    assert_allclose(table["wear_depth"][20:], 3e-6 * table["time"][20:])


def test_an_archive_is_no_workbook(load):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("log.csv", "x,y\n1,2\n")
    with pytest.raises(UnknownFormatError, match="Unpack"):
        load(buffer.getvalue())


def test_limits_allow_a_gigabyte_of_text():
    assert limits.FILE_BYTES >= 2**30 and limits.CELLS >= 2**30 / 2.2


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("FILE_BYTES", exports.table),
        ("CELLS", exports.table),
        ("CELLS", exports.parquet),
        ("WORKBOOK_BYTES", exports.optimol_srv),
    ],
)
def test_a_file_past_a_limit_is_refused(limit, content, load, monkeypatch):
    monkeypatch.setattr(limits, limit, 50)
    with pytest.raises(UnsuitableFileError, match="the limit is 50"):
        load(content())


def test_a_line_too_long_and_too_many_columns(load):
    with pytest.raises(UnsuitableFileError, match="line 2: The line is longer"):
        load("x,y\n" + "1," * limits.LINE_BYTES)
    with pytest.raises(UnsuitableFileError, match="2,001 columns"):
        load(3 * (",".join(["1.5"] * 2001) + "\n"))


def test_one_far_cell_does_not_make_a_sheet_of_billions(load):
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 2)
    with pytest.raises(UnsuitableFileError, match="17,179,869,184 cells"):
        load(buffer.getvalue())
