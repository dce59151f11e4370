"""Results arranged as the report's sections show them: tests, comparisons and history."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np

from tribofit.channels import READINGS
from tribofit.charts import Axis, Chart, Series
from tribofit.laws import LAWS
from tribofit.notes import Note, Verdict, worst
from tribofit.report import wording
from tribofit.report.charts import PALETTE, says_something
from tribofit.report.notes import GroupNotes, side_by_side
from tribofit.report.quantities import Shown, show, unit_for
from tribofit.report.summary import key_results
from tribofit.results import Calibration, Comparison, Fit, Quantity, Results, Specimen
from tribofit.summaries.results import results_of

MOST_TESTS = 1000
MOST_OPEN = 16  # a longer list of cards starts folded
_MOST_CONTENDERS_DRAWN = 40
_MOST_OPEN_FITS = 6
_MOST_PARAMETERS = 5  # side by side in a table of groups
# What the better and the worse of two groups are told, by whether their difference is significant.
_RELATIONS = {
    True: ("Significantly better than", "Significantly worse than"),
    False: ("No clear difference from",) * 2,
    None: ("Too few tests to compare with",) * 2,
}


class ResultRow(NamedTuple):
    label: str
    amount: str
    interval: str
    key: bool  # shown also while the test's card is folded


class SpecimenView(NamedTuple):
    """One test together with its own fits."""

    specimen: Specimen
    verdict: Verdict
    rows: list[ResultRow]
    conditions: list[tuple[str, str]]
    notes: list[str]
    shared_notes: list[int]
    charts: list[tuple[Chart, bool]]  # with whether to convert to the trade's units


class Standing(NamedTuple):
    group: str
    shown: Shown
    specimens: int
    against: list[str]  # how it compares with the other ranks, in words


class Timeline(NamedTuple):
    """The calibrations of one group, the oldest first."""

    title: str
    entries: list[Calibration]
    parameters: dict[str, str]  # their headings
    chart: Chart | None


def specimen_views(results: Results, notes: GroupNotes) -> list[SpecimenView]:
    """Every test or, in a very large study, as many as fit, from among those that have charts."""
    specimens = results.specimens
    if len(specimens) > MOST_TESTS:
        specimens = ([s for s in specimens if s.charts] or specimens)[:MOST_TESTS]
    fits: dict[str, list[tuple[Fit, Fit]]] = {specimen.name: [] for specimen in specimens}
    for fit in results.fits:
        for own in fit.specimens:
            if own.name in fits:
                fits[own.name].append((fit, own))
    keys = key_results(specimens)
    return [_specimen_view(one, fits[one.name], notes, keys) for one in specimens]


def _specimen_view(
    specimen: Specimen, pairs: list[tuple[Fit, Fit]], of_groups: GroupNotes, keys: list[str]
) -> SpecimenView:
    """`pairs` has each group's fit with the test's own. Its steps may be in several groups."""
    names = [group.name for group, _ in pairs]
    fits = [
        (wording.title(group.name, group.group if names.count(group.name) > 1 else {}), own)
        for group, own in pairs
    ]
    conditions = [("File", specimen.file)] if specimen.file else []
    conditions += [
        wording.condition(name, value)
        for name, value in specimen.conditions.items()
        if name not in READINGS or name not in specimen.results
    ]
    own, shared = of_groups.of_test(specimen)
    notes: list[str] = [*own]
    if not (specimen.results or specimen.charts or fits or notes or shared):
        notes = ["It gives no friction and no wear. `tribofit inspect` shows what was read."]
    for name in dict.fromkeys(names):
        own, numbers = of_groups.of_fit(name, specimen.name)
        notes += [f"Fit {name}: {note}" for note in own]
        shared += numbers
    return SpecimenView(
        specimen,
        worst(specimen.verdict, *(fit.verdict for _, fit in fits)),
        list(_result_rows(specimen, fits, keys)),
        conditions,
        notes,
        shared,
        _overlaid([_with_body(chart, specimen) for chart in specimen.charts], fits),
    )


def _with_body(chart: Chart, specimen: Specimen) -> Chart:
    body = specimen.wear[0].body if specimen.wear and chart.key == "wear" else None
    return chart.model_copy(update={"title": f"Wear of the {body}"}) if body else chart


def _result_rows(
    specimen: Specimen, fits: list[tuple[str, Fit]], keys: list[str]
) -> Iterator[ResultRow]:
    for name, quantity in (results_of(specimen) if specimen.wear else specimen.results).items():
        shown = wording.show_result(name, quantity)
        yield ResultRow(wording.label(name), shown.amount, shown.interval, name in keys)
    for name, finding in specimen.findings.items():
        if finding != "not judged" and name != "wear_source":  # the method names each body's
            text = finding if isinstance(finding, str) else "yes" if finding else "no"
            yield ResultRow(wording.label(name), text, "", False)
    key = not keys
    for section, fit in fits:
        if fit.verdict == "failed":
            yield ResultRow(f"Fit {section}", "failed", "", False)
            continue
        labels = wording.parameter_labels(fit)
        for name, quantity in (fit.parameters | fit.derived).items():
            shown = wording.show_parameter(fit.model, name, quantity)
            yield ResultRow(f"{labels[name]} (fit {section})", shown.amount, shown.interval, key)
            key = False


def group_charts(fit: Fit, specimens: list[Specimen]) -> list[tuple[Chart, bool]]:
    """A group's charts. Those of a lone specimen are drawn over the traces they were fitted to."""
    traces: list[Chart] = []
    if len(fit.specimens) == 1:
        keys = {chart.key for chart in fit.charts}
        lone = next((s for s in specimens if s.name == fit.specimens[0].name), Specimen())
        traces = [_with_body(chart, lone) for chart in lone.charts if chart.key in keys]
    return _overlaid(traces, [(fit.name, fit)])


