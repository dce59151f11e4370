"""What a client reads of whole jobs. The expected values were worked out apart from tribofit."""

import html
import re
import zipfile

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from tests.report import made_up
from tests.report.test_workbook import tables
from tests.summaries.studies import run, summary
from tribofit.charts import Chart, Series
from tribofit.notes import Note, caution, failure
from tribofit.report import charts, summary_rows, views, write_report
from tribofit.report.notes import GroupNotes
from tribofit.report.summary import concerns
from tribofit.report.tabulating import as_text, columns, mean_and_sd
from tribofit.results import Results
from tribofit.tables import Heading, Table
from tribofit_flows.terminal import show_outcome

SCARS = """
Oil,Load [N],Scar diameter [mm],Operator
A,392,0.50,Ana
A,392,0.54,Ana
=B1,392,0.40,Bo
=B1,392,0.42,Bo
"""


def text_of(outcome, section=None):
    page = (outcome.folder / "report.html").read_text("utf-8").partition("</main>")[0]
    page = page.partition(f'id="{section}"' if section else "<main>")[2]
    page = page.partition("</section>")[0] if section else page
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def sheets(outcome):
    book = CalamineWorkbook.from_path(outcome.folder / "results.xlsx")
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_the_summary_leads_with_each_body_named(coatings):
    first = text_of(coatings, "summary")
    assert "disc 10⁻⁷ mm³/(N·m) Specific wear rate of the ball 10⁻⁷ mm³/(N·m)" in first
    assert re.search(r"DLC 3 0\.106\d ± 0\.00\d\d 0\.356 ± 0\.027 0\.114 ± 0\.015", first)
    assert "Steady friction coefficient 1. DLC, 2. CrN, 3. TiN" in first
    assert "Archard's law, wear of the disc" in text_of(coatings, "fits")


def test_the_method_is_stated(coatings):
    method = text_of(coatings, "method")
    for words in (
        "Ball on disc. The wear is calculated as in ASTM G99.",
        "Ball Diameter 6 mm, Young's modulus 210 GPa",
        "Load 5 N Sliding speed 0.2 m/s",
        "9 evaluated, none excluded",
    ):
        assert words in method


def test_each_note_stands_once_and_no_heading_is_a_code_name(coatings):
    text = text_of(coatings)
    for words in ("The regime changes at", "rests on one reading", "too few to show their own"):
        assert text.count(words) == 1, words
    assert "Applies to: Summary coatings · CrN ; Fit disc · CrN" in text
    page = (coatings.folder / "report.html").read_text("utf-8").partition("</main>")[0]
    headings = re.findall(r"<(?:h[1-4]|dt|th scope=\"col\")[^>]*>([^<]*)", page)
    tests = {test.name for test in coatings.results.specimens}
    assert [one for one in headings if "_" in one and one not in tests] == []
    assert 'data-key="wear"' not in page  # each test has one reading of wear


def test_a_change_of_regime_is_shown_as_friction_and_distance(coatings):
    details = text_of(coatings, "details")
    assert re.search(r"Friction before the change of regime 0\.[34]\d* ", details)
    assert re.search(r"Distance at the change of regime 7[5-9]\d m", details)


def test_the_files_are_described_once_with_the_guesses_marked(coatings):
    details = text_of(coatings, "details")
    assert "CrN_1.csv and 8 more files like it" in details
    assert "Method Ball on disc stated" in details
    assert "Column “COF” Friction coefficient guessed" in details
    assert "description" not in (coatings.folder / "results.json").read_text("utf-8")


