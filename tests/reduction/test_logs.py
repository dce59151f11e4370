"""Logs at constant conditions: standstill, jumps, running-in, steady values and direction."""

import numpy as np
import pytest
from pytest import approx

from tests.reduction.simulated import RATE, SPEED, holds, measurement, noise, reduce_one, sliding
from tribofit.errors import InputError, StudyError
from tribofit.notes import caution
from tribofit.reduction import ReduceOptions, decide_direction, orient, reduce
from tribofit.results import Specimen
from tribofit.settings import parse_section


def notes(specimen):
    return " ".join(specimen.notes)


@pytest.mark.parametrize("correlation", [0.0, 0.8, 0.95])
def test_intervals_hold_the_truth_and_noise_is_no_finding(correlation):
    logs = (sliding(seed, 1800, correlation, friction=0.08) for seed in range(100))
    specimens = [reduce(measurement({"lubricant": "oil"}, **log))[0][0] for log in logs]
    # 88 of 100 is three standard deviations below 95 %.
    assert sum(holds(s.results["steady_friction"], 0.08) for s in specimens) >= 88
    assert sum(holds(s.results["wear_rate"], RATE) for s in specimens) >= 88
    assert sum(s.verdict == "ok" for s in specimens) >= 97
    assert not any("oscillation_period" in s.results or s.points for s in specimens)
    assert not any(s.findings["scuffed"] for s in specimens)


def test_a_log_without_running_in_keeps_a_long_window():
    logs = (sliding(seed, correlation=0.95, running_in=0) for seed in range(30))
    shares = [reduce_one(measurement(**log))[1]["steady_wear"].mean() for log in logs]
    assert np.mean(shares) > 0.87


def test_running_in_and_latent_period_match_the_decay():
    specimen, _ = reduce_one(measurement(**sliding(1, correlation=0)))
    decay = 0.04 * 3600
    assert specimen.results["latent_period"].value == approx(3 * decay, rel=0.05)
    # Where 20 µm, decaying, wears a tenth as fast as the steady rate.
    end = decay * SPEED * np.log(20e-6 / (decay * SPEED) / (0.1 * RATE))
    assert specimen.results["running_in_distance"].value == approx(end, rel=0.05)
    assert specimen.windows["wear"].low > end


def test_standstill_loading_and_unloading_are_cut():
    log = sliding(2)
    idle = np.r_[0:200, 3500:3600]
    log["speed"][idle] = log["friction_coefficient"][idle] = 0
    log["wear_depth"][:206] -= np.r_[np.full(200, 80e-6), np.linspace(80e-6, 13e-6, 6)]
    log["wear_depth"][3497:] -= 80e-6
    specimen, rows = reduce_one(measurement(**log))
    assert list(rows["time"].iloc[[0, -1]]) == [206, 3496]
    assert rows["wear_depth"].iloc[:10].mean() == approx(0, abs=2e-6)
    assert specimen.results["wear_rate"].value == approx(RATE, rel=0.01)
    assert "300 of 3600 rows" in notes(specimen) and "as the load comes on" in notes(specimen)


def test_standstill_shows_in_friction_alone():
    log = sliding(3)
    friction = log["friction_coefficient"]
    friction[3000:] = np.abs(np.random.default_rng(0).normal(0, 0.004, 600))
    specimen, rows = reduce_one(measurement(time=log["time"], friction_coefficient=friction))
    assert len(rows) == 3000
    assert specimen.results["steady_friction"].value == approx(0.25, rel=0.01)


def test_a_noiseless_running_in_is_not_taken_for_a_jump():
    distance = np.linspace(0, 1000, 500)
    wear = 30e-6 * (1 - np.exp(-distance / 20)) + RATE * distance
    specimen, rows = reduce_one(measurement(distance=distance, wear_depth=wear + 1e-3))
    assert rows["wear_depth"].to_numpy() == approx(wear, abs=1e-12)
    assert specimen.results["wear_rate"].value == approx(RATE, rel=1e-3)
    assert specimen.verdict == "ok"


