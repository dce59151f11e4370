"""A condition for each step of a test, such as the track radius of a rig that moves its stage."""

import numpy as np
import pandas as pd

from tribofit.channels import COUNTERS, words
from tribofit.errors import UnsuitableFileError
from tribofit.ingest.conditions import Steps, with_equivalents
from tribofit.ingest.override import put_on_rows
from tribofit.measurement import Floats, Measurement
from tribofit.notes import listed
from tribofit.validation.rows import idle

_DRIVES = ("rotational_speed", "speed", "frequency", "load")
_LEAST_CHANGE = 0.03  # of a drive's level, from one step to the next


def apply_steps(
    measurement: Measurement, rows: np.ndarray, steps: Steps, label: str, in_sheet: Steps
) -> None:
    """Gives each step among `rows` its values. Raises InputError if it has too few or too many."""
    settings = {name: values for name, values in steps.items() if name not in COUNTERS}
    if not settings:
        return
    stated = [_starts(measurement, rows, n, steps[n]) for n in steps if n not in settings]
    ways = stated[::-1] or _ways_to_part(measurement, rows)
    for name, values in settings.items():
        starts = next((starts for starts in ways if len(starts) == len(values)), None)
        if starts is None:
            giver = "The sheet of specimens" if in_sheet.get(name) is values else "`steps`"
            stated_as = f"{giver} gives {len(values)} values of the {words(name)}"
            raise _miscounted(measurement, stated_as, rows[ways[0]], label)
        numbers = np.maximum(np.searchsorted(starts, np.arange(len(rows)), side="right") - 1, 0)
        for channel, each_row in with_equivalents({name: np.array(values)[numbers]}).items():
            put_on_rows(measurement, channel, rows, each_row)


def _starts(
    measurement: Measurement, rows: np.ndarray, counter: str, at: list[float]
) -> np.ndarray:
    """The first row of each step that the test reaches."""
    if counter not in measurement.columns:
        raise UnsuitableFileError(
            f"`steps` starts each step at a value of {counter}, but the file has no such column.",
            "Give `from` in the time, distance or cycles that the file logs.",
        )
    counts = pd.Series(measurement.channel(counter)[rows]).ffill().bfill().to_numpy()
    numbers = np.maximum(np.searchsorted(at, counts * (1 + 1e-9), side="right"), 1)
    return np.flatnonzero(np.diff(numbers, prepend=0))


def _ways_to_part(measurement: Measurement, rows: np.ndarray) -> list[np.ndarray]:
    """The first row of each step, for each way to count the steps, the likeliest first."""
    drives = [measurement.channel(n)[rows] for n in _DRIVES if n in measurement.columns]
    if "step" in measurement.columns:
        numbers = pd.Series(measurement.channel("step")[rows]).ffill().bfill().fillna(0).to_numpy()
        every = np.flatnonzero(np.diff(numbers, prepend=np.nan) != 0)
        steps = np.split(np.arange(len(rows)), every[1:])
        still = np.any([idle(drive) for drive in drives], axis=0) if drives else np.zeros(len(rows))
        slides = np.array([still[step].mean() < 0.5 for step in steps])
        sliding = every[slides & _is_long(every, len(rows))]
        return [sliding, every] if len(sliding) else [every]
    ways = [_levels(drive) for drive in drives]
    if not measurement.description.is_log:
        return [np.arange(len(rows)), *ways]
    return sorted(ways, key=lambda starts: len(starts) == 1) or [np.zeros(1, dtype=np.intp)]


def _levels(drive: Floats) -> np.ndarray:
    """Where each level of a speed or a load starts."""
    level = pd.Series(np.abs(drive)).rolling(5, center=True, min_periods=1).median().to_numpy()
    leaps = np.abs(np.diff(level)) > _LEAST_CHANGE * np.fmax(level[1:], level[:-1])
    starts = np.flatnonzero(np.append(True, leaps))
    held = starts[_is_long(starts, len(drive)) & ~idle(level)[starts]]
    return held if len(held) else starts[:1]


def _is_long(starts: np.ndarray, rows: int) -> np.ndarray:
    """A rig logs a row or two on its way from one step to the next."""
    lengths = np.diff(starts, append=rows)
    return lengths > min(3, lengths.max() // 10)


def _miscounted(
    measurement: Measurement, stated: str, starts: np.ndarray, label: str
) -> UnsuitableFileError:
    lines = listed([str(line) for line in measurement.table.index[starts]], 12)
    found = f"{len(starts)} steps, from lines {lines}" if len(starts) > 1 else "one step"
    remedy = "Give one value for each step. A test can have `steps` of its own, under `tests`."
    if "step" not in measurement.columns:
        remedy += (
            " If a column numbers the steps, name it as the channel step with `columns`. Or add "
            'to `steps` where each one starts, as in from = ["0 min", "5 min", "10 min"].'
        )
    return UnsuitableFileError(
        f"{stated}, but the test {f'{label} ' if label else ''}has {found}.",
        remedy,
    )
