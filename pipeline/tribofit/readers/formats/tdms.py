"""National Instruments TDMS files, through npTDMS. A group of channels is a table."""

import io
import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from tribofit.channels import FRICTION
from tribofit.errors import AmbiguousFileError, DamagedFileError, UnknownFormatError
from tribofit.measurement import Floats, remark
from tribofit.readers import limits
from tribofit.readers.export import Export, Field, Table, Values, text_values
from tribofit.readers.formats.clocks import fullest_reading, is_reading, onto_one_clock
from tribofit.readers.options import ReadOptions
from tribofit.readers.workbook import choose_named, damage_reported
from tribofit.vocabulary.header_units import unit_for
from tribofit.vocabulary.headers import read_header


def recognises(data: bytes) -> bool:
    return data.startswith((b"TDSm", b"TDSh"))


def read(data: bytes, options: ReadOptions) -> Export:
    if data.startswith(b"TDSh"):
        raise UnknownFormatError("The file is only the index of a TDMS file.", "Leave it out.")
    try:
        from nptdms import TdmsFile
    except ImportError:
        raise UnknownFormatError(
            "Reading TDMS needs the package npTDMS.",
            'Install it with `pip install ".[tdms]"` in the checkout of tribofit.',
        ) from None
    with damage_reported("TDMS file"), _silenced(), TdmsFile.open(io.BytesIO(data)) as file:
        group = _choose_group(file, options)
        table = _table([channel for channel in group.channels() if len(channel)], options)
        if file.file_status.incomplete_final_segment:
            table.notes.append(remark("cut-off", "The file is cut off; its whole rows were kept."))
        properties = {**file.properties, **group.properties}
    table.decimal = "."
    table.settings = [(name, str(value)) for name, value in properties.items()]
    return Export([table])


@contextmanager
def _silenced() -> Iterator[None]:
    """npTDMS logs to the terminal what is reported here in notes."""
    from nptdms.log import log_manager

    level = log_manager.log_level
    log_manager.set_level(logging.CRITICAL)
    try:
        yield
    finally:
        log_manager.set_level(level)


def _choose_group(file: Any, options: ReadOptions) -> Any:
    lengths = {group.name: max(map(len, group.channels()), default=0) for group in file.groups()}
    names = choose_named(list(lengths), options.sheet, "group") or list(lengths)
    names = [name for name in names if lengths[name] > 1] or [n for n in names if lengths[n]]
    if not names:
        raise DamagedFileError("The TDMS file has no values.", "Export it again.")
    if len(names) > 1:
        raise AmbiguousFileError(
            f"Several groups hold values: {', '.join(names[:8])}.",
            f'State one, as in `sheet = "{names[0]}"`.',
        )
    return file[names[0]]


def _table(channels: list[Any], options: ReadOptions) -> Table:
    """The rows of the channels at the readings' rate. What these lack is interpolated to them."""
    readings = [c for c in channels if is_reading(c.name, c.properties.get("unit_string"))]
    longest_first = sorted(readings or channels, key=len, reverse=True)
    rate = Counter(c.properties.get("wf_increment") for c in longest_first).most_common(1)[0][0]
    sampled = [c for c in channels if c.properties.get("wf_increment") in (rate, None)]
    longest = max(map(len, sampled))
    kept = [channel for channel in sampled if len(channel) > 0.9 * longest]
    rows = min(map(len, kept))
    limits.check_table(longest, len(kept))
    fields = [_field(channel, rows, number) for number, channel in enumerate(kept, 1)]
    table = Table(fields, np.arange(1, rows + 1))
    spare = set()  # names of the channels of another rate that add nothing
    if rate:
        properties = next(c.properties for c in sampled if c.properties.get("wf_increment"))
        axis = _axis(properties, rows, len(channels) + 1)
        clocks, main = dict.fromkeys(fields, axis.numbers), fullest_reading(fields)
        held = {field.meaning.channel for field in (*fields, axis)}
        held |= set() if held.isdisjoint(FRICTION) else set(FRICTION)
        for channel in channels:
            if (clock := _other_clock(channel, properties, axis)) is None:
                continue
            label = _field(channel, 0, -1)  # a number in `columns` counts only the channels kept
            is_stated = any(map(label.is_called, options.stated_columns().values()))
            if is_stated or not held.issuperset(label.meaning.channels):
                limits.check_table(max(rows, len(channel)), len(kept) + 1)
                kept.append(channel)
                fields.append(_field(channel, len(channel), len(kept)))
                clocks[fields[-1]] = clock
            elif np.ptp(clock) < 1.1 * np.ptp(axis.numbers):
                spare.add(channel.name)
        onto_one_clock(main, clocks, table.notes)
        axis.number = len(fields) + 1
        if all(field.meaning.channel != (axis.meaning.channel or "") for field in fields):
            fields.append(axis)
    if others := [channel for channel in channels if not any(channel is c for c in kept)]:
        names = ", ".join(channel.name for channel in others)
        note = remark("other-table", f"Channels of another clock or length were left out: {names}.")
        needed = {channel.name for channel in readings} - spare
        is_loss = any(channel.name in needed for channel in others)
        table.notes.append(note.but(severity="caution") if is_loss else note)
    if rows < longest:
        finding = f"The last {longest - rows} rows lack some channels, and were left out."
        table.notes.append(remark("cut-off", finding, count=longest - rows))
    return table


def _field(channel: Any, rows: int, number: int) -> Field:
    unit = str(channel.properties.get("unit_string", "")) or None
    return Field(channel.name, _values(channel[:rows]), number, unit)


def _other_clock(channel: Any, main: dict[str, Any], axis: Field) -> Floats | None:
    """Where on the `axis` of the `main` waveform a channel of another rate was sampled."""
    own = channel.properties
    is_other = own.get("wf_increment") not in (main["wf_increment"], None, 0)
    if not is_other or len(channel) < 2 or channel.dtype.kind not in "fiub":
        return None
    clock, late = _axis(own, len(channel), 0), 0.0
    if "wf_start_time" in own and "wf_start_time" in main:
        late = (own["wf_start_time"] - main["wf_start_time"]) / np.timedelta64(1, "s")
    is_alike = (clock.meaning.channel, clock.unit) == (axis.meaning.channel, axis.unit)
    return clock.numbers + late if is_alike and (axis.unit == "s" or not late) else None


def _axis(properties: dict[str, Any], rows: int, number: int) -> Field:
    """What a waveform was sampled along. That is time in seconds, unless it says otherwise."""
    start, step = float(properties.get("wf_start_offset", 0)), float(properties["wf_increment"])
    name = str(properties.get("wf_xname", "")).strip()
    unit = str(properties.get("wf_xunit_string", "")).strip()
    if not name:
        name = "Distance" if unit and unit_for(unit, "distance") else "Time"
    usual = "s" if read_header(name, "s").channel == "time" else None
    return Field(name, start + step * np.arange(rows), number, unit or usual)


def _values(stored: np.ndarray) -> Values:
    if stored.dtype.kind in "fiub":
        return stored.astype(float)
    return text_values([str(value) for value in stored])