def test_a_sensor_reset_in_a_pause_and_glitches_are_no_wear():
    log = sliding(4)
    log["speed"][2500:2600] = 0
    log["wear_depth"][2550:] -= 150e-6
    log["wear_depth"][[1500, 3300]] = 0
    log["wear_depth"][2600:] -= RATE * SPEED * 100
    log["distance"] = np.cumsum(log["speed"])
    specimen, rows = reduce_one(measurement(**log))
    assert specimen.results["wear_rate"].value == approx(RATE, rel=0.03)
    assert not rows["steady_wear"][rows["wear_depth"].isna()].any()
    assert "left out: 2, the first on line 1502" in notes(specimen)


def test_a_jump_while_sliding_is_kept_and_cautioned():
    log = sliding(5)
    log["wear_depth"][2900:] += 60e-6
    specimen, _ = reduce_one(measurement(**log))
    assert specimen.verdict == "caution" and "jumps by" in specimen.notes[0]


def test_lone_spikes_of_friction_stay_in_the_chart_but_not_in_the_mean():
    log = sliding(1)
    log["friction_coefficient"][[1500, 2222, 3000]] = 9
    specimen, rows = reduce_one(measurement(**log))
    assert specimen.results["steady_friction"].value == approx(0.25, rel=0.005)
    assert rows["friction_coefficient"][rows["steady_friction"]].max() < 1
    assert specimen.charts[0].series[0].y.max() == 9 and "mean: 3" in notes(specimen)


def test_a_log_that_thins_out_still_settles():
    kept = np.unique(np.geomspace(1, 3599, 300).astype(int))
    log = {name: values[kept] for name, values in sliding(1, correlation=0).items()}
    specimen, _ = reduce_one(measurement(**log))
    assert specimen.verdict == "ok" and holds(specimen.results["wear_rate"], RATE)


def test_a_step_in_friction_before_the_stated_window_ends_the_latent_period():
    log = sliding(6, running_in=0)
    log["friction_coefficient"][:1500] *= 0.6
    specimen, _ = reduce_one(measurement(**log), steady={"from": "800 m"})
    assert specimen.results["steady_friction"].value == approx(0.25, rel=0.01)
    assert specimen.results["latent_period"].value == approx(1500, rel=0.1)
    assert specimen.findings["friction_settled"]


@pytest.mark.parametrize(("power", "word"), [(0.5, "falling"), (2.0, "rising")])
def test_a_test_that_never_settles_says_so(power, word):
    log = sliding(7, running_in=0, rate=0)
    share = log["time"] / 3600
    log["wear_depth"] += 200e-6 * share**power
    log["friction_coefficient"] *= 1 + 0.5 * share
    specimen, _ = reduce_one(measurement(**log))
    assert specimen.verdict == "caution"
    assert not specimen.findings["wear_settled"] and not specimen.findings["friction_settled"]
    assert f"rate is still {word}" in notes(specimen)
    assert "latent_period" not in specimen.results


def test_wear_within_the_noise_keeps_its_rate_as_a_bound():
    specimen, rows = reduce_one(measurement(**sliding(8, rate=1e-11)))
    assert specimen.findings["wear_within_noise"] and specimen.verdict == "caution"
    assert holds(specimen.results["wear_rate"], 1e-11) and rows["steady_wear"].any()


def test_a_depth_that_follows_the_temperature_is_thermal_drift():
    log = sliding(9, running_in=0, rate=1e-9)
    log["temperature"] = 420 + 8 * log["time"] / 3600
    log["wear_depth"] += 1.2e-6 * (log["temperature"] - 420)
    specimen, _ = reduce_one(measurement(**log))
    assert specimen.findings["thermal_drift"] and "thermal drift" in specimen.notes[0]


