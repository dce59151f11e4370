"""Files and segments that are the parts of one test. All values are made up."""

import pytest

from tests.describing.advice import split
from tests.readers.exports import xlsx
from tribofit.describing import group_parts


@pytest.mark.parametrize(
    "names", ["log_2026-03-01_0800 log_2026-03-02_0800", "day1_A day2_A", "T3a T3b", "run run_cont"]
)
@pytest.mark.parametrize(("start", "tests"), [(40, 1), (0, 2)])
def test_parts_of_like_names_are_joined_if_their_time_goes_on(tmp_path, names, start, tests):
    paths = [tmp_path / f"{name}.csv" for name in names.split()]
    for day, path in enumerate(paths):
        path.write_text("Time [s];COF\n" + "".join(f"{start * day + t};0.3\n" for t in range(40)))
    assert len(group_parts(paths)) == tests


def test_tests_appended_to_a_labview_file_are_not_joined(load):
    def segment(day):
        head = f"Channels\t1\nDate\t2026/03/0{day}\nTime\t08:00:00\n***End_of_Header***\n"
        return head + "X_Value\tWear [um]\n" + "".join(f"{4 * t}\t{t}\n" for t in range(40))

    assert len(split(load("LabVIEW Measurement\n" + segment(1) + segment(2)))) == 2


def test_workbooks_are_joined_where_their_time_goes_on(tmp_path):
    paths = [tmp_path / f"day{day}.xlsx" for day in range(2)]
    for day, path in enumerate(paths):
        rows = [[40 * day + time, 0.3] for time in range(40)]
        path.write_bytes(xlsx({"Log": [["Time [s]", "COF"], *rows]}))
    assert group_parts(paths) == [paths]


def test_logs_that_are_called_parts_are_joined(tmp_path):
    paths = [tmp_path / f"A_part{number}.csv" for number in (1, 2)]
    for path in paths:
        path.write_text("Time [s];COF\n" + "".join(f"{time};0.3\n" for time in range(40)))
    assert group_parts(paths) == [paths]


def test_a_special_block_between_labview_segments_holds_no_rows(load):
    special = "***Start_Special***\n" + "Cal point\t0.1\t2.0\n" * 5 + "***End_Special***\n"
    segment = f"{special}Channels\t1\n***End_of_Header***\nX_Value\tCOF\n0\t0.3\n1\t0.3\n2\t0.3\n"
    assert (
        load("LabVIEW Measurement\n" + 2 * segment).channel("friction_coefficient").tolist()
        == [0.3] * 6
    )
