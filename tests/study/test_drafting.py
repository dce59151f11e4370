import re
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.ingest.logs import COEFFICIENT, FORCE, SPEED, TIME, log, save
from tribofit import init_study, run_study
from tribofit.errors import StudyError
from tribofit.study.drafting.text import draft_study
from tribofit.study.spec import parse_study

CASES = Path(__file__).parents[1] / "cases"
MM3_PER_NM = 1e-9


def run(folder, text):
    return run_study(save(folder, text, "study.toml")).results


def drafted(case, folder):
    """The outcome of the draft, as it stands, for a case without its own study."""
    shutil.copytree(CASES / case, folder / case, ignore=shutil.ignore_patterns("*.toml"))
    outcome = run_study(init_study(folder / case))
    assert outcome.exit_code == 0
    return outcome.results


def means(results, name):
    return [summary.results[name].value for summary in results.summaries]


def filled_in(draft, values):
    """The draft as a user completes it: lines switched on, and each ? answered."""
    text = re.sub(r"(?m)^# ", "", draft)
    return re.sub(r'(\w+) = "\?', lambda match: f'{match[1]} = "{values[match[1]]}', text)


def test_a_draft_runs_as_it_stands_and_forecasts_once_it_is_filled_in(tmp_path):
    for seed, name in enumerate(["POM_1", "POM_2", "PA_1", "PA_2"]):
        save(tmp_path, log(seed), f"logs/{name}.csv")
    draft = draft_study(tmp_path)
    friction = {f.group["material"]: f.parameters["f_c"].value for f in run(tmp_path, draft).fits}
    assert friction == pytest.approx({"PA": 0.25, "POM": 0.25}, rel=0.02)
    assert draft_study(tmp_path) == draft  # the study and its results are no data

    with pytest.raises(StudyError, match="pin_diameter"):
        parse_study(re.sub(r"(?m)^# ", "", draft), tmp_path / "study.toml")
    answers = {
        "pin_diameter": 5,
        "method": "pin_on_disc",
        "wear_direction": "rising",
        "shaft_diameter": 25,
        "length": 30,
    }
    answers |= {"radial_clearance": 50, "limit_radial_clearance": 200}
    results = run(tmp_path, filled_in(draft, answers | {"load": 900, "speed": 380, "modulus": 3}))
    wear = [fit.parameters["k_w"].value for fit in results.fits if fit.model == "archard"]
    assert wear == pytest.approx([2e-15, 2e-15], rel=0.03, abs=0)
    assert all(forecast.results["life_time"].value > 0 for forecast in results.forecasts)


def test_a_load_is_taken_from_the_names_that_give_it(tmp_path):
    for seed, name in enumerate(["1-Al10Cu50N-140m", "2-MoS2-2.5-60N-", "3-unknown"]):
        save(tmp_path, log(seed)[[TIME, FORCE]], f"{name}.csv")
    draft = draft_study(tmp_path)
    study = tomllib.loads(draft)
    named, unnamed = study["data"].values()
    assert named == {"files": "*.csv", "exclude": "3-unknown.csv", "name_pattern": "*{load}N*"}
    assert unnamed == {"files": "3-unknown.csv"}
    assert len(study["fit"]) == 1
    assert '# conditions = { load = "? N" }' in draft


@pytest.mark.parametrize(
    ("names", "pattern"),
    [
        (["POM/1", "POM/2", "PA/1"], "{material}/*"),
        (["POM a", "POM b", "PA a"], "{material} *"),
        (["PA_1", "PA_2", "PA_GF30_1", "PA_GF30_2"], "{material}_{#}*"),
        (["PA_run1", "PA_run2", "PA_GF_run1"], "{material}_run{#}"),
        (["CrN1", "CrN2", "TiN1", "TiN2"], "{material}{#}"),
        (["POM/dry/1", "POM/wet/1", "PA/dry/1", "PA/wet/1"], "{material}/{variant}/*"),
        (["POM/2024-03/1", "POM/2024-04/1", "PA/2024-03/1"], "{material}/*/*"),
        (["2025-03-01_PA_1", "2025-03-02_PA_2", "2025-03-02_POM_1"], "*_{material}_*"),
        (
            [f"2025-03-0{n}_{m}_{n}{k}" for m in ("PA", "POM") for n in "12" for k in "12"],
            "*_{material}_*",
        ),
        (["DLC-A_1", "DLC-A_2", "DLC-B_1"], "{material}_*"),
        (["A_1", "A_2", "B_1"], "{material}_*"),
        (["2024-03-01_POM/1", "2024-03-01_POM/2", "2024-03-02_PA/1"], "{material}/*"),
        ([f"2025-03-0{n}_{m}_V{n}" for m in ("PA", "POM") for n in "12"], "*_{material}_*"),
        (["T01_PA", "T02_PA", "T03_POM"], "*_{material}"),
        (["PA6", "PA66", "POM1"], None),
        ([f"{n}_{i}" for n in ("PA_dry", "PA_wet", "POM_dry") for i in "ab"], None),
        (["test_1", "test_2", "run_3"], None),
        (["2024_a", "2024_b", "2025_a"], None),
        (["20N_a", "20N_b", "40N_a"], None),
    ],
)
def test_a_material_is_guessed_only_from_words_that_could_be_one(tmp_path, names, pattern):
    for seed, name in enumerate(names):
        save(tmp_path, log(seed, rows=50), f"{name}.csv")
    draft = draft_study(tmp_path)
    assert tomllib.loads(draft)["data"]["tests"].get("name_pattern") == pattern
    assert ("CHECK that this part" in draft) == bool(pattern)


