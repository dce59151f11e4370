"""The commands that take one file and no study: `inspect` and `fit`."""

from pathlib import Path
from typing import Any

import tribofit
from tribofit.errors import StudyError
from tribofit.report import wording
from tribofit.results import Fit, to_json
from tribofit_flows.flags import pairs, study_keys
from tribofit_flows.terminal import say, show_table


def inspect(file: Path, conditions: list[str], read: list[str], as_json: bool) -> None:
    keys = study_keys("--read", read)
    if "conditions" in keys:
        raise StudyError("State conditions with --set, as in --set load=50N.")
    found = tribofit.inspect_file(file, conditions=pairs("--set", conditions), **keys)
    if as_json:
        print(to_json(found))
        return
    say(f"{file}: {found.format}, {found.rows} rows\n")
    if found.channels:
        rows = (
            (name, c.source, c.unit or "", *map(_figure, (c.mean, c.min, c.max)))
            for name, c in found.channels.items()
        )
        show_table(("Channel", "From", "SI unit", "Mean", "Min", "Max"), rows)
        say()
    if found.other_columns:
        say(f"Other columns: {', '.join(found.other_columns)}")
    for name, value in found.conditions.items():
        say(f"{name} = {wording.condition(name, value)[1]}")
    for note in found.notes:
        say(f"Note: {note}")


def _figure(value: float | None) -> str:
    return "" if value is None else f"{value:.6g}"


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
    return 3 if best.verdict == "failed" else 0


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
        say(f"Note: {note}")
