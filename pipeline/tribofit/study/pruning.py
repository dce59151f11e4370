"""Frees the space of old runs, when the user asks for it."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tribofit.errors import StudyError
from tribofit.store.folder import Store, open_for_reading, open_for_writing
from tribofit.store.measurements import RowIndex
from tribofit.study.jobs import Ingested
from tribofit.study.sources import SOURCES


@dataclass(frozen=True)
class Pruned:
    runs: list[int]  # those whose results are gone
    files: list[Path]  # those that are deleted
    size: int  # of those files, in bytes


def prune(folder: str | Path, *, keep: int | None = None, dry_run: bool = False) -> Pruned:
    """Remove from a results folder all that its last `keep` runs do not need (every run, by
    default). The history of calibrations stays whole. A `dry_run` only says what would go."""
    if keep is not None and keep < 1:
        raise StudyError(f"keep must be 1 or more, not {keep}: the last run always stays.")
    with open_for_reading(Path(folder)) as store:
        if dry_run:
            return _plan(store, keep)[0]
    with open_for_writing(Path(folder), lambda: None) as store:
        pruned, keys = _plan(store, keep)
        catalogue = store.catalogue
        in_files = [n for n in catalogue.runs() if store.results_file(n) in pruned.files]
        adopted = ((n, store.results(n) or "") for n in in_files if n not in pruned.runs)
        # The catalogue goes first: a kill then leaves at worst some files that nothing needs.
        catalogue.prune(pruned.runs, keys, [path.name for path in pruned.files], adopted)
        for path in pruned.files:
            path.unlink()
        for emptied in [*(store.results_file(n).parent for n in in_files), store.runs]:
            with suppress(OSError):  # it holds something of the user's
                emptied.rmdir()
        catalogue.shrink()
    return pruned


def _plan(store: Store, keep: int | None) -> tuple[Pruned, set[str]]:
    """What goes, and the keys of the ingested files that go with it."""
    catalogue, index = store.catalogue, RowIndex(store)
    runs = catalogue.runs()
    dropped = runs[:-keep] if keep else []
    needed = {
        source.key
        for run in runs[len(dropped) :]
        for source in SOURCES.validate_json(catalogue.sources(run))
    }
    ingested = catalogue.keys("ingest")
    used = {
        part.path
        for key in ingested & needed
        for rows in Ingested.model_validate_json(catalogue.body(key) or "").find_rows(key, index)
        for part in filter(None, [rows, rows.prepared])
    }
    files = sorted(set(index.files.values()) - used)
    last = max(runs, default=0)
    files += [path for path in map(store.results_file, range(1, last)) if path.is_file()]
    return Pruned(dropped, files, sum(path.stat().st_size for path in files)), ingested - needed
