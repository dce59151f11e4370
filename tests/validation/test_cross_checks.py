import re

import numpy as np
import pandas as pd
import pytest

from tests.ingest.logs import (
    COEFFICIENT,
    DEPTH,
    DISTANCE,
    FORCE,
    LOAD,
    SPEED,
    TIME,
    loaded,
    log,
    said,
    save,
)
from tribofit.ingest import Originals, check_name, facts, fingerprint, read_file


def test_force_over_load_is_checked_against_the_coefficient(tmp_path):
    table = log()
    assert loaded(tmp_path, table.assign(**{FORCE: -1.03 * table[FORCE]})).notes == []
    test = loaded(tmp_path, table.assign(**{FORCE: 1.1 * table[FORCE]}))
    assert "Friction force over load disagrees" in said(test)
    assert test.channel("friction_coefficient") == pytest.approx(table[COEFFICIENT])


def test_speed_times_time_is_checked_against_distance(tmp_path):
    table = log(rows=2000)
    assert loaded(tmp_path, table.assign(**{DISTANCE: 1.03 * table[DISTANCE]})).notes == []
    test = loaded(tmp_path, table.assign(**{DISTANCE: 2 * table[DISTANCE]}))
    # 0.5 m/s for 99 % of 18,000 s
    assert re.search(r"disagrees with the distance: it gives 89[01]\d m", said(test))


def test_a_diameter_stated_as_the_radius_is_found_by_the_distance(tmp_path):
    table = log()
    table["Speed [rpm]"] = table.pop(SPEED) / 0.02 * 60 / (2 * np.pi)
    assert loaded(tmp_path, table, conditions={"track_radius": "20 mm"}).notes == []
    wrong = loaded(tmp_path, table, conditions={"track_radius": "40 mm"})
    assert "Speed times time disagrees" in said(wrong)


def test_the_peak_speed_of_a_stroke_agrees_with_its_distance(tmp_path):
    table = log()
    table[SPEED] *= np.pi / 2
    assert loaded(tmp_path, table, conditions={"stroke": "10 mm"}).notes == []


@pytest.mark.parametrize(
    ("name", "contradicted"),
    [
        ("POM_60N_0,5mps_5h_9km.csv", []),
        ("Si3N4_on_440C_16MnCr5_140m_300min.csv", []),
        ("POM_0.06kN_200rpm", []),
        ("POM_100N_30MINS_1.csv", ["100N", "30MINS"]),
        ("Al10Cu50N-150C.csv", ["50N", "150C"]),
        ("бронза 10кгс.csv", ["10кгс"]),
    ],
)
def test_a_name_is_checked_against_the_contents(tmp_path, name, contradicted):
    notes = check_name(name, facts(loaded(tmp_path, log())))
    assert [note.split()[4].rstrip(",") for note in notes] == contradicted


@pytest.mark.parametrize(
    ("comment", "is_other"),
    [("run 2 PA_60N_1", True), ("POM_60N_2", True), ("pom_60n_1", False), ("2019-04-09", False)],
)
def test_a_comment_that_names_another_test_is_noted(comment, is_other):
    assert bool(check_name("POM_60N_1.tsv", {"comment": comment})) is is_other


def test_one_real_te67_log_names_another_test(samples):
    paths = sorted((samples / "data/instruments/phoenix-te67").iterdir())
    noted = [path.stem for path in paths if "names another test" in said(read_file(path))]
    assert noted == ["PPS+30PTFE_60N_200RPM_30MINS_1"]


def test_a_name_may_give_any_load_of_a_stepped_test(tmp_path):
    table = log().assign(**{LOAD: np.repeat([20, 40, 60, 80], 100)})
    known = facts(loaded(tmp_path, table))
    assert check_name("up_to_80N.csv", known) == []
    assert "ran at 20 N to 80 N" in check_name("200N.csv", known)[0]


@pytest.mark.parametrize(
    ("column", "channel"), [(DEPTH, "wear_depth"), (FORCE, "friction_coefficient")]
)
def test_the_readings_of_a_stuck_sensor_are_left_out(tmp_path, column, channel):
    table = log()
    table.loc[302:, column] = table.loc[302, column]
    test = loaded(tmp_path, table)
    assert "for 100 rows, from line 302 to 401" in said(test)
    assert np.isnan(test.channel(channel)).tolist() == [False] * 300 + [True] * 100


def test_a_stuck_load_cell_is_noted_and_its_last_reading_kept(tmp_path):
    table = log()
    table.loc[302:, LOAD] = 60.01
    test = loaded(tmp_path, table)
    assert "stuck at 60.01 N" in said(test)
    assert np.isfinite(test.channel("load")).all()


def test_a_depth_that_never_changes_is_not_taken_for_no_wear(tmp_path):
    test = loaded(tmp_path, log().assign(**{DEPTH: 0}))
    assert not test.has("wear_depth")
    assert "reads 0 um on every row" in test.unresolved["wear_depth"]


