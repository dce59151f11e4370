import math
from pathlib import Path

import numpy as np
import pytest

from tests.ingest.logs import DISTANCE, LOAD, SPEED, TIME, loaded, log, said
from tribofit.errors import InputError, StudyError
from tribofit.ingest import IngestOptions, parse_conditions, stated_conditions
from tribofit.settings import parse_section


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ({"load": "50N", "batch": 7}, {"load": 50, "batch": "7"}),
        ({"load": "5 kg"}, {"load": 49.03325}),
        ({"speed": "60 rpm"}, {"rotational_speed": math.tau}),
        ({"temperature": "-20 °C"}, {"temperature": 253.15}),
        ({"contact_area": "50 mm^2", "humidity": "40 %"}, {"contact_area": 5e-5, "humidity": 0.4}),
        ({"hardness": "100 HV"}, {"hardness": 980.665e6}),
        ({"density": "8.8 g/cm^3", "cycles": 1000}, {"density": 8800, "cycles": 1000}),
        ({"counter_material": "steel"}, {"counter_material": "steel"}),
    ],
)
def test_conditions_become_si(written, expected):
    assert parse_conditions(written) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ({"contact_aera": "5 mm^2"}, "Did you mean 'contact_area'"),
        ({"laod": "5 N"}, "Did you mean 'load'"),
        ({"Load": "5 N"}, "Did you mean 'load'"),
        ({"radius": "5 mm"}, "Did you mean 'track_radius'"),
        ({"load": 50}, 'load needs a unit, as in "50 N"'),
        ({"load": "50 mm"}, "'mm' is not a unit of load"),
        ({"load": "0 N"}, "above zero"),
        ({"load": "? N"}, "does not start with a number"),
        ({"density": "8.8 kg/m^3"}, "Check the unit"),
        ({"load": ["5 N", "6 N"]}, "one value"),
        ("load = 5 N", "as a table"),
    ],
)
def test_a_mistake_in_a_condition_is_refused(written, message):
    with pytest.raises(StudyError, match=message):
        parse_section(IngestOptions, {"conditions": written})


def test_a_stated_load_beats_the_column_and_keeps_its_standstill(tmp_path):
    table = log().assign(**{LOAD: [0] * 4 + [98.1] * 396})
    test = loaded(tmp_path, table, conditions={"load": "60 N", "contact_area": "20 mm^2"})
    assert test.channel("load").tolist() == [0] * 4 + [60] * 396
    assert test.channel("pressure")[-1] == pytest.approx(3e6)
    assert test.as_written(LOAD)[0][-1] == 98.1
    assert "stated as 60 N, but the file has 98.1 N. The stated value is used" in said(test)


def test_a_stated_load_replaces_a_dead_load_cell(tmp_path):
    test = loaded(tmp_path, log().assign(**{LOAD: 9.9e37}), conditions={"load": "60 N"})
    assert test.channel("load").tolist() == [60] * 400


def test_a_condition_that_agrees_with_the_file_needs_no_note(tmp_path):
    stated = {"load": "60 N", "speed": "50 cm/s", "time": "5 h"}
    assert loaded(tmp_path, log(), conditions=stated).notes == []


def test_a_stated_diameter_beats_the_radius_in_the_header(tmp_path):
    text = "Track radius: 10 mm\nTime [s],Speed [rpm]\n0,60\n1,60\n2,60\n"
    test = loaded(tmp_path, text, conditions={"track_diameter": "40 mm"})
    assert test.channel("speed") == pytest.approx(math.tau * 0.02)
    assert "stated as 20 mm, but the file has 10 mm" in said(test)


def test_a_stated_duration_does_not_replace_the_clock(tmp_path):
    test = loaded(tmp_path, log(), conditions={"time": "30 min"})
    assert test.channel("time") == pytest.approx(log()[TIME])
    assert "The file's column is used" in said(test)


def test_a_stated_distance_is_spread_over_the_time(tmp_path):
    test = loaded(tmp_path, log().drop(columns=[DISTANCE, SPEED]), conditions={"distance": "1 km"})
    assert test.channel("distance") == pytest.approx(np.linspace(0, 1000, 400))


def from_name(pattern, name):
    options = parse_section(IngestOptions, {"name_pattern": pattern})
    (stated,) = stated_conditions([Path("lab", name)], options, Path())
    return stated if isinstance(stated, InputError) else stated.conditions


@pytest.mark.parametrize(
    ("pattern", "name", "expected"),
    [
        ("{material}_*", "PPS+30PTFE_100N_1.tsv", {"material": "PPS+30PTFE"}),
        ("{material}_{load}_*", "PA_6_100N_1.tsv", {"material": "PA_6", "load": 100}),
        ("*_{load}", "a_2.5kN.csv", {"load": 2500}),
        ("*_{load}*", "a_25kN_b.csv", {"load": 25_000}),
        ("*{load}N*", "1-2-MoS2-2.5-Al10Cu-50N-130m.dwf", {"load": 50}),
        ("{material}{load}N-*", "Al10Cu50N-140m.dwf", {"material": "Al10Cu", "load": 50}),
        ("*_{load}N.csv", "a_12,5n.CSV", {"load": 12.5}),
        ("*_{load:N}_{run}", "a_0p5_3.csv", {"load": 0.5, "run": "3"}),
        ("*_{speed}ms", "a_0,25ms.csv", {"speed": 0.25}),
        ("*_{speed}RPM*", "a_60RPM_1.csv", {"rotational_speed": math.tau}),
        ("*_{temperature}C", "a_-20C.csv", {"temperature": 253.15}),
        ("*{temperature}C", "a-20C.csv", {"temperature": 293.15}),
        ("{material} ({load})", "бронза (10 кгс).csv", {"material": "бронза", "load": 98.0665}),
        ("{material}/{specimen}", "POM/7.csv", {"material": "POM", "specimen": "7"}),
    ],
)
def test_a_pattern_reads_conditions_from_a_name(pattern, name, expected):
    assert from_name(pattern, name) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("pattern", "name", "message"),
    [
        ("{material}_{load}N", "notes.csv", "does not match"),
        ("*_{load}", "a_50.csv", "needs one in the pattern"),
        ("*_{load}N", "a_1,000N.csv", "decimals or thousands"),
        ("*-{track_diameter}-*", "a-140m-b.csv", "cannot be 140m"),
    ],
)
def test_a_name_that_cannot_be_read_costs_that_file(pattern, name, message):
    assert message in str(from_name(pattern, name))


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("*.csv", "in braces"),
        ("{load}_{load}", "once"),
        ("{material_*", "not a field"),
        ("{materail}_*", "Did you mean 'material'"),
        ("{load:mm}", "not a unit of load"),
        ("{material}*", "one letter"),
    ],
)
def test_a_pattern_that_cannot_work_is_refused(pattern, message):
    with pytest.raises(StudyError, match=message):
        parse_section(IngestOptions, {"name_pattern": pattern})


def test_a_name_counts_only_through_a_pattern(tmp_path):
    assert not loaded(tmp_path, log().drop(columns=LOAD)[[TIME, SPEED]], "a_50N.csv").has("load")


def test_the_study_beats_the_name(tmp_path):
    keys = {"name_pattern": "*_{load}", "conditions": {"load": "60 N"}}
    test = loaded(tmp_path, log(), "a_50N.csv", **keys)
    assert test.conditions["load"] == 60
    assert test.notes == [
        "The load is 50 N in the file name, but 60 N in the study, which is used."
    ]
