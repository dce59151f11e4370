"""How often the reduction's intervals hold the truth, and how often it reports what is not there.

Run as `python -m benchmarks.reduction [TESTS]`. All data is simulated.
"""

import sys
import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from tests.reduction import simulated
from tribofit.describing import described
from tribofit.reduction import reduce
from tribofit.results import Conditions, Specimen

Check = Callable[[Specimen], bool]
EVENTS = (
    "oscillation_period",
    "scuffing_time",
    "seizure_load",
    "transition_temperature_1",
    "regime_change_time",
)


def holds(name: str, truth: float) -> Check:
    return lambda specimen: simulated.holds(specimen.results.get(name), truth)


def transitions(count: int) -> Check:
    return lambda specimen: sum("transition_step" in name for name in specimen.results) == count


def has_event(specimen: Specimen) -> bool:
    return any(name in specimen.results for name in EVENTS) or bool(specimen.points)


def cautioned(specimen: Specimen) -> bool:
    return specimen.verdict != "ok"


def show(case: str, tests: Iterable[dict[str, Any]], **checks: Check) -> None:
    oiled: Conditions = {"lubricant": "oil"}
    specimens = [reduce(simulated.measurement(oiled, **test))[0][0] for test in tests]
    shares = (
        f"{name} {np.mean(list(map(check, specimens))):.1%}" for name, check in checks.items()
    )
    print(f"{case:<52}{', '.join(shares)}", flush=True)


def logs(seeds: range) -> None:
    for rows in (3600, 600):
        for correlation in (0.0, 0.8, 0.95):
            for running_in in (0.0, 0.04):
                checks = {
                    "friction": holds("steady_friction", 0.08),
                    "wear_rate": holds("wear_rate", simulated.RATE),
                    "cautioned": cautioned,
                    "false_event": has_event,
                }
                if running_in:
                    checks["latent"] = holds("latent_period", 3 * running_in * rows)
                show(
                    f"log, {rows} rows, lag-1 {correlation}, running-in {running_in:.0%}",
                    (
                        simulated.sliding(s, rows, correlation, running_in, friction=0.08)
                        for s in seeds
                    ),
                    **checks,
                )


def oscillations(seeds: range) -> None:
    def swinging(seed: int) -> dict[str, Any]:
        test = simulated.sliding(seed, friction=0.08)
        test["friction_coefficient"] += 0.004 * np.sin(2 * np.pi * test["time"] / 170 + seed)
        return test

    show("oscillation of 5 %", map(swinging, seeds), period=holds("oscillation_period", 170))


def changes(seeds: range) -> None:
    def changed(specimen: Specimen) -> bool:
        return "regime_change" in specimen.findings

    def placed(share: float, reach: float) -> Check:
        def check(specimen: Specimen) -> bool:
            place = specimen.results.get("regime_change_time")
            return place is not None and abs((place.value or 0) / 3600 - share) <= reach

        return check

    def shaped(seed: int, shape: Callable[[np.random.Generator], Any]) -> dict[str, Any]:
        test = simulated.sliding(seed, running_in=0, friction=0.08)
        test["friction_coefficient"] *= shape(np.random.default_rng(seed + 10**6))
        return test

    def wandering(seed: int) -> dict[str, Any]:
        test = simulated.sliding(seed, friction=0.08)
        random = np.random.default_rng(seed + 10**6)
        test["wear_depth"] += 5e-6 * simulated.noise(random, 3600, 0.998)
        return test

    def wearing(seed: int) -> dict[str, Any]:
        test = simulated.sliding(seed, friction=0.08)
        test["wear_depth"] += 2 * simulated.RATE * np.maximum(test["distance"] - 0.6 * 1800, 0)
        return test

    share = np.linspace(0, 1, 3600)
    harmless: dict[str, Callable[[np.random.Generator], Any]] = {
        "running-in over up to half the test": lambda r: (
            1 + r.uniform(-0.7, 1.5) * np.exp(-share / r.uniform(0.01, 0.2))
        ),
        "a swing of 25 %, 2 to 20 periods": lambda r: (
            1 + 0.25 * np.sin(2 * np.pi * (r.uniform(2, 20) * share + r.random()))
        ),
        "slow noise of 5 %, lag-1 0.998": lambda r: 1 + 0.05 * simulated.noise(r, 3600, 0.998),
        "slow noise of 10 %, lag-1 0.99": lambda r: 1 + 0.1 * simulated.noise(r, 3600, 0.99),
        "slow noise of 10 %, lag-1 0.998": lambda r: 1 + 0.1 * simulated.noise(r, 3600, 0.998),
    }
    for case, shape in harmless.items():
        show(f"no change: {case}", (shaped(seed, shape) for seed in seeds), false_change=changed)
    show("no change: depth wanders by 5 µm", map(wandering, seeds), false_change=changed)
    for at, factor, over in ((0.1, 2, 0), (0.5, 1.3, 0), (0.5, 2, 0.3), (0.7, 0.6, 0.05)):
        show(
            f"friction × {factor} at {at:.0%}, over {over:.0%}",
            (simulated.failing(seed, at, factor, over) for seed in seeds),
            found=changed,
            within_3_percent=placed(at, 0.03),
        )
    checks = {"found": changed, "within_3_percent": placed(0.6, 0.03)}
    show("wear rate × 3 at 60%", map(wearing, seeds), **checks)


def ramps(seeds: range) -> None:
    for steps in ({}, {400.0: 0.06}, {370.0: 0.08, 440.0: -0.06, 520.0: 0.12}):
        checks = {"count_right": transitions(len(steps))}
        for number, kelvin in enumerate(steps, 1):
            checks[f"t_{number}"] = holds(f"transition_temperature_{number}", kelvin)
        show(
            f"ramp, {len(steps)} transitions", (simulated.heated(s, steps) for s in seeds), **checks
        )


def profiles(seeds: range) -> None:
    for depth, width in ((0.0, 0.6e-3), (0.4e-6, 0.6e-3), (2e-6, 0.6e-3), (2e-6, 1.4e-3)):
        show(
            f"profile, groove {depth * 1e6:g} µm by {width * 1e3:g} mm",
            (simulated.profile(seed, depth, width) for seed in seeds),
            found=lambda specimen: specimen.findings["groove_found"] is True,
            area=holds("groove_area", 2 / 3 * depth * width),
            cautioned=cautioned,
        )


def speed() -> None:
    tests = [described(simulated.measurement(**simulated.sliding(seed))) for seed in range(200)]

    def cost(work: Callable[[Any], object]) -> float:
        start = time.process_time()
        for test in tests:
            work(test)
        return (time.process_time() - start) / len(tests)

    reduced = cost(reduce)
    line = cost(lambda test: np.polyfit(test.channel("distance"), test.channel("wear_depth"), 1))
    print(
        f"reduce, 3,600 rows: {reduced * 1e3:.1f} ms, {reduced / line:.0f} times a numpy line fit"
    )


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    logs(range(count))
    oscillations(range(count))
    changes(range(count * 3 // 20))
    ramps(range(count // 4))
    profiles(range(count // 2))
    speed()


if __name__ == "__main__":
    main()
