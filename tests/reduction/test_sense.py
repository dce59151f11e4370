"""Each last check of sense can fail, and what fails one is never ok."""

import numpy as np
import pytest

from tests.reduction.files import advice, note_of, specimen_of, written
from tests.reduction.simulated import RATE, measurement, profile, reduce_one, sliding
from tribofit import fit_file
from tribofit.calibration import rates
from tribofit.calibration.sense import check_fit
from tribofit.fitting.correlated import Estimate
from tribofit.reduction import friction, surfaces
from tribofit.results import Fit, Quantity, Span


def doubts(record):
    assert record.verdict != "ok"
    return {note.code for note in record.notes if note.severity != "ok"}


@pytest.mark.parametrize(
    ("fault", "code"),
    [({"depth": 137e-6}, "groove-too-deep"), ({"area": Estimate(1e-6, 0, 5)}, "groove-too-large")],
)
def test_a_groove_must_fit_into_its_trace(monkeypatch, fault, code):
    rows, find = measurement({"track_radius": 0.01}, **profile(0)), surfaces.find_groove
    assert reduce_one(rows)[0].verdict == "ok"
    monkeypatch.setattr(surfaces, "find_groove", lambda x, z: find(x, z)._replace(**fault))
    assert code in doubts(reduce_one(rows)[0])


@pytest.mark.parametrize("level", [0.1, 0.6])
def test_a_level_of_friction_must_lie_among_the_readings(monkeypatch, level):
    monkeypatch.setattr(friction, "quantity", lambda *_: Quantity(value=level, unit="1"))
    assert "friction-outside-readings" in doubts(reduce_one(measurement(**sliding(0)))[0])


def test_a_friction_that_no_contact_gives():
    assert "friction-impossible" in doubts(reduce_one(measurement(**sliding(0, friction=6)))[0])


@pytest.mark.parametrize("growth", [170e-6, 400e-6])
def test_a_wear_rate_that_its_total_contradicts(growth):
    """The rig warms up and grows, by about as much as the pin then wears, or by more."""
    log = sliding(0, running_in=0)
    log["wear_depth"] -= growth * (1 - np.exp(-log["time"] / 100))
    specimen, _ = reduce_one(measurement(**log))
    assert specimen.results["wear_rate"].value == pytest.approx(RATE, rel=0.05)
    assert "rate-against-total" in doubts(specimen)


def test_a_total_that_is_less_than_the_wear_of_the_steady_window():
    log = sliding(0, running_in=0)
    log["wear_depth"] -= 0.5 * RATE * log["distance"][-1] * (1 - np.exp(-log["time"] / 50))
    assert "total-against-rate" in doubts(reduce_one(measurement(**log))[0])


@pytest.mark.parametrize("period", [2.3, 3.01, 7, 10.2, 31, 400, 1100])
def test_the_total_wear_takes_in_no_swing(period):
    """20 µm of wear under a tilt of 30 µm, with no position and no strokes to be seen."""
    rows = np.arange(12000.0)
    for phase in range(6):
        depth = 20 * rows / 12000 + 15 * np.sin(2 * np.pi * rows / period + phase)
        depth += np.random.default_rng(phase).normal(0, 0.2, len(rows))
        specimen, _ = reduce_one(measurement(time=rows / 10, wear_depth=depth * 1e-6))
        assert specimen.results["total_wear_depth"].value == pytest.approx(20e-6, rel=0.08)
        assert ("total-in-swing" in {note.code for note in specimen.notes}) == (period > 100)


def test_no_ball_wears_deeper_than_it_is_thick():
    rows = measurement({"ball_diameter": 6e-3}, **sliding(0, rate=1e-5))
    assert "wear-exceeds-part" in doubts(reduce_one(rows)[0])


def test_a_coefficient_that_its_total_contradicts(tmp_path, monkeypatch):
    columns = {"Distance [m]": [100, 200, 300, 400], "Wear volume [mm3]": [0.1, 0.2, 0.3, 0.4]}
    path = written(tmp_path, columns | {"Load [N]": 10})
    assert fit_file(path, "archard").verdict == "ok"
    sound = rates.steady_coefficient

    def slipped(*arguments):
        fit = sound(*arguments)
        fit.parameters["k_w"].value *= 1000
        return fit

    monkeypatch.setattr(rates, "steady_coefficient", slipped)
    assert "rate-against-total" in doubts(fit_file(path, "archard"))


def test_a_fitted_level_must_lie_near_the_readings(tmp_path):
    speed = np.geomspace(0.01, 1, 30)
    rising = 0.46 - 0.41 * np.exp(-((speed / 2.5) ** 2))
    path = written(tmp_path, {"Speed [m/s]": speed, "COF": rising})
    fit = fit_file(path, "stribeck", fixed={"b": 0})
    assert specimen_of(path).verdict == "ok" and fit.verdict == "caution"
    assert note_of(fit, "level-outside-readings").startswith("f_c = 0.46 lies outside")


@pytest.mark.parametrize(
    ("model", "low", "verdict"),
    [("stribeck", 0.0, "caution"), ("stribeck", 0.019, "ok"), ("coulomb", 0.019, "caution")],
)
def test_a_level_far_under_the_readings_must_be_well_known(model, low, verdict):
    fit = Fit(model=model, y="f", parameters={"f_c": Quantity(value=0.02, low=low)})
    fit.tested["f"] = Span(low=0.05, high=0.1)
    check_fit(fit)
    assert fit.verdict == verdict


