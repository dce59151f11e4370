"""Profiles of many shapes, in µm. Each simulated groove is 10 deep."""

import re

import numpy as np
import pytest
from pytest import approx

from tests.reduction.files import CASES, note_of, run_case, specimen_of, value, written
from tests.reduction.simulated import noise
from tribofit import InputError
from tribofit.reduction.groove import find_groove, groove_between

X = np.linspace(0, 1000, 1500)
TRACK = {"track_radius": "10 mm"}
GROOVES = {
    "round": lambda u: 1 - u**2,
    "V": lambda u: 1 - u,
    "W": lambda u: np.sin(np.pi * u) ** 2,
    "W above the surface": lambda u: np.sin(np.pi * u) - 0.3 * np.exp(-((u / 0.12) ** 2)),
    "scratched": lambda u: (1 - u**2) * (1 + 0.6 * np.sin(25 * u)),
}
TAILS = {"exponential": lambda d: np.exp(-d), "power": lambda d: (1 + d) ** -2.0}


def measured(folder, z, x=X):
    return specimen_of(written(folder, {"x [um]": x, "z [um]": z}), conditions=TRACK)


def test_the_case_of_pile_up(tmp_path):
    (specimen,) = run_case("profile-pile-up", tmp_path)["specimens"]
    found = {name: result["value"] for name, result in specimen["results"].items()}
    assert found["groove_depth"] == approx(11.0e-6, rel=0.01)
    assert found["groove_area"] * 1e12 == approx(440, rel=0.02)
    assert found["pile_up_area"] * 1e12 == approx(540, rel=0.05)


def test_the_case_of_ridges():
    with pytest.raises(InputError, match="no single groove"):
        specimen_of(CASES / "profile-ridges" / "ridges.csv", conditions=TRACK)


@pytest.mark.parametrize(
    "shape",
    [
        *({"pile": 6, "tail": tail, "bow": bow} for tail in TAILS for bow in (-4, 0, 40)),
        {"pile": 6, "reach": 1, "tail": "power", "rough": 0.3},
        {"pile": 5, "centre": 170},
        {"pile": 3, "half": 300, "reach": 0.1},
        {"centre": 870, "bow": 5},
        {"bow": -40},
        {"rough": 0.6, "half": 120},
        *({"groove": name, "half": 120, "pile": pile} for name in GROOVES for pile in (0, 3)),
    ],
)
def test_a_groove_is_levelled_on_the_unworn_surface(tmp_path, shape):
    across = np.abs(X - shape.get("centre", 500)) / shape.get("half", 60)
    groove = -10 * GROOVES[shape.get("groove", "round")](across) * (across < 1)
    beyond = np.maximum(across - 1.3, 0) / shape.get("reach", 0.3)
    tail = TAILS[shape.get("tail", "exponential")](beyond)
    pile = shape.get("pile", 0) * np.clip((across - 1) / 0.3, 0, 1) * tail
    form = 0.01 * X + shape.get("bow", 0) * (X / 500 - 1) ** 2
    rough = shape.get("rough", 0.03) * noise(np.random.default_rng(0), len(X), 0.7)
    specimen = measured(tmp_path, groove + pile + form + rough)
    area = -np.trapezoid(np.minimum(groove, 0), X)
    assert value(specimen, "groove_area") * 1e12 == approx(area, rel=0.03)
    assert value(specimen, "pile_up_area") * 1e12 == approx(np.trapezoid(pile, X), rel=0.1, abs=30)


@pytest.mark.parametrize("period", [90, 170, 300, 420])
@pytest.mark.parametrize("flat_topped", [False, True])
def test_a_periodic_surface_has_no_single_groove(tmp_path, period, flat_topped):
    for phase in (0, 2, 4):
        wave = np.sin(2 * np.pi * X / period + phase)
        z = 10 * (np.clip(2 * wave + 0.8, -1, 1) if flat_topped else wave)
        with pytest.raises(InputError, match="no single groove"):
            measured(tmp_path, z + np.random.default_rng(0).normal(0, 0.05, len(X)))


def test_one_track_of_a_row_is_measured_once_it_is_cut_out(tmp_path):
    z = -10 * np.clip(1 - ((X % 250 - 125) / 40) ** 2, 0, None)
    z += np.random.default_rng(0).normal(0, 0.05, len(X))
    with pytest.raises(InputError, match="crosses one track"):
        measured(tmp_path, z)
    one = measured(tmp_path, z[X < 250], X[X < 250])
    assert value(one, "groove_area") * 1e12 == approx(2 / 3 * 80 * 10, rel=0.02)


