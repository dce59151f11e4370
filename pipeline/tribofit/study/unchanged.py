"""Finds that a run would have nothing to do, without importing what a run needs.

Each run leaves a memo of where it looked for files, with a digest of all that it rests on.
"""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tribofit.errors import TribofitError
from tribofit.store import CATALOGUE
from tribofit.store.folder import Store, open_for_reading, open_for_writing
from tribofit.study.finding import Found, Search
from tribofit.study.identity import key_of
from tribofit.study.outcome import Outcome, standing_outcome
from tribofit.study.text import read_study_text
from tribofit.study.watching import hash_files, last_hashes

_MEMO = "inputs"


class Inputs(NamedTuple):
    """All that a run reads."""

    study: Path
    text: str
    notes: list[str]  # on the study's text
    searches: list[Search]  # for each data set, as is `found`
    found: list[Found]

    @property
    def support(self) -> list[Path]:
        return [Path(name) for search in self.searches for name in search.support]

    @property
    def paths(self) -> list[Path]:
        return [*self.support, *(path for one in self.found for path in one.paths)]

    def digest(self, store: Store) -> str:
        """With the files as they were last hashed, and what the store holds at present."""
        hashes = last_hashes(self.paths, store.catalogue)
        rows = sorted(path.name for path in store.row_files())
        return key_of("publish", self, hashes, rows, store.catalogue.last_run())


def remember(inputs: Inputs, store: Store) -> None:
    """After a run that left nothing to try again."""
    store.catalogue.put_memo(_MEMO, json.dumps([inputs.searches, inputs.digest(store)]))


def unchanged_outcome(
    study: Path,
    folder: Path,
    on_wait: Callable[[], object],
    owes: Callable[[Outcome, Store], bool] | None = None,
) -> Outcome | None:
    """The last run's outcome, or None if a run must look more closely. That run also words any
    error. A driver that `owes` more than the outcome, such as an alert, gets None too."""
    with suppress(TribofitError, OSError):
        if not (folder / CATALOGUE).is_file():
            return None
        with open_for_reading(folder) as store:
            if not (memo := store.catalogue.memo(_MEMO)):
                return None
        stored, digest = json.loads(memo)
        with open_for_writing(folder, on_wait) as store:
            searches = [Search(*search) for search in stored]
            found = [search.find(study) for search in searches]
            inputs = Inputs(study, *read_study_text(study), searches, found)
            hashed = hash_files(inputs.paths, store.catalogue, retry=False).values()
            if any(isinstance(one, OSError) for one in hashed) or inputs.digest(store) != digest:
                return None
            outcome = standing_outcome(store)
            return None if outcome is None or (owes and owes(outcome, store)) else outcome
    return None
