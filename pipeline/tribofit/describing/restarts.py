"""A log whose clock starts again holds either several tests, or the steps of one."""

import json
from itertools import pairwise

import numpy as np

from tribofit.channels import COUNTERS, NAMING
from tribofit.describing.options import DescribeOptions
from tribofit.describing.signs import FEWEST_LOGGED
from tribofit.description import BLOCK, EACH_ROW, RESTART, Step, Steps
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import PLAIN, Floats, Measurement, Rows, doubt, remark
from tribofit.notes import Note

_NEAR_START = 0.1  # of the run before
_MOST_LISTED = 100
_SETTINGS = ("load", "speed", "rotational_speed", "rolling_speed", "frequency", "temperature")
_AS_TESTS = f'`split = "{RESTART}"`'


def stated_split(table: Measurement, names: list[str]) -> list[str]:
    if RESTART in names and table.clock is None:
        raise UnsuitableFileError(
            f'`split = "{RESTART}"` needs a column of time, distance or cycles, but there is none.',
            "Name that column with `columns`, or split by another column.",
        )
    return [n if n in (EACH_ROW, RESTART) else table.find(n).removeprefix(PLAIN) for n in names]


def restarts(table: Measurement, groups: list[Rows]) -> tuple[str, list[int]] | None:
    """The counter and the rows at which it starts again, if it never falls in any other way."""
    for name in COUNTERS:
        if name not in table.columns or table.columns[name].derived:
            continue
        counts, found = table.channel(name), []
        for rows in groups:
            if (counts[rows][1:] >= counts[rows][:-1]).all():
                continue
            places = np.arange(len(counts))[rows][np.isfinite(counts[rows])]
            falls = np.flatnonzero(np.diff(counts[places]) < 0) + 1
            if len(falls) and not _are_restarts(counts[places], falls):
                return None
            found += places[falls].tolist()
        if found:
            return name, sorted(found)
    return None


def _are_restarts(counts: Floats, falls: np.ndarray) -> bool:
    if np.diff([0, *falls, len(counts)]).min() < FEWEST_LOGGED:
        return False
    # The rows a little further off must agree, or one wrong cell would pass for a restart.
    spans = counts[falls - 3] - counts[0]
    is_near = counts[falls] - counts[0] <= _NEAR_START * spans
    return bool((is_near & (counts[falls + 2] < counts[falls - 3])).all())


def steps_at_restarts(table: Measurement, options: DescribeOptions) -> tuple[Floats, Note] | None:
    """Each row's step and a note, if it is stated or plain that the test goes on at a restart."""
    if "step" in table.columns or RESTART in (options.split or ()) or len(table.table) < 60:
        return None
    if options.layout not in (None, "log"):
        return None
    is_plain = options.split is None and table.clock == "time"
    if is_plain and (np.diff(table.channel("time")) >= 0).all():
        return None  # an ordinary log, which must cost little
    split = [*NAMING, BLOCK] if options.split is None else stated_split(table, options.split)
    found = restarts(table, table.test_rows(split))
    if found is None:
        return None
    counter, rows = found
    finding = f"{_starts_again(table, counter, rows)} These are taken as the steps of one test"
    if options.split is not None:
        note = remark("restarts", f"{finding}, as `split` is stated.")
    elif other := _runs_on(table, rows):
        remedy = f"If they are separate tests, state {_AS_TESTS}."
        note = remark("restarts", f"{finding}, since the {other} runs on.", remedy)
    else:
        return None
    return np.searchsorted(rows, np.arange(len(table.table)), "right").astype(float) + 1, note


def _runs_on(table: Measurement, rows: list[int]) -> str | None:
    """A counter that a new test would set to zero. A rig's time may well run on between tests."""
    for name in ("distance", "cycles"):
        if name in table.columns:
            counts = table.channel(name)
            if all(counts[row] >= counts[row - 1] > counts[0] for row in rows):
                return name
    return None


def doubt_on_restarts(table: Measurement, counter: str, rows: list[int], names: list[str]) -> Note:
    tests, one_test = json.dumps([*names, RESTART] if names else RESTART), json.dumps(names)
    return doubt(
        "restarts",
        f"{_starts_again(table, counter, rows)} Each run is taken as a test of its own.",
        f"State `split = {tests}` to confirm that, or `split = {one_test}` if they are the steps "
        "of one test.",
        count=len(rows) + 1,
    )


def _starts_again(table: Measurement, counter: str, rows: list[int]) -> str:
    more = f" and at {len(rows) - 1:,} more" * (len(rows) > 1)
    return f"The {counter} starts again at line {table.table.index[rows[0]]}{more}."


def describe_steps(table: Measurement) -> Steps:
    """The runs of rows that have one value of the channel `step`."""
    if "step" not in table.columns or table.table.empty:
        return Steps()
    numbers = table.table["step"].ffill().bfill().fillna(1).to_numpy(dtype=float)
    edges = [0, *(np.flatnonzero(np.diff(numbers)) + 1).tolist(), len(numbers)]
    columns = {name: table.channel(name) for name in (*_SETTINGS, "time") if name in table.columns}
    steps = []
    for start, end in pairwise(edges[: _MOST_LISTED + 1]):
        known = {name: c[start:end][np.isfinite(c[start:end])] for name, c in columns.items()}
        levels = {
            name: float(own[-1] - own[0] if name == "time" else np.abs(own).mean())
            for name, own in known.items()
            if len(own)
        }
        line, rows = int(table.table.index[start]), end - start
        time = levels.pop("time", None)
        steps.append(Step(number=numbers[start], line=line, rows=rows, duration=time, means=levels))
    return Steps(count=len(edges) - 1, source=table.columns["step"].source, first=steps)
