"""The remaining life of a part that follows a calibrated path of wear at a pace of its own.

Bayes' rule by quadrature: the calibration and its scatter are the prior for the pace, and the
part's inspections the likelihood.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from tribofit.charts import Series
from tribofit.digits import format_number
from tribofit.forecasts.life.answers import Outlook
from tribofit.forecasts.life.distribution import weighted_quantile
from tribofit.forecasts.wording import shown
from tribofit.laws.law import Floats
from tribofit.notes import Note, caution

CANDIDATES = 512
DEFAULT_ERROR = 0.05  # of an inspection, as a share of the wear that the limit allows
PAST_THE_LIMIT = caution(
    "past-the-limit",
    "The last inspection found the part at or past its limit: it has no life left.",
    "Replace or repair it.",
)
SURPRISE = 0.002  # a probability under which the model is in doubt
_LEAP = 2.33  # deviations, which noise passes once in a hundred times
_STEPS = np.linspace(-6, 6, 49)


@dataclass(frozen=True)
class Paths:
    """Equally likely paths of the median part, one to a row: it shows `levels` at `ages`.

    Both rise along a row. `scatters` are deviations of ln pace between parts, if they are known.
    """

    ages: Floats
    levels: Floats
    lives: Floats
    limit: float
    scatters: Floats | None

    def levels_at(self, ages: Floats) -> Floats:
        """What each path shows at its own row of `ages`."""
        rows = zip(ages, self.ages, self.levels, strict=True)
        return np.array([np.interp(*row) for row in rows])


def update_pace(paths: Paths, ages: Floats, readings: Floats, error: float) -> Outlook:
    """The outlook of a part that showed `readings` at rising `ages`, each good to `error`."""
    cautions = []
    log_paces, weights, misfit = _posterior(paths, ages, readings, error)
    if special.chdtrc(len(ages), misfit) < SURPRISE:
        widening = float(np.sqrt(misfit / max(len(ages) - 1, 1)))
        log_paces, weights, _ = _posterior(paths, ages, readings, error * widening)
        cautions.append(straying(widening, "times `inspection_error`"))
    elif len(ages) > 1 and _has_leapt(paths, ages, readings, error, misfit):
        finding = (
            "The last inspection shows more wear than the earlier ones predicted. If the wear "
            "is speeding up, the remaining life is too long."
        )
        cautions.append(caution("wear-leapt", finding, "Inspect the part again soon."))
    pace = float(np.exp(weighted_quantile(log_paces, weights, 0.5)))
    if paths.scatters is not None and abs(np.log(pace)) > 3 * np.median(paths.scatters) + 0.01:
        cautions.append(unusual_part(pace))

    left = np.maximum(paths.lives[:, None] * np.exp(-log_paces) - ages[-1], 0)
    if readings[-1] >= paths.limit:
        left, cautions = np.zeros_like(left), [PAST_THE_LIMIT, *cautions]
    shares = special.ndtr(np.linspace(-4, 4, 321))
    table = weighted_quantile(left, weights, shares)

    def remaining(share: float) -> float:
        return float(np.interp(share, shares, table))

    horizon = ages[-1] + charted_span(remaining)
    return Outlook(float(ages[-1]), remaining, cautions, _band(paths, log_paces, weights, horizon))


def _has_leapt(paths: Paths, ages: Floats, readings: Floats, error: float, misfit: float) -> bool:
    """One reading that runs ahead hardly shows in the `misfit` of many, yet matters the most."""
    log_paces, weights, before = _posterior(paths, ages[:-1], readings[:-1], error)
    pace = np.exp(weighted_quantile(log_paces, weights, 0.5))
    expected = np.median(paths.levels_at(np.full((len(paths.lives), 1), pace * ages[-1])))
    return bool(readings[-1] > expected and misfit - before > _LEAP**2)


def straying(factor: float, measure: str) -> Note:
    return caution(
        "inspections-stray",
        f"The inspections stray from the calibrated paths by {format_number(factor, 2)} {measure}, "
        "and the interval was widened to match. If the wear is speeding up, the remaining life "
        "is too long.",
        numbers={"factor": factor},
    )


def unusual_part(pace: float) -> Note:
    return caution(
        "unusual-part",
        f"The inspected part wears {format_number(pace, 2)} times as fast as the median part, "
        "which is outside the scatter of the calibration.",
        "Check that its duty and material are as stated.",
        numbers={"pace": pace},
    )


def assumed_error(error: float, unit: str | None) -> Note:
    return Note(
        "inspection-error-assumed",
        f"Each inspection is assumed to be accurate to {shown(error, unit)}.",
        "State `inspection_error` if you know it.",
        numbers={"error": error},
    )


def charted_span(remaining: Callable[[float], float]) -> float:
    """How far beyond its last inspection a part's path is drawn."""
    return min(remaining(0.9), 3 * remaining(0.5))


def part_series(ages: Floats, low: Floats, middle: Floats, high: Floats) -> list[Series]:
    return [
        Series(label="Inspected part", style="curve", x=ages, y=middle),
        Series(label="95 % prediction for it", style="prediction", x=ages, low=low, high=high),
    ]


def _posterior(
    paths: Paths, ages: Floats, readings: Floats, error: float
) -> tuple[Floats, Floats, float]:
    """Values of ln pace for each path, their weights, and the least chi-square among them."""
    edges = _edges(paths, ages[-1], readings[-1], error)
    # Each path takes another point of its cells, so that equal paths fill in for each other.
    place = (np.arange(len(edges))[:, None] + 0.5) / len(edges)
    widths = np.diff(edges)
    log_paces = edges[:, :-1] + place * widths
    expected = paths.levels_at(np.exp(log_paces)[:, :, None] * ages)
    misfit = np.sum(((expected - readings) / error) ** 2, axis=2)
    if paths.scatters is None:
        log_prior = log_paces  # every pace is as likely as any other
    else:
        scatters = np.maximum(paths.scatters, 1e-3)[:, None]
        log_prior = -((log_paces / scatters) ** 2) / 2 - np.log(scatters)
    log_weights = log_prior - misfit / 2 + np.log(np.maximum(widths, 1e-300))
    return log_paces, np.exp(log_weights - log_weights.max()), float(misfit.min())


def _edges(paths: Paths, age: float, reading: float, error: float) -> Floats:
    """Cells of ln pace: where the prior is, where the last reading points, and between."""
    plausible = reading + error * _STEPS
    rows = zip(paths.levels, paths.ages, strict=True)
    paces = np.array([np.interp(plausible, levels, ages) for levels, ages in rows]) / age
    seen = np.log(np.clip(paces, 1e-6, 1e6))
    scatters = np.zeros(len(seen)) if paths.scatters is None else np.maximum(paths.scatters, 1e-3)
    expected = np.clip(scatters[:, None] * _STEPS, -30, 30)
    between = np.linspace(0, seen[:, len(_STEPS) // 2], len(_STEPS), axis=1)
    return np.sort(np.hstack([seen, expected, between]), axis=1)


def _band(paths: Paths, log_paces: Floats, weights: Floats, horizon: float) -> list[Series]:
    picks = np.searchsorted(np.cumsum(weights) / weights.sum(), (np.arange(400) + 0.5) / 400)
    rows, paces = picks // weights.shape[1], np.exp(log_paces.ravel()[picks])
    ages = np.linspace(0, horizon, 60)
    levels = [
        np.interp(pace * ages, paths.ages[row], paths.levels[row])
        for row, pace in zip(rows, paces, strict=True)
    ]
    return part_series(ages, *np.quantile(levels, [0.025, 0.5, 0.975], axis=0))