def test_the_first_sheet_has_the_summary_as_numbers_and_charts_of_them(coatings):
    name, rows = next(iter(sheets(coatings).items()))
    top = next(place for place, row in enumerate(rows) if row[0] == "Coating")
    column = rows[top].index("Specific wear rate of the disc [mm³/(N·m)]")
    assert (name, rows[top + 2][0]) == ("Summary", "DLC")
    assert rows[top + 2][column : column + 2] == approx([3.56e-8, 0.27e-8], rel=0.02, abs=0)
    with zipfile.ZipFile(coatings.folder / "results.xlsx") as archive:
        chart = archive.read("xl/charts/chart2.xml").decode()
    means, sds = (f"Summary!${c}${top + 2}:${c}${top + 4}" for c in "ABCDEFGH"[column:][:2])
    assert re.search("<c:val>.*?<c:f>(.*?)<", chart)[1] == means
    assert re.search("<c:plus>.*?<c:f>(.*?)<", chart)[1] == sds


def test_no_sheet_has_a_number_as_text(coatings):
    for name, rows in sheets(coatings).items():
        texts = [cell for row in rows for cell in row if isinstance(cell, str)]
        numbers = [text for text in texts if re.fullmatch(r"-?\d+(\.\d+)?(e-\d+)?", text)]
        assert name == "About" or numbers == [], name  # a version is a name


def test_the_terminal_and_the_rows_give_the_means(coatings, capsys):
    show_outcome(coatings)
    out = capsys.readouterr().out
    assert re.search(r"DLC +3 .*0\.356 ± 0\.027", out) and out.count("The regime changes") == 1
    rows = {(row.group, row.result): row.value for row in summary_rows(coatings.results)}
    assert rows["DLC", "Specific wear rate of the disc"] == (
        "(3.56 ± 0.27) × 10⁻⁸ mm³/(N·m) (SD, n = 3)"
    )


def test_decisions_and_the_operator_are_shown(tmp_path):
    log = "".join(f"{t},{0.3 + 0.001 * (t % 3)}\n" for t in range(100))
    for name in "abc":
        head = f"Operator: J. {name.upper()}\nLoad: 5 N\nTime [s],COF\n"
        (tmp_path / f"{name}.csv").write_text(head + log + f"100,0.30{ord(name)}\n")
    keys = 'tests.a.exclude = "<b>slipped</b>"\ntests.b.steady = { from = "50 s" }'
    outcome = run(tmp_path, '[fit.f]\ndata = "d"\nmodel = "coulomb"', keys=keys)
    method = text_of(outcome, "method")
    assert "Operator J. B and J. C" in method and "2 evaluated, 1 excluded" in method
    assert "a Excluded <b>slipped</b> the study file" in method
    assert "b Steady window stated from 50 s" in method
    assert "Files that were not used" not in method
    assert "Excluded: a: <b>slipped</b>" in text_of(outcome, "details")  # in the history
    assert sheets(outcome)["Decisions"][1][:4] == ["a", "d", "Excluded", "<b>slipped</b>"]
    assert "0.0000" not in text_of(outcome, "fits")


def test_a_four_ball_table_names_its_operators_and_keeps_names_as_text(tmp_path):
    outcome = run(tmp_path, summary("Oil"), SCARS, keys='method = "four_ball"')
    assert "Operator Ana and Bo" in text_of(outcome, "method")
    assert "A 2 0.520 ± 0.028" in text_of(outcome, "summary")
    assert text_of(outcome).count("The scars of repeat tests differ") <= 1
    assert "=B1" in [row[0] for row in sheets(outcome)["Summary"]]


def test_a_designed_experiment_leads_with_its_shares(tmp_path):
    section = '[effects.e]\ndata = "d"\ny = "COF"\nfactors = ["load", "speed", "distance", "SiC"]'
    outcome = run(tmp_path, section, case="taguchi", files="*.xlsx", figures="summary")
    assert "greatest first: Load 57.6 %, Sliding speed 40.4 %" in text_of(outcome, "summary")
    load = next(row for row in sheets(outcome)["Summary"] if row[0] == "Load")
    assert load[4] == approx(57.6, abs=0.05)
    assert len(outcome.results.figures) == 3 * 3  # the means, the ratios and the map


