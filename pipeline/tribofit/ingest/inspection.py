"""What was understood of one file: the result of `tribofit inspect`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tribofit.channels import CHANNELS, is_number
from tribofit.describing import parts_beside
from tribofit.description import Description
from tribofit.ingest.building import parts_note
from tribofit.ingest.loading import Data, open_file
from tribofit.ingest.options import IngestOptions
from tribofit.measurement import PLAIN, Measurement
from tribofit.notes import Note, Noted, Notes
from tribofit.records import Displayed, Number, Record
from tribofit.results import Conditions
from tribofit.settings import parse_section


class ChannelSummary(Record):
    """`source` is the file's header, or how the channel was derived. Text has no figures."""

    source: str
    unit: str | None
    mean: Number = None
    min: Number = None
    max: Number = None


class Inspection(Displayed, Noted):
    """Figures are in SI, over all data rows; only a cell that cannot be right is left out."""

    format: str
    rows: int
    channels: dict[str, ChannelSummary]
    other_columns: list[str]  # headers that are no channel; curves and formulas can use them
    conditions: Conditions
    notes: Notes
    description: Description


def inspect_file(
    path: Data, *, conditions: Mapping[str, str | float] | None = None, **read_options: Any
) -> Inspection:
    """Describes any readable file or DataFrame. Takes the same arguments as `read_file`."""
    keys = {**read_options, "conditions": conditions or {}}
    options = parse_section(IngestOptions, keys)
    measurement = open_file(path, options, keep_rows=True)
    columns = measurement.columns
    if not isinstance(path, pd.DataFrame) and options.join is None:
        measurement.notes += _note_on_parts(Path(path), options)
    return Inspection(
        format=measurement.format,
        rows=len(measurement.table),
        channels={name: _summary(measurement, name) for name in CHANNELS if name in columns},
        other_columns=[key.removeprefix(PLAIN) for key in columns if key not in CHANNELS],
        conditions=measurement.conditions,
        notes=list(dict.fromkeys([*measurement.notes, *measurement.unresolved.values()])),
        description=measurement.description,
    )


def _note_on_parts(path: Path, options: IngestOptions) -> list[Note]:
    parts = parts_beside(path, None)
    if len(parts) < 2:
        return []
    note = parts_note(parts, options)
    finding = f"This file is part {parts.index(path) + 1} of a test. In a study: {note.finding}"
    return [note.but(finding=finding)]


def _summary(measurement: Measurement, channel: str) -> ChannelSummary:
    source, unit = measurement.columns[channel].source, CHANNELS[channel].unit
    values = measurement.channel(channel) if is_number(channel) else np.empty(0)
    if not len(values := values[np.isfinite(values)]):
        return ChannelSummary(source=source, unit=unit)
    return ChannelSummary(
        source=source, unit=unit, mean=values.mean(), min=values.min(), max=values.max()
    )
