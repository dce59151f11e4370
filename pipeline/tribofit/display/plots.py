"""Each result's figures, drawn as the report draws them."""

from collections.abc import Iterable, Iterator
from functools import partial, singledispatch
from io import BytesIO
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from tribofit.channels import CHANNELS, COUNTERS, READINGS, is_number, words
from tribofit.charts import Axis, Chart, Series, envelope
from tribofit.display.frames import Row, figures, group_in
from tribofit.errors import StudyError
from tribofit.ingest.inspection import Inspection
from tribofit.measurement import Measurement
from tribofit.report import views, wording
from tribofit.report.charts import figure_title, figures_of
from tribofit.report.figures import to_figure
from tribofit.results import Effects, Fit, Forecast, Overview, Results, Specimen
from tribofit.study.outcome import Outcome
from tribofit.study.recompute import Recomputed

_MOST_POINTS = 4000  # of a trace


class Plot(NamedTuple):
    title: str
    panels: list[Chart]
    convert: bool = True  # to the trade's units


def plot(result: object, which: int | str = 0) -> Figure:
    plots = list(_plots(result))
    if not plots:
        raise StudyError("This result has nothing to draw. Its `notes` may say why.")
    if isinstance(which, str):
        found = [one for one in plots if which.casefold() in one.title.casefold()]
    else:
        found = plots[which:][:1]
    if not found:
        titles = "".join(f"\n{number}: {one.title}" for number, one in enumerate(plots))
        raise StudyError(f"There is no figure {which!r}. Give a number, or words from:{titles}")
    figure = to_figure(found[0].panels, found[0].convert)
    figure.set_label(found[0].title)
    # Jupyter shows a figure by itself only once pyplot is in use.
    figure._repr_png_ = partial(_png, figure)  # type: ignore[attr-defined]
    return figure


def _png(figure: Figure) -> bytes:
    picture = BytesIO()
    figure.savefig(picture, format="png")
    return picture.getvalue()


@singledispatch
def _plots(result: object) -> Iterable[Plot]:
    """The main one first. A result with no charts of its own shows its values."""
    by_quantity: dict[tuple[str, str | None], list[Row]] = {}
    for row in figures(result):
        if row["value"] is not None:
            by_quantity.setdefault((row["quantity"], row["unit"]), []).append(row)
    for (name, unit), rows in by_quantity.items():
        values = [(row["value"], row.get("low"), row.get("high")) for row in rows]
        names = [_whose(row) for row in rows]
        yield _points(name, unit, values, names, "Value and 95 % confidence interval")


_values = _plots.dispatch(object)


def _whose(row: Row) -> str:
    name = row.get("term") or wording.format_group(group_in(row)) or row["name"]
    return f"{name}, run {row['run']}" if "run" in row else name


def _points(name: str, unit: str | None, values: object, names: list[str], legend: str) -> Plot:
    """`values` has a value, its lower end and its upper end for each of `names`."""
    y, low, high = np.array(values, dtype=float).T
    series = Series(label=legend, style="points", x=np.arange(len(y)), y=y, low=low, high=high)
    title = wording.label(name)
    across = Axis(label=legend if np.isfinite(low).any() else "")  # one series gets no legend
    up = Axis(label=title, unit=unit)
    chart = Chart(key=name, title=title, x=across, y=up, series=[series], categories=names)
    return Plot(title, [chart])


@_plots.register
def _of_charts(result: Forecast | Specimen | Overview | Effects) -> Iterable[Plot]:
    own = [Plot(figure_title(panels), panels) for panels in figures_of(result.charts)]
    return own or _values(result)


@_plots.register
def _of_fit(fit: Fit) -> Iterable[Plot]:
    own = [Plot(chart.title, [chart], convert) for chart, convert in views.group_charts(fit, [])]
    return own or [one._replace(convert=wording.is_physical(fit.model)) for one in _values(fit)]


@_plots.register
def _of_run(run: Results | Recomputed) -> Iterator[Plot]:
    """In the order of the report."""
    analyses: list[Overview | Effects] = []
    if isinstance(run, Results):
        analyses = [*run.overviews, *run.effects]
    parts: list[Overview | Effects | Forecast | Fit | Specimen]
    parts = [*analyses, *run.forecasts, *run.fits, *run.specimens]
    for part in parts:
        owner = wording.title(part.name, getattr(part, "group", {}))
        yield from (one._replace(title=f"{owner}: {one.title}") for one in _plots(part))


@_plots.register
def _of_outcome(outcome: Outcome) -> Iterable[Plot]:
    return _plots(outcome.results)


@_plots.register
def _of_inspection(inspection: Inspection) -> Iterator[Plot]:
    for name in _readings_first(inspection.channels):
        one = inspection.channels[name]
        if one.mean is not None:
            values = [(one.mean, one.min, one.max)]
            yield _points(name, one.unit, values, [one.source], "Mean, least and greatest")


@_plots.register
def _of_rows(rows: Measurement) -> Iterator[Plot]:
    """Each numeric column over the clock, a profile's position, or else the line in the file."""
    numeric = list(rows.table.select_dtypes("number"))
    over = next((key for key in ("profile_x", *COUNTERS) if key in numeric), None)
    x = rows.channel(over) if over else rows.table.index.to_numpy(dtype=float)
    places = np.arange(len(x))
    for key in _readings_first(key for key in numeric if key != over):
        y, series = rows.channel(key), []
        is_listed = rows.description.layout.value == "row_per_test"
        tests = (
            [("", slice(None))] if is_listed else zip(rows.labels(), rows.test_rows(), strict=True)
        )
        for label, own in tests:
            kept = places[own][envelope(y[own], _MOST_POINTS)]
            is_trace = rows.description.layout.value in ("log", "profile")
            series.append(
                Series(label=label, style="trace" if is_trace else "points", x=x[kept], y=y[kept])
            )
        across, up = _axis(rows, over) if over else Axis(label="Line"), _axis(rows, key)
        yield Plot(up.label, [Chart(key=key, title=up.label, x=across, y=up, series=series)])


def _axis(rows: Measurement, key: str) -> Axis:
    if is_number(key):
        return Axis(label=words(key).capitalize(), unit=CHANNELS[key].unit)
    return Axis(label=rows.columns[key].source)


def _readings_first(names: Iterable[str]) -> list[str]:
    places = {name: place for place, name in enumerate(READINGS)}
    return sorted(names, key=lambda name: places.get(name, len(places)))
