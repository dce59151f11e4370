"""The steady wear rate, and the reasons to doubt it. Signs are the sensor's until `orient`."""

import math
from collections.abc import Iterator

import numpy as np

from tribofit.fitting.correlated import Estimate, half_width, noise_reach, slope_with_error
from tribofit.methods.method import divided, value_of
from tribofit.notes import Note, caution
from tribofit.prepared import (
    DIRECTION_UNSURE,
    EXPANSION_STATED,
    NEGATIVE_WEAR,
    RUN_IN_BEFORE,
    SENSOR,
    SETTLES_LATE,
    WEAR_UNSETTLED,
    WITHIN_NOISE,
)
from tribofit.reduction.depth import JUMP_KEPT
from tribofit.reduction.ends import BRIEF, first_level, total_error, usual_rows
from tribofit.reduction.expansion import USUAL_EXPANSION, correct_drift, swing_of
from tribofit.reduction.log import FEWEST_LOGGED, Log, plain_number
from tribofit.reduction.preparation import Sliding
from tribofit.reduction.series import Floats, block_means, line_at, quantity, typical
from tribofit.reduction.settling import LATEST_START, Steady, find_steady, steady_from
from tribofit.reduction.window import Bounds
from tribofit.results import Quantity, Wear

# By wear channel: its unit, the name of its total, and the start of the name of its rate.
WEAR_NAMES = {
    "wear_depth": ("m", "total_wear_depth", "wear"),
    "wear_volume": ("m^3", "total_wear_volume", "volume_wear"),
    "mass_loss": ("kg", "total_mass_loss", "mass_wear"),
}
# By clock: the end of the name of a rate, and of its unit.
RATE_NAMES = {
    "distance": ("_rate", "/m"),
    "time": ("_per_time", "/s"),
    "cycles": ("_per_cycle", ""),
}
_SENSOR_SLACK = 5e-6  # m: what a few kelvin move a rig by
_UNSEEN_DRIFT = 12e-6  # m: what a warm-up moves it by, for all that a log without temperature shows
_SOME_WORK, _MUCH_WORK = 0.005, 0.05  # in ramps that were left out: a remark, and a caution
_ROUGH_TOTAL = 0.15  # of the total depth: two standard errors of more are a caution
_LATE = 0.55  # of a test's length


def analyse_wear(wear: Wear, test: Sliding, bounds: Bounds, changes: bool) -> slice | None:
    """Reports what the test's measure shows within the `bounds`, and returns its steady rows.

    `changes` says that the test scuffs, or changes its regime in another way.
    """
    start, stop = bounds
    log, channel = test.log, test.wear_channel
    if channel is None or not (readings := len(log.known(channel))):
        return None
    if test.holds_conditions or not (test.swept and test.sensor):
        _report_totals(wear, log, log.end_errors if test.sensor else {})
        if test.sensor:
            wear.add(*_on_total(wear, log))
    sound = log if stop is None else log.take(slice(stop))
    is_too_short = len(sound.known(channel)) < min(readings, 2)
    if is_too_short or (changes and readings < 3):
        finding = "The wear was measured over more of the test than its steady window"
        if changes:
            finding += ", and includes that of another regime."
            wear.add(caution("worn-in-two-regimes", finding, subject="wear"))
        else:
            wear.add(Note("worn-beyond-window", f"{finding}.", subject="wear"))
        sound = log if is_too_short else sound
    if test.holds_conditions or not test.sensor:
        return _steady_wear(wear, sound, channel, start)
    if any(name in step.swept for step in test.steps for name in ("load", "pressure")):
        finding = "The load is swept, so the depth includes the rig's elastic deflection."
        wear.add(caution("elastic-deflection", finding, subject="wear"))
    elif not test.swept and not start:
        first = test.windows[0]
        _check_first_step(wear, log.take(slice(first.stop)), first.start)
    return slice(min(start or 0, len(sound) - 1), len(sound))


