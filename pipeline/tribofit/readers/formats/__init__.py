"""The formats. A new one is a module with `recognises` and `read`, and a line in a table here."""

from typing import Protocol

from tribofit.measurement import Measurement
from tribofit.readers.formats import compend, delimited
from tribofit.readers.options import ReadOptions
from tribofit.readers.source import Source


class Format(Protocol):
    def recognises(self, source: Source) -> bool: ...

    def read(self, source: Source, options: ReadOptions) -> Measurement: ...


# Read from text or from a sheet alike. The first that recognises the content is used.
FORMATS: dict[str, Format] = {
    "compend": compend,
    "table": delimited,
}
FORMAT_NAMES = [*FORMATS]
