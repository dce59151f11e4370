"""The steady window that the study states."""

import numpy as np
import pytest
from pytest import approx

from tests.reduction.simulated import RATE, measurement, reduce_one, sliding
from tribofit.errors import InputError, StudyError
from tribofit.reduction import ReduceOptions, Window, reduce
from tribofit.settings import parse_section


def steady_marks(specimen):
    marks = (m for chart in specimen.charts for m in chart.marks if m.label == "Steady")
    return [(mark.start, mark.end) for mark in marks]


@pytest.mark.parametrize(
    "window",
    [
        {"from": "500 m", "to": "1 km"},
        {"from": "1000 s", "to": "2000 s"},
        {"from": "27.78 %", "to": "55.58 %"},
    ],
)
def test_a_stated_window_holds_for_friction_and_wear(window):
    log = sliding(1)
    log["friction_coefficient"][2001:] += 0.2
    log["wear_depth"][2001:] += 5 * RATE * (log["distance"][2001:] - 1000)
    specimen, rows = reduce_one(measurement(**log), steady=window)
    assert steady_marks(specimen) == [(500, 1000)] * 2
    assert list(rows["distance"][rows["steady_wear"]].iloc[[0, -1]]) == [500, 1000]
    mean = log["friction_coefficient"][1000:2001].mean()
    assert specimen.results["steady_friction"].value == approx(mean)
    assert specimen.results["wear_rate"].value == approx(RATE, rel=0.05)


def test_a_stated_time_is_a_place_on_the_chart_however_late_sliding_starts():
    log = sliding(2)
    log["time"] += 5000
    del log["distance"], log["speed"]
    specimen, _ = reduce_one(measurement(**log), steady={"from": "6000 s", "to": "7000 s"})
    assert steady_marks(specimen)[0] == (6000, 7000)


def test_an_end_that_is_left_out_is_found():
    specimen, _ = reduce_one(measurement(**sliding(3)), steady={"to": "1500 m"})
    start, end = steady_marks(specimen)[0]
    assert 200 < start < 900 and end == 1500


@pytest.mark.parametrize(("end", "loads"), [("590 s", None), ("899 s", [20, 40])])
def test_a_window_keeps_the_steps_that_it_reaches(end, loads):
    load = np.repeat([10.0, 20, 40], 300)
    friction = 0.1 + load / 400 + np.random.default_rng(0).normal(0, 0.001, 900)
    rows = measurement(time=np.arange(900.0), load=load, friction_coefficient=friction)
    specimen, _ = reduce_one(rows, steady={"from": "350 s", "to": end})
    if loads:
        assert specimen.points["load"] == approx(loads)
    else:
        assert specimen.conditions["load"] == 20
        assert specimen.results["steady_friction"].value == approx(0.15, abs=0.001)


def test_one_test_of_a_file_takes_its_own_window():
    rows = measurement(**sliding(4))
    ((plain, _),) = reduce(rows)
    ((own, _),) = reduce(rows, windows={plain.label: Window(start="1200 m")})
    ((other, _),) = reduce(rows, windows={"another": Window(start="1200 m")})
    assert own.windows["friction"].low == 1200 and other.windows == plain.windows


@pytest.mark.parametrize("window", [{"from": "2 km"}, {"from": "1 km", "to": "3 km"}])
def test_a_window_that_the_test_does_not_reach_is_refused(window):
    with pytest.raises(InputError, match="slides from 0 m to 1800 m"):
        reduce_one(measurement(**sliding(5)), steady=window)


@pytest.mark.parametrize("window", [{}, {"from": "2 km", "to": "1 km"}, {"to": "5 N"}, {"end_": 1}])
def test_a_window_that_means_nothing_is_refused(window):
    with pytest.raises(StudyError, match="steady"):
        parse_section(ReduceOptions, {"steady": window})
