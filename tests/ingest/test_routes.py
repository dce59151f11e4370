"""A file, a batch of files and a DataFrame take one route."""

import numpy as np
import pandas as pd
import pytest

from tests.ingest.logs import COEFFICIENT, DEPTH, LOAD, TIME, loaded, log, save
from tribofit.errors import InputError, StudyError
from tribofit.ingest import IngestOptions, Stated, load, load_all, read_file, restated
from tribofit.validation import SCHEMA, schema

OPTIONS = IngestOptions()


def damaged(seed, column, value, rows):
    table = log(seed, rows=200 + seed)
    table.loc[rows, column] = value
    return table


@pytest.fixture
def batch(tmp_path):
    tables = [
        log(rows=200),
        damaged(1, LOAD, 9.9e37, [50]),
        damaged(2, TIME, 0.0, [90, 120]),
        log(3, rows=100)[[TIME, COEFFICIENT]],
        damaged(4, DEPTH, np.nan, [2]),
        damaged(5, LOAD, 9.9e37, slice(20, 150)),
        "",
    ]
    return [([save(tmp_path, table, f"{n}.csv")], Stated()) for n, table in enumerate(tables)]


def test_a_batch_gives_each_file_what_it_gets_alone(batch, monkeypatch):
    calls, judge = [], schema._failed_cells
    monkeypatch.setattr(schema, "_failed_cells", lambda *given: calls.append(1) or judge(*given))
    together = load_all(batch, OPTIONS)
    assert len(calls) == 2  # one for each set of channels
    assert [len(test.table) for test in together[:5]] == [200, 200, 200, 100, 203]
    for (paths, stated), test in zip(batch[:5], together, strict=False):
        alone = load(paths, OPTIONS, stated)
        assert (test.table.equals(alone.table), test.notes) == (True, alone.notes)
        SCHEMA.validate(test.table)
    assert all(isinstance(error, InputError) for error in together[5:])


def test_a_fault_while_a_batch_is_judged_costs_only_its_file(batch, monkeypatch):
    judge = schema._failed_cells
    monkeypatch.setattr(
        schema, "_failed_cells", lambda table, names: judge(table, names) if names[2] else None
    )
    kinds = [type(result).__name__ for result in load_all(batch[:5], OPTIONS)]
    assert kinds == ["Measurement"] * 3 + ["IndexError", "Measurement"]


def test_what_a_study_rejects_is_a_caution_in_a_single_file(batch):
    (path,), stated = batch[5]
    with pytest.raises(InputError, match=r"line 20, .*cannot be 9\.9e\+37"):
        load([path], OPTIONS, stated)
    assert [n.code for n in read_file(path).notes if n.severity == "caution"] == ["column-broken"]


def test_a_dataframe_gives_what_its_file_gives_and_is_left_alone(tmp_path):
    frame = damaged(1, LOAD, 9.9e37, [50]).assign(Specimen=7)
    before = frame.copy()
    test, saved = read_file(frame), loaded(tmp_path, frame)
    pd.testing.assert_frame_equal(test.table.set_axis(saved.table.index), saved.table)
    assert test.description == saved.description
    assert frame.equals(before)


@pytest.mark.parametrize(
    ("frame", "keys"),
    [
        (pd.DataFrame({"Load [kN]": [1, 2]}, pd.Index([0, 1], name="Time [min]")), {}),
        (pd.DataFrame({("Time", "min"): [0, 1], ("Load", "[kN]"): [1, 2]}), {}),
        (pd.DataFrame({"Time": pd.to_timedelta([0, 60], "s"), "Load": ["1 kN", "2000 N"]}), {}),
        (pd.DataFrame({"Time [s]": pd.Categorical([0, 60]), "Load [kN]": [1, "2,0"]}), {}),
        (pd.DataFrame([[0, 1], [1, 2]]), {"columns": ["time [min]", "load [kN]"]}),
    ],
)
def test_the_shapes_of_a_dataframe(frame, keys):
    assert read_file(frame, **keys).table[["time", "load"]].to_numpy().tolist() == [
        [0, 1000],
        [60, 2000],
    ]


@pytest.mark.parametrize("keys", [{"separator": ";"}, {"name_pattern": "{material}"}])
def test_a_key_for_files_is_refused_for_a_dataframe(keys):
    with pytest.raises(StudyError, match="DataFrame"):
        read_file(log(rows=60), **keys)


def test_a_doubt_bears_on_what_its_sensor_measures():
    table = log(rows=1000)
    table[DEPTH] = table[DEPTH].mask(table.index > 700).ffill()
    (note,) = read_file(table).notes
    assert (note.code, note.severity, note.subject) == ("sensor-stuck", "caution", "wear")


def test_restated_columns_are_described_and_derived_again():
    frame = pd.DataFrame({"Load [N]": 5, "Q [kN]": [1, 2], "Time [s]": 9, "Y": [1e-9, 3e-9]})
    test = read_file(frame, conditions={"contact_area": "10 mm^2"})
    again = restated(test, {"load": "Q", "wear_volume": "Y"})
    assert again.channel("pressure") == pytest.approx([1e8, 2e8])
    assert again.description.layout.value == "row_per_test"
    assert [(note.code, note.subject) for note in again.notes] == [("unit-assumed", "wear")]
    assert (test.channel("load").tolist(), test.notes) == ([5, 5], [])


@pytest.mark.parametrize(("start", "severity"), [(0, "caution"), (60, "ok")])
def test_files_that_only_their_names_join_are_a_caution(tmp_path, start, severity):
    paths = [tmp_path / f"A_part{number}.csv" for number in (1, 2)]
    for path, first in zip(paths, (0, start), strict=True):
        pd.DataFrame({"Time [s]": range(first, first + 60), "COF": 0.3}).to_csv(path, index=False)
    notes = load(paths, IngestOptions(), Stated()).notes
    assert [note.severity for note in notes if note.code == "parts-joined"] == [severity]
