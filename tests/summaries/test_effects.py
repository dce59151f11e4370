"""Designed experiments with known effects. All data is simulated."""

import itertools

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.summaries.studies import codes, run
from tribofit.errors import StudyError


def factorial(repeats=2):
    rows = list(itertools.product([10, 20, 40], [0.5, 1.0], range(repeats)))
    frame = pd.DataFrame(rows, columns=["load", "speed", "repeat"])
    noise = np.random.default_rng(1).normal(0, 0.3, len(frame))
    return frame.assign(loss=(2 + 0.1 * frame.load * (1 + frame.speed) + noise).round(3))


def effects(folder, frame, keys="", y="mass_loss", factors=("load", "speed")):
    headers = {"load": "Load (N)", "speed": "Speed (m/s)", "loss": "Mass loss (mg)"}
    table = frame.drop(columns="repeat").rename(columns=headers)
    table.insert(0, "Sample", [f"S{number}" for number in range(len(table))])
    section = f'[effects.e]\ndata = "d"\ny = "{y}"\nfactors = {list(factors)}\n{keys}'
    return run(folder, section, table.to_csv(index=False)).results.effects[0]


def test_two_by_two_by_hand(tmp_path):
    """Cell means 2, 4, 6 and 12, each ± 1: the squares are 72, 32, 8 and 8 of error."""
    frame = factorial().query("load < 40").assign(loss=[1, 3, 3, 5, 5, 7, 11, 13])
    found = effects(tmp_path, frame, "interactions = true")
    shares = {"load": 72, "speed": 32, "load × speed": 8, "residual": 8}
    assert found.shares == approx({name: squares / 120 for name, squares in shares.items()})
    assert [row["f"] for row in found.tables[0].rows[:3]] == approx([36, 16, 4])
    assert found.p_values["load × speed"] == approx(0.116117, 1e-4)  # t = 2 with 4 degrees
    first = found.tables[1].rows[0]
    assert first["signal_to_noise"] == approx(-5 * (np.log10(5) + np.log10(17)))
    assert (first["mean"], first["best"], found.verdict) == (approx(3e-6), "best", "ok")


def test_the_best_level_of_a_factor_with_no_effect_is_put_in_doubt(tmp_path):
    """Both speeds have the same readings."""
    frame = factorial().query("load < 40").assign(loss=[1, 2, 1, 2, 8, 9, 8, 9])
    (note,) = (note for note in effects(tmp_path, frame).notes if note.code == "best-levels")
    assert "For speed, the effect is not significant" in note


def test_an_unbalanced_design_agrees_with_a_table_of_type_two(tmp_path):
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    frame = factorial(3).drop([0, 1, 10])
    expected = anova_lm(ols("loss ~ C(load) * C(speed)", frame).fit(), typ=2)
    found = effects(tmp_path, frame, 'interactions = [["load", "speed"]]')
    assert list(found.p_values.values()) == approx(list(expected["PR(>F)"][:3]), 1e-9, 0)
    assert [row["sum_of_squares"] for row in found.tables[0].rows[:4]] == approx(
        list(expected.sum_sq)
    )
    assert (found.verdict, codes(found)[0]) == ("caution", "unbalanced")


def test_pooling_frees_degrees_of_freedom(tmp_path):
    section = """[effects.e]\ndata = "d"\ny = ["steady_friction", "mass_loss"]
factors = ["Load (N)", "Sliding speed", "distance", "SiC (wt%)"]
pool = ["distance", "SiC (wt%)"]"""
    friction, wear = run(tmp_path, section, case="taguchi", files="*.xlsx").results.effects
    assert friction.shares["residual"] == approx(0.020, abs=1e-3)
    # With 2 and 4 degrees of freedom, p = (error / (error + effect))².
    assert friction.p_values["Load (N)"] == approx((0.020 / 0.596) ** 2, 0.06)
    assert "pooled-factors" in codes(friction)
    assert (wear.best["Load (N)"], wear.best["distance"], wear.best["SiC (wt%)"]) == (10, 500, 10)


def test_aliased_factors_get_no_share_and_no_best_level(tmp_path):
    frame = factorial().assign(Grade=lambda f: f.load.map({10: "a", 20: "b", 40: "c"}))
    found = effects(tmp_path, frame, factors=("load", "speed", "grade"))
    assert (found.shares["load"], found.shares["grade"], found.best) == (None, None, {})
    assert (codes(found)[0], list(found.p_values)) == ("aliased", ["speed"])


def test_a_setting_that_is_no_factor(tmp_path):
    assert "unlisted-factor" in codes(effects(tmp_path, factorial(), factors=["speed"]))


def test_goals(tmp_path):
    frame = factorial().query("load < 40").assign(loss=[1, 3, 3, 5, 5, 7, 11, 13])
    assert effects(tmp_path, frame, 'goal = "larger"').best == {"load": 20, "speed": 1}
    nominal = effects(tmp_path, frame, 'goal = "nominal"').tables[1].rows[0]
    assert nominal["signal_to_noise"] == approx(5 * (np.log10(4 / 2) + np.log10(16 / 2)))
    assert "no-signal-to-noise" in codes(effects(tmp_path, factorial(1), 'goal = "nominal"'))
    own = effects(tmp_path, frame.assign(Gloss=frame.loss), y="Gloss")
    assert (own.best, "no-goal" in codes(own)) == ({}, True)


def test_nothing_to_analyse(tmp_path):
    assert effects(tmp_path, factorial().assign(loss=2.0)).verdict == "failed"
    assert "one-level" in codes(effects(tmp_path, factorial().query("speed == 1")))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"keys": 'pool = "lod"'}, "Did you mean 'load'"),
        ({"keys": 'interactions = ["load", "speed"]'}, "write true, or pairs"),
        ({"factors": ["load", "sped"]}, "no test has 'sped'"),
        ({"factors": ["load", "Load (N)"]}, "two names mean 'load'"),
        ({"y": "specific_wear_rate"}, "without density"),
    ],
)
def test_mistakes(tmp_path, keys, message):
    with pytest.raises(StudyError, match=message):
        effects(tmp_path, factorial(), **keys)


def test_repeats_side_by_side(tmp_path):
    table = "Run,A,B,COF 1,COF 2\n1,1,1,.1,.3\n2,1,2,.3,.5\n3,2,1,.5,.7\n4,2,2,.5,.7"
    section = '[effects.e]\ndata = "d"\ny = "COF"\nfactors = ["A", "B"]\ninteractions = true'
    (found,) = run(tmp_path, section, table, keys='layout = "row_per_test"').results.effects
    assert [row["f"] for row in found.tables[0].rows[:3]] == approx([9, 1, 1])
    assert ("repeat-columns" in codes(found), found.goal) == (True, "smaller")
