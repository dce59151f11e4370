"""The layout, the split and the method: guessed, shown and stated."""

import io
import json
import pickle
import tomllib

import numpy as np
import pandas as pd
import pytest
from pydantic import TypeAdapter

from tests.ingest.logs import log, save
from tests.readers import exports
from tribofit import InputError, StudyError, inspect_file, read_file, to_json
from tribofit.describing import described, statements
from tribofit.description import Description
from tribofit.measurement import Column, Measurement


def table(header, *rows):
    return pd.read_csv(io.StringIO("\n".join([header, *(",".join(map(str, r)) for r in rows)])))


def sizes(test):
    return [len(rows.table) for _, rows in test.tests()]


LOADS, STOPS = (10, 20, 30), (100, 200, 300)
WEAR = "Load [N],Distance [m],Mass loss [mg]"
SERIES = table(WEAR, *((f, s, f * s / 1e3) for f in LOADS for s in STOPS))
ORTHOGONAL = table(
    "Load [N],Speed [m/s],Time [s],Mass loss [mg]",
    *((f, 1 + (i + j) % 3, s, 1) for i, f in enumerate(LOADS) for j, s in enumerate(STOPS)),
)
TABLES = {
    "log": (log(rows=60), "log", [60]),
    "log with no clock": (pd.DataFrame({"COF": np.linspace(0.2, 0.3, 50)}), "log", [50]),
    "weighings": (SERIES[:3], "readings", [3]),
    "weighings that start again": (SERIES, "readings", [3, 3, 3]),
    "weighings sorted by stop": (SERIES.sort_values("Distance [m]"), "readings", [3, 3, 3]),
    "weighings whose time runs on": (SERIES.assign(hours=range(9)), "readings", [3, 3, 3]),
    "a programme of loads, run twice": (
        table(WEAR, *[(f, s, s / 100) for f, s in zip(LOADS, STOPS, strict=True)] * 2),
        "readings",
        [3, 3],
    ),
    "sweep": (table("Speed [m/s],COF", *((v, 0.1) for v in range(1, 41))), "readings", [40]),
    "one duration": (table(WEAR, *((f, 500, f) for f in LOADS)), "row_per_test", [1] * 3),
    "orthogonal array": (ORTHOGONAL, "row_per_test", [1] * 9),
    "numbered runs": (SERIES.assign(Run=range(1, 10)), "row_per_test", [1] * 9),
    "named specimens": (SERIES.assign(Specimen=list("ABCDEFGHI")), "row_per_test", [1] * 9),
    "mean friction of finished tests": (
        table("Load [N],Distance [m],COF", *[(f, s, 0.1) for f in LOADS for s in STOPS] * 4),
        "row_per_test",
        [1] * 36,
    ),
    "profile": (table("x [mm],z [um]", *((x, 0) for x in range(30))), "profile", [30]),
}


@pytest.mark.parametrize(("frame", "layout", "rows"), TABLES.values(), ids=TABLES)
def test_the_guess_and_the_lines_that_confirm_it(frame, layout, rows):
    test = read_file(frame)
    guess = test.description.layout
    assert (guess.value, guess.origin, sizes(test)) == (layout, "guessed", rows)
    assert guess.reason
    lines = [line for line in statements(test.description).values() if "?" not in line]
    stated = read_file(frame, **tomllib.loads("\n".join(lines)))
    assert (stated.description.layout.origin, sizes(stated)) == ("stated", rows)
    assert stated.table.equals(test.table)


def test_each_finished_test_slid_for_its_own_time():
    expected = ORTHOGONAL["Speed [m/s]"] * ORTHOGONAL["Time [s]"]
    assert read_file(ORTHOGONAL).channel("distance").tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("keys", "layout", "rows"),
    [
        ({"layout": "row_per_test"}, "row_per_test", [1] * 9),
        ({"split": "row"}, "row_per_test", [1] * 9),
        ({"split": []}, "readings", [9]),
        ({"split": "Batch"}, "readings", [5, 4]),
    ],
)
def test_a_statement_overrules_the_guess(keys, layout, rows):
    test = read_file(SERIES.assign(Batch=list("xyxyxyxyx")), **keys)
    assert (test.description.layout.value, sizes(test)) == (layout, rows)


