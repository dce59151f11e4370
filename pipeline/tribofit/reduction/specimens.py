"""Reduces each specimen of a measurement, by the analyses that its channels allow."""

from dataclasses import replace

import numpy as np

from tribofit.charts import Mark, Series
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import Measurement
from tribofit.reduction import volumes
from tribofit.reduction.charts import points_chart, trace_chart
from tribofit.reduction.conditions import describe, is_ramped
from tribofit.reduction.friction import (
    check_pressure,
    is_lubricated,
    judge_regime,
    steady_friction,
)
from tribofit.reduction.log import FEWEST_LOGGED, Log, caution, plain_number, remark
from tribofit.reduction.options import FrictionThresholds, ReduceOptions, parse_extent
from tribofit.reduction.oscillation import report_critical_load, report_swing
from tribofit.reduction.preparation import Prepared, prepare
from tribofit.reduction.scuffing import find_scuffing
from tribofit.reduction.series import Floats, finite, typical
from tribofit.reduction.splitting import constant_conditions, split_specimens
from tribofit.reduction.steps import step_points
from tribofit.reduction.surfaces import measure_flank, measure_profiles
from tribofit.reduction.transitions import find_transitions
from tribofit.reduction.wear import check_first_step, report_totals, steady_wear
from tribofit.results import Quantity, Span, Specimen

_SOURCE_NAMES = {
    "profile_z": "profile",
    "flank_angle": "flank points",
    "wear_volume": "volume",
    "mass_loss": "weighing",
    "mass": "weighing",
    "scar_diameter": "ball scar",
    "track_width": "track width",
    "wear_depth": "depth readings",
}
_UNITS = {"distance": "m", "time": "s"}
_SENSOR_SLACK = 5e-6  # m: what a few kelvin move a rig by


def reduce(
    measurement: Measurement, options: ReduceOptions | None = None
) -> list[tuple[Specimen, Measurement]]:
    """Each specimen of a file, with its rows. Depth keeps the sensor's sign until `orient`."""
    options = options or ReduceOptions()
    return [_reduce_one(label, rows, options) for label, rows in split_specimens(measurement)]


def _reduce_one(
    label: str, rows: Measurement, options: ReduceOptions
) -> tuple[Specimen, Measurement]:
    log = Log.of(rows)
    specimen = Specimen(label=label, conditions=constant_conditions(rows, log))
    worn = _with_wear(specimen, rows, log)
    test = prepare(worn, log if worn is rows else Log.of(worn))
    specimen.notes += test.log.notes
    if test.wear_channel or "friction_coefficient" in test.log.channels:
        _analyse(specimen, test, options)
    if "friction_coefficient" not in test.log.channels and test.log.clock:
        _show_friction_force(specimen, test, rows)
    for note, verdict in test.log.remarks.items():
        remark(specimen, verdict, note)
    if jump := test.log.doubts.pop("wear_depth", None):
        remark(specimen, "caution", jump)
    for doubt in [*test.log.doubts.values(), *rows.cautions]:
        caution(specimen, doubt)
    return specimen, worn


def _show_friction_force(specimen: Specimen, test: Prepared, rows: Measurement) -> None:
    """A friction force without a load gives no coefficient: draw it, and say what is missing."""
    if "friction_force" not in test.log.channels or test.log.has("load"):
        return
    specimen.charts.insert(0, trace_chart("friction_force", test.log, "friction_force", []))
    note = "There is no friction coefficient, as the load is unknown. " + rows.unresolved.get(
        "load", 'State it, as in `conditions = { load = "50 N" }`, or read it with `name_pattern`.'
    )
    # A rig that reverses is as a rule logged for a law of force, which needs no load.
    if test.friction_offset is None and not test.factors:
        caution(specimen, note)
    else:
        specimen.notes.append(note)


def _with_wear(specimen: Specimen, rows: Measurement, log: Log) -> Measurement:
    """The rows with the wear that their weighings, scars, tracks, profiles or flanks give."""
    source, *others = volumes.wear_sources(rows, log) or [""]
    if not source:
        return rows
    specimen.findings["wear_source"] = _SOURCE_NAMES[source]
    unused = sorted({_SOURCE_NAMES[name] for name in others} - {_SOURCE_NAMES[source]})
    if unused:
        note = f"Wear is taken from the {_SOURCE_NAMES[source]}, not the {' or the '.join(unused)}."
        remark(specimen, "ok", note)
    if source == "profile_z":
        wear = measure_profiles(specimen, rows)
    elif source == "flank_angle":
        wear = measure_flank(specimen, rows)
    elif source == "wear_depth" and source in log.channels:
        return rows
    else:
        wear = volumes.wear_from_readings(rows, source, np.nan_to_num(log.x))
    if _SOURCE_NAMES[source] == "weighing" and "wear_depth" in others and "wear_volume" in wear:
        _check_against_sensor(specimen, rows, finite(wear["wear_volume"]))
    if missing := volumes.missing_for(rows, source):
        remedy = volumes.how_to_state(source, missing)
        specimen.notes.append(remedy)
        lacking = {name: remedy for name in ("wear_depth", "wear_volume") if not rows.has(name)}
        rows = replace(rows, unresolved=rows.unresolved | lacking)
    return volumes.with_channels(rows, wear, source)


