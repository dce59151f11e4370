"""Simulated tables of wear, on which one round of advice must lead to the known wear rate."""

import numpy as np
import pytest

from tests.advice import follow, lines_in
from tests.readers.exports import xlsx
from tests.study.bench import run, study, value, write
from tribofit import read_file
from tribofit.errors import AmbiguousFileError, StudyError

ARCHARD = 'model = "archard"'
BY_MATERIAL = f'{ARCHARD}\nby = ["material"]'
RATES = {"PEEK": 5e-6, "PA66": 2e-5, "POM": 9e-6}  # mm³/(N·m)
LOAD, DENSITY = 'conditions = { load = "50 N" }', 'conditions = { density = "8 g/cm^3" }'
LISTED = 'columns = { wear_volume = ["Test 1", "Test 2", "Test 3"] }'
IN_MM3 = 'units = { wear_volume = "mm^3" }'


def save(folder, sheets):
    (folder / "t").mkdir(exist_ok=True)
    (folder / "t" / "d.xlsx").write_bytes(xlsx(sheets))
    return folder / "t" / "d.xlsx"


def said(outcome):
    return [note for one in (*outcome.results.files, *outcome.results.fits) for note in one.notes]


def advice(outcome, words):
    return lines_in(next(note for note in said(outcome) if words in note))[0]


def k_w(rate):
    return pytest.approx(rate * 1e-9, rel=0.02, abs=0)


def under_materials(title, tests=("Test 1", "Test 2", "Test 3")):
    rows = [[title], ["Distance (km)", *(cell for name in RATES for cell in (name, "", "", ""))]]
    rows.append(["", *[*tests, "Mean"] * 3])
    for km in (2, 4, 6, 8):
        rows.append([km, *(k * 5e4 * km * q for k in RATES.values() for q in (0.95, 1, 1.05, 1))])
    return {"Wear": rows}


def assert_each_material(outcome):
    fits = outcome.results.fits
    found = {fit.group["material"]: fit.parameters["k_w"].value for fit in fits}
    assert found == {name: k_w(rate) for name, rate in RATES.items()}
    assert ([len(fit.specimens) for fit in fits], outcome.exit_code) == ([3, 3, 3], 0)


def test_tests_and_their_mean_under_each_material_take_the_quantity_of_the_title(tmp_path):
    save(tmp_path, under_materials("Wear volume (mm3) at 50 N"))
    assert_each_material(run(tmp_path, study(LOAD, BY_MATERIAL)))


@pytest.mark.parametrize(("title", "unit"), [("Wear volume (mm3)", ""), ("Results", IN_MM3)])
def test_a_list_of_headers_is_not_averaged_across_materials(tmp_path, title, unit):
    save(tmp_path, under_materials(title))
    outcome = run(tmp_path, study(f"{LOAD}\n{LISTED}\n{IN_MM3}", BY_MATERIAL))
    assert [fit.verdict for fit in outcome.results.fits] == ["failed"]
    key = advice(outcome, "stands under 'PEEK', 'PA66' and 'POM'")
    assert_each_material(run(tmp_path, study(f"{LOAD}\n{key}\n{unit}", BY_MATERIAL)))


def test_wide_takes_any_names_under_each_material(tmp_path):
    save(tmp_path, under_materials("Results", ("Vzorek 1", "Vzorek 2", "Vzorek 3")))
    keys = f'{LOAD}\nwide = "wear_volume"\n{IN_MM3}'
    assert_each_material(run(tmp_path, study(keys, BY_MATERIAL)))


@pytest.mark.parametrize("columns", ['["PA66 Test 1", "PA66 Test 3"]', "[6, 7, 8]", "7"])
def test_the_columns_of_one_material_are_not_given_to_the_others(tmp_path, columns):
    save(tmp_path, under_materials("Results"))
    keys = f"{LOAD}\ncolumns = {{ wear_volume = {columns} }}\n{IN_MM3}"
    outcome = run(tmp_path, study(keys, ARCHARD))
    assert (value(outcome, "k_w"), len(outcome.results.specimens)) == (k_w(RATES["PA66"]), 1)


