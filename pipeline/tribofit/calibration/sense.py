"""The last check on a fit: its parameters must not contradict the readings that gave them."""

import numpy as np

from tribofit.calibration.wear import WearTrace
from tribofit.laws import LAWS, Law
from tribofit.notes import Note, caution
from tribofit.results import Fit

_ABOVE = 1.25  # a level may lie this far beyond the readings: friction at rest is never read
_BELOW = 0.5
_SLACK = 1.01
_MOST_OVER_TOTAL = 3.0  # the wear that a coefficient predicts for its test, against that measured


def check_fit(fit: Fit) -> None:
    """Of one specimen, or of a group with its specimens' fits inside."""
    law = LAWS.get(fit.model)
    if law is None or fit.verdict == "failed":
        return
    if law.topic == "friction":
        fit.add(*_levels_outside_readings(fit, law))
    elif law.topic == "wear" and len(law.parameters) == 1:
        fit.add(*_outside_specimens(fit, str(law.scale)))


def _levels(law: Law) -> list[str]:
    """The parameters that are a friction which the contact has at some speed."""
    alike = (one.name for one in law.parameters if one.unit == "{y}" and one.positive)
    return [name for name in alike if name != law.scale or law.constant]


def _levels_outside_readings(fit: Fit, law: Law) -> list[Note]:
    span = fit.tested.get(fit.y)
    if span is None or span.low is None or span.high is None:
        return []
    least, most = max(span.low, -span.high, 0.0), max(span.high, -span.low)
    above, below = (_SLACK, 1 / _SLACK) if law.constant else (_ABOVE, _BELOW)
    notes = []
    for name in _levels(law):
        level = fit.parameters.get(name)
        is_free = fit.uncertainty is None or name in fit.uncertainty.names
        if level is None or level.value is None or not is_free:
            continue
        # Where a viscous term carries the friction, a level well under it can still be known.
        is_known = not law.constant and level.low is not None and level.low > 0.75 * level.value
        if level.value > above * most or (level.value < below * least and not is_known):
            finding = (
                f"{name} = {level.value:.3g} lies outside the measured friction, which runs from "
                f"{least:.3g} to {most:.3g}. No such friction was measured."
            )
            remedy = "Fit a simpler law, or test over a wider range of speed."
            numbers = {"level": level.value, "least": least, "most": most}
            notes.append(caution("level-outside-readings", finding, remedy, numbers=numbers))
    return notes


def _outside_specimens(fit: Fit, name: str) -> list[Note]:
    """A group's coefficient is a mean of its specimens'. One within the noise is only a bound."""
    own = [one.parameters[name] for one in fit.specimens if name in one.parameters]
    ends = [end for one in own for end in (one.value, one.low, one.high) if end is not None]
    value = fit.parameters[name].value if name in fit.parameters else None
    if value is None or not ends or min(ends) / _ABOVE <= value <= max(*ends, 0) * _ABOVE:
        return []
    if max(ends) <= 0:
        return []  # no specimen wore, which their own notes say
    finding = f"The group's {name} lies outside those of all its specimens."
    return [caution("outside-specimens", finding, "Look at the specimens' own fits.")]


def check_against_total(fit: Fit, law: Law, trace: WearTrace) -> None:
    """A test's own coefficient of steady wear, against all the wear that the test showed."""
    coefficient = fit.parameters.get(str(law.scale))
    if len(law.parameters) > 1 or not coefficient or not coefficient.value or fit.verdict != "ok":
        return
    last = trace.steady[-1]
    predicted = coefficient.value * trace.exposure_under(law)[last]
    worn = np.nanmax(np.abs(trace.wear[: last + 1]))
    if predicted > _MOST_OVER_TOTAL * worn:
        finding = (
            f"By its {law.scale} the test would have worn more than {_MOST_OVER_TOTAL:g} times as "
            "much as it did."
        )
        remedy = "Look at the test's chart, and check its distance and its measure of wear."
        fit.add(caution("rate-against-total", finding, remedy, subject="wear"))
