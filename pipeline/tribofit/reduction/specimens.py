"""Reduces each specimen of a measurement, by the analyses that its channels allow."""

from collections.abc import Mapping
from itertools import islice

import numpy as np

from tribofit.channels import CHANNELS, FRICTION, RATES, SHAPE, WEAR
from tribofit.charts import Mark, Series
from tribofit.describing import described
from tribofit.errors import InputError
from tribofit.measurement import Measurement
from tribofit.notes import Note, as_note, bearing_on, listed
from tribofit.prepared import (
    EXPANSION_STATED,
    RUN_IN_BEFORE,
    SENSOR,
    Prepared,
    Reduced,
    ReducedRows,
)
from tribofit.reduction.charts import points_chart, trace_chart
from tribofit.reduction.conditions import (
    check_stage,
    constant_conditions,
    identify,
    is_ramped,
    report_conditions,
)
from tribofit.reduction.events import one_regime
from tribofit.reduction.expansion import subtract_expansion
from tribofit.reduction.friction import (
    check_pressure,
    judge_regime,
    judged_as_oiled,
    report_mean_and_peak,
    steady_friction,
)
from tribofit.reduction.log import FEWEST_LOGGED, Log, has_number
from tribofit.reduction.measures import Measure, measures_of, wear_from_readings, with_wear
from tribofit.reduction.options import FrictionThresholds, ReduceOptions
from tribofit.reduction.oscillation import report_critical_load, report_swing
from tribofit.reduction.preparation import Sliding, prepare
from tribofit.reduction.scuffing import find_scuffing
from tribofit.reduction.sense import check_friction, check_total, check_wear
from tribofit.reduction.standard import report_standard
from tribofit.reduction.steps import step_points
from tribofit.reduction.strokes import report_loops
from tribofit.reduction.surfaces import measure_flank, measure_profiles
from tribofit.reduction.traces import prepared_rows
from tribofit.reduction.transitions import find_transitions
from tribofit.reduction.wear import analyse_wear, check_against_sensor
from tribofit.reduction.window import narrow_steps, stated_bounds
from tribofit.results import Quantity, Span, Specimen
from tribofit.settings import Window, parse_extent


def reduce(
    measurement: Measurement,
    options: ReduceOptions | None = None,
    windows: Mapping[str, Window] | None = None,
) -> list[Reduced]:
    """Each specimen of a file, with its rows. Depth keeps the sensor's sign until `orient`.

    `windows` are the steady windows of single tests, by label, in place of that of `options`.
    """
    options = options or ReduceOptions()
    own = {label: options.model_copy(update={"steady": w}) for label, w in (windows or {}).items()}
    tests = described(measurement).tests()
    return [_reduce_test(label, rows, own.get(label, options)) for label, rows in tests]


def unreduced(label: str, rows: Measurement) -> Reduced:
    """A test with its conditions alone, which is enough for a fit of its rows as written."""
    specimen = Specimen(label=label, conditions=constant_conditions(rows, Log.of(rows)))
    return Reduced(specimen, ReducedRows.of(rows, Prepared()))


def _reduce_test(label: str, rows: Measurement, options: ReduceOptions) -> Reduced:
    log, measures = Log.of(rows), measures_of(rows)
    specimen, log.depth_jumps = identify(label, rows, log), options.depth_jumps
    for measure in measures:
        _read_wear(specimen, rows, log, measure, options)
    first, kept = next(iter(measures), None), rows
    if first:
        kept = with_wear(rows, first, log.readings.get(first.channel), specimen.wear[0].problem)

    sliding = prepare(rows, log, first)
    if options.steady and sliding.steps and not sliding.holds_conditions:
        narrow_steps(sliding, stated_bounds(sliding, options))
    expansion = options.thermal_expansion if _logs_warming(sliding) else None
    if expansion:
        subtract_expansion(sliding.log, expansion)
    worn = [sliding.by(measure) for measure in measures]
    test = worn[0] if worn else sliding
    specimen.add(*test.log.notes)
    for wear, one in zip(specimen.wear, worn, strict=True):
        wear.add(*bearing_on(test.log.notes, "wear"), *test.log.wear_notes[wear.measure])
        wear.add(*_doubts_of_the_file(rows, wear.measure))
        if one.sensor:
            wear.findings["wear_source"] = SENSOR
        if one.sensor and expansion is not None:
            wear.findings[EXPANSION_STATED] = True
        if options.running_in is not None and parse_extent(options.running_in)[1] == 0:
            wear.findings[RUN_IN_BEFORE] = True
    windows = _analyse(specimen, test, worn, rows, options)
    _show_friction_force(specimen, test, rows)
    check_stage(specimen, test, rows)
    specimen.add(*check_friction(specimen, rows))
    specimen.add(*(note for note in rows.notes if note.severity != "ok"))
    report_standard(specimen, rows)
    if not (specimen.results or specimen.points or specimen.wear):
        specimen.add(*_why_no_result(rows))
    prepared = prepared_rows(specimen, test, worn, windows)
    return Reduced(specimen, ReducedRows.of(kept, prepared))


