"""Layouts and headers as other labs write them. All values are made up."""

import numpy as np
import pandas as pd
import pytest

import tribofit
from tests.describing.advice import advised
from tests.readers.exports import xlsx
from tribofit.describing import DescribeOptions, describe, group_parts
from tribofit.describing.ruling_columns import doubts_on_flags, exclusions
from tribofit.ingest.sheet import read_sheet


def cautions(measurement):
    return [note for note in measurement.notes if note.severity != "ok"]


def split(measurement, **keys):
    measurement.description = describe(measurement, DescribeOptions(**keys))
    return measurement.labels()


def test_the_upper_row_of_a_header_states_no_condition(load):
    read = load(
        "Material;Distance (m);Mass loss (mg);\n;;10 N;20 N\n"
        "PA6;500;0.2;0.4\nPA6;1000;0.4;0.8\nPOM;500;0.1;0.2\nPOM;1000;0.2;0.4\n"
    )
    assert not read.conditions
    assert set(read.table["material"]) == {"PA6", "POM"}


RATES = "Sample;Load (N);Specific wear rate (mm3/Nm)\nS1;10;0.03\nS2;10;0.02\nS3;20;0.04\n"


@pytest.mark.parametrize("text", ["All values x 10^-6\n" + RATES, RATES + "\nRates in 10⁻⁶\n"])
def test_a_power_of_ten_in_a_caption_is_a_caution_until_it_is_stated(load, text):
    [note] = cautions(load(text))
    scaled, plain = (load(text, **keys) for keys in advised(note))
    assert not cautions(scaled) + cautions(plain)
    assert scaled.channel("specific_wear_rate")[0] == pytest.approx(0.03e-15, rel=1e-9, abs=0)
    assert plain.channel("specific_wear_rate")[0] == pytest.approx(0.03e-9, rel=1e-9, abs=0)


@pytest.mark.parametrize("title", ["Vacuum 10^-5 mbar", "After 10^6 cycles", "Gap: 2x10^-3"])
def test_another_power_of_ten_in_a_title_is_no_caution(load, title):
    assert not cautions(load(f"{title}\n{RATES}"))


def test_archards_k_is_divided_by_the_hardness():
    frame = pd.DataFrame({"Load [N]": [10, 20, 30], "Wear coefficient [-]": 2e-4})
    fit = tribofit.fit_file(frame, "archard", conditions={"hardness": "2 GPa"})
    assert fit.parameters["k_w"].value == pytest.approx(1e-13, rel=1e-9, abs=0)


def test_archards_k_with_a_stated_unit_is_a_caution(load):
    text = "Load [N];Wear coefficient [-]\n10;0.0002\n20;0.0003\n"
    units = {"Wear coefficient": "mm^3/(N*m)"}
    [note] = cautions(load(text, units=units))
    assert not cautions(load(text, units=units, **advised(note)[0]))


def test_a_wear_resistance_is_the_reciprocal_of_a_rate(load):
    read = load("Sample;Load (N);Wear resistance (m/mm3)\nS1;10;1000\nS2;20;500\n")
    assert read.channel("volume_wear_rate") == pytest.approx([1e-12, 2e-12], rel=1e-9, abs=0)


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


def test_a_grid_of_loads_and_speeds_has_a_test_in_each_row(load):
    rows = "".join(f"{f};{v};0.3\n" for f in (10, 20, 30) for v in (0.1, 0.5, 1))
    assert len(split(load(f"Load [N];Speed [m/s];COF\n{rows}"))) == 9


def test_a_loss_that_falls_is_of_another_specimen(load):
    text = "Load [N];Distance [km];Mass loss [mg]\n"
    text += "10;1;7\n10;2;11\n10;3;21\n20;1;14\n20;2;34\n20;3;30\n"
    read = load(text)
    assert len(split(read)) == 6
    [note] = cautions(read)
    assert [len(split(load(text), **keys)) for keys in advised(note)] == [6, 2]


def test_a_title_may_name_what_all_columns_hold(load):
    read = load(
        "Perte de masse (mg);;;;\n;PEEK;;PTFE;\nTemps (h);Essai 1;Essai 2;Essai 1;Essai 2\n"
        "0;0;0;0;0\n4;2;3;7;8\n8;4;6;14;16\n"
    )
    assert split(read) == ["PEEK Essai 1", "PEEK Essai 2", "PTFE Essai 1", "PTFE Essai 2"]
    assert read.table.groupby("material")["mass_loss"].max().tolist() == pytest.approx(
        [6e-6, 16e-6]
    )


