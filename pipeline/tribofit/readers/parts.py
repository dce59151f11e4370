"""Finds the files that an instrument has split one test over."""

import re
from collections.abc import Sequence
from pathlib import Path

from tribofit.readers.decoding import wide_encoding

_NUMBERED = re.compile(r"(.*)[_ -](\d{3,4})")
_HEAD_BYTES = 2048


def group_parts(paths: Sequence[Path]) -> list[list[Path]]:
    """Each test's files, in the order of `paths`.

    Only Bruker's UMT splits tests. Its parts are numbered, and give the same date of the run:
    repeats that a lab has numbered in the same way do not.
    """
    series: dict[tuple[Path, str, str], list[tuple[int, Path]]] = {}
    for path in paths:
        if match := _NUMBERED.fullmatch(path.stem):
            key = (path.parent, match[1], path.suffix.lower())
            series.setdefault(key, []).append((int(match[2]), path))
    tests: dict[Path, list[Path]] = {}
    for numbered in series.values():
        files = [path for _, path in sorted(numbered)]
        if len(files) > 1 and any(_run_date(path) for path in (files[0], files[1], files[-1])):
            runs: dict[str | Path, list[Path]] = {}
            for path in files:
                tests[path] = runs.setdefault(_run_date(path) or path, [])
                tests[path].append(path)
    groups = (tests.get(path, [path]) for path in paths)
    return list({group[0]: group for group in groups}.values())


def _run_date(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            data = file.read(_HEAD_BYTES)
    except OSError:
        return None  # reading the file will report it
    head = data.decode(wide_encoding(data) or "latin-1", "ignore").lower()
    date = re.search(r"run date([^\r\n]*\d)", head) or re.search(r"umt ver([^\r\n]*\d)", head)
    return date[1] if date and re.search("cetr|bruker", head) else None
