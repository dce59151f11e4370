"""Reads what a lab's instruments and spreadsheets save into a Measurement in SI."""

from tribofit.readers.files import read, read_cells
from tribofit.readers.header_units import unit_for
from tribofit.readers.headers import read_header
from tribofit.readers.options import ReadOptions
from tribofit.readers.parts import group_parts

__all__ = ["ReadOptions", "group_parts", "read", "read_cells", "read_header", "unit_for"]
