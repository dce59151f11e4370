"""Means by group, and the reasons to doubt them. All data is invented."""

import pytest
from pytest import approx

from tests.summaries.studies import by_group, codes, run, summary
from tribofit.errors import StudyError
from tribofit.results import Quantity, Specimen
from tribofit.summaries.groups import summarise
from tribofit.summaries.spec import SummarySpec

TWO_LOADS = """
Sample,Material,Load (N),COF,Roughness after (um),Run no.
A1,POM,10,0.30,0.51,1
A2,POM,10,0.32,0.55,2
A3,POM,40,0.22,0.62,3
B1,PA6,10,0.40,0.71,4
B2,PA6,10,0.42,0.75,5
B3,PA6,10,0.44,0.79,6
"""


def test_mean_sd_and_interval(tmp_path):
    results = run(tmp_path, summary("material"), TWO_LOADS).results
    friction = results.summaries[0].results["steady_friction"]
    assert (friction.value, friction.sd, friction.n) == approx((0.42, 0.02, 3))
    assert friction.high == approx(0.42 + 4.30265 * 0.02 / 3**0.5)
    assert by_group(results, "Roughness after (um)") == approx({"PA6": 0.75, "POM": 0.56})
    assert "Run no." not in results.summaries[0].results


def test_a_group_that_pools_loads_says_so(tmp_path):
    alike, pooled = run(tmp_path, summary("material"), TWO_LOADS).results.summaries
    assert (alike.verdict, pooled.verdict) == ("ok", "caution")
    assert "load (10 N to 40 N)" in pooled.notes[0]
    assert '`by = ["material", "load"]`' in pooled.notes[0]
    parted = run(tmp_path, summary("Material", "Load (N)")).results
    assert [one.verdict for one in parted.summaries] == ["ok"] * 3
    assert parted.summaries[2].group == {"Material": "POM", "load": 40}
    assert parted.summaries[2].results["steady_friction"].sd is None
    assert "material (PA6 and POM)" in run(tmp_path, summary()).results.summaries[0].notes[0]


def test_groups_at_different_loads_are_not_ranked_without_a_caution(tmp_path):
    table = "Sample,Material,Load (N),COF\na,X,10,0.3\nb,X,10,0.31\nc,Y,50,0.2\nd,Y,50,0.21"
    (overview,) = run(tmp_path, summary("material"), table).results.overviews
    assert (overview.verdict, codes(overview)) == ("caution", ["unlike-groups"])


def test_the_specimens_cautions_are_said_once(tmp_path):
    table = "Sample,Mass loss (mg),Distance (m)\na,-1,100\nb,-2,100\nc,3,100"
    (group,) = run(tmp_path, summary(), table).results.summaries
    assert (group.verdict, codes(group)) == ("caution", ["wear-negative"])
    assert group.notes[0].startswith("In 2 of 3 specimens")
    assert group.results["mass_loss"].low < 0


def test_a_test_without_the_condition_is_named(tmp_path):
    (tmp_path / "more.csv").write_text("Sample,Load (N),COF\nC1,10,0.5\nC2,10,0.6\n")
    (overview,) = run(tmp_path, summary("material"), TWO_LOADS).results.overviews
    assert (overview.verdict, overview.notes[0].tests) == ("caution", ["more: C1", "more: C2"])


def test_stated_results_lead(tmp_path):
    section = summary("material") + 'results = ["Roughness after", "COF"]'
    (overview,) = run(tmp_path, section, TWO_LOADS).results.overviews
    assert overview.headline == ["Roughness after (um)", "steady_friction"]
    assert [ranked.quantity for ranked in overview.rankings] == ["steady_friction"]


@pytest.mark.parametrize(
    ("section", "message"),
    [
        (summary("materail"), r"\[summary.s\] by: no test has 'materail'. Did you mean '.aterial'"),
        (summary() + 'results = "steady_fricton"', "Did you mean 'steady_friction'"),
        ('[summary.s]\ndata = "dd"', r"there is no \[data.dd\]"),
        (summary("load", "load"), "a name stands twice"),
    ],
)
def test_mistakes(tmp_path, section, message):
    with pytest.raises(StudyError, match=message):
        run(tmp_path, section, TWO_LOADS)


