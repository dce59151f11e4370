import base64
import json
import re
import tempfile

import numpy as np
import pytest

from tests.report import made_up
from tribofit.charts import Axis, Chart, Mark, Series
from tribofit.errors import StudyError
from tribofit.notes import Note, caution
from tribofit.report import charts, packing, templates, views, write_fit_plot, write_report
from tribofit.report.notes import GroupNotes
from tribofit.results import Comparison, Contender, Difference, Fit, Quantity, Results


def written(results, folder):
    """The page without its scripts, and the data of its figures."""
    write_report(results, folder / "report.html")
    page, _, rest = (folder / "report.html").read_text("utf-8").partition('id="figures">')
    return page, json.loads(rest.partition("</script>")[0] or "[]")


def unpack(text):
    return np.frombuffer(base64.b64decode(text[3:]), dtype="<" + text[:2])


def chart_of(*series, unit="1", log=False):
    y = Axis(label="y", unit=unit, log=log)
    return Chart(key="k", title="t", x=Axis(label="x"), y=y, series=list(series))


def test_a_thousand_logs_fit_in_15_mb_with_every_spike(tmp_path):
    results = made_up.study(tests=1000, points=900)
    everyone = Series(label="Specimens", style="points", x=np.arange(1000), y=np.ones(1000))
    results.fits[0].charts = [chart_of(everyone)]
    _, drawn = written(results, tmp_path)
    assert [len(unpack(f["series"][0]["y"])) for f in drawn if f["title"] == "t"] == [1000]
    assert (tmp_path / "report.html").stat().st_size < 15e6
    friction = [unpack(f["series"][0]["y"]) for f in drawn if f["title"] == "Friction"]
    assert len(friction) == 1000
    assert all(150 < len(y) < 900 and y.max() == np.float32(made_up.SPIKE) for y in friction)


def test_a_small_study_is_not_thinned(tmp_path):
    _, drawn = written(made_up.study(points=900), tmp_path)
    assert {len(unpack(f["series"][0]["y"])) for f in drawn if f["title"] == "Friction"} == {900}


def test_the_report_says_which_tests_it_leaves_out(tmp_path, monkeypatch):
    monkeypatch.setattr(views, "MOST_TESTS", 4)
    results = made_up.study(tests=10)
    for specimen in results.specimens[:6]:
        specimen.charts = []
    page, _ = written(results, tmp_path)
    assert "shows 4 of the 10 tests" in page
    assert re.findall(r'test" data-name="\w+_(\d)"', page) == ["6", "7", "8", "9"]


def test_a_fit_is_drawn_over_its_own_specimen_only():
    results = made_up.study()
    del results.fits[0].specimens[0]
    styles = [
        [[series.style for series in chart.series] for chart, _ in view.charts]
        for view in views.specimen_views(results, GroupNotes(results))
    ]
    assert styles[0] == [["trace"], ["trace"]]
    assert styles[1] == [["trace"], ["trace", "confidence", "curve"]]


def test_rows_dropped_from_a_file_are_noted_on_its_test():
    results = made_up.study()
    results.files[1].notes = ["3 rows were dropped."]
    assert [view.notes for view in views.specimen_views(results, GroupNotes(results))][:2] == [
        [],
        ["3 rows were dropped."],
    ]


def test_a_group_of_one_is_drawn_over_its_readings():
    results = made_up.study(tests=2)
    fit = results.fits[0]
    fit.charts = fit.specimens[0].charts
    [(chart, _)] = views.group_charts(fit, results.specimens)
    assert [series.style for series in chart.series] == ["trace", "confidence", "curve"]


def test_the_first_screen_does_not_pass_off_a_doubtful_figure(tmp_path):
    results = made_up.study()
    results.forecasts[0].results = {"life_time": Quantity(value=9e4, unit="s")}
    results.forecasts[1].verdict = "ok"
    page, _ = written(results, tmp_path)
    lone, short = re.findall("<article.*?</article>", page, flags=re.DOTALL)
    assert "uncertainty unknown" in lone
    assert "badge alert" in short and "badge ok" not in short


def test_a_fit_on_other_axes_gets_a_figure_of_its_own():
    results = made_up.study()
    results.fits[0].specimens[0].charts[0].x = Axis(label="Time", unit="s")
    assert [
        len(chart.series)
        for chart, _ in views.specimen_views(results, GroupNotes(results))[0].charts
    ] == [1, 1, 2]


def test_a_small_change_on_a_large_offset_survives():
    mass = 0.1234567 - 1e-9 * np.arange(5)
    chart = chart_of(Series(label="", style="points", x=np.arange(5), y=mass), unit="kg")
    [figure] = json.loads(packing.to_json([charts.prepare(chart)], room=10_000))
    assert figure["y"]["title"] == "y [g]"
    assert np.diff(unpack(figure["series"][0]["y"])) == pytest.approx(-1e-6)


