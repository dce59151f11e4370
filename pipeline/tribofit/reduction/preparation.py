"""The sliding part of a test's rows, cleaned once for its friction and each measure of wear."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from tribofit.channels import CHANNELS
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import Measurement
from tribofit.notes import Note, caution
from tribofit.prepared import WEAR_CHANNELS
from tribofit.reduction.clocks import (
    close_gaps,
    count_from_start,
    hold_counters,
    mend_clocks,
    timed_counters,
)
from tribofit.reduction.depth import (
    JUMP_KEPT,
    clean_depth,
    join_steps,
    take_out_tilt,
    zero_readings,
)
from tribofit.reduction.log import CLOCKS, FEWEST_LOGGED, Log, has_number
from tribofit.reduction.measures import DEPTH, Measure, converted
from tribofit.reduction.series import finite, stretch_means
from tribofit.reduction.standstill import ramp_work, sliding_rows
from tribofit.reduction.steps import Step, plan_of, steady_part
from tribofit.reduction.strokes import condense_cycles
from tribofit.results import Quantity

_FEWEST_TO_TRIM = 10
_MAIN_STEP = 0.8  # share of the rows, from which the steps before the last one only run it in
_SHIFTING = {"load", "pressure", "temperature"}  # factors that move a depth sensor


@dataclass
class Sliding:
    """A test while it slides. The trace of a depth sensor is the log's channel "wear_depth"."""

    log: Log
    measure: Measure | None  # of wear: the test's first, or the one that `by` chose
    sensor: bool = False  # whether the depth is a sensor's trace, and not a few readings
    start_time: float = np.nan  # when sliding began
    friction_offset: float | None = None  # only of a reciprocating test; NaN where unknown
    factors: list[str] = field(default_factory=list)  # that change on purpose
    steps: list[Step] = field(default_factory=list)
    windows: list[slice] = field(default_factory=list)  # the steady part of each step
    held: slice | None = None  # the rows at one set of conditions, where only those count

    def by(self, measure: Measure) -> Sliding:
        """The same test, with the channels of wear that this measure gives, and no others."""
        own = measure.own(self.log)
        channels, sensor = dict(own.channels), self.sensor and measure is DEPTH
        depth = channels.pop("wear_depth", None)
        values = depth if sensor else self.log.readings.get(measure.channel)
        if values is not None and has_number(values):
            channels |= converted(own, measure, values)
        log = replace(own, channels=channels, joins=self.log.joins if sensor else [])
        return replace(self, log=log, measure=measure, sensor=sensor)

    def place_of(self, event: str, row: int, *clocks: str) -> dict[str, Quantity]:
        """Results such as "scuffing_time", which counts from the start of sliding, less pauses."""
        results = {}
        for name in filter(self.log.channels.__contains__, clocks or CLOCKS):
            place = self.log.channels[name][row]
            if name == "time":
                pauses = self.log.pauses.items()
                place -= sum(lapse for end, lapse in pauses if self.start_time < end <= place)
                place -= self.start_time
            results[f"{event}_{name}"] = Quantity(value=place, unit=CHANNELS[name].unit)
        return results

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


def prepare(rows: Measurement, log: Log, measure: Measure | None) -> Sliding:
    """`log` holds the channels and the readings of `rows`, and is used up."""
    test, is_log = Sliding(log, measure), rows.description.is_log
    has_friction = "friction_coefficient" in log.channels or "friction_force" in log.channels
    if not has_friction and not (is_log and log.readings):
        if log.readings:
            test.log = _by_stop(log, rows)
        return test

    if is_log and log.clock and len(log) >= _FEWEST_TO_TRIM:
        test.log = _cut_standstill(log, rows)
    elif log.clock and len(log) < FEWEST_LOGGED:
        test.log = log.take(np.argsort(log.x, kind="stable"))
    mend_clocks(test.log)
    if (depth := test.log.readings.get("wear_depth")) is not None:
        is_logged = rows.description.role_of("wear_depth") == "logged"
        if is_logged and len(finite(depth)) >= FEWEST_LOGGED:
            test.sensor, test.log.channels["wear_depth"] = True, test.log.readings.pop("wear_depth")
    if measure:
        close_gaps(test.log, timed_counters(test.log, rows))
    if "time" in test.log.channels:
        test.start_time = test.log.channels["time"][0]
    zero_readings(test.log)
    if measure and is_log:
        count_from_start(test.log)
    if condensed := condense_cycles(test.log):
        cycles, test.friction_offset = condensed
        test.log = cycles.with_readings_of(test.log)
    elif test.sensor and "position" in test.log.channels:
        take_out_tilt(test.log)
    _clean_sensor(test)
    test.factors, test.steps = plan_of(test.log)
    _drop_run_in_steps(test)
    test.windows = [steady_part(test.log, step) for step in test.steps]
    if test.sensor and _SHIFTING & set(test.factors) and not test.swept:
        depth = test.log.channels["wear_depth"]
        test.log.channels["wear_depth"] = join_steps(test.log.x, depth, test.windows)
        _forget_kept_jump(test.log)
    return test


