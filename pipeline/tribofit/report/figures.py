"""Charts as matplotlib figures of a journal's column sizes. It needs no pyplot and no display."""

import math
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.figure import Figure, SubFigure

from tribofit.charts import Chart
from tribofit.digits import SUPERSCRIPT
from tribofit.report.charts import PALETTE, Drawing, prepare

_MM = 1 / 25.4
ONE_COLUMN, TWO_COLUMNS = 90 * _MM, 190 * _MM  # in inches
_HEIGHT = 68 * _MM
_LINE = 4 * _MM  # of small text
_DPI = 600
_MOST_ACROSS, _LONGEST_LEGEND, _MOST_NAMES = 4, 12, 25
_GREY = "#566370"
_SHADES = LinearSegmentedColormap.from_list("shades", ["#f4f9fd", "#3f97cf"])
_DASHES = ("-", "--", "-.", ":", (0, (8, 2)))
_MARKERS = "osD^v*"
# matplotlib brings DejaVu Sans, with Greek and Cyrillic. Other scripts need a font of the system.
_OTHER_SCRIPTS = (
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "Source Han Sans SC", "WenQuanYi Zen Hei"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "PingFang SC", "Hiragino Sans"),
    *("Apple SD Gothic Neo", "Arial Unicode MS", "Droid Sans Fallback"),
)
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.labelsize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "hatch.linewidth": 0.4,
    "text.usetex": False,
    "text.parse_math": False,  # a "$" in a name is a dollar
    "pdf.fonttype": 42,  # journals refuse fonts of type 3
    "svg.fonttype": "none",  # text stays editable
    "svg.hashsalt": "tribofit",
    "savefig.bbox": "standard",
}
_NO_DATE: dict[str, dict[str, Any]] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in installed), "sans-serif"]


@contextmanager
def _styled() -> Iterator[None]:
    style: Any = _STYLE | {"font.family": _fonts()}
    # A bound too vast for its unit is drawn as a gap.
    with matplotlib.rc_context(style), np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Data has no positive values|constrained_layout")
        yield


def to_figure(chart: Chart | Sequence[Chart], convert: bool = True) -> Figure:
    """A chart one column wide, or several as the panels of a figure two columns wide.

    It has no title, as a paper gives that in the caption. `convert` turns SI into the trade's
    units.
    """
    panels = [chart] if isinstance(chart, Chart) else chart
    rows = math.ceil(len(panels) / _MOST_ACROSS)
    across = math.ceil(len(panels) / rows)
    is_wide = across > 1 or len(panels[0].categories) > 8
    is_alike = all(one.y == panels[0].y and one.y.limits for one in panels)
    with _styled():
        size = (
            TWO_COLUMNS if is_wide else ONE_COLUMN,
            _HEIGHT * (rows if rows == 1 else 0.8 * rows),
        )
        figure = Figure(figsize=size, dpi=150, layout="constrained")
        extras = []
        for place, panel in enumerate(panels):
            axes = figure.add_subplot(rows, across, place + 1)
            extras.append(_draw(axes, prepare(panel, convert), size[0] / across, not is_alike))
            if len(panels) > 1:
                axes.set_title(f"({chr(ord('a') + place)})", loc="left", x=-0.04, ha="right")
            if is_alike and place % across:
                axes.set_ylabel("")
                axes.tick_params(labelleft=False)
        figure.set_figheight(size[1] + rows * max(extras))
    return figure


