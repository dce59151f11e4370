"""Stated conditions beat the file's own, and a disagreement becomes a note."""

from typing import Any

import numpy as np
import pandas as pd

from tribofit.channels import CHANNELS, COUNTERS, DRIVE, READINGS, is_number, words
from tribofit.errors import InputError
from tribofit.ingest.conditions import differs, specimen_key, with_equivalents
from tribofit.ingest.derive import Total
from tribofit.ingest.pattern import compile_pattern
from tribofit.ingest.stated import Stated, no_row
from tribofit.measurement import PLAIN, Column, Floats, Measurement, remark
from tribofit.notes import Note
from tribofit.results import Conditions
from tribofit.validation.rows import idle, level, quantile, running_values
from tribofit.validation.table import set_aside
from tribofit.validation.wording import show

# One number cannot stand for a column of these; it is the test's total, or its name.
_NEVER_CONSTANT = frozenset((*COUNTERS, *READINGS, "specimen", "step"))
_STEADY_SPREAD = 0.1
OVERRULED = "column-overrules"  # the code of a note, whose `numbers` name the condition


def apply_stated(measurement: Measurement, stated: Stated, pattern: str | None) -> dict[str, Total]:
    """Puts the stated conditions into the measurement, and returns the counters among them.

    `pattern` is that of the specimens' names.
    """
    measurement.notes += stated.notes
    rows = _sheet_rows(measurement, stated)
    if pattern:
        read = compile_pattern(pattern).of_specimen
        rows = {name: read(name) | rows.get(name, {}) for name in _specimen_names(measurement)}
    conditions, totals = stated.conditions, dict[str, Total]()
    if len(_specimen_names(measurement)) == 1:
        conditions = next(iter(rows.values()), {}) | conditions
    else:
        for name, values in _by_condition(rows).items():
            if name not in with_equivalents(conditions) and name != "specimen":
                source = "sheet of specimens" if stated.specimens else "the specimen's name"
                _override_by_specimen(measurement, name, values, source)
                totals[name] = values
    known = {*measurement.columns, *with_equivalents(measurement.conditions | conditions)}
    if "track_radius" in known:
        known.add("track_diameter")
    conditions = {n: value for n, value in stated.fallbacks.items() if n not in known} | conditions
    for name, value in with_equivalents(conditions).items():
        _override(measurement, name, value)
        if isinstance(value, float):
            totals[name] = value
    return {name: total for name, total in totals.items() if name in COUNTERS}


def _override(measurement: Measurement, name: str, value: float | str) -> None:
    recorded = _disagreement(measurement, name, value)
    column_stays = name in measurement.columns and name in _NEVER_CONSTANT
    if column_stays and (recorded is not None or name in READINGS):
        note = _stated_otherwise(name, "", value, recorded or "a column of it", column_stays)
        measurement.notes.append(note.but(code=OVERRULED, numbers={name: 1}))
    elif recorded is not None:
        measurement.notes.append(_stated_otherwise(name, "", value, recorded))
    if name in measurement.columns and not column_stays:
        _replace_column(measurement, name, value)
    measurement.conditions[name] = value
    measurement.unresolved.pop(name, None)


def _stated_otherwise(
    name: str, whose: str, value: float | str, recorded: str, column_stays: bool = False
) -> Note:
    used = "file's column" if column_stays else "stated value"
    return remark(
        "stated-otherwise",
        f"The {words(name)}{whose} is stated as {show(name, value)}, but the file has {recorded}. "
        f"The {used} is used.",
        on=name,
    )


def _disagreement(measurement: Measurement, name: str, value: float | str) -> str | None:
    """What the file has instead of the stated value, if it has something else."""
    if name not in measurement.columns:
        recorded = measurement.conditions.get(name, value)
        return show(name, recorded) if differs(value, recorded) else None
    if isinstance(value, str):
        others = [str(t) for t in measurement.table[name].dropna().unique() if differs(value, t)]
        return show(name, others[0]) if others else None
    values = measurement.channel(name)
    if name in READINGS or np.isnan(values).all():
        return None
    if name in COUNTERS:
        total = float(np.nanmax(values))
        return show(name, total) if differs(value, total) else None
    low, typical, high = (quantile(running_values(values), share) for share in (0.1, 0.5, 0.9))
    if high - low > _STEADY_SPREAD * typical:
        return f"{show(name, low)} to {show(name, high)}"
    return show(name, typical) if differs(abs(value), typical) else None


def _replace_column(measurement: Measurement, name: str, value: float | str) -> None:
    measured = measurement.channel(name) if name in DRIVE else None
    set_aside(measurement, name)
    if measured is not None and not isinstance(value, str) and _is_roughly(measured, value):
        _add_column(measurement, name, _where_driven(name, measured, value), "stated")


