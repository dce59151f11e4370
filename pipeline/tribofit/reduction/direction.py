"""Decides which way a rig's depth reading moves with wear, and turns specimens to match."""

import math
from collections.abc import Sequence

from tribofit.charts import Chart
from tribofit.reduction.log import caution
from tribofit.reduction.options import ReduceOptions
from tribofit.reduction.wear import DEPTH_SOURCES, RATE_NAMES, WEAR_NAMES
from tribofit.results import Direction, Quantity, Specimen

_RATES = [prefix + end for _, _, prefix in WEAR_NAMES.values() for end, _ in RATE_NAMES.values()]
_SIGNED = {*_RATES, *(total for _, total, _ in WEAR_NAMES.values()), "wear_per_period"}


def has_direction(specimen: Specimen) -> bool:
    """A weighing or a scar leaves no doubt about its sign; a depth does."""
    return specimen.findings.get("wear_source") in DEPTH_SOURCES


def decide_direction(
    specimens: Sequence[Specimen], options: ReduceOptions
) -> tuple[Direction, list[str]]:
    """One direction for a data set, as it comes from `reduce`, and notes on how it was chosen.

    Deciding for each specimen alone would turn noise and thermal drift into wear.
    """
    depths = [specimen for specimen in specimens if has_direction(specimen)]
    clear = [rate for rate in map(_clear_rate, depths) if rate]
    rising = sum(rate > 0 for rate in clear)
    falling = len(clear) - rising
    if options.wear_direction:
        against = falling if options.wear_direction == "rising" else rising
        note = (
            f'wear_direction is "{options.wear_direction}", but the depth moves the other way in '
            f"{against} of the {len(clear)} tests with clear wear. Check it."
        )
        return options.wear_direction, [note] if against > len(clear) / 2 else []
    if not depths:
        return "rising", []

    totals = [specimen.results.get("total_wear_depth", Quantity()).value for specimen in depths]
    lead = rising - falling or math.fsum(total or 0.0 for total in totals)
    direction: Direction = "falling" if lead < 0 else "rising"
    if rising != falling:
        evidence = f"as it does in {max(rising, falling)} of the {len(clear)} tests with clear wear"
    else:
        evidence = "but only from its overall change, as the steady rates do not settle the matter"
    verb = "fall" if direction == "falling" else "rise"
    return direction, [
        f"The depth reading was taken to {verb} with wear, {evidence}. "
        f'State `wear_direction = "{direction}"` to confirm it.'
    ]


def _clear_rate(specimen: Specimen) -> float | None:
    if specimen.findings.get("wear_within_noise") or specimen.findings.get("thermal_drift"):
        return None
    names = (name for name in (*_RATES, "total_wear_depth") if name in specimen.results)
    return next((specimen.results[name].value for name in names), None)


def orient(specimen: Specimen, direction: Direction) -> Specimen:
    """A copy in which wear is positive, for a depth reading that moves in `direction`."""
    if not has_direction(specimen) or specimen.findings.get("wear_direction") == direction:
        return specimen
    update: dict[str, object] = {
        "findings": specimen.findings | {"wear_direction": direction},
        "notes": list(specimen.notes),
    }
    if direction != specimen.findings.get("wear_direction", "rising"):
        signed = _SIGNED | set(WEAR_NAMES)
        update |= {
            "results": {n: _negated(q) if n in signed else q for n, q in specimen.results.items()},
            "points": {n: -v if n in signed else v for n, v in specimen.points.items()},
            "charts": [_flipped(c) if c.key == "wear" else c for c in specimen.charts],
        }
    turned = specimen.model_copy(update=update)
    if (_clear_rate(turned) or 0.0) < 0:
        caution(
            turned,
            "The depth moves against the direction of wear, as it does with thermal growth, "
            "transferred material or trapped debris. The wear rate is negative.",
        )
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
