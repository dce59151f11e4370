"""Looks at a measurement and follows the advice in a message, as a user would."""

import re
import tomllib

from tribofit.describing import DescribeOptions, describe


def advised(message):
    """Each line of a study that the message offers, as the keys of `[data.NAME]`."""
    lines = re.findall(r"`(\w+ = [^`]+)`", str(message))
    return [tomllib.loads(line) for line in lines if "..." not in line]


def cautions(measurement):
    return [note for note in measurement.notes if note.severity != "ok"]


def split(measurement, **keys):
    measurement.description = describe(measurement, DescribeOptions(**keys))
    return measurement.labels()
