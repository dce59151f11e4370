"""Errors that all specimens share. The campaigns are simulated, with a known truth."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from benchmarks import simulated_campaigns as simulated
from benchmarks.campaign_checks import called_different, halves
from benchmarks.campaigns import BUSHING, outcome
from benchmarks.simulated_campaigns import K_W, LENGTH, PIN, WORN, Rig
from tribofit import fit_file, forecast
from tribofit.calibration.comparison import rank_result
from tribofit.errors import InputError
from tribofit.results import Quantity, Specimen

RATES = [1.0, 1.1, 0.9, 2.0, 2.1, 1.9]


def codes(result):
    return {note.code for note in result.notes}


def holds(quantity, truth):
    return quantity.low <= truth <= quantity.high


def fitted(campaign, **keys):
    return fit_file(campaign.table, campaign.model, **campaign.keys | keys)


def logs(depth, celsius=None, count=4, seed=0, **read):
    """The fit of specimens that wear 0.9 to 1.1 times the `depth(rig, share)` of the median."""
    rig = Rig(np.random.default_rng(seed))
    rig.noise = 0.15e-6
    tests = [
        rig.log(depth(rig, share), celsius and celsius(rig)).assign(Specimen=f"S{number}")
        for number, share in enumerate(np.geomspace(0.9, 1 / 0.9, count) if count > 1 else [1])
    ]
    return fit_file(pd.concat(tests, ignore_index=True), "archard", conditions=PIN, read=read)


def volumes(**labels):
    columns = {"Load [N]": 10, "Distance [m]": 100, "Wear volume [mm^3]": RATES}
    return pd.DataFrame(columns | labels)


@pytest.mark.parametrize("label", ["Batch", "Lot no.", "Pin"])
def test_two_batches_give_students_interval_of_their_two_means(label):
    means = np.log(RATES).reshape(2, 3).mean(axis=1)
    expected = np.exp(stats.t.interval(0.95, 1, means.mean(), stats.sem(means))) * 1e-12
    found = fit_file(volumes(**{label: ["P1"] * 3 + ["P2"] * 3}), "archard").parameters["k_w"]
    assert [found.low, found.high] == approx(expected, rel=1e-6, abs=0)


def test_a_table_of_rates_has_batches_too():
    header = "Specific wear rate [mm^3/(N*m)]"
    table = pd.DataFrame({"Batch": list("AAABBB"), header: np.array(RATES) * 1e-6})
    assert fit_file(table, "archard", y=header).uncertainty.dof == 1


def test_the_label_of_the_batches_can_be_stated_or_denied():
    table = volumes(Day=list("xxxyyy"))
    assert fit_file(table, "archard").uncertainty.dof == 5
    assert fit_file(table, "archard", batch="day").uncertainty.dof == 1
    assert fit_file(volumes(Batch=list("xxxyyy")), "archard", batch=[]).uncertainty.dof == 5
    with pytest.raises(InputError, match="no test has a single value"):
        fit_file(table, "archard", batch="week")


def test_batches_that_agree_by_chance_make_no_result_surer():
    table = volumes(Batch=list("ABCCBA"))
    table["Wear volume [mm^3]"] = [1, 1.4, 2, 1, 1.43, 2]
    assert fit_file(table, "archard").uncertainty.dof == 5


def test_a_friction_law_counts_pins_and_not_their_tests():
    campaign = simulated.friction_offsets(np.random.default_rng(0), apart=True)
    by_pin, by_test = (fitted(campaign, **keys).parameters["f_c"] for keys in ({}, {"batch": []}))
    assert by_pin.high - by_pin.low > 2 * (by_test.high - by_test.low)
    assert holds(by_pin, campaign.truth)


def test_expansion_is_measured_where_the_temperature_bends():
    def celsius(rig):
        return 8 * rig.along + 2 * np.sin(25 * rig.along)

    fit = logs(lambda rig, share: share * WORN * rig.along + 1.2e-6 * celsius(rig), celsius)
    assert fit.parameters["k_w"].value == approx(K_W, rel=0.02, abs=0)
    (note,) = (note for note in fit.specimens[0].notes if note.code == "warming")
    assert note.numbers["expansion"] == approx(1.2e-6, rel=0.05)


def test_a_straight_warm_up_widens_the_interval_until_the_expansion_is_stated():
    case = (lambda rig, share: (share * WORN + 8e-6) * rig.along, lambda rig: 8 * rig.along)
    unknown, stated = logs(*case), logs(*case, thermal_expansion="1 um/K")
    assert "drift-unresolved" in codes(unknown) and holds(unknown.parameters["k_w"], K_W)
    assert stated.verdict == "ok"
    assert stated.parameters["k_w"].value == approx(K_W, rel=0.02, abs=0)


def test_a_small_movement_with_a_guessed_direction_is_a_caution_until_confirmed():
    def depth(rig, share):
        return -6e-6 * share * rig.along

    guessed = logs(depth)
    assert guessed.verdict == "caution" and 'wear_direction = "falling"' in guessed.notes[0]
    assert logs(depth, wear_direction="falling").verdict == "ok"


@pytest.mark.parametrize("power", [0.6, 1.3])
def test_a_rate_that_still_changes_is_carried_into_the_life(power):
    fit = logs(lambda rig, share: 3 * share * WORN * rig.along**power)
    assert fit.derived["rate_exponent"].value == approx(power - 1, abs=0.04)
    life = forecast("bearing_life", wear=fit, **BUSHING)
    at_end = {"model": "archard", "k_w": f"{3 * K_W} 1/Pa"}
    steady = forecast("bearing_life", wear=at_end, **BUSHING).results["life_distance"].value
    truth = LENGTH * (steady / LENGTH) ** (1 / power)
    assert life.verdict == "caution" and holds(life.results["life_distance"], truth)
    assert life.results["life_distance_if_trend_continues"].value == approx(truth, rel=0.3)


def test_single_weighings_are_a_caution_on_a_life_unless_run_in_before():
    campaign = simulated.single_weighings(np.random.default_rng(0))
    short = BUSHING | {"limit_radial_clearance": "0.3 mm"}
    life = forecast("bearing_life", wear=fitted(campaign), **short)
    assert life.results["life_over_test_length"].value < 10
    assert any(n.code == "beyond-test-length" and n.severity == "caution" for n in life.notes)
    run_in = fitted(campaign, read={"running_in": "0 m"})
    assert not run_in.notes and forecast("bearing_life", wear=run_in, **BUSHING).verdict == "ok"


def test_an_unknown_test_pressure_is_a_caution_on_a_life():
    campaign = simulated.pressure_unknown(np.random.default_rng(0))
    life = forecast("bearing_life", wear=fitted(campaign), **BUSHING)
    assert life.verdict == "caution" and "contact_area" in life.notes[0]
    known = fitted(campaign, conditions=campaign.keys["conditions"] | PIN)
    assert forecast("bearing_life", wear=known, **BUSHING).verdict == "ok"


def test_one_log_with_a_random_walk_seldom_misses():
    outcomes = [outcome("random-walk", seed) for seed in range(30)]
    assert sum(one.ok and not one.held for one in outcomes) <= 5


def test_a_clipped_depth_sensor_is_a_caution_on_the_fit():
    rig = Rig(np.random.default_rng(0))
    log = rig.log(5 * rig.usual(1.0))
    log["Wear depth [um]"] = log["Wear depth [um]"].clip(upper=400)
    fit = fit_file(log, "archard", conditions=PIN)
    assert any(note.code.startswith("sensor-") and note.severity == "caution" for note in fit.notes)


def test_the_first_halves_of_real_logs_predict_the_second(samples):
    assert halves(samples / "data/instruments/phoenix-te67")


def test_one_material_at_three_loads_is_not_called_different():
    random = np.random.default_rng(0)
    assert not called_different(random, (20.0, 40.0, 80.0))
    assert called_different(random, (40.0, 40.0, 41.0), ratio=4)


def test_a_ranking_of_loads_says_that_the_conditions_matter():
    tests = [
        [
            Specimen(conditions={"load": load}, results={"k_w": Quantity(value=math.log(load) + e)})
            for e in (0, 0.1, 0.2)
        ]
        for load in (20.0, 80.0)
    ]
    ranking = rank_result("k_w", [{"load": 20.0}, {"load": 80.0}], tests, False)
    assert ranking.differences[0].significant and codes(ranking) == {"depends-on-conditions"}
