"""Reciprocating tests: the plateaus of a loop, partial slip, and a depth that follows the tilt."""

import numpy as np
import pytest
from pytest import approx

from tests.reduction.files import CASES, note_of, run_case, specimen_of, value, written
from tribofit import InputError, fit_file

LOAD, FRICTION, AMPLITUDE = 20.0, 0.6, 50e-6


def loops(
    cycles=20, rows=100, flank=0.5, start=0.0, sine=True, rounded=False, slope=0.0, noise=0.01
):
    """`flank` is the share of the stroke that the contact takes to start sliding."""
    random = np.random.default_rng(int(rows))
    phase = start + np.arange(int(cycles * rows) + 1) / rows
    within = 2 * phase % 1
    progress = (1 - np.cos(np.pi * within)) / 2 if sine else within
    direction = np.where(phase % 1 < 0.5, 1, -1)
    bent = np.minimum(progress / flank, 1)
    force = 1 - 2 * (1 - bent) ** 1.5 if rounded else 2 * bent - 1
    if flank > 1:
        force = force + 1 - (1 - (1 - 1 / flank) ** 1.5 if rounded else 1 / flank)
    position = direction * (2 * progress - 1)
    force = LOAD * FRICTION * (direction * force + slope * position + 0.05)
    return {
        "Time [s]": phase / 5,
        "Position [um]": 1e6 * AMPLITUDE * (position + random.normal(0, noise / 10, len(phase))),
        "Friction force [N]": force + random.normal(0, noise * LOAD * FRICTION, len(phase)),
        "Load [N]": np.full(len(phase), LOAD),
    }


def f_c(path):
    fit = fit_file(path, "coulomb")
    return fit.parameters["f_c"].value, fit.verdict


def test_the_case_of_a_fretting_loop():
    path = CASES / "fretting-loop" / "loop.csv"
    assert f_c(path) == (approx(0.47, abs=0.002), "ok")
    specimen = specimen_of(path)
    # Its flanks rise by 1.068 N in 27.5 µm, and so take 121 µm of the stroke of 220 µm.
    assert value(specimen, "contact_stiffness") == approx(1.068 / 27.5e-6, rel=0.01)
    assert value(specimen, "loop_energy") == approx(2 * 2.35 * 99e-6, rel=0.04)
    assert value(specimen, "energy_ratio") == approx(0.45, rel=0.04)


@pytest.mark.parametrize("flank", [0.1, 0.35, 0.55, 0.75])
@pytest.mark.parametrize(
    "shape",
    [
        {},
        {"cycles": 1},
        {"cycles": 1, "start": 0.25},
        {"cycles": 2.3, "start": 0.6},
        {"cycles": 300, "rows": 61.3},
        {"sine": False},
    ],
)
def test_friction_energy_and_stiffness_of_a_loop(tmp_path, shape, flank):
    path = written(tmp_path, loops(flank=flank, **shape))
    assert f_c(path) == (approx(FRICTION, rel=0.012), "ok")
    specimen, force = specimen_of(path), LOAD * FRICTION
    assert value(specimen, "loop_energy") == approx(4 * force * AMPLITUDE * (1 - flank), rel=0.03)
    assert value(specimen, "energy_ratio") == approx(1 - flank, rel=0.04)
    assert value(specimen, "contact_stiffness") == approx(force / AMPLITUDE / flank, rel=0.08)
    assert specimen.findings["slip_regime"] == "gross slip"


@pytest.mark.parametrize(
    ("shape", "tolerance"),
    [
        ({"rounded": True, "flank": 0.7}, 0.01),
        ({"rounded": True, "flank": 0.4, "cycles": 1}, 0.01),
        ({"slope": 0.15, "flank": 0.3}, 0.01),
        ({"slope": -0.1, "flank": 0.3}, 0.01),
        ({"noise": 0.05, "cycles": 2}, 0.03),
    ],
)
def test_rounded_sloping_and_noisy_plateaus(tmp_path, shape, tolerance):
    assert f_c(written(tmp_path, loops(**shape)))[0] == approx(FRICTION, rel=tolerance)


