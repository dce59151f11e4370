"""What becomes of a table's faults: a lost cell, a dropped row, a lost column or a rejection."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tribofit.channels import COUNTERS, READINGS, SENSORS, words
from tribofit.errors import DamagedFileError, InputError
from tribofit.measurement import PLAIN, Floats, Mask, Measurement, doubt, remark
from tribofit.notes import count
from tribofit.validation.rows import idle
from tribofit.validation.rules import MAIN, STAND_INS, Faults, few, valid_range
from tribofit.validation.wording import show_cell, show_lines


def mend(measurement: Measurement, faults: dict[str, Faults], *, strict: bool = True) -> Mask:
    """Blanks bad cells and sets broken columns aside, in place, and marks the rows to drop.

    Everything is noted. A fault that spoils the whole test raises InputError if `strict`;
    otherwise it costs its column alone.
    """
    rows = len(measurement.table)
    if not rows:
        raise DamagedFileError("The table has no data rows.", "Export the test again.")
    undefined = _excuse_idle_rows(measurement, faults)
    _judge_columns(measurement, faults, strict)
    if undefined is not None and "friction_coefficient" in faults:
        blank(measurement, "friction_coefficient", undefined)
        finding = (
            f"The friction coefficient is undefined on {count(undefined.sum(), 'row')} "
            "with no load."
        )
        measurement.notes.append(remark("friction-undefined", finding, on="friction_coefficient"))

    _check_ending(measurement, faults)
    bad_rows = np.zeros(rows, dtype=bool)
    # Main channels first, so that the others need not report the rows that those have cost.
    for channel in sorted(faults, key=lambda name: name not in MAIN):
        bad_rows |= _mend_column(measurement, channel, faults[channel], bad_rows)
    if bad_rows.all():
        raise DamagedFileError("No row of the table is complete.", "Export the test again.")
    if bad_rows.any():
        finding = f"In all, {bad_rows.sum()} of {rows} rows are dropped."
        measurement.notes.append(remark("rows-dropped", finding, count=bad_rows.sum(), rows=rows))
    return bad_rows


def set_aside(measurement: Measurement, channel: str) -> None:
    """Turns a channel into a plain column, as written, which only its header still finds."""
    cells, column = measurement.pop(channel)
    if pd.api.types.is_numeric_dtype(cells):
        cells = (cells - column.offset) / column.scale
    key = PLAIN + column.source
    if not column.derived and key not in measurement.columns:
        measurement.put(key, cells, replace(column, scale=1.0, offset=0.0))
    plain = {"channel": None, "role": "other", "reason": f"it is not used as {channel}"}
    meanings = [
        meaning.model_copy(update=plain) if meaning.channel == channel else meaning
        for meaning in measurement.description.columns
    ]
    measurement.description = measurement.description.model_copy(update={"columns": meanings})


def _excuse_idle_rows(measurement: Measurement, faults: dict[str, Faults]) -> Mask | None:
    """Clears the faults of rows before contact; returns those whose coefficient is undefined.

    There the load is noise around zero, and the coefficient a division by it.
    """
    if "load" not in measurement.columns or not faults.keys() & {"load", "friction_coefficient"}:
        return None
    load = measurement.channel("load")
    unloaded = idle(load)
    if "load" in faults:
        measurement.put("load", np.where(unloaded & (load < 0), 0.0, load))
        faults["load"].impossible[unloaded] = False
    fault = faults.get("friction_coefficient")
    if fault is None or unloaded.all():
        return None
    undefined = unloaded & (fault.impossible | fault.missing)
    fault.impossible[undefined] = fault.missing[undefined] = False
    return undefined if undefined.any() else None


def _judge_columns(measurement: Measurement, faults: dict[str, Faults], strict: bool) -> None:
    """Deals with faults that are too many to mend, and takes broken columns out of `faults`."""
    broken = {name for name, fault in faults.items() if _is_broken(measurement, name, fault)}
    sound = measurement.columns.keys() - broken
    for channel, fault in list(faults.items()):
        if channel in broken:
            needed = channel in MAIN and sound.isdisjoint(STAND_INS.get(channel, ()))
            _give_up_column(measurement, channel, faults.pop(channel), needed, strict)
        else:
            _check_order(measurement, channel, fault, strict)


def _check_ending(measurement: Measurement, faults: dict[str, Faults]) -> None:
    """A clock that runs on alone lengthens the test, and so lowers its rates of wear."""
    sensors = measurement.columns.keys() & {*SENSORS, "load"}
    if not (measurement.description.is_log and sensors and sensors <= faults.keys()):
        return
    is_empty = np.logical_and.reduce([faults[name].missing for name in sensors])
    if (empty := int(is_empty[::-1].argmin())) > few(len(is_empty)):
        line = int(measurement.table.index[-empty])
        finding = (
            f"From line {line} on, {empty} of {len(is_empty)} rows have no reading of any sensor. "
            "They still count for the length of the test."
        )
        remedy = "If the test ended there, export it again without those rows."
        measurement.notes.append(
            doubt("clock-runs-on", finding, remedy, on="wear_depth", line=line)
        )


def _is_broken(measurement: Measurement, channel: str, fault: Faults) -> bool:
    rows, gaps = len(fault.missing), int(fault.missing.sum())
    if gaps > few(rows) and channel == measurement.clock and measurement.description.is_log:
        return True
    tolerated = few(rows - gaps) if channel in MAIN else (rows - gaps) // 2
    return gaps == rows or bool(fault.impossible.sum() > tolerated)


def _give_up_column(
    measurement: Measurement, channel: str, fault: Faults, is_needed: bool, strict: bool
) -> None:
    source = measurement.columns[channel].source
    if fault.missing.all():
        finding = f"Column '{source}' holds no numbers, so it gives no {words(channel)}."
        problem = remark("column-empty", finding, on=channel)
    else:
        error = _broken_column(measurement, channel, fault)
        if is_needed and strict:
            raise error
        finding = f"The {words(channel)} is not used: {_placed(error)}"
        problem = remark("column-broken", finding, error.remedy, on=channel)
        if is_needed:
            finding += " A study would reject this file."
            problem = doubt("column-broken", finding, error.remedy)
    set_aside(measurement, channel)
    measurement.notes.append(problem)
    measurement.unresolved[channel] = problem


def _broken_column(measurement: Measurement, channel: str, fault: Faults) -> InputError:
    if fault.impossible.sum() > few(int((~fault.missing).sum())):
        cells, reason = fault.impossible, _first_impossible(measurement, channel, fault.impossible)
        remedy = "Check the sensor, or state the column with `columns` or its unit with `units`."
    else:
        cells, reason = fault.missing | fault.impossible, f"There is no valid {words(channel)}."
        remedy = "Export the test again, or state the right column with `columns`."
    return InputError(
        f"{reason} This affects {cells.sum()} of {len(cells)} rows.",
        remedy,
        line=int(measurement.table.index[cells.argmax()]),
        column=measurement.columns[channel].source,
    )


def _check_order(measurement: Measurement, channel: str, fault: Faults, strict: bool) -> None:
    """Refuses a log that is out of order by more than a few rows, or lets it be if tolerant."""
    disordered = int(fault.out_of_order.sum())
    if disordered <= few(len(fault.out_of_order)):
        return
    clock, column = measurement.channel(channel), measurement.columns[channel]
    before, after = _first_fall(measurement, np.where(fault.impossible, np.nan, clock))
    error = InputError(
        f"The {channel} runs backwards, from {show_cell(channel, column, clock[before])} to "
        f"{show_cell(channel, column, clock[after])}, and {disordered} of {len(clock)} rows are "
        "out of order.",
        "If the file holds several tests, name the column that tells them apart with `specimen`, "
        'or state `split = "restart"`.',
        line=int(measurement.table.index[after]),
        column=column.source,
    )
    if strict:
        raise error
    finding = f"A study would reject this file: {_placed(error)}"
    measurement.notes.append(doubt("out-of-order", finding, error.remedy, count=disordered))
    fault.out_of_order[:] = False


def _placed(error: InputError) -> str:
    return f"line {error.line}, column '{error.column}': {error.reason}"


def _first_fall(measurement: Measurement, clock: Floats) -> tuple[int, int]:
    falls = []
    for rows in measurement.test_places():
        stamped = rows[np.isfinite(clock[rows])]
        falls += [stamped[i : i + 2] for i in np.flatnonzero(np.diff(clock[stamped]) < 0)[:1]]
    before, after = min(falls, key=lambda pair: pair[1])
    return int(before), int(after)


def _mend_column(measurement: Measurement, channel: str, fault: Faults, dropped: Mask) -> Mask:
    """Blanks the column's bad cells and notes the new ones; returns the rows that they cost."""
    source, is_main = measurement.columns[channel].source, channel in MAIN
    bad_cells = [
        (fault.impossible, _first_impossible(measurement, channel, fault.impossible & ~dropped)),
        (fault.out_of_order, f"The {channel} is out of order."),
    ]
    if is_main and not _is_sparse(measurement, fault.missing):
        bad_cells.append((fault.missing, "It has no number."))
    elif (fault.missing & ~dropped).any():
        _keep_sparse(measurement, channel, fault)
    for cells, reason in bad_cells:
        if lines := _lines(measurement, cells & ~dropped):
            what = count(len(lines), "row" if is_main else "cell")
            finding = f"Dropped {what} ({show_lines(lines)}) for column '{source}'. {reason}"
            measurement.notes.append(
                remark("bad-cells", finding, on=channel, line=lines[0], count=len(lines))
            )
    blank(measurement, channel, fault.impossible | fault.out_of_order)
    return np.logical_or.reduce([cells for cells, _ in bad_cells]) & is_main


