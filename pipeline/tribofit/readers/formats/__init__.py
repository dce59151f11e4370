"""The formats. A new one is a module with `recognises` and `read`, and a line in a table here."""

from typing import Protocol, TypeVar

from tribofit.readers.export import Export
from tribofit.readers.formats import (
    anton_paar,
    arrow,
    bruker_umt,
    compend,
    dektak,
    delimited,
    ducom,
    lvm,
    optimol_srv,
    pcs,
    rtec,
    tdms,
)
from tribofit.readers.options import ReadOptions
from tribofit.readers.source import Source

Content = TypeVar("Content", contravariant=True)


class Format(Protocol[Content]):
    def recognises(self, content: Content, /) -> bool: ...

    def read(self, content: Content, options: ReadOptions, /) -> Export: ...


# Read from text or from a sheet alike. The first that recognises the content is used.
FORMATS: dict[str, Format[Source]] = {
    "lvm": lvm,
    "pcs": pcs,
    "bruker_umt": bruker_umt,
    "compend": compend,
    "anton_paar": anton_paar,
    "rtec": rtec,
    "optimol_srv": optimol_srv,
    "dektak": dektak,
    "ducom": ducom,
    "table": delimited,
}
BINARY_FORMATS: dict[str, Format[bytes]] = {"parquet": arrow, "tdms": tdms}
FORMAT_NAMES = [*FORMATS, *BINARY_FORMATS]
