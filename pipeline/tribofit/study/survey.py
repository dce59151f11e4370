"""A look at the data folders: which files there are, their hashes, and which are still growing."""

import operator
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tribofit import ingest
from tribofit.errors import StoreError, StudyError
from tribofit.store import CATALOGUE, Catalogue
from tribofit.study.finding import Found, NoFilesError, find_files, with_retries
from tribofit.study.identity import Stamp, sha256_of, stamp
from tribofit.study.spec import Study

# A file written twice within one tick of a coarse clock keeps its stamp, so none is trusted
# while it is this young.
_CLOCK_TICK = 2.0
_MOST_RETRIED = 5  # files that fail for good; to wait for each of thousands would take hours


@dataclass(frozen=True)
class Hashed:
    stamp: Stamp
    sha256: str


def find_data(study: Study, out: Path) -> dict[str, Found]:
    """Each data set's files. To find none is a mistake in a new study, and later a lost share."""
    found = {}
    for name, spec in study.data.items():
        try:
            files = find_files(spec.files, spec.exclude, study.folder)
        except NoFilesError as error:
            message = f"{study.path}: [data.{name}] files: {error}"
            if (out / CATALOGUE).is_file():
                remedy = "Check the share and the path. The stored results were left as they are."
                raise StoreError(f"{message} {remedy}") from None
            raise StudyError(f"{message} Paths are relative to the study file.") from None
        others = {study.path, *ingest.support_files(spec, study.folder)}
        paths = [path for path in files.paths if not any(_same(path, other) for other in others)]
        found[name] = Found(paths, files.notes)
    return found


def _same(one: Path, other: Path) -> bool:
    return one.name.casefold() == other.name.casefold() and one.resolve() == other.resolve()


def still_growing(paths: Iterable[Path], settle: float) -> set[Path]:
    """Watch the files that changed in the last `settle` seconds, until they have been quiet
    that long. Those that change meanwhile are still being written."""
    young = {}
    for path in paths:
        with suppress(OSError):  # hashing meets it again, and reports it
            if _age(seen := stamp(path)) < settle:
                young[path] = seen
    growing = set()
    started = time.monotonic()
    while young:
        # The share's clock may run ahead of ours, so no file is watched for longer than `settle`.
        time.sleep(min(0.2, settle))
        over = time.monotonic() - started >= settle
        for path, seen in list(young.items()):
            if _has_changed(path, seen):
                growing.add(path)
            if over or path in growing or _age(seen) >= settle:
                del young[path]
    return growing


def _age(seen: Stamp) -> float:
    return time.time() - max(seen.modified, seen.changed) / 1e9


def _has_changed(path: Path, seen: Stamp) -> bool:
    try:
        return stamp(path) != seen
    except OSError:
        return True


def hash_files(paths: Iterable[Path], catalogue: Catalogue) -> dict[Path, Hashed | OSError]:
    """Only files whose stamp is new are read, which keeps a sweep with nothing new cheap."""
    remembered = catalogue.hashes()
    hashed: dict[Path, Hashed | OSError] = {}
    fresh, failures = [], 0
    for path in paths:
        name = ascii(str(path))
        attempt = with_retries if failures < _MOST_RETRIED else operator.call
        try:
            seen = attempt(partial(stamp, path))
            text = " ".join(map(str, seen))
            earlier, sha256 = remembered.get(name, ("", ""))
            if earlier != text:
                settled = _age(seen) > _CLOCK_TICK
                sha256 = attempt(partial(sha256_of, path))
                if settled:
                    fresh.append((name, text, sha256))
            hashed[path] = Hashed(seen, sha256)
        except OSError as error:
            hashed[path] = error
            failures += 1
    catalogue.put_hashes(fresh)
    return hashed
