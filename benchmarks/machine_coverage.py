"""How often the gear and pump forecasts' 95 % intervals hold the truth, from files to forecast.

Each campaign simulates the example studies' tests anew. The truth is the same forecast from the
laws that the tests were simulated with.
"""

import argparse
import shutil
import tempfile
import tomllib
from collections import Counter
from pathlib import Path

import tribofit
from data import simulate_machine_tests as simulated
from tribofit.results import Fit, Forecast, Quantity

CONFIGS = Path(__file__).parents[1] / "configs"
RESULTS = {
    "gear": ("power_loss", "torque_ripple", "life_time", "b10_time"),
    "pump": ("guide_power_loss", "max_guide_reaction", "life_time", "b10_time"),
}
_TRUE_LAWS = {
    "gear": ("misharin", simulated.GEAR_FRICTION, simulated.GEAR_K_W),
    "pump": ("stribeck", simulated.GUIDE_FRICTION | {"delta": 2.0}, simulated.GUIDE_K_W),
}


def true_forecast(study: str) -> Forecast:
    def law(model: str, values: dict[str, float]) -> Fit:
        return Fit(model=model, parameters={k: Quantity(value=v) for k, v in values.items()})

    text = (CONFIGS / f"{study}.toml").read_text(encoding="utf-8")
    (keys,) = tomllib.loads(text)["forecast"].values()
    model, friction, k_w = _TRUE_LAWS[study]
    wear = {"k_w": k_w, "scatter": simulated.WEAR_SCATTER}
    return tribofit.forecast(
        **keys | {"friction": law(model, friction), "wear": law("archard", wear)}
    )


def campaign(seed: int) -> dict[str, Forecast]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "data").mkdir()
        (folder / "configs").mkdir()
        simulated.write_tests(folder / "data", seed)
        copies = {
            study: shutil.copy(CONFIGS / f"{study}.toml", folder / "configs") for study in RESULTS
        }
        return {
            study: tribofit.run_study(path).results.forecasts[0] for study, path in copies.items()
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=200)
    campaigns = parser.parse_args().campaigns
    truths = {study: true_forecast(study).results for study in RESULTS}
    covered: Counter[tuple[str, str]] = Counter()
    for seed in range(campaigns):
        for study, forecast in campaign(seed).items():
            for name in RESULTS[study]:
                found, truth = forecast.results.get(name, Quantity()), truths[study][name].value
                low, high = found.low, found.high
                covered[study, name] += bool(low and high and truth and low <= truth <= high)
    for (study, name), count in covered.items():
        print(f"{study:5} {name:20} {100 * count / campaigns:5.1f} % of {campaigns}")


if __name__ == "__main__":
    main()
