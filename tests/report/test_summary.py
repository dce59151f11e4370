from xml.etree import ElementTree

from markdown_it import MarkdownIt

from tests.report.made_up import MARKUP, life_forecast, study
from tribofit.report import summary_markdown, summary_rows
from tribofit.report.summary import concerns, forecast_answers
from tribofit.results import Alert, Fit, Results


def test_rows_hold_parameters_then_headline_results():
    rows = summary_rows(study())
    assert rows[0] == (
        "wear",
        "Bronze",
        "Specific wear rate, k_w",
        "2.0 × 10⁻⁵ mm³/(N·m)",
        "(1.6 to 2.5) × 10⁻⁵ mm³/(N·m)",
        "ok",
    )
    assert rows[-3] == ("bushing", "PEEK", "Median life", "1000 h", "800 to 1250 h", "caution")
    assert len(rows) == 2 * 2 + 2 * 3


def test_a_study_that_fits_nothing_is_answered_by_its_tests():
    rows = summary_rows(Results(specimens=study().specimens))
    assert rows[1][:4] == ("pins", "Bronze_0", "Wear rate", "20.0 µm/km")
    assert len(rows) == 4 * 2


def test_a_failed_result_shows_no_figure():
    failed = Results(forecasts=[life_forecast("PEEK", 1000, verdict="failed")])
    assert summary_rows(failed) == [("bushing", "PEEK", "", "no result", "", "failed")]


def test_groups_of_one_forecast_share_their_unit():
    forecasts = [
        life_forecast(*case, headline=["life_distance"]) for case in (("A", 1), ("B", 900))
    ]
    rows = summary_rows(Results(forecasts=forecasts))
    assert [row.value for row in rows] == ["0.90 km", "810 km"]


def test_a_forecast_says_what_it_rests_on():
    assert forecast_answers(study(tests=6))[0].basis == "Calibrated on 3 specimens (Archard's law)"
    stated = Results(forecasts=[life_forecast("PEEK", 1000, fits=[])])
    assert "stated values" in forecast_answers(stated)[0].basis


def test_concerns_come_gravest_first_and_each_once():
    results = study()
    results.fits.append(Fit(name="drag", model="stribeck", verdict="failed", notes=["Too few."]))
    results.alerts.append(
        Alert(kind="drift", message="Up.", name="wear", group={"material": "PEEK"})
    )
    results.specimens[0].verdict = "caution"
    assert [(concern.level, concern.anchor) for concern in concerns(results)] == [
        ("alert", "forecast-1"),
        ("alert", "fit-1"),
        ("failed", "fit-2"),
        ("rejected", "rejected"),
        ("caution", "forecast-1"),
        ("caution", "tests"),
    ]


def test_an_alert_that_only_the_forecast_carries_is_shown():
    results = study().model_copy(update={"alerts": []})
    assert concerns(results)[0].notes == ["The B10 life of PEEK is below the required 1000 h."]


def test_text_from_files_stays_text_in_markdown():
    text = MARKUP + " _u_ ~~s~~ ![i](x) \\"
    markdown = summary_markdown(study(text=text + "\n# www.a.example"))
    renderer = MarkdownIt().enable(["table", "strikethrough"])
    page = ElementTree.fromstring(f"<div>{renderer.render(markdown)}</div>")
    table = {"table", "thead", "tbody", "tr", "th", "td"}
    assert {node.tag for node in page.iter()} == {
        "div",
        "h1",
        "h2",
        "p",
        "ul",
        "li",
        "strong",
    } | table
    assert page.findall(".//tbody/tr")[-1][1].text == text + " # www.a.example"
    assert "www." not in markdown


def test_markdown_stays_short():
    results = Results(forecasts=[life_forecast(str(n), 1000) for n in range(100)])
    assert "The report has 100 more." in summary_markdown(results)
