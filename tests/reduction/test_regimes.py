"""A change of regime within a test, and the mean and peak of friction."""

import numpy as np
import pytest
from pytest import approx

from tests.reduction.files import CASES, advice, note_of, specimen_of, value, written
from tests.reduction.simulated import RATE, failing, measurement, noise, reduce_one, sliding
from tribofit import fit_file

DISCS = CASES / "ball-on-disc"
STEADY = {"CrN": (0.402, 0.398, 0.434), "DLC": (0.109, 0.109, 0.101), "TiN": (0.560, 0.574, 0.554)}


@pytest.mark.parametrize("coating", STEADY)
def test_the_case_of_nine_coated_discs(coating):
    for number, steady in enumerate(STEADY[coating], 1):
        specimen = specimen_of(DISCS / f"{coating}_{number}.csv")
        assert value(specimen, "steady_friction") == approx(steady, abs=0.0015)
        assert ("regime_change" in specimen.findings) == ((coating, number) == ("CrN", 2))


def test_the_failed_coating_and_both_lines_of_its_advice():
    path = DISCS / "CrN_2.csv"
    specimen = specimen_of(path)
    place = value(specimen, "regime_change_distance")
    assert place == approx(770, abs=15) and specimen.windows["friction"].high < place
    assert value(specimen, "friction_after_change") == approx(0.61, abs=0.005)
    assert ("Change of regime", place) in [(m.label, m.start) for m in specimen.charts[0].marks]
    assert fit_file(path, "coulomb").verdict == "caution"
    for keys, level in zip(advice(note_of(specimen, "regime-change")), (0.398, 0.61), strict=True):
        fit = fit_file(path, "coulomb", read=keys)
        assert (fit.parameters["f_c"].value, fit.verdict) == (approx(level, abs=0.005), "ok")


def test_a_stated_window_across_a_change_is_kept_and_cautioned():
    specimen = specimen_of(DISCS / "CrN_2.csv", steady={"from": "600 m", "to": "1000 m"})
    assert specimen.windows["friction"].high == 1000
    assert "mixes the two" in note_of(specimen, "regime-change") and specimen.verdict == "caution"


@pytest.mark.parametrize("lubricant", ["dry", "oil"])
@pytest.mark.parametrize("rows", [150, 3600])
@pytest.mark.parametrize(
    ("at", "factor", "over"),
    [
        (0.08, 4, 0),
        (0.25, 1.5, 0.02),
        (0.5, 1.3, 0),
        (0.5, 2, 0.3),
        (0.6, 0.6, 0.01),
        (0.7, 0.5, 0.15),
        (0.8, 3, 0.2),
        (0.97, 2, 0),
    ],
)
def test_friction_that_fails_early_late_abruptly_or_slowly(at, factor, over, rows, lubricant):
    log = failing(1, at, factor, over, rows)
    specimen, _ = reduce_one(measurement({"lubricant": lubricant}, **log))
    length = log["distance"][-1]
    assert value(specimen, "regime_change_distance") / length == approx(at, abs=0.02 + over / 5)
    assert value(specimen, "steady_friction") == approx(0.1, rel=0.03)
    assert specimen.verdict == "caution"


@pytest.mark.parametrize("kind", ["noise", "swing", "small", "recovers", "bursts"])
def test_a_failure_that_is_hard_to_see(kind):
    share, random = np.linspace(0, 1, 1000), np.random.default_rng(0)
    failed = share > 0.6
    shapes = {
        "noise": 0.2 * failed + 0.05 * noise(random, 1000),
        "swing": 0.2 * failed + 0.04 * np.sin(60 * share),
        "small": 0.065 * failed,
        "recovers": 0.3 * (failed & (share < 0.85)),
        "bursts": 0.3 * (failed & ((share < 0.65) | (share > 0.72))),
    }
    friction = 0.4 + shapes[kind] + 0.004 * noise(random, 1000)
    specimen, _ = reduce_one(measurement(distance=100 * share, friction_coefficient=friction))
    assert value(specimen, "regime_change_distance") == approx(60, abs=3)
    assert value(specimen, "steady_friction") == approx(0.4, abs=0.015)


