"""The rows of one specimen that a fit uses, and the engine's fit to them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from tribofit.calibration.columns import converts, parameters_named_as_columns
from tribofit.calibration.dates import days_of
from tribofit.calibration.parts import as_set, is_held
from tribofit.calibration.spec import FitSpec
from tribofit.channels import CHANNELS
from tribofit.errors import InputError, UnsuitableFileError
from tribofit.fitting import fit_arrays
from tribofit.laws import Law
from tribofit.laws.law import Floats, Mask
from tribofit.measurement import PLAIN, Measurement
from tribofit.notes import StoredNote
from tribofit.prepared import LINE, Prepared
from tribofit.records import Array, Record
from tribofit.results import Fit, Specimen
from tribofit.units import conversion
from tribofit.vocabulary.names import COMPOSITION

_POOLED = ("temperature", "load", "pressure", "rolling_speed", "slide_roll_ratio")
MOST_ROWS_KEPT = 200  # of a sample, with its specimen's fits


class Sample(Record):
    """`x` holds a physical law's inputs by channel, and a curve's by the names in the study."""

    x: dict[str, Array]
    y: Array
    y_name: str
    units: dict[str, str | None] = {}
    weights: Array | None = None
    ordered: bool = False  # a time series
    notes: list[StoredNote] = []
    speed_unknown: bool = False  # `x` then has a stand-in, as a constant law needs only its sign
    conditions: dict[str, Array] = {}  # the settings that change from row to row
    labels: dict[str, list[str]] = {}  # the table's cells, where each row may be a test

    def row(self, place: int) -> "Sample":
        x = {name: values[[place]] for name, values in self.x.items()}
        return Sample(x=x, y=self.y[[place]], y_name=self.y_name)

    def input_of(self, law: Law, name: str) -> Floats:
        return law.filters[name](self.x[name]) if name in law.filters else self.x[name]


def as_written(spec: FitSpec, rows: Measurement) -> Sample:
    """All rows of the named columns, in their own units: what curves and formulas take."""
    assert spec.y is not None
    columns = {name: _column_or_condition(rows, name) for name in [*spec.x, spec.y]}
    return Sample(
        x={name: columns[name][0] for name in spec.x},
        y=columns[spec.y][0],
        y_name=spec.y,
        units={name: unit for name, (_, unit) in columns.items()},
        weights=weights_of(spec, rows),
        ordered=rows.description.is_log,
        notes=parameters_named_as_columns(spec, rows),
        conditions=changing(rows),
        labels=labels_if_tests(spec, rows),
    )


def labels_in(spec: FitSpec, rows: Measurement, used: Mask | slice) -> dict[str, list[str]]:
    """The file's own columns that differ from row to row, but for those that the fit names."""
    own = [key for key, column in rows.columns.items() if not column.derived]
    for name in filter(None, [*spec.x, spec.y, spec.weights]):
        with suppress(InputError, ValueError):  # it may be a condition, or worked out
            own.remove(rows.find(name))
    cells = {key.removeprefix(PLAIN): rows.table[key].to_numpy()[used] for key in own}
    words = {name: ["" if pd.isna(c) else str(c) for c in one] for name, one in cells.items()}
    return {name: one for name, one in words.items() if len(set(one)) > 1}


def labels_if_tests(spec: FitSpec, rows: Measurement) -> dict[str, list[str]]:
    """Rows that no clock runs through may be tests, though nothing numbers them."""
    may_be_tests = not rows.clock and 1 < len(rows.table) <= MOST_ROWS_KEPT
    return labels_in(spec, rows, slice(None)) if may_be_tests else {}


def row_tests(sample: Sample, specimen: Specimen) -> list[Specimen]:
    """Each row as a test, with its cells among its conditions."""
    tests = [dict(specimen.conditions) for _ in sample.y]
    for name, cells in sample.labels.items():
        for conditions, cell in zip(tests, cells, strict=True):
            if cell:
                conditions[name] = cell
                with suppress(ValueError):
                    conditions[name] = float(cell)
    return [specimen.model_copy(update={"conditions": conditions}) for conditions in tests]


def changing(rows: Measurement, used: Prepared | None = None) -> dict[str, Floats]:
    """The settings and compositions that change over the `used` rows, by default all."""
    if used is not None:
        columns = used.table
    else:
        keys = (key for key in rows.columns if key in (*_POOLED, "step") or COMPOSITION.search(key))
        numeric = [key for key in keys if rows.table[key].dtype.kind in "fi"]
        columns = {key.removeprefix(PLAIN): rows.channel(key) for key in numeric}
    names = [name for name in columns if name in _POOLED or COMPOSITION.search(name)]
    return {
        name: as_set(columns, name)
        for name in names
        if np.isfinite(columns[name]).any() and not is_held(name, columns[name], margins=2)
    }


