"""The report as a reader meets it, in headless Chromium."""

import json
import re
import shutil
import struct
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.report import made_up
from tribofit.charts import Chart, Mark, Series
from tribofit.example import write_example
from tribofit.report import write_fit_plot, write_report
from tribofit.report.document import context_of, part_of_page
from tribofit.results import Fit
from tribofit.study.run import run_study

playwright = pytest.importorskip("playwright.sync_api")

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
SCREEN = {"width": 1280, "height": 720}


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("install Chromium, so that `chromium` is on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Opens what `write` makes of `content`. Any error or request fails the test."""
    page = browser.new_page(viewport=SCREEN, offline=True)
    page.set_default_timeout(20_000)
    path = tmp_path / "page.html"
    faults, requests = [], []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: requests.append(request.url))

    def open_page(content, write=write_report):
        write(content, path)
        page.goto(path.as_uri())
        return page

    yield open_page
    page.close()
    assert faults == []
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [path.as_uri()]


def drawn(figure):
    figure.scroll_into_view_if_needed()
    figure.locator(".trace, .contour, .hm").first.wait_for(state="attached")
    return figure


def unfold(page):
    page.eval_on_selector_all("details", "all => all.forEach(one => { one.open = true })")
    return page


def test_the_first_screen_answers_and_every_figure_is_drawn(visit):
    page = visit(made_up.study(tests=2))
    first = page.locator("#summary")
    box = first.bounding_box()
    assert box["y"] + box["height"] < SCREEN["height"]
    for words in (
        "3000 h",
        "2400 to 3800 h",
        "42.0 W",
        "below the required",
        "PEEK.csv",
        "3 times",
    ):
        assert words in first.inner_text()
    sections = ["Summary", "Method and conditions", "Forecasts", "Fitted laws", "Notes"]
    assert page.locator("h2").all_inner_texts() == [*sections, "Details"]
    links = page.eval_on_selector_all("a", "links => links.map(link => link.hash)")
    assert all(page.locator(link).count() == 1 for link in set(links))

    assert page.locator("figure").count() == 4 + 1 + 2 * 2 + 1
    assert page.locator("#tests .plot").count() == 0  # not before they come into view
    for figure in unfold(page).locator("figure").all():
        drawn(figure)
    wear = page.locator("#tests figure").nth(1)
    assert wear.locator(".ytitle").text_content() == "Wear depth [µm]"
    assert wear.locator(".legendtext").all_text_contents() == [
        "Measured",
        "Archard",
        "95 % confidence",
    ]


def test_the_example_is_drawn_from_its_files(visit, tmp_path):
    results = run_study(write_example(tmp_path / "demo")).results
    page = unfold(visit(results))
    assert page.locator("#answers .answer").count() == len(results.forecasts) > 0
    assert "mm³/(N·m)" in page.locator("#fit-0").inner_text()
    for section in ("#forecast-0", "#fit-0", ".test >> nth=0"):
        titles = [
            drawn(f).locator("h4").inner_text() for f in page.locator(f"{section} >> figure").all()
        ]
        assert titles
    assert {"Friction", "Wear"} <= set(titles)


def test_text_from_files_stays_text(visit):
    text = made_up.MARKUP
    page = unfold(visit(made_up.study(tests=2, text=text)))
    lines, *_ = [drawn(figure) for figure in page.locator("#forecasts figure").all()]
    assert page.locator("h1").inner_text() == f"Simulated bushings of {text}"
    for label in (".legendtext", ".annotation-text"):
        assert lines.locator(label).first.text_content() == text
    assert lines.locator(".xtitle").text_content() == f"{text} [s]"
    lines.locator(".plot").evaluate(
        "plot => Plotly.Fx.hover(plot, [{curveNumber: plot.data.findIndex(t => t.error_y),"
        " pointNumber: 2}])"
    )
    assert text in lines.locator(".hovertext").text_content()
    assert page.locator("img, svg a, a[href='x']").count() == 0
    assert page.evaluate("window.ran") is None


def test_a_figure_is_zoomed_saved_and_reset(visit):
    page = visit(made_up.own_fit("Сталь/45"), write_fit_plot)
    figure = drawn(page.locator("figure"))

    def span():
        low, high = figure.locator(".plot").evaluate("plot => plot.layout.xaxis.range")
        return high - low

    whole, area = span(), figure.locator(".nsewdrag").bounding_box()
    page.mouse.move(area["x"] + 0.25 * area["width"], area["y"] + 50)
    page.mouse.down()
    page.mouse.move(area["x"] + 0.75 * area["width"], area["y"] + 50, steps=2)
    page.mouse.up()
    assert span() == pytest.approx(whole / 2, rel=0.05)

    saved = {}
    for ending in ("SVG", "PNG"):
        with page.expect_download() as download:
            figure.get_by_role("button", name=ending).click()
        saved[ending] = Path(download.value.path()).read_bytes()
        assert download.value.suggested_filename == f"Сталь-45-Wear.{ending.lower()}"
    labels = set(ElementTree.fromstring(saved["SVG"]).itertext())
    assert {"Wear depth [µm]", "1000"} <= labels and "1800" not in labels
    assert struct.unpack(">I", saved["PNG"][16:20])[0] > 2100  # 300 dpi across a page

    figure.get_by_role("button", name="Reset").click()
    assert span() == pytest.approx(whole)


