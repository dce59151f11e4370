"""Messages give their advice as lines of a study. A command shows it as its own flags."""

import json
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tribofit.errors import InputError, StudyError

_IN_BACKTICKS = re.compile(r"`([a-z_]+)( = [^`]+)?`")
_NEEDS_NO_QUOTES = re.compile(r"[\w.=/%+-]+")
_OPEN = "..."  # stands for a value that only the user knows
_OWN_FLAGS = {"x": "--x", "y": "--y", "conditions": "--set"}


def for_command(message: str) -> str:
    """`message` with the flags of `fit` and `inspect` in place of the keys of a study.

    >>> for_command('State `conditions = { load = "50 N" }` or `units = { time = "h" }`.')
    'State `--set "load=50 N"` or `--read units.time=h`.'
    """
    return _IN_BACKTICKS.sub(_as_flags, message)


@contextmanager
def errors_for_command() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.reason, error.remedy = for_command(error.reason), for_command(error.remedy)
        raise
    except StudyError as error:
        raise StudyError(for_command(str(error))) from None


def _as_flags(found: re.Match[str]) -> str:
    key, flag = found[1], _flag_of(found[1])
    if flag is None:
        return found[0]
    if not found[2]:
        return f"`{flag}`" if key in _OWN_FLAGS else f"`{flag} {key}`"
    try:
        value = tomllib.loads(key + re.sub(r"(?<=[ \[])\.\.\.", f'"{_OPEN}"', found[2]))[key]
    except tomllib.TOMLDecodeError:
        return found[0]
    if key in ("x", "y"):
        arguments = value if isinstance(value, list) else [value]
    elif key == "conditions":
        arguments = [f"{name}={one}" for name, one in value.items()]
    elif isinstance(value, dict):
        arguments = [f"{key}.{name}={_written(one)}" for name, one in value.items()]
    else:
        arguments = [f"{key}={_written(value)}"]
    return f"`{' '.join(f'{flag} {_quoted(argument)}' for argument in arguments)}`"


def _flag_of(key: str) -> str | None:
    # These need pandas, which --help does not.
    from tribofit.calibration import FitSpec
    from tribofit.ingest import IngestOptions
    from tribofit.reduction import ReduceOptions

    if key in _OWN_FLAGS:
        return _OWN_FLAGS[key]
    if key in IngestOptions.model_fields or key in ReduceOptions.model_fields:
        return "--read"
    return "--option" if key in FitSpec.model_fields.keys() - {"data", "by", "model"} else None


def _written(value: Any) -> str:
    """As a flag takes it: text needs quotes only if it could pass for something else."""
    is_plain = isinstance(value, str) and not re.fullmatch(
        r"[-+\d.eE]*\d|true|false|[\[{].*", value
    )
    return value if is_plain else _inline(value)


def _inline(value: Any) -> str:
    """TOML with single quotes, so that every shell takes it within double ones."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}={_inline(one)}' for key, one in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return f"'{value}'" if isinstance(value, str) and "'" not in value else json.dumps(value)


def _quoted(argument: str) -> str:
    return (
        argument
        if _NEEDS_NO_QUOTES.fullmatch(argument)
        else '"' + argument.replace('"', '\\"') + '"'
    )
