import numpy as np
import pytest
from scipy import optimize, signal, stats

from benchmarks.fitting import CAMPAIGNS, coverage
from tribofit.fitting import FitOptions, fit_arrays


@pytest.mark.parametrize("index", [0, 3, 5], ids=lambda index: CAMPAIGNS[index].label)
def test_stribeck_intervals_cover_the_truth(index):
    shares = coverage(CAMPAIGNS[index], 100)
    assert 0.92 <= np.mean(list(shares.values())) <= 0.98


def test_curved_law_gets_its_profile_interval():
    x = np.array([1.0, 2, 3, 4, 5, 6, 7])
    y = 10 * (1 - np.exp(-0.5 * x)) + np.array([0.9, -1.0, 0.3, -0.8, 1.0, -0.5, 0.6])
    fit = fit_arrays("a*(1-exp(-b*x))", x, y)
    limit = fit.statistics.rss * (1 + stats.f.ppf(0.95, 1, 5) / 5)

    def excess(b):
        return np.linalg.lstsq((1 - np.exp(-b * x))[:, None], y)[1][0] - limit

    b = fit.parameters["b"]
    expected = optimize.brentq(excess, 0.01, b.value), optimize.brentq(excess, b.value, 10)
    assert (b.low, b.high) == pytest.approx(expected, rel=0.02)
    assert b.high - b.value > 1.3 * (b.value - b.low)


def test_intervals_count_specimens_not_rows():
    x, slopes = np.linspace(0, 1, 500), np.array([1.0, 1.3, 0.9, 1.6])
    fit = fit_arrays(
        "line", np.tile(x, 4), np.outer(slopes, x).ravel(), tests=np.repeat(slopes, 500)
    )
    expected = stats.t.interval(0.95, 3, slopes.mean(), stats.sem(slopes))
    assert (fit.parameters["slope"].low, fit.parameters["slope"].high) == pytest.approx(expected)
    assert fit.uncertainty.dof == pytest.approx(3)


def test_one_reading_a_specimen_gives_the_classical_interval():
    x, y = np.arange(6.0), [0.1, 1.3, 1.9, 3.2, 3.8, 5.1]
    assert (
        fit_arrays("line", x, y, tests=list("abcdef")).parameters
        == fit_arrays("line", x, y).parameters
    )


def test_correlated_noise_widens_the_interval_as_theory_says():
    x = np.linspace(0, 1, 4000)
    y = x + signal.lfilter([1], [1, -0.9], np.random.default_rng(1).normal(0, 0.01, 4000))
    classical = stats.linregress(x, y).stderr
    ordered, table = (fit_arrays("line", x, y, ordered=flag) for flag in (True, False))
    slope = ordered.parameters["slope"]
    assert slope.stderr / classical == pytest.approx(np.sqrt(1.9 / 0.1), rel=0.25)
    # A table keeps its classical standard error, but its interval is not fooled.
    assert table.parameters["slope"].stderr == pytest.approx(classical)
    assert table.parameters["slope"].high == pytest.approx(slope.high)
    assert (ordered.verdict, table.verdict) == ("ok", "caution")


def line_coverage(noise, options=None, count=300):
    x, rng = np.geomspace(1, 100, 100), np.random.default_rng(2)
    fits = [fit_arrays("line", x, 2 * x + noise(rng, x), options) for _ in range(count)]
    return np.mean([f.parameters["slope"].low < 2 < f.parameters["slope"].high for f in fits])


def test_intervals_hold_where_noise_grows_with_the_signal():
    assert 0.92 <= line_coverage(lambda rng, x: rng.normal(0, 0.1 * x)) <= 0.98


def test_intervals_of_a_robust_loss_hold_under_heavy_tails():
    share = line_coverage(lambda rng, x: rng.standard_t(2, len(x)), FitOptions(loss="huber"), 200)
    assert 0.92 <= share <= 0.98


def test_chart_keeps_confidence_and_prediction_apart():
    x = np.linspace(-1, 1, 21)
    fit = fit_arrays("line", x, x + np.random.default_rng(3).normal(0, 0.1, 21))
    bands = {series.style: series for series in fit.charts[0].series}
    leverage = 1 / 21 + bands["curve"].x ** 2 / (x @ x)
    scale = stats.t.ppf(0.975, 19) * np.sqrt(fit.statistics.rss / 19)
    assert bands["confidence"].high - bands["curve"].y == pytest.approx(scale * np.sqrt(leverage))
    assert bands["prediction"].high - bands["curve"].y == pytest.approx(
        scale * np.sqrt(1 + leverage)
    )
    residuals = np.concatenate([series.y for series in fit.charts[1].series])
    assert residuals @ residuals == pytest.approx(fit.statistics.rss)
