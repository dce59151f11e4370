"""Which files a data set names. A folder that cannot be listed is an error, never an empty lab."""

import os
import time
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TypeVar

from tribofit.errors import StoreError
from tribofit.store import CATALOGUE
from tribofit.store.folder import OWN_NAMES

T = TypeVar("T")

RETRY_DELAYS = (0.2, 1.0, 3.0)  # seconds; a network share often answers a moment later
_LASTING = (FileNotFoundError, NotADirectoryError, IsADirectoryError)
_SYSTEM_FILES = ("thumbs.db", "desktop.ini")


class NoFilesError(StoreError):
    """A data set's folder is missing, or holds none of its files."""


@dataclass(frozen=True)
class Found:
    paths: list[Path]
    notes: list[str]


def with_retries(read: Callable[[], T]) -> T:
    for delay in RETRY_DELAYS:
        try:
            return read()
        except _LASTING:
            raise
        except OSError:
            time.sleep(delay)
    return read()


def find_files(patterns: Sequence[str], exclude: Sequence[str], base: Path) -> Found:
    """The files that match, sorted. Case is ignored, so that every system finds the same."""
    paths: set[Path] = set()
    notes = []
    for pattern in patterns:
        folder, parts = _split(pattern, base)
        try:
            matched = set(_matches(folder, parts))
            if not matched and not _entries(folder):  # as an unmounted share looks
                raise NoFilesError(f"'{pattern}' matches no file: {folder} is empty.")
        except (FileNotFoundError, NotADirectoryError) as error:
            raise NoFilesError(f"'{pattern}': there is no folder {error.filename}.") from None
        except OSError as error:
            raise StoreError(
                f"{error.filename} cannot be listed: {error.strerror}. "
                "Check that the share is connected and that you may read it."
            ) from None
        if not matched:
            notes.append(f"'{pattern}' matches no file in {folder}.")
        paths |= matched
    if not paths:
        raise NoFilesError(" ".join(notes))
    kept = [path for path in paths if not any(_excluded(path, p, base) for p in exclude)]
    if not kept:
        raise NoFilesError("`exclude` leaves none of the files.")
    return Found(sorted(kept, key=Path.as_posix), notes)


def relative_name(path: Path, base: Path) -> str:
    try:
        name = os.path.relpath(path, base)
    except ValueError:  # on another drive
        name = str(path)
    # A name in a legacy code page holds bytes that no JSON or database would take.
    return name.replace(os.sep, "/").encode("utf-8", "backslashreplace").decode()


def _split(pattern: str, base: Path) -> tuple[Path, tuple[str, ...]]:
    """The folder that a pattern starts in, and the rest of it. A folder means all its files."""
    full = base / Path(pattern.replace("\\", "/")).expanduser()
    if os.path.isdir(full):  # noqa: PTH112 - Path.is_dir raises on a share that is down
        return full, ("*",)
    folder = full.parent
    while "*" in str(folder) or "?" in str(folder):
        folder = folder.parent
    return folder, full.relative_to(folder).parts


def _entries(folder: Path) -> list[os.DirEntry[str]]:
    """What `folder` holds, without a store's own files: results are never input."""
    entries = with_retries(lambda: list(os.scandir(folder)))
    is_store = any(entry.name == CATALOGUE for entry in entries)
    return [entry for entry in entries if not (is_store and entry.name in OWN_NAMES)]


def _is_match(name: str, pattern: str) -> bool:
    name, pattern = unicodedata.normalize("NFC", name).casefold(), pattern.casefold()
    if name == pattern:
        return True
    hidden = name.startswith((".", "~$")) or name in _SYSTEM_FILES
    return not hidden and fnmatchcase(name, pattern)


def _matches(folder: Path, parts: tuple[str, ...]) -> Iterator[Path]:
    first, rest = parts[0], parts[1:]
    if first == "**":
        yield from _matches(folder, rest or ("*",))
    for entry in _entries(folder):
        if not _is_match(entry.name, first):
            continue
        if first == "**":
            if entry.is_dir(follow_symlinks=False):
                yield from _matches(folder / entry.name, parts)
        elif rest and entry.is_dir():
            yield from _matches(folder / entry.name, rest)
        elif not rest and (entry.is_file() or (entry.is_symlink() and not entry.is_dir())):
            yield folder / entry.name


def _excluded(path: Path, pattern: str, base: Path) -> bool:
    pattern = pattern.replace("\\", "/")
    return _is_match(relative_name(path, base) if "/" in pattern else path.name, pattern)
