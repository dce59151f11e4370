"""Keys: equal keys mean equal inputs, settings and code, and so an equal result."""

import hashlib
import json
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import tribofit

_LIBRARIES = ("numpy", "scipy", "pandas", "pyarrow", "lmfit", "pandera", "pint")


@cache
def versions() -> dict[str, str]:
    """What a result was computed with. `code` changes with any edit to tribofit's source."""
    code = hashlib.sha256()
    for module in sorted(Path(tribofit.__file__).parent.rglob("*.py"), key=Path.as_posix):
        code.update(module.read_bytes().replace(b"\r\n", b"\n"))
    return {
        "tribofit": tribofit.__version__,
        "code": code.hexdigest()[:12],
        "python": platform.python_version(),
        **{library: version(library) for library in _LIBRARIES},
    }


def key_of(*parts: object) -> str:
    """A key for `parts`, which must be fit for JSON."""
    return hashlib.sha256(json.dumps([versions(), parts]).encode()).hexdigest()[:32]


class Stamp(NamedTuple):
    """Changes whenever a file is written, even if its modification time is set back."""

    size: int
    modified: int  # nanoseconds
    changed: int
    inode: int

    @property
    def writing(self) -> tuple[int, int]:
        """The part that every machine on a share sees alike."""
        return self.size, self.modified // 1000


def stamp(path: Path) -> Stamp:
    status = path.stat()
    return Stamp(status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