def _column_or_condition(rows: Measurement, name: str) -> tuple[Floats, str | None]:
    try:
        return rows.as_written(name)
    except UnsuitableFileError:
        if isinstance(value := rows.conditions.get(name), float):
            unit = CHANNELS[name].unit if name in CHANNELS else None
            return np.full(len(rows.table), value), unit
        if (days := days_of(rows.table[rows.find(name)], name)) is None:
            raise
        return days, "d"


def weights_of(spec: FitSpec, rows: Measurement, used: Prepared | None = None) -> Floats | None:
    """The weights of the `used` rows, by default all."""
    if spec.weights is None:
        return None
    weights, _ = rows.as_written(spec.weights)
    if (negative := weights < 0).any():
        raise UnsuitableFileError(
            "A weight cannot be negative.",
            "Weights multiply the squared residuals, as 1/σ² does.",
            line=int(rows.table.index[negative.argmax()]),
            column=spec.weights,
        )
    lines = None if used is None else used.table.get(LINE)
    if used is None or (lines is not None and np.array_equal(lines, rows.table.index)):
        return weights
    if lines is None or not rows.table.index.is_unique:
        raise UnsuitableFileError(
            "The law is fitted to averages of this test's rows, so it cannot weight the rows.",
            "Leave `weights` out.",
        )
    return weights[rows.table.index.get_indexer(pd.Index(lines.astype(int)))]


def in_common_units(samples: Sequence[Sample], names: Sequence[str]) -> list[Sample]:
    """All in the first one's units, since two files may write one column in different units."""
    first = samples[0]
    common = []
    for sample, name in zip(samples, names, strict=True):
        if sample.y_name != first.y_name or sample.x.keys() != first.x.keys():
            raise UnsuitableFileError(
                f"{names[0]} gives {first.y_name} against {', '.join(first.x)}, but {name} gives "
                f"{sample.y_name} against {', '.join(sample.x)}.",
                "State the conditions that one of them lacks, or fit them apart.",
            )
        columns = sample.x | {sample.y_name: sample.y}
        for key, values in columns.items():
            unit, target = sample.units.get(key), first.units.get(key)
            if unit == target:
                continue
            if not converts(unit, target):
                raise UnsuitableFileError(
                    f"'{key}' is in {target or 'no unit'} for {names[0]}, but in "
                    f"{unit or 'no unit'} for {name}.",
                    "State its unit with `units`.",
                )
            scale, offset = conversion(str(unit), str(target))
            columns[key] = scale * values + offset
        x = {key: columns[key] for key in sample.x}
        update = {"x": x, "y": columns[sample.y_name], "units": first.units}
        common.append(sample.model_copy(update=update))
    return common


def fit_samples(
    spec: FitSpec, law: Law, samples: Sequence[Sample], names: Sequence[str] | None = None
) -> Fit:
    """One fit to the rows of all `samples`. With their `names`, intervals count specimens."""
    first = samples[0]
    inputs = [name for name in law.inputs if name in first.x]
    if law.topic == "curve":
        inputs = spec.x or list(first.x)[:1]
    elif "rotational_speed" in first.x:
        inputs, law = ["rotational_speed"], _of_rotation(law)
    elif first.y_name == "wear_volume":
        law = _by_volume(law)
    sizes = [len(sample.y) for sample in samples]
    weights = [sample.weights for sample in samples if sample.weights is not None]
    if law.pooling == "equal_weight" and not weights and len(set(sizes)) > 1:
        weights = [np.ones(size) / max(size, 1) for size in sizes]
    fit = fit_arrays(
        law,
        {name: np.concatenate([one.input_of(law, name) for one in samples]) for name in inputs},
        np.concatenate([sample.y for sample in samples]),
        spec.options_for(law),
        units=first.units,
        y_name=first.y_name,
        weights=np.concatenate(weights) if len(weights) == len(samples) else None,
        tests=None if names is None else np.repeat(names, sizes),
        ordered=all(sample.ordered for sample in samples),
    )
    if any(sample.speed_unknown for sample in samples):
        fit.charts = []
        fit.tested.pop("speed", None)
    add_notes_of(fit, samples)
    return fit


def add_notes_of(fit: Fit, samples: Sequence[Sample]) -> None:
    fit.add(*(note for sample in samples for note in sample.notes))


def _by_volume(law: Law) -> Law:
    parameters = tuple(
        replace(p, unit="m^3") if p.name == law.running_in else p for p in law.parameters
    )
    return replace(law, parameters=parameters)


def _of_rotation(law: Law) -> Law:
    """A law of speed for a torque against the speed of a shaft: radians stand for metres."""
    parameters = tuple(replace(p, unit=p.unit.replace("m", "rad")) for p in law.parameters)
    return replace(law, parameters=parameters)
