"""Whether a group's rate of wear still changes: late in the steady windows against early in them.

The rate is taken to go with a power of the distance. One test seldom proves a slight change, but
the same change in every test does.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from tribofit.calibration.wear import WearTrace
from tribofit.fitting.correlated import Estimate, half_width, slow_noise, student, with_interval
from tribofit.laws.law import Indices
from tribofit.notes import caution
from tribofit.prepared import RATE_CHANGES, SETTLES_LATE
from tribofit.records import Number, Record
from tribofit.results import Fit

_FALSE_ALARM = 0.02
_TELLING_EXPONENT = 0.08  # 5 % for each doubling of the distance
_TELLING_ALONE = 0.2  # in one test, whose running-in no repeat averages out
_OWN_SPREAD = 0.02  # between specimens, so that no very quiet log decides alone
_EARLY = 0.25  # of a test: left out even where the steady window is too short to show a trend
_BLOCKS = 24
_FEWEST_DOF = 4.0  # for a test's own error to be a fair weight
_MOST_PRIOR_DOF = 10.0


class Trend(Record):
    """One test's rate goes with the distance to the power `exponent`, about `distance`."""

    exponent: float
    stderr: Number
    dof: float
    distance: float


def trends_of(trace: WearTrace, with_early: bool = False) -> list[Trend]:
    """That of the steady window and, if the window is short, that of most of the test.

    There is none unless the test held its conditions over three steady readings or more.
    """
    rows = max(trace.stretches, key=len)
    if trace.specimen.findings.get("test") in ("stepped", "sweep"):
        return []
    if (late := _trend(trace, rows)) is None:
        return []
    before = trace.distance[: rows[-1] + 1]
    if len(trace.stretches) > 1 or not (with_early or SETTLES_LATE in trace.measured.findings):
        return [late]
    most = np.flatnonzero((before >= _EARLY * before[-1]) & np.isfinite(trace.wear[: len(before)]))
    return [late, _trend(trace, most) or late]


def _trend(trace: WearTrace, rows: Indices) -> Trend | None:
    if len(rows) < 3:
        return None
    first, last = trace.distance[rows[0]], trace.distance[rows[-1]]
    size, end = max(len(rows) // _BLOCKS, 1), trace.exposure[rows[-1]]
    blocks = rows[len(rows) % size :].reshape(-1, size)
    exposure, wear = trace.exposure[blocks].mean(axis=1), trace.wear[blocks].mean(axis=1)
    count = len(blocks)
    if not (exposure[-1] > exposure[0] and last > first >= 0):
        return None
    along = exposure / end
    # A rate that changes with the logarithm of the distance bends the wear so.
    bend, along = special.xlogy(along, along) - along, along - along.sum() / count
    rate, log_place = along @ wear / (along @ along), along @ bend / (along @ along)
    bend -= bend.sum() / count + log_place * along
    if not (rate > 0 and (spread := bend @ bend) > 1e-12):
        return None
    change, dof, stderr = bend @ wear / spread, count - 3.0, None
    if dof:
        rest = wear - wear.sum() / count - rate * along - change * bend
        noise = slow_noise(rest, 3) if count >= _BLOCKS else math.sqrt(rest @ rest / dof)
        stderr = noise / math.sqrt(spread) / rate
    return Trend(
        exponent=change / rate, stderr=stderr, dof=dof, distance=last * math.exp(log_place)
    )


def add_trend_of_readings(fit: Fit, trace: WearTrace) -> None:
    """For one specimen. The reduction judges a log, but drops early readings that are off the
    line, and with them the bend."""
    is_cut = trace.distance[trace.steady[0]] > _EARLY * trace.distance[trace.steady[-1]]
    with_early = is_cut and "steady_window" not in trace.specimen.findings
    trends = [] if trace.rows.description.is_log else trends_of(trace, with_early)
    if trends and trends[-1].dof:
        add_trend(fit, [trends])


def add_trend(fit: Fit, tests: Sequence[Sequence[Trend]]) -> None:
    """The group's `rate_exponent`, and a caution where it is clearly not zero."""
    trends, longer = [own[0] for own in tests], [own[-1] for own in tests]
    mean, whole = _pooled(trends), _pooled(longer)
    # The longer stretch shows a trend far more clearly, unless the late one shows that it ended.
    if abs(whole.value - mean.value) < half_width(mean.stderr, mean.dof):
        trends, mean = longer, whole
    found = fit.derived["rate_exponent"] = with_interval(mean, "1")
    limit = student(mean.dof, _FALSE_ALARM) * mean.stderr
    if not abs(mean.value) > max(limit, _TELLING_EXPONENT if len(tests) > 1 else _TELLING_ALONE):
        return
    way, error = ("falls", "high") if mean.value < 0 else ("rises", "low")
    finding = (
        f"The rate of wear still {way} late in the test{'s' * (len(tests) > 1)}, by "
        f"{abs(2**mean.value - 1) * 100:.0f} % for each doubling of the distance. The coefficient "
        f"may be too {error} for a longer run."
    )
    remedy = (
        "Test for longer. If you know that the rate goes no further, state the law in the forecast."
    )
    numbers = {
        "exponent": mean.value,
        "reach": (found.high or 0.0) - mean.value,
        "distance": float(np.mean([trend.distance for trend in trends])),
    }
    fit.add(caution(RATE_CHANGES, finding, remedy, subject="wear", numbers=numbers))


def _pooled(trends: Sequence[Trend]) -> Estimate:
    """A weighted mean. Its error is from the tests' differences, helped by their own errors."""
    values, errors, dofs = np.array([(t.exponent, t.stderr, t.dof) for t in trends], dtype=float).T
    usual = np.nansum(errors**2 * dofs) / (dofs.sum() or 1.0)
    weights = 1 / (np.where(dofs >= _FEWEST_DOF, errors**2, usual) + _OWN_SPREAD**2)
    mean, prior = float(weights @ values / weights.sum()), min(dofs.sum(), _MOST_PRIOR_DOF)
    dof = len(values) - 1 + prior
    variance = (weights @ (values - mean) ** 2 + prior) / dof / weights.sum()
    return Estimate(mean, math.sqrt(variance), dof)
