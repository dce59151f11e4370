import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from tests.forecasts.life_cases import BRONZE_TIME, bronze, pooled_archard, says, value
from tribofit.errors import ForecastError

pytestmark = pytest.mark.filterwarnings("error")


def clearance_at(age, pace=1.0):
    """The reference bushing's radial clearance, by inverting G."""

    def gain(angle):
        return angle / np.cos(angle) - np.sin(angle)

    start = gain(np.radians(7.21054))
    reached = start + (gain(np.pi / 3) - start) * pace * age / BRONZE_TIME
    return 50e-6 / np.cos(optimize.brentq(lambda angle: gain(angle) - reached, 0, 1.57))


def inspected(ages, readings, error="0.05 um", **keys):
    inspections = [
        {"age": f"{age} s", "radial_clearance": f"{reading} m"}
        for age, reading in zip(ages, readings, strict=True)
    ]
    return bronze(inspections=inspections, inspection_error=error, **keys)


@pytest.mark.parametrize("count", [1, 4])
def test_exact_inspections_give_the_true_remaining_life(count):
    ages = [1e6, 5e5]
    result = inspected(ages, [clearance_at(age, 1.5) for age in ages], wear=pooled_archard(count))
    left = result.results["remaining_life_time"]
    assert left.value == approx(BRONZE_TIME / 1.5 - 1e6, rel=1e-3)
    assert 0.98 * left.value < left.low < left.value < left.high < 1.02 * left.value
    assert result.headline[0] == "remaining_life_time"


def test_a_useless_inspection_leaves_the_calibration_as_it_was():
    result = inspected([1e4], [51e-6], error="1 mm", wear=pooled_archard(8))
    spread = 0.3 * np.sqrt(1 + 1 / 8) * stats.t.ppf([0.025, 0.5, 0.975], 7)
    left = result.results["remaining_life_time"]
    assert [left.low, left.value, left.high] == approx(BRONZE_TIME * np.exp(spread) - 1e4, rel=0.03)


def test_the_update_is_bayes_rule():
    paces = np.exp(np.linspace(-1.5, 1.5, 601))
    expected = np.array([clearance_at(8e5, pace) for pace in paces])
    weights = stats.norm.pdf(np.log(paces), 0, 0.3) * stats.norm.pdf(72e-6, expected, 3e-6)
    faster = np.interp([0.5, 0.9, 0.99], (np.cumsum(weights) - weights / 2) / weights.sum(), paces)
    result = inspected([8e5], [72e-6], error="3 um", risk=0.01)
    names = "remaining_life_time", "remaining_b10_time", "inspection_interval"
    assert [value(result, name) for name in names] == approx(BRONZE_TIME / faster - 8e5, rel=3e-3)


@pytest.mark.parametrize(("wearing", "gap"), [("bushing", "120 um"), ("shaft", "140 um")])
def test_a_feeler_gauge_reads_the_diametral_gap(wearing, gap):
    by_gap = bronze(wearing=wearing, inspections=[{"age": "500 h", "diametral_gap": gap}])
    radial = bronze(wearing=wearing, inspections=[{"age": "500 h", "radial_clearance": "70 um"}])
    assert value(by_gap, "remaining_life_time") == approx(value(radial, "remaining_life_time"))
    assert says(by_gap, "accurate to 2.5 µm")


def test_doubt_about_the_new_clearance_widens_the_outlook():
    sure, unsure = (
        inspected([5e5], [clearance_at(5e5)], "1 um", clearance_tolerance=tolerance).results[
            "remaining_life_time"
        ]
        for tolerance in ("0 um", "15 um")
    )
    assert unsure.high - unsure.low > 1.5 * (sure.high - sure.low)


def test_a_rogue_part_is_believed_and_flagged():
    result = inspected([2e5], [clearance_at(2e5, 10)], "0.5 um", wear=pooled_archard(5))
    assert value(result, "remaining_life_time") == approx(BRONZE_TIME / 10 - 2e5, rel=0.03)
    assert result.verdict == "caution" and "times as fast" in result.notes[0]


def test_wear_that_speeds_up_is_flagged():
    result = inspected([5e5, 1e6, 1.5e6], [58e-6, 63e-6, 90e-6], "1 um")
    assert result.verdict == "caution" and says(result, "speeding up")


def test_a_part_past_its_limit_has_no_life_left():
    result = inspected([3e6], [101e-6], "2 um", required_life="1000 h")
    assert result.results["remaining_life_time"].high == 0
    assert says(result, "no life left") and "inspected part" in result.alerts[0].message


def test_a_depth_of_wear_given_as_the_clearance_is_refused():
    with pytest.raises(ForecastError, match="not the depth of wear"):
        inspected([1e6], [12e-6])


@pytest.mark.parametrize(("leap", "verdict"), [(0, "ok"), (9e-6, "caution"), (-9e-6, "ok")])
def test_a_last_reading_that_runs_ahead_is_a_caution(leap, verdict):
    ages = BRONZE_TIME * np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.55])
    readings = [clearance_at(age) + leap * (age == ages[-1]) for age in ages]
    assert inspected(ages, readings, error="2.5 um").verdict == verdict
