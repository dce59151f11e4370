"""Each result to read, in the trade's units: a few tables in Jupyter, and one line elsewhere."""

from collections.abc import Iterable, Sequence
from functools import singledispatch
from html import escape
from typing import NamedTuple

from tribofit.digits import format_number
from tribofit.display.frames import to_frame
from tribofit.ingest.inspection import Inspection
from tribofit.measurement import Measurement
from tribofit.report import summary, views, wording
from tribofit.report.tabulating import as_text
from tribofit.results import (
    Average,
    Calibration,
    Comparison,
    Effects,
    Fit,
    Forecast,
    Overview,
    Quantity,
    Results,
    Specimen,
    Summary,
)
from tribofit.study.history import History
from tribofit.study.outcome import Outcome
from tribofit.study.recompute import Recomputed
from tribofit.summaries.results import results_of
from tribofit.tables import Table

_MOST_ROWS, _MOST_NOTES, _FIRST_ROWS = 40, 12, 5
_IN_A_LINE = 2  # figures
_FIGURES = ("Result", "Value", "95 % confidence interval")
# MathJax must leave a "$" in a name alone.
_FRAME = '<div class="tex2jax_ignore mathjax_ignore">{}</div>'


class Grid(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""


class Page(NamedTuple):
    """Plain text, some of it from users' files."""

    title: str
    verdict: str = ""
    grids: Sequence[Grid] = ()
    notes: Sequence[str] = ()


def to_text(result: object) -> str:
    page = _page(result)
    rows = [row for grid in page.grids[:1] if grid.header == _FIGURES for row in grid.rows]
    said = [page.verdict, *(f"{name} {amount}" for name, amount, _ in rows[:_IN_A_LINE])]
    parts = filter(None, [page.title, *said])
    return f"<{type(result).__name__}: {'; '.join(parts)}>"


def to_html(result: object) -> str:
    page = _page(result)
    verdict = f" ({escape(page.verdict)})" if page.verdict else ""
    parts = [f"<p><strong>{escape(page.title)}</strong>{verdict}</p>"]
    parts += [_table(grid) for grid in page.grids if grid.rows]
    notes = list(dict.fromkeys(page.notes))
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"And {len(notes) - _MOST_NOTES} more notes."]
    parts += [f"<ul>{_each('li', notes)}</ul>"] if notes else []
    return _FRAME.format("\n".join(parts))


def _table(grid: Grid) -> str:
    caption = _each("caption", [grid.title]) if grid.title else ""
    rows = "".join(f"<tr>{_each('td', row)}</tr>" for row in grid.rows[:_MOST_ROWS])
    rest = len(grid.rows) - _MOST_ROWS
    more = f"<p>And {rest} more rows: see <code>to_frame()</code>.</p>" if rest > 0 else ""
    head = f"<thead><tr>{_each('th', grid.header)}</tr></thead>"
    return f"<table>{caption}{head}<tbody>{rows}</tbody></table>{more}"


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f'<{tag} style="text-align: left">{escape(text)}</{tag}>' for text in texts)


@singledispatch
def _page(result: object) -> Page:
    raise TypeError(f"A {type(result).__name__} has no display.")


def _results(results: dict[str, Quantity] | dict[str, Average]) -> Grid:
    shown = {name: wording.show_result(name, quantity) for name, quantity in results.items()}
    return Grid(_FIGURES, [(wording.label(n), s.amount, s.bounds) for n, s in shown.items()])


def _grids(tables: Iterable[Table]) -> list[Grid]:
    return [Grid(text.header, text.rows, text.title) for text in map(as_text, tables)]


def _parameters(fit: Fit | Calibration) -> Grid:
    quantities = fit.parameters | fit.derived
    shown = {name: wording.show_parameter(fit.model, name, q) for name, q in quantities.items()}
    return Grid(_FIGURES, [(name, one.amount, one.bounds) for name, one in shown.items()])


@_page.register
def _of_fit(fit: Fit | Calibration) -> Page:
    title = f"{fit.model} {wording.title(fit.name, fit.group)}".strip()
    if isinstance(fit, Calibration):
        return Page(f"{title}, run {fit.run}", fit.verdict, [_parameters(fit)])
    title += f", wear of the {fit.body}" if fit.body else ""
    ranks = [(one.model, _number(one.delta_aicc), one.verdict) for one in fit.ranking]
    ranking = Grid(("Law", "ΔAICc", "Verdict"), ranks if ranks[1:] else [], "Ranking")
    return Page(title, fit.verdict, [_parameters(fit), ranking], fit.notes)


