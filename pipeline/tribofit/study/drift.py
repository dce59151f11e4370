"""Whether a group's new specimens disagree with those of its standing calibration."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import compress, product

import numpy as np
from scipy import special

from tribofit.results import Alert, Fit, Quantity

FALSE_ALARM_RATE = 0.05  # over that many additions of specimens
ADDITIONS = 20
# A lasting change that one addition cannot prove shows in the last few together.
_LATEST = (1, 2, 4, 8)


def specimen_values(fit: Fit) -> dict[str, list[float | None]]:
    """Each specimen's own value of the parameters on which drift is judged."""
    if (known := fit.uncertainty) is None:
        return {}
    return {
        name: [one.parameters.get(name, Quantity(value=None)).value for one in fit.specimens]
        for name in ([known.scatter_of] if known.scatter_of else known.names)
    }


def find_drift(
    fit: Fit, additions: Sequence[int], earlier: Mapping[str, list[float | None]] | None = None
) -> Alert | None:
    """An alert if the latest specimens' mean differs from that of those before them.

    `additions` numbers the addition with which each specimen came, from 0. Both sides are taken
    from the present fit, so that an edit to the study is never mistaken for a change in the
    material. Only where the standing specimens have been taken away do their `earlier` values
    step in. The rate of false alarms is shared among all the comparisons.
    """
    if fit.uncertainty is None or len(additions) != len(fit.specimens):
        return None
    present, order = specimen_values(fit), sorted(set(additions))
    starts = [order[-count] for count in _LATEST if count == 1 or count < len(order)]
    level = FALSE_ALARM_RATE / ADDITIONS / len(starts) / len(present or [0])
    findings = {}
    for (name, values), start in product(present.items(), starts[::-1]):
        added = _known(compress(values, (number >= start for number in additions)))
        standing = _known(compress(values, (number < start for number in additions)))
        if len(standing) < 2 and earlier and start == order[-1]:
            standing = _known(earlier.get(name, []))
        logarithmic = name in fit.uncertainty.logarithmic and bool((standing > 0).all())
        if logarithmic and start < order[-1]:
            added = added[added > 0]  # each was judged when it came
        if finding := _disagreement(standing, added, logarithmic, level):
            findings[name] = f"{name} {finding}"
    if not findings:
        return None
    found = "; ".join(findings.values())
    message = (
        f"New specimens disagree with the existing calibration: {found}. They are "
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
    dof = len(standing) + len(added) - 2
    variance = (len(standing) * standing.var() + len(added) * added.var()) / dof
    spread = np.sqrt(variance * (1 / len(standing) + 1 / len(added)))
    shift = added.mean() - standing.mean()
    if abs(shift) <= special.stdtrit(dof, 1 - level / 2) * spread:
        return None
    counts = f"{len(added)} new against {len(standing)} earlier specimens"
    if logarithmic:
        return f"is {np.exp(shift):.3g} times what it was ({counts})"
    return f"is {added.mean():.4g} where it was {standing.mean():.4g} ({counts})"