def _overlaid(traces: list[Chart], fits: list[tuple[str, Fit]]) -> list[tuple[Chart, bool]]:
    """A fit's chart goes onto the trace with its key, provided that their axes agree."""
    charts = [(chart, True) for chart in traces]
    places = {(chart.key, chart.x.unit, chart.y.unit): place for place, chart in enumerate(traces)}
    for name, fit in fits:
        for chart in (_in_words(chart, fit) for chart in fit.charts):
            place = places.get((chart.key, chart.x.unit, chart.y.unit))
            if place is None:
                titled = chart.model_copy(update={"title": f"{chart.title} ({name})"})
                charts.append((titled if len(fits) > 1 else chart, wording.is_physical(fit.model)))
            else:
                charts[place] = (
                    _merged(charts[place][0], chart, name if len(fits) > 1 else ""),
                    True,
                )
    return [(chart, convert) for chart, convert in charts if says_something(chart)]


def _in_words(chart: Chart, fit: Fit) -> Chart:
    """A fit's chart knows its law and its parameters only by their names in a study."""
    title, y = chart.title, chart.y
    if y.label in fit.parameters:
        label = wording.parameter_labels(fit)[y.label]
        title, y = title.replace(y.label, label, 1), y.model_copy(update={"label": label})
    elif title == f"Fit of {fit.model}":
        title = f"Measurements and fit: {wording.fit_title(fit)}"
        if (law := wording.law(fit)) and chart.caption == law.equation:  # it stands above
            chart = chart.model_copy(update={"caption": ""})
    elif fit.body and title == "Wear":
        title = f"Wear of the {fit.body}"
    else:
        return chart
    return chart.model_copy(update={"title": title, "y": y})


def fits_by_name(fits: list[Fit]) -> dict[str, list[tuple[int, Fit]]]:
    """The groups of each `[fit.NAME]`, with their places among all fits."""
    sections: dict[str, list[tuple[int, Fit]]] = {}
    for index, fit in enumerate(fits):
        sections.setdefault(fit.name, []).append((index, fit))
    return sections


def fit_columns(fits: list[Fit]) -> list[str]:
    """The headings of a table with a row for each of `fits`."""
    headings = (text for fit in fits for text in wording.parameter_headings(fit).values())
    return list(dict.fromkeys(headings))[:_MOST_PARAMETERS]


def notes_of_folded(fits: list[Fit], results: Results, notes: GroupNotes) -> list[Note]:
    folded = (fit for fit in fits if not starts_open(fit, results))
    return side_by_side({wording.format_group(f.group): notes.of_result(f)[0] for f in folded})


def starts_open(fit: Fit, results: Results) -> bool:
    """Its curves are shown, unless one chart has those of all groups. Its specimens' coefficients
    are detail, unless nothing else leads."""
    if len(results.fits) > _MOST_OPEN_FITS:
        return False
    if curves_of_groups([other for other in results.fits if other.name == fit.name]):
        return False
    is_led = results.overviews or results.effects or results.forecasts
    return not is_led or any(chart.y.label not in fit.parameters for chart in fit.charts)


def curves_of_groups(fits: list[Fit]) -> Chart | None:
    """The measurements and fitted curves of a few groups, if they can share their axes."""
    charts = [next((chart for chart in fit.charts if chart.key == "fit"), None) for fit in fits]
    if not 1 < len(fits) <= len(PALETTE) or (first := charts[0]) is None:
        return None
    series = []
    for fit, chart in zip(fits, charts, strict=True):
        if chart is None or (chart.x, chart.y) != (first.x, first.y):
            return None
        own = [one for one in chart.series if one.style in ("points", "outliers", "curve")]
        if [one.style for one in own].count("curve") != 1:
            return None
        name = wording.format_group(fit.group)
        series += [
            one if one.style == "outliers" else one.model_copy(update={"label": name})
            for one in own
        ]
    title, caption = "Measurements and fits of all groups", "Points are measured, lines are fitted."
    return first.model_copy(update={"title": title, "series": series, "caption": caption})