@pytest.mark.parametrize(("pooled", "verdict"), [(2e-15, "ok"), (9e-15, "caution")])
def test_a_groups_coefficient_must_lie_among_its_specimens(pooled, verdict):
    one, other, fit = (
        Fit(model="archard", parameters={"k_w": Quantity(value=k_w)})
        for k_w in (1e-15, 3e-15, pooled)
    )
    fit.specimens = [one, other]
    check_fit(fit)
    assert fit.verdict == verdict


def test_a_clipped_depth_sensor_is_a_doubt_about_the_wear_coefficient(tmp_path):
    log = sliding(0, rows=600, running_in=0, rate=1e-6)
    depth = np.minimum(log["wear_depth"] - 3e-3, 240e-6) * 1e6
    path = written(tmp_path, {"Distance [m]": log["distance"], "Wear depth [um]": depth})
    fit = fit_file(path, "archard", conditions={"pressure": "1 MPa"})
    assert doubts(fit) & {"sensor-stuck", "sensor-clipped"}


def codes(specimen):
    return {note.code: note.severity for note in specimen.notes}


@pytest.mark.parametrize("decay", [0.004, 0.01])
def test_a_noisy_total_keeps_a_quick_running_in(decay):
    along = np.linspace(0, 1, 3000)
    true = 10 * along + 10 * (1 - np.exp(-along / decay))
    for seed in range(15):
        depth = true + np.random.default_rng(seed).normal(0, 1.5, len(along))
        specimen, _ = reduce_one(measurement(distance=1000 * along, wear_depth=depth * 1e-6))
        assert specimen.results["total_wear_depth"].value == pytest.approx(20e-6, rel=0.2)


@pytest.mark.parametrize(("noise", "swing"), [(0.5, 0), (1.5, 0), (3, 0), (0.2, 2.5)])
def test_a_total_that_is_far_off_is_seldom_ok(noise, swing):
    """Two standard errors may let one log in twenty through."""
    time, missed = np.arange(3000.0), 0
    true = 10 * time / time[-1] + 2 * swing * (1 - np.exp(-time / 40))
    for seed in range(100):
        random = np.random.default_rng(seed)
        depth = true + swing * np.sin(2 * np.pi * time / random.uniform(15, 40) + seed)
        depth += random.normal(0, noise, len(time))
        specimen, _ = reduce_one(measurement(time=time, wear_depth=depth * 1e-6))
        off = abs(specimen.results["total_wear_depth"].value / (true[-1] * 1e-6) - 1)
        if codes(specimen).get("total-in-swing") == "caution":
            assert noise + swing > 1
        else:
            missed += off > 0.15
    assert missed <= 5


@pytest.mark.parametrize(
    ("early", "steady", "is_sound"), [(30, 1.5, True), (300, 100, True), (200, 8, False)]
)
def test_a_total_far_beyond_the_steady_rate(early, steady, is_sound):
    along = np.linspace(0, 1, 3000)
    depth = steady * along + early * (1 - np.exp(-along / 0.03))
    depth += np.random.default_rng(0).normal(0, 0.05, len(along))
    specimen, _ = reduce_one(measurement(distance=1000 * along, wear_depth=depth * 1e-6))
    assert ("total-against-rate" not in codes(specimen)) == is_sound


def test_an_approach_that_passes_for_a_light_step(tmp_path):
    """The stage comes down by 200 µm while both sensors read their offsets. 40 µm are worn."""
    rows, random = np.arange(4000), np.random.default_rng(0)
    load = 10 * np.clip((rows - 100) / 25, 0, 1)
    depth = np.minimum(2 * rows, 200) + 1.5 * load + 40 * np.maximum(rows - 100, 0) / 3900
    columns = {
        "Time [s]": rows,
        "Load [N]": load + 0.6 + random.normal(0, 0.02, 4000),
        "Friction force [N]": 0.11 * load + 0.07 + random.normal(0, 0.004, 4000),
        "Speed [m/s]": 0.1,
        "Wear depth [um]": depth + random.normal(0, 0.6, 4000),
    }
    path = written(tmp_path, columns)
    zeroed, kept = advice(note_of(specimen_of(path), "total-under-light-load"))
    total = specimen_of(path, **zeroed).results["total_wear_depth"]
    assert total.value == pytest.approx(40e-6, rel=0.05)
    assert "total-under-light-load" not in codes(specimen_of(path, **kept))


@pytest.mark.parametrize(
    ("ramp", "turns", "severity"),
    [(300, True, "caution"), (60, True, "ok"), (5, True, None), (300, False, None)],
)
def test_wear_in_a_ramp_of_load_is_said_to_be_missing(ramp, turns, severity):
    time = np.arange(2000.0)
    load, speed = 100 * np.minimum(time / ramp, 1), 0.5 * (turns | (time > ramp))
    distance = speed.cumsum()
    depth = 1e-7 * distance + np.random.default_rng(0).normal(0, 2e-7, 2000)
    log = {"time": time, "distance": distance, "speed": speed, "load": load, "wear_depth": depth}
    specimen, _ = reduce_one(measurement(**log, friction_coefficient=np.full(2000, 0.3)))
    assert codes(specimen).get("total-lacks-ramps") == severity


def test_the_sliding_time_leaves_out_the_nights(tmp_path):
    slid = np.arange(0, 86_400, 60.0)
    columns = {"Time [s]": slid + 57_600 * (slid // 28_800), "COF": 0.3}
    depth = slid / 1000 + np.random.default_rng(0).normal(0, 0.2, len(slid))
    path = written(tmp_path, columns | {"Wear depth [um]": depth})
    specimen = specimen_of(path, conditions={"speed": "0.3 m/s"})
    assert specimen.results["sliding_time"].value == pytest.approx(slid[-1])
