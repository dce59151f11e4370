"""A method knows its bodies, its geometry and its results, and no stage knows its name."""

import math

import numpy as np
import pytest
from pytest import approx

import tribofit
from tests.calibration.campaigns import write
from tribofit.errors import InputError
from tribofit.methods import METHODS, Method, Rule, Volume
from tribofit.reduction import reduce
from tribofit.results import Quantity, Specimen

BALL = {"ball_diameter": "10 mm", "track_radius": "16 mm", "load": "10 N"}


def worn(path, conditions, **keys):
    ((specimen, _),) = reduce(tribofit.read_file(path, conditions=conditions, **keys))
    return specimen, {w.body: w.results.get("total_wear_volume") for w in specimen.wear}


def test_ball_and_disc_each_have_their_wear(tmp_path):
    """The volumes are those of ASTM G99's geometry."""
    columns = {"Distance [m]": 1000, "Scar diameter [mm]": 2.11, "Track width [mm]": 0.64}
    path = write(tmp_path / "a.csv", columns)
    specimen, volumes = worn(path, BALL)
    assert [volumes[body].value * 1e9 for body in ("ball", "disc")] == approx(
        [0.19756, 0.439767], 1e-4
    )
    assert specimen.results["total_wear_volume"] == volumes["ball"]
    assert Specimen.model_validate_json(specimen.model_dump_json()).wear == specimen.wear
    disc = tribofit.fit_file(path, "archard", y="track_width", conditions=BALL)
    assert disc.parameters["k_w"].value == approx(0.439767e-9 / 1e4, 1e-4, 0)


def test_a_faulty_second_measure_fails_only_its_own_fit(tmp_path):
    path = write(tmp_path / "a.csv", {"Distance [m]": 1000, "Scar diameter [mm]": 2.11})
    conditions = BALL | {"track_width": "12 mm"}
    assert tribofit.fit_file(path, "archard", conditions=conditions, body="ball").verdict == "ok"
    with pytest.raises(InputError, match="wider than the ball"):
        tribofit.fit_file(path, "archard", y="track_width", conditions=conditions)


def test_a_new_method_needs_no_other_change(tmp_path, monkeypatch):
    method = Method(
        name="three_balls",
        title="Three balls on a ring",
        bodies=("ball", "ring"),
        geometry=(Rule("distance", ("track_radius",), lambda r: math.pi * r, "π r", "cycles"),),
        volumes=(Volume("scar_diameter", ("ball_diameter",), lambda d, ball: 3 * d**4 / ball),),
        worn_body={"scar_diameter": "ball"},
        results=lambda specimen: {"bodies": Quantity(value=len(specimen.wear), unit="1")},
    )
    monkeypatch.setitem(METHODS, method.name, method)
    path = write(tmp_path / "a.csv", {"Cycles": np.array([1000]), "Scar diameter [mm]": 1.0})
    specimen, volumes = worn(path, BALL, method=method.name)
    assert (volumes["ball"].value, specimen.results["bodies"].value) == (approx(3e-10, 1e-9, 0), 1)
    rate = specimen.results["volume_wear_rate"].value
    assert rate == approx(3e-10 / (1000 * math.pi * 0.016), 1e-9, 0)
