"""The SQLite catalogue: results by key, the runs, and the history of calibrations."""

import sqlite3
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from tribofit.errors import StoreError

CATALOGUE = "store.sqlite"
STORE_FORMAT = 1

_SCHEMA = f"""
BEGIN;
-- Each step's result, by the key of its inputs. Those of the step 'ingest' stay for good,
-- as past runs are recomputed from them; the others are a cache.
CREATE TABLE entries (key TEXT PRIMARY KEY, step TEXT NOT NULL, body TEXT NOT NULL, charts TEXT);
CREATE INDEX entries_by_step ON entries (step, key);
CREATE TABLE hashes (path TEXT PRIMARY KEY, stamp TEXT NOT NULL, sha256 TEXT NOT NULL);
CREATE TABLE runs (
    number INTEGER PRIMARY KEY, key TEXT NOT NULL, date TEXT NOT NULL,
    sources TEXT NOT NULL, published INTEGER NOT NULL DEFAULT 0
);
CREATE TABLE calibrations (
    run INTEGER NOT NULL REFERENCES runs, fit TEXT NOT NULL, summary TEXT NOT NULL,
    basis TEXT NOT NULL, PRIMARY KEY (fit, run)
);
CREATE TABLE announced (alert TEXT PRIMARY KEY);
PRAGMA user_version = {STORE_FORMAT};
COMMIT;
"""


class Entry(NamedTuple):
    """A step's result as JSON. One that may not hold next time, such as a read error, is not
    `lasting`, and is not stored."""

    key: str
    body: str
    charts: str | None = None
    lasting: bool = True


class StoredRun(NamedTuple):
    number: int
    key: str
    date: str
    sources: str
    published: bool


def refuse_newer_format(folder: Path) -> None:
    """Reads the version from the file's header, since SQLite may write even on opening."""
    path = folder / CATALOGUE
    if not path.is_file():
        return
    with path.open("rb") as file:
        header = file.read(64)
    if header.startswith(b"SQLite format 3\0"):
        _check_format(int.from_bytes(header[60:64], "big"), path)


def _check_format(found: int, path: Path) -> None:
    if found > STORE_FORMAT:
        raise StoreError(
            f"{path} has store format {found}, and this tribofit knows up to {STORE_FORMAT}. "
            "It was left untouched. Upgrade tribofit, or choose another folder with --out."
        )


class Catalogue:
    """Every method that writes is one transaction."""

    def __init__(self, folder: Path) -> None:
        # The default rollback journal, since write-ahead logging fails on network shares.
        self._db = sqlite3.connect(folder / CATALOGUE, timeout=60, check_same_thread=False)
        try:
            (found,) = self._db.execute("PRAGMA user_version").fetchone()
            _check_format(found, folder / CATALOGUE)
            if found == 0:
                self._db.executescript(_SCHEMA)
        except BaseException:
            self._db.close()
            raise

    def close(self) -> None:
        self._db.close()

    def keys(self, step: str) -> set[str]:
        return {key for (key,) in self._db.execute("SELECT key FROM entries WHERE step=?", [step])}

    def body(self, key: str) -> str | None:
        return self._value("SELECT body FROM entries WHERE key=?", key)

    def charts(self, key: str) -> str | None:
        return self._value("SELECT charts FROM entries WHERE key=?", key)

    def put(self, step: str, entries: Iterable[Entry]) -> None:
        rows = [(entry.key, step, entry.body, entry.charts) for entry in entries]
        with self._db:
            self._db.executemany("REPLACE INTO entries VALUES (?, ?, ?, ?)", rows)

    def discard(self, keys: Iterable[str]) -> None:
        with self._db:
            self._db.executemany("DELETE FROM entries WHERE key=?", [(key,) for key in keys])

    def hashes(self) -> dict[str, tuple[str, str]]:
        """The stamp and the SHA-256 that each path had when it was last hashed."""
        rows = self._db.execute("SELECT path, stamp, sha256 FROM hashes")
        return {path: (stamp, sha256) for path, stamp, sha256 in rows}

    def put_hashes(self, rows: Iterable[tuple[str, str, str]]) -> None:
        with self._db:
            self._db.executemany("REPLACE INTO hashes VALUES (?, ?, ?)", rows)

    def run(self, number: int | None = None) -> StoredRun | None:
        """The run `number`, or the last one."""
        query = "SELECT * FROM runs WHERE number = coalesce(?, (SELECT max(number) FROM runs))"
        row = self._db.execute(query, [number]).fetchone()
        return None if row is None else StoredRun(*row)

    def add_run(self, run: StoredRun, calibrations: Iterable[tuple[str, str, str]]) -> None:
        """`calibrations` are the fit, summary and basis of each one that this run changed."""
        with self._db:
            self._db.execute("INSERT INTO runs VALUES (?, ?, ?, ?, ?)", run)
            rows = [(run.number, *calibration) for calibration in calibrations]
            self._db.executemany("INSERT INTO calibrations VALUES (?, ?, ?, ?)", rows)

    def mark_published(self, number: int) -> None:
        with self._db:
            self._db.execute("UPDATE runs SET published=1 WHERE number=?", [number])

    def summaries(self) -> list[str]:
        rows = self._db.execute("SELECT summary FROM calibrations ORDER BY run, rowid")
        return [summary for (summary,) in rows]

    def calibrations(self) -> Iterable[tuple[str, str]]:
        return self._db.execute("SELECT summary, basis FROM calibrations ORDER BY run, rowid")

    def standing_basis(self, fit: str) -> str | None:
        return self._value("SELECT basis FROM calibrations WHERE fit=? ORDER BY run DESC", fit)

    def announced(self) -> set[str]:
        return {alert for (alert,) in self._db.execute("SELECT alert FROM announced")}

    def set_announced(self, alerts: Iterable[str]) -> None:
        with self._db:
            self._db.execute("DELETE FROM announced")
            self._db.executemany("REPLACE INTO announced VALUES (?)", [(a,) for a in alerts])

    def _value(self, query: str, argument: str) -> str | None:
        row = self._db.execute(f"{query} LIMIT 1", [argument]).fetchone()
        return None if row is None else row[0]
