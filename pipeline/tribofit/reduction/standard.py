"""What a test's method adds to its specimen: its standard results, and each body's wear."""

import numpy as np

from tribofit.channels import CHANNELS, MARKS, OF_BODY, RATES, kind_of
from tribofit.measurement import Measurement
from tribofit.methods import Method, Result, is_fuel_test, method_of
from tribofit.methods.bodies import body_results, doubts_on_shape, prefix, property_key
from tribofit.methods.method import lacking, numbers_of
from tribofit.notes import Note
from tribofit.reduction.measures import body_of
from tribofit.results import Quantity, Specimen


def identify(specimen: Specimen, rows: Measurement) -> None:
    """Copies from the description what later stages need to know of the test."""
    specimen.method, specimen.bodies = rows.description.method.value, rows.description.bodies.value
    own = {key: column for key, column in rows.columns.items() if not column.derived}
    specimen.headers = {key: column.source for key, column in own.items() if key in CHANNELS}


def judged_as_oiled(specimen: Specimen, oiled: bool | None) -> bool | None:
    """Whether an oil's thresholds of friction apply. False also rules out any scuffing.

    A poor fuel runs at 0.3 to 0.4 without scuffing, and a scratch is meant to break its surface.
    """
    if oiled:
        return True if method_of(specimen.method).can_scuff and not is_fuel_test(specimen) else None
    return oiled if method_of(specimen.method).can_scuff else False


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
    if specimen.method:
        specimen.add(*_lacks_of_wear(method, specimen, rows))


def _final_readings(specimen: Specimen, rows: Measurement) -> dict[str, Quantity]:
    """Scars and tracks at the end of the test, and the rates that the lab has worked out."""
    results = {}
    for name in (*rows.columns, *rows.conditions):
        if kind_of(name) not in (*MARKS, *RATES) or not rows.has(name):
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


def _lacks_of_wear(method: Method, specimen: Specimen, rows: Measurement) -> list[Note]:
    has_volume = any("total_wear_volume" in wear.results for wear in specimen.wear)
    missing = [name for name in ("load", "distance") if not rows.has(name)]
    if has_volume and missing and method.bodies:
        return [lacking("specific_wear_rate", "specific wear rate", missing)]
    return []
