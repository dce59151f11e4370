"""Settles which rows of a test are one regime, from what is stated and what is found."""

import math
from collections.abc import Callable

import numpy as np

from tribofit.notes import Note, caution
from tribofit.reduction.conditions import is_ramped
from tribofit.reduction.log import CLOCKS, Log, plain_number
from tribofit.reduction.preparation import Sliding
from tribofit.reduction.regimes import Change, friction_change, wear_change
from tribofit.reduction.series import Floats, Mask, typical
from tribofit.reduction.window import Bounds
from tribofit.results import Quantity, Specimen

_RATE_IN = {"distance": (1e9, "µm/km"), "time": (3.6e9, "µm/h"), "cycles": (1e9, "nm a cycle")}
_SLACK = 0.02  # of the rows: a stated window may reach this far into a change


def one_regime(
    specimen: Specimen, test: Sliding, stated: Bounds, scuffing: int | None
) -> tuple[Bounds, int | None]:
    """The rows in which the steady window must lie, and the row of a change of regime.

    `scuffing` is the row from which the test scuffs for good, which is reported already.
    """
    log, what = test.log, "Friction"
    change = None
    if scuffing is not None:
        friction = log.channels["friction_coefficient"]
        before, after = typical(friction[scuffing // 2 : scuffing]), typical(friction[scuffing:])
        change = Change(scuffing, scuffing, before, after, is_failure=True)
    elif test.holds_conditions and log.clock and not (test.held or is_ramped(test)):
        change, what = _first_change(test)
    if change is None:
        return stated, None

    start, stop = stated
    follows = not change.is_failure
    if start is not None and start > change.onset - 2 - _SLACK * len(log) * (start > len(log) / 5):
        follows = stop is None or stop > change.settled + 2
    elif stop is not None:
        follows = follows and stop > change.settled + 2
    if follows:
        latest = (stop or len(log)) - 2
        found = min(change.settled + (latest - change.settled) // 10, latest)
        start = found if start is None or (stop is None and start < change.onset) else start
    elif stop is None:
        stop = change.onset
    if test.holds_conditions:
        _record(specimen, test, change, what)
    if scuffing is None:
        specimen.add(_note(log, change, what, stated, Bounds(start, stop)))
    return Bounds(start, stop), change.onset


def _first_change(test: Sliding) -> tuple[Change | None, str]:
    """A failure counts before any other change, and friction shows it more sharply than wear."""
    log = test.log
    found: list[tuple[str, Callable[[Floats, Floats], Change | None], Floats, Mask]] = []
    if (friction := log.channels.get("friction_coefficient")) is not None:
        found.append(("Friction", friction_change, friction, log.sound_friction))
    if test.sensor and (depth := log.channels.get("wear_depth")) is not None:
        found.append(("The wear rate", wear_change, depth, np.isfinite(depth)))
    changes: list[tuple[Change, str]] = []
    for what, find, values, usable in found:
        rows = slice(None) if usable.all() else np.flatnonzero(usable)
        if change := find(log.x[rows], values[rows]):
            onset, settled = np.flatnonzero(usable)[[change.onset, change.settled]]
            changes.append((change._replace(onset=int(onset), settled=int(settled)), what))
    lead = {"Friction": len(log) // 10}
    return min(
        changes,
        key=lambda one: (not one[0].is_failure, one[0].onset - lead.get(one[1], 0)),
        default=(None, ""),
    )


def _record(specimen: Specimen, test: Sliding, change: Change, what: str) -> None:
    specimen.findings["regime_change"] = "friction" if what == "Friction" else "wear rate"
    specimen.results |= test.place_of("regime_change", change.onset)
    if what == "Friction":
        specimen.results["friction_before_change"] = Quantity(value=change.before, unit="1")
        specimen.results["friction_after_change"] = Quantity(value=change.after, unit="1")


def _note(log: Log, change: Change, what: str, stated: Bounds, used: Bounds) -> Note:
    scale, unit = (1.0, "") if what == "Friction" else _RATE_IN[str(log.clock)]
    before, after = (plain_number(value * scale, 2) for value in (change.before, change.after))
    finding = (
        f"The regime changes at {log.place(change.onset)}: {what.lower()} "
        f"{'rises' if change.after > change.before else 'falls'} from {before} to "
        f"{f'{after} {unit}'.strip()}, as when a coating wears through or a film forms or fails."
    )
    slack = _SLACK * len(log)
    ends_before = (used.stop or len(log)) <= change.onset + slack
    straddles = not ends_before and (used.start or 0) < change.onset - slack
    if straddles:
        finding += " The stated steady window reaches across it, and mixes the two regimes."
    else:
        finding += f" The steady values are those {'before' if ends_before else 'after'} it."
    numbers = {"place": log.x[change.onset], "before": change.before, "after": change.after}
    if not straddles and (stated.stop if ends_before else stated.start) == used[ends_before]:
        return Note("regime-change", finding, subject="test", numbers=numbers)
    later = change.settled + (len(log) - change.settled) // 10
    remedy = (
        f'State `steady = {{ to = "{_rounded(log, change.onset - 1, up=False)}" }}` for the regime '
        f'before it, or `steady = {{ from = "{_rounded(log, later, up=True)}" }}` for that after.'
    )
    return caution("regime-change", finding, remedy, subject="test", numbers=numbers)


def _rounded(log: Log, row: int, up: bool) -> str:
    """A row's place as a key takes it, rounded away from the change."""
    step = 10.0 ** math.floor(math.log10(np.ptp(log.x) / 500))
    place = (math.ceil if up else math.floor)(log.x[row] / step) * step
    return f"{min(place, log.x[-2]):.12g} {CLOCKS[str(log.clock)]}"
