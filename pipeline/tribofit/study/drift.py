"""Whether a group's new specimens disagree with those of its standing calibration."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import compress

import numpy as np
from scipy import special

from tribofit.results import Alert, Fit, Quantity

FALSE_ALARM_RATE = 0.05


def specimen_values(fit: Fit) -> dict[str, list[float | None]]:
    """Each specimen's own value of the parameters on which drift is judged."""
    if (known := fit.uncertainty) is None:
        return {}
    return {
        name: [one.parameters.get(name, Quantity(value=None)).value for one in fit.specimens]
        for name in ([known.scatter_of] if known.scatter_of else known.names)
    }


def find_drift(
    fit: Fit, is_new: Sequence[bool], earlier: Mapping[str, list[float | None]] | None = None
) -> Alert | None:
    """An alert if the new specimens' mean lies outside the standing ones' prediction interval.

    Both sides are taken from the present fit, so that an edit to the study is never mistaken
    for a change in the material. Only where the standing specimens have been taken away do
    their `earlier` values step in. The rate of false alarms is shared among the parameters.
    """
    if fit.uncertainty is None or len(is_new) != len(fit.specimens):
        return None
    present = specimen_values(fit)
    findings = []
    for name, values in present.items():
        added = _known(compress(values, is_new))
        standing = _known(compress(values, (not new for new in is_new)))
        if len(standing) < 2 and earlier:
            standing = _known(earlier.get(name, []))
        logarithmic = name in fit.uncertainty.logarithmic and bool((standing > 0).all())
        if finding := _disagreement(standing, added, logarithmic, FALSE_ALARM_RATE / len(present)):
            findings.append(f"{name} {finding}")
    if not findings:
        return None
    message = (
        f"New specimens disagree with the standing calibration: {'; '.join(findings)}. They are "
        "now part of it. Check the batch and the rig, and give them a group of their own if "
        "the change is real."
    )
    return Alert(kind="drift", message=message, name=fit.name, group=fit.group)


def _known(values: Iterable[float | None]) -> np.ndarray:
    return np.array([value for value in values if value is not None])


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
