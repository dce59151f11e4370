"""What people leave out of a typed table's rows, or spell in several ways."""

import re
import unicodedata
from collections.abc import Callable
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tribofit.channels import COUNTERS, NAMING, READINGS, words
from tribofit.describing.signs import FEWEST_LOGGED, MOST_TYPED_ROWS, SETTINGS
from tribofit.measurement import PLAIN, Mask, remark
from tribofit.notes import Note, listed
from tribofit.readers.export import Values, text_values

_BEFORE_NUMBER = re.compile(r"(?:(?<=[^\W\d_])(?:[ _]|\. ?)|(?<=[^\W\d_]{3})-)(?=\d)")
_JOINT = re.compile(r"(?<=\w)(?<!\b[Tt])[ _-](?=\w)")  # but "T-40" may be a temperature
_DITTOS = {'"', "''", "”", "„", "〃", "»", '-"-', "-//-", "-do-", "ditto", "idem", "dto.", "同上"}


def fill_down(values: dict[str, Values], notes: list[Note]) -> None:
    """A name or a setting that is written once, as merged cells leave it, holds for the rest."""
    for key in NAMING:
        if isinstance(names := values.get(key), pa.ChunkedArray):
            spelling = partial(_spelling_key, key=key)
            values[key] = _in_one_spelling(_without_dittos(names), spelling, f"of {key}s", notes)
    _fill_specimens(values, notes)
    for key in ("material", "lubricant"):
        if isinstance(names := values.get(key), pa.ChunkedArray) and names.null_count:
            values[key] = _merged_names(names)
    if not values or len(next(iter(values.values()))) > MOST_TYPED_ROWS:
        return
    _spell_labels_alike(values, notes)
    gappy = [k for k in (*COUNTERS, *SETTINGS) if k in values and np.isnan(values[k]).any()]
    if not gappy or _is_logged(values):
        return
    starts = first_rows(values)
    if filled := [words(key) for key in gappy if _fill_setting(values, key, starts)]:
        finding = f"Empty cells of {listed(filled)} were given the value that stands above them."
        notes.append(remark("settings-filled-down", finding))
    if "mass" in values:
        _start_from_zero(values, starts, notes)


def _in_one_spelling(
    names: pa.ChunkedArray, spelling: Callable[[str], str], column: str, notes: list[Note]
) -> pa.ChunkedArray:
    """ "BRONZE" is "Bronze", and "Pin2" is "Pin 2", if those are the commoner."""
    counts = sorted(pc.value_counts(names.drop_null()).to_pylist(), key=lambda one: -one["counts"])
    usual: dict[str, str] = {}
    written = [one["values"] for one in counts]
    meant = [usual.setdefault(spelling(name), name) for name in written]
    changed = [f"'{a}' was read as '{b}'" for a, b in zip(written, meant, strict=True) if a != b]
    if not changed:
        return names
    notes.append(remark("spelling", f"In the column {column}, {listed(changed, 4)}."))
    return text_values(meant).take(pc.index_in(names, text_values(written)))


def _spell_labels_alike(values: dict[str, Values], notes: list[Note]) -> None:
    """A specimen has one alloy, though its rows may say "316L", "316 L" and "316l"."""
    if not isinstance(names := values.get("specimen"), pa.ChunkedArray):
        return
    for key, cells in values.items():
        if key.startswith(PLAIN) and isinstance(cells, pa.ChunkedArray):
            rows = zip(names.to_pylist(), cells.to_pylist(), strict=True)
            written = {(name, cell) for name, cell in rows if cell}
            meant = {(name, _run_together(cell)) for name, cell in written}
            if len(dict(meant)) == len(meant) < len(written):
                header = f"'{key.removeprefix(PLAIN)}'"
                values[key] = _in_one_spelling(cells, _run_together, header, notes)


def _run_together(label: str) -> str:
    return _JOINT.sub("", label).upper() if len(label) > 2 else label


