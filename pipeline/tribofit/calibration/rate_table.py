"""A column of wear rates or coefficients that were worked out elsewhere."""

import numpy as np

from tribofit.calibration.columns import (
    RateColumn,
    assign,
    in_si,
    named_body,
    unit_assumed,
    unit_of,
)
from tribofit.calibration.samples import Sample, labels_in, row_tests
from tribofit.calibration.spec import FitSpec
from tribofit.calibration.wear import conditions_in, conditions_of_rates
from tribofit.channels import BODY_PROPERTIES, CHANNELS, COUNTERS, RATE_DIVISORS, kind_of, words
from tribofit.errors import UnsuitableFileError
from tribofit.measurement import Floats, Mask, Measurement
from tribofit.methods.bodies import property_key
from tribofit.notes import Note, as_note, bearing_on, caution
from tribofit.results import Specimen

_LOWEST_K_W, _HIGHEST_K_W = 1e-21, 1e-10  # 1/Pa, or 10⁻¹² and 0.1 mm³/(N·m)
_MOST_APART = 5.0  # a steady rate against that of the whole test, which includes running-in
_STEADY = 1.25  # the highest rate of a steady test, over its lowest


def rate_table(spec: FitSpec, rows: Measurement, rate: RateColumn) -> Sample:
    """K_w (`y`) and the conditions of each row. No distance is needed, so there is no trace."""
    laws, key = spec.laws(), rate.key
    doubts = (note for note in map(as_note, rows.notes) if note.severity != "ok")
    notes = bearing_on(doubts, "test", "wear")
    if not unit_of(rows, key):
        notes.append(unit_assumed(str(spec.y), "as depth worn per distance"))
    sources = assign(spec.x, [*conditions_in(laws), "load"], rows)
    if body := named_body(rows, key):
        properties = BODY_PROPERTIES.keys() & RATE_DIVISORS[rate.kind]
        sources |= {name: _own_property(rows, body, name) for name in properties}

    def column(name: str) -> Floats:
        return np.abs(in_si(rows, sources.get(name, name), CHANNELS[name].unit or "1", notes))

    k_w = in_si(rows, key, str(CHANNELS[rate.kind].unit) if unit_of(rows, key) else "1", notes)
    for name in RATE_DIVISORS[rate.kind]:
        k_w = k_w / column(name)
    inputs = conditions_of_rates(laws, rows.has("pressure") or "pressure" in sources)
    if "load" in inputs and all(law.by_volume for law in laws):
        inputs.remove("load")  # K_w is all that they need
    x = {name: column(name) for name in inputs}
    known = np.asarray(np.isfinite([k_w, *x.values()]).all(axis=0))
    if not known.any():
        raise UnsuitableFileError(
            f"No row has both {spec.y or rate.kind} and the conditions of its test."
        )
    if not known.all():
        finding = f"Left out {np.sum(~known)} of {len(k_w)} rows, for a missing value."
        notes.append(Note("rows-left-out", finding))
    x = {name: values[known] for name, values in x.items()} | {"noise": k_w[known] * np.nan}
    notes += _doubts(rows, body, k_w, known)
    return Sample(x=x, y=k_w[known], y_name="k_w", notes=notes, labels=labels_in(spec, rows, known))


def _doubts(rows: Measurement, body: str | None, k_w: Floats, known: Mask) -> list[Note]:
    notes = []
    typical = np.median(k_w[known])
    if typical > _HIGHEST_K_W or 0 < typical < _LOWEST_K_W:
        why = "more than even abrasion gives" if typical > _HIGHEST_K_W else "too little to measure"
        finding = f"The rates give k_w = {typical * 1e9:.2g} mm³/(N·m), which is {why}."
        remedy = "Check their unit: a power of ten may be missing. `units` can state it."
        notes.append(caution("rate-implausible", finding, remedy, subject="wear"))
    volume = rows.columns.get("wear_volume")
    is_own = volume and not volume.derived and named_body(rows, "wear_volume") == body
    if is_own and rows.has("load") and rows.has("distance"):
        worn = np.abs(k_w * rows.channel("load") * rows.channel("distance"))
        ratio = np.median((worn / rows.channel("wear_volume"))[known])
        if 0 < ratio < 1 / _MOST_APART or _MOST_APART < ratio < np.inf:
            finding = f"The rates stand for {ratio:.2g} times the table's own wear volume."
            remedy = "Check the units of both, or leave `y` out to fit the volume."
            notes.append(caution("rate-against-total", finding, remedy, subject="wear"))
    counters = (name for name in COUNTERS if name in rows.columns)
    runs = next((c for c in counters if (np.diff(rows.channel(c)[known]) > 0).all()), None)
    if runs and k_w[known].max() > _STEADY * k_w[known].min():
        finding = f"The rows follow each other in {words(runs)}, and their rates differ."
        remedy = (
            "If they are one test, give its wear, so that running-in is left out. If each is a "
            "test of its own, name the specimens in a column."
        )
        notes.append(caution("rates-of-one-test", finding, remedy, subject="wear"))
    return notes


def _own_property(rows: Measurement, body: str, name: str) -> str:
    """Its channel. Where only the other body's is known, reading this one says what to state."""
    columns = (key for key in rows.columns if kind_of(key) == name)
    known = rows.conditions | {key: float(np.nansum(rows.channel(key))) for key in columns}
    return property_key(known, body, name) or f"{body}_{name}"


def tests_in(table: Sample, specimen: Specimen) -> list[tuple[Sample, Specimen]]:
    """The rates of each test: every row is one, unless it names its specimen."""
    if "specimen" in specimen.conditions or len(table.y) == 1:
        return [(table, specimen)]
    return list(zip(map(table.row, range(len(table.y))), row_tests(table, specimen), strict=True))
