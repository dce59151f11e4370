"""The state of the data files: their hashes, and which are still growing."""

import errno
import hashlib
import operator
import stat
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from tribofit.store import Catalogue

T = TypeVar("T")

RETRY_DELAYS = (0.2, 1.0, 3.0)  # seconds; a network share often answers a moment later
_LASTING = (errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.ELOOP, errno.ESPIPE)
# A file written twice within one tick of a coarse clock keeps its stamp, so none is trusted
# while it is this young.
_CLOCK_TICK = 2.0
_MOST_RETRIED = 5  # files that fail for good; to wait for each of thousands would take hours


def with_retries(read: Callable[[], T]) -> T:
    for delay in RETRY_DELAYS:
        try:
            return read()
        except OSError as error:
            if error.errno in _LASTING:
                raise
            time.sleep(delay)
    return read()


class Stamp(NamedTuple):
    """Changes whenever a file is written, even if its modification time is set back."""

    size: int
    modified: int  # nanoseconds
    changed: int
    inode: int

    @property
    def age(self) -> float:
        return time.time() - max(self.modified, self.changed) / 1e9


class Hashed(NamedTuple):
    path: Path
    stamp: Stamp
    sha256: str


def stamp(path: Path) -> Stamp:
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise OSError(errno.EISDIR, "it is a folder that may not be listed")
    if not stat.S_ISREG(status.st_mode):  # reading a pipe or a device may never end
        raise OSError(errno.ESPIPE, "it is no ordinary file")
    return Stamp(status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)


def has_changed(path: Path, seen: Stamp) -> bool:
    """Judged by what every machine on a share sees alike."""
    try:
        now = stamp(path)
    except OSError:
        return True
    return (now.size, now.modified // 1000) != (seen.size, seen.modified // 1000)


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def still_growing(paths: Iterable[Path], settle: float) -> set[Path]:
    """Watch the files that changed in the last `settle` seconds, until they have been quiet
    that long. Those that change meanwhile are still being written."""
    young = {}
    for path in paths:
        with suppress(OSError):  # hashing meets it again, and reports it
            if (seen := stamp(path)).age < settle:
                young[path] = seen
    growing = set()
    started = time.monotonic()
    while young:
        # The share's clock may run ahead of ours, so no file is watched for longer than `settle`.
        time.sleep(min(0.2, settle))
        over = time.monotonic() - started >= settle
        for path, seen in list(young.items()):
            try:
                if stamp(path) != seen:
                    growing.add(path)
            except OSError:
                growing.add(path)
            if over or path in growing or seen.age >= settle:
                del young[path]
    return growing


def hash_files(
    paths: Iterable[Path], catalogue: Catalogue, retry: bool = True
) -> dict[Path, Hashed | OSError]:
    """Only files whose stamp is new are read, which keeps a sweep with nothing new cheap."""
    remembered = catalogue.hashes()
    hashed: dict[Path, Hashed | OSError] = {}
    fresh, failures = [], 0
    for path in paths:
        name = ascii(str(path))
        attempt = with_retries if retry and failures < _MOST_RETRIED else operator.call
        try:
            seen = attempt(partial(stamp, path))
            text = " ".join(map(str, seen))
            earlier, sha256 = remembered.get(name, ("", ""))
            if earlier != text:
                settled = seen.age > _CLOCK_TICK
                sha256 = attempt(partial(sha256_of, path))
                fresh.append((name, text if settled else "", sha256))
            hashed[path] = Hashed(path, seen, sha256)
        except OSError as error:
            hashed[path] = error
            failures += 1
    catalogue.put_hashes(fresh)
    return hashed


def last_hashes(paths: Iterable[Path], catalogue: Catalogue) -> list[str]:
    """What `hash_files` found when it last saw each."""
    remembered = catalogue.hashes()
    return [remembered.get(ascii(str(path)), ("", ""))[1] for path in paths]
