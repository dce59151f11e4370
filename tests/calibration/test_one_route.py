"""`fit_file` and a study give one answer, and each test's rows are prepared once."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tribofit
from tests.calibration.campaigns import AREA, PIN, fit_of, says, wear_log, write
from tribofit.errors import InputError
from tribofit.reduction import specimens

RANDOM = np.random.default_rng(0)
WAY = np.linspace(0, 2, 200)
SPEEDS = np.geomspace(0.002, 1, 60)
STOPS = np.tile(np.arange(5) * 1000.0, 3)
LOADS = np.repeat([10.0, 20, 40], 3)
WEIGHED = {"load": "50 N", "density": "8000 kg/m^3"}


def scattered(values, share=0.01):
    return values * RANDOM.lognormal(0, share, len(values))


# By kind of file: its columns, its conditions and the fit.
CASES = {
    "log": (
        {"Distance [km]": WAY, "Wear depth [um]": 90 - 15 * WAY + RANDOM.normal(0, 0.05, 200)},
        {"pressure": "2 MPa"},
        {"model": "archard"},
    ),
    "named columns": (
        {"A [km]": WAY, "B [um]": 3 + 5 * WAY + RANDOM.normal(0, 0.05, 200)},
        {"pressure": "2 MPa"},
        {"model": "running_in", "x": "A [km]", "y": "B [um]"},
    ),
    "weighings, one specimen without any": (
        {
            "Specimen": np.repeat(["A", "B", "C"], 5),
            "Distance [m]": STOPS,
            "Mass loss [mg]": [*scattered(STOPS[:10] / 1000, 0.05), *[""] * 5],
        },
        WEIGHED,
        {"model": "archard"},
    ),
    "a row for each test": (
        {
            "Load [N]": LOADS,
            "Speed [m/s]": np.tile([0.5, 1, 2], 3),
            "Distance [m]": 1000,
            "Wear volume [mm^3]": scattered(LOADS / 100, 0.1),
        },
        PIN,
        {"model": ["archard", "power_wear"]},
    ),
    "sweep": (
        {"Time [s]": np.arange(60), "v [m/s]": SPEEDS, "COF": scattered(0.1 * SPEEDS**-0.1)},
        {},
        {"model": ["log_speed", "power_speed"]},
    ),
    "curve": (
        {"age": WAY[1:20], "worn": scattered(WAY[1:20] ** 0.5)},
        {},
        {"model": "power", "x": "age", "y": "worn"},
    ),
    "lives": ({"life": RANDOM.weibull(2, 12)}, {}, {"model": "weibull"}),
}


def figures(quantity):
    return quantity.model_dump(exclude={"unit"}, exclude_none=True)


def study_of(path, conditions, fit):
    stated = ", ".join(f'{name} = "{value}"' for name, value in conditions.items())
    lines = ["[data.d]", f'files = "{path.name}"', f"conditions = {{ {stated} }}", "[fit.f]"]
    lines += [f"{key} = {json.dumps(value)}" for key, value in (fit | {"data": "d"}).items()]
    study = path.with_name("study.toml")
    study.write_text("\n".join(lines), encoding="utf-8")
    return tribofit.run_study(study).results


@pytest.mark.parametrize("kind", CASES)
def test_a_file_a_frame_and_a_study_agree(tmp_path, kind):
    columns, conditions, keys = CASES[kind]
    path = write(tmp_path / "a.csv", columns)
    alone = tribofit.fit_file(path, conditions=conditions, **keys)
    frame = pd.read_csv(path)
    of_frame = tribofit.fit_file(frame, conditions=conditions, **keys)
    results = study_of(path, conditions, keys)
    (group,) = results.fits

    assert alone.verdict != "failed"
    for other in (of_frame, group):
        assert (other.model, other.parameters.keys()) == (alone.model, alone.parameters.keys())
        for name, ours in alone.parameters.items():
            theirs = other.parameters[name]
            assert theirs.unit == ours.unit
            assert figures(theirs) == approx(figures(ours), 1e-7, 0)
    # A file with one test gives that specimen's fit, which a study nests in its group's.
    same = group.specimens[0] if len(group.specimens) == 1 else group
    assert alone.verdict == of_frame.verdict == same.verdict

    def codes(*records):
        return {note.code for record in records for note in record.notes}

    assert codes(group) <= codes(alone)
    assert codes(alone) <= codes(group, results, *results.files, *results.specimens)


def test_rival_laws_and_a_second_measure_need_no_second_preparation(tmp_path, monkeypatch):
    calls, prepare = [], specimens.prepare
    monkeypatch.setattr(specimens, "prepare", lambda *a: calls.append(1) or prepare(*a))
    conditions = PIN | {"density": "8000 kg/m^3", "mass_loss": "1.6 mg"}
    path = wear_log(tmp_path / "a.csv", 2e-15)
    fit = tribofit.fit_file(path, ["archard", "running_in"], y="wear_depth", conditions=conditions)
    assert fit.parameters["k_w"].value == approx(2e-15, 0.03, 0)
    assert len(calls) == 1


def test_y_picks_among_the_measures_of_wear(tmp_path):
    """The sensor falls, and also sees the disc: it shows a third more than the pin has lost."""
    distance = np.linspace(0, 2000, 400)
    depth = 300 - 4e-15 * 50 / AREA * distance * 1e6 + RANDOM.normal(0, 0.05, 400)
    path = write(tmp_path / "a.csv", {"Distance [m]": distance, "Wear depth [um]": depth})
    conditions = PIN | WEIGHED | {"mass_loss": f"{3e-15 * 50 * 2000 * 8000} kg"}
    for y, truth in ((None, 3e-15), ("mass_loss", 3e-15), ("wear_depth", 4e-15)):
        fit = tribofit.fit_file(path, "archard", y=y, conditions=conditions)
        assert fit.parameters["k_w"].value == approx(truth, 0.01, 0)
        assert says(fit, "rests on one reading") == (y != "wear_depth")
    with pytest.raises(InputError, match="name one of: mass_loss, wear_depth"):
        tribofit.fit_file(path, "archard", y="scar_diameter", conditions=conditions)


def test_a_doubt_travels_by_its_subject_and_is_said_once(tmp_path):
    distance = np.linspace(0, 2000, 400)
    paths = [
        write(
            tmp_path / f"{name}.csv",
            {
                "Distance [m]": distance,
                "COF": scattered(0.2 + drift * distance / 2000),
                "Wear depth [um]": rate * distance + RANDOM.normal(0, 0.05, 400),
            },
        )
        for name, drift, rate in (("a", 0, 0.010), ("b", 0.2, 0.011), ("c", 0.3, 0.012))
    ]
    conditions = {"pressure": "2 MPa"}
    friction = fit_of(paths, conditions, model="coulomb")
    (note,) = [note for note in friction.notes if note.code == "friction-unsettled"]
    assert (friction.verdict, note.subject, note.tests) == ("caution", "friction", ["b", "c"])
    assert fit_of(paths, conditions, model="archard").verdict == "ok"
