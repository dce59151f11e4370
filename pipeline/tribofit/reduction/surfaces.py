"""Wear from a surface's shape: profilometer traces across a track, and points on a gear flank."""

import numpy as np
from numpy.typing import ArrayLike

from tribofit.charts import Axis, Chart, Mark, Series, envelope
from tribofit.errors import UnsuitableFileError
from tribofit.fitting.correlated import Estimate, mean_with_error
from tribofit.measurement import Measurement
from tribofit.notes import Note, caution
from tribofit.prepared import WITHIN_NOISE
from tribofit.reduction.groove import (
    FEWEST_POINTS,
    STATE_GROOVE,
    TURN_OVER,
    Groove,
    find_groove,
    groove_between,
)
from tribofit.reduction.log import CLOCKS, plain_number
from tribofit.reduction.measures import Measure
from tribofit.reduction.options import GrooveEdges
from tribofit.reduction.series import Floats, Indices, pieces, quantity
from tribofit.results import Quantity, Wear

_MOST_SURVEYS = 100
_FORM_IN_DOUBT = 0.08  # of a groove's area
_SLOPE_IN_DOUBT = 0.12  # the same beside a stated groove, where a wave's slope is partly levelled
_POORLY_LEVELLED = 0.15  # the standard error of a groove's area, as a share of it


def _surveys(rows: Measurement, along: str, height: str) -> list[Indices]:
    """The rows of each pass over the surface, each in rising order of `along`, the latest last."""
    known = np.flatnonzero(np.isfinite(rows.channel(along)) & np.isfinite(rows.channel(height)))
    if not len(known):
        raise UnsuitableFileError(f"No row has both {along} and {height}.")
    place = rows.channel(along)[known]
    for name in (*CLOCKS, "step"):
        if name in rows.columns:
            stamps = rows.channel(name)[known]
            distinct = np.unique(stamps)
            most = min(len(known) / 3, _MOST_SURVEYS)
            if 1 < len(distinct) <= most and np.isfinite(distinct).all():
                passes = [np.flatnonzero(stamps == stamp) for stamp in distinct]
                break
    else:
        moves = np.diff(place)
        forwards = 1 if np.count_nonzero(moves >= 0) >= len(moves) / 2 else -1
        returns = np.flatnonzero(moves * forwards < -np.ptp(place) / 2) + 1
        passes = [np.arange(len(known))[piece] for piece in pieces(returns, len(known))]
    return [known[part[np.argsort(place[part], kind="stable")]] for part in passes]


def measure_profiles(
    wear: Wear, rows: Measurement, measure: Measure, stated: GrooveEdges | None
) -> tuple[Floats | None, Chart]:
    """Reports the groove, and gives each trace's rows its worn volume if the track is known."""
    x, z = rows.channel("profile_x"), rows.channel("profile_z")
    traces = _surveys(rows, "profile_x", "profile_z")
    if min(len(np.unique(x[trace])) for trace in traces) < FEWEST_POINTS:
        raise UnsuitableFileError(
            f"A profile has fewer than {FEWEST_POINTS} points, too few to level it.",
            "Export the whole trace, with its points in order.",
        )
    if stated:
        grooves = [groove_between(x[one], z[one], stated.start, stated.end) for one in traces]
    else:
        grooves = [find_groove(x[trace], z[trace]) for trace in traces]
    areas = np.full(len(x), np.nan)
    for trace, groove in zip(traces, grooves, strict=True):
        areas[trace] = groove.area.value

    clock = next((rows.channel(name) for name in CLOCKS if name in rows.columns), np.zeros(len(x)))
    earlier = [clock[trace[0]] < clock[traces[-1][0]] for trace in traces]
    final = [groove for groove, early in zip(grooves, earlier, strict=True) if not early]
    area = _report_grooves(wear, final)
    wear.add(*_on_levelling(final, stated is not None), *_on_steps(final))
    if ridge := max(groove.ridge for groove in grooves):
        finding = (
            f"The profile shows a ridge {plain_number(ridge * 1e6, 2)} µm high rather than a "
            "groove. Material may have built up on the track."
        )
        wear.add(caution("ridge", finding, TURN_OVER, subject="wear", numbers={"height": ridge}))
    per_area = measure.volume(rows, np.ones(len(x)))
    if per_area is not None:
        wear.results["total_wear_volume"] = quantity(area, "m^3", per_area[traces[-1][0]])
    return measure.volume(rows, areas), _profile_chart(x[traces[-1]], grooves[-1])


