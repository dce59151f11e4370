from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandera.errors import SchemaError

from tests.ingest.logs import (
    COEFFICIENT,
    DEPTH,
    DISTANCE,
    FORCE,
    LOAD,
    TEMPERATURE,
    TIME,
    loaded,
    log,
    said,
    save,
)
from tribofit.channels import CHANNELS
from tribofit.errors import AmbiguousFileError, DamagedFileError, InputError
from tribofit.ingest import IngestOptions, inspect_file, read_file
from tribofit.ingest.building import build
from tribofit.measurement import Column, Measurement
from tribofit.validation import SCHEMA, find_faults, mend
from tribofit.validation.order import in_order
from tribofit.validation.rules import RANGES, valid_range


def test_a_sound_log_keeps_every_row_without_a_note(tmp_path):
    test = loaded(tmp_path, log())
    assert (len(test.table), test.notes) == (400, [])


@pytest.mark.parametrize(
    ("column", "cell", "reason"),
    [
        (COEFFICIENT, 55, "cannot be 55"),
        (LOAD, -60, "cannot be -60 N"),
        (DEPTH, np.inf, "cannot be inf"),
        (FORCE, 9.9e37, "cannot be 9.9e+37 N"),
        (DISTANCE, np.nan, "no number"),
        (DEPTH, "ERR", "no number"),
        (TIME, 0, "out of order"),
        (TIME, 999_999, "out of order"),
    ],
)
def test_a_few_bad_rows_are_dropped_and_counted(tmp_path, column, cell, reason):
    table = log().astype(object)
    table.loc[[50, 300], column] = cell
    test = loaded(tmp_path, table)
    assert set(table.index) - set(test.table.index) == {50, 300}
    assert f"2 rows (lines 50, 300) for column '{column}'" in said(test)
    assert reason in said(test)
    assert "2 of 400 rows are dropped" in said(test)
    assert np.isfinite(test.table).all(axis=None)


def test_a_row_with_several_bad_cells_is_reported_once(tmp_path):
    table = log()
    table.loc[50, [LOAD, FORCE, DEPTH, TEMPERATURE]] = np.nan
    assert said(loaded(tmp_path, table)).count("line 50") == 1


def test_one_row_in_twenty_may_be_lost_and_no_more(tmp_path):
    table = log()
    table.loc[100:119, COEFFICIENT] = 55
    assert len(loaded(tmp_path, table).table) == 380
    table.loc[120, COEFFICIENT] = 55
    with pytest.raises(InputError, match=r"cannot be 55.*21 of 400 rows") as caught:
        loaded(tmp_path, table)
    assert (caught.value.line, caught.value.column) == (100, COEFFICIENT)


def test_a_log_whose_time_goes_back_is_rejected_at_that_line(tmp_path):
    with pytest.raises(
        InputError, match=r"runs backwards, from 17955 s to 4500 s.*specimen"
    ) as caught:
        loaded(tmp_path, pd.concat([log(0), log(1)[100:]]))
    assert (caught.value.line, caught.value.column) == (402, TIME)


def test_a_log_without_time_is_ordered_by_distance(tmp_path):
    with pytest.raises(InputError, match="distance runs backwards"):
        loaded(tmp_path, log().drop(columns=TIME).iloc[::-1])


@pytest.mark.parametrize("name", ["Specimen", "Material"])
def test_time_is_ordered_within_each_specimen(tmp_path, name):
    both = pd.concat([log(0).assign(**{name: "A"}), log(1).assign(**{name: "B"})])
    for table in (both, both.sort_values(TIME, kind="stable")):
        test = loaded(tmp_path, table)
        assert (len(test.table), test.notes) == (800, [])


def test_lives_and_results_may_come_in_any_order(tmp_path):
    hours = np.random.default_rng(0).permutation(60) + 1.0
    lives = pd.DataFrame({"Time [h]": hours})
    results = lives.assign(**{"COF": hours / 100, "Mass loss [mg]": hours})
    assert len(loaded(tmp_path, lives).table) == len(loaded(tmp_path, results).table) == 60


def test_a_log_that_lacks_much_of_its_only_clock_is_rejected(tmp_path):
    table = log()[[TIME, COEFFICIENT, LOAD]]
    table.loc[200:, TIME] = np.nan
    with pytest.raises(InputError, match="no valid time") as caught:
        loaded(tmp_path, table)
    assert caught.value.line == 200


@pytest.mark.parametrize("reading", [-999, 3276.7, np.nan])
def test_a_dead_thermocouple_costs_no_row(tmp_path, reading):
    test = loaded(tmp_path, log().assign(**{TEMPERATURE: reading}))
    assert len(test.table) == 400
    with pytest.raises(AmbiguousFileError, match=r"Temperature \[degC\]"):
        test.channel("temperature")


def test_a_bad_cell_of_a_minor_channel_is_lost_alone(tmp_path):
    table = log()
    table.loc[100:139, TEMPERATURE] = -999
    test = loaded(tmp_path, table)
    assert len(test.table) == 400
    assert np.isnan(test.channel("temperature")).sum() == 40
    assert "40 cells" in said(test)


def test_a_broken_depth_sensor_leaves_a_friction_test_but_not_a_wear_test(tmp_path):
    table = log().assign(**{DEPTH: 9.9e37})
    test = loaded(tmp_path, table)
    assert (len(test.table), test.has("wear_depth")) == (400, False)
    assert f"line 2, column '{DEPTH}'" in test.unresolved["wear_depth"]
    with pytest.raises(InputError, match="wear depth cannot be"):
        loaded(tmp_path, table.drop(columns=[FORCE, COEFFICIENT]))


