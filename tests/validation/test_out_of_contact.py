"""Rows out of contact that look like part of the test. The simulated friction is 0.3."""

import numpy as np
import pandas as pd
import pytest

from tests.describing.advice import advised
from tribofit import read_file


def rig(loads, load_zero=0.0, force_zero=0.0):
    true = np.repeat(loads, 100).astype(float)
    noise = np.random.default_rng(0).normal(0, 0.02, (2, len(true)))
    columns = {"Load [N]": true + load_zero + noise[0], "Time [s]": np.arange(len(true))}
    return pd.DataFrame(columns | {"Friction force [N]": 0.3 * true + force_zero + noise[1]})


def cautions(test):
    return [note for note in test.notes if note.severity != "ok"]


def friction(test):
    return np.median(test.channel("friction_coefficient")[test.channel("load") > 5])


@pytest.mark.parametrize("loads", [[0, 20, 20, 0], [20, 20, 0]])
def test_offsets_that_look_like_a_light_step_are_asked_about(loads):
    log = rig(loads, 1.5, 0.55)
    zeroed, kept = advised(*cautions(read_file(log)))
    assert friction(read_file(log, **zeroed)) == pytest.approx(0.3, rel=0.003)
    assert cautions(read_file(log, **kept)) == []


@pytest.mark.parametrize("loads", [[2, 20, 20], [2, 10, 20, 40, 20, 10, 2]])
def test_a_light_running_in_and_a_ladder_of_loads_are_no_caution(loads):
    assert cautions(read_file(rig(loads))) == []


@pytest.mark.parametrize("load_zero", [-0.3, -0.6])
def test_a_lift_within_the_test_shows_a_zero_below_zero(load_zero):
    test = read_file(rig([10, 10, 0, 10], load_zero, 0.3))
    assert friction(test) == pytest.approx(0.3, rel=0.003)
    assert [note.code for note in cautions(test)] == ["load-zeroed", "friction-force-zeroed"]


@pytest.mark.parametrize(("drift", "codes"), [(0.2, []), (2.0, ["drift-zeroed"])])
def test_a_zero_that_drifts_is_taken_off_as_a_line(drift, codes):
    log = rig([0, 20, 20, 0], force_zero=np.interp(np.arange(400), [100, 300], [0, drift]))
    doubts = cautions(read_file(log))
    assert [note.code for note in doubts] == codes
    test = read_file(log, **(advised(*doubts)[0] if doubts else {}))
    assert test.channel("friction_coefficient")[250:300].mean() == pytest.approx(0.3, rel=0.003)
    assert cautions(test) == []


@pytest.mark.parametrize("load_zero", [0, 0.5])
def test_a_stop_within_the_test_shows_the_offsets(load_zero):
    log = rig([10, 10, 0, 10], load_zero, 0.3)
    log["Speed [m/s]"] = np.repeat([0.1, 0.1, 0, 0.1], 100)
    zeroed, _ = advised(cautions(read_file(log))[0])
    assert friction(read_file(log, **zeroed)) == pytest.approx(0.3, rel=0.003)


def test_an_offset_of_a_logged_coefficient_is_asked_about():
    def by_coefficient(force_zero):
        log = rig([0, 10, 10, 0], force_zero=force_zero)
        return log.assign(COF=log.pop("Friction force [N]") / 10)

    assert cautions(read_file(by_coefficient(0))) == []
    zeroed, kept = advised(*cautions(read_file(by_coefficient(-0.5))))
    assert friction(read_file(by_coefficient(-0.5), **zeroed)) == pytest.approx(0.3, rel=0.003)
    assert cautions(read_file(by_coefficient(-0.5), **kept)) == []


@pytest.mark.parametrize("dropped", [[], ["Friction force [N]"]])
def test_a_corrected_load_questions_the_rigs_coefficient(dropped):
    log = rig([10, 10]).assign(**{"Load [N]": 5.0})
    log = log.assign(COF=log["Friction force [N]"] / 5).drop(columns=dropped)
    (advice,) = advised(*cautions(read_file(log, conditions={"load": "10 N"})))
    test = read_file(log, conditions={"load": "10 N"}, **advice)
    assert (friction(test), cautions(test)) == (pytest.approx(0.3, rel=0.003), [])


@pytest.mark.parametrize(
    ("turning", "zero", "held", "is_doubted"),
    [
        ([1, 0, 1, 0], 0.3, 0, True),
        ([1, 1, 1, 0], -0.3, 0, True),
        ([1, 0, 1, 0], 0, [0, 0.3, 0, 0.6], False),
        ([1, 1, 1, 0], 0, 0.3, False),
    ],
)
def test_under_a_dead_weight_the_stops_may_show_frictions_zero(turning, zero, held, is_doubted):
    at_stops = np.repeat(np.multiply(held, np.equal(turning, 0)), 100)
    log = rig(np.multiply(turning, 10), force_zero=zero + at_stops)
    log = log.assign(**{"Load [N]": 10.0, "Speed [rpm]": 60 * np.repeat(turning, 100)})
    doubts = cautions(read_file(log))
    assert bool(doubts) == is_doubted
    test = read_file(log, **(advised(*doubts)[0] if doubts else {}))
    assert test.channel("friction_coefficient")[:100].mean() == pytest.approx(0.3, rel=0.005)


@pytest.mark.parametrize(("load_zero", "force_zero"), [(2.5, 0), (7, 0), (0.5, 0.3)])
def test_a_light_start_whose_friction_does_not_fit_is_asked_about(load_zero, force_zero):
    log = rig([0, 10, 10], load_zero, force_zero)
    zeroed, _ = advised(cautions(read_file(log))[0])
    assert friction(read_file(log, **zeroed)) == pytest.approx(0.3, rel=0.003)


@pytest.mark.parametrize("load", [{}, {"load": {"offset": "0 N"}}])
def test_a_light_step_within_the_test_is_not_frictions_zero(load):
    log = rig([0, 10, 1, 10], force_zero=0.2)
    log.loc[:99, "Load [N]"] = 10
    log["Speed [m/s]"] = np.repeat([0, 0.1, 0.1, 0.1], 100)
    test = read_file(log, sensors={"friction_force": {"offset": "unloaded"}} | load)
    assert test.channel("friction_coefficient")[100:].mean() == pytest.approx(0.3, rel=0.01)


def test_a_load_cell_that_fails_while_friction_goes_on_shows_no_zero():
    log = rig([10, 10, 10, 10])
    log.loc[200:211, "Load [N]"] -= 12
    assert np.median(read_file(log).channel("load")) == pytest.approx(10, rel=0.003)


def test_the_loads_zero_may_drift_too():
    test = read_file(rig([0, 10, 10, 0], np.interp(np.arange(400), [100, 300], [0, -1])))
    assert test.channel("load")[100:300].reshape(2, -1).mean(1) == pytest.approx(10, rel=0.003)
    assert [note.code for note in cautions(test)] == ["drift-zeroed"]