def _is_sparse(measurement: Measurement, gaps: Mask) -> bool:
    """Whether a column's gaps are by design: many, or all of a step that does not log it."""
    if gaps.sum() > few(len(gaps)):
        return True
    if "step" not in measurement.columns:
        return False
    steps = pd.Series(gaps).groupby(measurement.table["step"].to_numpy()).agg(["all", "size"])
    return bool((steps["all"] & (steps["size"] > 1)).any())


def _keep_sparse(measurement: Measurement, channel: str, fault: Faults) -> None:
    """Keeps the rows of a column with gaps, and repeats a setting that is written just once."""
    values = measurement.channel(channel).copy()
    if channel not in (*READINGS, *COUNTERS):
        for rows in measurement.test_rows():
            if fault.missing[rows][1:].all():
                values[rows] = values[rows][0]
    measurement.put(channel, values)
    source, gaps = measurement.columns[channel].source, np.isnan(values)
    if (fault.missing & ~gaps).any():
        finding = (
            f"Column '{source}' is filled in on a test's first row only, "
            "which is taken to hold for the whole test."
        )
        measurement.notes.append(remark("setting-repeated", finding, on=channel))
    if (gaps := gaps & fault.missing).any():
        finding = (
            f"Column '{source}' has no number on {gaps.sum()} of {len(gaps)} rows "
            f"({show_lines(_lines(measurement, gaps))}). They are kept for their other columns."
        )
        measurement.notes.append(remark("sparse-column", finding, on=channel, count=gaps.sum()))


def _first_impossible(measurement: Measurement, channel: str, cells: Mask) -> str:
    column = measurement.columns[channel]
    value = measurement.channel(channel)[cells.argmax()]
    found, low, high = (show_cell(channel, column, v) for v in (value, *valid_range(channel)))
    return f"The {words(channel)} cannot be {found}: its range is {low} to {high}."


def blank(measurement: Measurement, channel: str, cells: Mask) -> None:
    if cells.any():
        measurement.put(channel, np.where(cells, np.nan, measurement.channel(channel)))


def _lines(measurement: Measurement, rows: Mask) -> list[int]:
    return measurement.table.index[rows].tolist()
