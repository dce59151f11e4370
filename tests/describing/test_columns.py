"""What columns are taken for, and what is left for the study to say."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tribofit.describing import DescribeOptions
from tribofit.errors import AmbiguousFileError, StudyError, UnsuitableFileError
from tribofit.settings import parse_section
from tribofit.units import to_si

KGF = 9.80665


@pytest.mark.parametrize(
    ("header", "channel", "one_in_si"),
    [
        ("t_s", "time", 1),
        ("Temps (min)", "time", 60),
        ("COF [µ]", "friction_coefficient", 1),
        ("Коэффициент трения, отн. ед.", "friction_coefficient", 1),
        ("Torque [Ncm]", "friction_torque", 0.01),
        ("Wear depth [Âµm]", "wear_depth", 1e-6),
        ("hours", "time", 3600),
        ("Elapsed time (ms)", "time", 1e-3),
        ("TIME [MIN]", "time", 60),
        ("Час, год", "time", 3600),
        ("Gleitweg/km", "distance", 1e3),
        ("Путь трения L, м", "distance", 1),
        ("SlidingDistance(m)", "distance", 1),
        ("Cycles [-]", "cycles", 1),
        ("speed_mm_s", "speed", 1e-3),
        ("Speed (RPM)", "rotational_speed", math.tau / 60),
        ("Drehzahl [1/min]", "rotational_speed", math.tau / 60),
        ("Частота обертання, хв⁻¹", "rotational_speed", math.tau / 60),
        ("Load (kg)", "load", KGF),
        ("NORMAL FORCE [MN]", "load", 1e-3),
        ("Normal force [mN]", "load", 1e-3),
        ("Тиск, кгс/см²", "pressure", KGF * 1e4),
        ("p [N/mm2]", "pressure", 1e6),
        ("Friction (N)", "friction_force", 1),
        ("Friction [-]", "friction_coefficient", 1),
        ("Coefficient of Friction (µ)", "friction_coefficient", 1),
        ("Avg. COF", "friction_coefficient", 1),
        ("Reibmoment [Nm]", "friction_torque", 1),
        ("torque_N_mm", "friction_torque", 1e-3),
        ("Wear (microns)", "wear_depth", 1e-6),
        ("Wear [nm]", "wear_depth", 1e-9),
        ("VERSCHLEISS [MM]", "wear_depth", 1e-3),
        ("Wear [mg]", "mass_loss", 1e-6),
        ("Знос, мм³", "wear_volume", 1e-9),
        ("Δm, мг", "mass_loss", 1e-6),
        ("WSD (mm)", "scar_diameter", 1e-3),
        ("Ширина доріжки, мкм", "track_width", 1e-6),
        ("T [°C]", "temperature", 274.15),
        ("temp_C", "temperature", 274.15),
        ("Температура, °С", "temperature", 274.15),
        ("Temperature (deg F)", "temperature", 255.927778),
        ("Humidity [%RH]", "humidity", 0.01),
    ],
)
def test_header_gives_channel_and_unit(header, channel, one_in_si, load):
    measurement = load(f"{header};other\n1;2,5\n1;3,5\n")
    assert_allclose(measurement.channel(channel), one_in_si)
    assert_allclose(measurement.as_written(header)[0], 1)


@pytest.mark.parametrize(
    "header",
    [
        *("Wear rate [mm3]", "COF std", "Max COF", "Time to failure [h]", "Cycle time [s]"),
        *("Oven temperature [°C]", "Load [V]", "Cycles (x1000)", "Wear x10^-3 [mm]", "F", "x"),
        *("Pressure [bar]", "Displacement [um]", "Force [N]", "Friction"),
    ],
)
def test_a_header_that_only_sounds_like_a_channel_stays_plain(header, load):
    assert list(load(f"{header};other\n1;2,5\n1;3,5\n").columns) == [
        f"plain:{header}",
        "plain:other",
    ]


def test_study_files_take_the_same_spellings():
    assert to_si("10 кгс", "N") == pytest.approx(10 * KGF)
    assert to_si("60 U/min", "rad/s") == to_si("60 об/хв", "rad/s") == pytest.approx(math.tau)
    assert (
        to_si("1e-6 мм³/(Н·м)", "1/Pa")
        == to_si("1e-6 mm3/Nm", "1/Pa")
        == pytest.approx(1e-15, abs=1e-24)
    )
    assert to_si("20 °С", "K") == 293.15


def test_a_column_with_no_unit_waits_for_the_study(load):
    text = "Time,Wear\n1,2.5\n2,3.5\n"
    with pytest.raises(AmbiguousFileError, match=r"'Wear' has no unit.*units = { wear_depth = "):
        load(text).channel("wear_depth")
    stated = load(text, units={"time": "min", "Wear": "mg"})
    assert_allclose(stated.table[["time", "mass_loss"]], [[60, 2.5e-6], [120, 3.5e-6]])


def test_a_stated_unit_beats_the_header_with_a_note(load):
    measurement = load("Load [N],x\n2,1\n", units={"load": "kgf"})
    assert_allclose(measurement.channel("load"), 2 * KGF)
    assert "though the file gives N" in measurement.notes[0]


def test_a_header_and_a_row_of_units_must_agree(load):
    with pytest.raises(AmbiguousFileError, match=r"units = { load"):
        load("Time [s],Load [N]\ns,kN\n1,2\n")


@pytest.mark.parametrize("headers", ["COF 1,COF 2", "COF,COF", "COF,COF.1", "µ,Reibwert"])
def test_two_candidates_wait_for_the_study(headers, load):
    text = f"Time [s],{headers}\n0,0.1,0.3\n1,0.2,0.4\n"
    with pytest.raises(AmbiguousFileError, match=r"columns = { friction_coefficient = "):
        load(text).channel("friction_coefficient")
    chosen = load(text, columns={"friction_coefficient": 3})
    assert_allclose(chosen.channel("friction_coefficient"), [0.3, 0.4])


def test_one_reading_in_two_units_is_no_rivalry(load):
    assert_allclose(load("Time [s],Time [min]\n30,0.5\n100,1.667\n").channel("time"), [30, 100])


def test_a_second_best_column_is_passed_over_with_a_note(load):
    measurement = load("Nominal load [N],Normal force [N]\n10,9.5\n")
    assert measurement.channel("load") == 9.5 and "not 'Nominal load [N]'" in measurement.notes[0]


def test_the_study_can_name_or_refuse_a_column(load):
    text = "Time [s],Wear [um],Ch3 [N]\n0,1,2\n"
    measurement = load(text, columns={"friction_force": "ch3", "wear_depth": False})
    assert list(measurement.columns) == ["time", "plain:Wear [um]", "friction_force"]
    with pytest.raises(UnsuitableFileError, match=r"Did you mean 'Ch3 \[N\]'"):
        load(text, columns={"load": "Ch4 [N]"})
    with pytest.raises(UnsuitableFileError, match="Did you mean 'load'"):
        load(text, units={"laod": "N"})


@pytest.mark.parametrize(
    ("keys", "hint"),
    [
        ({"format": "compnd"}, "compend"),
        ({"encoding": "klingon"}, "cp1251"),
        ({"separator": "ab"}, "tab"),
        ({"columns": {"Fx": "friction_force"}}, 'friction_force = "Fx"'),
        ({"units": {"load": "mm"}}, "not a unit of load"),
    ],
)
def test_a_wrong_key_is_refused_before_any_file_is_read(keys, hint):
    with pytest.raises(StudyError, match=hint):
        parse_section(DescribeOptions, keys)


def test_magnitudes(load):
    measurement = load("Fz [N],COF\n0.1,0.2\n-5,-0.3\n-5,0.2\n4,-0.3\n-5,0.2\n")
    assert_allclose(measurement.channel("load"), [-0.1, 5, 5, -4, 5])  # the rest is for validation
    assert_allclose(measurement.channel("friction_coefficient"), [0.2, 0.3, 0.2, 0.3, 0.2])
    assert_allclose(measurement.channel("signed_friction"), [0.2, -0.3, 0.2, -0.3, 0.2])
    assert_allclose(measurement.as_written("COF")[0], [0.2, -0.3, 0.2, -0.3, 0.2])


@pytest.mark.parametrize(
    ("times", "seconds"),
    [
        (["00:00:01", "00:00:02.5", "25:00:00"], [1, 2.5, 90_000]),
        (["23:59:58", "23:59:59", "00:00:01"], [0, 1, 3]),
        (["11:59:59 AM", "12:00:01 PM", "01:00:00 PM"], [0, 2, 3601]),
        (["00:58.5", "00:59.5", "01:00.5"], [58.5, 59.5, 60.5]),
        (["31.01.2024 23:00", "01.02.2024 00:00", "01.02.2024 00:30"], [0, 3600, 5400]),
        (["2024-03-31T01:59:00+01:00", "2024-03-31T03:00:00+02:00"], [0, 60]),
    ],
)
def test_clock_times(times, seconds, load):
    text = "Time;COF\n" + "".join(f"{time};0,25\n" for time in times)
    assert_allclose(load(text).channel("time"), seconds)


def test_clock_times_that_read_two_ways_wait_for_the_study(load):
    with pytest.raises(AmbiguousFileError, match="day or the month"):
        load("Time,COF\n01/02/2024 10:00,0.1\n01/03/2024 10:00,0.2\n").channel("time")
    text = "Time,COF\n0:00,0.1\n1:30,0.2\n"
    with pytest.raises(AmbiguousFileError, match="hours and minutes"):
        load(text).channel("time")
    assert_allclose(load(text, units={"time": "h"}).channel("time"), [0, 5400])


def test_time_runs_on_over_steps_but_not_over_specimens(load):
    rows = [f"{name},{step},{time}" for name in "AB" for step in (1, 2) for time in (0, 5, 10)]
    measurement = load("Specimen,Step,Time [s]\n" + "\n".join(rows))
    assert_allclose(measurement.channel("time"), 2 * [0, 5, 10, 15, 20, 25])


def test_specimen_names_stay_as_written_and_fill_merged_cells(load):
    text = "unit;Load [N];Distance [m];Mass [g]\n1.10;5;0;2,5\n;;9;2,4\n1.1;7;0;2,5\n;;9;2,3\n"
    measurement = load(text, specimen="unit")
    assert list(measurement.table["specimen"]) == ["1.10", "1.10", "1.1", "1.1"]
    assert_allclose(measurement.channel("load"), [5, 5, 7, 7])


def test_titles_between_blocks_name_the_specimens(load):
    block = "Distance [m];Mass [g]\n0;20,5\n100;20,4\n"
    measurement = load(f"Specimen A\n{block}\nSpecimen B\n{block}")
    assert list(measurement.table["specimen"]) == 2 * ["Specimen A"] + 2 * ["Specimen B"]


def test_a_mean_is_no_specimen_but_an_oil_may_be_called_total(load):
    means = load("Specimen,Wear [mg]\nA1,1\nA2,2\nMean,1.5\nB1,3\nB2,4\nMean,3.5\n")
    assert list(means.table["specimen"]) == ["A1", "A2", "B1", "B2"]
    assert len(load("Lubricant,COF\nShell,0.1\nTotal,0.2\n").table) == 2


def test_dates_and_times_in_two_columns(load):
    text = "Date;Time;Wear [um]\n31.01.2024;10:00:00;10\n02.02.2024;11:00:00;12\n"
    assert_allclose(load(text).channel("time"), [0, 49 * 3600])


def test_a_sample_counter_names_no_specimens(load):
    assert not load("Sample,Time [s],COF\n1,0.1,0.2\n2,0.2,0.2\n3,0.3,0.2\n").has("specimen")
    assert load("Sample,Time [h],Wear [mg]\n1,2,0.2\n2,2,0.3\n3,2,0.2\n").has("specimen")


@pytest.mark.parametrize(
    "headers",
    ["Mass before [g];Mass after [g]", "Anfangsmasse [g];Endmasse [g]", "Маса до, г;Маса після, г"],
)
def test_weighings_before_and_after_give_the_loss(headers, load):
    measurement = load(f"Specimen;{headers}\nA;20,5;20,25\nB;21,5;21\n")
    assert_allclose(measurement.channel("mass_loss"), [0.25e-3, 0.5e-3])


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("x [mm],z [um]", {}),
        ("Distance (mm),Height (µm)", {}),
        ("X_mm,Y_um", {}),
        ("x,z", {"units": {"profile_x": "mm", "profile_z": "um"}}),
        ("", {"columns": ["x [mm]", "z [um]"]}),
    ],
)
def test_plain_profiles(header, options, load):
    measurement = load(header + "\n" + "".join(f"{x}.5,-{x}\n" for x in range(30)), **options)
    assert_allclose(measurement.channel("profile_x"), (np.arange(30) + 0.5) * 1e-3)
    assert_allclose(measurement.channel("profile_z"), np.arange(30) * -1e-6)


def test_gear_flank_points(load):
    measurement = load("Base radius: 33.8 mm\nCycles,R [mm],θ [deg]\n0,35,0.5\n0,36,1.5\n")
    assert_allclose(measurement.channel("flank_radius"), [0.035, 0.036])
    assert_allclose(measurement.channel("flank_angle"), np.radians([0.5, 1.5]))
    assert_allclose(measurement.channel("base_radius"), 0.0338)


def test_the_force_beside_a_position_drives_the_motion(load):
    assert_allclose(load("t_s,position_m,force_N\n0,0.5,7\n").channel("drive_force"), 7)


@pytest.mark.parametrize(
    "header", ["Знос Δm·10³, г", "Weight loss x1000 (g)", "Mass loss (x10^3 g)", "Wear [g] *10-3"]
)
def test_a_power_of_ten_in_a_header_waits_for_the_study(header, load):
    text = f"Time [s];{header}\n1;2\n2;4\n"
    with pytest.raises(AmbiguousFileError, match="power of ten"):
        load(text).channel("mass_loss")
    assert_allclose(load(text, units={"mass_loss": "1e-3 g"}).channel("mass_loss"), [2e-6, 4e-6])


def test_a_garbled_micrometre_is_no_metre(load):
    assert not load("Time [s];Wear depth [?m]\n1;0.2\n2;0.4\n").has("wear_depth")
    with pytest.raises(StudyError, match="not a unit"):
        to_si("5 ?m", "m")


def test_a_path_that_goes_to_and_fro_is_a_position(load):
    def log(way):
        return "Zeit [s];Weg [mm]\n" + "".join(f"{t};{way(t):.2f}\n" for t in range(40))

    assert list(load(log(math.sin)).columns) == ["time", "position"]
    assert list(load(log(math.sqrt)).columns) == ["time", "distance"]


@pytest.mark.parametrize("header", ["Mass m0 [g];Mass m1 [g]", "Dry;Oil"])
def test_symbols_and_signals_name_no_tests(header, load):
    measurement = load(f"Time [s];{header}\n1;5.2;5.1\n2;5.4;5.3\n")
    assert not {"specimen", "lubricant"} & measurement.columns.keys()


def test_a_running_total_beats_the_loss_of_each_interval(load):
    header = "Distance [m];Total distance [m];Mass loss [g];Cumulative mass loss [g]"
    measurement = load(f"{header}\n100;200;3;3\n200;200;2;5\n")
    assert_allclose(measurement.channel("mass_loss"), [3e-3, 5e-3])
    assert_allclose(measurement.channel("distance"), [100, 200])


def test_a_negative_load_is_turned_also_after_a_long_approach(load):
    text = "Time [s];Fz [N]\n" + "".join(f"{t};{-5 if t > 59 else 0.01}\n" for t in range(99))
    assert_allclose(load(text).channel("load"), 60 * [-0.01] + 39 * [5])


def test_the_density_of_the_ball_is_not_taken_for_the_wearing_body(load):
    measurement = load("Ball density: 3.9 g/cm3\nTime [s];Mass [g]\n0;5.2\n9;5.1\n")
    assert measurement.conditions == {"ball_density": pytest.approx(3900)}


@pytest.mark.parametrize(
    ("headers", "channel"),
    [
        ("Scar diameter X [mm],Scar diameter Y [mm]", "scar_diameter"),
        ("Scar diameter X [mm],Y [mm]", "scar_diameter"),
        ("WSD parallel (mm),WSD perpendicular (mm)", "scar_diameter"),
        ("d1 [mm],d2 [mm]", "scar_diameter"),
        ("Track width 1 [mm],Track width 2 [mm]", "track_width"),
    ],
)
def test_a_scar_measured_twice_gives_the_mean(load, headers, channel):
    text = f"Ball,Load [N],{headers}\n1,10,0.5,0.7\n2,10,0.8,\n3,10,0.6,0.8\n"
    table = load(text)
    assert_allclose(table.channel(channel), [0.6e-3, 0.8e-3, 0.7e-3])
    assert "mean of" in " ".join(table.notes) and list(table.table["specimen"]) == list("123")
    assert_allclose(load(text, columns={channel: 3}).channel(channel), [0.5e-3, 0.8e-3, 0.6e-3])


def test_scars_of_two_bodies_are_not_averaged_and_a_material_names_no_specimen(load):
    table = load("Ball,Ball scar [mm],Disc scar [mm]\n100Cr6,0.5,0.7\nZrO2,0.6,0.8\n")
    assert_allclose(table.channel("scar_diameter"), [0.5e-3, 0.6e-3])
    assert "track_width" in table.unresolved and "specimen" not in table.columns
