"""What a test's method adds to its specimen: its standard results, and each body's wear."""

import numpy as np

from tribofit.channels import CHANNELS, MARKS, OF_BODY, RATES, kind_of
from tribofit.measurement import Measurement
from tribofit.methods import Result, method_of
from tribofit.methods.bodies import body_results, doubts_on_shape, prefix, property_key
from tribofit.methods.method import lacking, numbers_of
from tribofit.notes import Note
from tribofit.reduction.measures import body_of
from tribofit.results import Quantity, Specimen

_FINAL = {*MARKS, *RATES}


def report_standard(specimen: Specimen, rows: Measurement) -> None:
    """To be called once the friction and each measure of wear are reduced."""
    method = method_of(specimen.method)
    specimen.results = _final_readings(specimen, rows) | specimen.results
    known = numbers_of(specimen)
    for wear in specimen.wear:
        known |= {name: q.value for name, q in wear.results.items() if name in MARKS and q.value}
    for wear in specimen.wear:
        wear.add(*(doubts := doubts_on_shape(specimen, known, wear)))
        if wear is specimen.wear[0]:
            specimen.add(*doubts)
    specimen.results |= body_results(specimen)
    for result in method.formulas:
        _apply(result, specimen, rows, known)
    if method.results:
        specimen.results |= method.results(specimen)
    missing = [name for name in ("load", "distance") if not rows.has(name)]
    if missing and method.bodies and any("total_wear_volume" in w.results for w in specimen.wear):
        specimen.add(lacking("specific_wear_rate", "specific wear rate", missing))


def _final_readings(specimen: Specimen, rows: Measurement) -> dict[str, Quantity]:
    """Scars and tracks at the end of the test, and the rates that the lab has worked out."""
    results = {}
    for name in (*rows.columns, *rows.conditions):
        if kind_of(name) not in _FINAL or not rows.has(name):
            continue
        values = rows.channel(name)
        last = np.isfinite(values)
        if rows.clock and last.any():
            clock = np.nan_to_num(rows.channel(rows.clock))
            last &= clock == clock[last].max()
        if last.any():
            key = name if name in MARKS else prefix(body_of(rows, name)) + kind_of(name)
            results[key] = Quantity(value=values[last].mean(), unit=CHANNELS[name].unit)
            is_said = any(note.code == "readings-averaged" for note in specimen.notes)
            if np.ptp(values[last]) > 0 and not is_said:
                finding = "Readings at the same point of the test were averaged."
                specimen.add(Note("readings-averaged", finding, subject="wear"))
    return results


def _apply(result: Result, specimen: Specimen, rows: Measurement, known: dict[str, float]) -> None:
    if len(specimen.bodies) < 2 or not all(name in known for name in result.given):
        return
    needs = [name.format(*specimen.bodies) for name in result.needs]
    keys = [(property_key(known, *OF_BODY[n]) if n in OF_BODY else None) or n for n in needs]
    # A condition that changes during the test is not missing, but gives no single result.
    if missing := [key for key in keys if key not in known and not rows.has(key)]:
        specimen.add(lacking(result.name, result.title, missing))
    elif all(known.get(key, 0) > 0 for key in keys):
        value = result.formula(*(known[key] for key in keys))
        specimen.results[result.name] = Quantity(value=value, unit=result.unit)