@_page.register
def _of_forecast(forecast: Forecast) -> Page:
    names = dict.fromkeys([*forecast.headline, *forecast.results])
    grids = [_results({name: forecast.results[name] for name in names}), *_grids(forecast.tables)]
    title = f"{forecast.kind} {wording.title(forecast.name, forecast.group)}".strip()
    notes = [*(alert.message for alert in forecast.alerts), *forecast.notes]
    return Page(title, forecast.verdict, grids, notes)


@_page.register
def _of_specimen(specimen: Specimen) -> Page:
    results = results_of(specimen) if specimen.wear else specimen.results
    conditions = [wording.condition(*one) for one in specimen.conditions.items()]
    grids = [_results(results), Grid(("Condition", "Value"), conditions)]
    return Page(specimen.name or specimen.label, specimen.verdict, grids, specimen.notes)


@_page.register
def _of_summary(group: Summary) -> Page:
    tests = wording.count(len(group.specimens), "test")
    title = f"{wording.title(group.name, group.group)}, means of {tests}"
    return Page(title, group.verdict, [_results(group.results)], group.notes)


@_page.register
def _of_analysis(analysis: Overview | Effects) -> Page:
    title = f"{analysis.name}, {analysis.y}" if isinstance(analysis, Effects) else analysis.name
    return Page(title, analysis.verdict, _grids(analysis.tables), analysis.notes)


@_page.register
def _of_comparison(comparison: Comparison) -> Page:
    rows = [
        (str(rank), one.group, str(one.shown), "; ".join(one.against))
        for rank, one in enumerate(views.standings(comparison), 1)
    ]
    grid = Grid(("Rank", "Group", wording.label(comparison.quantity), "Finding"), rows)
    return Page(f"{comparison.fit}, by {comparison.quantity}", "", [grid], comparison.notes)


@_page.register
def _of_results(results: Results) -> Page:
    header = ("Section", "Group", *_FIGURES, "Verdict")
    notes = [f"{one.subject}: {' '.join(one.notes[:1])}" for one in summary.concerns(results)]
    counts = [len(results.specimens), len(results.fits), len(results.forecasts)]
    nouns = ("test", "fit", "forecast")
    held = [wording.count(n, noun) for n, noun in zip(counts, nouns, strict=True) if n]
    grid = Grid(header, summary.summary_rows(results))
    return Page(results.name, ", ".join(held), [grid], [*notes, *summary.remarks(results)])


@_page.register
def _of_outcome(outcome: Outcome) -> Page:
    page = _page(outcome.results)
    state = [
        page.verdict,
        f"exit code {outcome.exit_code}",
        "" if outcome.changed else "nothing new",
    ]
    notes = [*outcome.warnings, *page.notes]
    return page._replace(verdict=", ".join(filter(None, state)), notes=notes)


@_page.register
def _of_recomputed(again: Recomputed) -> Page:
    page = _page(Results(name=again.stored.name, fits=again.fits, forecasts=again.forecasts))
    verdict = wording.count(len(again.differences), "difference") + " from the stored run"
    return page._replace(verdict=verdict, notes=[*again.differences, *again.trusted])


@_page.register
def _of_history(history: History) -> Page:
    rows = [
        (
            str(entry.run),
            entry.date[:10],
            wording.title(entry.name, entry.group),
            *row,
            entry.verdict,
        )
        for entry in reversed(history)
        for row in _parameters(entry).rows[:1]
    ]
    grid = Grid(("Run", "Date", "Fit", *_FIGURES, "Verdict"), rows, "The newest first")
    return Page(wording.count(len(history), "calibration"), "", [grid])


@_page.register
def _of_file(file: Inspection | Measurement) -> Page:
    frame, is_rows = to_frame(file), isinstance(file, Measurement)
    rows = (frame.head(_FIRST_ROWS) if is_rows else frame).to_numpy(dtype=object)
    cells = [[_number(cell) for cell in row] for row in rows]
    decisions = [
        (key, ", ".join(one.value) if isinstance(one.value, list) else one.value, one.origin)
        for key, one in file.description.decisions().items()
        if one.value
    ]
    grids = [
        Grid(list(frame), cells, "The first rows, in SI" if is_rows else "Channels, in SI"),
        Grid(("Key", "Value", "Origin"), decisions),
        Grid(("Condition", "Value"), [wording.condition(*one) for one in file.conditions.items()]),
    ]
    count = file.rows if isinstance(file, Inspection) else len(file.table)
    return Page(f"{file.format}, {wording.count(count, 'row')}", "", grids, file.notes)


def _number(cell: object) -> str:
    if cell is None or cell != cell:
        return ""
    return format_number(cell, 4) if isinstance(cell, float) else str(cell)
