"""Which files a data set names. A folder that cannot be listed is never taken for an empty one."""

import os
import unicodedata
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from tribofit.errors import StoreError, StudyError
from tribofit.notes import Note, caution
from tribofit.store import CATALOGUE
from tribofit.store.folder import OWN_NAMES
from tribofit.study.names import as_meant, escaped, relative_name
from tribofit.study.watching import with_retries

if TYPE_CHECKING:
    from tribofit.study.spec import Study

P = TypeVar("P", bound=PurePath)

_SYSTEM_FILES = ("thumbs.db", "desktop.ini")


class NoFilesError(StoreError):
    """A data set's folder is missing, or holds none of its files."""


class Found(NamedTuple):
    paths: list[Path]
    notes: list[Note]


class Search(NamedTuple):
    """Where a data set's files are."""

    files: list[str]
    exclude: list[str]
    support: list[str]  # files that it reads, but that hold no test

    def find(self, study: Path) -> Found:
        paths, notes = find_files(self.files, self.exclude, study.parent)
        others = [study, *map(Path, self.support)]
        return Found([p for p in paths if not any(_same(p, other) for other in others)], notes)


def searches(study: "Study") -> dict[str, Search]:
    from tribofit.ingest import support_files  # with pandas

    return {
        name: Search(spec.files, spec.exclude, [*map(str, support_files(spec, study.folder))])
        for name, spec in study.data.items()
    }


def find_data(study: "Study", out: Path) -> dict[str, Found]:
    """Each data set's files. To find none is a mistake in a new study, and later a lost share."""
    found = {}
    for name, search in searches(study).items():
        try:
            found[name] = search.find(study.path)
        except NoFilesError as error:
            message = f"{study.path}: [data.{name}] files: {error}"
            if (out / CATALOGUE).is_file():
                remedy = "Check the share and the path. The stored results were left as they are."
                raise StoreError(f"{message} {remedy}") from None
            raise StudyError(f"{message} Paths are relative to the study file.") from None
    return found


def _same(one: Path, other: Path) -> bool:
    named_alike = one.name.casefold() == other.name.casefold()
    return named_alike and Path(os.path.realpath(one)) == Path(os.path.realpath(other))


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
            notes.append(Note("no-match", escaped(f"'{pattern}' matches no file in {folder}.")))
        paths |= matched
    if not paths:
        raise NoFilesError(" ".join(notes))
    for pattern in exclude:  # it may be a precaution, but a misspelt one leaves a bad test in
        if not any(is_named(path, pattern, base) for path in paths):
            finding = escaped(f"'{pattern}' in `exclude` matches none of the files.")
            notes.append(caution("key-without-effect", finding, "Check its spelling."))
    kept = [path for path in paths if not any(is_named(path, p, base) for p in exclude)]
    if not kept:
        raise NoFilesError("`exclude` leaves none of the files.")
    return Found(sorted(kept, key=Path.as_posix), notes)


def _split(pattern: str, base: Path) -> tuple[Path, tuple[str, ...]]:
    """The folder that a pattern starts in, and the rest of it. A folder means all its files."""
    full = base / Path(pattern.replace("\\", "/")).expanduser()
    if os.path.isdir(full):  # noqa: PTH112 - Path.is_dir raises on a share that is down
        return full, ("*",)
    return split_at_wildcard(full)


def split_at_wildcard(full: P) -> tuple[P, tuple[str, ...]]:
    r"""The anchor is no pattern, though on Windows it may hold a question mark: \\?\C:\ ."""
    parts = full.parts[1:] if full.anchor else full.parts
    wild = (at for at, part in enumerate(parts) if "*" in part or "?" in part)
    start = next(wild, len(parts) - 1)
    return type(full)(full.anchor, *parts[:start]), parts[start:] or ("*",)


def _entries(folder: Path) -> list[os.DirEntry[str]]:
    """What `folder` holds, without a store's own files: results are never input."""
    entries = with_retries(lambda: list(os.scandir(folder)))
    is_store = any(entry.name == CATALOGUE for entry in entries)
    return [entry for entry in entries if not (is_store and entry.name in OWN_NAMES)]


def _is_match(name: str, pattern: str) -> bool:
    name = unicodedata.normalize("NFC", as_meant(name)).casefold()
    pattern = as_meant(pattern).casefold()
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
                yield from _matches_below(folder / entry.name, parts)
        elif _is_folder(entry):
            if rest:
                yield from _matches_below(folder / entry.name, rest)
        elif not rest and (entry.is_symlink() or entry.is_file()):
            yield folder / entry.name


def _matches_below(subfolder: Path, parts: tuple[str, ...]) -> Iterator[Path]:
    """One that is closed to us, as lost+found is, stands for its files. So it is rejected as an
    unreadable file is, or excluded, and stops no run."""
    try:
        os.scandir(subfolder).close()
    except PermissionError:
        yield subfolder
        return
    except OSError:
        pass  # the listing tries again
    yield from _matches(subfolder, parts)


def _is_folder(entry: os.DirEntry[str]) -> bool:
    """A link that cannot be followed is no folder, but a file that cannot be read."""
    return os.path.isdir(entry) if entry.is_symlink() else entry.is_dir()  # noqa: PTH112


def is_named(path: Path, pattern: str, base: Path) -> bool:
    """A pattern is for the file's name or, if it has a slash, for its path from `base`."""
    pattern = pattern.replace("\\", "/")
    name = relative_name(path, base) if "/" in pattern else path.name
    return _is_match(name, pattern.removeprefix("./"))
