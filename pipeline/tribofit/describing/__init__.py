"""Decides what a file means. All guessing about meaning is here, and all of it can be stated."""

from tribofit.describing.options import DescribeOptions
from tribofit.describing.whole import describe, described

__all__ = ["DescribeOptions", "describe", "described"]
