"""Exports of Optimol's SRV oscillating testers."""

import numpy as np

from tribofit.measurement import Measurement
from tribofit.readers.interpret import interpret
from tribofit.readers.matching import Glossary
from tribofit.readers.options import ReadOptions
from tribofit.readers.preamble import add_conditions, settings_in
from tribofit.readers.source import Source
from tribofit.readers.table import Table, read_table

_GLOSSARY: Glossary = {
    "time": ("time", "s"),
    "cof": ("friction_coefficient", None),
    "friction cof effective value": (None, None),  # other statistics of the same signal
    "friction absolute integral": (None, None),
    "temperature 1": ("temperature", "degC"),
    "stroke sliding speed average value current": ("speed", "m/s"),
}


def recognises(source: Source) -> bool:
    signs = ("friction cof effective value", "friction absolute integral", "stroke sliding speed")
    return any(sign in source.head for sign in signs)


def read(source: Source, options: ReadOptions) -> Measurement:
    table = read_table(source, options)
    _drop_shifted_row(table)
    measurement = interpret(table, options, "optimol_srv", _GLOSSARY)
    add_conditions(measurement, settings_in(table.above), table.decimal)
    others = [field.header for field in table.fields if field.header.startswith("Friction")]
    if others and "friction_coefficient" not in measurement.columns:
        measurement.unresolved["friction_coefficient"] = (
            "The SRV export has no column COF. To use another measure of friction, name it, as in "
            f'`columns = {{ friction_coefficient = "{others[0]}" }}`.'
        )
    return measurement


def _drop_shifted_row(table: Table) -> None:
    """The last row lacks some values, and those that it has stand under the wrong names."""
    ends = [field.values[-2:] for field in table.fields if isinstance(field.values, np.ndarray)]
    if len(table.lines) > 1 and any(
        np.isnan(last) and not np.isnan(before) for before, last in ends
    ):
        table.notes.append(
            f"The last row (line {table.lines[-1]}) is incomplete, and was left out."
        )
        table.lines = table.lines[:-1]
        for field in table.fields:
            field.values = field.values[:-1]
