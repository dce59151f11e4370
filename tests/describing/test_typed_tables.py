"""Tables as people type them and as plotting programs save them. The numbers are invented."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.describing.advice import advised
from tests.ingest.test_sheet import with_sheet
from tribofit import InputError, fit_file, read_file
from tribofit.reduction import reduce
from tribofit.vocabulary.headers import read_header


def saved(folder, text):
    (folder / "table.csv").write_text(text, encoding="utf-8")
    return folder / "table.csv"


def cautions(record):
    return [note for note in record.notes if note.severity == "caution"]


def test_a_merged_header_covers_its_readings(tmp_path):
    text = "Sample,Scar diameter (mm),,,\na1,0.66,0.54,0.60,0.06\nb1,0.7,0.5,0.9,0.2\n"
    guess = read_file(path := saved(tmp_path, text))
    stated = read_file(path, **advised(cautions(guess)[0])[0])
    for table in (guess, stated):  # the last column is their scatter
        assert table.channel("scar_diameter") == approx([0.6e-3, 0.7e-3])
    assert not cautions(stated)
    assert with_sheet(tmp_path, text).conditions["scar_diameter"] == approx(0.6e-3)


def test_the_axes_of_numbered_balls_under_their_names(tmp_path):
    text = ",Ball 1,,Ball 2,\nOil,X (mm),Y (mm),X (mm),Y (mm)\nA,0.5,0.6,0.7,0.6\nB,0.4,0.4,0.5,0.5"
    table = read_file(saved(tmp_path, text + "\n"))
    assert table.channel("scar_diameter") == approx([0.6e-3, 0.45e-3]) and not cautions(table)


@pytest.mark.parametrize(
    ("header", "cells"), [("Status", ("OK", "Rejected")), ("Outlier", ("FALSE", "TRUE"))]
)
def test_a_flag_that_excludes_nothing_is_a_caution_until_a_column_rules(tmp_path, header, cells):
    text = f"Sample,WSD (mm),{header},{{}}\na1,0.6,{cells[0]},no\nb1,0.9,{cells[1]},no\n"
    for last, count in (("Polished", 1), ("Exclude", 0)):
        own = text.format(last)
        for table in (read_file(saved(tmp_path, own)), with_sheet(tmp_path, own)):
            assert ["line 3" in note for note in cautions(table)] == [True] * count


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (["CuSn12", "CuSn 12", "cusn-12", "CuSn12"], ["CuSn12"] * 4),
        (["Brass", '"', "Steel", "-do-"], ["Brass", "Brass", "Steel", "Steel"]),
        (["T-40", "T40", "A 1-1", "A 11"], ["T-40", "T40", "A 1-1", "A 11"]),
    ],
)
def test_one_name_in_several_spellings(written, meant):
    frame = pd.DataFrame({"Material": written, "Mass loss [mg]": [1.0, 2, 3, 4]})
    assert read_file(frame).table["material"].tolist() == meant


def test_an_export_of_origin_with_its_markup_and_its_comments(tmp_path):
    head = "Distance,Wear volume,Wear volume\nm,mm\\+(3),mm\\+(3)\n,WC-Co,NiCr\n"
    table = read_file(saved(tmp_path, head + "100,0.1,0.4\n200,0.2,0.8\n300,0.3,1.2\n"))
    worn = {label: test.channel("wear_volume")[-1] for label, test in table.tests()}
    assert worn == approx({"WC-Co": 0.3e-9, "NiCr": 1.2e-9}, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("unit", "size"),
    [("mm3/10^6 cycles", 1), ("mm³/Mc", 1), ("mm3/1000 cycles", 1e-3), ("mm3/rev", 1e-6)],
)
def test_a_rate_per_cycle_is_read_as_the_advice_says(unit, size):
    rates = np.array([4.0, 8.0]) * size  # 2e-6 mm³/(N·m), at 20 mm a cycle
    frame = pd.DataFrame({"Pin": ["P1", "P2"], "Load [N]": [100, 200], f"Wear [{unit}]": rates})
    with pytest.raises(InputError, match="per cycle") as refusal:
        fit_file(frame, "archard", conditions={"stroke": "10 mm"})
    columns, units, cycles = advised(refusal.value)
    conditions = {"stroke": "10 mm"} | cycles["conditions"]
    fit = fit_file(frame, "archard", conditions=conditions, read=columns | units)
    assert fit.parameters["k_w"].value * 1e9 == approx(2e-6)


def test_a_power_in_the_unit_needs_no_known_name():
    meaning = read_header("Coating wear rate (10-7 mm3/Nm)")
    assert meaning.unit == "1e-7 mm3/Nm" and meaning.power is None


def test_numbered_traces_say_what_they_need():
    x = np.linspace(0, 2000, 400)
    groove = -np.clip(1 - ((x - 900) / 200) ** 2, 0, None)  # a parabola, 400 µm wide
    frame = pd.DataFrame({"x [µm]": x, "Profile 1 [µm]": 3 * groove, "Profile 2 [µm]": 6 * groove})
    ((specimen, _),) = reduce(read_file(frame))
    tests = reduce(read_file(frame, **advised(specimen.notes[0])[1]))
    areas = [test.specimen.results["groove_area"].value * 1e12 for test in tests]
    assert areas == approx([800, 1600], rel=0.01)


@pytest.mark.parametrize(
    "columns",
    [
        {"Lab no.": [2401, 2402, 2405], "Film [%]": 60, "WSD [µm]": [560, 300, 210]},
        {"Run": [1, 2, 3], "Load [N]": [10, 20, 30], "Wear rate (mm3/m) x 10-3": [2.1, 1.5, 3.3]},
    ],
)
def test_numbered_rows_of_results_are_tests(columns):
    assert len(read_file(pd.DataFrame(columns)).tests()) == 3


def follow(frame, model, **conditions):
    """The fit after the first line of the first refusal."""
    with pytest.raises(InputError) as refusal:
        fit_file(frame, model, conditions=conditions)
    return fit_file(frame, model, conditions=conditions, read=advised(refusal.value)[0])


def test_the_wear_of_each_interval_is_added_up():
    frame = pd.DataFrame({"Distance [m]": [500, 1000, 1500] * 2, "Sample": [*"AAABBB"]})
    frame["Volume loss per interval [mm3]"] = [1.0, 1.0, 1.0, 4.0, 4.0, 4.0]
    fits = fit_file(frame, "archard", conditions={"load": "20 N"}).specimens
    assert [fit.parameters["k_w"].value * 1e9 for fit in fits] == approx([1e-4, 4e-4])


def test_a_change_of_mass_is_a_loss_only_if_it_is_negative():
    frame = pd.DataFrame({"Sample": [*"AB"], "Mass change [mg]": [-2.0, -3.0]})
    assert read_file(frame).channel("mass_loss") * 1e6 == approx([2, 3])
    gained = read_file(frame.assign(**{"Mass change [mg]": [2.0, 3.0]}))
    assert "mass_loss" in gained.unresolved and not gained.has("mass_loss")


@pytest.mark.parametrize("path", [{"Lineal abrasion [m]": 1000}, {"Cycles (x1000)": 50}])
def test_a_missing_distance_names_the_column_that_may_give_it(path):
    frame = pd.DataFrame({"Sample": [*"AB"], "Wear volume [mm3]": [1.0, 4.0], **path})
    fit = follow(frame, "archard", load="20 N", stroke="10 mm")
    assert fit.parameters["k_w"].value * 1e9 == approx(1e-4)


@pytest.mark.parametrize(
    ("along", "height", "layout"),
    [
        ("Horizontal [µm]", "Height [µm]", "profile"),
        ("Distance [µm]", "Depth [µm]", "profile"),
        ("Distance [m]", "Depth [µm]", "log"),
        ("Distance [m]", "Height [µm]", "log"),
    ],
)
def test_a_trace_is_short_and_a_sliding_distance_long(along, height, layout):
    frame = pd.DataFrame({along: np.arange(300.0), height: np.sin(np.arange(300) / 50)})
    assert read_file(frame).description.layout.value == layout


def test_the_name_of_a_sheet_gives_its_load(tmp_path):
    with pd.ExcelWriter(tmp_path / "wear.xlsx", engine="xlsxwriter") as book:
        for name in ("10N", "Steel 20 N"):
            frame = pd.DataFrame({"Distance [m]": [100, 200], "Mass loss [mg]": [1, 2]})
            frame.to_excel(book, sheet_name=name, index=False)
    assert read_file(tmp_path / "wear.xlsx", sheet="*").channel("load") == approx([10, 10, 20, 20])


def test_names_under_a_quantity_are_specimens_though_their_values_suit_friction(tmp_path):
    text = ",Wear scar diameter (mm),\nTest,Base,Doped\n1,0.8,0.5\n2,0.82,0.52\n3,0.81,0.51\n"
    assert read_file(saved(tmp_path, text)).channel("scar_diameter")[3] == approx(0.5e-3)


def test_a_symbol_with_its_unit_is_a_name(tmp_path):
    text = "10 N,,30 N,\nS (m),ΔV (mm³),S (m),ΔV (mm³)\n100,0.1,100,0.3\n200,0.2,200,0.6\n"
    fit = fit_file(saved(tmp_path, text), "archard")
    assert fit.parameters["k_w"].value * 1e9 == approx(1e-4)


@pytest.mark.parametrize(
    ("written", "missing"), [(["PAO", None, "PEG", None], 0), (["PAO", None, "PAO", "PEG"], 1)]
)
def test_an_oil_in_merged_cells_holds_for_their_rows(written, missing):
    frame = pd.DataFrame({"Oil": written, "Sample": [*"ABCD"], "WSD [mm]": [0.5, 0.6, 0.7, 0.8]})
    assert read_file(frame).table["lubricant"].isna().sum() == missing


def test_one_width_beside_a_track_radius_is_a_guess():
    frame = pd.DataFrame({"Sample": [*"AB"], "Track radius [mm]": 5, "Wear width [µm]": [400, 410]})
    table = read_file(frame.assign(**{"Wear depth [µm]": [6.7, 7.0]}))
    assert table.channel("track_width") == approx([400e-6, 410e-6]) and cautions(table)


def test_a_pure_wear_coefficient_is_not_just_given_a_unit():
    frame = pd.DataFrame({"Sample": [*"AB"], "Wear coefficient K (-)": [2e-4, 3e-4]})
    with pytest.raises(InputError, match="has no hardness"):
        fit_file(frame, "archard")


def test_the_spikes_of_an_optical_profiler_are_no_groove():
    x = np.linspace(0, 2000, 2000)
    z = -6 * np.clip(1 - ((x - 900) / 200) ** 2, 0, None)
    z += np.random.default_rng(0).normal(0, 0.04, 2000)
    z[[100, 850, 905, 1500]] = -40
    ((specimen, _),) = reduce(read_file(pd.DataFrame({"x [µm]": x, "z [µm]": z})))
    assert specimen.results["groove_depth"].value * 1e6 == approx(6, rel=0.01)
    assert specimen.results["groove_area"].value * 1e12 == approx(1600, rel=0.01)
