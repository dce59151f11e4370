"""Follows a message's advice, as a user would: what stands in backticks is copied as it is."""

import re
import shlex
import tomllib

import tomlkit

from tribofit.calibration import FitSpec


def _filled(message, values):
    """With `values`, in order, where the message leaves them open with "..."."""
    for value in values:
        message = message.replace("...", value, 1)
    return message


def lines_in(message, values=()):
    """The lines of a study that the message offers."""
    return re.findall(r"`([a-z_.]+ = [^`]+)`", _filled(message, values))


def flags_in(message, values=()):
    """Likewise each set of flags, split as a shell would."""
    offers = re.findall(r"`(--[a-z]+ [^`]+)`", _filled(message, values))
    return [shlex.split(one) for one in offers if "=" in one or one.startswith(("--x", "--y"))]


def follow(study, line):
    """Adds the line to the only data set or fit of the study file, whichever has its key."""
    document = tomllib.loads(study.read_text(encoding="utf-8"))
    for key, value in tomllib.loads(line).items():
        (section,) = document["fit" if key in FitSpec.model_fields else "data"].values()
        if isinstance(value, dict) and isinstance(section.get(key), dict):
            value = section[key] | value
        section[key] = value
    study.write_text(tomlkit.dumps(document), encoding="utf-8")