def _merged(trace: Chart, overlay: Chart, name: str) -> Chart:
    series = [
        series.model_copy(update={"label": f"{series.label} ({name})"}) if name else series
        for series in overlay.series
    ]
    known = {(mark.axis, mark.start, mark.end) for mark in trace.marks}
    marks = [mark for mark in overlay.marks if (mark.axis, mark.start, mark.end) not in known]
    return trace.model_copy(
        update={
            "series": trace.series + series,
            "marks": trace.marks + marks,
            "caption": f"{trace.caption} {overlay.caption}".strip(),
        }
    )


def standings(comparison: Comparison) -> list[Standing]:
    unit = unit_for((entry.value for entry in comparison.ranking), comparison.quantity)
    against: list[dict[str, list[int]]] = [defaultdict(list) for _ in comparison.ranking]
    for difference in comparison.differences:
        better, worse = sorted((difference.first, difference.second))
        of_better, of_worse = _RELATIONS[difference.significant]
        against[better][of_better].append(worse + 1)
        against[worse][of_worse].append(better + 1)

    def named(ranks: list[int]) -> str:
        if len(ranks) > 2:
            return f"ranks {_rank_list(ranks)}"
        return " and ".join(wording.format_group(comparison.ranking[r - 1].group) for r in ranks)

    return [
        Standing(
            wording.format_group(entry.group),
            show(entry.value, unit),
            entry.specimens,
            [f"{relation} {named(ranks)}" for relation, ranks in relations.items()],
        )
        for entry, relations in zip(comparison.ranking, against, strict=True)
    ]


def _rank_list(ranks: list[int]) -> str:
    """
    >>> _rank_list([5, 2, 3, 4, 7, 8])
    '2–5, 7, 8'
    """
    runs: list[list[int]] = []
    for rank in sorted(ranks):
        if runs and rank == runs[-1][-1] + 1:
            runs[-1].append(rank)
        else:
            runs.append([rank])
    return ", ".join(
        f"{run[0]}–{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs
    )


def compared(comparison: Comparison, fits: list[Fit]) -> str:
    """The quantity in words, with its body if all the groups have the same."""
    own = (wording.parameter_labels(fit) for fit in fits if fit.name == comparison.fit)
    labels = {one[comparison.quantity] for one in own if comparison.quantity in one}
    return labels.pop() if len(labels) == 1 else wording.label(comparison.quantity)


def comparison_chart(comparison: Comparison, fits: list[Fit]) -> Chart:
    ranking = comparison.ranking[:_MOST_CONTENDERS_DRAWN]
    name = compared(comparison, fits)
    return _interval_chart(
        f"{name} by group",
        name,
        [entry.value for entry in ranking],
        [wording.format_group(entry.group) for entry in ranking],
    )


def timelines(history: list[Calibration]) -> list[Timeline]:
    lines: dict[tuple[str, str], list[Calibration]] = defaultdict(list)
    for entry in sorted(history, key=lambda entry: entry.run):
        lines[wording.heading(entry.name, entry.group), entry.model].append(entry)
    return [
        Timeline(
            f"{title} ({wording.law_title(model)})",
            entries,
            wording.parameter_headings(
                Fit(
                    model=model, parameters={n: q for e in entries for n, q in e.parameters.items()}
                )
            ),
            _history_chart(entries),
        )
        for (title, model), entries in lines.items()
    ]


def _history_chart(entries: list[Calibration]) -> Chart | None:
    usable = [entry for entry in entries if entry.parameters and entry.verdict != "failed"]
    if len(usable) < 2:
        return None
    law = LAWS.get(usable[-1].model)
    name = (law and law.scale) or next(iter(usable[-1].parameters))
    return _interval_chart(
        f"{wording.label(name)} after each run",
        wording.label(name),
        [entry.parameters.get(name, Quantity()) for entry in usable],
        [f"{entry.date[:10]} ({entry.run})" for entry in usable],
    )


def _interval_chart(title: str, name: str, values: list[Quantity], categories: list[str]) -> Chart:
    value, low, high = (
        np.array([(q.value, q.low, q.high) for q in values], dtype=float).reshape(-1, 3).T
    )
    known = np.concatenate([value, low, high])
    known = known[np.isfinite(known)]
    log = len(known) > 0 and known.min() > 0 and known.max() > 20 * known.min()
    unit = next((quantity.unit for quantity in values if quantity.unit), None)
    label = "Value and 95 % confidence interval"
    return Chart(
        key="intervals",
        title=title,
        x=Axis(label=""),
        y=Axis(label=name, unit=unit, log=bool(log)),
        series=[
            Series(
                label=label, style="points", x=np.arange(len(value)), y=value, low=low, high=high
            )
        ],
        categories=categories,
    )


def date_text(date: str) -> str:
    """
    >>> date_text("2026-03-01T09:30:12+00:00")
    '2026-03-01 09:30 UTC'
    """
    return f"{datetime.fromisoformat(date):%Y-%m-%d %H:%M} UTC"
