import json

import numpy as np
import pytest
from scipy import signal

from tribofit.fitting import FitOptions, fit_arrays, rank
from tribofit.laws import LAWS, get_law
from tribofit.results import to_json

X = np.linspace(1, 10, 30)
NOISE = np.random.default_rng(0).normal(0, 0.05, 30)


def says(fit, verdict, words):
    return fit.verdict == verdict and any(words in note for note in fit.notes)


def test_parameters_that_only_count_together_are_undetermined():
    fit = fit_arrays("a*b*x + c", X, 2 * X + 1 + NOISE)
    assert says(fit, "caution", "leave a and b undetermined")
    assert fit.parameters["a"].stderr is fit.parameters["b"].low is fit.uncertainty is None
    intercept = fit_arrays("line", X, 2 * X + 1 + NOISE).parameters["intercept"]
    assert fit.parameters["c"].stderr == pytest.approx(intercept.stderr)


def test_saturation_that_the_data_never_reach_has_an_open_interval():
    fit = fit_arrays("a*(1-exp(-b*x))", X, 100 * (1 - np.exp(-0.003 * X)) + NOISE)
    assert says(fit, "caution", "undetermined")
    assert fit.parameters["a"].high is None


def test_tied_parameters_are_named():
    fit = fit_arrays("a*(1-exp(-b*x))", X, 20 * (1 - np.exp(-0.012 * X)) + NOISE)
    assert says(fit, "caution", "a and b are strongly correlated")


def test_too_few_levels():
    x = np.repeat([1.0, 2.0], 15)
    assert says(fit_arrays("polynomial", x, x + NOISE), "caution", "too few levels of x (2, for 3")


def test_exponent_of_an_untested_factor_is_held():
    x = {"distance": 100.0, "pressure": X * 1e6, "speed": 0.5 + NOISE / 20}
    fit = fit_arrays("power_wear", x, 1e-7 * X**1.3)
    assert says(fit, "caution", "Too few levels of speed")
    assert [q.value for q in fit.parameters.values()] == pytest.approx([1e-9, 1.3, 0])


def test_specimens_that_repeat_nothing_are_pointed_out():
    x = np.repeat([1.0, 2.0], 15)
    assert says(fit_arrays("line", x, x + NOISE, tests=x), "caution", "No repeated test")


@pytest.mark.parametrize("count", [8, 30])
def test_wrong_shape_shows_in_the_residuals(count):
    x = np.linspace(1, 10, count)
    assert says(fit_arrays("line", x, x**2 / 10 + NOISE[:count]), "caution", "structure")


def test_rival_minimum_is_reported():
    x = np.concatenate([np.linspace(0, 2, 15), np.linspace(30, 32, 15)])
    assert says(fit_arrays("sinusoid", x, np.sin(3 * x) + 4 * NOISE), "caution", "second solution")


def test_outlier_is_flagged_but_kept():
    fit = fit_arrays("line", X, X + NOISE + (X == 10))
    assert says(fit, "caution", "1 outlier, at x = 10")
    assert fit.statistics.n == 30


def test_law_outside_its_range_is_flagged():
    x = {"speed": X, "rolling_speed": 1.0, "viscosity": 1e-5}
    assert says(
        fit_arrays("misharin", x, 0.2 * X**-0.25), "caution", "valid for friction_coefficient"
    )


def test_wave_fitted_to_noise_is_not_trusted():
    assert fit_arrays("sinusoid", X, NOISE).verdict == "caution"


def test_sound_fits_are_seldom_cautioned():
    rng = np.random.default_rng(1)
    verdicts = [fit_arrays("line", X, X + rng.normal(0, 0.3, 30)).verdict for _ in range(300)]
    assert verdicts.count("caution") <= 9


@pytest.mark.parametrize(
    ("model", "x", "y", "words"),
    [
        ("line", [1.0], [2.0], "Too few points"),
        ("line", [], [], "Too few points"),
        ("power", X - 5, X, "no finite value"),
        ("archard", {"distance": X, "pressure": 1e6}, -X, "wrong sign"),
        ("lugre", {"time": -X, "speed": X}, X, "in order of time"),
    ],
)
def test_hopeless_fit_fails_with_its_reason(model, x, y, words):
    assert says(fit_arrays(model, x, y), "failed", words)


def test_exact_fit_with_no_point_to_spare_has_no_interval():
    fit = fit_arrays("line", [1, 2], [3, 5])
    assert says(fit, "caution", "as many points as parameters")
    assert fit.parameters["slope"].low is fit.uncertainty is None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [*LAWS, "a*exp(b*x) + c"])
def test_degenerate_data_give_a_verdict_and_no_warning(name):
    inputs = get_law(name).inputs if name in LAWS else ("x",)
    for x, y in [(np.ones(12), NOISE[:12]), (X[:12], np.zeros(12)), (np.zeros(12), np.ones(12))]:
        fit = fit_arrays(name, dict.fromkeys(inputs, x), y)
        found = json.loads(to_json(fit))
        assert fit.verdict == "failed" or None not in [
            q["value"] for q in found["parameters"].values()
        ]
        assert fit.verdict == "ok" or fit.notes


def test_true_law_ranks_first():
    best = rank(
        [fit_arrays(model, X, 2 * X**0.5 + NOISE) for model in ("line", "power", "exponential")]
    )
    assert [entry.model for entry in best.ranking] == ["power", "line", "exponential"]
    assert best.ranking[1].delta_aicc == pytest.approx(best.ranking[1].aicc - best.statistics.aicc)
    assert best.ranking[0].weight > 0.99
    assert [entry.tied for entry in best.ranking] == [True, False, False]