def test_the_advice_on_a_clock_that_restarts_works():
    both = pd.concat([log(1, rows=60), log(2, rows=80)])
    (note,) = [note for note in read_file(both).notes if note.code == "restarts"]
    assert note.severity == "caution"
    assert 'split = "restart"' in note.remedy and "split = []" in note.remedy
    whole = read_file(both, split=[])
    assert (sizes(whole), [step.rows for step in whole.description.steps.first]) == (
        [140],
        [60, 80],
    )
    assert (np.diff(whole.channel("time")) > 0).all()
    test = read_file(both, split="restart")
    assert (sizes(test), test.description.is_log, test.notes) == ([60, 80], True, [])


def test_labels_are_names_or_else_lines():
    def labels(frame):
        return [label for label, _ in read_file(frame).tests()]

    assert labels(SERIES) == ["line 1", "line 4", "line 7"]
    assert labels(SERIES[:2].assign(Run=["P1", "P2"])) == ["P1", "P2"]
    assert labels(SERIES.assign(Specimen=list("AAAAAABBB"))) == ["A line 1", "A line 4", "B"]


@pytest.mark.parametrize(
    ("keys", "error", "hint"),
    [
        ({"layout": "lgo"}, StudyError, "'log'"),
        ({"method": "pin_on_disk"}, StudyError, "'pin_on_disc'"),
        ({"layout": "row_per_test", "split": "load"}, StudyError, "remove `split`"),
        ({"layout": "profile"}, InputError, "profile_z"),
        ({"split": "laod"}, InputError, "'load'"),
    ],
)
def test_a_statement_that_cannot_act_is_refused(keys, error, hint):
    with pytest.raises(error, match=hint):
        read_file(SERIES, **keys)


def test_the_method_is_stated_or_read_or_guessed(tmp_path):
    def method(data, **keys):
        found = read_file(data, **keys).description
        return found.method.value, found.method.origin, found.bodies.value

    ball = {"ball_diameter": "6 mm", "track_diameter": "20 mm"}
    assert method(SERIES) == (None, "guessed", [])
    assert method(SERIES, conditions=ball) == ("ball_on_disc", "guessed", ["ball", "disc"])
    stated = method(SERIES, conditions=ball, method="reciprocating", bodies=["pin", "flat"])
    assert stated == ("reciprocating", "stated", ["pin", "flat"])
    (path := tmp_path / "srv.txt").write_bytes(exports.optimol_srv())
    assert method(path)[:2] == ("reciprocating", "instrument")


def test_each_column_has_its_role_and_origin():
    frame = log(rows=60).assign(**{"Mass [g]": 6000, "Ch3 [mm]": 0.4, "Operator": "AB"})
    found = read_file(frame, columns={"scar_diameter": "Ch3"}).description
    roles = {c.channel or c.header: (c.role, c.origin) for c in found.columns}
    assert roles["time"] == ("clock", "guessed")
    assert roles["wear_depth"] == ("logged", "guessed")
    assert roles["mass"] == ("setting", "guessed")  # the dead weight
    assert roles["scar_diameter"] == ("measured", "stated")
    assert roles["Operator"] == ("other", "guessed")
    weighed = table("Time [h],Mass [g]", (0, 25.0), (1, 24.9))
    assert read_file(weighed).description.role_of("mass") == "measured"


def test_a_table_made_by_hand_is_described_before_it_is_split():
    frame = pd.DataFrame({"specimen": list("AAB"), "mass_loss": [1e-6, 2e-6, 1e-6]})
    bare = Measurement("by hand", frame, {name: Column(name) for name in frame})
    with pytest.raises(ValueError, match="described"):
        bare.tests()
    assert sizes(described(bare)) == [2, 1]


def test_inspect_gives_the_record_whole(tmp_path):
    found = inspect_file(save(tmp_path, SERIES))
    written = json.loads(to_json(found))["description"]
    assert written["split"]["value"] == ["restart"]
    assert TypeAdapter(Description).validate_python(written) == found.description
    assert pickle.loads(pickle.dumps(found.description)) == found.description
