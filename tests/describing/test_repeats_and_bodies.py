"""Repeated readings, weighings, and whose wear a column holds."""

import pytest
from numpy.testing import assert_allclose

from tests.describing.advice import advised
from tribofit.describing.bodies import channels_by_body
from tribofit.errors import AmbiguousFileError, UnsuitableFileError

SIZES = "A;0,5;0,7\nB;0,8;\nC;0,6;0,8\n"
MEANS = [0.6, 0.8, 0.7]


def doubts(table):
    return [note for note in table.notes if note.severity != "ok"]


@pytest.mark.parametrize(
    ("headers", "channel", "unit"),
    [
        ("Scar D1 (mm);Scar D2 (mm)", "scar_diameter", 1e-3),
        ("WSD 0° (mm);WSD 90° (mm)", "scar_diameter", 1e-3),
        ("WSDx (mm);WSDy (mm)", "scar_diameter", 1e-3),
        ("Scar major axis (mm);Scar minor axis (mm)", "scar_diameter", 1e-3),
        ("Scar radius a (mm);Scar radius b (mm)", "scar_diameter", 2e-3),
        ("Ball 1 X (mm);Ball 1 Y (mm)", "scar_diameter", 1e-3),
        ("磨斑直径1/mm;磨斑直径2/mm", "scar_diameter", 1e-3),
        ("Średnica skazy równolegle [mm];Średnica skazy prostopadle [mm]", "scar_diameter", 1e-3),
        ("Track width W1 (mm);Track width W2 (mm)", "track_width", 1e-3),
        ("Ancho de pista I (mm);Ancho de pista II (mm)", "track_width", 1e-3),
        ("track_width_1_mm;track_width_2_mm", "track_width", 1e-3),
        ("Track area pos. 1 (µm2);Track area pos. 2 (µm2)", "groove_area", 1e-12),
        ("Cross section A1 [µm²];Cross section A2 [µm²]", "groove_area", 1e-12),
        ("Block scar width #1 (mm);Block scar width #2 (mm)", "scar_width", 1e-3),
        ("Wear depth 1 (µm);Wear depth 2 (µm)", "wear_depth", 1e-6),
        ("Hardness 1 (GPa);Hardness 2 (GPa)", "hardness", 1e9),
    ],
)
def test_repeats_give_their_mean(headers, channel, unit, load):
    table = load(f"Sample;{headers}\n{SIZES}")
    assert_allclose(table.channel(channel) / unit, MEANS)
    assert list(table.table["specimen"]) == list("ABC") and not doubts(table)


@pytest.mark.parametrize("below", ["d1;d2", "X;Y"])
def test_repeats_under_one_title(below, load):
    table = load(f"Sample;Scar diameter (mm);\n;{below}\n{SIZES}")
    assert_allclose(table.channel("scar_diameter") * 1e3, MEANS)


@pytest.mark.parametrize(
    ("headers", "channel", "unit"),
    [
        ("X (mm);Y (mm)", "scar_diameter", 1e-3),
        ("Ball 1 (mm);Ball 2 (mm)", "scar_diameter", 1e-3),
        ("Width 1 (mm);Width 2 (mm)", "track_width", 1e-3),
        ("Area 1 (µm²);Area 2 (µm²)", "groove_area", 1e-12),
    ],
)
def test_a_guess_is_a_caution_until_it_is_stated_or_refused(headers, channel, unit, load):
    text = f"Sample;{headers}\n{SIZES}"
    (note,) = doubts(load(text))
    confirmed, refused = (load(text, **keys) for keys in advised(note))
    for table in (load(text), confirmed):
        assert_allclose(table.channel(channel) / unit, MEANS)
    assert not doubts(confirmed) and not doubts(refused) and not refused.has(channel)


def test_a_width_tells_a_section_from_the_area_of_a_round_scar(load):
    text = "Sample;Track width (µm);Area 1 (µm²);Area 2 (µm²)\nA;400;{};{}\n"
    section = load(text.format(40, 44))
    assert_allclose(section.channel("groove_area"), 42e-12)
    assert not doubts(section) and not load(text.format(125000, 126000)).has("groove_area")


@pytest.mark.parametrize(
    ("header", "value", "channel"),
    [
        ("Cross-section area (mm²)", 50, "contact_area"),
        ("Wear track area (mm²)", 20, "groove_area"),
        ("Scar h (mm)", 1, "scar_diameter"),
        ("Diámetro de huella (mm)", 16, "track_diameter"),
    ],
)
def test_a_column_that_may_be_another_size_waits_for_the_study(header, value, channel, load):
    text = f"Sample;{header}\nA;{value}\nB;{value}\n"
    table = load(text)
    assert list(table.columns) == ["specimen", f"plain:{header}"]
    assert load(text, **advised(table.unresolved[channel])[0]).has(channel)


def test_a_table_keeps_its_own_mean_and_is_checked_against_it(load):
    text = "Sample;WSD X (mm);WSD Y (mm);WSD (mm);SD (mm)\nA;0,5;0,7;{};0,14\n"
    assert_allclose((sound := load(text.format("0,61"))).channel("scar_diameter"), 0.61e-3)
    (note,) = doubts(load(text.format("0,9")))
    restated = load(text.format("0,9"), **advised(note)[0])
    assert_allclose(restated.channel("scar_diameter"), 0.6e-3)
    assert not doubts(sound) and not doubts(restated)


