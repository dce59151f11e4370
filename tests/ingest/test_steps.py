"""A condition for each step: from the sheet of specimens, and where the file shows no steps."""

import numpy as np
import pandas as pd
import pytest

from tests.ingest.test_sheet import with_sheet
from tribofit import InputError, StudyError, read_file

SWEEP = pd.DataFrame({"Time [s]": range(90), "Speed [rpm]": np.repeat([60, 120, 240], 30)})
SWEEP["COF"] = 0.3 + 0.01 * np.sin(SWEEP.index)


def radii(test):
    return (1e3 * test.channel("track_radius")[15::30]).tolist()


@pytest.mark.parametrize(
    "sheet",
    [
        "file,Track radius [mm]\na1,6.5; 9; 12\nb1,7\n",
        'file,Track radius\na1,"6.5, 9, 12 mm"\nb1,7 mm\n',
        "file\tTrack diameter [mm]\na1\t13,0 | 18 | 24\nb1\t14\n",
        "file,Step,Track radius [mm],Note\na1,2,9,\na1,1,6.5,new ball\na1,3,12,\nb1,,7,\n",
    ],
)
def test_the_sheet_gives_each_step_its_value(tmp_path, sheet):
    test = with_sheet(tmp_path, sheet, SWEEP)
    assert radii(test) == pytest.approx([6.5, 9, 12])
    assert "conditions-in-sheet" in [note.code for note in test.notes]
    assert radii(with_sheet(tmp_path, sheet, SWEEP, "b1.csv")) == pytest.approx([7] * 3)


@pytest.mark.parametrize(
    "keys", [{"conditions": {"track_diameter": "10 mm"}}, {"steps": {"track_radius": ["5 mm"] * 3}}]
)
def test_the_study_overrules_the_sheets_steps(tmp_path, keys):
    test = with_sheet(tmp_path, "file,Track radius [mm]\na1,6; 9; 12\n", SWEEP, **keys)
    assert radii(test) == pytest.approx([5] * 3)


def test_steps_that_the_file_does_not_show_start_where_they_are_stated_to():
    log, loads = SWEEP.drop(columns="Speed [rpm]"), {"load": ["5 N", "20 N"]}
    with pytest.raises(InputError, match=r"has one step.*from = "):
        read_file(log, steps=loads)
    test = read_file(log, steps=loads | {"from": ["0 s", "1 min"]}, conditions={"time": "89 s"})
    assert test.channel("load").tolist() == [5] * 60 + [20] * 30
    for starts in (["0 s", "2 min"], ["0 m", "2 m"]):
        with pytest.raises(InputError, match="`steps`"):
            read_file(log, steps=loads | {"from": starts})
    for starts in (["1 min", "2 min"], ["0 s"], ["0 s", "1 m"], "0 s"):
        with pytest.raises(StudyError, match="`from`"):
            read_file(log, steps=loads | {"from": starts})


@pytest.mark.parametrize(
    ("header", "message"),
    [("Hardness [HV]", "Line 2 of the sheet"), ("Load [N]", "The sheet of specimens gives 2")],
)
def test_a_list_that_cannot_be_of_steps_names_the_sheet(tmp_path, header, message):
    with pytest.raises(InputError, match=message):
        with_sheet(tmp_path, f'file,{header}\na1,"210, 215"\n', SWEEP)
