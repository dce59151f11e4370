"""Reads what a lab's instruments and spreadsheets save into a Measurement in SI."""

from tribofit.readers.files import read
from tribofit.readers.options import ReadOptions
from tribofit.readers.parts import group_parts

__all__ = ["ReadOptions", "group_parts", "read"]
