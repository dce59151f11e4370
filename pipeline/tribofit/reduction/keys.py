"""Which keys of the reduction can act on a test, so that one that acts on none is refused."""

from tribofit.prepared import EXPANSION_STATED, RUN_IN_BEFORE, SENSOR
from tribofit.reduction.direction import depth_of
from tribofit.results import Specimen


def keys_used(specimen: Specimen) -> set[str]:
    """The fields of `ReduceOptions` that bear on this specimen, were they stated."""
    has_window = any(span.low != span.high for span in specimen.windows.values())
    uses = {
        "wear_direction": depth_of(specimen) is not None,
        "running_in": has_window or RUN_IN_BEFORE in specimen.findings,
        "thermal_expansion": any(EXPANSION_STATED in wear.findings for wear in specimen.wear),
        "steady": has_window,
        "depth_jumps": any(wear.findings.get("wear_source") == SENSOR for wear in specimen.wear),
        "groove": any("groove_found" in wear.findings for wear in specimen.wear),
        "friction_thresholds": specimen.findings.get("regime", "dry") != "dry",
    }
    return {key for key, used in uses.items() if used}