def test_a_run_number_parts_a_log_whose_clock_runs_on(load):
    text = "N° essai;Temps (s);COF\n" + "".join(f"{t // 40 + 1};{t};0.3\n" for t in range(120))
    read = load(text)
    assert len(split(read)) == 3
    [note] = cautions(read)
    assert [len(split(load(text), **keys)) for keys in advised(note)] == [3, 1]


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


@pytest.mark.parametrize(("cells", "tests"), [("40;7", ["A", "B"]), ("20;7", ["A", "B", "Total"])])
def test_a_row_called_total_is_a_test_unless_it_adds_up(load, cells, tests):
    assert split(load(f"Sample;Load (N);Mass loss (mg)\nA;20;3\nB;20;4\nTotal;{cells}\n")) == tests


def test_an_unnamed_sum_is_no_test(load):
    read = load("Sample;Load (N);Mass loss (mg)\nA;20;3\nB;20;4\nC;20;5\n;;\n;;12\n")
    assert split(read) == ["A", "B", "C"]


def test_readings_round_a_track_are_one_test(load):
    rows = "".join(
        f"{name};{place};500;0.{n}\n" for name in "AB" for n, place in enumerate("NES", 4)
    )
    assert split(load(f"Sample;Position;Distance [m];Track width [mm]\n{rows}")) == ["A", "B"]


@pytest.mark.parametrize(
    ("titles", "materials"),
    [
        (["Sample 1, hard", "Sample 2, hard", "Sample 3, soft"], ["hard", "hard", "soft"]),
        (["Probe 1: POM-C", "Probe 2: PA66"], ["POM-C", "PA66"]),
        (["Al6061", "Al6061+5%SiC"], ["Al6061", "Al6061+5%SiC"]),
        (["PEEK 10 N", "PEEK 20 N", "POM 10 N"], ["PEEK", "PEEK", "POM"]),
        (["PEEK 10 N", "PEEK 20 N"], []),
        (["CP 1 - carga de 10 N", "CP 2 - carga de 30 N"], []),
        (["Werkstoff C45 Probe 1", "Werkstoff Stahl 45"], ["C45", "Stahl 45"]),
        (["Pin A", "Pin B"], []),
        (["A1", "B1"], []),
    ],
)
def test_titles_that_differ_by_more_than_a_code_give_the_material(load, titles, materials):
    read = load("\n".join(f"{t}\nTime [h];Mass loss [mg]\n0;0\n1;2\n2;4\n" for t in titles))
    assert list(read.table.get("material", []))[::3] == materials


@pytest.mark.parametrize("start", [0.05, 1.6])
def test_a_loop_with_no_clock_has_a_position(load, start):
    rows = "".join(
        f"{50 * np.cos(a):.2f};{-16 * np.sign(np.sin(a))}\n"
        for a in start + np.arange(0, 6.25, 0.1)
    )
    assert "position" in load(f"Weg [µm];Reibkraft [N]\n{rows}").columns


def test_polish_letters_are_not_taken_for_signs(load):
    assert "friction_force" in load("Czas [s];Siła tarcia [N]\n0;1\n1;2\n".encode("cp1250")).columns


@pytest.mark.parametrize(
    "names", ["log_2026-03-01_0800 log_2026-03-02_0800", "day1_A day2_A", "T3a T3b", "run run_cont"]
)
@pytest.mark.parametrize(("start", "tests"), [(40, 1), (0, 2)])
def test_parts_of_like_names_are_joined_if_their_time_goes_on(tmp_path, names, start, tests):
    paths = [tmp_path / f"{name}.csv" for name in names.split()]
    for day, path in enumerate(paths):
        path.write_text("Time [s];COF\n" + "".join(f"{start * day + t};0.3\n" for t in range(40)))
    assert len(group_parts(paths)) == tests


def test_tests_appended_to_a_labview_file_are_not_joined(load):
    def segment(day):
        head = f"Channels\t1\nDate\t2026/03/0{day}\nTime\t08:00:00\n***End_of_Header***\n"
        return head + "X_Value\tWear [um]\n" + "".join(f"{4 * t}\t{t}\n" for t in range(40))

    assert len(split(load("LabVIEW Measurement\n" + segment(1) + segment(2)))) == 2


@pytest.mark.parametrize(
    ("ball", "radius", "severities"),
    [("", 0.008, ["caution"]), ("6", 0.008, ["ok"]), ("16", None, ["ok"])],
)
def test_a_bare_radius_in_a_sheet(tmp_path, ball, radius, severities):
    path = tmp_path / "sheet.csv"
    path.write_text(f"File;Radius [mm];{ball and 'Ball diameter [mm]'}\na.csv;8;{ball}\n")
    sheet = read_sheet(path)
    assert sheet.row("a.csv").get("track_radius") == radius
    assert [note.severity for note in sheet.notes] == severities


