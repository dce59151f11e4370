"""A quick, seeded part of benchmarks/coverage.py, and the estimators behind it."""

import numpy as np
import pytest
from pytest import approx
from scipy import signal, stats

from benchmarks.coverage import CASES, measure
from tribofit.calibration.censoring import complete
from tribofit.fitting.correlated import half_width, mean_with_error, slope_with_error


@pytest.mark.parametrize(("case", "campaigns"), [("short-0.95", 100), ("specimens-3", 60)])
def test_intervals_hold_through_the_whole_path(case, campaigns):
    """An interval that holds 95 % of the time falls under this limit once in a thousand runs."""
    held, ratio = measure(CASES[case], campaigns)["k_w"]
    assert held * campaigns >= stats.binom.ppf(0.001, campaigns, 0.95)
    assert ratio == approx(1, abs=0.1)


@pytest.mark.parametrize("correlation", [0, 0.8, 0.95])
def test_mean_and_slope_hold_under_correlated_noise(correlation):
    shocks = np.random.default_rng(0).normal(size=(1000, 1700))
    x, held = np.arange(1500.0), np.zeros(2)
    for noise in signal.lfilter([1], [1, -correlation], shocks)[:, 200:]:
        for which, found in enumerate((mean_with_error(noise), slope_with_error(x, noise))):
            held[which] += abs(found.value) < half_width(found.stderr, found.dof)
    assert held / 1000 == approx([0.95, 0.95], abs=0.03)


def test_a_few_readings_get_the_classical_errors():
    x, y = np.arange(6.0), np.array([0.2, 0.9, 2.3, 2.8, 4.4, 4.9])
    line = stats.linregress(x, y)
    assert slope_with_error(x, y) == approx((line.slope, line.stderr, 4))
    assert mean_with_error(y) == approx((y.mean(), stats.sem(y), 5))
    assert slope_with_error(x[:2], y[:2]) == approx((0.7, np.nan, 0), nan_ok=True)


def test_censoring_finds_the_median_that_dropping_would_overstate():
    random = np.random.default_rng(0)
    truth, noise = random.lognormal(0, 0.8, 600), np.full(600, 0.4)
    values = random.normal(truth, noise)
    quiet = values < 2 * noise
    found = complete(values, noise, quiet, lambda logs: np.full(600, logs.mean()), 1)
    assert np.log(values[~quiet]).mean() > 0.4
    assert found.logs.mean() == approx(np.log(truth).mean(), abs=0.05)
    assert np.sqrt(found.logs.var() + found.variances.mean()) == approx(0.8, abs=0.06)
