"""CSV exports of Dektak stylus profilometers."""

from tribofit.errors import DamagedFileError
from tribofit.readers.export import Export, Glossary
from tribofit.readers.options import ReadOptions
from tribofit.readers.source import Source
from tribofit.readers.table import read_table

# The header's Force and Duration are the stylus's, so none of it is a condition of the test.
_GLOSSARY: Glossary = {
    "lateral": ("profile_x", None),
    "raw": ("profile_z", None),
    "total profile": ("profile_z", None),
    "primary profile": ("profile_z", None),
}


def recognises(source: Source) -> bool:
    head = source.head
    is_scan = any(sign in head for sign in ("scan parameters", "scan data", "stylus", "dektak"))
    return (is_scan and "lateral" in head) or ("scan parameters" in head and "stylus" in head)


def read(source: Source, options: ReadOptions) -> Export:
    _, *tables = source.cut(r"(?:[^\n]{0,40}[\t,;\"])?lateral\b")
    if not tables:
        raise DamagedFileError("The Dektak export ends before its scan data.", "Export it again.")
    table = read_table(tables[-1], options)
    table.glossary = _GLOSSARY
    return Export([table])