def test_units_work_with_a_damaged_cache(monkeypatch, tmp_path):
    import pint

    from tribofit import units

    build = pint.UnitRegistry
    build(cache_folder=tmp_path)
    for entry in tmp_path.glob("*.pickle"):
        entry.write_bytes(entry.read_bytes()[:50])
    monkeypatch.setattr(
        pint,
        "UnitRegistry",
        lambda cache_folder=None: build(cache_folder=cache_folder and tmp_path),
    )
    assert units._registry.__wrapped__().Quantity(1, "rev").to("turn").magnitude == 1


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


def test_stating_the_layout_keeps_the_names_of_the_runs(load):
    text = "Run;Load [N];Wear volume [mm3]\nT1;1;1\nT2;2;2\nT3;1;3\n"
    assert split(load(text), layout="row_per_test") == split(load(text)) == ["T1", "T2", "T3"]


def test_a_mean_among_numbered_tests_of_a_frame_is_no_test():
    names, friction = [1, 2, 3, "Average", "Std"], [0.3, 0.32, 0.28, 0.3, 0.02]
    read = tribofit.read_file(pd.DataFrame({"Test": names, "COF": friction}))
    assert read.channel("friction_coefficient").tolist() == friction[:3]


def test_a_power_of_ten_in_a_row_of_its_own_is_not_lost(load):
    text = "Sample;Load;Wear rate\n;;×10-3\n;(N);(mm3/m)\nA;50;1.5\nB;50;1.25\n"
    read = load(text, **advised(load(text).unresolved["volume_wear_rate"])[0])
    assert read.channel("volume_wear_rate") * 1e12 == pytest.approx([1.5, 1.25])


@pytest.mark.parametrize(("last", "tests"), [("Keskiarvo;0.213", 3), ("Reference;0.216", 4)])
def test_a_last_row_that_is_the_mean_is_no_test_under_any_name(load, last, tests):
    assert len(split(load(f"Sample;Volume loss (mm3)\nS1;0.2\nS2;0.24\nS3;0.2\n{last}\n"))) == tests


@pytest.mark.parametrize("last", ["Mass loss S3 (mg)", "S3"])
def test_a_specimen_whose_column_has_only_errors_is_named(load, last):
    rows = "".join(f"{500 * n};{n};{2 * n};#REF!\n" for n in range(4))
    [note] = cautions(load(f"Distance (m);Mass loss S1 (mg);Mass loss S2 (mg);{last}\n{rows}"))
    assert "S3" in note


@pytest.mark.parametrize(("number", "doubts"), [("Deney No", 0), ("Koe", 1)])
def test_a_numbered_design_has_a_test_in_each_row(load, number, doubts):
    rows = (
        f"{n + 1};{10 + n // 3 * 10};{1 + n % 3};{500 + n % 3 * 500};{n + 1}\n" for n in range(9)
    )
    head = f"{number};Yük (N);Kayma Hızı (m/s);Kayma Mesafesi (m);Ağırlık Kaybı (mg)\n"
    read = load((head + "".join(rows)).encode("cp1254"))
    assert (len(split(read)), len(cautions(read))) == (9, doubts)


def test_a_header_of_three_rows(load):
    read = load(
        "Distance (m);Mass loss (mg);;;\n;PA6;;POM;\n;20 N;40 N;20 N;40 N\n"
        "0;0;0;0;0\n500;1;2;3;4\n1000;2;4;6;8\n"
    )
    ends = read.table[read.table["distance"] == 1000]
    assert ends["material"].tolist() == ["PA6", "PA6", "POM", "POM"]
    assert ends["load"].tolist() == [20, 40, 20, 40]
    assert ends["mass_loss"].tolist() == pytest.approx([2e-6, 4e-6, 6e-6, 8e-6])


def test_an_initial_mass_beside_later_weighings_is_the_first_stop(load):
    head = "Sample;Initial mass (g);Mass after 10 min (g);Mass after 20 min (g)\n"
    read = load(head + "A;50;49.99;49.98\nB;51;50.99;50.98\n")
    assert read.channel("time").tolist() == [0, 600, 1200] * 2


