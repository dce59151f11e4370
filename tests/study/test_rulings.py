"""The engineer's word on single tests, in the study, in the sheet of specimens and in a table."""

import json
import math

import pandas as pd
import pytest

import tribofit
from tests.study.bench import (
    CASES,
    WEIGHED,
    case,
    friction_log,
    rulings,
    run,
    study,
    value,
    weighings,
    write,
)
from tribofit.errors import InputError, StudyError

K = 1e-14  # 1e-5 mm³/(N·m)
ARCHARD = 'model = "archard"'
RADII = ["6 mm", "9 mm", "12 mm", "15 mm"]
SHEET = 'specimen_sheet = "sheet.csv"'


@pytest.fixture
def logs(tmp_path):
    levels = {"A": 0.30, "B": 0.90, "C": 0.32}
    write(tmp_path, {f"t/{n}.csv": friction_log(f, seed=ord(n)) for n, f in levels.items()})
    return tmp_path


def test_the_sheet_excludes_a_test(tmp_path):
    outcome = run(case("sheet-exclusions", tmp_path))
    assert value(outcome, "k_w") == pytest.approx(2.0e-16, rel=0.05, abs=0)
    assert [one.name for one in outcome.results.specimens] == ["log_A", "log_C"]
    assert rulings(outcome) == [("log_B", "exclude", "ball slipped", "sheet")]
    assert (outcome.exit_code, outcome.results.files[1].status) == (0, "excluded")


def test_repeated_readings_in_the_sheet_are_averaged(tmp_path):
    outcome = run(case("sheet-repeated-readings", tmp_path))
    assert value(outcome, "k_w") == pytest.approx(2.05e-16, rel=0.01, abs=0)


def test_one_coating_of_the_ball_on_disc_sheet_gets_its_window(tmp_path):
    folder = case("ball-on-disc", tmp_path)
    keys = """specimen_sheet = "wear measurements.xlsx"
        conditions = { ball_diameter = "6 mm" }
        tests.CrN_2.steady = { from = "850 m" }
        tests.TiN_3.exclude = "chipped" """
    outcome = run(folder, study(keys, 'model = "coulomb"\nby = "coating"', "*.csv"))
    tests = {one.name: one for one in outcome.results.specimens}
    assert tests["CrN_2"].results["steady_friction"].value == pytest.approx(0.61, abs=0.01)
    assert tests["DLC_1"].conditions["scar_diameter"] == pytest.approx(0.25e-3)
    assert value(outcome, "f_c", fit=2) == pytest.approx((0.560 + 0.574) / 2, abs=0.005)
    history = tribofit.history(folder / "results" / "study")
    assert [[one.test for one in entry.rulings] for entry in history] == [["CrN_2"], [], ["TiN_3"]]


@pytest.mark.parametrize("name", ["B", "b", '"B.csv"', '"t/B.csv"', '"t/B"', '"B (d)"'])
def test_a_file_that_cannot_be_read_can_be_excluded(logs, name):
    (logs / "t/B.csv").write_bytes(b"\x00\x01")
    outcome = run(logs, study(rest=f'[data.d.tests.{name}]\nexclude = "disk failed."'))
    assert outcome.exit_code == 0
    assert "files-lost" not in [note.code for note in outcome.results.fits[0].notes]
    assert value(outcome, "f_c") == pytest.approx(0.31, abs=0.001)
    assert rulings(outcome) == [("B", "exclude", "disk failed.", "study")]


