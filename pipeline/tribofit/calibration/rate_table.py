"""A table of wear rates or coefficients that were worked out elsewhere, one test a row."""

from collections.abc import Sequence

import numpy as np

from tribofit.calibration.columns import assign, converts, in_si, locate, unit_of
from tribofit.calibration.samples import Sample
from tribofit.calibration.spec import FitSpec, depends_on_pressure, is_steady_wear
from tribofit.channels import CHANNELS
from tribofit.errors import UnsuitableFileError
from tribofit.laws import Law
from tribofit.measurement import Measurement

# What a rate in each unit must be divided by, to give K_w.
_DIVISORS = {"1/Pa": None, "1": "pressure", "m^2": "load"}


def rate_table(spec: FitSpec, laws: Sequence[Law], rows: Measurement) -> Sample | None:
    """K_w (`y`) and the conditions of each row, if `y` names a column of rates; else None."""
    if spec.y is None or not all(map(is_steady_wear, laws)):
        return None
    key = locate(rows, spec.y)
    unit = unit_of(rows, key)
    target = next((target for target in _DIVISORS if converts(unit, target)), None)
    if key in CHANNELS or (target is None and (unit or rows.has("distance"))):
        return None

    notes, doubts = [], []
    if target is None:
        target = "1"
        doubts.append(
            f"Column '{spec.y}' has no unit, and was taken as depth worn per distance, in m/m. "
            "If it is not, state its unit with `units`."
        )
    inputs = list(dict.fromkeys(name for law in laws for name in law.inputs[1:]))
    sources = assign(spec.x, [*inputs, "load"], rows)

    def column(name: str) -> np.ndarray:
        return np.abs(in_si(rows, sources.get(name, name), CHANNELS[name].unit or "1", doubts))

    if not any(map(depends_on_pressure, laws)) and not (
        rows.has("pressure") or "pressure" in sources
    ):
        inputs.remove("pressure")
    x = {name: column(name) for name in inputs}
    k_w = in_si(rows, key, target, doubts) / (column(by) if (by := _DIVISORS[target]) else 1.0)
    known = np.isfinite([k_w, *x.values()]).all(axis=0)
    if not known.any():
        raise UnsuitableFileError(f"No row has both {spec.y} and the conditions of its test.")
    if not known.all():
        notes.append(f"Left out {np.sum(~known)} of {len(k_w)} rows, for a missing value.")
    x = {name: values[known] for name, values in x.items()}
    x["noise"] = np.full(known.sum(), np.nan)
    return Sample(x=x, y=k_w[known], y_name="k_w", notes=notes, doubts=doubts)


def row_by_row(rates: Sample) -> list[Sample]:
    return [
        Sample(x={name: values[row] for name, values in rates.x.items()}, y=k_w, y_name="k_w")
        for row, k_w in enumerate(rates.y)
    ]
