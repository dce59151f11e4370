"""Sensors with an offset, and the approach before sliding. The simulated friction is 0.1."""

import numpy as np
import pytest
from pytest import approx

from tests.reduction.files import CASES, advice, note_of, run_case, specimen_of, value, written
from tribofit import InputError, StudyError, fit_file, read_file


def rig(before=30, ramp=5, hold=300, after=20, load_zero=0.0, force_zero=0.0, load=5.0):
    """Out of contact, loading, sliding, unloading and out of contact again."""
    random = np.random.default_rng(before + hold)
    rise = np.linspace(0, load, ramp + 2)[1:-1]
    true = np.r_[np.zeros(before), rise, np.full(hold, load), rise[::-1][:after], np.zeros(after)]
    return {
        "Time [s]": np.arange(len(true)),
        "Load [N]": true + load_zero + random.normal(0, 0.001 * load, len(true)),
        "Friction force [N]": 0.1 * true + force_zero + random.normal(0, 2e-4 * load, len(true)),
        "Speed [m/s]": np.full(len(true), 0.1),
    }


def f_c(path, **read):
    fit = fit_file(path, "coulomb", read=read)
    return fit.parameters["f_c"].value, fit.verdict


def test_the_case_of_a_load_below_zero(tmp_path):
    results = run_case("load-zero-offset", tmp_path)
    assert results["files"][0]["status"] == "accepted"
    assert results["fits"][0]["parameters"]["f_c"]["value"] == approx(0.100, abs=0.0005)
    assert "-0.119 N" in " ".join(results["files"][0]["notes"])


@pytest.mark.parametrize(
    ("case", "as_read"), [("load-zero-offset", 0.106), ("approach-phase", 0.103)]
)
def test_the_cases_and_both_lines_of_their_advice(case, as_read):
    path = CASES / case / "log.csv"
    assert f_c(path) == (approx(0.100, abs=0.0005), "caution")
    zeroed, kept = advice(note_of(specimen_of(path), "load-zeroed"))
    assert f_c(path, **zeroed) == (approx(0.100, abs=0.0005), "ok")
    assert f_c(path, **kept) == (approx(as_read, abs=0.001), "ok")


@pytest.mark.parametrize("load_zero", [-1.0, -0.2, -0.04, 0.0, 0.04, 0.3])
@pytest.mark.parametrize("force_zero", [-0.08, 0.0, 0.2])
def test_offsets_of_either_sign(tmp_path, load_zero, force_zero):
    path = written(tmp_path, rig(load_zero=load_zero, force_zero=force_zero))
    specimen = specimen_of(path)
    assert value(specimen, "steady_friction") == approx(0.1, rel=0.005)
    assert specimen.conditions["load"] == approx(5, rel=0.002)
    assert (specimen.verdict == "ok") == (abs(load_zero) < 0.1 and not force_zero)


@pytest.mark.parametrize(
    "shape",
    [
        {"before": 3000, "after": 0},
        {"before": 0, "after": 40},
        {"before": 4, "ramp": 0, "after": 0},
        {"ramp": 60},
        {"ramp": 50, "after": 60},
        {"before": 12, "ramp": 3, "hold": 25, "after": 8},
    ],
)
@pytest.mark.parametrize("load_zero", [-0.3, 0.0, 0.25])
def test_the_approach_and_the_retraction_are_left_out(tmp_path, shape, load_zero):
    path = written(tmp_path, rig(load_zero=load_zero, **shape))
    specimen = specimen_of(path)
    assert specimen.findings["test"] == "steady"
    assert value(specimen, "sliding_time") == approx(shape.get("hold", 300), rel=0.08)
    assert f_c(path)[0] == approx(0.1, rel=0.005)


@pytest.mark.parametrize("dropped", [[], ["Friction force [N]"]])
def test_a_rigs_own_coefficient_is_corrected_with_its_forces(tmp_path, dropped):
    log = rig(load_zero=-0.4)
    log["COF"] = log["Friction force [N]"] / log["Load [N]"]
    path = written(tmp_path, {name: log[name] for name in log if name not in dropped})
    assert f_c(path)[0] == approx(0.1, rel=0.005)
    assert [n.code for n in specimen_of(path).notes if n.severity != "ok"] == ["load-zeroed"]


def test_a_light_step_and_a_ramp_from_zero_are_no_offsets(tmp_path):
    log = rig(before=0, ramp=0, hold=600, after=0)
    for loads in (np.repeat([1.0, 10, 20, 40], 150), np.linspace(0.5, 40, 600)):
        log |= {"Load [N]": loads, "Friction force [N]": 0.1 * loads}
        assert read_file(written(tmp_path, log)).channel("load") == approx(loads, rel=1e-6)


def test_a_preload_at_standstill_is_kept_and_asked_about(tmp_path):
    log = rig(after=0, ramp=0)
    log["Load [N]"][:30] += 0.5
    log["Speed [m/s]"][:30] = 0
    path = written(tmp_path, log)
    assert f_c(path) == (approx(0.1, rel=0.005), "caution")
    zeroed, kept = advice(note_of(specimen_of(path), "load-not-zeroed"))
    assert f_c(path, **zeroed) == (approx(0.5 / 4.5, rel=0.005), "ok")
    assert f_c(path, **kept) == (approx(0.1, rel=0.005), "ok")


