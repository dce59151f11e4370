import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tribofit import run_study
from tribofit.errors import StudyError
from tribofit.example import (
    PIN_AREA,
    TRUE_FRICTION,
    TRUE_K_W,
    example_logs,
    example_study,
    simulate_log,
    write_example,
)

ROOT = Path(__file__).parents[2]


def numbers(text):
    return pd.read_csv(io.StringIO(text), comment="#")


def test_the_committed_example_is_what_the_generator_makes():
    logs = example_logs()
    committed = {path.name: path.read_text("utf-8") for path in ROOT.glob("data/example/*.csv")}
    assert committed.keys() == logs.keys()
    for name, text in committed.items():
        assert text.startswith("# Simulated")
        assert text == logs[name]
    assert (ROOT / "configs/example.toml").read_text("utf-8") == example_study("../data/example")


def test_a_simulated_log_has_the_truth_and_the_faults_that_it_promises():
    table = numbers(simulate_log(3, k_w=5e-15, friction=0.3, load=50, correlation=0.9))
    _, distance, speed, load, _, friction, depth, _ = table.to_numpy().T
    late = slice(1800, None)
    line = np.polynomial.Polynomial.fit(distance[late], depth[late] * 1e-6, 1).convert()
    assert line.coef[1] / (50 / PIN_AREA) == pytest.approx(5e-15, rel=0.02, abs=0)
    assert friction[late].mean() == pytest.approx(0.3, rel=0.01)
    assert np.corrcoef(friction[1801:], friction[1800:-1])[0, 1] == pytest.approx(0.9, abs=0.03)
    assert friction[speed > 0][:20].mean() > 0.33
    assert depth[load == 0].mean() > 100
    assert depth[(load > 0) & (speed == 0)].mean() - depth[load == 0].mean() > 10


def test_the_example_recovers_its_wear_coefficients_and_forecasts_in_range(tmp_path):
    results = run_study(write_example(tmp_path / "demo")).results
    assert {file.status for file in results.files} == {"accepted"}
    assert [fit.group["material"] for fit in results.fits] == list(TRUE_K_W)
    for fit in results.fits:
        k_w = fit.parameters["k_w"]
        assert k_w.low < TRUE_K_W[fit.group["material"]] < k_w.high
        assert k_w.high < 2 * k_w.low
    assert [forecast.verdict for forecast in results.forecasts] == ["ok", "ok"]
    for forecast in results.forecasts:
        assert 0.25 < forecast.results["life_time"].value / (365 * 86_400) < 5
        heat = TRUE_FRICTION[forecast.group["material"]] * 900 * np.pi * 0.025 * 380 / 60
        assert forecast.results["friction_heat"].value == pytest.approx(heat, rel=0.1)


@pytest.mark.parametrize("name", ["study.toml", "logs/my_test.csv"])
def test_the_example_is_never_written_over_or_among_a_labs_files(tmp_path, name):
    own = tmp_path / name
    own.parent.mkdir(exist_ok=True)
    own.write_text("mine", encoding="utf-8")
    with pytest.raises(StudyError, match="exists already"):
        write_example(tmp_path)
    assert [(p, p.read_text("utf-8")) for p in tmp_path.rglob("*.*")] == [(own, "mine")]
