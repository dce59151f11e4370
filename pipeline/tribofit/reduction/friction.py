"""Steady friction, the latent period before it, and the regime that it shows."""

import math

import numpy as np

from tribofit.masks import runs
from tribofit.methods import is_fuel_test, method_of
from tribofit.notes import Note, caution
from tribofit.prepared import FRICTION_UNSETTLED
from tribofit.reduction.log import FEWEST_LOGGED, Log, plain_number
from tribofit.reduction.options import FrictionThresholds
from tribofit.reduction.series import (
    Floats,
    Indices,
    block_edges,
    block_means,
    quantity,
    robust_spread,
    typical,
)
from tribofit.reduction.settling import FRICTION_TOLERANCE, Decay, Steady, find_steady, fit_decay
from tribofit.results import Conditions, Quantity, Specimen

_DRY = {"dry", "none", "no", "unlubricated", "air", "-", "trocken", "ohne", "keine", "kein"}
_DRY |= {"сухе", "сухо", "сухий", "сухое", "сухой", "всухую", "без", "немає", "нет"}
_YIELD_SHARE = 0.25  # of the yield stress; Zakharchenko gives 0.25 to 0.3
_BLOCKS = 100
_EPISODE = 0.4  # of the level: friction that leaves it by more has met with something
_STUDENT = 2.15  # Student's t for the 15 or so degrees of freedom that slow noise leaves
_LATENT_BAND = 0.02  # of the steady level: a change that small is no latent period


def _is_lubricated(conditions: Conditions) -> bool | None:
    """None where the test does not say."""
    words = str(conditions.get("lubricant", "")).casefold().split()
    if not words:
        return True if "viscosity" in conditions else None
    return words[0].strip(",.()") not in _DRY or words[1:2] in (["additive"], ["additives"])


def judged_as_oiled(specimen: Specimen) -> bool | None:
    """Whether an oil's thresholds of friction apply. False also rules out any scuffing.

    A poor fuel runs at 0.3 to 0.4 without scuffing, and a scratch is meant to break its surface.
    """
    oiled, can_scuff = _is_lubricated(specimen.conditions), method_of(specimen.method).can_scuff
    if oiled:
        return True if can_scuff and not is_fuel_test(specimen) else None
    return oiled if can_scuff else False


def report_mean_and_peak(specimen: Specimen, log: Log) -> None:
    """Of all the sliding, running-in and failure included. A peak lasts two rows at least."""
    friction = log.channels["friction_coefficient"][log.sound_friction]
    mean = friction.mean()
    specimen.results["mean_friction"] = Quantity(value=mean, unit="1")
    if len(friction) >= 3:
        first, middle, last = friction[:-2], friction[1:-1], friction[2:]
        lower, higher = np.minimum(first, last), np.maximum(first, last)
        peak = max(np.minimum(np.maximum(lower, middle), higher).max(), mean)
        specimen.results["peak_friction"] = Quantity(value=peak, unit="1")


def steady_friction(specimen: Specimen, log: Log, stated_start: int | None, start: float) -> slice:
    """Reports friction after running-in, and returns those rows. Sliding began at time `start`."""
    known = np.flatnonzero(log.sound_friction)
    x, friction = log.x[known], log.channels["friction_coefficient"][known]
    time = log.channels["time"][known] - start if "time" in log.channels else None
    if spikes := len(log.known("friction_coefficient")) - len(known):
        finding = f"Single spikes of friction were left out of its mean: {spikes}."
        specimen.add(Note("friction-spikes", finding, numbers={"rows": spikes}))
    stated = None
    if stated_start is not None:
        stated = min(int(np.searchsorted(known, stated_start)), len(known) - 1)
    steady = find_steady(x if time is None else time, friction, trend=False, stated=stated)

    specimen.results["steady_friction"] = quantity(steady.estimate, "1")
    specimen.findings["friction_settled"] = not steady.change
    if steady.change:
        finding = (
            f"Friction never settles: it is still {'rising' if steady.change > 0 else 'falling'}, "
            f"by about {plain_number(abs(steady.change) * 100, 2)} %, late in the test. The steady "
            f"value is the mean from {log.place(known[steady.first])} on; a longer test would "
            "give another."
        )
        numbers = {"change": steady.change}
        specimen.add(caution(FRICTION_UNSETTLED, finding, subject="friction", numbers=numbers))
    elif time is not None and len(known) >= FEWEST_LOGGED:
        latent = _latent_period(time, friction, steady)
        scuffing = specimen.results.get("scuffing_time")
        # What friction recovers from is then the scuffing, not its running-in.
        if scuffing is None or (latent.value or 0.0) < (scuffing.value or 0.0):
            specimen.results["latent_period"] = latent
    if not (steady.change or specimen.findings.get("scuffed")) and len(known) >= FEWEST_LOGGED:
        earlier = _earlier_level(log, known, steady) if stated is None else []
        specimen.add(*(_episode(log, known, steady) or earlier))
    if "reciprocating" not in specimen.findings:
        specimen.add(*_reversals(log, friction[steady.first :], steady.estimate.value))
    return slice(known[steady.first], known[-1] + 1)


