"""The short answer of a run: its main figures, and what needs attention."""

import html
import re
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from tribofit.notes import Note, Verdict, as_note, listed
from tribofit.report import wording
from tribofit.report.notes import GroupNotes, Place, rests_on
from tribofit.report.quantities import Shown, in_unit, show, unit_for, with_unit
from tribofit.report.tabulating import mean_and_sd, unit_of
from tribofit.report.trade import Unit
from tribofit.results import (
    Alert,
    Conditions,
    FileResult,
    Fit,
    Forecast,
    Quantity,
    Results,
    Specimen,
)
from tribofit.summaries.results import main_results

_MOST_KEY_RESULTS = 3  # of a test
_MOST_FIGURES = 4
_FORECAST_DIGITS = 4  # no model of a machine is truer than this, however tight its calibration
_MOST_TESTS_IN_ROWS = 20
_MOST_MARKDOWN_ROWS = 200


class Answer(NamedTuple):
    """The main figures of one forecast or fit, by label. `anchor` is its place in the report."""

    name: str
    group: str
    verdict: Verdict
    figures: list[tuple[str, Shown]]
    basis: str
    anchor: str
    alerted: bool


class Concern(NamedTuple):
    level: Literal["alert", "failed", "rejected", "caution", "waiting"]
    subject: str
    notes: Sequence[str]
    anchor: str
    number: int = 0  # of its note, if that has one
    places: Sequence[Place] = ()  # the results that it bears on


class SummaryRow(NamedTuple):
    """One line of the summary table. All of it is plain text, and some comes from users' files."""

    name: str
    group: str
    result: str
    value: str
    interval: str
    verdict: str


def forecast_units(forecasts: list[Forecast]) -> dict[tuple[str, str], Unit]:
    """By forecast and result: groups share their units, to be compared at a glance."""
    alike: dict[tuple[str, str], list[Quantity]] = {}
    for forecast in forecasts:
        for name, quantity in forecast.results.items():
            alike.setdefault((forecast.name, name), []).append(quantity)
    return {key: unit_for(quantities, key[1]) for key, quantities in alike.items()}


def forecast_results(forecasts: list[Forecast]) -> list[dict[str, Shown]]:
    units = forecast_units(forecasts)
    return [
        {
            name: show(quantity, units[forecast.name, name], _FORECAST_DIGITS)
            for name, quantity in forecast.results.items()
        }
        for forecast in forecasts
    ]


def forecast_answers(results: Results) -> list[Answer]:
    alerted = {concern.anchor for concern in _alerts(results)}
    answers = []
    for index, shown in enumerate(forecast_results(results.forecasts)):
        forecast = results.forecasts[index]
        names = [name for name in forecast.headline if name in shown] or list(shown)[:_MOST_FIGURES]
        figures = [(wording.label(name), shown[name]) for name in names]
        answers.append(
            Answer(
                forecast.name,
                wording.format_group(forecast.group),
                forecast.verdict,
                [] if forecast.verdict == "failed" else figures,
                _forecast_basis(forecast, results.fits),
                f"forecast-{index}",
                f"forecast-{index}" in alerted,
            )
        )
    return answers


def _forecast_basis(forecast: Forecast, fits: list[Fit]) -> str:
    used = [
        f"{wording.basis(fit)} ({wording.fit_title(fit)})"
        for fit in fits
        if rests_on(forecast, fit)
    ]
    if used:
        return f"Calibrated on {' and '.join(used)}"
    return "" if forecast.fits or forecast.verdict == "failed" else "From stated values, not tests"


def fit_answers(results: Results) -> list[Answer]:
    alerted = {concern.anchor for concern in _alerts(results)}
    return [
        Answer(
            fit.name,
            wording.format_group(fit.group),
            fit.verdict,
            [
                (text, wording.show_parameter(fit.model, name, fit.parameters[name]))
                for name, text in wording.parameter_headings(fit).items()
                if fit.verdict != "failed"
            ],
            f"Calibrated on {wording.basis(fit)} ({wording.fit_title(fit)})",
            f"fit-{index}",
            f"fit-{index}" in alerted,
        )
        for index, fit in enumerate(results.fits)
    ]