def sheet(heading: str, lines: Sequence[str], charts: Sequence[Chart], convert: bool) -> Figure:
    """A heading and lines of text, then the charts one below the other."""
    head = 0.45 + 0.15 * len(lines)
    with _styled():
        size = (TWO_COLUMNS, head + 3.2 * len(charts))
        figure = Figure(figsize=size, dpi=150, layout="constrained")
        ratios = [head, *[3.2] * len(charts)]
        parts: Any = figure.subfigures(len(ratios), 1, height_ratios=ratios, squeeze=False)
        top: SubFigure = parts[0, 0]
        top.text(0.02, 1 - 0.22 / head, _text(heading), size=10, weight="bold")
        for row, line in enumerate(lines):
            top.text(0.02, 1 - (0.45 + 0.15 * row) / head, _text(line))
        for part, chart in zip(parts[1:, 0], charts, strict=True):
            part.suptitle(_text(chart.title), x=0.02, ha="left", size=8, weight="bold")
            _draw(part.add_subplot(), prepare(chart, convert), TWO_COLUMNS, legend=True)
    return figure


def save(figure: Figure, paths: Sequence[Path]) -> bool:
    """In the format of each path's ending. Returns whether the fonts had every character."""
    with _styled(), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph")
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)  # or each format would lay it out again
        for path in paths:
            figure.savefig(path, dpi=_DPI, metadata=_NO_DATE.get(path.suffix.lower()))
    return not any("Glyph" in str(warning.message) for warning in caught)


def _text(text: str) -> str:
    """Without what XML forbids, and the bytes of a name that was no Unicode."""
    return re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)


def _wrapped(text: str, width: int, lines: int = 3) -> str:
    return "\n".join(textwrap.wrap(_text(text), max(width, 4), max_lines=lines, placeholder="…"))


