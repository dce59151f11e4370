"""Regime, scuffing, transitions and oscillation."""

import numpy as np
import pytest
from pytest import approx

from tests.reduction.simulated import (
    RATE,
    SPEED,
    heated,
    holds,
    measurement,
    noise,
    reduce_one,
    sliding,
)

OILED = {"lubricant": "PAO 6"}


@pytest.mark.parametrize(
    ("friction", "conditions", "regime"),
    [
        (0.004, OILED, "fluid film"),
        (0.08, OILED, "boundary"),
        (0.18, OILED, "poor boundary"),
        (0.45, OILED, "scuffing"),
        (0.85, OILED, "seizure"),
        (0.85, {"lubricant": "Dry"}, "dry"),
        (0.85, {"lubricant": "без мастила"}, "dry"),
        (0.85, {}, "not judged"),
    ],
)
def test_regime(friction, conditions, regime):
    specimen, _ = reduce_one(measurement(conditions, **sliding(0, 600, friction=friction)))
    assert specimen.findings["regime"] == regime
    assert (specimen.verdict == "caution") == (regime in ("scuffing", "seizure"))


def test_thresholds_can_be_set():
    log = measurement(OILED, **sliding(0, 600, friction=0.12))
    specimen, _ = reduce_one(log, friction_thresholds={"boundary": 0.15})
    assert specimen.findings["regime"] == "boundary"


@pytest.mark.parametrize(("pressure", "verdict"), [(90e6, "ok"), (120e6, "caution")])
def test_pressure_near_the_yield_stress_is_cautioned(pressure, verdict):
    conditions = {"pressure": pressure, "yield_stress": 400e6}
    specimen, _ = reduce_one(measurement(conditions, **sliding(0, 600)))
    assert specimen.verdict == verdict


def scuffing_at(row, stop=3600):
    log = sliding(1, friction=0.08)
    scuffed = np.arange(stop - row)
    log["friction_coefficient"][row:stop] += 0.5 * np.minimum((scuffed + 1) / 10, 1)
    log["wear_depth"][row:stop] += 1e-6 * scuffed
    return log


@pytest.mark.parametrize("conditions", [OILED, {}])
@pytest.mark.parametrize("row", [1200, 3000, 3592])
def test_steady_values_end_where_scuffing_sets_in(row, conditions):
    specimen, rows = reduce_one(measurement(conditions, **scuffing_at(row)))
    assert specimen.results["scuffing_time"].value == approx(row, abs=2)
    assert specimen.results["steady_friction"].value == approx(0.08, rel=0.02)
    assert specimen.results["wear_rate"].value == approx(RATE, rel=0.1)
    assert rows["time"][rows["steady_wear"]].max() < row + 2
    assert specimen.findings["scuffed"] and specimen.verdict == "caution"
    assert ("Scuffing sets in" if conditions else "The regime changes") in specimen.notes[0]


def test_dry_tests_spikes_and_a_rise_during_running_in_are_no_scuffing():
    dry, _ = reduce_one(measurement({"lubricant": "none"}, **scuffing_at(3000)))
    assert "scuffed" not in dry.findings and dry.findings["regime_change"] == "friction"
    assert "scuffed" not in reduce_one(measurement(**scuffing_at(200)))[0].findings
    log = sliding(1, friction=0.08)
    log["friction_coefficient"][[900, 2000, 2001]] = 0.9
    assert reduce_one(measurement(OILED, **log))[0].findings["scuffed"] is False


def load_steps(loads, rows=300):
    count = len(loads) * rows
    return {
        "time": np.arange(count, dtype=float),
        "load": np.repeat(loads, rows),
        "friction_coefficient": 0.08 + 0.002 * noise(np.random.default_rng(0), count),
    }


@pytest.mark.parametrize("row", [1500, 1620])
@pytest.mark.parametrize("rows_after", [4, 180])
def test_seizure_load_lies_between_two_steps(row, rows_after):
    log = load_steps(np.arange(100.0, 700, 100))
    log["friction_coefficient"][row:] = 0.85
    log = {name: values[: row + rows_after] for name, values in log.items()}
    seizure = reduce_one(measurement(OILED, **log))[0].results["seizure_load"]
    assert (seizure.value, seizure.low, seizure.high) == approx((600, 500, 600))


