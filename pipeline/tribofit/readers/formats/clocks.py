"""Channels that were sampled at different times, brought into the rows of one table."""

import numpy as np

from tribofit.channels import READINGS
from tribofit.measurement import Floats, remark
from tribofit.notes import Note, listed
from tribofit.readers.export import Field
from tribofit.vocabulary.headers import read_header


def is_reading(name: str, unit: str | None) -> bool:
    """Whether a channel holds friction, wear or the like, which is never interpolated."""
    return read_header(name, unit).channel in READINGS


def onto_one_clock(clocks: dict[Field, Floats], notes: list[Note]) -> Floats:
    """The clock of the first reading. Each other field is interpolated to it, in place."""
    main = next((f for f in clocks if is_reading(f.header, f.unit)), next(iter(clocks)))
    clock, moved, most_gaps = clocks[main], [], 0
    for field, own in clocks.items():
        if own is not clock and not np.array_equal(own, clock, equal_nan=True):
            field.values = _interpolated(field.numbers, own, clock)
            gaps = np.count_nonzero(np.isnan(field.values) & np.isfinite(clock))
            most_gaps = max(most_gaps, int(gaps))
            moved.append(f"'{field.header}'" + f" (it does not cover {gaps:,} rows)" * bool(gaps))
    if moved:
        finding = f"The rows have the times of '{main.header}'. Sampled at other times, and "
        note = remark("resampled", f"{finding}interpolated to these: {listed(moved)}.")
        notes.append(
            note.but(severity="caution") if most_gaps > np.isfinite(clock).sum() / 2 else note
        )
    return clock


def _interpolated(values: Floats, own: Floats, clock: Floats) -> Floats:
    """A last value holds for one more interval, and none is made up beyond that."""
    known = np.isfinite(values) & np.isfinite(own)
    values, own = values[known], own[known]
    if len(own) < 2:
        return np.full(len(clock), np.nan)
    interval = own[-1] - own[-2]
    is_covered = (clock > own[0] - interval) & (clock < own[-1] + interval)
    return np.where(is_covered, np.interp(clock, own, values), np.nan)
