"""Names of files and folders in a legacy code page, as an old rig or archive leaves them.

Python holds their bytes as surrogates, which no JSON, database or terminal takes.
"""

import os
import re
from pathlib import Path

_SURROGATE = re.compile("[\ud800-\udfff]")


def escaped(text: str) -> str:
    r"""With each such byte spelt out, so that no two names become one.

    >>> print(escaped("Fl\udce4che"))
    Fl\xe4che
    """
    return _SURROGATE.sub(lambda byte: f"\\x{ord(byte[0]) & 0xFF:02x}", text)


def unescaped(text: str) -> str:
    return re.sub(r"\\x([89a-f][0-9a-f])", lambda byte: chr(0xDC00 + int(byte[1], 16)), text)


def as_meant(name: str) -> str:
    """In the likeliest code page, to be matched with what a study or a sheet says."""
    if not _SURROGATE.search(name):
        return name
    from tribofit.readers.decoding import guess_encoding  # with pandas

    return "/".join(
        raw.decode(guess_encoding(raw, []), "replace") for raw in os.fsencode(name).split(b"/")
    )


def results_folder(study: Path, out: str | Path | None) -> Path:
    return (study.parent / "results" / study.stem if out is None else Path(out)).absolute()


def relative_name(path: Path, base: Path) -> str:
    try:
        name = os.path.relpath(path, base)
    except ValueError:  # on another drive
        name = str(path)
    return name.replace(os.sep, "/")