def test_friction_that_falls_early_is_steady_after_that():
    specimen, _ = reduce_one(measurement(**failing(2, 0.25, 0.5, 0.02)))
    assert value(specimen, "steady_friction") == approx(0.05, rel=0.01)
    assert "after it" in note_of(specimen, "regime-change") and specimen.verdict == "caution"


def test_a_failure_counts_before_a_short_first_level():
    log = failing(3, 0.7, 2, 0)
    log["friction_coefficient"][:250] *= 0.4
    specimen, _ = reduce_one(measurement({"lubricant": "dry"}, **log))
    assert value(specimen, "regime_change_distance") == approx(0.7 * 1800, rel=0.01)
    assert value(specimen, "steady_friction") == approx(0.1, rel=0.01)


@pytest.mark.parametrize(("at", "factor"), [(0.3, 4), (0.5, 5), (0.7, 2.5), (0.95, 20)])
def test_a_wear_rate_that_rises_ends_the_window(at, factor):
    log = sliding(3)
    log["wear_depth"] += (factor - 1) * RATE * np.maximum(log["distance"] - at * 1800, 0)
    specimen, _ = reduce_one(measurement(**log))
    assert specimen.findings["regime_change"] == "wear rate" and specimen.verdict == "caution"
    assert value(specimen, "regime_change_distance") == approx(at * 1800, abs=40)
    assert value(specimen, "wear_rate") == approx(RATE, rel=0.1)
    later = advice(note_of(specimen, "regime-change"))[1]
    specimen, _ = reduce_one(measurement(**log), **later)
    assert value(specimen, "wear_rate") == approx(factor * RATE, rel=0.05)


def test_severe_wear_that_turns_mild_is_steady_after_that():
    log = sliding(4)
    log["wear_depth"] += 4 * RATE * np.minimum(log["distance"], 1200)
    specimen, _ = reduce_one(measurement(**log))
    assert value(specimen, "regime_change_distance") == approx(1200, abs=40)
    assert value(specimen, "wear_rate") == approx(RATE, rel=0.1)


def test_a_weighing_after_a_failure_includes_it():
    rows = measurement({"mass_loss": 1e-6, "density": 7850.0}, **failing(5, 0.6, 2, 0))
    assert note_of(reduce_one(rows)[0], "worn-in-two-regimes").severity == "caution"


def test_running_in_drift_oscillation_and_slow_noise_are_no_change():
    share, random = np.linspace(0, 1, 3600), np.random.default_rng(0)
    shapes = [
        *(1 + size * np.exp(-share / run) for size in (-0.7, 2) for run in (0.02, 0.1, 0.4)),
        *(1 + 6 * share / top * np.exp(-2 * share / top) for top in (0.05, 0.3)),
        1 + share,
        *(1 + 0.3 * np.sin(2 * np.pi * waves * share) for waves in (2.3, 7, 40)),
        *(1 + 0.1 * noise(random, 3600, 0.99) for _ in range(10)),
    ]
    for seed, shape in enumerate(shapes):
        log = sliding(seed, running_in=0)
        log["friction_coefficient"] *= shape
        log["wear_depth"] += 30e-6 * np.sqrt(share)
        specimen, _ = reduce_one(measurement({"lubricant": "dry"}, **log))
        assert "regime_change" not in specimen.findings, seed


def test_the_mean_and_the_peak_of_friction_pass_over_single_spikes():
    friction = np.r_[np.linspace(0.5, 0.2, 101), np.full(399, 0.2)]
    friction[[200, 300]] = 3.0, 0.39
    specimen, _ = reduce_one(measurement(time=np.arange(500.0), friction_coefficient=friction))
    assert value(specimen, "mean_friction") == approx(0.23, abs=0.002)
    assert value(specimen, "peak_friction") == approx(0.5, abs=0.005)