def check_against_sensor(weighing: Wear, sensor: Wear) -> None:
    """A slip in a density or a unit shows as a weighing far from what the depth sensor saw."""
    by_mass, moved = value_of(weighing, "total_wear_depth"), value_of(sensor, "total_wear_depth")
    if by_mass is None or moved is None:
        return
    low, high = sorted((by_mass, abs(moved)))
    if high > 2 * low and high - low > _SENSOR_SLACK:
        finding = (
            f"The weighing amounts to {plain_number(by_mass * 1e6, 2)} µm of wear, but the depth "
            f"sensor moved by {plain_number(abs(moved) * 1e6, 2)} µm. The weighing is used."
        )
        remedy = (
            "Check the density, the contact area and the units; creep, heat, soaked-up oil or "
            "wear of the counterface can also make them differ."
        )
        numbers = {"weighed": by_mass, "sensor": abs(moved)}
        weighing.add(caution("sensor-disagrees", finding, remedy, subject="wear", numbers=numbers))


def _steady_wear(wear: Wear, log: Log, channel: str, stated_start: int | None) -> slice:
    """Reports the wear rate after running-in, and returns those rows."""
    known = np.flatnonzero(np.isfinite(log.channels[channel]))
    x, values = log.x[known], log.channels[channel][known]
    if wear.measure not in ("wear_depth", "flank_angle"):
        _check_growth(wear, x, values)
    if len(known) == 1 or x[-1] == x[0]:
        _report_one_reading(wear, log, known[-1])
        return slice(known[-1], known[-1] + 1)

    stated = None
    if stated_start is not None:
        stated = min(int(np.searchsorted(known, stated_start)), int(np.searchsorted(x, x[-1])) - 1)
    if len(known) >= FEWEST_LOGGED:
        steady = find_steady(x, values, trend=True, stated=stated)
    else:
        first = _first_steady_reading(x, values) if stated is None else stated
        steady = steady_from(x, values, first, trend=True)
    if x[steady.first] == x[-1]:
        steady = steady_from(x, values, 0, trend=True)
    window = slice(known[steady.first], known[-1] + 1)
    if log.clock is None:
        return window

    rows = log.take(window)
    if wear.findings.get("wear_source") == SENSOR:
        steady = _without_drift(wear, rows, values, x[-1] - x[0], steady)
        if stated is None and x[steady.first] - x[0] > _LATE * (x[-1] - x[0]):
            wear.findings[SETTLES_LATE] = True
    if log.joins:
        steady = steady._replace(estimate=_common_slope(log.take(known[steady.first :]), channel))
    _report_rates(wear, rows, channel, steady.estimate)
    if len(known) == 2 and RUN_IN_BEFORE not in wear.findings:
        finding = "The wear rate rests on two readings, so it may include running-in."
        wear.add(Note("two-readings", finding, subject="wear"))
    if (len(known) > 2 and steady.estimate.dof) or log.depth_resolution:
        _judge(wear, rows, channel, steady)
    if steady.running_in.rows and log.clock == "distance" and wear.findings.get("wear_settled"):
        wear.results["running_in_distance"] = Quantity(value=_end(x, steady), unit="m")
    return window


def _without_drift(wear: Wear, window: Log, whole: Floats, length: float, steady: Steady) -> Steady:
    """Corrects the sensor's `window` for the rig's expansion. The `whole` trace has `length`."""
    if EXPANSION_STATED in wear.findings or not math.isfinite(rate := steady.estimate.value):
        return steady
    swing, span = swing_of(window), window.x[-1] - window.x[0]
    if _direction_unsure(whole, rate, length, span, swing):
        wear.findings[DIRECTION_UNSURE] = True
    if not (told := correct_drift(wear, window, rate, swing)):
        return steady
    known = np.isfinite(depth := window.channels["wear_depth"])
    again = steady_from(window.x[known], depth[known], 0, trend=True)
    return steady._replace(
        estimate=again.estimate, change=again.change if told > 0.5 else steady.change
    )


def _common_slope(log: Log, channel: str) -> Estimate:
    """With an intercept on each side of a closed jump, as its size is only an estimate."""
    joins = np.unique(log.joined_rows())
    x, values = (
        np.concatenate([part - part.mean() for part in np.split(values, joins)])
        for values in (log.x, log.channels[channel])
    )
    return slope_with_error(x, values)


