"""The last check on a specimen: its results must not contradict its readings, or each other."""

from collections.abc import Iterator

import numpy as np

from tribofit.measurement import Measurement
from tribofit.notes import Note, caution
from tribofit.reduction.log import plain_number
from tribofit.reduction.passes import reverses
from tribofit.reduction.wear import RATE_NAMES, WEAR_NAMES
from tribofit.results import Specimen, Wear

_LEVELS = ("steady_friction", "mean_friction", "peak_friction", "friction_after_change")
_MOST_FRICTION = 5.0  # clean metals in a vacuum reach about that
_SLACK = 1.05
_MOST_OVER_TOTAL = 3.0  # the steady rate, kept up for the whole test, against the wear at its end
_LOOK = "Look at the test's chart, and check its columns and their units."


def check_friction(specimen: Specimen, rows: Measurement) -> list[Note]:
    """A level of friction lies among the readings, and is no mean over the flanks of loops."""
    if "friction_coefficient" not in rows.columns:
        return []
    return _against_readings(specimen, rows) + _against_loops(specimen, rows)


def _against_loops(specimen: Specimen, rows: Measurement) -> list[Note]:
    if rows.clock == "time" or "reciprocating" in specimen.findings or "position" in rows.columns:
        return []
    name = next((n for n in ("signed_friction", "friction_force") if n in rows.columns), None)
    if name is None or not rows.description.is_log or not reverses(rows.channel(name)):
        return []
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
        if (level := _value(specimen, name)) is None:
            continue
        start = f"The {name.replace('_', ' ')} of {plain_number(level)}"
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
    return [caution(code, finding, _LOOK, subject="wear") for code, finding in found]


def _value(record: Specimen | Wear, name: str) -> float | None:
    return record.results[name].value if name in record.results else None


def _against_trace(wear: Wear, rows: Measurement) -> Iterator[tuple[str, str]]:
    if (depth := _value(wear, "groove_depth")) is None:
        return
    x, z = rows.channel("profile_x"), rows.channel("profile_z")
    span = np.nanmax(z) - np.nanmin(z)
    # On a tilted trace the groove's rim lies lower than the ends do, but never by this much.
    if depth > 1.2 * span:
        sizes = plain_number(depth * 1e6), plain_number(span * 1e6)
        yield (
            "groove-too-deep",
            "The groove of {} µm is deeper than the whole range of its profile, {} µm.".format(
                *sizes
            ),
        )
    elif (_value(wear, "groove_area") or 0.0) > span * (np.nanmax(x) - np.nanmin(x)):
        yield "groove-too-large", "The groove's area is larger than the measured profile allows."


def _against_total(wear: Wear, extent: float) -> Iterator[tuple[str, str]]:
    if wear.findings.get("wear_within_noise"):
        return
    for _, total_name, prefix in WEAR_NAMES.values():
        total = _value(wear, total_name)
        rates = (_value(wear, prefix + suffix) for suffix, _ in RATE_NAMES.values())
        rate = next((rate for rate in rates if rate), None)
        if total is None or rate is None:
            continue
        if rate * total < 0:
            yield (
                "rate-against-total",
                "The steady wear rate has the opposite sign to the wear of the whole test.",
            )
        elif abs(rate) * extent > _MOST_OVER_TOTAL * abs(total):
            yield (
                "rate-against-total",
                f"At its steady rate the test would have worn more than {_MOST_OVER_TOTAL:g} times "
                "as much as it did.",
            )
        return


def _against_part(wear: Wear, rows: Measurement) -> Iterator[tuple[str, str]]:
    """No part loses more than it has."""
    for name, whole in (("total_wear_depth", "ball_diameter"), ("total_mass_loss", "mass")):
        lost = _value(wear, name)
        if lost and rows.has(whole) and abs(lost) > np.fmax.reduce(rows.channel(whole)):
            words = (text.replace("_", " ") for text in (name, whole))
            yield "wear-exceeds-part", "The {} is more than the {}.".format(*words)
