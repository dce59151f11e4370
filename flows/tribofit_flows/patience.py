"""How long a Prefect server or a Dask cluster may be silent before it counts as lost."""

import os

from tribofit.errors import StudyError

_VARIABLE = "TRIBOFIT_PATIENCE"


def patience() -> int:
    """In seconds. The usual value leaves time to say so within a minute."""
    text = os.environ.get(_VARIABLE) or "25"
    if not text.isdecimal() or int(text) < 3:  # they are asked once a second
        raise StudyError(f"{_VARIABLE} must be a whole number of seconds from 3, not '{text}'.")
    return int(text)
