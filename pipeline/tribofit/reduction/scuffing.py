"""Finds where low, steady friction ends: the onset of scuffing, and the load that caused it."""

import numpy as np

from tribofit.masks import runs
from tribofit.methods.method import value_of
from tribofit.notes import Note
from tribofit.reduction.log import FEWEST_LOGGED, plain_number
from tribofit.reduction.preparation import Sliding
from tribofit.reduction.series import (
    Floats,
    fill_gaps,
    robust_spread,
    running_median,
    typical,
)
from tribofit.results import Quantity, Specimen

_LEAST_RISE = 1.5  # over the friction before
# Where no lubricant is stated, a dry test's running-in must not pass for scuffing.
_QUIET_SHARE = {True: 0.03, None: 0.2}


def find_scuffing(
    specimen: Specimen, test: Sliding, threshold: float, oiled: bool | None
) -> int | None:
    """Reports scuffing. Returns the row from which the test no longer runs as it did, if any."""
    log = test.log
    if oiled is False or set(test.factors) - {"load", "pressure", "temperature"}:
        return None  # friction is bound to rise as a speed sweep slows down
    if log.clock is None and not test.factors:
        return None
    order = np.arange(len(log))
    if log.clock is None:
        order = np.argsort(log.channels[test.factors[0]], kind="stable")
    friction = fill_gaps(log.channels["friction_coefficient"][order])
    found = _onset(friction, threshold, oiled, bool(test.factors))
    if found is None:
        if oiled:
            _report_survival(specimen, test)
        return None

    onset, lasting = found
    _report_onset(specimen, test, int(order[onset]), int(order[onset - 1]))
    load = value_of(specimen, "seizure_load")
    sentences = [
        f"Scuffing sets in at {log.place(order[onset])}"
        f"{f', under {plain_number(load)} N' if load else ''}: friction rises from "
        f"{plain_number(typical(friction[:onset]), 2)} to a peak of {friction[onset:].max():.2f}."
    ]
    if not lasting:
        sentences.append("It recovers later.")
    elif test.holds_conditions and "steady_window" not in specimen.findings:
        sentences.append("Any steady values are those before it.")
    remedy = "" if oiled else 'If the test was dry, state `lubricant = "dry"` in `conditions`.'
    note = Note("scuffing", " ".join(sentences), remedy, subject="test")
    # With no oil stated it may be any change of regime, which has a caution of its own.
    is_change = not oiled and lasting and log.clock and test.holds_conditions
    specimen.add(note if is_change else note.but(severity="caution"))
    return onset if lasting and log.clock else None


def _onset(
    friction: Floats, threshold: float, oiled: bool | None, stepped: bool
) -> tuple[int, bool] | None:
    """The first row of a rise through the threshold, and whether it lasts to the end."""
    count = len(friction)
    if friction.max() <= threshold or friction.min() > threshold / _LEAST_RISE:
        return None
    logged = count >= FEWEST_LOGGED
    level = running_median(friction, 5) if logged else friction
    if logged and friction[-2:].min() > threshold:
        level[-2:] = friction[-2:]  # a rig stops itself at seizure
    quiet = max(int(_QUIET_SHARE[oiled] * count), 5 if logged else 2)
    low_ceiling = threshold / _LEAST_RISE if oiled or stepped else threshold / 2
    for start, stop in zip(*runs(level > threshold), strict=True):
        if start < quiet or (stop - start < count // 500 and stop < count):
            continue
        before = friction[start // 4 : start]
        usual, scatter = typical(before), robust_spread(before)
        if usual > low_ceiling or level[start:stop].max() < max(2 * usual, usual + 8 * scatter):
            continue
        # Back to the foot of the rise.
        calm = np.flatnonzero(level[:start] <= usual + max(3 * scatter, 0.2 * (threshold - usual)))
        onset = int(calm[-1]) + 1 if logged else int(start)
        if onset >= quiet:
            tail = level[max(start, count - count // 10 - 1) :]
            return onset, stop == count or typical(tail) > (usual + threshold) / 2
    return None


def _report_onset(specimen: Specimen, test: Sliding, row: int, row_before: int) -> None:
    specimen.findings["scuffed"] = True
    specimen.results |= test.place_of("scuffing", row, "time", "distance")
    for factor, name, unit in (
        ("load", "seizure_load", "N"),
        ("temperature", "scuffing_temperature", "K"),
    ):
        if factor in test.factors:
            failed, survived = _levels_around(test, factor, row, row_before)
            # The true limit lies between the last level survived and the one that failed.
            low, high = sorted((survived, failed))
            specimen.results[name] = Quantity(value=failed, low=low, high=high, unit=unit)


def _levels_around(test: Sliding, factor: str, row: int, row_before: int) -> tuple[float, float]:
    values = fill_gaps(test.log.channels[factor])
    held = [step.rows for step in test.steps if not step.swept]
    # The foot of the rise may lie in the last rows of the step before.
    current = next(
        (i for i, rows in enumerate(held) if row < rows.stop - (rows.stop - rows.start) // 50), None
    )
    if current is None:
        return values[row], typical(values[held[-1]]) if held else values[row_before]
    failed = typical(values[held[current]])
    return failed, typical(values[held[current - 1]]) if current else np.nan


def _report_survival(specimen: Specimen, test: Sliding) -> None:
    """What the specimen is known to withstand, as a lower bound for rankings."""
    specimen.findings["scuffed"] = False
    channels = test.log.channels
    if "load" in test.factors:
        held = [typical(channels["load"][step.rows]) for step in test.steps if not step.swept]
        highest = np.nanmax(held if np.isfinite(held).any() else channels["load"])
        specimen.results["highest_load"] = Quantity(value=highest, unit="N")