@pytest.mark.parametrize("log", [False, True])
def test_a_vast_band_does_not_flatten_the_data(log):
    x = np.arange(1.0, 11)
    curve = Series(label="Fit", style="curve", x=x, y=x)

    def limits(factor):
        band = Series(label="Band", style="confidence", x=x, low=x / factor, high=x * factor)
        return charts.prepare(chart_of(curve, band, log=log))["y"].get("limits")

    assert limits(1.5) is None
    low, high = limits(1e9)
    assert low < 1 and 10 < high < 1000


@pytest.mark.parametrize(
    ("axis", "value", "title", "shown"),
    [
        (Axis(label="k_w", unit="1/Pa"), 2e-15, "k_w [10⁻⁶ mm³/(N·m)]", 2),
        (Axis(label="Temperature", unit="K"), 373.15, "Temperature [°C]", 100),
        (Axis(label="Wear (mm)", unit="mm"), 0.2, "Wear [mm]", 0.2),
        (Axis(label="Gap", unit="m", display="mm"), 5e-5, "Gap [mm]", 0.05),
    ],
)
def test_an_axis_title_and_its_values_agree(axis, value, title, shown):
    chart = chart_of(Series(label="", style="points", x=[0], y=[value]))
    chart.y, chart.marks = axis, [Mark(label="Limit", axis="y", start=value)]
    figure = charts.prepare(chart)
    assert figure["y"]["title"] == title
    assert [*figure["series"][0]["y"], *figure["marks"][0]["at"]] == pytest.approx([shown] * 2)


def test_a_comparison_tells_significant_from_unclear_and_untestable():
    ranking = [
        Contender(group={"oil": oil}, value=Quantity(value=1), specimens=3) for oil in "ABCD"
    ]
    verdicts = {1: False, 2: True, 3: None}
    differences = [
        Difference(first=0, second=other, p_value=None, significant=significant)
        for other, significant in verdicts.items()
    ]
    rows = views.standings(Comparison(quantity="k_w", ranking=ranking, differences=differences))
    assert rows[0].against == [
        "No clear difference from B",
        "Significantly better than C",
        "Too few tests to compare with D",
    ]
    assert rows[2].against == ["Significantly worse than A"]


def test_empty_results_make_a_small_page(tmp_path):
    page, drawn = written(Results(), tmp_path)
    assert "no summary, no fit and no forecast" in page
    assert drawn == [] and len(page) < 50_000


def test_the_same_results_give_the_same_file(tmp_path):
    assert written(made_up.study(), tmp_path) == written(made_up.study(), tmp_path)


def test_an_ending_that_cannot_be_written_is_refused(tmp_path):
    with pytest.raises(StudyError, match=r"'fit\.jpg'.*\.png or \.pdf"):
        write_fit_plot(Fit(model="line"), tmp_path / "fit.jpg")
    assert not list(tmp_path.iterdir())


def test_a_note_is_said_once_for_its_group(tmp_path):
    results = made_up.study()
    for number, specimen in enumerate(results.specimens[:3]):
        specimen.add(caution("unsettled", f"Friction still drifts by {number} %."))
    results.specimens[0].add(caution("unsettled", "So does the wear."))
    for fit in results.fits:
        for own in fit.specimens:
            own.add(Note("from-steady-rows", "Only steady rows count."))
    for file in results.files[:2]:
        file.notes = [Note("rows-dropped", "Rows were dropped.")]
    page, _ = written(results, tmp_path)
    for words in ("still drifts", "So does the wear", "Only steady rows", "Rows were dropped"):
        assert page.count(words) == 1, words
    number = re.search(r'id="note-(\d)"(?:(?!<li).)*In 3 of 4', page, re.DOTALL)[1]
    assert "In 3 of 4 specimens" in page and page.count(f'href="#note-{number}"') == 3


def test_plotly_is_asked_for_its_script_in_the_public_way(tmp_path, monkeypatch):
    monkeypatch.setattr("plotly.offline.get_plotlyjs", lambda: "/* µ plotly */")
    write_report(made_up.study(), tmp_path / "report.html")
    assert "<script>/* µ plotly */</script>" in (tmp_path / "report.html").read_text("utf-8")


def test_compiled_templates_are_kept_and_a_damaged_one_does_no_harm(tmp_path, monkeypatch):
    def page():
        templates.environment.cache_clear()
        return written(made_up.study(), tmp_path)[0]

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    first, kept = page(), list(tmp_path.rglob("*.cache"))
    assert kept and page() == first
    for entry in kept:
        entry.write_bytes(entry.read_bytes()[:20])
    assert page() == first
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    assert page() == first
    templates.environment.cache_clear()
