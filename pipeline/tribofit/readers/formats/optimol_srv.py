"""Exports of Optimol's SRV oscillating testers."""

import numpy as np

from tribofit.measurement import remark
from tribofit.readers.export import Export, Glossary, Table
from tribofit.readers.options import ReadOptions
from tribofit.readers.source import Source
from tribofit.readers.table import read_table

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


def read(source: Source, options: ReadOptions) -> Export:
    table = read_table(source, options)
    _drop_shifted_row(table)
    table.glossary = _GLOSSARY
    export = Export([table], method="reciprocating")
    if others := [field.header for field in table.fields if field.header.startswith("Friction")]:
        export.lacks["friction_coefficient"] = remark(
            "column-unclear",
            "The SRV export has no column COF.",
            "To use another measure of friction, name it, as in "
            f'`columns = {{ friction_coefficient = "{others[0]}" }}`.',
        )
    return export


def _drop_shifted_row(table: Table) -> None:
    """The last row lacks some values, and those that it has stand under the wrong names."""
    ends = [field.values[-2:] for field in table.fields if isinstance(field.values, np.ndarray)]
    if len(table.lines) > 1 and any(
        np.isnan(last) and not np.isnan(before) for before, last in ends
    ):
        finding = f"The last row (line {table.lines[-1]}) is incomplete, and was left out."
        table.notes.append(remark("cut-off", finding, line=table.lines[-1]))
        table.keep(np.arange(len(table.lines) - 1))
