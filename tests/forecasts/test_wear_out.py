import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from tests.forecasts.life_cases import fleet, pooled_archard, says, value
from tribofit.errors import ForecastError, StudyError
from tribofit.fitting.lives import fit_lives
from tribofit.forecasts import forecast
from tribofit.results import Fit

pytestmark = pytest.mark.filterwarnings("error")
AGES = np.linspace(50, 600, 8)
# Normal scores with a mean of 0 and a deviation of 1, so that the sample is its population.
SCORES = stats.zscore(stats.norm.ppf((np.arange(6) + 0.5) / 6), ddof=1)
LIVES = 1000 * np.exp(0.25 * SCORES)
B10 = 1000 * np.exp(0.25 * stats.norm.ppf(0.1))
# The curve, the limit, and the reading by the share of life that is used.
PATHS = {
    "rising line": ("line", 10, lambda used: 1 + 9 * used),
    "falling line": ("line", 3, lambda used: 12 - 9 * used),
    "line to zero": ("line", 0, lambda used: 5 - 5 * used),
    "power": ("power", 4, lambda used: 4 * used**0.6),
    "falling power": ("power", 2, lambda used: 2 * used**-0.3),
    "decay": ("exponential", 20, lambda used: 20 * 5 ** (1 - used)),
    "growth": ("exponential", 8, lambda used: 8**used),
}


def wear_out(wear, limit=10, **keys):
    return forecast("wear_out", wear=wear, limit=limit, **keys)


def units_on(path, lives=LIVES, noise=0.0):
    rng = np.random.default_rng(0)
    return [(AGES, path(AGES / life) + rng.normal(0, noise, len(AGES))) for life in lives]


def lines(lives=LIVES, noise=0.02, **options):
    return fleet("line", units_on(PATHS["rising line"][2], lives, noise), **options)


def inspections(ages, readings):
    return [{"age": float(x), "reading": float(y)} for x, y in zip(ages, readings, strict=True)]


@pytest.mark.parametrize("name", PATHS)
def test_paths_that_rise_or_fall(name):
    model, limit, path = PATHS[name]
    seen = np.array([200.0, 400.0])
    fit = fleet(model, units_on(path, noise=0.002))
    result = wear_out(fit, limit, inspections=inspections(seen, path(seen / 800)))
    assert value(result, "life") == approx(1000, rel=0.01)
    assert value(result, "b10") == approx(B10, rel=0.015)
    assert value(result, "remaining_life") == approx(400, rel=0.03)
    assert result.verdict == "ok"


def test_faultless_readings_give_the_exact_interval():
    bounds = stats.nct.ppf([0.025, 0.975], 5, stats.norm.ppf(0.1) * np.sqrt(6))
    for method in ("random_effects", "lognormal"):
        b10 = wear_out(lines(noise=0), method=method).results["b10"]
        assert [b10.low, b10.high] == approx(1000 * np.exp(0.25 / np.sqrt(6) * bounds), rel=0.003)


def test_noise_is_not_taken_for_scatter():
    lives = 1000 * np.exp(0.1 * stats.norm.ppf((np.arange(150) + 0.5) / 150))
    fit = lines(lives, noise=0.5)
    assert value(wear_out(fit), "life_scatter") == approx(0.1, abs=0.025)
    assert value(wear_out(fit), "reading_error") == approx(0.5, rel=0.1)
    assert value(wear_out(fit, method="lognormal"), "life_scatter") > 0.125


def test_units_with_one_or_two_readings_count():
    rng = np.random.default_rng(0)
    lives = rng.permutation(5 * np.exp(0.3 * stats.norm.ppf((np.arange(80) + 0.5) / 80)))
    ages = [np.sort(rng.uniform(0.5, 4, 1 + number % 2)) for number in range(80)]
    units = [
        (x, 4 * (x / life) ** 0.7 + rng.normal(0, 0.05, len(x)))
        for x, life in zip(ages, lives, strict=True)
    ]
    result = wear_out(fleet("power", units), 4)
    assert value(result, "life") == approx(5, rel=0.05)
    assert value(result, "life_scatter") == approx(0.3, rel=0.2)
    assert says(wear_out(fleet("power", units), 4, method="lognormal"), "of 80 units are left out")


