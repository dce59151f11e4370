"""What a run comes to, and what it says while it is under way."""

from collections.abc import Callable
from pathlib import Path

from tribofit.notes import as_note
from tribofit.records import Displayed
from tribofit.results import Results
from tribofit.store.folder import FIGURES, Store

# Is told what is going on, and how much of it is done: (what, done, total).
Progress = Callable[[str, int, int], None]
WAITING = "Waiting for another run on this results folder"


class Outcome(Displayed):
    """What a run came to. No dataclass, as Prefect would search all the results inside one."""

    def __init__(
        self, results: Results, folder: Path, changed: bool, computed: int, warnings: list[str]
    ) -> None:
        self.results = results
        self.folder = folder  # holds results.json, report.html, results.xlsx and figures
        self.changed = changed  # False if nothing was new, so that no run was added
        self.computed = computed  # files, fits and forecasts that had to be worked out
        self.warnings = warnings  # about the files in `folder`

    @property
    def exit_code(self) -> int:
        """0: all done; 1: nothing was produced; 3: a file was rejected, or something failed."""
        statuses = {file.status for file in self.results.files}
        forecasts = {forecast.verdict for forecast in self.results.forecasts}
        if "accepted" not in statuses and not forecasts - {"failed"}:
            return 1
        verdicts = forecasts | {fit.verdict for fit in self.results.fits}
        verdicts |= {as_note(note).severity for note in self.results.notes}  # as of an idle key
        verdicts |= {overview.verdict for overview in self.results.overviews}
        verdicts |= {effects.verdict for effects in self.results.effects}
        return 3 if "rejected" in statuses or "failed" in verdicts or self.warnings else 0


def standing_outcome(store: Store, computed: int = 0) -> Outcome | None:
    """That of the last run, if `latest` still shows it."""
    if (text := store.published()) is None:
        return None
    results = Results.model_validate_json(text)
    if not all((store.latest / FIGURES / name).is_file() for name in results.figures):
        return None
    return Outcome(results, store.latest, False, computed, [])
