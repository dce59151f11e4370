"""Weighings, scars, tracks, profiles and gear flanks."""

import numpy as np
import pytest
from pytest import approx

from tests.reduction.simulated import holds, measurement, profile, reduce_one, sliding
from tribofit.errors import InputError
from tribofit.ingest import read_file
from tribofit.reduction import ReduceOptions, decide_direction, reduce, trace

BRONZE = {"density": 8800.0}


def approx_si(value, rel):
    """pytest's default absolute tolerance would swallow a volume in m³."""
    return approx(value, rel=rel, abs=0)


def test_a_ball_scar_has_the_volume_of_astm_g99():
    scar = measurement({"ball_diameter": 10e-3, "distance": 1000.0}, scar_diameter=[2.11e-3])
    specimen, rows = reduce_one(scar)
    assert list(rows["wear_volume"]) == approx_si([0.19756e-9], 3e-5)
    assert list(rows["distance"]) == [1000] and rows["steady_wear"].all()
    assert specimen.results["volume_wear_rate"].value == approx_si(0.19756e-12, 3e-5)


def test_a_track_has_the_volume_of_astm_g99():
    conditions = {"ball_diameter": 10e-3, "track_radius": 16e-3}
    _, rows = reduce_one(measurement(conditions, distance=[500.0], track_width=[0.64e-3]))
    assert list(rows["wear_volume"]) == approx_si([0.439767e-9], 2e-6)
    straight = measurement({"ball_diameter": 10e-3, "stroke": 0.01}, track_width=[0.64e-3])
    expected = 0.439767e-9 * 0.01 / (2 * np.pi * 16e-3)
    assert list(reduce_one(straight)[1]["wear_volume"]) == approx_si([expected], 2e-6)


def test_a_scar_wider_than_the_ball_is_refused_with_its_line():
    with pytest.raises(InputError, match=r"line 3.*wider than the ball"):
        reduce(measurement({"ball_diameter": 6e-3}, scar_diameter=[1e-3, 0.7]))


def test_a_missing_condition_is_named_when_a_fit_asks():
    ((specimen, rows),) = reduce(measurement(distance=[0.0, 9, 18], mass=[3e-3, 2e-3, 1e-3]))
    assert specimen.results["mass_wear_rate"].value == approx(1e-3 / 9)
    with pytest.raises(InputError, match="density"):
        rows.channel("wear_volume")


def test_weighings_give_the_rate_after_running_in():
    distance = np.arange(0.0, 9000, 1000)
    loss = 5e-6 * (1 - np.exp(-distance / 700)) + 1e-9 * distance
    mass = 0.025 - loss + np.random.default_rng(0).normal(0, 1e-8, 9)
    order = np.random.default_rng(0).permutation(9)
    weighed = measurement(
        BRONZE | {"contact_area": 1e-4}, distance=distance[order], mass=mass[order]
    )
    specimen, rows = reduce_one(weighed, wear_direction="falling")
    assert specimen.results["mass_wear_rate"].value == approx_si(1e-9, 0.02)
    assert specimen.results["wear_rate"].value == approx_si(1e-9 / 8800 / 1e-4, 0.02)
    assert list(rows["mass_loss"]) == approx(loss, abs=5e-8)
    assert not rows["steady_wear"].iloc[:2].any()


@pytest.mark.parametrize(
    ("loss", "words"), [([0, -1, -2, -3], "gained material"), ([0, 5, 3, 3], "add them up")]
)
def test_weighings_that_do_not_grow_are_cautioned(loss, words):
    weighed = measurement(BRONZE, distance=[0.0, 9, 18, 27], mass_loss=1e-6 * np.array(loss))
    specimen, _ = reduce_one(weighed)
    assert specimen.verdict == "caution" and words in " ".join(specimen.notes)


def test_a_rigs_dead_weight_is_no_weighing():
    specimen, _ = reduce_one(measurement(BRONZE, **sliding(0, 60), mass=np.full(60, 5.0)))
    assert specimen.findings["wear_source"] == "depth sensor"


def test_a_weighing_stated_for_a_log_beats_its_depth_sensor():
    log = sliding(0)
    log["speed"][3500:] = 0
    specimen, rows = reduce_one(measurement(BRONZE | {"mass_loss": 8.8e-6}, **log))
    (reading,) = rows[rows["steady_wear"]].itertuples()
    assert (reading.wear_volume, reading.distance) == (approx_si(1e-9, 1e-9), 1749.5)
    assert "wear_depth" not in rows and "not the depth" in " ".join(specimen.notes)
    assert specimen.results["steady_friction"].value == approx(0.25, rel=0.01)


