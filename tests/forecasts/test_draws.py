import numpy as np
import pytest

from tests.forecasts.machine_cases import T_975, fitted
from tribofit.fitting.sampling import spread_evenly
from tribofit.forecasts.fits.draws import draw_calibrations, quantity
from tribofit.results import Uncertainty


@pytest.mark.parametrize("rows", [2, 3, 9])
def test_each_row_holds_every_stratum_once_and_rows_are_uncorrelated(rows):
    shares = spread_evenly(rows, 1000, np.random.default_rng(0))
    assert np.sort(shares) == pytest.approx(np.tile(np.arange(0.5, 1000) / 1000, (rows, 1)))
    assert np.corrcoef(shares) == pytest.approx(np.eye(rows), abs=0.05)


@pytest.mark.parametrize("seed", range(10))
def test_one_parameter_has_students_interval_whatever_the_seed(seed):
    fit = fitted("archard", {"k_w": 1e-15, "scatter": 0.3}, stderr={"k_w": 0.1})
    draws = draw_calibrations(fit, 4096, np.random.default_rng(seed))
    found = quantity(np.append(0.0, np.log(draws["k_w"] / 1e-15)), "1")
    assert [-found.low, found.high] == pytest.approx([0.1 * T_975] * 2, rel=0.02)
    # The chi-square interval of a standard deviation from five specimens.
    scatter = quantity(np.append(0.3, draws["scatter"]), "1")
    assert [scatter.low, scatter.high] == pytest.approx([0.3 * 0.5991, 0.3 * 2.8736], rel=0.005)


def test_correlated_parameters_of_unlike_size_keep_their_correlation():
    covariance = [[1e-30, -0.9e-15], [-0.9e-15, 1.0]]
    fit = fitted("line", {"slope": 0.0, "intercept": 0.0})
    fit.uncertainty = Uncertainty(names=["slope", "intercept"], covariance=covariance, dof=4)
    draws = draw_calibrations(fit, 4096, np.random.default_rng(0))
    found = quantity(np.append(0.0, 1e15 * draws["slope"] + draws["intercept"]), "1")
    assert (found.high - found.low) / 2 == pytest.approx(T_975 * 0.2**0.5, rel=0.03)
