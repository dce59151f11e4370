"""Whether more or less of a result is better."""

import re

from tribofit.calibration.comparison import higher_is_better

_LESS_IS_BETTER = re.compile(
    r"(?<![a-z])(wear|friction|loss|scar|track.width|groove|loop.energy|cof\b|wsd|swr)",
    re.IGNORECASE,
)
_MORE_IS_BETTER = re.compile(
    r"hardness|resistance|\blife\b|(critical|weld|seizure).load|\blc\d?\b|wear.index", re.IGNORECASE
)


def more_is_better(name: str) -> bool | None:
    """None where the name does not tell."""
    if (known := higher_is_better(name)) is not None:
        return known
    if _MORE_IS_BETTER.search(name):
        return True
    return False if _LESS_IS_BETTER.search(name) else None