@pytest.mark.parametrize(
    ("distance", "depth", "wear"),
    [
        ([0.0, 100, 200], [20e-3, 19.99e-3, 19.98e-3], [0, 10e-6, 20e-6]),
        ([100.0, 200, 300], [15e-6, 25e-6, 35e-6], [15e-6, 25e-6, 35e-6]),
        ([100.0], [-15e-6], [15e-6]),
    ],
)
def test_depth_readings_lose_only_a_gauges_offset(distance, depth, wear):
    _, rows = reduce_one(measurement(distance=distance, wear_depth=depth))
    assert list(rows["wear_depth"]) == approx(wear)


@pytest.mark.parametrize(
    ("columns", "sizes"),
    [
        ({"specimen": list("abab"), "distance": [0.0, 0, 9, 9]}, [2, 2]),
        ({"specimen": ["a", None, "b", None], "distance": [0.0, 9, 0, 9]}, [2, 2]),
        ({"specimen": list("1212"), "material": list("xxyy")}, [1, 1, 1, 1]),
        ({"distance": [0.0, 9, 0, 9]}, [2, 2]),
        ({"distance": [0.0, 0, 9, 9], "load": [10.0, 20, 10, 20]}, [2, 2]),
        ({"distance": [9.0] * 4, "load": [10.0, 10, 20, 20]}, [1, 1, 1, 1]),
        ({"distance": [9.0] * 4}, [1, 1, 1, 1]),  # replicates
        ({"distance": [9.0, 7, 5, 3]}, [4]),
    ],
)
def test_specimens_of_one_table_are_told_apart(columns, sizes):
    reduced = reduce(measurement(BRONZE, mass_loss=[1e-6, 2e-6, 3e-6, 4e-6], **columns))
    assert [len(rows.table) for _, rows in reduced] == sizes
    assert len({specimen.label for specimen, _ in reduced}) == len(sizes)
    assert all(set(rows.table) == set(rows.columns) for _, rows in reduced)
    assert decide_direction([s for s, _ in reduced], ReduceOptions()) == ("rising", [])


def test_any_table_gives_specimens_with_their_constant_columns():
    columns = {"plain:grams": [10, 10, 50, 50], "plain:y": [1.0, 2, 3, 4], "plain:load": [7.0] * 4}
    reduced = reduce(measurement(specimen=list("aabb"), **columns))
    assert [specimen.conditions for specimen, _ in reduced] == [
        {"specimen": "a", "grams": 10},
        {"specimen": "b", "grams": 50},
    ]
    assert not trace(*reduced[0], "rising")["steady_wear"].any()


TRACK = {"track_radius": 0.01, "distance": 100.0}


@pytest.mark.parametrize(
    "shape",
    [
        {},
        {"bow": 5e-6},
        {"bow": -5e-6},
        {"centre": 0.45e-3},
        {"width": 0.1e-3, "depth": 6e-6},
        {"width": 1.5e-3, "depth": 10e-6},
        {"roughness": 0.0},
    ],
)
def test_a_groove_is_measured_through_tilt_and_bow(shape):
    specimen, rows = reduce_one(measurement(TRACK, **profile(0, **shape)))
    width, depth = shape.get("width", 0.6e-3), shape.get("depth", 2e-6)
    area = 2 / 3 * width * depth
    assert specimen.results["groove_area"].value == approx_si(area, 0.04)
    assert specimen.results["groove_width"].value == approx(width, rel=0.05)
    assert specimen.results["groove_depth"].value == approx(depth, rel=0.06)
    assert list(rows["wear_volume"]) == approx_si([area * 2 * np.pi * 0.01], 0.04)
    assert specimen.verdict == "ok" and rows["steady_wear"].all()


@pytest.mark.parametrize(("height", "verdict"), [(0.6e-6, "ok"), (4e-6, "caution")])
def test_pile_up_is_kept_apart(height, verdict):
    specimen, _ = reduce_one(measurement(TRACK, **profile(1, pile_up=height)))
    assert specimen.results["groove_area"].value == approx_si(2 / 3 * 0.6e-3 * 2e-6, 0.04)
    assert specimen.results["pile_up_area"].value == approx_si(4 / 15 * 0.6e-3 * height, 0.15)
    assert specimen.verdict == verdict


@pytest.mark.parametrize("roughness", [0.0, 0.05e-6, 1e-6])
def test_a_flat_has_no_groove(roughness):
    for seed in range(5):
        flat = profile(seed, depth=0, roughness=roughness, bow=(seed - 2) * 1e-6)
        specimen, rows = reduce_one(measurement(TRACK, **flat))
        assert specimen.findings["groove_found"] is False and "No groove" in specimen.notes[0]
        assert list(rows["wear_volume"]) == [0] and specimen.results["volume_wear_rate"].high > 0


def test_a_groove_cut_by_the_end_of_the_trace_is_not_called_no_wear():
    with pytest.raises(InputError, match="longer trace"):
        reduce(measurement(TRACK, **profile(0, centre=0.1e-3)))


