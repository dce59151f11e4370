"""A column of wear rates or coefficients that were worked out elsewhere."""

import numpy as np

from tribofit.calibration.columns import RATE_DIVISORS, assign, in_si, locate, unit_assumed, unit_of
from tribofit.calibration.samples import Sample
from tribofit.calibration.spec import FitSpec
from tribofit.calibration.wear import conditions_in
from tribofit.channels import CHANNELS
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import Floats, Measurement
from tribofit.notes import Note


def rate_table(spec: FitSpec, rows: Measurement, unit: str) -> Sample:
    """K_w (`y`) and the conditions of each row."""
    laws, key = spec.laws(), locate(rows, str(spec.y))
    notes = [] if unit_of(rows, key) else [unit_assumed(str(spec.y), "as depth worn per distance")]
    inputs = conditions_in(laws)
    sources = assign(spec.x, [*inputs, "load"], rows)

    def column(name: str) -> Floats:
        return np.abs(in_si(rows, sources.get(name, name), CHANNELS[name].unit or "1", notes))

    if all(law.by_volume for law in laws) and not (rows.has("pressure") or "pressure" in sources):
        inputs.remove("pressure")
    x = {name: column(name) for name in inputs}
    k_w = in_si(rows, key, unit, notes) / (column(by) if (by := RATE_DIVISORS[unit]) else 1.0)
    known = np.isfinite([k_w, *x.values()]).all(axis=0)
    if not known.any():
        raise UnsuitableFileError(f"No row has both {spec.y} and the conditions of its test.")
    if not known.all():
        finding = f"Left out {np.sum(~known)} of {len(k_w)} rows, for a missing value."
        notes.append(Note("rows-left-out", finding))
    x = {name: values[known] for name, values in x.items()}
    x["noise"] = np.full(known.sum(), np.nan)
    return Sample(x=x, y=k_w[known], y_name="k_w", notes=notes)


def row_by_row(rates: Sample) -> list[Sample]:
    return [
        Sample(x={name: values[row] for name, values in rates.x.items()}, y=k_w, y_name="k_w")
        for row, k_w in enumerate(rates.y)
    ]
