"""Follows the advice in a message, as a user would."""

import re
import tomllib


def advised(message):
    """Each line of a study that the message offers, as the keys of `[data.NAME]`."""
    lines = re.findall(r"`(\w+ = [^`]+)`", str(message))
    return [tomllib.loads(line) for line in lines if "..." not in line]
