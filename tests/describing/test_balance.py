"""What is left out of a table is named. All values are made up."""

import pytest

import tribofit
from tests.describing.advice import advised, cautions
from tribofit.describing.ruling_columns import doubts_on_flags, exclusions


@pytest.mark.parametrize(
    ("columns", "is_flagged"),
    [
        ({"Notes": ["", "EXCLUDE - ball slipped", ""]}, True),
        ({"Notes": ["", "noisy, but not excluded", ""]}, False),
        ({"Hylätty": ["", "x", ""], "Notes": ["", "loose", ""]}, True),
        ({"Hariç": ["hayır", "evet", "hayır"], "Açıklama": ["", "bilye döndü", ""]}, True),
        ({"Status": ["OK", "Not considered", "OK"], "Remarks": ["", "loose", ""]}, True),
        ({"Notes": ["", "void content 1 %", ""]}, False),
        ({"Photo": ["x", "x", ""], "Notes": ["", "loose", ""]}, False),
    ],
)
def test_a_mark_that_may_exclude_a_test_is_a_caution(columns, is_flagged):
    assert bool(doubts_on_flags(columns, [2, 3, 4])) == is_flagged


def test_a_column_of_tests_to_keep_may_say_discard():
    reasons = exclusions({"include": ["keep", "discard", "exclude", "FALSE", "TRUE"]}, 5)
    assert [bool(reason) for reason in reasons] == [False, True, True, True, False]


@pytest.mark.parametrize("last", ["Mass loss S3 (mg)", "S3"])
def test_a_specimen_whose_column_has_only_errors_is_named(load, last):
    rows = "".join(f"{500 * n};{n};{2 * n};#REF!\n" for n in range(4))
    [note] = cautions(load(f"Distance (m);Mass loss S1 (mg);Mass loss S2 (mg);{last}\n{rows}"))
    assert "S3" in note


@pytest.mark.parametrize(
    ("among", "below", "doubts"),
    [
        ("Load raised to 20 N\n", "", 1),
        ("", "\n* the last weighing is invalid\n", 1),
        ("cleaned in acetone\n", "\nWeighed by A. B.\n", 0),
    ],
)
def test_a_remark_that_may_change_the_figure_is_a_caution(load, among, below, doubts):
    read = load(f"Distance (m);Mass loss (mg)\n0;0\n100;1\n{among}200;3\n300;5\n{below}")
    assert len(cautions(read)) == doubts


@pytest.mark.parametrize("cell", ["", "#NV", "n/a"])
def test_an_empty_column_among_specimens_is_named(load, cell):
    rows = "".join(f"{500 * n};{n};{cell};{2 * n}\n" for n in range(4))
    [note] = cautions(load(f"Mass loss (mg)\nDistance (m);Probe 1;Probe 2;Probe 3\n{rows}"))
    assert "Probe 2" in note


WEAR = "".join(f"{n}00;{n};{1.1 * n:.1f};{1.4 * n:.1f}\n" for n in (1, 2, 3))


@pytest.mark.parametrize(
    ("last", "is_lost"),
    [
        *((name, True) for name in ("Wear reference [um]", "Wear A3")),
        *((name, False) for name in ("Coating thickness [um]", "Rz [um]", "Porosity")),
        *((name, False) for name in ("Wear A3 [um]", "Max wear [um]", "Load [N]", "Tilt [deg]")),
    ],
)
def test_a_column_left_beside_the_specimens_is_a_caution(load, last, is_lost):
    read = load(f"Distance [m];Wear A1 [um];Wear A2 [um];{last}\n{WEAR}")
    assert [last in note for note in cautions(read)] == [True] * is_lost


def test_a_reading_left_out_of_a_mean_is_a_caution_unless_the_mean_is_stated(load):
    text = "Sample;Scar 1 [mm];Scar 2 [mm];Scar 3\nA;0.5;0.6;0.7\nB;0.6;0.7;0.8\n"
    [note] = cautions(load(text))
    assert "'Scar 3'" in note
    assert not cautions(load(text, **advised(note)[0]))


def test_other_diameters_beside_the_scars_are_no_caution(load):
    header = "Sample;Scar diameter 1 (mm);Scar diameter 2 (mm);Hertz diameter (mm);Limit (mm)"
    read = load(f"{header}\nA;0.5;0.6;0.3;0.6\nB;0.6;0.7;0.3;0.6\n")
    assert read.channel("scar_diameter") * 1e3 == pytest.approx([0.55, 0.65])
    assert not cautions(read)


@pytest.mark.parametrize(
    ("above", "last", "line"), [("X;10;1.1\n", "", "line 1"), ("", ";again;1.5", "line 4")]
)
def test_numbers_outside_the_table_are_named(load, above, last, line):
    read = load(f"{above}Sample;Load [N];Mass loss [mg]\nA;10;1\nB;10;2\nC;10;4{last}\nD;10;3\n")
    assert [note for note in read.notes if line in note]


def test_errors_of_a_formula_cost_only_their_test(tmp_path):
    rows = [
        f"S{n};{stop}000;{'#REF!' if n == 3 else 12 - 0.008 * stop}\n"
        for n in range(1, 5)
        for stop in range(5)
    ]
    (tmp_path / "a.csv").write_text("Sample;Distance (m);Mass (g)\n" + "".join(rows))
    conditions = {"load": "10 N", "density": "8 g/cm^3"}
    fit = tribofit.fit_file(tmp_path / "a.csv", "archard", conditions=conditions)
    assert fit.parameters["k_w"].value * 1e9 == pytest.approx(1e-4)
    assert (fit.verdict, len(fit.specimens)) == ("caution", 3)
    assert [note for note in fit.notes if "S3 was left out" in note]


@pytest.mark.parametrize(
    "head", ["Wear depth [um]\nDistance [m];PA;PE;PP", "Distance [m];Wear A1;Wear A2;Wear A3"]
)
def test_a_stated_column_does_not_give_way_to_those_beside_it(load, head):
    read = load(f"{head}\n{WEAR}", columns={"wear_depth": 2}, units={"wear_depth": "um"})
    assert read.channel("wear_depth") * 1e6 == pytest.approx([1, 2, 3])
