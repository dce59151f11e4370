"""Tables that are stacked, turned or wide. All values are made up."""

import numpy as np
import pytest

from tests.describing.advice import cautions, split

SHORT = "Pin 1\nDistance [m];Mass loss [mg]\n0;0\n1000;2\n2000;4\n"


@pytest.mark.parametrize("rows", [3, 14])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Distance [km];Mass loss [g]", "{km};{g}"),
        ("Mass loss [mg];Temperature [°C];Distance [m]", "{mg};25;{m}"),
        ("Note;Distance [m];Mass loss [mg]", "dry;{m};{mg}"),
    ],
)
def test_stacked_tables_with_other_columns_are_one(load, header, row, rows):
    cells = (row.format(km=n, m=1000 * n, mg=3 * n, g=0.003 * n) for n in range(rows))
    read = load(f"{SHORT}\nPin 2\n{header}\n" + "\n".join(cells) + "\n")
    assert split(read) == ["Pin 1", "Pin 2"]
    assert not cautions(read)
    assert read.channel("distance") == pytest.approx([0, 1e3, 2e3, *np.arange(rows) * 1e3])
    assert read.channel("mass_loss") * 1e6 == pytest.approx([0, 2, 4, *np.arange(rows) * 3])


def test_a_summary_below_a_table_is_not_merged_with_it(load):
    read = load(SHORT + "\nMaterial;Mass loss [mg]\nBronze;4\nSteel;2\n")
    assert len(read.table) == 3


@pytest.mark.parametrize("names", [("Load [N]", "Mass loss [mg]"), ("Load;N", "Mass loss;mg")])
def test_a_turned_table_may_have_its_names_on_the_right(load, names):
    read = load(f"A;B;C;Sample\n10;20;30;{names[0]}\n1.5;3;4.5;{names[1]}\n")
    assert split(read) == ["A", "B", "C"]
    assert read.channel("mass_loss") * 1e6 == pytest.approx([1.5, 3, 4.5])


def test_a_title_may_name_what_all_columns_hold(load):
    read = load(
        "Perte de masse (mg);;;;\n;PEEK;;PTFE;\nTemps (h);Essai 1;Essai 2;Essai 1;Essai 2\n"
        "0;0;0;0;0\n4;2;3;7;8\n8;4;6;14;16\n"
    )
    assert split(read) == ["PEEK Essai 1", "PEEK Essai 2", "PTFE Essai 1", "PTFE Essai 2"]
    assert read.table.groupby("material")["mass_loss"].max().tolist() == pytest.approx(
        [6e-6, 16e-6]
    )


@pytest.mark.parametrize(
    ("titles", "materials"),
    [
        (["Sample 1, hard", "Sample 2, hard", "Sample 3, soft"], ["hard", "hard", "soft"]),
        (["Probe 1: POM-C", "Probe 2: PA66"], ["POM-C", "PA66"]),
        (["Al6061", "Al6061+5%SiC"], ["Al6061", "Al6061+5%SiC"]),
        (["PEEK 10 N", "PEEK 20 N", "POM 10 N"], ["PEEK", "PEEK", "POM"]),
        (["PEEK 10 N", "PEEK 20 N"], []),
        (["CP 1 - carga de 10 N", "CP 2 - carga de 30 N"], []),
        (["Acciaio C45 provino A", "Ottone provino A"], ["Acciaio C45", "Ottone"]),
        (["Werkstoff C45 Probe 1", "Werkstoff Stahl 45"], ["C45", "Stahl 45"]),
        (["Pin A", "Pin B"], []),
        (["A1", "B1"], []),
    ],
)
def test_titles_that_differ_by_more_than_a_code_give_the_material(load, titles, materials):
    read = load("\n".join(f"{t}\nTime [h];Mass loss [mg]\n0;0\n1;2\n2;4\n" for t in titles))
    assert list(read.table.get("material", []))[::3] == materials


def test_an_initial_mass_beside_later_weighings_is_the_first_stop(load):
    head = "Sample;Initial mass (g);Mass after 10 min (g);Mass after 20 min (g)\n"
    read = load(head + "A;50;49.99;49.98\nB;51;50.99;50.98\n")
    assert read.channel("time").tolist() == [0, 600, 1200] * 2


def test_groups_down_the_rows_of_a_wide_table_may_have_any_header(load):
    read = load(
        "Mix;Time/min;Wear/mg (20N);Wear/mg (40N)\nAl;10;1;2\n;20;2;4\nAl+B;10;3;6\n;20;6;12\n"
    )
    assert len(split(read)) == 4
    assert read.table.groupby("material")["mass_loss"].max().tolist() == pytest.approx(
        [4e-6, 12e-6]
    )


def test_values_from_the_literature_are_not_merged_with_the_tests(load):
    read = load(
        "Sample;Load [N];Wear volume [mm3]\nS1;10;1\nS2;20;2\nS3;30;3\n"
        "\nLiterature\nSample;Wear volume [mm3];Load [N]\nLee;5;10\nKim;6;10\n"
    )
    assert split(read) == ["S1", "S2", "S3"]
    assert cautions(read)


def test_names_over_which_the_distance_runs_on_are_no_materials(load):
    rows = "".join(
        f"{name};{100 * n};{n};{2 * n}\n" for n, name in enumerate(["Al", "Al", "Bo", "Bo"])
    )
    assert len(split(load(f"Operator;Distance [m];Wear A1 [um];Wear A2 [um]\n{rows}"))) == 2
