"""More tests, Weibull scatter, the most influential specimen, and the length of the tests."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import tribofit
from tests.forecasts.life_cases import (
    BRONZE,
    BRONZE_DISTANCE,
    BRONZE_TIME,
    bronze,
    note,
    pooled_archard,
    value,
)
from tests.forecasts.machine_cases import PUMP

B10_WITHOUT = "b10_time_without_most_influential_specimen"
# Load in N, and K_w in 1e-17 1/Pa. D is far off.
SPECIMENS = {"A": (20, 1), "B": (30, 1.2), "C": (45, 1.1), "D": (60, 2.4), "E": (90, 1.3)}
SPECIMENS |= {"F": (120, 1.5)}


def weighed(folder, names=SPECIMENS, readings=(1, 2, 3, 4), **keys):
    """The fit to simulated weighings of pins of 20 mm², at `readings` times 10 km."""
    lines = ["specimen,load [N],distance [m],mass loss [mg]"]
    for name in names:
        load, k_w = SPECIMENS[name]
        for reading in readings:
            worn = 8800 * k_w * 1e-17 * load * 1e4 * reading * 1e6
            lines.append(f"{name},{load},{1e4 * reading},{worn * (1 + 1e-4 * (-1) ** reading)}")
    path = folder / f"{''.join(names)}.csv"
    path.write_text("\n".join(lines), encoding="utf-8")
    conditions = {"density": "8800 kg/m^3", "contact_area": "20 mm^2", "speed": "0.8 m/s"}
    return tribofit.fit_file(path, **{"model": "archard"} | keys, conditions=conditions)


@pytest.mark.parametrize(("count", "more"), [(2, 8), (3, 7), (9, 1), (10, 0), (40, 0)])
def test_how_many_more_tests(count, more):
    result = bronze(wear=pooled_archard(count))
    assert (value(result, "tests_needed"), value(result, "more_tests")) == (10, more)
    advice = f"run about {more} more test" if more else "No more tests are needed"
    assert advice in note(result, "more-tests").remedy


def test_tolerances_ask_for_no_more_tests_and_a_closer_factor_does():
    assert value(bronze(wear=pooled_archard(4), load_scatter=0.3), "more_tests") == 6
    count = value(bronze(wear=pooled_archard(4), median_within=1.1), "tests_needed")
    reach = [stats.t.ppf(0.975, n - 1) * 0.3 / np.sqrt(n) for n in (count - 1, count)]
    assert reach[0] > np.log(1.1) >= reach[1]
    assert "more_tests" not in bronze().results


def test_b_lives_under_weibull_scatter():
    shape = np.pi / np.sqrt(6) / 0.3
    lives = stats.weibull_min(shape, scale=BRONZE_TIME / np.log(2) ** (1 / shape))
    assert np.log(lives.rvs(10**5, random_state=0)).std() == approx(0.3, rel=0.02)
    result = bronze(b_lives=1)
    found = [value(result, f"{name}_time_if_weibull") for name in ("b10", "b1")]
    assert found == approx(lives.ppf([0.1, 0.01]))
    assert "5.5 % shorter" in note(result, "b10-if-weibull")


@pytest.mark.parametrize("keys", [{}, {"model": "power_wear", "fixed": {"n": 0}}])
def test_the_most_influential_specimen_is_that_of_fits_without_each(tmp_path, keys):
    result = bronze(wear=weighed(tmp_path, **keys))
    without = {
        name: value(bronze(wear=weighed(tmp_path, "ABCDEF".replace(name, ""), **keys)), "b10_time")
        for name in SPECIMENS
    }
    most = max(without, key=lambda name: abs(np.log(without[name] / value(result, "b10_time"))))
    (named,) = note(result, "influential-specimen").tests
    assert named.endswith(most) and named in note(result, "influential-specimen")
    assert value(result, B10_WITHOUT) == approx(without[most], rel=1e-3)


def test_a_guide_has_the_same_answers(tmp_path):
    guide = PUMP | {"shoe_area": "0.1 m^2", "limit_guide_wear": "1 mm"}
    result, others = (
        tribofit.forecast("crank_pump", **guide, wear=weighed(tmp_path, names))
        for names in ("ABCDEF", "ABCEF")
    )
    assert value(result, B10_WITHOUT) == approx(value(others, "b10_time"), rel=1e-3)
    assert value(result, "life_over_test_length") == approx(value(result, "life_distance") / 4e4)
    assert {"more_tests", "b10_time_if_weibull"} <= result.results.keys()


def test_a_long_life_is_shown_as_a_factor_and_is_no_caution():
    result = bronze(wear=pooled_archard(5, distance=(0, 1000, "m")))
    assert value(result, "life_over_test_length") == approx(BRONZE_DISTANCE / 1000)
    assert result.headline == ["life_time", "b10_time", "life_over_test_length"]
    assert result.verdict == "ok" and "3070 times" in note(result, "beyond-test-length")


@pytest.mark.parametrize(
    ("readings", "limit", "severity"),
    [((1, 2, 3, 4), "100 um", "ok"), ((4,), "100 um", "caution"), ((4,), "50.8 um", "ok")],
)
def test_it_is_a_caution_where_no_test_showed_steady_wear(tmp_path, readings, limit, severity):
    keys = BRONZE | {"wear": weighed(tmp_path, readings=readings), "limit_radial_clearance": limit}
    result = tribofit.forecast("bearing_life", **keys)
    assert note(result, "beyond-test-length").severity == severity
