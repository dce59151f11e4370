"""An inspection log of simulated brake pads: its ages, its replacements, and its table of units."""

import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tribofit
from tests.forecasts.life_cases import says, value
from tribofit.errors import ForecastError, InputError
from tribofit.results import to_json

pytestmark = pytest.mark.filterwarnings("error")
LIVES = {"A": 52_000, "B": 66_000, "C": 48_000, "D": 60_000, "E": 56_000}
FITTED_AT = {"A": 98_000, "B": 196_000, "C": 57_000, "D": 59_000, "E": 131_000}
MEDIAN = np.exp(np.mean(np.log(list(LIVES.values()))))
MODELS = ["wear_path", "line"]


def log(longest=45_000, odometer=False):
    """A pad is replaced when it is down to 3 mm, from 12 mm."""
    rng, km = np.random.default_rng(0), np.arange(0, longest + 1, 9000)
    return pd.concat(
        pd.DataFrame(
            {
                "bus": bus,
                "km": km + odometer * FITTED_AT[bus],
                "mm": 12 - 9 * (km % life) / life + rng.normal(0, 0.02, len(km)),
            }
        )
        for bus, life in LIVES.items()
    ).reset_index(drop=True)


def wear_out(frame, model="wear_path", x="km", **keys):
    fit = tribofit.fit_file(frame, model, x=x, y="mm", read={"specimen": "bus"})
    return tribofit.forecast("wear_out", wear=fit, limit=3, **keys)


def column(result, key):
    return {row["unit"]: row[key] for row in result.tables[0].rows}


@pytest.mark.parametrize("model", [*MODELS, "polynomial"])
@pytest.mark.parametrize("odometer", [False, True])
def test_every_unit_is_listed_most_urgent_first(model, odometer):
    result = wear_out(log(odometer=odometer), model)
    left = column(result, "remaining_life")
    assert list(left) == sorted(LIVES, key=LIVES.get)
    assert left == approx({bus: life - 45_000 for bus, life in LIVES.items()}, rel=0.1)
    assert value(result, "life") == approx(MEDIAN, rel=0.02)
    assert says(result, "odometer or a date (a guess)") == odometer
    (first, *_) = json.loads(to_json(result))["tables"][0]["rows"]
    assert first["due"] == approx(odometer * 57_000 + 45_000 + first["inspection_interval"])
    assert 0 < first["inspection_interval"] < first["remaining_b10"] < first["remaining_life"]


def test_odometers_that_all_stand_alike():
    frame = log()
    frame["km"] += 100_000
    assert value(wear_out(frame, "line"), "life") == approx(MEDIAN, rel=0.02)
    late = log()[lambda rows: rows.km > 25_000]  # true ages, of parts that were first read late
    assert not says(wear_out(late, "line"), "a guess")


def test_stated_ages_are_not_guessed():
    frame = log(odometer=True)
    assert wear_out(frame).verdict == "caution" and wear_out(frame, ages="counter").verdict == "ok"
    assert not says(wear_out(frame, "line", ages="counter"), "a guess")
    assert value(wear_out(frame, "line", ages="since_new"), "life") > 2 * MEDIAN


@pytest.mark.parametrize("model", MODELS)
def test_inspections_by_odometer(model):
    frame = log(odometer=True)
    own = [{"age": row.km, "reading": row.mm} for row in frame[frame.bus == "B"][1:3].itertuples()]
    result = wear_out(frame, model, inspections=own)
    assert value(result, "remaining_life") == approx(48_000, rel=0.05)
    other = [{"age": 300_000, "reading": 9}, {"age": 320_000, "reading": 6}]
    result = wear_out(frame, model, inspections=other)
    assert value(result, "remaining_life") == approx(20_000, rel=0.1)
    assert says(result, "estimated from its wear")