@pytest.mark.parametrize(
    ("keys", "scars", "code"),
    [
        ('method = "four_ball"', (0.50, 0.62), "repeatability-met"),
        ('method = "four_ball"', (0.50, 0.63), "repeatability-exceeded"),
        ('conditions = { standard = "HFRR" }', (0.40, 0.48), "repeatability-met"),
        ('conditions = { standard = "HFRR" }', (0.40, 0.49), "repeatability-exceeded"),
        (
            'conditions = { standard = "HFRR", temperature = "25 degC" }',
            (0.4, 0.6),
            "repeatability-unknown",
        ),
        ('conditions = { standard = "ASTM D2783" }', (0.5, 0.9), None),
        ('method = "ball_on_disc"', (0.5, 0.9), None),
    ],
)
def test_repeatability(tmp_path, keys, scars, code):
    table = "Sample,Scar diameter (mm)\na,{}\nb,{}".format(*scars)
    (group,) = run(tmp_path, summary(), table, keys=keys).results.summaries
    assert codes(group) == ([code] if code else [])
    assert (group.verdict == "caution") == (code == "repeatability-exceeded")


def test_a_test_that_no_fit_can_use_still_counts(tmp_path):
    (tmp_path / "more.csv").write_text("Sample,Load (N),COF\nC1,10,0.5\nC2,10,0.6\n")
    table = "Sample,Load (N),Distance (m),COF,Wear volume (mm^3)\na,10,100,0.4,1\nb,10,100,0.3,2"
    keys = 'conditions = { material = "PA6" }'
    outcome = run(tmp_path, summary() + '[fit.f]\ndata = "d"\nmodel = "archard"', table, keys=keys)
    (group,) = outcome.results.summaries
    assert (group.results["steady_friction"].n, group.results["wear_volume"].n) == (4, 2)
    assert (codes(group), outcome.exit_code) == (["result-lacking"], 0)
    assert "left-out" in codes(outcome.results.fits[0])


def test_rows_are_not_averaged_into_one_test_unnoticed(tmp_path):
    table = "Oil,WSD (mm)\nA,0.50\nA,0.54\nB,0.70\nB,0.72"
    merged = run(tmp_path, summary("Oil"), table, keys='split = ["lubricant"]').results.summaries[0]
    assert codes(merged)[0] == "rows-merged"
    parted = run(tmp_path, summary("Oil"), keys='layout = "row_per_test"').results
    assert by_group(parted, "scar_diameter", "n") == {"A": 2, "B": 2}


def test_sweeps_give_their_curves(tmp_path):
    rows = [f"{name},{speed},{0.1 / speed:.4f}" for name in "ab" for speed in (1, 2, 4, 8, 16)]
    table = "\n".join(["Sample,Speed (m/s),COF", *rows])
    (overview,) = run(tmp_path, summary(), table).results.overviews
    assert (overview.verdict, [chart.key for chart in overview.charts]) == (
        "ok",
        ["friction_curves"],
    )
    by_speed = run(tmp_path, summary("Speed (m/s)")).results.summaries
    means = {one.group["speed"]: one.results["steady_friction"].value for one in by_speed}
    assert means == pytest.approx({speed: 0.1 / speed for speed in (1, 2, 4, 8, 16)}, abs=1e-4)


def test_a_mean_over_steps_is_a_caution(tmp_path):
    rows = [f"{t},{40 + 40 * (t // 100)},{0.05 + 0.0001 * t + 0.001 * (t % 3)}" for t in range(300)]
    table = "\n".join(["Time (s),Load (N),COF", *rows])
    assert "mean-over-steps" in codes(run(tmp_path, summary(), table).results.summaries[0])


def test_three_balls_are_one_test(tmp_path):
    table = "Test,Ball,Scar diameter (mm)\n1,1,0.50\n1,2,0.51\n1,3,0.55"
    keys = 'method = "four_ball"\ncolumns = { specimen = "Ball" }\nsplit = ["specimen"]'
    assert "balls-as-tests" in codes(
        run(tmp_path, summary(), table, keys=keys).results.summaries[0]
    )
    results = run(tmp_path, summary(), keys='method = "four_ball"\nsplit = ["Test"]').results
    assert by_group(results, "scar_diameter") == approx({"": 0.52e-3})


@pytest.mark.parametrize(
    ("second", "level", "conditions", "verdict"),
    [
        ("PTFE", 0.12, {}, "caution"),
        ("PTFE", 0.12, {"material": "one"}, "ok"),
        ("PTFE", 0.31, {}, "ok"),
        ("PEEK run", 0.12, {}, "ok"),
    ],
)
def test_names_and_results_that_both_differ(second, level, conditions, verdict):
    tests = [
        Specimen(
            name=f"{word} {number}",
            conditions=conditions,
            results={"steady_friction": Quantity(value=friction, unit="1")},
        )
        for word, friction in (("PEEK", 0.32), (second, level))
        for number in (1, 2)
    ]
    assert summarise("s", SummarySpec(data="d"), tests).groups[0].verdict == verdict
