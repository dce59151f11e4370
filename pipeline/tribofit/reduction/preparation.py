"""The sliding part of a specimen's rows, cleaned. It depends on nothing but those rows."""

from dataclasses import dataclass, field, replace

import numpy as np

from tribofit.errors import UnsuitableFileError
from tribofit.measurement import Measurement
from tribofit.reduction.clocks import (
    close_gaps,
    count_from_start,
    gaps,
    hold_counters,
    mend_clocks,
    timed_counters,
)
from tribofit.reduction.depth import between_jumps, clean_trace, join_steps, zero_readings
from tribofit.reduction.log import FEWEST_LOGGED, Log, has_number, plain_number
from tribofit.reduction.series import Floats, Indices, finite, stretch_means
from tribofit.reduction.standstill import sliding_rows
from tribofit.reduction.steps import Step, plan_of, steady_part
from tribofit.reduction.strokes import condense_cycles
from tribofit.reduction.volumes import WEAR_CHANNELS, wear_sources

_FEWEST_TO_TRIM = 10
_MAIN_STEP = 0.8  # share of the rows, from which the steps before the last one only run it in
_SHIFTING = {"load", "pressure", "temperature"}  # factors that move a depth sensor
_SURVEYED = ("profile_x", "profile_z", "flank_radius", "flank_angle")


@dataclass
class Prepared:
    log: Log
    source: str | None  # the measure of wear in use
    sensor: bool = False  # whether that is a depth sensor's trace, not a few readings
    start_time: float = np.nan  # when sliding began
    friction_offset: float | None = None  # only of a reciprocating test; NaN where unknown
    factors: list[str] = field(default_factory=list)  # that change on purpose
    steps: list[Step] = field(default_factory=list)
    windows: list[slice] = field(default_factory=list)  # the steady part of each step

    @property
    def wear_channel(self) -> str | None:
        return next((name for name in WEAR_CHANNELS if name in self.log.channels), None)

    @property
    def swept(self) -> bool:
        return any(step.swept for step in self.steps)

    @property
    def holds_conditions(self) -> bool:
        """Whether one steady state can describe the test. Warming up does not rule that out."""
        warming = self.log.clock is not None and all(step.swept for step in self.steps)
        return not self.factors or (self.factors == ["temperature"] and warming)


def prepare(rows: Measurement, log: Log) -> Prepared:
    """`log` holds the channels of `rows`, and is used up."""
    source = next(iter(wear_sources(rows, log)), None)
    log = _with_one_source(log, rows, source)
    has_friction = "friction_coefficient" in log.channels or "friction_force" in log.channels
    if not has_friction and (source != "wear_depth" or len(log) < FEWEST_LOGGED):
        named = "specimen" in rows.columns
        return _prepare_readings(log, source, named) if source else Prepared(log, None)
    if log.clock and len(log) < FEWEST_LOGGED:
        log = log.take(np.argsort(log.x, kind="stable"))

    test = Prepared(log, source)
    if log.clock and len(log) >= _FEWEST_TO_TRIM:
        test.log = _cut_standstill(log, rows)
    mend_clocks(test.log)
    if source:
        close_gaps(test.log, timed_counters(test.log, rows))
    if "time" in test.log.channels:
        test.start_time = test.log.channels["time"][0]
    if source == "wear_depth" and source in test.log.channels:
        test.sensor = len(finite(test.log.channels[source])) >= FEWEST_LOGGED
        if test.sensor:
            test.log = _clean_depth(test.log)
        else:
            test.log.channels[source] = zero_readings(test.log)
    if source:
        count_from_start(test.log, test.sensor)
    _condense(test)
    test.factors, test.steps = plan_of(test.log)
    _drop_run_in_steps(test)
    test.windows = [steady_part(test.log, step) for step in test.steps]
    if test.sensor and _SHIFTING & set(test.factors) and not test.swept:
        depth = test.log.channels["wear_depth"]
        test.log.channels["wear_depth"] = join_steps(test.log.x, depth, test.windows)
        test.log.doubts.pop("wear_depth", None)  # the steps account for its jumps
    _convert_wear(test.log, source)
    return test


def _with_one_source(log: Log, rows: Measurement, source: str | None) -> Log:
    """Drops the wear channels that do not come from `source`, so that none contradicts it."""
    for name in WEAR_CHANNELS:
        log.constants.pop(name, None)
        origin = rows.columns[name].source if name in log.channels else None
        if name != source and origin != f"from {source}":
            log.channels.pop(name, None)
    for name in _SURVEYED:
        log.channels.pop(name, None)
    return log


def _prepare_readings(log: Log, source: str, named: bool) -> Prepared:
    """One row for each stop of the test, in order, with repeated readings averaged."""
    test = Prepared(log, source)
    if test.wear_channel is None:
        return test
    known = np.isfinite(log.channels[test.wear_channel])
    if log.clock and not np.isfinite(log.x[known]).any():
        raise UnsuitableFileError(f"No row has both the wear and the {log.clock}.")
    log = log.take(known & np.isfinite(log.x))
    stops = log.x if log.clock else np.zeros(len(log))
    order = np.argsort(stops, kind="stable")
    starts = np.flatnonzero(np.diff(stops[order], prepend=-np.inf))
    ends = np.append(starts[1:], len(log))
    channels = {n: stretch_means(v[order], starts, ends) for n, v in log.channels.items()}
    if log.clock:
        channels[log.clock] = stops[order][starts]
    test.log = replace(log, channels=channels, rows=log.rows[order][starts])
    if len(starts) < len(log) and source not in ("profile_z", "flank_angle"):
        note = "Readings at the same point of the test were averaged."
        if not named:
            note += " If they are of different specimens, add a `specimen` column."
        log.remarks[note] = "ok"
    if source == "wear_depth":
        channels["wear_depth"] = zero_readings(test.log)
    _convert_wear(test.log, source)
    return test


