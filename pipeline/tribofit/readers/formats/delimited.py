"""Any table with its names and units in a header: the format of last resort."""

from tribofit.readers.export import Export
from tribofit.readers.options import ReadOptions
from tribofit.readers.source import Source
from tribofit.readers.stacked import read_stacked
from tribofit.readers.transposed import upright


def recognises(source: Source) -> bool:
    return True


def read(source: Source, options: ReadOptions) -> Export:
    turned = upright(
        source, False if options.header and not options.transposed else options.transposed
    )
    return Export([read_stacked(turned, options)], notes=turned.notes[len(source.notes) :])
