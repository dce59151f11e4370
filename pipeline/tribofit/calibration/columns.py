"""The columns that `x` and `y` name, as the inputs and output of a physical law."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from tribofit.calibration.spec import FitSpec
from tribofit.channels import CHANNELS, FRICTION, OF_BODY, RATES, SHAPE, WEAR, kind_of
from tribofit.errors import AmbiguousFileError, InputError, UnsuitableFileError
from tribofit.laws import LAWS
from tribofit.laws.law import Floats
from tribofit.measurement import PLAIN, Measurement
from tribofit.notes import Note, as_note, as_toml, caution, listed
from tribofit.prepared import WEAR_CHANNELS, Prepared
from tribofit.units import UnitError, conversion, without_unit
from tribofit.vocabulary.names import body_in

_ALL_RATES = [name for name in (*RATES, *OF_BODY) if kind_of(name) in RATES]
_REVERSING_SHARE = 0.02  # of the rows, on the lesser side of zero


def unit_of(rows: Measurement, key: str) -> str | None:
    """The unit of the table's values under `key`."""
    return CHANNELS[key].unit if key in CHANNELS else rows.columns[key].unit


def converts(unit: str | None, target: str | None) -> bool:
    try:
        conversion(unit or "?", target or "?")
    except UnitError:
        return False
    return True


def locate(rows: Measurement, name: str) -> str:
    """The key of the column, or of the constant condition, that `name` means."""
    if name in CHANNELS and rows.has(name) and name in rows.conditions:
        return name
    try:
        return rows.find(name)
    except UnsuitableFileError:
        if name in CHANNELS:  # the reduction may have worked it out
            return name
        raise


def assign(names: Sequence[str], inputs: Sequence[str], rows: Measurement) -> dict[str, str]:
    """The key of the column that stands for each input which `names` provides.

    A column is matched by its channel, else by its unit, else by its place. One that is a
    channel of another kind, such as load for pressure, is left for the law to work from.
    """
    keys = [locate(rows, name) for name in names]
    assigned = {key: key for key in keys if key in inputs}
    for key in sorted((k for k in keys if k not in inputs), key=lambda k: not unit_of(rows, k)):
        unit = unit_of(rows, key)
        vacant = [channel for channel in inputs if channel not in assigned]
        if not unit:
            vacant.sort(key=rows.has)
        fitting = [c for c in vacant if not unit or converts(unit, CHANNELS[c].unit)]
        if fitting:
            assigned[fitting[0]] = key
        elif key not in CHANNELS:
            raise UnsuitableFileError(
                f"It is not what the law takes, which is {', '.join(inputs)}.",
                "Name another column with `x`, or fit a curve or a formula.",
                column=rows.columns[key].source,
            )
    return assigned


def named_channels(spec: FitSpec, rows: Measurement) -> dict[str, str]:
    """The channels that `x` and `y` declare other columns to be, with the key of each column."""
    laws = spec.physical_laws()
    if not laws or rate_column(spec, rows):
        return {}
    inputs = list(dict.fromkeys(name for law in laws for name in law.inputs))
    output = locate(rows, spec.y) if spec.y else None
    if laws[0].topic == "wear":
        loads = [] if "pressure" in spec.x else ["load"]
        named = {c: key for c, key in assign(spec.x, inputs + loads, rows).items() if c != key}
        is_measure = output is None or output in (*WEAR, *SHAPE)
        return named if is_measure else named | {_wear_channel(rows, str(output)): str(output)}
    # A friction law also takes another channel for its input, and any signal for its output.
    named = {c: key for c, key in assign(spec.x, inputs, rows).items() if key not in CHANNELS}
    if any(law.dynamic for law in laws):
        return _displacement(rows) | named
    if output and output not in CHANNELS:
        unit = unit_of(rows, output)
        named |= {c: output for c in FRICTION[1:] if converts(unit, CHANNELS[c].unit)}
    return named


def _displacement(rows: Measurement) -> dict[str, str]:
    """Such a column may be a depth or a position. Asking for a law of reversals settles that."""
    plain = (key for key in rows.columns if key not in CHANNELS)
    lengths = [key for key in plain if converts(unit_of(rows, key), "m")]
    is_open = "position" in rows.unresolved and not has_signed_speed(rows)
    return {"position": lengths[0]} if is_open and len(lengths) == 1 else {}


def has_signed_speed(rows: Measurement) -> bool:
    return "speed" in rows.columns and reverses(rows.channel("speed"))


def reverses(values: Floats) -> bool:
    clear = 0.02 * np.nanmax(np.abs(values), initial=0.0)
    return min(np.mean(values > clear), np.mean(values < -clear)) > _REVERSING_SHARE


def _wear_channel(rows: Measurement, key: str) -> str:
    if key in FRICTION:
        raise UnsuitableFileError("A wear law cannot be fitted to friction.", "Leave `y` out.")
    unit = unit_of(rows, key)
    for channel in WEAR_CHANNELS:
        if (key not in CHANNELS and not unit) or converts(unit, CHANNELS[channel].unit):
            return channel
    raise UnsuitableFileError(
        f"It is in {unit}, but a wear law takes a depth, a volume or a loss of mass.",
        "Name another column with `y`.",
        column=rows.columns[key].source if key in rows.columns else key,
    )


