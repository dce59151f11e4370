"""Settles which rows of a test are one regime, from what is stated and what is found."""

import math
from collections.abc import Callable

import numpy as np

from tribofit.measurement import Mask
from tribofit.notes import Note, caution, listed
from tribofit.reduction.conditions import is_ramped
from tribofit.reduction.log import CLOCKS, Log, plain_number, zeroing_key
from tribofit.reduction.preparation import Sliding
from tribofit.reduction.regimes import Change, friction_changes, wear_changes
from tribofit.reduction.series import Floats, typical
from tribofit.reduction.window import Bounds
from tribofit.results import Quantity, Specimen

_RATE_IN = {"distance": (1e9, "µm/km"), "time": (3.6e9, "µm/h"), "cycles": (1e9, "nm a cycle")}
_SLACK = 0.02  # of the rows: a stated window may reach this far into a change
_SAME_EVENT = 0.1  # of the rows: wear that changes this near to friction shows the same change
_PRELUDE = 0.8  # of the way to scuffing: a failure beyond this is the start of it
_CAUSES = "as when a coating wears through or a film forms or fails"


def one_regime(
    specimen: Specimen, test: Sliding, stated: Bounds, scuffing: int | None
) -> tuple[Bounds, list[int]]:
    """The rows in which the steady window must lie, and the row of each change of regime.

    `scuffing` is the row from which the test scuffs for good, which is reported already.
    """
    log = test.log
    is_one_state = test.holds_conditions and log.clock and not (test.held or is_ramped(test))
    changes = _changes(test) if is_one_state else []
    if changes and changes[0].is_running_in and changes[0].settled < (scuffing or len(log)):
        early = changes.pop(0)
        if (stated.stop or len(log)) > early.settled:
            specimen.add(_taken_as_running_in(log, early))
    if scuffing is not None:
        changes = _around_scuffing(log, changes, scuffing)
    elif not test.holds_conditions and (change := _failure_in_a_step(test, stated)):
        _record(specimen, test, change)
        specimen.add(_in_a_step(log, change))
        return stated, [change.onset]
    if not changes:
        return stated, []

    main = next((change for change in changes if change.is_failure), changes[0])
    used = _window(len(log), changes, stated)
    if test.holds_conditions:
        _record(specimen, test, main)
    if len(changes) > 1 or not any(
        n.code == "scuffing" and n.severity != "ok" for n in specimen.notes
    ):
        specimen.add(_note(log, changes, stated, used), *_if_at_rest(log, changes[0], used))
    return used, [change.onset for change in changes]


def _search(
    find: Callable[[Floats, Floats], list[Change]], log: Log, channel: str, usable: Mask
) -> list[Change]:
    rows = np.flatnonzero(usable)
    found = find(log.x[usable], log.channels[channel][usable])
    return [c._replace(onset=int(rows[c.onset]), settled=int(rows[c.settled])) for c in found]


def _changes(test: Sliding) -> list[Change]:
    """Where both show one change, a failure counts first, and else the sharper friction."""
    log, reach, changes = test.log, _SAME_EVENT * len(test.log), []
    if "friction_coefficient" in log.channels:
        changes = _search(friction_changes, log, "friction_coefficient", log.sound_friction)
    if not (test.sensor and "wear_depth" in log.channels):
        return changes
    for worn in _search(wear_changes, log, "wear_depth", np.isfinite(log.channels["wear_depth"])):
        near = [c for c in changes if c.onset - reach <= worn.onset <= c.settled + reach]
        if not near or (worn.is_failure and not any(change.is_failure for change in near)):
            changes = [*(change for change in changes if change not in near), worn]
    return sorted(changes)


