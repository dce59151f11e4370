"""The commands that list things: `models`, `history` and `prune`."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING

import tribofit
from tribofit.channels import CHANNELS
from tribofit.report import wording
from tribofit.report.wording import count
from tribofit.results import to_json
from tribofit_flows.terminal import say, show_table

if TYPE_CHECKING:
    from tribofit.study.history import HistoryEntry
    from tribofit.study.pruning import Pruned
    from tribofit.study.recompute import Recomputed

_RULED = {"exclude": "Excluded", "steady": "Steady window of", "conditions": "Conditions of"}


def show_models(as_json: bool) -> None:
    laws = tribofit.models()
    if as_json:
        print(json.dumps(laws, indent=1))
        return
    for law in laws:
        units = (
            f"{name} [{about['unit'].replace('{', '').replace('}', '')}]"
            for name, about in law["parameters"].items()
        )
        say(f"{law['name']} ({law['topic']}): {law['equation']}")
        if law["inputs"] and law["topic"] != "curve":
            say(f"    fits: {_channel(law['output'])}")
            say(f"    from: {', '.join(map(_channel, law['inputs']))}")
        say(f"    parameters: {', '.join(units) or 'none'}")
        say(f"    valid: {law['validity']}\n    source: {law['source']}\n")
    say("In a unit, x and y stand for the units of what is fitted.")
    say("A friction law also fits a force or a torque, and a wear law a volume or a mass loss.")
    say("Any other model is a formula: b1*(1-exp(-b2*x))")


def _channel(name: str) -> str:
    return f"{name} [{CHANNELS[name].unit}]"


def show_history(entries: list["HistoryEntry"], as_json: bool) -> None:
    if as_json:
        print(json.dumps([entry.model_dump(mode="json") for entry in entries], indent=1))
    elif not entries:
        say("No calibration matches.")
    else:
        header = ("Run", "Date (UTC)", "Fit", "Law", "Specimens", "Verdict", "Results (95 %)")
        show_table(header, map(_history_row, entries))


def _history_row(entry: "HistoryEntry") -> list[str]:
    figures = [
        f"{name} = {wording.show_parameter(entry.model, name, quantity)}"
        for name, quantity in (entry.parameters | entry.derived).items()
    ]
    figures += [f"{_RULED[one.kind]} {one.test}: {one.text}" for one in entry.rulings]
    return [
        str(entry.run),
        entry.date[:16].replace("T", " "),
        wording.title(entry.name, entry.group),
        entry.model,
        str(entry.specimens),
        f"{entry.verdict}, drift" if entry.drift else entry.verdict,
        "\n".join(figures),
    ]


def show_recomputed(again: "Recomputed", as_json: bool) -> int:
    stored, origin = again.stored, again.stored.provenance
    if as_json:
        document = {
            "stored": json.loads(to_json(stored)),
            "differences": again.differences,
            "trusted": [str(note) for note in again.trusted],
            "versions": {
                name: {"then": then, "now": now} for name, (then, now) in again.versions.items()
            },
        }
        print(json.dumps(document, indent=1))
    elif origin is not None:
        say(f"Run {origin.run} of {origin.study_file}, {origin.date}")
        say(", ".join(f"{name} {version}" for name, version in origin.versions.items()) + "\n")
        if stored.files:
            files = ((file.path, file.status, file.sha256 or "") for file in stored.files)
            show_table(("File", "Status", "SHA-256"), files)
        say("\n" + "\n\n".join(_verdict(again)))
    return 3 if again.differences else 0


def _verdict(again: "Recomputed") -> Iterator[str]:
    yield (
        f"Worked out again: {count(len(again.specimens), 'specimen')}, "
        f"{count(len(again.fits), 'fit')} and {count(len(again.forecasts), 'forecast')}."
    )
    if again.trusted:
        yield "\n".join(["Taken on trust:", *map(str, again.trusted)])
    else:
        yield "Nothing was taken on trust."
    changes = [
        f"{name}: {then or 'absent or not recorded'} then, {now or 'absent'} now"
        for name, (then, now) in again.versions.items()
    ]
    yield "\n".join(["These versions differ:", *changes]) if changes else "No version differs."
    if again.differences:
        yield "\n".join(["These figures differ:", *again.differences])
    else:
        yield "Every figure and verdict that was worked out again came out as stored."


def show_pruned(pruned: "Pruned", dry_run: bool) -> None:
    parts = []
    if runs := pruned.runs:
        which = f"run {runs[0]}" if len(runs) == 1 else f"runs {runs[0]} to {runs[-1]}"
        parts.append(f"the results of {which}")
    if pruned.files:
        parts.append(f"{count(len(pruned.files), 'file')} ({pruned.size / 1e6:.2f} MB)")
    if parts:
        say(f"{'Would remove' if dry_run else 'Removed'} {' and '.join(parts)}.")
    else:
        say("There is no run or file to remove.")
