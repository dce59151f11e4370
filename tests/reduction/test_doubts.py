"""Readings that give a plausible-looking figure, but the wrong one."""

import numpy as np
import pytest
from pytest import approx

from tests.reduction.files import advice, note_of, specimen_of, value, written
from tests.reduction.simulated import measurement, profile, reduce_one, sliding


def test_a_force_far_above_its_load():
    rows = measurement({"load": 10.0}, time=np.arange(99.0), friction_force=np.full(99, 204.0))
    assert note_of(reduce_one(rows)[0], "friction-impossible").severity == "caution"


@pytest.mark.parametrize(("rate", "verdict"), [(1e-5, "ok"), (1e-3, "caution")])
def test_more_wear_than_sliding_can_cause(rate, verdict):
    rows = measurement({"contact_area": 2e-5}, **sliding(0, 600, running_in=0, rate=rate))
    assert reduce_one(rows)[0].verdict == verdict


def test_an_offset_above_the_friction_with_no_position(tmp_path):
    time = np.arange(0.003, 20, 0.01)
    force = 0.8 + 0.5 * np.sign(np.cos(4 * np.pi * time))
    force += np.random.default_rng(0).normal(0, 0.02, len(time))
    path = written(tmp_path, {"Time [s]": time, "Friction force [N]": force})
    conditions = {"load": "10 N", "frequency": "2 Hz"}
    (keys,) = advice(note_of(specimen_of(path, conditions=conditions), "friction-one-sided"))
    zeroed = specimen_of(path, conditions=conditions, **keys)
    assert (value(zeroed, "steady_friction"), zeroed.verdict) == (approx(0.05, rel=0.01), "ok")


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("radius", [3e-3, 6e-3])
def test_a_groove_on_a_roller_or_in_a_bore(radius, side):
    trace = profile(0, roughness=0.02e-6, bow=0)
    trace["profile_z"] += side * np.sqrt(radius**2 - (trace["profile_x"] - 0.9e-3) ** 2)
    specimen, _ = reduce_one(measurement(**trace))
    assert value(specimen, "groove_area") == approx(2 / 3 * 2e-6 * 0.6e-3, rel=0.04)
