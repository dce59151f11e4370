"""Condenses a reciprocating test to one row a cycle.

Friction changes sign with the direction of travel and a sensor's offset does not, so half the
difference between the two passes of a cycle is friction alone, and half their sum is the offset.
The depth is taken once a cycle, as within a cycle it follows the tilt of the flat.
"""

from dataclasses import replace

import numpy as np

from tribofit.fitting.correlated import mean_with_error
from tribofit.notes import Note, caution
from tribofit.prepared import NO_SLIDING
from tribofit.reduction.log import FEWEST_LOGGED, Log, has_number, plain_number, zeroing_key
from tribofit.reduction.loops import PARTIAL_SLIP, read_loops
from tribofit.reduction.passes import (
    Passes,
    closed_loop,
    passes_by_position,
    passes_by_signal,
    reverses,
)
from tribofit.reduction.series import Floats, fill_gaps, finite, quantity, stretch_means, typical
from tribofit.results import Quantity, Specimen

_SIGNED = ("friction_force", "friction_torque", "speed", "rotational_speed")
# Columns of the condensed log, and results of the same names.
_LOOP_UNITS = {
    "loop_energy": "J",
    "contact_stiffness": "N/m",
    "energy_ratio": "1",
    "slip_amplitude": "m",
}
_PEAKED = 1.45  # mid-stroke friction over that of the whole pass: 1 with plateaus, 1.5 for a sine


def condense_cycles(log: Log) -> tuple[Log, float] | None:
    """With the offset of the friction coefficient, or NaN. None unless strokes are resolved."""
    if log.has("slide_roll_ratio"):
        return None
    passes = None
    if "position" in log.channels:
        loop = closed_loop(log)
        if passes := passes_by_position(loop):
            log = loop
    by_position = passes is not None
    if passes is None and (log.clock is None or (passes := passes_by_signal(log)) is None):
        return None
    # A cycle is two passes in a row, the first of them in the direction of the very first.
    directions = passes.directions
    first = np.flatnonzero(
        (directions[:-1] == directions[:1]) & (directions[1:] != directions[:-1])
    )
    if not len(first):
        return None
    out, back = passes.take(first), passes.take(first + 1)

    channels = {name: _of_cycles(log, name, out, back) for name in log.channels}
    for name in ("position", "signed_friction"):
        channels.pop(name, None)
    _keep_counters(log, channels, out, back)
    friction, offset = _friction(log, out, back, by_position)
    cycles = replace(log, channels=channels | friction, rows=log.rows[out.starts])
    cycles.clock = log.clock or "cycles"
    cycles.readings = {n: stretch_means(v, out.starts, back.stops) for n, v in log.readings.items()}
    if "wear_depth" in log.channels:
        _take_depth(log, cycles, out, back, by_position)
        if len(cycles) < FEWEST_LOGGED and _is_aliased(log):
            finding = (
                f"The log has under two rows a cycle, so its {len(cycles)} cycles are only "
                "apparent. The total wear lacks that of the first and the last of them."
            )
            note = caution("aliased", finding, "Log ten rows a cycle or more.", subject="wear")
            cycles.wear_notes["wear_depth"].append(note)
    return cycles, offset


def _is_aliased(log: Log) -> bool:
    if "frequency" not in log.constants or "time" not in log.channels:
        return False
    return typical(np.diff(finite(log.channels["time"]))) * log.constants["frequency"] > 0.5


def _means(values: Floats, *passes: Passes) -> list[Floats]:
    return [stretch_means(values, one.starts, one.stops) for one in passes]


def _of_cycles(log: Log, name: str, out: Passes, back: Passes) -> Floats:
    """Half the swing of a signed channel, and the mean of any other."""
    there, home = _means(log.channels[name], out, back)
    if name not in _SIGNED:
        return (there + home) / 2
    is_signed = np.count_nonzero(there * home < 0) > len(there) / 2
    return np.abs(there - home if is_signed else there + home) / 2


def _keep_counters(log: Log, channels: dict[str, Floats], out: Passes, back: Passes) -> None:
    if log.clock is None:
        channels["cycles"] = np.arange(1.0, len(out.starts) + 1)
    if (step := log.channels.get("step")) is not None:
        channels["step"] = step[out.starts]
        if np.mean(step[out.starts] != step[back.starts]) > 0.5:
            del channels["step"]  # the rig's program has a step for each pass


