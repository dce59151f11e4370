"""Tests as they go wrong in a lab, and the doubts that must reach their fit."""

import numpy as np
import pytest
from pytest import approx

from tests.calibration.campaigns import AREA, PIN, fit_of, holds, says, wear_log, write
from tests.reduction.simulated import measurement, noise, reduce_one
from tribofit.errors import InputError

K_W = 2e-15
RATE = K_W * 50 / AREA
DISTANCE = np.arange(1200.0)
LATER = DISTANCE >= 600
SLIDING = PIN | {"load": "50 N", "speed": "0.5 m/s"}
WEIGHED = {"load": "50 N", "density": "8800 kg/m^3"}


def depth(seed=0, extra=0.0, spread=0.05e-6):
    return RATE * DISTANCE + extra + spread * noise(np.random.default_rng(seed), len(DISTANCE))


def k_w(fit):
    return fit.parameters["k_w"].value / K_W


@pytest.mark.parametrize("slid", [False, True])
def test_the_depth_tells_whether_the_rig_slid_while_nothing_was_logged(tmp_path, slid):
    worn = depth(extra=slid * RATE * 2500 * LATER)
    columns = {"Time [s]": 2 * DISTANCE + 5000 * LATER, "Wear depth [m]": worn}
    fit = fit_of([write(tmp_path / "a.csv", columns)], SLIDING, model="archard")
    assert k_w(fit) == approx(1, rel=0.03)
    assert says(fit, "stood still") != slid


def friction_log(path, **columns):
    friction = 0.3 + 0.005 * noise(np.random.default_rng(0), len(DISTANCE))
    return write(path, {"Friction coefficient": friction * columns.pop("on", 1)} | columns)


def weighed_after(distance):
    return SLIDING | WEIGHED | {"mass_loss": f"{K_W * 50 * distance * 8800} kg"}


def test_a_gap_that_nothing_explains_is_a_caution(tmp_path):
    log = friction_log(tmp_path / "a.csv", **{"Time [s]": 2 * DISTANCE + 5000 * LATER})
    assert says(fit_of([log], weighed_after(1200), model="archard"), "counts as sliding")


def test_a_stated_speed_does_not_count_through_a_standstill(tmp_path):
    on = abs(DISTANCE - 600) > 200
    log = friction_log(tmp_path / "a.csv", on=on, **{"Time [s]": 2 * DISTANCE})
    assert k_w(fit_of([log], weighed_after(800), model="archard")) == approx(1, rel=0.01)


def test_a_counter_that_was_not_reset(tmp_path):
    log = friction_log(tmp_path / "a.csv", **{"Distance [m]": 5e4 + DISTANCE})
    fit = fit_of([log], weighed_after(1200), model="archard")
    assert (k_w(fit), fit.tested["distance"].high) == approx((1, 1200), rel=0.01)
    assert says(fit, "starts at 50000 m")


@pytest.mark.parametrize("warming", [1e9, 30.0])
def test_a_jump_at_a_pause_leaves_the_interval_true(warming):
    jump = 20e-6 * LATER * np.exp(-abs(DISTANCE - 600) / warming)
    held = 0
    for seed in range(40):
        worn = depth(seed, jump, spread=0.3e-6)
        rows = measurement(distance=DISTANCE, time=DISTANCE + 600 * LATER, wear_depth=worn)
        held += holds(reduce_one(rows)[0].results["wear_rate"], RATE)
    assert held >= 34  # three standard deviations below 95 %


def test_a_jump_in_mid_run_cautions_the_group(tmp_path):
    logs = [
        write(
            tmp_path / f"{seed}.csv",
            {"Distance [m]": DISTANCE, "Wear depth [m]": depth(seed, seed * 5e-6 * LATER)},
        )
        for seed in range(1, 7)
    ]
    fit = fit_of(logs, SLIDING, model="archard")
    assert fit.verdict == "caution"
    assert says(fit, "In 6 of 6 specimens, such as 1: The depth jumps")


@pytest.mark.parametrize("running_in", [0.0, 10e-6])
def test_running_in_that_outlasts_a_step_is_a_caution(running_in):
    load = np.repeat([20.0, 40, 60, 80], 300)
    worn = depth(extra=running_in * -np.expm1(-DISTANCE / 60)) + RATE * np.cumsum(load / 50 - 1)
    specimen, _ = reduce_one(measurement(distance=DISTANCE, load=load, wear_depth=worn))
    assert any("outlasts" in note for note in specimen.notes) == bool(running_in)


def test_three_weighings_that_plainly_grow_are_not_noise(tmp_path):
    distance = np.array([0, 1000, 2000, 3000.0])
    loss = K_W * 50 * 8800e6 * distance + [0, 1.8, 2.1, 1.8]  # mg, off its line by a quarter step
    table = write(tmp_path / "a.csv", {"Distance [m]": distance, "Mass loss [mg]": loss})
    fit = fit_of([table], WEIGHED, model="archard")
    assert fit.verdict == "caution"
    assert k_w(fit) == approx(1)


def test_a_material_column_does_not_make_its_rates_one_specimen(tmp_path):
    rates = np.array([1e-6, 2e-6, 4e-6])
    table = write(tmp_path / "a.csv", {"Material": "POM", "k [mm^3/(N*m)]": rates})
    fit = fit_of([table], {}, model="archard", y="k")
    assert fit.parameters["scatter"].value == approx(np.log(2))


def test_a_depth_under_a_ball_is_not_asked_for_a_pin_diameter(tmp_path):
    log = write(tmp_path / "a.csv", {"Distance [m]": DISTANCE, "Wear depth [m]": depth()})
    with pytest.raises(InputError, match="under a ball"):
        fit_of([log], {"load": "5 N", "ball_diameter": "6 mm"}, model="archard")


def test_materials_in_one_fit_are_a_caution(tmp_path):
    logs = [wear_log(tmp_path / f"{n}.csv", n * K_W, seed=n) for n in (1, 2, 3)]
    for names, mixed in ((["POM", "pom", "POM"], False), (["POM", "PA6", "POM"], True)):
        fit = fit_of(logs, [PIN | {"material": name} for name in names], model="archard")
        assert says(fit, "differ in material") == mixed


def test_load_and_speed_that_rise_together_give_no_exponents(tmp_path):
    logs = [
        wear_log(tmp_path / f"{n}.csv", K_W * 10, seed=n, load=load, speed=load / 100)
        for n, load in enumerate([25, 25, 50, 50, 100, 100])
    ]
    fit = fit_of(logs, model="power_wear")
    assert fit.verdict == "failed"
    assert says(fit, "change together")
    assert fit_of(logs, model="power_wear", fixed={"n": 0}).parameters["m"].value == approx(1, 0.05)


def test_one_weighing_stated_for_all_gives_no_scatter(tmp_path):
    logs = [
        friction_log(tmp_path / f"{n}.csv", **{"Distance [m]": DISTANCE * (1 + n * 1e-4)})
        for n in range(3)
    ]
    assert fit_of(logs, weighed_after(1200), model="archard").parameters["scatter"].value is None
