"""Steady friction, the latent period before it, and the regime that it shows."""

import math

import numpy as np

from tribofit.fitting.correlated import mean_with_error
from tribofit.reduction.log import Log, caution, plain_number
from tribofit.reduction.options import FrictionThresholds
from tribofit.reduction.series import Floats, block_means, quantity, typical
from tribofit.reduction.settling import (
    EARLIEST_START,
    Decay,
    find_running_in,
    fit_decay,
    level_change,
)
from tribofit.results import Conditions, Quantity, Specimen

_DRY = {"dry", "none", "no", "unlubricated", "air", "-", "trocken", "ohne", "keine", "kein"}
_DRY |= {"сухе", "сухо", "сухий", "сухое", "сухой", "всухую", "без", "немає", "нет"}
_YIELD_SHARE = 0.25  # of the yield stress; Zakharchenko gives 0.25 to 0.3
_LATENT_BAND = 0.02  # of the steady level: a change that small is no latent period


def is_lubricated(conditions: Conditions) -> bool | None:
    """None where the test does not say."""
    words = str(conditions.get("lubricant", "")).casefold().split()
    if not words:
        return True if "viscosity" in conditions else None
    return words[0].strip(",.()") not in _DRY or words[1:2] in (["additive"], ["additives"])


def steady_friction(specimen: Specimen, log: Log, stated_start: int | None, start: float) -> slice:
    """Reports friction after running-in, and returns those rows. Sliding began at time `start`."""
    known = np.flatnonzero(np.isfinite(log.channels["friction_coefficient"]))
    x, friction = log.x[known], log.channels["friction_coefficient"][known]
    time = log.channels["time"][known] - start if "time" in log.channels else None
    running_in = find_running_in(x if time is None else time, friction, trend=False)
    first = max(running_in.rows, int(EARLIEST_START * len(known)))
    if stated_start is not None:
        first = min(int(np.searchsorted(known, stated_start)), len(known) - 1)

    steady = mean_with_error(friction[first:])
    specimen.results["steady_friction"] = quantity(steady, "1")
    change = level_change(x[first:], friction[first:], steady.value)
    specimen.findings["friction_settled"] = not change
    if change:
        caution(
            specimen,
            f"Friction never settles: it still {'rises' if change > 0 else 'falls'} by "
            f"{plain_number(abs(change) * 100, 2)} % from {log.place(known[first])} to the end. "
            "The steady value is the mean of that stretch; a longer test would give another.",
        )
    elif time is not None and len(known) > 1:
        latent = _latent_period(time, friction, running_in.stages, steady.value)
        if latent is not None:
            specimen.results["latent_period"] = latent
    return slice(known[first], known[-1] + 1)


def _latent_period(
    time: Floats, friction: Floats, stages: list[Decay], level: float
) -> Quantity | None:
    """The time until friction has made 95 % of its change: three time constants of a decay."""
    if not stages:
        return None
    # A quick decay is over within a block or two of the whole test, so look closer.
    early = int(np.searchsorted(time, stages[0].origin + 12 * stages[0].length))
    if len(stages) == 1 and early < len(time) / 2:
        early = max(early, 20)
        blocks = block_means(time[:early], 60), block_means(friction[:early], 60)
        stages = [fit_decay(*blocks, trend=False) or stages[0]]
    lead = min(stages[0].origin / stages[0].length, 1.0)
    band = max(abs(stages[0].amplitude) * math.exp(lead - 3), _LATENT_BAND * level)
    last = next((stage for stage in stages[::-1] if abs(stage.amplitude) > band), None)
    if last is None:
        return None
    period = last.origin + last.length * math.log(abs(last.amplitude) / band)
    if period > time[-1]:
        return None
    spread = last.log_length_stderr * (1 - last.origin / period)
    reach = math.exp(min(2 * spread, 10))
    return Quantity(
        value=period, stderr=period * spread, low=period / reach, high=period * reach, unit="s"
    )


def judge_regime(specimen: Specimen, thresholds: FrictionThresholds, oiled: bool | None) -> None:
    """Names the kind of friction. The thresholds are for oils, so other tests are not judged."""
    steady = specimen.results.get("steady_friction")
    if not oiled:
        specimen.findings["regime"] = "not judged" if oiled is None else "dry"
    elif steady is not None and steady.value is not None:
        bounds = {
            "fluid film": thresholds.fluid_film,
            "boundary": thresholds.boundary,
            "poor boundary": thresholds.scuffing,
            "scuffing": thresholds.seizure,
        }
        regime = next((name for name, top in bounds.items() if steady.value <= top), "seizure")
        specimen.findings["regime"] = regime
        if regime in ("scuffing", "seizure"):
            specimen.findings["scuffed"] = True
            caution(
                specimen,
                f"A friction of {steady.value:.2f} means {regime} in a lubricated contact. If "
                "that is normal on this rig, set `friction_thresholds`.",
            )


def check_pressure(specimen: Specimen, log: Log) -> None:
    if not (log.has("pressure") and log.has("yield_stress")):
        return
    shares = log.get("pressure") / log.get("yield_stress")
    # The highest level that was held, not a spike of the load cell.
    share = typical(shares[shares >= np.nanpercentile(shares, 95)])
    if share > _YIELD_SHARE:
        caution(
            specimen,
            f"The pressure reaches {share:.2f} of the yield stress. Above 0.25 to 0.3 the "
            "friction coefficient no longer describes the contact.",
        )
