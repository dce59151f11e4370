"""Keeps what the installed release gives: `python -m tests.promises.freeze VERSION`."""

import json
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import tribofit
from tests.promises import observe
from tests.promises.compare import LIST, TEXT, TEXTS
from tests.promises.release import FIXTURES, Release

# Wording, dates, and what only describes a figure that is compared anyway.
_TYPE_ONLY = {
    **dict.fromkeys(["message", "date", "study_text"], TEXT),
    **dict.fromkeys(["equation", "validity", "source", "meaning"], TEXT),
    **dict.fromkeys(["notes", "warnings", "headline"], TEXTS),
    "covariance": LIST,
}
_WIDTH = 160


def promised(value):
    """The part of an output that later releases must keep."""
    if isinstance(value, list):
        return [promised(one) for one in value]
    if not isinstance(value, dict):
        return float(f"{value:.7g}") if isinstance(value, float) else value
    kept = {}
    for key, one in value.items():
        if key == "versions":
            kept[key] = dict.fromkeys(one, TEXT)
        elif key in _TYPE_ONLY and isinstance(one, str | list):
            kept[key] = _TYPE_ONLY[key]
        elif key == "specimens" and isinstance(one, list):
            # The first of each data set stands for the others, which count in the group's figures.
            sets = [specimen.get("data") for specimen in one]
            kept[key] = [promised(s) if sets.index(sets[i]) == i else {} for i, s in enumerate(one)]
        else:
            kept[key] = promised(one)
    return kept


def compact(value, indent=""):
    """JSON with each small table on one line."""
    line = json.dumps(value, ensure_ascii=False)
    if len(line) <= _WIDTH or not isinstance(value, dict | list):
        return line
    inner = indent + " "
    if isinstance(value, list):
        rows, ends = [compact(one, inner) for one in value], "[]"
    else:
        rows, ends = [f"{compact(key)}: {compact(one, inner)}" for key, one in value.items()], "{}"
    return f"{ends[0]}\n{inner}" + f",\n{inner}".join(rows) + f"\n{indent}{ends[1]}"


def _keep(release, case, value):
    path = release.folder / "expected" / f"{case}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(f"{compact(value)}\n".encode())


def main(name):
    release = Release(FIXTURES / name)
    if tribofit.__version__ != name or (release.folder / "expected").exists():
        sys.exit(f"Freeze a release once, and only with tribofit {name} installed.")
    for case, carry_out in observe.cases(release).items():
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            release.lay_out(Path(folder))
            _keep(release, case, promised(carry_out()))
    with tempfile.TemporaryDirectory() as folder:
        store = release.unpack_lab(Path(folder)) / "store"
        _keep(release, "history", json.loads(observe.run_command("history", store, "--json")[1]))


if __name__ == "__main__":
    main(sys.argv[1])