def _spelling_key(name: str, key: str) -> str:
    """Single letters are codes, whose case may count. The hyphen of "T-40" may be a minus."""
    if len(name) <= 2 and not (key == "specimen" and name[-1:].isdigit()):
        return name
    plain = re.sub(r"(?<=[A-Za-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFKD", name))
    if key == "specimen":  # but P-1 is the specimen P1
        plain = re.sub(r"^([^\WTt\d_])-(?=\d$)", r"\1", plain)
    return _BEFORE_NUMBER.sub("", plain).upper()


def _without_dittos(names: pa.ChunkedArray) -> pa.ChunkedArray:
    dittos = [name for name in names.unique().to_pylist() if name and name.casefold() in _DITTOS]
    if not dittos:
        return names
    return names.take(_last_of(~pc.is_in(names, text_values(dittos)).to_numpy()))


def _fill_specimens(values: dict[str, Values], notes: list[Note]) -> None:
    names = values.get("specimen")
    if not isinstance(names, pa.ChunkedArray) or not names.null_count:
        return
    named = names.is_valid().to_numpy()
    if not named[0]:
        return
    first_row = _last_of(named)
    for key, column in values.items():
        if isinstance(column, np.ndarray):
            if np.isnan(column[~named]).all() and key not in READINGS:
                values[key] = column[first_row]
        elif not pc.max(pc.binary_length(column.filter(~named))).as_py():
            values[key] = column.take(first_row)
    finding = "Rows without a specimen's name were given the name that stands above them."
    notes.append(remark("names-filled-down", finding))


def _merged_names(names: pa.ChunkedArray) -> pa.ChunkedArray:
    """Filled down if each name stands once, above empty cells. Else an empty cell means none."""
    named = names.is_valid().to_numpy()
    heads_gap = named[0] and not (named & np.append(named[1:], True)).any()
    is_merged = heads_gap and 1 < len(names.drop_null().unique()) == np.count_nonzero(named)
    return names.take(_last_of(named)) if is_merged else names


def _last_of(rows: Mask) -> NDArray[np.intp]:
    """For each row, the last of `rows` so far."""
    return np.maximum.accumulate(np.where(rows, np.arange(len(rows)), 0))


def _is_logged(values: dict[str, Values]) -> bool:
    """A gap in a sensor's column is a fault, and no ditto."""
    columns = (np.asarray(values[key]) for key in (*COUNTERS, "load") if key in values)
    return any(len(np.unique(column)) >= FEWEST_LOGGED for column in columns)


def first_rows(values: dict[str, Values]) -> Mask:
    """The first row of each specimen."""
    starts = np.arange(len(next(iter(values.values())))) == 0
    if isinstance(names := values.get("specimen"), pa.ChunkedArray):
        cells = np.array(names.fill_null("").to_pylist())
        starts[1:] = (cells[1:] != cells[:-1]) & (cells[1:] != "")
    return starts


def _fill_setting(values: dict[str, Values], key: str, starts: Mask) -> bool:
    column = np.asarray(values[key], dtype=float)
    known = np.isfinite(column)
    # One forgotten cell is no ditto: most values must be followed by a gap.
    followed = np.count_nonzero(known[:-1] & ~known[1:])
    if followed <= np.count_nonzero(known) / 2 or np.count_nonzero(~known) < 2:
        return False
    if key in COUNTERS and ("mass" in values or sum(name in values for name in COUNTERS) > 1):
        return False  # the rows may be the stops of a test
    filled = column[_last_of(known)]
    for rows in np.split(np.arange(len(column)), np.flatnonzero(starts)[1:]):
        if len(own := np.unique(column[rows][known[rows]])) == 1:
            filled[rows] = own[0]
    values[key] = filled
    return True


def _start_from_zero(values: dict[str, Values], starts: Mask, notes: list[Note]) -> None:
    """A specimen is weighed before its test, on a row whose time is often left empty."""
    counters = [np.asarray(values[key]) for key in COUNTERS if key in values]
    before = starts & ~np.roll(starts, -1) & np.isfinite(values["mass"])
    for counter in counters:
        before &= np.isnan(counter) & (np.roll(counter, -1) > 0)
    if counters and before.any():
        for counter in counters:
            counter[before] = 0
        finding = "A first weighing with no time or distance was taken as the one before the test."
        notes.append(remark("first-weighing", finding, on="mass"))
