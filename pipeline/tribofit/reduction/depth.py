"""Clears a depth sensor's reading of what is not wear: offset, jumps and glitches."""

from itertools import pairwise

import numpy as np

from tribofit.notes import Note, caution, listed
from tribofit.reduction.clocks import gaps
from tribofit.reduction.ends import first_level, swing_errors, usual_rows
from tribofit.reduction.log import FEWEST_LOGGED, Log, plain_number
from tribofit.reduction.series import (
    Floats,
    Indices,
    block_means,
    finite,
    line_at,
    pieces,
    running_median,
    typical,
)
from tribofit.reduction.settling import find_running_in

JUMP_KEPT = "depth-jump"

_LONGEST_JUMP = 0.03  # share of the rows within which the load has come on, or gone off
_AFTERMATH = 10  # rows after a move that show whether it was abrupt
_USUAL_STROKE = 1e-3  # m, at the least
_BESIDE_KNOCK = 12  # rows on each side, few enough for any wear to be straight
_GLITCH = 10.0  # in usual moves from one row to the next


def take_out_tilt(log: Log) -> None:
    """For a log that is too slow for its strokes, so that each row falls on another place."""
    depth, position = log.channels["wear_depth"], log.channels["position"]
    known = np.isfinite(depth + position)
    moves, least = np.diff(position[known]), log.constants.get("stroke", _USUAL_STROKE) / 4
    if len(moves) < FEWEST_LOGGED or (span := np.ptp(position[known])) < least:
        return
    tilt = 0.0
    if typical(np.abs(moves)) > span / 10:
        tilt = float(moves @ np.diff(depth[known]) / (moves @ moves))
    elif log.has("frequency") or log.has("stroke"):
        tilt = _slow_tilt(log, log.x[known], position[known], depth[known])
    log.channels["wear_depth"] = depth - tilt * (position - position[known].mean())


def _slow_tilt(log: Log, x: Floats, position: Floats, depth: Floats) -> float:
    """Where the rows keep nearly in step with the strokes, the place creeps as wear does."""
    along = (x - x[0]) / (np.ptp(x) or 1.0)
    wear = np.column_stack([along**0, along, *(np.exp(-along / run) for run in (0.02, 0.06, 0.2))])
    own = position - wear @ np.linalg.lstsq(wear, position)[0]
    if np.ptp(own) < np.ptp(position) / 10:
        return 0.0  # it moves as wear does, so it is no stroke
    tilt = float(own @ depth / (own @ own))
    swing = abs(tilt) * np.ptp(position)
    if swing <= 0.1 * np.ptp(block_means(depth - tilt * position, 20)):
        return 0.0
    finding = (
        f"The depth follows the position by {plain_number(swing * 1e6, 2)} µm, which was taken out "
        "as the tilt of the flat. The log keeps nearly in step with the strokes, so tilt is hard "
        "to tell from running-in."
    )
    note = caution("slow-tilt", finding, "Log ten rows a cycle or more.", subject="wear")
    log.wear_notes["wear_depth"].append(note)
    return tilt


def clean_depth(log: Log, cut: bool) -> Log:
    """The log with a clean trace. Rows beyond the jumps of loading are `cut`, or else blanked."""
    depth, notes = log.channels["wear_depth"], log.wear_notes["wear_depth"]
    new_step = np.diff(log.channels.get("step", np.zeros(len(log)))) != 0
    kept = _between_jumps(depth, int(new_step.argmax()) + 1 if new_step.any() else len(log))
    if kept.start:
        jump = abs(depth[kept.start] - depth[np.isfinite(depth).argmax()])
        finding = (
            f"The depth jumps by {plain_number(jump * 1e6)} µm as the load comes on; the test is "
            f"taken from line {log.line(kept.start)}."
        )
        notes.append(Note("loading-jump", finding, numbers={"jump": jump}))
    if kept.stop < len(log):
        finding = f"The depth jumps as the test ends, from line {log.line(kept.stop)} on."
        notes.append(Note("unloading-jump", finding))
    inner = log.take(kept)
    restarts = new_step[kept.start : kept.stop - 1] | (np.diff(inner.rows) > 1)
    if "time" in inner.channels and len(pauses := gaps(inner.channels["time"])):
        restarts[np.setdiff1d(pauses, gaps(inner.x)) - 1] = True
    inner.channels["wear_depth"] = _clean_trace(inner, np.flatnonzero(restarts) + 1)
    if cut:
        return inner.with_readings_of(log)
    log.channels["wear_depth"], log.end_errors = np.full(len(log), np.nan), inner.end_errors
    log.channels["wear_depth"][kept] = inner.channels["wear_depth"]
    return log


