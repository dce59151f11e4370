"""Test data files of PCS Instruments' MTM and ETM: a table for each step."""

import re
from itertools import islice

import numpy as np

from tribofit.errors import DamagedFileError, UnsuitableFileError
from tribofit.readers.export import Export, Glossary, Table
from tribofit.readers.findings import UNFINISHED
from tribofit.readers.options import ReadOptions
from tribofit.readers.preamble import settings_in
from tribofit.readers.source import Line, Source
from tribofit.readers.table import table_if_any
from tribofit.vocabulary.headers import read_header

_STEP = r"step\W{1,2}\d+[^\n]{0,200}?started\W{1,2}at"
_GLOSSARY: Glossary = {
    "step time": ("time", "s"),
    "rolling speed": ("rolling_speed", "mm/s"),
    "traction coeff": ("friction_coefficient", None),
    "friction coeff": ("friction_coefficient", None),
    "traction force": ("friction_force", "N"),
    "friction force": ("friction_force", "N"),
    "lube rtd temp": ("temperature", "degC"),
    "lube temp": ("temperature", "degC"),
    "pot rtd temp": ("temperature", "degC"),
    "pot temp": ("temperature", "degC"),
    "mean speed": ("rolling_speed", "mm/s"),
    "speed": ("rolling_speed", "mm/s"),
    "disc frequency": ("frequency", "Hz"),
    # Single readings, from which the rig works out the speeds and the force.
    **{
        f"{name} {number}": (None, None)
        for name in ("ball speed", "disc speed", "traction force")
        for number in range(1, 5)
    },
}


def recognises(source: Source) -> bool:
    head = source.head
    is_titled = re.match(r"\W*(mtm|etm|ehd)\w* test data file", head) is not None
    return is_titled or ("step type" in head and re.search(_STEP, head) is not None)


def read(source: Source, options: ReadOptions) -> Export:
    preamble, *sections = source.cut(_STEP)
    steps = [step for section in sections if (step := _read_step(section, options))]
    if not steps:
        raise UnsuitableFileError(
            "No step of the PCS test has a table of readings.",
            "The file may be cut off: export it again.",
        )
    return Export(
        steps,
        settings=settings_in(islice(preamble.lines(), 50)),
        notes=[] if b"all steps completed" in source.data[-500:].lower() else [UNFINISHED],
        method="rolling_sliding" if any(map(_rolls, steps)) else None,
        clock_restarts=True,  # even where a short step before the next one hides that
    )


def _rolls(table: Table) -> bool:
    return any(read_header(field.header).channel == "slide_roll_ratio" for field in table.fields)


def _read_step(section: Source, options: ReadOptions) -> Table | None:
    lines = list(islice(section.lines(), 12))
    header = next((line for line in lines[1:] if _is_header(line)), None)
    if header is None:
        if sum(line.text[:1].isdigit() for line in lines) > 2:
            reason = "The step has rows, but no header above them."
            raise DamagedFileError(reason, "Export the test again.", line=lines[0].number)
        return None  # the step only moves the rig or takes a picture
    if not (table := table_if_any(section.since(header), options)):
        return None
    _drop_plotted_columns(table)
    above = [line for line in lines if line.number < header.number]
    is_pin = re.search(r"(?i)step type\W*(pod|pin)", " ".join(line.text for line in above))
    bodies = ("pin", "ball") if is_pin or not _has_ball_load(table) else ("ball", "pin")
    table.glossary = {**_GLOSSARY, **{f"{body} load": ("load", "N") for body in bodies}}
    table.step = int(re.findall(r"\d{1,9}", lines[0].text)[0])
    table.settings = [(re.sub("(?i) used for this step", "", k), v) for k, v in settings_in(above)]
    return table


def _has_ball_load(table: Table) -> bool:
    loads = [f for f in table.fields if f.name == "ball load" and not f.is_text]
    return any(np.nansum(field.values) for field in loads)


def _is_header(line: Line) -> bool:
    return sum(bool(read_header(name).unit) for name in line.filled) > 1


def _drop_plotted_columns(table: Table) -> None:
    """A table starts with copies of the columns that the rig plots."""
    last = {field.header.lower(): field for field in table.fields if not field.is_empty}
    table.fields = [f for f in table.fields if last.get(f.header.lower(), f) is f]