def test_a_caption_may_name_the_quantity_and_its_power_of_ten(load):
    read = load(
        "Table 5.2 Specific wear rate (10^-5 mm3/Nm) of the composites\n"
        "Load (N),EP,EP-5G\n10,1,3\n20,2,4\n"
    )
    assert read.channel("specific_wear_rate") * 1e14 == pytest.approx([1, 2, 3, 4])
    assert not cautions(read)


def test_a_rate_with_its_error_and_a_power_of_ten(load):
    read = load("Load (N);Wear rate (mm3/Nm)\n10;(4.01 ± 0.21) × 10⁻⁶\n20;(3.5 ± 0.2) × 10⁻⁶\n")
    assert read.channel("specific_wear_rate") * 1e15 == pytest.approx([4.01, 3.5])


def test_workbooks_are_joined_where_their_time_goes_on(tmp_path):
    paths = [tmp_path / f"day{day}.xlsx" for day in range(2)]
    for day, path in enumerate(paths):
        rows = [[40 * day + time, 0.3] for time in range(40)]
        path.write_bytes(xlsx({"Log": [["Time [s]", "COF"], *rows]}))
    assert group_parts(paths) == [paths]


def test_means_and_deviations_after_each_group_are_no_tests(load):
    read = load(
        "Sample;Volume loss (mm3)\nA1;2.0\nA2;2.4\nA3;1.95\nØ;2.117\ns;0.247\n"
        "B1;5.0\nB2;6.2\nB3;4.7\nØ;5.3\ns;0.794\n"
    )
    assert split(read) == ["A1", "A2", "A3", "B1", "B2", "B3"]


def test_a_column_of_means_is_no_specimen(load):
    text = "Mass loss (mg)\nDistance (m);A1;A2;Ka;Haj\n500;1;2;1.5;0.71\n1000;2;4.1;3.05;1.48\n"
    assert split(load(text)) == ["A1", "A2"]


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


@pytest.mark.parametrize(("mean", "doubts"), [("0.213", 1), ("0.21333", 0)])
def test_a_mean_with_few_digits_may_be_a_test(load, mean, doubts):
    read = load(f"Sample;Volume loss (mm3)\nS1;0.2\nS2;0.24\nS3;0.2\nOther;{mean}\n")
    assert len(cautions(read)) == doubts


def test_logs_that_are_called_parts_are_joined(tmp_path):
    paths = [tmp_path / f"A_part{number}.csv" for number in (1, 2)]
    for path in paths:
        path.write_text("Time [s];COF\n" + "".join(f"{time};0.3\n" for time in range(40)))
    assert group_parts(paths) == [paths]


def test_a_sheet_may_have_two_rows_of_headers(tmp_path):
    path = tmp_path / "sheet.csv"
    path.write_text(
        "File;Scar diameter (µm);;Used in analysis\n;along;across;\na;500;400;Y\nb;1;1;N\n"
    )
    sheet = read_sheet(path)
    assert sheet.row("a")["scar_diameter"] == pytest.approx(450e-6)
    assert list(sheet.words) == ["b"]
    assert not cautions(sheet)


def test_a_row_number_of_any_name_beside_several_loads_is_a_caution(load):
    rows = "".join(f"{n + 1};{20 + n // 3 * 20};{1 + n % 3};{n + 2}\n" for n in range(6))
    read = load(f"Nro;Load [N];Distance [km];Mass loss [mg]\n{rows}")
    assert len(split(read)) == 6
    assert len(cautions(read)) == 1


def test_groups_down_the_rows_of_a_wide_table_may_have_any_header(load):
    read = load(
        "Mix;Time/min;Wear/mg (20N);Wear/mg (40N)\nAl;10;1;2\n;20;2;4\nAl+B;10;3;6\n;20;6;12\n"
    )
    assert len(split(read)) == 4
    assert read.table.groupby("material")["mass_loss"].max().tolist() == pytest.approx(
        [4e-6, 12e-6]
    )


def test_accents_wide_brackets_and_hyphens_make_no_other_name(load):
    read = load(
        "Sample;Material;Time [h];Mass [g]\nP-1;Latão（a）;0;9\nP1;latao(a);1;8\np 1;LATÃO(a);2;7\n"
    )
    assert len(split(read)) == 1


def test_losses_since_the_last_weighing_are_added_up(load):
    read = load("Time [h];Mass [g];Wear [mg]\n0;9.0;-\n1;8.990;10\n2;8.978;12\n3;8.967;11\n")
    assert read.channel("mass_loss") * 1e6 == pytest.approx([0, 10, 22, 33])