def _check_first_step(wear: Wear, step: Log, first: int) -> None:
    """A step's steady part, from row `first`, is set by its friction. Wear may take longer."""
    known = np.flatnonzero(np.isfinite(step.channels["wear_depth"]))
    x, depth, used = step.x[known], step.channels["wear_depth"][known], known >= first
    if used.sum() < FEWEST_LOGGED or np.ptp(x[used]) == 0:
        return
    steady = find_steady(x, depth, trend=True)
    if not steady.running_in.stages:
        return
    rate, late = slope_with_error(x[used], depth[used]).value, steady.estimate.value
    if steady.change or abs(rate - late) > 0.1 * abs(late):
        finding = "Running-in outlasts the start of the first step, and distorts its wear rate."
        remedy = "Leave that step out with `running_in`, or run the specimen in first."
        wear.add(caution("long-running-in", finding, remedy, subject="wear"))


def _check_growth(wear: Wear, x: Floats, values: Floats) -> None:
    """Wear that is measured on the part itself can only grow."""
    worn = values[x > 0]
    if values[-1] < 0:
        finding = (
            "The specimen gained material, as it can by transfer or by soaking up oil. Its wear "
            "is negative."
        )
        wear.add(caution(NEGATIVE_WEAR, finding, subject="wear"))
    elif len(worn) > 2 and worn.min() > 0 and worn[-1] <= 1.1 * worn[0]:
        finding = "The wear hardly grows after the first reading."
        remedy = (
            "If each reading is that of its own interval, add them up: they are taken as totals "
            "since the start."
        )
        wear.add(caution("wear-not-growing", finding, remedy, subject="wear"))


def _end(x: Floats, steady: Steady) -> float:
    """Where the rate has come within a tenth of the steady one. The steady window starts later."""
    running_in, limit = steady.running_in, 0.1 * abs(steady.estimate.value)
    if running_in.disturbed:
        return float(x[running_in.rows])
    lasting = [(s, abs(s.amplitude) / s.length / limit) for s in running_in.stages]
    ends = [stage.origin + stage.length * math.log(ratio) for stage, ratio in lasting if ratio > 1]
    return float(min(max(ends, default=x[0]), x[-1]))


def _first_steady_reading(x: Floats, values: Floats) -> int:
    """Leaves out the first reading, then each that lies off the line through the later ones."""
    if len(x) < 3:
        return 0
    first = int(x[0] < (x[1] - x[0]) / 2)  # a first reading well into the test may be steady
    while len(x) - first > 3 and first + 1 <= LATEST_START * (len(x) - 1):
        later = slice(first + 1, None)
        slope = slope_with_error(x[later], values[later])
        lever = np.mean((x[later] - x[later].mean()) ** 2) * (len(x[later]) + 1)
        stderr = slope.stderr * math.sqrt(lever + (x[first] - x[later].mean()) ** 2)
        off = abs(values[first] - line_at(x[later], values[later], x[first]))
        if not off > max(half_width(stderr, slope.dof), 1e-6 * np.ptp(values)):
            break
        first += 1
    return first


def _report_totals(wear: Wear, log: Log, errors: dict[int, float]) -> None:
    for channel, (unit, name, _) in WEAR_NAMES.items():
        if len(values := log.known(channel)):
            last = values[-usual_rows(len(values)) :]
            total = first_level(values[::-1], errors, last.sum() / len(last))
            wear.results.setdefault(name, Quantity(value=total, unit=unit))


def _on_total(wear: Wear, log: Log) -> Iterator[Note]:
    """What a sensor's total may lack. Its steady rate does not suffer from that."""
    remedy = "Use the steady wear rate, or measure the total on the part."
    if max(log.end_errors, default=0) > BRIEF * len(log):
        finding = (
            "The depth swings widely compared with the wear, through tilt, run-out or noise. So "
            "the total wear depth is uncertain, and may lack some of the running-in."
        )
        yield caution("total-in-swing", finding, remedy)
    elif log.end_errors and (total := abs(value_of(wear, "total_wear_depth") or 0.0)):
        reach = 2 * total_error(log.known("wear_depth"), log.end_errors)
        if reach > _ROUGH_TOTAL * (total - reach):  # of the least that the true total may be
            finding = (
                "The depth scatters or swings widely compared with the wear. So the total wear "
                f"depth of {plain_number(total * 1e6, 2)} µm may be off by "
                f"{plain_number(reach * 1e6, 2)} µm."
            )
            yield caution("total-in-swing", finding, remedy, numbers={"error": reach})
    if log.ramp_work > _SOME_WORK:
        finding = (
            "The rig slid while the load rose or fell. The total wear depth lacks the wear during "
            "these ramps, as the sensor cannot tell it from elastic deflection. The ramps add "
            f"{plain_number(100 * log.ramp_work, 2)} % to the work of friction, and may hold much "
            "of the running-in."
        )
        note = Note("total-lacks-ramps", finding, numbers={"share": log.ramp_work})
        yield note.but(severity="caution", remedy=remedy) if log.ramp_work > _MUCH_WORK else note


