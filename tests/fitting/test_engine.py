import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tribofit.errors import StudyError
from tribofit.fitting import FitOptions, fit_arrays, law_of, predict
from tribofit.laws import get_law
from tribofit.results import Fit

X = np.linspace(0.5, 10, 40)
NOISE = np.random.default_rng(0).normal(0, 0.02, 40)
RISE = 3 * (1 - np.exp(-0.4 * X)) + NOISE
SPEED = np.geomspace(1e-3, 1, 40)
STRIBECK = get_law("stribeck").function(SPEED, f_c=0.05, f_s=0.14, v_s=0.03, b=0.04) + NOISE / 20


def values(fit):
    return [quantity.value for quantity in fit.parameters.values()]


def test_line_has_the_textbook_estimates():
    y = 1 + 2 * X + NOISE
    fit, expected = fit_arrays("line", X, y, units={"x": "h", "y": "mm"}), stats.linregress(X, y)
    slope = fit.parameters["slope"]
    assert (slope.value, slope.stderr) == pytest.approx((expected.slope, expected.stderr))
    assert slope.high - slope.value == pytest.approx(stats.t.ppf(0.975, 38) * expected.stderr)
    assert (slope.unit, fit.uncertainty.dof, fit.verdict, fit.notes) == ("mm/h", 38, "ok", [])
    assert fit.statistics.r == pytest.approx(expected.rvalue)
    assert fit.statistics.aicc == pytest.approx(40 * np.log(fit.statistics.rss / 40) + 6 + 24 / 36)


@pytest.mark.parametrize(
    ("x_scale", "y_scale"), [(1e-15, 1), (1, 1e-15), (1e9, 1e-15), (1e-15, 1e9)]
)
@pytest.mark.parametrize(
    ("model", "x", "y", "powers_of_x"),
    [
        ("a*(1-exp(-b*x))", X, RISE, {"a": 0, "b": -1}),
        ("stribeck", SPEED, STRIBECK, {"f_c": 0, "f_s": 0, "v_s": 1, "b": -1}),
    ],
)
def test_fit_does_not_depend_on_units(model, x, y, powers_of_x, x_scale, y_scale):
    plain, scaled = fit_arrays(model, x, y), fit_arrays(model, x * x_scale, y * y_scale)
    assert scaled.verdict == plain.verdict == "ok"
    for parameter in law_of(plain).parameters[: len(powers_of_x)]:
        factor = x_scale ** powers_of_x[parameter.name] * y_scale**parameter.linear
        for field in ("value", "stderr", "low", "high"):
            expected = getattr(plain.parameters[parameter.name], field) * factor
            found = getattr(scaled.parameters[parameter.name], field)
            assert found == pytest.approx(expected, rel=1e-6, abs=0)


def test_same_input_gives_the_same_fit_and_it_survives_json():
    first, second = (fit_arrays("a*(1-exp(-b*x^c))", X, RISE).model_dump_json() for _ in range(2))
    assert first == second
    assert predict(Fit.model_validate_json(first), [5.0]) == pytest.approx(
        3 - 3 / np.e**2, rel=0.01
    )


def test_fixed_value_is_kept_and_may_carry_a_unit():
    fit = fit_arrays("stribeck", SPEED, STRIBECK, FitOptions(fixed={"v_s": "30 mm/s"}))
    assert (fit.parameters["v_s"].value, fit.parameters["v_s"].stderr) == (0.03, None)
    assert fit.uncertainty.names == ["f_c", "f_s", "b"]


def test_law_with_every_value_fixed_is_only_judged():
    fit = fit_arrays("line", X, 1 + 2 * X + NOISE, FitOptions(fixed={"intercept": 1, "slope": 2}))
    assert fit.statistics.rss == pytest.approx(NOISE @ NOISE)
    assert fit.verdict == "ok"


@pytest.mark.parametrize(("name", "bounds"), [("a", (0, 2.8)), ("b", (0.5, float("inf")))])
def test_active_bound_gives_the_fit_with_that_value_fixed(name, bounds):
    limit = bounds[name == "a"]
    bounded = fit_arrays("a*(1-exp(-b*x))", X, RISE, FitOptions(bounds={name: bounds}))
    fixed = fit_arrays("a*(1-exp(-b*x))", X, RISE, FitOptions(fixed={name: limit}))
    assert values(bounded) == pytest.approx(values(fixed))
    assert bounded.verdict == "caution"
    assert f"{name} is at its bound of {limit}" in bounded.notes[0]
    assert bounds[0] <= bounded.parameters[name].low < bounded.parameters[name].high <= bounds[1]


def test_poor_start_is_overruled_and_noted():
    y = np.sin(2 * np.pi * X / 1.3) + NOISE
    fit = fit_arrays("sinusoid", X, y, FitOptions(start={"period": 4}))
    assert fit.parameters["period"].value == pytest.approx(1.3, rel=0.01)
    assert any("poorer minimum" in note for note in fit.notes)


def test_weights_multiply_squared_residuals():
    y = 1 + 2 * X + NOISE * X
    fit = fit_arrays("line", X, y, weights=1 / X**2)
    expected, covariance = np.polyfit(X, y, 1, w=1 / X, cov=True)
    assert values(fit) == pytest.approx(expected[::-1])
    assert fit.parameters["slope"].stderr == pytest.approx(covariance[0, 0] ** 0.5)


