"""The real and look-alike sample files, against the figures that come with them."""

from statistics import geometric_mean

import pytest
from pytest import approx

from tribofit.ingest import read_file
from tribofit.reduction import ReduceOptions, decide_direction, orient, reduce


def reduced(paths, **conditions):
    read = (read_file(path, conditions=conditions) for path in paths)
    specimens = [specimen for rows in read for specimen, _ in reduce(rows)]
    direction, _ = decide_direction(specimens, ReduceOptions())
    return [orient(specimen, direction) for specimen in specimens]


@pytest.fixture(scope="module")
def pins(samples):
    paths = sorted((samples / "data/instruments/phoenix-te67").glob("*.tsv"))
    specimens = reduced(paths, contact_area="50.27 mm^2")
    return {path.name: specimen for path, specimen in zip(paths, specimens, strict=True)}


@pytest.mark.parametrize(
    ("prefix", "low", "high"), [("PPS_", 0.9e-13, 1.2e-13), ("PPS+30PTFE_", 2.6e-14, 4.3e-14)]
)
def test_te67_wear_coefficients(pins, prefix, low, high):
    group = [specimen for name, specimen in pins.items() if name.startswith(prefix)]
    k_w = geometric_mean(s.results["wear_rate"].value / s.conditions["pressure"] for s in group)
    assert low < k_w < high
    assert {specimen.findings["wear_direction"] for specimen in group} == {"falling"}


def test_the_two_ptfe_logs_at_60_n_are_still_settling(pins):
    unsettled = [name[:14] for name, s in pins.items() if not s.findings["wear_settled"]]
    assert unsettled == ["PPS+30PTFE_60N"] * 2


def test_the_hot_ball_on_disc_depth_is_thermal_drift(samples):
    (specimen,) = reduced([samples / "data/instruments/anton-paar/ball_on_disc_150C.txt"])
    assert specimen.findings["thermal_drift"] and specimen.verdict == "caution"
    assert any(note.startswith("9 of 1558 rows") for note in specimen.notes)
    assert specimen.results["steady_friction"].value == approx(0.0958, abs=0.002)


def test_the_reciprocating_sample(samples):
    (specimen,) = reduced([samples / "data/lookalikes/anton_paar_linear_utf16.txt"])
    assert specimen.results["steady_friction"].value == approx(0.30, abs=0.005)
    assert specimen.results["friction_offset"].value == approx(0.03, abs=0.002)


def test_the_weighings(samples):
    specimens = reduced([samples / "data/lookalikes/weighings_cp1251.csv"], density="8800 kg/m^3")
    k_w = [s.results["volume_wear_rate"].value / s.conditions["load"] for s in specimens]
    assert k_w == approx([2e-15] * 4, rel=0.03, abs=0)


def test_the_dektak_flat_has_no_groove(samples):
    (specimen,) = reduced([samples / "data/instruments/profilometer/dektak_no_groove.csv"])
    assert specimen.findings["groove_found"] is False


def test_steps_and_sweeps(samples):
    (speeds,) = reduced([samples / "data/lookalikes/rtec_mft.csv"])
    assert speeds.points["rotational_speed"] == approx([6.283, 12.566, 25.133], rel=0.005)
    (traction,) = reduced([samples / "data/instruments/pcs-mtm/traction_steps_cut_short.txt"])
    # The 60 rows of the one timed step make one point.
    assert len(traction.points["slide_roll_ratio"]) == 2034 - 59
