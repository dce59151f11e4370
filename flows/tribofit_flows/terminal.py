"""What the commands print. Text from users' files is never read as markup."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn
from rich.table import Table
from rich.text import Text

from tribofit.notes import as_note
from tribofit.results import Results

if TYPE_CHECKING:
    from tribofit.study.outcome import Outcome
    from tribofit.study.outcome import Progress as Listener

_MOST_CAUTIONS = 6
_COLOURS = {"ok": "green", "caution": "yellow", "failed": "red"}


def say(text: str = "") -> None:
    print(_printable(text), flush=True)


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for title in header:
        table.add_column(Text(title), overflow="fold")
    for row in rows:
        table.add_row(*(Text(_printable(cell), _COLOURS.get(cell, "")) for cell in row))
    # A log file has no width, and a figure that is folded there cannot be searched for.
    Console(width=None if sys.stdout.isatty() else 200).print(table)


@contextmanager
def progress_bars() -> Iterator["Listener"]:
    """Bars on a terminal. In a log, only a wait is mentioned."""
    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
    # They are drawn as they change: a thread to draw them would forbid forking the workers.
    bars = Progress(
        *columns,
        console=console,
        auto_refresh=False,
        transient=True,
        disable=not console.is_terminal,
    )
    tasks: dict[str, TaskID] = {}

    def update(what: str, done: int, total: int) -> None:
        if what not in tasks:
            tasks[what] = bars.add_task(what)
            if bars.disable and what.startswith("Waiting"):
                print(f"{what}.", file=sys.stderr, flush=True)
        bars.update(tasks[what], completed=done, total=total, refresh=True)

    with bars:
        yield update


def leave_bars() -> None:
    """For a process that ends while its bars are shown."""
    console = Console(file=sys.__stderr__)
    if console.is_terminal:
        console.show_cursor()
        console.line()


def show_outcome(outcome: "Outcome") -> None:
    from tribofit.report.summary import answer_rows
    from tribofit.study.names import escaped

    results = outcome.results
    say(f"{results.name}\n")
    _show_analyses(results)
    if rows := answer_rows(results):
        show_table(("Name", "Group", "Result", "Value", "95 % interval", "Verdict"), rows)
        say()
    if attention := _attention(outcome):
        say("\n".join(attention) + "\n")
    if results.files:
        say(f"Files: {_count_files(results)}.")
    if not outcome.changed:
        say("Nothing is new since the last run.")
    say(escaped(f"Report: {outcome.folder / 'report.html'}"))
    if results.figures:
        say(escaped(f"Figures: {outcome.folder / 'figures'}"))


def _show_analyses(results: Results) -> None:
    from tribofit.report import overview
    from tribofit.report.tabulating import as_text

    for view in (overview.view(one, results) for one in results.overviews):
        if view.main:
            say(f"{view.title}: mean ± standard deviation\n")
            rows = zip(view.main.rows, view.groups, strict=True)
            show_table([*view.main.header, "Verdict"], ((*row, g.verdict) for row, g in rows))
            say("".join(f"\n{name}: {order}. {said}" for name, order, said in view.rankings) + "\n")
    for effects in results.effects:
        if table := overview.table_of(effects, "anova"):
            text = as_text(table)
            say(f"{text.title}\n")
            show_table(text.header, text.rows)
            say("".join(f"\n{note}" for note in effects.notes if note.severity == "ok") + "\n")


def _attention(outcome: "Outcome") -> list[str]:
    """Every reason for a rejection or a failure, and the first few cautions."""
    from tribofit.report.notes import GroupNotes
    from tribofit.report.summary import concerns, remarks

    lines: list[str] = []
    cautions: list[str] = []
    notes = GroupNotes(outcome.results)
    for concern in concerns(outcome.results, notes):
        line = f"{concern.level.capitalize()}: {concern.subject}: {' '.join(concern.notes[:1])}"
        if concern.level == "failed" and not concern.anchor:
            line = f"Error: {concern.notes[0]}"
        (cautions if concern.level == "caution" else lines).append(line)
    # What else was noted of a rejected file may show the cause, such as a column that is unused.
    rejected = (file for file in outcome.results.files if file.status == "rejected")
    hints = {n.code: n for file in rejected for n in map(as_note, file.notes[1:]) if n.remedy}
    lines += [f"Note on a rejected file: {hint}" for hint in hints.values()]
    if not outcome.results.fits:  # a fit says itself what it lacks
        idle = (one for one in outcome.results.specimens if not one.results)
        advised = ((one, note) for one in idle for note in one.notes if note.remedy)
        why = {note.code: (one, note) for one, note in advised if note.severity == "ok"}
        lines += [f"No result from {one.name}: {note}" for one, note in why.values()]
    lines += cautions[:_MOST_CAUTIONS]
    if len(cautions) > _MOST_CAUTIONS:
        lines.append(f"The report has {len(cautions) - _MOST_CAUTIONS} more cautions.")
    excluded = (one for one in outcome.results.rulings if one.kind == "exclude")
    lines += [f"Excluded: {one.test}: {one.text}" for one in excluded]
    lines += [f"Note: {note}" for note in remarks(outcome.results)]
    lines += [f"Note: {one.note}" for one in notes.shared if one.is_advice and one.places]
    return lines + [f"Warning: {warning}" for warning in outcome.warnings]


def _count_files(results: Results) -> str:
    counts = Counter(file.status for file in results.files)
    return ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))


def log(text: str) -> None:
    say(f"{datetime.now():%Y-%m-%d %H:%M:%S} {text}")