@pytest.mark.parametrize("slip", ["0", "4,1"])
def test_a_wild_reading_among_repeats_is_a_caution(slip, load):
    text = f"Sample;Scar X (mm);Scar Y (mm)\nA;0,6;0,5\nB;0,6;{slip}\nC;0,5;0,4\n"
    (note,) = doubts(load(text))
    assert "row 2" in note and not doubts(load(text, **advised(note)[0]))


def test_readings_that_grow_from_column_to_column_are_not_averaged(load):
    text = "Sample;Wear 1 (mg);Wear 2 (mg)\nA;1;2\nB;1,2;2,2\n"
    with pytest.raises(AmbiguousFileError) as error:
        load(text).channel("mass_loss")
    first, apart, mean = (load(text, **keys) for keys in advised(error.value))
    assert_allclose(first.channel("mass_loss") * 1e6, [1, 1.2])
    assert_allclose(sorted(apart.channel("mass_loss") * 1e6), [1, 1.2, 2, 2.2])
    assert_allclose(mean.channel("mass_loss") * 1e6, [1.5, 1.7])


def test_scars_under_different_loads_are_not_averaged(load):
    table = load("Oil;Scar 20 N (mm);Scar 40 N (mm)\nA;0,5;0,7\nB;0,6;0,8\n")
    assert sorted(table.channel("load")) == [20, 20, 40, 40]


@pytest.mark.parametrize(
    "headers",
    [
        "Peso inicial (g);Peso final (g)",
        "Masa przed [g];Masa po [g]",
        "磨损前质量/g;磨损后质量/g",
        "Initial wt. (gm);Final wt. (gm)",
        "W1 (g);W2 (g)",
        "m0 [g];m1 [g]",
        "Before (g);After (g)",
        "Mass (g);\n;Before;After",
    ],
)
def test_weighings_give_the_loss(headers, load):
    table = load(f"Sample;{headers}\nA;20,5;20,25\nB;21,5;21\n")
    assert_allclose(table.channel("mass_loss"), [0.25e-3, 0.5e-3])


def test_weighings_with_no_unit_wait_for_the_study(load):
    text = "Sample;Mass before;Mass after\nA;20,5;20,25\nB;21,5;21\n"
    (keys,) = advised(load(text).unresolved["mass"])
    assert_allclose(load(text, **keys).channel("mass_loss"), [0.25e-3, 0.5e-3])


def test_repeated_weighings_are_averaged_first(load):
    names = ";".join(f"Mass {when} {n} (g)" for when in ("before", "after") for n in (1, 2))
    assert_allclose(load(f"Sample;{names}\nA;5,1;5,3;4,9;5,1\n").channel("mass_loss"), 0.2e-3)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Pin mass loss (mg);Disc mass loss (mg)", "2;5"),
        ("Perda de massa do pino (mg);Perda de massa do disco (mg)", "2;5"),
        ("销磨损量/mg;盘磨损量/mg", "2;5"),
        ("Pin weight before (mg);Pin weight after (mg);Disk wt. loss (mg)", "902;900;5"),
        (
            "Pin mass before (g);Disc mass before (g);Pin mass after (g);Disc mass after (g)",
            "9,0020;80,0050;9;80",
        ),
        (
            "Pin;;Disc;\n;Mass before (g);Mass after (g);Mass before (g);Mass after (g)",
            "9,0020;9;80,0050;80",
        ),
    ],
)
def test_two_bodies_stand_side_by_side(headers, cells, load):
    table = load(f"Sample;{headers}\nA;{cells}\nB;{cells}\n")
    found = channels_by_body(table, "mass_loss")
    assert found == {"pin": "pin_mass_loss", "disc": "disc_mass_loss"}
    assert_allclose(table.table[list(found.values())], 2 * [[2e-6, 5e-6]])


def test_a_lone_body_keeps_the_plain_channel_and_its_name(load):
    table = load("Sample;Disc mass loss (mg);Disc density (g/cm3)\nA;2;7,8\n")
    assert channels_by_body(table, "mass_loss") == {"disc": "mass_loss"}
    assert_allclose(table.table[["density", "disc_density"]], [[7800, 7800]])
    other = load("Sample;Disc mass loss (mg);Ball density (g/cm3)\nA;2;3,9\n")
    assert other.has("ball_density") and not other.has("density")


def test_title_lines_give_the_conditions_of_results(load):
    titles = "Pin density: 7.8 g/cm3\nBall: 100Cr6, 6 mm\nDuration: 60 min\n"
    conditions = {"density": 7800, "pin_density": 7800, "ball_diameter": 0.006}
    results = load(f"{titles}Sample,WSD (mm)\nA,0.5\nB,0.6\n")
    assert results.conditions == pytest.approx(conditions | {"time": 3600})
    assert load(f"{titles}Time (s),COF\n1,0.5\n2,0.6\n").conditions == pytest.approx(conditions)


@pytest.mark.parametrize(
    "keys",
    [
        {"columns": {"load": "Load (N)", "friction_force": "Load (N)"}},
        {"columns": {"scar_diameter": ["X (mm)", "Z (mm)"]}},
    ],
)
def test_an_entry_that_cannot_act_is_an_error(keys, load):
    with pytest.raises(UnsuitableFileError):
        load("Sample;Load (N);X (mm)\nA;5;0,5\nB;5;0,6\n", **keys)