def _draw(axes: Axes, drawing: Drawing, width: float, legend: bool) -> float:
    """Returns the further height that a long legend and slanted names need. Both are in inches."""
    if "log" in drawing["x"]:
        axes.set_xscale("log")
    if "log" in drawing["y"]:
        axes.set_yscale("log")
    handles: dict[str, list[Any]] = {}
    for series in drawing["series"]:
        if drawn := _series(axes, series, drawing):
            handles.setdefault(series["label"], []).extend(drawn)
    axes.set_xlabel(_wrapped(drawing["x"]["title"], int(15 * width)))
    axes.set_ylabel(_title_with_unit(drawing["y"]["title"]))
    axes.set(**{f"{n}lim": drawing[n]["limits"] for n in "xy" if "limits" in drawing[n]})
    mark_lines = _marks(axes, drawing["marks"], width)
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        if "log" in drawing[name]:
            _log_ticks(axis)
    if not ("log" in drawing["x"] or "cells" in drawing):
        axes.locator_params("x", nbins=6)
    extra = _name_ticks(axes, drawing["categories"], width) if "categories" in drawing else 0.0
    if "equal" in drawing:
        axes.set_aspect("equal", adjustable="datalim")
    handles.pop("", None)
    if legend and (0 if "z" in drawing else 1) < len(handles) <= _LONGEST_LEGEND:
        labels = [_wrapped(label, 44, 2) for label in handles]
        across = max(1, int(15 * width) // (max(map(len, labels)) + 7))
        # A placeholder, as matplotlib hides a label that starts with an underscore.
        box = axes.legend(
            [tuple(one) for one in handles.values()],
            ["x"] * len(labels),
            loc="lower left",
            bbox_to_anchor=(0, 1 + 0.06 * mark_lines),
            ncols=across,
            frameon=False,
            borderaxespad=0.2,
            borderpad=0,
            columnspacing=1.2,
        )
        for entry, label in zip(box.get_texts(), labels, strict=True):
            entry.set_text(label)
        extra += _LINE * (math.ceil(len(labels) / across) - 1)
    return extra


def _title_with_unit(title: str) -> str:
    name, bracket, unit = _text(title).partition(" [")
    return _wrapped(name, 38, 2) + ("\n[" if bracket and len(title) > 36 else bracket) + unit


def _log_ticks(axis: Axis) -> None:
    """As plain text: matplotlib's own are formulas, which are switched off."""

    def written(value: float, _: float) -> str:
        if 1e-3 <= value < 1e5:
            return f"{value:g}"
        digit, power = f"{value:.0e}".split("e")
        return f"{digit}×10{str(int(power)).translate(SUPERSCRIPT)}".removeprefix("1×")

    low, high = sorted(axis.get_view_interval())
    if high < 5 * low:
        axis.set_major_locator(ticker.MaxNLocator(5))
        axis.set_major_formatter("{x:.4g}")
    else:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
        axis.set_major_formatter(written)
    axis.set_minor_formatter(ticker.NullFormatter())


def _name_ticks(axes: Axes, names: list[str], width: float) -> float:
    places = range(0, len(names), math.ceil(len(names) / _MOST_NAMES))
    room = int(16 * (width - 0.5) / len(places))  # in characters
    axes.set_xlim(-0.6, len(names) - 0.4)
    if max(len(word) for name in names for word in name.split(" ")) <= room:
        axes.set_xticks(places, [_wrapped(names[place], room, 4) for place in places])
        return 0.0
    slanted = [_wrapped(names[place], 26, 2) for place in places]
    axes.set_xticks(places, slanted, rotation=55, ha="right", va="center", rotation_mode="anchor")
    return _LINE * min(26, max(map(len, names))) / 4


def _marks(axes: Axes, marks: list[dict[str, Any]], width: float) -> int:
    """Returns how many lines their labels take above the axes: neighbours get one each."""
    said, taken = {""}, list[tuple[int, float, float]]()
    for mark in marks:
        at, is_upright = mark["at"], mark["axis"] == "x"
        if len(at) > 1:
            (axes.axvspan if is_upright else axes.axhspan)(*at, color=_GREY, alpha=0.1, lw=0)
        else:
            (axes.axvline if is_upright else axes.axhline)(at[0], color="black", lw=0.6, ls=":")
        if mark["label"] in said:
            continue
        said.add(mark["label"])
        middle, line = (at[0] + at[-1]) / 2, 0
        if is_upright:
            scaled = axes.xaxis.get_transform().transform(np.array([middle, *axes.get_xlim()]))
            place = width * (scaled[0] - scaled[1]) / (scaled[2] - scaled[1])
            reach = len(mark["label"]) / 24
            near = {n for n, other, its in taken if abs(other - place) < reach + its}
            line = min(set(range(len(near) + 1)) - near)
            taken.append((line, place, reach))
        axes.annotate(
            _wrapped(mark["label"], 40, 1),
            (middle, 1) if is_upright else (0.01, at[-1]),
            xycoords=("data", "axes fraction") if is_upright else ("axes fraction", "data"),
            xytext=(0, 1.5 + 7.5 * line),
            textcoords="offset points",
            ha="center" if is_upright else "left",
            va="bottom",
            size=6.5,
            color=_GREY,
        )
    return max((line + 1 for line, *_ in taken), default=0)


def _series(axes: Axes, series: dict[str, Any], drawing: Drawing) -> list[Any]:
    """Draws it, and returns what stands for it in the legend."""
    style, look, x, y = series["style"], series["look"], series["x"], series.get("y")
    if style == "map":
        (_cells if "cells" in drawing else _contours)(axes, series, drawing)
        return []
    colour = "black" if "z" in drawing else PALETTE[look % len(PALETTE)]
    marker = _MARKERS[look % len(_MARKERS)]
    peers = list({one["label"]: 0 for one in drawing["series"] if one["style"] == style})
    dashes = _DASHES[(peers.index(series["label"]) + (style == "guide")) % len(_DASHES)]
    drawn: list[Any] = []
    if "low" in series and "high" in series:
        if y is not None and style in ("points", "bars"):
            _error_bars(axes, series, "black" if style == "bars" else colour)
        else:
            drawn.append(_band(axes, series, colour))
    if y is None:
        return drawn
    if style == "bars":
        colours = [PALETTE[place % len(PALETTE)] for place in range(len(x))]
        fills = [to_rgba(one, 0.45) for one in (colours if len(x) <= len(PALETTE) else [colour])]
        axes.bar(x, y, 0.62, color=fills, edgecolor="black", linewidth=0.6)
        return axes.plot([], [], "s", ms=6, mfc="0.8", mec="black", mew=0.6)
    size = 1.5 if len(x) > 150 else 2.5 if len(x) > 40 else 4
    sparse = (len(x) // 22, max(1, len(x) // 11))  # the first marker, and the step
    is_on_bars = any(one["style"] == "bars" for one in drawing["series"])
    looks: dict[str, dict[str, Any]] = {
        # Markers tell several traces apart in grey, where dashes would be lost in their noise.
        "trace": {"lw": 0.6}
        | ({"marker": marker, "markevery": sparse, "ms": 4, "mfc": "white"} if peers[1:] else {}),
        "guide": {"lw": 0.9, "ls": dashes, "color": _GREY},
        "outliers": {"ls": "", "marker": "x", "ms": 4, "color": "black"},
        "points": {"ls": "", "marker": marker, "ms": size, "mew": 0.7, "zorder": 2.5}
        | ({"marker": "o", "color": "black", "mfc": "white", "ms": 3.2} if is_on_bars else {}),
    }
    line: dict[str, Any] = {"color": colour} | looks.get(
        style, {"lw": 1.3, "ls": dashes, "zorder": 2.6}
    )
    return drawn + axes.plot(x, _finite(y), **line)


def _finite(values: Any) -> Any:
    return np.where(np.abs(values) < 1e200, values, np.nan)


def _error_bars(axes: Axes, series: dict[str, Any], colour: str) -> None:
    x, y = series["x"], _finite(series["y"])
    reach = np.abs([y - _finite(series["low"]), _finite(series["high"]) - y])
    is_many = len(x) > 60
    look: dict[str, Any] = {"alpha": 0.25} if is_many else {"capsize": 3, "capthick": 0.7}
    if np.isfinite(reach).any():
        axes.errorbar(x, y, reach, fmt="none", ecolor=colour, elinewidth=0.7, **look)


def _band(axes: Axes, series: dict[str, Any], colour: str) -> Any:
    looks: dict[str, dict[str, Any]] = {
        "prediction": {"fc": to_rgba(colour, 0.06), "ec": colour, "lw": 0.6, "ls": ":"},
        "scatter": {"fc": "none", "ec": to_rgba(colour, 0.6), "lw": 0.4, "hatch": "///"},
    }
    look = looks.get(series["style"], {"fc": to_rgba(colour, 0.22), "lw": 0})
    return axes.fill_between(series["x"], _finite(series["low"]), _finite(series["high"]), **look)


def _grid(series: dict[str, Any]) -> Any:
    return np.ma.masked_invalid(series["z"].reshape(len(series["y"]), len(series["x"])))


def _cells(axes: Axes, series: dict[str, Any], drawing: Drawing) -> None:
    cells, x, y = drawing["cells"], series["x"], series["y"]
    edges = [np.arange(len(levels) + 1) - 0.5 for levels in (x, y)]
    axes.pcolormesh(*edges, _grid(series), cmap=_SHADES, edgecolors="white", linewidth=0.5)
    for place, text in enumerate(cells["text"]):
        row, column = divmod(place, len(x))
        axes.text(column, row, text, ha="center", va="center", size=7 if len(x) < 6 else 5)
    axes.set_xticks(x, cells["x"])
    axes.set_yticks(y, cells["y"])
    axes.set_title(_wrapped(drawing["z"]["title"], 50, 2))


def _contours(axes: Axes, series: dict[str, Any], drawing: Drawing) -> None:
    x, y, z = series["x"], series["y"], _grid(series)
    if min(z.shape) < 2 or not z.count():
        return
    filled = axes.contourf(x, y, z, levels=8, cmap=_SHADES)
    axes.clabel(axes.contour(filled, colors=_GREY, linewidths=0.4), fontsize=6, colors="black")
    title = _title_with_unit(drawing["z"]["title"]) if "z" in drawing else ""
    axes.figure.colorbar(filled, ax=axes, label=title)