def test_a_fixed_intercept_lets_one_reading_a_unit_do():
    units = [(np.array([500.0]), np.array([10 * 500 / life])) for life in LIVES]
    result = wear_out(fleet("line", units, fixed={"intercept": 0}))
    assert value(result, "life") == approx(1000, rel=0.03)
    assert says(result, "Too few units were read twice")
    with pytest.raises(ForecastError, match="at the same age"):
        wear_out(fleet("line", units))


@pytest.mark.parametrize("size", [1e-12, 1e9])
def test_results_do_not_depend_on_units(size):
    plain = lines()
    units = [(u.readings["x"] * size, u.readings["y"] / size) for u in plain.specimens]
    scaled = wear_out(fleet("line", units), 10 / size).results["b10"]
    expected = wear_out(plain).results["b10"]
    assert [scaled.value / size, scaled.low / size] == approx([expected.value, expected.low], 1e-4)


def test_a_limit_with_a_unit_is_converted_to_the_column():
    assert value(wear_out(lines(y_unit="mm"), "1 cm"), "life") == approx(1000, rel=0.01)
    with pytest.raises(StudyError, match="no unit to convert"):
        wear_out(lines(), "1 cm")


@pytest.mark.parametrize(
    ("name", "levels", "at", "factor", "result_name", "constant"),
    [
        ("load", [10, 20, 40], "30 N", lambda f: (f / 30) ** -1.5, "load_exponent", -1.5),
        ("grams", [10, 50, 100], 70, lambda g: np.exp(-0.02 * (g - 70)), "grams_slope", -0.02),
        (
            "temperature",
            [320, 350, 380],
            "86.85 degC",
            lambda t: np.exp(30e3 / 8.314462618 * (1 / t - 1 / 360)),
            "activation_energy",
            30e3,
        ),
    ],
)
def test_covariates(name, levels, at, factor, result_name, constant):
    tested = np.repeat(np.array(levels, dtype=float), 3)
    lives = 1000 * factor(tested) * np.exp(np.tile([-0.1, 0, 0.1], 3))
    fit = lines(lives, noise=0.005, conditions={name: tested.tolist()})
    for method in ("random_effects", "lognormal"):
        result = wear_out(fit, at={name: at}, method=method)
        assert value(result, "life") == approx(1000, rel=0.01)
        assert value(result, result_name) == approx(constant, rel=0.02)
        assert value(result, "life_scatter") == approx(0.093, abs=0.01)
    assert says(wear_out(fit), f"The units differ in {name}")


def test_a_covariate_outside_the_tests_is_flagged():
    fit = lines(conditions={"load": [10.0, 20.0] * 3, "speed": [1.0] * 6})
    assert says(wear_out(fit, at={"load": "60 N"}), "3 times the highest tested")
    assert says(wear_out(fit, at={"speed": "2 m/s"}), "its effect is unknown")
    with pytest.raises(ForecastError, match="Did you mean 'load'"):
        wear_out(fit, at={"lode": 10})


def test_a_formula_goes_by_each_units_own_curve():
    def path(used):
        return 4 * used + 6 * used**2

    fit = fleet("a*x + b*x**2", units_on(path), own_fits=True)
    seen = inspections([300], [path(300 / 800)])
    result = wear_out(fit, inspections=seen, inspection_error=0.01)
    assert [value(result, "life"), value(result, "b10")] == approx([1000, B10], rel=1e-4)
    assert value(result, "remaining_life") == approx(500, rel=0.01)
    with pytest.raises(ForecastError, match="needs a line, a power or an exponential"):
        wear_out(fit, method="random_effects")


def test_one_unit_has_no_known_scatter():
    result = wear_out(lines([1000.0]))
    life = result.results["life"]
    assert life.low < 1000 < life.high and value(result, "b10") is None
    assert result.verdict == "caution" and says(result, "tested part alone")


def test_a_stated_curve():
    wear = {"model": "line", "intercept": 12, "slope": -0.009, "scatter": 0.25}
    result = wear_out(wear, 3, inspections=inspections([400], [7.5]), inspection_error=0.01)
    assert [value(result, "life"), value(result, "b10")] == approx([1000, B10])
    assert value(result, "remaining_life") == approx(400, rel=0.01)