def test_a_sheet_of_specimens_is_found_and_used(tmp_path):
    for seed in (1, 2):
        save(tmp_path, log(seed), f"t{seed}.csv")
    save(tmp_path, "file,material,pin diameter [mm]\nt1,POM,5\nt2,PA,5\n", "plan.csv")
    results = run(tmp_path, draft_study(tmp_path))
    wear = {f.group["material"]: f.parameters["k_w"].value for f in results.fits[2:]}
    assert wear == pytest.approx({"PA": 2e-15, "POM": 2e-15}, rel=0.03, abs=0)


def test_a_sweep_of_speed_gets_the_laws_of_speed(tmp_path):
    speed = np.geomspace(0.01, 1, 30)
    save(tmp_path, pd.DataFrame({SPEED: speed, COEFFICIENT: 0.1 * speed**-0.2}))
    (fit,) = tomllib.loads(draft_study(tmp_path))["fit"].values()
    assert "stribeck" in fit["model"]


def test_what_cannot_be_used_is_named_and_left_out(tmp_path):
    for seed in range(3):
        save(tmp_path, log(seed, rows=50), f"Проба [{seed}] #.csv")
    save(tmp_path, "", "empty.csv")
    save(tmp_path, "Time,Wear\n1,2\n2,3\n3,4\n", "no_units.txt")
    draft = draft_study(tmp_path)
    assert re.search(r"## empty\.csv: .*empty", draft)
    assert "TODO Column 'Time' has no unit" in draft
    assert [file.status for file in run(tmp_path, draft).files] == ["accepted"] * 4


def test_a_folder_without_a_table_is_refused(tmp_path):
    save(tmp_path, "", "empty.csv")
    with pytest.raises(StudyError, match=r"(?s)holds no table.*empty\.csv"):
        draft_study(tmp_path)


@pytest.mark.parametrize(("name", "groups"), [("phoenix-te67", 2), ("ducom", 6), ("anton-paar", 1)])
def test_the_draft_for_real_samples_fits_their_friction(samples, tmp_path, name, groups):
    for path in (samples / "data/instruments" / name).iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    results = run(tmp_path, draft_study(tmp_path))
    assert {file.status for file in results.files} == {"accepted"}
    assert [fit.verdict != "failed" for fit in results.fits] == [True] * groups


def test_coatings_get_the_wear_of_both_bodies_from_their_sheet(tmp_path):
    results = drafted("ball-on-disc", tmp_path)
    assert [one.group["coating"] for one in results.summaries] == ["CrN", "DLC", "TiN"]
    assert means(results, "steady_friction") == pytest.approx([0.411, 0.106, 0.563], abs=0.002)
    rates = {"ball": [1.79e-7, 1.14e-8, 5.39e-7], "disc": [4.5e-7, 3.56e-8, 4.02e-7]}
    for body, rate in rates.items():
        found = np.divide(means(results, f"{body}_specific_wear_rate"), MM3_PER_NM)
        assert found == pytest.approx(rate, rel=0.01)
    assert [fit.body for fit in results.fits[3:]] == ["ball"] * 3 + ["disc"] * 3
    assert results.fits[6].parameters["k_w"].value / MM3_PER_NM == pytest.approx(3.46e-7, rel=0.01)


def test_four_ball_scars_are_averaged_by_oil(tmp_path):
    results = drafted("four-ball", tmp_path)
    scars = [summary.results["scar_diameter"] for summary in results.summaries]
    assert [scar.value * 1e3 for scar in scars] == pytest.approx([0.789, 0.568, 0.435], abs=6e-4)
    assert [scar.sd * 1e3 for scar in scars] == pytest.approx([0.005, 0.033, 0.022], abs=6e-4)