def test_printing_draws_figures_that_were_never_on_screen(visit):
    page = unfold(visit(made_up.study(tests=2)))
    page.evaluate(
        """addEventListener("beforeprint", () => {
            window.widths = [...document.querySelectorAll("figure")].map(
                (figure) => figure.querySelector(".main-svg")?.getAttribute("width"));
        })"""
    )
    assert page.pdf(format="A4").startswith(b"%PDF")
    half_of_a4 = (210 - 2 * 14) / 25.4 * 96 / 2
    assert [float(width) < half_of_a4 for width in page.evaluate("widths")] == [True] * 10
    first = drawn(page.locator("figure").first)
    first.locator(f".main-svg:not([width='{page.evaluate('widths[0]')}'])").first.wait_for()


def test_many_tests_are_folded_and_can_be_found(visit):
    results = made_up.study(tests=40, points=30)
    results.specimens[7].verdict = "caution"
    results.forecasts += [made_up.life_forecast(f"Alloy {n}", 500) for n in range(20)]
    page = visit(results)
    assert page.locator("#answers tbody tr").count() == 12
    page.get_by_role("link", name="10 more").click()
    page.locator("#forecast-12[open]").wait_for()

    page.locator("#tests > summary").press("Enter")
    page.fill("#find", "peek_1")
    assert page.locator(".test:visible").count() == 6
    page.fill("#find", "")
    page.check("#troubled")
    assert page.locator(".test:visible h3").all_text_contents() == ["PEEK_7"]
    assert page.locator("#tests .plot").count() == 0
    page.locator(".test:visible summary").click()
    drawn(page.locator(".test:visible figure").first)


@pytest.mark.filterwarnings("error")
def test_awkward_charts_raise_no_error(visit):
    x, unknown = np.arange(3.0), np.full(3, np.nan)
    log = made_up.DEPTH.model_copy(update={"log": True})
    awkward = [
        Series(label="", style="curve", x=x, y=x, low=-x, high=[1, 1e305, np.inf]),
        Series(label="Nothing", style="points", x=x, y=unknown, low=unknown, high=unknown),
        Series(label="Open", style="confidence", x=x, low=x, high=unknown),
        Series(label="Empty", style="trace", x=[], y=[]),
    ]
    marks = [Mark(label="Far", axis="x", start=np.inf), Mark(label="Zero", axis="y", start=0)]
    charts = [
        Chart(key="", title="", x=made_up.DISTANCE, y=y, series=series, marks=marks)
        for y, series in ((log, awkward), (made_up.DEPTH, awkward), (log, awkward[1:]), (log, []))
    ]
    page = visit(Fit(model="archard", verdict="failed", charts=charts), write_fit_plot)
    for figure in page.locator("figure").all():
        figure.scroll_into_view_if_needed()
        figure.locator(".xtitle").wait_for(state="attached")
    assert page.locator(".js-plotly-plot").count() == 3  # the one with no data is not drawn


def test_a_summary_prints_to_two_pages_with_its_figures_and_without_the_detail(visit, coatings):
    page = visit(coatings.results)
    box = page.locator("#first").bounding_box()
    assert box["y"] + box["height"] < SCREEN["height"]
    bars = drawn(page.locator("figure[data-key=disc_specific_wear_rate]"))
    assert bars.locator(".xtick text").all_text_contents() == ["CrN", "DLC", "TiN"]
    assert [bars.locator(part).count() for part in (".bars .point", ".scatterlayer .point")] == [
        3,
        9,
    ]
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) == 2
    page.emulate_media(media="print")
    printed = page.locator("main").inner_text()
    assert len(printed.split()) < 900
    assert "SHA-256" not in printed and "steady = {" not in printed


def test_a_link_opens_the_folds_around_its_target(visit, coatings):
    page = visit(coatings.results)
    page.locator("#attention").get_by_role("link", name="Fit disc · CrN").first.press("Enter")
    drawn(page.locator("#fit-0[open] figure"))


def test_a_page_can_replace_a_section_and_find_a_place_on_a_trace(visit):
    page = visit(made_up.study(tests=2))
    html, figures = part_of_page("tests.html.j2", **context_of(made_up.study(tests=1)))
    found = page.evaluate(
        """([html, figures]) => new Promise((resolve) => {
            const section = document.getElementById("summary");
            section.innerHTML = html;
            section.addEventListener("figuredrawn", ({ target, detail: { plot, figure } }) =>
                resolve([target.closest(".test").dataset.name, figure.x.unit,
                         (plot.layout.shapes[0].x0 - figure.x.offset) / figure.x.scale]));
            showFigures(section, figures);
        })""",
        [html, json.loads(figures)],
    )
    assert found == ["Bronze_0", "m", 400]


def test_a_map_of_few_levels_has_its_values_in_cells(visit):
    chart = made_up.every_style()[2]
    chart.series = [Series(label="", style="map", x=[1, 30], y=[2, 5], z=[1, 2, np.nan, 4])]
    figure = drawn(visit(Fit(model="line", charts=[chart]), write_fit_plot).locator("figure"))
    assert figure.locator(".xtick text").all_text_contents() == ["1", "30"]
    cells = figure.locator(".heatmap-label text").all_text_contents()
    assert [text for text in cells if text != "not tested"] == ["1", "2", "4"]