def test_a_listed_header_that_comes_again_further_on_is_refused(tmp_path):
    write(tmp_path, {"d.csv": "Load [N],a [mm],b [mm],a [mm],b [mm]\n5,1,1.1,2,2.1\n9,2,2,3,3\n"})
    with pytest.raises(AmbiguousFileError, match="in columns 2 and 4"):
        read_file(tmp_path / "d.csv", columns={"scar_diameter": ["a [mm]", "b [mm]"]})


def weighed(before, after, swap=False):
    """At 5e-5 mm³/(N·m) and 8 g/cm³."""
    rows = [["Sample", "Load (N)", "Distance (m)", before, after]]
    for pin, load in enumerate((10, 20, 30, 10, 20, 30)):
        mass = 11.8 + 0.07 * (pin % 4)
        rows.append([f"P{pin}", load, 1000, mass, round(mass - 4e-4 * load, 5)])
    return {"Wear": [[*row[:3], *row[:2:-1]] for row in rows] if swap else rows}


@pytest.mark.parametrize("swap", [False, True])
@pytest.mark.parametrize(
    "headers",
    [
        ("İlk ağırlık (g)", "Son ağırlık (g)"),
        ("Ennen [g]", "Jälkeen [g]"),
        ("Masa înainte (g)", "Masa după (g)"),
    ],
)
def test_a_pair_of_weighings_is_stated_with_one_key(tmp_path, headers, swap):
    save(tmp_path, weighed(*headers, swap))
    follow(tmp_path / "study.toml", advice(run(tmp_path, study(DENSITY, ARCHARD)), "before and"))
    outcome = run(tmp_path)
    assert (value(outcome, "k_w"), outcome.exit_code) == (k_w(5e-5), 0)
    assert len(outcome.results.specimens) == 6


def test_weighings_that_are_stated_the_wrong_way_round_are_not_ok(tmp_path):
    save(tmp_path, weighed("Ennen [g]", "Jälkeen [g]"))
    keys = f"{DENSITY}\ncolumns = {{ mass_before = 5, mass_after = 4 }}"
    assert run(tmp_path, study(keys, ARCHARD)).results.fits[0].verdict != "ok"


def test_stated_weighings_may_be_repeated_and_lack_a_unit(tmp_path):
    write(
        tmp_path,
        {"d.csv": "Sample,p,q,r\nA,10.001,10.003,10\nB,12.002,12.004,n.d.\nC,9.004,9.004,9\n"},
    )
    columns = {"mass_before": ["p", "q"], "mass_after": "r"}
    rows = read_file(tmp_path / "d.csv", columns=columns, units={"mass": "g"})
    loss = rows.channel("mass_loss")
    assert loss[np.isfinite(loss)] == pytest.approx([2e-6, 4e-6])
    assert "key-without-effect" not in [note.code for note in rows.notes]


@pytest.mark.parametrize("more", [{}, {"mass_after": False}, {"mass_after": 2, "mass_loss": 3}])
def test_half_a_pair_or_a_second_loss_is_refused(more):
    with pytest.raises(StudyError, match="mass_before and mass_after"):
        read_file("d.csv", columns={"mass_before": 1, **more})


@pytest.mark.parametrize(
    "travel", [{"Dráha [m]": 1000}, {"Doba [min]": 100, "Rychlost [m/s]": 1 / 6}]
)
@pytest.mark.parametrize("is_pair", [False, True])
def test_one_message_asks_for_all_the_columns_that_a_wear_law_needs(tmp_path, travel, is_pair):
    wear = ["Před [g]", "Po [g]"] if is_pair else ["Úbytek [mg]"]
    rows = [["Sample", "Zatížení [N]", *travel, *wear]]
    for pin, load in enumerate((10, 20, 30, 40)):
        masses = [9 + pin / 10, 9 + pin / 10 - 4e-4 * load] if is_pair else [0.4 * load]
        rows.append([f"V{pin}", load, *travel.values(), *masses])
    save(tmp_path, {"List": rows})
    follow(tmp_path / "study.toml", advice(run(tmp_path, study(DENSITY, ARCHARD)), "may hold"))
    outcome = run(tmp_path)
    assert (value(outcome, "k_w"), outcome.exit_code) == (k_w(5e-5), 0)


