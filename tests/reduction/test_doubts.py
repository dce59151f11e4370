"""Readings that give a plausible-looking figure, but the wrong one."""

import numpy as np
import pytest
from pytest import approx

from tests.reduction.files import advice, note_of, specimen_of, value, written
from tests.reduction.simulated import RATE, failing, measurement, profile, reduce_one, sliding
from tribofit import InputError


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


X = np.arange(2000.0)  # µm
GROOVE = -3 * np.clip(1 - ((X - 1000) / 300) ** 2, 0, None)


def traced(z):
    z = z + np.random.default_rng(0).normal(0, 0.03, len(X))
    return measurement(profile_x=X * 1e-6, profile_z=z * 1e-6)


@pytest.mark.parametrize(
    ("groove", "form", "edge"),
    [
        (GROOVE, 0.3 * np.cos((X - 1000) / 190), 0.68),
        (GROOVE, -0.3 * np.cos((X - 1000) / 220), 0.68),
        (GROOVE, -3 * np.exp((X - 2000) / 60), 0.68),  # rolls off the specimen's edge
        (-3 * np.exp(-(((X - 1000) / 300) ** 2) / 2), 0, 0.08),
    ],
)
def test_an_uncertain_surface_is_a_caution_until_the_groove_is_stated(groove, form, edge):
    rows = traced(groove + form)
    assert "`groove = " in note_of(reduce_one(rows)[0], "poorly-levelled")
    stated, _ = reduce_one(rows, groove={"from": f"{edge} mm", "to": f"{2 - edge} mm"})
    assert value(stated, "groove_area") * 1e12 == approx(-groove.sum(), rel=0.05)
    assert stated.verdict == "ok"


@pytest.mark.parametrize(("start", "end"), [("0.1 mm", "0.5 mm"), ("0.7 mm", "3 mm")])
def test_a_groove_that_is_stated_in_the_wrong_place(start, end):
    with pytest.raises(InputError, match="`groove`"):
        reduce_one(traced(GROOVE), groove={"from": start, "to": end})


