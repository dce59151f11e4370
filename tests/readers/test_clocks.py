"""Channels of several rates in one file, and steps whose load differs in sign."""

import io

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter
from numpy.testing import assert_allclose

FORCE, LOAD = ("Fx", "N", 0.1, np.full(600, 4.0)), ("Fz", "N", 0.1, np.full(600, 10.0))


def tdms(*channels):
    with TdmsWriter(buffer := io.BytesIO()) as writer:
        writer.write_segment(
            [
                ChannelObject("Log", name, values, {"unit_string": unit, "wf_increment": step})
                for name, unit, step, values in channels
            ]
        )
    return buffer.getvalue()


def cautions(measurement):
    return {note.code for note in measurement.notes if note.severity != "ok"}


@pytest.mark.parametrize(
    "other",
    [
        ("COF", "", 1.0, np.full(40, 0.5)),
        ("Friction", "N", 1.0, np.full(60, 5.0)),
        ("Load", "N", 1.0, np.full(60, 8.0)),
        ("Vibration", "V", 0.001, np.arange(2000.0)),
    ],
)
def test_another_rate_does_not_compete_with_the_main_one(load, other):
    measurement = load(tdms(FORCE, LOAD, other))
    assert len(measurement.table) == 600 and not cautions(measurement)
    assert_allclose(measurement.table["friction_force"] / measurement.table["load"], 0.4)
    assert other[0] not in {column.source for column in measurement.columns.values()}


def test_a_channel_that_ends_early_is_a_caution(load):
    assert cautions(load(tdms(FORCE, ("Load", "N", 1.0, np.full(50, 10.0))))) == {"resampled"}


@pytest.mark.parametrize(
    ("name", "unit", "subjects"),
    [("Load", "N", ["test"]), ("Wear depth", "um", ["wear"]), ("Humidity", "%", [])],
)
def test_that_caution_bears_on_what_uses_the_channel(load, name, unit, subjects):
    notes = load(tdms(FORCE, (name, unit, 1.0, np.linspace(10, 11, 50)))).notes
    assert [n.subject for n in notes if n.code == "resampled" and n.severity != "ok"] == subjects


@pytest.mark.parametrize(("name", "others"), [("AI1", []), ("Load", [LOAD])])
def test_columns_reaches_a_channel_of_another_rate(load, name, others):
    file = tdms(FORCE, *others, (name, "N", 1.0, np.full(60, 8.0)))
    assert_allclose(load(file, columns={"load": name}).table["load"], np.full(600, 8.0))


def test_a_reading_that_outlasts_the_rows_is_a_caution(load):
    assert cautions(load(tdms(FORCE, ("COF", "", 1.0, np.full(200, 0.4))))) == {"other-table"}


@pytest.mark.parametrize("load_rate", [1, 10])
def test_lvm_rows_follow_the_fullest_reading(load, load_rate):
    """The depth comes first, at 1 Hz. Friction has 5 Hz."""
    lines = ["LabVIEW Measurement,", "***End_of_Header***,", "Channels,3,"]
    lines += ["Y_Unit_Label,um,,N,,N,", "***End_of_Header***,"]
    lines += ["X_Value,Wear depth,X_Value,Friction force,X_Value,Load"]
    for row in range(20 * max(5, load_rate)):
        own = ((1, 2 * row), (5, 4), (load_rate, 10))
        lines.append(",".join(f"{row / hz},{v}" if row < 20 * hz else "," for hz, v in own))
    measurement = load("\n".join(lines).encode())
    table = measurement.table
    assert_allclose(table["time"], np.arange(100) / 5)
    assert_allclose(table["wear_depth"][:95], 2e-6 * table["time"][:95])
    assert not cautions(measurement)


def test_lvm_rows_end_with_the_reading_where_the_load_is_faster(load):
    lines = ["LabVIEW Measurement,", "***End_of_Header***,", "Channels,2,", "Y_Unit_Label,N,N,"]
    lines += ["X0,0,0,", "Delta_X,0.01,0.05,", "***End_of_Header***,", "X_Value,Fn,Ff"]
    lines += [f",20,{6 if row < 200 else ''}" for row in range(1000)]
    measurement = load("\n".join(lines).encode())
    assert_allclose(measurement.table["time"], np.arange(200) / 20)
    assert not cautions(measurement)


def test_a_step_out_of_contact_takes_the_sign_of_the_loaded_one(load):
    """Fz reads 0.21 N with no load, and -2.79 N under 3 N."""
    lines = ["Created by CETR UMT"]
    for step, (fx, fz) in enumerate([(0, 0.21), (1.74, -2.79)], 1):
        lines += [f"Step No. {step}", "Fx,Fz,T", "N,N,sec"]
        lines += [f"{fx},{fz},{60 * step + row}" for row in range(60)]
    loads = load("\n".join(lines).encode()).table["load"]
    assert loads.iloc[-1] - loads.iloc[0] == pytest.approx(3.0)
