"""Figures as data. Each stage says what to draw; only the report knows how."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from tribofit.records import Array, Record

# Which figures a run writes as files: those of its summaries and effects, all main ones, or none.
FigureChoice = Literal["summary", "all", "none"]
FIGURE_LIST = "captions.txt"  # among those files: names each of them, with its caption


class Axis(Record):
    """Values are in `unit`, as a rule SI. The report converts them to `display`."""

    label: str
    unit: str | None = None
    display: str | None = None  # None leaves the choice of the trade's unit to the report
    log: bool = False
    limits: tuple[float, float] | None = None  # in `unit`, where charts must share one scale


class Series(Record):
    """A line or points (`y`), a band (`low`, `high`), or both. NaN breaks a line.

    trace: a measured line; points: measured points, `low` and `high` being error bars;
    outliers: flagged points; curve: a computed line; guide: a dashed line for comparison;
    confidence, prediction, scatter: bands, each with a look of its own;
    bars: one bar for each of the chart's `categories`, with `low` and `high` as error bars;
    map: `z`, row by row, over `x` and `y`.
    """

    label: str
    style: Literal[
        "trace", "points", "outliers", "curve", "guide",
        "confidence", "prediction", "scatter", "bars", "map",
    ]  # fmt: skip
    x: Array
    y: Array | None = None
    low: Array | None = None
    high: Array | None = None
    z: Array | None = None


class Mark(Record):
    """A labelled line across the chart at `start`, or a shaded span up to `end`."""

    label: str
    axis: Literal["x", "y"]
    start: float
    end: float | None = None


class Chart(Record):
    """One figure. A specimen's fit draws over that specimen's trace by using the same `key`."""

    key: str
    title: str
    x: Axis
    y: Axis
    series: list[Series]
    marks: list[Mark] = []
    z: Axis | None = None
    categories: list[str] = []  # names for x = 0, 1, 2, ...
    panel_of: str = ""  # neighbours with the same name are the panels of one figure
    equal_scales: bool = False  # for sketches of geometry
    caption: str = ""


def envelope(y: NDArray[np.float64], most: int = 400) -> NDArray[np.intp]:
    """Indices of about `most` samples that keep each stretch's extremes, so spikes survive.

    >>> envelope(np.array([1, 1, 9, np.nan, 2, 0, 5, 3, 3]), most=4).tolist()
    [0, 2, 5, 6, 8]
    """
    if len(y) <= most:
        return np.arange(len(y))
    width = -(-len(y) // (most // 2))
    stretches = np.concatenate([y, np.full(-len(y) % width, y[-1])]).reshape(-1, width)
    starts, kept = np.arange(0, len(y), width), np.zeros(len(y), dtype=bool)
    kept[0] = kept[-1] = True
    kept[starts + np.fmin(stretches, np.inf).argmin(axis=1)] = True  # a NaN is never the extreme
    kept[starts + np.fmax(stretches, -np.inf).argmax(axis=1)] = True
    return kept.nonzero()[0]
