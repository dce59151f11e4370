"""A chart made ready to draw: in the trade's units, with its colours chosen, as plain data."""

import base64
import json
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tribofit.charts import Axis, Chart, Series, envelope
from tribofit.report.trade import Unit, chosen_unit, own_unit, trade_unit

Figure = dict[str, Any]
Floats = NDArray[np.float64]

# Okabe and Ito's colours, which stay apart under every common colour blindness, less their yellow.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BANDS = ("confidence", "prediction", "scatter")
_MEASURED = ("trace", "points", "bars")
_ARRAYS = ("x", "y", "low", "high", "z")
_FEWEST_POINTS = 24
_BAND_ROOM = 1.5  # how far past the data, in spans of the data, a band may stretch the axis


def prepare(chart: Chart, convert: bool = True) -> Figure:
    """`convert` turns SI into the trade's units; an axis that names its own `display` keeps it."""
    drawn = [series for series in chart.series if len(series.x)]
    marked = {
        axis: np.array([mark.start for mark in chart.marks if mark.axis == axis]) for axis in "xy"
    }
    central = [series.y for series in drawn if series.y is not None]
    bounds = [array for s in drawn for array in (s.low, s.high) if array is not None]
    x_values = _finite([series.x for series in drawn], chart.x.log)
    y_values = _finite([*(central or bounds), marked["y"]], chart.y.log)
    x_unit, y_unit = _unit(chart.x, x_values, convert), _unit(chart.y, y_values, convert)
    units = {"x": x_unit, "y": y_unit, "low": y_unit, "high": y_unit, "z": Unit("")}
    figure: Figure = {
        "title": chart.title,
        "x": _axis(chart.x, x_unit, x_values),
        "y": _axis(chart.y, y_unit, y_values),
    }
    if chart.z is not None:
        z_values = _finite([series.z for series in drawn if series.z is not None], log=False)
        units["z"] = _unit(chart.z, z_values, convert)
        figure["z"] = _axis(chart.z, units["z"], z_values)
    if chart.equal_scales:
        figure["equal"] = True
        if chart.x.unit == chart.y.unit:
            units |= dict.fromkeys(("y", "low", "high"), x_unit)
            figure["y"] = _axis(chart.y, x_unit, y_values)
    elif central and (bands := [s for s in drawn if s.style in BANDS]):
        if limits := _limits(y_values, bands, chart.y.log):
            figure["y"]["limits"] = [_shown(limit, y_unit) for limit in limits]
    if chart.categories:
        figure["categories"] = chart.categories
    figure["series"] = [
        {"label": series.label, "style": series.style, "look": look, **_arrays(series, units)}
        for series, look in zip(drawn, _looks(drawn), strict=True)
    ]
    figure["marks"] = [
        {
            "label": mark.label,
            "axis": mark.axis,
            "at": [_shown(end, units[mark.axis]) for end in ends],
        }
        for mark in chart.marks
        if np.isfinite(ends := [mark.start] if mark.end is None else [mark.start, mark.end]).all()
    ]
    return figure


def _finite(arrays: list[Floats], log: bool) -> tuple[float, float] | None:
    """The least and the greatest value that an axis can show."""
    values = np.concatenate(arrays) if arrays else np.empty(0)
    values = values[np.isfinite(values) & (values > 0) if log else np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else None


def _unit(axis: Axis, extent: tuple[float, float] | None, convert: bool) -> Unit:
    if axis.display is not None:
        return chosen_unit(axis.unit, axis.display)
    if not convert:
        return own_unit(axis.unit)
    return trade_unit(axis.unit, axis.label, max(map(abs, extent or (1.0,))))


def _axis(axis: Axis, unit: Unit, extent: tuple[float, float] | None) -> dict[str, Any]:
    described: dict[str, Any] = {
        "title": f"{axis.label} [{unit.symbol}]" if unit.symbol else axis.label
    }
    if axis.log:
        described["log"] = True
    if extent:
        size = max(map(abs, extent))
        # Single precision would blur a small change on a large offset, such as a weighing's.
        if size and (0 < extent[1] - extent[0] < 1e-3 * size or not 1e-25 < size < 1e25):
            described["precise"] = True
    return described


def _limits(
    extent: tuple[float, float] | None, bands: list[Series], log: bool
) -> tuple[float, float] | None:
    """Limits that keep the data legible where a band is vast, as one from two specimens is."""
    reach = _finite([a for band in bands for a in (band.low, band.high) if a is not None], log)
    if extent is None or reach is None or extent[0] == extent[1]:
        return None
    low, high, lowest, highest = np.log(extent + reach).tolist() if log else extent + reach
    room = _BAND_ROOM * max(high - low, 2.0 if log else 0.0)
    if lowest >= low - room and highest <= high + room:
        return None
    margin = 0.05 * (high - low)
    limits = (
        max(min(lowest, low - margin), low - room),
        min(max(highest, high + margin), high + room),
    )
    return tuple(np.exp(np.clip(limits, -700, 700)).tolist()) if log else limits


def _shown(value: float, unit: Unit) -> float:
    return float(np.nan_to_num(value * unit.scale + unit.offset))


def _arrays(series: Series, units: dict[str, Unit]) -> dict[str, Floats]:
    arrays = {}
    for name in _ARRAYS:
        if (array := getattr(series, name)) is not None:
            _, scale, offset = units[name]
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


def to_json(figures: list[Figure], room: int) -> str:
    """JSON that is safe inside a script element, and at most `room` characters if it can be.

    To save room, long series are thinned to the extremes of each stretch, so spikes survive.
    """
    every = [series for figure in figures for series in figure["series"]]
    lengths = np.array([len(series["x"]) for series in every])
    costs = np.array(
        [
            sum(name in series for name in _ARRAYS) * np.dtype(_precision(figure)).itemsize * 4 / 3
            for figure in figures
            for series in figure["series"]
        ]
    )
    text_size = len(json.dumps(figures, separators=(",", ":"), default=lambda array: "f4:===="))
    most = int(lengths.max(initial=0))
    thinnable = np.array([series["style"] not in ("map", "bars") for series in every], dtype=bool)
    while most > _FEWEST_POINTS:
        if text_size + np.where(thinnable, np.minimum(lengths, most + 2), lengths) @ costs <= room:
            break
        most = int(most * 0.95)
    packed = [
        figure | {"series": [_pack(s, most, _precision(figure)) for s in figure["series"]]}
        for figure in figures
    ]
    return json.dumps(packed, separators=(",", ":")).replace("<", "\\u003c")


def _precision(figure: Figure) -> str:
    return "<f8" if any("precise" in figure.get(axis, ()) for axis in "xyz") else "<f4"


def _pack(series: dict[str, Any], most: int, precision: str) -> dict[str, Any]:
    kept: slice | NDArray[np.intp] = slice(None)
    if len(series["x"]) > most and series["style"] not in ("map", "bars"):
        kept = envelope(series.get("y", series.get("high", series["x"])), most)
    packed = dict(series)
    for name in _ARRAYS:
        if name in series:
            raw = series[name][kept].astype(precision).tobytes()
            packed[name] = f"{precision[1:]}:{base64.b64encode(raw).decode('ascii')}"
    return packed