def test_hfrr_scars_and_friction_are_averaged_by_fuel(tmp_path):
    results = drafted("hfrr", tmp_path)
    assert means(results, "scar_diameter") == pytest.approx([592e-6, 407.5e-6, 220.3e-6], rel=1e-3)
    assert means(results, "mean_friction") == pytest.approx([0.3753, 0.2083, 0.1257], abs=1e-4)
    assert {summary.verdict for summary in results.summaries} == {"ok"}


def test_a_taguchi_array_gets_its_effects(tmp_path):
    friction, _ = drafted("taguchi", tmp_path).effects
    shares = {"load": 0.576, "speed": 0.404, "distance": 0.004, "SiC (wt%)": 0.016, "residual": 0}
    assert friction.shares == pytest.approx(shares, abs=6e-4)


def test_mtm_files_get_a_curve_for_each_oil_and_temperature(tmp_path):
    results = drafted("mtm-temperatures", tmp_path)
    fits = results.fits
    assert [one.group for one in results.summaries] == [fit.group for fit in fits]
    groups = [(fit.group["lubricant"], round(fit.group["temperature"] - 273.15)) for fit in fits]
    assert groups == [(oil, t) for oil in ("OilA", "OilB") for t in (40, 80, 120)]
    boundary, fluid = ([fit.parameters[name].value for fit in fits] for name in ("f_b", "f_f"))
    assert boundary == pytest.approx([0.115] * 3 + [0.075] * 3, rel=0.04)
    assert fluid == pytest.approx([0.050, 0.038, 0.028] * 2, abs=0.002)


def test_rates_that_the_lab_worked_out_are_fitted(tmp_path):
    fits = drafted("wear-rate-column", tmp_path).fits  # one for each file, as their names differ
    rates = [fit.parameters["k_w"].value / MM3_PER_NM for fit in fits]
    assert rates == pytest.approx([2e-6, 2e-6], rel=0.02)


@pytest.mark.parametrize("age", ["Odometer (km)", "Date"])
def test_inspections_get_a_wear_path_and_a_forecast_to_fill_in(tmp_path, age):
    rng, rows = np.random.default_rng(1), []
    for bus in range(8):
        rate = rng.lognormal(0, 0.1)
        for visit in range(6):
            reading = round(12 - rate * visit + rng.normal(0, 0.03), 2)
            rows.append((f"B{bus}", f"2025-{visit + 1:02}-01", 8000 * visit, reading))
    table = pd.DataFrame(rows, columns=["Bus", "Date", "Odometer (km)", "Lining (mm)"])
    save(tmp_path, table.drop(columns="Odometer (km)") if age == "Date" else table)
    draft = draft_study(tmp_path)
    (fit,) = tomllib.loads(draft)["fit"].values()
    assert (fit["model"], fit["x"], fit["y"]) == ("wear_path", age, "Lining (mm)")
    (forecast,) = run(tmp_path, filled_in(draft, {"limit": 7})).forecasts
    assert forecast.verdict != "failed"


def test_single_tests_of_unlike_names_are_not_averaged(tmp_path):
    for seed, name in enumerate(["PA6", "PA66", "POM"]):
        save(tmp_path, log(seed, rows=50), f"{name}.csv")
    results = run(tmp_path, draft_study(tmp_path))
    assert [len(one.specimens) for one in (*results.summaries, *results.fits)] == [1] * 6


@pytest.mark.parametrize(
    ("labels", "sizes"),
    [
        ({"Sample": ["POM", "PA6", "PEEK"]}, [1, 1, 1]),
        ({"Sample": ["S1", "S2", "S3"], "Operator": ["Ann", "Ann", "Bo"]}, [3]),
        ({"Sample": ["POM-1", "POM-2", "PA-1"]}, [1, 2]),
        ({"Sample": ["CrN1", "CrN2", "TiN1", "TiN2"]}, [2, 2]),
        ({"Sample": [f"{a}{b}" for a in "abcdefg" for b in "stuvwx"]}, [1] * 42),
        ({"Type": list("AABBC")}, [2, 2, 1]),
        ({"Oil": list("AAAABBBB"), "Finish": ["ground", "ground", "honed", "honed"] * 2}, [2] * 4),
    ],
)
def test_a_table_is_grouped_by_the_labs_own_words(tmp_path, labels, sizes):
    table = pd.DataFrame(labels).rename_axis("Test").reset_index()
    save(tmp_path, table.assign(**{"Scar diameter [mm]": 0.5 + 0.1 * np.cos(table.index)}))
    assert [len(one.specimens) for one in run(tmp_path, draft_study(tmp_path)).summaries] == sizes


