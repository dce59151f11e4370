"""Real exports and lookalikes, against figures that were computed apart from tribofit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tribofit.describing import DescribeOptions, group_parts
from tribofit.errors import InputError
from tribofit.ingest.building import build

DUCOM_LOAD = 50


def sample(samples, pattern, **options):
    (path,) = (samples / "data").rglob(pattern)
    return build([path], DescribeOptions(**options))


@pytest.mark.parametrize(
    ("pattern", "format", "rows", "mean_friction"),
    [
        ("PPS+30PTFE_100N*_1.tsv", "compend", 3601, "0.14158"),
        ("PPS+30PTFE_100N*_2.tsv", "compend", 3601, "0.14899"),
        ("PPS+30PTFE_60N*_1.tsv", "compend", 3601, "0.12913"),
        ("PPS+30PTFE_60N*_2.tsv", "compend", 3601, "0.12584"),
        ("PPS_100N_1.tsv", "compend", 1801, "0.14919"),
        ("PPS_60N_1.tsv", "compend", 1801, "0.11513"),
        ("PPS_60N_2.tsv", "compend", 1801, "0.14122"),
        ("ball_on_disc_150C.txt", "anton_paar", 1558, "0.095806"),
        ("timed.txt", "pcs", 1000, "0.11310"),
        ("traction_steps_cut_short.txt", "pcs", 2034, "0.04923"),
        ("1-2-MoS2*", "ducom", 427, "0.539"),
        ("2-2-MoS2*", "ducom", 427, "0.495"),
        ("4-2-MoS2*", "ducom", 427, "0.448"),
        ("2-Al10Cu*", "ducom", 460, "0.4186"),
        ("4-Al10Cu*", "ducom", 460, "0.3844"),
        ("9-Al10Cu*", "ducom", 427, "0.4255"),
        ("rtec_mft.csv", "rtec", 600, "0.18306"),
        ("bruker_umt_001.csv", "bruker_umt", 200, "0.41778"),
        ("bruker_umt_002.csv", "bruker_umt", 200, "0.41780"),
        ("optimol_srv.xlsx", "optimol_srv", 300, "0.13033"),
        ("anton_paar_linear_utf16.txt", "anton_paar", 1000, "0.28680"),
    ],
)
def test_rows_and_mean_friction(samples, pattern, format, rows, mean_friction):
    measurement = sample(samples, pattern)
    assert (measurement.format, len(measurement.table)) == (format, rows)
    if format == "ducom":
        friction = np.abs(measurement.channel("friction_force")) / DUCOM_LOAD
    else:
        friction = measurement.channel("friction_coefficient")
    assert f"{friction.mean():.{len(mean_friction) - 2}f}" == mean_friction
    assert (np.diff(measurement.channel("time")) > 0).all()


@pytest.mark.parametrize(
    ("pattern", "rows", "channels"),
    [
        ("short.lvm", 10, {"time"}),
        ("with_comments.lvm", 9, {"time", "temperature"}),
        ("multi_time_column.lvm", 3, {"time"}),
        ("dektak_no_groove.csv", 9600, {"profile_x", "profile_z"}),
        ("weighings_cp1251.csv", 24, {"specimen", "load", "distance", "mass"}),
        ("emps_estimation.csv", 24841, {"time", "position", "drive_force"}),
        ("gaaslaser.csv", 255, {"time"}),
        ("metalwear.csv", 96, {"cycles"}),
        ("lzbearing.csv", 23, set()),
    ],
)
def test_rows_and_channels(samples, pattern, rows, channels):
    measurement = sample(samples, pattern)
    assert len(measurement.table) == rows
    assert {key for key in measurement.columns if ":" not in key} == channels


def test_steps_parts_and_specimens(samples):
    assert sample(samples, "traction_steps*").table["step"].nunique() == 50
    assert sample(samples, "weighings*").table["specimen"].nunique() == 4
    assert sample(samples, "cylinder_liner.csv", specimen="ID").table["specimen"].nunique() == 32
    (parts,) = group_parts(sorted((samples / "data").rglob("bruker_umt_*")))
    joined = build(parts, DescribeOptions())
    assert len(joined.table) == 400 and round(joined.channel("load").mean(), 2) == 4.90


def test_a_film_thickness_test_has_no_friction(samples):
    measurement = sample(samples, "film_thickness.txt")
    assert not measurement.has("friction_force") and not measurement.has("wear_depth")
    with pytest.raises(InputError, match="holds no values"):
        measurement.channel("friction_coefficient")


def test_nist_tables_come_through_to_the_last_digit(samples):
    folder = samples / "data" / "nist"
    paths = sorted(folder.glob("*.csv"))
    assert len(paths) == 27
    for path in paths:
        expected = np.loadtxt(path, delimiter=",", skiprows=1)
        assert_allclose(build([path], DescribeOptions()).table, expected, rtol=0)
