"""Rows that are the stages of one test. All values are made up."""

from itertools import pairwise

import pytest

import tribofit
from tests.describing.advice import advised, cautions, split


def test_losses_since_the_last_weighing_are_added_up(load):
    read = load("Time [h];Mass [g];Wear [mg]\n0;9.0;-\n1;8.990;10\n2;8.978;12\n3;8.967;11\n")
    assert read.channel("mass_loss") * 1e6 == pytest.approx([0, 10, 22, 33])


def test_a_loss_per_interval_is_added_up(load):
    read = load("Time [h];Mass loss per interval [mg]\n1;2\n2;3\n3;2\n")
    assert read.channel("mass_loss") * 1e6 == pytest.approx([2, 5, 7])


def stages(header, row, lengths=(700,) * 4):
    """Specimens A and B lose 1 and 3 mg in 100 m."""
    lines = [header]
    for name, mass, rate in (("A", 150.0, 1e-5), ("B", 140.0, 3e-5)):
        for stage, length in enumerate(lengths, 1):
            slid = sum(lengths[:stage])
            before, after = (round(mass - rate * s, 6) for s in (slid - length, slid))
            cells = {"name": name, "stage": stage, "length": length, "slid": slid}
            cells |= {"before": before, "after": after, "loss": rate * length, "total": rate * slid}
            lines.append(row.format(**cells))
    return "\n".join(lines) + "\n"


WEIGHED = "Mass before (g);Mass after (g)"


def fitted(tmp_path, text, **keys):
    (tmp_path / "a.csv").write_text(text)
    conditions = {"load": "10 N", "density": "1 g/cm^3"}
    return tribofit.fit_file(tmp_path / "a.csv", "archard", conditions=conditions, read=keys)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (f"Sample;Stage;Distance (m);{WEIGHED}", "{name};{stage};{length};{before};{after}"),
        (f"Sample;Distance (m);{WEIGHED}", "{name};{slid};{before};{after}"),
        (f"Distance (m);{WEIGHED}", "{length};{before};{after}"),
        (f"Run;Distance (m);{WEIGHED}", "{name}{stage};{length};{before};{after}"),
        ("Sample;Interval;Distance (m);Mass loss (g)", "{name};{stage};{length};{loss}"),
        ("Sample;Stage;Distance (m);Mass loss (g)", "{name};{stage};{length};{total}"),
    ],
)
def test_the_stages_of_a_specimen_are_one_test(tmp_path, header, row):
    fits = fitted(tmp_path, stages(header, row)).specimens
    assert [fit.parameters["k_w"].value * 1e9 for fit in fits] == pytest.approx([1e-3, 3e-3])


def test_stages_stay_apart_if_that_is_stated(tmp_path):
    text = stages(f"Distance (m);{WEIGHED}", "{length};{before};{after}")
    assert len(fitted(tmp_path, text, layout="row_per_test").specimens) == 8


def test_rising_lengths_that_may_be_each_stages_own_are_a_caution(tmp_path, load):
    header, row = f"Sample;Distance (m);{WEIGHED}", "{name};{length};{before};{after}"
    text = stages(header, row, (500, 1000, 1500))
    [note] = cautions(load(text))
    own, total = advised(note)
    assert not cautions(load(text, **total))
    rates = [fit.parameters["k_w"].value * 1e9 for fit in fitted(tmp_path, text, **own).specimens]
    assert rates == pytest.approx([1e-3] * 3 + [3e-3] * 3)


def test_one_pin_at_several_loads_gives_a_test_for_each_with_a_caution(load):
    text = f"Load (N);Distance (m);{WEIGHED}\n10;500;9;8.9\n20;500;8.9;8.7\n30;500;8.7;8.4\n"
    read = load(text)
    assert read.channel("mass_loss") * 1e3 == pytest.approx([0.1, 0.2, 0.3])
    [note] = cautions(read)
    assert not cautions(load(text, **advised(note)[0]))


def one_pin(header, cells, losses):
    """One pin, weighed before and after each run of 1000 m. The losses are in mg."""
    masses = [(5200 - sum(losses[:run])) / 1000 for run in range(len(losses) + 1)]
    rows = (f"{cell};1000;{a};{b}\n" for cell, (a, b) in zip(cells, pairwise(masses), strict=True))
    return f"{header};Distance (m);{WEIGHED}\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [("Environment", "dry", "water"), ("Humidity (%)", 20, 80), ("Grit size", 120, 320)],
)
def test_a_pin_that_is_used_again_under_a_new_condition_is_no_one_test(
    tmp_path, header, first, second
):
    losses = [20, 21, 5, 6, 4, 5]
    fit = fitted(tmp_path, one_pin(header, [first] * 2 + [second] * 4, losses))
    rates = [one.parameters["k_w"].value * 1e13 for one in fit.specimens]
    assert (rates, fit.verdict) == (pytest.approx(losses), "caution")


