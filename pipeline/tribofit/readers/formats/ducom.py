"""Ducom's WinDucom logs (.dwf), and the workbooks that labs make of them."""

from tribofit.readers.export import Export, Glossary
from tribofit.readers.options import ReadOptions
from tribofit.readers.source import Source
from tribofit.readers.table import read_table
from tribofit.vocabulary.headers import read_header

_GLOSSARY: Glossary = {
    "time": ("time", "s"),
    "ff": ("friction_force", "N"),
    "wear": ("wear_depth", "um"),
    "temp": ("temperature", "degC"),
}


def recognises(source: Source) -> bool:
    """The rig names TIME and FF, and gives no units; a lab may have added one to the time."""
    for line in source.head.split("\n", 30)[:30]:
        cells = source.split(line)[:50] if "ff" in line else []
        if "ff" in cells and any(read_header(cell).name == "time" for cell in cells):
            return True
    return False


def read(source: Source, options: ReadOptions) -> Export:
    table = read_table(source, options)
    filled = [field for field in table.fields if not field.is_empty]
    if len(filled) == 2 and all(field.is_unnamed for field in filled):
        filled[0].header, filled[1].header = "TIME", "FF"
    table.glossary = _GLOSSARY
    return Export([table])
