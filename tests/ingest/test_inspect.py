import json
import re
import warnings

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.ingest.logs import DEPTH, loaded, log, save
from tribofit.errors import InputError, StudyError
from tribofit.ingest import check_name, facts, fingerprint, inspect_file, read_file
from tribofit.results import to_json

# Rows and mean friction coefficient, as the samples' description gives them.
SAMPLES = {
    "PPS+30PTFE_100N_*_1.tsv": (3601, "0.14158"),
    "PPS+30PTFE_100N_*_2.tsv": (3601, "0.14899"),
    "PPS+30PTFE_60N_*_1.tsv": (3601, "0.12913"),
    "PPS+30PTFE_60N_*_2.tsv": (3601, "0.12584"),
    "PPS_100N_1.tsv": (1801, "0.14919"),
    "PPS_60N_1.tsv": (1801, "0.11513"),
    "PPS_60N_2.tsv": (1801, "0.14122"),
    "ball_on_disc_150C.txt": (1558, "0.095806"),
    "timed.txt": (1000, "0.11310"),
    "traction_steps_cut_short.txt": (2034, "0.04923"),
    "1-2-MoS2*": (427, "0.539"),
    "2-2-MoS2*": (427, "0.495"),
    "4-2-MoS2*": (427, "0.448"),
    "2-Al10Cu*": (460, "0.4186"),
    "4-Al10Cu*": (460, "0.3844"),
    "9-Al10Cu*": (427, "0.4255"),
    "rtec_mft.csv": (600, "0.18306"),
    "bruker_umt_001.csv": (200, "0.41778"),
    "optimol_srv.xlsx": (300, "0.13033"),
    "anton_paar_linear_utf16.txt": (1000, "0.28680"),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_gives_its_figures_and_raises_no_alarm(samples, name):
    (path,) = (samples / "data").rglob(name)
    found = inspect_file(path, conditions={"load": "50 N"} if path.suffix == ".dwf" else {})
    rows, mean = SAMPLES[name]
    assert found.rows == rows
    assert f"{found.channels['friction_coefficient'].mean:.{len(mean) - 2}f}" == mean
    assert not re.search("stuck|clipped|disagrees|Dropped|reject", " ".join(found.notes))
    assert any("file name" in note for note in found.notes) == bool(re.search("100N|PTFE", name))


def test_no_two_samples_are_taken_for_one_test(samples):
    paths = [next((samples / "data").rglob(name)) for name in SAMPLES]
    assert len({fingerprint(read_file(path)).digest for path in paths}) == len(paths)


def test_the_json_has_each_channel_in_si(tmp_path):
    table = log().assign(Specimen="A", Voltage=range(400))
    found = json.loads(to_json(inspect_file(save(tmp_path, table), conditions={"batch": "7"})))
    micrometres = table[DEPTH].agg(["mean", "min", "max"])
    expected = {"source": DEPTH, "unit": "m", **(micrometres * 1e-6)}
    assert found["channels"]["wear_depth"] == pytest.approx(expected)
    assert found["channels"]["specimen"]["mean"] is None
    assert (found["rows"], found["conditions"]) == (400, {"batch": "7"})
    assert found["other_columns"] == ["Voltage"]


def test_mistakes_name_the_file_or_the_option(tmp_path):
    with pytest.raises(InputError, match=r"empty\.csv"):
        inspect_file(save(tmp_path, "", "empty.csv"))
    with pytest.raises(StudyError, match="no file"):
        inspect_file(tmp_path / "absent.csv")
    with pytest.raises(StudyError, match="Did you mean 'encoding'"):
        read_file(save(tmp_path, log()), encodng="utf-8")


HEADERS = [*log(rows=10).columns, "Cycles", "Speed [rpm]", "Mass [g]", "Step", "Specimen"]
CELLS = st.sampled_from([0, 1, 2, -1, 0.5, 1e300, -1e300, float("inf"), float("nan")])
STATED = [{}, {"load": "5 N", "track_radius": "1 cm"}, {"distance": "9 m", "speed": "1 m/s"}]


@st.composite
def odd_tables(draw):
    rows = draw(st.sampled_from([1, 2, 5, 70]))
    table = {}
    for header in draw(st.lists(st.sampled_from(HEADERS), min_size=2, max_size=7, unique=True)):
        cells = draw(st.lists(CELLS, min_size=1, max_size=3)) * rows
        counting = [*cells[: draw(st.integers(0, 3))], *range(rows)]
        table[header] = draw(st.sampled_from([cells, counting]))[:rows]
    return pd.DataFrame(table)


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(odd_tables(), st.sampled_from(STATED))
def test_any_table_gives_a_result_or_a_named_error(tmp_path, table, conditions):
    with warnings.catch_warnings(action="error"):
        try:
            to_json(inspect_file(save(tmp_path, table), conditions=conditions))
            test = loaded(tmp_path, table, conditions=conditions)
        except InputError as error:
            assert error.reason
            return
        check_name("5N_1h_9km_20C", facts(test))
        fingerprint(test)
    channels = test.table[[name for name in test.columns if ":" not in name]]
    assert not channels.isin([float("inf"), -float("inf")]).any(axis=None)
    assert list(test.table.columns) == list(test.columns)
