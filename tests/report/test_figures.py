"""Figures for a paper, and the folder that a run keeps them in."""

import struct
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

from tests.report import made_up
from tribofit import run_study
from tribofit.charts import Axis, Chart, Series
from tribofit.errors import StudyError
from tribofit.report import figures, write_fit_plot
from tribofit.report.figure_files import main_figures, write_figures
from tribofit.results import Fit, Overview, Results

TABLE = "Oil,COF\nA,0.10\nA,0.12\nB,0.20\nB,0.22\n"


def texts(path):
    return {node.text for node in ElementTree.parse(path).iter()}


def study(folder, name="s", top=""):
    (folder / "tests.csv").write_text(TABLE)
    text = f'{top}\n[data.d]\nfiles = "tests.csv"\n[summary.{name}]\ndata = "d"\nby = ["Oil"]'
    (folder / "job.toml").write_text(text)
    return run_study(folder / "job.toml")


def names_in(outcome):
    return {path.name for path in (outcome.folder / "figures").glob("*")}


def test_bars_have_their_means_errors_and_tests_in_the_trade_s_unit(coatings):
    (axes,) = figures.to_figure(coatings.results.overviews[0].charts[1]).axes
    assert axes.get_ylabel() == "Specific wear rate of the disc\n[10⁻⁷ mm³/(N·m)]"
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["CrN", "DLC", "TiN"]
    assert [bar.get_height() for bar in axes.patches] == approx([4.5, 0.356, 4.02], 0.01)
    spans = [np.ptp(line[:, 1]) / 2 for line in axes.collections[0].get_segments()]
    assert spans == approx([4.2, 0.027, 0.15], 0.035)
    assert len(axes.lines[-1].get_xdata()) == 9


def test_curves_differ_in_more_than_colour(coatings):
    (axes,) = figures.to_figure(coatings.results.overviews[0].charts[-1]).axes
    assert len({line.get_marker() for line in axes.lines}) == 3


def test_each_main_figure_is_one_column_wide_with_its_fonts(coatings):
    folder = coatings.folder / "figures"
    assert names_in(coatings) == {*coatings.results.figures, "captions.txt"}
    assert len(coatings.results.figures) == 4 * 3
    stem = folder / "coatings-steady-friction-coefficient"
    width = struct.unpack(">I", stem.with_suffix(".png").read_bytes()[16:20])[0]
    assert width == approx(90 / 25.4 * 600, abs=1)
    pdf = stem.with_suffix(".pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert {"CrN", "Single tests"} <= texts(stem.with_suffix(".svg"))


def test_panels_share_their_scale():
    y = Axis(label="Depth", unit="m", limits=(0, 5e-6))
    panels = [
        Chart(key="", title="", x=made_up.DISTANCE, y=y, series=[line])
        for line in (Series(label="", style="curve", x=[0, 1], y=[0, top]) for top in (1e-6, 4e-6))
    ]
    assert [axes.get_ylim() for axes in figures.to_figure(panels).axes] == [approx((0, 5))] * 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", ["_$a^{ 5$ \\x", "Сталь 涂层", made_up.MARKUP[:36]])
def test_text_from_files_stays_text(tmp_path, text):
    lines, *_ = made_up.every_style(text)
    paths = [tmp_path / f"f.{ending}" for ending in ("svg", "pdf")]
    figures.save(figures.to_figure(lines), paths)
    assert {text, f"{text} [s]"} <= texts(paths[0])
    assert not any(node.tag.endswith("img") for node in ElementTree.parse(paths[0]).iter())


@pytest.mark.filterwarnings("error")
def test_a_fit_is_drawn_with_every_style_and_with_awkward_values(tmp_path):
    x, unknown = np.arange(3.0), np.full(3, np.nan)
    awkward = [
        Series(label="", style="curve", x=x, y=x, low=-x, high=[1, 1e305, np.inf]),
        Series(label="Nothing", style="points", x=x, y=unknown, low=unknown, high=unknown),
    ]
    log = made_up.DEPTH.model_copy(update={"log": True})
    odd = [
        Chart(key="", title="", x=made_up.DISTANCE, y=y, series=series)
        for y, series in ((log, awkward), (made_up.DEPTH, awkward), (log, awkward[1:]))
    ]
    fit = Fit(model="archard", notes=["\x01 A note."], charts=[*made_up.every_style(), *odd])
    write_fit_plot(fit, tmp_path / "f.svg")
    assert {"Map", "Sketch", "Wear depth [m]"} <= texts(tmp_path / "f.svg")


def test_a_character_that_no_font_has_is_reported(tmp_path):
    chart = made_up.every_style("\U000f0000")[1]
    write_figures(Results(overviews=[Overview(name="s", charts=[chart])]), "summary", tmp_path)
    assert "Install a font" in (tmp_path / "captions.txt").read_text("utf-8")


def test_fits_and_forecasts_are_drawn_on_request():
    results = made_up.study()
    assert list(main_figures(results, "summary")) == []
    assert {one.owner for one in main_figures(results, "all")} == {"bushing · Bronze", "wear"}


def test_stale_figures_go_and_the_user_s_own_stay(tmp_path):
    first = study(tmp_path, "old")
    (first.folder / "figures/mine.svg").write_text("edited")
    second = study(tmp_path, "new")
    assert names_in(second) == {*second.results.figures, "captions.txt", "mine.svg"}
    assert all(name.startswith("new-") for name in second.results.figures)

    lost = second.folder / "figures" / second.results.figures[0]
    content = lost.read_bytes()
    lost.unlink()
    assert not run_study(tmp_path / "job.toml").changed and lost.read_bytes() == content
    assert names_in(study(tmp_path, top='figures = "none"')) == {"mine.svg"}


def test_a_stale_figure_that_is_held_open_goes_in_the_next_run(tmp_path, monkeypatch):
    held, unlink = study(tmp_path, "old").results.figures[0], Path.unlink

    def refusing(path, *arguments, **options):
        if path.name == held:
            raise PermissionError
        unlink(path, *arguments, **options)

    with monkeypatch.context() as patched:
        patched.setattr(Path, "unlink", refusing)
        assert f"{held} is in use" in study(tmp_path, "new").warnings[0]
    last = run_study(tmp_path / "job.toml")
    assert names_in(last) == {*last.results.figures, "captions.txt"}


def test_a_figure_that_fails_costs_only_itself(tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "to_figure", lambda *_: 1 / 0)
    outcome = study(tmp_path)
    assert "could not be drawn" in outcome.warnings[0] and outcome.exit_code == 3
    assert len(outcome.results.summaries) == 2 and outcome.results.figures == []


def test_an_unknown_choice_is_refused(tmp_path):
    with pytest.raises(StudyError, match=r"figures.*all"):
        study(tmp_path, top='figures = "every"')


def test_drawing_needs_no_pyplot():
    code = "import sys, tribofit.report.figures; print('matplotlib.pyplot' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
