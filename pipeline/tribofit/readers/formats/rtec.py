"""CSV logs of Rtec Instruments' MFT tribometers, whose columns are called Module.Signal."""

import re
from itertools import islice

from tribofit.errors import DamagedFileError
from tribofit.measurement import remark
from tribofit.readers.export import Export, Glossary, Table
from tribofit.readers.formats.axes import friction_axis
from tribofit.readers.options import ReadOptions
from tribofit.readers.source import Source
from tribofit.readers.table import read_table
from tribofit.vocabulary.headers import read_header

_GLOSSARY: Glossary = {
    "timestamp": ("time", "s"),
    "step": ("step", None),
    "recipe step": ("step", None),
    "recipestep": ("step", None),
    "daq cof": ("friction_coefficient", None),
    "daq fz": ("load", "N"),
    "daq tz": ("friction_torque", None),
    "rotary velocity": ("rotational_speed", "rpm"),
    "xyz z depth": ("wear_depth", "mm"),
    "xyz z position": ("wear_depth", "mm"),  # the carriage follows the wear to hold the load
}
_STAGE_AXIS = re.compile(r"xyz |rotary (position|angle)")
_NO_RADIUS = remark(
    "condition-needed",
    "The Radius in an Rtec header is not that of the track.",
    'State it, as in `conditions = { track_radius = "12.5 mm" }`.',
)


def recognises(source: Source) -> bool:
    head = source.head
    is_preamble = "uppersample" in head and "lowersample" in head
    return is_preamble or ("timestamp" in head and ("recipestep" in head or "daq.f" in head))


def read(source: Source, options: ReadOptions) -> Export:
    lines = islice(source.lines(), 50)
    header = next((line for line in lines if re.search(r"(?i)timestamp|daq\.", line.text)), None)
    if header is None:
        raise DamagedFileError("The Rtec log ends before its table.", "Export it again.")
    table = read_table(source.since(header), options)
    table.glossary = {**_GLOSSARY, **_other_signals(table), **friction_axis(table, "daq ", "N")}
    turns = any(field.name == "rotary velocity" for field in table.fields)
    return Export([table], lacks={"track_radius": _NO_RADIUS} if turns else {})


def _other_signals(table: Table) -> Glossary:
    """Signals of other modules, such as Recip.Frequency, go by the name after the point."""
    glossary: dict[str, tuple[str | None, str | None]] = {}
    for field in table.fields:
        name = field.name
        if name in _GLOSSARY or "." not in field.header:
            continue
        signal = read_header(field.header.partition(".")[2])
        if _STAGE_AXIS.match(name):
            glossary[name] = (None, None)
        elif name.startswith("recip") and signal.unit == "Hz":  # also under the name Velocity
            glossary[name] = ("frequency", None)
        elif signal.channel and not signal.label:
            glossary[name] = (signal.channel, None)
    return glossary