def _report_one_reading(wear: Wear, log: Log, row: int) -> None:
    clock = next((name for name in RATE_NAMES if log.has(name) and log.get(name)[row] > 0), None)
    if clock is None:
        return
    extent, (suffix, per) = log.get(clock)[row], RATE_NAMES[clock]
    for channel, (unit, total, prefix) in WEAR_NAMES.items():
        if channel in log.channels:
            wear.results[prefix + suffix] = divided(wear.results[total], extent, unit + per)
    if RUN_IN_BEFORE not in wear.findings:
        finding = "The wear rate rests on one reading, so it includes running-in."
        wear.add(Note("one-reading", finding, subject="wear"))


def _report_rates(wear: Wear, steady: Log, channel: str, rate: Estimate) -> None:
    """The rate of `channel`, and of the others, which differ from it by an area or a density."""
    suffix, per = RATE_NAMES[str(steady.clock)]
    volume_of = {"wear_volume": 1.0}
    if steady.has("contact_area"):
        volume_of["wear_depth"] = typical(steady.get("contact_area"))
    if steady.has("density"):
        volume_of["mass_loss"] = 1 / typical(steady.get("density"))
    for name, (unit, _, prefix) in WEAR_NAMES.items():
        if name in steady.channels:
            scale = 1.0 if name == channel else volume_of[channel] / volume_of[name]
            wear.results[prefix + suffix] = quantity(rate, unit + per, scale)


def _judge(wear: Wear, window: Log, channel: str, steady: Steady) -> None:
    rate = steady.estimate
    worn = abs(rate.value) * (window.x[-1] - window.x[0])
    moves = np.abs(np.diff(window.known(channel)))
    # A sensor that moves by less than its resolution has shown nothing.
    resolution = moves[moves > 0].min(initial=np.inf) if not moves.all() else 0.0
    quiet = bool(worn < max(resolution, window.depth_resolution))
    quiet = quiet or bool(rate.dof and abs(rate.value) <= noise_reach(rate, len(moves) + 1))
    quiet = quiet and not any(note.code == JUMP_KEPT for note in wear.notes)  # a jump is no noise
    wear.findings["wear_within_noise"] = quiet
    if quiet:
        finding = (
            "The steady wear is within the noise of its measurement: read its rate as an upper "
            "bound."
        )
        remedy = "A longer test or a higher load would resolve it."
        wear.add(caution(WITHIN_NOISE, finding, remedy, subject="wear"))
    else:
        wear.findings["wear_settled"] = not steady.change
    if steady.change and not quiet:
        trend, error = ("rising", "low") if steady.change > 0 else ("falling", "high")
        finding = (
            f"Wear never settles: its rate is still {trend} late in the test. The rate given is "
            f"that from {window.place(0)} on, and may be too {error} for a longer run."
        )
        wear.add(
            caution(WEAR_UNSETTLED, finding, subject="wear", numbers={"change": steady.change})
        )


def _direction_unsure(depth: Floats, rate: float, length: float, span: float, swing: float) -> bool:
    """Whether warming can explain the steady movement, or the reading first went the other way."""
    worn = abs(rate) * span  # in the steady window
    if math.isnan(swing):
        return abs(rate) * length < _UNSEEN_DRIFT or _turns_back(depth, rate, worn)
    return swing > 1 and (worn < 3 * USUAL_EXPANSION * swing or _turns_back(depth, rate, worn))


def _turns_back(depth: Floats, rate: float, worn: float) -> bool:
    means = block_means(depth, 20) * np.sign(rate)
    return bool(means[0] - means.min() > 0.1 * worn)
