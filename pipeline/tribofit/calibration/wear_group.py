"""A group's wear law, with what an engineer should know of the specimens behind it."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from tribofit.calibration.figures import factor_charts, specimens_chart
from tribofit.calibration.grouping import levels
from tribofit.calibration.pooling import Coefficients, coefficients_of, mean_of_fits, regress
from tribofit.calibration.samples import Sample
from tribofit.calibration.specimen import add_note
from tribofit.fitting import FitOptions
from tribofit.fitting.verdict import listed
from tribofit.laws import Law
from tribofit.results import Fit, Quantity

_FALSE_ALARM = 0.01
_TELLING_RATIO = 1.25  # a smaller trend in a wear coefficient changes no decision


def pool_coefficient(law: Law, fits: Sequence[Fit]) -> Fit:
    """The median specimen of a wear law that each specimen determines by itself."""
    scale, names = str(law.scale), [fit.name for fit in fits]
    measured = coefficients_of(fits)
    if measured.quiet.all():
        return _all_quiet(law, fits, measured)
    if len(fits) == 1:
        pooled = fits[0].model_copy(deep=True)
        pooled.parameters["scatter"] = Quantity(unit="1")
        return pooled
    pooled = mean_of_fits(law, fits)
    pooled.charts = [specimens_chart(pooled, scale, measured, names)]
    if not measured.quiet.any():
        _check_trends(pooled, law, fits, np.log(measured.values))
        _check_outlier(pooled, scale, names, np.log(measured.values))
    _note_quiet(pooled, fits, measured.quiet)
    return pooled


def pool_rates(law: Law, options: FitOptions, fits: Sequence[Fit], rates: Sequence[Sample]) -> Fit:
    """A wear law that takes tests, or steps, under several conditions."""
    regression = regress(law, options, rates)
    pooled, measured = regression.fit, regression.measured
    if measured.quiet.all():
        return _all_quiet(law, fits, coefficients_of(fits))
    varied = [name for name, values in regression.inputs.items() if levels(name, values).any()]
    if pooled.verdict == "failed" or (len(measured.values) == 1 and not varied):
        pooled.verdict, pooled.parameters, pooled.uncertainty = "failed", {}, None
        pooled.notes.insert(
            0,
            f"Too few levels of {listed(law.inputs[1:])} for {law.name}: it takes tests under "
            "several conditions. Fit archard, or test more.",
        )
        return pooled
    pooled.charts = factor_charts(law, regression)
    ends = np.cumsum([len(sample.y) for sample in rates])[:-1]
    _note_quiet(pooled, fits, np.array([part.any() for part in np.split(measured.quiet, ends)]))
    return pooled


def _all_quiet(law: Law, fits: Sequence[Fit], measured: Coefficients) -> Fit:
    """No forecast can rest on noise, but the tests still bound the wear from above."""
    name, unit = next((n, q.unit) for n, q in fits[0].parameters.items() if n in ("k_w", "alpha"))
    pooled = Fit(model=law.name, verdict="failed", x=fits[0].x, y=fits[0].y)
    if len(fits) == 1:
        pooled = fits[0].model_copy(deep=True, update={"model": law.name, "verdict": "failed"})
    bounds = np.maximum(measured.values, 0) + measured.reach
    note = "No specimen wore by more than the noise of its measurement."
    if (measured.values + np.nan_to_num(measured.reach) < 0).any():
        note = (
            "The wear is negative or within the noise in every specimen. Check `wear_direction`, "
            "and look for thermal drift or transferred material."
        )
    elif np.isfinite(bounds).all() and bounds.max() > 0:
        pooled.parameters.setdefault(name, Quantity(high=bounds.max(), unit=unit))
        note += (
            f" {name} is below {bounds.max():.2g} {unit}: test for longer, or state that value "
            "in a forecast to get a lower bound on life."
        )
    pooled.uncertainty = None
    pooled.notes.insert(0, note)
    return pooled


def _note_quiet(pooled: Fit, fits: Sequence[Fit], quiet: np.ndarray) -> None:
    if names := [fit.name for fit, is_quiet in zip(fits, quiet, strict=True) if is_quiet]:
        add_note(
            pooled,
            "caution",
            f"The wear of {len(names)} of {len(fits)} specimens ({listed(names)}) is within the "
            "noise or negative. They count as censored, known only to be small, so the result "
            "leans on the scatter being lognormal.",
        )


def _check_trends(pooled: Fit, law: Law, fits: Sequence[Fit], logs: np.ndarray) -> None:
    """The law holds its coefficient constant; specimens under different conditions test that."""
    force = "pressure" if all("pressure" in fit.tested for fit in fits) else "load"
    for name in (force, "speed", "temperature"):
        spans = [fit.tested.get(name) for fit in fits]
        if len(fits) < 4 or not all(span and span.high and span.low for span in spans):
            continue
        values = np.log(
            [(span.low + span.high) / 2 for span in spans if span and span.low and span.high]
        )
        if np.ptp(values) < (0.03 if name == "temperature" else 0.1):
            continue
        values -= values.mean()
        slope, dof = values @ logs / (values @ values), len(fits) - 2
        misfit = logs - logs.mean() - slope * values
        stderr = math.sqrt(misfit @ misfit / dof / (values @ values))
        ratio = math.exp(slope * np.ptp(values))
        clear = abs(slope) > -special.stdtrit(dof, _FALSE_ALARM / 2) * stderr
        if clear and max(ratio, 1 / ratio) > _TELLING_RATIO:
            other = "rowe" if name == "temperature" else "power_wear"
            add_note(
                pooled,
                "caution",
                f"{law.scale} changes with {name}, to {ratio:.2g} times over the tested range, "
                f"which {law.name} counts as scatter. Group by {name}, or fit {other}.",
            )


def _check_outlier(pooled: Fit, scale: str, names: Sequence[str], logs: np.ndarray) -> None:
    """Grubbs' test, on the specimen that lies furthest out."""
    count, furthest = len(logs), int(np.abs(logs - logs.mean()).argmax())
    if count < 4:
        return
    others = np.delete(logs, furthest)
    gap = logs[furthest] - others.mean()
    stderr = others.std(ddof=1) * math.sqrt(count / (count - 1))
    limit = -special.stdtrit(count - 2, _FALSE_ALARM / 2 / count) * stderr
    if abs(gap) > max(limit, math.log(_TELLING_RATIO)):
        add_note(
            pooled,
            "caution",
            f"{names[furthest]} is an outlier: its {scale} is {math.exp(gap):.2g} times that of "
            "the others. It is counted; leave its file out if that test was faulty.",
        )
