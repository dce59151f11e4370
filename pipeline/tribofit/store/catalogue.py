"""The SQLite catalogue: results by key, the runs, and the history of calibrations."""

import os
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from tribofit.errors import StoreError
from tribofit.store.texts import Texts, is_reference

CATALOGUE = "store.sqlite"

# The tables that each format adds. `charts`, `sources`, `basis` and `json` are kept by `Texts`.
_FORMATS = [
    """
    -- Each step's result, by the key of its inputs. Those of the step 'ingest' stay until they
    -- are pruned, as past runs are recomputed from them; the others are a cache.
    CREATE TABLE entries (
        key TEXT PRIMARY KEY, step TEXT NOT NULL, body TEXT NOT NULL, charts TEXT
    );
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
    """,
    """
    CREATE TABLE pieces (digest TEXT PRIMARY KEY, data BLOB NOT NULL);
    CREATE TABLE results (run INTEGER PRIMARY KEY, json TEXT NOT NULL, study_folder BLOB);
    CREATE TABLE row_groups (
        digest TEXT PRIMARY KEY, sha256 TEXT NOT NULL, file TEXT NOT NULL, number INTEGER NOT NULL
    );
    """,
]
STORE_FORMAT = len(_FORMATS)
_TEXTS = {"entries": "charts", "runs": "sources", "calibrations": "basis", "results": "json"}


class RowGroup(NamedTuple):
    """Where in `measurements` one specimen's rows lie."""

    digest: str  # of the rows
    sha256: str  # of the data file that they came from
    file: str
    number: int


class Entry(NamedTuple):
    """A step's result as JSON. One that may not hold next time, such as a read error, is not
    `lasting`, and the next run works it out again."""

    key: str
    body: str
    charts: str | None = None
    lasting: bool = True
    written: Sequence[RowGroup] = ()