def test_a_forecast_s_table_is_shown_and_is_in_the_workbook(tmp_path):
    headings = [Heading(key="unit", label="Unit"), Heading(key="life", label="Life", unit="s")]
    rows = [{"unit": f"P{n}", "life": 3600.0 * n} for n in range(1, 31)]
    table = Table(key="units", title="Units", headings=headings, rows=rows)
    results = Results(forecasts=[made_up.life_forecast("A", 1, tables=[table])])
    write_report(results, tmp_path / "r.html")
    assert "The other 18 rows" in (tmp_path / "r.html").read_text("utf-8")
    assert [row["Life [h]"] for row in tables(results, tmp_path)["Forecast units"]] == approx(
        list(range(1, 31))
    )


def test_the_fitted_curves_of_groups_share_a_chart_if_their_axes_agree():
    results = made_up.study()
    for slope, fit in enumerate(results.fits, start=1):
        series = [Series(label=s, style=s, x=[0, 1], y=[0, slope]) for s in ("points", "curve")]
        fit.charts = [
            Chart(key="fit", title="", x=made_up.DISTANCE, y=made_up.DEPTH, series=series)
        ]
    together = views.curves_of_groups(results.fits)
    assert [(one.label, one.y[1]) for one in together.series] == [("Bronze", 1)] * 2 + [
        ("PEEK", 2)
    ] * 2
    assert not views.starts_open(results.fits[0], results)
    results.fits[1].charts[0].x = made_up.DEPTH
    assert views.curves_of_groups(results.fits) is None
    assert views.starts_open(results.fits[0], results)


def test_an_sd_of_temperatures_has_no_offset():
    mean = Heading(key="t", label="Temperature", unit="K")
    sd = mean.model_copy(update={"key": "sd", "sd_of": "t"})
    table = Table(key="", title="", headings=[mean, sd], rows=[{"t": 373.15, "sd": 2.0}])
    assert [column.cells for column in columns(table)] == [[approx(100)], [2]]
    assert as_text(table).rows == [("100.0 ± 2.0",)]


@pytest.mark.parametrize(
    ("mean", "sd", "text"),
    [
        (1234.5, 99.7, "1230 ± 100"),
        (-0.5, 0.25, "−0.50 ± 0.25"),
        (0.0, 2e-6, "(0.0 ± 2.0) × 10⁻⁶"),
        (0.41123, 3e-6, "0.411230 ± 0.000003"),
    ],
)
def test_a_mean_has_the_digits_of_its_sd(mean, sd, text):
    assert mean_and_sd(mean, sd) == text


@pytest.mark.parametrize(
    ("lengths", "says"),
    [
        ({"points": 1}, False),
        ({"points": 1, "curve": 2}, False),
        ({"bars": 1}, False),
        ({"points": 2}, True),
        ({"points": 1, "curve": 50}, True),
        ({"curve": 2}, True),
    ],
)
def test_a_chart_of_one_reading_is_not_drawn(lengths, says):
    series = [Series(label="", style=s, x=range(n), y=range(n)) for s, n in lengths.items()]
    chart = Chart(key="", title="", x=made_up.DISTANCE, y=made_up.DEPTH, series=series)
    assert charts.says_something(chart) is says


def test_a_doubt_that_a_forecast_passes_on_is_one_concern_but_another_of_its_kind_is_not():
    results = made_up.study().model_copy(update={"alerts": [], "files": []})
    results.forecasts = [made_up.life_forecast("Bronze", 1)]
    results.fits[0].add(caution("wide", "It is 3 times too wide."))
    results.fits[1].add(caution("wide", "It is 5 times too wide."))
    results.forecasts[0].add(caution("wide", "The fit is in doubt: It is 3 times too wide."))
    results.notes = [failure("idle", "A key has no effect."), Note("fine", "All is well.")]
    assert [(one.level, [place.anchor for place in one.places]) for one in concerns(results)] == [
        ("failed", []),
        ("caution", ["fit-0", "forecast-0"]),
        ("caution", ["fit-1"]),
    ]
    assert GroupNotes(results).of_result(results.forecasts[0]) == ([], [1])
