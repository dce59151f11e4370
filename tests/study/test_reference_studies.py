"""Whole studies, against values that were worked out apart from tribofit."""

import math
import shutil
from pathlib import Path

import pytest

import tribofit
from tribofit.example import TRUE_K_W, TRUE_SCATTER

CONFIGS = Path(__file__).parents[2] / "configs"


@pytest.fixture(scope="module")
def in_process():
    """These studies run in real workers."""


def test_the_examples_intervals_hold_what_it_was_simulated_with(tmp_path):
    results = tribofit.run_study(CONFIGS / "example.toml", tmp_path).results
    assert {fit.group["material"] for fit in results.fits} == set(TRUE_K_W)
    for fit in results.fits:
        k_w, scatter = fit.parameters["k_w"], fit.parameters["scatter"]
        assert k_w.low < TRUE_K_W[fit.group["material"]] < k_w.high
        assert scatter.low < TRUE_SCATTER < scatter.high


@pytest.mark.parametrize("study", sorted(CONFIGS.glob("*.toml")), ids=lambda path: path.stem)
def test_each_shipped_study_runs_and_can_be_recomputed(study, tmp_path):
    assert tribofit.run_study(study, tmp_path).exit_code == 0
    assert tribofit.recompute(tmp_path).differences == []


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "bearing",
            {
                "life_distance": "3067586.5",
                "life_revolutions": "19528862",
                "life_time": "3905772",
                "b10_distance": "2088457",
            },
        ),
        (
            "gear",
            {
                "contact_ratio": "1.462446",
                "loss_factor": "0.198622",
                "loss_ratio": "0.0099311",
                "power_loss": "311.995",
            },
        ),
        ("pump", {"max_guide_reaction": "58445.5", "guide_power_loss": "3468.84"}),
    ],
)
def test_studies_with_stated_laws_to_the_digits_given(samples, tmp_path, name, expected):
    (forecast,) = tribofit.run_study(samples / f"studies/{name}.toml", tmp_path).results.forecasts
    for result, digits in expected.items():
        places = len(digits.partition(".")[2])
        assert f"{forecast.results[result].value:.{places}f}" == digits


def test_laser_degradation(samples, tmp_path):
    (forecast,) = tribofit.run_study(samples / "studies/laser.toml", tmp_path).results.forecasts
    assert 4800 < forecast.results["life"].value < 5300
    assert 3600 < forecast.results["b10"].value < 4000


def check_pps_bushing(results):
    expected = {"PPS": (3, 0.9e-13, 1.2e-13), "PPS+30PTFE": (4, 2.6e-14, 4.3e-14)}
    assert [fit["group"]["material"] for fit in results["fits"]] == list(expected)
    for fit, forecast in zip(results["fits"], results["forecasts"], strict=True):
        specimens, low, high = expected[fit["group"]["material"]]
        k_w = fit["parameters"]["k_w"]
        assert low < k_w["value"] < high
        assert len(fit["specimens"]) == specimens
        # At least as wide as a normal interval on that few specimens' scatter.
        error = fit["parameters"]["scatter"]["value"] / math.sqrt(specimens)
        assert math.log(k_w["high"] / k_w["low"]) > 2 * 1.96 * error
        life = forecast["results"]["life_distance"]["value"]
        assert life * k_w["value"] == pytest.approx(2.85e-10, rel=0.01)


def test_real_logs_with_three_bad_files_among_them(samples, tmp_path, cli):
    from tests.lab import read_results

    logs = tmp_path / "data/instruments/phoenix-te67"
    logs.mkdir(parents=True)
    (tmp_path / "studies").mkdir()
    for source in (samples / "data/instruments/phoenix-te67").iterdir():
        shutil.copyfile(source, logs / source.name)
    study = shutil.copyfile(samples / "studies/pps_bushing.toml", tmp_path / "studies/pps.toml")
    bad = {
        "PPS_cut.tsv": (logs / "PPS_60N_1.tsv").read_bytes()[:150],
        "PPS_empty.tsv": b"",
        "PPS_binary.tsv": bytes(range(256)) * 9,
    }
    for name, content in bad.items():
        (logs / name).write_bytes(content)

    code, out, _ = cli("run", study, "--direct", "--out", tmp_path / "out")

    assert code == 3
    assert all(name in out for name in bad)
    check_pps_bushing(read_results(tmp_path / "out"))
