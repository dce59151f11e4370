"""A chart made ready to draw: in the trade's units, with its colours chosen, as plain data."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from tribofit.channels import CHANNELS
from tribofit.charts import Axis, Chart, Series
from tribofit.digits import format_number
from tribofit.laws.law import Floats
from tribofit.report import wording
from tribofit.report.trade import Unit, chosen_unit, own_unit, trade_unit, with_power, without_unit

Drawing = dict[str, Any]
Extent = tuple[float, float] | None

# Okabe and Ito's colours, which stay apart under every common colour blindness, less their yellow.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BANDS = ("confidence", "prediction", "scatter")
_MEASURED = ("trace", "points", "bars")
ARRAYS = {"x": "x", "y": "y", "low": "y", "high": "y", "z": "z"}  # and the axis of each
_BAND_ROOM = 1.5  # how far past the data, in spans of the data, a band may stretch the axis
_MOST_CELLS = 12  # levels each way of a map that is drawn as cells, and not as contours


def says_something(chart: Chart) -> bool:
    """A chart of one reading, with or without a straight line through it, is only a number."""
    measured = [one for one in chart.series if one.style in _MEASURED]
    if measured and max(len(one.x) for one in chart.series) <= 2:
        known = (np.isfinite(one.x if one.y is None else one.y) for one in measured)
        return bool(sum(map(np.count_nonzero, known)) > 1)
    return any(len(one.x) > 1 for one in chart.series)


def figures_of(charts: Iterable[Chart]) -> list[list[Chart]]:
    """The charts that say something, with the panels of one figure together."""
    figures: list[list[Chart]] = []
    for chart in filter(says_something, charts):
        if figures and chart.panel_of and figures[-1][0].panel_of == chart.panel_of:
            figures[-1].append(chart)
        else:
            figures.append([chart])
    return figures


def figure_title(panels: Sequence[Chart]) -> str:
    return panels[0].title if len(panels) == 1 else f"{panels[0].y.label}: effect of each factor"


def prepare(chart: Chart, convert: bool = True) -> Drawing:
    """`convert` turns SI into the trade's units; an axis that names its own `display` keeps it."""
    drawn = [series for series in chart.series if len(series.x)]
    extents = _extents(chart, drawn)
    axes = {name: getattr(chart, name) for name in extents}
    units = {name: _unit(axis, extents[name], convert) for name, axis in axes.items()}
    if chart.equal_scales and chart.x.unit == chart.y.unit:
        units["y"] = units["x"]
    drawing: Drawing = {
        name: _axis(axis, units[name], extents[name]) for name, axis in axes.items()
    }
    drawing["title"] = chart.title
    # So that a page can turn a place on the axis back into the chart's own unit.
    if chart.marks or chart.key in ("friction", "wear"):
        drawing["x"] |= {
            "unit": chart.x.unit,
            "scale": units["x"].scale,
            "offset": units["x"].offset,
        }
    if chart.categories:
        drawing["categories"] = chart.categories
    if chart.equal_scales:
        drawing["equal"] = True
    elif limits := chart.y.limits or _limits(extents["y"], drawn, chart.y.log):
        drawing["y"]["limits"] = [_shown(limit, units["y"]) for limit in limits]
    if chart.x.limits:
        drawing["x"]["limits"] = [_shown(limit, units["x"]) for limit in chart.x.limits]
    drawing["series"] = [
        {"label": series.label, "style": series.style, "look": look, **_arrays(series, units)}
        for series, look in zip(drawn, _looks(drawn), strict=True)
    ]
    if [series.style for series in drawn] == ["map"] and chart.z is not None:
        _as_cells(drawing, chart.z.log)
    drawing["marks"] = []
    for mark in chart.marks:
        ends = [mark.start] if mark.end is None else [mark.start, mark.end]
        if all(map(math.isfinite, ends)):
            at = [_shown(end, units[mark.axis]) for end in ends]
            drawing["marks"].append({"label": mark.label, "axis": mark.axis, "at": at})
    return drawing


def _as_cells(drawing: Drawing, log: bool) -> None:
    """Contours between a few tested levels would show what nobody measured."""
    (series,) = drawing["series"]
    if max(len(series["x"]), len(series["y"])) > _MOST_CELLS:
        return
    values = series["z"]
    drawing["cells"] = {
        **{name: [format_number(level, 4) for level in series[name].tolist()] for name in "xy"},
        "text": [format_number(z) if math.isfinite(z) else "not tested" for z in values.tolist()],
    }
    drawing |= {name: {"title": drawing[name]["title"]} for name in "xy"}
    series |= {name: np.arange(len(series[name]), dtype=float) for name in "xy"}
    series["z"] = np.log10(values) if log else values


