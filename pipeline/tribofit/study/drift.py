"""Whether a group's new specimens disagree with those of its standing calibration."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from tribofit.results import Alert, Fit

FALSE_ALARM_RATE = 0.05


def find_drift(fit: Fit, is_new: Sequence[bool]) -> Alert | None:
    """An alert if the new specimens' mean lies outside the standing ones' prediction interval.

    Both sides are taken from the present fit, so that an edit to the study is never mistaken
    for a change in the material. The rate of false alarms is shared out among the parameters.
    """
    if fit.uncertainty is None or len(is_new) != len(fit.specimens):
        return None
    known = fit.uncertainty
    names = [known.scatter_of] if known.scatter_of else known.names
    findings = []
    for name in names:
        values = np.array([_value(specimen, name) for specimen in fit.specimens])
        new, usable = np.array(is_new, dtype=bool), np.isfinite(values)
        logarithmic = name in known.logarithmic and bool((values[usable & ~new] > 0).all())
        standing, added = values[usable & ~new], values[usable & new]
        if finding := _disagreement(standing, added, logarithmic, FALSE_ALARM_RATE / len(names)):
            findings.append(f"{name} {finding}")
    if not findings:
        return None
    message = (
        f"New specimens disagree with the standing calibration: {'; '.join(findings)}. They are "
        "now part of it. Check the batch and the rig, and give them a group of their own if "
        "the change is real."
    )
    return Alert(kind="drift", message=message, name=fit.name, group=fit.group)


def _value(specimen: Fit, name: str) -> float:
    quantity = specimen.parameters.get(name)
    return np.nan if quantity is None or quantity.value is None else quantity.value


def _disagreement(
    standing: np.ndarray, added: np.ndarray, logarithmic: bool, level: float
) -> str | None:
    if len(standing) < 2 or len(added) == 0:  # one specimen has no known scatter
        return None
    if logarithmic:
        if (added <= 0).any():
            return f"is not above zero in {(added <= 0).sum()} of {len(added)} new specimens"
        standing, added = np.log(standing), np.log(added)
    spread = standing.std(ddof=1) * np.sqrt(1 / len(standing) + 1 / len(added))
    shift = added.mean() - standing.mean()
    if abs(shift) <= special.stdtrit(len(standing) - 1, 1 - level / 2) * spread:
        return None
    counts = f"{len(added)} new against {len(standing)} earlier specimens"
    if logarithmic:
        return f"is {np.exp(shift):.3g} times what it was ({counts})"
    return f"is {added.mean():.4g} where it was {standing.mean():.4g} ({counts})"
