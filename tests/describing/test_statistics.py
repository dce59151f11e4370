"""Rows and columns of means, sums and ratios. All values are made up."""

import pandas as pd
import pytest

import tribofit
from tests.describing.advice import cautions, split


@pytest.mark.parametrize(
    ("cells", "tests"), [("40;7", ["A", "B"]), ("20;7", ["A", "B"]), ("20;8", ["A", "B", "Total"])]
)
def test_a_row_called_total_is_a_test_unless_it_adds_up(load, cells, tests):
    assert split(load(f"Sample;Load (N);Mass loss (mg)\nA;20;3\nB;20;4\nTotal;{cells}\n")) == tests


def test_an_unnamed_sum_is_no_test(load):
    read = load("Sample;Load (N);Mass loss (mg)\nA;20;3\nB;20;4\nC;20;5\n;;\n;;12\n")
    assert split(read) == ["A", "B", "C"]


def test_a_mean_among_numbered_tests_of_a_frame_is_no_test():
    names, friction = [1, 2, 3, "Average", "Std"], [0.3, 0.32, 0.28, 0.3, 0.02]
    read = tribofit.read_file(pd.DataFrame({"Test": names, "COF": friction}))
    assert read.channel("friction_coefficient").tolist() == friction[:3]


@pytest.mark.parametrize(("last", "tests"), [("Keskiarvo;0.213", 3), ("Reference;0.216", 4)])
def test_a_last_row_that_is_the_mean_is_no_test_under_any_name(load, last, tests):
    assert len(split(load(f"Sample;Volume loss (mm3)\nS1;0.2\nS2;0.24\nS3;0.2\n{last}\n"))) == tests


def test_means_and_deviations_after_each_group_are_no_tests(load):
    read = load(
        "Sample;Volume loss (mm3)\nA1;2.0\nA2;2.4\nA3;1.95\nØ;2.117\ns;0.247\n"
        "B1;5.0\nB2;6.2\nB3;4.7\nØ;5.3\ns;0.794\n"
    )
    assert split(read) == ["A1", "A2", "A3", "B1", "B2", "B3"]


def test_a_column_of_means_is_no_specimen(load):
    text = "Mass loss (mg)\nDistance (m);A1;A2;Ka;Haj\n500;1;2;1.5;0.71\n1000;2;4.1;3.05;1.48\n"
    assert split(load(text)) == ["A1", "A2"]


@pytest.mark.parametrize(("mean", "doubts"), [("0.213", 1), ("0.21333", 0)])
def test_a_mean_with_few_digits_may_be_a_test(load, mean, doubts):
    read = load(f"Sample;Volume loss (mm3)\nS1;0.2\nS2;0.24\nS3;0.2\nOther;{mean}\n")
    assert len(cautions(read)) == doubts


@pytest.mark.parametrize("last", ["Centre;20;2.00", ";60;6.53"])
def test_a_test_near_the_mean_or_the_sum_is_kept(load, last):
    text = f"Material;Load [N];Wear volume [mm3]\nPA;10;1.05\nPA;20;2.17\nPA;30;3.31\n{last}\n"
    assert len(load(text).table) == 4


def test_the_ratio_of_two_specimens_is_no_third(load):
    rows = "10;0.31;0.42;0.74\n20;0.29;0.40;0.73\n30;0.27;0.37;0.73\n"
    read = load(f"Friction coefficient\nLoad (N);POM;PA;Ratio\n{rows}")
    assert set(read.table["specimen"]) == {"POM", "PA"}


@pytest.mark.parametrize(
    ("end", "kept"),
    [
        ("Mean;10;1.3;\nMin;10;1.1;\nMax;10;1.6;\n", []),
        ("Min;;1.1;\nMax;;1.6;\n", []),
        ("Total;;3.9;\nSigned by Lee\n", []),
        ("Standard;10;1.9;\n", ["Standard"]),
    ],
)
def test_extremes_and_totals_are_no_tests_but_a_standard_is(load, end, kept):
    text = "Sample;Load [N];Mass loss [mg];Remark\nA;10;1.1;\nB;10;1.2;dry\nC;10;1.6;\n"
    assert split(load(text + end)) == ["A", "B", "C", *kept]


def test_a_mean_below_a_log_with_clock_times_is_no_row(load):
    rows = "".join(f"10:00:{n:02};10;0.3\n" for n in range(50))
    assert len(load(f"Time;Load [N];COF\n{rows}Mean;10;0.3\n").table) == 50


@pytest.mark.parametrize(
    ("header", "end"),
    [("Mix", "Mean;10;2;4\n;20;4;8\n"), ("Sample", "Mean;;;\n;10;2;4\n;20;4;8\n")],
)
def test_a_mean_in_a_merged_cell_takes_its_rows_with_it(load, header, end):
    rows = "Al;10;1;2\n;20;2;4\nCu;10;3;6\n;20;6;12\n"
    read = load(f"{header};Time/min;Wear/mg (20N);Wear/mg (40N)\n{rows}{end}")
    assert sorted(read.channel("mass_loss") * 1e6) == pytest.approx([1, 2, 2, 3, 4, 6, 6, 12])


