"""Compend, the software of Phoenix Tribology (Plint) rigs such as the TE67 and TE77."""

import re
from itertools import islice

import numpy as np

from tribofit.errors import DamagedFileError
from tribofit.measurement import Measurement
from tribofit.readers.interpret import interpret
from tribofit.readers.matching import Glossary
from tribofit.readers.options import ReadOptions
from tribofit.readers.source import Source
from tribofit.readers.table import Table, read_table

_GLOSSARY: Glossary = {
    "test time": ("time", "s"),
    "this step": ("step", None),
    "sliding velocity": ("speed", "m/s"),
    "sliding speed": ("speed", "m/s"),
    "speed": ("rotational_speed", "rpm"),
    "frequency": ("frequency", "Hz"),
    "stroke": ("stroke", "mm"),
    "load": ("load", "N"),
    "total revolutions": ("cycles", None),
    "total cycles": ("cycles", None),
    "specimen temp": ("temperature", "degC"),
    "specimen temperature": ("temperature", "degC"),
    "radius": ("track_radius", "mm"),
    "distance": ("distance", "m"),
    "friction force": ("friction_force", "N"),
    "friction": ("friction_force", "N"),
    "friction coefficient": ("friction_coefficient", None),
    "wear": ("wear_depth", "um"),
    "displacement": ("wear_depth", "um"),
    "time": (None, None),  # of day
    "step time": (None, "s"),  # the duration that was set
    "mass": (None, "g"),  # of the weights that load the pin
}
_FEWEST_ROWS_OF_A_STEP = 3


def recognises(source: Source) -> bool:
    head = source.head
    is_preamble = re.match(r"\W*data file\b", head) and "configuration file" in head
    return bool(is_preamble) or ("this step" in head and "test time" in head)


def read(source: Source, options: ReadOptions) -> Measurement:
    lines = islice(source.lines(), 200)
    header = next((line for line in lines if "test time" in line.text.lower()), None)
    if header is None and not options.header:
        raise DamagedFileError(
            "The Compend export ends in its header, before the table.",
            "Export it again.",
            line=source.line_at(len(source.data.rstrip())),
        )
    table = read_table(source.since(header) if header else source, options)
    glossary = _GLOSSARY if _has_steps(table) else {**_GLOSSARY, "this step": (None, None)}
    measurement = interpret(table, options, "compend", glossary)
    if "test started" in source.head and b"test " not in source.data[-400:].lower():
        measurement.notes.append("The log has no closing line: the test may not have finished.")
    return measurement


def _has_steps(table: Table) -> bool:
    """A plain test logs a row or two of the step that stops the rig; those make no steps."""
    for field in table.fields:
        if field.header.lower() == "this step" and isinstance(field.values, np.ndarray):
            changes = np.flatnonzero(field.values[1:] != field.values[:-1]) + 1
            lengths = np.diff(changes, prepend=0, append=len(field.values))
            return bool(np.count_nonzero(lengths >= _FEWEST_ROWS_OF_A_STEP) > 1)
    return False
