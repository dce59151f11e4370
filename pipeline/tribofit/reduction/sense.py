"""The last check on a specimen: its results must not contradict its readings, or each other."""

from collections.abc import Iterator

import numpy as np

from tribofit.channels import words
from tribofit.measurement import Measurement
from tribofit.methods import method_of
from tribofit.methods.method import value_of
from tribofit.notes import Note, caution
from tribofit.reduction.log import Log, plain_number
from tribofit.reduction.passes import reverses
from tribofit.reduction.preparation import Sliding
from tribofit.reduction.series import typical
from tribofit.reduction.wear import RATE_NAMES, WEAR_NAMES
from tribofit.results import Specimen, Wear

_LEVELS = ("steady_friction", "mean_friction", "peak_friction", "friction_after_change")
_MOST_FRICTION = 5.0  # clean metals in a vacuum reach about that
_MOST_WEAR = 1e-10  # 1/Pa, or 0.1 mm³/(N·m): only cutting removes more
_AGAINST = "rate-against-total"
_SLACK = 1.05
_MOST_OVER_TOTAL = 3.0  # the steady rate, kept up for the whole test, against the wear at its end
_MOST_IN_WINDOW = 1.2  # the wear of the steady window alone, against that of the whole test
# A total is too large only if it is beyond both of these:
_MOST_OVER_STEADY = 10.0  # times what the steady rate gives for the whole test
_MOST_RUNNING_IN = 50e-6  # m more than that
_LIGHT = 0.15  # of the test's load
_MOST_LIGHT, _MOST_IN_LIGHT_STEPS = 0.5, 0.8  # of the total; a series of loads runs in at its first
_MOST_OVER_BALL = 10.0  # debris can cut deeper than the ball reaches, but not so many times
_LOOK = "Look at the test's chart, and check its columns and their units."


def check_friction(specimen: Specimen, rows: Measurement) -> list[Note]:
    """A level of friction lies among the readings, and is no mean over the flanks of loops."""
    if "friction_coefficient" not in rows.columns:
        return _against_load(rows)
    return _against_readings(specimen, rows) + _against_loops(specimen, rows)


def _against_load(rows: Measurement) -> list[Note]:
    """A force that gives no possible coefficient is in doubt itself."""
    if "friction_force" not in rows.columns or not rows.has("load"):
        return []
    force, load = (typical(np.abs(rows.channel(name))) for name in ("friction_force", "load"))
    if not force > _MOST_FRICTION * load > 0:
        return []
    finding = (
        f"The friction force is {plain_number(force / load)} times the load, which is too high "
        "for a sliding contact. One of the two may be in another unit."
    )
    remedy = 'Check both, and state the right unit, as in `units = { friction_force = "mN" }`.'
    return [caution("friction-impossible", finding, remedy, subject="friction")]


def _against_loops(specimen: Specimen, rows: Measurement) -> list[Note]:
    name = next((n for n in ("signed_friction", "friction_force") if n in rows.columns), None)
    if name is None or "reciprocating" in specimen.findings or not rows.description.is_log:
        return []
    if "steady_friction" not in specimen.results and (rows.clock == "time" or rows.has("position")):
        return []
    friction = rows.channel(name)
    if not reverses(friction) or not reverses(friction[np.abs(friction) > np.nanstd(friction) / 2]):
        return []
    if rows.clock == "time" or "position" in rows.columns:
        finding = (
            "Friction changes its direction, but the log does not resolve single strokes. Its mean "
            "includes any readings at the reversals, and its peak any offset of the sensor."
        )
        return [Note("strokes-unresolved", finding, subject="friction")]
    finding = (
        "Friction changes its direction, but no column gives the position or the time. Its mean "
        "includes the reversals, so it is lower than the sliding friction."
    )
    remedy = rows.unresolved.get("position", "If a column is the position, name it with `columns`.")
    return [caution("loops-unplaced", finding, remedy, subject="friction")]


