"""A specimen's charts, thinned so that thousands of specimens fit in memory."""

import numpy as np

from tribofit.channels import CHANNELS, words
from tribofit.charts import Axis, Chart, Mark, Series, envelope
from tribofit.reduction.log import FEWEST_LOGGED, Log
from tribofit.reduction.series import Floats

_SHOWN = 300
_MOST_WINDOWS = 60
_LABELS = {
    "distance": "Sliding distance",
    "speed": "Sliding speed",
    "slide_roll_ratio": "Slide-roll ratio",
}


def _axis(channel: str | None) -> Axis:
    if channel is None:
        return Axis(label="Row", unit="1")
    label = _LABELS.get(channel) or words(channel).capitalize()
    return Axis(label=label, unit=CHANNELS[channel].unit)


def trace_chart(key: str, log: Log, channel: str, windows: list[slice]) -> Chart:
    """A channel along the test, with its steady windows shaded."""
    x, y = log.x, log.channels[channel]
    spans = [(x[rows.start], x[rows.stop - 1]) for rows in windows]
    spans = spans if len(spans) <= _MOST_WINDOWS else []
    marks = [Mark(label="Steady", axis="x", start=a, end=b) for a, b in spans if b > a]
    known = np.isfinite(y)
    if not known.all():
        x, y = x[known], y[known]
    shown = envelope(y, _SHOWN)
    logged = len(y) >= FEWEST_LOGGED
    return Chart(
        key=key,
        title=words(key).capitalize(),
        x=_axis(log.clock),
        y=_axis(channel),
        series=[
            Series(label="Measured", style="trace" if logged else "points", x=x[shown], y=y[shown])
        ],
        marks=marks,
    )


def points_chart(points: dict[str, Floats], factor: str) -> Chart:
    """Friction against the factor that the test varies."""
    shown = envelope(points["friction_coefficient"], 2 * _SHOWN)
    x, y = points[factor][shown], points["friction_coefficient"][shown]
    series = Series(label="Steady points", style="points", x=x, y=y)
    if "friction_stderr" in points:
        reach = 2 * points["friction_stderr"][shown]
        series.low, series.high = y - reach, y + reach
    across = _axis(factor)
    known = x[np.isfinite(x)]
    across.log = bool(len(known) and known.min() > 0 and known.max() > 50 * known.min())
    return Chart(
        key=f"friction_by_{factor}",
        title=f"Friction against {across.label.lower()}",
        x=across,
        y=_axis("friction_coefficient"),
        series=[series],
    )