def _cut_standstill(log: Log, rows: Measurement) -> Log:
    sliding = sliding_rows(log, rows)
    if np.count_nonzero(sliding) < 2:
        raise UnsuitableFileError(
            "The specimen never slides under load in this file.",
            "If it did, check the columns that were read as speed, load and friction.",
        )
    if sliding.all():
        return log
    log.notes.append(
        f"{np.count_nonzero(~sliding)} of {len(log)} rows were left out as standstill, run-up or "
        "out of contact."
    )
    hold_counters(log, timed_counters(log, rows), ~sliding)
    rows_kept = np.flatnonzero(sliding)
    unbroken = rows_kept[-1] - rows_kept[0] == len(rows_kept) - 1
    kept = log.take(slice(rows_kept[0], rows_kept[-1] + 1) if unbroken else rows_kept)
    for name in set(WEAR_CHANNELS) & set(log.channels):
        kept.channels[name] = _with_readings(log.channels[name], kept.channels[name], rows_kept)
    kept.channels = {name: v for name, v in kept.channels.items() if has_number(v)}
    return kept if kept.clock in kept.channels else replace(kept, clock=None)


def _with_readings(before: Floats, after: Floats, kept_rows: Indices) -> Floats:
    """A part is weighed or measured at rest, so such a reading moves to the last row kept."""
    known = np.isfinite(before)
    if np.count_nonzero(known) >= min(FEWEST_LOGGED, len(before)):
        return after
    places = np.searchsorted(kept_rows, np.flatnonzero(known), side="right") - 1
    moved = np.full(len(after), np.nan)
    moved[np.maximum(places, 0)] = before[known]
    return moved


def _clean_depth(log: Log) -> Log:
    depth = log.channels["wear_depth"]
    new_step = np.diff(log.channels.get("step", np.zeros(len(log)))) != 0
    kept = between_jumps(depth, int(new_step.argmax()) + 1 if new_step.any() else len(log))
    if kept.start:
        jump = abs(depth[kept.start] - depth[np.isfinite(depth).argmax()])
        log.notes.append(
            f"The depth jumps by {plain_number(jump * 1e6)} µm as the load comes on; the test is "
            f"taken from line {log.line(kept.start)}."
        )
    if kept.stop < len(log):
        log.notes.append(f"The depth jumps as the test ends, from line {log.line(kept.stop)} on.")
    log = log.take(kept)
    restarts = new_step[kept.start : kept.stop - 1] | (np.diff(log.rows) > 1)
    if "time" in log.channels and len(pauses := gaps(log.channels["time"])):
        restarts[np.setdiff1d(pauses, gaps(log.x)) - 1] = True
    log.channels["wear_depth"] = clean_trace(log, np.flatnonzero(restarts) + 1)
    return log


def _condense(test: Prepared) -> None:
    condensed = condense_cycles(test.log)
    if condensed is None or len(condensed[0]) < 2:
        return
    rows, (cycles, test.friction_offset) = test.log, condensed
    if not test.sensor:
        for name in set(WEAR_CHANNELS) & set(rows.channels):
            firsts = np.searchsorted(rows.rows, cycles.rows)
            cycles.channels[name] = _with_readings(
                rows.channels[name], cycles.channels[name], firsts
            )
    test.log = cycles


def _drop_run_in_steps(test: Prepared) -> None:
    """Standard procedures start with a short step at a low load, and are one test all the same."""
    if not test.factors or not 1 < len(test.steps) <= 3 or test.steps[-1].swept:
        return
    main = test.steps[-1].rows
    if main.stop - main.start < _MAIN_STEP * len(test.log) or test.log.clock is None:
        return
    test.log.notes.append(
        f"The main step of the test starts at {test.log.place(main.start)}. The rows before it, "
        f"at another {' or '.join(test.factors)}, were left out as running-in."
    )
    test.log = test.log.take(slice(main.start, None))
    test.factors, test.steps = [], []
    if "time" in test.log.channels:
        test.start_time = test.log.channels["time"][0]
    if test.sensor:
        test.log.doubts.pop("wear_depth", None)
        test.log = _clean_depth(test.log)


def _convert_wear(log: Log, source: str | None) -> None:
    """Adds the wear channels that a flat contact's area and the density allow."""
    wear = log.channels
    # The depth of a scar or a groove is not its volume over an area.
    if log.has("contact_area") and source in ("wear_depth", "wear_volume", "mass_loss", "mass"):
        if "wear_depth" in wear:
            wear["wear_volume"] = wear["wear_depth"] * log.get("contact_area")
        elif "wear_volume" in wear:
            wear["wear_depth"] = wear["wear_volume"] / log.get("contact_area")
    if log.has("density") and "wear_volume" in wear and "mass_loss" not in wear:
        wear["mass_loss"] = wear["wear_volume"] * log.get("density")
