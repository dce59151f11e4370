"""Decides which way a rig's depth reading moves with wear, and turns specimens to match."""

import math
from collections.abc import Sequence
from typing import TypeVar

from tribofit.charts import Chart
from tribofit.methods.bodies import body_results
from tribofit.methods.method import value_of
from tribofit.notes import Note, caution
from tribofit.prepared import NEGATIVE_WEAR, SENSOR
from tribofit.reduction.measures import DEPTH
from tribofit.reduction.options import ReduceOptions
from tribofit.reduction.wear import RATE_NAMES, WEAR_NAMES
from tribofit.results import Direction, Quantity, Specimen, Wear

_Worn = TypeVar("_Worn", Specimen, Wear)

_RATES = [prefix + end for _, _, prefix in WEAR_NAMES.values() for end, _ in RATE_NAMES.values()]
_SIGNED = {*_RATES, *WEAR_NAMES, *(total for _, total, _ in WEAR_NAMES.values()), "wear_per_period"}


def decide_direction(
    specimens: Sequence[Specimen], options: ReduceOptions
) -> tuple[Direction, list[Note]]:
    """One direction for a data set, as it comes from `reduce`, and notes on how it was chosen.

    Deciding for each specimen alone would turn noise and thermal drift into wear.
    """
    depths = [depth for depth in map(depth_of, specimens) if depth is not None]
    clear = [rate for rate in map(_clear_rate, depths) if rate]
    rising = sum(rate > 0 for rate in clear)
    falling = len(clear) - rising
    if stated := options.wear_direction:
        against = falling if stated == "rising" else rising
        finding = (
            f'wear_direction is "{stated}", but the depth moves the other way in {against} of the '
            f"{len(clear)} tests with clear wear."
        )
        note = Note("direction-contradicted", finding, "Check it.", subject="wear")
        return stated, [note] if against > len(clear) / 2 else []
    if not depths:
        return "rising", []

    lead = rising - falling or math.fsum(value_of(d, "total_wear_depth") or 0.0 for d in depths)
    direction: Direction = "falling" if lead < 0 else "rising"
    if rising != falling:
        evidence = f"as it does in {max(rising, falling)} of the {len(clear)} tests with clear wear"
    else:
        evidence = (
            "but only from its overall change, as the steady rates do not show a clear direction"
        )
    verb = "fall" if direction == "falling" else "rise"
    finding = f"The depth reading was taken to {verb} with wear, {evidence}."
    remedy = f'State `wear_direction = "{direction}"` to confirm it.'
    return direction, [Note("direction-guessed", finding, remedy, subject="wear")]


def doubts_on_direction(guesses: Sequence[str | None]) -> list[Note]:
    """From each test's guessed direction, or None where warming cannot have set it.

    A vote is no help here, as a rig that warms moves every test's reading the same way.
    """
    unsure = [direction for direction in guesses if direction]
    if not unsure or 2 * len(unsure) < len(guesses):
        return []
    finding = (
        f"The direction of wear was guessed, but in {len(unsure)} of {len(guesses)} tests the "
        "rig's warming could have moved the depth reading as it moved. The wear may be expansion."
    )
    remedy = f'Weigh a specimen. If the reading is right, state `wear_direction = "{unsure[0]}"`.'
    return [caution("direction-in-doubt", finding, remedy, subject="wear")]


def _is_by_depth(record: Specimen | Wear) -> bool:
    """A weighing or a scar leaves no doubt about its sign; a depth does."""
    return record.findings.get("wear_source") in (DEPTH.source, SENSOR)


def depth_of(specimen: Specimen) -> Specimen | Wear | None:
    records: list[Specimen | Wear] = [specimen, *specimen.wear]
    return next(filter(_is_by_depth, records), None)


def _clear_rate(depth: Specimen | Wear) -> float | None:
    if depth.findings.get("wear_within_noise") or depth.findings.get("thermal_drift"):
        return None
    names = (name for name in (*_RATES, "total_wear_depth") if name in depth.results)
    return next((depth.results[name].value for name in names), None)


def orient(specimen: Specimen, direction: Direction) -> Specimen:
    """A copy in which wear is positive, for a depth reading that moves in `direction`."""
    depth = depth_of(specimen)
    if depth is None or depth.findings.get("wear_direction") == direction:
        return specimen
    turned = _turned(specimen, direction)
    turned.wear = [_turned(wear, direction) for wear in specimen.wear]
    if depth is specimen and direction != specimen.findings.get("wear_direction", "rising"):
        turned.points = {n: -v if n in _SIGNED else v for n, v in specimen.points.items()}
        turned.charts = [_flipped(c) if c.key == "wear" else c for c in specimen.charts]
    turned.results = turned.results | body_results(turned)
    return turned


def _turned(record: _Worn, direction: Direction) -> _Worn:
    turned = record.model_copy(update={"notes": list(record.notes)})
    if not _is_by_depth(record):
        return turned
    turned.findings = record.findings | {"wear_direction": direction}
    if direction != record.findings.get("wear_direction", "rising"):
        turned.results = {n: _negated(q) if n in _SIGNED else q for n, q in record.results.items()}
    if (_clear_rate(turned) or 0.0) < 0:
        finding = (
            "The depth moves against the direction of wear, as it does with thermal growth, "
            "transferred material or trapped debris. The wear rate is negative."
        )
        turned.add(caution(NEGATIVE_WEAR, finding, subject="wear"))
    return turned


def _negated(quantity: Quantity) -> Quantity:
    value, low, high = (
        None if number is None else 0.0 - number
        for number in (quantity.value, quantity.high, quantity.low)
    )
    return quantity.model_copy(update={"value": value, "low": low, "high": high})


def _flipped(chart: Chart) -> Chart:
    series = [s if s.y is None else s.model_copy(update={"y": -s.y}) for s in chart.series]
    return chart.model_copy(update={"series": series})
