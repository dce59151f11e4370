"""A key that has no effect is an error, and the results are written all the same."""

import pandas as pd
import pytest

import tribofit
from tests.study.bench import WEIGHED, friction_log, run, study, value, weighings, write
from tribofit.settings import IDLE

LOG, COULOMB = friction_log(), 'model = "coulomb"'
TABLE, ARCHARD = weighings({"S1": 1, "S2": 1.1, "S3": 0.9}), 'model = "archard"'
SCARS = "Specimen,Distance [m],Load [N],Wear volume [mm^3],Temperature [degC],W\n" + "".join(
    f"S{n},1000,10,{0.1 + n / 100},{20 + n},{n}\n" for n in (1, 2, 3)
)
SHEET = 'specimen_sheet = "sheet.csv"'


def errors(outcome):
    return [note for note in outcome.results.notes if note.severity == "failed"]


@pytest.mark.parametrize(
    ("content", "data", "fit", "key"),
    [
        (LOG, 'sheet = "Data"', COULOMB, "sheet"),
        (LOG, 'wear_direction = "rising"', COULOMB, "wear_direction"),
        (LOG, 'units = { wear_depth = "um" }', COULOMB, "units.wear_depth"),
        (LOG, "sensors = { wear_depth = { scale = 2 } }", COULOMB, "sensors.wear_depth"),
        (LOG, 'conditions = { distance = "2 km" }', COULOMB, "conditions.distance"),
        (LOG, "conditions = { friction_coefficient = 0.2 }", COULOMB, "conditions.friction_coe"),
        (LOG, "", f'{COULOMB}\nshared = "f_c"', "shared"),
        (TABLE, f"{WEIGHED}\nfriction_thresholds.scuffing = 0.4", ARCHARD, "friction_thresholds"),
        (TABLE, WEIGHED, f'{ARCHARD}\nshared = "k_w"', "shared"),
        (TABLE, WEIGHED, f"{ARCHARD}\nstart = {{ k_w = 1e-14 }}", "start"),
        (SCARS, 'running_in = "200 m"', ARCHARD, "running_in"),
        (SCARS, 'steady = { from = "200 m" }', ARCHARD, "steady"),
        (SCARS, "", f'{ARCHARD}\nweights = "W"', "weights"),
        (SCARS, "", f'{ARCHARD}\nloss = "huber"', "loss"),
        (SCARS, "", f'{ARCHARD}\nx = "Temperature [degC]"', "x"),
    ],
)
def test_a_key_with_no_effect_is_named(tmp_path, content, data, fit, key):
    write(tmp_path, {"t/a.csv": content})
    outcome = run(tmp_path, study(data, fit))
    (error,) = errors(outcome)
    assert (f"`{key}" in error, outcome.exit_code) == (True, 3)
    assert outcome.results.fits[0].parameters


def test_a_key_of_an_experiment_with_no_effect_is_an_error_too(tmp_path):
    rows = "".join(f"{n},{10 * (1 + n % 2)},1,{0.2 + 0.1 * (n % 2) + n / 1000}\n" for n in range(6))
    write(tmp_path, {"t/a.csv": f"Run,Load [N],Speed [m/s],COF\n{rows}"})
    keys = 'data = "d"\ny = "COF"\nfactors = ["load", "speed"]\npool = ["speed"]'
    outcome = run(tmp_path, f'figures = "none"\n[data.d]\nfiles = "t"\n[effects.e]\n{keys}')
    (error,) = errors(outcome)
    assert (error.startswith("[effects.e] `pool` has no effect"), outcome.exit_code) == (True, 3)


def test_a_key_that_acts_on_one_file_has_an_effect(tmp_path):
    write(tmp_path, {"t/a.csv": LOG})
    table = pd.read_csv(tmp_path / "t/a.csv").assign(COF=lambda rows: rows["COF"] + 0.01)
    table.to_excel(tmp_path / "t/b.xlsx", sheet_name="Data", index=False, engine="xlsxwriter")
    keys = 'sheet = "Data"\nencoding = "utf-8"\nconditions = { distance = "1 km" }'
    outcome = run(tmp_path, study(keys))
    assert (outcome.results.notes, outcome.exit_code) == ([], 0)
    assert IDLE not in [note.code for file in outcome.results.files for note in file.notes]
    (tmp_path / "t/a.csv").unlink()
    assert errors(run(tmp_path))[0].startswith("`encoding` has no effect")


def test_a_window_on_a_single_reading_has_no_effect(tmp_path):
    write(tmp_path, {"t/a.csv": SCARS})
    (error,) = errors(run(tmp_path, study('tests.S2.steady.from = "100 m"', ARCHARD)))
    assert "a: S2" in error


def test_a_pattern_that_excludes_no_file_is_named(tmp_path):
    write(tmp_path, {"t/a.csv": LOG, "t/bad_1.csv": friction_log(0.9, seed=1)})
    (note,) = run(tmp_path, study('exclude = "bda*"')).results.notes
    assert "'bda*'" in note


def test_a_sheet_may_plan_tests_but_not_misspell_them(tmp_path):
    write(tmp_path, {"t/A1.csv": LOG, "t/B1.csv": friction_log(seed=1)})
    write(tmp_path, {"sheet.csv": "File,Material,Exclude\nA1,POM,\nB1,POM,\nC1,POM,\n"})
    outcome = run(tmp_path, study(SHEET))
    assert ("'C1'" in outcome.results.notes[0], outcome.exit_code) == (True, 0)
    write(tmp_path, {"sheet.csv": "File,Material,Exclude\nA1,POM,\nB 1,POM,slipped\n"})
    outcome = run(tmp_path)
    assert ("'B 1'" in errors(outcome)[0], outcome.exit_code) == (True, 3)
    assert "ruling-unmatched" in [note.code for note in outcome.results.fits[0].notes]


