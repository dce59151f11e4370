"""Keys: equal keys mean equal inputs, options and code, and so an equal result."""

import hashlib
import json
import os
import platform
import re
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Literal, get_args

import tribofit

Step = Literal["ingest", "calibrate", "forecast", "publish"]
STEPS: tuple[Step, ...] = get_args(Step)

_SOURCE = (".py", ".j2", ".js", ".css")
# The first step that runs each part of the source. A part that is not named counts for all.
LATER_SOURCE: dict[Step, tuple[str, ...]] = {
    "ingest": ("machines/elasticity",),
    "calibrate": ("calibration/", "single_file", "study/calibrating"),
    "forecast": ("forecasts/", "machines/", "study/forecasting"),
    "publish": (
        *("report/", "example/", "study/drafting/", "study/publishing", "study/drift"),
        *("display/", "summaries/", "study/summarising", "review/"),
    ),
}
LIBRARIES: dict[Step, tuple[str, ...]] = {
    "ingest": (
        *("numpy", "scipy", "pandas", "pyarrow", "lmfit", "pandera", "pint", "pydantic"),
        *("charset-normalizer", "python-calamine", "nptdms"),
    ),
    "publish": ("jinja2", "plotly", "matplotlib", "xlsxwriter", "statsmodels"),
}

# Python's own tokenizer would take half a second. The first group is code, with its strings.
_CODE = re.compile(
    rb"""( (?> [^"'\#\n]*+
               (?: \n (?! [ ]*+ [\#\n] | (?<=:\n) [ ]*+ r?"{3} )
                 | "{3} (?s:\\.|.)*? "{3} | '{3} (?s:\\.|.)*? '{3}
                 | " [^"\\\n]*+ (?:\\.[^"\\\n]*+)* " | ' [^'\\\n]*+ (?:\\.[^'\\\n]*+)* ' )
           )* [^"'\#\n]*+ )
         (?: \#.* | \n [ ]*+ (?: r?"{3} [^"]*+ (?s:.*?) "{3} )? | \Z )""",
    re.VERBOSE,
)


def code_alone(source: bytes) -> bytes:
    """A module without its comments, docstrings and blank lines."""
    return b"".join(code.rstrip(b" ") for code in _CODE.findall(b":\n" + source))[1:]


@cache
def _versions_by_step() -> dict[Step, dict[str, str]]:
    """What each step's results depend on, which includes all that the earlier steps' do."""
    root = Path(tribofit.__file__).parent
    files: dict[Step, list[Path]] = {step: [] for step in STEPS}
    for folder, _, names in sorted(os.walk(root)):
        inner = Path(folder).relative_to(root).as_posix()
        for name in sorted(name for name in names if name.endswith(_SOURCE)):
            later = (s for s, parts in LATER_SOURCE.items() if f"{inner}/{name}".startswith(parts))
            files[next(later, STEPS[0])].append(Path(folder, name))
    code = hashlib.sha256()
    found = {"tribofit": tribofit.__version__, "code": "", "python": platform.python_version()}
    by_step = {}
    for step in STEPS:
        for path in files[step]:
            content = path.read_bytes().replace(b"\r\n", b"\n")
            code.update(code_alone(content) if path.suffix == ".py" else content)
        for library in LIBRARIES.get(step, ()):
            with suppress(PackageNotFoundError):
                found[library] = version(library)
        by_step[step] = found | {"code": code.hexdigest()[:12]}
    return by_step


def versions() -> dict[str, str]:
    """What a run is computed with. `code` changes with any edit to what tribofit's source does."""
    return _versions_by_step()[STEPS[-1]]


def digest_of(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:32]


def key_of(step: Step, *parts: object) -> str:
    return digest_of(step, _versions_by_step()[step], parts)