@pytest.mark.parametrize(
    ("sheet", "reason"),
    [
        ("File,Exclude,Reason\nA,no,\nB,x,slipped\nC,,fine\n", "slipped"),
        ("Sample,Excluded\nA,0\nB,1\nC,0\n", "no reason is given"),
        ("Sample,Exclude? (y/n),Remarks\nA,n,good\nB,Y,slipped\nC,n,\n", "slipped"),
        ("File,Load [N],Exclude\nA,5,\nB,unknown,ball slipped\nC,5,-\n", "ball slipped"),
        ("Datei;Ausschließen;Grund\nA.csv;nein;\nB.csv;ja;gerutscht\nC.csv;nein;\n", "gerutscht"),
        ("Зразок;Виключити;Причина\nA;ні;\nB;так;зсув\nC;ні;\n", "зсув"),
        ("File,Excluir,Motivo\nA,,\nB,sí,rota\nC,,\n", "rota"),
        ("File,排除,原因\nA,否,\nB,是,打滑\nC,否,\n", "打滑"),
        ("File,Valida,Note\nA,sì,\nB,no,slipped\nC,sì,\n", "slipped"),
        ("File,Valid,Comment\nA,TRUE,\nB,FALSE,slipped\nC,TRUE,\n", "slipped"),
    ],
)
def test_the_sheet_says_it_as_the_lab_would(logs, sheet, reason):
    write(logs, {"sheet.csv": sheet})
    outcome = run(logs, study(SHEET))
    assert (rulings(outcome), outcome.exit_code) == ([("B", "exclude", reason, "sheet")], 0)
    assert value(outcome, "f_c") == pytest.approx(0.31, abs=0.001)


@pytest.mark.parametrize(
    ("keys", "sheet"),
    [
        ('tests.A.steady = { from = "700 m", to = "950 m" }', ""),
        (SHEET, "File,Steady from (m),Steady to (m)\nA,700,950\n"),
        (SHEET, "File,Steady from,Steady to\nA,70 %,95 %\n"),
        (SHEET, "File,steady_start_min\nA,120\n"),
        (SHEET, "Datei;Stationär von;Stationär bis\n;km;km\nA;0,7;0,95\n"),
        (f'{SHEET}\ntests.A.steady = {{ from = "700 m" }}', "File,Steady to [m]\nA,500\n"),
    ],
)
def test_a_stated_window_is_used(tmp_path, keys, sheet):
    write(tmp_path, {"t/A.csv": friction_log(0.3, 0.5), "sheet.csv": sheet})
    outcome = run(tmp_path, study(keys))
    assert value(outcome, "f_c") == pytest.approx(0.5, abs=0.002)
    assert outcome.results.specimens[0].windows["friction"].low >= 700
    assert [one[:2] for one in rulings(outcome)] == [("A", "steady")]


def test_a_ruling_redoes_only_its_file_and_enters_the_history(logs, cli):
    write(logs, {"t/B.csv": friction_log(0.31, 0.9)})
    run(logs, study())
    outcome = run(logs, study('tests.B.steady = { from = "100 m", to = "550 m" }'))
    assert outcome.computed == 3  # the file, its fit and the group's
    outcome = run(logs, study('tests.B.steady = { to = "550 m" }\ntests.C.exclude = "wrong oil"'))
    assert value(outcome, "f_c") == pytest.approx(0.305, abs=0.001)
    out = logs / "results" / "study"
    assert [len(entry.rulings) for entry in tribofit.history(out)] == [0, 1, 2]
    assert "wrong" in cli("history", out)[1]
    assert (tribofit.recompute(out).differences, tribofit.recompute(out).trusted) == ([], [])
    for path in (logs / "t").iterdir():
        path.unlink()
    assert tribofit.recompute(out).differences == tribofit.recompute(out, 2).differences == []


@pytest.mark.parametrize("name", ["S2", '"w: S2"', '"t/w.csv: s2"'])
def test_one_test_of_a_table_is_excluded_and_another_corrected(tmp_path, name):
    table = weighings({"S1": 1, "S2": 9, "S3": 2}).replace("S2,1000,", "S2,1000,-")
    write(tmp_path, {"t/w.csv": table, "t/v.csv": weighings({"R1": 1, "R2": 1.001})})
    keys = f'{WEIGHED}\ntests.{name}.exclude = "dropped"\n'
    run(tmp_path, study(keys, ARCHARD))
    outcome = run(tmp_path, study(keys + 'tests.S3.conditions = { load = "20 N" }', ARCHARD))
    assert value(outcome, "k_w") == pytest.approx(K, rel=1e-3, abs=0)
    assert rulings(outcome) == [
        ("w: S2", "exclude", "dropped", "study"),
        ("w: S3", "conditions", "load 20 N", "study"),
    ]
    assert (outcome.exit_code, outcome.computed) == (0, 4)  # w.csv, its two fits and the group's
    assert tribofit.recompute(tmp_path / "results" / "study").differences == []


