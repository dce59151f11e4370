"""What today's output has lost or changed, against what a release gave."""

import math
from fnmatch import fnmatchcase

from tests.promises.corrections import CORRECTIONS

# Well under the three digits of a report, and well over the point at which a search stops.
TOLERANCE = 1e-4
# Near zero these are rounding noise, so their tolerance is absolute.
_JUDGED_AGAINST_ONE = ("r", "weight", "p_value", "aicc", "delta_aicc")

# These stand for a value of which only the type is promised.
TEXT, TEXTS, LIST = "<text>", "<texts>", "<list>"
_IS = {
    TEXT: lambda value: isinstance(value, str),
    TEXTS: lambda value: isinstance(value, list) and all(isinstance(v, str) for v in value),
    LIST: lambda value: isinstance(value, list),
}


def breaks(then, now, place, corrections=CORRECTIONS):
    """A sentence for each broken promise. Tables may gain keys; all else must stay."""
    return [
        f"{where}: {what}"
        for where, what, correctable in _differences(then, now, place, 0.0)
        if not (correctable and any(fnmatchcase(where, pattern) for pattern in corrections))
    ]


def assert_kept(then, now, place, corrections=CORRECTIONS):
    broken = breaks(then, now, place, corrections)
    assert not broken, "\n".join([f"{len(broken)} broken promises:", *broken[:40]])


def _differences(then, now, place, scale):
    if isinstance(then, str) and then in _IS:
        if not _IS[then](now):
            yield place, f"was {then}, is {now!r:.200}", False
    elif then is not None and now is not None and not _same_type(then, now):
        yield place, f"was {type(then).__name__}, is {now!r:.200}", False
    elif isinstance(then, dict) and now is not None:
        # The ends of an interval may lie near zero, so they are judged by the quantity's size.
        sizes = [abs(then[key]) for key in ("value", "stderr") if isinstance(then.get(key), float)]
        for key, value in then.items():
            if key in now:
                size = 1.0 if key in _JUDGED_AGAINST_ONE else max(sizes, default=0.0)
                yield from _differences(value, now[key], f"{place}/{key}", size)
            else:
                yield f"{place}/{key}", "is gone", False
    elif isinstance(then, list) and now is not None:
        if len(then) != len(now):
            yield place, f"had {len(then)} entries, has {len(now)}", True
        for index, (one, other) in enumerate(zip(then, now, strict=False)):
            yield from _differences(one, other, f"{place}/{index}", 0.0)
    elif isinstance(then, float) and now is not None:
        if not math.isclose(then, now, rel_tol=TOLERANCE, abs_tol=TOLERANCE * scale):
            yield place, f"was {then:.7g}, is {now:.7g}", True
    elif then != now:
        yield place, f"was {then!r:.200}, is {now!r:.200}", True


def _same_type(then, now):
    return type(now) is type(then) or (type(then) is float and type(now) is int)