@pytest.mark.parametrize("cycles", [1, 4, 60])
@pytest.mark.parametrize("kind", ["no time", "numbered", "reversed", "coefficient", "magnitude"])
def test_loops_written_in_other_ways(tmp_path, cycles, kind):
    log = loops(cycles)
    if kind in ("no time", "numbered"):
        number = np.minimum(np.floor(log.pop("Time [s]") * 5 + 1e-9), cycles - 1)
        log |= {"Cycle": 100 * (number + 1)} if kind == "numbered" else {}
    elif kind == "reversed":
        log["Friction force [N]"] *= -1
    else:
        signed = log.pop("Friction force [N]") / LOAD
        log["COF"] = signed if kind == "coefficient" else np.abs(signed)
    assert f_c(written(tmp_path, log))[0] == approx(FRICTION, rel=0.012)


@pytest.mark.parametrize(
    "shape", [{"flank": 0.9}, {"flank": 1.6, "rounded": True}, {"flank": 3, "cycles": 1}]
)
def test_partial_slip_has_no_sliding_friction(tmp_path, shape):
    path = written(tmp_path, loops(**shape))
    specimen = specimen_of(path)
    assert specimen.findings["slip_regime"] == "partial slip" and specimen.verdict == "caution"
    assert value(specimen, "energy_ratio") < 0.2 and "steady_friction" not in specimen.results
    with pytest.raises(InputError, match="partial slip"):
        f_c(path)


def test_only_the_cycles_that_slide_give_friction(tmp_path):
    sliding, stuck = loops(40), loops(20, flank=1.5, start=40.01)
    specimen = specimen_of(written(tmp_path, {n: np.r_[sliding[n], stuck[n]] for n in sliding}))
    assert specimen.findings["slip_regime"] == "mixed" and specimen.verdict == "caution"
    assert value(specimen, "steady_friction") == approx(FRICTION, rel=0.01)


def test_a_force_with_no_plateau_and_no_position_is_cautioned(tmp_path):
    log = loops(flank=1.5)
    del log["Position [um]"]
    assert note_of(specimen_of(written(tmp_path, log)), "no-plateau").severity == "caution"


def test_the_case_of_a_test_with_a_step_for_each_pass(tmp_path):
    results = run_case("umt-split-test", tmp_path)
    (specimen,), (friction, wear) = results["specimens"], results["fits"]
    assert friction["parameters"]["f_c"]["value"] == approx(0.775, abs=0.002)
    assert specimen["findings"]["wear_within_noise"] and wear["verdict"] != "ok"
    assert abs(specimen["results"]["total_wear_depth"]["value"]) < 0.5e-6


@pytest.mark.parametrize("worn", [0.0, 8.0])
@pytest.mark.parametrize("dropped", ["", "Position [um]", "Friction force [N]"])
@pytest.mark.parametrize(("cycles", "rows"), [(12, 200), (40, 60.1), (400, 23.99)])
def test_tilt_is_no_wear(tmp_path, cycles, rows, dropped, worn):
    log = loops(cycles, rows, flank=0.05)
    share = log["Time [s]"] / log["Time [s]"][-1]
    noise = np.random.default_rng(1).normal(0, 0.05, len(share))
    log["Wear depth [um]"] = 300 + 0.4 * log["Position [um]"] + worn * share + noise
    log.pop(dropped, None)
    specimen = specimen_of(written(tmp_path, log), conditions={"speed": "1 mm/s"})
    assert value(specimen, "total_wear_depth") == approx(worn * 1e-6, rel=0.2, abs=0.5e-6)
    assert specimen.findings["wear_within_noise"] == (not worn)
    if worn:
        assert value(specimen, "wear_rate") == approx(worn * 1e-6 / (cycles / 5e3), rel=0.05)


def test_one_cycle_gives_friction_but_no_wear():
    path, pin = (
        CASES / "umt-split-test" / "run_001.csv",
        {"pin_diameter": "4 mm", "speed": "4 mm/s"},
    )
    assert f_c(path)[0] == approx(0.775, abs=0.002)
    assert note_of(specimen_of(path, conditions=pin), "one-cycle").severity == "caution"
    with pytest.raises(InputError):
        fit_file(path, "archard", conditions=pin)