def test_a_damaged_test_stays_with_its_repeats_and_is_missed(tmp_path):
    for seed, name in enumerate(["POM_1", "POM_2", "POM_3", "PA_1", "PA_2", "PA_3"]):
        save(tmp_path, log(seed), f"{name}.csv")
    save(tmp_path, "", "PA_4.csv")
    pa, pom = run(tmp_path, draft_study(tmp_path)).summaries
    assert "PA_4.csv was rejected" in pa.notes[0]
    assert not any("PA_4" in note for note in pom.notes)


@pytest.mark.parametrize(
    ("header", "line", "answer", "reason"),
    [
        (
            False,
            '# columns = ["? [?]", "? [?]"]',
            'columns = ["time [s]", "friction_coefficient [1]"]',
            "The table has no header",
        ),
        (
            ["Time [s]", "Friction force [N]"],
            '# conditions = { load = "? N" }',
            'conditions = { load = "1 N" }',
            "the load is unknown",
        ),
    ],
)
def test_what_the_lab_must_add_has_its_line_and_the_run_says_why(
    tmp_path, header, line, answer, reason
):
    save(tmp_path, log(1)[[TIME, COEFFICIENT]].to_csv(header=header, index=False))
    draft = draft_study(tmp_path)
    (overview,) = run(tmp_path, draft).overviews
    assert overview.verdict == "failed"
    assert any(reason in note for note in overview.notes)
    friction = means(run(tmp_path, draft.replace(line, answer)), "steady_friction")
    assert friction == pytest.approx([0.25], rel=0.02)


@pytest.mark.parametrize(
    ("table", "tests"),
    [
        (
            "Load [N],Speed [m/s],Filler (wt%),COF\n10,1,0,0.41\n10,2,5,0.37\n20,1,5,0.33\n"
            "20,2,0,0.3\n10,1,5,0.4\n10,2,0,0.38\n20,1,0,0.35\n20,2,5,0.29\n",
            8,
        ),
        ("Oil,Scar diameter [mm]\nA,0.51\nA,0.53\nA,0.5\nB,0.4\nB,0.43\nB,0.41\n", 6),
        (
            "Four-ball wear test\nTest,Ball,Scar X [mm],Scar Y [mm]\nT1,1,0.5,0.52\nT1,2,0.51,0.5\n"
            "T1,3,0.53,0.5\nT2,1,0.4,0.42\nT2,2,0.41,0.4\nT2,3,0.43,0.41\n",
            2,
        ),
    ],
    ids=["factorial", "unnumbered", "row-per-ball"],
)
def test_common_tables_of_results_give_their_tests(tmp_path, table, tests):
    save(tmp_path, table)
    assert len(run(tmp_path, draft_study(tmp_path)).specimens) == tests


def test_files_of_several_tests_are_grouped_by_their_names(tmp_path):
    for size, name in enumerate(["PEEK", "PTFE"], 1):
        table = {"Test": [1, 2, 3], "Scar diameter [mm]": size * np.array([0.51, 0.52, 0.53])}
        save(tmp_path, pd.DataFrame(table), f"{name}.csv")
    results = run(tmp_path, draft_study(tmp_path))
    assert means(results, "scar_diameter") == pytest.approx([0.52e-3, 1.04e-3])


def test_numbered_sheets_are_specimens_of_their_workbooks_material(tmp_path):
    for seed, name in enumerate(["Steel", "Iron"]):
        with pd.ExcelWriter(tmp_path / f"{name}.xlsx", engine="xlsxwriter") as book:
            for number in (1, 2):
                rows = log(2 * seed + number, rows=50)
                rows.to_excel(book, sheet_name=f"Зразок {number}", index=False)
    summaries = run(tmp_path, draft_study(tmp_path)).summaries
    assert {one.group["material"]: len(one.specimens) for one in summaries} == {
        "Iron": 2,
        "Steel": 2,
    }


def test_sheets_are_grouped_by_their_names(tmp_path):
    with pd.ExcelWriter(tmp_path / "tests.xlsx", engine="xlsxwriter") as book:
        for seed, name in enumerate(["PEEK 1", "PEEK 2", "PTFE 1"]):
            log(seed, rows=50).to_excel(book, sheet_name=name, index=False)
    summaries = run(tmp_path, draft_study(tmp_path)).summaries
    assert [len(one.specimens) for one in summaries] == [2, 1]
