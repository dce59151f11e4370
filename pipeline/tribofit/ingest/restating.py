"""A measurement with other columns as its channels, for a fit that names them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from tribofit.channels import CHANNELS, WEAR, words
from tribofit.describing import DescribeOptions, describe, described
from tribofit.errors import UnsuitableFileError
from tribofit.ingest.derive import derive_channels
from tribofit.measurement import Column, Floats, Measurement, doubt
from tribofit.units import UnitError, conversion
from tribofit.validation.table import set_aside


def restated(measurement: Measurement, columns: Mapping[str, str | Literal[False]]) -> Measurement:
    """A copy that is described and derived as if the study had stated these `columns`.

    Each value is a header, a key of the table or a condition; False sets the channel aside.
    """
    before = described(measurement).description
    test = replace(
        measurement,
        table=measurement.table.copy(deep=False),
        columns=dict(measurement.columns),
        conditions=dict(measurement.conditions),
        notes=list(measurement.notes),
        unresolved={},
        description=before.model_copy(deep=True),
    )
    keys = {channel: _key(test, name) for channel, name in columns.items() if name}
    taken = {channel: _in_si(test, key, channel) for channel, key in keys.items()}
    worked_out = [name for name in WEAR if name in test.columns and test.columns[name].derived]
    for channel in (*columns, *before.derived, *worked_out):
        test.conditions.pop(channel, None)
        if channel in test.columns:
            set_aside(test, channel)
    for channel, (values, column) in taken.items():
        if keys[channel] not in CHANNELS and keys[channel] in test.columns:
            test.pop(keys[channel])
        test.put(channel, values, column)

    stated = {key: one.value for key, one in before.decisions().items() if one.origin == "stated"}
    test.description = describe(test, DescribeOptions().model_copy(update=stated))
    derive_channels(test)
    return test


def _key(test: Measurement, name: str) -> str:
    return name if name in test.columns or test.has(name) else test.find(name)


def _in_si(test: Measurement, key: str, channel: str) -> tuple[Floats, Column]:
    target = CHANNELS[channel].unit or "1"
    column = test.columns.get(key, Column(key))
    if key in CHANNELS:
        return test.channel(key), replace(column, derived=False)
    values, unit = test.as_written(column.source)
    if unit is None and target != "1":
        test.notes.append(
            doubt(
                "unit-assumed",
                f"Column '{column.source}' has no unit, and was taken to be in {target}.",
                "If it is not, state its unit with `units`.",
                on=channel,
            )
        )
    try:
        scale, offset = conversion(unit or target, target)
    except UnitError:
        raise UnsuitableFileError(
            f"It is in {unit}, which is not a unit of {words(channel)}.",
            "Name another column, or state its unit with `units`.",
            column=column.source,
        ) from None
    return scale * values + offset, Column(column.source, unit, scale, offset)