def key_results(specimens: list[Specimen]) -> list[str]:
    known = {name for specimen in specimens for name in specimen.results}
    return (main_results(specimens, known) or sorted(known & {"wear_rate"}))[:_MOST_KEY_RESULTS]


def specimen_answers(results: Results) -> list[Answer]:
    """The answer of a study that asks for nothing else: its tests' own main results."""
    keys = key_results(results.specimens)
    return [
        Answer(
            specimen.data,
            specimen.name,
            specimen.verdict,
            [
                (wording.label(name), wording.show_result(name, specimen.results[name]))
                for name in keys
                if name in specimen.results
            ],
            "",
            "tests",
            alerted=False,
        )
        for specimen in results.specimens
        if not specimen.results.keys().isdisjoint(keys)
    ]


def leading_answers(results: Results) -> list[Answer]:
    """What the first page gives after the summaries and effects."""
    if results.forecasts or results.overviews or results.effects:
        return forecast_answers(results)
    return fit_answers(results) or specimen_answers(results)


def by_name(answers: list[Answer]) -> dict[str, list[Answer]]:
    groups: dict[str, list[Answer]] = {}
    for answer in answers:
        groups.setdefault(answer.name, []).append(answer)
    return groups


def labels(answers: list[Answer]) -> list[str]:
    return list({label: None for answer in answers for label, _ in answer.figures})


def concerns(results: Results, notes: GroupNotes | None = None) -> list[Concern]:
    """All that a reader must not overlook, each once, and the gravest first."""
    found = [*_alerts(results), *_doubts(notes or GroupNotes(results)), *_files(results)]
    for note in map(as_note, results.notes):
        if note.severity != "ok":
            found.append(Concern(note.severity, "Study", [note], ""))
    order = ("alert", "failed", "rejected", "caution", "waiting")
    return sorted(found, key=lambda concern: order.index(concern.level))


def remarks(results: Results) -> list[Note]:
    """The notes on the whole study that are no concern."""
    return [note for note in map(as_note, results.notes) if note.severity == "ok"]


def _alerts(results: Results) -> Iterator[Concern]:
    alerts = list(results.alerts)
    listed = {(alert.kind, alert.message) for alert in alerts}
    for forecast in results.forecasts:
        alerts += [
            alert.model_copy(update={"name": forecast.name, "group": forecast.group})
            for alert in forecast.alerts
            if (alert.kind, alert.message) not in listed
        ]
    for alert in alerts:
        kind = "Drift" if alert.kind == "drift" else "Required life"
        subject = ": ".join(filter(None, [kind, wording.title(alert.name, alert.group)]))
        yield Concern("alert", subject, [alert.message], _anchor(alert, results))


def _anchor(alert: Alert, results: Results) -> str:
    kind = "fit" if alert.kind == "drift" else "forecast"
    keys: list[tuple[str, Conditions]] = [
        (item.name, item.group) for item in (results.fits if kind == "fit" else results.forecasts)
    ]
    key = (alert.name, alert.group)
    return f"{kind}-{keys.index(key)}" if key in keys else ""


def _doubts(notes: GroupNotes) -> Iterator[Concern]:
    for entry in notes.shared:
        if entry.is_grave and entry.note.severity != "ok":
            places = entry.places or [Place(entry.group, "tests")]
            subject = listed([place.title for place in places], 3)
            level, anchor = entry.note.severity, places[0].anchor
            yield Concern(level, subject, [entry.note], anchor, entry.number, places)


def _files(results: Results) -> Iterator[Concern]:
    for file in results.files:
        if file.status == "rejected" or file.status == "waiting":
            yield Concern(file.status, file.path, reasons(file), "rejected")


