"""Charts as compact JSON for the page, thinned where there are too many to fit."""

import base64
import json
from collections import Counter
from typing import Any

import numpy as np

from tribofit.charts import envelope
from tribofit.report.charts import ARRAYS, Drawing

_FEWEST_POINTS = 24
_MANY_ALIKE = 50
_Entry = tuple[dict[str, Any], str, bool]  # a series, its precision, and whether it may be thinned


def to_json(drawings: list[Drawing], room: int) -> str:
    """JSON that is safe inside a script element, and at most `room` characters if it can be.

    Room is saved on the drawings that repeat, test after test. Their series keep the extremes
    of each stretch, so spikes survive.
    """
    alike = Counter(drawing["title"] for drawing in drawings)
    entries = [
        (series, _precision(drawing), alike[drawing["title"]] > _MANY_ALIKE and "z" not in series)
        for drawing in drawings
        for series in drawing["series"]
    ]
    text_size = len(_dumps(drawings, default=lambda array: "f4:===="))
    most = _most_points(entries, room - text_size)
    packed = (_pack(series, kind, most if thin else None) for series, kind, thin in entries)
    complete = [
        drawing | {"series": [next(packed) for _ in drawing["series"]]} for drawing in drawings
    ]
    return _dumps(complete)


def _dumps(drawings: list[Drawing], **options: Any) -> str:
    return json.dumps(drawings, separators=(",", ":"), **options).replace("<", "\\u003c")


def _precision(drawing: Drawing) -> str:
    return "f8" if any("precise" in drawing.get(axis, ()) for axis in "xyz") else "f4"


def _most_points(entries: list[_Entry], room: int) -> int:
    """The length to which series must be thinned for their arrays to fit, in base64, in `room`."""
    lengths = np.array([len(series["x"]) for series, _, _ in entries])
    thin = np.array([thin for _, _, thin in entries], dtype=bool)
    sizes = np.array(
        [
            sum(len(series[name]) for name in ARRAYS if name in series) * int(kind[1]) * 4 / 3
            for series, kind, _ in entries
        ]
    )
    most = int(lengths[thin].max(initial=0))
    # Thinning keeps both ends of a series as well.
    while (
        most > _FEWEST_POINTS and sizes @ np.where(thin, (most + 2) / lengths, 1).clip(0, 1) > room
    ):
        most = int(most * 0.95)
    return most


def _pack(series: dict[str, Any], kind: str, most: int | None) -> dict[str, Any]:
    arrays = {name: series[name] for name in ARRAYS if name in series}
    if most is not None and len(series["x"]) > most:
        kept = envelope(series.get("y", series.get("high", series["x"])), most)
        arrays = {name: array[kept] for name, array in arrays.items()}
    return series | {
        name: f"{kind}:{base64.b64encode(array.astype('<' + kind).tobytes()).decode('ascii')}"
        for name, array in arrays.items()
    }