def test_a_depth_sensor_that_was_set_to_zero_twice():
    log = sliding(0, running_in=0)
    log["wear_depth"] -= 70e-6 * (log["distance"] // 700)
    rows = measurement(**log)
    close, keep = advice(note_of(reduce_one(rows)[0], "depth-jump"))
    closed, _ = reduce_one(rows, **close)
    assert (value(closed, "wear_rate"), closed.verdict) == (approx(RATE, rel=0.03), "ok")
    assert "kept, as stated" in note_of(reduce_one(rows, **keep)[0], "depth-jumps-stated")


def test_loops_with_too_few_rows_for_their_long_flanks():
    time = np.arange(1100) / 110
    position, force = 20e-6 * np.sin(20 * np.pi * time), np.zeros(1100)
    for row in range(1, 1100):
        force[row] = np.clip(force[row - 1] + 1e6 * (position[row] - position[row - 1]), -14, 14)
    channels = {"friction_force": force, "friction_coefficient": np.abs(force) / 20}
    specimen, _ = reduce_one(measurement({"load": 20.0}, time=time, position=position, **channels))
    assert value(specimen, "steady_friction") == approx(0.7, rel=0.01)
    assert note_of(specimen, "coarse-loops").severity == "caution"


def test_tilt_is_no_wear_in_a_log_that_is_too_slow_for_its_strokes():
    time = np.arange(2000) / 4.3
    position = 2.5e-3 * np.sin(2 * np.pi * time + 1)
    depth = 4e-3 * position + 5e-6 * time / time[-1]
    specimen, _ = reduce_one(measurement(time=time, position=position, wear_depth=depth))
    assert value(specimen, "total_wear_depth") == approx(5e-6, rel=0.02)


def test_a_small_step_before_the_window_is_named():
    specimen, _ = reduce_one(measurement(**failing(0, 0.5, 1.11, 0)))
    assert "about 0.1" in note_of(specimen, "earlier-level")


@pytest.mark.parametrize("height", [3, 6, 8])
def test_broad_pile_up_beside_a_wide_groove_gives_the_area_or_a_caution(height):
    across = np.abs(X - 1000) / 500
    scoring = 2 * np.sin((X - 1000) / 13.6) * (across < 0.857)
    pile_up = height * np.sin(np.pi * np.clip((across - 1) / 0.7, 0, 1)) ** 2
    specimen, _ = reduce_one(traced(-30 * np.clip(1 - across**2, 0, None) + scoring + pile_up))
    is_right = value(specimen, "groove_area") == approx(2e-8, rel=0.08)
    assert is_right or note_of(specimen, "poorly-levelled").severity == "caution"


@pytest.mark.parametrize("stated", [{"frequency": 1.0}, {"frequency": 0.985}, {}])
def test_unsigned_friction_of_a_rig_that_runs_off_its_frequency(stated):
    time = np.arange(4000) / 50
    friction = 0.4 * np.abs(np.tanh(5 * np.cos(2 * np.pi * 1.003 * time)))
    specimen, _ = reduce_one(measurement(stated, time=time, friction_coefficient=friction))
    if stated:
        assert (value(specimen, "steady_friction"), specimen.verdict) == (approx(0.4, 0.005), "ok")
    else:
        assert note_of(specimen, "reversals-included").severity == "caution"


def test_tilt_in_a_log_that_keeps_nearly_in_step_with_the_strokes():
    time = np.arange(1800.0)
    position = 5e-3 * np.sin(2 * np.pi * 2.0004 * time - 1.3)
    depth = 2e-3 * position + 2e-9 * time + np.random.default_rng(0).normal(0, 1e-7, 1800)
    rows = measurement({"frequency": 2.0}, time=time, position=position, wear_depth=depth)
    specimen, _ = reduce_one(rows)
    assert value(specimen, "wear_per_time") == approx(2e-9, rel=0.02)
    assert note_of(specimen, "slow-tilt").severity == "caution"


def test_apparent_cycles_of_a_slow_log_put_its_total_wear_in_doubt():
    time = 2 * np.arange(2000.0)
    position = 5e-3 * np.sin(2 * np.pi * 5.002 * time + 0.3)
    depth = 1e-8 * time + np.random.default_rng(0).normal(0, 1e-7, 2000)
    rows = measurement({"frequency": 5.0}, time=time, position=position, wear_depth=depth)
    specimen, _ = reduce_one(rows)
    assert value(specimen, "wear_per_time") == approx(1e-8, rel=0.02)
    assert note_of(specimen, "aliased").severity == "caution"


@pytest.mark.parametrize(("rate", "is_noise"), [(2e-9, False), (0.0, True)])
def test_slight_wear_shows_through_tilt_once_the_rows_slip_against_the_strokes(rate, is_noise):
    time = np.arange(9000) / 10
    phase = 2 * np.pi * 0.997 * time
    depth = 20e-6 * np.sin(phase) + rate * time + np.random.default_rng(0).normal(0, 1e-7, 9000)
    force = 3.5 * np.tanh(8 * np.cos(phase))
    specimen, _ = reduce_one(measurement(time=time, friction_force=force, wear_depth=depth))
    assert specimen.findings["wear_within_noise"] == is_noise


@pytest.mark.parametrize("seed", [225, 450])
def test_roughness_beside_a_wide_groove_is_no_tail_of_pile_up(seed):
    specimen, _ = reduce_one(measurement(**profile(seed, width=1.4e-3)))
    assert value(specimen, "groove_area") == approx(2 / 3 * 2e-6 * 1.4e-3, rel=0.15)


@pytest.mark.parametrize("rows", [8, 11])
def test_friction_that_is_high_near_both_reversals_is_no_flank(rows):
    time = np.arange(200 * rows) / rows * 1.003
    speed = np.cos(2 * np.pi * time)
    force = np.sign(speed) * (1.6 - 0.6 * np.abs(speed))
    channels = {"friction_force": force, "friction_coefficient": np.abs(force) / 10}
    position = 5e-3 * np.sin(2 * np.pi * time)
    specimen, _ = reduce_one(measurement({"load": 10.0}, time=time, position=position, **channels))
    assert (value(specimen, "steady_friction"), specimen.verdict) == (approx(0.1, rel=0.04), "ok")


@pytest.mark.parametrize("kind", ["ramp", "height", "drift", "in step"])
def test_a_position_that_the_depth_does_not_follow_leaves_it_alone(kind):
    log = sliding(0, running_in=0.07)
    time = log["time"]
    position = {
        "ramp": 1e-6 * time,
        "height": -log["wear_depth"],
        "drift": 2e-5 * (1 - np.exp(-time / 1000)),
        "in step": 5e-3 * np.sin(2 * np.pi * 0.0002 * time + 0.3),
    }[kind]
    conditions = {"frequency": 5.0, "stroke": 0.01}
    plain, _ = reduce_one(measurement(conditions, **log))
    specimen, _ = reduce_one(measurement(conditions, position=position, **log))
    assert (value(specimen, "wear_rate"), specimen.verdict) == (
        approx(value(plain, "wear_rate")),
        "ok",
    )


def test_closing_a_knock_keeps_the_curved_wear_after_it():
    time = np.arange(2000.0)
    depth = 30e-6 * np.sqrt(time / 2000) + 20e-6 * (time > 300)
    depth += np.random.default_rng(0).normal(0, 1e-7, 2000)
    specimen, _ = reduce_one(measurement(time=time, wear_depth=depth), depth_jumps="close")
    assert value(specimen, "total_wear_depth") == approx(30e-6, rel=0.03)


def test_a_stage_that_moves_under_a_chinese_header(tmp_path):
    step = np.repeat([1, 2, 3], 100)
    columns = {"Time [s]": np.arange(300), "Step": step, "Speed [rpm]": 100 * step, "COF": 0.3}
    path = written(tmp_path, columns | {"X位置(mm)": 4.0 * step - 18})
    assert note_of(specimen_of(path, conditions={"track_radius": "8 mm"}), "stage-moves")
