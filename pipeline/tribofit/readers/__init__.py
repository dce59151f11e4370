"""Decodes what instruments and spreadsheets save. What the tables mean is left to `describing`."""

from tribofit.readers.export import Export, Field, Table
from tribofit.readers.files import read, read_cells, read_frame
from tribofit.readers.options import ReadOptions

__all__ = ["Export", "Field", "ReadOptions", "Table", "read", "read_cells", "read_frame"]