def test_a_sheet_names_the_quantities_that_it_does_not_know(tmp_path):
    write(tmp_path, {"t/A1.csv": LOG, "sheet.csv": "File,Scra diamter (mm),Operator\nA1,0.5,Kim\n"})
    (file,) = run(tmp_path, study(SHEET)).results.files
    (note,) = [note for note in file.notes if note.code == "label-only"]
    assert ("Scra diamter" in note, "Operator" in note) == (True, False)


def test_the_title_of_a_sheet_gives_what_nothing_else_does(tmp_path):
    sheet = "Load: 20 N\nDensity: 8 g/cm3\n\nSpecimen,Batch\nS1,a\n"
    write(tmp_path, {"t/a.csv": weighings({"S1": 1}, ",Load [N]", lambda *_: ",10")})
    write(tmp_path, {"sheet.csv": sheet})
    found = value(run(tmp_path, study(SHEET, ARCHARD)), "k_w")
    assert found == pytest.approx(1e-14, rel=1e-3, abs=0)


GEARS = """[forecast.g]
kind = "gear_loss"
friction = { model = "coulomb", f_c = 0.05 }
teeth = [20, 40]
module = "3 mm"
face_width = "30 mm"
torque = "100 N*m"
speed = "1500 rpm"
"""


@pytest.mark.parametrize(
    ("line", "key"),
    [
        ("reliability = 0.99", "reliability"),
        ('wearing = "driver"', "wearing"),
        ('oil_density = "900 kg/m^3"', "oil_density"),
        ('duty = [{ share = 1, torque = "50 N*m" }]', "torque"),
    ],
)
def test_a_forecast_names_its_key_with_no_effect(tmp_path, line, key):
    outcome = run(tmp_path, GEARS + line)
    assert (errors(outcome)[0].startswith(f"[forecast.g] `{key}`"), outcome.exit_code) == (True, 3)
    assert outcome.results.forecasts[0].results


@pytest.mark.parametrize(
    "flags",
    [
        ("fit", "--model", "coulomb", "--read", "sheet=Data"),
        ("fit", "--model", "coulomb", "--read", "wear_direction=rising"),
        ("fit", "--model", "coulomb", "--option", "shared=f_c"),
        ("inspect", "--read", "sheet=Data"),
    ],
)
def test_a_command_names_its_flag_with_no_effect(tmp_path, cli, flags):
    write(tmp_path, {"a.csv": LOG})
    code, out, _ = cli(flags[0], tmp_path / "a.csv", *flags[1:])
    named = f"`{flags[-2]} {flags[-1].partition('=')[0]}` has no effect"
    assert (code, named in out) == (3, True)


@pytest.mark.parametrize(
    ("keys", "sheet"),
    [
        ('conditions = { ball_hardness = "62 HRC" }', ""),
        ('name_pattern = "{ball_hardness}_*"', ""),
        (SHEET, "File,Ball hardness\n62 HRC_1,62 HRC\n"),
    ],
)
def test_a_label_keeps_a_name_that_is_also_a_quantitys(tmp_path, keys, sheet):
    write(tmp_path, {"t/62 HRC_1.csv": LOG, "sheet.csv": sheet})
    outcome = run(tmp_path, study(keys, f'{COULOMB}\nby = "ball_hardness"'))
    assert (outcome.results.fits[0].group, outcome.exit_code) == ({"ball_hardness": "62 HRC"}, 0)


def test_labels_that_are_spelt_like_a_bodys_property_are_taken(tmp_path):
    write(tmp_path, {"a.csv": LOG})
    labels = {"disc_material": "PEEK", "ring": "7", "ring_width": "wide", "disk_hardness": "hard"}
    labels |= {"disc_roughness": "polished", "ball_modulus": "210", "groove_area": "n/a"}
    found = tribofit.inspect_file(tmp_path / "a.csv", conditions=labels)
    assert labels.items() <= found.conditions.items()
    assert any("ball_modulus needs a unit" in note for note in found.notes)
    assert tribofit.fit_file(tmp_path / "a.csv", "coulomb", conditions=labels).verdict == "ok"


def wild_load(text):
    rows = text.splitlines()
    return "\n".join(
        rows[:50] + [row.replace(",5,", ",-9e9,") for row in rows[50:120]] + rows[120:]
    )


@pytest.mark.parametrize(
    "content",
    [
        wild_load(LOG),
        LOG + "\n".join(LOG.splitlines()[30:90]),
        LOG.replace(",5,", ",0,"),
    ],
    ids=["broken column", "out of order", "never loaded"],
)
@pytest.mark.parametrize("keys", [{"model": "coulomb"}, {"model": "line", "x": "Time", "y": "COF"}])
def test_what_a_study_rejects_is_never_ok_in_a_single_fit(tmp_path, content, keys):
    write(tmp_path, {"t/a.csv": content})
    fit = "\n".join(f'{key} = "{one}"' for key, one in keys.items())
    assert run(tmp_path, study(fit=fit)).results.files[0].status == "rejected"
    try:
        verdict = tribofit.fit_file(tmp_path / "t/a.csv", **keys).verdict
    except tribofit.InputError:
        verdict = "failed"
    assert verdict != "ok"
