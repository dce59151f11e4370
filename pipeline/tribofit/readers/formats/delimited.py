"""Any table with its names and units in a header: the format of last resort."""

from tribofit.readers.export import Export
from tribofit.readers.options import ReadOptions
from tribofit.readers.source import Source
from tribofit.readers.table import read_table


def recognises(source: Source) -> bool:
    return True


def read(source: Source, options: ReadOptions) -> Export:
    return Export([read_table(source, options)])