def _clean_sensor(test: Sliding) -> None:
    """Counts the depth from the log's first row, which is where the load has come on."""
    if not test.sensor:
        return
    depth = test.log.channels["wear_depth"]
    known = finite(depth)
    if len(known) >= _FEWEST_TO_TRIM:
        # Where the part itself was measured, a sensor must not shorten the test.
        test.log = clean_depth(test.log, cut=test.measure is DEPTH)
    elif len(known) > 1:
        test.log.channels["wear_depth"] = depth - known[0]
    else:
        test.log.channels["wear_depth"] = np.full(len(depth), np.nan)
        finding = "One cycle shows no wear: within it the depth follows the tilt of the flat."
        test.log.wear_notes["wear_depth"].append(caution("one-cycle", finding, subject="wear"))


def _forget_kept_jump(log: Log) -> None:
    """The steps of the test account for it."""
    notes = log.wear_notes["wear_depth"]
    notes[:] = [note for note in notes if note.code != JUMP_KEPT]


def _by_stop(log: Log, rows: Measurement) -> Log:
    """One row for each stop of the test, in order, with repeated readings averaged."""
    known = np.isfinite(list(log.readings.values())).any(axis=0)
    if log.clock and not np.isfinite(log.x[known]).any():
        raise UnsuitableFileError(f"No row has both the wear and the {log.clock}.")
    log = log.take(known & np.isfinite(log.x))
    if log.clock:
        log = log.take(np.argsort(log.x, kind="stable"))
    starts = np.flatnonzero(np.diff(log.x if log.clock else np.zeros(len(log)), prepend=-np.inf))
    ends, stops = np.append(starts[1:], len(log)), log.take(starts)
    for name, values in log.channels.items():
        if name != log.clock:
            stops.channels[name] = stretch_means(values, starts, ends)
    for name, values in log.readings.items():
        stops.readings[name] = stretch_means(values, starts, ends)
        repeated = len(finite(values)) > len(finite(stops.readings[name]))
        if repeated and rows.description.layout.value != "profile":
            finding = "Readings at the same point of the test were averaged."
            remedy = "If they are of different specimens, add a `specimen` column."
            remedy = "" if "specimen" in rows.columns else remedy
            log.wear_notes[name].append(Note("readings-averaged", finding, remedy, subject="wear"))
    zero_readings(stops)
    return stops


def _cut_standstill(log: Log, rows: Measurement) -> Log:
    sliding = sliding_rows(log, rows)
    if np.count_nonzero(sliding) < 2:
        raise UnsuitableFileError(
            "The specimen never slides under load in this file.",
            "If it did, check the columns that were read as speed, load and friction.",
        )
    if sliding.all():
        return log
    still = int(np.count_nonzero(~sliding))
    finding = f"{still} of {len(log)} rows were left out as standstill, run-up or out of contact."
    log.notes.append(Note("standstill", finding, numbers={"rows": still}))
    log.ramp_work = ramp_work(log, sliding)
    hold_counters(log, timed_counters(log, rows), ~sliding)
    rows_kept = np.flatnonzero(sliding)
    unbroken = rows_kept[-1] - rows_kept[0] == len(rows_kept) - 1
    kept = log.take(slice(rows_kept[0], rows_kept[-1] + 1) if unbroken else rows_kept)
    kept.channels = {name: v for name, v in kept.channels.items() if has_number(v)}
    kept.clock = kept.clock if kept.clock in kept.channels else None
    return kept.with_readings_of(log)


def _drop_run_in_steps(test: Sliding) -> None:
    """Standard procedures start with a short step at a low load, and are one test all the same."""
    if not test.factors or not 1 < len(test.steps) <= 3 or test.steps[-1].swept:
        return
    main = test.steps[-1].rows
    if main.stop - main.start < _MAIN_STEP * len(test.log) or test.log.clock is None:
        return
    finding = (
        f"The main step of the test starts at {test.log.place(main.start)}. The rows before it, "
        f"at another {' or '.join(test.factors)}, were left out as running-in."
    )
    test.log.notes.append(Note("run-in-step", finding))
    test.log = test.log.take(slice(main.start, None))
    test.factors, test.steps = [], []
    test.sensor = test.sensor and len(finite(test.log.channels["wear_depth"])) >= _FEWEST_TO_TRIM
    if "time" in test.log.channels:
        test.start_time = test.log.channels["time"][0]
    _forget_kept_jump(test.log)
    _clean_sensor(test)
