"""A stylus that is drawn once over a flat: hardness (ASTM G171), and a coating's critical load."""

import math

import numpy as np

from tribofit.charts import Mark
from tribofit.methods.method import Method, Result, Standard, Volume
from tribofit.methods.sliding import TRACK, Floats
from tribofit.notes import Note
from tribofit.results import Quantity, Specimen

_FEWEST = 4  # points on either side of a break
_LEAST_RISE = 0.2  # of the friction before
_NOISE_WIDTHS = 5


def first_break(friction: Floats) -> int | None:
    """The first point at which friction leaves its trend upwards, and stays above it.

    >>> first_break(np.r_[np.linspace(0.10, 0.12, 30), np.full(20, 0.3)])
    30
    """
    count = len(friction)
    width, places = max(_FEWEST, count // 20), np.arange(count)
    for place in range(max(2 * _FEWEST, count // 10), count - width + 1):
        before = slice(max(place - 4 * width, count // 20), place)  # without the stylus's landing
        trend = np.polyval(np.polyfit(places[before], friction[before], 1), places)
        scatter = np.std(friction[before] - trend[before], ddof=2)
        least = max(_NOISE_WIDTHS * scatter, _LEAST_RISE * abs(trend[place]))
        above = (friction - trend)[place : place + width] > least
        if above[0] and above.mean() >= 0.75:
            return place
    return None


def _critical_load(specimen: Specimen) -> dict[str, Quantity]:
    if not {"load", "friction_coefficient"} <= specimen.points.keys():
        return {}
    load, friction = specimen.points["load"], specimen.points["friction_coefficient"]
    known = np.flatnonzero(np.isfinite(load + friction))
    order = known[np.argsort(load[known], kind="stable")]
    load, friction = load[order], friction[order]
    if len(load) < 3 * _FEWEST or load[-1] < 2 * load[0]:
        return {}
    if (place := first_break(friction)) is None:
        finding = f"Friction shows no sudden rise up to {load[-1]:.3g} N, so no critical load."
        specimen.add(Note("no-critical-load", finding, "A coating may still crack before that."))
        return {"highest_load": Quantity(value=load[-1], unit="N")}
    finding = "The critical load is where friction first rises suddenly."
    specimen.add(Note("critical-load", finding, "Check the kind of damage under a microscope."))
    for chart in specimen.charts:
        if chart.key == "friction_by_load":
            chart.marks.append(Mark(label="Critical load", axis="x", start=load[place]))
    low, high = load[place - 1 : place + 1]
    return {"critical_load": Quantity(value=high, low=low, high=high, unit="N")}


_WIDTHS = ("track_width", "scar_width")  # a header may call it either

SCRATCH = Method(
    name="scratch",
    title="Scratch",
    bodies=("pin", "flat"),
    called=r"scratch(?!es)|ritztest",
    standards=(
        Standard("ASTM G171", r"\bG.?171\b"),
        Standard("ASTM C1624", r"\bC.?1624\b"),
        Standard("ISO 20502", r"\bISO.?20502"),
    ),
    calculated_as="ASTM G171",
    volumes=tuple(Volume(area, ("distance",), np.multiply) for area in TRACK[:2]),
    worn_body=dict.fromkeys((*TRACK, *_WIDTHS, "wear_depth"), "flat"),
    can_scuff=False,
    formulas=tuple(
        Result(
            "scratch_hardness",
            "scratch hardness",
            "Pa",
            ("load", width),
            lambda load, width: 8 * load / (math.pi * width**2),
            given=(width,),
        )
        for width in _WIDTHS
    ),
    results=_critical_load,
    headline=("critical_load", "scratch_hardness"),
)
