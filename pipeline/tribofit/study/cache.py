"""Does only the work whose key has no result yet."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from tribofit.errors import ForecastError, InputError, TribofitError
from tribofit.records import Record
from tribofit.store import Entry
from tribofit.store.folder import Store
from tribofit.study.jobs import fault
from tribofit.study.workers import Job, Mapper, in_batches

R = TypeVar("R", bound=Record)

# Is told what is going on, and how much of it is done: (what, done, total).
Progress = Callable[[str, int, int], None]


class Cache:
    """With `reuse` off, it computes everything anew and leaves the store as it is."""

    def __init__(self, store: Store, progress: Progress, reuse: bool = True) -> None:
        self.store = store
        self.progress = progress
        self.computed = 0  # results that were not there yet
        self.faults: list[str] = []  # failures that may not recur, so the next run tries again
        self._reuse = reuse
        self._passing: dict[str, str] = {}
        self._used: set[str] = set()

    def known(self, step: str) -> set[str]:
        return self.store.catalogue.keys(step) if self._reuse else set()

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
        return record.model_validate_json(
            self._passing.get(key) or self.store.catalogue.body(key) or ""
        )

    def remember(self, step: str, key: str, compute: Callable[[], R], failed: R) -> R:
        """The result for `key`, computed here if need be, or else `failed` with the reason as its
        note. It always comes through its JSON, so a fresh run and a resumed one agree."""
        if not self._reuse or self.store.catalogue.body(key) is None:
            self._keep(step, [_attempt(key, compute, failed)])
        return self.get(type(failed), key)

    def drop_unused(self, *steps: str) -> None:
        for step in steps:
            self.store.catalogue.discard(self.known(step) - self._used)

    def _keep(self, step: str, entries: list[Entry]) -> None:
        self.computed += len(entries)
        self.faults += [entry.key for entry in entries if not entry.lasting and step != "ingest"]
        lasting = [entry for entry in entries if entry.lasting and self._reuse]
        self._passing |= {e.key: e.body for e in entries if not (e.lasting and self._reuse)}
        self.store.catalogue.put(step, lasting)


def _attempt(key: str, compute: Callable[[], R], failed: R) -> Entry:
    try:
        return Entry(key, compute().model_dump_json())
    except (InputError, ForecastError) as error:
        note, lasting = str(error), True
    except TribofitError:
        raise
    except Exception as error:
        note, lasting = fault(error), False
    return Entry(key, failed.model_copy(update={"notes": [note]}).model_dump_json(), None, lasting)
