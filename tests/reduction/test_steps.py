"""Tests whose conditions change: steps, sweeps and reciprocation."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

from tests.reduction.simulated import measurement, noise, reduce_one


def stepped(factor, levels, frictions, rows=200, lag=0.0, scatter=0.005):
    """Friction settles anew in each step. The factor follows its setting with a `lag` in rows."""
    random = np.random.default_rng(1)
    count, since = len(levels) * rows, np.tile(np.arange(rows), len(levels))
    setting, before = np.repeat(levels, rows), np.repeat([levels[0], *levels[:-1]], rows)
    if lag:
        setting = setting + (before - setting) * np.exp(-since / lag)
    unsettled = 0.2 * np.exp(-since / (0.04 * rows))
    return {
        "time": np.arange(count, dtype=float),
        factor: setting * (1 + scatter * random.standard_normal(count)),
        "friction_coefficient": np.repeat(frictions, rows)
        * (1 + unsettled + 0.01 * noise(random, count, 0.5)),
    }


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize(
    ("factor", "levels", "lag", "scatter"),
    [
        ("speed", np.geomspace(0.001, 2, 12), 0, 0.01),
        ("speed", [0.1, 0.2, 0.4, 0.2, 0.1], 6, 0.005),
        ("load", np.arange(50.0, 1050, 50), 0, 0.002),
        ("load", [10.0, 20, 30], 3, 0.03),
        ("temperature", [300.0, 330, 360, 390, 420], 15, 0.001),
    ],
)
def test_each_step_gives_one_steady_point(factor, levels, lag, scatter, numbered):
    frictions = np.linspace(0.12, 0.06, len(levels))
    log = stepped(factor, levels, frictions, lag=lag, scatter=scatter)
    if numbered:
        log["step"] = np.repeat(np.arange(len(levels), dtype=float), 200)
    specimen, rows = reduce_one(measurement(**log))
    assert specimen.findings["test"] == "stepped" and specimen.verdict == "ok"
    assert specimen.points[factor] == approx(levels, rel=0.01)
    assert specimen.points["friction_coefficient"] == approx(frictions, rel=0.01)
    assert "steady_friction" not in specimen.results and factor not in specimen.conditions
    assert 0.4 < rows["steady_friction"].mean() < 0.76


@pytest.mark.parametrize("lag", [0, 4])
def test_load_steps_do_not_count_deflection_as_wear(lag):
    log = stepped("load", [20.0, 40, 80], [0.3] * 3, rows=500, lag=lag)
    log["distance"] = log["time"]
    wear = np.cumsum(log["load"]) * 2e-9
    log["wear_depth"] = wear + 1e-6 * log["load"]
    specimen, rows = reduce_one(measurement(**log))
    assert specimen.points["wear_rate"] == approx([4e-8, 8e-8, 16e-8], rel=0.02)
    assert (rows["wear_depth"] - wear[rows.index - 2]).abs().max() < 0.03 * wear[-1]
    assert specimen.verdict == "ok"


def test_a_short_step_at_low_load_is_running_in():
    log = stepped("load", [50.0] + [300.0] * 9, [0.2] + [0.12] * 9)
    log["friction_coefficient"][200:] = 0.12
    specimen, _ = reduce_one(measurement(**log))
    assert specimen.results["steady_friction"].value == approx(0.12)
    assert specimen.conditions["load"] == approx(300, rel=0.01)


def test_traction_sweeps_keep_every_point():
    slip = np.tile(np.abs(np.linspace(-0.2, 0.2, 41)), 30)
    friction = 0.06 * np.tanh(slip / 0.02)
    log = measurement(
        time=np.arange(len(slip)) * 6.0,
        step=np.repeat(np.arange(30.0), 41),
        rolling_speed=np.full(len(slip), 0.025),
        slide_roll_ratio=slip,
        speed=slip * 0.025,
        friction_coefficient=friction,
    )
    specimen, _ = reduce_one(log)
    assert specimen.findings["test"] == "sweep"
    assert specimen.points["slide_roll_ratio"] == approx(slip)
    assert specimen.points["friction_coefficient"] == approx(friction, abs=1e-12)


def test_a_long_speed_sweep_is_averaged_along_its_curve():
    speed = np.geomspace(2, 0.001, 6000)
    friction = 0.05 + 0.3 * np.exp(-speed / 0.02)
    log = {"time": np.arange(6000.0), "speed": speed, "friction_coefficient": friction}
    specimen, _ = reduce_one(measurement({"lubricant": "oil"}, **log))
    points = specimen.points
    assert len(points["speed"]) > 100 and points["speed"].min() < 0.0011
    expected = 0.05 + 0.3 * np.exp(-points["speed"] / 0.02)
    assert points["friction_coefficient"] == approx(expected, rel=1e-3)
    assert "scuffed" not in specimen.findings


def test_a_table_of_friction_against_speed_is_its_own_points():
    speed, friction = [0.5, 0.0, 2.0, 0.1, 1.0], [0.08, 0.14, 0.09, 0.11, 0.07]
    specimen, rows = reduce_one(measurement(speed=speed, friction_coefficient=friction))
    assert specimen.points["speed"] == approx(speed)
    assert specimen.points["friction_coefficient"] == approx(friction)
    assert rows["steady_friction"].all()


def reciprocating(rows_a_cycle=47.3, cycles=60):
    """f is 0.3 at mid-stroke, higher towards the ends, and read with an offset of 0.04."""
    time = np.arange(int(rows_a_cycle * cycles)) / rows_a_cycle
    travel = np.cos(2 * np.pi * time)
    signed = np.tanh(travel / 0.1) * (0.3 + 0.1 * (np.abs(travel) < 0.5)) + 0.04
    signed += np.random.default_rng(0).normal(0, 0.005, len(time))
    return {
        "time": time,
        "position": 0.02 + 0.005 * np.sin(2 * np.pi * time),
        "speed": 0.0314 * travel,
        "friction_force": 10 * signed,
        "signed_friction": signed,
        "friction_coefficient": np.abs(signed),
    }


LOGGED = [
    ("position", "friction_force"),
    ("friction_force",),
    ("position",),
    ("speed",),
    ("signed_friction",),
]


# With none of these, the reversals show only as dips, which a coarse log can step over.
@pytest.mark.parametrize(
    ("logged", "rows_a_cycle"), [*product(LOGGED, [11.0, 47.3, 400.0]), ((), 47.3), ((), 400.0)]
)
def test_reciprocating_friction_is_taken_at_mid_stroke_without_offset(logged, rows_a_cycle):
    log = reciprocating(rows_a_cycle)
    channels = {name: log[name] for name in ("time", "friction_coefficient", *logged)}
    specimen, rows = reduce_one(measurement({"load": 10.0, "frequency": 1.0}, **channels))
    assert specimen.findings["reciprocating"] and 58 <= len(rows) <= 60
    assert specimen.results["steady_friction"].value == approx(0.3, abs=0.002)
    if "friction_force" in logged:
        assert specimen.results["friction_offset"].value == approx(0.04, abs=0.002)
        assert rows["friction_force"].mean() == approx(3, rel=0.01)


def test_an_offset_that_may_exceed_the_friction_is_cautioned():
    log = reciprocating()
    friction = log["signed_friction"] / 10 + 0.04
    rows = measurement(time=log["time"], position=log["position"], friction_coefficient=friction)
    assert "never changes sign" in reduce_one(rows)[0].notes[0]


def test_reciprocating_load_steps_give_points():
    log = reciprocating(cycles=120)
    log["load"] = 10.0 * (1 + log["time"] // 40)
    log["friction_force"] *= log["load"] / 10
    del log["position"], log["speed"], log["signed_friction"]
    specimen, _ = reduce_one(measurement(**log))
    assert specimen.points["load"] == approx([10, 20, 30])
    assert specimen.points["friction_coefficient"] == approx(0.3, abs=0.002)


def test_noise_about_zero_and_a_wandering_position_are_no_strokes():
    random = np.random.default_rng(0)
    for correlation in (0.0, 0.8, 0.95):
        force = 0.02 + noise(random, 3000, correlation)
        log = measurement(
            {"load": 100.0, "frequency": 0.02},
            time=np.arange(3000.0),
            position=noise(random, 3000, correlation),
            friction_force=force,
            friction_coefficient=np.abs(force) / 100,
        )
        assert "reciprocating" not in reduce_one(log)[0].findings
