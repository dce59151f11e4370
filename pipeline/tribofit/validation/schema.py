"""The pandera schema that every table passes, and the cells of a batch of tables that fail it.

pandera is slow to import, so this module is imported on first use.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd
import pandera.pandas as pa
from pandera.errors import SchemaErrors

from tribofit.channels import CHANNELS, COUNTERS, is_number
from tribofit.measurement import Floats, Mask, Measurement, Rows
from tribofit.validation.order import in_order, never_falls
from tribofit.validation.rules import Faults, valid_range

TEST = "test"  # numbers the logs in a table; the clock of each must run forwards
_MOST_ROWS_TOGETHER = 250_000  # more would save no time, and are copied


def _column(channel: str) -> pa.Column:
    low, high = valid_range(channel)

    def possible(cells: pd.Series) -> bool | pd.Series:
        # The extremes cost a third as much as a verdict on each cell.
        values = cells.to_numpy()
        if not len(values) or (low <= values.min() and values.max() <= high):
            return True
        return cells.between(low, high) | cells.isna()

    rule = f"possible: {low:g} to {high:g}"
    return pa.Column(
        float,
        pa.Check(possible, error=rule, ignore_na=False, n_failure_cases=1),
        nullable=True,
        required=False,
        description=f"{CHANNELS[channel].meaning}, in {CHANNELS[channel].unit}",
    )


def _clock_runs_forwards(table: pd.DataFrame) -> bool | pd.Series:
    """Fails the fewest rows that restore the order."""
    counter = next((name for name in COUNTERS if name in table), None)
    if counter is None or TEST not in table:
        return True
    clock, tests = table[counter].to_numpy(), table[TEST].to_numpy()
    if never_falls(tests) and ((clock[1:] >= clock[:-1]) | (tests[1:] != tests[:-1])).all():
        return True
    possible = table[counter].where(table[counter].between(*valid_range(counter))).to_numpy()
    groups: list[Rows] = [np.asarray(rows) for rows in table.groupby(TEST).indices.values()]
    return pd.Series(in_order(possible, groups), index=table.index)


SCHEMA = pa.DataFrameSchema(
    {channel: _column(channel) for channel in CHANNELS if is_number(channel)},
    checks=pa.Check(
        _clock_runs_forwards, name="clock_runs_forwards", ignore_na=False, n_failure_cases=1
    ),
    name="tribofit",
    description="A table of channels in SI. Any channel may be absent, and any cell empty.",
)


def find_faults(measurements: Sequence[Measurement]) -> list[dict[str, Faults]]:
    """For each table, the channels that have gaps or fail the schema.

    Nearly all of pandera's time goes on the call, whatever the rows. So like tables are stacked.
    """
    batches: dict[tuple[tuple[str, ...], bool], list[list[int]]] = {}
    for place, one in enumerate(measurements):
        kind = tuple(filter(is_number, one.columns)), one.description.is_log
        alike = batches.setdefault(kind, [[]])
        if alike[-1] and _rows(measurements, [*alike[-1], place]) > _MOST_ROWS_TOGETHER:
            alike.append([])
        alike[-1].append(place)
    faults: dict[int, dict[str, Faults]] = {}
    for (channels, are_logs), alike in batches.items():
        for places in alike:
            found = _judge([measurements[place] for place in places], channels, are_logs)
            faults.update(zip(places, found, strict=True))
    return [faults[place] for place in range(len(measurements))]


def _rows(measurements: Sequence[Measurement], places: list[int]) -> int:
    return sum(len(measurements[place].table) for place in places)


def _judge(
    batch: list[Measurement], channels: tuple[str, ...], are_logs: bool
) -> list[dict[str, Faults]]:
    cells = {name: _stacked([one.channel(name) for one in batch]) for name in channels}
    ends = np.cumsum([len(one.table) for one in batch])
    tests = {TEST: _test_numbers(batch, int(ends[-1]))} if are_logs else {}
    failed = _failed_cells(pd.DataFrame(cells | tests, copy=False), channels)

    faults: list[dict[str, Faults]] = [{} for _ in batch]
    for name, values in cells.items():
        disordered = failed.get(TEST) if name == batch[0].clock else None
        masks = [np.isnan(values), failed.get(name), disordered]
        if not any(mask is not None and mask.any() for mask in masks):
            continue
        whole = np.array([np.zeros(len(values), bool) if m is None else m for m in masks])
        for own, part in zip(faults, np.split(whole, ends[:-1], axis=1), strict=True):
            if part.any():
                own[name] = Faults(*part)
    return faults


def _stacked(columns: list[Floats]) -> Floats:
    return columns[0] if len(columns) == 1 else np.concatenate(columns)


def _test_numbers(batch: list[Measurement], rows: int) -> np.ndarray:
    tests = [one.test_rows() for one in batch]
    numbers = np.empty(rows, np.min_scalar_type(sum(map(len, tests))))
    number, start = 0, 0
    for one, own_tests in zip(batch, tests, strict=True):
        own = numbers[start : (start := start + len(one.table))]
        for places in own_tests:
            own[places], number = number, number + 1
    return numbers


def _failed_cells(table: pd.DataFrame, channels: tuple[str, ...]) -> dict[str, Mask]:
    """The cells out of range by channel, and under TEST the rows out of order."""
    try:
        _schema_of(channels).validate(table, lazy=True, inplace=True)
    except SchemaErrors as errors:
        if any(error.check_output is None for error in errors.schema_errors):
            raise  # not a verdict on cells, but a check that broke
        passed = {error.schema.name or TEST: error.check_output for error in errors.schema_errors}
        return {name: ~cells.to_numpy(dtype=bool) for name, cells in passed.items()}
    return {}


@cache
def _schema_of(channels: tuple[str, ...]) -> pa.DataFrameSchema:
    """The part of SCHEMA that applies, which spares pandera a look for each other column."""
    return pa.DataFrameSchema({name: SCHEMA.columns[name] for name in channels}, SCHEMA.checks)
