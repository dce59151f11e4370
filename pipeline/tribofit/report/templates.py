"""The page's templates, and the names that they may use."""

from contextlib import suppress
from functools import cache
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from tribofit import __version__
from tribofit.digits import format_number
from tribofit.notes import as_note
from tribofit.report import charts, overview, procedure, summary, tabulating, views, wording
from tribofit.report.quantities import UNKNOWN

PAGE = Path(__file__).with_name("page")


class _Compiled(jinja2.FileSystemBytecodeCache):
    """Compiled templates, in the user's own temporary folder. A report never fails for them.

    Compiling takes ten times as long as writing a small report. Jinja checks each entry against
    its template, but not against its own version.
    """

    def __init__(self) -> None:
        super().__init__(pattern=f"tribofit-{__version__}-{jinja2.__version__}-%s.cache")

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):  # a damaged entry can fail in any way, and is compiled anew
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


@cache
def environment() -> jinja2.Environment:
    compiled = None
    with suppress(OSError, RuntimeError):  # there is no safe temporary folder
        compiled = _Compiled()
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(PAGE),
        bytecode_cache=compiled,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(
        format_number=format_number,
        UNKNOWN=UNKNOWN,
        summary=summary,
        views=views,
        wording=wording,
        overview=overview,
        procedure=procedure,
        tabulating=tabulating,
        charts=charts,
        as_note=as_note,
    )
    return templates