def test_seizure_load_on_a_ramp_and_in_a_table():
    log = load_steps(np.linspace(50, 2000, 2000), rows=1)
    log["friction_coefficient"][log["load"] > 1400] = 0.8
    ramp, _ = reduce_one(measurement(OILED, **log))
    assert ramp.results["seizure_load"].value == approx(1400, abs=2)
    table = measurement(
        OILED, load=[400.0, 100, 200, 500, 300], friction_coefficient=[0.6, 0.09, 0.08, 0.85, 0.09]
    )
    seizure = reduce_one(table)[0].results["seizure_load"]
    assert (seizure.value, seizure.low) == (400, 300)


def test_a_survivor_gives_the_highest_load_it_bore():
    specimen, _ = reduce_one(measurement(OILED, **load_steps([100.0, 200, 300])))
    assert specimen.findings["scuffed"] is False
    assert specimen.results["highest_load"].value == 300


def transitions(specimen):
    return [q for name, q in specimen.results.items() if name.startswith("transition_temp")]


@pytest.mark.parametrize(
    "steps",
    [
        {420: 0.05},
        {380: 0.08, 470: -0.05},
        {370: 0.08, 440: -0.06, 520: 0.12},
        {350: 0.05, 410: -0.04, 470: 0.08, 530: 0.1},
    ],
)
def test_the_number_of_transitions_comes_from_the_data(steps):
    specimen, _ = reduce_one(measurement(**heated(0, steps)))
    assert [q.value for q in transitions(specimen)] == approx(list(steps), abs=2)
    assert specimen.results["transition_step_1"].value == approx(next(iter(steps.values())), 0.1)
    assert "steady_friction" not in specimen.results


def test_a_ramp_that_ends_in_a_long_hold_is_not_the_heat_of_friction():
    log = {
        name: np.r_[v, np.full(3000, v[-50:].mean())] for name, v in heated(0, {400: 0.06}).items()
    }
    specimen, _ = reduce_one(measurement(**log | {"time": np.arange(5400.0)}))
    assert [q.value for q in transitions(specimen)] == approx([400], abs=2)


def test_noise_a_trend_and_running_in_are_no_transitions():
    for seed in range(8):
        log = heated(seed, {}, correlation=0.95)
        share = log["time"] / log["time"][-1]
        log["friction_coefficient"] += 0.04 * (share if seed % 2 else np.exp(-share / 0.03))
        assert transitions(reduce_one(measurement(**log))[0]) == []


def test_a_transition_between_two_temperature_steps_is_bracketed():
    kelvin = np.arange(300.0, 500, 20)
    friction = np.where(kelvin > 410, 0.2, 0.1) + np.random.default_rng(0).normal(0, 0.002, 10)
    specimen, _ = reduce_one(measurement(temperature=kelvin, friction_coefficient=friction))
    (found,) = transitions(specimen)
    assert 395 <= found.low <= 400 and 420 <= found.high <= 425


@pytest.mark.parametrize("shape", [np.sin, lambda phase: phase % (2 * np.pi) / np.pi - 1])
@pytest.mark.parametrize("period", [12.5, 170.0])
def test_the_period_of_oscillation_measures_wear(period, shape):
    log = sliding(2, friction=0.08, rate=-RATE)
    log["friction_coefficient"] += 0.006 * shape(2 * np.pi * log["time"] / period)
    specimen, _ = reduce_one(measurement(**log))
    assert holds(specimen.results["oscillation_period"], period)
    assert specimen.results["oscillation_period"].value == approx(period, rel=0.01)
    assert specimen.results["wear_per_period"].value == approx(RATE * SPEED * period, rel=0.02)


def test_the_discs_run_out_is_no_oscillation():
    log = sliding(2)
    log["friction_coefficient"] += 0.02 * np.sin(2 * np.pi * 2.1 * log["time"])
    assert "oscillation_period" in reduce_one(measurement(**log))[0].results
    turning = measurement({"rotational_speed": 2 * np.pi * 2.1}, **log)
    assert "oscillation_period" not in reduce_one(turning)[0].results


def test_the_critical_load_is_where_the_period_is_lost():
    log = load_steps([100.0, 200, 300, 400, 500], rows=1000)
    log["friction_coefficient"] += 0.008 * np.sin(log["time"] / 5) * (log["load"] < 350)
    critical = reduce_one(measurement(**log))[0].results["critical_load"]
    assert (critical.value, critical.low) == (400, 300)


def test_recovery_from_scuffing_is_no_latent_period():
    time = np.arange(2000.0)
    friction = np.where(abs(time - 930) < 30, 0.5, 0.09) + 0.002 * np.sin(time**2)
    rows = measurement({"lubricant": "oil"}, time=time, friction_coefficient=friction)
    results = reduce_one(rows)[0].results
    assert results["scuffing_time"].value == approx(900, abs=3)
    assert "latent_period" not in results