def test_parts_that_were_worn_when_first_read():
    frame = log(odometer=True)
    frame = frame.drop([0, 6, 7, 12, 13, 14, 18, 19, 20, 24, 25])
    assert says(wear_out(frame), "were taken as new")
    result = wear_out(frame, new=12)
    assert value(result, "life") == approx(MEDIAN, rel=0.05) and not says(result, "taken as new")


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d.%m.%Y"])
def test_dates(form):
    frame, first = log(), date(2024, 1, 15)
    frame["Date"] = [(first + timedelta(km / 100)).strftime(form) for km in frame.km]
    seen = [{"age": first, "reading": 12}, {"age": "2024-08-02", "reading": 9}]
    result = wear_out(frame.drop(columns="km"), x="Date", inspections=seen)
    life = result.results["life"]
    assert (life.value, life.unit) == (approx(MEDIAN / 100, rel=0.02), "d")
    assert value(result, "remaining_life") == approx(400, rel=0.05)
    due = first + timedelta(450 + column(result, "inspection_interval")["C"])
    assert column(result, "due")["C"] == due.isoformat()


def test_dates_that_read_two_ways_are_refused():
    frame = pd.DataFrame({"Date": ["01/02/2024", "01/03/2024", "01/04/2024"], "mm": [12, 11, 10]})
    with pytest.raises(InputError, match="day or the month first"):
        tribofit.fit_file(frame, "line", x="Date", y="mm")


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("odometer", [False, True])
def test_replaced_parts_are_new_units(model, odometer):
    frame = log(90_000, odometer)
    stated = {bus: life + odometer * FITTED_AT[bus] for bus, life in LIVES.items()}
    for keys in ({}, {"replaced": stated}):
        result = wear_out(frame, model, **keys)
        assert value(result, "life") == approx(MEDIAN, rel=0.04)
        truth = {f"{bus} (part 2)": 2 * life - 90_000 for bus, life in LIVES.items()}
        assert column(result, "remaining_life") == approx(truth, rel=0.1)
        assert says(result, "taken as a replacement") == (not keys)


def test_replacements_can_be_denied_or_misspelt():
    assert set(column(wear_out(log(90_000), replaced=False), "age")) == set(LIVES)
    with pytest.raises(ForecastError, match="no single unit is called 'F'"):
        wear_out(log(), replaced={"F": 100})


def test_an_age_that_starts_again_with_each_part():
    frame = log().replace({"bus": {"B": "A"}})
    result = wear_out(frame)
    assert column(result, "remaining_life")["A (part 2)"] == approx(21_000, rel=0.1)


@pytest.mark.parametrize("typed", [11.9, 75.0, 0.75])
def test_one_stray_reading_is_no_replacement(typed):
    frame = log()
    frame.loc[3, "mm"] = typed
    result = wear_out(frame)
    assert column(result, "remaining_life")["A"] == approx(7000, rel=0.1)
    assert result.verdict == "caution" and says(result, "far from both of its neighbours")


@pytest.mark.parametrize("model", MODELS)
def test_a_worn_out_unit_and_one_that_is_new(model):
    extra = pd.DataFrame({"bus": ["C", "F"], "km": [50_000, 0], "mm": [2.6, 12.0]})
    result = wear_out(pd.concat([log(), extra]), model)
    left = column(result, "remaining_life")
    assert (next(iter(left)), left["C"], left["F"]) == ("C", 0, approx(MEDIAN, rel=0.03))
    assert says(result, "At or past the limit at the last reading: C.")


def test_a_study_with_dates_and_a_stated_replacement(tmp_path):
    frame, first = log(), date(2024, 1, 15)
    frame.loc[frame.bus == "A", "mm"] = [12, 9, 6, 3.2, 10.5, 9]
    frame["Date"] = [first + timedelta(km / 100) for km in frame.km]
    frame.drop(columns="km").to_csv(tmp_path / "pads.csv", index=False)
    study = """
        [data.pads]
        files = "pads.csv"
        specimen = "bus"
        [fit.pads]
        data = "pads"
        model = "wear_path"
        x = "Date"
        y = "mm"
        [forecast.fleet]
        kind = "wear_out"
        wear = "pads"
        limit = 3
        replaced = { A = 2024-10-11 }
    """
    (tmp_path / "study.toml").write_text(study, encoding="utf-8")
    (result,) = tribofit.run_study(tmp_path / "study.toml").results.forecasts
    assert column(result, "age")["pads: A (part 2)"] == 180
    assert not says(result, "a guess")
