"""Groups, and which of their differences are significant."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.calibration.campaigns import PIN, calibrate, says, wear_log
from tribofit.calibration import FitSpec, check_grouping, compare, group_specimens
from tribofit.errors import InputError
from tribofit.results import Fit, Quantity, Specimen

BY_OIL = FitSpec(data="tests", model="coulomb", by="lubricant")


def groups_of(key, values):
    specimens = [Specimen(conditions={key: value}) for value in values]
    found = group_specimens(FitSpec(data="tests", model="archard", by=key), specimens)
    return [(group[key], places) for group, places in found]


def test_measured_values_group_by_level_and_labels_do_not():
    assert groups_of("load", [98.1, 60.0, 98.14, 60.0]) == [(60.0, [1, 3]), (98.1, [0, 2])]
    assert groups_of("batch", [101.0, 102.0]) == [(101.0, [0]), (102.0, [1])]
    assert groups_of("material", ["pps", "PPS", "PA"]) == [("PA", [2]), ("PPS", [0, 1])]


def test_a_specimen_without_the_key_is_refused():
    with pytest.raises(InputError, match="grouped by 'lubricant'"):
        check_grouping(BY_OIL, Specimen(conditions={"load": 1.0}))


def compared(results):
    """The one comparison of oils whose specimens have these results."""
    fits = [Fit(model="coulomb", group={"lubricant": oil}) for oil in results]
    specimens = [
        [Specimen(results={name: Quantity(value=value)}) for name, value in own]
        for own in results.values()
    ]
    (comparison,) = compare(BY_OIL, fits, specimens)
    return comparison


def frictions(values):
    return [("steady_friction", value) for value in values]


def test_p_values_are_welchs_with_holms_correction():
    oils = {"A": [0.11, 0.12, 0.13], "B": [0.05, 0.06, 0.055, 0.052], "C": [0.12, 0.14, 0.135]}
    comparison = compared({oil: frictions(values) for oil, values in oils.items()})
    assert [entry.group["lubricant"] for entry in comparison.ranking] == ["B", "A", "C"]
    raw = [stats.ttest_ind(oils[a], oils[b], equal_var=False).pvalue for a, b in ("BA", "BC", "AC")]
    first = 3 * min(raw)
    expected = [first, max(first, 2 * sorted(raw)[1]), raw[2]]
    assert sorted(d.p_value for d in comparison.differences) == approx(expected)
    assert [d.significant for d in comparison.differences] == [True, True, False]


def test_equal_oils_are_seldom_told_apart():
    random = np.random.default_rng(0)
    alarms = 0
    for _ in range(400):
        comparison = compared({oil: frictions(random.normal(0.1, 0.01, 4)) for oil in "ABCDE"})
        alarms += any(difference.significant for difference in comparison.differences)
    assert alarms <= 0.05 * 400


def test_one_specimen_cannot_be_tested():
    comparison = compared({"A": frictions([0.05]), "B": frictions([0.2, 0.21])})
    assert comparison.differences[0].significant is None
    assert says(comparison, "repeat tests")


@pytest.mark.parametrize("limit", ["seizure_load", "critical_load"])
def test_a_specimen_that_never_failed_counts_as_a_lower_bound(limit):
    comparison = compared(
        {
            "plain": [(limit, 400), (limit, 420), (limit, 390)],
            "EP": [("highest_load", 1000), ("highest_load", 1000), (limit, 950)],
        }
    )
    best = comparison.ranking[0]
    assert (best.group, best.specimens, best.value.high) == ({"lubricant": "EP"}, 3, None)
    assert comparison.differences[0].significant
    assert says(comparison, "lower bound")


def test_materials_are_ranked_on_the_logarithm_of_k_w(tmp_path):
    truth = {"bronze": [4e-14, 5e-14, 7e-14], "steel": [1e-14, 1.4e-14, 0.9e-14]}
    tests = [(material, k_w) for material, own in truth.items() for k_w in own]
    paths = [wear_log(tmp_path / f"{n}.csv", k_w, seed=n) for n, (_, k_w) in enumerate(tests)]
    stated = [PIN | {"material": material} for material, _ in tests]
    _, comparisons = calibrate(paths, stated, model="archard", by="material")
    wear = comparisons[0]
    expected = stats.ttest_ind(*np.log(list(truth.values())), equal_var=False).pvalue
    assert (wear.quantity, wear.ranking[0].group) == ("k_w", {"material": "steel"})
    assert wear.differences[0].p_value == approx(expected, rel=0.02)
    assert comparisons[1].quantity == "steady_friction"
