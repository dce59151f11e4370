"""Channels that were sampled at different times, brought into the rows of one table."""

from collections.abc import Collection

import numpy as np

from tribofit.channels import READINGS, WEAR
from tribofit.measurement import Floats, remark
from tribofit.notes import Note, Subject, caution, listed
from tribofit.readers.export import Field
from tribofit.vocabulary.headers import read_header

_MOST_GAPS = 0.02  # share of the rows; an event in more that a channel lacks must not go unseen
_AMBIENT = ("humidity",)  # no friction or wear is worked out from these


def is_reading(name: str, unit: str | None) -> bool:
    """Whether a channel holds friction, wear or the like, and so may give the rows their times."""
    return read_header(name, unit).channel in READINGS


def fullest_reading(fields: Collection[Field]) -> Field:
    """The reading with the most values, or any such field if none is a reading."""
    readings = [field for field in fields if is_reading(field.header, field.unit)]
    return max(readings or fields, key=lambda f: 0 if f.is_text else np.isfinite(f.numbers).sum())


def onto_one_clock(main: Field, clocks: dict[Field, Floats], notes: list[Note]) -> Floats:
    """The clock of the `main` field. Each other field is interpolated to it, in place."""
    clock, moved, short = clocks[main], [], []
    is_read = np.isfinite(clock if main.is_text else clock + main.numbers)
    for field, own in clocks.items():
        if own is not clock and not np.array_equal(own, clock, equal_nan=True):
            field.values = _interpolated(field.numbers, own, clock)
            gaps = np.count_nonzero(np.isnan(field.values) & is_read)
            if gaps > _MOST_GAPS * is_read.sum() and field.meaning.channel not in _AMBIENT:
                finding = f"'{field.header}' has a clock of its own, and lacks {gaps:,} rows."
                # Laws of wear may use the friction, so only wear is a matter for itself.
                subject: Subject = "wear" if field.meaning.channel in WEAR else "test"
                short.append(caution("resampled", finding, subject=subject))
            moved.append(f"'{field.header}'" + f" (it does not cover {gaps:,} rows)" * bool(gaps))
    if moved:
        finding = f"The rows have the times of '{main.header}'. Sampled at other times, and "
        notes += [remark("resampled", f"{finding}interpolated to these: {listed(moved)}."), *short]
    return clock


def _interpolated(values: Floats, own: Floats, clock: Floats) -> Floats:
    """A last value holds for one more interval, and none is made up beyond that."""
    known = np.isfinite(values) & np.isfinite(own)
    values, own = values[known], own[known]
    if len(own) < 2:
        return np.full(len(clock), np.nan)
    interval = 0.999 * (own[-1] - own[-2])  # rounding must not add a row
    is_covered = (clock > own[0] - interval) & (clock < own[-1] + interval)
    return np.where(is_covered, np.interp(clock, own, values), np.nan)