def test_a_wear_law_at_constant_pressure():
    result = wear_out(pooled_archard(5, k_w=1e-15), "2 mm", at={"pressure": "4 MPa"})
    life = result.results["life"]
    assert (life.value, life.unit) == (approx(5e5), "m")
    assert life.high == approx(5e5 * np.exp(0.3 / np.sqrt(5) * stats.t.ppf(0.975, 4)))
    with pytest.raises(StudyError, match="needs the duty"):
        wear_out(pooled_archard(5), "2 mm")


def test_observed_lives():
    fit = fit_lives("weibull", LIVES, LIVES > 1200, unit="h")
    result = wear_out(fit, None, required_life="50 days", b_lives=63.212)
    found, fitted = result.results["b10"], fit.derived["b10"]
    assert [found.value, found.low, found.high] == approx([fitted.value, fitted.low, fitted.high])
    assert found.unit == "h"
    assert value(result, "b63_212") == approx(fit.parameters["scale"].value, rel=1e-4)
    assert "under the required 1200 h" in result.alerts[0].message


def test_a_rogue_part_is_believed_and_flagged():
    result = wear_out(lines(), inspections=inspections([50, 100], [3.25, 5.5]))
    assert value(result, "remaining_life") == approx(100, rel=0.05)
    assert says(result, "times as fast as the median part")


def test_a_part_that_speeds_up_or_is_worn_out():
    speeding = wear_out(lines(), inspections=inspections([200, 400, 600], [2.8, 4.6, 8.5]))
    assert speeding.verdict == "caution" and says(speeding, "speeding up")
    worn = wear_out(lines(), inspections=inspections([500, 1000], [5.6, 10.2]))
    assert worn.results["remaining_life"].high == 0 and says(worn, "no life left")


def test_a_life_far_beyond_the_readings_is_flagged():
    assert says(wear_out(lines(noise=0), 55), "10.0 times the longest test")


@pytest.mark.parametrize("method", ["random_effects", "lognormal"])
def test_a_limit_behind_the_start_is_refused(method):
    with pytest.raises(ForecastError, match="do not run towards the limit"):
        wear_out(lines(), -1, method=method)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"limit": None}, "limit is missing"),
        ({"limit": "high"}, "does not start with a number"),
        ({"at": {"load": 50}}, "needs a unit"),
        ({"relation": {"load": "power"}}, "under `at`"),
        ({"at": {"load": "1 N"}, "relation": {"load": "arrhenius"}}, "`temperature` only"),
        ({"inspections": [{"age": 0, "reading": 1}]}, "one must be above 0"),
        ({"wear": {"model": "coulomb", "f_c": 0.1}}, "law of friction"),
        ({"wear": Fit(model="weibull")}, "takes no `limit`"),
    ],
)
def test_mistakes_are_refused_before_any_work(keys, message):
    with pytest.raises(StudyError, match=message):
        wear_out(**{"wear": Fit(model="line")} | keys)


@given(
    st.sampled_from(list(PATHS)),
    st.lists(st.integers(1, 5), min_size=2, max_size=6),
    st.sampled_from([0, 0.01, 1, 30]),
    st.sampled_from([0, 0.3, 2]),
    st.sampled_from([None, "lognormal", "weibull"]),
    st.integers(0, 1000),
)
def test_any_readings_give_a_forecast_or_a_reason(name, counts, noise, scatter, method, seed):
    model, limit, path = PATHS[name]
    rng, units = np.random.default_rng(seed), []
    for count in counts:
        x = np.sort(rng.uniform(0.01, 1, count))
        y = path(np.minimum(x / rng.lognormal(0, scatter), 5)) + rng.normal(0, noise, count)
        units.append(Fit(model=model, readings={"x": x, "y": y}))
    fit = Fit(model=model, x=["x"], y="y", specimens=units)
    try:
        result = wear_out(fit, limit, method=method, risk=0.01, inspections=inspections(x, y))
    except ForecastError as error:
        assert str(error).endswith(".")
    else:
        assert 0 <= value(result, "b10") <= value(result, "life")
        assert value(result, "inspection_interval") >= 0


@pytest.mark.parametrize(("exponent", "way"), [(2, "speeds up"), (0.5, "slows down")])
def test_paths_that_bend_off_the_curve_are_a_caution(exponent, way):
    units = units_on(lambda used: 10 * used**exponent, noise=0.02)
    assert says(wear_out(fleet("line", units)), way)
    assert not says(wear_out(fleet("power", units)), way)
