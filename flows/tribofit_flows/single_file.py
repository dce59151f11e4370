"""The commands that take one file and no study: `inspect` and `fit`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

import tribofit
from tribofit.description import Description, Steps
from tribofit.errors import StudyError
from tribofit.notes import as_note
from tribofit.report import wording
from tribofit.results import Fit, to_json
from tribofit.settings import IDLE
from tribofit_flows.advice import errors_for_command, for_command
from tribofit_flows.flags import pairs, study_keys
from tribofit_flows.terminal import say, show_table

if TYPE_CHECKING:
    from tribofit.ingest.inspection import Inspection

_MOST_STEPS = 12


@errors_for_command()
def inspect(file: Path, conditions: list[str], read: list[str], as_json: bool) -> None:
    keys = study_keys("--read", read)
    if "conditions" in keys:
        raise StudyError("State conditions with --set, as in --set load=50N.")
    found = tribofit.inspect_file(file, conditions=pairs("--set", conditions), **keys)
    if as_json:
        print(to_json(found))
    else:
        _show_inspection(file, found)
    if _has_idle_key(found.notes):
        raise typer.Exit(3)


def _has_idle_key(notes: Iterable[str]) -> bool:
    return any(as_note(note).code == IDLE for note in notes)


def _show_inspection(file: Path, found: "Inspection") -> None:
    say(f"{file}: {found.format}, {found.rows} rows\n")
    _show_description(found.description)
    if found.channels:
        rows = (
            (name, c.source, c.unit or "", *map(_figure, (c.mean, c.min, c.max)))
            for name, c in found.channels.items()
        )
        show_table(("Channel", "From", "SI unit", "Mean", "Min", "Max"), rows)
        say()
    for name, value in found.conditions.items():
        say(f"{name} = {wording.condition(name, value)[1]}")
    for note in found.notes:
        say(f"Note: {for_command(note)}")


def _show_description(description: Description) -> None:
    from tribofit.describing import statements  # it needs pandas, which --help does not

    lines = statements(description)
    decisions = (
        (key, _listed(one.value), _origin(one.origin, one.reason), lines.get(key, ""))
        for key, one in description.decisions().items()
    )
    show_table(("Decision", "Value", "From", "To overrule it, edit this line"), decisions)
    say()
    _show_steps(description.steps)
    columns = (
        (c.header, c.channel or "", c.unit or "", c.role, _origin(c.origin, c.reason))
        if c.channel or c.origin == "stated"
        else (c.header, "", c.unit or "", c.role, c.reason)
        for c in description.columns
    )
    show_table(("Column", "Channel", "Unit", "Role", "From"), columns)
    if "columns" in lines:
        say(f"\nTo overrule a column, edit this line (false takes none): {lines['columns']}")
    say("Such lines go into [data.NAME] of a study, or after --read in a command.\n")


def _show_steps(steps: Steps) -> None:
    if steps.count < 2:
        return
    shown = steps.first[:_MOST_STEPS]
    more = f" The first {len(shown)}:" * (len(shown) < steps.count)
    say(f"{steps.count} steps, from {steps.source}.{more}")
    rows = (
        (
            *(f"{step.number:g}", str(step.line), str(step.rows), _figure(step.duration)),
            ", ".join(wording.condition(name, mean)[1] for name, mean in step.means.items()),
        )
        for step in shown
    )
    show_table(("Step", "Line", "Rows", "Duration in s", "Mean conditions"), rows)
    say()


def _listed(value: str | list[str] | None) -> str:
    return (value if isinstance(value, str) else ", ".join(value or ())) or "none"


def _origin(origin: str, reason: str) -> str:
    mark = "GUESSED" if origin == "guessed" else origin
    return f"{mark}: {reason}" if reason else mark


def _figure(value: float | None) -> str:
    return "" if value is None else f"{value:.6g}"


@errors_for_command()
def fit(
    file: Path,
    models: list[str],
    x: list[str],
    y: str | None,
    options: dict[str, Any],
    conditions: list[str],
    read: list[str],
    plot: Path | None,
    as_json: bool,
) -> int:
    if own := options.keys() & {"model", "x", "y", "conditions", "read", "path"}:
        raise StudyError(f"--option takes no {', '.join(sorted(own))}; see tribofit fit --help.")
    if plot is not None and plot.resolve() == file.resolve():
        raise StudyError(f"--plot would overwrite {file}. Choose another name.")
    best = tribofit.fit_file(
        file,
        models,
        x=x,
        y=y,
        conditions=pairs("--set", conditions),
        read=study_keys("--read", read),
        **options,
    )
    if plot is not None:
        tribofit.write_fit_plot(best, plot)
    if as_json:
        print(to_json(best))
    else:
        _show_fit(best)
    return 3 if best.verdict == "failed" or _has_idle_key(best.notes) else 0


def _show_fit(fit: Fit) -> None:
    say(f"{fit.model} on {wording.basis(fit)}: {fit.verdict}\n")
    shown = {
        name: wording.show_parameter(fit.model, name, quantity)
        for name, quantity in (fit.parameters | fit.derived).items()
    }
    if shown:
        rows = ((name, one.amount, one.bounds) for name, one in shown.items())
        show_table(("Parameter", "Value", "95 % interval"), rows)
    figures = {"RSS": fit.statistics.rss, "r": fit.statistics.r, "AICc": fit.statistics.aicc}
    known = (f"{name} = {_figure(value)}" for name, value in figures.items() if value is not None)
    say(f"\n{', '.join(known)}")
    if fit.ranking:
        say()
        ranks = (
            (r.model, _figure(r.delta_aicc), "yes" if r.tied else "no", r.verdict)
            for r in fit.ranking
        )
        show_table(("Model", "AICc above the best", "As good as the best", "Verdict"), ranks)
    for note in fit.notes:
        say(f"Note: {for_command(note)}")