def _why_no_result(rows: Measurement) -> list[Note]:
    """The question that stands between the file and its friction, its wear or its profile."""
    channels = (name for name in rows.unresolved if name in (*FRICTION, *WEAR, *RATES, *SHAPE))
    notes = [as_note(rows.unresolved[name]).but(subject="result") for name in islice(channels, 1)]
    # Other tables may serve a formula or a forecast as they are, but half a profile serves nothing.
    is_profile = "profile_x" in rows.columns and "profile_z" in rows.unresolved
    return [note.but(severity="caution") for note in notes] if is_profile else notes


def _doubts_of_the_file(rows: Measurement, measure: str) -> list[Note]:
    """Those on wear. One about the depth sensor does not bear on a weighing or a scar."""
    doubts = [note for note in bearing_on(rows.notes, "wear") if note.severity != "ok"]
    if measure.endswith("wear_depth"):
        return doubts
    return [note for note in doubts if not note.code.startswith(("sensor-", "unit-assumed"))]


def _logs_warming(test: Sliding) -> bool:
    return test.sensor and test.holds_conditions and "temperature" in test.log.channels


def _read_wear(
    specimen: Specimen, rows: Measurement, log: Log, measure: Measure, options: ReduceOptions
) -> None:
    """Adds the measure to the specimen's `wear`, and what it gives to the log's `readings`."""
    wear = measure.record(rows)
    is_first, values, chart = not specimen.wear, None, None
    specimen.wear.append(wear)
    missing = measure.missing(rows)
    try:
        if measure.channel == "profile_z":
            values, chart = measure_profiles(wear, rows, measure, options.groove)
        elif measure.channel != "flank_angle":
            values = wear_from_readings(rows, measure, log.x)
        elif not missing:
            values, chart = measure_flank(wear, rows)
    except InputError as error:
        if is_first:
            raise
        # Only a fit of this measure need fail for it.
        wear.problem = Note("wear-unusable", error.describe())
    if missing:
        finding = f"Wear cannot be worked out from {measure.channel} without {listed(missing)}."
        wear.problem = Note("wear-needs", finding, measure.remedy(rows))
        wear.add(wear.problem)
    if values is not None:
        log.readings[measure.channel] = values
    if chart and is_first:
        specimen.charts.append(chart)