def test_the_sheet_rules_on_the_tests_inside_a_table(tmp_path):
    sheet = "Specimen,Load [N],Exclude\nS1,10,\nS2,10,dropped\nS3,20,\n"
    write(tmp_path, {"t/w.csv": weighings({"S1": 1, "S2": 9, "S3": 2}), "sheet.csv": sheet})
    outcome = run(tmp_path, study(SHEET + '\nconditions = { density = "8 g/cm^3" }', ARCHARD))
    assert value(outcome, "k_w") == pytest.approx(K, rel=1e-3, abs=0)
    assert (rulings(outcome), outcome.results.notes) == (
        [("w: S2", "exclude", "dropped", "sheet")],
        [],
    )


@pytest.mark.parametrize(
    "cells",
    [
        lambda name, stop: ",yes,dropped" if name == "S2" else ",no,",
        lambda name, stop: ",x,dropped" if (name, stop) == ("S2", 0) else ",,",
        lambda name, stop: ",1,dropped" if name == "S2" else ",0,",
        lambda name, stop: ",dropped," if name == "S2" else ",,",
    ],
)
def test_a_table_has_its_own_column_of_exclusions(tmp_path, cells):
    write(tmp_path, {"t/w.csv": weighings({"S1": 1, "S2": 9, "S3": 1}, ",Exclude,Reason", cells)})
    outcome = run(tmp_path, study(WEIGHED, ARCHARD))
    assert value(outcome, "k_w") == pytest.approx(K, rel=1e-3, abs=0)
    assert rulings(outcome) == [("w: S2", "exclude", "dropped", "file")]


def test_a_mark_on_a_later_row_excludes_that_reading_alone(tmp_path):
    marks = lambda name, stop: ",wet" if (name, stop) == ("S1", 3) else ","  # noqa: E731
    table = weighings({"S1": 1, "S2": 1}, ",Exclude", marks).replace("19.997600,wet", "19.9,wet")
    write(tmp_path, {"t/w.csv": table})
    outcome = run(tmp_path, study(WEIGHED, ARCHARD))
    assert value(outcome, "k_w") == pytest.approx(K, rel=1e-3, abs=0)
    assert rulings(outcome) == [("w: S1", "exclude", "line 5 only (wet)", "file")]


def test_excluding_a_row_renames_no_other_test(tmp_path):
    rows = "Load [N],Distance [m],Wear volume [mm^3]\n10,1000,0.1\n20,1000,0.9\n30,1000,0.6\n"
    write(tmp_path, {"t/w.csv": rows})
    keys = 'tests."line 3".exclude = "seized"\ntests."line 4".conditions.wear_volume = "0.3 mm^3"'
    outcome = run(tmp_path, study(keys, ARCHARD))
    assert [one.name for one in outcome.results.specimens] == ["w: line 2", "w: line 4"]
    assert value(outcome, "k_w") == pytest.approx(K, rel=1e-6, abs=0)


def test_a_table_whose_tests_are_all_excluded_is_no_rejection(tmp_path):
    gone = weighings({"R1": 5, "R2": 6}, ",Exclude", lambda *_: ",old rig")
    write(tmp_path, {"t/v.csv": gone, "t/w.csv": weighings({"S1": 1, "S2": 1.001})})
    outcome = run(tmp_path, study(WEIGHED, ARCHARD))
    assert [file.status for file in outcome.results.files] == ["excluded", "accepted"]
    assert (outcome.exit_code, len(rulings(outcome))) == (0, 2)


def test_a_tests_own_conditions_beat_all_others(tmp_path):
    write(tmp_path, {"t/a_10N.csv": weighings({"S": 2})})
    keys = f'{WEIGHED}\nname_pattern = "a_{{load}}"\ntests.a_10N.conditions.load = "20 N"'
    assert value(run(tmp_path, study(keys, ARCHARD)), "k_w") == pytest.approx(K, rel=1e-3, abs=0)