def test_the_heat_of_friction_and_a_wandering_load_leave_a_test_steady():
    log = sliding(10)
    log["temperature"] = 340 - 45 * np.exp(-log["time"] / 300)
    log["load"] = 50 * (1 + 0.03 * noise(np.random.default_rng(0), 3600, 0.98))
    specimen, _ = reduce_one(measurement(**log))
    assert (specimen.findings["test"], specimen.verdict, specimen.points) == ("steady", "ok", {})
    assert specimen.conditions["temperature"] == approx(340, abs=1)


@pytest.mark.parametrize("stated", ["900 m", "30 min", "50 %", "0.9 km"])
def test_a_stated_running_in_sets_the_window(stated):
    specimen, _ = reduce_one(measurement(**sliding(11)), running_in=stated)
    assert specimen.windows["wear"].low == specimen.windows["friction"].low == approx(900)


@pytest.mark.parametrize(("stated", "reason"), [("5 km", "ends at"), ("9 cycles", "lacks")])
def test_a_running_in_that_the_file_cannot_have_is_refused(stated, reason):
    with pytest.raises(InputError, match=reason):
        reduce_one(measurement(**sliding(11)), running_in=stated)


@pytest.mark.parametrize(
    "keys",
    [
        {"running_in": "200"},
        {"running_in": "5 kg"},
        {"running_in": "100 %"},
        {"wear_direction": "down"},
        {"friction_thresholds": {"boundary": 0.5}},
    ],
)
def test_bad_options_are_refused(keys):
    with pytest.raises(StudyError, match=next(iter(keys))):
        parse_section(ReduceOptions, keys)


def test_direction_is_decided_for_the_whole_data_set():
    logs = [sliding(seed, running_in=0, rate=r) for seed, r in enumerate([-RATE, -RATE, RATE / 9])]
    specimens = [reduce(measurement(**log))[0][0] for log in logs]
    direction, said = decide_direction(specimens, ReduceOptions())
    assert direction == "falling" and "2 of the 3" in said[0]

    worn, _, grown = (orient(specimen, direction) for specimen in specimens)
    assert holds(worn.results["wear_rate"], RATE) and worn.verdict == "ok"
    assert worn.charts[1].series[0].y[-1] > 0 > specimens[0].charts[1].series[0].y[-1]
    assert grown.results["wear_rate"].high < 0 and grown.verdict == "caution"
    assert orient(worn, direction) is worn and specimens[2].verdict == "ok"


def test_a_stated_direction_wins_and_is_questioned_only_against_the_evidence():
    specimens = [reduce(measurement(**sliding(0)))[0][0]]
    assert decide_direction(specimens, ReduceOptions(wear_direction="rising")) == ("rising", [])
    direction, said = decide_direction(specimens, ReduceOptions(wear_direction="falling"))
    assert direction == "falling" and "other way" in said[0]


def test_a_friction_force_without_a_load_is_drawn_and_asks_for_the_load():
    log = sliding(0, 600)
    force = 50 * log["friction_coefficient"]
    specimen, _ = reduce_one(measurement(time=log["time"], friction_force=force))
    assert specimen.verdict == "caution" and "load = " in specimen.notes[0]
    assert [chart.y.unit for chart in specimen.charts] == ["N"]


def test_cautions_about_the_file_reach_the_specimen():
    rows = measurement(**sliding(0, 600))
    rows.notes.append(caution("clipped", "The friction sensor is clipped.", subject="friction"))
    specimen, _ = reduce_one(rows)
    assert (specimen.verdict, specimen.notes[0]) == ("caution", rows.notes[0])


def test_a_specimen_survives_json_and_stays_small():
    specimen, _ = reduce_one(measurement({"contact_area": 2e-5}, **sliding(0, rows=50_000)))
    text = specimen.model_dump_json()
    assert Specimen.model_validate_json(text).results == specimen.results
    assert len(text) < 20_000
    assert specimen.results["volume_wear_rate"].value == approx(RATE * 2e-5, rel=0.01)
