"""The tables and charts of a summary."""

from collections.abc import Sequence

import numpy as np

from tribofit.calibration.comparison import group_name
from tribofit.charts import Axis, Chart, Series
from tribofit.measurement import Floats
from tribofit.methods import method_of
from tribofit.results import Comparison, Specimen, Summary
from tribofit.summaries.results import is_own, label
from tribofit.tables import Heading, Table

Members = Sequence[Sequence[Specimen]]
Row = dict[str, float | str | None]

_LOG_FROM = 100  # ratio of the greatest value to the least, from which bars would vanish
_MOST_CURVES = 30
_DOT_SPREAD = 0.36  # of the distance between two bars


def axis_of(name: str, unit: str | None, method: str | None = None) -> Axis:
    """A lab's own column stays in its own unit."""
    display = unit if is_own(name) else method_of(method).displays.get(name)
    return Axis(label=label(name), unit=unit, display=display)


def heading_of(name: str, unit: str | None, method: str | None = None) -> Heading:
    axis = axis_of(name, unit or "1", method)
    return Heading(key=name, label=axis.label, unit=axis.unit, display=axis.display)


def _name(summary: Summary) -> str:
    return group_name(summary.group) or "All tests"


def _unit(summaries: Sequence[Summary], name: str) -> str | None:
    return next((one.results[name].unit for one in summaries if name in one.results), None)


def tables(
    summaries: Sequence[Summary], members: Members, names: list[str], rankings: list[Comparison]
) -> list[Table]:
    """The groups' means, their ranking if there is one, and the single tests."""
    group = Heading(key="group", label=" / ".join(map(label, summaries[0].group)) or "Group")
    columns = [heading_of(name, _unit(summaries, name), members[0][0].method) for name in names]
    headings = [group, Heading(key="n", label="Tests", unit="1")]
    for column in columns:
        changes = {"key": f"{column.key}_sd", "label": "SD", "sd_of": column.key}
        headings += [column, column.model_copy(update=changes)]
    means: list[Row] = []
    singles: list[Row] = []
    for summary, tests in zip(summaries, members, strict=True):
        means.append({"group": _name(summary), "n": len(tests)})
        for name in names:
            found = summary.results.get(name)
            means[-1] |= {name: found.value if found else None}
            means[-1] |= {f"{name}_sd": found.sd if found else None}
        for test in tests:
            cells = {n: test.results[n].value if n in test.results else None for n in names}
            singles.append({"group": _name(summary), "test": test.name} | cells)
    caption = "Mean ± standard deviation (SD) of the tests in each group."
    each = [group, Heading(key="test", label="Test"), *columns]
    return [
        Table(key="summary", title="Results", headings=headings, rows=means, caption=caption),
        *([_ranking_table(rankings)] if rankings else []),
        Table(key="tests", title="Single tests", headings=each, rows=singles),
    ]


def _ranking_table(rankings: list[Comparison]) -> Table:
    rows: list[Row] = [
        {
            "result": label(ranked.quantity),
            "order": ", ".join(group_name(one.group) for one in ranked.ranking),
            "finding": " ".join(ranked.notes),
        }
        for ranked in rankings
    ]
    labels = {"result": "Result", "order": "Best first", "finding": "Finding"}
    return Table(
        key="ranking",
        title="Ranking",
        headings=[Heading(key=key, label=text) for key, text in labels.items()],
        rows=rows,
        caption="Welch's test at the 5 % level, with Holm's correction for the number of pairs.",
    )


def charts(summaries: Sequence[Summary], members: Members, names: list[str]) -> list[Chart]:
    """One test alone gives no bar: it would say no more than its number."""
    counts = {name: sum(name in test.results for own in members for test in own) for name in names}
    bars = [_bars(summaries, members, name) for name in names if counts[name] > 1]
    return bars + _friction_curves(summaries, members)


def _bars(summaries: Sequence[Summary], members: Members, name: str) -> Chart:
    found = [summary.results.get(name) for summary in summaries]
    means, sds = np.array([(a.value, a.sd) if a else (None, None) for a in found], dtype=float).T
    places, values = [], []
    for place, tests in enumerate(members):
        own = [test.results[name].value for test in tests if name in test.results]
        places += list(place + _DOT_SPREAD * ((np.arange(len(own)) + 0.5) / max(len(own), 1) - 0.5))
        values += own
    y = axis_of(name, _unit(summaries, name), members[0][0].method)
    low, dots = means - sds, np.array(values, dtype=float)
    y.log = bool(dots.min() > 0 and np.nanmax(means) > _LOG_FROM * np.nanmin(means))
    if y.log:
        low = np.where(low <= 0, means, low)
    x = np.arange(len(means), dtype=float)
    return Chart(
        key=name,
        title=y.label,
        x=Axis(label=" / ".join(map(label, summaries[0].group))),
        y=y,
        series=[
            Series(label="Mean ± SD", style="bars", x=x, y=means, low=low, high=means + sds),
            Series(label="Single tests", style="points", x=np.array(places), y=dots),
        ],
        categories=[_name(summary) for summary in summaries],
        caption="Bars are means, with one standard deviation each way. Dots are the single tests.",
    )


def _friction_curves(summaries: Sequence[Summary], members: Members) -> list[Chart]:
    """A chart for each axis that friction was drawn on, with one series for each group."""
    drawn: dict[tuple[str, str], list[tuple[str, Chart]]] = {}
    for summary, tests in zip(summaries, members, strict=True):
        for test in tests:
            swept = [chart for chart in test.charts if chart.key.startswith("friction_by_")]
            # Over a setting that has only a few levels, the points would stand in columns.
            levels = [len(np.unique(np.round(_scaled(one.series[0].x), 2))) for one in swept]
            swept = [one for one, n in zip(swept, levels, strict=True) if 3 * n > max(levels)]
            for chart in swept or [chart for chart in test.charts if chart.key == "friction"]:
                if len(chart.series[0].x) > 2:
                    group = _name(summary) if len(summaries) > 1 else test.name
                    drawn.setdefault((chart.key, chart.x.label), []).append((group, chart))
    return [_overlay(number, curves) for number, curves in enumerate(drawn.values(), 1)]


def _scaled(x: Floats) -> Floats:
    return x / (float(np.nanmax(np.abs(x), initial=0)) or 1.0)


def _overlay(number: int, curves: list[tuple[str, Chart]]) -> Chart:
    first, by_group = curves[0][1], dict[str, list[Series]]()
    for group, chart in curves:
        by_group.setdefault(group, []).append(chart.series[0])
    each = max(1, _MOST_CURVES // len(by_group)) if len(curves) > _MOST_CURVES else len(curves)
    is_log = first.key == "friction"
    series = []
    for group, own in list(by_group.items())[:_MOST_CURVES]:
        lines = [(one.x, one.x if one.y is None else one.y) for one in own[:each]]
        x, y = (np.concatenate([np.append(line[i], np.nan) for line in lines]) for i in (0, 1))
        series.append(Series(label=group, style="trace" if is_log else "points", x=x, y=y))
    shown = sum(len(own[:each]) for own in list(by_group.values())[:_MOST_CURVES])
    return Chart(
        key="friction_curves" if number == 1 else f"friction_curves_{number}",
        title=f"Friction against {first.x.label[:1].lower()}{first.x.label[1:]}",
        x=first.x,
        y=first.y,
        series=series,
        caption="" if shown == len(curves) else f"{shown} of the {len(curves)} tests are shown.",
    )
