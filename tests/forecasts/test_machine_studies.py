"""The example and reference studies of the machines, from their files to their forecasts."""

from pathlib import Path

import pytest

import tribofit
from benchmarks.machine_coverage import RESULTS, true_forecast
from data.simulate_machine_tests import write_tests
from tests.forecasts.machine_cases import values

ROOT = Path(__file__).parents[2]


def run(study, out):
    outcome = tribofit.run_study(study, out)
    assert outcome.exit_code == 0
    return outcome.results


@pytest.mark.parametrize(
    ("study", "expected"),
    [
        ("gear", {"contact_ratio": "1.462446", "loss_factor": "0.198622"}
                 | {"loss_ratio": "0.0099311", "power_loss": "311.995"}),
        ("pump", {"max_guide_reaction": "58445.5", "guide_power_loss": "3468.84"}),
    ],
)  # fmt: skip
def test_reference_studies_give_the_values_in_their_comments(samples, tmp_path, study, expected):
    (forecast,) = run(samples / "studies" / f"{study}.toml", tmp_path).forecasts
    for name, digits in expected.items():
        assert f"{values(forecast)[name]:.{len(digits.partition('.')[2])}f}" == digits


@pytest.mark.parametrize("study", RESULTS)
def test_examples_hold_the_machine_that_they_were_simulated_for(tmp_path, study):
    (forecast,) = run(ROOT / "configs" / f"{study}.toml", tmp_path).forecasts
    truth = values(true_forecast(study))
    for name in RESULTS[study]:
        found = forecast.results[name]
        assert found.low < truth[name] < found.high


def test_the_flywheel_example_runs_clear_of_its_resonances(tmp_path):
    (forecast,) = run(ROOT / "configs" / "crank_dynamics.toml", tmp_path).forecasts
    fluctuation = forecast.results["speed_fluctuation"]
    assert fluctuation.low < fluctuation.high < 0.025
    assert values(forecast)["required_flywheel_inertia"] < 900
    assert forecast.verdict == "ok"


def test_the_table_of_reduced_mass_gives_the_papers_sinusoid_with_no_start(tmp_path):
    results = run(ROOT / "configs" / "reduced_mass.toml", tmp_path)
    sinusoid, harmonics = results.fits
    for name, value, digit in [
        ("offset", 1.41627, 1e-5),
        ("amplitude", 1.07565, 1e-5),
        ("period", 209.7736, 1e-4),
        ("phase", -0.67901, 1e-5),
    ]:
        assert sinusoid.parameters[name].value == pytest.approx(value, abs=digit / 2)
    errors = [quantity.stderr for quantity in sinusoid.parameters.values()]
    assert [f"{error:.{digits}f}" for error, digits in zip(errors, [4, 4, 3, 4], strict=True)] == [
        "0.0658", "0.0899", "4.919", "0.1474",
    ]  # fmt: skip
    assert sinusoid.statistics.rss == pytest.approx(0.419031, abs=5e-7)
    assert sinusoid.statistics.r == pytest.approx(0.9708, abs=5e-5)
    assert harmonics.statistics.r == pytest.approx(0.9974, abs=5e-5)
    assert results.forecasts[0].verdict == "ok"


def test_the_simulated_inputs_are_those_of_their_generator(tmp_path):
    write_tests(tmp_path)
    written = sorted(tmp_path.rglob("*.csv"))
    assert len(written) == 20
    for path in written:
        kept = ROOT / "data" / path.relative_to(tmp_path)
        assert kept.read_text(encoding="utf-8") == path.read_text(encoding="utf-8")