@pytest.mark.parametrize("at", [0.006, 0.012, 0.025, 0.04])
def test_a_coating_that_fails_at_once_is_no_running_in(tmp_path, at):
    distance = np.arange(2000) / 4
    level = np.where(distance < at * 500, 0.1, 0.6)
    friction = level * np.random.default_rng(3).normal(1, 0.03, 2000)
    path = written(tmp_path, {"Distance [m]": distance, "COF": friction})
    specimen = specimen_of(path)
    assert value(specimen, "regime_change_distance") == approx(at * 500, abs=1)
    assert specimen.verdict == "caution"
    for keys, level in zip(advice(note_of(specimen, "regime-change")), (0.1, 0.6), strict=True):
        fit = fit_file(path, "coulomb", read=keys)
        assert (fit.parameters["f_c"].value, fit.verdict) == (approx(level, rel=0.02), "ok")


def coated(levels, rows=2000):
    """A dry test of 1000 m. `levels` gives the friction from each distance on."""
    distance = np.arange(rows) * 1000 / rows
    level = np.array(list(levels.values()))[np.searchsorted(list(levels), distance, "right") - 1]
    friction = level + 0.003 * noise(np.random.default_rng(1), rows)
    return measurement({"lubricant": "dry"}, distance=distance, friction_coefficient=friction)


@pytest.mark.parametrize(
    "levels",
    [
        {0: 0.1, 300: 0.3, 500: 0.7},
        {0: 0.1, 400: 0.4, 700: 0.15},
        {0: 0.1, 200: 0.2, 500: 0.4, 800: 0.8},
        {0: 0.04, 20: 0.6},  # so low that it could pass for no contact
    ],
)
def test_every_change_is_reported_with_a_line_for_each_regime(levels):
    rows = coated(levels)
    specimen, _ = reduce_one(rows)
    marks = [mark.start for mark in specimen.charts[0].marks if mark.end is None]
    assert marks == approx(list(levels)[1:], abs=10)
    lines = advice(note_of(specimen, "regime-change"))
    for keys, level in zip(lines, levels.values(), strict=True):
        one, _ = reduce_one(rows, **keys)
        assert (value(one, "steady_friction"), one.verdict) == (approx(level, abs=0.003), "ok")


def test_a_window_that_is_left_open_ends_at_the_next_change():
    specimen, _ = reduce_one(coated({0: 0.1, 300: 0.3, 700: 0.7}), steady={"from": "400 m"})
    assert value(specimen, "steady_friction") == approx(0.3, abs=0.002)
    assert "between" in note_of(specimen, "regime-change") and specimen.verdict == "caution"


def test_a_jump_in_the_first_moments_is_running_in_with_a_note():
    rows = coated({0: 0.15, 3: 0.6}, rows=8000)
    specimen, _ = reduce_one(rows)
    assert (value(specimen, "steady_friction"), specimen.verdict) == (approx(0.6, rel=0.01), "ok")
    (keys,) = advice(note_of(specimen, "early-change"))
    assert value(reduce_one(rows, **keys)[0], "steady_friction") == approx(0.15, abs=0.005)