def _is_roughly(measured: Floats, stated: Floats | float) -> bool:
    size = float(np.abs(stated).max())
    return size / 10 < level(measured) < size * 10


def _where_driven(name: str, measured: Floats, stated: Floats | float) -> Floats:
    """A sensor that is roughly right still knows when the rig stood still or reversed."""
    if not _is_roughly(measured, stated):
        return np.broadcast_to(stated, measured.shape)
    signs = np.where(measured < 0, -1.0, 1.0) if name != "load" else 1.0
    return np.where(idle(measured), 0.0, stated * signs)


def _add_column(measurement: Measurement, key: str, cells: Any, source: str) -> None:
    unit = CHANNELS[key].unit if key in CHANNELS else None
    measurement.put(key, cells, Column(source, unit, derived=key not in READINGS))
    measurement.unresolved.pop(key, None)


def _key(name: str, is_text: bool) -> str:
    """Words under the name of a quantity are a label, and so a plain column."""
    return name if name in CHANNELS and is_number(name) != is_text else PLAIN + name


def put_on_rows(
    measurement: Measurement, name: str, rows: np.ndarray, values: Floats | float | str
) -> None:
    """A condition on some rows. The others keep what the file or the study gives them."""
    is_text = isinstance(values, str)
    key = _key(name, is_text)
    if key in measurement.columns:
        cells = measurement.table[key].to_numpy(dtype=object if is_text else float, copy=True)
    else:
        others = measurement.conditions.pop(name, np.nan)
        others = others if isinstance(others, str) == is_text else np.nan
        cells = np.full(len(measurement.table), others, dtype=object if is_text else float)
    if name in DRIVE and key in measurement.columns:
        values = _where_driven(name, cells[rows], np.asarray(values, dtype=float))
    cells[rows] = values
    typed = pd.array(cells, dtype="str") if is_text else cells
    if key in measurement.columns:
        measurement.put(key, typed)
    else:
        _add_column(measurement, key, typed, "stated")


def _sheet_rows(measurement: Measurement, stated: Stated) -> dict[str, Conditions]:
    """The sheet's rows for the specimens that the file names."""
    if not stated.specimens and not stated.mistakes:
        return {}
    keys = {name: specimen_key(name) for name in _specimen_names(measurement)}
    for key in keys.values():
        if key in stated.mistakes:
            raise InputError(stated.mistakes[key], "Correct the sheet.")
    rows = {name: stated.specimens[key] for name, key in keys.items() if key in stated.specimens}
    if not keys or len(rows) < len(keys):
        absent = ", ".join(f"'{name}'" for name in keys if name not in rows) or "this file"
        measurement.notes.append(no_row(absent, len(rows)))
    return rows


def _by_condition(rows: dict[str, Conditions]) -> dict[str, Conditions]:
    values: dict[str, Conditions] = {}
    for specimen, row in rows.items():
        for name, value in with_equivalents(row).items():
            values.setdefault(name, {})[specimen] = value
    return values


def _specimen_names(measurement: Measurement) -> list[str]:
    if "specimen" in measurement.columns:
        return list(measurement.table["specimen"].dropna().unique())
    in_header = measurement.conditions.get("specimen")
    return [] if in_header is None else [str(in_header)]


def _override_by_specimen(
    measurement: Measurement, name: str, values: Conditions, source: str
) -> None:
    is_text = any(isinstance(value, str) for value in values.values())
    key = _key(name, is_text)
    specimens = measurement.table["specimen"].ffill()
    cells = specimens.map(values).astype("str" if is_text else float)
    if name in _NEVER_CONSTANT and key in measurement.columns:
        finding = f"The file's own {words(name)} is used, not the sheet's."
        measurement.notes.append(remark("stated-otherwise", finding, on=name))
        return
    if name in COUNTERS and measurement.clock:
        return  # it is spread along that clock, once the clock has been validated
    if name in READINGS:  # taken when the test had ended
        cells = cells.mask(specimens.duplicated(keep="last").to_numpy())
    elif key in measurement.columns:
        _note_disagreements(measurement, key, values)
        cells = cells.where(cells.notna().to_numpy(), measurement.table[key].to_numpy())
    elif name in measurement.conditions:
        cells = cells.fillna(measurement.conditions.pop(name))
    _add_column(measurement, key, cells, source)


def _note_disagreements(measurement: Measurement, key: str, values: Conditions) -> None:
    name, table = key.removeprefix(PLAIN), measurement.table
    groups = table[key].groupby(table["specimen"].ffill().to_numpy())
    recorded = groups.agg("median" if is_number(key) else "first").dropna()
    for specimen, value in values.items():
        if specimen in recorded and differs(value, recorded[specimen]):
            own = show(name, recorded[specimen])
            measurement.notes.append(_stated_otherwise(name, f" of '{specimen}'", value, own))