def _friction(
    log: Log, out: Passes, back: Passes, by_position: bool
) -> tuple[dict[str, Floats], float]:
    """The channels of friction while it slides, those of its loops, and the sensor's offset."""
    force, signed = log.channels.get("friction_force"), log.channels.get("signed_friction")
    if log.has("load"):
        load = np.where(log.get("load") > 0, log.get("load"), np.nan)
        if signed is not None:
            force = force if reverses(force) else signed * load
        elif force is not None and reverses(force):
            signed = force / load
    shapes = (force, signed, log.channels.get("friction_coefficient"), force)
    known = [(s, place < 2) for place, s in enumerate(shapes) if s is not None and has_number(s)]
    shape, has_sign = next(((s, may) for s, may in known if not may or reverses(s)), (None, False))
    channels, loops, offset = {}, None, np.nan
    if shape is not None and by_position:
        position = fill_gaps(log.channels["position"])
        loops = read_loops(position, fill_gaps(shape), out, back, has_sign)
        if loops is None and has_sign:
            out, back = _past_the_flanks(log, shape, out, back)
    elif shape is not None and has_sign:
        _check_plateau(log, shape, out, back)
    if loops:
        out, back = loops.out, loops.back
        channels = {"energy_ratio": loops.energy_ratio, "slip_amplitude": loops.amplitude}
        if shape is force:
            channels |= {"loop_energy": loops.energy, "contact_stiffness": loops.stiffness}
    names = {"friction_force", "friction_coefficient"} & log.channels.keys()
    channels |= {name: _of_cycles(log, name, out, back) for name in names}
    if signed is not None and reverses(signed):
        there, home = _means(signed, out, back)
        channels["friction_coefficient"] = np.abs(there - home) / 2
        offset = float(np.nanmedian(there + home)) / 2 if has_number(there + home) else np.nan
    elif "friction_coefficient" in channels:
        _check_symmetry(log, out, back)
    if loops:
        # A loop that the log cuts off is like the next one.
        ratio = fill_gaps(loops.energy_ratio) if has_number(loops.energy_ratio) else np.nan
        for name in channels.keys() & {"friction_force", "friction_coefficient"}:
            channels[name] = np.where(ratio < PARTIAL_SLIP, np.nan, channels[name])
    return channels, offset


def _past_the_flanks(log: Log, friction: Floats, *passes: Passes) -> tuple[Passes, ...]:
    """The ends of the passes, if a loop of few rows is still on its flank at mid-stroke."""
    ends = tuple(p._replace(starts=p.stops, stops=np.maximum(p.ends, p.stops + 1)) for p in passes)
    openings = tuple(
        p._replace(starts=np.minimum(p.begins + 1, p.starts), stops=p.starts) for p in passes
    )
    early, middle, late = (
        typical(np.subtract(*_means(friction, *two))) for two in (openings, passes, ends)
    )
    # Friction in oil is high near both reversals; on a flank it starts far lower than it ends.
    if not (late and middle / late < 0.9 and (early / late < 0.3 or middle / late < 0.6)):
        return passes
    finding = (
        "Friction still rises at mid-stroke, and the loops have too few rows to show a plateau. "
        "It was taken at the end of each pass, which is right only if the contact slides there."
    )
    remedy = "Log at least 12 rows a cycle."
    log.notes.append(caution("coarse-loops", finding, remedy, subject="friction"))
    return ends


def _check_plateau(log: Log, friction: Floats, out: Passes, back: Passes) -> None:
    there, home = _means(friction, out, back)
    whole = [stretch_means(friction, one.begins, one.ends) for one in (out, back)]
    if typical(np.abs(there - home)) > _PEAKED * typical(np.abs(whole[0] - whole[1])):
        finding = (
            "Friction shows no plateau between its reversals, so the contact may stick and bend "
            "rather than slide. Its value at mid-stroke is then not the sliding friction."
        )
        remedy = "If the rig logs its position, name that column with `columns`."
        log.notes.append(caution("no-plateau", finding, remedy, subject="friction"))


