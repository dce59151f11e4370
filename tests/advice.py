"""Follows a message's advice, as a user would: what stands in backticks is copied as it is."""

import re
import shlex
import tomllib

import tomlkit

from tribofit.calibration import FitSpec

OPEN = "..."


def lines_in(message, value=None):
    """The lines of a study that the message offers. `value` takes the place of "..."."""
    return [
        line.replace(OPEN, f'"{value}"') for line in re.findall(r"`([a-z_.]+ = [^`]+)`", message)
    ]


def flags_in(message, value=None):
    """Likewise each set of flags, split as a shell would."""
    offers = re.findall(r"`(--[a-z]+ [^`]+)`", message)
    offers = [one for one in offers if "=" in one or one.startswith(("--x", "--y"))]
    return [[word.replace(OPEN, str(value)) for word in shlex.split(one)] for one in offers]


def follow(study, line):
    """Adds the line to the only data set or fit of the study file, whichever has its key."""
    document = tomllib.loads(study.read_text(encoding="utf-8"))
    for key, value in tomllib.loads(line).items():
        (section,) = document["fit" if key in FitSpec.model_fields else "data"].values()
        if isinstance(value, dict) and isinstance(section.get(key), dict):
            value = section[key] | value
        section[key] = value
    study.write_text(tomlkit.dumps(document), encoding="utf-8")
