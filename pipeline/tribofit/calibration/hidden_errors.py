"""Errors that no scatter between specimens shows: the rig's drift, and the wander of one log."""

import math
from collections.abc import Sequence

import numpy as np

from tribofit.calibration.coefficient import from_logarithm, logarithm_of
from tribofit.calibration.wear import WearTrace
from tribofit.fitting.correlated import Estimate, half_width, student, wandering_slope
from tribofit.laws import Law
from tribofit.notes import Note, caution
from tribofit.prepared import DRIFT, SETTLES_LATE
from tribofit.results import Fit

_TELLING = 0.1  # in the logarithm: a smaller doubt changes no decision
# The odds on a random walk, against noise of short memory, from which the interval allows for one.
# They are under one, since a walk that is too weak to prove can still double the error.
_ODDS = 0.35
_STRETCHES = 4
_SKIPPED = 0.2  # of a test, as running-in for certain


def allow_for_drift(fit: Fit, law: Law, own: Sequence[Fit]) -> None:
    """Adds to the coefficient's interval what is left unknown of the rig's thermal expansion."""
    part = "shared" if len(own) > 1 else "error"
    drifts = [
        note.numbers.get(part, 0.0) for one in own for note in one.notes if note.code == DRIFT
    ]
    if not any(drifts) or (before := _reach(fit, law)) is None:
        return
    reach = half_width(sum(drifts) / len(own), math.inf)
    _widen(fit, law, math.hypot(before, reach))
    if reach > max(before, _TELLING):
        finding = (
            f"The rig warms or cools as it wears, and its expansion may change {law.scale} by a "
            f"factor of {math.exp(reach):.2g}. The interval allows for that."
        )
        remedy = (
            'Warm the rig up first, or state its expansion, as in `thermal_expansion = "0 um/K"`.'
        )
        numbers = {"factor": math.exp(reach)}
        fit.add(caution("drift-unresolved", finding, remedy, subject="wear", numbers=numbers))


def allow_for_wander(fit: Fit, law: Law, trace: WearTrace) -> None:
    """For a fit of one log, where no repeat test shows how far the rate wanders."""
    if (before := _reach(fit, law)) is None or len(trace.stretches) > 1:
        return
    (rows,), exposure = trace.stretches, trace.exposure_under(law)
    odds, slope = wandering_slope(exposure[rows], trace.wear[rows])
    reach = half_width(slope.stderr, slope.dof) / abs(slope.value) if odds > _ODDS else 0.0
    finding = "One log cannot rule out a slow wander of the depth"
    remedy = "Repeat the test."
    if trace.measured.findings.get(SETTLES_LATE):
        change = _change_between_stretches(trace, exposure)
        if (late := half_width(change.stderr, change.dof)) > reach:
            reach, finding = late, "The rate of wear changes over most of the test"
            remedy = "Test for longer, or state `running_in` if you know where it ends."
    if reach > before:
        _widen(fit, law, reach)
        finding += f", so the interval of {law.scale} is {reach / before:.2g} times as wide."
        fit.add(Note("wear-wanders", finding, remedy, numbers={"widening": reach / before}))


def _change_between_stretches(trace: WearTrace, exposure: np.ndarray) -> Estimate:
    """The relative error of the last two stretches' rate, as that of a second test length."""
    last = trace.stretches[0][-1]
    rows = np.flatnonzero(np.isfinite(trace.wear[: last + 1]))
    rows = rows[exposure[rows] >= _SKIPPED * exposure[last]]
    parts = np.array_split(rows, _STRETCHES)
    if any(len(part) < 2 or np.ptp(exposure[part]) == 0 for part in parts):
        return Estimate(0.0, math.nan, 0.0)
    rates = [np.cov(exposure[p], trace.wear[p])[0, 1] / exposure[p].var(ddof=1) for p in parts]
    spread = float(np.std(rates, ddof=1) / np.mean(np.abs(rates)))
    return Estimate(0.0, spread * math.sqrt(1 / 2 + 1 / (_STRETCHES + 1)), _STRETCHES - 1.0)


def _reach(fit: Fit, law: Law) -> float | None:
    """Half the 95 % interval of the coefficient's logarithm."""
    logarithm = None if fit.verdict == "failed" else logarithm_of(fit, str(law.scale))
    return (logarithm and half_width(logarithm.stderr, logarithm.dof)) or None


def _widen(fit: Fit, law: Law, reach: float) -> None:
    name, known = str(law.scale), fit.uncertainty
    was, logarithm = fit.parameters[name], logarithm_of(fit, name)
    assert known is not None and logarithm is not None
    stderr, place = float(reach / student(known.dof)), known.names.index(name)
    known.covariance[place][place] = stderr**2
    wider = fit.parameters[name] = from_logarithm(logarithm._replace(stderr=stderr), was.unit)
    wider.value = was.value
    if was.low and wider.low:
        wider.low = min(wider.low, was.low)