def test_a_second_groove_is_mentioned():
    first = profile(0, width=0.3e-3, centre=0.6e-3)
    second = profile(0, depth=1.5e-6, width=0.3e-3, centre=1.4e-3)["profile_z"]
    first["profile_z"] += second - profile(0, depth=0)["profile_z"]
    specimen, _ = reduce_one(measurement(TRACK, **first))
    assert "more than one groove" in specimen.notes[0]
    assert specimen.results["groove_area"].value == approx_si(2 / 3 * 0.3e-3 * 2e-6, 0.05)


def test_several_traces_are_averaged_or_follow_the_distance():
    traces = [profile(seed, depth) for seed, depth in enumerate([2e-6, 3e-6, 4e-6])]
    joined = {name: np.concatenate([each[name] for each in traces]) for name in traces[0]}
    specimen, _ = reduce_one(measurement(TRACK, **joined))
    assert holds(specimen.results["groove_area"], 2 / 3 * 0.6e-3 * 3e-6)

    distance = np.repeat([100.0, 200, 300], 2000)
    specimen, rows = reduce_one(measurement({"stroke": 0.01}, distance=distance, **joined))
    assert list(rows["distance"]) == [100, 200, 300]
    assert specimen.results["volume_wear_rate"].value == approx_si(2 / 3 * 0.6e-3 * 1e-10, 0.04)


BASE_RADIUS = 0.0338


def flank(depth):
    """Points of an involute, moved by `depth` along its normal, built in Cartesian coordinates."""
    roll = np.linspace(0.1, 0.7, 25)
    thread = BASE_RADIUS * roll - depth(roll)
    points = np.exp(1j * roll) * (BASE_RADIUS - 1j * thread)
    return {"flank_radius": np.abs(points), "flank_angle": np.angle(points)}


def test_one_survey_of_a_flank_is_compared_with_the_involute():
    gear = {"base_radius": BASE_RADIUS}
    _, true = reduce_one(measurement(gear, **flank(lambda roll: 0 * roll)))
    assert list(true["wear_depth"]) == approx([0], abs=1e-15)
    specimen, worn = reduce_one(measurement(gear, **flank(lambda roll: 50e-6 * roll)))
    assert specimen.results["max_flank_wear"].value == approx(35e-6)
    assert list(worn["wear_depth"]) == approx([20e-6])


@pytest.mark.parametrize("clock", [{}, {"distance": np.repeat([0.0, 500], 25)}])
def test_two_surveys_cancel_the_error_of_manufacture(clock):
    new, worn = flank(lambda roll: 8e-6 * roll), flank(lambda roll: 8e-6 * roll + 12e-6)
    both = {name: np.concatenate([new[name], worn[name]]) for name in new}
    gear = {"base_radius": BASE_RADIUS, "distance": 500.0}
    specimen, _ = reduce_one(measurement(gear, **both, **clock))
    assert specimen.results["wear_rate"].value == approx(12e-6 / 500, rel=1e-3)


def test_a_point_inside_the_base_circle_is_refused():
    with pytest.raises(InputError, match="inside the base circle"):
        reduce(measurement({"base_radius": 0.04}, **flank(lambda roll: 0 * roll)))


@pytest.mark.parametrize("shape", [{}, {"pile_up": 0.6e-6}, {"bow": 5e-6}, {"depth": 0.5e-6}])
def test_a_profile_saved_upside_down_is_doubted_with_a_remedy_that_works(tmp_path, shape):
    x, z = (profile(0, **shape)[name] for name in ("profile_x", "profile_z"))
    path = tmp_path / "trace.csv"
    np.savetxt(path, np.c_[x * 1e3, -z * 1e6], "%.5f", ",", header="x [mm],z [um]", comments="")
    if "depth" in shape:  # low enough to pass for a flat
        ((specimen, _),) = reduce(read_file(path))
        assert "upside down" in specimen.notes[0]
        assert (specimen.notes[0].subject, specimen.notes[0].severity) == ("wear", "caution")
    else:
        with pytest.raises(InputError, match=r"upside down.*-1 um"):
            reduce(read_file(path))
    ((specimen, _),) = reduce(read_file(path, units={"profile_z": "-1 um"}))
    area = 2 / 3 * 0.6e-3 * shape.get("depth", 2e-6)
    assert specimen.results["groove_area"].value == approx_si(area, 0.1)


@pytest.mark.parametrize(("factor", "doubted"), [(0.1, True), (0.8, False), (10, True)])
def test_a_weighing_far_from_the_depth_sensor_is_cautioned(factor, doubted):
    log = sliding(0)
    log["wear_depth"] = 3e-4 - np.linspace(0, 50e-6, len(log["wear_depth"]))
    weighed = {"contact_area": 5e-5, "mass_loss": factor * 50e-6 * 5e-5 * 8800}
    specimen, _ = reduce_one(measurement(BRONZE | weighed, **log))
    assert (specimen.wear[0].verdict == "caution") == doubted
