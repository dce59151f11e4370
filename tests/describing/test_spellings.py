"""Headers and names as other labs write them. All values are made up."""

import numpy as np
import pytest

import tribofit
from tests.describing.advice import advised, cautions, split


def test_the_upper_row_of_a_header_states_no_condition(load):
    read = load(
        "Material;Distance (m);Mass loss (mg);\n;;10 N;20 N\n"
        "PA6;500;0.2;0.4\nPA6;1000;0.4;0.8\nPOM;500;0.1;0.2\nPOM;1000;0.2;0.4\n"
    )
    assert not read.conditions
    assert set(read.table["material"]) == {"PA6", "POM"}


def test_numbers_under_a_merged_header_count_its_readings(load):
    read = load(
        "Sample;Load (N);Mass before (g);;Mass after (g);\n;;1;2;1;2\n"
        "S1;20;10.4;10.6;10.1;10.3\nS2;20;11.4;11.6;11.0;11.2\nS3;20;12.4;12.6;12.0;12.0\n"
    )
    assert read.channel("mass_loss") == pytest.approx([3e-4, 4e-4, 5e-4])


def test_unnamed_weighings_under_a_merged_header_count(load):
    read = load(
        "Sample;Load (N);Mass before (g);;Mass after (g);\n"
        "S1;20;10.0040;10.0060;10.0010;10.0030\n"
        "S2;20;11.0040;11.0080;11.0000;11.0020\n"
    )
    assert read.channel("mass_loss") == pytest.approx([3e-6, 5e-6])


@pytest.mark.parametrize("start", [0.05, 1.6])
def test_a_loop_with_no_clock_has_a_position(load, start):
    rows = "".join(
        f"{50 * np.cos(a):.2f};{-16 * np.sign(np.sin(a))}\n"
        for a in start + np.arange(0, 6.25, 0.1)
    )
    assert "position" in load(f"Weg [µm];Reibkraft [N]\n{rows}").columns


def test_polish_letters_are_not_taken_for_signs(load):
    assert "friction_force" in load("Czas [s];Siła tarcia [N]\n0;1\n1;2\n".encode("cp1250")).columns


def test_a_header_of_three_rows(load):
    read = load(
        "Distance (m);Mass loss (mg);;;\n;PA6;;POM;\n;20 N;40 N;20 N;40 N\n"
        "0;0;0;0;0\n500;1;2;3;4\n1000;2;4;6;8\n"
    )
    ends = read.table[read.table["distance"] == 1000]
    assert ends["material"].tolist() == ["PA6", "PA6", "POM", "POM"]
    assert ends["load"].tolist() == [20, 40, 20, 40]
    assert ends["mass_loss"].tolist() == pytest.approx([2e-6, 4e-6, 6e-6, 8e-6])


def test_accents_wide_brackets_and_hyphens_make_no_other_name(load):
    read = load(
        "Sample;Material;Time [h];Mass [g]\nP-1;Latão（a）;0;9\nP1;latao(a);1;8\np 1;LATÃO(a);2;7\n"
    )
    assert len(split(read)) == 1


def test_a_name_may_go_on_above_the_row_of_units(load):
    read = load("Time;Força;Força\n;normal;tangencial\n(s);(N);(N)\n0;20;5\n1;20;6\n")
    assert read.channel("friction_force").tolist() == [5, 6]


def test_a_ratio_of_any_name_confirms_two_forces(load):
    rows = "".join(f"{t};10;{3 + t % 3};{0.3 + t % 3 / 10:.1f}\n" for t in range(40))
    read = load(f"Time [s];Kuorma [N];Kitka [N];Kerroin\n{rows}")
    assert read.columns["load"].source == "Kuorma [N]"
    assert not cautions(read)


def test_signs_for_parallel_and_perpendicular_mark_readings(load):
    read = load(
        "Sample;Diamètre empreinte // (µm);Diamètre empreinte ⊥ (µm)\nA;500;400\nB;600;500\n"
    )
    assert read.channel("scar_diameter") == pytest.approx([450e-6, 550e-6])


def test_a_blank_after_a_point_makes_no_other_name(load):
    assert len(split(load("Sample;Time [h];Mass [g]\nNo.1;0;9\nno. 1;1;8\n"))) == 1


def test_areas_at_the_points_of_the_compass_are_averaged(load):
    read = load("Sample;Worn area N (µm²);Worn area S (µm²)\nA;200;300\nB;300;400\n")
    assert read.channel("groove_area") * 1e12 == pytest.approx([250, 350])


def test_an_applied_weight_is_the_load(load):
    read = load("tiempo[s];peso aplicado[kg]\n0;2\n1;2\n")
    assert read.channel("load") == pytest.approx([19.6133] * 2)


def test_the_chinese_radius_of_a_mark_is_the_tracks_only_beside_its_section(load):
    read = load("试样;磨痕半径(mm);磨痕截面积(μm²)\nA;6;200\nB;6;300\n")
    assert read.channel("track_radius") == pytest.approx([6e-3] * 2)
    text = "试样;磨痕半径(mm)\nA;0.2\nB;0.3\n"
    why = load(text).unresolved
    for channel, sizes in (("track_radius", [2e-4, 3e-4]), ("scar_diameter", [4e-4, 6e-4])):
        assert load(text, **advised(why[channel])[0]).channel(channel) == pytest.approx(sizes)


def test_czech_letters_lead_to_their_code_page(load):
    data = "Sample;Teplota [°C];Délka čepu [mm];Úbytek [mg]\nčep 1;20;9;1\nčep 2;20;9;2\n"
    data = data.encode("cp1250")
    [note] = load(data).notes
    assert split(load(data, **advised(note)[0])) == ["čep 1", "čep 2"]
    with pytest.raises(tribofit.InputError, match="`encoding`"):
        load(data, columns={"stroke": "Délka čepu"})


def test_japanese_names_are_read_in_their_code_page(load):
    read = load("Sample;Mass loss [mg]\n焼入れ材;1\n生材;2\n".encode("cp932"))
    assert split(read) == ["焼入れ材", "生材"]
