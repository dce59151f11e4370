"""Each recipe's study, as its page shows it, finds the truth of the simulation."""

import math
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import tribofit
from tribofit.example import TRUE_K_W

ROOT = Path(__file__).parents[1]
DATA = ROOT / "data" / "recipes"
TRUTH = SimpleNamespace(**runpy.run_path(str(DATA / "simulate.py")))
MM3_PER_NM = 1e-9


def shown(page):
    """The study file that a page runs, which must be the one that it shows."""
    text = (ROOT / "docs" / "recipes" / f"{page}.md").read_text(encoding="utf-8")
    (path,) = re.findall(r"^\$ tribofit run (\S+) --direct$", text, re.M)
    (block,) = re.findall(r"^```toml\n(.*?)^```", text, re.S | re.M)
    assert re.sub(r"\A(#.*\n)+", "", (ROOT / path).read_text(encoding="utf-8")) == block
    return ROOT / path


@pytest.fixture
def run(tmp_path):
    def run(study):
        outcome = tribofit.run_study(study, out=tmp_path / "results")
        found = outcome.results
        judged = [*found.effects, *found.fits, *found.forecasts] or found.summaries
        assert (outcome.exit_code, {one.verdict for one in judged}) == (0, {"ok"})
        return found

    return run


def means(results, key):
    return {
        summary.group.get(key): {name: mean.value for name, mean in summary.results.items()}
        for summary in results.summaries
    }


def test_the_data_is_what_the_simulation_writes(tmp_path):
    TRUTH.write(tmp_path)
    written = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert written
    for path in written:
        assert path.read_bytes() == (DATA / path.relative_to(tmp_path)).read_bytes(), path


def test_coatings(run):
    """The tolerances here and below are three standard errors of the simulated scatter."""
    found = means(run(shown("coatings")), "coating")
    for coating, (friction, disc, ball) in TRUTH.COATINGS.items():
        mean = found[coating]
        assert mean["steady_friction"] == approx(friction, rel=0.05)
        assert mean["disc_specific_wear_rate"] / MM3_PER_NM == approx(disc, rel=0.17)
        assert mean["ball_specific_wear_rate"] / MM3_PER_NM == approx(ball, rel=0.17)


def test_four_ball(run):
    results = run(shown("four-ball"))
    found = means(results, "lubricant")
    for oil, (scar, friction) in TRUTH.OILS.items():
        assert found[oil]["scar_diameter"] * 1e3 == approx(scar, abs=0.027)
        assert found[oil]["steady_friction"] == approx(friction, abs=0.0052)
    assert all("within the repeatability" in str(one.notes) for one in results.summaries)


def true_mesh_loss(oil):
    """Friction × force × sliding speed along the path of contact of the recipe's gears, in W."""
    radii, angle, omega = np.array([21, 43]) * 1.5e-3, math.radians(20), 1000 * math.tau / 60
    base, to_pitch = radii * math.cos(angle), radii * math.sin(angle)
    recess, approach = np.sqrt((radii + 3e-3) ** 2 - base**2) - to_pitch
    pitch, place = math.tau * base[0] / 21, np.linspace(-approach, recess, 20001)
    driver, driven = omega * (to_pitch[0] + place), omega * 21 / 43 * (to_pitch[1] - place)
    force = 120 / base[0] / np.where((recess - pitch < place) & (place < pitch - approach), 1, 2)
    power = TRUTH.stribeck(oil, 90, (driver + driven) / 2) * force * abs(driver - driven)
    return power.mean() * (approach + recess) / pitch


def test_mtm_curves_to_gear_loss(run):
    losses = {
        forecast.group["lubricant"]: forecast.results["power_loss"].value
        for forecast in run(shown("mtm-gears")).forecasts
    }
    assert losses == approx({oil: true_mesh_loss(oil) for oil in TRUTH.GEAR_OILS}, rel=0.03)


def test_a_designed_experiment(run):
    (effects,) = run(shown("experiment")).effects
    variances = [np.var(list(effect.values())) for effect in TRUTH.EFFECTS.values()]
    shares = [effects.shares[factor] for factor in ("load", "speed", "Graphite")]
    assert shares == approx(variances / np.sum(variances), abs=0.06)
    assert [factor for factor, p in effects.p_values.items() if p < 0.05] == ["load", "Graphite"]
    assert (effects.best["load"], effects.best["Graphite"]) == (20, 5)


def test_a_bushing(run):
    results = run(shown("bushing"))
    for fit in results.fits:
        assert fit.parameters["k_w"].value / TRUE_K_W[fit.group["material"]] == approx(1, abs=0.27)
    for fit, forecast in zip(results.fits, results.forecasts, strict=True):
        # Archard's law between rigid parts: S = R Δ₀ (φ/cos φ − sin φ)/(Q K_w), at 1 % of the time.
        arc = math.acos(0.05 / 0.5)
        shape = arc / math.cos(arc) - math.sin(arc)
        distance = 0.0125 * 50e-6 * shape / (900 / 0.03 * fit.parameters["k_w"].value)
        life = distance / (0.0125 * 380 * math.tau / 60) / 0.01
        assert forecast.results["life_time"].value == approx(life, rel=0.01)


def test_a_fleet(run):
    (forecast,) = run(shown("fleet")).forecasts
    life, b10 = forecast.results["life"], forecast.results["b10"]
    assert life.low < TRUTH.WHEEL_LIFE < life.high
    assert b10.low < TRUTH.WHEEL_LIFE * math.exp(-1.2816 * TRUTH.WHEEL_SCATTER) < b10.high
    lives, (table,) = TRUTH.wheel_lives(), forecast.tables
    left = [max(lives[row["unit"][-3:]] - row["age"], 0) for row in table.rows]
    inside = [
        row["remaining_low"] <= true <= row["remaining_high"]
        for row, true in zip(table.rows, left, strict=True)
    ]
    assert len(inside) == 16
    assert sum(inside) >= 14


def test_a_home_built_rig(run):
    (mean,) = means(run(shown("own-rig")), "material").values()
    assert mean["steady_friction"] == approx(TRUTH.RIG_FRICTION, rel=0.035)
    assert mean["pin_specific_wear_rate"] / MM3_PER_NM == approx(TRUTH.RIG_WEAR_RATE, rel=0.14)
