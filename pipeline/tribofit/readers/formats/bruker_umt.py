"""Text exports of Bruker (CETR) UMT testers: a table for each step, with a row of units."""

import re
from itertools import islice

import numpy as np

from tribofit.errors import DamagedFileError
from tribofit.measurement import Measurement
from tribofit.readers.formats.axes import friction_axis
from tribofit.readers.header_units import unit_for
from tribofit.readers.interpret import interpret
from tribofit.readers.layout import NoRowsError
from tribofit.readers.matching import Glossary
from tribofit.readers.options import ReadOptions
from tribofit.readers.preamble import add_conditions, settings_in
from tribofit.readers.source import Source
from tribofit.readers.steps import join, set_column
from tribofit.readers.table import Table, read_table

_GLOSSARY: Glossary = {
    "t": ("time", "s"),
    "fz": ("load", None),
    "cof": ("friction_coefficient", None),
    "tz": ("friction_torque", None),
    "z": ("wear_depth", "mm"),  # the carriage follows the wear to hold the load
    "te": ("temperature", None),
}
_NAMES = {"t", "time", "fx", "fy", "fz", "ff", "cof"}


def recognises(source: Source) -> bool:
    return re.search(r"created by (cetr|bruker)|step type code", source.head) is not None


def read(source: Source, options: ReadOptions) -> Measurement:
    sections = source.cut(r"step\W{1,2}no\b")
    steps = [step for section in sections if (step := _read_step(section, options))]
    if not steps:
        raise DamagedFileError("The UMT export ends before its first table.", "Export it again.")
    for number, step in enumerate(steps, 1):  # the rig's own numbers start again with each run
        set_column(step, "step", float(number), "the order of the steps")
    measurement = join(steps)
    if not measurement.has("speed") and not measurement.has("rotational_speed"):
        measurement.unresolved["speed"] = (
            "A UMT header gives Velocity and Radius without units. "
            'State the sliding speed, as in `conditions = { speed = "0.1 m/s" }`.'
        )
    return measurement


def _read_step(section: Source, options: ReadOptions) -> Measurement | None:
    lines = list(islice(section.lines(), 60))
    header = next((n for n in lines if len(_NAMES & {c.lower() for c in n.cells}) > 1), None)
    if header is None:
        return None
    try:
        table = read_table(section.since(header), options)
    except NoRowsError:
        return None
    glossary = {**_GLOSSARY, **_drives(table), **friction_axis(table)}
    step = interpret(table, options, "bruker_umt", glossary)
    settings = settings_in(line for line in lines if line.number < header.number)
    add_conditions(step, settings, table.decimal)
    rows = {name.lower(): value for name, value in settings}.get("data count", "")
    if rows.isdecimal() and len(step.table) < int(rows[:12]):
        step.notes.append(
            f"The table on line {header.number} has {len(step.table)} of its {rows} rows."
        )
    return step


def _drives(table: Table) -> Glossary:
    """V1 to V4 are the speeds of the drives. A single one that turns is the spindle."""
    turning = [
        field.header.lower()
        for field in table.fields
        if re.fullmatch(r"[Vv]\d", field.header) and not field.is_text
        if unit_for(field.unit or "", "rotational_speed") and np.nansum(np.abs(field.values))
    ]
    return {turning[0]: ("rotational_speed", None)} if len(turning) == 1 else {}
