"""The path that is learned from a fleet, on simulated fleets of known truth."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import tribofit
from benchmarks.fleets import SHAPES, Case, as_fit, inspections
from tests.forecasts.life_cases import says, value
from tribofit.errors import ForecastError, StudyError
from tribofit.fitting import predict

pytestmark = pytest.mark.filterwarnings("error")
SCORES = stats.zscore(stats.norm.ppf((np.arange(8) + 0.5) / 8), ddof=1)
LIVES = 1000 * np.exp(0.2 * SCORES)
TOOLS = [255, 270, 288]


def units_of(shape, lives=LIVES, longest=1300, count=14, noise=0.004):
    rng, ages = np.random.default_rng(0), np.linspace(0, longest, count)
    paths = [SHAPES[shape](ages / life) + rng.normal(0, noise, count) for life in lives]
    return [(ages[path < 1.4], path[path < 1.4]) for path in paths]


def fit_of(units, model="wear_path", columns=None, **options):
    frame = pd.concat(
        pd.DataFrame({"tag": f"U{n}", "age": x, "wear": y} | (columns[n] if columns else {}))
        for n, (x, y) in enumerate(units)
    )
    return tribofit.fit_file(frame, model, x="age", y="wear", read={"specimen": "tag"}, **options)


def wear_out(wear, limit=1.0, **keys):
    return tribofit.forecast("wear_out", wear=wear, limit=limit, **keys)


def holds(result, name, truth):
    return result.results[name].low < truth < (result.results[name].high or np.inf)


@pytest.mark.parametrize("falling", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_it_learns_each_shape(shape, falling):
    def read(wear):
        return 12 - 9 * wear if falling else wear

    fit = as_fit("wear_path", [(x, read(y)) for x, y in units_of(shape)])
    seen = np.array([150.0, 300, 450])
    readings = read(SHAPES[shape](seen / 850))
    result = wear_out(fit, read(1.0), inspections=inspections(seen, readings))
    assert value(result, "life") == approx(1000, rel=0.03)
    assert value(result, "b10") == approx(1000 * np.exp(-1.2816 * 0.2), rel=0.04)
    assert value(result, "remaining_life") == approx(400, rel=0.08)
    assert holds(result, "remaining_life", 400) and result.verdict == "ok"


def test_the_fit_names_the_stages_and_predicts_the_median_part():
    fit = fit_of(units_of("three stages"))
    stages = next(note for note in fit.notes if note.code == "stages-of-wear")
    assert fit.verdict == "ok" and min(stages.numbers.values()) > 2
    assert predict(fit, [500, 1000]) == approx(SHAPES["three stages"](np.array([0.5, 1])), abs=0.05)
    assert says(fit_of(units_of("steady")), "no clear change")


def test_options_that_cannot_act_are_refused():
    with pytest.raises(StudyError, match="takes no start, fixed"):
        fit_of(units_of("steady"), fixed={"start": 0})
    with pytest.raises(StudyError, match="Leave `method` out"):
        wear_out(as_fit("wear_path", units_of("steady")), method="weibull")


def test_units_with_few_readings():
    case = Case("slowing", 60, (1, 4), wander=0.0, error=0.02)
    result = wear_out(as_fit("wear_path", case.fleet(np.random.default_rng(0))))
    assert holds(result, "life", 1) and holds(result, "life_scatter", 0.25)
    assert result.results["life"].high < 1.2


def test_one_unit_has_a_remaining_life_but_no_b10():
    result = wear_out(fit_of(units_of("steady", [1000], longest=800)))
    assert result.tables[0].rows[0]["remaining_life"] == approx(200, rel=0.1)
    assert value(result, "b10") is None and result.verdict == "caution"


def test_life_at_a_load_between_those_tested():
    loads = np.repeat([10.0, 20, 40], 3)
    lives = 1000 * (loads / 30) ** -1.0 * np.exp(np.tile([-0.1, 0, 0.1], 3))
    units = [units_of("three stages", [life], longest=0.95 * life)[0] for life in lives]
    result = wear_out(fit_of(units, columns=[{"grams": g} for g in loads]), 0.85, at={"grams": 30})
    used = np.linspace(0, 1, 1001)
    share = np.interp(0.85, SHAPES["three stages"](used), used)
    assert value(result, "life") == approx(1000 * share, rel=0.03)
    assert value(result, "grams_exponent") == approx(-1, abs=0.05)
    # Each unit stays under its own load.
    rows = wear_out(fit_of(units, columns=[{"grams": g} for g in loads]), at={"grams": 30})
    left = {row["unit"]: row["remaining_life"] for row in rows.tables[0].rows}
    assert left["U1"] / left["U7"] == approx(4, rel=0.2)


@pytest.mark.parametrize("size", [1e-12, 1e9])
def test_results_do_not_depend_on_units(size):
    units = units_of("speeding up")
    scaled = wear_out(as_fit("wear_path", [(x * size, y / size) for x, y in units]), 1 / size)
    assert value(scaled, "b10") / size == approx(value(wear_out(as_fit("wear_path", units)), "b10"))


@pytest.mark.parametrize("model", ["wear_path", ["line", "power", "exponential"]])
def test_tools_that_were_stopped_before_their_last_stage(model):
    units = [(x[1:], y[1:]) for x, y in units_of("three stages", TOOLS, longest=150, count=31)]
    result = wear_out(fit_of(units, model))
    assert result.verdict == "caution" and says(result, "Plan on the shorter life")
    assert holds(result, "life", 270) and value(result, "life") <= value(result, "life_if_steady")
    assert value(result, "life_if_speeding_up") < value(result, "life_if_steady")
    assert ("life_by_line" in result.results) == (model != "wear_path")


def test_far_beyond_the_readings_a_line_is_in_doubt():
    def late_stage(used):
        return 0.7 * used + 0.3 * used**8

    ages = np.linspace(50, 400, 8)
    fit = as_fit("line", [(ages, late_stage(ages / life)) for life in LIVES])
    seen = inspections(ages, late_stage(ages / 1000))
    for method in ("random_effects", "lognormal"):
        result = wear_out(fit, method=method, inspections=seen)
        assert value(result, "life") == approx(1000 / 0.7, rel=0.03)
        assert holds(result, "life", 1000) and holds(result, "remaining_life", 600)


@pytest.mark.parametrize(("model", "options"), [("polynomial", {"order": 3}), ("line", {})])
def test_a_curve_that_misses_the_stages_gets_an_honest_remaining_life(model, options):
    fit = fit_of(units_of("three stages", TOOLS, longest=300, count=31), model, **options)
    seen = np.arange(10.0, 190, 10)
    result = wear_out(fit, inspections=inspections(seen, SHAPES["three stages"](seen / 276)))
    assert value(result, "remaining_life") == approx(96, rel=0.1)
    assert holds(result, "remaining_life", 96)


def test_odd_parts_are_believed_and_flagged():
    fit = as_fit("wear_path", units_of("steady"))
    fast = wear_out(fit, inspections=inspections([50, 100], [0.25, 0.5]))
    assert value(fast, "remaining_life") == approx(100, rel=0.15) and says(fast, "times as fast")
    leapt = wear_out(fit, inspections=inspections([200, 400, 600], [0.2, 0.4, 0.85]))
    assert leapt.verdict == "caution" and says(leapt, "speeding up")


def test_a_stated_error_widens_the_remaining_life():
    fit, seen = as_fit("wear_path", units_of("steady")), inspections([700], [0.7])
    lows = [
        wear_out(fit, inspections=seen, inspection_error=error).results["remaining_life"].low
        for error in (0.002, 0.08)
    ]
    assert lows[1] < 0.7 * lows[0]


def test_a_limit_behind_the_start_is_refused():
    with pytest.raises(ForecastError, match="do not run towards the limit"):
        wear_out(as_fit("wear_path", units_of("steady")), -1)


@settings(max_examples=30)
@given(
    st.sampled_from(list(SHAPES)),
    st.lists(st.integers(1, 6), min_size=1, max_size=6),
    st.sampled_from([0, 0.01, 1]),
    st.sampled_from([0, 0.3, 1]),
    st.integers(0, 1000),
)
def test_any_readings_give_a_forecast_or_a_reason(shape, counts, error, scatter, seed):
    rng, case = np.random.default_rng(seed), Case(shape, scatter=scatter, error=error)
    ages = [np.sort(rng.uniform(0.01, 1, count)) for count in counts]
    units = [(x, case.unit(rng, x)[0]) for x in ages]
    try:
        result = wear_out(as_fit("wear_path", units), inspections=inspections(*units[0]))
    except ForecastError as refusal:
        assert str(refusal).endswith(".")
    else:
        assert 0 <= value(result, "remaining_b10") <= value(result, "remaining_life")
        assert all(row["inspection_interval"] >= 0 for row in result.tables[0].rows)