def _check_against_sensor(specimen: Specimen, rows: Measurement, weighed: Floats) -> None:
    """A slip in a density or a unit shows as a weighing far from what the depth sensor saw."""
    log = Log.of(rows)
    for name in set(volumes.SOURCES) - {"wear_depth"}:
        log.channels.pop(name, None)
        log.constants.pop(name, None)
    if not (log.has("contact_area") and len(weighed)):
        return
    by_mass = weighed[-1] / typical(log.get("contact_area"))
    test = prepare(rows, log)
    if not test.sensor:
        return
    by_sensor = abs(typical(finite(test.log.channels["wear_depth"])[-5:]))
    low, high = sorted((by_mass, by_sensor))
    if high > 2 * low and high - low > _SENSOR_SLACK:
        remark(
            specimen,
            "caution",
            f"The weighing amounts to {plain_number(by_mass * 1e6, 2)} µm of wear, but the depth "
            f"sensor moved by {plain_number(by_sensor * 1e6, 2)} µm. The weighing is used. Check "
            "the density, the contact area and the units; creep, heat, soaked-up oil or wear of "
            "the counterface can also part the two.",
        )


def _analyse(specimen: Specimen, test: Prepared, options: ReduceOptions) -> None:
    log, thresholds = test.log, options.friction_thresholds or FrictionThresholds()
    has_friction = len(finite(log.channels.get("friction_coefficient", np.empty(0)))) > 0
    oiled = is_lubricated(specimen.conditions)
    if oiled is None and options.friction_thresholds:
        oiled = True  # else the study would have no use for them
    describe(specimen, test)
    start = _stated_start(test, options.running_in)
    onset = find_scuffing(specimen, test, thresholds.scuffing, oiled) if has_friction else None
    sound = log if onset is None else log.take(slice(onset))

    if test.steps:
        _analyse_points(specimen, test, has_friction)
    steady = test.holds_conditions and "transition_temperature_1" not in specimen.results
    windows: dict[str, slice] = {}
    if has_friction and steady and np.isfinite(sound.channels["friction_coefficient"]).any():
        windows["friction"] = steady_friction(specimen, sound, start, test.start_time)
    elif has_friction:
        windows["friction"] = slice(start or 0, len(log))
    if test.wear_channel:
        windows |= _analyse_wear(specimen, test, sound, start)
    if has_friction:
        judge_regime(specimen, thresholds, oiled)
        check_pressure(specimen, log)
        if steady:
            report_swing(specimen, log.take(windows["friction"]))
    _record_windows(specimen, test, windows, steady)


def _stated_start(test: Prepared, running_in: str | None) -> int | None:
    """The first row after the running-in that the study states."""
    log = test.log
    if running_in is None or len(log) == 1:
        return None
    channel, extent = parse_extent(running_in)
    if channel == "share":
        passed, extent = log.x - log.x[0], extent * np.ptp(log.x)
    elif channel in log.channels:
        passed = log.channels[channel]
        if channel == "time" and len(log) >= FEWEST_LOGGED and np.isfinite(test.start_time):
            passed = passed - test.start_time
    else:
        raise UnsuitableFileError(
            f'`running_in = "{running_in}"` needs the {channel}, which the file lacks.',
            'State it as a share of the test, such as "20 %".',
        )
    start = int(np.searchsorted(passed, extent * (1 - 1e-12)))
    if start > len(log) - 2:
        raise UnsuitableFileError(
            f'The test ends at {log.place(-1)}, which leaves too little after `running_in = "'
            f'{running_in}"`.',
            "Shorten it, or leave it out to have it found.",
        )
    return start


def _analyse_points(specimen: Specimen, test: Prepared, has_friction: bool) -> None:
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


def _analyse_wear(
    specimen: Specimen, test: Prepared, sound: Log, start: int | None
) -> dict[str, slice]:
    channel = str(test.wear_channel)
    if test.holds_conditions or not (test.swept and test.sensor):
        report_totals(specimen, test.log)
    readings = len(finite(test.log.channels[channel]))
    if len(finite(sound.channels[channel])) < min(readings, 2):
        sound = test.log
        remark(specimen, "caution", "The wear was measured after scuffing, and includes it.")
    if not readings:
        return {}
    if test.holds_conditions or not test.sensor:
        return {"wear": steady_wear(specimen, sound, channel, start)}
    if any(name in step.swept for step in test.steps for name in ("load", "pressure")):
        note = "The load is swept, so the depth includes the rig's elastic deflection."
        remark(specimen, "caution", note)
    elif not test.swept and not start:
        first = test.windows[0]
        check_first_step(specimen, test.log.take(slice(first.stop)), first.start)
    return {"wear": slice(min(start or 0, len(sound) - 1), len(sound))}


def _record_windows(
    specimen: Specimen, test: Prepared, windows: dict[str, slice], steady: bool
) -> None:
    log, charts = test.log, []
    held = [rows for step, rows in zip(test.steps, test.windows, strict=True) if not step.swept]
    for key, rows in windows.items():
        low, high = log.x[[rows.start, rows.stop - 1]]
        specimen.windows[key] = Span(low=low, high=high, unit=_UNITS.get(log.clock or "", "1"))
        if log.clock or (steady and len(log) >= FEWEST_LOGGED):
            channel = "friction_coefficient" if key == "friction" else str(test.wear_channel)
            charts.append(trace_chart(key, log, channel, [rows] if steady else held))
    onset = specimen.results.get("scuffing_distance") or specimen.results.get("scuffing_time")
    if onset and onset.value is not None and charts and onset.unit == charts[0].x.unit:
        place = onset.value + (test.start_time if log.clock == "time" else 0.0)
        charts[0].marks.append(Mark(label="Scuffing", axis="x", start=place))
    specimen.charts = charts + specimen.charts
