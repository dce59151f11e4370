import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tribofit.errors import StudyError
from tribofit.fitting.lives import LifeSample, fit_lives

pytestmark = pytest.mark.filterwarnings("error")


def test_ball_bearings_of_lieblein_and_zelen(samples):
    fit = fit_lives("weibull", np.loadtxt(samples / "data/degradation/lzbearing.csv", skiprows=1))
    assert fit.parameters["shape"].value == approx(2.102, abs=5e-4)
    assert fit.parameters["scale"].value == approx(81.87, abs=5e-3)
    assert fit.derived["b10"].value == approx(28.07, abs=5e-3)
    assert fit.verdict == "ok"


@pytest.mark.parametrize("size", [1e-9, 1.0, 1e12])
def test_censored_fits_agree_with_scipy_in_any_unit(size):
    lives = 100 * np.random.default_rng(0).weibull(2.5, 40)
    censored, lives = lives > 90, np.minimum(lives, 90)
    data = stats.CensoredData.right_censored(lives, censored)
    for model, family, names in [
        ("weibull", stats.weibull_min, ("shape", "scale")),
        ("lognormal", stats.lognorm, ("sigma", "median")),
    ]:
        shape, _, scale = family.fit(data, floc=0)
        fit = fit_lives(model, size * lives, censored, unit="h")
        assert fit.parameters[names[0]].value == approx(shape, rel=1e-3)
        assert fit.parameters[names[1]].value / size == approx(scale, rel=1e-3)
        assert fit.parameters[names[1]].unit == "h"


@pytest.mark.parametrize("count", [3, 8, 200])
def test_lognormal_intervals_are_the_exact_ones(count):
    logs = np.random.default_rng(count).normal(5, 0.3, count)
    b10 = fit_lives("lognormal", np.exp(logs)).derived["b10"]
    steps = stats.nct.ppf([0.025, 0.975], count - 1, stats.norm.ppf(0.1) * np.sqrt(count))
    expected = logs.std(ddof=1) / np.sqrt(count) * steps
    assert np.log([b10.low, b10.high]) - logs.mean() == approx(expected, rel=0.03, abs=0.004)


def test_weibull_b10_interval_holds_with_four_failures_of_ten():
    rng, truth = np.random.default_rng(0), (-np.log(0.9)) ** (1 / 2)
    held = 0
    for _ in range(100):
        lives = np.sort(rng.weibull(2, 10))
        sample = LifeSample("weibull", np.minimum(lives, lives[3]), lives <= lives[3])
        held += 0.025 < np.mean(sample.log_lives(0.1) < np.log(truth)) < 0.975
    assert 90 <= held <= 99


def test_aicc_tells_the_distributions_apart():
    lives = np.random.default_rng(0).weibull(1.5, 300)
    weibull, lognormal = (fit_lives(model, lives) for model in ("weibull", "lognormal"))
    assert weibull.statistics.aicc < lognormal.statistics.aicc - 10
    assert weibull.verdict == "ok"


def test_two_modes_of_failure_and_few_failures_are_cautions():
    two_modes = np.concatenate([np.linspace(9, 11, 30), np.linspace(900, 1100, 30)])
    assert "more than one mode" in fit_lives("weibull", two_modes).notes[0]
    assert "Only 2 parts failed" in fit_lives("weibull", [1, 2, 3], [0, 0, 1]).notes[0]


@pytest.mark.parametrize(
    ("lives", "censored", "words"),
    [
        ([5, 0, 7], None, "number 2 is 0"),
        ([5, np.nan], None, "number 2 is nan"),
        ([5, 6, 7], [0, 1, 1], "1 of the 3 parts failed"),
        ([5, 5, 5], None, "different lives"),
        ([], None, "two failures"),
    ],
)
def test_lives_that_give_no_distribution(lives, censored, words):
    fit = fit_lives("lognormal", lives, censored)
    assert fit.verdict == "failed" and words in fit.notes[0]


def test_a_misspelt_distribution():
    with pytest.raises(StudyError, match="Did you mean 'weibull'"):
        fit_lives("weibul", [1, 2])