class StoredRun(NamedTuple):
    number: int
    key: str
    date: str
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
    """Every method that writes is one transaction, and so is the upgrade of an older format."""

    def __init__(self, folder: Path, writing: bool) -> None:
        # The default rollback journal, since write-ahead logging fails on network shares.
        self._db = sqlite3.connect(folder / CATALOGUE, timeout=60, check_same_thread=False)
        self._texts = Texts(self._db)
        self._writing = writing
        try:
            (found,) = self._db.execute("PRAGMA user_version").fetchone()
            _check_format(found, folder / CATALOGUE)
            lacking = "".join(_FORMATS[found:])
            if not writing:  # empty stand-ins leave the file as it is
                self._db.executescript(lacking.replace("CREATE TABLE", "CREATE TEMP TABLE"))
            elif lacking:
                self._db.executescript(
                    f"BEGIN; {lacking} PRAGMA user_version = {STORE_FORMAT}; COMMIT;"
                )
        except BaseException:
            self._db.close()
            raise

    def close(self) -> None:
        self._db.close()

    def keys(self, step: str) -> set[str]:
        return set(self._column("SELECT key FROM entries WHERE step=?", step))

    def body(self, key: str) -> str | None:
        return next(self._column("SELECT body FROM entries WHERE key=?", key), None)

    def charts(self, key: str) -> str | None:
        return self._text("SELECT charts FROM entries WHERE key=?", key)

    def put(self, entries: Iterable[tuple[str, Entry]]) -> None:
        """Each entry under its step."""
        with self._db:
            for step, entry in entries:
                charts = entry.charts and self._texts.put_whole(entry.charts)
                row = entry.key, step, entry.body, charts
                self._db.execute("REPLACE INTO entries VALUES (?, ?, ?, ?)", row)
                self._db.executemany("REPLACE INTO row_groups VALUES (?, ?, ?, ?)", entry.written)

    def discard(self, keys: Iterable[str]) -> None:
        with self._db:
            self._db.executemany("DELETE FROM entries WHERE key=?", [(key,) for key in keys])

    def row_groups(self) -> list[RowGroup]:
        return [RowGroup(*row) for row in self._db.execute("SELECT * FROM row_groups")]

    def hashes(self) -> dict[str, tuple[str, str]]:
        """The stamp and the SHA-256 that each path had when it was last hashed."""
        rows = self._db.execute("SELECT path, stamp, sha256 FROM hashes")
        return {path: (stamp, sha256) for path, stamp, sha256 in rows}

    def put_hashes(self, rows: Iterable[tuple[str, str, str]]) -> None:
        with self._db:
            self._db.executemany("REPLACE INTO hashes VALUES (?, ?, ?)", rows)

    def last_run(self) -> StoredRun | None:
        query = "SELECT number, key, date, published FROM runs ORDER BY number DESC LIMIT 1"
        row = self._db.execute(query).fetchone()
        return None if row is None else StoredRun(*row)

    def runs(self) -> list[int]:
        """Those that are not pruned, oldest first."""
        return [
            int(n) for n in self._column("SELECT number FROM runs WHERE sources!='' ORDER BY 1")
        ]

    def sources(self, run: int) -> str:
        return self._text("SELECT sources FROM runs WHERE number=?", run) or "[]"

    def results(self, run: int) -> str | None:
        return self._text("SELECT json FROM results WHERE run=?", run)

    def study_folder(self, run: int) -> Path | None:
        found = next(self._column("SELECT study_folder FROM results WHERE run=?", run), None)
        return None if found is None else Path(os.fsdecode(found))

    def put_run(
        self,
        run: StoredRun,
        sources: str,
        results: str,
        study_folder: Path,
        calibrations: Iterable[tuple[str, str, str]],
    ) -> None:
        """`calibrations` are the fit, summary and basis of each one that this run changed."""
        with self._db:
            row = run.number, run.key, run.date, self._texts.put(sources)
            self._db.execute("REPLACE INTO runs VALUES (?, ?, ?, ?, 0)", row)
            self._put_results(run.number, results, os.fsencode(study_folder))
            for fit, summary, basis in calibrations:
                row = run.number, fit, summary, self._texts.put(basis)
                self._db.execute("INSERT INTO calibrations VALUES (?, ?, ?, ?)", row)

    def mark_published(self, number: int) -> None:
        with self._db:
            self._db.execute("UPDATE runs SET published=1 WHERE number=?", [number])

    def summaries(self) -> list[str]:
        return list(self._column("SELECT summary FROM calibrations ORDER BY run, rowid"))

    def calibrations(self) -> Iterator[tuple[str, str]]:
        rows = self._db.execute("SELECT summary, basis FROM calibrations ORDER BY run, rowid")
        return ((summary, self._texts.get(basis)) for summary, basis in rows)

    def standing_basis(self, fit: str) -> str | None:
        return self._text("SELECT basis FROM calibrations WHERE fit=? ORDER BY run DESC", fit)

    def memo(self, name: str) -> str:
        """What a run left for the next one under `name`. No result depends on a memo."""
        return self.body(name) or ""

    def put_memo(self, name: str, text: str) -> None:
        if text != self.memo(name):
            self.put([("memo", Entry(name, text))])

    def announced(self) -> set[str]:
        return set(self._column("SELECT alert FROM announced"))

    def set_announced(self, alerts: Iterable[str]) -> None:
        with self._db:
            self._db.execute("DELETE FROM announced")
            self._db.executemany("REPLACE INTO announced VALUES (?)", [(a,) for a in alerts])

    def prune(
        self, runs: list[int], keys: set[str], files: list[str], adopted: Iterable[tuple[int, str]]
    ) -> None:
        """Forget `runs`, the entries `keys` and the Parquet `files`, and pack what is left.
        `adopted` are the results of runs that had them in a file."""
        with self._db:
            for run, results in adopted:
                self._put_results(run, results, None)
            for statement, values in [
                ("UPDATE runs SET sources='' WHERE number=?", runs),
                ("DELETE FROM results WHERE run=?", runs),
                ("DELETE FROM entries WHERE key=?", keys),
                ("DELETE FROM row_groups WHERE file=?", files),
            ]:
                self._db.executemany(statement, [(value,) for value in values])
            references = []
            for table, column in _TEXTS.items():
                for row in list(self._column(f"SELECT rowid FROM {table} WHERE {column}!=''")):
                    stored = next(self._column(f"SELECT {column} FROM {table} WHERE rowid=?", row))
                    if not is_reference(stored):
                        stored = self._texts.put(stored)
                        update = f"UPDATE {table} SET {column}=? WHERE rowid=?"
                        self._db.execute(update, [stored, row])
                    references.append(stored)
            self._texts.keep_only(references)

    def shrink(self) -> None:
        self._db.commit()
        self._db.execute("VACUUM")

    def _put_results(self, run: int, results: str, study_folder: bytes | None) -> None:
        row = run, self._texts.put(results), study_folder
        self._db.execute("REPLACE INTO results VALUES (?, ?, ?)", row)

    def _column(self, query: str, *arguments: str | int) -> Iterator[str]:
        # Or each query would lock and unlock the file. The one writer holds up nobody by this.
        if self._writing and not self._db.in_transaction:
            self._db.execute("BEGIN")
        return (value for (value,) in self._db.execute(query, arguments).fetchall())

    def _text(self, query: str, argument: str | int) -> str | None:
        stored = next(self._column(f"{query} LIMIT 1", argument), None)
        return stored and self._texts.get(stored)