def test_a_failure_within_a_load_step():
    time = np.arange(2000.0)
    friction = np.where(time < 1650, 0.2, 0.55) + 0.005 * noise(np.random.default_rng(0), 2000)
    load = 10 * (1 + time // 500)
    rows = measurement({"lubricant": "dry"}, time=time, load=load, friction_coefficient=friction)
    specimen, _ = reduce_one(rows)
    assert value(specimen, "regime_change_time") == approx(1650, abs=5)
    (keys,) = advice(note_of(specimen, "regime-change"))
    before, _ = reduce_one(rows, **keys)
    assert before.points["friction_coefficient"] == approx(0.2, abs=0.005)
    assert (specimen.verdict, before.verdict) == ("caution", "ok")


@pytest.mark.parametrize(("start", "verdict"), [(400, "ok"), (800, "caution")])
def test_an_episode_is_named_and_is_a_caution_within_the_window(start, verdict):
    rows = coated({0: 0.12, start: 0.4, start + 60: 0.12})
    specimen, _ = reduce_one(rows)
    note = note_of(specimen, "friction-episode")
    assert note.startswith(f"From {start} m") and specimen.verdict == verdict
    clear, _ = reduce_one(rows, **next(iter(advice(note)), {}))
    assert (value(clear, "steady_friction"), clear.verdict) == (approx(0.12, abs=0.002), "ok")


def test_running_in_that_starts_level_by_chance_is_no_early_failure():
    distance = np.arange(4000) / 4
    for seed in range(30):
        scatter = 1 + 0.06 * noise(np.random.default_rng(seed), 4000, 0.9)
        friction = (0.6 - 0.4 * np.exp(-distance / 40)) * scatter
        rows = measurement({"lubricant": "dry"}, distance=distance, friction_coefficient=friction)
        assert "regime_change" not in reduce_one(rows)[0].findings, seed


def test_a_stated_window_settles_a_failure_where_no_lubricant_is_stated():
    rows = coated({0: 0.12, 400: 0.57})
    del rows.conditions["lubricant"]
    lines = advice(note_of(reduce_one(rows)[0], "regime-change"))
    for keys, level in zip(lines, (0.12, 0.57), strict=True):
        one, _ = reduce_one(rows, **keys)
        assert (value(one, "steady_friction"), one.verdict) == (approx(level, abs=0.003), "ok")


def test_a_slow_rise_into_scuffing_ends_the_window_at_its_foot():
    rows = coated({0: 0.05})
    del rows.conditions["lubricant"]
    rows.table["friction_coefficient"] += np.interp(rows.table["distance"], [520, 900], [0, 0.35])
    specimen, _ = reduce_one(rows)
    assert value(specimen, "regime_change_distance") == approx(520, abs=15)
    assert value(specimen, "steady_friction") == approx(0.05, abs=0.001)


def test_a_low_first_level_may_be_the_zero_of_the_sensor(tmp_path):
    time = np.arange(1200.0)
    force = 0.42 + 3.3 * (time > 40) + np.random.default_rng(0).normal(0, 0.02, 1200)
    path, load = (
        written(tmp_path, {"Time [s]": time, "Friction force [N]": force}),
        {"load": "10 N"},
    )
    later = {"conditions": load, "steady": {"from": "200 s"}}
    at_rest, sliding_on = advice(note_of(specimen_of(path, **later), "zero-unknown"))
    assert specimen_of(path, **later).verdict == "caution"
    assert specimen_of(path, **later, **sliding_on).verdict == "ok"
    zeroed = specimen_of(path, conditions=load, **at_rest)
    assert (value(zeroed, "steady_friction"), zeroed.verdict) == (approx(0.33, abs=0.002), "ok")


def logistic(distance, middle, width):
    return (1 + np.tanh((distance - middle) / width / 2)) / 2


@pytest.mark.parametrize(
    ("at", "factor", "width", "scatter", "steady"),
    [
        (15, 1.5, 0.3, 0.03, 1.5),
        (40, 1.8, 1.5, 0.04, 1.8),
        (90, 1.4, 2, 0.05, 1),
        (200, 1.4, 8, 0.06, 1),
        (200, 1.18, 1, 0.02, 1),
        (200, 0.7, 5, 0.06, 0.7),
        (920, 1.4, 2, 0.08, 1),
        (950, 1.18, 1, 0.02, 1),
    ],
)
def test_a_modest_step_is_found_near_either_end(at, factor, width, scatter, steady):
    distance = np.arange(4000) / 4
    for seed in range(5):
        friction = 0.3 * (1 + (factor - 1) * logistic(distance, at, width))
        friction *= 1 + scatter * noise(np.random.default_rng(seed), 4000, 0.9)
        rows = measurement({"lubricant": "dry"}, distance=distance, friction_coefficient=friction)
        specimen, _ = reduce_one(rows)
        assert value(specimen, "regime_change_distance") == approx(
            at - 2 * width, abs=10 + 3 * width
        )
        assert value(specimen, "steady_friction") == approx(0.3 * steady, rel=0.05)
        assert specimen.verdict == "caution"


@pytest.mark.parametrize(("start", "end"), [(20, 50), (25, 70), (60, 140), (100, 300), (150, 330)])
def test_a_coating_that_wears_through_by_degrees_is_a_caution(start, end):
    distance = np.arange(4000) / 4
    for seed in range(5):
        friction = np.interp(distance, [start, end], [0.1, 0.6])
        friction *= 1 + 0.02 * noise(np.random.default_rng(seed), 4000)
        rows = measurement({"lubricant": "dry"}, distance=distance, friction_coefficient=friction)
        specimen, _ = reduce_one(rows)
        assert specimen.verdict == "caution"
        assert value(specimen, "friction_before_change") == approx(0.1, rel=0.05)
        assert value(specimen, "regime_change_distance") == approx(start, rel=0.25)


def test_bursts_just_before_scuffing_are_no_regime_of_their_own():
    distance = np.arange(6000) * 0.15
    friction = np.interp(distance, [630, 640], [0.12, 0.55])
    friction += sum(0.18 * np.exp(-(((distance - at) / 1.8) ** 2)) for at in (525, 570, 600, 618))
    for seed in range(5):
        rough = friction * (1 + 0.03 * noise(np.random.default_rng(seed), 6000))
        specimen, _ = reduce_one(measurement(distance=distance, friction_coefficient=rough))
        assert value(specimen, "steady_friction") == approx(0.12, rel=0.05)


def test_a_jump_that_goes_on_climbing_is_no_running_in():
    rows = coated({0: 0.1, 80: 0.6})
    beyond = rows.table["distance"] - 80
    rows.table["friction_coefficient"] -= 0.25 * np.exp(-beyond.abs() / 100) * (beyond >= 0)
    specimen, _ = reduce_one(rows)
    assert (value(specimen, "steady_friction"), specimen.verdict) == (
        approx(0.1, rel=0.03),
        "caution",
    )


def test_an_early_fall_is_running_in_with_a_note():
    specimen, _ = reduce_one(coated({0: 0.6, 80: 0.2}))
    assert (value(specimen, "steady_friction"), specimen.verdict) == (approx(0.2, rel=0.01), "ok")
    assert "falls from 0.6 to 0.2" in note_of(specimen, "early-change")


def test_a_wait_under_load_before_sliding_is_no_regime():
    time, random = np.arange(7200) / 20, np.random.default_rng(0)
    load = np.interp(time, [18, 30, 34], [0, 0.5, 10]) + random.normal(0, 0.03, 7200)
    force = 0.5 * load * (time > 42) + random.normal(0.03, 0.01, 7200)
    rows = measurement(time=time, load=load, friction_coefficient=np.abs(force / load))
    specimen, _ = reduce_one(rows)
    assert (value(specimen, "mean_friction"), specimen.verdict) == (approx(0.503, abs=0.001), "ok")
    assert value(specimen, "sliding_time") == approx(318, abs=0.5)


@pytest.mark.parametrize(("at", "factor"), [(30, 4), (40, 1.8)])
def test_the_advice_on_an_early_rise_leaves_out_its_foot(at, factor):
    distance = np.arange(4000) / 4
    friction = 0.15 * (1 + (factor - 1) * logistic(distance, at, 1.5))
    friction *= 1 + 0.02 * noise(np.random.default_rng(0), 4000)
    rows = measurement({"lubricant": "dry"}, distance=distance, friction_coefficient=friction)
    lines = advice(note_of(reduce_one(rows)[0], "regime-change"))
    for keys, level in zip(lines, (0.15, 0.15 * factor), strict=True):
        one, _ = reduce_one(rows, **keys)
        assert (value(one, "steady_friction"), one.verdict) == (approx(level, rel=0.02), "ok")