def _analyse(
    specimen: Specimen,
    test: Sliding,
    worn: list[Sliding],
    rows: Measurement,
    options: ReduceOptions,
) -> dict[str, slice]:
    """Fills in the specimen. Returns the steady rows of "friction" and of each measure of wear."""
    log, thresholds = test.log, options.friction_thresholds or FrictionThresholds()
    has_friction = len(log.known("friction_coefficient")) > 0
    if not (has_friction or test.wear_channel or test.friction_offset is not None):
        for wear in specimen.wear:
            wear.add(*check_wear(wear, rows, 0.0))
        _take_first_measure(specimen)
        return {}
    oiled = judged_as_oiled(specimen)
    if oiled is None and options.friction_thresholds:
        oiled = True  # else the study would have no use for them
    report_conditions(specimen, test)
    stated = stated_bounds(test, options)
    if options.steady and len(log) > 1:
        specimen.findings["steady_window"] = str(options.steady)
        specimen.add(Note("window-stated", f"The steady window is stated: {options.steady}."))
    onset = find_scuffing(specimen, test, thresholds.scuffing, oiled) if has_friction else None
    bounds, changes = one_regime(specimen, test, stated, onset)
    start, stop = bounds
    sound = log if stop is None else log.take(slice(stop))

    if test.steps:
        _analyse_points(specimen, test, has_friction)
    steady = test.holds_conditions and "transition_temperature_1" not in specimen.results
    windows: dict[str, slice] = {}
    if has_friction and steady and has_number(sound.channels["friction_coefficient"]):
        windows["friction"] = steady_friction(specimen, sound, start, test.start_time)
    elif has_friction:
        windows["friction"] = slice(start or 0, stop or len(log))
    for wear, one in zip(specimen.wear, worn, strict=True):
        if window := analyse_wear(wear, one, bounds, bool(changes)):
            windows[wear.measure] = window
        extent = log.x[window.stop - 1] - (log.x[0] if one.sensor else 0) if window else 0.0
        wear.add(*check_wear(wear, rows, extent if log.clock else 0.0))
        if window and one.sensor and log.clock:
            wear.add(*check_total(wear, one, window, rows))
    _take_first_measure(specimen)
    report_loops(specimen, log, windows.get("friction", slice(start or len(log) // 2, stop)))
    if has_friction:
        if log.clock or not test.factors:
            report_mean_and_peak(specimen, log)
        judge_regime(specimen, thresholds, oiled)
        check_pressure(specimen, log)
        if steady:
            report_swing(specimen, log.take(windows["friction"]))
    _record_windows(specimen, test, windows, steady)
    if changes:
        _mark_changes(specimen, [log.x[row] for row in changes])
    return windows


def _take_first_measure(specimen: Specimen) -> None:
    """The specimen's own figures of wear are those of its first measure."""
    if not specimen.wear:
        return
    first, *others = specimen.wear
    source = first.findings["wear_source"]
    unused = {str(wear.findings["wear_source"]): wear for wear in others}
    if source == "weighing" and SENSOR in unused:
        check_against_sensor(first, unused[SENSOR])
    if names := sorted(unused.keys() - {source}):
        finding = f"Wear is taken from the {source}, not the {' or the '.join(names)}."
        first.add(Note("measure-chosen", finding, subject="wear"))
    specimen.results |= first.results
    specimen.findings |= first.findings
    specimen.add(*(note for note in first.notes if note.severity == "ok"))
    specimen.add(*(note for note in first.notes if note.severity != "ok"))


def _show_friction_force(specimen: Specimen, test: Sliding, rows: Measurement) -> None:
    """A friction force without a load gives no coefficient: draw it, and say what is missing."""
    log = test.log
    if "friction_force" not in log.channels or log.has("load"):
        return
    if "friction_coefficient" in log.channels or not (log.clock or "load" in rows.unresolved):
        return
    if log.clock:
        specimen.charts.insert(0, trace_chart("friction_force", log, "friction_force", []))
    remedy = rows.unresolved.get(
        "load", 'State it, as in `conditions = { load = "50 N" }`, or read it with `name_pattern`.'
    )
    note = Note("no-load", "There is no friction coefficient, as the load is unknown.", remedy)
    if "load" in rows.unresolved:  # a level in newtons is then not what was asked for
        note = note.but(subject="friction")
    # A rig that reverses is as a rule logged for a law of force, which needs no load.
    is_steady = test.friction_offset is None and not test.factors
    specimen.add(note.but(severity="caution") if is_steady else note)


def _analyse_points(specimen: Specimen, test: Sliding, has_friction: bool) -> None:
    if test.holds_conditions and test.factors and not is_ramped(test):
        return
    points = specimen.points = step_points(test.log, test.steps, test.windows)
    if not has_friction or not len(points["friction_coefficient"]):
        return
    charts = {factor: points_chart(points, factor) for factor in test.factors}
    specimen.charts += charts.values()
    if test.factors == ["temperature"]:
        found, curve = find_transitions(points["temperature"], points["friction_coefficient"])
        for number, (temperature, step) in enumerate(found, 1):
            specimen.results[f"transition_temperature_{number}"] = temperature
            specimen.results[f"transition_step_{number}"] = Quantity(value=step, unit="1")
            mark = Mark(label=f"Transition {number}", axis="x", start=temperature.value or 0.0)
            charts["temperature"].marks.append(mark)
        if found:
            specimen.findings["test"] = "sweep" if test.swept else "stepped"
            line = Series(label="Plateaus", style="curve", x=curve[0], y=curve[1])
            charts["temperature"].series.append(line)
    if test.factors[:1] == ["load"] and not test.swept:
        report_critical_load(specimen, [test.log.take(rows) for rows in test.windows])


def _record_windows(
    specimen: Specimen, test: Sliding, windows: dict[str, slice], steady: bool
) -> None:
    log, charts = test.log, []
    held = [rows for step, rows in zip(test.steps, test.windows, strict=True) if not step.swept]
    for key, name in (("friction", "friction"), ("wear", test.measure and test.measure.channel)):
        if (rows := windows.get(name or "")) is None:
            continue
        low, high = log.x[[rows.start, rows.stop - 1]]
        specimen.windows[key] = Span(low=low, high=high, unit=CHANNELS[log.clock or "cycles"].unit)
        if log.clock or (steady and len(log) >= FEWEST_LOGGED):
            channel = "friction_coefficient" if key == "friction" else str(test.wear_channel)
            charts.append(trace_chart(key, log, channel, [rows] if steady else held))
    onset = specimen.results.get("scuffing_distance") or specimen.results.get("scuffing_time")
    if onset and onset.value is not None and charts and onset.unit == charts[0].x.unit:
        place = onset.value + (test.start_time if log.clock == "time" else 0.0)
        charts[0].marks.append(Mark(label="Scuffing", axis="x", start=place))
    specimen.charts = charts + specimen.charts


def _mark_changes(specimen: Specimen, places: list[float]) -> None:
    """But for one that is marked as scuffing."""
    for chart in (chart for chart in specimen.charts if chart.key in ("friction", "wear")):
        lines = [mark.start for mark in chart.marks if mark.end is None]
        new = (place for place in places if not np.isclose(lines, place).any())
        chart.marks += [Mark(label="Change of regime", axis="x", start=place) for place in new]