def test_a_name_may_go_on_above_the_row_of_units(load):
    read = load("Time;Força;Força\n;normal;tangencial\n(s);(N);(N)\n0;20;5\n1;20;6\n")
    assert read.channel("friction_force").tolist() == [5, 6]


@pytest.mark.parametrize("cell", ["", "#NV", "n/a"])
def test_an_empty_column_among_specimens_is_named(load, cell):
    rows = "".join(f"{500 * n};{n};{cell};{2 * n}\n" for n in range(4))
    [note] = cautions(load(f"Mass loss (mg)\nDistance (m);Probe 1;Probe 2;Probe 3\n{rows}"))
    assert "Probe 2" in note


def test_a_special_block_between_labview_segments_holds_no_rows(load):
    special = "***Start_Special***\n" + "Cal point\t0.1\t2.0\n" * 5 + "***End_Special***\n"
    segment = f"{special}Channels\t1\n***End_of_Header***\nX_Value\tCOF\n0\t0.3\n1\t0.3\n2\t0.3\n"
    assert (
        load("LabVIEW Measurement\n" + 2 * segment).channel("friction_coefficient").tolist()
        == [0.3] * 6
    )


def test_a_dash_may_be_stated_as_the_unit_of_a_pure_number(load):
    assert (
        "friction_coefficient"
        in load("Time [s];Attrito\n0;0.3\n1;0.4\n", units={"Attrito": "-"}).columns
    )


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


def test_values_from_the_literature_are_not_merged_with_the_tests(load):
    read = load(
        "Sample;Load [N];Wear volume [mm3]\nS1;10;1\nS2;20;2\nS3;30;3\n"
        "\nLiterature\nSample;Wear volume [mm3];Load [N]\nLee;5;10\nKim;6;10\n"
    )
    assert split(read) == ["S1", "S2", "S3"]
    assert cautions(read)


@pytest.mark.parametrize("last", ["Centre;20;2.00", ";60;6.53"])
def test_a_test_near_the_mean_or_the_sum_is_kept(load, last):
    text = f"Material;Load [N];Wear volume [mm3]\nPA;10;1.05\nPA;20;2.17\nPA;30;3.31\n{last}\n"
    assert len(load(text).table) == 4


def test_names_over_which_the_distance_runs_on_are_no_materials(load):
    rows = "".join(
        f"{name};{100 * n};{n};{2 * n}\n" for n, name in enumerate(["Al", "Al", "Bo", "Bo"])
    )
    assert len(split(load(f"Operator;Distance [m];Wear A1 [um];Wear A2 [um]\n{rows}"))) == 2


def test_the_ratio_of_two_specimens_is_no_third(load):
    rows = "10;0.31;0.42;0.74\n20;0.29;0.40;0.73\n30;0.27;0.37;0.73\n"
    read = load(f"Friction coefficient\nLoad (N);POM;PA;Ratio\n{rows}")
    assert set(read.table["specimen"]) == {"POM", "PA"}


def test_a_wear_resistance_may_have_a_power_of_ten(load):
    read = load("Sample;Wear resistance [10^3 m/mm3]\nS1;1\nS2;0.5\n")
    assert read.channel("volume_wear_rate") * 1e12 == pytest.approx([1, 2])


def test_angles_under_any_header_are_places_on_one_track(load):
    rows = "".join(
        f"{n};{angle};500;0.{4 + angle % 7}\n" for n in "AB" for angle in (0, 90, 180, 270)
    )
    assert split(load(f"Sample;Kulma;Distance [m];Track width [mm]\n{rows}")) == ["A", "B"]


def test_a_blank_after_a_point_makes_no_other_name(load):
    assert len(split(load("Sample;Time [h];Mass [g]\nNo.1;0;9\nno. 1;1;8\n"))) == 1


def test_areas_at_the_points_of_the_compass_are_averaged(load):
    read = load("Sample;Worn area N (µm²);Worn area S (µm²)\nA;200;300\nB;300;400\n")
    assert read.channel("groove_area") * 1e12 == pytest.approx([250, 350])


def test_a_loss_per_interval_is_added_up(load):
    read = load("Time [h];Mass loss per interval [mg]\n1;2\n2;3\n3;2\n")
    assert read.channel("mass_loss") * 1e6 == pytest.approx([2, 5, 7])


def test_a_row_number_beside_series_from_zero_counts_no_tests(load):
    rows = "".join(f"{n + 1};{20 + n // 3 * 20};{n % 3};{n % 3 * 2}\n" for n in range(6))
    assert len(split(load(f"Lp.;Load [N];Distance [km];Mass loss [mg]\n{rows}"))) == 2
