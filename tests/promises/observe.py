"""Uses the installed tribofit as a release's users do, and gives what came out as plain data.

`freeze` keeps that data for a release, and the tests compare today's with it. Nothing here may
use an internal module.
"""

import inspect
import io
import json
import re
import runpy
import shlex
import tomllib
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path
from pkgutil import resolve_name
from unittest import mock

import numpy as np

_DELIVERED = (".html", ".svg", ".xlsx", ".toml")


def cases(release):
    """By name, the functions to call in a folder that `release.lay_out` has filled."""
    found = {f"commands/{name}": partial(commands, one) for name, one in release.commands.items()}
    for page, blocks in release.examples("toml").items():
        found[f"excerpts/{page}"] = partial(excerpts, blocks)
    found["python/imports"] = partial(imports, release)
    found["python/calls"] = partial(calls, release)
    return found


def run_command(*arguments):
    """The exit code, output and errors of `tribofit`, run in this process."""
    main = entry_points(group="console_scripts")["tribofit"].load()
    out, err, code = io.StringIO(), io.StringIO(), 0
    argv = ["tribofit", *map(str, arguments)]
    with mock.patch("sys.argv", argv), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as exit_:
            code = exit_.code or 0
    print(err.getvalue(), end="")  # pytest shows it with a failure
    return code, out.getvalue(), err.getvalue()


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    return json.loads(text, parse_constant=refuse)


def commands(lines):
    return {line: _command(shlex.split(line)) for line in lines}


def _command(arguments):
    before = set(Path().rglob("*"))
    code, out, _ = run_command(*arguments)
    seen = {"exit_code": code}
    if "--json" in arguments and out:
        seen["json"] = _by_name(strict_json(out)) if "models" in arguments else strict_json(out)
    if arguments[1:] == ["--help"]:
        seen["flags"] = dict.fromkeys(re.findall(r"--[a-z][a-z-]*", out), True)
    for path in sorted(set(Path().rglob("*")) - before):
        if path.is_file() and path.stat().st_size and path.suffix in _DELIVERED:
            seen.setdefault("writes", {})[path.as_posix()] = True
        if path.match("latest/results.json"):
            seen["results"] = strict_json(path.read_bytes())
    return seen


def _by_name(laws):
    return {law["name"]: law for law in laws}


def excerpts(blocks):
    """Runs each excerpt of a study. One whose data is not at hand ends with exit code 1 if its
    keys are accepted, and with 2 if they are not."""
    seen = []
    for number, block in enumerate(blocks, start=1):
        study = tomllib.loads(block)
        for fit in study.get("fit", {}).values():
            study.setdefault("data", {}).setdefault(fit.setdefault("data", "any"), {})
        for data in study.get("data", {}).values():
            if not str(data.get("files")).startswith("../data/"):
                data["files"] = "absent/*.csv"
        path = Path("configs", f"excerpt_{number}.toml")
        path.write_text("\n".join(_toml_pairs(study)), encoding="utf-8")
        seen.append(_command(["run", str(path), "--direct"]))
    return seen


def _toml_pairs(table):
    return [f"{key} = {_toml(value)}" for key, value in table.items()]


def _toml(value):
    if isinstance(value, dict):
        return f"{{{', '.join(_toml_pairs(value))}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return repr(value) if isinstance(value, float) else json.dumps(value)


def imports(release):
    return {
        f"{module}:{name}": _interface(f"{module}:{name}")
        for module, names in release.imports.items()
        for name in names
    }


def _interface(path):
    try:
        thing = resolve_name(path)
    except (ImportError, AttributeError) as error:
        return str(error)
    if isinstance(thing, type) and issubclass(thing, Exception):
        return {"caught_as": {base.__name__: True for base in thing.__mro__[:-2]}}
    if hasattr(thing, "model_rebuild"):
        thing.model_rebuild()  # a pydantic model has no signature until it is built
    return signature(thing) if callable(thing) else {}


def signature(function):
    """How a function can be called, in a form to which a compatible change only adds keys."""
    seen = {"needs": [], "by_position": {}, "defaults": {}, "takes_any_key": False}
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        if one.kind is one.VAR_KEYWORD:
            seen["takes_any_key"] = True
            continue
        if one.kind is not one.KEYWORD_ONLY:
            seen["by_position"][one.name] = place
        if one.default is one.empty:
            seen["needs"].append(one.name)
        else:
            seen["defaults"][one.name] = plain(one.default)
    return {key: value for key, value in seen.items() if value or key == "needs"}


def calls(release):
    script = runpy.run_path(str(release.folder / "calls.py"))
    return {part.__name__: plain(part()) for part in script["PARTS"]}


def plain(value):
    """An array becomes its shape and size, a function its signature, an object its attributes."""
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and value.ndim == 0):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, np.ndarray):
        return {"shape": list(value.shape), "rms": float(np.sqrt(np.nanmean(np.abs(value) ** 2.0)))}
    if isinstance(value, dict):
        return {key: plain(one) for key, one in value.items()}
    if isinstance(value, list | tuple):
        return [plain(one) for one in value]
    if callable(value):
        return signature(value)
    return {name: plain(one) for name, one in vars(value).items() if not name.startswith("_")}
