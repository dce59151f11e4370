"""Text exports of Bruker (CETR) UMT testers: a table for each step, with a row of units."""

import re
from itertools import islice

import numpy as np

from tribofit.errors import DamagedFileError
from tribofit.measurement import remark
from tribofit.readers.export import Export, Glossary, Table
from tribofit.readers.formats.axes import friction_axis
from tribofit.readers.options import ReadOptions
from tribofit.readers.preamble import settings_in
from tribofit.readers.source import Source
from tribofit.readers.table import table_if_any
from tribofit.vocabulary.header_units import unit_for

_GLOSSARY: Glossary = {
    "t": ("time", "s"),
    "fz": ("load", None),
    "cof": ("friction_coefficient", None),
    "tz": ("friction_torque", None),
    "z": ("wear_depth", "mm"),  # the carriage follows the wear to hold the load
    "te": ("temperature", None),
}
_NAMES = {"t", "time", "fx", "fy", "fz", "ff", "cof"}
_NO_SPEED = remark(
    "condition-needed",
    "A UMT header gives Velocity and Radius without units.",
    'State the sliding speed, as in `conditions = { speed = "0.1 m/s" }`.',
)


def recognises(source: Source) -> bool:
    signs = ("created by cetr", "created by bruker", "step type code")
    return any(sign in source.head for sign in signs)


def read(source: Source, options: ReadOptions) -> Export:
    sections = source.cut(r"step\W{1,2}no\b")
    steps = [step for section in sections if (step := _read_step(section, options))]
    if not steps:
        raise DamagedFileError("The UMT export ends before its first table.", "Export it again.")
    for number, step in enumerate(steps, 1):  # the rig's own numbers start again with each run
        step.step = number
    has_spindle = any(_drives(step) for step in steps)
    return Export(steps, lacks={} if has_spindle else {"speed": _NO_SPEED})


def _read_step(section: Source, options: ReadOptions) -> Table | None:
    lines = list(islice(section.lines(), 60))
    header = next((n for n in lines if len(_NAMES & {c.lower() for c in n.cells}) > 1), None)
    if header is None or not (table := table_if_any(section.since(header), options)):
        return None
    table.glossary = {**_GLOSSARY, **_drives(table), **friction_axis(table)}
    table.settings = settings_in(line for line in lines if line.number < header.number)
    rows = {name.lower(): value for name, value in table.settings}.get("data count", "")
    if rows.isdecimal() and len(table.lines) < int(rows[:12]):
        finding = f"The table on line {header.number} has {len(table.lines)} of its {rows} rows."
        table.notes.append(remark("cut-off", finding, line=header.number))
    return table


def _drives(table: Table) -> Glossary:
    """V1 to V4 are the speeds of the drives. A single one that turns is the spindle."""
    turning = [
        field.header.lower()
        for field in table.fields
        if re.fullmatch(r"[Vv]\d", field.header) and not field.is_text
        if unit_for(field.unit or "", "rotational_speed") and np.nansum(np.abs(field.values))
    ]
    return {turning[0]: ("rotational_speed", None)} if len(turning) == 1 else {}