def _between_jumps(depth: Floats, first_step: int) -> slice:
    """The rows after the jump that loading causes, and before the one that unloading does.

    `first_step` counts the rows of the test's first step, after which a jump is no loading.
    """
    known = np.flatnonzero(np.isfinite(depth))
    values = depth[known]
    moves = np.abs(values[1:] - values[:-1])
    head = min(max(int(_LONGEST_JUMP * len(known)), _AFTERMATH), len(known) // 4)
    body = moves[head:-head]
    # Quantised readings mostly stand still, and then move by their resolution.
    usual = max(body.sum() / len(body), body[body > 0].min(initial=body.max()) / 2)
    first = _jump_length(values, min(head, max(first_step - 1, _AFTERMATH)), usual)
    last = _jump_length(values[::-1], head, usual)
    return slice(known[first] if first else 0, known[-last] if last else len(depth))


def _jump_length(depth: Floats, head: int, usual: float) -> int:
    """Running-in slows down by degrees; a jump ends with a move far larger than the next ones."""
    moves = np.abs(np.diff(depth[: head + 2 * _AFTERMATH]))
    for row in np.flatnonzero(moves[:head] > 5 * usual)[::-1] + 1:
        abrupt = moves[row - 1] > 4 * moves[row : row + _AFTERMATH].mean()
        # The disc's run-out and a glitch are abrupt too, but lead nowhere.
        lasting = abs(depth[row] - depth[0]) > 1.5 * np.ptp(depth[row : row + _AFTERMATH])
        fresh = np.abs(depth[max(row - _AFTERMATH, 0) : row] - depth[row]).min() > 2 * usual
        if abrupt and lasting and fresh:
            return int(row)
    return 0


def _clean_trace(log: Log, restarts: Indices) -> Floats:
    """The depth from zero, with glitches made NaN and jumps at the rows `restarts` taken out."""
    depth = log.channels["wear_depth"].copy()
    known = np.flatnonzero(np.isfinite(depth))
    moves = np.abs(np.diff(depth[known]))
    if moves.max() > 0.6 * _GLITCH * moves.mean():
        usual = max(1.5 * typical(moves), moves[moves > 0].min())
        known = _drop_glitches(log, depth, known, _GLITCH * usual)
        _close_jumps(log, depth, known, _GLITCH * usual, restarts)
        known = np.flatnonzero(np.isfinite(depth))
    log.end_errors = swing_errors(values := finite(depth))
    first = known[: usual_rows(len(known))]
    level = line_at(log.x[first], depth[first], log.x[first[0]])
    return depth - first_level(values, log.end_errors, level)


def _drop_glitches(log: Log, depth: Floats, known: Indices, limit: float) -> Indices:
    values = depth[known]
    glitch = np.abs(values - running_median(values, 7)) > limit
    glitch[:3] = glitch[-3:] = False  # a steep running-in looks like one
    if glitch.any():
        depth[known[glitch]] = np.nan
        finding = (
            f"Spikes in the depth were left out: {glitch.sum()}, "
            f"the first on line {log.line(known[glitch][0])}."
        )
        log.wear_notes["wear_depth"].append(Note("depth-glitches", finding))
    return known[~glitch]


def _close_jumps(log: Log, depth: Floats, known: Indices, limit: float, restarts: Indices) -> None:
    """A jump where the rig stopped or changed step is the rig's. Any other may be real."""
    moves = np.diff(depth[known])
    jumps = moves - running_median(moves, 7)
    at_restart = np.isin(np.arange(1, len(known)), np.searchsorted(known, restarts))
    is_large = ~at_restart & (np.abs(jumps) > max(limit, 0.05 * np.ptp(finite(depth))))
    is_closed = at_restart & (np.abs(jumps) > limit / 2)
    notes = log.wear_notes["wear_depth"]
    if is_closed.any():
        finding = "Jumps of the depth sensor at pauses and between steps were taken out."
        notes.append(Note("depth-jumps-closed", finding))
    if is_large.any():
        notes.append(_on_jumps(log, known[1:][is_large], np.abs(jumps[is_large])))
    closed = np.flatnonzero(is_closed | (is_large & (log.depth_jumps == "close"))) + 1
    for before, after in pairwise(known[part] for part in pieces(closed, len(known))):
        is_restart, reach = after[0] in known[1:][at_restart], max(len(known) // 12, 2)
        _join(log, depth, before, after, reach if is_restart else _BESIDE_KNOCK, is_restart)


def _on_jumps(log: Log, rows: Indices, sizes: Floats) -> Note:
    largest = int(sizes.argmax())
    finding = (
        f"The depth jumps by {plain_number(sizes[largest] * 1e6)} µm at {log.place(rows[largest])}"
    )
    if others := [log.place(int(row)) for row in np.delete(rows, largest)]:
        finding += f", and also at {listed(others, 4)}"
    if log.depth_jumps:
        done = "taken out" if log.depth_jumps == "close" else "kept"
        return Note("depth-jumps-stated", f"{finding}. That was {done}, as stated.")
    finding += ". That was kept, as it may be a piece breaking off rather than the sensor."
    remedy = (
        'If the sensor was knocked or set to zero, state `depth_jumps = "close"`; if it is wear, '
        '`depth_jumps = "keep"`.'
    )
    return caution(JUMP_KEPT, finding, remedy, subject="wear", numbers={"jump": sizes[largest]})


def _join(
    log: Log, depth: Floats, before: Indices, after: Indices, reach: int, is_restart: bool
) -> None:
    """Moves the depth from `after` on, so that lines through `reach` rows on either side meet.

    Two single readings would leave their noise in the trace, as a step that bends its slope.
    """
    place, step = after[0], log.channels.get("step")
    before, settled = before[np.isfinite(depth[before])][-reach:], after[:reach]
    if is_restart and (step is None or step[before[-1]] == step[place]):
        # A rig that cooled in a pause has to warm up again, which is no wear.
        warming = find_running_in(log.x[after], depth[after], trend=True)
        if warming.stages and not warming.disturbed:
            depth[after[: warming.rows]], settled = np.nan, after[warming.rows :]
    left, resumed = (line_at(log.x[rows], depth[rows], log.x[place]) for rows in (before, settled))
    depth[place:] -= resumed - left
    log.joins.append(int(log.rows[after[np.isfinite(depth[after])][0]]))


def zero_readings(log: Log) -> None:
    """Takes the first of a few depth readings off them all, if it is the gauge's offset."""
    depth = log.readings.get("wear_depth", np.empty(0))
    known = np.flatnonzero(np.isfinite(depth))
    if log.clock is None or len(known) < 2:
        return
    first, places = depth[known[0]], log.x[known]
    before_sliding = places[0] == 0
    # Wear up to the first reading cannot be many times what the later ones extrapolate to.
    expected = np.ptp(depth[known]) * max(places[0] / (np.ptp(places) or np.inf), 1.0)
    if before_sliding or abs(first) > 10 * expected:
        log.readings["wear_depth"] = depth - first


def join_steps(x: Floats, depth: Floats, steady: list[slice]) -> Floats:
    """The depth with each step's steady line made to start where the last one's ends.

    A change of load or temperature moves the sensor by far more than a step wears.
    """
    joined = depth.copy()
    before = None
    for rows in steady:
        known = rows.start + np.flatnonzero(np.isfinite(depth[rows]))
        if len(known) < 2:
            continue
        if before is not None:
            change = before[-1] + 1
            ends = [line_at(x[part], joined[part], x[change]) for part in (before, known)]
            joined[change:] -= ends[1] - ends[0]
            joined[change : known[0]] = np.nan  # the sensor is still on its way
        before = known
    return joined
