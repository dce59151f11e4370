"""The files of a results folder, written so that a kill or a full disk leaves them whole."""

import errno
import os
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from tribofit.charts import FIGURE_LIST
from tribofit.errors import StoreError, StudyError
from tribofit.store.catalogue import CATALOGUE, Catalogue, refuse_newer_format

RESULTS, REPORT, WORKBOOK = "results.json", "report.html", "results.xlsx"
FIGURES = "figures"
_LOCK = "store.lock"
MEASUREMENTS, PREPARED, STAGING = "measurements", "prepared", "staging"
_SUBFOLDERS = ("latest", MEASUREMENTS, PREPARED, "runs", STAGING)
OWN_NAMES = (CATALOGUE, f"{CATALOGUE}-journal", _LOCK, *_SUBFOLDERS)


@contextmanager
def store_errors(folder: Path) -> Iterator[None]:
    """Words a failure of the disk or the database as a StoreError."""
    try:
        yield
    except (OSError, sqlite3.OperationalError) as error:
        cause = getattr(error, "strerror", None) or error
        remedy = "Free some space or check its permissions, then run again."
        if isinstance(error, FileNotFoundError):
            cause = f"{error.filename} is missing"
            remedy = "Check that the share is connected, then run again."
        raise StoreError(
            f"The results folder {folder} cannot be used: {cause}. "
            f"Earlier results are intact. {remedy}"
        ) from error
    except sqlite3.DatabaseError as error:
        raise StoreError(
            f"{folder / CATALOGUE} is damaged, or no tribofit store: {error}. "
            "Restore it from a backup, or choose another folder with --out."
        ) from error


class Store:
    """Paths in a results folder. Files are made in `staging`, and renamed into place."""

    def __init__(self, folder: Path, catalogue: Catalogue) -> None:
        self.folder = folder
        self.catalogue = catalogue
        self.latest = folder / "latest"
        self.staging = folder / STAGING
        self.runs = folder / "runs"

    def row_files(self) -> list[Path]:
        folders = (self.folder / name for name in (MEASUREMENTS, PREPARED))
        return [path for folder in folders for path in folder.glob("*.parquet")]

    def results_file(self, run: int) -> Path:
        """The last run has one, and so has each run of format 1."""
        return self.runs / f"{run:06d}" / RESULTS

    def results(self, run: int) -> str | None:
        """The text of a run's results.json, unless it was deleted."""
        if (text := self.catalogue.results(run)) is None:
            with suppress(FileNotFoundError):
                return self.results_file(run).read_text(encoding="utf-8")
        return text

    def published(self) -> str | None:
        """The last run's results.json, if `latest` shows that run in full."""
        last = self.catalogue.last_run()
        whole = all((self.latest / name).is_file() for name in (RESULTS, REPORT, WORKBOOK))
        if last is None or not (last.published and whole):
            return None
        shown = (self.latest / RESULTS).read_text(encoding="utf-8", errors="replace")
        return shown if shown == self.results(last.number) else None

    def publish(self, run: int) -> list[str]:
        """Move the staged files to `latest`. Returns a sentence for each that is held open."""
        self._keep_numbered(run)
        held: list[str] = []
        figures, stale = self._figures_to_replace()
        # Stale figures go first, while the list that names them is still there.
        for name in (*stale, *figures, REPORT, WORKBOOK, RESULTS):
            if name == f"{FIGURES}/{FIGURE_LIST}" and held:
                continue
            try:
                if name in stale:
                    (self.latest / name).unlink()
                else:
                    move_durably(self.staging / name, self.latest / name)
            except PermissionError:  # Windows replaces no file that Excel has open
                held.append(
                    f"{self.latest / name} is in use and still shows an earlier run. "
                    "Close it; the next run replaces it."
                )
        if stale and not figures:
            with suppress(OSError):  # it may hold files of the user's
                (self.latest / FIGURES).rmdir()
        if not held:
            self.catalogue.mark_published(run)
        return held

    def _figures_to_replace(self) -> tuple[list[str], list[str]]:
        """The staged figures, their list first, and an earlier run's others, their list last.

        A file that no list names is the user's own, and stays.
        """
        staged = {path.name for path in (self.staging / FIGURES).glob("*")}
        earlier = set()
        with suppress(FileNotFoundError):
            text = (self.latest / FIGURES / FIGURE_LIST).read_text("utf-8", "replace")
            present = {path.name for path in (self.latest / FIGURES).iterdir()}
            earlier = present & {*text.splitlines(), FIGURE_LIST}
        new = sorted(staged, key=lambda name: (name != FIGURE_LIST, name))
        stale = sorted(earlier - staged, key=lambda name: (name == FIGURE_LIST, name))
        return [f"{FIGURES}/{name}" for name in new], [f"{FIGURES}/{name}" for name in stale]

    def _keep_numbered(self, run: int) -> None:
        """A copy of the staged results.json in `runs`, in place of the copy of the run before."""
        copy = self.staging / f"{run}.json"
        shutil.copyfile(self.staging / RESULTS, copy)
        self.runs.mkdir(exist_ok=True)
        with suppress(PermissionError):  # Windows: this run's earlier copy is open
            move_durably(copy, self.results_file(run))
        with suppress(OSError):
            earlier = self.results_file(run - 1)
            if earlier.read_text("utf-8", "replace") == self.catalogue.results(run - 1):
                earlier.unlink()
                earlier.parent.rmdir()


