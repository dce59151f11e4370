import re
import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest

from tests.ingest.logs import COEFFICIENT, FORCE, SPEED, TIME, log, save
from tribofit import run_study
from tribofit.errors import StudyError
from tribofit.study.drafting.text import draft_study
from tribofit.study.spec import parse_study


def run(folder, text):
    return run_study(save(folder, text, "study.toml")).results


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
    answers = {"pin_diameter": 5, "wear_direction": "rising", "shaft_diameter": 25, "length": 30}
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


@pytest.mark.parametrize(("name", "groups"), [("phoenix-te67", 2), ("ducom", 1), ("anton-paar", 1)])
def test_the_draft_for_real_samples_fits_their_friction(samples, tmp_path, name, groups):
    for path in (samples / "data/instruments" / name).iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    results = run(tmp_path, draft_study(tmp_path))
    assert {file.status for file in results.files} == {"accepted"}
    assert [fit.verdict != "failed" for fit in results.fits] == [True] * groups
