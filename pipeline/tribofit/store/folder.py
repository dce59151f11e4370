"""The files of a results folder, written so that a kill or a full disk leaves them whole."""

import os
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from tribofit.errors import StoreError, StudyError
from tribofit.store.catalogue import CATALOGUE, Catalogue, refuse_newer_format

RESULTS, REPORT, WORKBOOK = "results.json", "report.html", "results.xlsx"
_LOCK = "store.lock"
_SUBFOLDERS = ("latest", "measurements", "runs", "staging")
OWN_NAMES = (CATALOGUE, f"{CATALOGUE}-journal", _LOCK, *_SUBFOLDERS)


@contextmanager
def store_errors(folder: Path) -> Iterator[None]:
    """Words a failure of the disk or the database as a StoreError."""
    try:
        yield
    except (OSError, sqlite3.OperationalError) as error:
        cause = getattr(error, "strerror", None) or error
        raise StoreError(
            f"The results folder {folder} cannot be used: {cause}. "
            "Earlier results are intact. Free some space or check its permissions, then run again."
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
        self.staging = folder / "staging"

    def results_of(self, run: int) -> Path:
        return self.folder / "runs" / f"{run:06d}" / RESULTS

    def is_published(self) -> bool:
        last = self.catalogue.run()
        whole = all((self.latest / name).is_file() for name in (RESULTS, REPORT, WORKBOOK))
        return last is not None and last.published and whole

    def keep_results(self, run: int, text: str) -> None:
        """Call before the run enters the catalogue, so that every run there has its file."""
        staged = self.staging / f"run-{RESULTS}"
        staged.write_text(text, encoding="utf-8")
        _move(staged, self.results_of(run))

    def publish(self, run: int) -> list[str]:
        """Move the staged files to `latest`. Returns a sentence for each that is held open."""
        held = []
        for name in (REPORT, WORKBOOK, RESULTS):
            try:
                _move(self.staging / name, self.latest / name)
            except PermissionError:  # Windows replaces no file that Excel has open
                held.append(
                    f"{self.latest / name} is in use and still shows an earlier run. "
                    "Close it; the next run replaces it."
                )
        if not held:
            self.catalogue.mark_published(run)
        return held


def _move(staged: Path, target: Path) -> None:
    with staged.open("r+b") as file:
        os.fsync(file.fileno())
    target.parent.mkdir(parents=True, exist_ok=True)
    staged.replace(target)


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
            with closing(Catalogue(folder)) as catalogue:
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
        with closing(Catalogue(folder)) as catalogue:
            yield Store(folder, catalogue)