def _report_grooves(wear: Wear, grooves: list[Groove]) -> Estimate:
    """Traces of one track at several places are averaged. Returns the groove's area."""
    found = [groove for groove in grooves if groove.edges]
    area = max((groove.area for groove in grooves), key=lambda each: each.stderr)
    if found and len(grooves) > 1:
        area = mean_with_error([groove.area.value for groove in grooves])
        wear.add(Note("traces-averaged", f"The groove is the mean of {len(grooves)} traces."))
    wear.results["groove_area"] = quantity(area, "m^2")
    wear.findings |= {"groove_found": bool(found), "wear_within_noise": not found}
    if not found:
        limit = plain_number(max(groove.least_depth for groove in grooves) * 1e6, 2)
        finding = (
            f"No groove was found, so wear counts as zero. One deeper than {limit} µm would show, "
            "if the trace has unworn surface on both sides of it."
        )
        wear.add(caution(WITHIN_NOISE, finding, subject="wear"))
        return area
    for name, unit, values in (
        ("groove_depth", "m", [groove.depth for groove in found]),
        ("groove_width", "m", [np.ptp(groove.edges or ()) for groove in found]),
        ("pile_up_area", "m^2", [groove.pile_up for groove in found]),
    ):
        wear.results[name] = quantity(mean_with_error(values), unit)
    if sum(groove.pile_up for groove in found) > 0.5 * sum(groove.area.value for groove in found):
        finding = (
            "The pile-up is over half the groove's area: much of the material was pushed aside, "
            "not worn away. The wear counts the whole groove."
        )
        wear.add(caution("pile-up", finding, subject="wear"))
    if any(groove.another > 0.2 for groove in found):
        finding = "The trace crosses more than one groove. Only the largest was measured."
        wear.add(caution("several-grooves", finding, subject="wear"))
    return area


def _on_levelling(grooves: list[Groove], is_stated: bool) -> list[Note]:
    found = [groove for groove in grooves if groove.edges]
    doubt = max((groove.form_doubt for groove in found), default=0.0)
    if is_stated and doubt > _SLOPE_IN_DOUBT:
        finding = (
            "The surface slopes just outside the places that `groove` states, as it does on "
            "pile-up or on the groove's own flank. The area may be off by about "
            f"{plain_number(doubt * 100, 1)} %."
        )
        remedy = "Move `from` and `to` out to level surface, or take a longer trace."
        return [caution("poorly-levelled", finding, remedy, subject="wear")]
    if any(groove.area.stderr > _POORLY_LEVELLED * groove.area.value for groove in found):
        finding = "The unworn surface is too short or too uneven to level the profile well."
    elif not is_stated and doubt > _FORM_IN_DOUBT:
        finding = (
            "The surface beside the groove may be wavy, or part of its shoulders. Another way of "
            f"levelling the profile changes the area by {plain_number(doubt * 100, 2)} %."
        )
    else:
        return []
    remedy = "Take a longer trace, with the track in its middle."
    if not is_stated:
        remedy = f"Look at the profile's chart, and state {STATE_GROOVE}. Or take a longer trace."
    return [caution("poorly-levelled", finding, remedy, subject="wear")]


def _on_steps(grooves: list[Groove]) -> list[Note]:
    groove = max(grooves, key=lambda each: each.step_share)
    if not groove.step:
        return []
    place, height = groove.step
    finding = (
        f"The profile has a step of {plain_number(height * 1e6, 2)} µm near "
        f"{plain_number(place * 1e3)} mm, which was left in. If it is a seam between stitched "
        f"fields, the groove's area is off by about {plain_number(groove.step_share * 100, 2)} %."
    )
    remedy = f"Look at the profile's chart, and state {STATE_GROOVE}. If a seam lies in the track, "
    remedy += "stitch the profile again."
    note = Note("profile-step", finding, remedy, subject="wear", numbers={"step": height})
    return [note.but(severity="caution") if groove.step_share > _FORM_IN_DOUBT else note]