def test_a_name_that_fits_no_test_is_an_error_that_stops_nothing(logs):
    write(logs, {"t/log_17.csv": friction_log(seed=9)})
    outcome = run(logs, study('tests.log_71.exclude = "slipped"'))
    assert "Did you mean 'log_17'?" in outcome.results.notes[0]
    assert (outcome.exit_code, len(outcome.results.specimens)) == (3, 4)
    assert [note.code for note in outcome.results.fits[0].notes].count("ruling-unmatched") == 1
    assert outcome.results.fits[0].verdict == "caution"
    assert run(logs).exit_code == 3  # though nothing is new
    write(logs, {"t/log_71.csv": friction_log(seed=8)})
    assert (run(logs).exit_code, run(logs).results.notes) == (0, [])


def test_a_name_that_fits_tests_in_two_files_is_an_error(tmp_path):
    write(
        tmp_path, {"t/v.csv": weighings({"1": 1, "2": 2}), "t/w.csv": weighings({"1": 3, "2": 4})}
    )
    outcome = run(tmp_path, study(f'{WEIGHED}\ntests.1.exclude = "dropped"', ARCHARD))
    assert outcome.exit_code == 3
    assert "t/v.csv and t/w.csv" in outcome.results.notes[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("tests.A.exclude = true", "Give the reason"),
        ('tests.A.csv.exclude = "x"', "in quotes"),
        ('tests.A.exlude = "x"', "Did you mean 'exclude'"),
        ('tests.A.steady = { from = "700 m", to = "200 m" }', "empty"),
        ('steps = { radius = ["6 mm", "9 mm"] }', "track_radius"),
        ('steps = { track_radius = "6 mm" }', "each step"),
        ('steps = { load = ["6 N", "9 N"] }\nconditions = { load = "6 N" }', "both"),
    ],
)
def test_a_ruling_that_cannot_be_right_is_refused_before_any_work(logs, keys, message):
    with pytest.raises(StudyError, match=message):
        run(logs, study(keys))
    assert not (logs / "results").exists()


@pytest.mark.parametrize(
    "read",
    [
        {"steps": {"track_radius": RADII}},
        {"steps": {"track_diameter": ["12 mm", "18 mm", "24 mm", "30 mm"]}},
        {
            "conditions": {"track_radius": "6 mm"},
            "tests": {"sweep": {"steps": {"track_radius": RADII}}},
        },
    ],
)
def test_each_step_has_its_own_radius(read):
    fit = tribofit.fit_file(CASES / "radius-per-step" / "sweep.csv", "log_speed", read=read)
    found = [fit.parameters[name].value for name in "ab"]
    assert found == pytest.approx([0.255, 0.035], abs=0.002)
    assert "stage" not in " ".join(fit.notes)


@pytest.mark.parametrize("rows", [1, 40])
def test_steps_are_found_without_a_column_of_them(rows):
    steps = [(100, 6), (200, 9), (300, 12), (400, 15)]
    table = pd.DataFrame(
        [
            (rpm, 0.3 + 0.04 * math.log(rpm * math.tau / 60 * radius / 1000))
            for rpm, radius in steps
            for _ in range(rows)
        ],
        columns=["Rotational speed [rpm]", "COF"],
    )
    if rows > 1:
        table["Time [s]"] = range(len(table))
    fit = tribofit.fit_file(table, "log_speed", read={"steps": {"track_radius": RADII}})
    assert [fit.parameters[name].value for name in "ab"] == pytest.approx([0.3, 0.04], rel=1e-4)


def test_too_few_values_for_the_steps_are_refused():
    read = {"steps": {"track_radius": RADII[:3]}}
    with pytest.raises(InputError, match=r"gives 3 values .* has 4 steps"):
        tribofit.fit_file(CASES / "radius-per-step" / "sweep.csv", "log_speed", read=read)


def test_a_single_fit_takes_the_same_rulings(tmp_path):
    write(tmp_path, {"w.csv": weighings({"S1": 1, "S2": 9}), "A.csv": friction_log(0.3, 0.5)})
    stated = {"load": "10 N", "density": "8 g/cm^3"}

    def fit(**tests):
        return tribofit.fit_file(
            tmp_path / "w.csv", "archard", conditions=stated, read={"tests": tests}
        )

    found = fit(S2={"exclude": "dropped"})
    assert found.parameters["k_w"].value == pytest.approx(K, rel=1e-3, abs=0)
    assert "The test S2 is excluded in the study: dropped." in found.notes
    with pytest.raises(StudyError, match=r"no test 'S22'\. Did you mean 'S2'"):
        fit(S22={"exclude": "dropped"})
    with pytest.raises(InputError, match="No test is left"):
        fit(w={"exclude": "old rig"})
    read = {"tests": {"A": {"steady": {"to": "500 m"}}}}
    found = tribofit.fit_file(tmp_path / "A.csv", "coulomb", read=read)
    assert found.parameters["f_c"].value == pytest.approx(0.3, abs=0.002)


