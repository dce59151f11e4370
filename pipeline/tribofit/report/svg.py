"""The drawings of one fit as an SVG drawing. plotly.js could only make one inside a browser."""

import html
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from tribofit.laws.law import Floats
from tribofit.report.charts import BANDS, PALETTE, Drawing

_WIDTH, _LEFT, _RIGHT = 720, 95, 700
_HEIGHT = 270  # of a panel's plotting area
_LINE = 18
_INK, _QUIET, _GRID = "#1b2733", "#566370", "#e8ecf0"
_BAND_LOOKS = {
    "confidence": 'fill="{0}" fill-opacity=".2"',
    "prediction": 'fill="{0}" fill-opacity=".06" stroke="{0}" stroke-dasharray="2 3"',
    "scatter": 'fill="url(#hatch)" stroke="{0}" stroke-opacity=".5"',
}
_HATCH = (
    '<pattern id="hatch" width="7" height="7" patternUnits="userSpaceOnUse">'
    f'<path d="M0 7L7 0" stroke="{_QUIET}" stroke-width=".6"/></pattern>'
)


class _Scale:
    """Maps an axis' values onto the drawing, from `start` to `end`."""

    def __init__(self, axis: dict[str, Any], values: list[Floats], start: float, end: float):
        self.log, self.start, self.end = "log" in axis, start, end
        shown = self._linear(np.array(axis.get("limits") or np.concatenate([[], *values])))
        shown = shown[np.isfinite(shown)]
        low, high = (shown.min(), shown.max()) if len(shown) else (0.0, 1.0)
        margin = 0.05 * (high - low) or 0.1 * abs(high) or 1.0
        self.low, self.high = float(low - margin), float(high + margin)

    def _linear(self, values: Floats) -> Floats:
        return np.log10(np.maximum(values, 1e-300)) if self.log else values

    def __call__(self, values: Any) -> Floats:
        share = (self._linear(np.asarray(values, dtype=float)) - self.low) / (self.high - self.low)
        return self.start + np.clip(share, -50, 50) * (self.end - self.start)

    def ticks(self) -> list[float]:
        if self.log and self.high - self.low > 0.7:
            every = math.ceil((self.high - self.low) / 7)
            decades = range(math.floor(self.low), math.ceil(self.high), every)
            leading = (1, 2, 5) if self.high - self.low < 2.5 else (1,)
            ticks = [digit * 10.0**decade for decade in decades for digit in leading]
            return [tick for tick in ticks if self.low <= math.log10(tick) <= self.high]
        low, high = (10**self.low, 10**self.high) if self.log else (self.low, self.high)
        decade = 10.0 ** math.floor(math.log10((high - low) / 7))
        step = next(n * decade for n in (1, 2, 5, 10) if n * decade >= (high - low) / 7)
        return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def draw(heading: str, lines: list[str], drawings: list[Drawing]) -> str:
    """A heading and lines of text, then the drawings one below the other."""
    parts = [_text(20, 28, heading, 'font-size="16" font-weight="bold"')]
    parts += [_text(20, 52 + _LINE * row, line) for row, line in enumerate(lines)]
    top = 66 + _LINE * len(lines)
    for number, drawing in enumerate(drawings):
        parts.append(_text(20, top, drawing["title"], 'font-weight="bold"'))
        legend, top = _legend(drawing, top + _LINE)
        parts += [*legend, *_panel(drawing, top, f"panel{number}")]
        top += _HEIGHT + 70
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{top}" '
        f'viewBox="0 0 {_WIDTH} {top}" font-family="Arial, Helvetica, sans-serif" font-size="12" '
        f'fill="{_INK}">\n<defs>{_HATCH}</defs><rect width="100%" height="100%" fill="#fff"/>\n'
        + "\n".join(parts)
        + "\n</svg>\n"
    )


def _text(x: float, y: float, text: str, look: str = "") -> str:
    allowed = re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", text)  # XML has no control characters
    return f'<text x="{x:.1f}" y="{y:.1f}" {look}>{html.escape(allowed)}</text>'


def _tick_text(tick: float) -> str:
    return f"{tick:.10g}".replace("-", "−")


def _legend(drawing: Drawing, top: int) -> tuple[list[str], int]:
    """The legend's entries, and where the room below them starts."""
    parts: list[str] = []
    x = _LEFT
    for label, series in {s["label"]: s for s in drawing["series"] if s["label"]}.items():
        width = 48 + 6 * len(label)
        if x > _LEFT and x + width > _RIGHT:
            x, top = _LEFT, top + _LINE
        along = np.array([x + 12.0] if series["style"] in ("points", "outliers") else [x, x + 24.0])
        level = np.full(len(along), top - 4.0)
        sample = {"y": level, "low": level + 5, "high": level - 5}
        parts += _series(series, along, {name: sample[name] for name in sample if name in series})
        parts.append(_text(x + 30, top, label))
        x += width
    return parts, top + 10


