"""Text exports of Anton Paar (formerly CSM) tribometers."""

import re
from itertools import islice

from tribofit.errors import DamagedFileError
from tribofit.measurement import Measurement
from tribofit.readers.interpret import interpret
from tribofit.readers.matching import Glossary
from tribofit.readers.options import ReadOptions
from tribofit.readers.preamble import Setting, add_conditions, quantity, settings_in
from tribofit.readers.source import Line, Source
from tribofit.readers.table import read_table
from tribofit.readers.vocabulary import fold

_GLOSSARY: Glossary = {"sequence id": ("step", None), "cycle id": (None, None)}
_ROTARY: Glossary = {"max linear speed": ("speed", None), "max lin speed": ("speed", None)}
_BALL = ("ball", "sphere", "kugel")


def recognises(source: Source) -> bool:
    signs = ("tribometer module", "static partner", "sequence id", "cycle id", "raw data")
    return sum(sign in source.head for sign in signs) > 1


def read(source: Source, options: ReadOptions) -> Measurement:
    above: list[Line] = []
    for line in islice(source.lines(), 2000):
        if line.number == options.header or _is_header(line):
            break
        above.append(line)
    else:
        raise DamagedFileError(
            "The Anton Paar export has no table of raw data.",
            "Export it again with the measured points.",
        )
    table = read_table(source.since(line), options)
    # On a linear stage the greatest speed is that of mid-stroke, not the sliding speed.
    is_linear = re.search("linear mode|amplitude|linear position", source.head) is not None
    glossary = _GLOSSARY if is_linear else {**_GLOSSARY, **_ROTARY}
    measurement = interpret(table, options, "anton_paar", glossary)
    add_conditions(measurement, _settings(above, is_linear, table.decimal), table.decimal)
    return measurement


def _is_header(line: Line) -> bool:
    names = [cell for cell in line.cells if cell]
    return len(names) > 1 and ":" not in line.text and any("[" in name for name in names)


def _settings(lines: list[Line], is_linear: bool, decimal: str | None) -> list[Setting]:
    """The header's settings under the names of channels. Each belongs to the title above it."""
    settings, section, values = [], "", {}
    for line in lines:
        pairs = settings_in([line])
        if not pairs and not line.text.lstrip('"').startswith("-"):
            section = fold(line.text)
        for name, value in pairs:
            values[section, fold(name)] = value
            if fold(name) == "radius" and not is_linear:
                settings.append(("track radius", value))
            elif fold(name) in ("full amplitude", "amplitude"):
                settings.append(("stroke", value))
            elif fold(name) in ("1 2 amplitude", "half amplitude"):
                settings.append(("stroke", f"{2 * (quantity(value, 'stroke', decimal) or 0):e} m"))
            elif not (is_linear and "speed" in fold(name)):
                settings.append((name, value))
    shape = values.get(("static partner", "geometry"), "").lower()
    if size := values.get(("static partner", "dimension")):
        settings.append(("ball diameter" if shape in _BALL else f"{shape} diameter", size))
    if material := values.get(("sample", "coating")) or values.get(("sample", "substrate")):
        settings.append(("material", material))
    return settings