def test_a_group_that_may_have_lost_a_file_is_a_caution(tmp_path):
    names = ["POM_1", "POM_2", "POM_3", "PA_1", "PA_2", "PA_4"]
    write(tmp_path, {f"t/{name}.csv": friction_log(seed=n) for n, name in enumerate(names)})
    write(tmp_path, {"t/PA_3.csv": "", "t/POM_1 - Copy.csv": friction_log(seed=0)})
    text = study('name_pattern = "{material}_*"', 'model = "coulomb"\nby = "material"')
    polyamide, acetal = run(tmp_path, text).results.fits
    assert (polyamide.verdict, acetal.verdict) == ("caution", "ok")
    assert polyamide.notes[0].tests == ["t/PA_3.csv"]
    write(tmp_path, {"t/unnamed.csv": friction_log(seed=7)})
    assert [fit.verdict for fit in run(tmp_path).results.fits] == ["caution", "caution"]


def test_labels_that_differ_in_case_or_spacing_are_one_group(logs):
    write(logs, {"sheet.csv": "File,Oil\nA,PAO 6\nB,pao6\nC,Pao  6\n"})
    (fit,) = run(logs, study(SHEET, 'model = "coulomb"\nby = "lubricant"')).results.fits
    assert len(fit.specimens) == 3
    assert "mixed-lubricant" not in [note.code for note in fit.notes]


def test_a_ruling_replaces_a_single_reading_but_no_clock(tmp_path):
    write(tmp_path, {"a.csv": "Load [N],Distance [m],Wear volume [mm^3]\n10,1000,1.0\n"})
    read = {"tests": {"a": {"conditions": {"wear_volume": "0.1 mm^3"}}}}
    fit = tribofit.fit_file(tmp_path / "a.csv", "archard", read=read)
    assert fit.parameters["k_w"].value == pytest.approx(K, rel=1e-6, abs=0)
    write(tmp_path, {"a.csv": friction_log()})
    read = {"tests": {"a": {"conditions": {"distance": "2 km"}}}}
    with pytest.raises(InputError, match="is a column of the file"):
        tribofit.fit_file(tmp_path / "a.csv", "coulomb", read=read)


@pytest.mark.parametrize(
    ("header", "cell"), [("Rejected", "3"), ("Reject rate", "high"), ("Use", "gear")]
)
def test_a_column_that_only_looks_like_an_exclusion_excludes_nothing(tmp_path, header, cell):
    write(tmp_path, {"t/w.csv": weighings({"S1": 1, "S2": 2}, f",{header}", lambda *_: f",{cell}")})
    outcome = run(tmp_path, study(WEIGHED, ARCHARD))
    assert (rulings(outcome), len(outcome.results.specimens)) == ([], 2)


def test_a_command_and_a_workbook_take_rulings(tmp_path, cli):
    sheet = {"Specimen": ["S1", "S2", "S3"], "Exclude": [False, True, False]}
    pd.DataFrame(sheet).to_excel(tmp_path / "sheet.xlsx", index=False, engine="xlsxwriter")
    write(tmp_path, {"w.csv": weighings({"S1": 1, "S2": 9, "S3": 7})})
    code, out, _ = cli(
        *("fit", tmp_path / "w.csv", "--model", "archard", "--json"),
        *("--set", "load=10N", "--set", "density=8g/cm^3"),
        *("--read", f"specimen_sheet={tmp_path / 'sheet.xlsx'}"),
        *("--read", "tests.S3.exclude=dropped"),
    )
    found = json.loads(out)["parameters"]["k_w"]["value"]
    assert (code, found) == (0, pytest.approx(K, rel=1e-3, abs=0))
