"""A results folder: the SQLite catalogue, Parquet measurements and the last run's files."""

from tribofit.store.catalogue import CATALOGUE, Catalogue, Entry, StoredRun

__all__ = ["CATALOGUE", "Catalogue", "Entry", "StoredRun"]