def move_durably(staged: Path, target: Path) -> None:
    """After this, a power cut loses neither the content nor the name."""
    with staged.open("r+b") as file:
        os.fsync(file.fileno())
    if not target.parent.is_dir():
        target.parent.mkdir(parents=True, exist_ok=True)
        _sync_folder(target.parent.parent)
    staged.replace(target)
    _sync_folder(target.parent)


def _sync_folder(folder: Path) -> None:
    if os.name == "nt":  # it cannot open a folder; NTFS journals a rename itself
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some shares offer none
            raise
    finally:
        os.close(descriptor)


def check_usable(folder: Path) -> None:
    """Refuses a newer store, and a folder in which a run would overwrite what is not its own."""
    with store_errors(folder):
        taken = [name for name in _SUBFOLDERS if (folder / name).exists()]
        if taken and not (folder / CATALOGUE).is_file():
            raise StudyError(
                f"{folder} is no results folder, yet holds '{taken[0]}', which a run would "
                "write into. Choose a new or empty folder with --out."
            )
        refuse_newer_format(folder)


@contextmanager
def open_for_writing(folder: Path, on_wait: Callable[[], object]) -> Iterator[Store]:
    """The store, for this run alone. The system frees the lock when its process dies."""
    check_usable(folder)
    with store_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / _LOCK)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            on_wait()
            lock.acquire(poll_interval=0.2)
        try:
            with closing(Catalogue(folder, writing=True)) as catalogue:
                store = Store(folder, catalogue)
                shutil.rmtree(store.staging, ignore_errors=True)  # what a killed run left
                store.staging.mkdir(exist_ok=True)
                try:
                    yield store
                finally:
                    shutil.rmtree(store.staging, ignore_errors=True)
        finally:
            lock.release()


@contextmanager
def open_for_reading(folder: Path) -> Iterator[Store]:
    with store_errors(folder):
        if not (folder / CATALOGUE).is_file():
            inside = sorted(str(found.parent) for found in folder.glob(f"**/{CATALOGUE}"))
            hint = f"Did you mean {inside[0]}?" if inside else "Name a study's results folder."
            raise StoreError(f"{folder} holds no tribofit store. {hint}")
        refuse_newer_format(folder)
        with closing(Catalogue(folder, writing=False)) as catalogue:
            yield Store(folder, catalogue)