def test_a_stated_offset_and_scale_act_on_any_channel_and_are_noted(tmp_path):
    log = rig(before=0, ramp=0, after=0, force_zero=0.3) | {"Temperature [°C]": 27.0}
    log["Load [N]"] /= 2
    sensors = {
        "load": {"scale": 2},
        "friction_force": {"offset": "300 mN"},
        "temperature": {"offset": "2 °C"},
    }
    path = written(tmp_path, log)
    assert f_c(path, sensors=sensors) == (approx(0.1, rel=0.005), "ok")
    rows = read_file(path, sensors=sensors)
    assert rows.channel("temperature") == approx(298.15)
    notes = " ".join(rows.notes)
    assert "multiplied by 2" in notes and "0.3 N was taken off" in notes and "of 2 K" in notes


def test_a_stated_offset_of_the_coefficient_counts_before_its_sign_is_dropped(tmp_path):
    friction = np.random.default_rng(0).normal(-0.02, 0.002, 200)
    path = written(tmp_path, {"Time [s]": np.arange(200), "COF": friction})
    sensors = {"friction_coefficient": {"offset": -0.12}}
    assert f_c(path, sensors=sensors)[0] == approx(0.1, rel=0.005)


def test_zeroing_needs_rows_out_of_contact(tmp_path):
    path = written(tmp_path, rig(before=0, ramp=0, after=0))
    with pytest.raises(InputError, match="no rows out of contact"):
        f_c(path, sensors={"load": {"offset": "unloaded"}})


@pytest.mark.parametrize(
    "sensors",
    [
        {"lod": {"scale": 2}},
        {"load": {}},
        {"load": {"scale": 0}},
        {"load": {"offset": "1 mm"}},
        {"speed": {"offset": "unloaded"}},
    ],
)
def test_a_correction_that_cannot_act_is_refused(sensors):
    with pytest.raises(StudyError, match="sensors"):
        read_file(CASES / "approach-phase" / "log.csv", sensors=sensors)


def test_a_stage_that_moves_between_steps_questions_one_radius():
    path = CASES / "radius-per-step" / "sweep.csv"
    fit = fit_file(path, "log_speed", conditions={"track_radius": "6 mm"})
    assert fit.verdict == "caution" and "4 steps" in note_of(fit, "stage-moves")
    radii = {"track_radius": ["6 mm", "9 mm", "12 mm", "15 mm"]}
    fit = fit_file(path, "log_speed", read={"steps": radii})
    assert fit.verdict == "ok"
    assert [fit.parameters[name].value for name in "ab"] == approx([0.255, 0.035], abs=0.001)


@pytest.mark.parametrize(
    ("header", "places", "moves"),
    [
        ("X [mm]", [10, 14, 18], True),
        ("Slider position [um]", [9e3, 7e3, 5e3], True),
        ("Y position [mm]", [10, 10.01, 10], False),
        ("Z position [mm]", [10, 11, 12], False),
    ],
)
def test_stages_under_other_names(tmp_path, header, places, moves):
    rpm = np.repeat([60.0, 120, 240], 50)
    log = {"Time [s]": np.arange(150), "Rotational speed [rpm]": rpm, header: np.repeat(places, 50)}
    log["COF"] = 0.2 + rpm / 2000 + np.random.default_rng(0).normal(0, 0.001, 150)
    specimen = specimen_of(written(tmp_path, log), conditions={"track_radius": "10 mm"})
    assert ("stage-moves" in [note.code for note in specimen.notes]) == moves


@pytest.mark.parametrize("zero", [0.0, 0.25, -0.1])
def test_under_a_dead_weight_friction_shows_its_zero_before_the_drive_starts(tmp_path, zero):
    time = np.arange(600)
    is_on, has_run = (time >= 30) & (time < 560), time >= 30  # a force stays after the stop
    force = zero + 1.0 * has_run + np.random.default_rng(2).normal(0, 0.004, 600)
    columns = {"Time [s]": time, "Speed [rpm]": 200 * is_on, "Friction force [N]": force}
    path = written(tmp_path, columns | {"Load [N]": np.full(600, 10.0)})
    assert f_c(path) == (approx(0.1 + zero / 10, rel=0.005), "caution" if zero else "ok")
    if zero:
        zeroed, _ = advice(note_of(specimen_of(path), "friction-force-not-zeroed"))
        assert f_c(path, **zeroed) == (approx(0.1, rel=0.005), "ok")


def test_with_no_speed_friction_shows_its_zero_by_coming_back_to_it(tmp_path):
    time = np.arange(1000)
    noise = np.random.default_rng(4).normal(size=(2, 1000))
    force = 0.2 + 0.002 * noise[0] + ((time > 60) & (time < 930)) * (1 + 0.02 * noise[1])
    columns = {"Time [s]": time, "Friction force [N]": force, "Load [N]": np.full(1000, 10.0)}
    path = written(tmp_path, columns)
    zeroed, _ = advice(note_of(specimen_of(path), "friction-force-not-zeroed"))
    assert f_c(path, **zeroed) == (approx(0.1, rel=0.005), "ok")