def _around_scuffing(log: Log, changes: list[Change], row: int) -> list[Change]:
    """The test was run for the regime that the scuffing ends, unless that is a brief prelude."""
    slack, friction = _SLACK * len(log), log.channels["friction_coefficient"]
    changes = [change for change in changes if not change.of_wear]
    earlier = [c for c in changes if c.settled < row - slack]
    earlier = [c._replace(is_failure=c.is_failure and c.onset > _PRELUDE * row) for c in earlier]
    later = [change for change in changes[len(earlier) + 1 :] if change.onset > row + slack]
    stop = later[0].onset if later else len(log)
    # A slow rise has left its level well before it counts as scuffing.
    own = [c for c in changes[len(earlier) :][:1] if c.onset <= row + slack and c.after > c.before]
    onset, settled = (min(row, own[0].onset), max(row, own[0].settled)) if own else (row, row)
    before, after = typical(friction[onset // 2 : onset]), typical(friction[row:stop])
    return [*earlier, Change(onset, settled, before, after, is_failure=True), *later]


def _failure_in_a_step(test: Sliding, stated: Bounds) -> Change | None:
    """Friction that rises while the rig holds its settings. A heater takes long to get there."""
    log = test.log
    if not log.clock or "friction_coefficient" not in log.channels or "temperature" in test.factors:
        return None
    for step in (step for step in test.steps if not step.swept):
        own = np.zeros(len(log), dtype=bool)
        own[step.rows] = log.sound_friction[step.rows]
        settling = step.rows.start + (step.rows.stop - step.rows.start) // 7
        for change in _search(friction_changes, log, "friction_coefficient", own):
            is_used = (stated.start or 0) < change.onset < (stated.stop or len(log))
            if is_used and change.after > 1.5 * change.before and change.onset > settling:
                return change
    return None


def _window(rows: int, changes: list[Change], stated: Bounds) -> Bounds:
    """Within the regime that the first failure ends, unless the study points to another."""
    start, stop = stated
    passed = next((n for n, change in enumerate(changes) if change.is_failure), len(changes))
    if start is not None:
        reach = start + 2 + _SLACK * rows * (start > rows / 5)
        reached = sum(change.onset < reach for change in changes)
        is_in_regime = reached and start >= changes[reached - 1].settled
        passed = reached if is_in_regime else max(passed, reached)
    if stop is not None:
        passed = min(passed, sum(change.settled + 2 < stop for change in changes))
    elif passed < len(changes):
        stop = changes[passed].onset
    if passed and (start is None or (stated.stop is None and start < changes[passed - 1].onset)):
        start = _well_after(changes[passed - 1], stop or rows)
    return Bounds(start, stop)


def _well_after(change: Change, stop: int) -> int:
    return min(change.settled + (stop - 2 - change.settled) // 10, stop - 2)


def _record(specimen: Specimen, test: Sliding, change: Change) -> None:
    specimen.findings["regime_change"] = "wear rate" if change.of_wear else "friction"
    specimen.results |= test.place_of("regime_change", change.onset)
    if not change.of_wear:
        specimen.results["friction_before_change"] = Quantity(value=change.before, unit="1")
        specimen.results["friction_after_change"] = Quantity(value=change.after, unit="1")


def _in_words(log: Log, change: Change) -> str:
    scale, unit = _RATE_IN[str(log.clock)] if change.of_wear else (1.0, "")
    before, after = (plain_number(value * scale, 2) for value in (change.before, change.after))
    what = "the wear rate" if change.of_wear else "friction"
    verb = "rises" if change.after > change.before else "falls"
    return f"{log.place(change.onset)}: {what} {verb} from {before} to {after} {unit}".strip()


def _numbers(log: Log, change: Change) -> dict[str, float]:
    return {"place": log.x[change.onset], "before": change.before, "after": change.after}


def _note(log: Log, changes: list[Change], stated: Bounds, used: Bounds) -> Note:
    first, *later = changes
    finding = f"The regime changes at {_in_words(log, first)}, {_CAUSES}."
    finding += "".join(f" It changes again at {_in_words(log, change)}." for change in later)
    slack = _SLACK * len(log)
    passed = [change for change in changes if (used.stop or len(log)) > change.onset + slack]
    straddles = any((used.start or 0) < change.onset - slack for change in passed)
    if straddles:
        finding += " The stated steady window reaches across it, and mixes the two regimes."
    elif 0 < len(passed) < len(changes):
        ends = (log.place(change.onset) for change in changes[len(passed) - 1 : len(passed) + 1])
        finding += f" The steady values are those between {' and '.join(ends)}."
    else:
        which = "it" if not later else "the last change" if passed else "the first change"
        finding += f" The steady values are those {'after' if passed else 'before'} {which}."
    note = Note("regime-change", finding, subject="test", numbers=_numbers(log, first))
    is_stated = (not passed or stated.start == used.start) and stated.stop == used.stop
    if is_stated and not straddles:
        return note
    keys = [_key(log, *ends) for ends in zip([None, *changes], [*changes, None], strict=True)]
    remedy = f"State {keys[0]} for the regime before it, or {keys[1]} for that after."
    if later:
        remedy = f"State which regime is meant. In their order, they are {listed(keys, len(keys))}."
    return note.but(remedy=remedy, severity="caution")


def _if_at_rest(log: Log, first: Change, used: Bounds) -> list[Note]:
    """Where nothing shows that the rig moved, a low first level may be the sensor's zero."""
    is_low_start = first.after > 4 * first.before and first.onset < len(log) / 5
    is_known = log.shows_motion or log.is_zeroed or log.rows[0] > 0  # by rows out of contact
    if is_known or first.of_wear or not is_low_start or (used.stop or len(log)) <= first.settled:
        return []
    finding = (
        f"Nothing shows that the rig moved before {log.place(first.onset)}. If it stood still, the "
        f"friction of {plain_number(first.before, 2)} is the sensor's zero, and the steady value "
        "is too high by that."
    )
    key = zeroing_key(log, lambda values: typical(values[: first.onset]))
    remedy = f"State {key} to take it off, or {zeroing_key(log, lambda _: 0.0)} if the rig slid."
    return [caution("zero-unknown", finding, remedy, subject="friction")]


def _taken_as_running_in(log: Log, change: Change) -> Note:
    finding = (
        f"The regime changes at {_in_words(log, change)}. So early, that counts as running-in."
    )
    remedy = f"If a coating failed there, state {_key(log, None, change)} for its own friction."
    return Note("early-change", finding, remedy, subject="friction", numbers=_numbers(log, change))


def _in_a_step(log: Log, change: Change) -> Note:
    finding = (
        f"The regime changes within a step, at {_in_words(log, change)}, {_CAUSES}. That step and "
        "any later ones cannot be compared with those before."
    )
    remedy = f"State {_key(log, None, change)} to keep only what comes before it."
    return caution("regime-change", finding, remedy, subject="test", numbers=_numbers(log, change))


def _key(log: Log, opens: Change | None, closes: Change | None) -> str:
    """The line of a study for the regime between two changes, rounded away from both."""
    stop, ends = closes.onset if closes else len(log), []
    step = 10.0 ** math.floor(math.log10((log.x[stop - 1] - log.x[0]) / 500 or 1.0))
    if opens:
        ends.append(("from", math.ceil(log.x[_well_after(opens, stop)] / step) * step))
    if closes:
        ends.append(("to", math.floor(log.x[stop - 1] / step) * step))
    unit = CLOCKS[str(log.clock)]
    keys = ", ".join(f'{key} = "{min(place, log.x[-2]):.12g} {unit}"' for key, place in ends)
    return f"`steady = {{ {keys} }}`"