def _extents(chart: Chart, drawn: list[Series]) -> dict[str, Extent]:
    """How far the data reaches along each axis, bands apart."""
    heights = [series.y for series in drawn if series.y is not None] or _bounds(drawn)
    heights += [np.array(chart.y.limits)] if chart.y.limits else []
    heights += [np.array([mark.start]) for mark in chart.marks if mark.axis == "y"]
    extents = {
        "x": _extent([series.x for series in drawn], chart.x.log),
        "y": _extent(heights, chart.y.log),
    }
    if chart.z is not None:
        extents["z"] = _extent([series.z for series in drawn if series.z is not None], log=False)
    return extents


def _bounds(drawn: list[Series]) -> list[Floats]:
    return [array for series in drawn for array in (series.low, series.high) if array is not None]


def _extent(arrays: list[Floats], log: bool) -> Extent:
    """The least and the greatest value that an axis can show."""
    values = np.concatenate(arrays) if arrays else np.empty(0)
    values = values[np.isfinite(values) & (values > 0) if log else np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else None


def _unit(axis: Axis, extent: Extent, convert: bool) -> Unit:
    size = max(map(abs, extent or (1.0,)))
    if axis.display is not None:
        unit = chosen_unit(axis.unit, axis.display)
    else:
        unit = trade_unit(axis.unit, axis.label, size) if convert else own_unit(axis.unit)
    many_decades = axis.log and extent is not None and extent[1] > 1e3 * extent[0]
    # The power of ten is said once, in the axis' title, and not at every tick.
    return unit if many_decades else with_power(unit, size)


def _axis(axis: Axis, unit: Unit, extent: Extent) -> dict[str, Any]:
    label = without_unit(axis.label, axis.unit)
    if label.replace(" ", "_") in CHANNELS:
        label = wording.label(label.replace(" ", "_"))
    described: dict[str, Any] = {"title": f"{label} [{unit.symbol}]" if unit.symbol else label}
    if axis.log:
        described["log"] = True
    if extent:
        size = max(map(abs, extent))
        # Single precision would blur a small change on a large offset, such as a weighing's.
        if size and (0 < extent[1] - extent[0] < 1e-3 * size or not 1e-25 < size < 1e25):
            described["precise"] = True
    return described


def _limits(extent: Extent, drawn: list[Series], log: bool) -> Extent:
    """Limits that keep the data legible where a band is vast, as one from two specimens is."""
    bands = _bounds([series for series in drawn if series.style in BANDS])
    reach = _extent(bands, log) if bands else None
    if extent is None or reach is None or extent[0] == extent[1]:
        return None
    low, high, lowest, highest = np.log(extent + reach).tolist() if log else extent + reach
    room = _BAND_ROOM * max(high - low, 2.0 if log else 0.0)
    if lowest >= low - room and highest <= high + room:
        return None
    margin = 0.05 * (high - low)
    low = max(min(lowest, low - margin), low - room)
    high = min(max(highest, high + margin), high + room)
    return (math.exp(low), math.exp(min(high, 700))) if log else (low, high)


def _shown(value: float, unit: Unit) -> float:
    return max(-1e300, min(value * unit.scale + unit.offset, 1e300))


def _arrays(series: Series, units: dict[str, Unit]) -> dict[str, Floats]:
    arrays = {}
    for name, axis in ARRAYS.items():
        if (array := getattr(series, name)) is not None:
            _, scale, offset = units.get(axis, Unit(""))
            arrays[name] = array if (scale, offset) == (1, 0) else array * scale + offset
    return arrays


def _looks(drawn: list[Series]) -> list[int]:
    """A number for each series that picks its colour, and its dashes or marker.

    Series of one label look alike. A curve matches its data where each set of data has a curve,
    and the k-th band of a kind matches the k-th curve.
    """
    measured = list({s.label: None for s in drawn if s.style in _MEASURED})
    curves = list({s.label: None for s in drawn if s.style == "curve"})
    paired = len(measured) == len(curves) > 1
    first_curve = 0 if paired else len(measured)
    looks = {label: first_curve + place for place, label in enumerate(curves)}
    looks |= {label: place for place, label in enumerate(measured)}
    seen: Counter[str] = Counter()
    for series in drawn:
        if series.style in BANDS and series.label not in looks:
            place = seen[series.style]
            looks[series.label] = looks[curves[place % len(curves)]] if curves else place
            seen[series.style] += 1
    return [looks.get(series.label, 0) for series in drawn]
