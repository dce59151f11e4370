"""Compend, the software of Phoenix Tribology (Plint) rigs such as the TE67 and TE77."""

import re
from collections.abc import Iterable
from itertools import islice, takewhile

import numpy as np

from tribofit.errors import DamagedFileError
from tribofit.readers.export import Export, Glossary, Table
from tribofit.readers.findings import UNFINISHED
from tribofit.readers.heading import is_header
from tribofit.readers.options import ReadOptions
from tribofit.readers.source import Line, Source
from tribofit.readers.table import read_table
from tribofit.vocabulary.headers import LOOSE, read_header
from tribofit.vocabulary.names import NAMES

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


def recognises(source: Source) -> bool:
    head = source.head
    is_preamble = re.match(r"\W*data file\b", head) and "configuration file" in head
    return bool(is_preamble) or ("this step" in head and "test time" in head)


def read(source: Source, options: ReadOptions) -> Export:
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
    table.glossary, table.settings = _glossary(table), []
    comment = _comment(takewhile(lambda line: line.number < first, source.lines()))
    is_open = "test started" in source.head and b"test " not in source.data[-400:].lower()
    return Export([table], comment=comment, notes=[UNFINISHED] if is_open else [])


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
    return " ".join(cell for line in typed for cell in line.filled)[:200]


def _has_steps(table: Table) -> bool:
    """A plain test logs a row or two of the step that stops the rig; those make no steps."""
    for field in table.fields:
        if field.header.lower() == "this step" and isinstance(field.values, np.ndarray):
            changes = np.flatnonzero(field.values[1:] != field.values[:-1]) + 1
            lengths = np.diff(changes, prepend=0, append=len(field.values))
            return bool(np.count_nonzero(lengths >= _FEWEST_ROWS_OF_A_STEP) > 1)
    return False