def test_laws_that_fit_alike_are_tied():
    x = X + 100
    best = rank([fit_arrays(model, x, x / 10 + NOISE) for model in ("line", "power")])
    assert best.ranking[1].tied
    assert "cannot tell" in best.notes[-1]


def test_correlated_noise_does_not_prove_the_flexible_law():
    x, wins = np.linspace(0, 1, 2000), 0
    for seed in range(20):
        y = x + signal.lfilter([1], [1, -0.95], np.random.default_rng(seed).normal(0, 0.01, 2000))
        best = rank(
            [fit_arrays(m, x, y, FitOptions(order=4), ordered=True) for m in ("line", "polynomial")]
        )
        wins += best.model == "polynomial" and not best.ranking[1].tied
    assert wins <= 2


def test_failed_fit_is_listed_last_and_never_wins():
    best = rank([fit_arrays(model, X - 5, X + NOISE) for model in ("power", "line")])
    assert [(entry.model, entry.weight) for entry in best.ranking] == [("line", 1), ("power", None)]


def test_friction_of_the_wrong_sign_fails():
    assert says(fit_arrays("stribeck", X, -1 - np.exp(-X) + NOISE), "failed", "worse than the mean")


def test_fit_that_runs_away_claims_no_interval():
    fit = fit_arrays("settling", X, X + NOISE + X**2 / 500)
    assert says(fit, "caution", "did not converge")
    assert fit.parameters["tau"].stderr is fit.parameters["f_inf"].high is fit.uncertainty is None


@pytest.mark.parametrize(
    ("model", "origin"), [("exponential", 1.7e9), ("exponential", 2000), ("polynomial", 1.7e9)]
)
def test_clock_time_as_x_fails_with_its_remedy(model, origin):
    fit = fit_arrays(model, X + origin, np.exp(X / 2) + NOISE)
    assert says(fit, "failed", "Count x from the first reading")


def test_speed_is_never_to_be_counted_from_the_first_reading():
    fit = fit_arrays("coulomb_viscous", 1 + X / 1e3, 1 + NOISE, FitOptions(free=["offset"]))
    assert says(fit, "caution", "undetermined")
    assert not any("first reading" in note for note in fit.notes)


def test_stuck_reading_is_no_perfect_fit():
    assert says(fit_arrays("line", X, np.full(30, 0.1)), "caution", "the same in every row")


@pytest.mark.parametrize("row", range(2, 20, 3))
def test_wild_row_does_not_pass_for_uneven_scatter(row):
    x = np.linspace(1, 10, 20)
    y = 3 * (1 - np.exp(-0.4 * x)) + NOISE[:20] / 3 + 2 * (np.arange(20) == row)
    assert says(fit_arrays("a*(1-exp(-b*x))", x, y), "caution", f"{x[row]:.6g}")


def test_scatter_that_grows_with_the_signal_is_seldom_taken_for_outliers():
    x, rng = np.geomspace(1, 100, 60), np.random.default_rng(4)
    fits = [fit_arrays("line", x, rng.normal(2 * x, 0.1 * x)) for _ in range(100)]
    uneven = [" ".join(fit.notes) for fit in fits if "scatter changes" in " ".join(fit.notes)]
    assert len(uneven) > 50
    assert sum("outlier" in notes for notes in uneven) <= 5


def test_laws_that_all_misfit_are_still_told_apart():
    y = 3 * (1 - np.exp(-0.4 * X)) + NOISE / 5
    best = rank([fit_arrays(model, X, y) for model in ("line", "power", "polynomial")])
    assert [entry.model for entry in best.ranking] == ["polynomial", "power", "line"]
    assert not best.ranking[-1].tied


def test_coarse_readings_are_neither_outliers_nor_certain():
    y = np.where(np.arange(30) % 10 == 4, 0.11, 0.10)
    fit = fit_arrays("line", X, y, FitOptions(loss="huber"))
    assert not any("outlier" in note for note in fit.notes)
    assert fit.parameters["slope"].stderr > fit_arrays("line", X, y).parameters["slope"].stderr / 2


def test_a_fast_unit_is_no_outlier_but_a_bad_reading_is():
    time, unit = np.tile([0.0, 1000, 2000, 3000, 5000], 6), np.repeat(np.arange(6), 5)
    pace = np.exp(0.2 * np.linspace(-1.3, 1.3, 6))[unit]
    for seed in range(5):
        y = (pace * time / 7071) ** 2 + np.random.default_rng(seed).normal(0, 0.01, 30)
        assert "outlier" not in " ".join(fit_arrays("power", time, y, tests=unit).notes)
        y[12] += 1
        assert "1 outlier, at x = 2000" in " ".join(fit_arrays("power", time, y, tests=unit).notes)


def test_wear_that_levels_off_is_not_said_to_have_the_wrong_sign():
    distance = np.linspace(0, 1000, 50)
    x = {"distance": distance, "pressure": np.full(50, 1e6)}
    fit = fit_arrays("running_in", x, 1e-5 * np.tanh(distance / 400))
    assert fit.verdict == "failed" and "running-in alone" in fit.notes[0]


def test_notes_are_records_and_the_verdict_follows_from_them():
    y = np.append(X[:-1] + NOISE[:-1], np.nan)
    y[5] += 5
    fit = fit_arrays("line", X, y)
    first, last = fit.notes[0], fit.notes[-1]
    assert (fit.verdict, first.code, first.severity) == ("caution", "outliers", "caution")
    assert "huber" in first.remedy and "huber" not in first.finding
    assert (last.code, last.severity, last.numbers) == (
        "missing-values",
        "ok",
        {"rows": 1, "of": 30},
    )