def _against_readings(specimen: Specimen, rows: Measurement) -> list[Note]:
    readings = rows.channel("friction_coefficient")
    low, high = np.fmin.reduce(readings), np.fmax.reduce(readings)
    for name in _LEVELS:
        if (level := value_of(specimen, name)) is None:
            continue
        start = f"The {words(name)} of {plain_number(level)}"
        if not low / _SLACK <= level <= high * _SLACK:
            finding = f"{start} lies outside the readings, which run from {low:.3g} to {high:.3g}."
            return [caution("friction-outside-readings", finding, _LOOK, subject="friction")]
        if name == "steady_friction" and level > _MOST_FRICTION:
            finding = f"{start} is too high for a sliding contact."
            return [caution("friction-impossible", finding, _LOOK, subject="friction")]
    return []


def check_wear(wear: Wear, rows: Measurement, extent: float) -> list[Note]:
    """`extent` is how far the test's clock had run at the end of its steady wear."""
    found = [*_against_trace(wear, rows), *_against_total(wear, extent), *_against_part(wear, rows)]
    found += [*_against_width(wear, rows), *_against_work(wear, rows)]
    remedy = _LOOK
    if (column := rows.columns.get(wear.measure)) and not column.derived:
        key = f'`units = {{ {wear.measure} = "..." }}`'
        remedy += f" If column '{column.source}' is in another unit, state it with {key}."
    return [caution(code, finding, remedy, subject="wear") for code, finding in found]


def _against_trace(wear: Wear, rows: Measurement) -> Iterator[tuple[str, str]]:
    if (depth := value_of(wear, "groove_depth")) is None:
        return
    x, z = rows.channel("profile_x"), rows.channel("profile_z")
    span = np.nanmax(z) - np.nanmin(z)
    # On a tilted trace the groove's rim lies lower than the ends do, but never by this much.
    if depth > 1.2 * span:
        groove = f"The groove of {plain_number(depth * 1e6)} µm"
        whole = f"the whole range of its profile, {plain_number(span * 1e6)} µm"
        yield "groove-too-deep", f"{groove} is deeper than {whole}."
    elif (value_of(wear, "groove_area") or 0.0) > span * (np.nanmax(x) - np.nanmin(x)):
        yield "groove-too-large", "The groove's area is larger than the measured profile allows."


def _against_width(wear: Wear, rows: Measurement) -> Iterator[tuple[str, str]]:
    depth, width = value_of(wear, "groove_depth"), value_of(wear, "groove_width")
    if not (depth and width):
        return
    ball = typical(rows.channel("ball_diameter")) if rows.has("ball_diameter") else 0.0
    # A ball that sinks in by h leaves a width w, with h = w²/4D.
    is_beyond_ball = 4 * ball * depth > _MOST_OVER_BALL * width**2
    if depth > width or is_beyond_ball:
        size = f"{plain_number(depth * 1e6)} µm deep and only {plain_number(width * 1e6)} µm wide"
        cutter = f"a ball of {plain_number(ball * 1e3)} mm" if is_beyond_ball else "sliding"
        finding = f"The groove is {size}, which {cutter} cannot cut."
        yield "groove-too-narrow", f"{finding} Its heights or positions may be in another unit."