def test_a_load_cell_that_reads_zero_gives_way_to_the_header(tmp_path):
    text = "Load: 60 N\n" + log()[[TIME, FORCE]].assign(**{LOAD: 0}).to_csv(index=False)
    test = loaded(tmp_path, text)
    assert test.channel("friction_coefficient")[200:].mean() == pytest.approx(0.25, rel=0.02)
    assert "reads 0 N on every row" in said(test)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_clipped_sensor_is_noted(tmp_path, sign):
    table = log(rows=2000, correlation=0.3)
    table[FORCE] = sign * table[FORCE].clip(upper=15.3)
    test = loaded(tmp_path, table.iloc[400:])
    assert f"Column '{FORCE}' seems clipped at {sign * 15.3} N" in said(test)
    assert test.notes[0].severity == "caution"


def test_a_coarse_sensor_is_seen_to_clip_but_not_at_the_ends_of_a_stroke(tmp_path):
    time = np.arange(2000)
    force = np.round(30 + np.random.default_rng(0).normal(size=2000))
    table = pd.DataFrame({TIME: time, FORCE: force})
    assert all(note.severity == "ok" for note in loaded(tmp_path, table).notes)
    assert "clipped at 30 N" in said(loaded(tmp_path, table.assign(**{FORCE: force.clip(0, 30)})))
    table[FORCE] = np.resize([30] * 16 + [29, 28, 0, 29], 2000)
    assert all(note.severity == "ok" for note in loaded(tmp_path, table).notes)


@pytest.mark.parametrize("decimals", [1, 2, 3])
@pytest.mark.parametrize("correlation", [0, 0.95, 0.995])
def test_a_coarse_but_sound_sensor_raises_no_alarm(tmp_path, decimals, correlation):
    for seed in range(4):
        table = log(seed, rows=1000, correlation=correlation, k_w=2e-16)
        table = table.drop(columns=FORCE).round({COEFFICIENT: decimals, DEPTH: decimals - 2})
        assert loaded(tmp_path, table).notes == []


def test_a_pause_and_a_curve_without_noise_raise_no_alarm(tmp_path):
    paused = log()[[TIME, SPEED, COEFFICIENT, DEPTH]]
    paused.loc[200:300, [SPEED, COEFFICIENT, DEPTH]] = [0, 0.1, paused.loc[200, DEPTH]]
    time = np.arange(500.0)
    smooth = pd.DataFrame({TIME: time, COEFFICIENT: (0.3 - 0.1 * np.exp(-time / 20)).round(4)})
    assert loaded(tmp_path, paused).notes == loaded(tmp_path, smooth).notes == []


def originals(tests):
    """For each test, the number of the first that is the same."""
    seen = Originals()
    return [seen.original_of(number, fingerprint(test)) for number, test in enumerate(tests)]


def test_a_test_saved_again_is_a_copy(tmp_path):
    table = log()
    german = table.rename(columns={TIME: "Zeit [s]", LOAD: "Normalkraft [N]"}).iloc[:, ::-1]
    german["Verschleiß [mm]"] = german.pop(DEPTH) / 1000
    german.to_csv(tmp_path / "de.txt", sep=";", decimal=",", index=False, encoding="utf-16")
    table.to_excel(tmp_path / "copy.xlsx", index=False, engine="xlsxwriter")
    table.to_parquet(tmp_path / "copy.parquet", index=False)
    tests = [read_file(path) for path in [*tmp_path.iterdir(), save(tmp_path, table)]]
    tests.append(loaded(tmp_path, table, conditions={"load": "80 N", "material": "POM"}))
    assert originals(tests) == [0] * 5


@pytest.mark.parametrize("order", [1, -1])
def test_a_copy_that_a_spreadsheet_has_rounded_is_one_too(tmp_path, order):
    table = log()
    tables = [table, table.round(3), table.round({DEPTH: 0, FORCE: 1}), table.round(3)][::order]
    assert originals(loaded(tmp_path, table) for table in tables) == [0] * 4


def test_different_tests_are_no_copies_however_they_are_rounded(tmp_path):
    tables = [log(0), log(1).round(2), log(0, k_w=3e-15).round(1), log(0).iloc[:-1]]
    tables += [log(seed)[[TIME, COEFFICIENT]].round(seed % 4 + 1) for seed in range(2, 10)]
    assert originals(loaded(tmp_path, table) for table in tables) == list(range(12))


def test_a_few_equal_readings_are_one_test_only_under_equal_conditions(tmp_path):
    text = "Distance [m],Mass loss [mg]\n500,0.1\n1000,0.2\n"
    assert originals(loaded(tmp_path, text, conditions={"specimen": s}) for s in "ABA") == [0, 1, 0]


def test_a_row_of_nines_far_from_the_readings_is_missing(tmp_path):
    table = log()
    table.loc[50, DEPTH] = -9999
    test = loaded(tmp_path, table)
    assert "-9999 (line 50)" in said(test) and np.isnan(test.channel("wear_depth")).sum() == 1
    table[DEPTH] = np.linspace(900, 999, len(table))
    assert not loaded(tmp_path, table).notes