@pytest.mark.parametrize("loss", ["huber", "soft_l1", "cauchy"])
def test_robust_loss_resists_spikes(loss):
    y = RISE + 5 * np.isin(np.arange(40), [3, 20, 37])
    fit = fit_arrays("a*(1-exp(-b*x))", X, y, FitOptions(loss=loss))
    assert values(fit) == pytest.approx([3, 0.4], rel=0.02)
    assert fit.parameters["a"].stderr < 0.02
    assert any("3 outliers" in note for note in fit.notes)
    (flagged,) = [series for series in fit.charts[0].series if series.style == "outliers"]
    assert list(flagged.x) == list(X[[3, 20, 37]])


def test_tests_share_only_the_named_parameters():
    heights = {"A": 2.0, "B": 3.0, "C": 4.0}
    y = np.concatenate([h * (1 - np.exp(-0.4 * X)) for h in heights.values()]) + np.resize(
        NOISE[1:], 120
    )
    options = FitOptions(shared=["b"])
    fit = fit_arrays("a*(1-exp(-b*x))", np.tile(X, 3), y, options, tests=np.repeat([*heights], 40))
    own = {name: fit.derived[f"a[{name}]"].value for name in heights}
    assert own == pytest.approx(heights, rel=0.01)
    assert values(fit) == pytest.approx([3, 0.4], rel=0.01)
    assert fit.parameters["a"].stderr == pytest.approx(1 / np.sqrt(3), rel=0.01)


def test_law_with_a_memory_starts_afresh_in_each_test():
    position = np.sin(np.linspace(0, 8, 100))
    y = [get_law("dahl").function(position, 20.0, 2.0, first) for first in (-1.0, 1.5)]
    options = FitOptions(shared=["sigma_0", "f_c"])
    fit = fit_arrays(
        "dahl", np.tile(position, 2), np.ravel(y), options, tests=np.repeat([1, 2], 100)
    )
    assert values(fit)[:2] == pytest.approx([20, 2])
    assert [own.value for own in fit.derived.values()] == pytest.approx([-1, 1.5])


def test_order_sets_the_family_member_and_law_of_finds_it_again():
    table = pd.DataFrame({"temperature": X + 300})
    fit = fit_arrays("polynomial", table, X**4, FitOptions(order=4))
    assert law_of(fit).order == 4
    assert predict(fit, {"temperature": [302.0]}) == pytest.approx([16], rel=1e-4)


def test_level_friction_has_no_transition():
    fit = fit_arrays("transitions", 300 + 20 * X, 0.1 + NOISE / 10)
    assert list(fit.parameters) == ["f_0"]


def test_missing_values_and_standstill_are_left_out_and_counted():
    fit = fit_arrays("coulomb", [0, 1, 2, np.nan, 3, -1], [0, 0.1, 0.1, 0.1, np.inf, -0.1])
    assert (fit.statistics.n, values(fit)) == (3, [pytest.approx(0.1)])
    assert [(note.code, note.numbers["rows"]) for note in fit.notes] == [
        ("missing-values", 2),
        ("rows-at-rest", 1),
    ]


def test_coefficient_is_a_magnitude_whichever_way_the_rig_turns():
    fit = fit_arrays(
        "stribeck", SPEED * (-1) ** np.arange(40), STRIBECK, y_name="friction_coefficient"
    )
    assert values(fit) == values(fit_arrays("stribeck", SPEED, STRIBECK))


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("stribeck", {"fixed": {"vs": 1}}, "Did you mean 'v_s'"),
        ("stribeck", {"fixed": {"v_s": "3 kg"}}, "cannot be converted"),
        ("stribeck", {"fixed": {"v_s": 0}}, "above zero"),
        ("stribeck", {"fixed": {"f_c": -1}}, "outside its bounds"),
        ("stribeck", {"fixed": {"b": 1}, "start": {"b": 2}}, "is fixed"),
        ("line", {"bounds": {"slope": (2, 1)}}, "allow no value"),
        ("line", {"start": {"slope": "2 mm"}}, "plain number"),
        ("fourier", {"order": 0}, "runs from 1 to 20"),
        ("archard", {}, "needs the columns distance, pressure"),
    ],
)
def test_bad_options_are_refused(model, options, message):
    with pytest.raises(StudyError, match=message):
        fit_arrays(model, X, RISE, FitOptions(**options))


def test_columns_of_unequal_length_are_refused():
    with pytest.raises(StudyError, match="one column of 40"):
        fit_arrays("line", X[1:], RISE)


@pytest.mark.parametrize("loss", ["linear", "huber", "cauchy"])
def test_bounds_and_losses_hold_for_a_parameter_of_any_size(loss):
    y = RISE + 0.5 * (np.arange(40) == 20)

    def fitted(size):
        options = FitOptions(loss=loss, bounds={"a": (0, 2.8 * size)})
        return values(fit_arrays("a*(1-exp(-b*x))", X, y * size, options))

    a, b = fitted(1e-15)
    assert a == 2.8 * 1e-15 and b == pytest.approx(fitted(1.0)[1], rel=1e-5)