@pytest.mark.parametrize("oil", ["Standard oil", "Standard", "Total Quartz", "Total", "Max Power"])
def test_an_oil_after_a_mean_is_no_statistic(load, oil):
    rows = f"Base;18\nBase;22\nMean;20\nMax;22\n{oil};9\n{oil};11\nMean;10\nMax;11\n"
    read = load(f"Lubricant;Mass loss (mg)\n{rows}")
    assert read.channel("mass_loss") * 1e6 == pytest.approx([18, 22, 9, 11])
    assert [note for note in read.notes if "'Mean' and 'Max'" in note]


@pytest.mark.parametrize("gap", [";", ""])
def test_a_last_test_with_a_gap_is_no_statistic(load, gap):
    rows = f"Nitrided;10;4;900\nHardened;10;7;700\nCast;10;9;300\nStandard steel;10;18{gap}\n"
    read = load(f"Material;Load (N);Mass loss (mg);Hardness (HV)\n{rows}")
    assert read.channel("mass_loss") * 1e6 == pytest.approx([4, 7, 9, 18])


@pytest.mark.parametrize(
    "end",
    [
        "Min;;1000;8.2\nMax;;1000;12.9\n",
        "Min;POM;1000;8.2\nMax;POM;1000;12.9\nMean;POM;1000;10.5\n",
        "Total;;3000;31.5\n",
        "Total;POM;1000;31.5\n",
        "Max wear;;;12.9\n",
        "Min;;;8.2\nMax;;;12.9\nMean;;;10.5\nSD;;;2.4\nCV;;;22\n",
    ],
)
def test_footers_that_fill_every_column_of_numbers_are_no_tests(load, end):
    rows = "P1;POM;1000;8.2\nP2;POM;1000;10.4\nP3;POM;1000;12.9\n"
    read = load(f"Sample;Material;Distance (m);Mass loss (mg)\n{rows}{end}")
    assert read.channel("mass_loss") * 1e6 == pytest.approx([8.2, 10.4, 12.9])


def test_extremes_below_a_log_are_no_rows(load):
    rows = "".join(f"run;{n};0.3{n % 10};\n" for n in range(50))
    assert len(load(f"Status;Time (s);COF;Comment\n{rows}Min;0;0.3;\nMax;49;0.39;\n").table) == 50


@pytest.mark.parametrize(
    "end",
    ["Min;10;4\nMax;10;7\nMean;10;5.5\n", "Min;10;4\nMax;10;7\n", "Standard uncertainty;;1.5\n"],
)
@pytest.mark.parametrize("more", ["", "B1;10;9\nB2;10;8\n"])
def test_statistics_below_any_group_of_tests_are_no_tests(load, end, more):
    read = load(f"Sample;Load (N);Mass loss (mg)\nA1;10;4\nA2;10;7\n{end}{more}")
    assert read.channel("mass_loss") * 1e6 == pytest.approx([4, 7, 9, 8] if more else [4, 7])


@pytest.mark.parametrize(
    ("rows", "losses", "doubts"),
    [
        ("Total;10;11\n", [4, 7], 0),
        ("Total;10;11\nB1;10;9\nB2;10;8\nTotal;10;17\n", [4, 7, 9, 8], 0),
        ("Total;10;11\nB1;10;9\nB2;10;8\n", [4, 7, 11, 9, 8], 1),
        ("Max;10;7\nB1;10;9\nB2;10;8\n", [4, 7, 7, 9, 8], 1),
        ("Total A;10;11\nB1;10;9\nB2;10;8\n", [4, 7, 11, 9, 8], 0),
    ],
)
def test_one_value_amid_the_tests_does_not_prove_a_statistic(load, rows, losses, doubts):
    read = load(f"Sample;Load (N);Mass loss (mg)\nA1;10;4\nA2;10;7\n{rows}")
    assert read.channel("mass_loss") * 1e6 == pytest.approx(losses)
    assert len(cautions(read)) == doubts


def test_an_oil_that_is_the_sum_of_two_others_by_chance_is_a_test(load):
    read = load("Lubricant;Mass loss (mg)\nBase;4\nBlend;7\nTotal;11\nEster;5\n")
    assert len(read.table) == 4


def test_an_oil_named_max_just_before_the_last_test_is_kept_with_a_caution(load):
    oils = {"Shell": 0.09, "Mobil": 0.08, "BP": 0.11, "Max": 0.11, "Esso": 0.08}
    read = load("Lubricant,Load (N),COF\n" + "".join(f"{o},10,{f}\n" for o, f in oils.items()))
    assert read.table["lubricant"].tolist() == list(oils)
    assert [note.code for note in read.notes if note.severity != "ok"] == ["statistic-or-test"]