class RateColumn(NamedTuple):
    key: str
    kind: str  # one of RATES


def rate_column(spec: FitSpec, rows: Measurement) -> RateColumn | None:
    """The rates of steady wear that `y` names, or that are the table's only measure of wear."""
    laws = spec.laws()
    if not laws or not all(law.of_steady_wear for law in laws):
        return None
    if spec.y is None:
        return _only_rate(spec, rows)
    if (key := locate(rows, spec.y)) in CHANNELS:
        return RateColumn(key, kind_of(key)) if kind_of(key) in RATES else None
    if unit := unit_of(rows, key):
        kind = next((rate for rate in RATES if converts(unit, CHANNELS[rate].unit)), None)
        return RateColumn(key, kind) if kind else None
    header = f"'{rows.columns[key].source}'"
    for note in (as_note(rows.unresolved[rate]) for rate in RATES if rate in rows.unresolved):
        if header in note.finding and (rows.has("distance") or "exponent" in note.numbers):
            raise AmbiguousFileError(note.finding, note.remedy)
    return None if rows.has("distance") else RateColumn(key, "wear_rate")


def _only_rate(spec: FitSpec, rows: Measurement) -> RateColumn | None:
    if rows.description.is_log or any(map(rows.has, (*WEAR, *SHAPE))):
        return None
    given = [name for name in _ALL_RATES if rows.has(name) and name not in rows.description.derived]
    if not given:  # asking for one that a column hints at says why it was not taken
        hinted = next((rate for rate in RATES if rate in rows.unresolved), None)
        return RateColumn(hinted, hinted) if hinted else None
    by_body = {named_body(rows, name): name for name in reversed(given)}
    if spec.body is None and len(by_body.keys() - {None}) > 1:
        raise AmbiguousFileError(
            "The table has the wear rates of more than one body.",
            f'Choose one, as in `body = "{next(body for body in by_body if body)}"`.',
        )
    key = by_body.get(spec.body) or (by_body.get(None) if spec.body else given[0])
    if key is None:
        raise UnsuitableFileError(
            f"The table has no wear rate of the {spec.body}.", "Leave `body` out."
        )
    return RateColumn(key, kind_of(key))


def named_body(rows: Measurement, channel: str) -> str | None:
    """Whose wear a column says that it holds."""
    if channel in OF_BODY:
        return OF_BODY[channel][0]
    return body_in(rows.columns[channel].source) if channel in rows.columns else None


def in_si(rows: Measurement, key: str, target: str, notes: list[Note]) -> Floats:
    """The column `key` in the SI unit `target`. A column with no unit adds to the `notes`."""
    if key in CHANNELS:
        return rows.channel(key)
    values, unit = rows.as_written(key.removeprefix(PLAIN))
    if unit:
        scale, offset = conversion(unit, target)
        return scale * values + offset
    if target != "1":
        notes.append(unit_assumed(rows.columns[key].source, f"to be in {target}"))
    return values


def unit_assumed(header: str, taken: str) -> Note:
    finding = f"Column '{header}' has no unit, and was taken {taken}."
    return caution("unit-assumed", finding, "If it is not, state its unit with `units`.")


def while_sliding(prepared: Prepared, rows: Measurement, channel: str) -> Floats:
    """A channel of the prepared rows. Raises InputError, with the remedy, if they lack it."""
    if not prepared.has(channel):
        rows.channel(channel)
        raise UnsuitableFileError(f"The {channel} has no value while the specimen slides.")
    return prepared.channel(channel)


def numeric_columns(rows: Measurement) -> list[str]:
    """The keys of the file's own columns of numbers."""
    own = {
        column.source: key for key, column in rows.columns.items() if not column.derived
    }.values()
    return [key for key in own if pd.api.types.is_numeric_dtype(rows.table[key])]


def parameters_named_as_columns(spec: FitSpec, rows: Measurement) -> list[Note]:
    """The doubt about a formula that fits a name which the file has values for.

    A parameter that the fit gives a start, bounds or a value is meant as one.
    """
    formulas = (law for law in spec.laws() if law.name not in LAWS)
    names = dict.fromkeys(name for law in formulas for name in law.names)
    clashes = [n for n in names if n not in spec.named_parameters() and names_column(rows, n)]
    if not clashes:
        return []
    finding = f"{listed(clashes)} in the formula was fitted as a parameter, but names a column."
    remedy = (
        f"To use the column, state `x = {as_toml([*spec.x, *clashes])}`. "
        "If it is a parameter, give it another name."
    )
    return [caution("column-as-parameter", finding, remedy)]


def names_column(rows: Measurement, name: str) -> bool:
    """Whether a formula's `name` is a header or a channel. In a symbol, the letter case counts."""
    if isinstance(rows.conditions.get(name), float):
        return True
    try:
        key = rows.find(name)
    except InputError:
        return False
    is_symbol = len(name) <= 2 and name != without_unit(rows.columns[key].source)
    return pd.api.types.is_numeric_dtype(rows.table[key]) and not is_symbol
