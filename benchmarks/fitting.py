"""Speed of the fitting engine and coverage of its intervals: `python -m benchmarks.fitting`."""

import argparse
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import lmfit
import numpy as np
from scipy import signal

from benchmarks.row import Row
from tribofit.fitting import fit_arrays
from tribofit.laws import get_law
from tribofit.laws.law import Floats

SPEED_TARGET = 3.0
STRIBECK = {"f_c": 0.05, "f_s": 0.14, "v_s": 0.03, "b": 0.04}
SINUSOID = {"offset": 1.4, "amplitude": 1.1, "period": 210.0, "phase": -0.7}


class Campaign(NamedTuple):
    """Simulated Stribeck sweeps. `scatter` is the relative spread of specimens' parameters."""

    label: str
    points: int
    noise: float
    lag_one: float | None = None  # of the noise, where the rows are a time series
    specimens: int = 1
    scatter: float = 0.0
    white: float = 0.0  # noise on top of the correlated one


CAMPAIGNS = (
    Campaign("40 points, noise 0.003", 40, 0.003),
    Campaign("12 points, noise 0.01", 12, 0.01),
    Campaign("1,000 points in order, lag-1 correlation 0", 1000, 0.005, lag_one=0.0),
    Campaign("1,000 points in order, lag-1 correlation 0.8", 1000, 0.005, lag_one=0.8),
    Campaign("1,000 points in order, lag-1 correlation 0.95", 1000, 0.005, lag_one=0.95),
    Campaign("3 specimens, 10 % apart", 20, 0.002, specimens=3, scatter=0.1),
    Campaign("5 specimens, 10 % apart", 20, 0.002, specimens=5, scatter=0.1),
    Campaign("10 specimens, 10 % apart", 20, 0.002, specimens=10, scatter=0.1),
    Campaign("200 points, 0.95, under white noise twice as strong", 200, 0.002, 0.95, white=0.004),
)


def _cpu_seconds(*jobs: Callable[[], object], repeats: int) -> list[float]:
    """The median CPU time of each job. They take turns, so a busy machine slows all alike."""
    times = np.zeros((repeats, len(jobs)))
    for repeat, index in np.ndindex(times.shape):
        began = time.process_time()
        for _ in range(10):  # Windows counts CPU time in steps of 16 ms
            jobs[index]()
        times[repeat, index] = (time.process_time() - began) / 10
    return list(np.median(times, axis=0))


def _speed_row(name: str, x: Floats, truth: dict[str, float], noise: float) -> Row:
    law = get_law(name)
    y = law.function(x, **truth) + np.random.default_rng(1).normal(0, noise, len(x))
    model = lmfit.Model(law.function, independent_vars=list(law.inputs), param_names=list(truth))
    good_start = {key: value * (1.02 if key == "period" else 1.1) for key, value in truth.items()}

    def baseline() -> lmfit.model.ModelResult:
        return model.fit(y, **{law.inputs[0]: x}, **good_start)

    if not np.isclose(fit_arrays(name, x, y).statistics.rss or 0, baseline().chisqr, rtol=1e-5):
        raise RuntimeError(f"The two fits of {name} disagree, so their times cannot be compared.")
    seconds, baseline_seconds = _cpu_seconds(lambda: fit_arrays(name, x, y), baseline, repeats=15)
    return Row(f"{name} with no start, {len(x):,} points", seconds / baseline_seconds, SPEED_TARGET)


def speed_rows() -> list[Row]:
    """A whole fit with no start, intervals, verdict and charts, against `lmfit.Model.fit`."""
    return [
        *(_speed_row("sinusoid", np.linspace(0, 720, n), SINUSOID, 0.1) for n in (25, 200, 2000)),
        *(
            _speed_row("stribeck", np.geomspace(1e-3, 1, n), STRIBECK, 0.003)
            for n in (25, 200, 2000)
        ),
    ]


def _sweeps(campaign: Campaign, speed: Floats, rng: np.random.Generator) -> Iterator[Floats]:
    lag_one = campaign.lag_one or 0.0
    for _ in range(campaign.specimens):
        own = {
            name: rng.normal(value, value * campaign.scatter) for name, value in STRIBECK.items()
        }
        shocks = rng.normal(0, campaign.noise, len(speed))
        shocks[1:] *= np.sqrt(1 - lag_one**2)
        noise = signal.lfilter([1], [1, -lag_one], shocks)
        if campaign.white:
            noise += rng.normal(0, campaign.white, len(speed))
        yield get_law("stribeck").function(speed, **own) + noise


def coverage(campaign: Campaign, count: int) -> dict[str, float]:
    """For each parameter, the share of `count` campaigns whose interval holds the truth."""
    rng = np.random.default_rng(2)
    speed = np.geomspace(1e-3, 1, campaign.points)
    covered = dict.fromkeys(STRIBECK, 0)
    for _ in range(count):
        fit = fit_arrays(
            "stribeck",
            np.tile(speed, campaign.specimens),
            np.concatenate(list(_sweeps(campaign, speed, rng))),
            tests=np.repeat(np.arange(campaign.specimens), campaign.points),
            ordered=campaign.lag_one is not None,
        )
        for name, truth in STRIBECK.items():
            low, high = fit.parameters[name].low, fit.parameters[name].high
            covered[name] += low is not None and high is not None and low <= truth <= high
    return {name: hits / count for name, hits in covered.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=1000)
    count = parser.parse_args().campaigns
    print(f"Time against lmfit.Model.fit from a good start (target: {SPEED_TARGET:g}x or less)")
    for row in speed_rows():
        print(f"  {row.work:40} {row.ratio:.2f}x")
    print(f"Coverage of 95 % intervals in {count:,} simulated campaigns (target: 92 to 98 %)")
    for campaign in CAMPAIGNS:
        shares = [f"{name} {share:.1%}" for name, share in coverage(campaign, count).items()]
        print(f"  {campaign.label:52} {'  '.join(shares)}", flush=True)


if __name__ == "__main__":
    main()
