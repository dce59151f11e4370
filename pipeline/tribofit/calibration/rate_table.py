"""A column of wear rates or coefficients that were worked out elsewhere."""

import zlib

import numpy as np

from tribofit.calibration.batches import may_name_batches, spelling
from tribofit.calibration.columns import RateColumn, assign, in_si, unit_assumed, unit_of
from tribofit.calibration.samples import Sample
from tribofit.calibration.spec import FitSpec
from tribofit.calibration.wear import conditions_in
from tribofit.channels import CHANNELS, OF_BODY, RATE_DIVISORS
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import PLAIN, Floats, Measurement
from tribofit.notes import Note, as_note, bearing_on, caution
from tribofit.results import Conditions

_LABEL = "label/"
_HIGHEST_K_W = 1e-10  # 1/Pa, or 0.1 mm³/(N·m)


def rate_table(spec: FitSpec, rows: Measurement, rate: RateColumn) -> Sample:
    """K_w (`y`) and the conditions of each row. No distance is needed, so there is no trace."""
    laws, key = spec.laws(), rate.key
    doubts = (note for note in map(as_note, rows.notes) if note.severity != "ok")
    notes = bearing_on(doubts, "test", "wear")
    if not unit_of(rows, key):
        notes.append(unit_assumed(str(spec.y), "as depth worn per distance"))
    inputs = conditions_in(laws)
    sources = assign(spec.x, [*inputs, "load"], rows)
    if key in OF_BODY and rows.has(density := f"{OF_BODY[key][0]}_density"):
        sources["density"] = density

    def column(name: str) -> Floats:
        return np.abs(in_si(rows, sources.get(name, name), CHANNELS[name].unit or "1", notes))

    k_w = in_si(rows, key, str(CHANNELS[rate.kind].unit) if unit_of(rows, key) else "1", notes)
    for name in RATE_DIVISORS[rate.kind]:
        k_w = k_w / column(name)
    has_pressure = rows.has("pressure") or "pressure" in sources
    if not has_pressure and all(law.by_volume for law in laws):
        inputs.remove("pressure")
    elif not has_pressure and all(law.by_volume or law.by_load for law in laws):
        inputs[inputs.index("pressure")] = "load"
    x = {name: column(name) for name in inputs}
    x |= _labels(spec, rows)
    known = np.isfinite([k_w, *x.values()]).all(axis=0)
    if not known.any():
        raise UnsuitableFileError(
            f"No row has both {spec.y or rate.kind} and the conditions of its test."
        )
    if not known.all():
        finding = f"Left out {np.sum(~known)} of {len(k_w)} rows, for a missing value."
        notes.append(Note("rows-left-out", finding))
    x = {name: values[known] for name, values in x.items()}
    if (typical := np.median(k_w[known])) > _HIGHEST_K_W:
        finding = (
            f"The rates give k_w = {typical * 1e9:.2g} mm³/(N·m), which is more than even abrasion "
            "gives."
        )
        remedy = "Check their unit: a power of ten may be missing. `units` can state it."
        notes.append(caution("rate-implausible", finding, remedy, subject="wear"))
    x["noise"] = np.full(known.sum(), np.nan)
    return Sample(x=x, y=k_w[known], y_name="k_w", notes=notes)


def _labels(spec: FitSpec, rows: Measurement) -> dict[str, Floats]:
    """The columns that may name batches, each name as a number that any file gives it."""
    names = {key: key.removeprefix(PLAIN) for key in rows.columns}
    return {
        _LABEL + name: np.array([zlib.crc32(spelling(v).encode()) for v in rows.table[key]], float)
        for key, name in names.items()
        if may_name_batches(spec, name)
    }


def without_labels(test: Sample) -> tuple[Sample, Conditions]:
    """One test's rates, and the labels of its first row."""
    labels = [name for name in test.x if name.startswith(_LABEL)]
    x = {name: values for name, values in test.x.items() if name not in labels}
    found: Conditions = {name.removeprefix(_LABEL): float(test.x[name][0]) for name in labels}
    return test.model_copy(update={"x": x}), found


def row_by_row(rates: Sample) -> list[Sample]:
    return [
        Sample(x={name: values[row] for name, values in rates.x.items()}, y=k_w, y_name="k_w")
        for row, k_w in enumerate(rates.y)
    ]
