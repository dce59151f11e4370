"""Compend, the software of Phoenix Tribology (Plint) rigs such as the TE67 and TE77."""

import re
from collections.abc import Iterable
from itertools import islice, takewhile

import numpy as np

from tribofit.errors import DamagedFileError
from tribofit.measurement import Measurement
from tribofit.readers.headers import LOOSE, read_header
from tribofit.readers.interpret import interpret
from tribofit.readers.layout import is_header
from tribofit.readers.matching import Glossary
from tribofit.readers.options import ReadOptions
from tribofit.readers.source import Line, Source
from tribofit.readers.table import Table, read_table
from tribofit.readers.vocabulary import NAMES

# The export has no units, and each rig's configuration names the columns in its own way.
_UNITS = {
    **{"time": "s", "speed": "m/s", "rotational_speed": "rpm", "frequency": "Hz", "stroke": "mm"},
    **{"load": "N", "friction_force": "N", "friction_torque": "N*m", "temperature": "degC"},
    **{"track_radius": "mm", "distance": "m", "wear_depth": "um"},
}
_GLOSSARY: Glossary = {
    "test time": ("time", "s"),
    "this step": ("step", None),
    "speed": ("rotational_speed", "rpm"),
    "motor speed": ("rotational_speed", "rpm"),
    "radius": ("track_radius", "mm"),
    "wear": ("wear_depth", "um"),
    "displacement": ("wear_depth", "um"),
    "step time": (None, "s"),  # the duration that was set
    "mass": (None, "g"),  # of the weights that load the pin
}
_FEWEST_ROWS_OF_A_STEP = 3
_LEAST_TRAVEL = 1e-6  # m: the loading alone moves a depth sensor by more


def recognises(source: Source) -> bool:
    head = source.head
    is_preamble = re.match(r"\W*data file\b", head) and "configuration file" in head
    return bool(is_preamble) or ("this step" in head and "test time" in head)


def read(source: Source, options: ReadOptions) -> Measurement:
    # The operator's comment may hold names such as Load, so the header is sought below it.
    first = source.head.count("\n", 0, max(source.head.find("test started"), 0)) + 1
    lines = islice(source.lines(), 200)
    header = next((line for line in lines if line.number >= first and is_header(line.cells)), None)
    if header is None and not options.header:
        raise DamagedFileError(
            "The Compend export ends in its header, before the table.",
            "Export it again.",
            line=source.line_at(len(source.data.rstrip())),
        )
    table = read_table(source.since(header) if header else source, options)
    measurement = interpret(table, options, "compend", _glossary(table))
    if comment := _comment(takewhile(lambda line: line.number < first, source.lines())):
        measurement.conditions["comment"] = comment
    if "wear_depth" in measurement.columns and "wear_depth" not in options.units:
        _doubt_micrometres(measurement)
    if "test started" in source.head and b"test " not in source.data[-400:].lower():
        measurement.notes.append("The log has no closing line: the test may not have finished.")
    return measurement


def _glossary(table: Table) -> Glossary:
    """Compend's own names, and its units for the common ones."""
    glossary = dict(_GLOSSARY)
    meanings = [read_header(field.header) for field in table.fields]
    for meaning in sorted(
        meanings, key=lambda m: min(NAMES.get(m.name, {}).values(), default=LOOSE)
    ):
        channel = next((name for name in meaning.maybe if name in _UNITS), None)
        if channel and meaning.exact and not meaning.label and not meaning.unit:
            glossary.setdefault(meaning.name, (channel, _UNITS[channel]))
    if {"test time", "elapsed time"} & {meaning.name for meaning in meanings}:
        glossary["time"] = (None, None)  # of day
    if not _has_steps(table):
        glossary["this step"] = (None, None)
    return glossary


def _comment(above: Iterable[Line]) -> str:
    """What the operator typed, below the names of the rig's files."""
    typed = [line for line in above if not re.match(r"(?i)\W*[\w ]+ file\b", line.text)]
    return " ".join(cell for line in typed for cell in line.cells if cell)[:200]


def _doubt_micrometres(measurement: Measurement) -> None:
    column, depth = measurement.columns["wear_depth"], measurement.channel("wear_depth")
    travel = np.fmax.reduce(depth) - np.fmin.reduce(depth)
    if 0 < travel < _LEAST_TRAVEL and not read_header(column.source).unit:
        doubt = (
            f"Column '{column.source}' has no unit and was read in µm, but then it moves by only "
            f'{travel * 1e6:.2g} µm. State its unit, as in `units = {{ wear_depth = "mm" }}`.'
        )
        measurement.notes.append(doubt)
        measurement.cautions.append(doubt)


def _has_steps(table: Table) -> bool:
    """A plain test logs a row or two of the step that stops the rig; those make no steps."""
    for field in table.fields:
        if field.header.lower() == "this step" and isinstance(field.values, np.ndarray):
            changes = np.flatnonzero(field.values[1:] != field.values[:-1]) + 1
            lengths = np.diff(changes, prepend=0, append=len(field.values))
            return bool(np.count_nonzero(lengths >= _FEWEST_ROWS_OF_A_STEP) > 1)
    return False
