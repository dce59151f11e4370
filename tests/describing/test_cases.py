"""Small files with invented numbers, each of a layout or a format that is easy to misread."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tribofit import StudyError, fit_file, inspect_file, read_file, run_study

CASES = Path(__file__).parents[1] / "cases"
BRONZE = {"density": "8800 kg/m^3"}


def run(folder, data_keys=""):
    study = folder / "study.toml"
    text = study.read_text(encoding="utf-8").replace("\n", f"\n{data_keys}\n", 1)
    (edited := folder / "edited.toml").write_text(text, encoding="utf-8")
    run_study(edited, folder / "out")
    return json.loads((folder / "out" / "latest" / "results.json").read_bytes())


@pytest.fixture
def case(tmp_path):
    return lambda name: shutil.copytree(CASES / name, tmp_path / name)


def own_rates(fit):
    """In mm³/(N·m)."""
    return [1e9 * one.parameters["k_w"].value for one in fit.specimens]


def test_one_row_for_each_test(case):
    fit = fit_file(CASES / "one-row-per-test" / "l9.csv", "archard")
    assert len(fit.specimens) == 9
    assert 1e9 * fit.parameters["k_w"].value == pytest.approx(9.13e-5, rel=1e-3)
    results = run(case("one-row-per-test"))
    assert len(results["specimens"]) == 27
    assert "standstill" not in str(
        [one["notes"] for one in results["specimens"] + results["files"]]
    )


def test_stacked_blocks():
    conditions = {"density": "7.2 g/cm^3", "speed": "2 m/s", "load": "5 kg"}
    path = CASES / "stacked-blocks" / "weighings.csv"
    fit = fit_file(path, "archard", conditions=conditions)
    assert_allclose(own_rates(fit), [3.9e-7, 4.3e-7, 1.6e-6, 1.7e-6], rtol=0.15)
    tests = read_file(path).tests()
    assert [test.table["material"].iloc[0] for _, test in tests] == 2 * ["Pearlite"] + 2 * [
        "Bainite"
    ]
    assert all(test.channel("time")[0] == 0 for _, test in tests)
    assert fit.verdict == "caution"  # one fit to two materials


def test_a_wide_table_with_groups_down_the_rows(case):
    (fit,) = run(case("wide-with-groups"))["fits"]
    rates = sorted(1e9 * one["parameters"]["k_w"]["value"] for one in fit["specimens"])
    assert_allclose(rates, [1e-4, 1e-4, 4e-4, 4e-4], rtol=0.03)


def test_letter_case_does_not_split_a_specimen():
    fit = fit_file(CASES / "material-case" / "weighings.csv", "archard", conditions=BRONZE)
    assert (len(fit.specimens), fit.verdict) == (4, "ok")


def test_short_tables_can_be_equal_by_chance(case):
    results = run(case("equal-weighings"))
    assert [file["status"] for file in results["files"]] == ["accepted"] * 5
    assert len(results["fits"][0]["specimens"]) == 5


def test_a_lost_specimen_is_named():
    fit = fit_file(CASES / "lost-specimen" / "weighings.xlsx", "archard", conditions=BRONZE)
    assert fit.verdict == "caution" and "S1" in fit.notes[0]


def test_names_over_units():
    found = inspect_file(CASES / "names-over-units" / "log.txt")
    assert found.channels["friction_force"].source == "Ft"
    assert [column.header for column in found.description.columns] == ["Czas", "Ft"]


@pytest.mark.parametrize(
    ("name", "channel", "rows", "last"),
    [
        ("days.lvm", "time", 200, 25 * 3600 + 99),
        ("special.lvm", "time", 300, 299),
        ("tworates.lvm", "time", 100, 990),
        ("ms.tdms", "time", 100, 0.99),
        ("distance.tdms", "distance", 100, 49.5),
    ],
)
def test_labview_axes(name, channel, rows, last):
    test = read_file(CASES / "labview" / name)
    assert (len(test.table), test.clock) == (rows, channel)
    assert test.channel(channel)[-1] == pytest.approx(last)


def test_a_faster_channel_is_taken_at_the_times_of_friction():
    load = read_file(CASES / "labview" / "tworates.lvm").channel("load")
    assert_allclose(load[:10], 10 + 0.01 * np.arange(10))
    assert np.isnan(load[10:]).all()


@pytest.mark.parametrize(
    ("name", "rows", "cell"), [("far_cell", 200, "BUB25000"), ("last_column", 3000, "XFD1")]
)
def test_a_stray_cell_costs_only_a_note(name, rows, cell):
    found = inspect_file(CASES / "stray-cells" / f"{name}.xlsx")
    assert found.rows == rows
    assert any(note.code == "stray-cells" and cell in note for note in found.notes)


def test_a_umt_test_over_three_files_is_one(case):
    folder = case("umt-split-test")
    results = run(folder)
    assert len(results["specimens"]) == 1
    assert "`join = false`" in str(results["files"][0]["notes"])
    assert len(run(folder, "join = false")["specimens"]) == 3
    assert "part 2 of a test" in str(inspect_file(folder / "run_002.csv").notes)
    joined = inspect_file(folder / "run_002.csv", join="numbered")
    assert (joined.rows, joined.description.steps.count) == (168, 6)
    assert joined.description.method.value == "reciprocating"


def test_a_join_that_cannot_act_is_refused(case):
    with pytest.raises(StudyError, match=r"run_9\*"):
        run(case("umt-split-test"), 'join = ["run_9*"]')