def reasons(file: FileResult) -> list[str]:
    """A file's notes, for where its name already stands beside them."""
    named = (f"{file.path}: ", f"{file.path}, ")
    start = len(named[0])
    return [wording.capitalised(n[start:]) if n.startswith(named) else n for n in file.notes]


def summary_rows(results: Results) -> list[SummaryRow]:
    """The summaries' means and the factors' shares, then the fits and forecasts."""
    return [*_mean_rows(results), *_share_rows(results), *answer_rows(results)]


def _mean_rows(results: Results) -> Iterator[SummaryRow]:
    for one in results.overviews:
        groups = [summary for summary in results.summaries if summary.name == one.name]
        headings = {h.key: h for table in one.tables[:1] for h in table.headings}
        for name in (name for name in one.headline if name in headings):
            means = [(group, group.results[name]) for group in groups if name in group.results]
            unit = unit_of(headings[name], [abs(mean.value or 0.0) for _, mean in means])
            for group, mean in means:
                sd = in_unit(mean.sd, unit._replace(offset=0.0))
                amount = with_unit(mean_and_sd(in_unit(mean.value, unit) or 0.0, sd), unit.symbol)
                start = one.name, wording.format_group(group.group), wording.label(name)
                value = f"{amount} ({'SD, ' if sd else ''}n = {mean.n})"
                yield SummaryRow(*start, value, show(mean, unit).bounds, group.verdict)


def _share_rows(results: Results) -> Iterator[SummaryRow]:
    for one in results.effects:
        for term, share in one.shares.items():
            if share:
                result = f"Share of the variation: {wording.label(one.y)}"
                yield SummaryRow(one.name, term, result, f"{100 * share:.1f} %", "", one.verdict)


def answer_rows(results: Results) -> list[SummaryRow]:
    """The fits' parameters, then the forecasts' headlines; failing all else, the first tests'."""
    answers = fit_answers(results) + forecast_answers(results)
    if not (answers or results.overviews or results.effects):
        answers = specimen_answers(results)[:_MOST_TESTS_IN_ROWS]
    rows = []
    for answer in answers:
        figures = [(name, shown.amount, shown.bounds) for name, shown in answer.figures]
        for figure in figures or [("", "no result", "")]:
            rows.append(SummaryRow(answer.name, answer.group, *figure, answer.verdict))
    return rows


def summary_markdown(results: Results) -> str:
    """The summary table and what needs attention, with nothing that a renderer would act on."""
    accepted = sum(file.status == "accepted" for file in results.files)
    lines = [f"# {_as_text(results.name or 'Study')}", ""]
    if results.files:
        lines += [f"{accepted} of {wording.count(len(results.files), 'file')} accepted.", ""]
    lines += [line for note in remarks(results) for line in (_as_text(note), "")]
    if rows := summary_rows(results):
        lines += ["| Name | Group | Result | Value | 95 % interval | Verdict |", "|---" * 6 + "|"]
        lines += _capped([f"| {' | '.join(map(_as_text, row))} |" for row in rows])
    if found := concerns(results):
        lines += ["## Needs attention", ""]
        lines += _capped(
            [f"- **{c.level}** {_as_text(c.subject)}: {_as_text(' '.join(c.notes))}" for c in found]
        )
    return "\n".join(lines)


def _capped(lines: list[str]) -> list[str]:
    left_out = len(lines) - _MOST_MARKDOWN_ROWS
    rest = [f"The report has {left_out} more.", ""] if left_out > 0 else []
    return [*lines[:_MOST_MARKDOWN_ROWS], "", *rest]


def _as_text(text: str) -> str:
    """Character references stand in for whatever could start markup, a link or a new line."""
    escaped = html.escape(" ".join(text.split()), quote=False)
    markup = r"[\\`*\[\]|~$#@]|:(?=//)|(?<=www)\.|(?<![^\W_])_|_(?![^\W_])"
    return re.sub(markup, lambda match: f"&#{ord(match[0])};", escaped, flags=re.IGNORECASE)