@pytest.mark.parametrize(
    ("ended", "first", "is_doubted"),
    [
        ([LOAD, FORCE, COEFFICIENT, DEPTH], 100, True),
        ([LOAD, FORCE, COEFFICIENT, DEPTH], 397, False),
        ([FORCE, COEFFICIENT, DEPTH], 100, False),
    ],
)
def test_a_clock_that_runs_on_without_any_sensor_is_a_caution(tmp_path, ended, first, is_doubted):
    table = log()
    table.loc[first:, ended] = np.nan
    doubts = [note for note in loaded(tmp_path, table).notes if note.code == "clock-runs-on"]
    assert [(note.severity, note.numbers["line"]) for note in doubts] == [
        ("caution", first)
    ] * is_doubted


def test_a_sparse_column_keeps_its_gaps_and_all_rows(tmp_path):
    table = log()
    table.loc[table.index % 10 > 0, DEPTH] = np.nan
    test = loaded(tmp_path, table)
    assert (len(test.table), np.isfinite(test.channel("wear_depth")).sum()) == (400, 40)
    assert "no number on 360 of 400 rows" in said(test)


def test_a_short_step_that_does_not_log_a_channel_is_kept(tmp_path):
    table = log().assign(Step=[1] * 390 + [2] * 10)
    table.loc[table["Step"] == 2, DEPTH] = np.nan
    assert len(loaded(tmp_path, table).table) == 400


def test_a_setting_written_once_holds_for_the_test(tmp_path):
    table = log().assign(**{LOAD: [60] + [np.nan] * 399})
    test = loaded(tmp_path, table)
    assert test.channel("load").tolist() == [60] * 400
    assert "first row only" in said(test)


def test_a_coefficient_before_contact_is_no_fault(tmp_path):
    table = log()
    table.loc[:81, [LOAD, COEFFICIENT]] = [0.001, 250]
    test = loaded(tmp_path, table)
    assert len(test.table) == 400
    assert np.nanmax(test.channel("friction_coefficient")) < 1
    assert "undefined on 80 rows with no load" in said(test)


def test_one_file_without_a_study_is_read_in_spite_of_its_faults(tmp_path):
    table = pd.concat([log(0), log(1, rows=500)[100:]]).assign(**{COEFFICIENT: 55})
    test = read_file(save(tmp_path, table))
    assert len(test.table) == 800
    assert test.as_written(COEFFICIENT)[0].tolist() == [55] * 800
    assert "A study would reject this file: line 402" in said(test)


def test_inspect_counts_the_rows_that_a_study_would_drop(tmp_path):
    table = log()
    table.loc[100, COEFFICIENT] = 55
    found = inspect_file(save(tmp_path, table))
    assert found.rows == 400
    assert found.channels["load"].mean == pytest.approx(table[LOAD].mean())
    expected = table[COEFFICIENT].drop(100).mean()
    assert found.channels["friction_coefficient"].mean == pytest.approx(expected)


def test_an_empty_table_is_refused():
    with pytest.raises(DamagedFileError, match="no data rows"):
        mend(Measurement("table", pd.DataFrame({"time": []}), {"time": Column("t")}), {})


def test_text_in_a_channel_hides_no_other_fault():
    frame = pd.DataFrame({"Load [N]": ["5", "high", "-1", "inf", "5", "5"]})
    (faults,) = find_faults([build(frame, IngestOptions())])
    assert faults["load"].missing.tolist()[:4] == [False, True, False, False]
    assert faults["load"].impossible.tolist()[:4] == [False, False, True, True]


def test_every_range_is_that_of_a_channel():
    assert RANGES.keys() <= CHANNELS.keys()


@given(st.sampled_from(sorted(RANGES)), st.data())
def test_the_schema_passes_just_what_is_in_range_or_empty(channel, data):
    low, high = map(float, valid_range(channel))
    cells = st.one_of(st.floats(low, high), st.sampled_from([low, high]), st.floats())
    values = np.array(data.draw(st.lists(cells, min_size=1, max_size=3)))
    is_sound = all(np.isnan(value) or low <= value <= high for value in values)
    with nullcontext() if is_sound else pytest.raises(SchemaError, match="possible"):
        SCHEMA.validate(pd.DataFrame({channel: values}))


def test_the_schema_checks_the_order_of_each_numbered_test():
    table = pd.DataFrame({"time": [0.0, 1, 2, 0, 1, 2], "test": [1, 1, 1, 2, 2, 2]})
    SCHEMA.validate(table)
    with pytest.raises(SchemaError, match="clock_runs_forwards"):
        SCHEMA.validate(table.assign(test=1))


@given(st.lists(st.integers(0, 9), min_size=1, max_size=12))
def test_no_more_rows_are_dropped_than_order_demands(stamps):
    longest = []
    for stamp in stamps:
        earlier = (n for n, before in zip(longest, stamps, strict=False) if before <= stamp)
        longest.append(1 + max(earlier, default=0))
    kept = np.array(stamps)[in_order(np.array(stamps, dtype=float), [slice(None)])]
    assert (len(kept), kept.tolist()) == (max(longest), sorted(kept))
