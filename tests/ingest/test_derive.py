import math

import numpy as np
import pandas as pd
import pytest

from tests.ingest.logs import COEFFICIENT, DISTANCE, FORCE, LOAD, SPEED, TIME, loaded, log, said
from tribofit.errors import InputError

SECONDS = np.arange(1.0, 101.0)
TEN_NEWTONS = {"load": "10 N"}
ROTARY = {"speed": "120 rpm", "track_diameter": "50 mm"}


@pytest.mark.parametrize(
    ("columns", "conditions", "channel", "last"),
    [
        ({FORCE: -2}, TEN_NEWTONS, "friction_coefficient", 0.2),
        ({"Torque [N*mm]": 50}, TEN_NEWTONS | ROTARY, "friction_coefficient", 0.2),
        ({COEFFICIENT: 0.2}, TEN_NEWTONS, "friction_force", 2),
        ({FORCE: 2, COEFFICIENT: 0.2}, {}, "load", 10),
        ({LOAD: 10}, {"pin_diameter": "2 mm"}, "pressure", 1e7 / math.pi),
        ({"Pressure [MPa]": 2}, {"contact_area": "5 mm^2"}, "load", 10),
        ({LOAD: 10}, ROTARY, "speed", math.pi / 10),
        ({LOAD: 10}, ROTARY, "distance", 10 * math.pi),
        ({LOAD: 10}, ROTARY, "cycles", 200),
        ({"Cycles": 3 * SECONDS}, {"track_radius": "10 mm"}, "distance", 6 * math.pi),
        ({"Cycles": 3 * SECONDS}, {"stroke": "10 mm", "track_radius": "1 m"}, "distance", 6),
        ({"Frequency [Hz]": 50}, {"stroke": "1 mm"}, "speed", 0.1),
        ({"Frequency [Hz]": 50}, {"stroke": "1 mm"}, "distance", 10),
        ({"Speed [rpm]": 300}, {"stroke": "10 mm"}, "distance", 10),
        ({"SRR [%]": 50, "Rolling speed [m/s]": 2}, {}, "speed", 1),
        ({SPEED: [0.1, -0.1] * 50}, {}, "distance", 10),
        ({SPEED: [0.1] * 50 + [0.3] * 50}, {}, "distance", 20),
        ({DISTANCE: 0.4 * SECONDS + 7}, {}, "speed", 0.4),
    ],
)
def test_a_missing_channel_is_derived(tmp_path, columns, conditions, channel, last):
    test = loaded(tmp_path, pd.DataFrame({TIME: SECONDS, **columns}), conditions=conditions)
    assert test.channel(channel)[-1] == pytest.approx(last)


def test_conditions_alone_give_the_distance_of_a_scar(tmp_path):
    test = loaded(tmp_path, "Scar diameter [mm]\n0.5\n", conditions=ROTARY | {"time": "100 s"})
    assert test.conditions["distance"] == pytest.approx(10 * math.pi)


def test_time_follows_from_distance_and_speed(tmp_path):
    text = "Distance [m],Mass [g]\n0,2.0\n100,1.9\n"
    assert loaded(tmp_path, text, conditions={"speed": "0.5 m/s"}).channel("time")[-1] == 200


def test_each_specimen_slides_its_own_distance(tmp_path):
    tables = [log(speed=v).assign(Specimen=name) for name, v in (("A", 0.2), ("B", 0.5))]
    table = pd.concat(tables)
    test = loaded(tmp_path, table.drop(columns=DISTANCE))
    assert test.channel("distance") == pytest.approx(table[DISTANCE], rel=2e-3)


def test_each_row_of_a_list_of_results_is_its_own_test(tmp_path):
    text = "Speed [m/s],Time [s],Mass loss [mg]\n1,600,2\n2,600,5\n3,300,4\n"
    assert loaded(tmp_path, text).channel("distance").tolist() == [600, 1200, 900]


def test_a_clock_that_does_not_start_at_zero_adds_no_distance(tmp_path):
    table = pd.DataFrame({TIME: SECONDS + 1.7e9, SPEED: 1.0})
    assert loaded(tmp_path, table).channel("distance")[-1] == 99


def test_there_is_no_coefficient_without_load(tmp_path):
    table = log()
    derived = loaded(tmp_path, table.drop(columns=COEFFICIENT)).channel("friction_coefficient")
    assert np.isnan(derived[:2]).all()
    assert derived[2:] == pytest.approx(table[COEFFICIENT][2:], abs=2e-4)


def test_a_column_that_is_passed_over_for_a_formula_is_named(tmp_path):
    table = log().astype(object)
    table.loc[::3, COEFFICIENT] = "ERR"
    assert f"|friction force| / load. Column '{COEFFICIENT}' has text" in said(
        loaded(tmp_path, table)
    )


def test_an_impossible_coefficient_is_not_derived(tmp_path):
    test = loaded(tmp_path, log()[[TIME, FORCE]], conditions={"load": "60 mN"})
    assert not test.has("friction_coefficient")
    assert "which is impossible" in said(test)


@pytest.mark.parametrize(
    ("column", "channel", "remedy"),
    [
        (FORCE, "friction_coefficient", 'load = "50 N"'),
        ("Speed [rpm]", "distance", "track_radius = "),
        ("Frequency [Hz]", "speed", "stroke = "),
    ],
)
def test_a_channel_that_cannot_be_derived_says_what_it_needs(tmp_path, column, channel, remedy):
    with pytest.raises(InputError, match=remedy):
        loaded(tmp_path, pd.DataFrame({TIME: SECONDS, column: SECONDS})).channel(channel)


TICKS = np.arange(0, 20, 0.005)
STROKES = 5 * np.sin(4 * np.pi * TICKS)  # mm: 10 mm at 2 Hz, so 40 mm/s


@pytest.mark.parametrize("noise", [0, 0.05, 0.2])
@pytest.mark.parametrize("wave", [STROKES, 10 / np.pi * np.arcsin(STROKES / 5)])
def test_a_noisy_position_gives_distance_and_speed(tmp_path, wave, noise):
    position = wave + np.random.default_rng(0).normal(0, noise, len(TICKS))
    test = loaded(tmp_path, pd.DataFrame({TIME: TICKS, "Position [mm]": position}))
    assert test.channel("distance")[-1] == pytest.approx(0.8, rel=0.015)
    assert test.channel("speed") == pytest.approx(0.04, rel=0.05)


@pytest.mark.parametrize(
    ("time", "position"),
    [
        (TICKS, np.random.default_rng(0).normal(0, 1, len(TICKS))),
        (TICKS[::17], STROKES[::17]),
        (TICKS + 60 * (TICKS // 5), STROKES),
        (TICKS, STROKES * np.where(TICKS < 10, 0.3, 1)),
    ],
    ids=["noise", "too slow", "bursts", "two strokes"],
)
def test_a_position_that_hides_strokes_gives_no_distance(tmp_path, time, position):
    test = loaded(tmp_path, pd.DataFrame({TIME: time, "Position [mm]": position}))
    with pytest.raises(InputError, match="stroke"):
        test.channel("distance")
