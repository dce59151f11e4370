"""Text exports of Anton Paar (formerly CSM) tribometers."""

import re
from itertools import islice

from tribofit.errors import DamagedFileError
from tribofit.readers.export import Export, Glossary, Setting, Table
from tribofit.readers.options import ReadOptions
from tribofit.readers.preamble import quantity, settings_in
from tribofit.readers.source import Line, Source
from tribofit.readers.table import read_table
from tribofit.vocabulary.names import fold

# Patterns on folded text, in English, German and French.
_SEQUENCE = re.compile(r"sequen(ce|z) id|id (de )?sequence")
_CYCLE = re.compile(r"(cycle|zyklus) id|id (de )?cycle")
_SPEED = re.compile("speed|geschwindigkeit|vitesse")
_LINEAR = re.compile(r"linear mode|linearer modus|mode lineaire|amplitude|lineare? position")
_PARTNER = re.compile(r"stati\w+ partner|partenaire statique|gegenkoerper")
_RAW_DATA = re.compile("raw data|rohdaten|donnees brutes")
_SIGNS = (_SEQUENCE, _CYCLE, _PARTNER, _RAW_DATA, re.compile("tribometer ?modul|module tribom"))
_NAMES = {
    **dict.fromkeys(("abmessung", "dimension"), "dimension"),
    **dict.fromkeys(("geometrie", "geometry"), "geometry"),
    **dict.fromkeys(("substrat", "substrate"), "substrate"),
    **dict.fromkeys(("beschichtung", "revêtement", "coating"), "coating"),
    **dict.fromkeys(("probe", "echantillon", "sample"), "sample"),
    **dict.fromkeys(("rayon", "radius"), "radius"),
}
_BALL = ("ball", "sphere", "kugel", "bille")


def recognises(source: Source) -> bool:
    words = _words(source)
    return sum(bool(sign.search(words)) for sign in _SIGNS) > 1


def _words(source: Source) -> str:
    """The start of the text, folded; nothing if it cannot be an export, as folding takes time."""
    is_likely = any(sign in source.head for sign in ("tribom", "part", "quence", "sequenz"))
    return fold(source.head) if is_likely else ""


def read(source: Source, options: ReadOptions) -> Export:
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
    is_linear = _LINEAR.search(fold(source.head)) is not None
    table.glossary = _glossary(table, is_linear)
    table.settings = _settings(above, is_linear, table.decimal)
    return Export([table], method="reciprocating" if is_linear else None)


def _glossary(table: Table, is_linear: bool) -> Glossary:
    glossary: dict[str, tuple[str | None, str | None]] = {"cycle id": (None, None)}
    for name in (field.name for field in table.fields):
        if _SEQUENCE.fullmatch(name):
            glossary[name] = ("step", None)
        elif _CYCLE.fullmatch(name):
            glossary[name] = (None, None)
        elif "max" in name and _SPEED.search(name):
            # On a linear stage the greatest speed is that of mid-stroke, not the sliding speed.
            glossary[name] = (None if is_linear else "speed", None)
    return glossary


def _is_header(line: Line) -> bool:
    return len(line.filled) > 1 and ":" not in line.text and "[" in line.text


def _settings(lines: list[Line], is_linear: bool, decimal: str | None) -> list[Setting]:
    """The header's settings under the names of channels. Each belongs to the title above it."""
    settings, section, values = [], "", {}
    for line in lines:
        pairs = settings_in([line])
        if not pairs and not line.text.lstrip('"').startswith("-"):
            title = fold(line.text)
            section = "static partner" if _PARTNER.fullmatch(title) else _NAMES.get(title, title)
        for name, value in pairs:
            key = _NAMES.get(fold(name), fold(name))
            values[section, key] = value
            if key == "radius" and not is_linear:
                settings.append(("track radius", value))
            # A bare "Amplitude" may be the stroke or half of it.
            elif re.fullmatch(r"(full|volle) amplitude|amplitude totale", key):
                settings.append(("stroke", value))
            elif re.fullmatch(r"(1 2|half|halbe|demi) amplitude", key):
                settings.append(("stroke", f"{2 * (quantity(value, 'stroke', decimal) or 0):e} m"))
            elif not (is_linear and _SPEED.search(key)):
                settings.append((name, value))
    shape = values.get(("static partner", "geometry"), "").lower()
    if size := values.get(("static partner", "dimension")):
        settings.append(("ball diameter" if shape in _BALL else f"{shape} diameter", size))
    if material := values.get(("sample", "coating")) or values.get(("sample", "substrate")):
        settings.append(("material", material))
    return settings