def test_a_humidity_that_wavers_ends_no_test(load):
    read = load(one_pin("Humidity (%)", [50, 51, 49], [5, 5, 5]))
    assert read.channel("distance") == pytest.approx([1000, 2000, 3000])
    assert not cautions(read)


def test_one_equal_mass_by_chance_joins_no_tests(load):
    masses = [5.214, 5.187, 5.222, 5.202, 5.176, 5.238]
    rows = "".join(f"{n};1000;{mass};{mass - 0.02:.3f}\n" for n, mass in enumerate(masses, 1))
    read = load(f"Test;Distance (m);{WEIGHED}\n{rows}", decimal=".")
    assert read.channel("mass_loss") * 1e6 == pytest.approx([20] * 6)
    assert (len(split(read)), cautions(read)) == (6, [])


def test_single_runs_beside_a_chain_do_not_join_it(load):
    read = load(one_pin("Load (N)", [10] * 4, [5] * 4) + "10;1000;6;5.995\n10;1000;7;6.995\n")
    assert len(split(read)) == 6
    assert cautions(read)


def test_numbered_stages_are_a_caution_until_they_are_confirmed(load):
    text = "Stage;Distance (m);Mass loss (mg)\n1;1000;10\n2;1000;11\n3;1000;9\n"
    [note] = cautions(load(text))
    for keys, losses in zip(advised(note), ([10, 21, 30], [10, 11, 9]), strict=True):
        read = load(text, **keys)
        assert read.channel("mass_loss") * 1e6 == pytest.approx(losses)
        assert not cautions(read)


def test_stages_of_different_compositions_are_separate_tests(load):
    rows = "".join(f"{n + 1};{n};1000;{20 - 4 * n}\n" for n in range(4))
    read = load(f"Stage;SiC (wt%);Distance (m);Mass loss (mg)\n{rows}")
    assert read.channel("mass_loss") * 1e6 == pytest.approx([20, 16, 12, 8])
    assert len(split(read)) == 4


def test_numbered_stages_of_a_named_specimen_need_no_confirming(load):
    read = load(stages("Sample;Step;Distance (m);Mass loss (g)", "{name};{stage};{length};{loss}"))
    assert read.channel("mass_loss")[:4] * 1e6 == pytest.approx([7, 14, 21, 28])
    assert not cautions(read)


@pytest.mark.parametrize(("first", "tests"), [(21, 4), (60, 1)])
def test_numbered_tests_of_one_pin_stay_apart_unless_it_runs_in(load, first, tests):
    read = load(one_pin("Test", [1, 2, 3, 4], [first, 20, 22, 20]), decimal=".")
    assert (len(split(read)), cautions(read)) == (tests, [])


def test_a_named_chain_that_is_not_joined_is_a_caution(tmp_path, load):
    header = f"Sample;Distance (m);{WEIGHED};Remark"
    text = stages(header, "{name};{length};{before};{after};seen at {slid}")
    [note] = cautions(load(text))
    for keys, each in zip(advised(note), (4, 1), strict=True):
        assert not cautions(load(text, **keys))
        fits = fitted(tmp_path, text, **keys).specimens
        rates = [fit.parameters["k_w"].value * 1e12 for fit in fits]
        assert rates == pytest.approx([1] * each + [3] * each)


def test_a_reading_that_is_left_out_as_running_in_is_noted(tmp_path):
    text = "Distance (m);Mass loss (mg)\n100;5\n200;8\n300;9\n400;10\n"
    [note] = [note for note in fitted(tmp_path, text).notes if note.code == "readings-left-out"]
    fits = [fitted(tmp_path, text, **keys) for keys in ({}, *advised(note))]
    assert [fit.statistics.n for fit in fits] == [3, 4]


def test_wear_that_grows_in_every_stage_may_be_a_total(load):
    rows = "".join(f"P{pin};{n};500;5.{n}\n" for pin in (1, 2) for n in (1, 2, 3))
    text = f"Sample;Stage;Distance (m);Wear volume (mm3)\n{rows}"
    [note] = cautions(load(text))
    assert "write 'total' in its header" in note
    read = load(text.replace("Wear", "Total wear"), **advised(note)[0])
    assert read.channel("wear_volume") * 1e9 == pytest.approx([5.1, 5.2, 5.3] * 2)
    assert not cautions(read)