def check_total(wear: Wear, test: Sliding, window: slice, rows: Measurement) -> list[Note]:
    """Of a depth sensor, whose steady rows are the `window`. The rate itself may be right."""
    if not (total := value_of(wear, "total_wear_depth")):
        return []
    start = f"The total wear depth of {plain_number(abs(total) * 1e6)} µm"
    is_zeroed = any("load_offset" in note.numbers for note in rows.notes)
    light = 0.0 if is_zeroed else _under_light_load(test.log) / total
    if light > (_MOST_LIGHT if test.holds_conditions else _MOST_IN_LIGHT_STEPS):
        finding = (
            f"{start} comes mostly from rows at under {100 * _LIGHT:g} % of the test's load. The "
            "sensor may show the approach there, with an offset in the load."
        )
        remedy = (
            'State `sensors = { load = { offset = "unloaded" } }` if they are out of contact, or '
            '`sensors = { load = { offset = "0 N" } }` to keep the readings.'
        )
        return [caution("total-under-light-load", finding, remedy, numbers={"share": light})]
    if wear.findings.get("wear_within_noise") or any(n.code == _AGAINST for n in wear.notes):
        return []
    x, rate = test.log.x, abs(_rate(wear, "wear"))
    steady, whole = rate * (x[window.stop - 1] - x[window.start]), rate * (x[-1] - x[0])
    most = max(_MOST_OVER_STEADY * whole, whole + _MOST_RUNNING_IN)
    if steady > _MOST_IN_WINDOW * abs(total):
        finding = (
            f"{start} is less than the {plain_number(steady * 1e6)} µm of the steady window alone. "
            "The rig may have warmed up, or the reading is disturbed at one end of the test."
        )
    elif rate and abs(total) > most and window.stop > 0.9 * len(x):  # else another regime wore it
        finding = (
            f"{start} is far more than the {plain_number(whole * 1e6)} µm that the steady rate "
            "gives for the whole test. The rest may be running-in, but the sensor cannot tell that "
            "from the approach, seating or creep."
        )
    else:
        return []
    remedy = "Look at the chart of wear before you use the total, or measure it on the part."
    return [caution("total-against-rate", finding, remedy)]


def _under_light_load(log: Log) -> float:
    """How far the depth moves in the rows at a load far under the test's."""
    if not len(loads := log.known("load")):
        return 0.0
    known = np.isfinite(depth := log.channels["wear_depth"])
    is_light = log.channels["load"][known] < _LIGHT * np.quantile(loads, 0.9)
    return float(np.diff(depth[known])[is_light[1:] & is_light[:-1]].sum())


def _rate(wear: Wear, prefix: str) -> float:
    rates = (value_of(wear, prefix + suffix) for suffix, _ in RATE_NAMES.values())
    return next((rate for rate in rates if rate), 0.0)


def _against_total(wear: Wear, extent: float) -> Iterator[tuple[str, str]]:
    if wear.findings.get("wear_within_noise"):
        return
    for _, total_name, prefix in WEAR_NAMES.values():
        total, rate = value_of(wear, total_name), _rate(wear, prefix)
        if total is None or not rate:
            continue
        if rate * total < 0:
            yield (
                _AGAINST,
                "The steady wear rate has the opposite sign to the wear of the whole test.",
            )
        elif abs(rate) * extent > _MOST_OVER_TOTAL * abs(total):
            yield (
                _AGAINST,
                f"At its steady rate the test would have worn more than {_MOST_OVER_TOTAL:g} times "
                "as much as it did.",
            )
        return


def _against_part(wear: Wear, rows: Measurement) -> Iterator[tuple[str, str]]:
    """No part loses more than it has."""
    for name, whole in (("total_wear_depth", "ball_diameter"), ("total_mass_loss", "mass")):
        lost = value_of(wear, name)
        if lost and rows.has(whole) and abs(lost) > np.fmax.reduce(rows.channel(whole)):
            yield "wear-exceeds-part", f"The {words(name)} is more than the {words(whole)}."


def _against_work(wear: Wear, rows: Measurement) -> Iterator[tuple[str, str]]:
    """Abrasion and scratches are meant to cut."""
    rate = value_of(wear, "volume_wear_rate")
    if not (rate and rows.has("load") and method_of(rows.description.method.value).can_scuff):
        return
    if abs(rate) > _MOST_WEAR * (load := typical(rows.channel("load"))) > 0:
        specific = f"The specific wear rate of {plain_number(abs(rate) / load * 1e9, 2)} mm³/(N·m)"
        yield "wear-impossible", f"{specific} is too high for sliding wear."
