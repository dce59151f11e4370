"""Does only the work whose key has no lasting result yet."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from tribofit.records import Record
from tribofit.store import Entry
from tribofit.store.folder import Store
from tribofit.study.failures import explain, is_lasting
from tribofit.study.outcome import Progress
from tribofit.study.workers import Job, Mapper, in_batches

R = TypeVar("R", bound=Record)

PASSING = "passing"  # stands in place of the step, for a failure that may not recur


class Cache:
    def __init__(self, store: Store, progress: Progress) -> None:
        self.store = store
        self.progress = progress
        self.computed = 0  # results that were not there yet
        self.faults: list[str] = []  # fits and forecasts that the next run tries again
        self._used: set[str] = set()

    def known(self, step: str) -> set[str]:
        return self.store.catalogue.keys(step)

    def complete(self, step: str, jobs: Sequence[Job], mapper: Mapper, label: str) -> None:
        """Carry out `jobs`, storing each batch as it ends, so that a killed run loses little."""
        unique = list({job.key: job for job in jobs}.values())
        done = 0
        if unique:
            self.progress(label, done, len(unique))
            for entries in mapper(in_batches(unique)):
                self._keep(step, entries)
                done += len(entries)
                self.progress(label, done, len(unique))

    def get(self, record: type[R], key: str) -> R:
        self._used.add(key)
        return record.model_validate_json(self.store.catalogue.body(key) or "")

    def remember(self, step: str, key: str, compute: Callable[[], R], failed: R) -> R:
        """The result for `key`, computed here if need be, or else `failed` with the reason as its
        note. A result comes through its JSON, so a fresh run and a resumed one agree."""
        if key in self.known(step):
            return self.get(type(failed), key)
        try:
            entry = Entry(key, compute().model_dump_json())
            record = failed.model_validate_json(entry.body)
        except BaseException as error:
            record = failed.model_copy(update={"notes": [explain(error)]}, deep=True)
            entry = Entry(key, record.model_dump_json(), lasting=is_lasting(error))
        self._keep(step, [entry])
        self._used.add(key)
        return record

    def drop_unused(self, *steps: str) -> None:
        self.store.catalogue.discard(set().union(*map(self.known, (*steps, PASSING))) - self._used)

    def _keep(self, step: str, entries: list[Entry]) -> None:
        catalogue = self.store.catalogue
        self.faults += [entry.key for entry in entries if not entry.lasting and step != "ingest"]
        new = [e for e in entries if e.lasting or e.body != catalogue.body(e.key)]
        self.computed += len(new)
        catalogue.put((step if entry.lasting else PASSING, entry) for entry in new)
