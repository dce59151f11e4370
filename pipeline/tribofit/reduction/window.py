"""The rows of the steady window that the study states."""

from typing import NamedTuple

import numpy as np

from tribofit.errors import UnsuitableFileError
from tribofit.reduction.log import FEWEST_LOGGED, Log
from tribofit.reduction.options import ReduceOptions
from tribofit.reduction.preparation import Sliding
from tribofit.reduction.series import Floats
from tribofit.settings import Window, parse_extent

_ROUNDING = 1e-9  # of the test's length
_SHORTFALL = 0.01  # of the test's length: a log that is set to 1000 m may end at 998


class Bounds(NamedTuple):
    """The first steady row and the one after the last; None where that is left to be found."""

    start: int | None = None
    stop: int | None = None


def stated_bounds(test: Sliding, options: ReduceOptions) -> Bounds:
    if len(test.log) == 1 or (options.steady is None and options.running_in is None):
        return Bounds()
    log, window = test.log, options.steady or Window.model_construct()
    start = stop = None
    if window.start is not None:
        passed, extent = _along(log, window.start, f'steady.from = "{window.start}"')
        start = int(np.searchsorted(passed, extent - _ROUNDING * np.ptp(passed)))
    elif options.running_in is not None:
        start = _after_running_in(test, options.running_in)
    overshoots = False
    if window.end is not None:
        passed, extent = _along(log, window.end, f'steady.to = "{window.end}"')
        stop = int(np.searchsorted(passed, extent + _ROUNDING * np.ptp(passed), side="right"))
        slack = max(_SHORTFALL * np.ptp(passed), passed[-1] - passed[-2])
        overshoots = extent > passed[-1] + slack
    if overshoots or (len(log) if stop is None else stop) - (start or 0) < 2:
        fault = "ends after the test" if overshoots else "holds fewer than two of its rows"
        raise UnsuitableFileError(
            f"The test slides from {log.place(0)} to {log.place(-1)}, so the steady window "
            f"{window} {fault}.",
            "State `from` and `to` of `steady` within the test, or leave one out to have it found.",
        )
    return Bounds(start, stop)


def narrow_steps(test: Sliding, bounds: Bounds) -> None:
    """Keeps what the steps have within the stated window. One step alone is a steady test."""
    start, stop = bounds.start or 0, bounds.stop or len(test.log)
    held = [
        (step, slice(max(rows.start, start), min(rows.stop, stop)))
        for step, rows in zip(test.steps, test.windows, strict=True)
    ]
    held = [(step, rows) for step, rows in held if rows.stop - rows.start > 1]
    if len(held) > 1 or any(step.swept for step, _ in held):
        test.steps, test.windows = [step for step, _ in held], [rows for _, rows in held]
    else:
        test.factors, test.steps, test.windows = [], [], []
        test.held = slice(start, stop)


def _along(log: Log, text: str, key: str) -> tuple[Floats, float]:
    """The values that `text` is a place among, as the chart of the test has them, and the place."""
    channel, extent = parse_extent(text)
    if channel == "share":
        return log.x - log.x[0], extent * float(np.ptp(log.x))
    if channel == "row":
        return log.rows.astype(float) + 1, extent
    if channel not in log.channels:
        raise UnsuitableFileError(
            f"`{key}` needs the {channel}, which the file lacks.",
            'State it as a share of the test, such as "20 %".',
        )
    return log.channels[channel], extent


def _after_running_in(test: Sliding, running_in: str) -> int:
    """Running-in is a length, so its time counts from the start of sliding."""
    log, key = test.log, f'running_in = "{running_in}"'
    passed, extent = _along(log, running_in, key)
    is_time = parse_extent(running_in)[0] == "time"
    if is_time and len(log) >= FEWEST_LOGGED and np.isfinite(test.start_time):
        passed = passed - test.start_time
    start = int(np.searchsorted(passed, extent * (1 - 1e-12)))
    if start > len(log) - 2:
        raise UnsuitableFileError(
            f"The test ends at {log.place(-1)}, which leaves too little after `{key}`.",
            "Shorten it, or leave it out to have it found.",
        )
    return start
