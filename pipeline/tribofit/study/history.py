"""Past runs: their results, and their calibrations, traced back to their files."""

import json
from datetime import date
from pathlib import Path
from typing import Any

from tribofit.errors import StoreError
from tribofit.records import Displayed, Record
from tribofit.results import Alert, Calibration
from tribofit.store.folder import Store, open_for_reading


class StoredFile(Record):
    path: str
    sha256: str | None


class Basis(Record):
    """What a calibration rests on."""

    key: str
    specimens: list[str]  # each one's identity: the hash of its file, and its label
    files: list[StoredFile]
    settings: dict[str, Any]  # the study's sections, in SI
    versions: dict[str, str]
    model: str = ""
    values: dict[str, list[float | None]] = {}  # of each specimen, by parameter
    additions: list[int] = []  # with which addition each specimen came, from 0
    drift: Alert | None = None
    suspects: list[str] = []  # the specimens that raised it


class HistoryEntry(Calibration):
    files: list[StoredFile]
    settings: dict[str, Any]
    versions: dict[str, str]
    drift: Alert | None


class History(Displayed, list[HistoryEntry]):
    """A list of calibrations."""


def history(
    folder: str | Path,
    *,
    material: str | None = None,
    lubricant: str | None = None,
    law: str | None = None,
    since: date | None = None,
    until: date | None = None,
) -> History:
    """The calibrations in a results folder, oldest first. Names match whole, in any case;
    dates are in UTC, and both ends count."""
    wanted = {"material": material, "lubricant": lubricant, "law": law}
    entries = History()
    with open_for_reading(Path(folder)) as store:
        for summary, basis in store.catalogue.calibrations():
            entry = Calibration.model_validate_json(summary)
            facts = entry.conditions | entry.group | {"law": entry.model}
            day = date.fromisoformat(entry.date[:10])
            if (since or day) <= day <= (until or day) and all(
                name is None or str(facts.get(key, "")).casefold() == name.casefold()
                for key, name in wanted.items()
            ):
                stored = json.loads(basis)
                rests_on = {key: stored[key] for key in ("files", "settings", "versions", "drift")}
                entries.append(HistoryEntry(**dict(entry), **rests_on))
    return entries


def results_json(folder: str | Path, run: int | None = None) -> str:
    """The text of a past run's results.json (the last run's by default), as it was written."""
    with open_for_reading(Path(folder)) as store:
        return stored_results(store, run)[1]


def stored_results(store: Store, run: int | None) -> tuple[int, str]:
    runs = store.catalogue.runs()
    number = max(runs, default=0) if run is None else run
    if number not in runs:
        held = f"runs {runs[0]} to {runs[-1]}" if runs else "no run yet"
        pruned = " Earlier ones were pruned." if runs and runs[0] > 1 else ""
        raise StoreError(f"{store.folder} has no such run. It holds {held}.{pruned}")
    if (text := store.results(number)) is None:
        raise StoreError(
            f"{store.results_file(number)} was deleted. Restore it from a backup. "
            "The history still has the calibrations of that run."
        )
    return number, text
