"""A law is fitted by what it declares: these are known to no stage."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.calibration.campaigns import AREA, fit_of, wear_log, write
from tribofit.laws import LAWS, Law, Parameter

SQUARE = Law(
    name="square",
    topic="wear",
    equation="U = c σ² S",
    source="Made up",
    inputs=("distance", "pressure"),
    output="wear_depth",
    parameters=(Parameter("c", "1/Pa^2", "coefficient", positive=True, linear=True),),
    function=lambda distance, pressure, c: c * pressure**2 * distance,
    scale="c",
)


@pytest.mark.parametrize("pooling", ["by_specimen", "joint"])
def test_a_wear_law(tmp_path, monkeypatch, pooling):
    monkeypatch.setitem(LAWS, "square", replace(SQUARE, pooling=pooling))
    paths = [
        wear_log(tmp_path / f"{load}.csv", c * load / AREA, load=load, noise=0.01)
        for load, c in ((20, 2e-21), (50, 4e-21), (100, 8e-21))
    ]
    found = fit_of(paths, model="square").parameters
    assert (found["c"].value, found["scatter"].value) == approx((4e-21, np.log(2)), 0.01, 0)


def test_a_friction_law_of_the_load(tmp_path, monkeypatch):
    law = Law(
        name="adhesion",
        topic="friction",
        equation="f = a + b/F",
        source="Made up",
        inputs=("load",),
        output="friction_coefficient",
        parameters=(Parameter("a", "{y}", "", linear=True), Parameter("b", "N", "", linear=True)),
        function=lambda load, a, b: a + b / load,
    )
    monkeypatch.setitem(LAWS, "adhesion", law)
    time, paths = np.arange(200), []
    for load in (2, 5, 10, 20, 50):
        friction = 0.2 + 0.5 / load + 0.1 * np.exp(-time / 5) + 1e-4 * np.sin(time**2)
        columns = {"Time [s]": time, "Load [N]": load, "COF": friction}
        paths.append(write(tmp_path / f"{load}.csv", columns))
    found = fit_of(paths, {}, model="adhesion").parameters
    assert (found["a"].value, found["b"].value) == approx((0.2, 0.5), 0.005)


@pytest.mark.parametrize(
    "law", [w for w in LAWS.values() if w.topic == "wear"], ids=lambda w: w.name
)
def test_what_a_wear_law_declares_is_true(law):
    assert law.inputs[:2] == ("distance", "pressure")
    assert len(law.parameters) == 1 or not (law.of_steady_wear and law.pooling == "by_specimen")
    values = dict.fromkeys(law.names, 1.5) | ({law.running_in: 0.0} if law.running_in else {})

    def wear(pressure=3.0, **changes):
        return law.function(2.0, pressure, *[0.7] * len(law.inputs[2:]), **values | changes)

    assert wear(**{law.scale: 3.0}) == approx(2 * wear(), 1e-9, 0)
    assert (wear(pressure=6.0) == approx(2 * wear(), 1e-9, 0)) == law.by_volume
