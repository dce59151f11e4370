"""Columns of unknown name, read by their units and values. The logs are simulated."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.describing.advice import advised
from tribofit import fit_file, read_file
from tribofit.errors import InputError

NOISE = np.random.default_rng(1).normal(size=(2, 200))
TIME = np.arange(200.0)
LOAD, FRICTION = 10 + 0.02 * NOISE[0], 4 + 0.05 * NOISE[1]


def log(**columns):
    return pd.DataFrame({name.replace("_", " [") + "]": one for name, one in columns.items()})


def test_a_coefficient_confirms_two_forces_and_a_speed_its_distance():
    frame = log(Aika_s=TIME, Ch1_N=FRICTION, Ch2_N=LOAD, Matka_m=0.5 * TIME)
    table = read_file(frame.assign(COF=FRICTION / LOAD, **{"Nopeus [mm/s]": 500.0}))
    columns = {column.header: column for column in table.description.columns}
    assert [column.channel for column in columns.values()] == [
        *("time", "friction_force", "load", "distance", "friction_coefficient", "speed")
    ]
    assert columns["Ch1 [N]"].origin == "guessed" and "coefficient" in columns["Ch1 [N]"].reason
    assert all(note.severity == "ok" for note in table.notes)


@pytest.mark.parametrize("load", ["Ch2_N", "Fr_N"])
def test_two_forces_alone_are_a_caution_until_they_are_stated(load):
    frame = log(Time_s=TIME, Ch1_N=FRICTION, **{load: LOAD})
    guess = fit_file(frame, "coulomb")
    assert guess.verdict == "caution"
    note = next(note for note in guess.notes if note.code == "column-guessed")
    stated = fit_file(frame, "coulomb", read=advised(note)[0])
    assert stated.verdict == "ok"
    assert_allclose([fit.parameters["f_c"].value for fit in (guess, stated)], 0.4, rtol=0.01)


def test_an_unknown_force_beside_the_friction_is_named_as_the_load():
    frame = log(Time_s=TIME, Ff_N=FRICTION, Kuorma_N=LOAD)
    (keys,) = advised(read_file(frame).unresolved["friction_coefficient"])
    assert_allclose(read_file(frame, **keys).channel("friction_coefficient"), FRICTION / LOAD)


def test_three_forces_are_not_guessed_at():
    frame = log(Time_s=TIME, Ch1_N=FRICTION, Ch2_N=LOAD, Ch3_N=FRICTION / 9)
    with pytest.raises(InputError, match=r"Ch1 \[N\]"):
        fit_file(frame, "coulomb")


@pytest.mark.parametrize(
    "frame",
    [
        log(Time_s=TIME, Load_N=LOAD).assign(Kitka=FRICTION / LOAD),
        log(Time_s=TIME, Fx_N=FRICTION, Fy_N=FRICTION / 50, Fz_N=LOAD),
        log(Time_s=TIME).assign(FC=FRICTION / LOAD),
    ],
)
def test_the_likeliest_column_is_named_and_the_advice_works(frame):
    try:
        message = next(n for n in fit_file(frame, "coulomb").notes if n.severity == "caution")
    except InputError as error:
        message = error
    fit = fit_file(frame, "coulomb", read=advised(message)[0])
    assert fit.verdict == "ok" and fit.parameters["f_c"].value == pytest.approx(0.4, rel=0.01)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Kuluma [mg]", [1.6, 1.5, 1.7]),
        ("V [mm3]", [0.2, 0.1875, 0.2125]),
        ("Kulumisnopeus [mm3/km]", [2, 1.875, 2.125]),
    ],
)
def test_the_likeliest_measure_of_wear_is_named(header, values):
    frame = pd.DataFrame(
        {"Sample": list("ABC"), "Load [N]": 10, "Distance [m]": 100, header: values}
    )
    conditions = {"density": "8 g/cm^3"}
    with pytest.raises(InputError) as error:
        fit_file(frame, "archard", conditions=conditions)
    fit = fit_file(frame, "archard", conditions=conditions, read=advised(error.value)[0])
    assert fit.parameters["k_w"].value == pytest.approx(2e-13, rel=0.01, abs=0)


@pytest.mark.parametrize(("name", "second"), [("", [0.4, 0.41, 0.39]), ("Scar ", [0.4, 4.1, 0.39])])
def test_a_doubt_about_a_scar_reaches_the_fit_of_wear(name, second):
    frame = pd.DataFrame({"Sample": list("ABC"), "Load [N]": 5, "Distance [m]": 1000})
    frame[f"{name}X [mm]"], frame[f"{name}Y [mm]"] = [0.6, 0.61, 0.59], second
    conditions = {"ball_diameter": "6 mm"}
    fit = fit_file(frame, "archard", conditions=conditions)
    (keys, *_) = advised(fit.notes[0])
    assert fit.verdict == "caution" and "scar_diameter" in keys["columns"]
    stated = fit_file(frame, "archard", conditions=conditions, read=keys)
    assert fit.notes[0].code not in {note.code for note in stated.notes}
    assert (stated.verdict == "ok") == (max(second) < 1)  # a scar of 4.1 mm stays an outlier


def test_the_advice_on_two_unknown_forces_names_the_steadier_as_the_load():
    frame = pd.DataFrame({"Cell A [N]": LOAD / 4, "Cell B [N]": FRICTION, "Time [s]": TIME})
    with pytest.raises(InputError) as refusal:
        fit_file(frame, "coulomb")
    columns = advised(refusal.value)[0]["columns"]
    assert columns == {"friction_force": "Cell B [N]"}
    in_newtons = fit_file(frame, "coulomb", read={"columns": columns})
    note = next(note for note in in_newtons.notes if note.code == "no-load")
    assert note.severity == "caution"
    fit = fit_file(frame, "coulomb", read={"columns": columns | advised(note)[0]["columns"]})
    assert (fit.parameters["f_c"].value, fit.verdict) == (pytest.approx(1.6, rel=0.01), "ok")


def test_a_friction_with_no_unit_may_be_a_coefficient_or_a_force():
    frame = log(Time_s=TIME, Load_N=LOAD / 5).assign(Friction=FRICTION / 5)
    with pytest.raises(InputError) as refusal:
        fit_file(frame, "coulomb")
    fits = [fit_file(frame, "coulomb", read=keys) for keys in advised(refusal.value)]
    assert_allclose([fit.parameters["f_c"].value for fit in fits], [0.8, 0.4], rtol=0.01)


def test_loops_with_no_clock_are_a_caution_until_the_position_is_named():
    position = 40 * np.sin(np.arange(600) * np.pi / 100)
    force = np.zeros(600)
    for row in range(1, 600):  # a spring of 2 N/µm that slips at 60 N
        force[row] = np.clip(force[row - 1] + 2 * (position[row] - position[row - 1]), -60, 60)
    frame = pd.DataFrame({"δ [µm]": position, "Ft [N]": force, "Load [N]": 100.0})
    note = next(n for n in fit_file(frame, "coulomb").notes if n.code == "loops-unplaced")
    assert note.severity == "caution"
    fit = fit_file(frame, "coulomb", read=advised(note)[0])
    assert (fit.parameters["f_c"].value, fit.verdict) == (pytest.approx(0.6, rel=0.01), "ok")
