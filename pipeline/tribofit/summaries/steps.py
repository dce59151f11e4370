"""A test's steps at one level of a summary's `by`, as a test with results of its own."""

from collections.abc import Sequence

import numpy as np

from tribofit.calibration import parts_by
from tribofit.calibration.parts import is_held
from tribofit.charts import Chart, Series, envelope
from tribofit.results import Quantity, Specimen

_FRICTION = "friction_coefficient"
_BY = "friction_by_"
_MOST_POINTS = 600


def in_parts(keys: Sequence[str], specimens: Sequence[Specimen]) -> list[Specimen]:
    """The tests that step through none of the `keys` stay whole."""
    return [
        whole if part is whole else _with_own_results(part)
        for whole in specimens
        for part in parts_by(keys, whole)
    ]


def _with_own_results(part: Specimen) -> Specimen:
    """Only its friction: the wear and the other results are those of the whole test."""
    results, charts = {}, []
    if _FRICTION in part.points:
        name = "steady_friction" if part.findings["test"] == "steady" else "mean_friction"
        results[name] = Quantity(value=np.nanmean(part.points[_FRICTION]), unit="1")
        charts = [own for chart in part.charts if (own := _of_part(chart, part))]
    return part.model_copy(update={"results": results, "wear": [], "charts": charts})


def _of_part(chart: Chart, part: Specimen) -> Chart | None:
    channel = chart.key.removeprefix(_BY)
    if channel == chart.key or channel not in part.points:
        return None
    x, y = part.points[channel], part.points[_FRICTION]
    if is_held(channel, x):
        return None
    shown = envelope(y, _MOST_POINTS)
    series = Series(label=chart.series[0].label, style="points", x=x[shown], y=y[shown])
    return chart.model_copy(update={"series": [series], "marks": []})
