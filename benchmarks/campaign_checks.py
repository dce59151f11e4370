"""The rows of `benchmarks.campaigns` that judge no interval: rankings, drift and halved logs."""

import math
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from tribofit import fit_file
from tribofit.calibration.comparison import rank_result
from tribofit.results import Conditions, Fit, Quantity, Specimen, Uncertainty
from tribofit.study.drift import ADDITIONS, FALSE_ALARM_RATE, find_drift

Random = np.random.Generator
SCATTER, STANDING = 0.3, 5
_HEADER_LINES = 17  # of a TE67 log


def called_different(random: Random, loads: Sequence[float], ratio: float = 1.0) -> bool:
    """Three names at these `loads`, with wear as the load to the power 1.6.

    They are one material, but that the last wears `ratio` times as much.
    """
    groups: list[Conditions] = [{"material": name} for name in "ABC"]
    tests = [
        [
            Specimen(conditions={"load": load}, results={"k_w": Quantity(value=k_w, unit="1/Pa")})
            for k_w in factor * 1e-16 * load**0.6 * random.lognormal(0, 0.2, 5)
        ]
        for load, factor in zip(loads, (1, 1, ratio), strict=True)
    ]
    return any(pair.significant for pair in rank_result("k_w", groups, tests, False).differences)


def rankings(campaigns: int) -> bool:
    random = np.random.default_rng(0)
    apart, alike, real = (
        np.mean([called_different(random, *case) for _ in range(campaigns)])
        for case in [((20.0, 40.0, 80.0), 1), ((40.0,) * 3, 1), ((40.0,) * 3, 2)]
    )
    print(
        f"Called different: one material at three loads {apart:.1%} (target 5 %), at one load "
        f"{alike:.1%}; twice the wear at one load {real:.1%}"
    )
    return bool(apart <= 0.05)


def first_alarm(random: Random, ratio: float, each: int, additions: int, after: int = 0) -> float:
    """The number of additions of `each` specimens until an alert, or infinity.

    The wear is `ratio` times as high from the addition `after` on, where the count starts.
    """
    numbers = np.repeat(np.arange(after + additions + 1), [STANDING] + [each] * (after + additions))
    values = (
        1e-15 * random.lognormal(0, SCATTER, len(numbers)) * np.where(numbers > after, ratio, 1)
    )
    own = [Fit(model="archard", parameters={"k_w": Quantity(value=value)}) for value in values]
    known = Uncertainty(names=["k_w"], covariance=[[1]], dof=1, logarithmic=["k_w"])
    for added in range(1, additions + 1):
        count = STANDING + each * (after + added)
        fit = Fit(model="archard", uncertainty=known, specimens=own[:count])
        if find_drift(fit, numbers[:count].tolist()):
            return added
    return math.inf


def drift(campaigns: int) -> bool:
    random = np.random.default_rng(0)

    def share(*case: float) -> float:
        return float(np.mean([first_alarm(random, *case) < math.inf for _ in range(campaigns)]))

    false = [share(1, each, ADDITIONS) for each in (1, 3)]
    print(
        f"False drift alarms in {ADDITIONS} additions: of one specimen {false[0]:.1%}, of three "
        f"{false[1]:.1%} (target {FALSE_ALARM_RATE:.0%})"
    )
    for earlier, each, additions in [(15, 1, 1), (15, 1, 4), (5, 5, 1), (15, 5, 1)]:
        after = (earlier - STANDING) // each
        found = ", ".join(f"x{r:g} {share(r, each, additions, after):.0%}" for r in (1.5, 2, 3, 5))
        print(f"Drift found after {earlier} specimens, in {additions} additions of {each}: {found}")
    return max(false) <= FALSE_ALARM_RATE


def halves(folder: Path) -> bool:
    """Whether the fit of a log's first half holds the coefficient of its second half."""
    area, held = {"contact_area": "50.27 mm^2"}, []
    with tempfile.TemporaryDirectory() as scratch:
        half = Path(scratch, "half.tsv")
        for path in sorted(folder.glob("*.tsv")):
            lines = path.read_bytes().splitlines(keepends=True)
            half.write_bytes(b"".join(lines[: (len(lines) + _HEADER_LINES) // 2]))
            read = {"wear_direction": "falling"}
            first = fit_file(half, "archard", conditions=area, read=read)
            second = fit_file(path, "archard", conditions=area, read=read | {"running_in": "50 %"})
            found, later = first.parameters["k_w"], second.parameters["k_w"].value or math.nan
            low, high = (np.array([found.low, found.high], dtype=float) / later).tolist()
            print(f"{path.name}: {first.verdict}, {low:.2f} to {high:.2f} of the second half")
            held += [low <= 1 <= high] * (first.verdict == "ok")
    print(f"{sum(held)} of {len(held)} ok fits predict their second half (target 7 of 8)")
    return sum(held) >= 7 / 8 * len(held)


CHECKS: dict[str, Callable[[int], bool]] = {"rankings": rankings, "drift": drift}
