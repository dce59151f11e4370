"""Any table with its names and units in a header: the format of last resort."""

from tribofit.measurement import Measurement
from tribofit.readers.interpret import interpret
from tribofit.readers.options import ReadOptions
from tribofit.readers.preamble import add_conditions, settings_in
from tribofit.readers.source import Source
from tribofit.readers.table import read_table


def recognises(source: Source) -> bool:
    return True


def read(source: Source, options: ReadOptions) -> Measurement:
    table = read_table(source, options)
    measurement = interpret(table, options, "table")
    add_conditions(measurement, settings_in(table.above), table.decimal)
    return measurement
