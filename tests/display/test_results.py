import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import tribofit
from tribofit.results import Fit, Results

CASES = Path(__file__).parents[1] / "cases"
ODD_NAME = "<b>PVD</b> & $5"
MORE = f"""
[effects.coatings]
data = "tests"
y = "steady_friction"
factors = ["coating"]

[fit."{ODD_NAME}"]
data = "tests"
model = "coulomb"
by = ["coating"]

[forecast.gears]
kind = "gear_loss"
friction = "{ODD_NAME}"
teeth = [16, 24]
module = "4.5 mm"
face_width = "14 mm"
torque = "200 N*m"
speed = "1500 rpm"
"""
KINDS = {
    "outcome": lambda outcome: outcome,
    "results": lambda outcome: outcome.results,
    "fit": lambda outcome: outcome.results.fits[-1],
    "fit of one test": lambda outcome: outcome.results.fits[-1].specimens[0],
    "forecast": lambda outcome: outcome.results.forecasts[1],
    "specimen": lambda outcome: outcome.results.specimens[0],
    "summary": lambda outcome: outcome.results.summaries[0],
    "overview": lambda outcome: outcome.results.overviews[0],
    "effects": lambda outcome: outcome.results.effects[0],
    "comparison": lambda outcome: outcome.results.comparisons[-1],
    "history": lambda outcome: tribofit.history(outcome.folder.parent),
    "entry": lambda outcome: tribofit.history(outcome.folder.parent)[0],
    "recomputed": lambda outcome: tribofit.recompute(outcome.folder.parent),
    "from JSON": lambda outcome: Results.model_validate_json(tribofit.to_json(outcome.results)),
    "inspection": lambda _: tribofit.inspect_file(CASES / "ball-on-disc/CrN_1.csv"),
    "log": lambda _: tribofit.read_file(CASES / "ball-on-disc/CrN_1.csv"),
    "table": lambda _: tribofit.read_file(CASES / "hfrr/hfrr.csv"),
}
pytestmark = pytest.mark.xdist_group("display")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = shutil.copytree(CASES / "ball-on-disc", tmp_path_factory.mktemp("lab") / "pvd")
    with (study / "study.toml").open("a", encoding="utf-8") as file:
        file.write(MORE)
    return study / "study.toml"


@pytest.fixture(scope="module")
def outcome(study):
    return tribofit.run_study(study)


class Shown(HTMLParser):
    def __init__(self, result):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(result._repr_html_())

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def drawn(figure):
    return [line.get_xydata() for axes in figure.axes for line in axes.lines]


@pytest.mark.parametrize("kind", KINDS)
def test_every_result_has_a_frame_a_figure_and_a_display(outcome, kind):
    result = KINDS[kind](outcome)
    assert result.to_frame().select_dtypes("number").notna().any(axis=None)
    figure = result.plot()
    assert isinstance(figure, Figure)
    assert figure.axes[0].has_data()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert "td" in Shown(result).tags
    assert "b" not in Shown(result).tags
    assert len(repr(result)) < 200
    assert str(result) == repr(result)


def test_a_frame_has_a_row_for_each_figure_in_si(outcome):
    frame = outcome.to_frame().query("kind == 'summary' and quantity == 'disc_specific_wear_rate'")
    assert frame["coating"].tolist() == ["CrN", "DLC", "TiN"]
    assert frame["value"].tolist() == pytest.approx([4.5e-16, 3.56e-17, 4.02e-16], rel=0.01, abs=0)
    assert frame["sd"].tolist() == pytest.approx([4.2e-16, 2.7e-18, 1.5e-17], rel=0.04, abs=0)
    assert (set(frame["unit"]), set(frame["n"])) == ({"1/Pa"}, {3})
    side_by_side = outcome.results.overviews[0].to_frame()
    rates = side_by_side.query("quantity == 'disc_specific_wear_rate'")
    assert (
        rates[["value", "sd", "unit"]].values.tolist()
        == frame[["value", "sd", "unit"]].values.tolist()
    )


def test_a_name_is_shown_as_text_and_a_figure_in_the_trades_unit(outcome):
    assert ODD_NAME in Shown(outcome.results.fits[-1]).text
    assert "mm³/(N·m)" in Shown(outcome.results.fits[0]).text


def test_an_outcome_with_nothing_new_draws_the_same_curves(study, outcome):
    again = tribofit.run_study(study)
    assert (again.changed, again.computed) == (False, 0)
    assert tribofit.to_json(again.results) == tribofit.to_json(outcome.results)
    for kind in ("outcome", "fit", "forecast", "specimen", "effects"):
        first, second = (drawn(KINDS[kind](one).plot()) for one in (outcome, again))
        assert first
        np.testing.assert_equal(second, first)


def test_a_figure_is_chosen_by_its_title_and_a_wrong_choice_lists_them(outcome):
    assert "ball" in outcome.plot("of the BALL").axes[0].get_ylabel()
    with pytest.raises(tribofit.StudyError, match=r"0: coatings: Steady friction"):
        outcome.plot("no such")


def test_a_failed_fit_has_an_empty_frame_and_says_that_there_is_nothing_to_draw():
    fit = Fit(model="archard", verdict="failed")
    assert fit.to_frame().empty
    assert {"quantity", "value", "unit"} <= set(fit.to_frame())
    assert "failed" in Shown(fit).text
    with pytest.raises(tribofit.StudyError, match="nothing to draw"):
        fit.plot()