def _panel(drawing: Drawing, top: int, name: str) -> Iterator[str]:
    bottom = top + _HEIGHT
    every = [series for series in drawing["series"] if series["style"] != "map"]  # no fit has one
    heights = [{key: s[key] for key in ("y", "low", "high") if key in s} for s in every]
    x = _Scale(drawing["x"], [series["x"] for series in every], _LEFT, _RIGHT)
    y = _Scale(drawing["y"], [array for own in heights for array in own.values()], bottom, top)
    yield from _axes(drawing, x, y)
    frame = f'x="{_LEFT}" y="{top}" width="{_RIGHT - _LEFT}" height="{_HEIGHT}"'
    yield f'<clipPath id="{name}"><rect {frame}/></clipPath><g clip-path="url(#{name})">'
    for mark in drawing["marks"]:
        left, right = x(mark["at"])[[0, -1]] if mark["axis"] == "x" else (_LEFT, _RIGHT)
        lower, upper = y(mark["at"])[[0, -1]] if mark["axis"] == "y" else (bottom, top)
        span = len(mark["at"]) > 1
        look = 'fill-opacity=".09"' if span else f'stroke="{_INK}" stroke-dasharray="6 6"'
        corners = np.array([[left, right, right, left], [upper, upper, lower, lower]])
        yield f'<path d="{_path(*(corners if span else corners[:, ::2]))}" {look}/>'
        yield _text(left + 4, upper + 14, mark["label"], f'fill="{_QUIET}"')
    layers = sorted(
        zip(every, heights, strict=True), key=lambda pair: pair[0]["style"] not in BANDS
    )
    for series, own in layers:
        yield from _series(series, x(series["x"]), {key: y(array) for key, array in own.items()})
    yield f'</g><rect {frame} fill="none" stroke="{_QUIET}"/>'


def _axes(drawing: Drawing, x: _Scale, y: _Scale) -> Iterator[str]:
    bottom, top, centred = y.start, y.end, 'text-anchor="middle"'
    names = [(float(place), name) for place, name in enumerate(drawing.get("categories", []))]
    for tick, name in names or [(tick, _tick_text(tick)) for tick in x.ticks()]:
        yield f'<path d="M{x(tick):.1f} {top}V{bottom}" stroke="{_GRID}"/>'
        yield _text(float(x(tick)), bottom + 16, name, centred)
    for tick in y.ticks():
        yield f'<path d="M{_LEFT} {y(tick):.1f}H{_RIGHT}" stroke="{_GRID}"/>'
        yield _text(_LEFT - 6, float(y(tick)) + 4, _tick_text(tick), 'text-anchor="end"')
    yield _text((_LEFT + _RIGHT) / 2, bottom + 36, drawing["x"]["title"], centred)
    yield _text(
        -(top + bottom) / 2, 22, drawing["y"]["title"], f'{centred} transform="rotate(-90)"'
    )


def _series(series: dict[str, Any], x: Floats, heights: dict[str, Floats]) -> Iterator[str]:
    """One series, whose places on the drawing are `x` and `heights`."""
    style, colour = series["style"], PALETTE[series["look"] % len(PALETTE)]
    y, low, high = (heights.get(name) for name in ("y", "low", "high"))
    dotted = style in ("points", "outliers", "bars")
    if low is not None and high is not None:
        known = np.isfinite(x + low + high)
        along, low, high = x[known], low[known], high[known]
        if dotted:
            bars = zip(along, low, high, strict=True)
            path = "".join(f"M{at:.1f} {start:.1f}V{end:.1f}" for at, start, end in bars)
            yield f'<path d="{path}" stroke="{colour}"/>'
        else:
            look = _BAND_LOOKS.get(style, _BAND_LOOKS["confidence"]).format(colour)
            outline = _path(np.r_[along, along[::-1]], np.r_[high, low[::-1]])
            yield f'<path d="{outline}" {look}/>'
    if y is None:
        return
    if dotted:
        known = np.isfinite(x + y)
        cross = style == "outliers"
        shape = "m-4 -4l8 8m0 -8l-8 8" if cross else "h0"
        path = "".join(f"M{a:.1f} {b:.1f}{shape}" for a, b in zip(x[known], y[known], strict=True))
        stroke, width = (_INK, 1.5) if cross else (colour, 3.5 if len(x) > 150 else 7)
        yield f'<path d="{path}" stroke="{stroke}" stroke-width="{width}" stroke-linecap="round"/>'
    else:
        stroke, width = (
            (_QUIET, 1.3) if style == "guide" else (colour, 1 if style == "trace" else 2)
        )
        dashes = "7 5" if style == "guide" else "none"
        look = f'stroke="{stroke}" stroke-width="{width}" stroke-dasharray="{dashes}"'
        yield f'<path d="{_path(x, y)}" fill="none" {look}/>'


def _path(x: Floats, y: Floats) -> str:
    """A line through the points, broken where one is missing."""
    known = np.isfinite(x + y)
    moves = np.where(np.r_[False, known[:-1]], "L", "M")
    points = zip(moves[known], x[known], y[known], strict=True)
    return "".join(f"{move}{a:.1f} {b:.1f}" for move, a, b in points)