@pytest.mark.parametrize(
    "steps",
    [{750: 3}, {750: -3}, {200: 4}, {530: 3}, {250: -2, 800: -3}, {780: 3, "blend": 12}],
)
def test_the_steps_of_a_stitched_profile_are_named(tmp_path, steps):
    groove = -10 * np.clip(1 - ((X - 500) / 100) ** 2, 0, None)
    z = groove + 0.01 * X + 0.05 * noise(np.random.default_rng(0), len(X), 0.7)
    for place in steps.keys() - {"blend"}:
        z += steps[place] * np.clip((X - place) / steps.get("blend", 1e-9), 0, 1)
    specimen = measured(tmp_path, z)
    is_right = value(specimen, "groove_area") * 1e12 == approx(2 / 3 * 10 * 200, rel=0.08)
    note = note_of(specimen, "profile-step")
    assert is_right or note.severity == "caution"
    place = float(re.search(r"near ([\d.]+) mm", note.finding)[1]) * 1e3
    assert min(abs(place - at) for at in steps.keys() - {"blend"}) < 15


@pytest.mark.parametrize("slope", [0, 0.5])
def test_the_steep_walls_of_a_groove_are_no_steps(tmp_path, slope):
    across = (X - 500) / 100
    z = -10 * (1 - slope * across) * (np.abs(across) < 1)
    specimen = measured(tmp_path, z + 0.05 * noise(np.random.default_rng(0), len(X), 0.7))
    assert (value(specimen, "groove_area") * 1e12, specimen.verdict) == (
        approx(2000, rel=0.02),
        "ok",
    )


def test_banks_of_debris_do_not_change_the_area():
    x = np.linspace(-1000, 1000, 2000)
    z = -5 * np.clip(1 - (x / 250) ** 2, 0, None) + ((abs(x) > 250) & (abs(x) < 500))
    traces = [z + 0.01 * noise(np.random.default_rng(seed), len(x)) for seed in range(5)]
    areas = [find_groove(x * 1e-6, trace * 1e-6).area.value for trace in traces]
    assert np.median(areas) * 1e12 == approx(2 / 3 * 5 * 500, rel=0.03)


@pytest.mark.parametrize("bow", [0, 20])
@pytest.mark.parametrize(("half", "verdict"), [(80, "caution"), (140, "caution"), (220, "ok")])
def test_a_stated_groove_must_end_on_level_surface(tmp_path, bow, half, verdict):
    """The groove reaches 100 from its middle, and its pile-up 200."""
    z = np.interp(abs(X - 500), [0, 100, 130, 200], [-10, 0, 3, 0]) + bow * (X / 500 - 1) ** 2
    z += 0.03 * noise(np.random.default_rng(0), len(X), 0.7)
    groove = {"from": f"{500 - half} um", "to": f"{500 + half} um"}
    path = written(tmp_path, {"x [um]": X, "z [um]": z})
    specimen = specimen_of(path, conditions=TRACK, groove=groove)
    assert specimen.verdict == verdict
    if verdict == "ok":
        assert value(specimen, "groove_area") * 1e12 == approx(1000, rel=0.03)
    else:
        assert "slopes" in note_of(specimen, "poorly-levelled")


@pytest.mark.parametrize(("unit", "ball"), [("mm", {}), ("um", {"ball_diameter": "100 mm"})])
def test_a_groove_that_nothing_can_cut(tmp_path, unit, ball):
    z = -10 * np.clip(1 - ((X - 500) / 100) ** 2, 0, None)
    z += 0.03 * noise(np.random.default_rng(0), len(X))
    path = written(tmp_path, {"x [um]": X, f"z [{unit}]": z})
    note = note_of(specimen_of(path, conditions=TRACK | ball), "groove-too-narrow")
    assert note.severity == "caution" and "units = { profile_z" in note.remedy
    keys = {"units": {"profile_z": "um"}, "conditions": TRACK | {"ball_diameter": "1 mm"}}
    assert specimen_of(path, **keys).verdict == "ok"


def test_profiles_side_by_side_are_not_passed_over_in_silence(tmp_path):
    z = -10 * np.clip(1 - ((X - 500) / 100) ** 2, 0, None)
    columns = {"x [um]": X, "Profile 1 [um]": z, "Profile 2 [um]": 1.1 * z}
    note = note_of(specimen_of(written(tmp_path, columns)), "column-unclear")
    assert note.severity == "caution" and "wide" in note.remedy


def test_roughness_beside_a_stated_groove_is_no_slope():
    x = np.linspace(0, 2e-3, 2000)
    true = -5e-6 * np.clip(1 - ((x - 1e-3) / 250e-6) ** 2, 0, None)
    for seed in range(12):
        z = true + 0.2e-6 * noise(np.random.default_rng(seed), 2000, 0.9)
        assert groove_between(x, z, 600e-6, 1400e-6).form_doubt < 0.12
