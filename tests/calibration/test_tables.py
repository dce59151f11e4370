"""Curves, formulas and lives take a table as it is written."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.calibration.campaigns import fit_of, says, write
from tests.describing.advice import advised
from tribofit import fit_file, run_study
from tribofit.calibration import FitSpec
from tribofit.errors import InputError, StudyError
from tribofit.settings import parse_section


def test_a_curve_keeps_its_columns_own_units_and_every_row(tmp_path):
    minutes = np.arange(100.0)
    depth = 3 + 0.5 * minutes + np.random.default_rng(0).normal(0, 0.1, 100)
    path = write(tmp_path / "a.csv", {"Time [min]": minutes, "Wear depth [um]": depth})
    fit, line = (
        fit_file(path, "line", x="time", y="Wear depth [um]"),
        stats.linregress(minutes, depth),
    )
    assert (fit.parameters["slope"].value, fit.statistics.n) == (approx(line.slope), 100)
    assert fit.parameters["slope"].unit.endswith("m/min")


def test_a_formula_finds_its_columns_by_name(tmp_path):
    p, q = np.repeat([1.0, 2, 3], 3), np.tile([1.0, 2, 4], 3)
    path = write(tmp_path / "a.csv", {"alpha": p, "beta": q, "out": 2 * p**1.5 / q})
    fit = fit_file(path, "c*alpha**m/beta", y="out")
    assert [q.value for q in fit.parameters.values()] == approx([2, 1.5])
    assert says(fit_file(path, "beta*alpha", x="alpha", y="out"), "fitted as a parameter")
    with pytest.raises(StudyError, match="alpha, beta, out"):
        fit_file(path, "line")


def test_weights_multiply_the_squared_residuals(tmp_path):
    x, y, w = (
        np.arange(6.0),
        np.array([0.1, 0.9, 2.3, 2.8, 4.4, 9.0]),
        np.array([1, 2, 3, 4, 5, 0.1]),
    )
    path = write(tmp_path / "a.csv", {"alpha": x, "out": y, "w": w})
    fit = fit_file(path, "line", x="alpha", y="out", weights="w")
    assert fit.parameters["slope"].value == approx(np.polyfit(x, y, 1, w=np.sqrt(w))[0])
    path = write(tmp_path / "b.csv", {"alpha": x, "out": y, "w": w - 2})
    with pytest.raises(InputError, match=r"line 2, column 'w'"):
        fit_file(path, "line", x="alpha", y="out", weights="w")


def test_a_specimen_with_one_reading_keeps_it_and_counts(tmp_path):
    age, worn = np.array([1.0, 2, 3, 1, 2, 4, 3]), np.array([1.1, 2.0, 3.2, 0.7, 1.5, 3.1, 2.9])
    path = write(tmp_path / "a.csv", {"Specimen": list("AAABBBC"), "age": age, "worn": worn})
    fit = fit_of([path], {}, model="line", x="age", y="worn")
    assert fit.parameters["slope"].value == approx(stats.linregress(age, worn).slope)
    assert fit.verdict != "failed"
    lone = fit.specimens[2]
    assert (lone.verdict, lone.readings["age"], lone.readings["worn"]) == ("failed", [3], [2.9])


def test_files_in_different_units_are_pooled_in_one(tmp_path):
    time = np.arange(300.0)  # more rows than a specimen's fit keeps
    first = write(tmp_path / "a.csv", {"Time [s]": time, "Wear depth [um]": 2 * time})
    second = write(tmp_path / "b.csv", {"Time [min]": time / 60, "Wear depth [mm]": time / 500})
    fit = fit_of([first, second], {}, model="line", x="time", y="wear_depth")
    assert (fit.parameters["slope"].value, fit.statistics.n) == (approx(2), 600)
    assert fit.specimens[1].readings["time"] == approx(fit.specimens[0].readings["time"])


def test_rivals_take_the_options_that_concern_them(tmp_path):
    x = np.arange(1.0, 12)
    path = write(tmp_path / "a.csv", {"alpha": x, "out": 3 * x**2})
    fit = fit_file(path, ["line", "power"], fixed={"b": 2})
    assert (fit.model, fit.parameters["a"].value) == ("power", approx(3))


@pytest.mark.parametrize("marks", [[0, 0, 1, 0, 1, 0], ["F", "F", "S", "failed", "runout", "no"]])
def test_lives_with_censoring(tmp_path, marks):
    lives, running = np.array([12.0, 30, 45, 51, 80, 66]), np.array([0, 0, 1, 0, 1, 0], bool)
    path = write(tmp_path / "a.csv", {"life": lives, "state": marks})
    fit = fit_file(path, "weibull", censored="state")
    shape, _, scale = stats.weibull_min.fit(
        stats.CensoredData.right_censored(lives, running), floc=0
    )
    assert (fit.parameters["shape"].value, fit.parameters["scale"].value) == approx(
        (shape, scale), rel=1e-4
    )


def test_an_unclear_mark_of_censoring_is_refused(tmp_path):
    path = write(tmp_path / "a.csv", {"life": [1, 2, 3], "state": [0, 2, 1]})
    with pytest.raises(InputError, match="line 3, column 'state'"):
        fit_file(path, "weibull", y="life", censored="state")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"model": "archad"}, "Did you mean 'archard'"),
        ({"model": "weibul"}, "Did you mean 'weibull'"),
        ({"model": "line"}, "needs its columns"),
        ({"model": "line", "x": ["a", "b"], "y": "c"}, "takes one column"),
        ({"model": "a*x+", "x": "t", "y": "u"}, "formula"),
        ({"model": ["archard", "coulomb"]}, "cannot be ranked together"),
        ({"model": ["weibull", "line"]}, "cannot be ranked against"),
        ({"model": "weibull", "loss": "huber"}, "does not apply"),
        ({"model": "archard", "censored": "c"}, "applies only to weibull"),
        ({"model": "archard", "order": 2}, "order applies only"),
        ({"model": "archard", "fixed": {"k_w": 1e-15}}, "what the specimens measure"),
        ({"model": "stribeck", "fixed": {"vs": 1}}, "Did you mean 'v_s'"),
        ({"model": "stribeck", "bounds": {"v_s": [2, 1]}}, "allow no value"),
    ],
)
def test_mistakes_are_refused_before_any_work(keys, message):
    with pytest.raises(StudyError, match=message):
        parse_section(FitSpec, {"data": "tests"} | keys)


STOPPED = np.array([410, 620, 700, 850, 930, 1000, 1000, 1000])


@pytest.mark.parametrize(
    ("header", "failed", "running"),
    [
        ("Status", "failed", "suspended"),
        ("Ergebnis", "Ausfall", "Durchläufer"),
        ("Failed", 1, 0),
        ("censored", 0, 1),
        ("Event", "yes", ""),
    ],
)
def test_parts_still_running_are_known_by_their_column(tmp_path, header, failed, running):
    marks = np.where(STOPPED < 1000, failed, running)
    fit = fit_file(write(tmp_path / "a.csv", {"Life [h]": STOPPED, header: marks}), "weibull")
    lives = stats.CensoredData.right_censored(STOPPED, STOPPED == 1000)
    shape, _, scale = stats.weibull_min.fit(lives, floc=0)
    assert [fit.parameters[name].value for name in ("shape", "scale")] == approx(
        [shape, scale], 1e-3
    )


def test_lives_that_end_together_may_be_a_stopped_test(tmp_path):
    fit = fit_file(write(tmp_path / "a.csv", {"Life": STOPPED}), "weibull")
    assert says(fit, "3 lives end together at 1000")


LIVES = np.array([410, 620, 700, 850, 930, 560, 780, 1100])


@pytest.mark.parametrize(
    ("columns", "code"),
    [
        ({"Life": LIVES, "Status": [1, 1, 1, 0, 1, 1, 0, 1]}, "outcome-unread"),
        ({"Life": LIVES, "Remark": [""] * 7 + ["stopped early"]}, "outcome-unread"),
        ({"Life": [*LIVES[:7], ">1100"]}, "rows-left-out"),
        ({"Life": LIVES, "Rig": list("ABABABAB")}, None),
    ],
)
def test_parts_that_may_not_have_failed_are_a_caution(tmp_path, columns, code):
    fit = fit_file(write(tmp_path / "a.csv", columns), "weibull", y="Life")
    assert [note.code for note in fit.notes if note.severity != "ok"] == [code] * bool(code)


@pytest.mark.parametrize(("header", "marks"), [("censored", [0, 1]), ("End", ["F", "suspended"])])
def test_the_mode_of_failure_does_not_hide_the_censoring(tmp_path, header, marks):
    columns = {"Life": LIVES, "Mode": ["fractured", ""] * 4, header: marks * 4}
    fit = fit_file(write(tmp_path / "a.csv", columns), "weibull", y="Life")
    assert fit.readings["censored"].tolist() == [0, 1] * 4


def test_lives_of_two_kinds_are_separated_as_advised(tmp_path):
    columns = {"Seal": ["A"] * 8 + ["B"] * 8, "Life": [*LIVES, *5 * LIVES]}
    (note,) = fit_file(write(tmp_path / "a.csv", columns), "weibull").notes
    assert advised(note) == [{"by": ["Seal"]}, {"split": ["Seal"]}]
    (tmp_path / "study.toml").write_text(
        "[data.t]\nfiles = 'a.csv'\nsplit = ['Seal']\n"
        "[fit.life]\ndata = 't'\nmodel = 'weibull'\nby = ['Seal']"
    )
    first, second = run_study(tmp_path / "study.toml").results.fits
    assert first.verdict == second.verdict == "ok"
    assert second.parameters["scale"].value == approx(5 * first.parameters["scale"].value)