def _check_symmetry(log: Log, out: Passes, back: Passes) -> None:
    """Without its sign, friction under a larger offset cannot be told from the reverse."""
    low, high = sorted(map(typical, _means(log.channels["friction_coefficient"], out, back)))
    if high > 2 * low:
        finding = (
            f"Friction reads {high:.2g} one way and {low:.2g} the other, and never changes sign. "
            "It was taken as their mean; if the sensor's offset is larger than the friction, it "
            "is half their difference instead."
        )
        key = zeroing_key(log, lambda values: sum(map(typical, _means(values, out, back))) / 2)
        remedy = f"In that case, state {key}, which gives a friction of {(high - low) / 2:.2g}."
        log.notes.append(caution("friction-one-sided", finding, remedy, subject="friction"))


def _take_depth(log: Log, cycles: Log, out: Passes, back: Passes, by_position: bool) -> None:
    """The rows do not fall on the same places in each cycle, which leaves a trace of the tilt."""
    depth = log.channels["wear_depth"]
    if by_position:
        position = log.channels["position"]
        # Wear has one sign on both passes, and tilt has two, so it cancels in these sums.
        rise, run = (
            np.nansum(_gain(values, out) - _gain(values, back)) for values in (depth, position)
        )
        level = depth - (rise / run if run else 0.0) * position
        cycles.channels["wear_depth"] = sum(_means(level, out, back), np.zeros(1)) / 2
    else:
        cycles.channels["wear_depth"] = stretch_means(depth, out.begins, back.ends)
    # A few cycles cannot show their own scatter either.
    if not by_position or len(cycles) < 5:
        some = slice(None, None, len(cycles) // 16 + 1)
        own = (finite(depth[a:b]) for a, b in zip(out.begins[some], back.ends[some], strict=True))
        steps = [np.ptp(values) / len(values) for values in own if len(values)]
        # Each time that the rows slip by one against the strokes, that trace starts anew.
        lengths = back.ends - out.begins
        slips = abs(np.sum(lengths - np.round(lengths.mean())))
        cycles.depth_resolution = float(np.median(steps) / max(slips / 2, 1)) if steps else 0.0


def _gain(values: Floats, passes: Passes) -> Floats:
    middle = (passes.starts + passes.stops) // 2
    early = stretch_means(values, passes.starts, middle)
    return stretch_means(values, middle, passes.stops) - early


def report_strokes(specimen: Specimen, log: Log, offset: float) -> None:
    """`log` has a row for each cycle."""
    specimen.findings["reciprocating"] = True
    if len(log.known("friction_coefficient")):
        where = "on the sliding plateaus" if "energy_ratio" in log.channels else "at mid-stroke"
        if any(note.code == "coarse-loops" for note in log.notes):
            where = "at the ends of the passes"
        cycles = f"{len(log)} cycles" if len(log) > 1 else "one cycle"
        note = f"Friction was taken {where} in {cycles}, free of the sensor's offset"
        if np.isfinite(offset):
            specimen.results["friction_offset"] = Quantity(value=offset, unit="1")
            note += f" of {plain_number(offset, 2)}"
        specimen.add(Note("mid-stroke", note + "."))
    ratios = log.known("energy_ratio")
    if not len(ratios):
        return
    stuck = np.count_nonzero(ratios < PARTIAL_SLIP)
    specimen.findings["slip_regime"] = "gross slip" if not stuck else "mixed"
    if stuck:
        some = f"In {stuck} of {len(ratios)} cycles the" if stuck < len(ratios) else "The"
        finding = (
            f"{some} contact is in partial slip: the loop's energy ratio E/(4Qδ) is under "
            f"{PARTIAL_SLIP}, down to {ratios.min():.2g}. Such a loop has no sliding friction."
        )
        remedy = "A longer stroke or a lower load makes the contact slide."
        specimen.add(caution(NO_SLIDING, finding, remedy, subject="friction"))
    if stuck == len(ratios):
        specimen.findings["slip_regime"] = "partial slip"


def report_loops(specimen: Specimen, log: Log, steady: slice) -> None:
    """The mean loop of the steady cycles."""
    for name, unit in _LOOP_UNITS.items():
        if (values := log.channels.get(name)) is not None and has_number(values):
            known = finite(values[steady] if has_number(values[steady]) else values)
            specimen.results[name] = quantity(mean_with_error(known), unit)
