"""Tables with specimens side by side."""

import pytest
from numpy.testing import assert_allclose

from tribofit.errors import AmbiguousFileError

ROWS = "0,1.5,2.5\n100,3.5,\n200,5.5,6.5\n"
STATED = {"wide": "wear_depth", "units": {"wear_depth": "um"}}


@pytest.mark.parametrize(
    ("text", "options", "names"),
    [
        ("Distance [m],Wear A1 [um],Wear B1 [um]\n" + ROWS, {}, ["A1", "B1"]),
        (
            "Distance [m],Specimen 1 wear [um],Specimen 2 wear [um]\n" + ROWS,
            {},
            ["Specimen 1", "Specimen 2"],
        ),
        ("Distance [m],Wear [um],\n,left,right\n" + ROWS, {}, ["left", "right"]),
        (",left,right\nDistance [m],Wear [um],Wear [um]\n" + ROWS, {}, ["left", "right"]),
        ("Distance [m],Wear 1 [um],Wear 2 [um]\n" + ROWS, {"wide": "wear_depth"}, ["1", "2"]),
        ("Distance [m],PEEK [um],POM [um]\n" + ROWS, {"wide": "wear_depth"}, ["PEEK", "POM"]),
        ("Distance [m],101,102\n" + ROWS, STATED, ["101", "102"]),
        ("Distance [m],A,B,Mean\n" + ROWS.replace("\n", ",4\n"), STATED, ["A", "B"]),
        (
            "A,,B,\nDistance [m],Wear [um],Distance [m],Wear [um]\n"
            "0,1.5,0,2.5\n100,3.5,200,6.5\n200,5.5,,\n",
            {},
            ["A", "B"],
        ),
    ],
)
def test_a_wide_table_is_made_long(text, options, names, load):
    table = load(text, **options).table
    assert list(table["specimen"]) == 3 * names[:1] + 2 * names[1:]
    assert_allclose(table["distance"], [0, 100, 200, 0, 200])
    assert_allclose(table["wear_depth"] * 1e6, [1.5, 3.5, 5.5, 2.5, 6.5])


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("Wear 10 N [um],Wear 0.02 kN [um]", {}),
        ("Wear_10N_um,Wear_20N_um", {}),
        ("10 N,20 N", STATED),
    ],
)
def test_a_column_for_each_load(header, options, load):
    measurement = load(f"Distance [m],{header}\n{ROWS}", **options)
    assert_allclose(measurement.channel("load"), [10, 10, 10, 20, 20])
    assert_allclose(measurement.channel("wear_depth") * 1e6, [1.5, 3.5, 5.5, 2.5, 6.5])


def test_specimens_may_differ_in_their_unit(load):
    measurement = load("Distance [m],Wear A1 [um],Wear A2 [mm]\n5,1.5,0.25\n")
    assert_allclose(measurement.channel("wear_depth"), [1.5e-6, 0.25e-3])


def test_a_wide_table_of_what_is_no_channel(load):
    measurement = load("hours,u1,u2\n" + ROWS, wide="increase")
    assert_allclose(measurement.as_written("increase")[0], [1.5, 3.5, 5.5, 2.5, 6.5])


@pytest.mark.parametrize("header", ["A1,A2", "Wear 1 [um],Wear 2 [um]"])
def test_an_unclear_wide_table_names_the_key(header, load):
    with pytest.raises(AmbiguousFileError, match='wide = "wear_depth"'):
        load(f"Distance [m],{header}\n{ROWS}").channel("wear_depth")