def test_a_stated_condition_is_not_asked_for(tmp_path):
    write(tmp_path, {"d.csv": "Síla [N],Dráha [m],Úbytek [mg]\n10,500,2\n10,1000,4\n"})
    rows = read_file(tmp_path / "d.csv", conditions={"load": "10 N"})
    assert "Dráha" in rows.unresolved["mass_loss"]
    assert "Síla" not in rows.unresolved["mass_loss"]


def sheet_for_each_load(other):
    stops = (0, 500, 1000, 1500)
    return {"README": other} | {
        f"{load}N": [["Distance (m)", "Mass (g)"], *([s, 12 - 8e-7 * load * s] for s in stops)]
        for load in (10, 20, 40)
    }


@pytest.mark.parametrize(
    ("other", "severity"),
    [
        ([["Dry sliding of brass"], ["Each sheet is one test."]], "ok"),
        ([["Author", "A. Smith"], ["Rig", "Pin on disc"], ["Licence", "CC BY 4.0"]], "ok"),
        ([["Distance (m)", "Mass (g)"]], "caution"),
        ([["Read me"], ["Version", 2], ["Year", 2021], ["Samples", 3]], "caution"),
    ],
)
def test_all_sheets_are_those_with_a_table(tmp_path, other, severity):
    save(tmp_path, sheet_for_each_load(other))
    outcome = run(tmp_path, study(f'{DENSITY}\nsheet = "*"', ARCHARD))
    assert (value(outcome, "k_w"), len(outcome.results.specimens)) == (k_w(1e-4), 3)
    (note,) = (n for n in outcome.results.files[0].notes if "'README' was left out" in n)
    assert note.severity == severity


def test_a_sheet_that_is_named_must_have_a_table(tmp_path):
    save(tmp_path, sheet_for_each_load([["Dry sliding of brass"], ["Each sheet is one test."]]))
    outcome = run(tmp_path, study(f'{DENSITY}\nsheet = ["README", "10N"]', ARCHARD))
    assert outcome.results.files[0].status == "rejected"


@pytest.mark.parametrize(
    "rows",
    [
        [["Load [N]", "COF"], [5, 0.25], [10, 0.5]],
        [["Load [N]", "COF"], [5, "0,250"], [10, "0,500"]],
        [["Load [N];COF"], ["5;0,250"], ["10;0,500"]],
    ],
)
def test_keys_for_text_are_no_error_on_a_workbook(tmp_path, rows):
    read = read_file(save(tmp_path, {"Log": rows}), separator=";", decimal=",")
    assert not [note for note in read.notes if note.code == "key-without-effect"]
    assert list(read.channel("friction_coefficient")) == [0.25, 0.5]


def test_short_tables_that_are_equal_by_chance_can_be_kept(tmp_path):
    text = "Distance [m],Mass [g]\n0,12.3456\n500,12.3356\n1000,12.3256\n"
    write(tmp_path, {"t/one.csv": text, "t/two.csv": text})
    keys = 'conditions = { load = "50 N", density = "8 g/cm^3" }'
    follow(tmp_path / "study.toml", advice(run(tmp_path, study(keys, ARCHARD)), "same test as"))
    outcome = run(tmp_path)
    assert (value(outcome, "k_w"), len(outcome.results.specimens)) == (k_w(5e-5), 2)


@pytest.mark.parametrize(
    "header", ["Distância (m);Área da seção 1 (µm²)", "Durée (s);Diamètre après essai (mm)"]
)
def test_western_headers_prove_their_code_page(tmp_path, header):
    (tmp_path / "d.csv").write_bytes(f"{header}\n1;2\n2;3\n".encode("cp1252"))
    rows = read_file(tmp_path / "d.csv")
    assert header.split(";")[1] in [column.source for column in rows.columns.values()]
    assert "encoding-guessed" not in [note.code for note in rows.notes]