def _profile_chart(x: Floats, groove: Groove) -> Chart:
    shown = envelope(groove.heights, 600)
    edges = groove.edges
    return Chart(
        key="profile",
        title="Levelled profile",
        x=Axis(label="Position", unit="m", display="mm"),
        y=Axis(label="Height", unit="m", display="um"),
        series=[
            Series(label="Measured", style="trace", x=x[shown], y=groove.heights[shown]),
            Series(label="Unworn surface", style="guide", x=x[[0, -1]], y=np.zeros(2)),
        ],
        marks=[Mark(label="Groove", axis="x", start=edges[0], end=edges[1])] if edges else [],
    )


def involute_deviation(radius: ArrayLike, angle: ArrayLike, base_radius: ArrayLike) -> Floats:
    """How far a flank point lies inside the involute, along its normal.

    `angle` is measured from the involute's origin on the base circle, towards the tooth's middle.

    >>> roll = 0.4
    >>> bool(abs(involute_deviation(np.hypot(1, roll), roll - np.arctan(roll), 1.0)) < 1e-15)
    True
    """
    base = np.asarray(base_radius)
    tangent = np.sqrt(np.square(radius) - base**2)
    return np.asarray(base * (np.arctan(tangent / base) + np.asarray(angle)) - tangent)


def measure_flank(wear: Wear, rows: Measurement) -> tuple[Floats, Chart]:
    """Reports the wear along the flank since the first survey, and gives each point's depth."""
    radius, base = rows.channel("flank_radius"), rows.channel("base_radius")
    below = np.flatnonzero(radius < base * (1 - 1e-9))
    if len(below):
        raise UnsuitableFileError(
            f"A radius of {radius[below[0]] * 1e3:g} mm lies inside the base circle, of "
            f"{base[below[0]] * 1e3:g} mm, where a flank has no involute.",
            "Check base_radius, or leave out the points of the root.",
            line=int(rows.table.index[below[0]]),
            column=rows.columns["flank_radius"].source,
        )
    deviation = involute_deviation(np.maximum(radius, base), rows.channel("flank_angle"), base)
    surveys = _surveys(rows, "flank_radius", "flank_angle")
    first, last = surveys[0], surveys[-1]
    depth = np.full(len(radius), np.nan)
    if len(surveys) == 1:
        depth[first] = deviation[first]
        finding = (
            "With one survey, wear is taken from the true involute, so it includes any error of "
            "manufacture and any tip relief."
        )
        wear.add(Note("one-survey", finding, subject="wear"))
    else:
        for survey in surveys:
            new = np.interp(radius[survey], radius[first], deviation[first])
            depth[survey] = deviation[survey] - new
    chart = _report_flank(wear, radius[last], depth[last])
    if len(surveys) > 1 and not any(name in rows.columns for name in CLOCKS):
        depth[np.concatenate(surveys[:-1])] = np.nan  # a stated distance is that of the last
    return depth, chart


def _report_flank(wear: Wear, radius: Floats, depth: Floats) -> Chart:
    deepest = int(depth.argmax())
    wear.results |= {
        "max_flank_wear": Quantity(value=depth[deepest], unit="m"),
        "max_flank_wear_radius": Quantity(value=radius[deepest], unit="m"),
    }
    if depth.mean() < 0:
        remedy = (
            "Check base_radius, and that flank_angle grows from the involute's origin towards the "
            "middle of the tooth."
        )
        finding = "The flank seems to have gained material."
        wear.add(caution("flank-gained", finding, remedy, subject="wear"))
    shown = envelope(depth, 300)
    return Chart(
        key="flank",
        title="Wear along the flank",
        x=Axis(label="Radius", unit="m", display="mm"),
        y=Axis(label="Wear depth", unit="m", display="um"),
        series=[Series(label="Measured", style="points", x=radius[shown], y=depth[shown])],
    )