def _reversals(log: Log, friction: Floats, mean: float) -> list[Note]:
    """Where strokes were not found, their reversals pull the mean below the sliding friction."""
    if len(friction) < FEWEST_LOGGED or friction.min() >= mean / 2:
        return []
    level = typical(friction)
    dips, beyond = runs(friction < level / 2)[0], np.mean(friction > 1.5 * level)
    if mean > 0.97 * level or len(dips) < 10 or beyond > 0.01:
        return []
    finding = (
        f"Friction dips {len(dips)} times to under half its usual {plain_number(level)}, as "
        "where a rig reverses. No strokes were found, so the steady value includes those dips."
    )
    remedy = (
        "If the rig reciprocates, state its true `frequency`, or name its position with `columns`. "
        "Without a position, that takes eight rows a pass."
    )
    note = Note("reversals-included", finding, remedy, subject="friction")
    is_periodic = (
        np.std(np.diff(dips)) < np.mean(np.diff(dips)) / 2
        or log.has("stroke")
        or log.has("frequency")
    )
    return [note.but(severity="caution") if is_periodic else note]


def _earlier_level(log: Log, known: Indices, steady: Steady) -> list[Note]:
    """A step that is too small for a change of regime, and that the window has moved past."""
    if steady.first < len(known) / 4:
        return []
    earlier = known[steady.first // 2 : steady.first * 3 // 4]
    before = typical(log.channels["friction_coefficient"][earlier])
    if abs(before - steady.estimate.value) <= FRICTION_TOLERANCE * steady.estimate.value:
        return []
    finding = (
        f"Friction is about {plain_number(before)} before the steady window, which starts at "
        f"{log.place(known[steady.first])}. That was taken as running-in."
    )
    return [Note("earlier-level", finding, "If it is not, state `steady`.", subject="friction")]


def _episode(log: Log, known: Indices, steady: Steady) -> list[Note]:
    """Friction that leaves its level and comes back, too soon to be a regime of its own."""
    friction = log.channels["friction_coefficient"][known]
    means, edges = block_means(friction, _BLOCKS), block_edges(len(known), _BLOCKS)
    level, calm = typical(means), len(means) // 10
    away = np.abs(means - level)
    if away[calm:].max() <= _EPISODE * level:
        return []
    for start, stop in zip(
        *runs(away > max(_EPISODE * level, 8 * robust_spread(means))), strict=True
    ):
        if start < calm or stop == len(means) or away[start - calm : start].mean() > 0.1 * level:
            continue
        first, last = known[edges[start]], known[edges[stop] - 1]
        reached = means[start + away[start:stop].argmax()]
        finding = (
            f"From {log.place(first)} to {log.place(last)}, friction leaves its level of "
            f"{plain_number(level, 2)} for {plain_number(reached, 2)}, and then comes back."
        )
        if edges[stop] <= steady.first or abs(steady.estimate.value - level) < 0.02 * level:
            return [Note("friction-episode", finding, subject="friction")]
        finding += " The steady value includes that."
        end = log.place(known[edges[start - 1]])
        remedy = f'To leave it out, state `steady = {{ to = "{end}" }}`.' if log.clock else ""
        return [caution("friction-episode", finding, remedy, subject="friction")]
    return []


def _latent_period(time: Floats, friction: Floats, steady: Steady) -> Quantity:
    """The time until friction has made 95 % of its change; 0 if it is steady from the start."""
    level, stages = steady.estimate.value, steady.running_in.stages
    # A quick decay is over within a block or two of the whole test, so look closer.
    closer = stages[0].origin + 12 * stages[0].length if stages else time[-1] / 4
    early = max(int(np.searchsorted(time, closer)), 20)
    if len(stages) < 2 and early < len(time) / 2:
        blocks = block_means(time[:early], 60), block_means(friction[:early], 60)
        decay = fit_decay(*blocks, trend=False)
        stages = [decay] if decay else stages
    latent = _decay_time(stages, level, time[-1])
    if steady.running_in.disturbed:
        times, means = (block_means(v[: steady.first], 40) for v in (time, friction))
        wander = np.abs(block_means(friction[steady.first :], 40) - level).max()
        away = times[np.abs(means - level) > max(FRICTION_TOLERANCE * level, wander)]
        if len(away) and away[-1] > (latent.value or 0.0):
            return Quantity(value=away[-1], unit="s")
    return latent


def _decay_time(stages: list[Decay], level: float, end: float) -> Quantity:
    """Three time constants of a single decay, or less if it is within 2 % of the level by then."""
    band = _LATENT_BAND * level
    if stages:
        first, final = stages[0], stages[-1]
        band = max(band, abs(first.amplitude) * math.exp(min(first.origin / first.length, 1) - 3))
        if final.origin + 3 * final.length > end / 2:
            band += abs(final.steady - level)  # it outlasts the test, so aim at the level reached
    last = next((stage for stage in stages[::-1] if abs(stage.amplitude) > band), None)
    if last is None:
        return Quantity(value=0.0, unit="s")
    period = min(last.origin + last.length * math.log(abs(last.amplitude) / band), end)
    spread = last.log_length_stderr * (1 - last.origin / period)
    reach = math.exp(min(spread * _STUDENT, 10))
    low, high = period / reach, min(period * reach, end)
    return Quantity(value=period, stderr=period * spread, low=low, high=high, unit="s")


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
            finding = f"A friction of {steady.value:.2f} means {regime} in a lubricated contact."
            remedy = "If that is normal on this rig, set `friction_thresholds`."
            specimen.add(caution("high-friction", finding, remedy, subject="test"))


def check_pressure(specimen: Specimen, log: Log) -> None:
    if not (log.has("pressure") and log.has("yield_stress")):
        return
    shares = log.get("pressure") / log.get("yield_stress")
    # The highest level that was held, not a spike of the load cell.
    share = typical(shares[shares >= np.nanpercentile(shares, 95)])
    if share > _YIELD_SHARE:
        finding = (
            f"The pressure reaches {share:.2f} of the yield stress. Above 0.25 to 0.3 the "
            "friction coefficient no longer describes the contact."
        )
        specimen.add(caution("near-yield", finding, subject="friction", numbers={"share": share}))
